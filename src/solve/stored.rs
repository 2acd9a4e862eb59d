//! Compares a stored netlist, such as a snapshot, with what the sources do now.

use std::path::Path;

use super::designs::{compare_designs, is_silent_on_reset};
use super::{Difference, Target};
use crate::machine::Pin;
use crate::proof::compare::Comparison;
use crate::signal::list_names;
use crate::source::{Prepared, Raw, Reference, aiger};
use crate::{Block, Budget, Error, Model, PowerUp, Result, Sources, files};

/// The result of a comparison with a stored netlist.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compared {
    /// `None` only after a proof that both behave alike.
    pub difference: Option<Difference>,
    /// What was assumed or left out. A warning starts with `warning:`.
    pub notes: Vec<String>,
}

impl Model {
    /// Compares the model with an AIGER netlist or a snapshot that s4 wrote.
    /// It gives `None` only after a proof that both behave alike.
    ///
    /// ```
    /// let learn = |name| s4::Sources::new().file(format!("hdl/netlists/{name}.aag")).load()?.learn(&Default::default())?.into_model();
    /// let (fair, fixed) = (learn("round_robin")?, learn("fixed_priority")?);
    /// let stored = tempfile::NamedTempFile::new()?;
    /// std::fs::write(&stored, s4::Emitter::new(&fair).render(s4::Format::AsciiAiger)?)?;
    ///
    /// assert!(fair.compare(&stored, &Default::default())?.is_none());
    /// assert!(fixed.compare(&stored, &Default::default())?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(
        &self,
        netlist: impl AsRef<Path>,
        budget: &Budget,
    ) -> Result<Option<Difference>> {
        let now = Reference::of_model(self, self.machine.ports(), "the model", budget)?;
        Ok(compare_with_file(&now, netlist.as_ref(), budget)?.difference)
    }
}

impl Target {
    /// Compares a stored netlist with the target, if that is [one circuit](Self::is_one_circuit), or else with the
    /// model that was learned from it.
    ///
    /// ```
    /// let load = |name| s4::Sources::new().file(format!("hdl/netlists/{name}.aag")).load();
    /// let (budget, stored) = (Default::default(), tempfile::NamedTempFile::new()?);
    /// std::fs::write(&stored, load("round_robin")?.snapshot(None, s4::Format::AsciiAiger, &budget)?)?;
    ///
    /// assert!(load("round_robin")?.compare(&stored, None, &budget)?.difference.is_none());
    /// assert!(load("fixed_priority")?.compare(&stored, None, &budget)?.difference.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(
        &self,
        netlist: impl AsRef<Path>,
        learned: Option<&Model>,
        budget: &Budget,
    ) -> Result<Compared> {
        let has_reset = self
            .references
            .first()
            .is_some_and(|(_, first)| first.hardware.control_count() > 0);
        let now = match learned.filter(|_| !self.is_one_circuit()) {
            None => self.one_circuit()?.clone(),
            Some(model) if has_reset => {
                Reference::of_model(model, &self.ports, &self.owner, budget)?
            }
            Some(model) => Reference::of_circuit(model.machine.to_circuit()),
        };
        compare_with_file(&now, netlist.as_ref(), budget)
    }

    /// Like [`compare`](Self::compare), for a block that was learned from the target.
    pub fn compare_with_block(
        &self,
        netlist: impl AsRef<Path>,
        learned: &Block,
        budget: &Budget,
    ) -> Result<Compared> {
        if self.is_one_circuit() {
            return self.compare(netlist, None, budget);
        }
        let now = Reference::of_circuit(learned.after_reset(learned.machine.to_circuit()));
        compare_with_file(&now, netlist.as_ref(), budget)
    }
}

fn compare_with_file(now: &Reference, path: &Path, budget: &Budget) -> Result<Compared> {
    compare_with_stored(now, path, budget).map_err(|error| error.in_file(path.display()))
}

fn compare_with_stored(now: &Reference, path: &Path, budget: &Budget) -> Result<Compared> {
    let mut raw = Raw::of_aiger(aiger::read(&files::read(path)?)?.0, path)?;
    raw.number_as(&now.module.pins, "the sources");
    // An input that is tied now cannot matter, so the snapshot need not have it.
    raw.add_unread_inputs(&now.tied);
    let stored = Prepared::new(&raw, &[], &controls_of(&raw, now))?;
    if let Some(changes) = port_changes(&stored, now, raw.known.is_some()) {
        return Ok(Compared {
            difference: Some(Difference::Ports(changes)),
            notes: Vec::new(),
        });
    }

    let stored = Reference::new(&stored, &now.circuit.ports, "the sources", budget)?;
    let mut notes = Vec::new();
    let difference = match compare_designs(&stored, now, PowerUp::Zero, budget, &mut notes)? {
        Comparison::Equal => None,
        Comparison::Unfinished => {
            return Err(Error::limit(
                "the comparison did not finish within its budget",
            ));
        }
        Comparison::Differs(mismatch) => Some(Difference::Behaviour {
            ports: mismatch.ports,
            stored: mismatch.expected,
            learned: mismatch.actual,
        }),
    };
    if is_silent_on_reset(&stored) && now.hardware.reads_reset() {
        notes.push("writing the snapshot again would record the reset too".to_owned());
    }
    Ok(Compared { difference, notes })
}

/// A netlist without a mark has no clock or reset, unless the s4 that wrote it took those of `now` for plain inputs.
fn controls_of(stored: &Raw, now: &Reference) -> Sources {
    let (inputs, _) = stored.bit_names();
    let mut sources = Sources::new().no_clock().no_reset();
    if let Some(clock) = now
        .module
        .clock
        .as_ref()
        .filter(|clock| inputs.contains(clock))
    {
        sources = sources.clock(clock);
    }
    if let Some(reset) = now
        .hardware
        .reset
        .as_ref()
        .filter(|reset| inputs.contains(&reset.name))
    {
        sources = sources.reset(&reset.name, Some(reset.active_high));
    }
    sources
}

fn port_changes(stored: &Prepared, now: &Reference, is_marked: bool) -> Option<String> {
    let (old, new) = (stored.hardware.data_ports(), &now.circuit.ports);
    let (mut removed, added) = (old.missing_from(new), new.missing_from(&old));
    if let (Some(reset), None, true) = (
        &stored.hardware.reset,
        &now.hardware.reset,
        stored.hardware.reads_reset(),
    ) {
        removed.push(format!("the reset {}", reset.name));
    }
    let lists = [(removed, "removed"), (added, "added")]
        .into_iter()
        .filter(|(names, _)| !names.is_empty());
    let mut changes: Vec<_> = lists
        .map(|(names, verb)| format!("{} {verb}", list_names(&names)))
        .collect();
    if is_marked && stored.hardware.is_from_hdl && now.hardware.is_from_hdl {
        let changes_sign = |pin: &&Pin| {
            stored
                .module
                .pins
                .iter()
                .any(|old| old.name == pin.name && old.is_signed != pin.is_signed)
        };
        changes.extend(
            now.module
                .pins
                .iter()
                .filter(changes_sign)
                .map(|pin| format!("{} changed its sign", pin.name)),
        );
    }
    (!changes.is_empty()).then(|| {
        format!(
            "its ports do not match those of the sources: {}",
            changes.join(", ")
        )
    })
}
