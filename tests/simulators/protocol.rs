//! References that run as processes, with shell scripts as the simulators.

use crate::common::{Run, Scratch, project};
use crate::{scratch_with, unmarked, words};

const TOGGLE: &str = "exec sh toggle.sh";

fn scratch() -> Scratch {
    scratch_with(&["toggle.sh"])
}

fn learn(scratch: &Scratch, command: &str, options: &[&str]) -> Run {
    scratch.s4(&[
        &[
            "learn", "--sim", command, "--ins", "t", "--outs", "q", "--walks", "20",
        ],
        options,
    ]
    .concat())
}

#[test]
fn a_process_gives_a_tested_machine_and_says_what_was_tested() {
    let scratch = scratch();
    let alone = learn(&scratch, TOGGLE, &[])
        .exits(0)
        .says("2 states, tested")
        .says("a timeout beyond 2048 cycles");
    assert_eq!(
        learn(&scratch, TOGGLE, &["--jobs", "3"]).exits(0).stdout,
        alone.stdout
    );
    let toggle = [
        "learn",
        "-f",
        "!q && G(X q <-> (q xor t))",
        "--ins",
        "t",
        "--outs",
        "q",
    ];
    assert_eq!(
        unmarked(&scratch.s4(&toggle).stdout),
        unmarked(&alone.stdout)
    );
}

#[test]
fn a_process_mixes_with_other_sources() {
    let scratch = scratch();
    scratch.write("high.aag", "aag 1 1 0 1 0\n2\n1\ni0 t\no0 q\n");
    learn(&scratch, TOGGLE, &["high.aag", "-f", "!q"])
        .exits(0)
        .says("2 states, tested");
    learn(&scratch, TOGGLE, &["high.aag", "-f", "G(!t -> X q)"])
        .exits(0)
        .says("1 state, tested");
    learn(&scratch, TOGGLE, &["-f", "G !q"])
        .exits(1)
        .says("unrealizable");
    scratch
        .s4(&[
            "check", "high.aag", "--walks", "20", "--sim", TOGGLE, "--ins", "t", "--outs", "q",
        ])
        .exits(1)
        .says("cycle 0 breaks");
}

#[test]
fn a_killed_run_resumes_without_asking_again() {
    let scratch = scratch();
    let asked =
        || std::fs::read_to_string(scratch.path("asked")).map_or(0, |log| log.lines().count());
    let whole = learn(&scratch, TOGGLE, &[]).exits(0).stdout;
    let total = asked();
    scratch.write("die_after", (total / 2).to_string());
    assert_eq!(learn(&scratch, TOGGLE, &["--cache", "answers"]).code, None);
    std::fs::remove_file(scratch.path("die_after")).unwrap();

    // Each run in the cache took a reset and one line for each step. The kill may also have torn the last line.
    let cache = scratch.read("answers");
    let kept: usize = cache
        .lines()
        .skip(1)
        .map(|run| 1 + run.split(' ').count())
        .sum();
    scratch.write("answers", cache + "1/0 1");
    let before = asked();
    assert_eq!(
        learn(&scratch, TOGGLE, &["--cache", "answers"])
            .exits(0)
            .stdout,
        whole
    );
    assert!(
        kept > total / 4 && asked() - before <= total - kept,
        "{kept} of {total} kept, {} asked",
        asked() - before
    );
    let before = asked();
    assert_eq!(
        learn(&scratch, TOGGLE, &["--cache", "answers"])
            .exits(0)
            .says("all answers came from the cache, and no simulator ran")
            .stdout,
        whole
    );
    assert_eq!(asked(), before);
}

#[test]
fn a_cache_of_format_1_opens_and_a_foreign_one_is_left_alone() {
    let scratch = scratch();
    let stored = std::fs::read_to_string(project("tests/fixtures/format1.cache")).unwrap();
    scratch.write("answers", &stored);
    learn(&scratch, "sh toggle.sh", &["--cache", "answers"])
        .exits(2)
        .says("answers: the cache was made for another command");
    scratch
        .s4(&[
            "learn", "--sim", TOGGLE, "--ins", "u", "--outs", "q", "--cache", "answers",
        ])
        .exits(2)
        .says("other ports");
    assert_eq!(scratch.read("answers"), stored);
    learn(&scratch, TOGGLE, &["--cache", "answers"])
        .exits(0)
        .says("2 states");
    assert!(scratch.read("answers").starts_with(&stored));
    learn(&scratch, TOGGLE, &["--cache", "toggle.sh"])
        .exits(2)
        .says("not an s4 cache");
    scratch.write(
        "answers",
        stored.replace("\"s4_cache\":1", "\"s4_cache\":2"),
    );
    learn(&scratch, TOGGLE, &["--cache", "answers"])
        .exits(2)
        .says("format 2");
}

#[test]
fn a_broken_simulator_is_named_and_ended() {
    let scratch = scratch();
    learn(&scratch, "echo no licence >&2; exit 7", &[])
        .exits(2)
        .says("exit status: 7")
        .says("no licence");
    learn(&scratch, "yes rubbish", &[])
        .exits(2)
        .says("printed \"rubbish\"");
    learn(&scratch, "echo ok; yes x", &[])
        .exits(2)
        .says("expected `ok`");
    learn(
        &scratch,
        "sleep 1000 & echo $! > pid; wait",
        &["--sim-timeout", "0.5"],
    )
    .exits(2)
    .says("gave no answer for 0.5 s");
    // Nothing may be left of the grandchild but, at most, an entry that no one has reaped.
    let state = Run::of(&mut scratch.command("sh", &["-c", "cat /proc/$(cat pid)/stat"])).stdout;
    assert!(state.is_empty() || state.contains(") Z "), "{state}");
}

#[test]
fn two_answers_to_the_same_inputs_are_both_shown() {
    let forgetful = "q=0; while read -r c t; do if [ $c = reset ]; then echo ok; else echo $q; q=$((q ^ t)); fi; done";
    learn(&scratch(), forgetful, &[])
        .exits(2)
        .says("the same inputs in two ways")
        .says("first:\ncycle  t  q")
        .says("then:\ncycle  t  q");
}

/// A toggle that runs `on_reset` and `on_step` to answer.
fn toggle(on_reset: &str, on_step: &str) -> String {
    format!(
        "while read -r c t; do if [ $c = reset ]; then q=0; {on_reset}; else {on_step}; q=$((q ^ t)); fi; done"
    )
}

#[test]
fn messages_between_the_answers_are_skipped() {
    let scratch = scratch();
    let quiet = learn(&scratch, TOGGLE, &[]).exits(0).stdout;
    let chatty = toggle(
        "echo; echo '[0] reset'; echo ok",
        "echo \"t is $t\"; echo $q",
    );
    // Marked answers tell even a message that looks like one, or that has no line end.
    let marked = toggle(
        "echo '@s4 ok'; echo ok",
        "echo 1; printf busy; echo \"@s4 $q\"",
    );
    for command in [chatty, marked] {
        let command = format!("echo 'Simulator 10'; echo 10; {command}");
        assert_eq!(learn(&scratch, &command, &[]).exits(0).stdout, quiet);
    }
    learn(&scratch, &toggle("echo ok", "echo 0$q"), &[])
        .exits(2)
        .says("expected 1 binary digits after `step`, but the simulator printed \"00\"");
}

#[test]
fn an_unknown_output_is_a_free_choice() {
    let scratch = scratch();
    // Only the state decides whether the output is unknown or repeats the input.
    let command = toggle("echo ok", "if [ $q = 1 ]; then echo x; else echo $t; fi");
    for _ in 0..2 {
        learn(&scratch, &command, &words("--cache answers -o wire.aag"))
            .exits(0)
            .says("1 state,");
        scratch
            .s4(&["check", "wire.aag", "-f", "G(q <-> t)"])
            .exits(0);
    }
    assert!(scratch.read("answers").contains("/x"));
}

#[test]
fn a_launcher_may_queue_its_copies() {
    let scratch = scratch();
    // It has one slot, which comes free after a while. The other copies wait until they are withdrawn.
    let queue = "mkdir slot && sleep 1 && exec \"$@\"\ntrap 'echo >> withdrawn; exit' TERM; sleep 1000 & wait\n";
    scratch.write("queue.sh", queue);
    let options = [
        &words("--jobs 3 --sim-timeout 5 --launcher")[..],
        &["sh queue.sh"],
    ]
    .concat();
    learn(&scratch, "sh toggle.sh", &options)
        .exits(0)
        .says("2 states");
    assert_eq!(scratch.read("withdrawn"), "\n\n");
}
