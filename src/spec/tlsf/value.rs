//! What an expression can evaluate to.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::spec::formula::{Formula, Formulas, Shape};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value<'a> {
    Number(i64),
    Truth(bool),
    Formula(Formula),
    /// The first signal and the width.
    Bus(usize, usize),
    /// The bit patterns of a value of an enumeration.
    Variant(&'a [&'a str]),
    /// The members, and how deep sets are nested in them.
    Set(Rc<BTreeSet<Value<'a>>>, usize),
}

/// Comparing and dropping sets recurses, so they may not nest without bound.
const SET_NESTING: usize = 32;

/// The errors here have no place yet.
impl<'a> Value<'a> {
    pub fn set(members: BTreeSet<Value<'a>>) -> Result<Self> {
        let depth = |member: &Value| {
            if let Value::Set(_, depth) = member {
                depth + 1
            } else {
                0
            }
        };
        match members.iter().map(depth).max().unwrap_or(0) {
            depth @ ..SET_NESTING => Ok(Value::Set(Rc::new(members), depth)),
            _ => Err(Error::input(format!(
                "sets are nested past the limit of {SET_NESTING} levels"
            ))),
        }
    }

    pub fn mismatch(&self, expected: &str) -> Error {
        let found = match self {
            Value::Number(_) => "a number",
            Value::Truth(_) => "a truth value",
            Value::Formula(_) => "a formula",
            Value::Bus(..) => "a whole bus",
            Value::Variant(_) => "a value of an enumeration",
            Value::Set(..) => "a set",
        };
        Error::input(format!("expected {expected}, found {found}"))
    }

    pub fn number(&self) -> Result<i64> {
        if let Value::Number(number) = self {
            Ok(*number)
        } else {
            Err(self.mismatch("a number"))
        }
    }

    pub fn members(&self) -> Result<Rc<BTreeSet<Value<'a>>>> {
        if let Value::Set(members, _) = self {
            Ok(members.clone())
        } else {
            Err(self.mismatch("a set"))
        }
    }

    pub fn formula(&self, formulas: &mut Formulas) -> Result<Formula> {
        match *self {
            Value::Truth(value) => Ok(formulas.make(Shape::Constant(value))),
            Value::Formula(formula) => Ok(formula),
            _ => Err(self.mismatch("a formula")),
        }
    }
}
