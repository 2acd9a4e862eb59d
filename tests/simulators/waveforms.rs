//! Recorded runs. The waveforms are written here, from netlists that code of the tests simulates.

use std::fmt::Write;

use fastrand::Rng;
use s4::{Emitter, Format, Sources};

use crate::common::table::Table;
use crate::common::{Naive, Scratch, learn, netlist};
use crate::words;

/// A waveform with a clock of 10 ns whose signals change at the rising edge. A row has the digits of each signal.
fn waveform(signals: &[(&str, usize)], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut text =
        "$timescale 1ns $end\n$scope module tb $end\n$var wire 1 ! clk $end\n".to_owned();
    for (code, (name, width)) in signals.iter().enumerate() {
        writeln!(text, "$var wire {width} s{code} {name} $end").unwrap();
    }
    text += "$upscope $end\n$enddefinitions $end\n#0\n";
    for (cycle, row) in rows.into_iter().enumerate() {
        for (code, digits) in row.iter().enumerate() {
            writeln!(text, "b{digits} s{code}").unwrap();
        }
        writeln!(text, "#{}\n0!\n#{}\n1!", 10 * cycle + 5, 10 * cycle + 10).unwrap();
    }
    text
}

/// Rows such as `100 010`, for the signals `rst`, `t` and `q`.
fn toggles(rows: &str) -> String {
    let row = |row: &str| row.chars().map(String::from).collect();
    waveform(&[("rst", 1), ("t", 1), ("q", 1)], rows.split(' ').map(row))
}

const TOGGLE_RUNS: &str =
    "10x 000 010 001 011 010 011 000 000 010 001 101 010 011 010 001 001 011 000";
const TOGGLE: &str = "!q && G(X q <-> (q xor t))";

/// Random inputs on `x`, and the outputs on `y`, with a reset every 200 cycles. `step` moves the state on.
fn record<S: Clone>(
    widths: [usize; 2],
    cycles: usize,
    start: S,
    step: impl Fn(&mut S, usize) -> usize,
) -> String {
    let (mut random, mut state) = (Rng::with_seed(1), start.clone());
    let rows = (0..cycles).map(|cycle| {
        let (is_reset, input) = (cycle % 200 == 0, random.usize(..1 << widths[0]));
        let output = step(&mut state, input);
        if is_reset {
            state = start.clone();
        }
        [usize::from(!is_reset), input, output]
            .map(|value| format!("{value:b}"))
            .to_vec()
    });
    waveform(&[("rst_n", 1), ("x", widths[0]), ("y", widths[1])], rows)
}

fn assert_learned_exactly(table: &Table, cycles: usize) {
    let scratch = Scratch::new();
    let step = |state: &mut usize, input: usize| {
        let (next, output) = table.rows[*state][input];
        *state = next;
        output
    };
    let run = scratch.write(
        "run.vcd",
        record([table.inputs(), table.outputs], cycles, 0, step),
    );
    let recorded = learn(Sources::new().file(run).inputs("x").outputs("y"));
    let source = learn(Sources::new().file(scratch.write("m.aag", table.to_aiger(0))));
    assert_eq!(recorded.machine(), source.machine());
}

/// The table of one of the shipped arbiters.
fn arbiter(name: &str) -> Table {
    let model = learn(Sources::new().file(netlist(name)));
    let circuit = Naive::new(&Emitter::new(&model).render(Format::AsciiAiger).unwrap());
    let (mut states, mut rows) = (vec![circuit.start()], Vec::new());
    while rows.len() < states.len() {
        let cell = |input| {
            let mut latches = states[rows.len()].clone();
            let output = circuit.step(&mut latches, input);
            let known = states.iter().position(|state| *state == latches);
            states.extend(known.is_none().then_some(latches));
            (known.unwrap_or(states.len() - 1), output)
        };
        let row = (0..1 << model.machine().ports().inputs().len())
            .map(cell)
            .collect();
        rows.push(row);
    }
    Table { rows, outputs: 4 }
}

#[test]
fn arbiters_come_out_equivalent() {
    for name in ["round_robin", "hold", "least_recently_granted"] {
        assert_learned_exactly(&arbiter(name), 40_000);
    }
}

#[test]
fn an_enable_that_moves_the_state_unseen_is_found() {
    let mut table = arbiter("round_robin");
    for (state, row) in table.rows.iter_mut().enumerate() {
        let disabled = row.iter().map(|&(_, grant)| (state, grant));
        *row = disabled.chain(row.clone()).collect();
    }
    assert_learned_exactly(&table, 20_000);
}

#[test]
fn random_machines_come_out_equivalent() {
    let mut random = Rng::with_seed(2);
    for _ in 0..6 {
        let mut table = Table::random(&mut random, 8, 2, 2);
        // A state that only the start reaches would be seen too seldom.
        (0..8).for_each(|state| table.rows[state][0].0 = (state + 1) % 8);
        assert_learned_exactly(&table, 10_000);
    }
}

#[test]
fn the_summary_says_what_the_runs_show() {
    let scratch = Scratch::new();
    scratch.write("run.vcd", toggles(TOGGLE_RUNS));
    scratch
        .s4(&words(
            "learn run.vcd --ins t --outs q -o q.aag --report r.json",
        ))
        .exits(0)
        .says("scope `tb`; clock `clk`; reset `rst`, active high; 17 cycles in 2 runs")
        .says("without the last 3, it predicted 100% of those")
        .says("100% of its transitions were seen, and the start state is settled");
    assert_eq!(scratch.json("r.json")["assurance"], "consistent");
    assert!(scratch.read("q.aag").contains("Assurance: consistent."));
    scratch.s4(&["check", "q.aag", "-f", TOGGLE]).exits(0);
}

#[test]
fn a_start_that_the_runs_do_not_show_gets_a_warning() {
    // The first input leads all states to the same one, with the same output.
    let table = arbiter("round_robin");
    let (mut random, mut state) = (Rng::with_seed(3), 0);
    let rows = (0..3000).map(|cycle| {
        let input = if cycle == 0 { 1 } else { random.usize(..16) };
        let (next, output) = table.rows[state][input];
        state = next;
        vec![format!("{input:b}"), format!("{output:b}")]
    });
    let scratch = Scratch::new();
    scratch.write("run.vcd", waveform(&[("x [3:0]", 4), ("y[0:3]", 4)], rows));
    let run = scratch
        .s4(&words("learn run.vcd --ins x --outs y"))
        .exits(0)
        .says("4 states, consistent")
        .says("no reset is seen")
        .says("warning: the start state is a guess");
    assert!(run.stdout.contains("[0:3] y"), "{}", run.stdout);
}

#[test]
fn runs_that_contradict_each_other_are_named() {
    let scratch = Scratch::new();
    scratch.write("a.vcd", toggles("100 010 001"));
    scratch.write("b.vcd", toggles("100 100 000 000"));
    scratch
        .s4(&words("learn a.vcd b.vcd --ins t --outs q"))
        .exits(0)
        .says("2 runs of 4 cycles");
    scratch
        .s4(&words("learn a.vcd b.vcd --outs q"))
        .exits(2)
        .says("another `q` in cycle 1\n  in a.vcd at 30 ns\n  in b.vcd at 40 ns")
        .says("an input may be missing from --ins (the scope also has t)");
}

#[test]
fn a_wrong_name_lists_the_scopes_and_signals() {
    let scratch = Scratch::new();
    scratch.write("run.vcd", toggles(TOGGLE_RUNS));
    for (options, message) in [
        ("--ins tt --outs q", "the scope `tb` has no signal `tt`"),
        ("--ins t[2] --outs q", "has no signal `t[1]`"),
        ("--ins t --outs q --scope dut", "there is no scope `dut`"),
        ("--ins t --outs q --clock ck", "has no one-bit signal `ck`"),
        ("--ins t", "the signals to learn are not named"),
    ] {
        let line = format!("learn run.vcd {options}");
        scratch
            .s4(&words(&line))
            .exits(2)
            .says(message)
            .says("\n  tb: clk, rst, t, q");
    }
}

#[test]
fn a_check_shows_the_first_difference_with_its_time() {
    let scratch = Scratch::new();
    scratch
        .s4(&[
            "learn", "-f", TOGGLE, "--ins", "t", "--outs", "q", "-o", "q.json",
        ])
        .exits(0);
    for (rows, code, message) in [
        (TOGGLE_RUNS, 0, "the check holds, consistent"),
        ("100 010 00x 01z 000", 0, "1 run of 4 cycles"),
        (
            "100 010 001 101 000 010 000 001",
            1,
            "cycle 2 breaks run.vcd at 70 ns, where `q` is 0",
        ),
        (
            "100 0x0 000",
            0,
            "where the input `t` is x or z, it is read as 0",
        ),
        ("001 011 100 010 001", 0, "2 cycles are left out"),
    ] {
        scratch.write("run.vcd", toggles(rows));
        scratch
            .s4(&words("check q.json run.vcd"))
            .exits(code)
            .says(message);
    }
}

#[test]
fn runs_constrain_the_other_sources() {
    let scratch = Scratch::new();
    scratch.write("run.vcd", toggles(TOGGLE_RUNS));
    let learn = |spec| {
        scratch.s4(&[
            "learn", "run.vcd", "-f", spec, "--ins", "t", "--outs", "q", "-o", "q.json",
        ])
    };
    learn("!q").exits(0).says("2 states, proved");
    scratch.s4(&words("check q.json run.vcd")).exits(0);

    // The toggle breaks this spec, but not within the runs.
    learn("G(!t && X !t && X X !t && X X X !t -> X X X X !q)")
        .exits(0)
        .says("proved");
    scratch.s4(&words("check q.json run.vcd")).exits(0);
    scratch.s4(&["check", "q.json", "-f", TOGGLE]).exits(1);

    learn("G(q -> X !q)")
        .exits(1)
        .says("do not allow the outputs of run.vcd at 50 ns");
}

#[test]
fn runs_seed_the_tests_of_a_simulator() {
    let scratch = Scratch::new();
    const SECRET: &str = "1101001110001011011100101001";
    let lock = format!(
        "while read -r c t; do if [ $c = reset ]; then w=; echo ok; \
         elif [ \"$w\" = {SECRET} ]; then echo 1; else echo 0; [ ${{#w}} -gt 30 ] || w=$w$t; fi; done"
    );
    let rows: String = SECRET.chars().map(|digit| format!(" 0{digit}0")).collect();
    scratch.write("run.vcd", toggles(&format!("100{rows} 001")));
    let options = [
        &words("learn --ins t --outs q --effort 0.01 --horizon 4 --sim")[..],
        &[&lock],
    ]
    .concat();
    scratch
        .s4(&options)
        .exits(0)
        .says("1 state, tested")
        .says("`q` never changed");
    let seeded = [&options[..], &words("run.vcd -o lock.json")].concat();
    scratch.s4(&seeded).exits(0).says("tested");
    scratch.s4(&words("check lock.json run.vcd")).exits(0);
}

/// The text with other line ends, encodings and white space.
pub fn desktop_variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace(' ', "\t ").trim_end().as_bytes().to_vec(),
    ]
}

#[test]
fn a_waveform_reads_alike_as_any_desktop_saves_it() {
    let (scratch, text) = (Scratch::new(), toggles(TOGGLE_RUNS));
    let learn = |bytes: &[u8]| {
        scratch.write("run.vcd", bytes);
        let run = scratch
            .s4(&words("learn run.vcd --ins t --outs q"))
            .exits(0);
        (run.stdout, run.stderr)
    };
    let plain = learn(text.as_bytes());
    for bytes in desktop_variants(&text) {
        assert_eq!(learn(&bytes), plain);
    }
    assert_eq!(
        learn(&[b"$comment f\xfcr $end\n", text.as_bytes()].concat()),
        plain
    );
    assert!(
        learn(format!("{text}#1").as_bytes())
            .1
            .contains("cut off in its last line")
    );
}

#[test]
fn a_damaged_fst_file_is_an_error_and_no_panic() {
    let scratch = crate::scratch_with(&["verilator.fst"]);
    let whole = std::fs::read(scratch.path("verilator.fst")).unwrap();
    let mut refused = 0;
    for at in (1000..whole.len() - 1000).step_by(200) {
        // `monitor` reads the file, and then refuses any waveform.
        let mut bytes = whole.clone();
        bytes[at] ^= 0x55;
        scratch.write("a.fst", bytes);
        let run = scratch.s4(&words("monitor a.fst --ins req --outs gnt"));
        assert!(
            run.code == Some(2) && !run.stderr.contains("panicked"),
            "{}",
            run.stderr
        );
        refused += usize::from(run.stderr.contains("a.fst: the FST file is damaged"));
    }
    assert!(refused > 0);
}

#[test]
fn a_faulty_waveform_is_refused_with_its_line() {
    let (scratch, text) = (Scratch::new(), toggles(TOGGLE_RUNS));
    for (name, contents, message) in [
        (
            "a.vcd",
            text.replace("#15\n", "#1\n"),
            "a.vcd: line 20: expected a time that does not go back",
        ),
        (
            "a.vcd",
            text.replace("bx s2", "b2 s2"),
            "line 12: the value of a signal is not binary",
        ),
        (
            "a.vcd",
            text.replace("1!", "0!"),
            "the clock `clk` never rises",
        ),
        (
            "a.vcd",
            text[..60].to_owned(),
            "the file ends before `$end`",
        ),
        (
            "a.vcd",
            "time,t,q\n".to_owned(),
            "line 1: expected a declaration of a VCD file",
        ),
        ("a.fst", text.clone(), "a.fst: this is not an FST file"),
    ] {
        scratch.write(name, contents);
        scratch
            .s4(&["learn", name, "--ins", "t", "--outs", "q"])
            .exits(2)
            .says(message);
    }
}

#[test]
fn the_lowest_bit_of_a_bus_can_be_picked_alone() {
    let scratch = Scratch::new();
    let delay = |last: &mut usize, input: usize| std::mem::replace(last, input);
    let run = scratch.write("run.vcd", record([2, 2], 1000, 0, delay));
    let model = learn(Sources::new().file(run).inputs("x[0]").outputs("y[0]"));
    assert_eq!(model.machine().ports().inputs(), ["x[0]"]);
    assert_eq!(model.machine().ports().outputs(), ["y[0]"]);
    assert_eq!(model.machine().states().len(), 2);
}
