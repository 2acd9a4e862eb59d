//! Flip-flops and level-sensitive latches.
//!
//! An asynchronous control acts twice in a cycle: on the value that the logic sees, and on the value that is stored.

use super::{Builder, Origin, may_declare};
use crate::circuit::{Lit, Node};
use crate::proof::equivalence::{Reach, satisfy};
use crate::source::hdl::cells::{Bit, Cell, digit};
use crate::{Error, Result};

pub struct Register {
    pub name: String,
    pub is_initialised: bool,
    /// Its value once the asynchronous controls have acted.
    pub visible: Lit,
    pub home: Home,
}

/// Where a register's next value comes from.
#[derive(Clone)]
pub enum Home {
    FlipFlop {
        cell: usize,
        index: usize,
        /// The named net that it drives.
        net: Option<usize>,
        /// When each asynchronous control is active, and the value that it forces. The last has priority.
        controls: Vec<(Lit, Lit)>,
    },
    /// `read` is a cell that reads the memory.
    Memory {
        read: usize,
        word: usize,
        index: usize,
    },
}

impl Builder<'_> {
    pub(super) fn add_register(
        &mut self,
        name: String,
        initial_value: Option<bool>,
        home: Home,
    ) -> Lit {
        let latch = self.aig.latch(initial_value.unwrap_or(false));
        self.registers.push(Register {
            name,
            is_initialised: initial_value.is_some(),
            visible: latch,
            home,
        });
        latch
    }

    pub(super) fn flip_flop(&mut self, number: usize, index: usize) -> Result<Lit> {
        let cell = self.nets.cell(number);
        let own = cell.port("Q")[index];
        let initial_value = if let Bit::Net(net) = own {
            self.nets.initial_value(net)
        } else {
            None
        };
        let home = |net, controls| Home::FlipFlop {
            cell: number,
            index,
            net,
            controls,
        };
        let (net, register) = (self.path.last().copied(), self.registers.len());
        let latch = self.add_register(self.signal(), initial_value, home(net, Vec::new()));

        let mut controls = Vec::new();
        for port in ["ARST", "ALOAD", "SET", "CLR"]
            .into_iter()
            .filter(|port| !cell.port(port).is_empty())
        {
            let value = match port {
                "ARST" => digit(cell.text("ARST_VALUE"), index),
                "ALOAD" => cell.port("AD")[index],
                _ => Bit::Constant(port == "SET"),
            };
            // A register that its block's reset branch does not assign is loaded with itself.
            let value = if self.nets.source(value) == own {
                latch
            } else {
                self.bit(value)?
            };
            controls.push((self.control(cell, port, index)?, value));
        }
        let visible = self.overridden(latch, &controls);
        self.registers[register].visible = visible;
        self.registers[register].home = home(net, controls);
        Ok(visible)
    }

    /// Whether a control port is at its active level. It has one bit, or one for each bit of the cell.
    fn control(&mut self, cell: &Cell, port: &str, index: usize) -> Result<Lit> {
        let bits = cell.port(port);
        Ok(self
            .bit(bits[index.min(bits.len() - 1)])?
            .is(cell.flag(&format!("{port}_POLARITY"))))
    }

    fn overridden(&mut self, value: Lit, controls: &[(Lit, Lit)]) -> Lit {
        controls.iter().fold(value, |value, &(is_active, forced)| {
            self.aig.mux(is_active, forced, value)
        })
    }

    /// Builds the next value of each register, and of those that turn out to be needed for that.
    pub(super) fn connect_registers(&mut self) -> Result<()> {
        let mut register = 0;
        while register < self.registers.len() {
            self.budget.check()?;
            let latch = self.aig.latches[register].lit;
            let next = match self.registers[register].home.clone() {
                Home::FlipFlop {
                    cell,
                    index,
                    net,
                    controls,
                } => {
                    self.path = Vec::from_iter(net);
                    let clocked = self.clocked_value(self.nets.cell(cell), index, register)?;
                    self.overridden(clocked, &controls)
                }
                Home::Memory { read, word, index } => {
                    self.written_value(read, word, index, register)?
                }
            };
            self.aig.set_next(latch, next);
            register += 1;
        }
        Ok(())
    }

    fn clocked_value(&mut self, cell: &Cell, index: usize, register: usize) -> Result<Lit> {
        let latch = self.aig.latches[register].lit;
        if !self.is_clocked(cell, register)? {
            return Ok(latch);
        }
        let is_enabled = if cell.port("EN").is_empty() {
            Lit::TRUE
        } else {
            self.control(cell, "EN", index)?
        };
        let data = self.bit(cell.port("D")[index])?;
        Ok(self.aig.mux(is_enabled, data, latch))
    }

    /// Whether the cell's clock ever ticks. Anything but the rising edge of one input has no meaning as a cycle.
    pub(super) fn is_clocked(&mut self, cell: &Cell, register: usize) -> Result<bool> {
        let edge = self.control(cell, "CLK", 0)?;
        let name = &self.registers[register].name;
        let input = match self.aig.nodes()[edge.node()] {
            Node::False => return Ok(false),
            Node::Input(input) if input < self.inputs.len() => input,
            _ => {
                return Err(Error::input(format!(
                    "the clock of `{name}` is gated or derived; it must be an input"
                )));
            }
        };
        if edge.is_negated() {
            return Err(Error::input(format!(
                "`{name}` changes on a falling clock edge, which is not supported"
            )));
        }
        let first = *self.clock.get_or_insert(input);
        if first != input {
            let names = self.design.module.bits(false);
            let (first, second) = (&names[first.min(input)], &names[first.max(input)]);
            return Err(Error::input(format!(
                "the design has several clocks ({first}, {second}); only one is supported"
            )));
        }
        Ok(true)
    }

    /// Yosys infers a latch wherever the branches do not cover all cases by their form. Often they do by their logic.
    pub(super) fn level_sensitive_latch(&mut self, cell: &Cell, index: usize) -> Result<Lit> {
        let is_open = self.control(cell, "EN", index)?;
        let never_holds = matches!(satisfy(&self.aig, !is_open, self.budget)?, Reach::Never);
        if !never_holds && !self.is_promised_a_branch() {
            let error = Error::input(format!(
                "`{}` is a level-sensitive latch, which is not supported",
                self.signal()
            ));
            return Err(error.help("assign it on every path, or make it a flip-flop"));
        }
        let data = self.bit(cell.port("D")[index])?;
        if never_holds {
            return Ok(data);
        }
        let unknown = self.unknown(Origin::X);
        Ok(self.aig.mux(is_open, data, unknown))
    }

    fn is_promised_a_branch(&self) -> bool {
        let Some((name, place)) = self.path.last().map(|&net| self.nets.declaration(net)) else {
            return false;
        };
        let mut promises = self
            .design
            .hazards
            .iter()
            .filter(|hazard| hazard.promises_a_branch());
        promises.any(|hazard| hazard.signals.contains(name) && may_declare(place, &hazard.copy))
    }
}
