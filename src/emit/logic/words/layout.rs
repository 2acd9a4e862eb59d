//! Ways to hold a machine's state in word-wide registers: its registered output buses, a priority mask, and a few bits
//! for what those leave open.

use super::Direction;
use crate::signal::Interner;
use crate::{Letter, Mealy};

/// More bits of state without a meaning would be no easier to read than equations.
const MOST_SPARE_BITS: usize = 1;
const MOST_STATES: usize = 4096;

/// The positions of each bus's bits in a letter, the least significant first.
pub struct Buses {
    pub inputs: Vec<Vec<usize>>,
    pub outputs: Vec<Vec<usize>>,
}

/// The value of one flip-flop in each state.
type Column = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is this output bus.
    Output(usize),
    /// Its ones are the bits of this input bus that come first in a round-robin priority.
    Mask {
        requests: usize,
        direction: Direction,
    },
    Spare,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Register {
    pub purpose: Purpose,
    /// One for each bit.
    pub columns: Vec<Column>,
}

#[derive(PartialEq, Eq)]
pub struct Layout {
    pub registers: Vec<Register>,
}

impl Layout {
    pub fn columns(&self) -> Vec<&Column> {
        self.registers
            .iter()
            .flat_map(|register| &register.columns)
            .collect()
    }

    /// Adds the bits that tell all states apart. `None` if that takes too many.
    fn completed(mut self, states: usize) -> Option<Self> {
        let columns = self.columns();
        let mut codes = Interner::default();
        let mut counts = vec![0_usize; states];
        let mut ranks = Vec::new();
        for state in 0..states {
            let code = codes
                .insert_full(
                    columns
                        .iter()
                        .map(|column| column[state])
                        .collect::<Letter>(),
                )
                .0;
            ranks.push(counts[code]);
            counts[code] += 1;
        }
        let spare_bits = counts.iter().max()?.next_power_of_two().ilog2() as usize;
        for bit in 0..spare_bits {
            let column = ranks.iter().map(|rank| rank >> bit & 1 == 1).collect();
            self.registers.push(Register {
                purpose: Purpose::Spare,
                columns: vec![column],
            });
        }
        (spare_bits <= MOST_SPARE_BITS).then_some(self)
    }
}

/// The layouts to try, the plainest first.
pub fn candidates(machine: &Mealy, buses: &Buses) -> Vec<Layout> {
    let states = machine.states().len();
    if states > MOST_STATES
        || buses
            .inputs
            .iter()
            .chain(&buses.outputs)
            .all(|bus| bus.len() == 1)
    {
        return Vec::new();
    }
    let outputs = registered_outputs(machine, buses);
    let mut extras = vec![None];
    for (requests, bits) in buses
        .inputs
        .iter()
        .enumerate()
        .filter(|(_, bits)| bits.len() > 1)
    {
        extras.extend(
            masks(machine, buses, requests, bits.len())
                .into_iter()
                .map(Some),
        );
    }
    let mut layouts = Vec::new();
    for extra in extras {
        let layout = Layout {
            registers: outputs.iter().cloned().chain(extra).collect(),
        }
        .completed(states);
        layouts.extend(layout.filter(|layout| !layouts.contains(layout)));
    }
    layouts.sort_by_key(|layout| {
        layout
            .registers
            .iter()
            .any(|register| register.purpose == Purpose::Spare)
    });
    layouts
}

/// The output buses that change, and never with the inputs of their own cycle.
fn registered_outputs(machine: &Mealy, buses: &Buses) -> Vec<Register> {
    let mut registers: Vec<Register> = Vec::new();
    for (bus, bits) in buses.outputs.iter().enumerate() {
        let Some(columns) = bits
            .iter()
            .map(|&bit| machine.registered(bit))
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let changes = columns.iter().any(|column| column.contains(&!column[0]));
        if changes && registers.iter().all(|known| known.columns != columns) {
            registers.push(Register {
                purpose: Purpose::Output(bus),
                columns,
            });
        }
    }
    registers
}

/// The bit of a bus that wins when all its bits ask.
#[derive(Clone, Copy)]
struct Favourite {
    position: usize,
    /// Whether the state then stays, as while a client keeps its grant.
    stays: bool,
}

/// The masks that could order the requests on one bus. There are none unless the favourite moves between states.
fn masks(machine: &Mealy, buses: &Buses, requests: usize, width: usize) -> Vec<Register> {
    let backgrounds = backgrounds(buses, requests);
    let find = |state| {
        backgrounds
            .iter()
            .find_map(|background| favourite(machine, state, &buses.inputs[requests], background))
    };
    let favourites: Vec<_> = (0..machine.states().len()).map(find).collect();
    let known = || favourites.iter().flatten();
    if known().all(|own| Some(own.position) == known().next().map(|first| first.position)) {
        return Vec::new();
    }
    let mut masks = Vec::new();
    for direction in [Direction::Up, Direction::Down] {
        let rank = |position: usize| {
            if direction == Direction::Up {
                position
            } else {
                width - 1 - position
            }
        };
        // The mask holds the bits after the last winner, or those from the next winner on.
        for (skips_holder, is_after_winner) in [(false, true), (true, true), (false, false)] {
            let is_first = |position: usize, favourite: &Option<Favourite>| {
                favourite.is_some_and(|favourite| {
                    let start = (rank(favourite.position)
                        + usize::from(skips_holder && favourite.stays))
                        % width;
                    rank(position) >= start && !(is_after_winner && start == 0)
                })
            };
            let column = |position| {
                favourites
                    .iter()
                    .map(|favourite| is_first(position, favourite))
                    .collect()
            };
            masks.push(Register {
                purpose: Purpose::Mask {
                    requests,
                    direction,
                },
                columns: (0..width).map(column).collect(),
            });
        }
    }
    masks
}

/// Values for the other inputs, under one of which the requests should matter: each bus all ones or all zeros.
fn backgrounds(buses: &Buses, requests: usize) -> Vec<Letter> {
    let others = || (0..buses.inputs.len()).filter(move |&bus| bus != requests);
    let with_ones = |is_set: &dyn Fn(usize) -> bool| {
        let mut letter = Letter::default();
        others()
            .filter(|&bus| is_set(bus))
            .flat_map(|bus| &buses.inputs[bus])
            .for_each(|&bit| letter.set(bit, true));
        letter
    };
    let mut letters = vec![with_ones(&|_| true), with_ones(&|_| false)];
    for odd in others() {
        letters.extend([with_ones(&|bus| bus != odd), with_ones(&|bus| bus == odd)]);
    }
    letters
}

/// The one request that alone has the effect of all together, if there is one.
fn favourite(
    machine: &Mealy,
    state: usize,
    requests: &[usize],
    background: &Letter,
) -> Option<Favourite> {
    let mut all = background.clone();
    requests.iter().for_each(|&bit| all.set(bit, true));
    let taken = machine.step(state, &all);
    let mut alike = (0..requests.len()).filter(|&position| {
        taken
            .guard
            .contains(&background.flipped(requests[position]))
    });
    let position = alike.next().filter(|_| alike.next().is_none())?;
    Some(Favourite {
        position,
        stays: taken.next == state,
    })
}
