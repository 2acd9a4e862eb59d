//! Specs: the paper's experiments, strengthening, and each part of TLSF through a verdict that depends on it.

mod common;

use common::{Scratch, formula, learn, netlist, project};
use s4::{Check, Letter, Options, Outcome, Search, Sources, Verdict};

fn outcome(sources: Sources, search: Search) -> Outcome {
    let mut options = Options::default();
    options.search = search;
    sources.load().unwrap().learn(&options).unwrap()
}

fn verdict(sources: Sources) -> &'static str {
    let [shared, tree] = [Search::Shared, Search::Tree].map(|search| {
        match outcome(sources.clone(), search).verdict {
            Verdict::Realizable(_) => "yes",
            Verdict::Unrealizable(_) => "no",
            Verdict::Unknown(_) => "unknown",
        }
    });
    assert_eq!(shared, tree);
    shared
}

fn experiment(number: usize, n: usize) -> Sources {
    let sources = Sources::new().file(project(&format!("specs/paper/experiment{number}.tlsf")));
    if number < 7 {
        sources
    } else {
        sources.parameter("n", n)
    }
}

#[test]
fn the_default_search_finds_small_machines() {
    let sizes: [(usize, &[usize]); 4] = [
        (7, &[1, 2, 3, 4, 5, 6, 7, 8]),
        (8, &[2, 2, 3, 4, 5, 6, 7, 8]),
        (9, &[3, 6, 11, 20, 37, 70, 135]),
        (10, &[1, 6, 8, 11, 16, 24, 37]),
    ];
    for (number, sizes) in sizes {
        let learned: Vec<_> = (1..=sizes.len())
            .map(|n| learn(experiment(number, n)).machine().states().len())
            .collect();
        assert_eq!(learned, sizes, "experiment {number}");
    }
}

#[test]
fn the_tree_search_gives_the_published_sizes() {
    let rows = [
        (2, 0, 3),
        (3, 0, 2),
        (5, 0, 2),
        (7, 1, 2),
        (7, 2, 3),
        (8, 1, 4),
        (8, 2, 8),
        (8, 3, 14),
        (8, 4, 22),
    ];
    let more = [
        (9, 2, 10),
        (9, 3, 20),
        (9, 4, 38),
        (9, 5, 72),
        (9, 6, 138),
        (9, 7, 268),
        (10, 2, 7),
        (10, 3, 9),
        (10, 4, 12),
    ];
    for (number, n, size) in rows.into_iter().chain(more) {
        let Verdict::Realizable(controller) = outcome(experiment(number, n), Search::Tree).verdict
        else {
            panic!("{number}-{n}")
        };
        assert_eq!(controller.transducer.states().len(), size, "{number}-{n}");
    }
}

#[test]
fn splitting_loses_no_solution() {
    assert_eq!(
        verdict(formula("(!g -> X g) && (X g -> X X !r)", "r", "g")),
        "yes"
    );
    assert_eq!(verdict(formula("G(g <-> X r)", "r", "g")), "no");
}

#[test]
fn a_strengthened_spec_is_named_and_never_refutes() {
    let solved = outcome(
        formula("G(r -> F g) && G(g -> X !g && X X !g)", "r", "g"),
        Search::Shared,
    );
    assert_eq!(
        solved.strengthened.as_deref(),
        Some("each eventuality is met within 2 cycles")
    );
    assert!(solved.into_model().is_ok());
    assert_eq!(
        verdict(formula(
            "G(r -> X !r) -> G(r -> g) && G(g -> X !g)",
            "r",
            "g"
        )),
        "yes"
    );
    // Realizable, but only by waiting for as long as the environment likes.
    let waiting = outcome(
        formula("GF r -> GF g && G(g -> r)", "r", "g"),
        Search::Shared,
    );
    assert!(matches!(waiting.verdict, Verdict::Realizable(_)));
    assert_eq!(waiting.strengthened, None);
    // The conjunct that needs no strengthening is enough to refute this one.
    assert_eq!(verdict(formula("G(g <-> X r) && GF g", "r", "g")), "no");
}

#[test]
fn references_and_specs_mix() {
    let spec = || Sources::new().file(project("specs/bounded_wait.tlsf"));
    let mixed = learn(
        spec()
            .file(netlist("fixed_priority"))
            .file(netlist("round_robin")),
    );
    assert_eq!(
        mixed.machine(),
        learn(Sources::new().file(netlist("round_robin"))).machine()
    );
    assert!(matches!(
        outcome(spec().file(netlist("fixed_priority")), Search::Shared).verdict,
        Verdict::Unrealizable(_)
    ));
}

#[test]
fn wide_specs_need_no_listing() {
    assert_eq!(learn(experiment(8, 12)).machine().states().len(), 12);
    assert_eq!(
        learn(formula("G(r -> X[200] g)", "r", "g"))
            .machine()
            .states()
            .len(),
        1
    );
    let arbiter = learn(
        Sources::new()
            .file(project("specs/bounded_wait.tlsf"))
            .parameter("n", 5),
    );
    assert_eq!(arbiter.machine().ports().outputs().len(), 5);
}

fn tlsf(scratch: &Scratch, semantics: &str, definitions: &str, main: &str) -> Sources {
    let info = format!(
        "INFO {{ TITLE: \"two\nlines\" DESCRIPTION: \"\" SEMANTICS: {semantics} TARGET: Mealy TAGS: \"a\", b }}"
    );
    let ports = if main.contains("INPUTS") {
        ""
    } else {
        "INPUTS { r; } OUTPUTS { g }"
    };
    Sources::new().file(scratch.write(
        "spec.tlsf",
        format!("{info} GLOBAL {{ DEFINITIONS {{ {definitions} }} }} MAIN {{ {ports} {main} }}"),
    ))
}

#[test]
fn each_section_and_semantics_changes_a_verdict() {
    let scratch = Scratch::new();
    let cases = [
        ("Mealy", "ASSERT { g <-> r }", "yes"),
        ("Moore", "ASSERT { g <-> r }", "no"),
        ("Moore", "ASSERT { X g <-> r }", "yes"),
        ("Mealy", "GUARANTEE { r }", "no"),
        ("Mealy", "INITIALLY { r } GUARANTEE { r }", "yes"),
        ("Mealy", "INITIALLY { r } INVARIANTS { r }", "no"),
        ("Mealy", "PRESET { g } GUARANTEES { X G !g }", "yes"),
        ("Mealy", "PRESET { g } GUARANTEES { G !g }", "no"),
        ("Mealy", "REQUIRE { r } ASSERT { r }", "yes"),
        ("Mealy", "REQUIREMENTS { r } PRESET { r }", "no"),
        (
            "Mealy",
            "ASSUMPTIONS { G r; } ASSERT { r; } ASSERT { } ASSUME {}",
            "yes",
        ),
        // Only under the standard semantics does a broken assumption excuse the invariant.
        ("Mealy", "ASSUME { G r } ASSERT { r }", "yes"),
        ("Mealy,Strict", "ASSUME { G r } ASSERT { r }", "no"),
        ("Strict, Mealy", "REQUIRE { r } ASSERT { r }", "yes"),
    ];
    for (semantics, main, expected) in cases {
        assert_eq!(
            verdict(tlsf(&scratch, semantics, "", main)),
            expected,
            "{semantics}: {main}"
        );
    }
}

#[test]
fn moore_controllers_do_not_read_the_current_input() {
    let sources = Sources::new().file(project("specs/locked_bus.tlsf"));
    let model = learn(sources.clone());
    assert!(model.machine().states().iter().all(|own| {
        own.iter()
            .all(|transition| transition.output == own[0].output)
    }));
    assert!(matches!(
        sources
            .load()
            .unwrap()
            .check(&model, &Options::default())
            .unwrap(),
        Check::Holds(_)
    ));

    let scratch = Scratch::new();
    let wire = learn(formula("G(g <-> r)", "r", "g"));
    let check = tlsf(&scratch, "Moore", "", "ASSERT { r -> g }")
        .load()
        .unwrap()
        .check(&wire, &Options::default())
        .unwrap();
    assert!(matches!(check, Check::Fails(violation) if violation.broken.contains("Moore")));
}

#[test]
fn enumerations_limit_their_buses() {
    let scratch = Scratch::new();
    let kinds = "enum Side = LEFT: 10 RIGHT: 01; enum Wild = LOW: 0* HIGH: 10, 11;";
    let spec = |ports: &str, property: &str| {
        tlsf(
            &scratch,
            "Mealy",
            kinds,
            &format!("{ports} ASSERT {{ {property} }}"),
        )
    };
    assert_eq!(verdict(spec("INPUTS { Side s; }", "s[0] <-> !s[1]")), "yes");
    assert_eq!(verdict(spec("INPUTS { Wild s; }", "s[0] <-> !s[1]")), "no");
    assert_eq!(
        verdict(spec("INPUTS { } OUTPUTS { Side s; }", "s[0] <-> s[1]")),
        "no"
    );
    assert_eq!(
        verdict(spec("INPUTS { Wild s; }", "s == LOW <-> s != HIGH")),
        "yes"
    );
    let left = learn(spec("INPUTS { } OUTPUTS { Side s; }", "s == LEFT"));
    assert_eq!(left.machine().states()[0][0].output, Letter::from(0b01));
}

#[test]
fn expressions_evaluate_as_the_format_says() {
    let scratch = Scratch::new();
    let definitions =
        "odd = {1, 3 .. 9}; /* a /* nested */ comment */ f'(x@) = x@ > 2 : x@ * f'(x@ - 1)\n (x@ <= 2) : 2;
        right(f) = f ~ _ U b : b  f ~ X a : right(a)  otherwise : f;
        sign(n) = otherwise : 1  n == 0 : 0;";
    let facts = [
        "|odd| == 5 && MIN odd == 1 && MAX odd == 9 && SIZE {} == 0 && 3 IN odd && !(4 <- odd)",
        "odd (*) {3, 4} == {3} && {1} (+) {2} == {2, 1} && odd (\\) {1, 3, 5} == {7, 9} && {5, 4 .. 3} == {3, 4, 5}",
        "+[i IN odd] i == 25 && *[1 < i <= 4] i == 24 && (+)[0 <= i < 2] {i} == {0, 1} && CAP[0 <= i < 2] {i, 5} == {5}",
        "24 / 4 / 2 == 12 && 12 / 2 * 3 == 2 && 7 - 2 - 1 == 4 && (0 - 7) / 2 == 0 - 4 && (0 - 7) % 2 == 1",
        "f'(5) == 120 && &&[0 <= i < 0] false && ||[0 <= i < 3, i < j < 3] (i + j == 3)",
        "sign(0) == 0 && sign(7) == 1",
        "right(X (g U r)) <-> r",
    ];
    for fact in facts {
        assert_eq!(
            verdict(tlsf(
                &scratch,
                "Mealy",
                definitions,
                &format!("GUARANTEE {{ {fact} }}")
            )),
            "yes",
            "{fact}"
        );
        assert_eq!(
            verdict(tlsf(
                &scratch,
                "Mealy",
                definitions,
                &format!("GUARANTEE {{ !({fact}) }}")
            )),
            "no",
            "{fact}"
        );
    }
    let target = tlsf(
        &scratch,
        "Mealy",
        "",
        "INPUTS { GF; r } OUTPUTS { g } GUARANTEE { GF -> r W g }",
    )
    .load()
    .unwrap();
    assert!(target.formulas().unwrap()[0].contains(r#"(("GF" -> "r") W "g")"#));
}

#[test]
fn errors_show_the_place_and_the_nearest_name() {
    let scratch = Scratch::new();
    let error = |main: &str| {
        tlsf(&scratch, "Mealy", "", main)
            .load()
            .unwrap_err()
            .to_string()
            .split_once("spec.tlsf")
            .unwrap()
            .1
            .to_owned()
    };
    insta::assert_snapshot!(error("INPUTS { request; }\nASSERT { X reqest; }"), @r"
    :3:12: unknown name `reqest`
      |
    3 | ASSERT { X reqest; } }
      |            ^
      help: did you mean `request`?
    ");
    assert!(error("GUARANTE { g }").contains("did you mean `GUARANTEE`?"));
    assert!(error("INPUTS { r[2] } ASSERT { r[2] }").contains("`r` has 2 bits, so no bit 2"));
    assert!(error("ASSERT { g + 1 }").contains("expected a number, found a formula"));
    assert!(error("/* open").contains("never closed"));
    assert!(
        experiment(7, 2)
            .parameter("m", 3)
            .load()
            .unwrap_err()
            .to_string()
            .contains("did you mean `n`?")
    );
}
