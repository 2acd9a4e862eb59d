//! Whether one design can stand in for another, resets included.

use crate::machine::Effect;
use crate::proof::Effort;
use crate::proof::compare::{Comparison, compare, compare_circuits, compare_power_ups};
use crate::source::Reference;
use crate::{Budget, PowerUp, Result};

/// Both must be on the same ports. The behaviour after reset is compared first, since its traces are the plainest.
pub fn compare_designs(
    expected: &Reference,
    actual: &Reference,
    power_up: PowerUp,
    budget: &Budget,
    notes: &mut Vec<String>,
) -> Result<Comparison> {
    let after_reset = match have_one_start(expected, actual) {
        true => compare_circuits(&expected.circuit, &actual.circuit, Effort::Full, budget)?,
        false => Comparison::Equal,
    };
    let comparison = match after_reset {
        Comparison::Equal => compare_resets(expected, actual, power_up, budget, notes)?,
        unequal => unequal,
    };
    if expected.hardware.has_uninitialised() || actual.hardware.has_uninitialised() {
        notes.push(match power_up {
            PowerUp::Zero => "registers with no initial value start at 0 on both sides".to_owned(),
            PowerUp::Any => "registers with no initial value start at any value in the controller, and at 0 in the reference".to_owned(),
        });
    }
    Ok(comparison)
}

/// Whether the same inputs lead both designs to their states after reset. If not, those states may differ even in designs
/// that are alike, and only the comparison with the reset free can tell.
fn have_one_start(first: &Reference, second: &Reference) -> bool {
    let level = |design: &Reference| {
        design
            .hardware
            .reset
            .as_ref()
            .filter(|_| design.hardware.reads_reset())
            .map(|reset| reset.active_high)
    };
    let starts_anywhere =
        |design: &Reference| is_silent_on_reset(design) || design.hardware.registers.is_empty();
    level(first) == level(second) || starts_anywhere(first) || starts_anywhere(second)
}

/// Compares all that the behaviour after reset leaves out.
pub fn compare_resets(
    expected: &Reference,
    actual: &Reference,
    power_up: PowerUp,
    budget: &Budget,
    notes: &mut Vec<String>,
) -> Result<Comparison> {
    let power_up_matters = power_up == PowerUp::Any && actual.dependence.is_some();
    let names =
        [expected, actual].map(|design| design.hardware.reset.as_ref().map(|reset| &reset.name));
    if let [Some(old), Some(new)] = names
        && old != new
    {
        notes.push(format!(
            "warning: the resets `{old}` and `{new}` are taken as one wire"
        ));
    }
    if is_silent_on_reset(expected) || is_silent_on_reset(actual) {
        if expected.hardware.reads_reset() || actual.hardware.reads_reset() {
            notes.push(
                "warning: one side records no reset, so only the behaviour after reset is compared"
                    .to_owned(),
            );
        }
        return match power_up_matters {
            true => compare_power_ups(
                &actual.hardware,
                actual.hardware.reads_reset(),
                Effort::Full,
                budget,
            ),
            false => Ok(Comparison::Equal),
        };
    }
    if restart_alike(expected, actual) && !power_up_matters {
        return Ok(Comparison::Equal);
    }
    compare(
        &expected.hardware,
        &actual.hardware,
        power_up,
        Effort::Full,
        budget,
    )
}

/// Such a netlist is a behaviour after reset, as s4 writes AIGER, and says nothing of the reset itself.
pub fn is_silent_on_reset(design: &Reference) -> bool {
    design.hardware.reset.is_none() && !design.hardware.is_from_hdl
}

/// Whether both resets only restart their design, and at the same times.
pub fn restart_alike(first: &Reference, second: &Reference) -> bool {
    let [levels, other_levels] = [first, second].map(|design| {
        design
            .hardware
            .reset
            .as_ref()
            .map(|reset| reset.active_high)
    });
    let are_plain = first.exact.is_none() && second.exact.is_none();
    are_plain
        && first.effect == second.effect
        && (first.effect == Effect::Ignored || levels == other_levels)
}
