//! KISS2 tables, in and out.

use fastrand::Rng;
use s4::{Emitter, Format, Sources};

use crate::common::table::{Table, explore};
use crate::common::{Naive, Scratch, learn, netlist};
use crate::{scratch_with, words};

fn learn_table(text: &str) -> crate::common::Run {
    let scratch = Scratch::new();
    scratch.write("t.kiss2", text);
    scratch.s4(&["learn", "t.kiss2"])
}

#[test]
fn a_table_gives_the_machine_that_it_lists() {
    let scratch = scratch_with(&["toggle.kiss2"]);
    let toggle = "!out && G(X out <-> (out xor in))";
    scratch
        .s4(&["check", "toggle.kiss2", "-f", toggle])
        .exits(0);
    scratch
        .s4(&words("learn toggle.kiss2"))
        .exits(0)
        .says("2 states, proved");
}

#[test]
fn the_first_column_is_the_highest_bit_and_a_star_is_any_state() {
    let scratch = Scratch::new();
    scratch.write(
        "t.kiss",
        ".i 2\n.o 2\n.r b\n1- * a 10\n0- a b 00\n0- b b 01\n",
    );
    let spec = "G(in[1] <-> out[1]) && (!in[1] -> out[0]) && G(in[1] -> X !out[0])";
    scratch.s4(&["check", "t.kiss", "-f", spec]).exits(0);
}

#[test]
fn a_written_table_reads_back_as_the_same_machine() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(1));
    for round in 0..30 {
        let table = Table::random(&mut random, 6, round % 4, round % 3);
        let model = learn(Sources::new().file(scratch.write("m.aag", table.to_aiger(0))));
        let text = Emitter::new(&model).render(Format::Kiss2).unwrap();
        assert_eq!(
            learn(Sources::new().file(scratch.write("m.kiss2", text))),
            model
        );
    }
    scratch
        .s4(&["learn", &netlist("hold"), "-o", "hold.kiss2"])
        .exits(0);
    scratch
        .s4(&["check", "hold.kiss2", &netlist("hold")])
        .exits(0);
}

#[test]
fn what_a_table_leaves_free_shrinks_the_machine() {
    let counter = ".i 1\n.o 1\n0 a b 0\n1 a b 1\n0 b c 0\n1 b c -\n0 c a -\n1 c a 1\n";
    learn_table(counter).exits(0).says("1 state, proved");
    learn_table(&counter.replace('-', "0"))
        .exits(0)
        .says("3 states");
    // Each of these two states leaves free what the other demands.
    learn_table(".i 1\n.o 1\n0 a b 0\n1 a b -\n0 b a -\n1 b a 1\n")
        .exits(0)
        .says("1 state");
    // Nothing is demanded after a row that is missing, or whose next state is open.
    learn_table(".i 1\n.o 1\n1 a b 1\n1 b * 1\n")
        .exits(0)
        .says("1 state");

    let scratch = Scratch::new();
    scratch.write("counter.kiss2", counter);
    scratch.write("wire.aag", "aag 1 1 0 1 0\n2\n2\ni0 in\no0 out\n");
    scratch.write("low.aag", "aag 1 1 0 1 0\n2\n0\ni0 in\no0 out\n");
    scratch.s4(&words("check wire.aag counter.kiss2")).exits(0);
    scratch.s4(&words("check low.aag counter.kiss2")).exits(1);
}

#[test]
fn a_table_reads_alike_as_any_desktop_saves_it() {
    let scratch = scratch_with(&["toggle.kiss2"]);
    let plain = scratch.s4(&words("learn toggle.kiss2")).exits(0).stdout;
    for bytes in crate::waveforms::desktop_variants(&scratch.read("toggle.kiss2")) {
        scratch.write("toggle.kiss2", bytes);
        assert_eq!(
            scratch.s4(&words("learn toggle.kiss2")).exits(0).stdout,
            plain
        );
    }
}

#[test]
fn a_faulty_table_is_refused_with_its_line() {
    for (rows, message) in [
        (
            "- a a 0\n1 a b 0\n",
            "t.kiss2:4:1: this row contradicts the one in line 3",
        ),
        ("- * a 0\n1 a a 1\n", "t.kiss2:4:1: this row contradicts"),
        (
            "01 a a 0\n",
            "t.kiss2:3:1: expected 1 of `0`, `1` and `-`, but found `01`",
        ),
        (
            "0 a a\n",
            "a row needs inputs, a state, a next state and outputs",
        ),
        (
            ".p 2\n- a a 0\n",
            "`.p` declares 2 rows, but the table has 1",
        ),
        (".r idel\n- idle idle 0\n", "did you mean `idle`?"),
        (".ob p q\n- a a 0\n", "`.ob` has 2 names for 1 columns"),
        ("", "the table has no rows"),
    ] {
        learn_table(&format!(".i 1\n.o 1\n{rows}"))
            .exits(2)
            .says(message);
    }
}

#[test]
fn a_random_incomplete_table_is_kept_wherever_it_speaks() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(2));
    for _ in 0..60 {
        let table = Table::random(&mut random, 7, 2, 1);
        // Each cell is missing, has a free output, or is whole.
        let kinds: Vec<Vec<_>> = (0..7)
            .map(|_| (0..4).map(|_| random.usize(..4)).collect())
            .collect();
        let mut text = ".i 2\n.o 1\n.r s0\n-- s0 * -\n".to_owned();
        for (state, input) in (0..7).flat_map(|state| (0..4).map(move |input| (state, input))) {
            let (next, output) = table.rows[state][input];
            match kinds[state][input] {
                0 => {}
                1 => text += &format!("{input:02b} s{state} s{next} -\n"),
                _ => text += &format!("{input:02b} s{state} s{next} {output}\n"),
            }
        }
        let model = learn(Sources::new().file(scratch.write("t.kiss2", text)));
        assert!(model.machine().states().len() <= 7);
        let netlist = Naive::new(&Emitter::new(&model).render(Format::AsciiAiger).unwrap());
        explore(
            (0, netlist.start()),
            |(state, latches): &(usize, Vec<bool>)| {
                let step = |input: usize| {
                    let (mut latches, (next, output)) =
                        (latches.clone(), table.rows[*state][input]);
                    let given = netlist.step(&mut latches, input);
                    assert!(kinds[*state][input] == 1 || given == output);
                    (next, latches)
                };
                (0..4)
                    .filter(|&input| kinds[*state][input] > 0)
                    .map(step)
                    .collect()
            },
        );
    }
}
