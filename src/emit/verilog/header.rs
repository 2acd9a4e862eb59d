//! The comment at the top of a file: what the module does, and what it is made of.

use super::frame::Frame;
use crate::Mealy;
use crate::emit::logic::words::Policy;
use crate::machine::Effect;

/// Of more ports than this, the others are only counted.
const MOST_NAMED: usize = 3;

/// What an arbiter does, in a sentence.
pub fn arbiter(policy: Policy, clients: usize, requests: &str) -> String {
    let kind = match policy {
        Policy::Fixed => "A fixed-priority arbiter",
        Policy::RoundRobin => "A round-robin arbiter",
        Policy::LeastRecent => "A least-recently-granted arbiter",
        Policy::Tree => "A tree arbiter",
        Policy::PseudoLeastRecent => "A pseudo-LRU tree",
    };
    format!("{kind} for the {clients} clients on {}.", plain(requests))
}

/// The first line. `role` is what the logic turned out to be, if it has a name.
pub fn purpose(frame: &Frame, role: Option<&str>) -> String {
    let ports = |is_output: bool| {
        let is_data = |name: &String| {
            *name != frame.clock && frame.reset.as_ref().is_none_or(|reset| reset.name != *name)
        };
        let ports = frame
            .ports
            .iter()
            .filter(|port| port.pin.is_output == is_output && is_data(&port.name));
        in_words(ports.map(|port| plain(&port.name).to_owned()).collect())
    };
    let (inputs, outputs) = (ports(false), ports(true));
    match role {
        Some(role) => format!("{role} It drives {outputs}."),
        None if inputs.is_empty() => format!("A sequencer that drives {outputs}."),
        None => format!("A controller that reads {inputs}, and drives {outputs}."),
    }
}

/// Both lines, for a listed machine.
pub fn of_machine(frame: &Frame, machine: &Mealy, role: Option<&str>) -> String {
    let reset = match frame.module.effect() {
        Effect::Synchronous => " and a synchronous reset",
        Effect::Asynchronous => " and an asynchronous reset",
        Effect::Irregular => ", which reads its reset as an input",
        Effect::Ignored => " and no reset",
    };
    let form = match machine.states().len() {
        1 => "combinational logic".to_owned(),
        states => format!("a Mealy machine with {states} states{reset}"),
    };
    format!("{}\n// Learned by s4: {form}.", purpose(frame, role))
}

/// Such as `a, b and c`, or `a, b and 5 more`.
fn in_words(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED {
        let others = names.split_off(MOST_NAMED - 1).len();
        names.push(format!("{others} more"));
    }
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        only => only.unwrap_or_default(),
    }
}

/// An identifier without its escape.
fn plain(name: &str) -> &str {
    name.trim_start_matches('\\').trim_end()
}
