//! Verilog on whole buses. Each result is lint-clean, and its test bench passes on its source.

use crate::{design, s4};

const CLOCKED: &str = "input clk, input rst";

/// Scans from the client after `last`, upwards or downwards, for the first bit of `asking`.
fn scan(asking: &str, sign: char) -> String {
    format!(
        "reg [2:0] win; integer k; wire [6:0] asking = {asking};
        always @* begin win = last; for (k = 7; k > 0; k = k - 1) if (asking[(last + 7 {sign} k) % 7]) win = (last + 7 {sign} k) % 7; end"
    )
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn arbiters_and_counters_come_out_as_expressions_on_buses() {
    let update = "always @(posedge clk) last <= rst ? 0 : win;";
    let designs = [
        (
            "input [0:6] r, output [0:6] g",
            "assign g = r & -r;".to_owned(),
            "r & ~any_below(r)",
        ),
        (
            "input [6:0] r, output [6:0] g",
            format!(
                "reg [2:0] last; {} {update} assign g = r & 1 << win;",
                scan("r", '-')
            ),
            "any_above(masked)",
        ),
        (
            "input [6:0] r, input [6:0] may, output [6:0] g",
            format!(
                "reg [2:0] last; {} {update} assign g = asking & 1 << win;",
                scan("r & may", '+')
            ),
            "eligible",
        ),
        (
            "input [6:0] r, output reg [2:0] last",
            format!("{} {update}", scan("r", '+')),
            "<< last_reg",
        ),
        (
            "input up, input down, output reg [3:0] n",
            "always @(posedge clk) n <= rst ? 0 : up == down ? n : up ? n + 1 : n - 1;".to_owned(),
            "n_reg - 4'd1",
        ),
    ];
    for (ports, body, expected) in designs {
        let scratch = design(&format!("{CLOCKED}, {ports}"), &body);
        s4(&scratch, "learn m.v -o learned.v --testbench bench.v").exits(0);
        let learned = scratch.read("learned.v");
        assert!(
            learned.contains(expected) && !learned.contains("_term"),
            "{learned}"
        );
        assert_eq!(
            scratch
                .tool("verilator", &["--lint-only", "-Wall", "learned.v"])
                .stderr,
            ""
        );
        for file in ["m.v", "learned.v"] {
            scratch.tool("iverilog", &["-g2001", "-o", "bench", "bench.v", file]);
            scratch.tool("vvp", &["-n", "bench"]).prints("PASS");
        }
        s4(&scratch, "check learned.v m.v").exits(0);
    }
}
