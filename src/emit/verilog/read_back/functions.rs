//! Functions, and the loops in them. A call reads the function's text again, with its own signals.

use super::{Bits, Reader};
use crate::circuit::Lit;
use crate::stack::deep;

/// A loop that runs longer than any bus is wide does not end.
const MOST_ITERATIONS: usize = 2 * crate::limits::PORT_BITS;

impl<'a> Reader<'a> {
    /// What follows `function`: only its place is noted.
    pub(super) fn function(&mut self) -> Option<()> {
        let start = self.tokens.position();
        self.ranges()?;
        let name = self.tokens.next()?;
        self.functions.insert(name, start).is_none().then_some(())?;
        self.tokens
            .skip_through("endfunction", &["assign", "always", "function"])
    }

    /// A call of the function whose name comes next.
    pub(super) fn call(&mut self) -> Option<Bits> {
        let start = self.functions.get(self.tokens.next()?).copied()?;
        self.tokens.expect(&["("])?;
        let mut arguments = vec![self.expression()?];
        while self.tokens.eat(",") {
            arguments.push(self.expression()?);
        }
        self.tokens.expect(&[")"])?;

        // The function sees neither the module's signals nor another function, so it has no effect but its result.
        let position = self.tokens.position();
        let signals = std::mem::take(&mut self.signals);
        let functions = std::mem::take(&mut self.functions);
        let was_clocked = std::mem::replace(&mut self.is_clocked, false);
        self.tokens.seek(start);
        let result = self.function_body(arguments)?;
        self.tokens.seek(position);
        (self.signals, self.functions, self.is_clocked) = (signals, functions, was_clocked);
        self.counters.clear();
        Some(result)
    }

    fn function_body(&mut self, arguments: Vec<Bits>) -> Option<Bits> {
        let name = self.local()?;
        for (position, argument) in arguments.into_iter().enumerate() {
            self.tokens
                .expect(&[if position == 0 { "(" } else { "," }, "input"])?;
            let parameter = self.local()?;
            (self.signals[parameter].bits.len() == argument.len()).then_some(())?;
            self.drive(parameter, 0, argument, Lit::TRUE)?;
        }
        self.tokens.expect(&[")", ";"])?;
        while self.tokens.eat("reg") {
            self.local()?;
            self.tokens.expect(&[";"])?;
        }
        self.tokens.expect(&["integer"])?;
        loop {
            let counter = self
                .tokens
                .next()
                .filter(|counter| !self.signals.contains_key(counter))?;
            self.counters.insert(counter, None);
            if !self.tokens.eat(",") {
                break;
            }
        }
        self.tokens.expect(&[";"])?;
        self.statement(Lit::TRUE)?;
        self.tokens.expect(&["endfunction"])?;
        self.read(name, 0..self.signals[name].bits.len())
    }

    /// Declares the function's result, an argument or a variable.
    fn local(&mut self) -> Option<&'a str> {
        let (name, ranges, unpacked) = self.declarator()?;
        unpacked.is_empty().then_some(())?;
        self.declare(name, ranges).map(|()| name)
    }

    /// What follows `for`, in a loop that runs at least once. Its counter has no value outside it.
    pub(super) fn counted_loop(&mut self, active: Lit) -> Option<()> {
        self.tokens.expect(&["("])?;
        let counter = self
            .tokens
            .next()
            .filter(|counter| self.counters.get(counter) == Some(&None))?;
        self.tokens.expect(&["="])?;
        let first = self.index()?;
        self.tokens.expect(&[";", counter])?;
        let counts_up = self.tokens.eat("<");
        if !counts_up {
            self.tokens.expect(&[">", "="])?;
        }
        let bound = self.index()?;
        let sign = if counts_up { "+" } else { "-" };
        self.tokens
            .expect(&[";", counter, "=", counter, sign, "1", ")"])?;
        let (iterations, step) = match counts_up {
            true => (bound - first, 1),
            false => (first - bound + 1, -1),
        };
        (1..=MOST_ITERATIONS as i64)
            .contains(&iterations)
            .then_some(())?;
        let body = self.tokens.position();
        for iteration in 0..iterations {
            self.counters
                .insert(counter, Some(first + step * iteration));
            self.tokens.seek(body);
            self.statement(active)?;
        }
        self.counters.insert(counter, None);
        Some(())
    }

    /// A sum of products of numbers and loop counters.
    pub(super) fn index(&mut self) -> Option<i64> {
        let mut sum = self.index_product()?;
        loop {
            if self.tokens.eat("+") {
                sum = in_range(sum + self.index_product()?)?;
            } else if self.tokens.eat("-") {
                sum = in_range(sum - self.index_product()?)?;
            } else {
                return Some(sum);
            }
        }
    }

    fn index_product(&mut self) -> Option<i64> {
        let mut product = self.index_factor()?;
        loop {
            if self.tokens.eat("*") {
                product = in_range(product * self.index_factor()?)?;
            } else if self.tokens.eat("/") {
                product = product.checked_div(self.index_factor()?)?;
            } else {
                return Some(product);
            }
        }
    }

    fn index_factor(&mut self) -> Option<i64> {
        if self.tokens.eat("(") {
            return deep(|| self.index()).filter(|_| self.tokens.eat(")"));
        }
        match self.counters.get(self.tokens.peek(0)?) {
            Some(&value) => self.tokens.next().and(value),
            None => in_range(self.tokens.integer()?),
        }
    }
}

/// Verilog's integers have 32 bits.
fn in_range(value: i64) -> Option<i64> {
    i32::try_from(value).ok().map(i64::from)
}
