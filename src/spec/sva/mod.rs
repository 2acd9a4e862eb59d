//! SystemVerilog assertions (IEEE 1800-2017, clause 16). Each holds from every cycle on.

mod controls;
mod disable;
mod grammar;
mod property;
mod sequence;
mod statements;

pub use controls::Controls;
pub(super) use grammar::{DIALECT, select, word_operand};
pub use statements::Role;

use disable::cut_short;
use statements::{Assertion, Block, Loop, Parameter, Statement};

use super::Claim;
use super::formula::{Formulas, Unary};
use super::syntax::{self, Expression, Form, Infix, Prefix, Tree};
use super::words::{INTEGER_BITS, Names, Word, Words};
use crate::machine::Range;
use crate::{Error, Result};

/// Assertions in a file or in an option.
#[derive(Clone, Debug)]
pub struct AssertionText {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// For an option, which may hold a bare property.
    pub role: Option<Role>,
}

/// What some texts say together.
#[derive(Default)]
pub(super) struct Assertions {
    pub assumptions: Vec<Claim>,
    pub claims: Vec<Claim>,
    pub controls: Controls,
    /// Some assertion would see the cycles of a reset in a simulator: it is not disabled then, or it reads the past.
    pub would_see_reset: bool,
}

impl AssertionText {
    fn parse(&self) -> Result<(Vec<Statement<'_>>, Tree<'_>)> {
        syntax::parse(
            super::within_limit(&self.text)?,
            &DIALECT,
            &|_| false,
            |grammar, input| match self.role {
                Some(role) => statements::option(grammar, role, input),
                None => statements::file(grammar, input),
            },
        )
    }

    /// The parameters that can be set from outside.
    pub fn parameters(&self) -> Result<Vec<String>> {
        let settable = |statement: &Statement| match statement {
            Statement::Parameter(parameter) if !parameter.is_local => {
                Some(parameter.name.text.to_owned())
            }
            _ => None,
        };
        Ok(self.parse()?.0.iter().filter_map(settable).collect())
    }

    /// Adds what the text says to `assertions`. `overrides` set the parameters of their names.
    pub(super) fn read(
        &self,
        overrides: &[(String, String)],
        names: &mut Names,
        formulas: &mut Formulas,
        assertions: &mut Assertions,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let (statements, tree) = self.parse()?;
        let words = Words::new(&tree, names, formulas, warnings);
        let mut reader = Reader {
            text: self,
            tree: &tree,
            words,
            assertions,
            overrides,
            count: 0,
        };
        reader.statements(&statements, &Place::default())?;
        reader.assertions.would_see_reset |= reader.words.reads_past;
        if reader.count == 0 {
            return Err(Error::input("there is no assertion in it"));
        }
        Ok(())
    }
}

/// Where a statement stands.
#[derive(Clone, Default)]
struct Place {
    /// The named blocks around it, as in `client[2].`.
    path: String,
    /// The variables of the loops that have no name, as in `i = 2`.
    bindings: Vec<String>,
    disable: Option<Expression>,
    is_nested: bool,
}

struct Reader<'a, 'n> {
    text: &'a AssertionText,
    tree: &'a Tree<'a>,
    words: Words<'a, 'n>,
    assertions: &'a mut Assertions,
    overrides: &'a [(String, String)],
    /// The assertions and assumptions so far.
    count: usize,
}

impl Reader<'_, '_> {
    fn statements(&mut self, statements: &[Statement], place: &Place) -> Result<()> {
        let mut place = place.clone();
        // A default holds in its whole block, also before it.
        for statement in statements {
            if let Statement::DefaultDisable(condition) = statement {
                place.disable = Some(*condition);
            }
        }
        let outer_locals = self.words.locals.len();
        for statement in statements {
            match statement {
                Statement::Assertion(assertion) => self.assertion(assertion, &place)?,
                Statement::DefaultClock(clock) => self.check_clock(*clock)?,
                Statement::DefaultDisable(_) => {}
                Statement::Parameter(parameter) => self.parameter(parameter, &place)?,
                Statement::Loop(each) => self.unroll(each, &place)?,
                Statement::If(condition, [first, second]) => {
                    let block = if self.words.constant(*condition)? != 0 {
                        first
                    } else {
                        second
                    };
                    self.block(block, "", place.clone())?;
                }
                Statement::Block(block) => self.block(block, "", place.clone())?,
            }
        }
        self.words.locals.truncate(outer_locals);
        Ok(())
    }

    fn block(&mut self, block: &Block, index: &str, mut place: Place) -> Result<()> {
        place.is_nested = true;
        if let Some(name) = block.name {
            place.path += &format!("{name}{index}.");
        }
        self.statements(&block.statements, &place)
    }

    fn unroll(&mut self, each: &Loop, place: &Place) -> Result<()> {
        let mut value = self.words.constant(each.first)?;
        let first_count = self.count;
        loop {
            let bits = self.words.formulas.number(value.into(), INTEGER_BITS);
            self.words
                .locals
                .push((each.variable.to_owned(), Word::new(bits, true)));
            if self.words.constant(each.condition)? == 0 {
                self.words.locals.pop();
                break;
            }
            let mut inner = place.clone();
            inner.bindings.push(format!("{} = {value}", each.variable));
            self.block(&each.body, &format!("[{value}]"), inner)?;
            value = self.words.constant(each.next)?;
            self.words.locals.pop();
        }
        if self.count == first_count && !place.is_nested {
            self.words.warn(format!(
                "the loop while `{}` gives no assertion",
                self.tree.text(each.condition)
            ));
        }
        Ok(())
    }

    fn parameter(&mut self, parameter: &Parameter, place: &Place) -> Result<()> {
        let word = self.parameter_value(parameter, place)?;
        let is_constant = |&bit| self.words.formulas.as_constant(bit).is_some();
        if !word.bits.iter().all(is_constant) {
            return Err(self
                .tree
                .error("a parameter must be a constant", parameter.value));
        }
        let name = parameter.name.text;
        self.warn_if_design_differs(name, &word);
        self.words.locals.push((name.to_owned(), word));
        Ok(())
    }

    /// The range that a parameter is declared with, or else that of its type, if it has one.
    fn parameter_range(&mut self, parameter: &Parameter) -> Result<Option<Range>> {
        if let Some((left, right)) = parameter.range {
            let declared = Range {
                left: self.words.constant(left)?,
                right: self.words.constant(right)?,
            };
            self.words.check_width(declared.len(), left)?;
            return Ok(Some(declared));
        }
        let has = |keyword| parameter.keywords.contains(&keyword);
        Ok(if has("int") || has("integer") {
            Some(Range::down_to_zero(INTEGER_BITS))
        } else {
            (has("logic") || has("bit")).then(|| Range::down_to_zero(1))
        })
    }

    /// The value that the user gave, or else the default, with the declared width and sign.
    fn parameter_value(&mut self, parameter: &Parameter, place: &Place) -> Result<Word> {
        let name = parameter.name.text;
        let range = self.parameter_range(parameter)?;
        let width = range.map(|range| range.len());
        let is_settable = !parameter.is_local && !place.is_nested;
        let given = self
            .overrides
            .iter()
            .rev()
            .find(|(own, _)| is_settable && own == name);
        let mut word = match (given, width) {
            (Some((_, text)), _) => self.words.given(name, text, width)?,
            (None, Some(width)) => Word::new(self.words.assigned(parameter.value, width)?, false),
            (None, None) => self.words.word(parameter.value)?,
        };
        let has = |keyword| parameter.keywords.contains(&keyword);
        if let Some(range) = range {
            word = Word::new(word.bits, has("int") || has("integer"));
            word.ranges = vec![range];
        }
        word.is_signed = has("signed") || (word.is_signed && !has("unsigned"));
        Ok(word)
    }

    fn warn_if_design_differs(&mut self, name: &str, word: &Word) {
        let in_design = self.words.names.parameter(name).map(str::parse::<i128>);
        if let (Some(own), Some(Ok(in_design))) = (self.words.value(word), in_design)
            && own != in_design
        {
            self.words.warn(format!(
                "`{name}` is {own} here, but {in_design} in the design"
            ));
        }
    }

    fn assertion(&mut self, assertion: &Assertion, place: &Place) -> Result<()> {
        /// What one assertion counts for towards the limit on expansion.
        const STEPS: usize = 64;
        self.words.spend(STEPS, assertion.property)?;
        assertion
            .clock
            .map_or(Ok(()), |clock| self.check_clock(clock))?;
        let disable = assertion.disable.or(place.disable);
        self.assertions.would_see_reset |= disable.is_none();
        let condition = match disable {
            Some(condition) => self.disable_condition(condition)?,
            None => self.words.formulas.constant(false),
        };
        let attempt = self.property(assertion.property)?;
        let attempt = cut_short(self.words.formulas, attempt, condition, true);
        let mut claim = Claim {
            formula: self.words.formulas.unary(Unary::Always, attempt),
            name: Some(self.name(assertion, place)),
            antecedent: None,
        };
        if let Some(implication) = self.outermost_implication(assertion.property) {
            let always = self.words.formulas.constant(true);
            let fires = self.antecedent_matches(implication, always)?;
            claim.antecedent = Some(cut_short(self.words.formulas, fires, condition, false));
        }
        self.count += 1;
        match assertion.role {
            Role::Assert => self.assertions.claims.push(claim),
            Role::Assume => self.assertions.assumptions.push(claim),
        }
        Ok(())
    }

    fn outermost_implication(&self, mut property: Expression) -> Option<Expression> {
        while let Form::Prefix(Prefix::Logic(Unary::Always), inner) = *self.tree.form(property) {
            property = inner;
        }
        matches!(
            self.tree.form(property),
            Form::Infix(Infix::ImpliesNow | Infix::ImpliesNext, ..)
        )
        .then_some(property)
    }

    /// The assertion's label or else its own text, with its place in a file and the values of its loops' variables.
    fn name(&self, assertion: &Assertion, place: &Place) -> String {
        let mut name = match assertion.label {
            Some(label) => format!("`{}{label}`", place.path),
            None => format!("`{}`", self.tree.text(assertion.property)),
        };
        if !place.bindings.is_empty() {
            name += &format!(" for {}", place.bindings.join(", "));
        }
        if self.text.role.is_none() {
            let line = self.tree.source[..assertion.at].matches('\n').count() + 1;
            name += &format!(" ({}:{line})", self.text.name);
        }
        name
    }
}
