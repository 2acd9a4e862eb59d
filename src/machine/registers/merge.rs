//! Joins the states of a machine that leaves choices open, wherever one behaviour suits both. It is greedy, since the
//! smallest result is NP-hard to find.

use rustc_hash::FxHashMap;

use crate::machine::reachable;
use crate::{Budget, Error, LetterSet, Result};

/// The pairs of arrows that may be compared, beyond what it takes to compare all states once. Joins that get far and
/// then fail would otherwise take minutes.
const SPARE_WORK: usize = 1 << 18;

/// Bit `i` says that entry `i` of some list of options will do.
pub type Options = u128;

#[derive(Clone)]
pub struct Arrow {
    pub guard: LetterSet,
    /// One set for each decision that a step makes.
    pub options: Vec<Options>,
    pub next: usize,
}

/// In each state the guards are disjoint. On the inputs that none has, anything may happen.
pub fn merged(mut states: Vec<Vec<Arrow>>, budget: &Budget) -> Result<Vec<Vec<Arrow>>> {
    let mut leaders: Vec<_> = (0..states.len()).collect();
    let pairs: usize = states.iter().map(|arrows| arrows.len().pow(2)).sum();
    let (mut work, most_work) = (0, SPARE_WORK + states.len() * pairs);
    for state in 1..states.len() {
        budget.check()?;
        if work > most_work {
            return Err(Error::limit("its control has too many states"));
        }
        let join = |earlier| Trial::join(&states, &leaders, [earlier, state], &mut work);
        let mut earlier = (0..state).filter(|&at| leaders[at] == at && leaders[state] == state);
        if let Some(Trial { arrows, links, .. }) = earlier.find_map(join) {
            arrows.into_iter().for_each(|(at, own)| states[at] = own);
            for leader in &mut leaders {
                while let Some(&link) = links.get(leader) {
                    *leader = link;
                }
            }
        }
    }
    let successors = |state: usize| states[state].iter().map(|arrow| leaders[arrow.next]);
    let (order, position) = reachable(states.len(), 0, successors);
    let renumbered = |arrow: &Arrow| {
        let next = position[leaders[arrow.next]]?;
        Some(Arrow {
            next,
            ..arrow.clone()
        })
    };
    let arrows = |&state: &usize| states[state].iter().filter_map(renumbered).collect();
    Ok(order.iter().map(arrows).collect())
}

/// The changes that joining two states leads to, laid over the machine as it is.
struct Trial {
    arrows: FxHashMap<usize, Vec<Arrow>>,
    /// From each state that is joined to an earlier one.
    links: FxHashMap<usize, usize>,
}

impl Trial {
    fn join(
        states: &[Vec<Arrow>],
        leaders: &[usize],
        pair: [usize; 2],
        work: &mut usize,
    ) -> Option<Trial> {
        let mut trial = Trial {
            arrows: FxHashMap::default(),
            links: FxHashMap::default(),
        };
        let mut pending = vec![pair];
        while let Some(pair) = pending.pop() {
            let [a, b] = pair.map(|state| trial.leader(leaders[state]));
            if a != b {
                let arrows = |state| trial.arrows.get(&state).unwrap_or(&states[state]);
                *work += arrows(a).len() * arrows(b).len();
                let both = overlay(arrows(a), arrows(b), &mut pending)?;
                trial.links.insert(a.max(b), a.min(b));
                trial.arrows.insert(a.min(b), both);
            }
        }
        Some(trial)
    }

    fn leader(&self, mut state: usize) -> usize {
        while let Some(&link) = self.links.get(&state) {
            state = link;
        }
        state
    }
}

/// The arrows that suit two states, if there are any. Adds the successors that must then be joined too.
fn overlay(one: &[Arrow], other: &[Arrow], pending: &mut Vec<[usize; 2]>) -> Option<Vec<Arrow>> {
    let mut both = Vec::new();
    for (a, b) in one.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
        if a.guard.meets(&b.guard) {
            let common = a.options.iter().zip(&b.options).map(|(a, b)| a & b);
            let options = common
                .map(|set| (set != 0).then_some(set))
                .collect::<Option<_>>()?;
            pending.push([a.next, b.next]);
            let guard = a.guard.intersection(&b.guard);
            both.push(Arrow {
                guard,
                options,
                next: a.next,
            });
        }
    }
    for (own, others) in [(one, other), (other, one)] {
        for arrow in own {
            let alone = |rest: LetterSet, other: &Arrow| rest.difference(&other.guard);
            let guard = others.iter().fold(arrow.guard.clone(), alone);
            if !guard.is_empty() {
                both.push(Arrow {
                    guard,
                    ..arrow.clone()
                });
            }
        }
    }
    Some(both)
}
