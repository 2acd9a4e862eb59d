//! A state's transitions as an if-else chain, in which each condition may assume that the earlier ones failed.

use std::fmt::Write;

use crate::signal::bdd::{self, Bdd};
use crate::signal::{Cube, align, buses, cover, list_names};
use crate::{Letter, Mealy, Ports, Transition};

const MOST_CUBES: usize = 24;

pub enum Condition {
    /// The last of the chain.
    Otherwise,
    Cubes(Vec<Cube>),
    /// Too many cubes to list.
    Diagram(Bdd),
}

/// The widest guard comes first, which turns a priority encoder into a list of single bits.
pub fn chain(transitions: &[Transition]) -> Vec<(Condition, &Transition)> {
    let mut ordered: Vec<_> = transitions.iter().collect();
    ordered.sort_by_cached_key(|transition| {
        let first = transition.guard.first().unwrap_or_default();
        (
            std::cmp::Reverse(transition.guard.share().to_bits()),
            first == Letter::default(),
            first,
        )
    });
    chain_in_order(ordered)
}

pub fn chain_in_order(ordered: Vec<&Transition>) -> Vec<(Condition, &Transition)> {
    let mut later = bdd::constant(true);
    let mut link = |transition: &Transition| {
        later = later.and_not(transition.guard.bdd());
        match later.is_false() {
            true => Condition::Otherwise,
            false => cover(transition.guard.bdd(), &later, MOST_CUBES).map_or_else(
                || Condition::Diagram(transition.guard.bdd().clone()),
                Condition::Cubes,
            ),
        }
    };
    ordered
        .into_iter()
        .map(|transition| (link(transition), transition))
        .collect()
}

/// The cubes with `&&`, `||` and `!`.
pub fn sum_of_products(cubes: &[Cube], names: &[String]) -> String {
    let product = |cube: &Cube| {
        let text = cube
            .iter()
            .map(|&(bit, value)| format!("{}{}", if value { "" } else { "!" }, names[bit]))
            .collect::<Vec<_>>()
            .join(" && ");
        if cube.len() > 1 && cubes.len() > 1 {
            format!("({text})")
        } else {
            text
        }
    };
    cubes.iter().map(product).collect::<Vec<_>>().join(" || ")
}

/// `name=bits` for each bus.
pub fn assignments(names: &[String], letter: &Letter) -> String {
    let items: Vec<_> = buses(names)
        .iter()
        .map(|bus| {
            format!(
                "{}={}",
                bus.name,
                letter.digits(bus.bits.iter().rev().copied())
            )
        })
        .collect();
    items.join(" ")
}

/// The condition, the outputs and the next state of each link of a state's chain.
pub fn rows(ports: &Ports, transitions: &[Transition]) -> Vec<[String; 3]> {
    let row = |(position, (condition, transition)): (usize, (Condition, &Transition))| {
        let keyword = if position == 0 { "if" } else { "else if" };
        let condition = match condition {
            Condition::Otherwise => if position == 0 { "always" } else { "else" }.to_owned(),
            Condition::Cubes(cubes) => {
                format!("{keyword} {}", sum_of_products(&cubes, ports.inputs()))
            }
            Condition::Diagram(function) => {
                format!("{keyword} {}", diagram(&function, ports.inputs()))
            }
        };
        [
            condition,
            assignments(ports.outputs(), &transition.output),
            format!("S{}", transition.next),
        ]
    };
    chain(transitions)
        .into_iter()
        .enumerate()
        .map(row)
        .collect()
}

/// A guard in full, with nothing assumed.
pub fn exact_condition(guard: &Bdd, names: &[String]) -> String {
    match cover(guard, &guard.not(), MOST_CUBES) {
        Some(cubes) => sum_of_products(&cubes, names),
        None => diagram(guard, names),
    }
}

fn diagram(function: &Bdd, names: &[String]) -> String {
    let mut steps = Vec::new();
    let root = bdd::fold(
        function,
        ["0".to_owned(), "1".to_owned()],
        |bit, low, high| {
            steps.push(format!(
                "d{} = {} ? {high} : {low}",
                steps.len(),
                names[bit]
            ));
            format!("d{}", steps.len() - 1)
        },
    );
    format!("{root} where {}", steps.join(", "))
}

/// The whole machine as text. Users keep it in their snapshots, so its form must not change.
pub fn listing(machine: &Mealy) -> String {
    let ports = machine.ports();
    let mut text = format!(
        "inputs: {}\noutputs: {}\n",
        list_names(ports.inputs()),
        list_names(ports.outputs())
    );
    for (state, transitions) in machine.states().iter().enumerate() {
        let cells = |[condition, outputs, next]: [String; 3]| {
            vec![format!("  {condition}"), outputs, format!("-> {next}")]
        };
        let _ = write!(
            text,
            "\nS{state}:\n{}",
            align(
                &rows(ports, transitions)
                    .into_iter()
                    .map(cells)
                    .collect::<Vec<_>>()
            )
        );
    }
    text
}
