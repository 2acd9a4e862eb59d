//! Learning from what a design shows: simulator processes, other black boxes, waveforms and state tables.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;

mod assurance;
mod devices;
mod harnesses;
mod protocol;
mod tables;
mod waveforms;

use common::{Scratch, project, unmarked};

/// A scratch folder with copies of these fixtures.
fn scratch_with(fixtures: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for name in fixtures {
        std::fs::copy(
            project(&format!("tests/fixtures/{name}")),
            scratch.path(name),
        )
        .unwrap();
    }
    scratch
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}
