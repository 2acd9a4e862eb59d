//! `--simulator`, and the waveforms of the real simulators.

use crate::common::{Scratch, project};
use crate::{scratch_with, unmarked, words};

fn learn(scratch: &Scratch, line: &str) -> crate::common::Run {
    scratch.s4(&words(&format!("learn --effort 0.05 {line}")))
}

#[test]
#[ignore = "needs yosys, iverilog, verilator and ghdl"]
fn each_simulator_gives_the_verilog_of_the_netlist() {
    let scratch = scratch_with(&["bus_arbiter.v", "bus_arbiter.vhd"]);
    for (source, simulator) in [("v", "icarus"), ("v", "verilator"), ("vhd", "ghdl")] {
        let design = format!("bus_arbiter.{source} -P N=8");
        let proved = learn(&scratch, &design).exits(0).stdout;
        let tested = learn(
            &scratch,
            &format!("{design} --simulator {simulator} --jobs 2"),
        );
        let tested = tested.exits(0).says("16 states, tested").stdout;
        assert!(proved.contains("negedge rst_n") && tested.contains("Assurance: tested."));
        assert_eq!(unmarked(&tested), unmarked(&proved), "{simulator}");
    }
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn a_model_that_cannot_be_synthesized_takes_its_ports_from_the_options() {
    let scratch = scratch_with(&["behavioural.v"]);
    let line = |inputs| format!("behavioural.v --simulator icarus --ins {inputs} --outs grant[2]");
    learn(&scratch, "behavioural.v --simulator icarus")
        .exits(2)
        .says("declare its ports with --ins and --outs");
    let run = learn(&scratch, &line("request[2],enable"))
        .exits(0)
        .says("4 states, tested");
    assert!(
        run.stdout.contains("posedge clock or negedge reset_n"),
        "{}",
        run.stdout
    );
    learn(&scratch, &line("request[3],enable"))
        .exits(2)
        .says("the port request has 2 bits, but 3 are declared");
    learn(&scratch, &line("request[2]"))
        .exits(2)
        .says("its input `enable` is not declared");
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn a_part_of_a_simulated_design_is_said_not_to_drop_in() {
    let scratch = Scratch::new();
    std::fs::copy(project("hdl/round_robin.v"), scratch.path("arbiter.v")).unwrap();
    for (part, is_part) in [
        ("--outs grant[0]", true),
        ("--tie request[3]=0", true),
        ("--outs grant", false),
    ] {
        let run = learn(&scratch, &format!("arbiter.v --simulator icarus {part}")).exits(0);
        assert_eq!(run.stderr.contains("does not drop in"), is_part, "{part}");
    }
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_cache_follows_the_contents_of_the_sources() {
    let scratch = Scratch::new();
    let design = "`include \"gate.vh\"\nmodule m(input clk, input rst, input a, output reg y);\n\
                  always @(posedge clk) y <= rst ? 0 : y `GATE a;\nendmodule\n";
    scratch.write("m.v", design);
    let learn_with = |gate: &str| {
        scratch.write("gate.vh", format!("`define GATE {gate}\n"));
        let run = learn(&scratch, "m.v --simulator icarus --cache answers").exits(0);
        (
            run.stdout,
            run.stderr.contains("all answers came from the cache"),
        )
    };
    let (toggle, is_cached) = learn_with("^");
    assert!(!is_cached);
    assert_eq!(learn_with("^"), (toggle.clone(), true));
    let (sticky, is_cached) = learn_with("|");
    assert!(!is_cached && sticky != toggle);
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn an_output_without_a_reset_needs_valid() {
    let scratch = scratch_with(&["stale_id.v"]);
    let simulated = "stale_id.v --simulator icarus";
    learn(&scratch, simulated)
        .exits(2)
        .says("in two ways, at `id[")
        .says("--valid SIGNAL:id");
    for source in ["stale_id.v", simulated] {
        let run = learn(&scratch, &format!("{source} --valid valid:id -o small.v"))
            .exits(0)
            .says("5 states");
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        scratch
            .s4(&words("check small.v stale_id.v --valid valid:id"))
            .exits(0);
    }
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn a_wrong_width_is_refused_with_any_wrapper() {
    let scratch = Scratch::new();
    let wrapper = std::fs::read_to_string(project("hdl/harness/wrapper.v")).unwrap();
    // The released wrapper did not declare its width.
    let silent = wrapper.replace("initial $display", "// ");
    for (wrapper, message) in [
        (wrapper, "has 4 input bits"),
        (silent, "reads more input bits"),
    ] {
        scratch.write("wrapper.v", wrapper);
        let files = [
            project("hdl/harness/icarus.v"),
            project("hdl/round_robin.v"),
        ];
        let build = [
            &words("-g2012 -DDUT=round_robin -DN=4 -o h.vvp")[..],
            &[&files[0], "wrapper.v", &files[1]],
        ];
        scratch.tool("iverilog", &build.concat());
        let learn = |inputs| {
            let options = words("learn --effort 0.01 --outs grant[4] --ins");
            scratch.s4(&[&options[..], &[inputs, "--sim", "vvp -n h.vvp"]].concat())
        };
        learn("request[4]").exits(0).says("4 states");
        learn("request[3]").exits(2).says(message);
    }
    let line = [
        "learn",
        &project("hdl/round_robin.v"),
        "--simulator",
        "icarus",
        "--ins",
        "request[3]",
    ];
    scratch
        .s4(&line)
        .exits(2)
        .says("its inputs are request[3:0], but request[2:0] are declared");
}

/// Learns from a waveform of the 2-client arbiter, and holds both the result and the runs to the source.
fn assert_recorded(scratch: &Scratch, source: &str, run: &str) {
    let line = format!("{run} --ins req,lock,ack --outs gnt,valid,id -o learned.aag");
    learn(scratch, &line)
        .exits(0)
        .says("reset `rst_n`, active low")
        .says("4 states");
    for checked in [format!("learned.aag {source}"), format!("{source} {run}")] {
        scratch
            .s4(&words(&format!("check {checked} -P N=2")))
            .exits(0);
    }
}

#[test]
#[ignore = "needs yosys, iverilog and ghdl"]
fn the_waveforms_of_icarus_and_ghdl_are_read() {
    let scratch = scratch_with(&[
        "bus_arbiter.v",
        "bus_arbiter_tb.v",
        "bus_arbiter.vhd",
        "bus_arbiter_tb.vhd",
    ]);
    scratch.tool(
        "ghdl",
        &words("-a --std=08 bus_arbiter.vhd bus_arbiter_tb.vhd"),
    );
    for format in ["vcd", "fst"] {
        let line = format!("-DDUMP=\"icarus.{format}\" -o tb.vvp bus_arbiter_tb.v bus_arbiter.v");
        scratch.tool("iverilog", &words(&line));
        scratch.tool("vvp", &["tb.vvp", &format!("-{format}")]);
        assert_recorded(&scratch, "bus_arbiter.v", &format!("icarus.{format}"));
        scratch.tool(
            "ghdl",
            &words(&format!("--elab-run --std=08 tb --{format}=ghdl.{format}")),
        );
        assert_recorded(&scratch, "bus_arbiter.vhd", &format!("ghdl.{format}"));
    }
}

/// Verilator takes long to build, so its files are kept: `bus_arbiter_tb.v` under `--binary --trace` and `--trace-fst`.
#[test]
#[ignore = "needs yosys"]
fn the_waveforms_of_verilator_are_read() {
    let scratch = scratch_with(&["bus_arbiter.v", "verilator.vcd", "verilator.fst"]);
    assert_recorded(&scratch, "bus_arbiter.v", "verilator.vcd");
    assert_recorded(&scratch, "bus_arbiter.v", "verilator.fst");
}

#[test]
#[ignore = "needs yosys, iverilog, and the cocotb that `make test` installs"]
fn the_cocotb_harness_gives_the_machine_of_the_netlist() {
    let scratch = scratch_with(&["bus_arbiter.v"]);
    let [python, harness] =
        ["target/venv/bin/python", "hdl/harness/cocotb_harness.py"].map(project);
    let command = format!(
        "'{python}' -B '{harness}' --simulator icarus --top bus_arbiter -P N=2 --reset rst_n=0 \
         --ins req,lock,ack --outs gnt,valid,id bus_arbiter.v"
    );
    let options =
        words("learn --ins req[2],lock,ack --outs gnt[2],valid,id --effort 0.01 -o m.aag --sim");
    scratch
        .s4(&[&options[..], &[&command]].concat())
        .exits(0)
        .says("4 states");
    scratch
        .s4(&words("check m.aag bus_arbiter.v -P N=2"))
        .exits(0);
}
