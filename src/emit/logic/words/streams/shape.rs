//! The ways in which an arbiter may serve clients that have a register each.

use itertools::iproduct;

use crate::emit::logic::words::{Buses, Direction};

/// When the arbiter decides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// In the cycle in which the first word is taken.
    Immediate,
    /// A cycle ahead. The grant lasts until a packet ends, and is empty if nobody asks.
    Ahead,
    /// The same, but the grant stays put if nobody asks, and leaves a client that has not begun a packet.
    Parked,
}

/// The clients that take part in a decision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rivals {
    /// Those that have a word now.
    Stored,
    /// Those whose word is not taken in this cycle.
    Staying,
    /// Those that have a word in the next cycle.
    Arriving,
}

#[derive(Clone, Copy)]
pub struct Order {
    pub timing: Timing,
    pub rivals: Rivals,
    pub direction: Direction,
    pub is_round_robin: bool,
    /// The client that counts as served at the start.
    pub start: usize,
}

/// What the buses of the control are for, by their numbers.
#[derive(Clone, Copy)]
pub struct Roles {
    pub valid: usize,
    pub ready: usize,
    /// The input that marks the last word of a packet, and the output to which that mark travels with its word.
    pub last: Option<usize>,
    pub last_output: Option<usize>,
    pub clear: Option<Clear>,
}

/// An input that empties the clients' registers and restarts the arbiter.
#[derive(Clone, Copy)]
pub struct Clear {
    pub input: usize,
    pub level: bool,
    pub reaches_last: bool,
}

impl Order {
    pub fn all(clients: usize) -> Vec<Order> {
        let choices = iproduct!(
            [Timing::Immediate, Timing::Ahead, Timing::Parked],
            [Rivals::Stored, Rivals::Staying, Rivals::Arriving],
            [Direction::Up, Direction::Down],
            [false, true],
            [0, clients - 1]
        );
        choices
            .map(|(timing, rivals, direction, is_round_robin, start)| Order {
                timing,
                rivals,
                direction,
                is_round_robin,
                start,
            })
            .filter(|order| order.timing != Timing::Immediate || order.rivals == Rivals::Stored)
            .filter(|order| {
                order.start == 0 || order.is_round_robin || order.timing == Timing::Parked
            })
            .collect()
    }
}

impl Roles {
    /// Of the outputs, only the first `ports` bits count. Roles in which the mark of the last word travels come first.
    pub fn all(buses: &Buses, ports: usize, clients: usize) -> Vec<Roles> {
        let inputs = |width| {
            Vec::from_iter((0..buses.inputs.len()).filter(|&bus| buses.inputs[bus].len() == width))
        };
        let outputs = |width| {
            let suits =
                |&bus: &usize| buses.outputs[bus].len() == width && buses.outputs[bus][0] < ports;
            Vec::from_iter((0..buses.outputs.len()).filter(suits))
        };
        let handshakes = match inputs(clients)[..] {
            [valid] => vec![(valid, None)],
            [first, second] => vec![(first, Some(second)), (second, Some(first))],
            _ => Vec::new(),
        };
        let last_outputs = outputs(1).into_iter().map(Some).chain([None]);
        let clears = iproduct!(inputs(1), [true, false], [false, true]).map(
            |(input, level, reaches_last)| {
                Some(Clear {
                    input,
                    level,
                    reaches_last,
                })
            },
        );
        iproduct!(
            last_outputs,
            handshakes,
            outputs(clients),
            [None].into_iter().chain(clears)
        )
        .map(|(last_output, (valid, last), ready, clear)| Roles {
            valid,
            ready,
            last,
            last_output,
            clear,
        })
        .filter(|roles| {
            let speaks_of_last =
                roles.last_output.is_some() || roles.clear.is_some_and(|clear| clear.reaches_last);
            roles.last.is_some() || !speaks_of_last
        })
        .collect()
    }
}
