//! TLSF 1.1 (Jacobs, Klein, Schirmer; arXiv 1604.02284).

mod evaluate;
mod file;
mod grammar;
mod operators;
mod value;

use evaluate::Evaluator;
use file::{Declaration, File, Section};

use super::formula::{Binary, Formula, Formulas, Unary};
use super::{Claim, Spec};
use crate::{Error, Ports, Result};

pub fn read(text: &str, overrides: &[(String, String)]) -> Result<Spec> {
    let file = File::parse(text)?;
    let mut evaluator = Evaluator::new(text, &file);
    let parameters: Vec<_> = file
        .parameters
        .iter()
        .map(|&name| name.to_owned())
        .collect();
    for (name, value) in overrides
        .iter()
        .filter(|(name, _)| parameters.contains(name))
    {
        let number = value.trim().parse();
        let number = number.map_err(|_| {
            Error::input(format!(
                "the parameter `{name}` must be a whole number, not `{value}`"
            ))
        })?;
        evaluator.override_parameter(name, number);
    }
    let mut sections: [Vec<Formula>; 6] = Default::default();
    let mut declare = |declarations: &[Declaration<'_>], domain: Section| {
        let mut names = Vec::new();
        for declaration in declarations {
            let (bits, values) = evaluator.declare(declaration)?;
            names.extend(bits);
            sections[domain as usize].extend(values);
        }
        Ok::<_, Error>(names)
    };
    let ports = Ports::new(
        declare(&file.inputs, Section::Require)?,
        declare(&file.outputs, Section::Assert)?,
    )?;
    for &(section, expression) in &file.properties {
        sections[section as usize].push(evaluator.formula(expression)?);
    }
    let mut formulas = evaluator.formulas;
    let mut root = combine(&mut formulas, sections, file.is_strict);
    if file.targets_moore && !file.is_moore {
        // The format's own conversion: a Moore machine gives the Mealy outputs one step later.
        root = formulas.delay(root, |signal| signal >= ports.inputs().len());
    }
    formulas.check_depth()?;
    Ok(Spec {
        is_moore: file.is_moore || file.targets_moore,
        parameters,
        claims: vec![Claim::unnamed(root)],
        ..Spec::new(ports, formulas)
    })
}

fn combine(formulas: &mut Formulas, sections: [Vec<Formula>; 6], is_strict: bool) -> Formula {
    let [initially, preset, require, assert, assume, guarantee] =
        sections.map(|parts| formulas.join(Binary::And, parts));
    let always_required = formulas.unary(Unary::Always, require);
    let premise = formulas.binary(Binary::And, always_required, assume);
    let body = if is_strict {
        let excuse = formulas.unary(Unary::Not, require);
        let invariant = formulas.binary(Binary::WeakUntil, assert, excuse);
        vec![
            preset,
            invariant,
            formulas.binary(Binary::Implies, premise, guarantee),
        ]
    } else {
        let always_asserted = formulas.unary(Unary::Always, assert);
        let conclusion = formulas.binary(Binary::And, always_asserted, guarantee);
        vec![
            preset,
            formulas.binary(Binary::Implies, premise, conclusion),
        ]
    };
    let body = formulas.join(Binary::And, body);
    formulas.binary(Binary::Implies, initially, body)
}
