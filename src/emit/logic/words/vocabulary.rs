//! The words and the conditions from which a design may be put together, the plainest first.

use super::layout::{Buses, Layout, Purpose};
use super::terms::index_width;
use super::{Direction, Operator, Term, Terms};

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
    inputs: Vec<Term>,
    /// The wide results that have been fitted.
    results: Vec<Term>,
}

impl Vocabulary {
    pub fn new(layout: &Layout, buses: &Buses) -> Self {
        let mut next_leaf = buses.inputs.iter().map(Vec::len).sum();
        let mut terms = Terms::new(next_leaf + layout.columns().len());
        let inputs = buses
            .inputs
            .iter()
            .enumerate()
            .map(|(bus, bits)| terms.leaf(Operator::Input(bus), bits.iter().copied()))
            .collect();
        let mut registers = Vec::new();
        for (number, register) in layout.registers.iter().enumerate() {
            registers.push(terms.leaf(
                Operator::Register(number),
                next_leaf..next_leaf + register.columns.len(),
            ));
            next_leaf += register.columns.len();
        }
        let mut vocabulary = Vocabulary {
            terms,
            registers,
            inputs,
            words: Vec::new(),
            conditions: Vec::new(),
            results: Vec::new(),
        };
        vocabulary.add_leaves(layout, buses);
        vocabulary.add_priorities(layout);
        vocabulary.add_moves(layout);
        vocabulary
    }

    fn offer(&mut self, term: Term) {
        let list = if self.terms.width(term) == 1 {
            &mut self.conditions
        } else {
            &mut self.words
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

    fn wide(&self, terms: &[Term]) -> Vec<Term> {
        terms
            .iter()
            .copied()
            .filter(|&term| self.terms.width(term) > 1)
            .collect()
    }

    fn as_wide_as(&self, terms: &[Term], other: Term) -> Vec<Term> {
        terms
            .iter()
            .copied()
            .filter(|&term| term != other && self.terms.width(term) == self.terms.width(other))
            .collect()
    }

    fn add_leaves(&mut self, layout: &Layout, buses: &Buses) {
        for leaf in [self.registers.clone(), self.inputs.clone()].concat() {
            self.offer_with_any(leaf);
            for at in (0..self.terms.width(leaf))
                .filter(|_| self.terms.width(leaf) <= NARROW)
                .collect::<Vec<_>>()
            {
                let bit = self.terms.bit(leaf, at);
                self.offer(bit);
            }
        }
        let widths = buses.outputs.iter().map(Vec::len).chain(
            layout
                .registers
                .iter()
                .map(|register| register.columns.len()),
        );
        for width in widths.filter(|&width| width > 1) {
            let constants = [false, true].map(|value| self.terms.constant(width, |_| value));
            constants
                .into_iter()
                .for_each(|constant| self.offer(constant));
        }
        for register in &layout.registers {
            let start = self
                .terms
                .constant(register.columns.len(), |bit| register.columns[bit][0]);
            self.words.extend(
                Some(start)
                    .filter(|start| register.columns.len() > 1 && !self.words.contains(start)),
            );
        }
        let leaves = [self.wide(&self.registers), self.wide(&self.inputs)].concat();
        for &leaf in &leaves {
            for input in self.as_wide_as(&self.inputs, leaf) {
                let (both, only) = (self.terms.and(leaf, input), self.terms.and_not(leaf, input));
                self.offer_with_any(both);
                self.offer_with_any(only);
            }
        }
    }

    /// The winners of a fixed or a round-robin priority on each input bus, and the masks that follow them.
    fn add_priorities(&mut self, layout: &Layout) {
        for (register, own) in layout.registers.iter().zip(self.registers.clone()) {
            if let Purpose::Mask {
                requests,
                direction,
            } = register.purpose
            {
                let behind = self.terms.shift(own, direction, 1);
                let turn = self.terms.and_not(own, behind);
                let turn = self
                    .terms
                    .named(turn, "turn", "The client whose turn it is.");
                let served = self.terms.and(turn, self.inputs[requests]);
                let served = self
                    .terms
                    .named(served, "served", "That client, if it asks.");
                self.offer(turn);
                self.offer_one_hot(served);
                return self.add_round_robin(self.inputs[requests], own, direction);
            }
        }
        for input in self.wide(&self.inputs) {
            for direction in DIRECTIONS {
                for requests in self.qualified(input) {
                    let beaten = self.terms.any_before(requests, direction);
                    let winner = self.terms.and_not(requests, beaten);
                    let winner = self
                        .terms
                        .named(winner, "winner", "The first client that asks.");
                    self.offer_one_hot(winner);
                }
                for mask in self.masks_from_outputs(input, direction) {
                    self.add_round_robin(input, mask, direction);
                }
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
                    .named(both, "eligible", "The clients that ask and may."),
            );
        }
        buses
    }

    /// The masks of the clients after the one that a register holds, as a number or as one bit.
    fn masks_from_outputs(&mut self, requests: Term, direction: Direction) -> Vec<Term> {
        let width = self.terms.width(requests);
        let mut masks = Vec::new();
        for register in self.registers.clone() {
            let mask = if self.terms.width(register) == width {
                self.terms.any_before(register, direction)
            } else if self.terms.width(register) == index_width(width) {
                let first_kept = usize::from(direction == Direction::Up);
                let ones = self.terms.constant(width, |bit| bit >= first_kept);
                let from_there = self.terms.shift_by(ones, register);
                if direction == Direction::Up {
                    from_there
                } else {
                    self.terms.not(from_there)
                }
            } else {
                continue;
            };
            masks.push(
                self.terms
                    .named(mask, "mask", "The clients after the last winner."),
            );
        }
        masks
    }

    fn add_round_robin(&mut self, input: Term, mask: Term, direction: Direction) {
        for requests in self.qualified(input) {
            let terms = &mut self.terms;
            let masked = terms.and(requests, mask);
            let masked = terms.named(
                masked,
                "masked",
                "The requests whose turn comes before the priority wraps round.",
            );
            let any_masked = terms.any(masked);
            let contenders = terms.choice(any_masked, masked, requests);
            let contenders = terms.named(contenders, "contenders", "");
            // Two chains side by side are faster than one behind the choice, and no larger.
            let [first_lap, second_lap] =
                [masked, requests].map(|word| terms.any_before(word, direction));
            let beaten = terms.choice(any_masked, first_lap, second_lap);
            let beaten = terms.named(beaten, "after_winner", "The first contender wins.");
            let winner = terms.and_not(contenders, beaten);
            let winner = terms.named(winner, "winner", "");
            let from_winner = terms.or(beaten, contenders);
            self.offer_with_any(requests);
            self.offer_one_hot(winner);
            self.offer(beaten);
            self.offer(from_winner);
        }
    }

    fn offer_one_hot(&mut self, word: Term) {
        let index = self.terms.index(word);
        self.offer_with_any(word);
        self.offer(index);
    }

    /// What counters, rings and decoders make of the registers.
    fn add_moves(&mut self, layout: &Layout) {
        for (register, own) in layout.registers.iter().zip(self.registers.clone()) {
            let width = register.columns.len();
            if width == 1 || !matches!(register.purpose, Purpose::Output(_)) {
                continue;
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
                    register
                        .columns
                        .iter()
                        .rev()
                        .fold(0_usize, |value, column| {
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
    }

    /// Lets later results build on one that has been fitted.
    pub fn reuse(&mut self, result: Term) {
        self.offer(result);
        if self.terms.width(result) > 1 && !self.results.contains(&result) {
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
