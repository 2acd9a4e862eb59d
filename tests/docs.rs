//! Runs the manual's commands, and the steps of the GitHub Action.
//!
//! In a `console` block, each line that starts with `$` is a command, and the lines up to the next are its output. A line
//! `...` stands for any lines. An `sh` block must succeed, unless it is marked `no-run`. The blocks of a page share a folder.
#![cfg(unix)]

mod common;

use std::path::Path;

use common::{Run, Scratch, project};
use yaml_rust2::{Yaml, YamlLoader};

/// The README's way to run s4 before it is installed.
const UNINSTALLED: &str = "cargo run -q --release --";

/// A folder with the examples that a checkout has.
fn checkout() -> Scratch {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("tests")).unwrap();
    for folder in ["hdl", "specs", "tests/fixtures"] {
        scratch.tool("cp", &["-R", &project(folder), folder]);
    }
    scratch
}

/// Runs a script with s4 on PATH. Both streams come out as stdout.
fn shell(scratch: &Scratch, script: &str, variables: &[(String, String)]) -> Run {
    let folder = Path::new(env!("CARGO_BIN_EXE_s4")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let script = format!("exec 2>&1\n{}", script.replace(UNINSTALLED, "s4"));
    let mut command = scratch.command("bash", &["-e", "-o", "pipefail", "-c", &script]);
    Run::of(command.env("PATH", path).envs(variables.iter().cloned()))
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["...", rest @ ..], _) => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        ([first, rest @ ..], [line, others @ ..]) => first == line && matches(rest, others),
        _ => shown.is_empty() && printed.is_empty(),
    }
}

/// Gives the number of commands and scripts on the page.
fn follow(page: &Path) -> usize {
    let (scratch, text) = (checkout(), std::fs::read_to_string(page).unwrap());
    let mut count = 0;
    for block in text.split("```").skip(1).step_by(2) {
        let (kind, body) = block.split_once('\n').unwrap();
        if kind == "sh" {
            shell(&scratch, body, &[]).exits(0);
            count += 1;
        }
        for exchange in format!("\n{body}")
            .split("\n$ ")
            .skip(1)
            .filter(|_| kind == "console")
        {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let printed = shell(&scratch, command, &[]).stdout;
            let [shown, lines] = [shown, &printed]
                .map(|text| Vec::from_iter(text.trim_end().lines().map(str::trim_end)));
            assert!(
                matches(&shown, &lines),
                "{}: `{command}` prints:\n{printed}",
                page.display()
            );
            count += 1;
        }
    }
    count
}

#[test]
fn the_readme_needs_no_tool_and_shows_real_output() {
    assert!(follow(Path::new(&project("README.md"))) >= 3);
}

#[test]
#[ignore = "needs yosys, iverilog, verilator, nextpnr-ice40 and icepack"]
fn the_manual_shows_real_output() {
    let paths = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.map(|page| follow(&page)).sum::<usize>() >= 20);
}

/// Runs the action's scripts as a runner would, up to the first that fails.
fn run_action(scratch: &Scratch, inputs: [(&str, &str); 2]) -> Run {
    let action =
        YamlLoader::load_from_str(&std::fs::read_to_string(project("action.yml")).unwrap())
            .unwrap();
    let steps = action[0]["runs"]["steps"].as_vec().unwrap();
    let variable = |(name, value): (&Yaml, &Yaml)| {
        let is_meant = |(input, _): &&(&str, &str)| {
            value.as_str() == Some(&format!("${{{{ inputs.{input} }}}}"))
        };
        (
            name.as_str().unwrap().to_owned(),
            inputs.iter().find(is_meant).unwrap().1.to_owned(),
        )
    };
    let mut last = None;
    for (step, script) in steps
        .iter()
        .filter_map(|step| Some((step, step["run"].as_str()?)))
    {
        let mut variables =
            Vec::from_iter(step["env"].as_hash().into_iter().flatten().map(variable));
        variables.push(("CI".to_owned(), "true".to_owned()));
        if last.insert(shell(scratch, script, &variables)).code != Some(0) {
            break;
        }
    }
    last.unwrap()
}

#[test]
#[ignore = "needs yosys"]
fn the_action_passes_a_rewrite_and_keeps_a_difference() {
    let scratch = checkout();
    let with = |sources| {
        run_action(
            &scratch,
            [("sources", sources), ("snapshot", "an arbiter.aag")],
        )
    };
    assert!(
        with("hdl/round_robin.v")
            .exits(1)
            .stdout
            .contains("is missing")
    );
    scratch
        .s4(&["snapshot", "hdl/round_robin.v", "--snap", "an arbiter.aag"])
        .exits(0);
    with("'tests/fixtures/round_robin_pointer.v'").exits(0);
    with("hdl/fixed_priority.v -P N=4").exits(1);
    assert!(
        scratch
            .read("s4-difference/trace.html")
            .contains("grant (snapshot)")
    );
    assert!(
        scratch
            .read("s4-difference/trace.vcd")
            .contains("$enddefinitions")
    );
}
