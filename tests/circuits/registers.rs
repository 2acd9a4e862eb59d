//! Data paths, timers and flags, and all that takes such a result.

use s4::{Block, BlockEmitter, Format, Learned, Sources};

use crate::common::{Run, Scratch, netlist, project};

fn s4(scratch: &Scratch, line: &str) -> Run {
    scratch.s4(&line.split(' ').collect::<Vec<_>>())
}

fn timeout() -> Block {
    let target = Sources::new().file(netlist("timeout")).load().unwrap();
    let Learned::Whole(whole) = target.learn_whole(&Default::default()).unwrap() else {
        panic!("the timer was not found");
    };
    whole.block
}

/// Learns `m.v`. Icarus must pass the test bench on the source and on the result, and Verilator's lint the result.
#[track_caller]
fn learned(scratch: &Scratch, more: &str) -> Run {
    let run = s4(
        scratch,
        format!("learn m.v -o out.v -o m.json --testbench tb.v --report r.json {more}").trim(),
    );
    let run = run.exits(0);
    for design in ["m.v", "out.v"] {
        scratch.tool("iverilog", &["-g2012", "-o", "bench", "tb.v", design]);
        assert!(
            scratch
                .tool("vvp", &["-n", "bench"])
                .stdout
                .starts_with("PASS"),
            "{design}"
        );
    }
    scratch.tool("verilator", &["--lint-only", "-Wall", "out.v"]);
    run
}

fn module(text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.v", text);
    scratch
}

fn block(name: &str) -> Scratch {
    module(&std::fs::read_to_string(project(&format!("hdl/{name}.v"))).unwrap())
}

#[test]
fn a_stored_block_gives_the_same_files_and_can_be_checked() {
    let scratch = Scratch::new();
    scratch.write("t.aag", std::fs::read(netlist("timeout")).unwrap());
    let files = "-o a.v -o a.aag -o a.dot -o a.svg -o a.html";
    let line = format!("learn t.aag -o m.json --report r.json {files}");
    s4(&scratch, &line)
        .exits(0)
        .says("8 control states and 20 timer bits")
        .says("proved");
    let report = scratch.json("r.json");
    assert!(
        report["states"].is_null() && report["control_states"] == 8 && report["registers"] == 20
    );
    s4(
        &scratch,
        &format!("emit m.json {}", files.replace("a.", "b.")),
    )
    .exits(0);
    for extension in ["v", "aag", "dot", "svg", "html"] {
        assert_eq!(
            scratch.read(&format!("a.{extension}")),
            scratch.read(&format!("b.{extension}"))
        );
    }
    assert!(scratch.read("a.dot").contains("timer <= 999999"));
    s4(&scratch, "check m.json t.aag").exits(0).says("proved");
    s4(&scratch, "snapshot m.json --snap s.aag").exits(0);
    s4(&scratch, "snapshot t.aag --snap s.aag")
        .exits(0)
        .says("matches");

    // A timeout that is one cycle short differs only after a million cycles.
    scratch.write(
        "short.json",
        scratch.read("m.json").replace("999999", "999998"),
    );
    s4(&scratch, "check short.json t.aag").exits(1);
}

#[test]
fn a_damaged_block_is_refused_with_its_cause() {
    let text = timeout().to_json();
    assert_eq!(Block::from_json(&text).unwrap().to_json(), text);
    assert!(
        s4::Model::from_json(&text)
            .unwrap_err()
            .to_string()
            .contains("`Block`")
    );
    for (right, wrong, cause) in [
        ("\"width\":20", "\"width\":8", "does not fit the timer"),
        ("\"width\":20", "\"width\":0", "from 1 to 62 bits"),
        ("{\"input\":3}", "{\"input\":4}", "does not exist"),
        ("{\"input\":3}", "{\"input\":2}", "listed twice"),
        ("\"by\":4", "\"by\":9", "select that does not exist"),
        (
            "\"outputs\":[0,1,2,3]",
            "\"outputs\":[0,1,2,2]",
            "exactly once",
        ),
        ("\"format\": 3", "\"format\": 2", "a block has format 3"),
    ] {
        assert!(text.contains(right), "{right}");
        let error = Block::from_json(&text.replace(right, wrong))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_block_with_few_states_opens_as_its_listed_machine() {
    let text = timeout().to_json().replace("999999", "19");
    let model = s4::Model::from_json(&text).unwrap();
    let block = Block::from_json(&text).unwrap();
    assert_eq!(model.machine().states().len(), 4 + 4 * 20);
    assert_eq!(block.states(&Default::default()).unwrap(), Some(4 + 4 * 20));

    let scratch = Scratch::new();
    scratch.write("block.json", text);
    scratch.write("listed.json", model.to_json());
    s4(&scratch, "check listed.json block.json")
        .exits(0)
        .says("proved");
}

#[test]
fn a_black_box_gives_the_same_hardware_and_says_tested() {
    let mut options = s4::Options::default();
    options.black_box = true;
    let target = Sources::new().file(netlist("timeout")).load().unwrap();
    let Learned::Whole(whole) = target.learn_whole(&options).unwrap() else {
        panic!()
    };
    let s4::Assurance::Tested(coverage) = &whole.assurance else {
        panic!()
    };
    assert!(coverage.longest_run > 1_000_000);
    let logic = |block: &Block| {
        let text =
            String::from_utf8(BlockEmitter::new(block).render(Format::Verilog).unwrap()).unwrap();
        text.split_once("module").unwrap().1.to_owned()
    };
    assert_eq!(logic(&whole.block), logic(&timeout()));
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn the_example_blocks_drop_in() {
    for (name, more, summary) in [
        (
            "blocks/bus",
            "-PWIDTH=8",
            "8 control states and 17 multiplexed output bits",
        ),
        (
            "blocks/merger",
            "-PWIDTH=8",
            "12 control states and 16 data bits",
        ),
        (
            "blocks/merger",
            "-PWIDTH=4 -PTIMEOUT=300 --style case",
            "16 control states, 8 data bits and 9 timer bits",
        ),
        (
            "blocks/packets",
            "-PN=2 -PWIDTH=8",
            "flags and 32 data bits",
        ),
        ("blocks/pending", "", "16 flags"),
        ("blocks/credits", "", "5 control states and 8 timer bits"),
        (
            "blocks/transmitter",
            "-PDIVISOR=20",
            "9 data bits and 5 timer bits",
        ),
        ("blocks/fifo", "", "5 control states and 32 data bits"),
        (
            "least_recently_granted",
            "-PN=6",
            "720 states (as 15 flags)",
        ),
    ] {
        let scratch = block(name);
        let run = learned(&scratch, more).says(summary).says("proved");
        assert!(!run.stderr.contains("uninitialised"), "{}", run.stderr);
        s4(
            &scratch,
            format!(
                "emit m.json -o again.v {}",
                more.find("--style").map_or("", |at| &more[at..])
            )
            .trim(),
        )
        .exits(0);
        assert_eq!(scratch.read("again.v"), scratch.read("out.v"));
    }
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn data_that_survives_the_reset_is_kept() {
    let scratch = module(
        "module m (input clk, rst, put, take, input [7:0] in, output reg held, output reg [7:0] out);
            reg [7:0] stage = 0;
            initial out = 0;
            always @(posedge clk) begin
                held <= !rst && (held ? !take : put);
                if (put && !held) stage <= in;
                if (take && held) out <= stage;
            end
        endmodule",
    );
    learned(&scratch, "").says("2 control states and 16 data bits");
    assert!(scratch.read("out.v").contains("reg [7:0] out_reg"));
    s4(&scratch, "check out.v m.v").exits(0).says("proved");
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn independent_outputs_are_learned_apart() {
    let scratch = module(
        "module m (input clk, rst, go, input [11:0] a, b, output [11:0] y, output reg [4:0] phase);
            always @(posedge clk) phase <= rst ? 0 : phase + go;
            assign y = phase[0] ? a & b : a | b;
        endmodule",
    );
    learned(&scratch, "").says("32 states");
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn a_rare_value_turns_data_into_control() {
    let scratch = module(
        "module m (input clk, rst, input [15:0] code, input [7:0] in, output [7:0] out);
            reg open;
            always @(posedge clk) open <= !rst && (open || code == 16'hbeef);
            assign out = open ? in : 8'h5a;
        endmodule",
    );
    learned(&scratch, "").says("2 control states and 8 multiplexed output bits");
}

#[test]
#[ignore = "needs Yosys"]
fn a_refusal_names_the_cause_and_outputs_that_work() {
    let scratch = module(
        "module m (input clk, rst, go, input [23:0] step, output reg [23:0] sum, output reg busy);
            always @(posedge clk) begin
                busy <= !rst && go && !busy;
                sum <= rst ? 0 : sum + step;
            end
        endmodule",
    );
    s4(&scratch, "learn m.v")
        .exits(3)
        .says("sum[23:0]:")
        .says("--outs busy\n");
    s4(&scratch, "learn m.v --outs busy")
        .exits(0)
        .says("2 states");
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn a_count_that_is_no_timer_is_listed_beside_the_data() {
    let scratch = module(
        "module m (input clk, rst, idle, input [7:0] in, output reg [7:0] out, output done);
            reg [7:0] left;
            always @(posedge clk) begin
                left <= rst || !idle ? 150 : left - (left != 0);
                out <= rst ? 0 : idle ? out : in;
            end
            assign done = left == 0 || idle;
        endmodule",
    );
    learned(&scratch, "").says("8 data bits").says("proved");
}

#[test]
#[ignore = "needs Yosys"]
fn a_design_with_data_is_still_listed_if_it_can_be() {
    let scratch = module(
        "module m (input clk, rst, input [1:0] step, input [3:0] in, output [3:0] out, output reg [12:0] sum);
            always @(posedge clk) sum <= rst ? 0 : sum + step;
            assign out = in;
        endmodule",
    );
    let target = Sources::new().file(scratch.path("m.v")).load().unwrap();
    let Learned::Listed(outcome) = target.learn_whole(&Default::default()).unwrap() else {
        panic!("it was not listed");
    };
    assert_eq!(outcome.into_model().unwrap().machine().states().len(), 8192);
}

#[test]
#[ignore = "needs Yosys"]
fn a_block_is_checked_for_liveness() {
    let scratch = block("blocks/pending");
    s4(&scratch, "learn m.v -o m.json")
        .exits(0)
        .says("16 flags");
    let is_served = |client: usize| {
        let formula = format!("G(request[{client}] -> F grant[{client}])");
        scratch.s4(&["check", "m.json", "-f", &formula])
    };
    is_served(0).exits(0).says("proved");
    is_served(1).exits(1);

    // Only the timer takes the grant from a client that keeps asking.
    let scratch = block("timeout");
    s4(&scratch, "learn m.v -PTIMEOUT=40 -o m.json")
        .exits(0)
        .says("6 timer bits");
    let check = |formula| scratch.s4(&["check", "m.json", "-f", formula]);
    check("G(request[0] -> F(grant[0] || !request[0]))")
        .exits(0)
        .says("proved");
    check("G F !grant[0]").exits(1);
}

#[test]
#[ignore = "needs Yosys, Icarus and Verilator"]
fn a_simulator_shows_its_data_path() {
    let scratch = block("blocks/merger");
    learned(&scratch, "-PN=2 -PWIDTH=8 --simulator verilator")
        .says("16 data bits")
        .says("tested");
    s4(&scratch, "check m.json m.v -PN=2 -PWIDTH=8").exits(0);
}
