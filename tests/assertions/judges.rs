//! Assertions against outside tools.

use fastrand::Rng;

use crate::common::Scratch;
use crate::holds_on;
use crate::lassos::{Lasso, rounds};
use crate::semantics::{Condition, SIGNALS};

const PORTS: &str =
    "input [3:0] u, input signed [2:0] s, input [0:4] up, input [5:2] high, input [1:0] k, input x";

fn random_expression(random: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 18] = [
        "u",
        "s",
        "up",
        "high",
        "x",
        "k",
        "u[2:1]",
        "up[1:3]",
        "high[3]",
        "u[k]",
        "up[k +: 2]",
        "high[4 -: 2]",
        "3'd5",
        "4'sb1010",
        "2",
        "P[31:0]",
        "(P[3:0] * 2 % 4)",
        "$signed(u)",
    ];
    const UNARY: [&str; 9] = ["!", "~", "-", "&", "|", "^", "~&", "~|", "~^"];
    const BINARY: [&str; 17] = [
        "&&", "||", "&", "|", "^", "~^", "==", "!=", "<", "<=", ">", ">=", "+", "-", "<<", ">>",
        ">>>",
    ];
    if depth == 0 {
        return LEAVES[random.usize(..LEAVES.len())].to_owned();
    }
    let (kind, unary, binary) = (
        random.u8(..10),
        UNARY[random.usize(..UNARY.len())],
        BINARY[random.usize(..BINARY.len())],
    );
    let [first, second, third] = [(); 3].map(|()| {
        let depth = random.usize(..depth);
        random_expression(random, depth)
    });
    match kind {
        0 | 1 => format!("({unary}({first}))"),
        2 => format!("({first} ? {second} : {third})"),
        3 => format!("{{2'b10, {{2{{u[1:0] {binary} s}}}}, ({first}) == ({second})}}"),
        // Without brackets, precedence decides.
        4..=6 => format!("{first} {binary} {second}"),
        _ => format!("({first} {binary} {second})"),
    }
}

#[test]
#[ignore = "needs Yosys"]
fn expressions_mean_what_yosys_makes_of_them() {
    let (mut random, scratch) = (Rng::with_seed(6), Scratch::new());
    for _ in 0..rounds(1) {
        let (mut logic, mut assertions) = (String::new(), String::new());
        for output in 0..200 {
            let expression = random_expression(&mut random, 3);
            let condition = format!("(({expression}) >> {} & 1'b1) != 1'b0", output % 4);
            logic += &format!("assign y[{output}] = {condition};\n");
            assertions += &format!("assert property (y[{output}] == ({condition}));\n");
        }
        scratch.write(
            "e.v",
            format!("module e #(parameter P = 3) ({PORTS}, output [199:0] y);\n{logic}endmodule\n"),
        );
        scratch.write("e.sva", assertions);
        scratch
            .s4(&["check", "e.v", "e.sva", "--no-clock", "--no-reset"])
            .exits(0)
            .says("holds, proved");
    }
}

/// One of the forms that Verilator 5 simulates.
fn random_simple_property(random: &mut Rng) -> String {
    let counts = [
        "$onehot({a, b, c})",
        "$onehot0({a, b})",
        "$countones({a, b, c}) >= 2",
        "$past({a, b}, 2) != {b, c}",
        "$stable({a, c})",
    ];
    let condition = |random: &mut Rng| match random.u8(..4) {
        0 => counts[random.usize(..counts.len())].to_owned(),
        _ => Condition::random(random).text(),
    };
    let (first, second) = (condition(random), condition(random));
    match random.u8(..5) {
        0 => first,
        1 => format!("not ({first})"),
        2 => format!("({first}) |=> ({second})"),
        3 => format!("({first}) |-> ({second})"),
        _ => format!("disable iff (c) ({first}) |-> ({second})"),
    }
}

#[test]
#[ignore = "needs Verilator"]
fn verilator_fails_the_same_assertions() {
    const CYCLES: usize = 24;
    let (mut random, scratch) = (Rng::with_seed(7), Scratch::new());
    let cases: Vec<_> = (0..120)
        .map(|_| {
            (
                random_simple_property(&mut random),
                Lasso::random(&mut random, 8),
            )
        })
        .collect();
    let mut bench = format!(
        "module bench;\nreg clk = 0;\ninteger t = 0;\nalways #1 clk = !clk;\nalways @(posedge clk) t <= t + 1;\nalways @(negedge clk) if (t == {CYCLES}) $finish;\n"
    );
    for (case, (property, word)) in cases.iter().enumerate() {
        bench += &format!("if (1) begin : case{case}\n");
        for (signal, name) in SIGNALS.iter().enumerate() {
            let values: String = (0..32)
                .rev()
                .map(|time| (word.at(time) >> signal & 1).to_string())
                .collect();
            bench +=
                &format!("wire [31:0] all_{name} = 32'b{values}; wire {name} = all_{name}[t];\n");
        }
        bench += &format!(
            "assert property (@(posedge clk) {property}) else $display(\"<{case}>\");\nend\n"
        );
    }
    scratch.write("bench.sv", bench + "endmodule\n");
    scratch.tool(
        "verilator",
        &[
            "--binary",
            "--assert",
            "-Wno-fatal",
            "-MAKEFLAGS",
            "OPT_FAST=-O0 OPT_GLOBAL=-O0",
            "bench.sv",
        ],
    );
    let log = scratch
        .tool(scratch.path("obj_dir/Vbench").to_str().unwrap(), &[])
        .stdout;
    let mut passing = 0;
    for (case, (property, word)) in cases.iter().enumerate() {
        let passes = !log.contains(&format!("<{case}>"));
        assert_eq!(
            holds_on(&scratch, word, property),
            passes,
            "{property} on {word:?}"
        );
        passing += usize::from(passes);
    }
    assert!((20..100).contains(&passing), "{passing}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_parameter_is_refused_where_its_unknown_width_would_matter() {
    let scratch = Scratch::new();
    scratch.write("p.v", "module p #(parameter [3:0] M = 5) (input [3:0] a, output [3:0] y); assign y = a | M; endmodule");
    let check = |property| scratch.s4(&["check", "p.v", "--assert", property]);
    check("y == (a | M) && (~y & M[3:0]) == 4'd0").exits(0);
    for property in ["~y != M", "&(a | M)", "{a, M}"] {
        check(property).exits(2).says("parameter `M` matters here");
    }
}
