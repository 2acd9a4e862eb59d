//! Finds the registers in which the clients of an arbiter leave their words.

use itertools::Itertools;

use super::{Choice, Origin, Part, Route, Sink, Source};

/// A register that either keeps its word or takes it from the inputs, and that no output is wired to.
pub struct ClientRegister<'a> {
    pub route: &'a Route,
    /// The select that makes it take a word.
    pub load: usize,
    /// Each input with the bit that stores it.
    pub bits: Vec<(usize, usize)>,
}

impl Part {
    /// There are none, or several that share neither an input nor a load.
    pub fn client_registers(&self) -> Vec<ClientRegister<'_>> {
        let is_hidden =
            |own: &ClientRegister| own.bits.iter().all(|&(_, bit)| !self.shows_directly(bit));
        let found: Vec<_> = self
            .routes
            .iter()
            .filter_map(capture)
            .filter(is_hidden)
            .collect();
        let are_apart = found
            .iter()
            .flat_map(|own| &own.bits)
            .map(|&(input, _)| input)
            .all_unique()
            && found.iter().map(|own| own.load).all_unique();
        if found.len() > 1 && are_apart {
            found
        } else {
            Vec::new()
        }
    }

    /// Whether an output is wired to a stored bit.
    pub fn shows_directly(&self, bit: usize) -> bool {
        self.routes
            .iter()
            .any(|route| match (&route.choice, route.sinks[0]) {
                (Choice::Take(sources), Sink::Output(_)) => sources
                    .iter()
                    .any(|source| source.origin == Origin::Register(bit)),
                _ => false,
            })
    }
}

fn capture(route: &Route) -> Option<ClientRegister<'_>> {
    let Choice::Select { by, low, high } = &route.choice else {
        return None;
    };
    let (Choice::Take(kept), Choice::Take(taken)) = (&**low, &**high) else {
        return None;
    };
    let pair = |((sink, kept), taken): ((&Sink, &Source), &Source)| match (*sink, taken.origin) {
        (Sink::Register(bit), Origin::Input(input))
            if *kept == Source::of(Origin::Register(bit)) =>
        {
            Some((input, bit))
        }
        _ => None,
    };
    let bits = route
        .sinks
        .iter()
        .zip(kept)
        .zip(taken)
        .map(pair)
        .collect::<Option<_>>()?;
    Some(ClientRegister {
        route,
        load: *by,
        bits,
    })
}
