//! Reads the Verilog that is written here back into a circuit, so that the check is on the text itself.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use crate::circuit::{Aig, Circuit, Lit};
use crate::limits::deep;
use crate::machine::Module;
use crate::{Error, Ports, Result};

/// The bits of a value, the lowest first.
type Bits = Vec<Lit>;

pub fn read_back(text: &str, ports: &Ports, module: &Module) -> Result<Circuit> {
    let frame = Frame::new(ports, module);
    let mut aig = Aig::new(ports.inputs().len());
    let reset = aig.input();
    let mut reader = Reader {
        tokens: tokens(text),
        position: 0,
        aig,
        signals: FxHashMap::default(),
        registers: Vec::new(),
    };
    let outputs = reader.module(&frame, reset).ok_or_else(|| {
        let near = reader.tokens[reader.position.saturating_sub(4)..]
            .iter()
            .take(8)
            .copied()
            .collect::<Vec<_>>();
        Error::internal(format!(
            "the Verilog output cannot be read back near `{}`",
            near.join(" ")
        ))
    })?;
    let with_reset = |level: bool, roots: &[Lit]| {
        let mut aig = Aig::new(ports.inputs().len());
        let roots = aig.import(
            &reader.aig,
            &[&aig.inputs[..], &[Lit::constant(level)]].concat(),
            roots,
        );
        (aig, roots)
    };
    let starts: Vec<_> = reader
        .aig
        .latches
        .iter()
        .map(|latch| Lit::constant(latch.start))
        .collect();
    if with_reset(frame.reset_is_high, &reader.aig.next_state()).1 != starts {
        return Err(Error::internal(
            "the reset of the Verilog output does not lead to its first state",
        ));
    }
    let (aig, outputs) = with_reset(!frame.reset_is_high, &outputs);
    Ok(Circuit {
        ports: ports.clone(),
        aig,
        outputs,
    })
}

fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let until = |end: &str| text.find(end).unwrap_or(text.len());
        let (length, is_token) = match first {
            _ if first.is_whitespace() => (1, false),
            '`' | '/' => (until("\n"), false),
            '\\' => (text.find(char::is_whitespace).unwrap_or(text.len()), true),
            _ if first.is_alphanumeric() || first == '_' => (
                text.find(|c: char| !c.is_alphanumeric() && !"_'".contains(c))
                    .unwrap_or(text.len()),
                true,
            ),
            _ => (
                if ["&&", "||", "<="].iter().any(|pair| text.starts_with(pair)) {
                    2
                } else {
                    first.len_utf8()
                },
                true,
            ),
        };
        tokens.extend(is_token.then(|| &text[..length]));
        text = &text[length..];
    }
    tokens
}

struct Signal {
    low: usize,
    /// Nothing for a bit that is not driven yet. Reading such a bit is an error.
    bits: Vec<Option<Lit>>,
}

/// Every method gives nothing where the text is not as expected.
struct Reader<'a> {
    tokens: Vec<&'a str>,
    position: usize,
    aig: Aig,
    signals: FxHashMap<&'a str, Signal>,
    /// The next value of each register with a start value.
    registers: Vec<(&'a str, Bits)>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<&'a str> {
        self.position += 1;
        self.tokens.get(self.position - 1).copied()
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.tokens.get(self.position) == Some(&token);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, tokens: &[&str]) -> Option<()> {
        tokens
            .iter()
            .all(|token| self.eat(token.trim_end()))
            .then_some(())
    }

    /// Reads the whole module, and gives its outputs.
    fn module(&mut self, frame: &Frame, reset: Lit) -> Option<Bits> {
        self.expect(&["module", &frame.module, "("])?;
        for pin in &frame.pins {
            self.expect(&[if pin.is_output { "output" } else { "input" }])?;
            self.next()?;
            let name = self
                .declaration()
                .filter(|&name| name == pin.name.trim_end())?;
            if !pin.is_output {
                let own = pin
                    .bus
                    .bits
                    .iter()
                    .map(|&bit| self.aig.inputs[bit])
                    .collect();
                let control = vec![if pin.name == frame.reset {
                    reset
                } else {
                    Lit::FALSE
                }];
                self.drive(
                    name,
                    None,
                    if pin.bus.bits.is_empty() {
                        control
                    } else {
                        own
                    },
                    Lit::TRUE,
                )?;
            }
            self.eat(",");
        }
        self.expect(&[")", ";"])?;
        while !self.eat("endmodule") {
            self.item(frame)?;
        }
        for (name, next) in std::mem::take(&mut self.registers) {
            self.read(name)?
                .into_iter()
                .zip(next)
                .for_each(|(latch, next)| self.aig.set_next(latch, next));
        }
        let mut outputs = vec![Lit::FALSE; frame.outputs.len()];
        for pin in frame.data_pins(true) {
            let value = self
                .read(pin.name.trim_end())
                .filter(|value| value.len() == pin.bus.bits.len())?;
            pin.bus
                .bits
                .iter()
                .zip(value)
                .for_each(|(&bit, lit)| outputs[bit] = lit);
        }
        Some(outputs)
    }

    fn declaration(&mut self) -> Option<&'a str> {
        let (mut high, mut low): (usize, usize) = (0, 0);
        if self.eat("[") {
            high = self.next()?.parse().ok()?;
            low = self
                .expect(&[":"])
                .and_then(|()| self.next()?.parse().ok())?;
            self.expect(&["]"])?;
        }
        let name = self.next()?;
        self.signals
            .insert(
                name,
                Signal {
                    low,
                    bits: vec![None; high.checked_sub(low)? + 1],
                },
            )
            .is_none()
            .then_some(name)
    }

    fn item(&mut self, frame: &Frame) -> Option<()> {
        match self.next()? {
            "assign" => self.statement(Lit::TRUE),
            "always" => {
                self.expect(&["@", "*"])
                    .or_else(|| self.expect(&["(", "posedge", &frame.clock, ")"]))?;
                self.statement(Lit::TRUE)
            }
            kind @ ("localparam" | "wire" | "reg") => {
                let name = self.declaration()?;
                if self.eat("=") {
                    let mut value = self.expression()?;
                    if kind == "reg" {
                        value = value
                            .iter()
                            .map(|&start| self.aig.latch(start == Lit::TRUE))
                            .collect();
                        self.registers.push((name, value.clone()));
                    }
                    self.drive(name, None, value, Lit::TRUE)?;
                }
                self.expect(&[";"])
            }
            _ => None,
        }
    }

    /// Runs a statement that takes effect where `active` holds.
    fn statement(&mut self, active: Lit) -> Option<()> {
        match self.next()? {
            "begin" => {
                while !self.eat("end") {
                    self.statement(active)?;
                }
                Some(())
            }
            "if" => {
                let test = single(self.operand()?)?;
                let (taken, skipped) = (self.aig.and(active, test), self.aig.and(active, !test));
                self.statement(taken)?;
                if self.eat("else") {
                    deep(|| self.statement(skipped))
                } else {
                    Some(())
                }
            }
            "case" => {
                let (subject, mut open) = (self.operand()?, active);
                while !self.eat("endcase") {
                    let label = if self.eat("default") {
                        subject.clone()
                    } else {
                        self.operand()
                            .filter(|label| label.len() == subject.len())?
                    };
                    let differs = self.aig.differ(&subject, &label);
                    let taken = self.aig.and(open, !differs);
                    self.expect(&[":"]).and_then(|()| self.statement(taken))?;
                    open = self.aig.and(open, differs);
                }
                Some(())
            }
            name => self.assignment(name, active),
        }
    }

    fn assignment(&mut self, name: &'a str, active: Lit) -> Option<()> {
        let (index, operator, value) = (self.index()?, self.next()?, self.expression()?);
        match self
            .registers
            .iter_mut()
            .find(|register| register.0 == name)
        {
            Some((_, next)) if operator == "<=" && index.is_none() && next.len() == value.len() => {
                next.iter_mut()
                    .zip(value)
                    .for_each(|(next, value)| *next = self.aig.mux(active, value, *next));
            }
            None if operator == "=" => self.drive(name, index, value, active)?,
            _ => return None,
        }
        self.expect(&[";"])
    }

    fn drive(&mut self, name: &str, index: Option<usize>, value: Bits, active: Lit) -> Option<()> {
        let Signal { low, bits } = self.signals.get_mut(name)?;
        let bits = match index {
            Some(index) => std::slice::from_mut(bits.get_mut(index.checked_sub(*low)?)?),
            None => bits,
        };
        (bits.len() == value.len()).then_some(())?;
        for (bit, value) in bits.iter_mut().zip(value) {
            *bit = Some(if active == Lit::TRUE {
                value
            } else {
                self.aig.mux(active, value, (*bit)?)
            });
        }
        Some(())
    }

    fn read(&self, name: &str) -> Option<Bits> {
        self.signals.get(name)?.bits.iter().copied().collect()
    }

    fn index(&mut self) -> Option<Option<usize>> {
        if !self.eat("[") {
            return Some(None);
        }
        let index = self.next()?.parse().ok()?;
        self.expect(&["]"]).map(|()| Some(index))
    }

    fn expression(&mut self) -> Option<Bits> {
        let first = self.junction(&["||", "&&", "|", "&"])?;
        if !self.eat("?") {
            return Some(first);
        }
        let (test, high) = (single(first)?, self.expression()?);
        let low = self
            .expect(&[":"])
            .and_then(|()| self.expression())
            .filter(|low| low.len() == high.len())?;
        Some(
            high.into_iter()
                .zip(low)
                .map(|(high, low)| self.aig.mux(test, high, low))
                .collect(),
        )
    }

    /// `operators` go from the loosest to the tightest. They are only ever applied to single bits.
    fn junction(&mut self, operators: &[&str]) -> Option<Bits> {
        let Some((operator, tighter)) = operators.split_first() else {
            return self.operand();
        };
        let mut value = self.junction(tighter)?;
        while self.eat(operator) {
            let (left, right) = (single(value)?, single(self.junction(tighter)?)?);
            value = vec![if operator.starts_with('&') {
                self.aig.and(left, right)
            } else {
                self.aig.or(left, right)
            }];
        }
        Some(value)
    }

    fn operand(&mut self) -> Option<Bits> {
        match self.next()? {
            "~" | "!" => Some(vec![!single(self.operand()?)?]),
            "(" => self.expression().filter(|_| self.eat(")")),
            "&" => {
                let mut bits = self.expect(&["{"]).and_then(|()| self.expression())?;
                while self.eat(",") {
                    bits.extend(self.expression()?);
                }
                self.expect(&["}"]).map(|()| vec![self.aig.all(&bits)])
            }
            number if number.starts_with(|c: char| c.is_ascii_digit()) => {
                let (width, digits) = number.split_once("'b")?;
                let mut bits: Bits = digits
                    .bytes()
                    .rev()
                    .map(|digit| Lit::constant(digit == b'1'))
                    .collect();
                bits.resize(width.parse().ok()?, Lit::FALSE);
                Some(bits)
            }
            name => match self.index()? {
                Some(index) => self.signals.get(name).and_then(|signal| {
                    Some(vec![(*signal.bits.get(index.checked_sub(signal.low)?)?)?])
                }),
                None => self.read(name),
            },
        }
    }
}

fn single(bits: Bits) -> Option<Lit> {
    if let [only] = bits[..] {
        Some(only)
    } else {
        None
    }
}
