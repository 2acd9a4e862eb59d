//! The registers and the logic of one shape of arbiter, as terms.

use super::flow::{Flow, Station};
use super::shape::{Order, Rivals, Roles, Timing};
use crate::emit::logic::words::register::Register;
use crate::emit::logic::words::terms::index_width;
use crate::emit::logic::words::{Buses, Operator, Policy, Purpose, Term, Terms};
use crate::machine::registers::Choice;

/// Terms with the registers that they read.
pub struct Draft {
    pub terms: Terms,
    pub inputs: Vec<Term>,
    pub registers: Vec<Register>,
}

impl Draft {
    pub fn new(buses: &Buses) -> Self {
        let (terms, inputs) = Terms::on_inputs(&buses.inputs);
        Draft {
            terms,
            inputs,
            registers: Vec::new(),
        }
    }

    pub fn register(
        &mut self,
        purpose: Purpose,
        width: usize,
        start: impl Fn(usize) -> bool,
    ) -> Term {
        let operator = Operator::Register(self.registers.len());
        let columns = (0..width).map(|bit| vec![start(bit)]).collect();
        self.registers.push(Register { purpose, columns });
        self.terms.new_leaf(operator, width)
    }
}

/// The winner among some requests. A round robin also has the mask that follows it.
struct Decision {
    winner: Term,
    mask: Option<Term>,
}

/// The registers of the arbiter, and what follows from those alone.
pub struct Arbiter<'a> {
    roles: Roles,
    order: Order,
    buses: &'a Buses,
    flow: &'a Flow,
    pub valid: Term,
    last: Option<Term>,
    mask: Option<Term>,
    in_packet: Option<Term>,
    grant: Option<Term>,
    /// For each stage, its route and the mark that came with its word.
    marks: Vec<(usize, Term)>,
    /// The client that may be served in this cycle, as one bit and as a number.
    pub owner: Term,
    pub index: Term,
}

impl<'a> Arbiter<'a> {
    pub fn new(
        draft: &mut Draft,
        roles: Roles,
        order: Order,
        buses: &'a Buses,
        flow: &'a Flow,
    ) -> Self {
        let Order {
            timing,
            direction,
            start,
            ..
        } = order;
        let clients = buses.inputs[roles.valid].len();
        let mut stored = |bus| draft.register(Purpose::Stored(bus), clients, |_| false);
        let (valid, last) = (stored(roles.valid), roles.last.map(stored));
        let mask = order.is_round_robin.then(|| {
            let purpose = Purpose::Mask {
                requests: roles.valid,
                direction,
            };
            draft.register(purpose, clients, |client| direction.precedes(start, client))
        });
        let is_parked = timing == Timing::Parked;
        let grant = (timing != Timing::Immediate || last.is_some()).then(|| {
            draft.register(Purpose::Grant, clients, |client| {
                is_parked && client == start
            })
        });
        let index = (timing != Timing::Immediate).then(|| {
            draft.register(Purpose::GrantIndex, index_width(clients), |digit| {
                is_parked && start >> digit & 1 == 1
            })
        });
        let in_packet = (timing != Timing::Ahead && last.is_some())
            .then(|| draft.register(Purpose::InPacket, 1, |_| false));
        let mut marks = Vec::new();
        if let Some((input, output)) = roles.last.zip(roles.last_output) {
            for stage in flow.routes_to(Station::Stage) {
                let purpose = if flow.is_shown(stage) {
                    Purpose::Output(output)
                } else {
                    Purpose::Buffered(input)
                };
                marks.push((stage, draft.register(purpose, 1, |_| false)));
            }
        }
        let mut arbiter = Arbiter {
            roles,
            order,
            buses,
            flow,
            valid,
            last,
            mask,
            in_packet,
            grant,
            marks,
            owner: valid,
            index: valid,
        };
        (arbiter.owner, arbiter.index) = grant
            .zip(index)
            .unwrap_or_else(|| arbiter.immediate_owner(draft));
        arbiter
    }

    fn immediate_owner(&self, draft: &mut Draft) -> (Term, Term) {
        let mut owner = self.decide(draft, self.valid).winner;
        let terms = &mut draft.terms;
        if let Some((in_packet, grant)) = self.in_packet.zip(self.grant) {
            owner = terms.choice(in_packet, grant, owner);
            terms.name(
                owner,
                "owner",
                "A client keeps its turn until its packet ends.",
            );
        }
        (owner, terms.index(owner))
    }

    fn decide(&self, draft: &mut Draft, requests: Term) -> Decision {
        let (terms, input) = (&mut draft.terms, draft.inputs[self.roles.valid]);
        let Some(mask) = self.mask else {
            let winner = terms.first(requests, self.order.direction);
            terms.name(winner, "winner", "The first client that asks.");
            terms.note_policy(winner, Policy::Fixed, input);
            return Decision { winner, mask: None };
        };
        let lap = terms.round_robin(requests, mask, self.order.direction);
        terms.note_policy(lap.contenders, Policy::RoundRobin, input);
        Decision {
            winner: lap.winner,
            mask: Some(lap.beaten),
        }
    }

    pub fn has_word(&self, terms: &mut Terms) -> Term {
        let own = terms.and(self.valid, self.owner);
        let any = terms.any(own);
        terms.name(
            any,
            "has_word",
            "Whether the client whose turn it is has a word stored.",
        )
    }

    /// The mark of the word that the multiplexer picks, which is the first client's while nobody has the grant.
    pub fn is_last(&self, terms: &mut Terms) -> Option<Term> {
        let last = self.last?;
        let picked = match self.order.timing {
            Timing::Parked => self.owner,
            Timing::Ahead | Timing::Immediate => terms.decode(self.index, terms.width(last))?,
        };
        let own = terms.and(last, picked);
        let any = terms.any(own);
        Some(terms.name(any, "is_last", "Whether the chosen word ends its packet."))
    }

    /// The output to which the mark travels, with its value. `outputs` has a term for each output bus.
    pub fn shown_mark(&self, terms: &mut Terms, outputs: &[Term]) -> Option<(usize, Term)> {
        let carries_words = |&route: &usize| self.flow.choices[route] != Choice::Take(None);
        let route = self
            .flow
            .routes_to(Station::Output)
            .into_iter()
            .find(carries_words)?;
        Some((
            self.roles.last_output?,
            self.mark_of(terms, &self.flow.choices[route], outputs)?,
        ))
    }

    /// The mark takes the same way as its word. `None` if that way has a select which is a digit of a number.
    fn mark_of(
        &self,
        terms: &mut Terms,
        choice: &Choice<Option<usize>>,
        outputs: &[Term],
    ) -> Option<Term> {
        match choice {
            _ if self.flow.picks_a_client(choice) => self.is_last(terms),
            Choice::Take(None) => Some(terms.constant(1, |_| false)),
            Choice::Take(Some(route)) => {
                Some(self.marks.iter().find(|(stage, _)| stage == route)?.1)
            }
            Choice::Select { by, low, high } => {
                let select = outputs[self.buses.outputs.iter().position(|bus| bus[..] == [*by])?];
                let (high, low) = (
                    self.mark_of(terms, high, outputs)?,
                    self.mark_of(terms, low, outputs)?,
                );
                Some(terms.choice(select, high, low))
            }
        }
    }

    /// The next value of each of its registers, in their order. `takes` holds while a word leaves a client's register.
    pub fn next(&self, draft: &mut Draft, outputs: &[Term], takes: Term) -> Option<Vec<Term>> {
        let ready = outputs[self.roles.ready];
        let mut refilled = |stored, input: usize| {
            let (new, kept) = (
                draft.terms.and(draft.inputs[input], ready),
                draft.terms.and_not(stored, ready),
            );
            (kept, draft.terms.or(new, kept))
        };
        let (staying, arriving) = refilled(self.valid, self.roles.valid);
        let mut of_marks = Vec::from_iter(
            self.last
                .zip(self.roles.last)
                .map(|(last, input)| (last, refilled(last, input).1)),
        );
        for &(stage, mark) in &self.marks {
            of_marks.push((
                mark,
                self.mark_of(&mut draft.terms, &self.flow.choices[stage], outputs)?,
            ));
        }
        let requests = match self.order.rivals {
            Rivals::Stored => self.valid,
            Rivals::Staying => {
                draft
                    .terms
                    .name(staying, "staying", "The clients whose word stays stored.")
            }
            Rivals::Arriving => draft.terms.name(
                arriving,
                "asking",
                "The clients that have a word in the next cycle.",
            ),
        };
        let mut of_turns = self.turns(draft, requests, takes);
        of_turns.push((self.valid, arriving));
        if let Some(clear) = self.roles.clear {
            let input = draft.inputs[clear.input];
            let is_cleared = if clear.level {
                input
            } else {
                draft.terms.not(input)
            };
            let reached_marks = of_marks.iter_mut().filter(|_| clear.reaches_last);
            for (register, next) in of_turns.iter_mut().chain(reached_marks) {
                let start = start_of(draft, *register)?;
                *next = draft.terms.choice(is_cleared, start, *next);
            }
        }
        let mut all = [of_turns, of_marks].concat();
        all.sort_unstable();
        Some(all.into_iter().map(|(_, next)| next).collect())
    }

    /// The registers that say whose turn it is, each with its next value.
    fn turns(&self, draft: &mut Draft, requests: Term, takes: Term) -> Vec<(Term, Term)> {
        let Decision { winner, mask } = self.decide(draft, requests);
        let terms = &mut draft.terms;
        let is_last = self.is_last(terms);
        let may_move = self.may_move(terms, takes);
        let any_request = terms.any(requests);
        let moves = match self.order.timing {
            Timing::Immediate => may_move,
            Timing::Ahead | Timing::Parked => terms.and(may_move, any_request),
        };
        terms.name(moves, "moves_on", "");
        let mut updates = Vec::from_iter(
            self.mask
                .zip(mask)
                .map(|(register, value)| (register, moves, value)),
        );
        if let Some((in_packet, is_last)) = self.in_packet.zip(is_last) {
            updates.push((in_packet, takes, terms.not(is_last)));
        }
        let enable = if self.order.timing == Timing::Ahead {
            may_move
        } else {
            moves
        };
        updates.extend(self.grant.map(|grant| (grant, enable, winner)));
        if self.order.timing != Timing::Immediate {
            updates.push((self.index, enable, terms.index(winner)));
        }
        let update = |(register, enable, value)| (register, terms.choice(enable, value, register));
        updates.into_iter().map(update).collect()
    }

    /// Whether this cycle's decision counts.
    fn may_move(&self, terms: &mut Terms, takes: Term) -> Term {
        let outside_packets = |terms: &mut Terms, term| {
            self.in_packet
                .map_or(term, |in_packet| terms.and_not(term, in_packet))
        };
        let is_idle = match self.order.timing {
            Timing::Immediate => return outside_packets(terms, takes),
            Timing::Ahead => {
                let is_granted = terms.any(self.owner);
                terms.not(is_granted)
            }
            Timing::Parked => {
                let has_word = self.has_word(terms);
                let is_empty = terms.not(has_word);
                outside_packets(terms, is_empty)
            }
        };
        let ends = self
            .is_last(terms)
            .map_or(takes, |is_last| terms.and(takes, is_last));
        let is_free = terms.or(is_idle, ends);
        terms.name(is_free, "is_free", "Whether the grant may move.")
    }
}

fn start_of(draft: &mut Draft, register: Term) -> Option<Term> {
    let Operator::Register(number) = draft.terms.nodes[register.0].operator else {
        return None;
    };
    let columns = &draft.registers[number].columns;
    Some(draft.terms.constant(columns.len(), |bit| columns[bit][0]))
}
