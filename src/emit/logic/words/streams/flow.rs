//! The ways that words take through a part's multiplexers.

use crate::emit::logic::samples::Table;
use crate::machine::registers::{Choice, Origin, Part, Route, Sink, Source};

/// What a route leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Station {
    /// The register at one client's input.
    Client,
    /// A register behind the arbiter.
    Stage,
    Output,
}

/// Both lists have an entry for each route.
pub struct Flow {
    pub stations: Vec<Station>,
    /// The route whose register each choice takes. There is none for inputs and constants.
    pub choices: Vec<Choice<Option<usize>>>,
}

impl Flow {
    /// The first bit of each word stands for all of it.
    pub fn of(part: &Part) -> Self {
        let clients = part.client_registers();
        let station = |route: &Route| match route.sinks[0] {
            Sink::Output(_) => Station::Output,
            Sink::Register(_) if clients.iter().any(|own| own.route == route) => Station::Client,
            Sink::Register(_) => Station::Stage,
        };
        let holder = |sources: &Vec<Source>| match sources[0].origin {
            Origin::Register(bit) => part
                .routes
                .iter()
                .position(|route| route.sinks.contains(&Sink::Register(bit))),
            Origin::Zero | Origin::Input(_) => None,
        };
        Flow {
            stations: part.routes.iter().map(station).collect(),
            choices: part
                .routes
                .iter()
                .map(|route| route.choice.map(&holder))
                .collect(),
        }
    }

    pub fn routes_to(&self, station: Station) -> Vec<usize> {
        (0..self.stations.len())
            .filter(|&route| self.stations[route] == station)
            .collect()
    }

    /// Whether an output is wired to a stage.
    pub fn is_shown(&self, stage: usize) -> bool {
        self.routes_to(Station::Output)
            .into_iter()
            .any(|route| self.choices[route] == Choice::Take(Some(stage)))
    }

    /// The stages that no output is wired to.
    pub fn buffers(&self) -> Vec<usize> {
        let mut stages = self.routes_to(Station::Stage);
        stages.retain(|&stage| !self.is_shown(stage));
        stages
    }

    /// Whether a choice is among the clients' words alone.
    pub fn picks_a_client(&self, choice: &Choice<Option<usize>>) -> bool {
        let is_client = |source: &Option<usize>| {
            source.is_some_and(|route| self.stations[route] == Station::Client)
        };
        choice
            .cases()
            .into_iter()
            .all(|(_, source)| is_client(source))
    }

    /// The runs in which another route takes a stage's word, given the outputs of the control.
    pub fn reads(&self, stage: usize, control: &[u64]) -> u64 {
        let others = self
            .choices
            .iter()
            .enumerate()
            .filter(|&(route, _)| route != stage);
        let cases = others.flat_map(|(_, choice)| choice.cases());
        cases
            .filter(|(_, source)| **source == Some(stage))
            .fold(0, |runs, (path, _)| runs | taken(&path, control))
    }

    /// For each output of the control, the samples in which it steers a word that reaches a port later in that run.
    pub fn steering(&self, cycles: &[Vec<u64>]) -> Vec<Table> {
        let cases: Vec<_> = self.choices.iter().map(Choice::cases).collect();
        let mut steers = vec![vec![0; cycles.len()]; cycles[0].len()];
        let mut needed = vec![0; cases.len()];
        for (cycle, control) in cycles.iter().enumerate().rev() {
            let needed_next = std::mem::replace(&mut needed, vec![0; cases.len()]);
            for (route, cases) in cases.iter().enumerate() {
                let is_output = self.stations[route] == Station::Output;
                let wanted = if is_output {
                    u64::MAX
                } else {
                    needed_next[route]
                };
                for (path, source) in cases {
                    let runs = wanted & taken(path, control);
                    path.iter()
                        .for_each(|&(select, _)| steers[select][cycle] |= runs);
                    source.iter().for_each(|&source| needed[source] |= runs);
                }
            }
        }
        steers
    }
}

/// The runs in which the selects have the levels of a path.
fn taken(path: &[(usize, bool)], control: &[u64]) -> u64 {
    path.iter().fold(u64::MAX, |runs, &(select, level)| {
        runs & if level {
            control[select]
        } else {
            !control[select]
        }
    })
}
