//! Turns a machine that holds into a symbolic transducer, by adding every other choice that the table covers.

use rustc_hash::FxHashMap;

use super::refine::Run;
use super::{Conjecture, Learner, SCQ_WORK, SPARE_WORK, State};
use crate::learn::guards::{Fit, first_letters, fit};
use crate::learn::oracle::Out;
use crate::signal::{Interner, OrderedMap};
use crate::{Assurance, Edge, Judgement, Letter, LetterSet, Prefix, Result, Trace, Transducer};

/// The outputs that are offered in one state, and the targets that are kept for each.
const OUTPUTS: usize = 64;
const TARGETS: usize = 32;
/// A state whose freedom has no compact form keeps its single choices.
const WIDEST: usize = 128;
/// Rounds in which counterexamples mend the table. After them, or if it cannot, one closes the states that it passes.
const PATIENT_ROUNDS: usize = 24;
/// Listing this many choices counts as one unit of work.
const CHOICES_PER_WORK: u64 = 4;
/// What the union of two guards counts for.
const UNION_WORK: u64 = 16;

/// A sound choice for an input: the position of the next state in the conjecture, and the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Offer {
    next: usize,
    output: Out,
}

/// What is known of one state's sound choices while its guards are fitted.
struct Menus {
    prefix: Prefix,
    /// The outputs that are tried.
    outputs: Interner<Out>,
    /// All the sound choices of an input, sorted. An input's label is a position in here.
    menus: Interner<Vec<Offer>>,
    /// The states that cover each candidate row.
    covers: FxHashMap<Prefix, Vec<State>>,
}

/// The machine that holds, while it is widened.
struct Widening<'a> {
    narrow: &'a Conjecture,
    /// The position of each basis state in the machine.
    position: FxHashMap<State, usize>,
    /// The outputs that the machine gives.
    used: Interner<Out>,
    /// Whether a state keeps just its own edges.
    is_closed: Vec<bool>,
}

impl Widening<'_> {
    /// Whether an edge, given by its state and its position, is one that the narrow machine lacks.
    fn is_added(&self, (state, edge): (usize, usize)) -> bool {
        edge >= self.narrow.transducer.states()[state].len()
    }

    /// Closes each state in which the run takes an added edge.
    fn close_along(&mut self, run: &Run) {
        for &(state, edge) in &run.edges {
            if self.is_added((state, edge)) {
                self.is_closed[state] = true;
            }
        }
    }
}

impl Learner<'_, '_> {
    /// Gives `narrow` back if no wider machine is shown to hold just as surely, within about a quarter of the work so far.
    pub(super) fn widen(
        &mut self,
        narrow: Conjecture,
        assurance: Assurance,
    ) -> Result<(Conjecture, Assurance)> {
        let limit = self.oracle.work + self.oracle.work / 4 + SPARE_WORK;
        let mut widening = self.begin_widening(&narrow)?;
        for round in 0.. {
            let Some(wide) = self.wider_conjecture(&widening, limit)? else {
                break;
            };
            self.oracle.work += SCQ_WORK;
            match self.oracle.optional_scq(&wide.transducer)? {
                Some(Judgement::Holds(own))
                    if own == Assurance::Proved || assurance != Assurance::Proved =>
                {
                    return Ok((wide, own));
                }
                Some(Judgement::Fails(traces))
                    if widening.is_closed.contains(&false) && self.oracle.work < limit =>
                {
                    self.rule_out(&mut widening, &wide, &traces, round)?;
                }
                _ => break,
            }
        }
        Ok((narrow, assurance))
    }

    fn begin_widening<'a>(&mut self, narrow: &'a Conjecture) -> Result<Widening<'a>> {
        self.restrict_to(&narrow.states)?;
        let edges = narrow.transducer.states().iter().flatten();
        let used = edges.filter_map(|edge| edge.outputs.first());
        Ok(Widening {
            narrow,
            position: narrow.states.iter().copied().zip(0..).collect(),
            used: used.map(|letter| self.oracle.output_id(letter)).collect(),
            is_closed: vec![false; narrow.states.len()],
        })
    }

    /// The machine with every other edge of its open states. `None` if there is no such edge, or the work passes `limit`.
    fn wider_conjecture(&mut self, widening: &Widening, limit: u64) -> Result<Option<Conjecture>> {
        let narrow = widening.narrow;
        // The edges that hold come first, and stay.
        let mut edges = narrow.transducer.states().to_vec();
        for (at, &state) in narrow.states.iter().enumerate() {
            if widening.is_closed[at] {
                continue;
            }
            if self.oracle.work > limit {
                return Ok(None);
            }
            edges[at].extend(self.other_edges(state, widening)?);
        }
        if edges == narrow.transducer.states() {
            return Ok(None);
        }
        Ok(Some(Conjecture {
            transducer: Transducer::new(self.oracle.ports.clone(), edges),
            states: narrow.states.clone(),
        }))
    }

    /// Answers each counterexample with a new column or new evidence, or else closes the states that it passes.
    fn rule_out(
        &mut self,
        widening: &mut Widening,
        wide: &Conjecture,
        traces: &[Trace],
        round: usize,
    ) -> Result<()> {
        let width = self.basis.table.width();
        let mut has_new_evidence = false;
        for trace in traces {
            let run = self.retrace(wide, trace)?;
            let mut unsound = self.unsound_steps(&run)?.into_iter();
            match unsound.find(|&time| widening.is_added(run.edges[time])) {
                None => self.add_separating_column(&run)?,
                Some(time) if self.basis.table.width() == width => {
                    let evidence = &mut self.evidence[run.states[time].index()];
                    if !evidence.contains(&trace[time].input) {
                        evidence.push(trace[time].input.clone());
                        has_new_evidence = true;
                    }
                }
                Some(_) => {}
            }
            let has_learned = self.basis.table.width() != width || has_new_evidence;
            if round >= PATIENT_ROUNDS || !has_learned {
                widening.close_along(&run);
            }
        }
        Ok(())
    }

    /// An edge for each target and set of outputs that is sound for some inputs.
    fn other_edges(&mut self, state: State, widening: &Widening) -> Result<Vec<Edge>> {
        let prefix = self.basis.prefix(state);
        let evidence = self.evidence[state.index()].clone();
        let mut menus = Menus {
            prefix,
            outputs: self.outputs_to_try(prefix, &evidence, &widening.used)?,
            menus: Interner::default(),
            covers: FxHashMap::default(),
        };
        let width = self.oracle.ports.inputs().len();
        let mut listed = std::mem::take(&mut self.listed);
        let fitted = fit(width, &evidence, WIDEST, &mut listed, |letters| {
            self.label_by_menu(letters, &mut menus, widening).map(Some)
        });
        self.listed = listed;
        match fitted? {
            Fit::Guards(guards) if menus.menus.iter().any(|menu| menu.len() > 1) => {
                Ok(self.edges_of_menus(guards, &menus.menus))
            }
            _ => Ok(Vec::new()),
        }
    }

    /// The outputs that the machine uses, and then those that the evidence allows, from the smallest sets first.
    fn outputs_to_try(
        &mut self,
        prefix: Prefix,
        evidence: &[Letter],
        used: &Interner<Out>,
    ) -> Result<Interner<Out>> {
        let queries: Vec<_> = first_letters(self.oracle.ports.inputs().len(), evidence)
            .into_iter()
            .map(|letter| (prefix, self.oracle.input_id(letter)))
            .collect();
        let mut sets = Vec::from_iter(Interner::from_iter(self.oracle.ask(&queries)?));
        sets.sort_by_key(|&set| self.oracle.share(set).to_bits());
        let mut outputs: Interner<Out> = used.iter().copied().take(OUTPUTS).collect();
        for set in sets {
            outputs.extend(self.oracle.members(set, OUTPUTS));
        }
        outputs.truncate(OUTPUTS);
        Ok(outputs)
    }

    /// Labels each letter with the menu of all its sound choices.
    fn label_by_menu(
        &mut self,
        letters: Vec<Letter>,
        menus: &mut Menus,
        widening: &Widening,
    ) -> Result<Vec<u32>> {
        let mut steps = Vec::new();
        for letter in letters {
            let input = self.oracle.input_id(letter);
            steps.extend(
                menus
                    .outputs
                    .iter()
                    .map(|&output| (menus.prefix, input, output)),
            );
        }
        let candidates = self.oracle.try_steps(&steps)?;
        self.basis
            .fill(self.oracle, candidates.iter().flatten().copied())?;
        let mut labels = Vec::new();
        for of_letter in candidates.chunks(menus.outputs.len()) {
            let mut menu = Vec::new();
            for (&candidate, &output) in of_letter.iter().zip(&menus.outputs) {
                let Some(candidate) = candidate else { continue };
                let targets = menus
                    .covers
                    .entry(candidate)
                    .or_insert_with(|| self.basis.covers(self.oracle, candidate));
                for target in targets.iter().take(TARGETS) {
                    let next = widening.position[target];
                    menu.push(Offer { next, output });
                }
            }
            self.oracle.work += menu.len() as u64 / CHOICES_PER_WORK;
            menu.sort_unstable();
            let (label, _) = menus.menus.insert_full(menu);
            labels.push(label as u32);
        }
        Ok(labels)
    }

    /// Splits each menu by target, and joins the guards of parts that are equal. `guards` has the letters of each label.
    fn edges_of_menus(
        &mut self,
        guards: Vec<(u32, LetterSet)>,
        menus: &Interner<Vec<Offer>>,
    ) -> Vec<Edge> {
        let mut merged: OrderedMap<&[Offer], LetterSet> = OrderedMap::default();
        for (label, guard) in guards {
            for offers in menus[label as usize].chunk_by(|a, b| a.next == b.next) {
                self.oracle.work += UNION_WORK;
                merged
                    .entry(offers)
                    .and_modify(|known| *known = known.union(&guard))
                    .or_insert_with(|| guard.clone());
            }
        }
        let width = self.oracle.ports.outputs().len();
        let mut sets = FxHashMap::default();
        let mut edges = Vec::new();
        for (offers, guard) in merged {
            let members: Vec<_> = offers.iter().map(|offer| offer.output).collect();
            let outputs = sets.entry(members).or_insert_with_key(|members| {
                let letters = members
                    .iter()
                    .map(|&output| self.oracle.output(output).clone());
                LetterSet::of(width, letters)
            });
            edges.push(Edge {
                guard,
                outputs: outputs.clone(),
                next: offers[0].next,
            });
        }
        edges
    }
}
