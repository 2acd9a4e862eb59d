//! Fits a decision list (Rivest, 1987) to samples: the first short product that holds decides the value.

use std::cell::Cell;

use crate::circuit::{Aig, Lit};
use crate::proof::equivalence::in_all_runs;
use crate::{Budget, Result};

/// The lengths of the lists that are looked for, in turn. A longer one means that the flags are the wrong ones.
const TERM_BOUNDS: [usize; 2] = [8, 72];
/// A product with one more literal must settle this many times more samples.
const LONGER_TERM_GAIN: u32 = 3;
/// The literals under which products of three are looked for.
const THIRD_LITERALS: usize = 4;

/// What trying a term costs beside the words that it reads.
const TERM_WORK: u64 = 4;

/// One bit for each sample.
pub type Table = Vec<u64>;

/// The samples of one word that are still open, by the value that they need.
#[derive(Clone, Copy)]
struct Open {
    word: usize,
    needs: [u64; 2],
}

/// A signal, by its position, and the level at which it counts.
type Literal = (usize, bool);

struct Term {
    literals: Vec<Literal>,
    value: bool,
    settles: u32,
}

pub struct Fitter<'a> {
    pub aig: Aig,
    signals: Vec<(Lit, Table)>,
    /// The value that terms must give at present, if it matters.
    side: Cell<Option<bool>>,
    /// The words of samples that may still be read.
    work: &'a Cell<u64>,
    budget: &'a Budget,
}

impl<'a> Fitter<'a> {
    pub fn new(
        aig: Aig,
        signals: Vec<(Lit, Table)>,
        work: &'a Cell<u64>,
        budget: &'a Budget,
    ) -> Self {
        Fitter {
            aig,
            signals,
            side: Cell::new(None),
            work,
            budget,
        }
    }

    /// Offers "any of these" for the aligned pairs, fours and so on of a bus, given by the positions of its signals.
    pub fn offer_ranges(&mut self, bus: &[usize]) {
        let mut level = bus.to_vec();
        while level.len() > 1 {
            let pairs = level.chunks(2).map(|pair| match *pair {
                [a, b] => {
                    let ((a, a_table), (b, b_table)) = (&self.signals[a], &self.signals[b]);
                    let table = a_table.iter().zip(b_table).map(|(a, b)| a | b).collect();
                    self.signals.push((self.aig.or(*a, *b), table));
                    self.signals.len() - 1
                }
                _ => pair[0],
            });
            level = pairs.collect();
        }
    }

    /// Fits the outputs, and offers them to later functions. One is built on others only where it has no short list
    /// of its own, since such logic is deeper, and is often right only in reachable states.
    pub fn outputs(&mut self, wanted: &[Table]) -> Result<Option<Vec<Lit>>> {
        let lists = wanted.iter().map(|table| self.list(table));
        let mut lists: Vec<_> = lists.collect::<Result<_>>()?;
        let length = |list: &Option<Vec<Term>>| list.as_ref().map_or(usize::MAX, Vec::len);
        let mut order: Vec<_> = (0..wanted.len()).collect();
        order.sort_by_key(|&at| length(&lists[at]));
        let mut outputs = vec![Lit::FALSE; wanted.len()];
        for at in order {
            let Some(list) = lists[at]
                .take()
                .map_or_else(|| self.list(&wanted[at]), |own| Ok(Some(own)))?
            else {
                return Ok(None);
            };
            outputs[at] = self.build(&list);
            self.signals.push((outputs[at], wanted[at].clone()));
        }
        Ok(Some(outputs))
    }

    pub fn function(&mut self, wanted: &Table) -> Result<Option<Lit>> {
        Ok(self.list(wanted)?.map(|list| self.build(&list)))
    }

    /// Neighbours with one value form a balanced gate.
    fn build(&mut self, list: &[Term]) -> Lit {
        let mut rest = Lit::FALSE;
        for terms in list.chunk_by(|a, b| a.value == b.value).rev() {
            let product = |term: &Term| {
                let literal = |&(signal, level): &Literal| self.signals[signal].0.is(level);
                self.aig
                    .all(&term.literals.iter().map(literal).collect::<Vec<_>>())
            };
            let products: Vec<_> = terms.iter().map(product).collect();
            let any = self.aig.any(&products);
            rest = self.aig.mux(any, Lit::constant(terms[0].value), rest);
        }
        rest
    }

    /// The shortest of three lists. One that only picks out the zeros, or only the ones, holds each term to all samples
    /// of the other value, and so is seldom right by chance. A mixed list is the last resort.
    fn list(&self, wanted: &Table) -> Result<Option<Vec<Term>>> {
        let open = |(word, &ones): (usize, &u64)| Open {
            word,
            needs: [!ones, ones],
        };
        let open: Vec<_> = wanted.iter().enumerate().map(open).collect();
        let mut best: Option<Vec<Term>> = None;
        // Short bounds go first, so that the wrong side is given up early.
        for most_terms in TERM_BOUNDS {
            for side in [Some(false), Some(true), None] {
                let most_terms = best.as_ref().map_or(most_terms, |best| best.len() - 1);
                if side.is_some() || best.is_none() {
                    best = self.list_for(open.clone(), side, most_terms)?.or(best);
                }
            }
            if best.is_some() {
                break;
            }
        }
        Ok(best)
    }

    /// All terms but the last give the value `side`, if there is one. The last is empty, and so always holds.
    fn list_for(
        &self,
        mut open: Vec<Open>,
        side: Option<bool>,
        most_terms: usize,
    ) -> Result<Option<Vec<Term>>> {
        let mut list = Vec::new();
        self.side.set(None);
        while list.len() < most_terms && self.work.get() > 0 {
            self.budget.check()?;
            if let Some(last) = self.term(&open, &[]) {
                list.push(last);
                return Ok(Some(list));
            }
            self.side.set(side);
            let term = self.best_term(&open);
            self.side.set(None);
            let Some(term) = term else { break };
            // Terms only get smaller, so these will not do.
            let to_settle = side.map_or(0, |side| self.counts(&open, &[])[usize::from(side)]);
            if term.settles as usize * (most_terms - list.len()) < to_settle as usize {
                break;
            }
            open = self.narrowed(&open, |word| !self.product(&term.literals, word));
            list.push(term);
        }
        Ok(None)
    }

    fn best_term(&self, open: &[Open]) -> Option<Term> {
        let mut best: Option<Term> = None;
        let mut mixed = Vec::new();
        for literal in (0..self.signals.len()).flat_map(|signal| [(signal, true), (signal, false)])
        {
            match self.term(open, &[literal]) {
                Some(term) => keep_better(&mut best, term),
                None => mixed.push(literal),
            }
        }
        let counts = self.counts(open, &[]);
        let total = self
            .side
            .get()
            .map_or(counts[0] + counts[1], |side| counts[usize::from(side)]);
        let bar = |best: &Option<Term>| {
            best.as_ref()
                .map_or(0, |term| term.settles * LONGER_TERM_GAIN)
        };
        if bar(&best) < total {
            best = self.best_pair(open, &mixed, bar(&best)).or(best);
        }
        if bar(&best) * LONGER_TERM_GAIN * LONGER_TERM_GAIN < total {
            best = self.best_triple(open, &mixed, bar(&best)).or(best);
        }
        best
    }

    /// The best of the pairs that settle more samples than `bar`.
    fn best_pair(&self, open: &[Open], literals: &[Literal], bar: u32) -> Option<Term> {
        // A pair settles no more than either of its literals covers.
        let covered = |&literal: &Literal| {
            let counts = self.counts(open, &[literal]);
            (
                self.side
                    .get()
                    .map_or(counts[0].max(counts[1]), |side| counts[usize::from(side)]),
                literal,
            )
        };
        let mut literals: Vec<_> = literals.iter().map(covered).collect();
        literals.sort_by_key(|&(covered, _)| std::cmp::Reverse(covered));
        self.spend(2 * (literals.len() * open.len()) as u64);
        let mut best: Option<Term> = None;
        for (at, &(covered, narrower)) in literals.iter().enumerate() {
            if covered <= best.as_ref().map_or(bar, |best| best.settles) {
                break;
            }
            let within = self.narrowed(open, |word| self.product(&[narrower], word));
            for &(_, wider) in &literals[..at] {
                if let Some(mut term) = self
                    .term(&within, &[wider])
                    .filter(|term| term.settles > bar)
                {
                    term.literals.push(narrower);
                    keep_better(&mut best, term);
                }
            }
        }
        best
    }

    fn spend(&self, work: u64) {
        self.work.set(self.work.get().saturating_sub(work));
    }

    /// The best pair under one of the literals that lean most to one value.
    fn best_triple(&self, open: &[Open], literals: &[Literal], bar: u32) -> Option<Term> {
        let totals = self.counts(open, &[]);
        let mut leaning = literals.to_vec();
        leaning.sort_by_cached_key(|&literal| {
            let [zeros, ones] = self.counts(open, &[literal]).map(u64::from);
            std::cmp::Reverse((zeros * u64::from(totals[1])).abs_diff(ones * u64::from(totals[0])))
        });
        let mut best = None;
        for &first in leaning.iter().take(THIRD_LITERALS) {
            let within = self.narrowed(open, |word| self.product(&[first], word));
            if let Some(mut term) = self.best_pair(&within, literals, bar) {
                term.literals.push(first);
                keep_better(&mut best, term);
            }
        }
        best
    }

    /// The product as a term, if it holds on some open samples and all of those need one value.
    fn term(&self, open: &[Open], literals: &[Literal]) -> Option<Term> {
        let mut seen = [0; 2];
        if let Some(side) = self.side.get() {
            seen[usize::from(side)] = 1;
        }
        let is_mixed = |open: &Open| {
            let holds = self.product(literals, open.word);
            seen = [
                seen[0] | open.needs[0] & holds,
                seen[1] | open.needs[1] & holds,
            ];
            seen[0] != 0 && seen[1] != 0
        };
        let mixed_at = open.iter().position(is_mixed);
        let read = mixed_at.unwrap_or(3 * open.len()) as u64;
        self.spend(TERM_WORK + read);
        let settles = mixed_at.map_or_else(|| self.counts(open, literals).iter().sum(), |_| 0);
        (settles > 0).then(|| Term {
            literals: literals.to_vec(),
            value: seen[1] != 0,
            settles,
        })
    }

    fn counts(&self, open: &[Open], literals: &[Literal]) -> [u32; 2] {
        [0, 1].map(|value| {
            let count =
                |open: &Open| (open.needs[value] & self.product(literals, open.word)).count_ones();
            open.iter().map(count).sum()
        })
    }

    #[inline(always)]
    fn product(&self, literals: &[Literal], word: usize) -> u64 {
        let mut product = u64::MAX;
        for &(signal, level) in literals {
            product &= self.signals[signal].1[word] ^ in_all_runs(!level);
        }
        product
    }

    fn narrowed(&self, open: &[Open], kept: impl Fn(usize) -> u64) -> Vec<Open> {
        let narrow = |open: &Open| Open {
            needs: open.needs.map(|samples| samples & kept(open.word)),
            ..*open
        };
        open.iter()
            .map(narrow)
            .filter(|open| open.needs != [0, 0])
            .collect()
    }
}

/// On a tie the earlier term stays, which has the plainer signals.
fn keep_better(best: &mut Option<Term>, term: Term) {
    if best.as_ref().is_none_or(|best| term.settles > best.settles) {
        *best = Some(term);
    }
}
