//! The state in which a circuit leaves reset, and whether uninitialised latches still matter then.

use crate::circuit::{Aig, Lit, Netlist};
use crate::proof::{self, Effort, Proof};
use crate::{Budget, Letter, Result, limits};

const RESET_CYCLES: usize = 32;
const NAMED_LATCHES: usize = 6;

/// The circuit with the reset released and the `held` inputs constant, starting in its state after reset.
/// Uninitialised latches count as 0. The inputs keep their positions.
pub fn after_reset(
    netlist: &Netlist,
    outputs: &[Lit],
    held: &[Option<bool>],
    reset: Option<(usize, bool)>,
    budget: &Budget,
    notes: &mut Vec<String>,
) -> Result<(Aig, Vec<Lit>)> {
    let mut startup = Startup::new(netlist, held.len());
    let mut held = held.to_vec();
    if let Some((input, level)) = reset {
        held[input] = Some(level);
        // Some designs reset only some registers, and load the others from their inputs.
        let inputs: Vec<_> = held
            .iter()
            .map(|value| Lit::constant(value.unwrap_or(false)))
            .collect();
        let relevant = netlist.aig.influence(outputs);
        let moving = startup
            .hold(&inputs, budget)?
            .into_iter()
            .find(|&latch| relevant[netlist.aig.latches[latch].lit.node()]);
        notes.extend(moving.map(|latch| {
            let name = netlist.latch_name(latch);
            format!("warning: `{name}` keeps changing during reset; the start state is that after {RESET_CYCLES} cycles of it")
        }));
        held[input] = Some(!level);
    }
    let mut started = netlist.aig.clone();
    started
        .latches
        .iter_mut()
        .zip(startup.state_from_zeros())
        .for_each(|(latch, start)| latch.start = start);
    let inputs: Vec<_> = held
        .iter()
        .zip(&startup.aig.inputs)
        .map(|(value, &free)| value.map_or(free, Lit::constant))
        .collect();
    let mut aig = Aig::new(held.len());
    let released = aig.import(&started, &inputs, outputs);
    notes.extend(startup.dependence(&started, &inputs, outputs, budget)?);
    Ok((aig, released))
}

/// The latches as functions of their unknown start values, which are the graph's inputs after the circuit's own.
struct Startup<'a> {
    netlist: &'a Netlist,
    aig: Aig,
    state: Vec<Lit>,
}

impl<'a> Startup<'a> {
    fn new(netlist: &'a Netlist, inputs: usize) -> Self {
        let mut aig = Aig::new(inputs);
        let mut state: Vec<_> = netlist
            .aig
            .latches
            .iter()
            .map(|latch| Lit::constant(latch.start))
            .collect();
        netlist
            .uninitialised
            .iter()
            .for_each(|&latch| state[latch] = aig.input());
        Startup {
            netlist,
            aig,
            state,
        }
    }

    fn state_from_zeros(&self) -> Vec<bool> {
        let value = self.aig.evaluate(&vec![0; self.aig.inputs.len()], &[]);
        self.state.iter().map(|&lit| value(lit) & 1 == 1).collect()
    }

    /// Runs on constant inputs until nothing changes, and gives the latches that never came to rest.
    fn hold(&mut self, inputs: &[Lit], budget: &Budget) -> Result<Vec<usize>> {
        let mut before = Vec::new();
        for _ in 0..RESET_CYCLES {
            budget.check()?;
            before = self.state_from_zeros();
            let next = self.aig.instantiate(
                &self.netlist.aig,
                inputs,
                &self.state,
                &self.netlist.aig.next_state(),
            );
            if std::mem::replace(&mut self.state, next) == self.state {
                break;
            }
        }
        Ok(self
            .state_from_zeros()
            .into_iter()
            .zip(before)
            .enumerate()
            .filter(|(_, (now, before))| now != before)
            .map(|(latch, _)| latch)
            .collect())
    }

    /// A warning, if some start values make the outputs differ from those of `started`.
    fn dependence(
        mut self,
        started: &Aig,
        inputs: &[Lit],
        outputs: &[Lit],
        budget: &Budget,
    ) -> Result<Option<String>> {
        let relevant = started.influence(outputs);
        let open = started
            .latches
            .iter()
            .zip(&self.state)
            .filter(|(latch, _)| relevant[latch.lit.node()])
            .map(|(_, &lit)| lit);
        let read = self.aig.cone(&open.collect::<Vec<_>>());
        let unknowns = self.aig.inputs[inputs.len()..].to_vec();
        let mut suspects: Vec<_> = (0..unknowns.len())
            .filter(|&at| read[unknowns[at].node()])
            .collect();
        if suspects.is_empty() {
            return Ok(None);
        }
        let is_running = self.aig.delayed(Lit::TRUE);
        let registers: Vec<_> = self.state.iter().map(|_| self.aig.latch(false)).collect();
        let state: Vec<_> = registers
            .iter()
            .zip(&self.state)
            .map(|(&kept, &first)| self.aig.mux(is_running, kept, first))
            .collect();
        let mut anyhow = self.aig.instantiate(
            started,
            inputs,
            &state,
            &[outputs, &started.next_state()].concat(),
        );
        registers
            .iter()
            .zip(anyhow.split_off(outputs.len()))
            .for_each(|(&register, next)| self.aig.set_next(register, next));
        let from_zeros = self.aig.import(started, inputs, outputs);
        let differ = self.aig.differ(&anyhow, &from_zeros);

        let is_small = self.aig.inputs.len() <= limits::PORT_BITS;
        let verb = match if is_small {
            proof::never(&self.aig, &[differ], Effort::Brief, budget)?
        } else {
            Proof::Unfinished
        } {
            Proof::Holds => return Ok(None),
            Proof::Unfinished => "may depend",
            Proof::Fails(failures) => {
                let mut word: Vec<_> = failures[0]
                    .0
                    .iter()
                    .map(|step| step.input.clone())
                    .collect();
                // Only the start values that the difference needs are to blame.
                suspects.retain(|&at| {
                    let before = word[0].clone();
                    word[0].set(inputs.len() + at, false);
                    let is_needed = before != word[0] && !ever_holds(&self.aig, differ, &word);
                    if is_needed {
                        word[0] = before;
                    }
                    is_needed
                });
                "depends"
            }
        };
        let mut names: Vec<_> = suspects
            .iter()
            .map(|&at| {
                format!(
                    "`{}`",
                    self.netlist.latch_name(self.netlist.uninitialised[at])
                )
            })
            .collect();
        if names.len() > NAMED_LATCHES {
            names.splice(NAMED_LATCHES.., ["and more".to_owned()]);
        }
        Ok(Some(format!(
            "warning: the behaviour {verb} on an uninitialised latch: {}; it is learned as if such latches start at 0",
            names.join(", ")
        )))
    }
}

fn ever_holds(aig: &Aig, signal: Lit, word: &[Letter]) -> bool {
    aig.run(&[signal], word.iter().cloned())
        .iter()
        .any(|step| step.output.bit(0))
}

/// The inputs that only latches which never change can pass on, as with those of `write_aiger -zinit`.
pub fn unread_inputs(aig: &Aig, outputs: &[Lit]) -> Vec<usize> {
    let mut is_constant = vec![true; aig.latches.len()];
    loop {
        let mut swept = Aig::new(aig.inputs.len());
        let value = |(latch, &is_constant): (&crate::circuit::Latch, &bool)| {
            if is_constant {
                Lit::constant(latch.start)
            } else {
                swept.latch(false)
            }
        };
        let state: Vec<_> = aig.latches.iter().zip(&is_constant).map(value).collect();
        let roots = swept.instantiate(
            aig,
            &swept.inputs.clone(),
            &state,
            &[&aig.next_state(), outputs].concat(),
        );
        let stays: Vec<_> = (0..state.len())
            .map(|latch| is_constant[latch] && roots[latch] == state[latch])
            .collect();
        if std::mem::replace(&mut is_constant, stays) == is_constant {
            let read = swept.cone(&roots);
            return (0..aig.inputs.len())
                .filter(|&input| !read[swept.inputs[input].node()])
                .collect();
        }
    }
}
