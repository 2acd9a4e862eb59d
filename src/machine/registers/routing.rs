//! Decides which wires a data path needs. Where several sources have the right value, it takes one that is wired
//! already, and a register is loaded only in the steps after which it is read.

use std::collections::VecDeque;

use super::merge::{Arrow, Options};
use super::{Origin, Source};

/// What a sink may take its value from.
pub struct Menu {
    pub sources: Vec<Source>,
    /// Which decision of an arrow has the options for these sources.
    pub decision: usize,
}

/// A step of the control.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    pub from: usize,
    pub arrow: &'a Arrow,
}

pub struct Routing<'a> {
    edges: &'a [Edge<'a>],
    /// The outputs, and then the registers.
    menus: &'a [Menu],
    outputs: usize,
    /// For each sink, the sources that are wired to it.
    pub wired: Vec<Options>,
    /// For each state and register, whether its value will be read.
    is_live: Vec<Vec<bool>>,
    /// For each state, the edges into it.
    entries: Vec<Vec<usize>>,
    /// The edges and sinks whose source is not settled: those not looked at yet, and those that leave a choice.
    demands: Vec<(usize, usize)>,
    choices: VecDeque<(usize, usize)>,
}

impl<'a> Routing<'a> {
    pub fn new(edges: &'a [Edge<'a>], states: usize, menus: &'a [Menu], outputs: usize) -> Self {
        let mut routing = Routing {
            edges,
            menus,
            outputs,
            wired: vec![0; menus.len()],
            is_live: vec![vec![false; menus.len() - outputs]; states],
            entries: vec![Vec::new(); states],
            demands: Vec::new(),
            choices: VecDeque::new(),
        };
        for (at, edge) in edges.iter().enumerate() {
            routing.entries[edge.arrow.next].push(at);
            routing.demands.extend((0..outputs).map(|sink| (at, sink)));
        }
        // What leaves no choice goes first, and often settles the rest.
        loop {
            if let Some((edge, sink)) = routing.demands.pop() {
                match routing.allowed(edge, sink).is_power_of_two() {
                    true => routing.settle(edge, sink),
                    false => routing.choices.push_back((edge, sink)),
                }
            } else if let Some((edge, sink)) = routing.choices.pop_front() {
                routing.settle(edge, sink);
            } else {
                return routing;
            }
        }
    }

    /// The wired sources that will do for a sink on an edge.
    pub fn options(&self, edge: usize, sink: usize) -> Options {
        let Edge { from, arrow } = self.edges[edge];
        let register = sink.checked_sub(self.outputs);
        if register.is_some_and(|register| !self.is_live[arrow.next][register]) {
            return self.wired[sink];
        }
        members(self.allowed(edge, sink) & self.wired[sink])
            .filter(|&at| self.dead_register(from, sink, at).is_none())
            .fold(0, |options, at| options | 1 << at)
    }

    fn allowed(&self, edge: usize, sink: usize) -> Options {
        let menu = &self.menus[sink];
        self.edges[edge].arrow.options[menu.decision] & all(menu.sources.len())
    }

    /// The register that an entry of a sink's menu reads, if nothing has read that in this state so far.
    fn dead_register(&self, state: usize, sink: usize, entry: usize) -> Option<usize> {
        match self.menus[sink].sources[entry].origin {
            Origin::Register(register) if !self.is_live[state][register] => Some(register),
            _ => None,
        }
    }

    fn settle(&mut self, edge: usize, sink: usize) {
        let from = self.edges[edge].from;
        let itself = sink.checked_sub(self.outputs).map(Origin::Register);
        let cost = |&entry: &usize| {
            // Keeping a value takes only the enable of a flip-flop.
            let is_free = self.wired[sink] >> entry & 1 == 1
                || Some(self.menus[sink].sources[entry].origin) == itself;
            (
                !is_free,
                self.dead_register(from, sink, entry).is_some(),
                self.wired[sink] >> entry & 1 == 0,
            )
        };
        let Some(entry) = members(self.allowed(edge, sink)).min_by_key(cost) else {
            return;
        };
        self.wired[sink] |= 1 << entry;
        if let Some(register) = self.dead_register(from, sink, entry) {
            self.is_live[from][register] = true;
            let loads = self.entries[from].iter();
            self.demands
                .extend(loads.map(|&edge| (edge, self.outputs + register)));
        }
    }
}

pub fn all(count: usize) -> Options {
    Options::MAX
        .checked_shr(Options::BITS - count as u32)
        .unwrap_or(0)
}

pub fn members(options: Options) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(options), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}
