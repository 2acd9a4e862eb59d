//! Memories, as flip-flops behind multiplexers. One that is never written is a table of constants.

use super::arithmetic::Word;
use super::registers::Home;
use super::{Builder, Origin};
use crate::circuit::Lit;
use crate::source::hdl::cells::{Bit, Cell, Memory};
use crate::{Error, Result};

/// A larger memory is no control logic, and its gates would fill the machine.
const MOST_BITS: usize = 1 << 20;

impl<'a> Builder<'a> {
    fn memory_of(&self, port: &'a Cell) -> Result<(&'a str, &'a Memory)> {
        let name = port.text("MEMID").trim_start_matches('\\');
        match self.design.cells.memories.get(name) {
            Some(memory) if memory.size.saturating_mul(memory.width) <= MOST_BITS => {
                Ok((name, memory))
            }
            _ => Err(Error::input(format!(
                "the memory `{name}` passes the limit of {MOST_BITS} bits"
            ))),
        }
    }

    /// The cells of a kind, such as `$memwr`, on the memory that `read` reads. A later one has priority.
    fn memory_ports(&self, read: &Cell, kind: &str) -> Vec<&'a Cell> {
        let cells = self.design.cells.cells.values();
        let mut ports: Vec<_> = cells
            .filter(|cell| cell.kind.starts_with(kind) && cell.text("MEMID") == read.text("MEMID"))
            .collect();
        ports.sort_by_key(|port| port.number("PORTID") + port.number("PRIORITY"));
        ports
    }

    pub(super) fn memory_read(&mut self, read: usize, index: usize) -> Result<Lit> {
        self.budget.check()?;
        let cell = self.nets.cell(read);
        let (name, memory) = self.memory_of(cell)?;
        if cell.flag("CLK_ENABLE") {
            return Err(Error::input(format!(
                "the memory `{name}` has a clocked read port, which is not supported"
            )));
        }
        let address = self.word(cell.port("ADDR"))?;
        let is_written = !self.memory_ports(cell, "$memwr").is_empty();
        let (mut hits, mut terms) = (Vec::new(), Vec::new());
        for word in 0..memory.size {
            let hit = self.addresses(&address, memory, word);
            if hit != Lit::FALSE {
                let value = self.stored_bit(read, word, index, is_written)?;
                hits.push(hit);
                terms.push(self.aig.and(hit, value));
            }
        }
        let (is_inside, value, outside) = (
            self.aig.any(&hits),
            self.aig.any(&terms),
            self.unknown(Origin::X),
        );
        Ok(self.aig.mux(is_inside, value, outside))
    }

    fn addresses(&mut self, address: &[Lit], memory: &Memory, word: usize) -> Lit {
        let number = memory.start_offset + word as i64;
        let digit = |at: usize| number >> at.min(i64::BITS as usize - 1) & 1 == 1;
        if number >= 0 && number.checked_shr(address.len() as u32).unwrap_or(0) != 0 {
            return Lit::FALSE;
        }
        self.aig.all(
            &address
                .iter()
                .enumerate()
                .map(|(at, bit)| bit.is(digit(at)))
                .collect::<Vec<_>>(),
        )
    }

    fn stored_bit(
        &mut self,
        read: usize,
        word: usize,
        index: usize,
        is_written: bool,
    ) -> Result<Lit> {
        let cell = self.nets.cell(read);
        let (name, memory) = self.memory_of(cell)?;
        if let Some(&value) = self.stored.get(&(name, word, index)) {
            return Ok(value);
        }
        if !self.initial_words.contains_key(name) {
            let contents = self.initial_contents(cell)?;
            self.initial_words.insert(name, contents);
        }
        let value = match self.initial_words[name][word * memory.width + index] {
            Some(value) if !is_written => Lit::constant(value),
            None if !is_written => self.unknown(Origin::X),
            initial_value => {
                let bit = if memory.width > 1 {
                    format!("[{index}]")
                } else {
                    String::new()
                };
                let name = format!("{name}[{}]{bit}", memory.start_offset + word as i64);
                self.add_register(name, initial_value, Home::Memory { read, word, index })
            }
        };
        self.stored.insert((name, word, index), value);
        Ok(value)
    }

    fn initial_contents(&mut self, read: &'a Cell) -> Result<Vec<Option<bool>>> {
        let (name, memory) = self.memory_of(read)?;
        let not_constant = || {
            Error::input(format!(
                "the initial contents of the memory `{name}` are not constant"
            ))
        };
        let mut contents = vec![None; memory.size * memory.width];
        for port in self.memory_ports(read, "$meminit") {
            let address = Word {
                bits: self.word(port.port("ADDR"))?,
                is_signed: memory.start_offset < 0,
            };
            let first = (address.constant().ok_or_else(not_constant)?
                - i128::from(memory.start_offset))
                * memory.width as i128;
            for (offset, &bit) in port.port("DATA").iter().enumerate() {
                let enable = port
                    .port("EN")
                    .get(offset % memory.width)
                    .copied()
                    .unwrap_or(Bit::Constant(true));
                let is_enabled = self.bit(enable)?.as_constant().ok_or_else(not_constant)?;
                let position = usize::try_from(first + offset as i128)
                    .ok()
                    .filter(|&at| is_enabled && at < contents.len());
                if let Some(position) = position {
                    contents[position] = self.bit(bit)?.as_constant();
                }
            }
        }
        Ok(contents)
    }

    /// The next value of one stored bit.
    pub(super) fn written_value(
        &mut self,
        read: usize,
        word: usize,
        index: usize,
        register: usize,
    ) -> Result<Lit> {
        let cell = self.nets.cell(read);
        let (name, memory) = self.memory_of(cell)?;
        let mut value = self.aig.latches[register].lit;
        for port in self.memory_ports(cell, "$memwr") {
            if !port.flag("CLK_ENABLE") {
                return Err(Error::input(format!(
                    "the memory `{name}` is written without a clock, which is not supported"
                )));
            }
            if self.is_clocked(port, register)? {
                let address = self.word(port.port("ADDR"))?;
                let (hit, is_enabled) = (
                    self.addresses(&address, memory, word),
                    self.bit(port.port("EN")[index])?,
                );
                let (writes, data) = (
                    self.aig.and(hit, is_enabled),
                    self.bit(port.port("DATA")[index])?,
                );
                value = self.aig.mux(writes, data, value);
            }
        }
        Ok(value)
    }
}
