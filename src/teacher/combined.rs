//! Simulator processes together with other sources.

use super::{Judgement, NetlistTeacher, Prefix, Teacher, Tester};
use crate::signal::Interner;
use crate::{Assurance, Budget, Letter, LetterSet, Ports, Result, Trace, Transducer};

/// Allows what one of the references shows and the rules accept.
pub struct CombinedTeacher {
    /// The references, and then the rules.
    members: Vec<Box<dyn Teacher>>,
    /// Each member's own handle, or `None` for a reference that the prefix has left behind.
    prefixes: Interner<Vec<Option<Prefix>>>,
    tester: Tester,
}

impl CombinedTeacher {
    pub fn new(mut members: Vec<Box<dyn Teacher>>, rules: NetlistTeacher, tester: Tester) -> Self {
        members.push(Box::new(rules));
        let prefixes =
            Interner::from_iter([members.iter().map(|member| Some(member.root())).collect()]);
        CombinedTeacher {
            members,
            prefixes,
            tester,
        }
    }

    fn rules(&self) -> usize {
        self.members.len() - 1
    }

    /// A member's answer to each query that has not left it behind, with the position of the query and its handle.
    fn ask(
        &mut self,
        member: usize,
        queries: &[(Prefix, &Letter)],
    ) -> Result<Vec<(usize, Prefix, LetterSet)>> {
        let own = |(at, (prefix, _)): (usize, &(Prefix, _))| {
            Some((at, self.prefixes[prefix.0 as usize][member]?))
        };
        let alive: Vec<_> = queries.iter().enumerate().filter_map(own).collect();
        let answers = self.members[member].smq(
            &alive
                .iter()
                .map(|&(at, own)| (own, queries[at].1))
                .collect::<Vec<_>>(),
        )?;
        Ok(alive
            .into_iter()
            .zip(answers)
            .map(|((at, own), set)| (at, own, set))
            .collect())
    }
}

impl Teacher for CombinedTeacher {
    fn ports(&self) -> &Ports {
        self.members[0].ports()
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let mut allowed = vec![LetterSet::empty(self.ports().outputs().len()); queries.len()];
        for member in 0..self.members.len() {
            let combine = if member == self.rules() {
                LetterSet::intersection
            } else {
                LetterSet::union
            };
            for (at, _, set) in self.ask(member, queries)? {
                allowed[at] = combine(&allowed[at], &set);
            }
        }
        Ok(allowed)
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let queries: Vec<_> = steps
            .iter()
            .map(|&(prefix, input, _)| (prefix, input))
            .collect();
        let mut handles = vec![Vec::new(); steps.len()];
        for member in 0..self.members.len() {
            let mut alive = self.ask(member, &queries)?;
            alive.retain(|(at, _, set)| set.contains(steps[*at].2));
            let own: Vec<_> = alive
                .iter()
                .map(|&(at, own, _)| (own, steps[at].1, steps[at].2))
                .collect();
            let mut played = alive
                .iter()
                .map(|entry| entry.0)
                .zip(self.members[member].extend(&own)?)
                .peekable();
            for (at, handles) in handles.iter_mut().enumerate() {
                handles.push(played.next_if(|entry| entry.0 == at).map(|entry| entry.1));
            }
        }
        Ok(handles
            .into_iter()
            .map(|handles| Prefix(self.prefixes.insert_full(handles).0 as u32))
            .collect())
    }

    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        let mut accepted = vec![0; traces.len()];
        for member in 0..self.members.len() {
            let combine = if member == self.rules() {
                usize::min
            } else {
                usize::max
            };
            for (total, own) in accepted.iter_mut().zip(self.members[member].mq(traces)?) {
                *total = combine(*total, own);
            }
        }
        Ok(accepted)
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        let rules = self.rules();
        if let failed @ Judgement::Fails(_) = self.members[rules].scq(conjecture, budget)? {
            return Ok(failed);
        }
        let mut judgement = Tester::judge_owner(self, |own| &mut own.tester, conjecture, budget)?;
        if let Judgement::Holds(Assurance::Tested(coverage)) = &mut judgement {
            let mut simulators = self.members.iter().filter(|member| member.replays());
            coverage.is_cached = simulators.all(|simulator| simulator.cycles() == 0);
        }
        Ok(judgement)
    }

    fn cycles(&self) -> u64 {
        self.members.iter().map(|member| member.cycles()).sum()
    }

    fn resets(&self) -> u64 {
        self.members.iter().map(|member| member.resets()).sum()
    }
}
