//! Expressions on whole words, each with the gates that it stands for.

use crate::circuit::{Aig, Lit};

/// The number of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term(pub usize);

/// The way in which priority, or a shift, runs through the bits of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    /// From the least significant bit on.
    Up,
    Down,
}

impl Direction {
    pub fn precedes(self, first: usize, second: usize) -> bool {
        match self {
            Direction::Up => first < second,
            Direction::Down => first > second,
        }
    }

    /// The position that comes just before `position`, on a ring of `width`.
    pub fn before(self, position: usize, width: usize) -> usize {
        match self {
            Direction::Up => (position + width - 1) % width,
            Direction::Down => (position + 1) % width,
        }
    }
}

/// The way in which an arbiter picks its winner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Policy {
    Tree,
    PseudoLeastRecent,
    LeastRecent,
    RoundRobin,
    Fixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    /// An input bus, or a register, by its number.
    Input(usize),
    Register(usize),
    Constant,
    /// One bit of an input or a register, counted from the least significant.
    Bit(usize),
    Not,
    And,
    Or,
    /// The second operand if the first is 1, and else the third.
    Choice,
    /// Whether any bit is set.
    Any,
    Equal,
    /// One more, or one less.
    Step(Direction),
    Shift(Direction, usize),
    /// The first operand, shifted up by the second.
    ShiftBy,
    /// For each bit, whether one that comes before it is set.
    AnyBefore(Direction),
    /// A constant for each bit of the first operand, of which at most one is set. Each further operand has the bits
    /// whose constants have one digit set, from the lowest digit on.
    Lookup,
    /// These are described where they are made, in [`priorities`](super::priorities).
    Unbeaten,
    Demoted,
    Tournament,
    TurnedFrom(Direction),
    Levels,
}

pub struct Node {
    pub operator: Operator,
    pub operands: Vec<Term>,
    /// The least significant first.
    bits: Vec<Lit>,
    /// The name of its wire and a sentence on it, if it deserves a wire.
    pub meaning: Option<(&'static str, &'static str)>,
    /// If it is a step in picking a winner: how, and among the bits of which input.
    pub policy: Option<(Policy, Term)>,
}

/// The graph's inputs are the machine's, and then the bits of the registers.
pub struct Terms {
    pub aig: Aig,
    pub nodes: Vec<Node>,
}

impl Terms {
    /// With the term of each input bus.
    pub fn on_inputs(buses: &[Vec<usize>]) -> (Self, Vec<Term>) {
        let mut terms = Terms {
            aig: Aig::new(buses.iter().map(Vec::len).sum()),
            nodes: Vec::new(),
        };
        let input = |(bus, bits): (usize, &Vec<usize>)| {
            let bits = bits.iter().map(|&bit| terms.aig.inputs[bit]).collect();
            terms.add(Operator::Input(bus), &[], bits)
        };
        let inputs = buses.iter().enumerate().map(input).collect();
        (terms, inputs)
    }

    pub fn bits(&self, term: Term) -> &[Lit] {
        &self.nodes[term.0].bits
    }

    pub fn width(&self, term: Term) -> usize {
        self.bits(term).len()
    }

    /// Terms with the same gates are one, so that a wire is declared once.
    pub(super) fn add(&mut self, operator: Operator, operands: &[Term], bits: Vec<Lit>) -> Term {
        Term(
            self.nodes
                .iter()
                .position(|node| node.bits == bits)
                .unwrap_or_else(|| {
                    self.nodes.push(Node {
                        operator,
                        operands: operands.to_vec(),
                        bits,
                        meaning: None,
                        policy: None,
                    });
                    self.nodes.len() - 1
                }),
        )
    }

    pub fn name(&mut self, term: Term, name: &'static str, comment: &'static str) -> Term {
        let node = &mut self.nodes[term.0];
        if !node.operands.is_empty() {
            node.meaning.get_or_insert((name, comment));
        }
        term
    }

    pub fn note_policy(&mut self, term: Term, policy: Policy, requests: Term) {
        self.nodes[term.0].policy.get_or_insert((policy, requests));
    }

    /// A word of further inputs of the graph.
    pub fn new_leaf(&mut self, operator: Operator, width: usize) -> Term {
        let bits = (0..width).map(|_| self.aig.input()).collect();
        self.add(operator, &[], bits)
    }

    pub fn constant(&mut self, width: usize, bit: impl Fn(usize) -> bool) -> Term {
        self.add(
            Operator::Constant,
            &[],
            (0..width).map(|at| Lit::constant(bit(at))).collect(),
        )
    }

    pub fn bit(&mut self, word: Term, at: usize) -> Term {
        self.add(Operator::Bit(at), &[word], vec![self.bits(word)[at]])
    }

    pub fn not(&mut self, word: Term) -> Term {
        self.add(
            Operator::Not,
            &[word],
            self.bits(word).iter().map(|&bit| !bit).collect(),
        )
    }

    fn bitwise(
        &mut self,
        operands: [Term; 2],
        mut gate: impl FnMut(&mut Aig, Lit, Lit) -> Lit,
    ) -> Vec<Lit> {
        let [a, b] = operands.map(|operand| &self.nodes[operand.0].bits);
        a.iter()
            .zip(b)
            .map(|(&a, &b)| gate(&mut self.aig, a, b))
            .collect()
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        let bits = self.bitwise([a, b], Aig::and);
        self.add(Operator::And, &[a, b], bits)
    }

    pub fn and_not(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        let bits = self.bitwise([a, b], Aig::or);
        self.add(Operator::Or, &[a, b], bits)
    }

    pub fn choice(&mut self, condition: Term, high: Term, low: Term) -> Term {
        let select = self.bits(condition)[0];
        let bits = self.bitwise([high, low], |aig, high, low| aig.mux(select, high, low));
        self.add(Operator::Choice, &[condition, high, low], bits)
    }

    pub fn any(&mut self, word: Term) -> Term {
        let bit = self.aig.any(&self.nodes[word.0].bits);
        self.add(Operator::Any, &[word], vec![bit])
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        let differ = self
            .aig
            .differ(&self.nodes[a.0].bits, &self.nodes[b.0].bits);
        self.add(Operator::Equal, &[a, b], vec![!differ])
    }

    pub fn step(&mut self, word: Term, direction: Direction) -> Term {
        let mut flips = Lit::TRUE;
        let mut bits = Vec::new();
        for &bit in &self.nodes[word.0].bits {
            bits.push(self.aig.xor(bit, flips));
            flips = self.aig.and(flips, bit.is(direction == Direction::Up));
        }
        self.add(Operator::Step(direction), &[word], bits)
    }

    pub fn shift(&mut self, word: Term, direction: Direction, amount: usize) -> Term {
        let bits = shifted(self.bits(word), direction, amount);
        self.add(Operator::Shift(direction, amount), &[word], bits)
    }

    pub fn rotate(&mut self, word: Term, direction: Direction) -> Term {
        let back = if direction == Direction::Up {
            Direction::Down
        } else {
            Direction::Up
        };
        let (moved, wrapped) = (
            self.shift(word, direction, 1),
            self.shift(word, back, self.width(word) - 1),
        );
        self.or(moved, wrapped)
    }

    pub fn shift_by(&mut self, word: Term, amount: Term) -> Term {
        let mut bits = self.bits(word).to_vec();
        for (stage, &digit) in self.nodes[amount.0].bits.iter().enumerate() {
            let moved = shifted(&bits, Direction::Up, 1 << stage);
            bits = moved
                .iter()
                .zip(&bits)
                .map(|(&moved, &kept)| self.aig.mux(digit, moved, kept))
                .collect();
        }
        self.add(Operator::ShiftBy, &[word, amount], bits)
    }

    pub fn any_before(&mut self, word: Term, direction: Direction) -> Term {
        let mut bits = self.bits(word).to_vec();
        let mut order: Vec<_> = bits.iter_mut().collect();
        if direction == Direction::Down {
            order.reverse();
        }
        let mut seen = Lit::FALSE;
        for bit in order {
            let own = std::mem::replace(bit, seen);
            seen = self.aig.or(seen, own);
        }
        self.add(Operator::AnyBefore(direction), &[word], bits)
    }

    /// The number of the one bit that is set.
    pub fn index(&mut self, one_hot: Term) -> Term {
        let width = self.width(one_hot);
        self.lookup(one_hot, &Vec::from_iter(0..width), index_width(width))
    }

    /// The entry of `table` for the one bit that is set, in `digits` bits.
    pub fn lookup(&mut self, one_hot: Term, table: &[usize], digits: usize) -> Term {
        let (mut operands, mut bits) = (vec![one_hot], Vec::new());
        for digit in 0..digits {
            let has_digit = |at: usize| table[at] >> digit & 1 == 1;
            operands.push(self.constant(table.len(), has_digit));
            let having_it = (0..table.len()).filter(|&at| has_digit(at));
            let having_it: Vec<_> = having_it.map(|at| self.bits(one_hot)[at]).collect();
            bits.push(self.aig.any(&having_it));
        }
        self.add(Operator::Lookup, &operands, bits)
    }
}

/// The bits that number the positions of a word.
pub fn index_width(width: usize) -> usize {
    width.next_power_of_two().ilog2() as usize
}

fn shifted(bits: &[Lit], direction: Direction, amount: usize) -> Vec<Lit> {
    let source = |at: usize| {
        if direction == Direction::Up {
            at.checked_sub(amount)
        } else {
            Some(at + amount)
        }
    };
    (0..bits.len())
        .map(|at| {
            *source(at)
                .and_then(|from| bits.get(from))
                .unwrap_or(&Lit::FALSE)
        })
        .collect()
}
