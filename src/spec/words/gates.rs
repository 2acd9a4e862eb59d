//! Gates and arithmetic on formulas. Constants are folded, so an expression on parameters evaluates to constants.
//!
//! A word is a list of bits, the least significant first.

use crate::spec::formula::{Binary, Formula, Formulas, Shape, Unary};

impl Formulas {
    pub fn not(&mut self, bit: Formula) -> Formula {
        match self.shape(bit) {
            Shape::Constant(value) => self.constant(!value),
            Shape::Unary(Unary::Not, inner) => inner,
            _ => self.unary(Unary::Not, bit),
        }
    }

    pub fn and(&mut self, a: Formula, b: Formula) -> Formula {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(false), _) | (_, Some(true)) => a,
            (Some(true), _) | (_, Some(false)) => b,
            _ => self.binary(Binary::And, a, b),
        }
    }

    pub fn or(&mut self, a: Formula, b: Formula) -> Formula {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(true), _) | (_, Some(false)) => a,
            (Some(false), _) | (_, Some(true)) => b,
            _ => self.binary(Binary::Or, a, b),
        }
    }

    pub fn xnor(&mut self, a: Formula, b: Formula) -> Formula {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(true), _) => b,
            (_, Some(true)) => a,
            (Some(false), _) => self.not(b),
            (_, Some(false)) => self.not(a),
            _ => self.binary(Binary::Iff, a, b),
        }
    }

    pub fn xor(&mut self, a: Formula, b: Formula) -> Formula {
        let same = self.xnor(a, b);
        self.not(same)
    }

    pub fn mux(&mut self, select: Formula, high: Formula, low: Formula) -> Formula {
        if high == low {
            return high;
        }
        let is_low = self.not(select);
        let (high, low) = (self.and(select, high), self.and(is_low, low));
        self.or(high, low)
    }

    pub fn all(&mut self, bits: &[Formula]) -> Formula {
        bits.iter()
            .fold(self.constant(true), |total, &bit| self.and(total, bit))
    }

    pub fn any(&mut self, bits: &[Formula]) -> Formula {
        bits.iter()
            .fold(self.constant(false), |total, &bit| self.or(total, bit))
    }

    pub fn parity(&mut self, bits: &[Formula]) -> Formula {
        bits.iter()
            .fold(self.constant(false), |total, &bit| self.xor(total, bit))
    }

    pub fn at_most_one(&mut self, bits: &[Formula]) -> Formula {
        let (mut one, mut two) = (self.constant(false), self.constant(false));
        for &bit in bits {
            let is_second = self.and(one, bit);
            (one, two) = (self.or(one, bit), self.or(two, is_second));
        }
        self.not(two)
    }

    /// Two's complement, cut or extended to the width.
    pub fn number(&mut self, value: i128, width: usize) -> Vec<Formula> {
        (0..width)
            .map(|bit| self.constant(value >> bit.min(127) & 1 == 1))
            .collect()
    }

    pub fn bitwise(
        &mut self,
        gate: fn(&mut Self, Formula, Formula) -> Formula,
        a: &[Formula],
        b: &[Formula],
    ) -> Vec<Formula> {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn invert(&mut self, word: &[Formula]) -> Vec<Formula> {
        word.iter().map(|&bit| self.not(bit)).collect()
    }

    pub fn choose(&mut self, select: Formula, high: &[Formula], low: &[Formula]) -> Vec<Formula> {
        high.iter()
            .zip(low)
            .map(|(&high, &low)| self.mux(select, high, low))
            .collect()
    }

    pub fn equal(&mut self, a: &[Formula], b: &[Formula]) -> Formula {
        let same = self.bitwise(Self::xnor, a, b);
        self.all(&same)
    }

    pub fn less(&mut self, a: &[Formula], b: &[Formula], is_signed: bool) -> Formula {
        let mut is_less = self.constant(false);
        for (position, (&a_bit, &b_bit)) in a.iter().zip(b).enumerate() {
            let is_sign = is_signed && position + 1 == a.len();
            let same = self.xnor(a_bit, b_bit);
            is_less = self.mux(same, is_less, if is_sign { a_bit } else { b_bit });
        }
        is_less
    }

    /// The sum of two words of one width, without its last carry.
    pub fn add(&mut self, a: &[Formula], b: &[Formula], mut carry: Formula) -> Vec<Formula> {
        let mut sum = Vec::new();
        for (&a, &b) in a.iter().zip(b) {
            let differ = self.xor(a, b);
            sum.push(self.xor(differ, carry));
            carry = self.mux(differ, carry, a);
        }
        sum
    }

    pub fn subtract(&mut self, a: &[Formula], b: &[Formula]) -> Vec<Formula> {
        let (inverted, one) = (self.invert(b), self.constant(true));
        self.add(a, &inverted, one)
    }

    /// The number of high bits, in as few bits as it can need.
    pub fn count(&mut self, bits: &[Formula]) -> Vec<Formula> {
        let zeros = self.number(0, bits.len().max(1).ilog2() as usize + 1);
        bits.iter()
            .fold(zeros.clone(), |total, &bit| self.add(&total, &zeros, bit))
    }

    /// The word moved towards its lowest bit, with `fill` coming in from above.
    pub fn shift_down(
        &mut self,
        mut word: Vec<Formula>,
        amount: &[Formula],
        fill: Formula,
    ) -> Vec<Formula> {
        let stages = (word.len().max(1).ilog2() as usize + 1).min(amount.len());
        for (stage, &bit) in amount[..stages].iter().enumerate() {
            let moved: Vec<_> = (0..word.len())
                .map(|at| word.get(at + (1 << stage)).copied().unwrap_or(fill))
                .collect();
            word = self.choose(bit, &moved, &word);
        }
        let is_too_far = self.any(&amount[stages..]);
        self.choose(is_too_far, &vec![fill; word.len()], &word)
    }
}
