//! SystemVerilog assertions: their meaning, their messages, and the warnings on results that hold for a poor reason.

#[path = "../common/mod.rs"]
mod common;
mod judges;
#[path = "../lassos/mod.rs"]
mod lassos;
mod semantics;

use common::{Scratch, netlist, project};
use fastrand::Rng;
use lassos::Lasso;
use s4::{Check, Checked, Options, Sources, Verdict};
use semantics::{Condition, Property};

/// The signal `first` is high in cycle 0 alone.
fn holds_on(scratch: &Scratch, word: &Lasso, property: &str) -> bool {
    let mut word = word.unrolled(1);
    word.0[0] |= 8;
    let player = scratch.write("player.aag", word.player(&["a", "b", "c", "first"]));
    let target = Sources::new()
        .controller(player)
        .assert(property)
        .load()
        .expect(property);
    match target
        .check_controller(&Options::default())
        .expect(property)
    {
        Check::Holds(_) => true,
        Check::Fails(_) => false,
        Check::Unknown(reason, _) => panic!("{property}: {reason}"),
    }
}

#[test]
fn random_assertions_mean_what_the_standard_says() {
    let (mut random, scratch) = (Rng::with_seed(5), Scratch::new());
    let (rounds, mut passed) = (lassos::rounds(1000), 0);
    for round in 0..rounds {
        let (property, word) = (
            Property::random(&mut random, round % 3),
            Lasso::random(&mut random, 8),
        );
        let disable = (random.u8(..3) == 0).then_some(Condition::Signal(2));
        let head = disable.as_ref().map_or(String::new(), |condition| {
            format!("disable iff ({}) ", condition.text())
        });
        // Most assertions fail in some cycle, so most rounds look at the first attempt alone.
        let (guard, attempts) = if round % 4 == 0 {
            ("", word.0.len() + 2)
        } else {
            ("first |-> ", 1)
        };
        let text = format!("{head}{guard}{}", property.text());
        let expected = (0..attempts).all(|time| property.passes(&word, time, disable.as_ref()));
        assert_eq!(
            holds_on(&scratch, &word, &text),
            expected,
            "{text} on {word:?}"
        );
        passed += usize::from(expected);
    }
    assert!(passed > rounds / 4 && passed < rounds * 3 / 4, "{passed}");
}

#[test]
fn operators_bind_as_the_standard_says() {
    let read = |text: &str| {
        Sources::new()
            .assert(text)
            .inputs("a,b")
            .outputs("c")
            .load()
            .unwrap()
            .formulas()
            .unwrap()
    };
    for (bare, bracketed) in [
        ("a ##1 b && c [*2]", "a ##1 ((b && c) [*2])"),
        ("a throughout b ##1 c", "a throughout (b ##1 c)"),
        ("not a ##1 b and c", "(not (a ##1 b)) and c"),
        ("a or b and nexttime c", "a or (b and (nexttime c))"),
        ("a until b or c", "a until (b or c)"),
        ("a |-> b |=> c until a", "a |-> (b |=> (c until a))"),
        (
            "always a |-> s_eventually b and c",
            "always (a |-> (s_eventually (b and c)))",
        ),
        ("a ##[+] b [*] ##1 c", "(a ##[1:$] (b [*0:$])) ##1 c"),
        ("##(1 + 1) !a", "##[2:2] (!a)"),
    ] {
        assert_eq!(read(bare), read(bracketed), "{bare}");
    }
}

fn check(sources: Sources) -> Checked {
    sources
        .load()
        .unwrap()
        .check_controller_with_notes(&Options::default())
        .unwrap()
}

fn arbiter(name: &str) -> Sources {
    Sources::new().controller(netlist(name))
}

#[test]
fn the_shipped_specs_judge_the_shipped_arbiters() {
    for extension in ["sva", "tlsf"] {
        let against = |design, spec: &str| {
            check(arbiter(design).file(project(&format!("specs/{spec}.{extension}"))))
        };
        for (design, spec) in [
            ("round_robin", "fair_arbiter"),
            ("least_recently_granted", "fair_arbiter"),
            ("hold", "hold_arbiter"),
        ] {
            let Checked { check, notes, .. } = against(design, spec);
            assert!(matches!(check, Check::Holds(_)), "{design}: {check:?}");
            assert!(!notes.concat().contains("warning"), "{notes:?}");
        }
        let Check::Fails(starves) = against("fixed_priority", "fair_arbiter").check else {
            panic!()
        };
        assert_eq!((starves.trace.len(), starves.loop_start), (1, Some(0)));
        assert!(
            extension == "tlsf"
                || starves
                    .broken
                    .starts_with("`client[1].no_starvation` for i = 1"),
            "{}",
            starves.broken
        );
    }
}

#[test]
fn arbiters_are_learned_from_the_shipped_assertions() {
    let learn = |spec: &str, inputs, outputs| {
        let target = Sources::new()
            .file(project(spec))
            .inputs(inputs)
            .outputs(outputs)
            .load()
            .unwrap();
        let outcome = target.learn(&Options::default()).unwrap();
        assert_eq!(outcome.notes, Vec::<String>::new());
        let Verdict::Realizable(controller) = outcome.verdict else {
            panic!("{spec}")
        };
        assert!(matches!(
            target
                .check(&controller.model, &Options::default())
                .unwrap(),
            Check::Holds(_)
        ));
        (
            controller.model.machine().states().len(),
            outcome.strengthened,
        )
    };
    let within_three = Some("each eventuality is met within 3 cycles".to_owned());
    assert_eq!(
        learn("specs/fair_arbiter.sva", "request[4]", "grant[4]"),
        (4, within_three)
    );
    assert_eq!(
        learn(
            "specs/hold_arbiter.sva",
            "request[2],acknowledge[2]",
            "grant[2]"
        )
        .1,
        None
    );
}

#[test]
fn a_failure_has_its_name_and_its_loop_in_the_table_the_report_and_the_dump() {
    let scratch = Scratch::new();
    let starves = "request[1] |-> s_eventually (grant[1] || !request[1])";
    let run = scratch.s4(&[
        "check",
        &netlist("hold"),
        "--assert",
        starves,
        "--vcd",
        "t.vcd",
        "--report",
        "r.json",
    ]);
    run.exits(1).says("<- the loop starts\n").says(&format!(
        "cycle 1 repeats for ever, which breaks `{starves}`"
    ));
    assert_eq!(scratch.json("r.json")["loop"], 1);
    assert!(scratch.read("t.vcd").contains(" loop $end"));
    let fair = [
        "--assume",
        "for (genvar i = 0; i < 4; i++) assume property (s_eventually acknowledge[i]);",
    ];
    scratch
        .s4(&[&["check", &netlist("hold"), "--assert", starves], &fair[..]].concat())
        .exits(0);
    // Assumptions hold for formulas too.
    scratch
        .s4(&[
            &[
                "check",
                &netlist("hold"),
                "-f",
                "GF(grant[1] || !request[1])",
            ],
            &fair[..],
        ]
        .concat())
        .exits(0);
    scratch
        .s4(&["check", &netlist("hold"), "--assert", "quiet: !grant[2]"])
        .exits(1)
        .says("cycle 1 breaks `quiet`\n");
}

#[test]
fn a_bound_is_a_deadline() {
    let scratch = Scratch::new();
    let spec = project("specs/fair_arbiter.sva");
    let check = |design, bound| scratch.s4(&["check", &netlist(design), &spec, "--bound", bound]);
    check("round_robin", "3").exits(0);
    check("round_robin", "2")
        .exits(3)
        .says("only a strengthened spec");
    check("fixed_priority", "3").exits(1);
    scratch
        .s4(&[
            "learn",
            &spec,
            "--ins",
            "request[3]",
            "--outs",
            "grant[3]",
            "--bound",
            "1",
        ])
        .exits(3);
}

#[test]
fn files_have_parameters_defaults_and_messages() {
    let scratch = Scratch::new();
    scratch.write(
        "p.sva",
        "parameter int WAIT = 1, N = $bits(r); localparam [1:0] NONE = '0; genvar i, j; /* two /* clients */
         default clocking main @(posedge clk_i); endclocking : main
         generate for (i = N - 1; i >= 0; i = i - 1) for (j = 0; j < N; ++j)
           if (i != j) assert property (disable iff (!rst_ni) r[i] && !r[j] |-> ##WAIT g[i] && !g[j])
             else $error(\"late; %d\", i);
           else begin end
         endgenerate
         idle: assert property (@(posedge clk_i) r == NONE |-> ##WAIT g == NONE) else begin $warning; $fatal(1); end",
    );
    let learn = |more: &[&str]| {
        scratch
            .s4(&[&["learn", "p.sva", "--ins", "r[2]", "--outs", "g[2]"], more].concat())
            .exits(0)
    };
    let verilog = learn(&[]).says("3 states").stdout;
    assert!(
        verilog.contains("posedge clk_i") && verilog.contains("!rst_ni"),
        "{verilog}"
    );
    learn(&["-P", "WAIT=0"]).says("1 state");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (text, message) in [
        (
            "request[0] intersect grant[0]",
            "`intersect` is not supported",
        ),
        ("request[0] |-> grant[0] [->1]", "`[->` is not supported"),
        ("first_match(request[0])", "`first_match` is not supported"),
        ("$isunknown(grant)", "`$isunknown` is not supported"),
        (
            "assert property (grant); cover property (grant);",
            "`cover` is not supported",
        ),
        ("assert (grant);", "an immediate `assert`"),
        ("@(negedge clk) grant", "`negedge` is not supported"),
        ("@(posedge clock) grant", "the clock is `clk`, not `clock`"),
        ("disable iff (!rst) grant", "the reset `rst` is active high"),
        ("rst |=> !grant", "`rst` is the reset"),
        ("grant == 4'bxx01", "x or z bits"),
        ("grant[4]", "outside the declared range [3:0]"),
        ("grant[0:1]", "is reversed"),
        ("grant * request", "`*` is supported only on constants"),
        (
            "(request[0] ##1 grant[0]) [*1:$]",
            "only on a condition of one cycle",
        ),
        ("request[0] [*0:1]", "can match in no cycle"),
        (
            "(nexttime grant) |-> request",
            "`nexttime` makes a property",
        ),
        ("eventually grant", "needs a range with an end"),
        ("grnt", "did you mean `grant`?"),
        (
            "for (genvar i = 0; 1; i++) begin end",
            "expands past the limit",
        ),
    ] {
        let error = arbiter("round_robin")
            .assert(text)
            .load()
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("Sources::assert:1:") && error.contains(message),
            "{text}: {error}"
        );
    }
}

#[test]
fn results_that_hold_for_a_poor_reason_get_a_warning() {
    let warns = |sources: Sources, warning: &str| {
        let Checked { check, notes, .. } = check(sources);
        assert!(matches!(check, Check::Holds(_)), "{warning}: {check:?}");
        assert!(
            notes
                .iter()
                .any(|note| note.starts_with("warning: ") && note.contains(warning)),
            "{warning}: {notes:?}"
        );
    };
    let design = || arbiter("round_robin");
    warns(
        design().assert("both: &grant[1:0] |=> 0"),
        "the antecedent of `both` can never fire",
    );
    warns(
        design()
            .assert("request[0] |-> grant[1]")
            .assume("!request[0]"),
        "can never fire",
    );
    warns(
        design().formula("G(grant[0] && !request[0] -> X grant[1])"),
        "can never fire",
    );
    warns(
        design()
            .assert("!grant")
            .assume("request[0]")
            .assume("s_eventually !request[0]"),
        "the assumptions cannot be met",
    );
    warns(
        design().assert("!grant").assume("s_eventually &grant"),
        "the controller breaks the assumptions in every run",
    );
    warns(
        design().assert("!grant[0]").assume("!grant[0]"),
        "the controller can break this assumption",
    );
    warns(
        design().assert("1").assume("s_eventually grant[0]"),
        "can break",
    );
    warns(
        design()
            .assert("!request[0]")
            .assume("request[0] |-> ##2 request[1] && !request[1]"),
        "the assumptions must fail later",
    );
    warns(
        design().assert("request[0] |-> ##[1:$] grant[1]"),
        "is weak",
    );

    let lazy = Sources::new()
        .assert("r |-> s_eventually g")
        .inputs("r")
        .outputs("g");
    let notes = lazy
        .load()
        .unwrap()
        .learn(&Options::default())
        .unwrap()
        .notes;
    assert!(
        notes
            .concat()
            .starts_with("warning: the controller ignores r"),
        "{notes:?}"
    );
}

/// A client that is served in turn, by a design whose registers are too many to list.
#[test]
#[ignore = "needs Yosys"]
fn liveness_holds_from_any_power_up_and_without_listing() {
    let scratch = Scratch::new();
    let design = |reset: &str, serves: &str| {
        format!(
            "module d(input clk, rst, input [23:0] data, input r, output g);
               reg [23:0] last; reg [1:0] turn; reg stuck;
               always @(posedge clk) begin last <= data; turn <= turn + 1; if (rst) {reset}; end
               assign g = r && !stuck && ({serves});
             endmodule"
        )
    };
    let check = |reset, serves| {
        scratch.write("d.v", design(reset, serves));
        scratch.s4(&[
            "check",
            "d.v",
            "--assert",
            "r |-> s_eventually (g || !r)",
            "--report",
            "r.json",
        ])
    };
    check("stuck <= 0", "turn == 3").exits(0);
    check("stuck <= 0", "turn == 3 || last == data").exits(0);
    check("stuck <= 0", "turn == 3 && last != data")
        .exits(1)
        .says("for ever");
    check("begin turn <= 0; stuck <= stuck; end", "turn == 3")
        .exits(1)
        .says("stuck=1")
        .says("for ever");
    assert_eq!(scratch.json("r.json")["loop"], 1);
}

/// Damaged specs load or get an error, and never panic. `make fuzz` does the same with coverage to guide it.
#[test]
fn damaged_specs_never_panic() {
    const PIECES: &str = "( ) [ ] { } ## [* [+] : $ ; , ' '1 4'hf 0 -1 4096 99999999999 |-> not strong begin end for if else \
        parameter $past $bits +: ? /* // \" é X G F[ Y S == = request grant i N ..";
    let pieces: Vec<_> = PIECES.split(' ').collect();
    let read = |name: &str| std::fs::read_to_string(project(&format!("specs/{name}"))).unwrap();
    let formula = "G (request[1] && Y !grant[0] -> F[1:3] (grant[3:2] == 2'b10 xor $rose(request))) U X[!] acknowledge[0]=0";
    let (mut random, scratch, mut loaded) = (Rng::with_seed(8), Scratch::new(), 0);
    for round in 0..lassos::rounds(3000) {
        let seed = match round % 4 {
            0 => read("hold_arbiter.sva"),
            1 => read("hold_arbiter.tlsf"),
            2 => formula.to_owned(),
            _ => Property::random(&mut random, 2).text(),
        };
        let mut words: Vec<_> = seed.split_inclusive([' ', '(', '[', ':']).collect();
        for _ in 0..random.usize(1..4) {
            let (place, other) = (
                random.usize(..words.len()),
                words[random.usize(..words.len())],
            );
            words[place] = [pieces[random.usize(..pieces.len())], other, ""][random.usize(..3)];
        }
        let text = words.concat();
        let declared = Sources::new()
            .inputs("request[4],acknowledge[4],a,b,c")
            .outputs("grant[4]");
        let sources = match round % 4 {
            1 => Sources::new().file(scratch.write("d.tlsf", &text)),
            2 => declared.formula(&text),
            _ => declared.assert(&text),
        };
        match sources.load() {
            Ok(_) => loaded += 1,
            Err(error) => assert_eq!(error.kind(), s4::ErrorKind::Input, "{text}: {error}"),
        }
    }
    assert!(loaded > 100, "{loaded}");
}
