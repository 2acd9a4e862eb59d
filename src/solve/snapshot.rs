//! Makes snapshots, which record behaviour and not text.

use super::Target;
use crate::budget::Work;
use crate::circuit::Hardware;
use crate::source::Reference;
use crate::{
    BlockEmitter, Budget, Emitter, Error, Format, Options, Outcome, Result, Sources, Verdict, emit,
};

/// The work after which a snapshot holds the source's own netlist: a second or two of learning, and of logic generation.
const BRIEF_WORK: Work = Work {
    queries: 1_500_000,
    steps: u64::MAX,
    states: 4096,
    proof_cycles: 1 << 22,
};

/// Learns the sources and describes their behaviour as text, for `insta` and its like.
///
/// The text depends only on the port names and on the behaviour. Rewriting the RTL, reordering its ports or
/// upgrading s4 leaves it as it is. For specs, it describes the controller that s4 picks. It starts after reset, and
/// says nothing of the reset itself; [`Target::snapshot`] records that.
///
/// ```
/// let text = s4::snapshot(s4::Sources::new().file("hdl/netlists/fixed_priority.aag"))?;
/// insta::assert_snapshot!(text, @r"
/// inputs: request[3:0]
/// outputs: grant[3:0]
///
/// S0:
///   if request[0]       grant=0001  -> S0
///   else if request[1]  grant=0010  -> S0
///   else if request[2]  grant=0100  -> S0
///   else if request[3]  grant=1000  -> S0
///   else                grant=0000  -> S0
/// ");
/// # Ok::<(), s4::Error>(())
/// ```
pub fn snapshot(sources: Sources) -> Result<String> {
    let budget = sources.budget.clone();
    Ok(emit::listing(
        sources.load()?.learn_by_name(budget)?.machine(),
    ))
}

impl Target {
    /// Whether the target is one circuit and nothing else. Such a target can be compared without being learned.
    pub fn is_one_circuit(&self) -> bool {
        self.lone_reference().is_some()
            && self.specs.is_empty()
            && self.games.is_empty()
            && self.recording.is_none()
    }

    /// Learns the target within a fixed budget of work. `None` if that is not enough.
    pub fn learn_briefly(&self, options: &Options) -> Result<Option<Outcome>> {
        let budget = options.budget.with_most_work(BRIEF_WORK);
        let outcome = self.learn(&Options {
            budget,
            ..options.clone()
        })?;
        options.budget.check()?;
        Ok(Some(outcome).filter(|outcome| !matches!(outcome.verdict, Verdict::Unknown(_))))
    }

    /// The bytes of a snapshot, in an AIGER format. It holds the controller that `learned` writes, or without one, the
    /// netlist of a target that is [one circuit](Self::is_one_circuit). It records what the reset does.
    pub fn snapshot(
        &self,
        learned: Option<&Emitter>,
        format: Format,
        budget: &Budget,
    ) -> Result<Vec<u8>> {
        let first = self
            .references
            .first()
            .map(|(_, reference)| &reference.hardware);
        let hardware = match (learned, first) {
            (None, _) => self.one_circuit()?.hardware.clone(),
            (Some(emitter), Some(source)) if source.control_count() > 0 => Hardware {
                is_from_hdl: source.is_from_hdl,
                ..emitter.hardware()?
            },
            // A reset that s4 adds says nothing about the sources.
            (Some(emitter), _) => Hardware {
                is_from_hdl: first.is_some_and(|source| source.is_from_hdl),
                ..Hardware::around(&emitter.circuit()?, None)
            },
        };
        let bytes = emit::snapshot(&hardware, &self.module, format, budget)?;
        Ok(match learned {
            Some(emitter) => emitter.stamp(bytes, format),
            None => bytes,
        })
    }

    /// Like [`snapshot`](Self::snapshot), for a block that was learned from the target. A circuit's snapshot stays its
    /// own netlist, which a later version of it is proved equal to most easily.
    pub fn snapshot_of_block(
        &self,
        learned: &BlockEmitter,
        format: Format,
        budget: &Budget,
    ) -> Result<Vec<u8>> {
        if self.is_one_circuit() {
            return self.snapshot(None, format, budget);
        }
        let hardware = Hardware {
            is_from_hdl: false,
            ..Hardware::around(&learned.circuit()?, None)
        };
        emit::snapshot(&hardware, &self.module, format, budget)
    }

    pub(super) fn one_circuit(&self) -> Result<&Reference> {
        let reference = self.lone_reference().filter(|_| self.is_one_circuit());
        reference.ok_or_else(|| {
            Error::input("these sources must be learned before they have a snapshot")
        })
    }
}
