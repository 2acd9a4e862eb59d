//! A self-checking test bench. It passes on the source as well as on the module that is written.

use super::frame::{Frame, Port};
use super::tour::{self, Tour};
use crate::circuit::RESET_CYCLES;
use crate::emit::names::Names;
use crate::machine::{Module, Setting};
use crate::{Letter, Mealy, Model, Ports, Trace};

pub fn test_bench(model: &Model) -> String {
    let machine = model.written_machine();
    let tour = tour::plan(model);
    let total: usize = machine.states().iter().map(Vec::len).sum();
    let taken = tour.transitions_taken(machine);
    let share = if taken == total {
        format!("all {total}")
    } else {
        format!("{taken} of the {total}")
    };
    let Tour {
        words,
        start,
        restarts,
    } = &tour;
    let runs: Vec<_> = words
        .iter()
        .map(|word| annotated(machine, *start, word))
        .collect();
    bench(
        machine.ports(),
        &model.module,
        &format!("takes {share} transitions of the machine"),
        &runs,
        *restarts,
    )
}

/// A trace, with a comment for each step and the cycles that it lasts.
#[derive(Default)]
pub struct Run {
    pub trace: Trace,
    pub repeats: Vec<u64>,
    pub comments: Vec<String>,
}

impl Run {
    /// One call of the task `step` for each step.
    fn calls(&self, step: &str, inputs: &Side, outputs: &Side) -> String {
        let mut calls = String::new();
        for ((values, comment), &repeats) in
            self.trace.iter().zip(&self.comments).zip(&self.repeats)
        {
            let repeat = if repeats == 1 {
                String::new()
            } else {
                format!("repeat ({repeats}) ")
            };
            let mark = if comment.is_empty() { "" } else { "  // " };
            let (input, output) = (
                inputs.constant(&values.input),
                outputs.constant(&values.output),
            );
            calls += &format!("    {repeat}{step}({input}, {output});{mark}{comment}\n");
        }
        calls
    }
}

fn annotated(machine: &Mealy, mut state: usize, word: &[Letter]) -> Run {
    let mut run = Run::default();
    for input in word {
        let transition = machine.step(state, input);
        run.trace.push(crate::Step {
            input: input.clone(),
            output: transition.output.clone(),
        });
        run.comments
            .push(format!("S{state} -> S{}", transition.next));
        run.repeats.push(1);
        state = transition.next;
    }
    run
}

/// A bench that plays the runs on `ports`, each after a long reset if it `restarts`. `purpose` says what they do.
pub fn bench(
    ports: &Ports,
    module: &Module,
    purpose: &str,
    runs: &[Run],
    restarts: bool,
) -> String {
    let mut frame = Frame::new(ports, module);
    let names = Identifiers::new(&mut frame.names);
    let Identifiers {
        errors,
        cycle,
        step,
        restart,
        ..
    } = &names;
    let drivers = frame.drive_arrays_by_registers();
    let [inputs, outputs] = [false, true].map(|is_output| Side::new(&frame, is_output));

    let restart = if restarts {
        format!("    {restart};\n")
    } else {
        String::new()
    };
    let calls: String = runs
        .iter()
        .map(|run| restart.clone() + &run.calls(step, &inputs, &outputs))
        .collect();
    let (timescale, name) = (
        frame.timescale(),
        Names::default().claim(&format!("{}_tb", module.name)),
    );
    let declarations = frame.ports.iter().map(declaration).collect::<String>() + &drivers;
    let instance = instance(&frame, &names.dut);
    let restart_task = if restarts {
        restart_task(&frame, &names, &inputs)
    } else {
        String::new()
    };
    let step_task = step_task(&frame, &names, &inputs, &outputs);
    let idle = idle_controls(&frame, "    ");
    format!(
        "// Written by s4: {purpose}, and ends with PASS or FAIL.

{timescale}`default_nettype none

module {name};

{declarations}
integer {errors} = 0;
integer {cycle} = 0;

{instance}

{restart_task}{step_task}

initial begin
{idle}{calls}    if ({errors} != 0) $fatal(1, \"FAIL: %0d of %0d steps\", {errors}, {cycle});
    $display(\"PASS: %0d steps\", {cycle});
    $finish;
end

endmodule

`default_nettype wire
"
    )
}

struct Identifiers {
    dut: String,
    errors: String,
    cycle: String,
    step: String,
    restart: String,
    stimulus: String,
    expected: String,
}

impl Identifiers {
    fn new(names: &mut Names) -> Self {
        let [dut, errors, cycle, step, restart, stimulus, expected] = [
            "dut", "errors", "cycle", "step", "restart", "stimulus", "expected",
        ]
        .map(|name| names.claim(name));
        Identifiers {
            dut,
            errors,
            cycle,
            step,
            restart,
            stimulus,
            expected,
        }
    }
}

/// All inputs, or all outputs, as one vector.
struct Side {
    /// `None` if there are no bits. Its constants then have one dummy bit, since Verilog has no empty vectors.
    concatenation: Option<String>,
    /// The positions in a letter, the most significant first.
    bits: Vec<usize>,
}

impl Side {
    fn new(frame: &Frame, is_output: bool) -> Self {
        let names: Vec<_> = frame
            .words(is_output)
            .map(|word| word.name.as_str())
            .collect();
        Side {
            concatenation: (!names.is_empty()).then(|| format!("{{{}}}", names.join(", "))),
            bits: frame
                .words(is_output)
                .flat_map(|word| word.bits.iter().rev().copied())
                .collect(),
        }
    }

    fn width(&self) -> usize {
        self.bits.len().max(1)
    }

    fn constant(&self, letter: &Letter) -> String {
        format!(
            "{}'b{:0>1}",
            self.width(),
            letter.digits(self.bits.iter().copied())
        )
    }

    fn assignment(&self, value: &str) -> String {
        self.concatenation
            .as_ref()
            .map_or(String::new(), |bits| format!("        {bits} = {value};\n"))
    }
}

fn declaration(port: &Port) -> String {
    let kind = if port.pin.is_output || !port.pin.unpacked.is_empty() {
        "wire"
    } else {
        "reg"
    };
    format!("{kind} {} {};\n", port.shape(), port.name_and_size()).replace("  ", " ")
}

/// It passes on the parameters that the user set, since the source has other defaults.
fn instance(frame: &Frame, dut: &str) -> String {
    let mut overrides = Vec::new();
    for (parameter, name) in frame.module.parameters.iter().zip(&frame.parameters) {
        if let (true, Setting::Value(value)) = (parameter.is_given, &parameter.setting) {
            overrides.push(format!(".{name}({value})"));
        }
    }
    let overrides = if overrides.is_empty() {
        String::new()
    } else {
        format!("#({}) ", overrides.join(", "))
    };
    let connections: Vec<_> = frame
        .ports
        .iter()
        .map(|port| format!("    .{0}({0})", port.name))
        .collect();
    format!(
        "{} {overrides}{dut} (\n{}\n);",
        frame.name,
        connections.join(",\n")
    )
}

/// Lowers the clock and releases the reset. The delay lets the design's blocks start before any input moves.
fn idle_controls(frame: &Frame, indent: &str) -> String {
    let mut lines = format!("{indent}#1;\n");
    if !frame.clock.is_empty() {
        lines += &format!("{indent}{} = 1'b0;\n", frame.clock);
    }
    if let Some(reset) = &frame.reset {
        lines += &format!(
            "{indent}{} = 1'b{};\n",
            reset.name,
            u8::from(!reset.active_high)
        );
    }
    lines
}

/// One clock cycle after the outputs have been sampled.
fn tick(frame: &Frame, indent: &str) -> String {
    match frame.clock.as_str() {
        "" => format!("{indent}#6;\n"),
        clock => format!("{indent}#1 {clock} = 1'b1;\n{indent}#4 {clock} = 1'b0;\n{indent}#1;\n"),
    }
}

fn restart_task(frame: &Frame, names: &Identifiers, inputs: &Side) -> String {
    let Some(reset) = &frame.reset else {
        return String::new();
    };
    let (clear, tick) = (
        inputs.assignment(&inputs.constant(&Letter::default())),
        tick(frame, "            "),
    );
    let (restart, wire, active, idle) = (
        &names.restart,
        &reset.name,
        u8::from(reset.active_high),
        u8::from(!reset.active_high),
    );
    format!(
        "task {restart};
    begin
{clear}        {wire} = 1'b{active};
        repeat ({RESET_CYCLES}) begin
            #4;
{tick}        end
        {wire} = 1'b{idle};
    end
endtask

"
    )
}

fn step_task(frame: &Frame, names: &Identifiers, inputs: &Side, outputs: &Side) -> String {
    let Identifiers {
        errors,
        cycle,
        step,
        stimulus,
        expected,
        ..
    } = names;
    let (drive, tick) = (inputs.assignment(stimulus), tick(frame, "        "));
    let (input_top, output_top) = (inputs.width() - 1, outputs.width() - 1);
    let outputs = outputs.concatenation.as_deref().unwrap_or("1'b0");
    let (remark, is_wrong) = match frame.module.has_unknowns {
        true => (
            "        // The source may give x or z where s4 took 0, so only known bits can be wrong.\n",
            format!("|({outputs} ^ {expected}) === 1'b1"),
        ),
        false => ("", format!("{outputs} !== {expected}")),
    };
    format!(
        "task {step}(input [{input_top}:0] {stimulus}, input [{output_top}:0] {expected});
    begin
{drive}        #4;
{remark}        if ({is_wrong}) begin
            $display(\"step %0d: expected %b, got %b\", {cycle}, {expected}, {outputs});
            {errors} = {errors} + 1;
        end
{tick}        {cycle} = {cycle} + 1;
    end
endtask"
    )
}
