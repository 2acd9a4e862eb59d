//! Verilog on whole buses. Each result is lint-clean, and its test bench passes on its source.

use crate::common::{Scratch, project};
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
        assert_on_buses(&design(&format!("{CLOCKED}, {ports}"), &body), "", expected);
    }
}

/// A tree over 8 leaves, of which `clients` are used. `prefers` says whether the upper half of node `n` goes first.
fn tree(clients: usize, prefers: &str) -> String {
    format!(
        "reg [15:1] asks; reg [3:0] n; integer k; wire [2:0] win = n[2:0];
        always @* begin
            asks = 0; asks[8 +: {clients}] = r;
            for (k = 7; k > 0; k = k - 1) asks[k] = asks[2*k] | asks[2*k+1];
            n = 1; for (k = 2; k >= 0; k = k - 1) n = 2*n + (asks[2*n+1] && ({prefers} || !asks[2*n]));
        end
        assign g = r & 1 << win;"
    )
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn trees_locks_and_pending_bits_come_out_as_expressions_on_buses() {
    let turn_away =
        "always @(posedge clk) if (rst) t <= 0; else if (|r) {t[n/8], t[n/4], t[n/2]} <= ~win;";
    let designs = [
        (
            "input [7:0] r, output [7:0] g",
            format!("reg [7:1] t; {} {turn_away}", tree(8, "t[n]")),
            "A tree arbiter for the 8 clients on r",
        ),
        (
            "input [5:0] r, output [5:0] g",
            format!("reg [7:1] t; {} {turn_away}", tree(6, "t[n]")),
            "turned_from(",
        ),
        (
            "input [7:0] r, output [7:0] g",
            format!("reg [2:0] p; {} always @(posedge clk) p <= rst ? 0 : p + |r;", tree(8, "p[k]")),
            "tournament(r, prefers_upper)",
        ),
        (
            "input [6:0] r, input ready, output valid, output [2:0] id",
            format!(
                "reg [2:0] last; reg locked; {} assign valid = locked || |r, id = locked ? last : |r ? win : 0;
                always @(posedge clk) {{locked, last}} <= rst ? 0 : {{valid && !ready, valid ? id : last}};",
                scan("r", '+')
            ),
            "valid_held_reg",
        ),
        (
            "input go, input [4:0] taken, output [4:0] offered",
            "reg [4:0] done; assign offered = go ? ~done : 0;
            always @(posedge clk) done <= rst || (go && &(done | taken)) ? 0 : go ? done | taken : done;"
                .to_owned(),
            "pending_offered_reg & ~taken",
        ),
    ];
    for (ports, body, expected) in designs {
        assert_on_buses(&design(&format!("{CLOCKED}, {ports}"), &body), "", expected);
    }
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn the_example_arbiters_come_out_as_expressions_on_buses() {
    let examples = [
        ("weighted", "", "count_reg - 2'd1"),
        ("least_recently_granted", "", "unbeaten(request, order_reg)"),
        (
            "least_recently_granted",
            "-P N=7",
            "demoted(winner, order_reg)",
        ),
        (
            "blocks/pending",
            "-P N=4",
            "(waiting_reg & ~winner) | request",
        ),
        (
            "blocks/pending",
            "-P N=12",
            "(waiting_reg & ~winner) | request",
        ),
        ("timeout", "-P TIMEOUT=40", "A round-robin arbiter"),
        (
            "blocks/bus",
            "-P N=4 -P WIDTH=8",
            "done_pass & {4{slave_done}}",
        ),
        ("blocks/merger", "-P WIDTH=8", "wire [1:0] out_data_select;"),
        (
            "blocks/packets",
            "-P N=3 -P WIDTH=4",
            "(!has_word && !in_packet_reg) || (takes && is_last)",
        ),
    ];
    for (name, parameters, expected) in examples {
        let scratch = Scratch::new();
        scratch.write(
            "m.v",
            std::fs::read(project(&format!("hdl/{name}.v"))).unwrap(),
        );
        assert_on_buses(&scratch, parameters, expected);
    }
}

#[test]
#[ignore = "needs yosys, iverilog and verilator"]
fn mergers_with_a_register_at_each_input_come_out_as_expressions_on_buses() {
    let ports = "input [2:0] valid, input [2:0] last, input [2:0] tag, input [11:0] data, output [2:0] ready,
        output reg out_valid, output reg out_last, output reg out_tag, output reg [3:0] out_data, input out_ready";
    let body = |owner: &str, rivals: &str, decides: &str, later: &str| {
        format!(
            "reg [2:0] full, ends, tags, granted, later, pick; reg [11:0] words; reg locked; integer i, k;
            wire [2:0] owner = {owner}, served = owner & full & {{3{{out_ready || !out_valid}}}}, rivals = {rivals};
            assign ready = ~full | served;
            always @* begin
                pick = 0;
                for (i = 0; i < 6; i = i + 1) if (rivals[i % 3] && (i < 3 || later[i % 3])) pick = 1 << i % 3;
            end
            always @(posedge clk) begin
                if (out_ready) out_valid <= 0;
                for (k = 0; k < 3; k = k + 1) begin
                    if (ready[k]) {{full[k], ends[k], tags[k], words[4*k+:4]}} <= {{valid[k], last[k], tag[k], data[4*k+:4]}};
                    if (served[k]) {{locked, out_valid, out_last, out_tag, out_data}} <= {{!ends[k], 1'b1, ends[k], tags[k], words[4*k+:4]}};
                end
                if ({decides}) granted <= pick;
                if (({decides}) && |pick) later <= {later};
                if (rst) {{full, granted, later, locked, out_valid, out_last, out_tag, out_data}} <= 0;
            end"
        )
    };
    let at_once = body("locked ? granted : pick", "full", "!locked && |served", "0");
    let ahead = body(
        "granted",
        "full & ~granted",
        "granted == 0 || |(served & ends)",
        "pick - 1",
    );
    for (body, expected) in [
        (at_once, "owner = in_packet_reg ? grant_reg : winner;"),
        (
            ahead,
            "tag_next = (tag & data_load) | (tag_reg & ~data_load);",
        ),
    ] {
        assert_on_buses(&design(&format!("{CLOCKED}, {ports}"), &body), "", expected);
    }
}

/// Learns `m.v`. Yosys reads the result for the last check.
#[track_caller]
fn assert_on_buses(scratch: &Scratch, parameters: &str, expected: &str) {
    s4(
        scratch,
        format!("learn m.v -o learned.v --testbench bench.v {parameters}").trim_end(),
    )
    .exits(0);
    let learned = scratch.read("learned.v");
    assert!(
        learned.contains(expected) && !learned.contains("state_reg"),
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
    s4(
        scratch,
        format!("check learned.v m.v {parameters}").trim_end(),
    )
    .exits(0);
}

#[test]
#[ignore = "needs yosys"]
fn a_machine_without_structure_is_a_case_over_named_states() {
    let scratch = design(
        &format!("{CLOCKED}, input start, input ack, output read, output write"),
        "reg [1:0] s; assign read = s == 1, write = s == 2;
        always @(posedge clk) s <= rst ? 0 : s == 0 ? start : !ack ? s : read ? 2 : 0;",
    );
    let learned = s4(&scratch, "learn m.v")
        .exits(0)
        .says("against the source's 2 flip-flops");
    let learned =
        learned.prints("// A controller that reads start and ack, and drives read and write.");
    learned.prints("READ: begin\n            read = 1'b1;\n            if (ack) begin\n                state_next = WRITE;");
    assert!(
        !s4(&scratch, "learn m.v --style small")
            .exits(0)
            .stdout
            .contains("case")
    );
}

#[test]
#[ignore = "needs yosys"]
fn logic_without_state_gets_no_register() {
    for ports in ["", "input clk, "] {
        let ports = format!("{ports}input [1:0] a, output [1:0] y");
        let run = s4(&design(&ports, "assign y = ~a;"), "learn m.v").exits(0);
        assert!(!run.stdout.contains("always"), "{}", run.stdout);
    }
}

#[test]
#[ignore = "needs yosys and verilator"]
fn no_register_is_left_unread() {
    let body = "reg [1:0] p = 1, q = 1;
        always @(posedge clk) begin p <= rst ? 1 : q + 1; q <= rst ? 1 : (q - 1) & (p + 1); end
        assign y = ~(p << 1), z = p[1];";
    let scratch = design(
        &format!("{CLOCKED}, input [1:0] a, output [1:0] y, output z"),
        body,
    );
    s4(&scratch, "learn m.v -o learned.v").exits(0);
    scratch.tool("verilator", &["--lint-only", "-Wall", "learned.v"]);
}
