//! What can be read off each state of a listed machine by trying inputs, for one bus of requests: who would win, who is
//! shown, and how long that lasts. Each such feature may become a register.

use std::ops::Range;

use super::priorities::{matrix_pairs, tree_halves};
use super::register::{Buses, Column, Purpose, Register};
use super::terms::index_width;
use crate::{Letter, Mealy, Transition};

/// A matrix or a tree over more clients has too many states to be listed.
const MOST_ORDERED_CLIENTS: usize = 16;

/// One client for each state, where there is one.
pub type Clients = Vec<Option<usize>>;

pub struct Features<'a> {
    machine: &'a Mealy,
    buses: &'a Buses,
    /// The number of the input bus.
    pub requests: usize,
    /// Values for the other inputs, under one of which the requests should matter.
    backgrounds: Vec<Letter>,
    /// For each state, the client that wins when all ask, and whether the state then stays.
    favourites: Vec<Option<(usize, bool)>>,
}

impl<'a> Features<'a> {
    pub fn new(machine: &'a Mealy, buses: &'a Buses, requests: usize) -> Self {
        let mut features = Features {
            machine,
            buses,
            requests,
            backgrounds: backgrounds(buses, requests),
            favourites: Vec::new(),
        };
        features.favourites = features
            .states()
            .map(|state| features.favourite(state))
            .collect();
        features
    }

    pub fn clients(&self) -> usize {
        self.buses.inputs[self.requests].len()
    }

    fn states(&self) -> Range<usize> {
        0..self.machine.states().len()
    }

    /// The background with requests from these clients.
    fn asking(&self, background: &Letter, clients: impl IntoIterator<Item = usize>) -> Letter {
        let mut letter = background.clone();
        for client in clients {
            letter.set(self.buses.inputs[self.requests][client], true);
        }
        letter
    }

    /// The one client whose request alone has the effect of all together, and whether the state then stays.
    fn favourite(&self, state: usize) -> Option<(usize, bool)> {
        self.backgrounds.iter().find_map(|background| {
            let taken = self
                .machine
                .step(state, &self.asking(background, 0..self.clients()));
            let is_alike =
                |&client: &usize| taken.guard.contains(&self.asking(background, [client]));
            let mut alike = (0..self.clients()).filter(is_alike);
            let client = alike.next().filter(|_| alike.next().is_none())?;
            Some((client, taken.next == state))
        })
    }

    pub fn favourites(&self) -> Clients {
        let favourites = self.favourites.iter();
        favourites
            .map(|own| own.map(|(client, _)| client))
            .collect()
    }

    /// Whether the favourite changes between states.
    pub fn has_favourites(&self) -> bool {
        varies(&self.favourites())
    }

    /// Whether the state stays when all ask, as while a client keeps its grant.
    pub fn favourite_stays(&self, state: usize) -> bool {
        self.favourites[state].is_some_and(|(_, stays)| stays)
    }

    /// Each background with no request, and then with all.
    fn uniform_letters(&self) -> Vec<Letter> {
        let with_all = |background| self.asking(background, 0..self.clients());
        let backgrounds = self.backgrounds.iter();
        backgrounds
            .clone()
            .cloned()
            .chain(backgrounds.map(with_all))
            .collect()
    }

    /// The clients at which a pointer could stand: the favourite, or one that an output shows now, before or next.
    pub fn pointers(&self) -> Vec<Clients> {
        let mut pointers = vec![self.filled_from_later(self.favourites())];
        for bus in &self.buses.outputs {
            let shown = self.always_shown(bus);
            pointers.push(self.filled_from_earlier(shown.clone(), bus));
            pointers.push(self.filled_from_later(shown));
        }
        pointers.retain(varies);
        pointers
    }

    /// The client that an output names, as one bit or as a number.
    fn shown(&self, bus: &[usize], output: &Letter) -> Option<usize> {
        let value = output.gather(bus);
        if bus.len() == self.clients() {
            let mut ones = value.ones();
            ones.next().filter(|_| ones.next().is_none())
        } else {
            let number = value.word(0) as usize;
            (bus.len() == index_width(self.clients()) && number < self.clients()).then_some(number)
        }
    }

    /// In each state, the one client that the output ever names there.
    fn always_shown(&self, bus: &[usize]) -> Clients {
        let in_state = |transitions: &Vec<Transition>| {
            only(
                transitions
                    .iter()
                    .filter_map(|own| self.shown(bus, &own.output)),
            )
        };
        self.machine.states().iter().map(in_state).collect()
    }

    /// A state without a client gets the one that the output names on every way into it.
    fn filled_from_earlier(&self, mut clients: Clients, bus: &[usize]) -> Clients {
        let mut arrivals = vec![Vec::new(); clients.len()];
        for (state, transitions) in self.machine.states().iter().enumerate() {
            for transition in transitions.iter().filter(|own| own.next != state) {
                arrivals[transition.next].extend(self.shown(bus, &transition.output));
            }
        }
        for (client, arrivals) in clients.iter_mut().zip(arrivals) {
            *client = client.or_else(|| only(arrivals));
        }
        clients
    }

    /// A state without a client gets that of the state which follows it on a uniform input.
    fn filled_from_later(&self, mut clients: Clients) -> Clients {
        for letter in self.uniform_letters() {
            let later = |state| clients[self.machine.step(state, &letter).next];
            let later: Clients = self.states().map(later).collect();
            // An input that leads to one client from everywhere, such as a clear, tells nothing.
            if varies(&later) {
                let pairs = clients.iter_mut().zip(later);
                pairs.for_each(|(client, later)| *client = client.or(later));
            }
        }
        clients
    }

    /// The outputs that some states keep at one client, whatever the inputs.
    pub fn held_outputs(&self) -> Vec<Register> {
        let width = index_width(self.clients());
        let held = |(output, bus): (usize, &Vec<usize>)| {
            let clients = Some(self.always_shown(bus)).filter(varies)?;
            Some(Register::of_numbers(Purpose::Held(output), width, &clients))
        };
        self.narrowest_outputs()
            .into_iter()
            .filter_map(held)
            .collect()
    }

    /// The output buses with their numbers. Of two that tell the same, the narrower gives a register the better name.
    fn narrowest_outputs(&self) -> Vec<(usize, &'a Vec<usize>)> {
        let mut outputs: Vec<_> = self.buses.outputs.iter().enumerate().collect();
        outputs.sort_by_key(|(_, bus)| bus.len());
        outputs
    }

    /// For each uniform input and each output, whether any bit of that is set, stored so that it starts at 0. For an output
    /// with a bit for each client, also its whole value.
    pub fn responses(&self) -> Vec<Register> {
        let mut responses: Vec<Register> = Vec::new();
        let mut add = |purpose, columns: Vec<Column>| {
            if responses.iter().all(|known| known.columns != columns) {
                responses.push(Register { purpose, columns });
            }
        };
        for letter in self.uniform_letters() {
            let answers: Vec<_> = self
                .states()
                .map(|state| &self.machine.step(state, &letter).output)
                .collect();
            for (output, bus) in self.narrowest_outputs() {
                let any = |answer: &Letter| bus.iter().any(|&bit| answer.bit(bit));
                let is_inverted = any(answers[0]);
                if [1, self.clients()].contains(&bus.len()) {
                    let column = answers
                        .iter()
                        .map(|answer| any(answer) != is_inverted)
                        .collect();
                    add(
                        Purpose::Response {
                            output,
                            is_inverted,
                        },
                        vec![column],
                    );
                }
                let has_several = |answer: &&Letter| answer.gather(bus).ones().count() > 1;
                if bus.len() == self.clients() && answers.iter().any(has_several) {
                    let column =
                        |&bit: &usize| answers.iter().map(|answer| answer.bit(bit)).collect();
                    add(Purpose::Pending(output), bus.iter().map(column).collect());
                }
            }
        }
        responses
    }

    /// For how many cycles a pointer stays while all ask. `None` unless it moves on from every state.
    pub fn count(&self, pointer: &Clients) -> Option<Register> {
        self.backgrounds.iter().find_map(|background| {
            let letter = self.asking(background, 0..self.clients());
            let step = |&state: &usize| Some(self.machine.step(state, &letter).next);
            let wait = |state: usize| {
                let later = std::iter::successors(step(&state), step);
                later
                    .take(pointer.len())
                    .position(|later| pointer[later] != pointer[state])
            };
            let counts: Vec<_> = self
                .states()
                .map(|state| wait(state).map(Some))
                .collect::<Option<_>>()?;
            let width = index_width(counts.iter().flatten().max()? + 1);
            (width > 0).then(|| Register::of_numbers(Purpose::Count, width, &counts))
        })
    }

    /// For each output with a bit for each client, the clients that it goes on to serve if no further one asks.
    pub fn waiting(&self) -> Vec<Register> {
        let (requests, clients) = (self.requests, self.clients());
        let mut registers = Vec::new();
        for idle in self
            .backgrounds
            .iter()
            .filter(|_| clients <= MOST_ORDERED_CLIENTS)
        {
            let run = |state| {
                let steps = std::iter::successors(Some(self.machine.step(state, idle)), |own| {
                    Some(self.machine.step(own.next, idle))
                });
                Vec::from_iter(steps.take(clients))
            };
            let runs: Vec<_> = self.states().map(run).collect();
            let column = |&bit: &usize| {
                runs.iter()
                    .map(|run| run.iter().any(|own| own.output.bit(bit)))
                    .collect()
            };
            for bus in self.buses.outputs.iter().filter(|bus| bus.len() == clients) {
                registers.push(Register {
                    purpose: Purpose::Waiting { requests },
                    columns: bus.iter().map(column).collect(),
                });
            }
        }
        // One client that waits alone is no more than a delayed grant.
        let has_several = |own: &Register| {
            self.states()
                .any(|state| own.columns.iter().filter(|column| column[state]).count() > 1)
        };
        registers.retain(has_several);
        registers
    }

    /// The tree and the matrix in which each client that asks alone goes last, where those fit the machine.
    pub fn orders(&self) -> Vec<Register> {
        let (requests, clients) = (self.requests, self.clients());
        if !(3..=MOST_ORDERED_CLIENTS).contains(&clients) {
            return Vec::new();
        }
        let pairs = matrix_pairs(clients).map(|pair| pair.map(|client| client..client + 1));
        let orders: [(_, Vec<_>); 2] = [
            (Purpose::Tree { requests }, tree_halves(clients).collect()),
            (Purpose::Matrix { requests }, pairs.collect()),
        ];
        let successors = |background: &Letter| -> Vec<Vec<usize>> {
            let letters: Vec<_> = (0..clients)
                .map(|client| self.asking(background, [client]))
                .collect();
            let from = |state| {
                letters
                    .iter()
                    .map(|letter| self.machine.step(state, letter).next)
                    .collect()
            };
            self.states().map(from).collect()
        };
        let graphs: Vec<_> = self.backgrounds.iter().map(successors).collect();
        let register = |(purpose, rivals): (Purpose, Vec<[Range<usize>; 2]>)| {
            let columns = graphs.iter().find_map(|graph| {
                rivals
                    .iter()
                    .map(|rivals| upper_goes_first(graph, rivals))
                    .collect()
            })?;
            Some(Register { purpose, columns })
        };
        orders.into_iter().filter_map(register).collect()
    }
}

/// For each state, whether one of the `lower` clients has asked since any of the `upper` ones did. `None` if that differs
/// between the ways into a state. `successors` has the next state for each state and each client that asks alone.
fn upper_goes_first(
    successors: &[Vec<usize>],
    [lower, upper]: &[Range<usize>; 2],
) -> Option<Column> {
    // A node of a tree with no upper half has nothing to decide, and every request leaves it at 1.
    if upper.is_empty() {
        return Some(vec![true; successors.len()]);
    }
    let mut pending = Vec::new();
    for next in successors {
        pending.extend(next[lower.clone()].iter().map(|&state| (state, true)));
        pending.extend(next[upper.clone()].iter().map(|&state| (state, false)));
    }
    let mut values = vec![None; successors.len()];
    while let Some((state, value)) = pending.pop() {
        match values[state].replace(value) {
            Some(known) if known != value => return None,
            Some(_) => {}
            None => {
                let others = (0..successors[state].len())
                    .filter(|client| !lower.contains(client) && !upper.contains(client));
                pending.extend(others.map(|client| (successors[state][client], value)));
            }
        }
    }
    Some(values.into_iter().map(Option::unwrap_or_default).collect())
}

/// Each of the other buses is all ones or all zeros, and at most one differs from the rest.
fn backgrounds(buses: &Buses, requests: usize) -> Vec<Letter> {
    let others = || (0..buses.inputs.len()).filter(move |&bus| bus != requests);
    let with_ones = |is_set: &dyn Fn(usize) -> bool| {
        let mut letter = Letter::default();
        for bus in others().filter(|&bus| is_set(bus)) {
            buses.inputs[bus]
                .iter()
                .for_each(|&bit| letter.set(bit, true));
        }
        letter
    };
    let mut letters =
        crate::signal::Interner::from_iter([with_ones(&|_| true), with_ones(&|_| false)]);
    for odd in others() {
        letters.extend([with_ones(&|bus| bus != odd), with_ones(&|bus| bus == odd)]);
    }
    Vec::from_iter(letters)
}

/// The value, if there is at least one and all are the same.
fn only(values: impl IntoIterator<Item = usize>) -> Option<usize> {
    let mut values = values.into_iter();
    values
        .next()
        .filter(|&first| values.all(|other| other == first))
}

fn varies(clients: &Clients) -> bool {
    let known = || clients.iter().flatten().copied();
    known().next().is_some() && only(known()).is_none()
}
