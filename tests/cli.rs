//! The commands: exit codes, reports, files, and limits.

mod common;

use std::process::Stdio;

use common::{Run, Scratch, netlist, project, unmarked};

const MUTEX: &str = "G !(grant[0] && grant[1])";

#[test]
fn every_verdict_has_its_exit_code_and_report() {
    let scratch = Scratch::new();
    let cases = [
        ("G(r -> X g)", 0, "realizable"),
        ("G(g <-> X r)", 1, "unrealizable"),
        ("GF r -> GF(g && r)", 0, "realizable"),
        ("GF(g && r)", 1, "unrealizable"),
    ];
    for (formula, code, verdict) in cases {
        let run = scratch
            .s4(&[
                "learn", "-f", formula, "--ins", "r", "--outs", "g", "--report", "r.json",
            ])
            .exits(code)
            .says(verdict);
        assert_eq!(run.stdout.contains("module controller"), code == 0);
        let report = scratch.json("r.json");
        assert_eq!(report["verdict"], verdict);
        let keys = "assurance states symbolic_states latches ands mq smq scq tables_generated tables_explored splits cycles seconds";
        assert!(keys.split(' ').all(|key| {
            report
                .get(key)
                .is_some_and(|value| code != 0 || !value.is_null())
        }));
    }
    scratch.s4(&["learn"]).exits(2).says("no source");
    scratch
        .s4(&["learn", "missing.aag"])
        .exits(2)
        .says("missing.aag: cannot read it");
}

#[test]
fn the_bytes_do_not_depend_on_seed_jobs_or_lanes() {
    let scratch = Scratch::new();
    for source in [netlist("hold"), project("specs/bounded_wait.tlsf")] {
        let verilog = |options: &[&str]| {
            scratch
                .s4(&[&["learn", &source], options].concat())
                .exits(0)
                .stdout
        };
        assert_eq!(
            verilog(&["--jobs", "1"]),
            verilog(&["--jobs", "2", "--seed", "7", "--lanes", "word"])
        );
    }
    let original = scratch
        .s4(&[
            "learn",
            &netlist("weighted"),
            "-o",
            "weighted.aag",
            "-o",
            "weighted.json",
            "-o",
            "a.v",
        ])
        .exits(0);
    assert!(original.stdout.is_empty());
    let tested = scratch.s4(&["learn", "weighted.aag", "--black-box", "--effort", "0.1"]);
    assert_eq!(
        unmarked(&tested.exits(0).says("tested").stdout),
        unmarked(&scratch.read("a.v"))
    );
    assert_eq!(
        scratch.s4(&["emit", "weighted.json"]).exits(0).stdout,
        scratch.read("a.v")
    );
}

#[test]
fn syntcomp_solutions_have_the_competitions_form() {
    let scratch = Scratch::new();
    scratch.write(
        "game.aag",
        "aag 5 2 0 1 3\n2\n4\n11\n6 2 5\n8 3 4\n10 7 9\ni0 controllable_c\ni1 a\no0 err\n",
    );
    let solution = scratch
        .s4(&["learn", "game.aag", "--syntcomp"])
        .exits(0)
        .stdout;
    assert_eq!(
        solution,
        "REALIZABLE\naag 5 1 0 1 4\n4\n11\n6 2 5\n8 3 4\n10 7 9\n2 4 1\ni0 a\no0 err\n"
    );
    let controller = scratch
        .s4(&[
            "learn",
            &project("specs/paper/experiment7.tlsf"),
            "--syntcomp",
        ])
        .exits(0)
        .stdout;
    assert!(controller.starts_with("REALIZABLE\naag ") && controller.contains("i2 r_2\no0 g_0\n"));
    let refuted = scratch
        .s4(&[
            "learn",
            "-f",
            "G r",
            "--ins",
            "r",
            "--outs",
            "g",
            "--syntcomp",
        ])
        .exits(1);
    assert_eq!(refuted.stdout, "UNREALIZABLE\n");
    assert_eq!(
        scratch
            .s4(&["learn", "missing.tlsf", "--syntcomp"])
            .exits(2)
            .stdout,
        ""
    );
}

#[test]
fn check_proves_or_shows_a_trace() {
    let scratch = Scratch::new();
    let spec = project("specs/bounded_wait.tlsf");
    scratch
        .s4(&["learn", &netlist("round_robin"), "-o", "m.json"])
        .exits(0);
    scratch
        .s4(&["check", "m.json", &spec, "-f", MUTEX])
        .exits(0)
        .says("holds, proved");
    scratch
        .s4(&["check", "m.json", &spec, "--black-box"])
        .exits(0)
        .says("holds, tested");
    scratch
        .s4(&["check", &netlist("fixed_priority"), &spec, "--vcd", "t.vcd"])
        .exits(1)
        .says("3      0011     0001\ncycle 3 breaks");
    assert!(scratch.read("t.vcd").contains("b0011"));
    let fair = |arbiter| {
        scratch.s4(&[
            "check",
            &netlist(arbiter),
            "-f",
            "G F(grant[3] || !request[3])",
        ])
    };
    fair("round_robin").exits(0);
    fair("fixed_priority")
        .exits(1)
        .says("cycle 0 repeats for ever");
    scratch
        .s4(&["check", &spec, "m.json"])
        .exits(2)
        .says("must come first");
}

#[test]
fn a_snapshot_fails_only_on_behaviour() {
    let scratch = Scratch::new();
    let snapshot = |source: &str, options: &[&str]| {
        scratch.s4(&[&["snapshot", source, "--snap", "s.aag"], options].concat())
    };
    let (round_robin, fixed) = (netlist("round_robin"), netlist("fixed_priority"));
    Run::of(
        scratch
            .s4_command(&["snapshot", &round_robin, "--snap", "s.aag"])
            .env("CI", "true"),
    )
    .exits(1)
    .says("is missing");
    assert!(!scratch.path("s.aag").exists());
    snapshot(&round_robin, &["--encoding", "binary"])
        .exits(0)
        .says("wrote s.aag");
    let stored = scratch.read("s.aag");
    snapshot(&project("tests/fixtures/round_robin_pointer.aag"), &[])
        .exits(0)
        .says("matches");
    snapshot(&round_robin, &["--exact", "--encoding", "one-hot"])
        .exits(1)
        .says("its bytes differ");
    snapshot(&netlist("hold"), &[])
        .exits(1)
        .says("ports do not match");

    let failed = snapshot(&fixed, &["--vcd", "d.vcd"]).exits(1);
    failed.says("cycle  request  grant (snapshot)  grant (now)\n0      0001     0001              0001\n").says("^");
    let dump = scratch.read("d.vcd");
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let header = parser.parse_header().unwrap();
    assert!(
        ["snapshot", "learned"]
            .iter()
            .all(|scope| header.find_var(&["s4", scope, "grant"]).is_some())
    );
    assert_eq!(
        parser
            .filter(|command| matches!(command, Ok(vcd::Command::ChangeVector(..))))
            .count(),
        8
    );
    let proposed = scratch.read("s.new.aag");
    assert_eq!(scratch.read("s.aag"), stored);

    snapshot(&fixed, &["-o", "s.aag"])
        .exits(2)
        .says("s.aag: cannot write it: this run reads it");
    snapshot(&fixed, &["--update"]).exits(0);
    assert!(scratch.read("s.aag") == proposed && !scratch.path("s.new.aag").exists());
}

#[test]
fn no_output_is_replaced_unless_all_can_be() {
    let scratch = Scratch::new();
    scratch.write("keep.v", "old");
    for bad in ["missing/x.aag", "x.txt"] {
        scratch
            .s4(&["learn", &netlist("hold"), "-o", "keep.v", "-o", bad])
            .exits(2)
            .says(bad);
    }
    scratch
        .s4(&[
            "learn", "-f", "G r", "--ins", "r", "--outs", "g", "-o", "keep.v",
        ])
        .exits(1);
    scratch
        .s4(&["learn", "keep.v", "-o", "./keep.v"])
        .exits(2)
        .says("this run reads it");
    assert_eq!(scratch.read("keep.v"), "old");
}

#[cfg(unix)]
#[test]
fn input_past_a_limit_is_refused_under_a_memory_cap() {
    let scratch = Scratch::new();
    let spec = |definitions: &str, guarantee: &str| {
        format!(
            "INFO {{ }} GLOBAL {{ DEFINITIONS {{ {definitions} }} }} MAIN {{ INPUTS {{ r; }} OUTPUTS {{ g; }} GUARANTEE {{ {guarantee} }} }}"
        )
    };
    let cases = [
        (
            "a.aag",
            "aag 2000000000 0 2000000000 0 0\n".to_owned(),
            "2000000000 latches; the limit is",
        ),
        (
            "a.aig",
            "aig 19000000 0 19000000 0 0\n".to_owned(),
            "truncated",
        ),
        (
            "b.tlsf",
            spec(
                "",
                &format!("{}g{}", "(".repeat(200_000), ")".repeat(200_000)),
            ),
            "nesting passes the limit",
        ),
        ("c.tlsf", spec("", "X[4000000000] g"), "outside the limit"),
        (
            "d.tlsf",
            spec("f(x) = f(x + 1);", "f(0)"),
            "recursion of `f` passes the limit",
        ),
        ("e.tlsf", spec("", "X[1 / 0] g"), "division by zero"),
        (
            "f.tlsf",
            spec("", "&&[0 <= i < 100000, 0 <= j < 100000] g"),
            "expands past the limit",
        ),
        (
            "g.tlsf",
            spec("", "X[9223372036854775807 + 1] g"),
            "limit of 63 bits",
        ),
        (
            "i.tlsf",
            spec("", &"1 + ".repeat(1_000_000)),
            "nesting passes the limit",
        ),
        (
            "j.tlsf",
            spec("", &("X[4096] ".repeat(500) + "g")),
            "once expanded, the nesting",
        ),
        ("h.json", "[".repeat(200_000), "not an s4 model"),
    ];
    scratch.write("keep.v", "old");
    for (name, text, message) in cases {
        scratch.write(name, text);
        let capped = [
            "-c",
            "ulimit -v 1000000; exec \"$@\"",
            "sh",
            env!("CARGO_BIN_EXE_s4"),
            "learn",
            name,
            "-o",
            "keep.v",
        ];
        Run::of(&mut scratch.command("sh", &capped))
            .exits(2)
            .says(&format!("error: {name}"))
            .says(message);
    }
    assert_eq!(scratch.read("keep.v"), "old");
}

/// A spec whose only controller has 2^40 states.
const ENDLESS: [&str; 7] = [
    "learn",
    "-f",
    "G(r <-> X[40] g)",
    "--ins",
    "r",
    "--outs",
    "g",
];

#[test]
fn time_and_memory_limits_give_unknown() {
    let scratch = Scratch::new();
    for (limit, reason) in [
        (["--timeout", "0.2"], "time limit"),
        (["--memory", "1"], "memory limit"),
    ] {
        scratch
            .s4(&[&ENDLESS[..], &limit, &["--report", "r.json"]].concat())
            .exits(3)
            .says(reason);
        assert_eq!(scratch.json("r.json")["verdict"], "unknown");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_the_run_and_its_simulator() {
    let scratch = Scratch::new();
    let interrupting = "echo $$ > pid; kill -INT $PPID; exec sleep 1000";
    scratch
        .s4(&[
            "learn",
            "--sim",
            interrupting,
            "--ins",
            "r",
            "--outs",
            "g",
            "--report",
            "r.json",
        ])
        .exits(130)
        .says("interrupted");
    assert_eq!(scratch.json("r.json")["verdict"], "unknown");
    Run::of(&mut scratch.command("sh", &["-c", "kill -0 $(cat pid)"])).exits(1);
}

#[test]
fn closed_pipes_are_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let scratch = Scratch::new();
    let mut command = scratch.s4_command(&["learn", &netlist("hold")]);
    let status = command
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .stdin(Stdio::null())
        .status()
        .unwrap();
    assert_eq!(status.code(), Some(0));
}

#[test]
fn help_has_examples_and_completions_have_options() {
    let scratch = Scratch::new();
    for command in [
        "learn",
        "check",
        "snapshot",
        "emit",
        "monitor",
        "completions",
    ] {
        assert!(
            scratch
                .s4(&[command, "--help"])
                .exits(0)
                .stdout
                .contains(&format!("  s4 {command} "))
        );
    }
    assert!(
        scratch
            .s4(&["completions", "bash"])
            .exits(0)
            .stdout
            .contains("--black-box")
    );
}

#[test]
fn the_library_names_its_settings_and_the_command_its_flags() {
    let error = s4::Sources::new().formula("G g").load().unwrap_err();
    assert!(
        error
            .to_string()
            .ends_with("help: give Sources::inputs and Sources::outputs")
    );
    let error = s4::Sources::new().load().unwrap_err().to_string();
    assert!(
        error.contains("(Sources::formula)") && !error.contains('-'),
        "{error}"
    );

    let scratch = Scratch::new();
    scratch
        .s4(&["learn", "-f", "G g"])
        .exits(2)
        .says("help: give --ins and --outs\n");
    scratch
        .s4(&["learn", &netlist("hold"), "--ins", "r"])
        .exits(2)
        .says("--ins needs a formula (-f), assertions, a simulator or a waveform");
    scratch
        .s4(&[
            "learn",
            &netlist("hold"),
            "--outs",
            "grant[0]",
            "--report",
            "r.json",
        ])
        .exits(0)
        .says("(--outs or --tie)");
    let notes = scratch.json("r.json")["notes"].to_string();
    assert!(notes.contains("(--outs or --tie)"), "{notes}");
}
