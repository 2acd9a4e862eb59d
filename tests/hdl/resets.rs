//! Every kind of reset: in what is written, in checks and in snapshots.

use crate::common::{Scratch, project};
use crate::icarus::Bench;
use crate::{check, design, s4};

const PORTS: &str = "input clk, input rst, input [1:0] a, output [1:0] y";
const BENCH: Bench = Bench {
    inputs: 2,
    resets_high: true,
};

const SYNCHRONOUS: &str =
    "reg [1:0] r; assign y = r; always @(posedge clk) if (rst) r <= 1; else r <= r + a;";
const ASYNCHRONOUS: &str = "reg [1:0] r; assign y = r; always @(posedge clk or posedge rst) if (rst) r <= 1; else r <= r + a;";

#[test]
#[ignore = "needs yosys and iverilog"]
fn each_kind_of_reset_is_kept() {
    let irregular = "does more than restart";
    let kinds = [
        (SYNCHRONOUS, "active high\n"),
        (ASYNCHRONOUS, "asynchronous"),
        (
            "reg [1:0] r = 0; assign y = r; always @(posedge clk) r <= r + a;",
            "never read",
        ),
        // An input is sampled during reset.
        (
            "reg [1:0] p, r; assign y = r; always @(posedge clk) begin p <= a; r <= rst ? 0 : a & ~p; end",
            irregular,
        ),
        // A register survives it, or starts at another value.
        (
            "reg s = 0, r; assign y = {s, r}; always @(posedge clk) begin s <= s ^ a[0]; r <= !rst && a[1]; end",
            irregular,
        ),
        (
            "reg [1:0] r = 2; assign y = r; always @(posedge clk) r <= rst ? 1 : r + a;",
            irregular,
        ),
        // It gates the outputs, needs an enable, or passes a pipeline.
        (
            "reg [1:0] r; assign y = rst ? 0 : r; always @(posedge clk) r <= rst ? 1 : r + a;",
            irregular,
        ),
        (
            "reg [1:0] r = 0; assign y = r; always @(posedge clk) if (a[0]) r <= rst ? 2 : r + 1;",
            irregular,
        ),
        (
            "reg [2:0] p = 0; reg [1:0] r = 0; assign y = r; always @(posedge clk) begin p <= {p, rst}; r <= p[2] ? 0 : r + a; end",
            irregular,
        ),
        // One block resets only some of its registers asynchronously.
        (
            "reg s = 0, r; assign y = {s, r}; always @(posedge clk or posedge rst) if (rst) r <= 0; else begin r <= r ^ a[0]; s <= s ^ a[1]; end",
            irregular,
        ),
        // A synchronizer passes it on.
        (
            "reg [1:0] p, r; assign y = r; always @(posedge clk or posedge rst) if (rst) p <= 3; else p <= p << 1; always @(posedge clk or posedge p[1]) if (p[1]) r <= 0; else r <= r + a;",
            "asynchronous",
        ),
    ];
    for (body, description) in kinds {
        let scratch = design(PORTS, body);
        for style in ["small", "case"] {
            let summary = BENCH.assert_drops_in(&scratch, "m.v", style);
            assert!(summary.contains(description), "{body}\n{summary}");
            assert_eq!(
                scratch
                    .tool("verilator", &["--lint-only", "-Wall", "learned.v"])
                    .stderr,
                ""
            );
        }
        // The model file keeps all of it.
        let verilog = s4(&scratch, "learn m.v").exits(0).stdout;
        s4(&scratch, "learn m.v -o m.json").exits(0);
        assert_eq!(s4(&scratch, "emit m.json").exits(0).stdout, verilog);
        s4(&scratch, "check m.json m.v").exits(0);
    }
}

#[test]
#[ignore = "needs yosys"]
fn an_asynchronous_input_stays_so_whatever_its_name() {
    let ring = design(
        "input clk, input res, output reg [2:0] q",
        "always @(posedge clk or negedge res) if (!res) q <= 1; else q <= {q, q[2]};",
    );
    s4(&ring, "learn m.v")
        .exits(0)
        .says("reset `res`, active low, asynchronous")
        .says("3 states")
        .prints("posedge clk or negedge res")
        .has_no_warning();

    let clears = "always @(posedge clk or posedge c) if (c) y <= 0; else y <= !rst; always @(posedge clk or posedge d) if (d) z <= 0; else z <= !rst;";
    let two = design(
        "input clk, input rst, input c, input d, output reg y, output reg z",
        clears,
    );
    s4(&two, "learn m.v")
        .exits(0)
        .says("warning: m.v: `d` acts on flip-flops asynchronously")
        .prints("posedge clk or posedge c");
}

#[test]
#[ignore = "needs yosys"]
fn a_reset_that_reaches_no_register_is_data() {
    let scratch = design(
        "input por_n, input wdt_reset, output y",
        "assign y = ~por_n | wdt_reset;",
    );
    check(&scratch, "m.v", "G(y <-> !por_n || wdt_reset)")
        .exits(0)
        .says("no reset");
}

#[test]
#[ignore = "needs yosys"]
fn a_changed_polarity_kind_or_reach_fails() {
    let scratch = design(PORTS, SYNCHRONOUS);
    s4(&scratch, "snapshot m.v --snap m.aag").exits(0);
    let source = scratch.read("m.v");
    let changes = [
        ("if (rst)", "if (!rst)"),
        ("posedge clk", "posedge clk or posedge rst"),
        ("if (rst) r <= 1; else", ""),
        ("r <= 1;", "r[0] <= 1;"),
        ("y = r", "y = rst ? 1 : r"),
    ];
    for (old, new) in changes {
        scratch.write("changed.v", source.replace(old, new));
        s4(&scratch, "snapshot changed.v --snap m.aag")
            .exits(1)
            .says("differs");
        s4(&scratch, "check changed.v m.v")
            .exits(1)
            .says("start at 0 on both sides");
    }
    s4(&scratch, "check changed.v m.v --black-box --walks 10").exits(1);
    scratch.write("renamed.v", source.replace("rst", "reset"));
    s4(&scratch, "snapshot renamed.v --snap m.aag")
        .exits(0)
        .says("`rst` and `reset` are taken as one wire");
}

#[test]
#[ignore = "needs yosys"]
fn only_a_pulse_tells_a_gated_output_from_an_asynchronous_reset() {
    let scratch = design(PORTS, ASYNCHRONOUS);
    scratch.write(
        "gated.v",
        scratch
            .read("m.v")
            .replace(" or posedge rst", "")
            .replace("y = r", "y = rst ? 1 : r"),
    );
    s4(&scratch, "check gated.v m.v").exits(1).says("rst:pulse");
}

#[test]
#[ignore = "needs yosys"]
fn a_reset_that_only_its_pin_gave_away_is_missed_when_it_goes() {
    let scratch = design(
        "input clk, input clr, input a, output reg y",
        "always @(posedge clk or posedge clr) if (clr) y <= 0; else y <= y ^ a;",
    );
    scratch.write(
        "lost.v",
        scratch
            .read("m.v")
            .replace(" or posedge clr) if (clr) y <= 0; else", ")"),
    );
    s4(&scratch, "check lost.v m.v").exits(1);
    s4(&scratch, "snapshot m.v --snap m.aag").exits(0);
    s4(&scratch, "snapshot lost.v --snap m.aag")
        .exits(1)
        .says("the reset clr removed");
}

#[test]
#[ignore = "needs yosys"]
fn check_takes_any_power_up_and_shows_it() {
    let scratch = design(
        "input clk, input rst, output y",
        "reg [1:0] kept; reg r; assign y = r; always @(posedge clk) begin kept <= kept; r <= !rst && kept == 2; end",
    );
    check(&scratch, "m.v", "G !y")
        .exits(1)
        .says("at power-up: r=0 kept[1:0]=10\ncycle  rst  y\n0      1    0\n");
    check(&scratch, "m.v --power-up zero", "G !y")
        .exits(0)
        .says("start at 0");
    s4(&scratch, "check m.v m.v")
        .exits(0)
        .says("start at 0 on both sides");
    s4(&scratch, "check m.v m.v --power-up any")
        .exits(1)
        .says("kept[1:0]=10");
    s4(&scratch, "learn m.v")
        .exits(0)
        .says("warning: m.v: the behaviour depends on an uninitialised latch: `kept[1]`");
    s4(&scratch, "learn m.v --power-up any")
        .exits(2)
        .says("kept[1]");
}

#[test]
#[ignore = "needs yosys"]
fn a_spec_starts_anew_from_whatever_a_reset_leaves() {
    let scratch = design(
        "input clk, input rst, input a, output reg y = 0",
        "always @(posedge clk) if (a) y <= 1;\nreg r; always @(posedge clk) r <= !rst;",
    );
    check(&scratch, "m.v", "!y").exits(0);
    let survives = design(
        "input clk, input rst, input a, output y",
        "reg s = 0, r; assign y = s && !r; always @(posedge clk) begin s <= s | (a & !rst); r <= !rst; end",
    );
    check(&survives, "m.v", "G !y")
        .exits(1)
        .says("cycle  rst  a  y");
    survives
        .s4(&["learn", "m.v", "-f", "G !y"])
        .exits(3)
        .says("from a state that a reset can leave");
}

#[test]
#[ignore = "needs yosys"]
fn the_style_of_a_plain_reset_can_be_chosen() {
    let scratch = design(PORTS, ASYNCHRONOUS);
    s4(&scratch, "learn m.v --reset-style sync -o sync.v")
        .exits(0)
        .says("warning: --reset-style");
    s4(&scratch, "check sync.v m.v").exits(1);
    scratch.write("m.v", scratch.read("m.v").replace(" or posedge rst", ""));
    s4(&scratch, "check sync.v m.v").exits(0);
}

#[test]
#[ignore = "needs yosys"]
fn a_design_too_large_to_learn_has_a_snapshot() {
    let scratch = design(
        "input clk, input rst, input go, input [31:0] d, output done, output [31:0] q",
        "reg [11:0] n; assign q = d; assign done = &n; always @(posedge clk) n <= rst || !go ? 0 : n + 1;",
    );
    s4(&scratch, "snapshot m.v --snap m.aag")
        .exits(0)
        .says("its own netlist");
    scratch.write(
        "rewritten.v",
        scratch
            .read("m.v")
            .replace("&n", "n == 0")
            .replace("0 : n + 1", "-1 : n - 1"),
    );
    s4(
        &scratch,
        "snapshot rewritten.v --snap m.aag --report r.json",
    )
    .exits(0)
    .says("matches");
    assert!(scratch.json("r.json")["states"].is_null());
    scratch.write("early.v", scratch.read("m.v").replace("&n", "&n[11:1]"));
    s4(&scratch, "snapshot early.v --snap m.aag")
        .exits(1)
        .says("...\n");
}

#[test]
#[ignore = "needs yosys"]
fn files_of_the_first_release_match_ports_that_it_numbered_from_zero() {
    let scratch = Scratch::new();
    let fixture =
        |name: &str| std::fs::read_to_string(project(&format!("tests/fixtures/{name}"))).unwrap();
    scratch.write("m.v", fixture("ranges.v"));
    scratch.write("m.aag", fixture("format1.ranges.snap.aag"));
    scratch.write("m.json", fixture("format1.ranges.json"));
    s4(&scratch, "snapshot m.v --snap m.aag")
        .exits(0)
        .says("only the behaviour after reset");
    s4(&scratch, "check m.json m.v").exits(0);
    scratch.write("m.v", fixture("ranges.v").replace("[0:1]", "[1:0]"));
    s4(&scratch, "snapshot m.v --snap m.aag").exits(1);
}

#[test]
fn a_snapshot_of_the_first_release_may_hold_the_reset_as_an_input() {
    let scratch = Scratch::new();
    let toggle = |next: &str| {
        format!("aag 5 3 1 1 1\n2\n4\n6\n8 10\n8\n10 {next}\ni0 tck\ni1 trst\ni2 a\no0 y\n")
    };
    scratch.write("old.aag", toggle("9 5"));
    scratch.write("m.aag", toggle("9 5"));
    s4(&scratch, "snapshot m.aag --snap old.aag")
        .exits(0)
        .says("clock `tck`; reset `trst`");
    scratch.write("m.aag", toggle("9 4"));
    s4(&scratch, "snapshot m.aag --snap old.aag").exits(1);
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_outputs_are_known_before_any_input_changes() {
    let body = "initial y = 0; always @(posedge clk) if (a) y <= 1;";
    let scratch = design("input clk, input a, output reg y", body);
    let bench = "module tb; reg clk = 0, a = 0; wire y; m dut (clk, a, y); initial #1 $display(y); endmodule";
    scratch.write("tb.v", bench);
    for style in ["case", "small"] {
        s4(&scratch, &format!("learn m.v --style {style} -o learned.v")).exits(0);
        for standard in ["-g2005", "-g2012"] {
            scratch.tool("iverilog", &[standard, "-o", "tb", "tb.v", "learned.v"]);
            assert_eq!(
                scratch.tool("vvp", &["-n", "tb"]).stdout,
                "0\n",
                "{style} {standard}"
            );
        }
    }
}
