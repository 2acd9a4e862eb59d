//! The words and the conditions from which a design may be put together, the plainest first.

use super::layout::Layout;
use super::priorities::Lap;
use super::register::{Buses, Purpose, Register};
use super::terms::index_width;
use super::{Direction, Operator, Policy, Term, Terms};

/// Buses of up to this many bits also offer their bits as conditions.
const NARROW: usize = 2;
/// Registers of up to this many bits may be counters.
const WIDEST_COUNTER: usize = 16;
const DIRECTIONS: [Direction; 2] = [Direction::Up, Direction::Down];

pub struct Vocabulary {
    pub terms: Terms,
    pub registers: Vec<Term>,
    pub words: Vec<Term>,
    pub conditions: Vec<Term>,
    /// The words that have at most one bit set, or that may turn out to.
    pub winners: Vec<Term>,
    inputs: Vec<Term>,
    /// The wide results that have been fitted.
    results: Vec<Term>,
}

impl Vocabulary {
    pub fn new(layout: &Layout, buses: &Buses) -> Self {
        let (mut terms, inputs) = Terms::on_inputs(&buses.inputs);
        let register = |(number, own): (usize, &Register)| {
            terms.new_leaf(Operator::Register(number), own.columns.len())
        };
        let registers = layout.registers.iter().enumerate().map(register).collect();
        let mut vocabulary = Vocabulary {
            registers,
            inputs,
            ..Vocabulary::empty(terms)
        };
        vocabulary.add_leaves();
        vocabulary.add_constants(layout, buses);
        vocabulary.add_overlaps();
        vocabulary.add_priorities(layout);
        for (register, own) in layout.registers.iter().zip(vocabulary.registers.clone()) {
            vocabulary.add_moves(register, own);
        }
        vocabulary
    }

    /// None of the terms is offered yet.
    pub fn empty(terms: Terms) -> Self {
        Vocabulary {
            terms,
            registers: Vec::new(),
            inputs: Vec::new(),
            words: Vec::new(),
            conditions: Vec::new(),
            winners: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn offer(&mut self, term: Term) {
        let list = match self.terms.width(term) {
            1 => &mut self.conditions,
            _ => &mut self.words,
        };
        if !list.contains(&term) {
            list.push(term);
        }
    }

    /// Offers a word, and whether any of its bits is set.
    fn offer_with_any(&mut self, word: Term) {
        let any = self.terms.any(word);
        self.offer(word);
        self.offer(any);
    }

    /// The same, and the number of its one bit.
    fn offer_one_hot(&mut self, word: Term) {
        let index = self.terms.index(word);
        self.offer_with_any(word);
        self.offer(index);
        if !self.winners.contains(&word) {
            self.winners.push(word);
        }
    }

    fn wide(&self, terms: &[Term]) -> Vec<Term> {
        let is_wide = |term: &Term| self.terms.width(*term) > 1;
        terms.iter().copied().filter(is_wide).collect()
    }

    fn as_wide_as(&self, terms: &[Term], other: Term) -> Vec<Term> {
        let is_alike =
            |term: &Term| *term != other && self.terms.width(*term) == self.terms.width(other);
        terms.iter().copied().filter(is_alike).collect()
    }

    fn add_leaves(&mut self) {
        for leaf in [self.registers.clone(), self.inputs.clone()].concat() {
            self.offer_with_any(leaf);
            let width = self.terms.width(leaf);
            for at in (0..width).filter(|_| width <= NARROW) {
                let bit = self.terms.bit(leaf, at);
                self.offer(bit);
            }
        }
    }

    /// All zeros and all ones for each result, and each register's start value.
    fn add_constants(&mut self, layout: &Layout, buses: &Buses) {
        let registers = || layout.registers.iter().map(|register| &register.columns);
        let widths = buses
            .outputs
            .iter()
            .map(Vec::len)
            .chain(registers().map(Vec::len));
        for width in widths.filter(|&width| width > 1) {
            for value in [false, true] {
                let constant = self.terms.constant(width, |_| value);
                self.offer(constant);
            }
        }
        for columns in registers().filter(|columns| columns.len() > 1) {
            let start = self.terms.constant(columns.len(), |bit| columns[bit][0]);
            self.offer(start);
        }
    }

    fn add_overlaps(&mut self) {
        for leaf in [self.wide(&self.registers), self.wide(&self.inputs)].concat() {
            self.add_overlaps_of(leaf);
        }
    }

    /// The bits of a word that are set in an input as well, and those that are not.
    fn add_overlaps_of(&mut self, word: Term) {
        for input in self.as_wide_as(&self.inputs, word) {
            let (both, only) = (self.terms.and(word, input), self.terms.and_not(word, input));
            self.offer_with_any(both);
            self.offer_with_any(only);
        }
    }

    /// The winners of the priority that the layout has a register for. Without one, those of any priority that is fixed
    /// or follows a registered output.
    fn add_priorities(&mut self, layout: &Layout) {
        for (register, own) in layout.registers.iter().zip(self.registers.clone()) {
            match register.purpose {
                Purpose::Mask {
                    requests,
                    direction,
                } => return self.add_mask(self.inputs[requests], own, direction),
                Purpose::Pointer { requests } => {
                    return self.add_pointer(self.inputs[requests], own);
                }
                Purpose::Matrix { requests } => return self.add_matrix(self.inputs[requests], own),
                Purpose::Waiting { requests } => {
                    return self.add_waiting(self.inputs[requests], own);
                }
                Purpose::Tree { requests } => return self.add_tree(self.inputs[requests], own),
                _ => {}
            }
        }
        for input in self.wide(&self.inputs) {
            self.add_fixed_priorities(input);
            for register in self.registers.clone() {
                self.add_pointer(input, register);
            }
        }
    }

    fn add_fixed_priorities(&mut self, input: Term) {
        for direction in DIRECTIONS {
            for requests in self.qualified(input) {
                let winner = self.terms.first(requests, direction);
                self.terms
                    .name(winner, "winner", "The first client that asks.");
                self.terms.note_policy(winner, Policy::Fixed, input);
                self.offer_one_hot(winner);
            }
        }
    }

    /// A fixed priority among the clients that wait, with or without those that ask now, and who is left waiting then.
    fn add_waiting(&mut self, input: Term, waiting: Term) {
        let either = self.terms.or(waiting, input);
        self.terms
            .name(either, "asking", "The clients that wait, or ask now.");
        self.offer_with_any(either);
        for direction in DIRECTIONS {
            for rivals in [waiting, either] {
                let winner = self.terms.first(rivals, direction);
                self.terms
                    .name(winner, "winner", "The first of the clients that wait.");
                self.terms.note_policy(winner, Policy::Fixed, input);
                self.offer_one_hot(winner);
                let [left, all_left] =
                    [waiting, either].map(|word| self.terms.and_not(word, winner));
                let renewed = self.terms.or(left, input);
                self.offer(all_left);
                self.offer(renewed);
            }
        }
    }

    /// The bus itself, and the bus under each other of its width.
    fn qualified(&mut self, input: Term) -> Vec<Term> {
        let mut buses = vec![input];
        for other in self.as_wide_as(&self.inputs, input) {
            let both = self.terms.and(input, other);
            buses.push(
                self.terms
                    .name(both, "eligible", "The clients that ask and may."),
            );
        }
        buses
    }

    fn add_mask(&mut self, input: Term, mask: Term, direction: Direction) {
        let behind = self.terms.shift(mask, direction, 1);
        let turn = self.terms.and_not(mask, behind);
        self.terms
            .name(turn, "turn", "The client whose turn it is.");
        let served = self.terms.and(turn, input);
        self.terms
            .name(served, "served", "That client, if it asks.");
        self.terms.note_policy(served, Policy::RoundRobin, input);
        self.offer(turn);
        self.offer_one_hot(served);
        self.add_round_robin(input, mask, direction);
    }

    /// What follows from a register that holds a client, as a number or as one bit. `None` if its width suits neither.
    fn add_pointer(&mut self, input: Term, pointer: Term) {
        let clients = self.terms.width(input);
        if self.terms.width(pointer) == clients {
            self.offer_one_hot(pointer);
            for direction in DIRECTIONS {
                let mask = self.terms.any_before(pointer, direction);
                self.add_round_robin_after(input, mask, direction);
            }
        } else if let Some(owner) = self.terms.decode(pointer, clients) {
            self.terms.name(
                owner,
                "owner",
                "One bit for the client whose number is stored.",
            );
            self.offer(owner);
            self.add_overlaps_of(owner);
            let [all, all_but_first] =
                [0, 1].map(|first| self.terms.constant(clients, |bit| bit >= first));
            let above = self.terms.shift_by(all_but_first, pointer);
            self.add_round_robin_after(input, above, Direction::Up);
            let not_below = self.terms.shift_by(all, pointer);
            let below = self.terms.not(not_below);
            self.add_round_robin_after(input, below, Direction::Down);
            if clients > NARROW {
                let tree = self.terms.levels(pointer);
                self.terms.name(
                    tree,
                    "prefers_upper",
                    "Each level of the tree follows one digit of the stored number.",
                );
                self.add_tournament(input, tree);
            }
        }
    }

    fn add_round_robin_after(&mut self, input: Term, mask: Term, direction: Direction) {
        self.terms.name(
            mask,
            "mask",
            "The clients that come first in the round robin.",
        );
        self.add_round_robin(input, mask, direction);
    }

    fn add_round_robin(&mut self, input: Term, mask: Term, direction: Direction) {
        for requests in self.qualified(input) {
            let Lap {
                contenders,
                beaten,
                winner,
            } = self.terms.round_robin(requests, mask, direction);
            self.terms
                .note_policy(contenders, Policy::RoundRobin, input);
            let from_winner = self.terms.or(beaten, contenders);
            self.offer_with_any(requests);
            self.offer_one_hot(winner);
            self.offer(beaten);
            self.offer(from_winner);
        }
    }

    fn add_tournament(&mut self, input: Term, tree: Term) -> Vec<Term> {
        let mut winners = Vec::new();
        for requests in self.qualified(input) {
            let winner = self.terms.tournament(requests, tree);
            self.terms.name(winner, "tree_winner", "");
            self.terms.note_policy(winner, Policy::Tree, input);
            self.offer_with_any(requests);
            self.offer_one_hot(winner);
            winners.push(winner);
        }
        winners
    }

    fn add_tree(&mut self, input: Term, tree: Term) {
        let everyone = self.terms.constant(self.terms.width(input), |_| true);
        let preferred = self.terms.tournament(everyone, tree);
        self.terms.name(
            preferred,
            "preferred",
            "The client that the tree points to.",
        );
        self.terms
            .note_policy(preferred, Policy::PseudoLeastRecent, input);
        self.offer_one_hot(preferred);
        let winners = self.add_tournament(input, tree);
        for used in [winners, self.served(input)].concat() {
            for direction in DIRECTIONS {
                let turned = self.terms.turned_from(used, tree, direction);
                self.offer(turned);
            }
        }
    }

    fn add_matrix(&mut self, input: Term, matrix: Term) {
        let mut winners = Vec::new();
        for requests in self.qualified(input) {
            let winner = self.terms.unbeaten(requests, matrix);
            self.terms.name(winner, "winner", "");
            self.terms.note_policy(winner, Policy::LeastRecent, input);
            self.offer_with_any(requests);
            self.offer_one_hot(winner);
            winners.push(winner);
        }
        for winner in [winners, self.served(input)].concat() {
            let demoted = self.terms.demoted(winner, matrix);
            self.offer(demoted);
        }
    }

    /// The inputs and registers that could tell which client has been served.
    fn served(&self, input: Term) -> Vec<Term> {
        let leaves = [&self.inputs[..], &self.registers].concat();
        [vec![input], self.as_wide_as(&leaves, input)].concat()
    }

    /// What counters, rings and decoders make of a register.
    fn add_moves(&mut self, register: &Register, own: Term) {
        let width = register.columns.len();
        if let Purpose::Held(_) = register.purpose {
            self.add_decoded(own);
        }
        let may_move = matches!(
            register.purpose,
            Purpose::Output(_) | Purpose::Pointer { .. } | Purpose::Count
        );
        if width == 1 || !may_move {
            return;
        }
        for direction in DIRECTIONS {
            let rotated = self.terms.rotate(own, direction);
            self.offer(rotated);
            if width <= WIDEST_COUNTER {
                let stepped = self.terms.step(own, direction);
                self.offer(stepped);
            }
        }
        if width <= WIDEST_COUNTER {
            let value = |state: usize| {
                let bits = register.columns.iter().rev();
                bits.fold(0_usize, |value, column| {
                    2 * value + usize::from(column[state])
                })
            };
            let largest = (0..register.columns[0].len()).map(value).max().unwrap_or(0);
            let last = self.terms.constant(width, |bit| largest >> bit & 1 == 1);
            let is_last = self.terms.equal(own, last);
            self.offer(last);
            self.offer(is_last);
        }
        for other in self
            .as_wide_as(&self.registers, own)
            .into_iter()
            .filter(|&other| other < own)
        {
            let are_equal = self.terms.equal(other, own);
            self.offer(are_equal);
        }
    }

    /// The bit of a client's number, for each input bus that it could stand for.
    fn add_decoded(&mut self, number: Term) {
        for input in self.wide(&self.inputs) {
            let clients = self.terms.width(input);
            if index_width(clients) < clients
                && let Some(decoded) = self.terms.decode(number, clients)
            {
                self.offer(decoded);
            }
        }
    }

    /// Lets later results build on one that has been fitted.
    pub fn reuse(&mut self, result: Term) {
        self.offer(result);
        if self.terms.width(result) > 1 && !self.results.contains(&result) {
            self.add_decoded(result);
            // What follows from a choice is cheaper as a choice of its own, which keeps the flip-flops' enable.
            if self.terms.nodes[result.0].operator != Operator::Choice {
                self.offer_one_hot(result);
            }
            for other in self.as_wide_as(&self.results, result) {
                let are_equal = self.terms.equal(other, result);
                self.offer(are_equal);
            }
            self.results.push(result);
        }
    }
}
