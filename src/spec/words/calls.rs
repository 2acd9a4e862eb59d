//! SystemVerilog's system functions.

use super::{INTEGER_BITS, Word, Words};
use crate::spec::formula::{Formula, Unary};
use crate::spec::syntax::Expression;
use crate::{Result, limits};

const FUNCTIONS: [&str; 12] = [
    "$past",
    "$rose",
    "$fell",
    "$stable",
    "$changed",
    "$onehot",
    "$onehot0",
    "$countones",
    "$bits",
    "$clog2",
    "$signed",
    "$unsigned",
];

impl Words<'_, '_> {
    pub(super) fn call(
        &mut self,
        whole: Expression,
        name: &str,
        arguments: &[Expression],
    ) -> Result<Word> {
        let (argument, cycles) = self.arguments(whole, name, arguments)?;
        let word = self.word(argument)?;
        match name {
            "$past" => {
                let mut bits = word.bits;
                for _ in 0..cycles {
                    bits = self.previous(&bits);
                    self.check_size(whole)?;
                }
                Ok(Word::new(bits, word.is_signed))
            }
            "$signed" | "$unsigned" => Ok(Word::new(word.bits, name == "$signed")),
            "$bits" => {
                self.refuse_guess(word.guess)?;
                Ok(self.integer(word.bits.len() as i64))
            }
            "$clog2" => {
                let number = self.constant(argument)?.max(1) as u64;
                Ok(self.integer(number.next_power_of_two().ilog2().into()))
            }
            "$countones" => {
                let mut bits = self.formulas.count(&word.bits);
                bits.resize(INTEGER_BITS, self.formulas.constant(false));
                Ok(Word::new(bits, true))
            }
            _ => Ok(Word::bit(self.predicate(name, &word.bits))),
        }
    }

    /// The first argument of a call, and the cycles that `$past` looks back. Fails unless the call is supported.
    fn arguments(
        &mut self,
        whole: Expression,
        name: &str,
        arguments: &[Expression],
    ) -> Result<(Expression, i64)> {
        let (argument, cycles) = match (name, arguments) {
            _ if !FUNCTIONS.contains(&name) => {
                let error = self.tree.error(format!("`{name}` is not supported"), whole);
                return Err(error.help(format!("the functions are {}", FUNCTIONS.join(", "))));
            }
            (_, &[argument]) => (argument, 1),
            ("$past", &[argument, cycles]) => (argument, self.constant(cycles)?),
            ("$past", [_, _, ..]) => {
                return Err(self
                    .tree
                    .error("`$past` with a gate or a clock is not supported", whole));
            }
            _ => {
                return Err(self
                    .tree
                    .error(format!("`{name}` takes one argument"), whole));
            }
        };
        if !(1..=limits::TIME_STEPS as i64).contains(&cycles) {
            return Err(self.tree.error(
                format!(
                    "`$past` looks back 1 to {} cycles, not {cycles}",
                    limits::TIME_STEPS
                ),
                whole,
            ));
        }
        Ok((argument, cycles))
    }

    /// One of the functions that give a truth value.
    fn predicate(&mut self, name: &str, bits: &[Formula]) -> Formula {
        match name {
            "$onehot0" => self.formulas.at_most_one(bits),
            "$onehot" => {
                let at_most = self.formulas.at_most_one(bits);
                let at_least = self.formulas.any(bits);
                self.formulas.and(at_most, at_least)
            }
            "$rose" | "$fell" => {
                let (now, before) = (bits[0], self.previous(&bits[..1])[0]);
                let (high, low) = if name == "$rose" {
                    (now, before)
                } else {
                    (before, now)
                };
                let is_low = self.formulas.not(low);
                self.formulas.and(high, is_low)
            }
            _ => {
                let before = self.previous(bits);
                let is_stable = self.formulas.equal(bits, &before);
                if name == "$stable" {
                    is_stable
                } else {
                    self.formulas.not(is_stable)
                }
            }
        }
    }

    /// The values in the cycle before. Before the first cycle every signal is 0, so an expression has the value that it
    /// takes on zeros (IEEE 1800-2017, 16.5.1).
    fn previous(&mut self, bits: &[Formula]) -> Vec<Formula> {
        self.reads_past = true;
        let previous = |bit: &Formula| {
            if self.formulas.as_constant(*bit).is_some() {
                *bit
            } else if self.formulas.holds_on_zeros(*bit) {
                let inverted = self.formulas.not(*bit);
                let delayed = self.formulas.unary(Unary::Previous, inverted);
                self.formulas.not(delayed)
            } else {
                self.formulas.unary(Unary::Previous, *bit)
            }
        };
        bits.iter().map(previous).collect()
    }
}
