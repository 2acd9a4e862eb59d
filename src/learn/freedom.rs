//! Machines that leave some outputs free, and the search for a small machine within one.

use rustc_hash::FxHashSet;

use super::oracle::Oracle;
use super::{Found, shared};
use crate::teacher::TableTeacher;
use crate::{Budget, Edge, Error, Ports, Result, Transducer};

/// The part that state 0 reaches, of states whose guards partition the inputs. It is concrete if no output is free.
pub fn partitioned(ports: Ports, states: &[Vec<Edge>]) -> Transducer {
    let trimmed = Transducer::trimmed(ports.clone(), states);
    let sets: FxHashSet<_> = states.iter().flatten().map(|edge| &edge.outputs).collect();
    match sets.iter().all(|set| set.iter().nth(1).is_none()) {
        true => Transducer::concrete(ports, trimmed.states().to_vec()),
        false => trimmed,
    }
}

/// A transducer with few states, all of whose traces the machine allows. States that differ only in free outputs merge.
pub fn spend_freedom(machine: &Transducer, budget: &Budget) -> Result<Transducer> {
    let mut teacher = TableTeacher(machine);
    match shared::search(&mut Oracle::new(&mut teacher, budget))? {
        Found::Transducer(smaller, _) if smaller.states().len() <= machine.states().len() => {
            Ok(smaller)
        }
        Found::Transducer(..) => Ok(machine.clone()),
        Found::Lost => Err(Error::internal("a machine allows no output")),
    }
}
