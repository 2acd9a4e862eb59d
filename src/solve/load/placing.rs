//! Puts specs and games on the target's ports.

use crate::circuit::{Lines, Netlist};
use crate::signal::match_names;
use crate::solve::Placed;
use crate::source::symbols;
use crate::spec::Spec;
use crate::{Ports, Result};

type Game = (Netlist, Lines);

/// Finds a spec's or a game's signals among the target's. It need not mention the inputs that are tied.
pub struct Placing {
    ports: Ports,
    untied: Ports,
    owner: String,
}

impl Placing {
    pub fn new(ports: &Ports, owner: &str, tied: &[String]) -> Result<Self> {
        let free = ports
            .inputs()
            .iter()
            .filter(|name| !tied.contains(name))
            .cloned()
            .collect();
        Ok(Placing {
            ports: ports.clone(),
            untied: Ports::new(free, ports.outputs().to_vec())?,
            owner: owner.to_owned(),
        })
    }

    pub fn place_specs(&self, specs: Vec<(String, Spec)>) -> Result<Vec<Placed<Spec>>> {
        let mut placed = Vec::new();
        for (name, source) in specs {
            let signals = self.positions(&source.ports, &name)?;
            placed.push(Placed {
                name,
                source,
                signals,
            });
        }
        Ok(placed)
    }

    /// A game's signals are the inputs of its netlist, in the order of the file.
    pub fn place_games(&self, games: Vec<(String, Ports, Game)>) -> Result<Vec<Placed<Game>>> {
        let mut placed = Vec::new();
        for (name, ports, (netlist, lines)) in games {
            let positions = self.positions(&ports, &name)?;
            let (inputs, _) = symbols::names(&netlist);
            let in_file_order = match_names(&inputs, &ports.signals()).into_iter().flatten();
            placed.push(Placed {
                name,
                source: (netlist, lines),
                signals: in_file_order.map(|at| positions[at]).collect(),
            });
        }
        Ok(placed)
    }

    fn positions(&self, own: &Ports, name: &str) -> Result<Vec<usize>> {
        let among_untied = || {
            let everywhere = match_names(&self.untied.signals(), &self.ports.signals());
            own.positions_in(&self.untied, &self.owner)
                .ok()?
                .into_iter()
                .map(|at| everywhere[at])
                .collect::<Option<Vec<_>>>()
        };
        own.positions_in(&self.ports, &self.owner)
            .or_else(|error| among_untied().ok_or_else(|| error.in_file(name)))
    }
}
