//! Machines that leave some outputs free, and the search for a small machine within one.

use super::oracle::Oracle;
use super::{Found, compatible, shared};
use crate::signal::Interner;
use crate::teacher::TableTeacher;
use crate::{Budget, Edge, Error, Ports, Result, Transducer};

/// The part that state 0 reaches, of states whose guards partition the inputs. It is concrete if no output is free.
pub fn partitioned(ports: Ports, states: &[Vec<Edge>]) -> Transducer {
    let trimmed = Transducer::trimmed(ports.clone(), states);
    let sets: Interner<_> = states.iter().flatten().map(|edge| &edge.outputs).collect();
    match sets.iter().all(|set| set.iter().nth(1).is_none()) {
        true => Transducer::concrete(ports, trimmed.states().to_vec()),
        false => trimmed,
    }
}

/// A transducer with few states, all of whose traces the machine allows. Its guards must partition the inputs.
pub fn spend_freedom(machine: &Transducer, budget: &Budget) -> Result<Transducer> {
    let Found::Transducer(covering, _) =
        shared::search(&mut Oracle::new(&mut TableTeacher(machine), budget))?
    else {
        return Err(Error::internal("a machine allows no output"));
    };
    let merged = Transducer::trimmed(
        machine.ports().clone(),
        &compatible::merge(machine, budget)?,
    );
    let size = |own: &Transducer| Ok::<_, Error>(own.concretize(budget)?.states().len());
    Ok(if size(&merged)? < size(&covering)? {
        merged
    } else {
        covering
    })
}
