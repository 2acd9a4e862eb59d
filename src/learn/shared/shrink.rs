//! Once a conjecture holds, tries for one with fewer states.

use super::{Conjecture, Learner, SCQ_WORK, SPARE_WORK, State};
use crate::{Assurance, Judgement, Result};

/// States that are compared as the start.
const STARTS: usize = 64;

impl Learner<'_, '_> {
    pub(super) fn shrink(
        &mut self,
        mut best: Conjecture,
        mut assurance: Assurance,
    ) -> Result<(Conjecture, Assurance)> {
        let limit = 2 * self.oracle.work + SPARE_WORK;
        while best.states.len() > 1 {
            self.keep_minimal(&best.states)?;
            match self.relearn(best.states.len(), limit)? {
                Some((smaller, its_assurance))
                    if its_assurance == Assurance::Proved || assurance != Assurance::Proved =>
                {
                    (best, assurance) = (smaller, its_assurance);
                }
                _ => break,
            }
        }
        Ok((best, assurance))
    }

    /// Makes these the only active states.
    pub(super) fn restrict_to(&mut self, states: &[State]) -> Result<()> {
        for index in 0..self.basis.len() {
            self.basis.retire(State(index));
        }
        states
            .iter()
            .try_for_each(|&state| self.promote(self.basis.prefix(state)).map(drop))
    }

    /// Retires each state that another covers: the minimal basis.
    fn keep_minimal(&mut self, states: &[State]) -> Result<()> {
        self.restrict_to(states)?;
        self.basis.fill(self.oracle, [])?;
        for &state in states.iter().rev() {
            if self
                .basis
                .covers(self.oracle, self.basis.prefix(state))
                .into_iter()
                .any(|cover| cover != state)
            {
                self.basis.retire(state);
            }
        }
        Ok(())
    }

    /// Learns on from the active states, until a conjecture holds or is no smaller than `size`.
    fn relearn(&mut self, size: usize, limit: u64) -> Result<Option<(Conjecture, Assurance)>> {
        while self.oracle.work < limit {
            let Some(conjecture) = self.smallest_conjecture()? else {
                continue;
            };
            if conjecture.states.len() >= size {
                break;
            }
            self.oracle.work += SCQ_WORK;
            match self.oracle.optional_scq(&conjecture.transducer)? {
                Some(Judgement::Holds(assurance)) => return Ok(Some((conjecture, assurance))),
                Some(Judgement::Fails(traces)) => self.refine(&conjecture, &traces)?,
                None => break,
            }
        }
        Ok(None)
    }

    /// The machine from that state which reaches the fewest, among those that cover the empty word.
    fn smallest_conjecture(&mut self) -> Result<Option<Conjecture>> {
        let root = self.oracle.teacher.root();
        self.oracle.work += 1;
        self.basis.fill(self.oracle, [root])?;
        let mut starts = self.basis.covers(self.oracle, root);
        if starts.is_empty() {
            starts.push(self.promote(root)?);
        }
        let Some(whole) = self.conjecture(starts[0])? else {
            return Ok(None);
        };
        // Later states lie deeper, where the loops are.
        let starts = self.basis.covers(self.oracle, root);
        let inside = whole
            .states
            .iter()
            .rev()
            .filter(|state| starts.binary_search(state).is_ok())
            .take(STARTS);
        let best = inside.min_by_key(|&&start| {
            let (reached, _) = self.reachable_from(start);
            (reached.len(), start)
        });
        Ok(best.map(|&start| self.assemble(start)))
    }
}
