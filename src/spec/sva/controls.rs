//! The clock and the reset that assertions name. Neither is a signal: a spec takes one step in each cycle, and starts
//! anew after each reset.

use super::Reader;
use crate::circuit::Control;
use crate::spec::formula::Formula;
use crate::spec::syntax::{Expression, Form, Token};
use crate::spec::words::Word;
use crate::{Error, Result};

/// The clock and the reset that the assertions have named so far.
#[derive(Clone, Debug, Default)]
pub struct Controls {
    pub clock: Option<String>,
    pub reset: Option<Control>,
}

impl Reader<'_, '_> {
    pub(super) fn check_clock(&mut self, clock: Token) -> Result<()> {
        let name = clock.text;
        let problem = match self.words.names.scope.clock.or(self
            .assertions
            .controls
            .clock
            .as_deref())
        {
            Some(known) if known == name => return Ok(()),
            Some(known) => format!("the clock is `{known}`, not `{name}`"),
            None if self.words.names.is_known(name) => {
                format!("`{name}` is an ordinary signal here, and cannot be the clock")
            }
            None => {
                self.assertions.controls.clock = Some(name.to_owned());
                return Ok(());
            }
        };
        Err(Error::input(problem).at(self.tree.source, clock.at))
    }

    /// The condition of `disable iff`, in the cycles between resets.
    pub(super) fn disable_condition(&mut self, condition: Expression) -> Result<Formula> {
        let scope = self.words.names.scope;
        let of_design = scope.reset.map(|(name, active_high)| Control {
            name: name.to_owned(),
            active_high,
        });
        let mut reset = of_design.or(self.assertions.controls.reset.clone());
        // A design without a clock has no state to reset. Without a design, the assertions name the controller's reset.
        if reset.is_none()
            && scope.clock.is_none()
            && let Some(name) = self.unknown_name(condition)
        {
            let while_high = self.truth_with(condition, &name, true)?;
            reset = Some(Control {
                name,
                active_high: self.words.formulas.as_constant(while_high) == Some(true),
            });
            self.assertions.controls.reset = reset.clone();
        }
        let formula = match &reset {
            Some(reset) => self.truth_with(condition, &reset.name, !reset.active_high)?,
            None => self.words.truth(condition)?,
        };
        if self.words.formulas.as_constant(formula) != Some(true) {
            return Ok(formula);
        }
        let error = self.tree.error(
            format!(
                "`disable iff ({})` switches the assertion off for good",
                self.tree.text(condition)
            ),
            condition,
        );
        Err(match reset {
            Some(reset) => error.help(format!(
                "the reset `{}` is active {}",
                reset.name,
                reset.level()
            )),
            None => error,
        })
    }

    fn truth_with(&mut self, condition: Expression, name: &str, level: bool) -> Result<Formula> {
        let level = Word::bit(self.words.formulas.constant(level));
        self.words.locals.push((name.to_owned(), level));
        let truth = self.words.truth(condition);
        self.words.locals.pop();
        truth
    }

    /// The first name in a condition that stands for nothing.
    fn unknown_name(&self, condition: Expression) -> Option<String> {
        let span = &self.tree.node(condition).span;
        // An expression comes right after its parts.
        let parts = self.tree.nodes[..=condition.index()]
            .iter()
            .rev()
            .take_while(|node| span.contains(&node.span.start));
        let names = parts.filter_map(|node| {
            if let Form::Name(name) = node.form {
                Some(name)
            } else {
                None
            }
        });
        let is_local = |name: &str| self.words.locals.iter().any(|(local, _)| local == name);
        names
            .filter(|name| !self.words.names.is_known(name) && !is_local(name))
            .last()
            .map(str::to_owned)
    }
}
