//! Ways to hold a machine's state in word-wide registers: its registered output buses, a priority, and a few fields for
//! what those leave open.

use super::Direction;
use super::features::{Clients, Features};
use super::register::{Buses, Column, Purpose, Register};
use super::terms::index_width;
use crate::emit::logic::samples::Matters;
use crate::signal::Interner;
use crate::{Letter, Mealy, Transition};

/// More fields, or more bits without a meaning, would be no easier to read than equations.
const MOST_FIELDS: usize = 3;
const MOST_SPARE_BITS: usize = 1;
const MOST_STATES: usize = 4096;
const DIRECTIONS: [Direction; 2] = [Direction::Up, Direction::Down];

#[derive(Clone, PartialEq, Eq)]
pub struct Layout {
    pub registers: Vec<Register>,
}

impl Layout {
    pub fn columns(&self) -> Vec<&Column> {
        let registers = self.registers.iter();
        registers.flat_map(|register| &register.columns).collect()
    }

    fn with(&self, register: &Register) -> Self {
        let mut wider = self.clone();
        wider.registers.push(register.clone());
        wider
    }

    /// For each state, how many earlier states have its code.
    fn ranks(&self, states: usize) -> Vec<usize> {
        let columns = self.columns();
        let mut codes = Interner::default();
        let mut counts = vec![0; states];
        let rank = |state: usize| {
            let code: Letter = columns.iter().map(|column| column[state]).collect();
            let count = &mut counts[codes.insert_full(code).0];
            *count += 1;
            *count - 1
        };
        (0..states).map(rank).collect()
    }

    /// The pairs of states that have the same code.
    fn clashes(&self, states: usize) -> usize {
        self.ranks(states).iter().sum()
    }

    /// Adds the fields that tell most states apart, and then bits without a meaning. `None` if that takes too many.
    fn completed(mut self, states: usize, fields: &[Register]) -> Option<Self> {
        for _ in 0..MOST_FIELDS {
            let before = self.clashes(states);
            let wider = fields.iter().map(|field| self.with(field));
            match wider.min_by_key(|wider| (wider.clashes(states), wider.columns().len())) {
                Some(wider) if wider.clashes(states) < before => self = wider,
                _ => break,
            }
        }
        let ranks: Vec<_> = self.ranks(states).into_iter().map(Some).collect();
        let spare_bits = index_width(ranks.iter().flatten().max()? + 1);
        if spare_bits > 0 {
            self = self.with(&Register::of_numbers(Purpose::Spare, spare_bits, &ranks));
        }
        (spare_bits <= MOST_SPARE_BITS).then_some(self)
    }
}

/// Makes the layouts to try for one machine, in groups from the plainest on.
pub struct Candidates<'a> {
    machine: &'a Mealy,
    buses: &'a Buses,
    outputs: Layout,
    given: Vec<Layout>,
}

impl<'a> Candidates<'a> {
    /// `None` for a machine that is too large, or has no bus.
    pub fn new(machine: &'a Mealy, buses: &'a Buses, matters: Option<Matters>) -> Option<Self> {
        let mut all_buses = buses.inputs.iter().chain(&buses.outputs);
        let is_suited = machine.states().len() <= MOST_STATES && all_buses.any(|bus| bus.len() > 1);
        is_suited.then(|| Candidates {
            machine,
            buses,
            outputs: registered_outputs(machine, buses, matters),
            given: Vec::new(),
        })
    }

    /// The registered outputs, alone or with a round-robin mask. Nothing else is needed to tell the states apart.
    pub fn plain(&mut self) -> Vec<Layout> {
        let mut layouts = vec![self.outputs.clone()];
        for features in self.features() {
            let masks = favourite_masks(&features);
            layouts.extend(masks.iter().map(|mask| self.outputs.with(mask)));
        }
        layouts.retain(|layout| layout.clashes(self.machine.states().len()) == 0);
        self.unseen(layouts)
    }

    /// Every kind of priority, completed with fields. Unless `keeps_buses`, wide outputs are decoded from those.
    pub fn rich(&mut self, keeps_buses: bool) -> Vec<Layout> {
        let mut outputs = self.outputs.clone();
        let registers = &mut outputs.registers;
        registers.retain(|register| keeps_buses || register.columns.len() == 1);
        let states = self.machine.states().len();
        let mut layouts = Vec::from_iter(outputs.clone().completed(states, &[]));
        for features in self.features() {
            let fields = [features.responses(), features.held_outputs()].concat();
            let mut starts = vec![(outputs.clone(), None)];
            let orders = [
                favourite_masks(&features),
                features.orders(),
                features.waiting(),
            ]
            .concat();
            starts.extend(orders.iter().map(|order| (outputs.with(order), None)));
            for clients in features.pointers() {
                let count = features.count(&clients);
                let forms = pointer_forms(&features, &clients);
                starts.extend(forms.iter().map(|form| (outputs.with(form), count.clone())));
            }
            for (start, count) in starts {
                let fields: Vec<_> = fields.iter().cloned().chain(count).collect();
                layouts.extend(start.completed(states, &fields));
            }
        }
        layouts.sort_by_key(|layout| layout.registers.len());
        self.unseen(layouts)
    }

    fn features(&self) -> impl Iterator<Item = Features<'a>> + use<'a> {
        let (machine, buses) = (self.machine, self.buses);
        let requests = buses.wide_inputs();
        requests.map(move |requests| Features::new(machine, buses, requests))
    }

    /// Leaves out the layouts that were given before, and those in which a register only stands for a constant.
    fn unseen(&mut self, layouts: Vec<Layout>) -> Vec<Layout> {
        let first_new = self.given.len();
        for layout in layouts {
            if layout.registers.iter().all(Register::changes) && !self.given.contains(&layout) {
                self.given.push(layout);
            }
        }
        self.given[first_new..].to_vec()
    }
}

/// The output buses that matter in every state and change, but never with the inputs of their own cycle.
fn registered_outputs(machine: &Mealy, buses: &Buses, matters: Option<Matters>) -> Layout {
    let value = |transitions: &[Transition], bit: usize| {
        let is_read =
            |own: &&Transition| matters.is_none_or(|matters| matters(&own.output).bit(bit));
        let mut values = transitions
            .iter()
            .filter(is_read)
            .map(|own| own.output.bit(bit));
        values
            .next()
            .filter(|&first| values.all(|other| other == first))
    };
    let column = |&bit: &usize| machine.states().iter().map(|own| value(own, bit)).collect();
    let mut registers: Vec<Register> = Vec::new();
    for (bus, bits) in buses.outputs.iter().enumerate() {
        let Some(columns) = bits.iter().map(column).collect::<Option<Vec<Column>>>() else {
            continue;
        };
        let register = Register {
            purpose: Purpose::Output(bus),
            columns,
        };
        if register.changes()
            && registers
                .iter()
                .all(|known| known.columns != register.columns)
        {
            registers.push(register);
        }
    }
    Layout { registers }
}

/// The masks that start at the client who wins when all ask. There are none unless that client changes between states.
fn favourite_masks(features: &Features) -> Vec<Register> {
    let mut masks = Vec::new();
    for direction in DIRECTIONS.into_iter().filter(|_| features.has_favourites()) {
        let [last_winner, holder_or_last] = [false, true].map(|holder_has_won| {
            let has_won = |state| holder_has_won && features.favourite_stays(state);
            let favourites = features.favourites().into_iter().enumerate();
            let winner = |(state, favourite): (usize, Option<usize>)| match has_won(state) {
                true => favourite,
                false => Some(direction.before(favourite?, features.clients())),
            };
            favourites.map(winner).collect::<Clients>()
        });
        masks.extend([
            mask(features, &last_winner, direction, false),
            mask(features, &holder_or_last, direction, false),
            mask(features, &features.favourites(), direction, true),
        ]);
    }
    masks
}

/// The clients after the given one, and that one too if `is_inclusive`.
fn mask(features: &Features, from: &Clients, direction: Direction, is_inclusive: bool) -> Register {
    let purpose = Purpose::Mask {
        requests: features.requests,
        direction,
    };
    Register::of_test(purpose, features.clients(), from, |client, bit| {
        direction.precedes(client, bit) || (is_inclusive && bit == client)
    })
}

/// A client as a number, as one bit, and as the masks of those after it.
fn pointer_forms(features: &Features, clients: &Clients) -> Vec<Register> {
    let (requests, width) = (features.requests, features.clients());
    let purpose = Purpose::Pointer { requests };
    let mut forms = vec![
        Register::of_numbers(purpose, index_width(width), clients),
        Register::of_test(purpose, width, clients, |client, bit| client == bit),
    ];
    forms.extend(DIRECTIONS.map(|direction| mask(features, clients, direction, false)));
    forms
}
