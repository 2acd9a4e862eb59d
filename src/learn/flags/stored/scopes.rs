//! Where each flip-flop matters. An arbiter's pointer says something new only while no grant shows it. The logic then
//! reads it only there, and may leave any value in it elsewhere, which is far simpler than what its experiment answers.

use super::classes::{Classes, Column};
use crate::circuit::{Aig, Lit};
use crate::proof::equivalence::in_all_runs;

/// A signal, by its position, at one level.
type Literal = (usize, bool);

/// For each flip-flop, a product of earlier signals. One that matters everywhere is a signal itself. Any other gives
/// two: that it is in scope and high, and that it is in scope and low.
#[derive(PartialEq, Eq)]
pub struct Scopes(Vec<Vec<Literal>>);

/// The flip-flops of 64 states as the logic sees them.
pub struct View {
    pub signals: Vec<u64>,
    /// For each flip-flop.
    pub in_scope: Vec<u64>,
}

impl Scopes {
    /// The narrowest scopes that have all the states which the earlier flip-flops leave open.
    pub fn of(columns: &[Column]) -> Self {
        let words = columns.first().map_or(0, Vec::len);
        let (mut classes, mut signals) = (Classes::of(&[], words), Vec::new());
        let mut scopes = Vec::new();
        for column in columns {
            let (scope, states) = narrowest(&classes.mixed(column), &signals);
            let own = levels(&scope).iter();
            signals.extend(own.map(|&level| within(&states, column, level)));
            classes.split(column);
            scopes.push(scope);
        }
        Scopes(scopes)
    }

    pub fn view(&self, bits: &[u64]) -> View {
        let (mut signals, mut in_scope) = (Vec::<u64>::new(), Vec::new());
        for (scope, bit) in self.0.iter().zip(bits) {
            let holds = |&(at, level): &Literal| signals[at] ^ in_all_runs(!level);
            let lanes = scope.iter().map(holds).fold(u64::MAX, |a, b| a & b);
            let own = levels(scope).iter();
            signals.extend(own.map(|&level| lanes & (bit ^ in_all_runs(!level))));
            in_scope.push(lanes);
        }
        View { signals, in_scope }
    }

    /// The signals as gates.
    pub fn signals(&self, aig: &mut Aig, latches: &[Lit]) -> Vec<Lit> {
        let mut signals: Vec<Lit> = Vec::new();
        for (scope, latch) in self.0.iter().zip(latches) {
            let literals = scope.iter().map(|&(at, level)| signals[at].is(level));
            let in_scope = aig.all(&literals.collect::<Vec<_>>());
            let own = levels(scope).iter();
            signals.extend(own.map(|&level| aig.and(in_scope, latch.is(level))));
        }
        signals
    }
}

fn levels(scope: &[Literal]) -> &'static [bool] {
    match scope {
        [] => &[true],
        _ => &[true, false],
    }
}

/// A product that holds in all of `open` and in few other states, and the states in which it holds.
fn narrowest(open: &Column, signals: &[Column]) -> (Vec<Literal>, Column) {
    let holding = |(at, level): Literal, states: &Column| within(states, &signals[at], level);
    let literals = (0..signals.len()).flat_map(|at| [(at, true), (at, false)]);
    let possible: Vec<_> = literals
        .filter(|&own| holding(own, open) == *open)
        .collect();
    let (mut scope, mut states) = (Vec::new(), vec![u64::MAX; open.len()]);
    let count = |states: Column| states.iter().map(|word| word.count_ones()).sum::<u32>();
    while let Some(&best) = possible
        .iter()
        .min_by_key(|&&own| count(holding(own, &states)))
        && holding(best, &states) != states
    {
        states = holding(best, &states);
        scope.push(best);
    }
    (scope, states)
}

fn within(states: &Column, signal: &Column, level: bool) -> Column {
    let both = states.iter().zip(signal);
    both.map(|(states, own)| states & (own ^ in_all_runs(!level)))
        .collect()
}
