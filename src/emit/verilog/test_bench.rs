//! A self-checking test bench that takes every transition, on its sparsest and on its densest input.

use super::frame::{Frame, Pin};
use super::names::Names;
use crate::machine::Module;
use crate::{Letter, Mealy};

pub fn test_bench(machine: &Mealy, module: &Module) -> String {
    let mut frame = Frame::new(machine.ports(), module);
    let bench = Names::default().claim(&format!("{}_tb", module.name));
    let [dut, errors, cycle, step, restart, stimulus, expected] = [
        "dut", "errors", "cycle", "step", "restart", "stimulus", "expected",
    ]
    .map(|name| frame.names.claim(name));
    let Frame {
        clock,
        reset,
        module: name,
        ..
    } = &frame;
    let declare = |pin: &Pin| {
        format!(
            "{} {} {};\n",
            if pin.is_output { "wire" } else { "reg" },
            pin.range(),
            pin.name
        )
        .replace("  ", " ")
    };
    let declarations: String = frame.pins.iter().map(declare).collect();
    let connections: Vec<_> = frame
        .pins
        .iter()
        .map(|pin| format!("    .{0}({0})", pin.name))
        .collect();
    let connections = connections.join(",\n");

    // A side with no bits gets one dummy bit, since Verilog has no empty vectors.
    let bits = |is_output| {
        frame
            .data_pins(is_output)
            .flat_map(|pin| pin.bus.bits.iter().rev().copied())
            .collect::<Vec<_>>()
    };
    let (input_bits, output_bits) = (bits(false), bits(true));
    let constant = |bits: &[usize], letter: &Letter| {
        format!(
            "{}'b{:0>1}",
            bits.len().max(1),
            letter.digits(bits.iter().copied())
        )
    };
    let vector = |is_output| {
        let names: Vec<_> = frame
            .data_pins(is_output)
            .map(|pin| pin.name.as_str())
            .collect();
        (!names.is_empty()).then(|| format!("{{{}}}", names.join(", ")))
    };
    let drive = vector(false).map_or(String::new(), |inputs| {
        format!("        {inputs} = {stimulus};\n")
    });
    let clear = vector(false).map_or(String::new(), |inputs| {
        format!(
            "        {inputs} = {};\n",
            constant(&input_bits, &Letter::default())
        )
    });
    let outputs = vector(true).unwrap_or("1'b0".to_owned());
    let (input_top, output_top) = (input_bits.len().max(1) - 1, output_bits.len().max(1) - 1);
    let (active, idle) = (
        u8::from(frame.reset_is_high),
        u8::from(!frame.reset_is_high),
    );

    let mut calls = String::new();
    for word in tour(machine) {
        calls += &format!("    {restart};\n");
        let mut state = 0;
        for input in word {
            let transition = machine.step(state, &input);
            let (input, output, next) = (
                constant(&input_bits, &input),
                constant(&output_bits, &transition.output),
                transition.next,
            );
            calls += &format!("    {step}({input}, {output});  // S{state} -> S{next}\n");
            state = next;
        }
    }
    let transitions: usize = machine.states().iter().map(Vec::len).sum();
    format!(
        "// Written by s4: takes all {transitions} transitions of the machine, and ends with PASS or FAIL.

`default_nettype none

module {bench};

{declarations}
integer {errors} = 0;
integer {cycle} = 0;

{name} {dut} (
{connections}
);

task {restart};
    begin
{clear}        {clock} = 1'b0;
        {reset} = 1'b{active};
        repeat (4) begin
            #5 {clock} = 1'b1;
            #5 {clock} = 1'b0;
        end
        {reset} = 1'b{idle};
    end
endtask

task {step}(input [{input_top}:0] {stimulus}, input [{output_top}:0] {expected});
    begin
{drive}        #4;
        if ({outputs} !== {expected}) begin
            $display(\"step %0d: expected %b, got %b\", {cycle}, {expected}, {outputs});
            {errors} = {errors} + 1;
        end
        #1 {clock} = 1'b1;
        #5 {clock} = 1'b0;
        {cycle} = {cycle} + 1;
    end
endtask

initial begin
{calls}    if ({errors} != 0) $fatal(1, \"FAIL: %0d of %0d steps\", {errors}, {cycle});
    $display(\"PASS: %0d steps\", {cycle});
    $finish;
end

endmodule

`default_nettype wire
"
    )
}

/// Input words from reset that take every transition. Each ends with one more step, which shows where the last led.
fn tour(machine: &Mealy) -> Vec<Vec<Letter>> {
    let ones = Letter::filled(machine.ports().inputs().len());
    let corners = |transitions: &Vec<crate::Transition>| {
        let mut letters: Vec<_> = transitions
            .iter()
            .rev()
            .flat_map(|own| [own.guard.nearest(&ones), own.guard.first()])
            .flatten()
            .collect();
        letters.dedup();
        letters
    };
    let mut untaken: Vec<_> = machine.states().iter().map(corners).collect();
    let parents = machine.shortest_paths();
    let mut words = Vec::new();
    for start in 0..untaken.len() {
        while !untaken[start].is_empty() {
            let path = std::iter::successors(parents[start].as_ref(), |(before, _)| {
                parents[*before].as_ref()
            });
            let mut word: Vec<_> = path.map(|(_, input)| input.clone()).collect();
            word.reverse();
            let mut state = start;
            while let Some(input) = untaken[state].pop() {
                state = machine.step(state, &input).next;
                word.push(input);
            }
            word.push(ones.clone());
            words.push(word);
        }
    }
    words
}
