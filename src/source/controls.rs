//! Finds the clock and the reset among the inputs. A name or an asynchronous pin makes an input a suspect; the circuit
//! decides.

use std::cmp::{Ordering, Reverse};

use super::Choice;
use super::control_names::{is_plainly_clock, may_be_clock, reset_level};
use super::selection::select;
use crate::circuit::{Aig, Lit, Netlist};
use crate::machine::Module;
use crate::signal::indexed;
use crate::{Error, Result};

/// Long enough for a reset synchronizer.
const HELD_CYCLES: usize = 8;

/// An input with its active level.
pub type Active = (usize, bool);

/// A circuit whose inputs have no roles yet.
pub struct Suspects<'a> {
    netlist: &'a Netlist,
    module: &'a Module,
    names: &'a [String],
    /// The value of each input that is tied.
    held: &'a [Option<bool>],
    /// The inputs that another source declares. They are data, whatever their names.
    data: &'a [String],
    is_read: Vec<bool>,
    /// The inputs that reach the asynchronous pin of a flip-flop.
    asynchronous: Vec<usize>,
}

/// How well an input resets the circuit.
#[derive(Clone, Copy)]
struct Evidence {
    /// How many more values the active level settles than the other.
    margin: usize,
    level: bool,
}

impl<'a> Suspects<'a> {
    pub fn new(
        netlist: &'a Netlist,
        module: &'a Module,
        names: &'a [String],
        held: &'a [Option<bool>],
        data: &'a [String],
    ) -> Self {
        let aig = &netlist.aig;
        let is_needed = aig.influence(&netlist.outputs);
        let visible = netlist
            .visible
            .iter()
            .flatten()
            .copied()
            .filter(|visible| is_needed[visible.node()]);
        let in_controls = aig.cone(&visible.collect::<Vec<_>>());
        let is_read = aig
            .inputs
            .iter()
            .map(|input| is_needed[input.node()])
            .collect();
        let asynchronous = (0..names.len())
            .filter(|&input| in_controls[aig.inputs[input].node()])
            .collect();
        Suspects {
            netlist,
            module,
            names,
            held,
            data,
            is_read,
            asynchronous,
        }
    }

    /// The input that an option names, if this circuit has it.
    fn named(&self, choice: &Choice) -> Result<Option<usize>> {
        let Choice::Named(name) = choice else {
            return Ok(None);
        };
        match select(self.module, self.names, name)[..] {
            [] => Ok(None),
            [input] => Ok(Some(input)),
            _ => Err(Error::input(format!(
                "`{name}` is a bus, and cannot be a clock or a reset"
            ))),
        }
    }

    fn undeclared(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&input| !self.data.contains(&self.names[input]))
    }

    /// `known` is the input that was seen to clock the flip-flops.
    pub fn clock(&self, choice: &Choice, known: Option<usize>) -> Result<Option<usize>> {
        let named = self.named(choice)?;
        if let Some(known) = known
            .filter(|&known| *choice == Choice::Absent || named.is_some_and(|named| named != known))
        {
            return Err(Error::input(format!(
                "the flip-flops are clocked by `{}`, so that must be the clock",
                self.names[known]
            )));
        }
        if *choice == Choice::Absent {
            return Ok(None);
        }
        let plain = self
            .undeclared()
            .filter(|&input| is_plainly_clock(&self.names[input]))
            .min_by_key(|&input| self.is_read[input]);
        let likely = self
            .undeclared()
            .find(|&input| !self.is_read[input] && may_be_clock(&self.names[input]));
        match named.or(known).or(plain).or(likely) {
            Some(input) if self.is_read[input] => {
                let error = Error::input(format!(
                    "the clock `{}` drives logic, so a step is not a clock cycle",
                    self.names[input]
                ));
                Err(match known {
                    Some(_) => error.help("leave the outputs that read it out with Sources::outputs"),
                    None => error.help("convert the design without `clk2fflogic`, or give Sources::no_clock to learn it as a plain input"),
                })
            }
            clock => Ok(clock),
        }
    }

    /// `level` is the one that the user gave.
    pub fn reset(
        &self,
        choice: &Choice,
        level: Option<bool>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Active>> {
        if let Some(input) = self.named(choice)? {
            let found = self.evidence(input);
            let level = level
                .or(found.map(|found| found.level))
                .or(reset_level(&self.names[input]))
                .unwrap_or(true);
            if found.is_some_and(|found| found.margin > 0 && found.level != level) {
                notes.push(format!(
                    "warning: in simulation, `{}` resets the circuit at the other level",
                    self.names[input]
                ));
            }
            return Ok(Some((input, level)));
        }
        if *choice == Choice::Absent {
            return Ok(None);
        }
        let mut confirmed = Vec::new();
        for input in self
            .undeclared()
            .filter(|&input| self.is_named_like_a_reset(input))
        {
            match self.evidence(input) {
                Some(found) => {
                    let rank = (
                        found.margin,
                        self.asynchronous.contains(&input),
                        Reverse(self.names[input].len()),
                    );
                    confirmed.push((rank, (input, found.level)));
                }
                None => notes.push(format!(
                    "`{}` resets nothing in simulation, so it is learned as a plain input",
                    self.names[input]
                )),
            }
        }
        let by_name = confirmed.into_iter().max().map(|(_, reset)| reset);
        let clear = self
            .strongest_clear()
            .filter(|&(input, _)| !self.data.contains(&self.names[input]));
        Ok(by_name
            .filter(|&(input, _)| self.is_read[input])
            .or(clear)
            .or(by_name))
    }

    /// The asynchronous input whose pulses between clock edges are followed. Any other gets a warning.
    pub fn pulsed(&self, reset: Option<Active>, notes: &mut Vec<String>) -> Option<Active> {
        let pulsed = reset
            .filter(|&reset| self.cleared_by(reset) > 0)
            .or_else(|| self.strongest_clear());
        let is_followed = |input| {
            pulsed.is_some_and(|(own, level)| own == input && self.cleared_by((input, !level)) == 0)
        };
        for &input in self
            .asynchronous
            .iter()
            .filter(|&&input| !is_followed(input))
        {
            let name = &self.names[input];
            notes.push(format!("warning: `{name}` acts on flip-flops asynchronously, but is only sampled at clock edges: a pulse between two is missed"));
        }
        pulsed
    }

    fn is_named_like_a_reset(&self, input: usize) -> bool {
        let name = &self.names[input];
        // Finding a bus takes as long as it is wide, so it is only done for the few names that fit.
        let is_single = |(bus, _)| select(self.module, self.names, bus).len() <= 1;
        self.held[input].is_none()
            && reset_level(name).is_some()
            && indexed(name).is_none_or(is_single)
            && !name.starts_with("init:")
    }

    /// Of the asynchronous inputs, the one that clears most flip-flops.
    fn strongest_clear(&self) -> Option<Active> {
        let candidates = self
            .asynchronous
            .iter()
            .flat_map(|&input| [(input, true), (input, false)]);
        let counted = candidates
            .map(|active| (self.cleared_by(active), active))
            .filter(|(cleared, _)| *cleared > 0);
        counted
            .min_by_key(|(cleared, _)| Reverse(*cleared))
            .map(|(_, active)| active)
    }

    /// How many flip-flops this input forces to a constant at once, and by itself.
    fn cleared_by(&self, (input, level): Active) -> usize {
        let Some(visible) = self
            .netlist
            .visible
            .as_ref()
            .filter(|_| self.asynchronous.contains(&input))
        else {
            return 0;
        };
        let own = &self.netlist.aig;
        let mut aig = Aig::new(own.inputs.len() + own.latches.len());
        let mut leaves = aig.inputs.clone();
        leaves[input] = Lit::constant(level);
        let forced = aig.instantiate(own, &leaves, &leaves[own.inputs.len()..], visible);
        forced
            .iter()
            .zip(visible)
            .filter(|(forced, visible)| {
                forced.as_constant().is_some() && visible.as_constant().is_none()
            })
            .count()
    }

    /// `None` if the input is read, and resets nothing.
    fn evidence(&self, input: usize) -> Option<Evidence> {
        let by_name = Evidence {
            margin: 0,
            level: reset_level(&self.names[input]).unwrap_or(true),
        };
        if !self.is_read[input] {
            return Some(by_name);
        }
        let aig = &self.netlist.aig;
        if !aig.cone(&aig.next_state())[aig.inputs[input].node()] {
            return None;
        }
        let [low, high] = [false, true].map(|level| self.settled(input, level));
        let count = |values: &[Option<bool>]| values.iter().flatten().count();
        // An asynchronous pin is the best witness, and then the first cycle: many circuits settle by themselves in time.
        let strength = |values: &[Option<bool>], level| {
            let cycles: Vec<_> = values
                .chunks(values.len() / HELD_CYCLES)
                .map(|cycle| count(&cycle[..aig.latches.len()]))
                .collect();
            let suits_the_name = reset_level(&self.names[input]) == Some(level) && high != low;
            (
                self.cleared_by((input, level)),
                cycles[0],
                cycles[HELD_CYCLES - 1],
                suits_the_name,
                count(values),
            )
        };
        let margin = count(&high).abs_diff(count(&low)).max(1);
        match strength(&high, true).cmp(&strength(&low, false)) {
            Ordering::Equal => (high != low).then_some(by_name),
            order => Some(Evidence {
                margin,
                level: order == Ordering::Greater,
            }),
        }
    }

    /// Runs from 64 random states on random inputs with one input held. Gives, for each cycle, the value of each latch
    /// and output on which all the runs agree.
    fn settled(&self, input: usize, level: bool) -> Vec<Option<bool>> {
        let aig = &self.netlist.aig;
        let mut random = fastrand::Rng::with_seed(0);
        let mut latches: Vec<_> = aig.latches.iter().map(|_| random.u64(..)).collect();
        let watched: Vec<Lit> = [aig.next_state(), self.netlist.outputs.clone()].concat();
        let mut held = self.held.to_vec();
        held[input] = Some(level);
        let mut agreed = Vec::new();
        for _ in 0..HELD_CYCLES {
            let inputs: Vec<_> = held
                .iter()
                .map(|value| value.map_or(random.u64(..), |value| u64::from(value).wrapping_neg()))
                .collect();
            let value = aig.evaluate(&inputs, &latches);
            agreed.extend(
                watched
                    .iter()
                    .map(|&lit| [0, u64::MAX].contains(&value(lit)).then(|| value(lit) != 0)),
            );
            latches = aig.latches.iter().map(|latch| value(latch.next)).collect();
        }
        agreed
    }
}
