//! State tables in the KISS2 format of SIS and the MCNC benchmarks.
//!
//! A table may be incomplete. A `-` in an output is free, and so is all that follows a missing row or a next state `*`.

use crate::circuit::{Aig, Circuit, Lit};
use crate::signal::{Interner, bdd};
use crate::{Budget, Error, Ports, Result, limits};

/// A table as a circuit, in which free outputs are 0.
pub struct Table {
    pub circuit: Circuit,
    /// The circuit whose outputs say which outputs the table gives in a cycle, unless it always gives all.
    pub given: Option<Circuit>,
}

struct Row<'a> {
    line: usize,
    inputs: &'a [u8],
    /// `None` for `*`, which stands for any state.
    from: Option<usize>,
    to: Option<usize>,
    outputs: &'a [u8],
}

/// The signals of one side.
#[derive(Default)]
struct Columns<'a> {
    count: Option<usize>,
    labels: Option<Vec<&'a str>>,
}

#[derive(Default)]
struct Parser<'a> {
    inputs: Columns<'a>,
    outputs: Columns<'a>,
    declared_rows: Option<usize>,
    start: Option<&'a str>,
    states: Interner<&'a str>,
    rows: Vec<Row<'a>>,
}

pub fn read(text: &str, budget: &Budget) -> Result<Table> {
    let mut parser = Parser::default();
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split('#').next().unwrap_or_default();
        let words: Vec<_> = content.split_whitespace().collect();
        let parsed = match words[..] {
            [] => Ok(()),
            [".e" | ".end" | ".end_kiss", ..] => break,
            [keyword, ..] if keyword.starts_with('.') => parser.directive(keyword, &words[1..]),
            _ => parser.row(line, &words),
        };
        parsed.map_err(|cause| Error::input(cause).at_line(text, line, 1))?;
    }
    if let Some([first, second]) = parser.conflict(budget)? {
        let cause = format!("this row contradicts the one in line {first}");
        return Err(Error::input(cause).at_line(text, second, 1));
    }
    parser.finish()
}

type Parsed = std::result::Result<(), String>;

impl<'a> Parser<'a> {
    fn directive(&mut self, keyword: &str, arguments: &[&'a str]) -> Parsed {
        let number = |most: usize| {
            let number = arguments.first().and_then(|word| word.parse().ok());
            (number
                .filter(|&number| number <= most && arguments.len() == 1)
                .map(Some))
            .ok_or(format!("`{keyword}` needs one number, of at most {most}"))
        };
        match (keyword, arguments) {
            (".i" | ".o", _) if !self.rows.is_empty() => {
                return Err(format!("`{keyword}` must come before the rows"));
            }
            (".i", _) => self.inputs.count = number(limits::PORT_BITS)?,
            (".o", _) => self.outputs.count = number(limits::PORT_BITS)?,
            (".p", _) => self.declared_rows = number(limits::AIGER_COUNT)?,
            (".s", _) => _ = number(limits::STATES)?,
            (".r", [state]) => self.start = Some(state),
            (".r", _) => return Err("`.r` needs one state".to_owned()),
            (".ilb" | ".inputs", _) => self.inputs.labels = Some(arguments.to_vec()),
            (".ob" | ".outputs", _) => self.outputs.labels = Some(arguments.to_vec()),
            (".model" | ".start_kiss" | ".type" | ".code", _) => {}
            _ => return Err(format!("`{keyword}` is no part of KISS2")),
        }
        Ok(())
    }

    fn row(&mut self, line: usize, words: &[&'a str]) -> Parsed {
        let (Some(input_bits), Some(output_bits)) = (self.inputs.count, self.outputs.count) else {
            return Err("`.i` and `.o` must come before the rows".to_owned());
        };
        // A side with no bits has no field.
        let empty = |bits: usize| &[""][..usize::from(bits == 0)];
        let [inputs, from, to, outputs] =
            [empty(input_bits), words, empty(output_bits)].concat()[..]
        else {
            return Err("a row needs inputs, a state, a next state and outputs".to_owned());
        };
        for (digits, bits) in [(inputs, input_bits), (outputs, output_bits)] {
            if digits.len() != bits || !digits.bytes().all(|digit| b"01-".contains(&digit)) {
                return Err(format!(
                    "expected {bits} of `0`, `1` and `-`, but found `{digits}`"
                ));
            }
        }
        let mut state =
            |name| (!matches!(name, "*" | "ANY")).then(|| self.states.insert_full(name).0);
        let row = Row {
            line,
            inputs: inputs.as_bytes(),
            from: state(from),
            to: state(to),
            outputs: outputs.as_bytes(),
        };
        self.rows.push(row);
        Ok(())
    }

    /// The lines of two rows that apply at once and disagree.
    fn conflict(&self, budget: &Budget) -> Result<Option<[usize; 2]>> {
        let agree =
            |a: &[u8], b: &[u8]| (a.iter().zip(b)).all(|(&a, &b)| a == b || a == b'-' || b == b'-');
        let mut of_state: Vec<Vec<&Row>> = vec![Vec::new(); self.states.len()];
        let mut of_any: Vec<&Row> = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            budget.check()?;
            let clashes = |other: &&Row| {
                let parts = row.to.zip(other.to).is_some_and(|(a, b)| a != b);
                agree(row.inputs, other.inputs) && (parts || !agree(row.outputs, other.outputs))
            };
            let rival = match row.from {
                Some(state) => of_state[state].iter().chain(&of_any).copied().find(clashes),
                None => self.rows[..at].iter().find(clashes),
            };
            if let Some(rival) = rival {
                return Ok(Some([rival.line, row.line]));
            }
            row.from
                .map_or(&mut of_any, |state| &mut of_state[state])
                .push(row);
        }
        Ok(None)
    }

    fn finish(self) -> Result<Table> {
        if self.rows.is_empty() {
            return Err(Error::input("the table has no rows"));
        }
        if let Some(declared) = self.declared_rows.filter(|&rows| rows != self.rows.len()) {
            return Err(Error::input(format!(
                "`.p` declares {declared} rows, but the table has {}",
                self.rows.len()
            )));
        }
        let start = match self.start {
            None => self.rows.iter().find_map(|row| row.from).unwrap_or(0),
            Some(name) => self.states.get_index_of(name).ok_or_else(|| {
                Error::input(format!("no row has the start state `{name}`"))
                    .suggest(name, self.states.iter().copied())
            })?,
        };
        let ports = Ports::new(
            self.inputs.names("in", ".ilb")?,
            self.outputs.names("out", ".ob")?,
        )?;
        Ok(self.build(ports, start))
    }

    /// The register holds a state's number plus one, and 0 once the table has nothing more to say.
    fn build(&self, ports: Ports, start: usize) -> Table {
        let mut aig = Aig::new(ports.inputs().len());
        let width = (self.states.len().max(1) + 1).next_power_of_two().ilog2() as usize;
        let code_bit = |state: usize, bit: usize| (state + 1) >> bit & 1 == 1;
        let register: Vec<_> = (0..width)
            .map(|bit| aig.latch(code_bit(start, bit)))
            .collect();
        let is_anywhere = aig.any(&register);
        let mut next = vec![Lit::FALSE; width];
        let mut outputs = vec![Lit::FALSE; ports.outputs().len()];
        let mut is_given = outputs.clone();
        for row in &self.rows {
            let tested = aig.inputs.iter().zip(row.inputs.iter().rev());
            let literals: Vec<_> = tested
                .filter(|&(_, &digit)| digit != b'-')
                .map(|(input, &digit)| input.is(digit == b'1'))
                .collect();
            let is_here = row
                .from
                .map_or(is_anywhere, |state| aig.spells(&register, state + 1));
            let matches = aig.all(&literals);
            let applies = aig.and(is_here, matches);
            for bit in (0..width).filter(|&bit| row.to.is_some_and(|to| code_bit(to, bit))) {
                next[bit] = aig.or(next[bit], applies);
            }
            for (bit, &digit) in row.outputs.iter().rev().enumerate() {
                if digit == b'1' {
                    outputs[bit] = aig.or(outputs[bit], applies);
                }
                if digit != b'-' {
                    is_given[bit] = aig.or(is_given[bit], applies);
                }
            }
        }
        register
            .iter()
            .zip(next)
            .for_each(|(&latch, next)| aig.set_next(latch, next));
        let circuit = Circuit {
            ports,
            aig,
            outputs,
        };
        let given = Circuit {
            outputs: is_given,
            ..circuit.clone()
        };
        Table {
            circuit,
            given: (!self.is_complete()).then_some(given),
        }
    }

    /// Whether each state has a row for every input that gives a next state and all outputs.
    fn is_complete(&self) -> bool {
        let mut covered = vec![bdd::constant(false); self.states.len()];
        let mut everywhere = bdd::constant(false);
        for row in self
            .rows
            .iter()
            .filter(|row| row.to.is_some() && !row.outputs.contains(&b'-'))
        {
            let tested = row
                .inputs
                .iter()
                .enumerate()
                .filter(|(_, digit)| **digit != b'-');
            let cube = bdd::cube(tested.map(|(bit, digit)| (bit, *digit == b'1')));
            let union = row
                .from
                .map_or(&mut everywhere, |state| &mut covered[state]);
            let Some(rest) = bdd::and((union, false), (&cube, false)) else {
                return false;
            };
            *union = rest.not();
        }
        !covered.is_empty() && covered.iter().all(|own| own.or(&everywhere).is_true())
    }
}

impl Columns<'_> {
    /// The name of each column, from the right. Without labels the columns are one bus, highest bit first.
    fn names(&self, bus: &str, keyword: &str) -> Result<Vec<String>> {
        let count = self.count.unwrap_or(0);
        match &self.labels {
            None if count == 1 => Ok(vec![bus.to_owned()]),
            None => Ok((0..count).map(|bit| format!("{bus}[{bit}]")).collect()),
            Some(labels) if labels.len() == count => {
                Ok(labels.iter().rev().map(|&label| label.to_owned()).collect())
            }
            Some(labels) => Err(Error::input(format!(
                "`{keyword}` has {} names for {count} columns",
                labels.len()
            ))),
        }
    }
}
