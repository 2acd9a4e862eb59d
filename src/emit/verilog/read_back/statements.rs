//! Declarations, assignments and blocks.

use super::Reader;
use crate::circuit::{Aig, Lit};
use crate::stack::deep;

impl Reader<'_> {
    pub(super) fn module_item(&mut self) -> Option<()> {
        self.is_clocked = false;
        match self.tokens.next()? {
            "assign" => self.assignment(Lit::TRUE),
            "always" => self.block(),
            "function" => self.function(),
            kind @ ("localparam" | "wire" | "reg") => self.declaration(kind == "reg"),
            // The guards on the parameters, which hold no logic.
            "generate" => self.tokens.skip_through(
                "endgenerate",
                &["assign", "always", "initial", "wire", "reg"],
            ),
            _ => None,
        }
    }

    fn declaration(&mut self, is_variable: bool) -> Option<()> {
        let (name, packed, unpacked) = self.declarator()?;
        self.declare(name, [unpacked, packed].concat())?;
        if is_variable && self.tokens.peek(1) == Some("initial") {
            self.tokens.expect(&[";", "initial", name])?;
        }
        let value = if self.tokens.eat("=") {
            Some(self.expression()?)
        } else {
            None
        };
        if is_variable && (value.is_some() || self.tokens.is_clocked_target(name)) {
            self.make_register(name, value)?;
        } else if let Some(value) = value {
            (value.len() == self.signals[name].bits.len()).then_some(())?;
            self.drive(name, 0, value, Lit::TRUE)?;
        }
        self.tokens.expect(&[";"])
    }

    fn block(&mut self) -> Option<()> {
        self.tokens.expect(&["@"])?;
        if self.tokens.eat("*") {
            return self.statement(Lit::TRUE);
        }
        self.tokens.expect(&["("])?;
        (Some(self.edge()?) == self.clock).then_some(())?;
        let reset = if self.tokens.eat("or") {
            Some(self.edge()?)
        } else {
            None
        };
        self.tokens.expect(&[")"])?;
        self.is_clocked = true;
        self.statement(Lit::TRUE)?;
        reset.map_or(Some(()), |is_active| self.record_clears(is_active))
    }

    /// The signal that rises at this edge.
    fn edge(&mut self) -> Option<Lit> {
        let edge = self
            .tokens
            .next()
            .filter(|edge| ["posedge", "negedge"].contains(edge))?;
        Some(self.condition()?.negate_if(edge == "negedge"))
    }

    /// Each register of the block just read must take a constant while the input is active.
    fn record_clears(&mut self, is_active: Lit) -> Option<()> {
        let mut latches = Vec::new();
        for signal in self.signals.values() {
            let own = (0..signal.bits.len()).filter(|&at| signal.drivers[at] == Some(self.item));
            latches.extend(own.filter_map(|at| Some(signal.first_latch? + at)));
        }
        let mut cofactor = Aig::new(self.aig.inputs.len() + self.aig.latches.len());
        let mut leaves = cofactor.inputs.clone();
        let input = self
            .aig
            .inputs
            .iter()
            .position(|input| input.node() == is_active.node())?;
        leaves[input] = Lit::constant(!is_active.is_negated());
        let roots: Vec<_> = latches
            .iter()
            .map(|&latch| self.aig.latches[latch].next)
            .collect();
        for (latch, forced) in latches.into_iter().zip(cofactor.instantiate(
            &self.aig,
            &leaves,
            &leaves[self.aig.inputs.len()..],
            &roots,
        )) {
            self.clears[latch] = Some((is_active, Lit::constant(forced.as_constant()?)));
        }
        Some(())
    }

    /// Runs a statement that takes effect where `active` holds.
    pub(super) fn statement(&mut self, active: Lit) -> Option<()> {
        if self.tokens.eat("begin") {
            while !self.tokens.eat("end") {
                self.statement(active)?;
            }
            Some(())
        } else if self.tokens.eat("if") {
            self.tokens.expect(&["("])?;
            let test = self.condition()?;
            self.tokens.expect(&[")"])?;
            let (taken, skipped) = (self.aig.and(active, test), self.aig.and(active, !test));
            self.statement(taken)?;
            if self.tokens.eat("else") {
                deep(|| self.statement(skipped))
            } else {
                Some(())
            }
        } else if self.tokens.eat("for") {
            self.counted_loop(active)
        } else if self.tokens.eat("case") {
            self.case(active)
        } else {
            self.assignment(active)
        }
    }

    fn case(&mut self, active: Lit) -> Option<()> {
        let subject = self.operand()?;
        let mut is_open = active;
        while !self.tokens.eat("endcase") {
            if self.tokens.eat("default") {
                self.tokens.expect(&[":"])?;
                self.statement(is_open)?;
                return self.tokens.expect(&["endcase"]);
            }
            let mut matches = Lit::FALSE;
            loop {
                let label = self
                    .operand()
                    .filter(|label| label.len() == subject.len())?;
                let differs = self.aig.differ(&subject, &label);
                matches = self.aig.or(matches, !differs);
                if !self.tokens.eat(",") {
                    break;
                }
            }
            let taken = self.aig.and(is_open, matches);
            self.tokens.expect(&[":"])?;
            self.statement(taken)?;
            is_open = self.aig.and(is_open, !matches);
        }
        Some(())
    }

    fn assignment(&mut self, active: Lit) -> Option<()> {
        let (name, bits) = self.selection()?;
        self.tokens
            .expect(&[if self.is_clocked { "<=" } else { "=" }])?;
        let value = self
            .expression()
            .filter(|value| value.len() == bits.len())?;
        self.drive(name, bits.start, value, active)?;
        self.tokens.expect(&[";"])
    }
}
