//! What a design's reset does, and from that, which circuit a learner must be shown.

use crate::circuit::{Circuit, Hardware, Lit};
use crate::machine::Effect;
use crate::proof::Effort;
use crate::proof::compare::{
    Comparison, PowerUp, agree_in_every_state, compare, compare_power_ups,
};
use crate::signal::list_few;
use crate::{Budget, Result};

/// Each part is proved of the source alone. So a machine that equals `after_reset` under a plain reset, or else
/// `exact`, equals the source under every reset.
pub struct Analysis {
    pub effect: Effect,
    /// The behaviour from the end of a long reset on.
    pub after_reset: Circuit,
    /// The design with the reset as an input, unless the reset only restarts it.
    pub exact: Option<Circuit>,
    pub dependence: Option<Dependence>,
}

/// Registers without an initial value can show at the outputs, and no reset prevents that.
#[derive(Clone, Debug)]
pub struct Dependence {
    /// A sentence that names them.
    pub text: String,
    /// Whether they show only in the very first cycle, which a parent spends in reset even if the design ignores that.
    pub is_fleeting: bool,
}

pub fn analyse(design: &Hardware, budget: &Budget) -> Result<Analysis> {
    let reads_reset = design.reads_reset();
    let started = if reads_reset {
        design.started_in(&design.state_after_reset())
    } else {
        design.clone()
    };
    let mut analysis = Analysis {
        effect: Effect::Ignored,
        after_reset: started.released(),
        exact: None,
        dependence: None,
    };
    if !reads_reset && design.pulsed.is_none() {
        analysis.dependence = dependence(design, budget)?;
        return Ok(analysis);
    }

    let plain = plain_candidates(design, &started);
    // The usual case needs no search: every register is reset, and any initial value is the one after reset.
    if powers_up_as_after_reset(design, &started) {
        for (effect, candidate) in &plain {
            if agree_in_every_state(design, candidate, budget)? {
                return Ok(Analysis {
                    effect: *effect,
                    ..analysis
                });
            }
        }
    }
    analysis.dependence = dependence(design, budget)?;
    let can_stand_in = |candidate| {
        Ok(matches!(
            compare(design, candidate, PowerUp::Zero, Effort::Brief, budget)?,
            Comparison::Equal
        ))
    };
    for (effect, candidate) in &plain {
        if can_stand_in(candidate)? {
            return Ok(Analysis {
                effect: *effect,
                ..analysis
            });
        }
    }
    // Starting after reset spares the states that only a run without any reset can reach.
    let exact = if reads_reset && can_stand_in(&started)? {
        &started
    } else {
        design
    };
    let effect = if reads_reset {
        Effect::Irregular
    } else {
        Effect::Ignored
    };
    Ok(Analysis {
        effect,
        exact: Some(exact.circuit.clone()),
        ..analysis
    })
}

/// The design under each kind of plain reset that its source may have.
fn plain_candidates(design: &Hardware, started: &Hardware) -> Vec<(Effect, Hardware)> {
    let effects: &[Effect] = match (&design.pulsed, design.is_from_hdl) {
        (Some(_), _) if design.pulsed != design.reset => &[],
        (Some(_), _) => &[Effect::Asynchronous, Effect::Synchronous],
        (None, true) => &[Effect::Synchronous],
        (None, false) => &[Effect::Synchronous, Effect::Asynchronous],
    };
    effects
        .iter()
        .map(|&effect| {
            (
                effect,
                started.with_plain_reset(effect == Effect::Asynchronous),
            )
        })
        .collect()
}

fn powers_up_as_after_reset(design: &Hardware, started: &Hardware) -> bool {
    let latches = design
        .circuit
        .aig
        .latches
        .iter()
        .zip(&started.circuit.aig.latches);
    let mut registers = latches.zip(&design.registers);
    !design.is_from_hdl
        || registers
            .all(|((own, after), register)| !register.is_initialised || own.start == after.start)
}

fn dependence(design: &Hardware, budget: &Budget) -> Result<Option<Dependence>> {
    if !design.has_uninitialised() {
        return Ok(None);
    }
    let mut text = describe_dependence(design, design.reset.is_some(), budget)?;
    let is_fleeting = text.is_none() && design.reset.is_some() && !design.reads_reset();
    if is_fleeting {
        text = describe_dependence(design, false, budget)?;
    }
    Ok(text.map(|text| Dependence { text, is_fleeting }))
}

/// Whether the outputs from one reset up to the next are the same whatever the registers hold that it does not force.
/// This comparison has none of the states before the first reset, in which two counters may be apart by any amount.
fn forgets_its_past(design: &Hardware, budget: &Budget) -> Result<bool> {
    let mut after = design.clone();
    let own = &design.circuit.aig;
    let state: Vec<_> = own.latches.iter().map(|latch| latch.lit).collect();
    let [forced, released] = [Lit::TRUE, Lit::FALSE].map(|is_active| {
        let inputs = [&[design.wire(is_active)], &own.inputs[1..]].concat();
        (after.circuit.aig).instantiate(own, &inputs, &state, &own.next_state())
    });
    for (at, latch) in after.circuit.aig.latches.iter_mut().enumerate() {
        (latch.start, latch.next) = (forced[at] == Lit::TRUE, released[at]);
        after.registers[at].is_initialised = forced[at].as_constant().is_some();
    }
    let comparison = compare_power_ups(&after, false, Effort::Glance, budget)?;
    Ok(matches!(comparison, Comparison::Equal))
}

fn describe_dependence(
    design: &Hardware,
    waits_for_reset: bool,
    budget: &Budget,
) -> Result<Option<String>> {
    if waits_for_reset && forgets_its_past(design, budget)? {
        return Ok(None);
    }
    let (verb, names) = match compare_power_ups(design, waits_for_reset, Effort::Brief, budget)? {
        Comparison::Equal => return Ok(None),
        Comparison::Differs(mismatch) => {
            let ones = mismatch.power_up.iter().filter(|(_, value)| *value);
            ("depends", list_few(ones.map(|(name, _)| name.as_str())))
        }
        Comparison::Unfinished => {
            let suspects = design
                .registers
                .iter()
                .filter(|register| !register.is_initialised);
            (
                "may depend",
                list_few(suspects.map(|register| register.name.as_str())),
            )
        }
    };
    Ok(Some(format!(
        "the behaviour {verb} on an uninitialised latch: {names}"
    )))
}
