//! `tested` stays with a result, and `--valid` frees outputs.

use crate::common::{Scratch, netlist};
use crate::words;

#[test]
fn tested_stays_with_the_model_and_is_in_every_file() {
    let scratch = Scratch::new();
    let source = netlist("round_robin");
    scratch
        .s4(&[
            &words("learn --black-box --effort 0.01 -o m.json")[..],
            &[&source],
        ]
        .concat())
        .exits(0);
    let files = [
        "m.v", "m.aag", "m.aig", "m.kiss2", "m.dot", "m.svg", "m.html",
    ];
    let outputs = files.iter().flat_map(|file| ["-o", file]);
    let emit: Vec<_> = words("emit m.json --testbench tb.v --report r.json")
        .into_iter()
        .chain(outputs)
        .collect();
    scratch.s4(&emit).exits(0).says("tested");
    assert_eq!(scratch.json("r.json")["assurance"], "tested");
    scratch
        .s4(&words("snapshot m.json --snap s.aag"))
        .exits(0)
        .says(", tested");
    for file in files.into_iter().chain(["tb.v", "s.aag"]) {
        let text =
            String::from_utf8_lossy(&std::fs::read(scratch.path(file)).unwrap()).into_owned();
        assert!(text.contains("Assurance: tested."), "{file}");
    }

    let exclusive = "G !(grant[0] && grant[1])";
    scratch
        .s4(&["check", "m.json", "-f", exclusive])
        .exits(0)
        .says("the check holds, tested");
    scratch
        .s4(&["check", "m.aig", "-f", exclusive])
        .exits(0)
        .says("warning: m.aig: this file is only marked `tested`");
    scratch
        .s4(&["check", &source, "m.json"])
        .exits(0)
        .says("the check holds, tested");
    // A proof against the design itself needs no trust in the tests.
    scratch
        .s4(&["check", "m.json", &source])
        .exits(0)
        .says("the check holds, proved");
}

#[test]
fn a_still_output_and_an_idle_input_get_a_warning() {
    let scratch = Scratch::new();
    scratch.write(
        "c.aag",
        "aag 2 2 0 2 0\n2\n4\n2\n0\ni0 a\ni1 spare\no0 y\no1 alarm\n",
    );
    scratch
        .s4(&words(
            "learn c.aag --black-box --effort 0.01 --horizon 100 --report r.json",
        ))
        .exits(0)
        .says("a timeout beyond 100 cycles");
    let notes = scratch.json("r.json")["notes"].clone();
    let warnings = notes
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|note| note.as_str()?.strip_prefix("warning: "));
    assert_eq!(
        warnings.collect::<Vec<_>>(),
        [
            "the output `alarm` never changed in any test",
            "the input `spare` never mattered in any test"
        ]
    );
}

#[test]
fn an_output_that_is_not_valid_is_free_in_a_netlist() {
    let scratch = Scratch::new();
    // `data` shows the last input while `valid` is low, which takes a state.
    let rows = "1 * a 11\n0 a b 01\n0 b b 00\n";
    scratch.write("t.kiss2", format!(".i 1\n.o 2\n.ob valid data\n{rows}"));
    scratch
        .s4(&words("learn t.kiss2 -o t.aag"))
        .exits(0)
        .says("2 states");
    scratch
        .s4(&words("learn t.aag --valid valid:data -o small.aag"))
        .exits(0)
        .says("1 state,");
    scratch.s4(&words("check small.aag t.aag")).exits(1);
    scratch
        .s4(&words("check small.aag t.aag --valid valid:data"))
        .exits(0)
        .says("proved");
    scratch.write(
        "wrong.aag",
        "aag 1 1 0 2 0\n2\n2\n0\ni0 in\no0 valid\no1 data\n",
    );
    scratch
        .s4(&words("check wrong.aag t.aag --valid valid:data"))
        .exits(1);
    scratch
        .s4(&words("learn t.aag --valid valid:date"))
        .exits(2)
        .says("did you mean `data`?");
    scratch
        .s4(&words("learn t.aag --valid data:data"))
        .exits(2)
        .says("valid itself");
}
