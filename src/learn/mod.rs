//! The S4 learner (Bloem, Chockler, Ebrahimi, Fisman, Riener; arXiv 2011.07630). It sees only a [`Teacher`].

mod attempt;
mod compatible;
mod device;
pub(crate) mod flags;
mod freedom;
mod guards;
mod oracle;
mod outcome;
pub(crate) mod recorded;
mod refutation;
mod refuted_run;
mod shared;
mod strategy;
mod tree;

pub use outcome::{Controller, Outcome, Statistics, Verdict};
pub use strategy::{Round, Strategy};

pub(crate) use attempt::{Attempt, Attempted, attempt};
pub(crate) use strategy::EndlessPlay;

use freedom::{partitioned, spend_freedom};
use oracle::Oracle;
pub(crate) use refuted_run::refute_along;

use crate::machine::Module;
use crate::{
    Assurance, Budget, Error, ErrorKind, Judgement, Lanes, Model, Result, Teacher, Transducer,
};

/// The way to look for a transducer. `docs/learner.md` compares the two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// One table whose rows and columns carry their outputs. A simulator is first learned with a discrimination tree.
    #[default]
    Shared,
    /// The published algorithm: a tree of tables over listed letters.
    Tree,
}

/// How to learn or check. Start from the default and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The search to run.
    pub search: Search,
    /// Test conjectures by simulation alone, and leave out the proof.
    pub black_box: bool,
    /// The seed of the tests. A proved result does not depend on it.
    pub seed: u64,
    /// Random walks behind a tested result. The default is 20,000 on netlists and 1,000 on a simulator process.
    pub walks: Option<usize>,
    /// Scales all tests behind a tested result. The default is 1, or else in proportion to `walks`.
    pub effort: Option<f64>,
    /// The cycles for which tests hold an input, to find timeouts. The default is 2,048.
    pub horizon: Option<usize>,
    /// The deadline of eventualities, in cycles. By default it is raised until a controller exists.
    pub bound: Option<usize>,
    /// The simulator's vector width.
    pub lanes: Lanes,
    /// Time and memory.
    pub budget: Budget,
    /// Recorded runs that a target adds to its teacher.
    pub(crate) constraint: Option<std::sync::Arc<crate::observed::Recording>>,
}

/// What a search ends with. After `Lost`, the oracle knows how the environment wins.
enum Found {
    Transducer(Transducer, Assurance),
    Lost,
}

/// Learns a controller from any teacher. Of the options, it uses the search and the budget.
///
/// ```
/// use s4::{Letter, LetterSet, Ports, Prefix, Result, Teacher};
///
/// /// Grants each request in the next cycle, and may grant at other times too.
/// struct Prompt(Ports);
///
/// impl Teacher for Prompt {
///     fn ports(&self) -> &Ports {
///         &self.0
///     }
///     fn root(&self) -> Prefix {
///         Prefix(0)
///     }
///     fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
///         let allowed = |Prefix(owed)| if owed == 1 { LetterSet::bit(1, 0, true) } else { LetterSet::all(1) };
///         Ok(queries.iter().map(|query| allowed(query.0)).collect())
///     }
///     fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
///         Ok(steps.iter().map(|(_, request, _)| Prefix(request.bit(0).into())).collect())
///     }
/// }
///
/// let model = s4::learn(&mut Prompt(Ports::parse("r", "g")?), &Default::default())?.into_model()?;
/// assert_eq!(model.machine().states().len(), 1);
/// # Ok::<(), s4::Error>(())
/// ```
pub fn learn(teacher: &mut dyn Teacher, options: &Options) -> Result<Outcome> {
    let _phase = options.budget.enter(crate::Phase::Learning);
    let mut oracle = Oracle::new(teacher, &options.budget);
    let verdict = match decide(&mut oracle, options.search) {
        Err(error) if error.kind() == ErrorKind::Limit => Verdict::Unknown(error.to_string()),
        verdict => verdict?,
    };
    Ok(Outcome {
        verdict,
        statistics: oracle.into_statistics(),
        strengthened: None,
        notes: Vec::new(),
    })
}

fn find(oracle: &mut Oracle, search: Search) -> Result<Found> {
    match search {
        Search::Shared if oracle.teacher.replays() => device::search(oracle),
        Search::Shared => shared::search(oracle),
        Search::Tree => tree::search(oracle),
    }
}

fn decide(oracle: &mut Oracle, search: Search) -> Result<Verdict> {
    let Found::Transducer(transducer, assurance) = find(oracle, search)? else {
        // The tree of tables runs empty without saying why, so the other search finds the explanation.
        if search == Search::Tree && !matches!(shared::search(oracle)?, Found::Lost) {
            return Err(Error::internal("the two searches disagree"));
        }
        return Strategy::extract(oracle).map(Verdict::Unrealizable);
    };
    controller(oracle, transducer, assurance).map(Verdict::Realizable)
}

fn controller(
    oracle: &mut Oracle,
    transducer: Transducer,
    assurance: Assurance,
) -> Result<Box<Controller>> {
    let machine = transducer.concretize(oracle.budget)?;
    if assurance == Assurance::Proved
        && !transducer.is_concrete()
        && let Some(Judgement::Fails(_)) = oracle
            .teacher
            .optional_scq(&machine.to_transducer(), oracle.budget)?
    {
        return Err(Error::internal(
            "the machine does not stay within its transducer",
        ));
    }
    let module =
        Module::of_ports("controller".to_owned(), machine.ports()).with_clock_and_reset(None, None);
    Ok(Box::new(Controller {
        model: Model {
            assurance: Some(assurance.clone()),
            ..Model::new(machine, module)
        },
        transducer,
        assurance,
    }))
}
