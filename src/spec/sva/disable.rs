//! `disable iff` as a rewriting of formulas (Armoni, Bustan, Kupferman, Vardi: "Resets vs. aborts in linear temporal
//! logic", TACAS 2003).

use rustc_hash::FxHashMap;

use crate::spec::formula::{Binary, Formula, Formulas, Shape, Unary};
use crate::stack::deep;

/// The formula, where all that is still open counts as `outcome` from the first cycle in which `condition` holds.
pub fn cut_short(
    formulas: &mut Formulas,
    formula: Formula,
    condition: Formula,
    outcome: bool,
) -> Formula {
    if formulas.as_constant(condition) == Some(false) {
        return formula;
    }
    Cutter {
        formulas,
        condition,
        known: FxHashMap::default(),
    }
    .cut(formula, outcome)
}

struct Cutter<'a> {
    formulas: &'a mut Formulas,
    condition: Formula,
    known: FxHashMap<(Formula, bool), Formula>,
}

impl Cutter<'_> {
    fn cut(&mut self, formula: Formula, outcome: bool) -> Formula {
        if let Some(&known) = self.known.get(&(formula, outcome)) {
            return known;
        }
        let cut = deep(|| self.rewrite(formula, outcome));
        self.known.insert((formula, outcome), cut);
        cut
    }

    /// Properties are built from `!`, `&&`, `||`, `X`, `G`, `F`, `U` and `W`.
    fn rewrite(&mut self, formula: Formula, outcome: bool) -> Formula {
        let (operator, left, right) = match self.formulas.shape(formula) {
            _ if !self.formulas.looks_ahead(formula) => return self.unless_cut(formula, outcome),
            Shape::Unary(Unary::Not, operand) => {
                let operand = self.cut(operand, !outcome);
                return self.formulas.not(operand);
            }
            Shape::Unary(Unary::Always, operand) => {
                (Binary::WeakUntil, operand, self.formulas.constant(false))
            }
            Shape::Unary(Unary::Eventually, operand) => {
                (Binary::Until, self.formulas.constant(true), operand)
            }
            Shape::Unary(_, operand) => {
                let operand = self.cut(operand, outcome);
                let next = self.formulas.unary(Unary::Next, operand);
                return self.unless_cut(next, outcome);
            }
            Shape::Binary(operator, left, right) => (operator, left, right),
            Shape::Constant(_) | Shape::Signal(_) | Shape::Wire(..) => {
                return self.unless_cut(formula, outcome);
            }
        };
        let (left, right) = (self.cut(left, outcome), self.cut(right, outcome));
        self.formulas.binary(operator, left, right)
    }

    fn unless_cut(&mut self, formula: Formula, outcome: bool) -> Formula {
        if outcome {
            return self.formulas.or(self.condition, formula);
        }
        let goes_on = self.formulas.not(self.condition);
        self.formulas.and(goes_on, formula)
    }
}
