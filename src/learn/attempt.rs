//! Learning within a fixed amount of work, for callers that have several targets to try.

use super::oracle::Oracle;
use super::{Controller, Found, Options, Statistics, controller, find};
use crate::teacher::Response;
use crate::{
    Assurance, Budget, Error, ErrorKind, Judgement, Letter, LetterSet, Ports, Prefix, Result, Step,
    Teacher, Trace, Transducer,
};

/// Work is counted in symbolic membership queries. A conjecture query counts for this many, and one more for each edge.
const CONJECTURE_WORK: u64 = 200;
/// Cycles of a test or a proof that take about as long as a query.
const CYCLES_PER_QUERY: u64 = 64;
/// Playing this many steps counts as one query.
const STEPS_PER_QUERY: u64 = 4;
/// With less than this left, the long proof is not begun.
const LONG_PROOF_WORK: u64 = 1_000_000;

pub enum Attempt {
    Won(Box<Controller>),
    /// There is no controller. No time is spent on the explanation.
    Lost,
    /// More work might decide it.
    Unfinished,
    /// A limit was reached that more work does not lift.
    Abandoned(Error),
}

/// How an attempt ended, and what it cost.
pub struct Attempted {
    pub attempt: Attempt,
    pub statistics: Statistics,
    pub work: u64,
}

/// Looks for a controller with at most `for_finding` work. Once a conjecture holds, it spends at most `for_improving` on
/// making the machine smaller.
pub fn attempt(
    teacher: &mut dyn Teacher,
    options: &Options,
    for_finding: u64,
    for_improving: u64,
) -> Result<Attempted> {
    let mut metered = Metered {
        teacher,
        work: 0,
        most_work: for_finding,
        for_improving,
        best: None,
    };
    let mut oracle = Oracle::new(&mut metered, &options.budget);
    let mut found = find(&mut oracle, options.search);
    let statistics = oracle.into_statistics();
    let Metered {
        teacher,
        work,
        most_work,
        best,
        ..
    } = metered;
    if let Some((transducer, assurance)) = best.filter(|_| work > most_work) {
        found = Ok(Found::Transducer(transducer, assurance));
    }
    let ended = found.and_then(|found| match found {
        Found::Transducer(transducer, assurance) => controller(
            &mut Oracle::new(teacher, &options.budget),
            transducer,
            assurance,
        )
        .map(Attempt::Won),
        Found::Lost => Ok(Attempt::Lost),
    });
    let attempt = match ended {
        Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
        Err(_) if work > most_work => Attempt::Unfinished,
        Err(error) => Attempt::Abandoned(error),
        Ok(attempt) => attempt,
    };
    Ok(Attempted {
        attempt,
        statistics,
        work,
    })
}

/// A teacher that stops answering once its work is spent.
struct Metered<'a> {
    teacher: &'a mut dyn Teacher,
    work: u64,
    most_work: u64,
    for_improving: u64,
    /// The smallest conjecture that has held.
    best: Option<(Transducer, Assurance)>,
}

impl Metered<'_> {
    fn spend(&mut self, work: u64) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > self.most_work {
            Err(Error::limit("the attempt has used up its work"))
        } else {
            Ok(())
        }
    }

    fn note(&mut self, conjecture: &Transducer, judgement: &Judgement) {
        let Judgement::Holds(assurance) = judgement else {
            return;
        };
        match &self.best {
            None => self.most_work = self.work.saturating_add(self.for_improving),
            Some((best, _))
                if *assurance == Assurance::Proved
                    && conjecture.states().len() < best.states().len() => {}
            Some(_) => return,
        }
        self.best = Some((conjecture.clone(), assurance.clone()));
    }
}

impl Teacher for Metered<'_> {
    fn ports(&self) -> &Ports {
        self.teacher.ports()
    }

    fn root(&self) -> Prefix {
        self.teacher.root()
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        self.spend(queries.len() as u64)?;
        self.teacher.smq(queries)
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        self.spend(steps.len() as u64 / STEPS_PER_QUERY)?;
        self.teacher.extend(steps)
    }

    fn responses(&mut self, words: &[(Prefix, &[Letter])]) -> Result<Vec<Vec<Response>>> {
        self.spend(words.len() as u64)?;
        self.teacher.responses(words)
    }

    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        self.spend(traces.len() as u64)?;
        self.teacher.mq(traces)
    }

    fn mq_after(&mut self, runs: &[(Prefix, &[Step])]) -> Result<Vec<usize>> {
        self.spend(runs.len() as u64)?;
        self.teacher.mq_after(runs)
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        if let Some(judgement) = self.optional_scq(conjecture, budget)? {
            return Ok(judgement);
        }
        self.spend(LONG_PROOF_WORK)?;
        let judgement = self.teacher.scq(conjecture, budget)?;
        self.note(conjecture, &judgement);
        Ok(judgement)
    }

    fn optional_scq(
        &mut self,
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Option<Judgement>> {
        let edges: usize = conjecture.states().iter().map(Vec::len).sum();
        self.spend(CONJECTURE_WORK + edges as u64)?;
        let before = self.teacher.cycles() + budget.work().proof_cycles;
        let judgement = self.teacher.optional_scq(conjecture, budget)?;
        judgement
            .iter()
            .for_each(|judgement| self.note(conjecture, judgement));
        self.spend(
            (self.teacher.cycles() + budget.work().proof_cycles - before) / CYCLES_PER_QUERY,
        )?;
        Ok(judgement)
    }

    fn cycles(&self) -> u64 {
        self.teacher.cycles()
    }

    fn resets(&self) -> u64 {
        self.teacher.resets()
    }

    fn replays(&self) -> bool {
        self.teacher.replays()
    }
}
