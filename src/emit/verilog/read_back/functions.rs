//! Functions of one argument, and the loops in them. A call reads the function's text again, with its own signals.

use super::{Bits, Reader};
use crate::circuit::Lit;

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
        let argument = self.expression()?;
        self.tokens.expect(&[")"])?;

        // The function sees neither the module's signals nor another function, so it has no effect but its result.
        let caller = (
            self.tokens.position(),
            std::mem::take(&mut self.signals),
            std::mem::take(&mut self.functions),
        );
        let was_clocked = std::mem::replace(&mut self.is_clocked, false);
        self.tokens.seek(start);
        let result = self.function_body(argument)?;
        self.tokens.seek(caller.0);
        (self.signals, self.functions, self.is_clocked) = (caller.1, caller.2, was_clocked);
        Some(result)
    }

    fn function_body(&mut self, argument: Bits) -> Option<Bits> {
        let (name, ranges, _) = self.declarator()?;
        self.declare(name, ranges)?;
        self.tokens.expect(&["(", "input"])?;
        let (parameter, ranges, _) = self.declarator()?;
        self.declare(parameter, ranges)?;
        (self.signals[parameter].bits.len() == argument.len()).then_some(())?;
        self.drive(parameter, 0, argument, Lit::TRUE)?;
        self.tokens.expect(&[")", ";", "integer"])?;
        self.counter = Some((self.tokens.next()?, 0));
        self.tokens.expect(&[";"])?;
        self.statement(Lit::TRUE)?;
        self.counter = None;
        self.tokens.expect(&["endfunction"])?;
        self.read(name, 0..self.signals[name].bits.len())
    }

    /// What follows `for`, in a loop that runs at least once.
    pub(super) fn counted_loop(&mut self, active: Lit) -> Option<()> {
        let (counter, _) = self.counter?;
        self.tokens.expect(&["(", counter, "="])?;
        let mut value = self.index()?;
        self.tokens.expect(&[";", counter])?;
        let counts_up = self.tokens.eat("<");
        if !counts_up {
            self.tokens.expect(&[">", "="])?;
        }
        let bound = self.index()?;
        self.tokens.expect(&[
            ";",
            counter,
            "=",
            counter,
            if counts_up { "+" } else { "-" },
            "1",
            ")",
        ])?;
        let goes_on = |value| {
            if counts_up {
                value < bound
            } else {
                value >= bound
            }
        };
        goes_on(value).then_some(())?;
        let body = self.tokens.position();
        for _ in 0..MOST_ITERATIONS {
            self.counter = Some((counter, value));
            self.tokens.seek(body);
            self.statement(active)?;
            value += if counts_up { 1 } else { -1 };
            if !goes_on(value) {
                return Some(());
            }
        }
        None
    }

    /// A number, or the loop's counter plus or minus one.
    pub(super) fn index(&mut self) -> Option<i64> {
        match self.counter {
            Some((counter, value)) if self.tokens.eat(counter) => match self.tokens.peek(0)? {
                "+" => self
                    .tokens
                    .next()
                    .and_then(|_| Some(value + self.tokens.integer()?)),
                "-" => Some(value + self.tokens.integer()?),
                _ => Some(value),
            },
            _ => self.tokens.integer(),
        }
    }
}
