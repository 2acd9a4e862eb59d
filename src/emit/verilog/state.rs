//! The state register: its named states and its clocked block.

use super::frame::Frame;
use super::state_names::state_names;
use crate::emit::logic::Codes;
use crate::machine::Effect;
use crate::{Letter, LetterSet, Mealy};

/// Longer inputs are given in a state's comment by their last step.
const SHOWN_STEPS: usize = 6;

/// The identifiers of the state register.
pub struct Register {
    pub current: String,
    pub next: String,
    pub states: Vec<String>,
    /// The state to which the reset leads from every state, if there is one.
    restart: Option<usize>,
}

impl Register {
    /// Without a machine, only the start state has a name.
    pub fn new(frame: &mut Frame, machine: Option<&Mealy>) -> Self {
        let restart = match frame.module.effect() {
            Effect::Synchronous | Effect::Asynchronous => Some(0),
            Effect::Irregular => machine.and_then(|machine| target_of_reset(machine, frame)),
            Effect::Ignored => None,
        };
        let names = machine.map_or_else(|| vec!["S0".to_owned()], state_names);
        Register {
            current: frame.names.claim("state_reg"),
            next: frame.names.claim("state_next"),
            states: names.iter().map(|name| frame.names.claim(name)).collect(),
            restart,
        }
    }

    /// Whether the clocked block reads the reset.
    pub fn is_reset(&self) -> bool {
        self.restart.is_some()
    }

    /// The codes of the states, and the register itself.
    pub fn declare(&self, frame: &Frame, codes: &Codes, machine: Option<&Mealy>) -> String {
        let (constants, top) = (self.constants(frame, codes, machine), codes.width - 1);
        format!(
            "{constants}\n\nreg [{top}:0] {} = {};",
            self.current, self.states[0]
        )
    }

    /// The same and the next state, for an `always @*` block. In SystemVerilog a value in a declaration is no event, so
    /// the block would give `x` until an input changed. An `initial` statement wakes it.
    pub fn declare_for_block(&self, frame: &Frame, codes: &Codes, machine: &Mealy) -> String {
        let (constants, top) = (self.constants(frame, codes, Some(machine)), codes.width - 1);
        let (current, next, start) = (&self.current, &self.next, &self.states[0]);
        format!(
            "{constants}\n\nreg [{top}:0] {next};\nreg [{top}:0] {current};\ninitial {current} = {start};"
        )
    }

    /// The code of each state, with the shortest input that reaches it.
    fn constants(&self, frame: &Frame, codes: &Codes, machine: Option<&Mealy>) -> String {
        let parents = machine.map(Mealy::shortest_paths).unwrap_or_default();
        let mut lines = Vec::new();
        if parents.len() > 1 {
            let pulse = frame.pulse_bit().map(|bit| frame.inputs[bit].as_str());
            let titles = frame
                .words(false)
                .map(|word| word.name.trim_start_matches('\\').trim_end())
                .chain(pulse);
            let titles = titles.collect::<Vec<_>>().join(", ");
            lines.push(format!(
                "// The states, each with the shortest sequence of {{{titles}}} that reaches it."
            ));
        }
        let (widest, top) = (
            self.states.iter().map(String::len).max().unwrap_or(0),
            codes.width - 1,
        );
        for (state, (name, code)) in self.states.iter().zip(&codes.words).enumerate() {
            let (digits, comment) = (
                code.digits((0..codes.width).rev()),
                self.way_to(state, frame, &parents),
            );
            // The pictures know a state by its number.
            let number = format!("S{state}");
            let number = if name.ends_with(&number) {
                String::new()
            } else {
                number + ": "
            };
            lines.push(format!(
                "localparam [{top}:0] {name:widest$} = {}'b{digits};  // {number}{comment}",
                codes.width
            ));
        }
        lines.join("\n")
    }

    fn way_to(&self, state: usize, frame: &Frame, parents: &[Option<(usize, Letter)>]) -> String {
        let parent = |state: usize| parents.get(state).and_then(Option::as_ref);
        let steps: Vec<_> = std::iter::successors(parent(state), |(before, _)| parent(*before))
            .take(SHOWN_STEPS + 1)
            .collect();
        let letter = |(_, input): &&(usize, Letter)| {
            let pulse = frame.pulse_bit().map(|bit| input.digits([bit].into_iter()));
            let digits: Vec<_> = frame
                .words(false)
                .map(|word| word.digits(input))
                .chain(pulse)
                .collect();
            if digits.is_empty() {
                "-".to_owned()
            } else {
                digits.join("_")
            }
        };
        match steps.len() {
            0 if self.restart == Some(0) => "reset".to_owned(),
            0 => "power-up".to_owned(),
            1..=SHOWN_STEPS => steps
                .iter()
                .rev()
                .map(letter)
                .collect::<Vec<_>>()
                .join(", "),
            _ => format!(
                "as for {}, then {}",
                self.states[steps[0].0],
                letter(&steps[0])
            ),
        }
    }

    pub fn clocked_block(&self, frame: &Frame) -> String {
        let restart = self.restart.map(|state| [self.states[state].as_str()]);
        clocked_block(
            frame,
            &[(&self.current, &self.next)],
            restart.as_ref().map(|state| &state[..]),
        )
    }
}

/// Gives each register its next value, or under the reset its start value, if there are such.
pub fn clocked_block(frame: &Frame, updates: &[(&str, &str)], starts: Option<&[&str]>) -> String {
    let assign = |indent: &str, values: &mut dyn Iterator<Item = &str>| -> String {
        let pairs = updates.iter().zip(values);
        pairs
            .map(|((register, _), value)| format!("{indent}{register} <= {value};\n"))
            .collect()
    };
    let (clock, next) = (&frame.clock, &mut updates.iter().map(|update| update.1));
    let Some((reset, starts)) = frame.reset.as_ref().zip(starts) else {
        return format!(
            "always @(posedge {clock}) begin\n{}end",
            assign("    ", next)
        );
    };
    let event = if frame.module.effect() == Effect::Asynchronous {
        format!(" or {}", reset.edge())
    } else {
        String::new()
    };
    format!(
        "always @(posedge {clock}{event}) begin\n    if ({}) begin\n{}    end else begin\n{}    end\nend",
        reset.is_active(),
        assign("        ", &mut starts.iter().copied()),
        assign("        ", next),
    )
}

/// For a machine that reads the reset as an input. Spelling this out lets the reset work from unused codes too.
fn target_of_reset(machine: &Mealy, frame: &Frame) -> Option<usize> {
    let reset = frame.reset.as_ref()?;
    let bit = frame.inputs.iter().position(|input| *input == reset.name)?;
    let is_active = LetterSet::bit(machine.ports().inputs().len(), bit, reset.active_high);
    let mut targets = machine
        .states()
        .iter()
        .flatten()
        .filter(|transition| transition.guard.meets(&is_active));
    let first = targets.next()?.next;
    targets
        .all(|transition| transition.next == first)
        .then_some(first)
}
