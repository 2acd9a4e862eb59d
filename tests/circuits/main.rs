//! Circuits as people have them: formats, clocks, resets, and the errors for broken files.

#[path = "../common/mod.rs"]
mod common;

mod random_blocks;
mod registers;

use common::table::{Gates, Table};
use common::{Scratch, learn, netlist};
use s4::{Assurance, Letter, Options, Sources, Verdict};

/// A toggle that shows its latch. The latch has no start value, and input 1 clears it at the given level.
fn toggle(reset: &str, level: u8) -> String {
    format!(
        "aag 4 2 1 1 1\n2\n4\n6 8 6\n6\n8 7 {}\ni0 wb_clk_i\ni1 {reset}\nl0 phase\no0 q\n",
        4 + level
    )
}

#[test]
fn the_reset_level_comes_from_simulation() {
    let scratch = Scratch::new();
    for (name, level) in [
        ("rst", 1),
        ("i_reset", 1),
        ("rst_ni", 0),
        ("reset_", 0),
        ("rstn", 1),
        ("sys_rst", 0),
    ] {
        scratch.write("t.aag", toggle(name, level));
        let run = scratch.s4(&["learn", "t.aag"]).exits(0).says("2 states");
        let run = run.says(&format!(
            "clock `wb_clk_i`; reset `{name}`, active {}",
            ["low", "high"][level as usize]
        ));
        assert!(
            run.stdout
                .contains(&format!("if ({}{name})", ["!", ""][level as usize]))
                && !run.stderr.contains("warning")
        );
    }
}

#[test]
fn clock_and_reset_can_be_overridden() {
    let scratch = Scratch::new();
    scratch.write("t.aag", toggle("wipe", 0));
    scratch
        .s4(&["learn", "t.aag"])
        .exits(0)
        .says("no reset")
        .says("depends on an uninitialised latch: `phase`");
    scratch
        .s4(&["learn", "t.aag", "--reset", "wipe"])
        .exits(0)
        .says("reset `wipe`, active low");
    scratch
        .s4(&["learn", "t.aag", "--reset", "wipe=1"])
        .exits(0)
        .says("1 state")
        .says("at the other level");
    scratch
        .s4(&["learn", "t.aag", "--reset", "wip"])
        .exits(2)
        .says("did you mean `wipe`?");
    scratch
        .s4(&["learn", "t.aag", "--clock", "wipe"])
        .exits(2)
        .says("drives logic");
    scratch.write("t.aag", toggle("rst", 1));
    assert!(
        scratch
            .s4(&["learn", "t.aag", "--no-reset", "--no-clock"])
            .exits(0)
            .stdout
            .contains("posedge clk")
    );
}

#[test]
fn an_input_that_a_spec_declares_is_no_reset() {
    let scratch = Scratch::new();
    let spec = [
        "-f",
        "!q && G(X q <-> clk && !reset)",
        "--ins",
        "clk,reset",
        "--outs",
        "q",
    ];
    scratch
        .s4(&[&["learn", "-o", "q.aag"], &spec[..]].concat())
        .exits(0);
    scratch
        .s4(&[&["check", "q.aag"], &spec[..]].concat())
        .exits(0)
        .says("no clock; no reset");
}

#[test]
fn only_latches_that_matter_after_reset_are_named() {
    let scratch = Scratch::new();
    // `loaded` takes the input during reset, `kept` is never written, and the output is their AND or `loaded` alone.
    let circuit = |output: u8| {
        format!(
            "aag 5 2 2 1 1\n2\n4\n6 4 6\n8 8 8\n{output}\n10 6 8\ni0 rst\ni1 d\nl0 loaded\nl1 kept\no0 q\n"
        )
    };
    scratch.write("t.aag", circuit(6));
    assert!(
        !scratch
            .s4(&["learn", "t.aag"])
            .exits(0)
            .stderr
            .contains("warning")
    );
    scratch.write("t.aag", circuit(10));
    scratch
        .s4(&["learn", "t.aag"])
        .exits(0)
        .says("uninitialised latch: `kept`;");
}

#[test]
fn odd_but_legal_files_are_read() {
    let scratch = Scratch::new();
    let states = |text: &str| {
        learn(Sources::new().file(scratch.write("t.aag", text)))
            .machine()
            .states()
            .len()
    };
    assert_eq!(states("aag 0 0 0 0 0\n"), 1);
    assert_eq!(
        states("aag 1 1 0 4 0\n2\n0\n1\n2\n2\ni0 x\no0 x\no1 x[0]\no2 x[0]\nstray comment\n"),
        1
    );
    // Gates out of order, gaps in the numbering, a latch that starts at 1, and an output as a bad-state property.
    assert_eq!(
        states("aag 90 1 1 0 2 1\n2\n20 0 1\n180\n180 40 2\n40 20 2\nb0 first\n"),
        2
    );
    assert_eq!(states("aag 1 1 0 0 0 1\n2\n3\nb0 wire\n"), 1);
}

#[test]
fn broken_files_get_their_file_place_and_cause() {
    let scratch = Scratch::new();
    let cases: [(&[u8], &str); 11] = [
        (b"", "t.aag:1:1: expected an AIGER header"),
        (
            b"aag 3 2 0 1 1\n2\n4\n6\n",
            "t.aag:5:1: the file is truncated: it ends before AND gate 1 of 1",
        ),
        (
            b"aig 3 2 0 1 1\n6\n\x02",
            "t.aag: at byte 17: the file is truncated",
        ),
        (
            b"aag 3 1 0 1 2\n2\n4\n4 6 2\n6 4 2\n",
            "lies on a combinational cycle",
        ),
        (
            b"aag 2 1 0 1 1\n2\n4\n4 4 2\n",
            "t.aag:4:1: AND gate 4 lies on a combinational cycle",
        ),
        (
            b"aag 3 1 0 1 0\n2\n6\n",
            "t.aag:3:1: literal 6 is used but never defined",
        ),
        (
            b"aag 2 2 0 1 0\n2\n2\n2\n",
            "t.aag:3:1: literal 2 is defined twice",
        ),
        (
            b"aag 3 2 0 1 0\n2\n4\n2\n6 2 4\n",
            "t.aag:5:1: more lines follow than the header declares",
        ),
        (
            b"aag 1 1 0 1 0\n2\n2\ni4 x\n",
            "t.aag:4:1: `i4` names nothing",
        ),
        (
            b"aag 1 1 0 0 0 0 0 1\n2\n1\n2\n",
            "justice properties are not supported",
        ),
        (
            b"aag 1 1 0 1 0 0 1\n2\n2\n2\n",
            "invariant constraints are not supported",
        ),
    ];
    for (bytes, message) in cases {
        scratch.write("t.aag", bytes);
        scratch.s4(&["learn", "t.aag"]).exits(2).says(message);
    }
    let mismatch = scratch
        .s4(&["learn", &netlist("hold"), &netlist("round_robin")])
        .exits(2);
    mismatch
        .says("round_robin.aag: its ports do not match")
        .says("there: inputs request[3:0], acknowledge[3:0]");
}

#[test]
fn files_from_any_desktop_give_the_same_result() {
    let scratch = Scratch::new();
    let model = learn(Sources::new().file(netlist("hold")));
    let spec = common::project("specs/bounded_wait.tlsf");
    let samples = [
        ("AAG", std::fs::read_to_string(netlist("hold")).unwrap()),
        ("TLSF", std::fs::read_to_string(spec).unwrap()),
        ("Json", model.to_json()),
    ];
    for (extension, text) in samples {
        let read = |bytes: Vec<u8>| {
            learn(Sources::new().file(scratch.write(&format!("my file.{extension}"), bytes)))
        };
        let marked = format!(
            "\u{feff}{}",
            text.replace('\n', " \t\r\n").replace(' ', "\t").trim_end()
        );
        let mut variants = vec![
            marked.clone().into_bytes(),
            text.replace('\n', "\r").into_bytes(),
        ];
        variants.extend(
            [u16::to_le_bytes, u16::to_be_bytes]
                .map(|bytes| marked.encode_utf16().flat_map(bytes).collect()),
        );
        variants.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        variants.extend((extension != "Json").then(|| [text.as_bytes(), b"// caf\xe9\n"].concat()));
        let clean = read(text.into_bytes());
        variants
            .into_iter()
            .for_each(|bytes| assert_eq!(read(bytes), clean));
    }
}

#[test]
fn a_fault_behind_one_twelve_cycle_sequence_is_found_by_the_proof() {
    let key = [3, 1, 0, 2, 2, 1, 3, 0, 1, 2, 0, 3];
    // A two-client fixed-priority arbiter that grants both once the key has been seen from reset on.
    let (open, spoiled) = (key.len(), key.len() + 1);
    let cell = |state: usize, request: usize| match key.get(state) {
        _ if state == open => (spoiled, 3),
        Some(&wanted) if wanted == request => (state + 1, request & request.wrapping_neg()),
        _ => (spoiled, request & request.wrapping_neg()),
    };
    let table = Table {
        rows: (0..=spoiled)
            .map(|state| (0..4).map(|request| cell(state, request)).collect())
            .collect(),
        outputs: 2,
    };
    let scratch = Scratch::new();
    let target = Sources::new()
        .file(scratch.write("t.aag", table.to_aiger(0)))
        .load()
        .unwrap();
    let machine = target
        .learn(&Options::default())
        .unwrap()
        .into_model()
        .unwrap()
        .machine()
        .clone();
    assert_eq!(machine.states().len(), 14);
    assert_eq!(
        machine.run(
            key.iter()
                .chain(&[0])
                .map(|&request| Letter::from(request as u64))
        )[12]
            .output,
        Letter::from(3)
    );

    let mut options = Options::default();
    options.black_box = true;
    let Verdict::Realizable(tested) = target.learn(&options).unwrap().verdict else {
        panic!()
    };
    assert!(
        matches!(tested.assurance, Assurance::Tested(coverage) if coverage.walks == 20_000 && coverage.error < 0.001)
    );
}

/// `first[i]` is the lowest client with `request[i] & mask[i]`, and `copy` repeats `data`.
fn masked_priority(clients: usize, data: usize) -> String {
    let inputs = 2 * clients + data;
    let (mut gates, mut outputs, mut is_free) = (Gates::after(inputs), Vec::new(), 1);
    for client in 0..clients {
        let asks = gates.and(2 * (client + 1), 2 * (clients + client + 1));
        outputs.push(gates.and(asks, is_free));
        is_free = gates.and(asks ^ 1, is_free);
    }
    outputs.extend((2 * clients..inputs).map(|input| 2 * (input + 1)));
    let names = |prefix: char, buses: &[(&str, usize)]| -> String {
        let bits = buses
            .iter()
            .flat_map(|&(bus, width)| (0..width).map(move |bit| format!("{bus}[{bit}]")));
        bits.enumerate()
            .map(|(index, name)| format!("{prefix}{index} {name}\n"))
            .collect()
    };
    let lines: String = (1..=inputs)
        .map(|input| 2 * input)
        .chain(outputs)
        .map(|literal| format!("{literal}\n"))
        .collect();
    let header = format!(
        "aag {} {inputs} 0 {} {}\n",
        inputs + gates.lines.len(),
        clients + data,
        gates.lines.len()
    );
    header
        + &lines
        + &gates.lines.concat()
        + &names(
            'i',
            &[("request", clients), ("mask", clients), ("data", data)],
        )
        + &names('o', &[("first", clients), ("copy", data)])
}

#[test]
fn wide_guards_are_learned_and_data_is_left_out() {
    let scratch = Scratch::new();
    scratch.write("bus.aag", masked_priority(40, 200));
    scratch
        .s4(&["learn", "bus.aag", "--listed"])
        .exits(3)
        .says("--outs");
    scratch
        .s4(&[
            "learn",
            "bus.aag",
            "--outs",
            "first",
            "-o",
            "proved.json",
            "-o",
            "first.aag",
        ])
        .exits(0)
        .says("proved");
    scratch
        .s4(&[
            "learn",
            "bus.aag",
            "--outs",
            "first[40]",
            "--black-box",
            "--effort",
            "0.1",
            "-o",
            "tested.json",
        ])
        .exits(0)
        .says("tested");
    let model = |name| s4::Model::open(scratch.path(name)).unwrap();
    assert_eq!(model("proved.json"), model("tested.json"));
    assert_eq!(
        scratch.json("proved.json")["states"][0]
            .as_array()
            .unwrap()
            .len(),
        41
    );
    scratch
        .s4(&["check", "first.aag", "bus.aag", "--outs", "first"])
        .exits(0)
        .says("proved");
    scratch
        .s4(&[
            "learn",
            "bus.aag",
            "--tie",
            "data=0",
            "--tie",
            "mask=0b110",
            "-o",
            "tied.json",
        ])
        .exits(0);
    assert_eq!(
        scratch.json("tied.json")["states"][0]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    scratch
        .s4(&["learn", "bus.aag", "--tie", "mask[0]=2"])
        .exits(2)
        .says("too few");
    scratch
        .s4(&["learn", "bus.aag", "--outs", "grant"])
        .exits(2)
        .says("first[39:0], copy[199:0]");
}

#[test]
fn a_state_explosion_is_noticed_early() {
    // A shift register of 40 bits, whose last bit is the output.
    let latches: String = (1..=40)
        .map(|bit| format!("{} {}\n", 2 * bit + 2, 2 * bit))
        .collect();
    let scratch = Scratch::new();
    scratch.write("delay.aag", format!("aag 41 1 40 1 0\n2\n{latches}82\n"));
    scratch
        .s4(&["learn", "delay.aag", "--listed"])
        .exits(3)
        .says("delay.aag: the machine passes the limit of 100000 states")
        .says("--tie");
}

#[test]
fn a_counter_too_long_to_list_is_proved_by_induction() {
    // A 40-bit counter that must never fill up. The controller may clear it only when its top bit is about to rise.
    let bits = 40;
    let latch = |bit: usize| 2 * (bit + 2);
    let mut gates = Gates::after(1 + bits);
    let carries: Vec<_> = (0..bits)
        .scan(1, |carry, bit| {
            Some(std::mem::replace(carry, gates.and(*carry, latch(bit))))
        })
        .collect();
    let (clears, is_full) = (
        gates.and(carries[bits - 1], 2),
        gates.and(carries[bits - 1], latch(bits - 1)),
    );
    let mut text = String::new();
    for (bit, &carry) in carries.iter().enumerate() {
        let (both, neither) = (
            gates.and(carry, latch(bit)),
            gates.and(carry ^ 1, latch(bit) ^ 1),
        );
        let sum = gates.and(both ^ 1, neither ^ 1);
        text += &format!("{} {}\n", latch(bit), gates.and(sum, clears ^ 1));
    }
    let scratch = Scratch::new();
    let header = format!(
        "aag {} 1 {bits} 1 {}",
        bits + gates.lines.len() + 1,
        gates.lines.len()
    );
    scratch.write(
        "game.aag",
        format!(
            "{header}\n2\n{text}{is_full}\n{}i0 controllable_clear\n",
            gates.lines.concat()
        ),
    );
    scratch
        .s4(&["learn", "game.aag"])
        .exits(0)
        .says("1 state, proved");
}
