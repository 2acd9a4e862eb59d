//! What the operators do to values. The errors here have no place yet.

use super::value::Value;
use crate::spec::formula::{Binary, Formula, Formulas, Shape, Unary};
use crate::spec::syntax::{Infix, Prefix};
use crate::{Error, Result};

pub fn prefix<'a>(
    formulas: &mut Formulas,
    operator: Prefix,
    operand: &Value<'a>,
) -> Result<Value<'a>> {
    let extreme = |member: Option<&Value>| {
        member
            .ok_or_else(|| Error::input("the set is empty"))?
            .number()
    };
    Ok(match (operator, operand) {
        (Prefix::Width, &Value::Bus(_, width)) => Value::Number(width as i64),
        (Prefix::Width, _) => return Err(operand.mismatch("a bus")),
        (Prefix::Size, _) => Value::Number(operand.members()?.len() as i64),
        (Prefix::Min, _) => Value::Number(extreme(operand.members()?.first())?),
        (Prefix::Max, _) => Value::Number(extreme(operand.members()?.last())?),
        (Prefix::Logic(Unary::Not), &Value::Truth(value)) => Value::Truth(!value),
        (Prefix::Logic(operator), _) => {
            let operand = operand.formula(formulas)?;
            Value::Formula(formulas.unary(operator, operand))
        }
        _ => return Err(foreign()),
    })
}

pub fn infix<'a>(
    formulas: &mut Formulas,
    operator: Infix,
    left: &Value<'a>,
    right: &Value<'a>,
) -> Result<Value<'a>> {
    let arithmetic = |operation: fn(i64, i64) -> Option<i64>| {
        let result = operation(left.number()?, right.number()?);
        result
            .map(Value::Number)
            .ok_or_else(|| Error::input("the result passes the limit of 63 bits"))
    };
    let order = || Ok::<_, Error>(left.number()?.cmp(&right.number()?));
    match operator {
        Infix::Divide | Infix::Modulo if *right == Value::Number(0) => {
            Err(Error::input("division by zero"))
        }
        Infix::Divide => arithmetic(floor_quotient),
        Infix::Modulo => arithmetic(|a, b| a.checked_sub(floor_quotient(a, b)?.checked_mul(b)?)),
        Infix::Multiply => arithmetic(i64::checked_mul),
        Infix::Add => arithmetic(i64::checked_add),
        Infix::Subtract => arithmetic(i64::checked_sub),
        Infix::Without => Value::set(&*left.members()? - &*right.members()?),
        Infix::Intersect => Value::set(&*left.members()? & &*right.members()?),
        Infix::Unite => Value::set(&*left.members()? | &*right.members()?),
        Infix::In => Ok(Value::Truth(right.members()?.contains(left))),
        Infix::Less => Ok(Value::Truth(order()?.is_lt())),
        Infix::AtMost => Ok(Value::Truth(order()?.is_le())),
        Infix::Greater => Ok(Value::Truth(order()?.is_gt())),
        Infix::AtLeast => Ok(Value::Truth(order()?.is_ge())),
        Infix::Equal => equal(formulas, left, right),
        Infix::Unequal => equal(formulas, left, right)
            .and_then(|same| prefix(formulas, Prefix::Logic(Unary::Not), &same)),
        Infix::Matches => Err(Error::input("a pattern can only be the guard of a case")),
        Infix::Logic(operator) => Ok(match (operator, left, right) {
            (Binary::And, &Value::Truth(a), &Value::Truth(b)) => Value::Truth(a && b),
            (Binary::Or, &Value::Truth(a), &Value::Truth(b)) => Value::Truth(a || b),
            (Binary::Implies, &Value::Truth(a), &Value::Truth(b)) => Value::Truth(!a || b),
            (Binary::Iff, &Value::Truth(a), &Value::Truth(b)) => Value::Truth(a == b),
            _ => {
                let (left, right) = (left.formula(formulas)?, right.formula(formulas)?);
                Value::Formula(formulas.binary(operator, left, right))
            }
        }),
        _ => Err(foreign()),
    }
}

/// The error for a form that only other dialects parse.
pub fn foreign() -> Error {
    Error::internal("TLSF has no such expression")
}

/// What a big operator gives on an empty range.
pub fn neutral<'a>(operator: Infix) -> Result<Value<'a>> {
    match operator {
        Infix::Logic(operator) => Ok(Value::Truth(operator == Binary::And)),
        Infix::Add => Ok(Value::Number(0)),
        Infix::Multiply => Ok(Value::Number(1)),
        Infix::Unite => Value::set(Default::default()),
        _ => Err(Error::input(
            "an intersection over an empty range has no value",
        )),
    }
}

/// Rounds down, as the reference tool syfco does.
fn floor_quotient(a: i64, b: i64) -> Option<i64> {
    let quotient = a.checked_div(b)?;
    Some(quotient - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}

fn equal<'a>(formulas: &mut Formulas, left: &Value<'a>, right: &Value<'a>) -> Result<Value<'a>> {
    let as_bus = |value: &Value| match *value {
        Value::Bus(first, width) => Some((first, width)),
        Value::Formula(formula) => match formulas.shape(formula) {
            Shape::Signal(signal) => Some((signal, 1)),
            _ => None,
        },
        _ => None,
    };
    let widths_agree = |a: usize, b: usize| match a == b {
        true => Ok(()),
        false => Err(Error::input(format!("the two sides have {a} and {b} bits"))),
    };
    match (left, right, as_bus(left), as_bus(right)) {
        (_, Value::Variant(patterns), Some((first, width)), _)
        | (Value::Variant(patterns), _, _, Some((first, width))) => {
            widths_agree(width, patterns[0].len())?;
            Ok(Value::Formula(carries(formulas, first, patterns)))
        }
        (Value::Bus(..), _, Some(a), Some(b)) | (_, Value::Bus(..), Some(a), Some(b)) => {
            widths_agree(a.1, b.1)?;
            let bits = (0..a.1).map(|bit| {
                let [a, b] = [a, b].map(|(first, _)| formulas.make(Shape::Signal(first + bit)));
                formulas.binary(Binary::Iff, a, b)
            });
            let bits: Vec<_> = bits.collect();
            Ok(Value::Formula(formulas.join(Binary::And, bits)))
        }
        _ if std::mem::discriminant(left) == std::mem::discriminant(right) => {
            Ok(Value::Truth(left == right))
        }
        _ => Err(right.mismatch("a value of the same type as on the left")),
    }
}

/// That the bus at signal `first` matches one of the patterns.
pub fn carries(formulas: &mut Formulas, first: usize, patterns: &[&str]) -> Formula {
    let mut cubes = Vec::new();
    for pattern in patterns {
        let fixed = pattern
            .bytes()
            .zip(first..)
            .filter(|&(digit, _)| digit != b'*');
        let literals = fixed.map(|(digit, signal)| {
            let signal = formulas.make(Shape::Signal(signal));
            if digit == b'1' {
                signal
            } else {
                formulas.unary(Unary::Not, signal)
            }
        });
        let literals: Vec<_> = literals.collect();
        cubes.push(formulas.join(Binary::And, literals));
    }
    formulas.join(Binary::Or, cubes)
}
