//! Results judged by Yosys, ABC, Icarus and Verilator. `make test` installs these and runs the ignored tests.

mod common;

use common::{ARBITERS, Run, Scratch, netlist, project};

const TO_GATES: &str = "synth -flatten -nofsm; async2sync; dffunmap; aigmap; opt_clean";

fn source(arbiter: &str) -> String {
    project(&format!("hdl/{arbiter}.v"))
}

/// Yosys builds the miter and ABC proves it. Both sides start from zeros or their initial values, and see any reset.
fn assert_equivalent(scratch: &Scratch, read_original: &str, learned: &str) {
    let script = format!(
        "{read_original}; proc; rename -top gold; design -stash gold; read_verilog {learned}; hierarchy -auto-top; proc; \
         rename -top gate; design -copy-from gold gold; miter -equiv -flatten gold gate miter; hierarchy -top miter; \
         {TO_GATES}; setundef -init -zero; write_aiger -zinit miter.aig"
    );
    scratch.tool("yosys", &["-q", "-p", &script]);
    let log = scratch
        .tool("yosys-abc", &["-c", "read miter.aig; strash; pdr"])
        .stdout;
    assert!(log.contains("Property proved"), "{log}");
}

/// The Verilog is lint-clean, and passes its test bench.
fn assert_clean(scratch: &Scratch) {
    assert_eq!(
        scratch
            .tool("verilator", &["--lint-only", "-Wall", "learned.v"])
            .stderr,
        ""
    );
    assert!(
        run_bench(scratch, "learned.v")
            .exits(0)
            .stdout
            .starts_with("PASS")
    );
}

fn run_bench(scratch: &Scratch, design: &str) -> Run {
    scratch.tool("iverilog", &["-g2001", "-o", "bench", "bench.v", design]);
    Run::of(&mut scratch.command("vvp", &["-n", "bench"]))
}

/// A module's body, without the parameters that only an HDL source has.
fn logic(verilog: &str) -> &str {
    let start = verilog
        .split_once("lint_on WIDTH */")
        .or(verilog.split_once("\n);"));
    start.unwrap().1
}

fn emit(scratch: &Scratch, arguments: &[&str]) {
    scratch
        .s4(&[
            &["learn", "-o", "learned.v", "--testbench", "bench.v"],
            arguments,
        ]
        .concat())
        .exits(0);
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn every_arbiter_drops_in_for_its_source() {
    let scratch = Scratch::new();
    for arbiter in ARBITERS {
        emit(&scratch, &[&netlist(arbiter)]);
        assert_clean(&scratch);
        assert!(
            run_bench(&scratch, &source(arbiter))
                .exits(0)
                .stdout
                .starts_with("PASS")
        );
        // The weighted arbiter does not reset to zeros, so it is given its reset state.
        let original = std::fs::read_to_string(source(arbiter))
            .unwrap()
            .replace("reg [3:0] owner;", "reg [3:0] owner = N - 1;");
        scratch.write("original.v", original);
        assert_equivalent(
            &scratch,
            "read_verilog original.v; hierarchy -auto-top",
            "learned.v",
        );
        // The netlist that is checked in is that of the source.
        let from_source = scratch.s4(&["learn", &source(arbiter)]).exits(0).stdout;
        assert_eq!(logic(&from_source), logic(&scratch.read("learned.v")));
    }
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn every_encoding_and_style_is_equivalent_and_clean() {
    let scratch = Scratch::new();
    for (arbiter, clients) in [("hold", "4"), ("round_robin", "9")] {
        scratch
            .s4(&[
                "learn",
                &source(arbiter),
                "-P",
                &format!("N={clients}"),
                "-o",
                "model.json",
            ])
            .exits(0);
        for encoding in [
            "auto",
            "binary",
            "one-hot",
            "output",
            "output-one-hot",
            "priority",
            "response",
        ] {
            for style in ["small", "case"] {
                emit(
                    &scratch,
                    &["model.json", "--encoding", encoding, "--style", style],
                );
                assert_clean(&scratch);
                assert_equivalent(
                    &scratch,
                    &format!(
                        "read_verilog -defer {}; hierarchy -top {arbiter} -chparam N {clients}",
                        source(arbiter)
                    ),
                    "learned.v",
                );
            }
        }
    }
}

#[test]
#[ignore = "needs iverilog"]
fn the_test_bench_fails_on_another_design() {
    let scratch = Scratch::new();
    emit(
        &scratch,
        &[&netlist("round_robin"), "--module", "fixed_priority"],
    );
    assert!(
        run_bench(&scratch, &source("fixed_priority"))
            .exits(1)
            .stdout
            .contains("FAIL")
    );
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn odd_names_and_degenerate_machines_stay_legal() {
    let scratch = Scratch::new();
    let names = [
        "wire",
        "a b",
        "a_b",
        "x",
        "x[0]",
        "p[1][0]",
        "p[1][1]",
        "*/ //`\"",
        "state_reg",
        "S0",
        "9é",
        "delete",
        "gap[2]",
        "gap[4]",
    ];
    let inputs: String = (1..=names.len())
        .map(|input| format!("{}\n", 2 * input))
        .collect();
    let symbols: String = names
        .iter()
        .enumerate()
        .map(|(index, name)| format!("i{index} {name}\n"))
        .collect();
    let circuits = [
        format!(
            "aag 16 14 1 3 1\n{inputs}30 32\n30\n17\n14\n32 2 5\n{symbols}o0 module\no1 u.v\no2 clk\n"
        ),
        "aag 0 0 0 1 0\n1\n".to_owned(),
        "aag 1 0 1 1 0\n2 3\n2\n".to_owned(),
        "aag 1 1 0 0 0\n2\n".to_owned(),
    ];
    for (circuit, style) in circuits
        .iter()
        .flat_map(|circuit| [(circuit, "small"), (circuit, "case")])
    {
        scratch.write("my-design.aag", circuit);
        emit(&scratch, &["my-design.aag", "--style", style]);
        assert_clean(&scratch);
        scratch.tool("yosys", &["-q", "-p", "read_verilog learned.v; synth"]);
    }
}

#[test]
#[ignore = "needs yosys and verilator"]
fn abc_reads_our_aiger_and_checks_it_against_our_monitor() {
    let scratch = Scratch::new();
    let spec = project("specs/bounded_wait.tlsf");
    scratch.s4(&["monitor", &spec, "-o", "monitor.v"]).exits(0);
    scratch.tool("verilator", &["--lint-only", "-Wall", "monitor.v"]);
    let top = "module top(input clk, input [3:0] request, output error); wire [3:0] grant;
        bounded_wait_monitor monitor(clk, 1'b0, request, grant, error); dut dut(clk, 1'b0, request, grant); endmodule";
    scratch.write("top.v", top);
    for (controller, verdict) in [
        (spec.clone(), "Property proved"),
        (netlist("fixed_priority"), "was asserted in frame 3"),
    ] {
        scratch
            .s4(&["learn", &controller, "--module", "dut", "-o", "dut.v"])
            .exits(0);
        scratch.tool(
            "yosys",
            &[
                "-q",
                "-p",
                &format!(
                    "read_verilog top.v dut.v monitor.v; hierarchy -top top; {TO_GATES}; write_aiger -zinit top.aig"
                ),
            ],
        );
        assert!(
            scratch
                .tool("yosys-abc", &["-c", "read top.aig; strash; pdr"])
                .stdout
                .contains(verdict)
        );
    }
    scratch
        .s4(&["learn", &netlist("hold"), "-o", "a.aig"])
        .exits(0);
    scratch
        .s4(&[
            "learn",
            &netlist("hold"),
            "-o",
            "b.aig",
            "--encoding",
            "binary",
        ])
        .exits(0);
    assert!(
        scratch
            .tool(
                "yosys-abc",
                &[
                    "-c",
                    "dsec a.aig b.aig; read a.aig; dc2; write_aiger -s c.aig"
                ]
            )
            .stdout
            .contains("are equivalent")
    );
    scratch.s4(&["check", "c.aig", &netlist("hold")]).exits(0);
}

#[test]
#[ignore = "needs yosys"]
fn verilog_sources_are_converted_or_refused_plainly() {
    let scratch = Scratch::new();
    let learn = |text: &str, options: &[&str]| {
        scratch.write("a; b.SV", text);
        scratch.s4(&[&["learn", "a; b.SV"], options].concat())
    };
    let module = |body: &str| {
        format!(
            "module m #(parameter W = 1) (output logic q, input c, input k, input d); {body} endmodule"
        )
    };
    scratch.write("step.vh", "`define NEXT d");
    let flop = learn(
        &module("\n`include \"step.vh\"\nalways_ff @(posedge c) q <= `NEXT;"),
        &["--top", "m"],
    )
    .exits(0)
    .says("clock `c`");
    assert!(
        flop.stdout
            .contains("(\n    output reg  q,\n    input  wire c,")
    );
    assert!(flop.stdout.contains("if (!d) begin") && !flop.stdout.contains("else"));
    learn(
        &module("logic p; always @(posedge c) p <= d; always @(posedge k) q <= p;"),
        &[],
    )
    .exits(2)
    .says("several clocks (c, k)");
    learn(&module("always @* if (c) q = d;"), &[])
        .exits(2)
        .says("`q` is a level-sensitive latch");
    learn(&module("always @(negedge c) q <= d;"), &[])
        .exits(2)
        .says("falling clock edge");
    learn(&module("wire g = c & k; always @(posedge g) q <= d;"), &[])
        .exits(2)
        .says("gated or derived");
    learn(&module("assign q = ;"), &[])
        .exits(2)
        .says("a; b.SV:1: ERROR");
    learn(&module("assign q = d;"), &["--top", "m; write_json hit"])
        .exits(2)
        .says("not a plain Verilog identifier");
    learn(&module("assign q = d;"), &["-P", "W=1; write_json hit"])
        .exits(2)
        .says("must be a Verilog number");
    learn(&module("assign q = d;"), &["-P", "V=1"])
        .exits(2)
        .says("did you mean `W`?");

    let pointer = project("tests/fixtures/round_robin_pointer.v");
    scratch
        .s4(&["check", &pointer, &source("round_robin")])
        .exits(0)
        .says("reset `rst_i`, active high");
    scratch.tool(
        "yosys",
        &[
            "-q",
            "-p",
            &format!("read_verilog {pointer}; {TO_GATES}; write_aiger -zinit -symbols z.aig"),
        ],
    );
    scratch
        .s4(&["check", "z.aig", &netlist("round_robin")])
        .exits(0);
}

#[test]
fn a_missing_yosys_is_named() {
    Run::of(
        Scratch::new()
            .s4_command(&["learn", &source("hold")])
            .env("PATH", ""),
    )
    .exits(2)
    .says("no `yosys` on PATH");
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn both_harnesses_give_the_machine_of_the_netlist() {
    let scratch = Scratch::new();
    let (wrapper, design) = (project("hdl/harness/wrapper.v"), source("hold"));
    let common = ["-DDUT=hold", "-DN=8", "-DACKNOWLEDGE", &wrapper, &design];
    scratch.tool(
        "iverilog",
        &[
            &[
                "-g2012",
                "-o",
                "harness.vvp",
                &project("hdl/harness/icarus.v"),
            ],
            &common[..],
        ]
        .concat(),
    );
    let build = [
        "--cc",
        "--exe",
        "--build",
        "-Wno-fatal",
        "--top-module",
        "wrapper",
        "-o",
        "harness",
        &project("hdl/harness/verilator.cpp"),
    ];
    scratch.tool("verilator", &[&build[..], &common].concat());
    let expected = scratch
        .s4(&["learn", &design, "-P", "N=8"])
        .exits(0)
        .says("16 states")
        .stdout;
    for command in ["vvp -n harness.vvp", "obj_dir/harness"] {
        let ports = [
            "--ins",
            "request[8],acknowledge[8]",
            "--outs",
            "grant[8]",
            "--module",
            "hold",
            "--jobs",
            "2",
        ];
        assert_eq!(
            logic(
                &scratch
                    .s4(&[&["learn", "--sim", command], &ports[..]].concat())
                    .exits(0)
                    .stdout
            ),
            logic(&expected)
        );
    }
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn the_icarus_harness_wakes_combinational_blocks_before_an_idle_first_cycle() {
    let scratch = Scratch::new();
    let (harness, wrapper) = (
        project("hdl/harness/icarus.v"),
        project("hdl/harness/wrapper.v"),
    );
    let design = source("round_robin");
    scratch.tool(
        "iverilog",
        &[
            "-g2012",
            "-DDUT=round_robin",
            "-DN=4",
            "-o",
            "rr.vvp",
            &harness,
            &wrapper,
            &design,
        ],
    );
    let expected = scratch
        .s4(&["learn", &design])
        .exits(0)
        .says("4 states")
        .stdout;
    let ports = [
        "--ins",
        "request[4]",
        "--outs",
        "grant[4]",
        "--module",
        "round_robin",
    ];
    assert_eq!(
        logic(
            &scratch
                .s4(&[&["learn", "--sim", "vvp -n rr.vvp"], &ports[..]].concat())
                .exits(0)
                .stdout
        ),
        logic(&expected)
    );
}
