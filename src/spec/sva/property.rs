//! Properties and sequences as formulas.

use super::Reader;
use super::sequence::{Sequence, Strength};
use crate::Result;
use crate::spec::formula::{Binary, Formula, Unary};
use crate::spec::syntax::{Expression, Form, Infix, Prefix, Window};
use crate::stack::deep;

impl Reader<'_, '_> {
    /// That the property holds from this cycle on. Runs are endless, so `nexttime` and `s_nexttime` are the same.
    pub(super) fn property(&mut self, whole: Expression) -> Result<Formula> {
        deep(|| match *self.tree.form(whole) {
            Form::Prefix(Prefix::Negate, operand) => {
                let operand = self.property(operand)?;
                Ok(self.words.formulas.not(operand))
            }
            Form::Prefix(Prefix::Logic(operator), operand) if operator != Unary::Not => {
                let operand = self.property(operand)?;
                Ok(self.words.formulas.unary(operator, operand))
            }
            Form::Bounded(operator, window, body) => {
                let (window, body) = (self.words.window(window)?, self.property(body)?);
                self.tree
                    .locate(self.words.formulas.within(operator, window, body), whole)
            }
            Form::Prefix(Prefix::Strong, sequence) => {
                self.sequence_holds(sequence, Strength::Strong)
            }
            Form::Prefix(Prefix::Weak, sequence) => self.sequence_holds(sequence, Strength::Weak),
            Form::Infix(Infix::ImpliesNow | Infix::ImpliesNext, _, consequent) => {
                let consequent = self.property(consequent)?;
                let fails = self.words.formulas.not(consequent);
                let counterexample = self.antecedent_matches(whole, fails)?;
                Ok(self.words.formulas.not(counterexample))
            }
            Form::Infix(Infix::Both | Infix::Either, ..)
                if self.has_repetition_of_nothing(whole) =>
            {
                self.sequence_holds(whole, Strength::Weak)
            }
            Form::Infix(
                operator @ (Infix::Both | Infix::Either | Infix::Until { .. }),
                left,
                right,
            ) => {
                let (left, right) = (self.property(left)?, self.property(right)?);
                let formulas = &mut *self.words.formulas;
                Ok(match operator {
                    Infix::Until {
                        is_strong,
                        overlaps,
                    } => {
                        let end = if overlaps {
                            formulas.and(left, right)
                        } else {
                            right
                        };
                        let until = if is_strong {
                            Binary::Until
                        } else {
                            Binary::WeakUntil
                        };
                        formulas.binary(until, left, end)
                    }
                    Infix::Both => formulas.and(left, right),
                    _ => formulas.or(left, right),
                })
            }
            // In `assert` and `assume`, a sequence is weak unless it says otherwise.
            _ => self.sequence_holds(whole, Strength::Weak),
        })
    }

    /// Whether an operand of `and` or `or` is a sequence that matches in no time, and so is no property on its own.
    fn has_repetition_of_nothing(&mut self, whole: Expression) -> bool {
        let Form::Infix(_, left, right) = *self.tree.form(whole) else {
            return false;
        };
        [left, right].into_iter().any(|operand| {
            matches!(self.tree.form(operand), Form::Repeat(..))
                && self
                    .sequence(operand)
                    .is_ok_and(|sequence| sequence.matches_empty)
        })
    }

    /// That the antecedent of an implication matches from this cycle on, and `then` holds where the consequent starts.
    pub(super) fn antecedent_matches(
        &mut self,
        implication: Expression,
        then: Formula,
    ) -> Result<Formula> {
        let Form::Infix(operator, antecedent, _) = *self.tree.form(implication) else {
            return Ok(then);
        };
        let mut sequence = self.sequence(antecedent)?;
        if operator == Infix::ImpliesNext {
            let one_more = sequence.then(self.any_cycle());
            sequence = self.unless_too_large(one_more, antecedent)?;
        }
        self.matches(&sequence, Strength::Strong, then, antecedent)
    }

    fn sequence_holds(&mut self, whole: Expression, strength: Strength) -> Result<Formula> {
        let sequence = self.sequence(whole)?;
        let text = || self.tree.text(whole);
        if sequence.matches_empty {
            return Err(self.tree.error(
                format!(
                    "`{}` can match in no cycle at all, so it is no property",
                    text()
                ),
                whole,
            ));
        }
        if strength == Strength::Weak && sequence.can_idle(self.words.formulas) {
            self.words.warn(format!(
                "`{}` is weak, so it holds while it waits for ever; `strong(...)` demands a match",
                text()
            ));
        }
        let always = self.words.formulas.constant(true);
        self.matches(&sequence, strength, always, whole)
    }

    fn matches(
        &mut self,
        sequence: &Sequence,
        strength: Strength,
        at_end: Formula,
        whole: Expression,
    ) -> Result<Formula> {
        let formula = sequence.matches(strength, at_end, self.words.formulas);
        formula.ok_or_else(|| {
            self.tree.error(
                format!(
                    "`{}` has no match that takes a cycle",
                    self.tree.text(whole)
                ),
                whole,
            )
        })
    }

    fn any_cycle(&mut self) -> Sequence {
        Sequence::of_cycle(self.words.formulas.constant(true))
    }

    fn sequence(&mut self, whole: Expression) -> Result<Sequence> {
        let sequence = deep(|| self.build_sequence(whole))?;
        self.unless_too_large(sequence, whole)
    }

    fn unless_too_large(
        &mut self,
        sequence: Option<Sequence>,
        whole: Expression,
    ) -> Result<Sequence> {
        let sequence =
            sequence.ok_or_else(|| self.tree.error("this sequence is too large", whole))?;
        self.words.spend(sequence.size(), whole).map(|()| sequence)
    }

    fn build_sequence(&mut self, whole: Expression) -> Result<Option<Sequence>> {
        Ok(match *self.tree.form(whole) {
            Form::Delay(first, window, second) => {
                let first = first.map(|first| self.sequence(first)).transpose()?;
                let second = self.sequence(second)?;
                self.delay(first, window, second)?
            }
            Form::Repeat(operand, window) => {
                let (operand, (least, most)) =
                    (self.sequence(operand)?, self.words.window(window)?);
                if most.is_none() && !operand.is_one_cycle() {
                    return Err(self.tree.error(
                        "`[*n:$]` is supported only on a condition of one cycle",
                        whole,
                    ));
                }
                operand.repeated(least, most, self.words.formulas)
            }
            Form::Infix(Infix::Throughout, condition, operand) => {
                let condition = self.words.truth(condition)?;
                Some(
                    self.sequence(operand)?
                        .throughout(condition, self.words.formulas),
                )
            }
            Form::Infix(Infix::Either, left, right) => {
                self.sequence(left)?.or(&self.sequence(right)?)
            }
            Form::Infix(Infix::Both, left, right) => self
                .sequence(left)?
                .and(&self.sequence(right)?, self.words.formulas),
            Form::Infix(Infix::ImpliesNow | Infix::ImpliesNext | Infix::Until { .. }, ..)
            | Form::Prefix(
                Prefix::Negate
                | Prefix::Strong
                | Prefix::Weak
                | Prefix::Logic(Unary::Next | Unary::Always | Unary::Eventually),
                _,
            )
            | Form::Bounded(..) => {
                let message = format!(
                    "`{}` makes a property, and a sequence is needed here",
                    self.tree.operator(whole)
                );
                return Err(self.tree.error(message, whole));
            }
            _ => Some(Sequence::of_cycle(self.words.truth(whole)?)),
        })
    }

    /// `first ##window second`.
    fn delay(
        &mut self,
        first: Option<Sequence>,
        window: Window,
        second: Sequence,
    ) -> Result<Option<Sequence>> {
        let (least, most) = self.words.window(window)?;
        let any_cycle = self.any_cycle();
        let formulas = &mut *self.words.formulas;
        let Some(first) = first else {
            return Ok(any_cycle
                .repeated(least, most, formulas)
                .and_then(|wait| wait.then(second)));
        };
        let overlapped = first.overlapping(second.clone(), formulas);
        if most == Some(0) {
            return Ok(overlapped);
        }
        let gap = any_cycle.repeated(least.saturating_sub(1), most.map(|most| most - 1), formulas);
        let apart = gap.and_then(|gap| first.then(gap.then(second)?));
        Ok(if least == 0 {
            apart.and_then(|apart| apart.or(&overlapped?))
        } else {
            apart
        })
    }
}
