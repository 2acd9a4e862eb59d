//! Expansion of names, functions and big operators into plain formulas.

use rustc_hash::FxHashMap;

use super::file::{Declaration, Definition, File, Width};
use super::operators;
use super::value::Value;
use crate::spec::formula::{Binary, Formula, Formulas, Shape, too_deep};
use crate::spec::syntax::{Expression, Form, Infix, Prefix, Window};
use crate::stack::deep;
use crate::{Error, Result, limits};

pub struct Evaluator<'a> {
    pub formulas: Formulas,
    text: &'a str,
    file: &'a File<'a>,
    /// Signals and overridden parameters.
    globals: FxHashMap<String, Value<'a>>,
    signals: usize,
    /// The arguments and bound variables of the current call, the innermost last.
    locals: Vec<(&'a str, Value<'a>)>,
    calls: FxHashMap<(&'a str, Vec<Value<'a>>), Value<'a>>,
    open_calls: usize,
    depth: usize,
    steps: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(text: &'a str, file: &'a File<'a>) -> Self {
        Evaluator {
            formulas: Formulas::default(),
            text,
            file,
            globals: FxHashMap::default(),
            signals: 0,
            locals: Vec::new(),
            calls: FxHashMap::default(),
            open_calls: 0,
            depth: 0,
            steps: 0,
        }
    }

    pub fn override_parameter(&mut self, name: &str, number: i64) {
        self.globals.insert(name.to_owned(), Value::Number(number));
    }

    /// The names of a signal's bits, and for an enumerated bus the formula that it carries a listed value.
    pub fn declare(
        &mut self,
        declaration: &Declaration<'_>,
    ) -> Result<(Vec<String>, Option<Formula>)> {
        let (name, at, first) = (declaration.name.text, declaration.name.at, self.signals);
        if self.globals.contains_key(name) || self.file.definitions.contains_key(name) {
            return Err(self.error(format!("`{name}` is declared twice"), at));
        }
        let (width, domain) = match declaration.width {
            Width::Single => (None, None),
            Width::Bus(width) => (Some(self.number(width)?), None),
            Width::Typed(kind) => match self.file.definitions.get(kind.text) {
                Some(Definition::Enumeration(patterns)) => (
                    Some(patterns[0].len() as i64),
                    Some(operators::carries(&mut self.formulas, first, patterns)),
                ),
                _ => return Err(self.unknown("enumeration", kind.text, kind.at)),
            },
        };
        let count = usize::try_from(width.unwrap_or(1))
            .map_err(|_| self.error("a bus cannot have a negative width", at))?;
        if count > limits::PORT_BITS || first + count > 2 * limits::PORT_BITS {
            return Err(self.error(
                format!(
                    "the signals pass the limit of {} bits a side",
                    limits::PORT_BITS
                ),
                at,
            ));
        }
        self.signals += count;
        let (value, names) = match width {
            Some(_) => (
                Value::Bus(first, count),
                (0..count).map(|bit| format!("{name}[{bit}]")).collect(),
            ),
            None => (
                Value::Formula(self.formulas.make(Shape::Signal(first))),
                vec![name.to_owned()],
            ),
        };
        self.globals.insert(name.to_owned(), value);
        Ok((names, domain))
    }

    pub fn formula(&mut self, expression: Expression) -> Result<Formula> {
        let formula = self.value(expression)?.formula(&mut self.formulas);
        self.locate(formula, expression)
    }

    fn number(&mut self, expression: Expression) -> Result<i64> {
        let number = self.value(expression)?.number();
        self.locate(number, expression)
    }

    fn error(&self, message: impl Into<String>, at: usize) -> Error {
        Error::input(message).at(self.text, at)
    }

    fn locate<T>(&self, result: Result<T>, expression: Expression) -> Result<T> {
        result.map_err(|error| error.at(self.text, self.file.tree.node(expression).at))
    }

    fn unknown(&self, what: &str, name: &str, at: usize) -> Error {
        let globals = self
            .globals
            .keys()
            .map(String::as_str)
            .chain(self.file.definitions.keys().copied());
        let known = globals
            .chain(self.locals.iter().map(|local| local.0))
            .filter(|&known| known != name);
        self.error(format!("unknown {what} `{name}`"), at)
            .suggest(name, known)
    }

    fn spend(&mut self, steps: usize, expression: Expression) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        let too_many = || {
            Error::input(format!(
                "the spec expands past the limit of {} steps",
                limits::EXPANSION
            ))
        };
        self.locate(
            if self.steps > limits::EXPANSION {
                Err(too_many())
            } else {
                Ok(())
            },
            expression,
        )
    }

    fn values(&mut self, expressions: &[Expression]) -> Result<Vec<Value<'a>>> {
        expressions
            .iter()
            .map(|&expression| self.value(expression))
            .collect()
    }

    fn value(&mut self, expression: Expression) -> Result<Value<'a>> {
        self.spend(1, expression)?;
        if self.depth == limits::EXPANDED_NESTING {
            return self.locate(Err(too_deep()), expression);
        }
        self.depth += 1;
        let value = deep(|| self.compute(expression))?;
        self.depth -= 1;
        if let Value::Set(members, _) = &value {
            self.spend(members.len(), expression)?;
        }
        Ok(value)
    }

    fn compute(&mut self, expression: Expression) -> Result<Value<'a>> {
        let node = self.file.tree.node(expression);
        let unplaced = match node.form {
            Form::Number(number) => Ok(Value::Number(number)),
            Form::Constant(value) => Ok(Value::Truth(value)),
            Form::Wildcard => Err(Error::input("`_` can only stand in a pattern")),
            Form::Otherwise => Err(Error::input("`otherwise` can only be the guard of a case")),
            Form::Name(name) => return self.lookup(name, node.at),
            Form::Call(name, ref arguments) => {
                return self
                    .values(arguments)
                    .and_then(|values| self.call(name, values, node.at));
            }
            Form::Index(bus, index) => match (self.value(bus)?, self.number(index)?) {
                (Value::Bus(first, width), index) if (0..width as i64).contains(&index) => Ok(
                    Value::Formula(self.formulas.make(Shape::Signal(first + index as usize))),
                ),
                (Value::Bus(_, width), index) => Err(Error::input(format!(
                    "`{}` has {width} bits, so no bit {index}",
                    self.file.tree.text(bus)
                ))),
                (other, _) => Err(other.mismatch("a bus")),
            },
            Form::Braces(ref members) => Value::set(self.values(members)?.into_iter().collect()),
            Form::Progression([first, second, last]) => {
                let [first, second, last] = [
                    self.number(first)?,
                    self.number(second)?,
                    self.number(last)?,
                ]
                .map(i128::from);
                Value::set(
                    self.progression(first, second - first, last, expression)?
                        .into_iter()
                        .collect(),
                )
            }
            Form::Prefix(operator, operand) => {
                let operand = self.value(operand)?;
                operators::prefix(&mut self.formulas, operator, &operand)
            }
            Form::Infix(operator, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                operators::infix(&mut self.formulas, operator, &left, &right)
            }
            Form::Bounded(operator, Window { from, to: Some(to) }, body) => {
                let (range, body) = ((self.number(from)?, self.number(to)?), self.formula(body)?);
                self.spend(
                    range.1.clamp(0, limits::TIME_STEPS as i64) as usize,
                    expression,
                )?;
                self.formulas
                    .bounded(operator, range, body)
                    .map(Value::Formula)
            }
            Form::Big(operator, ref ranges, body) => {
                match self.fold(operator, ranges, body, None)? {
                    Some(total) => Ok(total),
                    None => operators::neutral(operator),
                }
            }
            _ => Err(operators::foreign()),
        };
        self.locate(unplaced, expression)
    }

    fn progression(
        &mut self,
        first: i128,
        stride: i128,
        last: i128,
        place: Expression,
    ) -> Result<Vec<Value<'a>>> {
        if stride == 0 {
            return self.locate(
                Err(Error::input("the first two members of a range must differ")),
                place,
            );
        }
        let count = if (last - first).signum() == -stride.signum() {
            0
        } else {
            (last - first) / stride + 1
        };
        self.spend(usize::try_from(count).unwrap_or(usize::MAX), place)?;
        Ok((0..count)
            .map(|step| Value::Number((first + step * stride) as i64))
            .collect())
    }

    fn lookup(&mut self, name: &'a str, at: usize) -> Result<Value<'a>> {
        let local = self
            .locals
            .iter()
            .rev()
            .find(|local| local.0 == name)
            .map(|local| &local.1);
        match (
            local.or_else(|| self.globals.get(name)),
            self.file.definitions.get(name),
        ) {
            (Some(value), _) => Ok(value.clone()),
            (_, Some(Definition::Variant(patterns))) => Ok(Value::Variant(patterns)),
            (_, Some(Definition::Function { .. })) => self.call(name, Vec::new(), at),
            _ => Err(self.unknown("name", name, at)),
        }
    }

    fn call(&mut self, name: &'a str, values: Vec<Value<'a>>, at: usize) -> Result<Value<'a>> {
        let Some(Definition::Function { arguments, cases }) = self.file.definitions.get(name)
        else {
            return Err(self.unknown("function", name, at));
        };
        if arguments.len() != values.len() {
            return Err(self.error(
                format!(
                    "`{name}` takes {} arguments, not {}",
                    arguments.len(),
                    values.len()
                ),
                at,
            ));
        }
        let key = (name, values);
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        }
        if self.open_calls == limits::RECURSION {
            return Err(self.error(
                format!(
                    "the recursion of `{name}` passes the limit of {} calls",
                    limits::RECURSION
                ),
                at,
            ));
        }
        self.open_calls += 1;
        let outer = std::mem::replace(
            &mut self.locals,
            arguments
                .iter()
                .copied()
                .zip(key.1.iter().cloned())
                .collect(),
        );
        let Some(value) = self.first_case(cases, arguments.len())? else {
            return Err(self.error(
                format!("no case of `{name}` applies to these arguments"),
                at,
            ));
        };
        self.locals = outer;
        self.open_calls -= 1;
        self.calls.insert(key, value.clone());
        Ok(value)
    }

    /// The value of the first case whose guard holds. The first `arguments` locals are those of the call.
    fn first_case(
        &mut self,
        cases: &[(Option<Expression>, Expression)],
        arguments: usize,
    ) -> Result<Option<Value<'a>>> {
        // `otherwise` holds if no other guard does, wherever it stands.
        let (fallbacks, guarded): (Vec<_>, Vec<_>) = cases.iter().partition(|(guard, _)| {
            guard.is_some_and(|guard| matches!(self.file.tree.node(guard).form, Form::Otherwise))
        });
        let fallbacks = fallbacks.into_iter().map(|(_, body)| (None, body));
        for (guard, body) in guarded.into_iter().chain(fallbacks) {
            self.locals.truncate(arguments);
            if guard.map_or(Ok(true), |guard| self.holds(guard))? {
                return self.value(body).map(Some);
            }
        }
        Ok(None)
    }

    /// Decides a guard. Patterns in it bind their names.
    fn holds(&mut self, guard: Expression) -> Result<bool> {
        deep(|| match self.file.tree.node(guard).form {
            Form::Infix(Infix::Matches, subject, pattern) => self
                .formula(subject)
                .map(|formula| self.bind(formula, pattern)),
            Form::Infix(Infix::Logic(Binary::And), left, right) => {
                Ok(self.holds(left)? && self.holds(right)?)
            }
            Form::Infix(Infix::Logic(Binary::Or), left, right) => {
                Ok(self.holds(left)? || self.holds(right)?)
            }
            _ => match self.value(guard)? {
                Value::Truth(value) => Ok(value),
                other => self.locate(
                    Err(other.mismatch("a condition that reads no signal")),
                    guard,
                ),
            },
        })
    }

    fn bind(&mut self, formula: Formula, pattern: Expression) -> bool {
        deep(|| {
            match (
                &self.file.tree.node(pattern).form,
                self.formulas.shape(formula),
            ) {
                (Form::Wildcard, _) => true,
                (&Form::Name(name), _) => {
                    self.locals.push((name, Value::Formula(formula)));
                    true
                }
                (&Form::Constant(wanted), Shape::Constant(value)) => wanted == value,
                (&Form::Prefix(Prefix::Logic(wanted), inner), Shape::Unary(operator, operand)) => {
                    wanted == operator && self.bind(operand, inner)
                }
                (
                    &Form::Infix(Infix::Logic(wanted), first, second),
                    Shape::Binary(operator, left, right),
                ) => wanted == operator && self.bind(left, first) && self.bind(right, second),
                _ => false,
            }
        })
    }

    /// Adds the body to `total` for each binding of the ranges' variables.
    fn fold(
        &mut self,
        operator: Infix,
        ranges: &[Expression],
        body: Expression,
        mut total: Option<Value<'a>>,
    ) -> Result<Option<Value<'a>>> {
        let Some((&range, inner)) = ranges.split_first() else {
            let value = self.value(body)?;
            let Some(total) = total else {
                return Ok(Some(value));
            };
            if let Value::Set(members, _) = &total {
                self.spend(members.len(), body)?;
            }
            let total = operators::infix(&mut self.formulas, operator, &total, &value);
            return self.locate(total, body).map(Some);
        };
        let (variable, values) = self.range(range)?;
        for value in values {
            self.locals.push((variable, value));
            total = deep(|| self.fold(operator, inner, body, total))?;
            self.locals.pop();
        }
        Ok(total)
    }

    /// The variable and the values of `i IN set` or `low <= i < high`.
    fn range(&mut self, range: Expression) -> Result<(&'a str, Vec<Value<'a>>)> {
        let form = |expression: Expression| &self.file.tree.node(expression).form;
        if let &Form::Infix(upper, left, high) = form(range) {
            if let (Infix::In, &Form::Name(variable)) = (upper, form(left)) {
                let members = self.value(high)?.members();
                return Ok((
                    variable,
                    self.locate(members, high)?.iter().cloned().collect(),
                ));
            }
            if let (
                Infix::Less | Infix::AtMost,
                &Form::Infix(lower @ (Infix::Less | Infix::AtMost), low, middle),
            ) = (upper, form(left))
                && let &Form::Name(variable) = form(middle)
            {
                let first = i128::from(self.number(low)?) + i128::from(lower == Infix::Less);
                let last = i128::from(self.number(high)?) - i128::from(upper == Infix::Less);
                return Ok((variable, self.progression(first, 1, last, range)?));
            }
        }
        self.locate(
            Err(Error::input(
                "expected a range such as `0 <= i < n` or `i IN set`",
            )),
            range,
        )
    }
}
