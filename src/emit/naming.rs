//! Names for the words, the conditions and the selects of a part. The Verilog and the pictures share them.

use rustc_hash::FxHashSet;

use super::names::word as identifier;
use crate::machine::registers::{
    Action, Choice, ClientRegister, Condition, Origin, Part, Route, Sink, Source,
};
use crate::signal::{Interner, OrderedMap, buses};
use crate::{Mealy, Ports, Result};

/// Stored bits that are loaded together and show on one bus.
pub struct StoredWord {
    pub name: String,
    /// The lowest first.
    pub bits: Vec<usize>,
    /// Whether it stores an input bus instead, of which each client loads its own part.
    pub is_per_client: bool,
}

pub struct Naming {
    pub words: Vec<StoredWord>,
    /// For each stored bit, its word and its position there.
    pub places: Vec<(usize, usize)>,
    pub timer: String,
    /// The ports of the control under telling names.
    pub control: Ports,
    /// The selects that number the choices of a multiplexer, or let the bits of a bus pass: a name, and their positions from the lowest on.
    pub numbers: Vec<(String, Vec<usize>)>,
}

/// A part with the names that its files use.
pub struct NamedPart<'a> {
    pub part: &'a Part,
    pub naming: Naming,
    /// Its listed control, on the named ports.
    pub machine: Option<Mealy>,
}

/// Hands out names that no port of the design has, nor anything named before.
pub struct Namer<'a> {
    ports: &'a Ports,
    /// For each input and each output, its bus as an identifier, and its position in that.
    inputs: Vec<(String, usize)>,
    outputs: Vec<(String, usize)>,
    taken: FxHashSet<String>,
}

impl<'a> Namer<'a> {
    pub fn new(ports: &'a Ports) -> Self {
        let [inputs, outputs] = [ports.inputs(), ports.outputs()].map(|names| {
            let mut places = vec![(String::new(), 0); names.len()];
            for bus in buses(names) {
                for (position, &bit) in ports.left_to_right(&bus).iter().rev().enumerate() {
                    places[bit] = (identifier(&bus.name), position);
                }
            }
            places
        });
        Namer {
            ports,
            inputs,
            outputs,
            taken: ports.signals().into_iter().collect(),
        }
    }

    pub fn name(&mut self, part: &Part) -> Result<Naming> {
        let (mut words, mut numbers) = (Vec::new(), Vec::new());
        let mut controls = vec![String::new(); part.control.ports().outputs().len()];
        for (name, &port) in controls.iter_mut().zip(&part.outputs) {
            name.clone_from(&self.ports.outputs()[port]);
        }
        let clients = part.client_registers();
        numbers.extend(self.name_clients(&clients, &mut words, &mut controls));
        for route in part
            .routes
            .iter()
            .filter(|route| clients.iter().all(|own| own.route != *route))
        {
            let stem = self.name_words(part, route, &mut words);
            let role = |sources: &Vec<Source>| match (sources[0].origin, route.sinks[0]) {
                (Origin::Register(from), Sink::Register(to)) if from == to => Some("load"),
                (Origin::Zero, _) => Some("pass"),
                _ => None,
            };
            numbers.extend(self.name_selects(&route.choice, &stem, &role, &mut controls));
        }
        numbers.extend(self.gating_buses(part));
        let timer = part.timer.as_ref().map_or(String::new(), |timer| {
            let role = |action: &Action| match action {
                Action::Keep => Some("enable"),
                Action::Decrement => Some("load"),
                Action::Load(_) | Action::LoadField { .. } => None,
            };
            let stem = self.claim("timer");
            numbers.extend(self.name_selects(&timer.action, &stem, &role, &mut controls));
            stem
        });
        for name in controls.iter_mut().filter(|name| name.is_empty()) {
            *name = self.claim("spare_select");
        }
        let condition = |condition: &Condition| match *condition {
            Condition::Input(input) => self.ports.inputs()[input].clone(),
            Condition::Expired => self.claim("expired"),
            Condition::IsZero(field) => self.claim(&format!("count_{field}_is_zero")),
        };
        let conditions = part.conditions.iter().map(condition).collect();
        let mut places = vec![(0, 0); part.stored.len()];
        for (word, StoredWord { bits, .. }) in words.iter().enumerate() {
            bits.iter()
                .enumerate()
                .for_each(|(position, &bit)| places[bit] = (word, position));
        }
        Ok(Naming {
            words,
            places,
            numbers,
            timer,
            control: Ports::new(conditions, controls)?,
        })
    }

    /// For each output bus whose bits have a select each that lets them pass, those selects. Several buses may share them.
    fn gating_buses(&self, part: &Part) -> Vec<(String, Vec<usize>)> {
        let mut found: Vec<(String, Vec<usize>)> = Vec::new();
        for bus in buses(self.ports.outputs())
            .iter()
            .filter(|bus| bus.bits.len() > 1)
        {
            let bits = self.ports.left_to_right(bus).into_iter().rev();
            let Some(selects) = bits
                .map(|bit| Some(gate_of(part, bit)?.0))
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let is_new = |select: &usize| {
                *select >= part.outputs.len()
                    && found.iter().all(|(_, known)| !known.contains(select))
            };
            if selects.iter().all(is_new) && FxHashSet::from_iter(&selects).len() == selects.len() {
                found.push((format!("{}_pass", identifier(&bus.name)), selects));
            }
        }
        found
    }

    /// Adds a word for each input bus that the clients store, and gives their loads as one bus.
    fn name_clients(
        &mut self,
        clients: &[ClientRegister],
        words: &mut Vec<StoredWord>,
        controls: &mut [String],
    ) -> Option<(String, Vec<usize>)> {
        let mut by_bus = OrderedMap::<String, Vec<_>>::default();
        for client in clients {
            for &(input, bit) in &client.bits {
                let (bus, position) = &self.inputs[input];
                by_bus
                    .entry(bus.clone())
                    .or_default()
                    .push((*position, bit, client.load));
            }
        }
        by_bus.sort_by_cached_key(|_, bits| std::cmp::Reverse(bits.len()));
        let (first_word, mut loads) = (words.len(), Interner::default());
        for (bus, mut bits) in by_bus {
            bits.sort_unstable();
            loads.extend(bits.iter().map(|&(_, _, load)| load));
            let bits = bits.into_iter().map(|(_, bit, _)| bit).collect();
            words.push(StoredWord {
                name: self.claim_register(&bus),
                bits,
                is_per_client: true,
            });
        }
        let stem = format!("{}_load", words.get(first_word)?.name);
        for (client, &load) in loads.iter().enumerate() {
            controls[load] = self.claim(&format!("{stem}_{client}"));
        }
        Some((stem, Vec::from_iter(loads)))
    }

    /// Adds the stored words that a route loads. Gives the name of the widest word that it leads to.
    fn name_words(&mut self, part: &Part, route: &Route, words: &mut Vec<StoredWord>) -> String {
        let mut by_bus = OrderedMap::<String, Vec<_>>::default();
        for &sink in &route.sinks {
            let (bus, position) = match sink {
                Sink::Output(port) => &self.outputs[port],
                Sink::Register(bit) => &self.outputs[part.stored[bit].output],
            };
            by_bus
                .entry(bus.clone())
                .or_default()
                .push((*position, sink));
        }
        by_bus.sort_by_cached_key(|_, sinks| std::cmp::Reverse(sinks.len()));
        let mut names = Vec::new();
        for (bus, mut sinks) in by_bus {
            sinks.sort_unstable();
            let bits = sinks.iter().filter_map(|&(_, sink)| match sink {
                Sink::Register(bit) => Some(bit),
                Sink::Output(_) => None,
            });
            let bits: Vec<_> = bits.collect();
            let Some(&first) = bits.first() else {
                names.push(bus);
                continue;
            };
            // A register that an output is wired to is named after it alone.
            let wish = if part.shows_directly(first) {
                bus
            } else {
                format!("{bus}_buffer")
            };
            let name = self.claim_register(&wish);
            names.push(name.clone());
            words.push(StoredWord {
                name,
                bits,
                is_per_client: false,
            });
        }
        names.swap_remove(0)
    }

    /// `role` names the select that is low to take a choice, unless that is one of several that are numbered. Gives
    /// those, if there are such.
    fn name_selects<T>(
        &mut self,
        choice: &Choice<T>,
        stem: &str,
        role: &impl Fn(&T) -> Option<&'static str>,
        names: &mut [String],
    ) -> Option<(String, Vec<usize>)> {
        let mut rest = choice;
        while let Choice::Select { by, low, high } = rest
            && let Choice::Take(value) = &**low
            && let Some(role) =
                role(value).or(matches!(**high, Choice::Select { .. }).then_some("bypass"))
        {
            names[*by] = self.claim(&format!("{stem}_{role}"));
            rest = high;
        }
        let numbered = rest
            .cases()
            .into_iter()
            .flat_map(|(path, _)| path)
            .map(|(by, _)| by);
        let numbered =
            std::collections::BTreeSet::from_iter(numbered.filter(|&by| names[by].is_empty()));
        for (digit, &by) in numbered.iter().enumerate() {
            let suffix = if numbered.len() > 1 {
                format!("_{digit}")
            } else {
                String::new()
            };
            names[by] = self.claim(&format!("{stem}_select{suffix}"));
        }
        (numbered.len() > 1).then(|| (format!("{stem}_select"), Vec::from_iter(numbered)))
    }

    /// A name that is free with `_reg` behind it.
    fn claim_register(&mut self, wish: &str) -> String {
        let name = self.claim(&format!("{wish}_reg"));
        name.replacen("_reg", "", usize::from(!wish.contains("_reg")))
    }

    fn claim(&mut self, wish: &str) -> String {
        let numbered = (2..).map(|number| format!("{wish}_{number}"));
        let mut names = std::iter::once(wish.to_owned()).chain(numbered);
        names
            .find(|name| self.taken.insert(name.clone()))
            .unwrap_or_default()
    }
}

/// The select and the source of an output that is low unless that select lets the source pass.
pub fn gate_of(part: &Part, output: usize) -> Option<(usize, Source)> {
    part.routes.iter().find_map(|route| {
        let at = route
            .sinks
            .iter()
            .position(|&sink| sink == Sink::Output(output))?;
        let Choice::Select { by, low, high } = &route.choice else {
            return None;
        };
        match (&**low, &**high) {
            (Choice::Take(low), Choice::Take(high)) if low[at] == Source::constant(false) => {
                Some((*by, high[at]))
            }
            _ => None,
        }
    })
}
