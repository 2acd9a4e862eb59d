//! Learns a labelling of input letters as an ordered decision diagram, without listing the letters.
//!
//! Two prefixes of a letter share a node if they get the same labels when each piece of evidence completes them.
//! The diagram is then right on all the evidence, and each letter that it gets wrong adds a node once it is evidence.
//! A decision tree would need 2^n leaves for `req & mask`; this needs about n² nodes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::signal::{Branch, Diagram, Interner};
use crate::{Error, Letter, LetterSet, Result, limits};

/// Up to this width, asking every letter costs no more.
pub const LISTED_BITS: usize = 6;
pub const MOST_LISTED_BITS: usize = 16;

pub enum Fit {
    /// The letters of each label.
    Guards(Vec<(u32, LetterSet)>),
    /// The labelling gave up.
    Abandoned,
    TooWide,
}

/// The guards of labellings that were listed before. States often share one, and keep it when their targets change.
#[derive(Default)]
pub struct Listed(FxHashMap<Vec<u32>, Vec<(u32, LetterSet)>>);

/// `label` gives a batch of letters their labels. `widest` limits the nodes on one level.
pub fn fit(
    width: usize,
    evidence: &[Letter],
    widest: usize,
    listed: &mut Listed,
    mut label: impl FnMut(Vec<Letter>) -> Result<Option<Vec<u32>>>,
) -> Result<Fit> {
    if is_listed(width, evidence.len()) {
        let Some(labels) = label(alphabet(width))? else {
            return Ok(Fit::Abandoned);
        };
        let partition = |labels: &Vec<u32>| {
            Diagram::partition(width, |letter| labels[labels.len() - 1 - letter])
        };
        return Ok(Fit::Guards(
            listed.0.entry(labels).or_insert_with_key(partition).clone(),
        ));
    }
    let mut fitting = Fitting::new(width, evidence.to_vec());
    while !fitting.is_done() {
        let Some(labels) = label(fitting.letters())? else {
            return Ok(Fit::Abandoned);
        };
        fitting.advance(&labels);
        if fitting.nodes() > widest {
            return Ok(Fit::TooWide);
        }
    }
    Ok(Fit::Guards(fitting.into_guards()))
}

/// The labels of a node under each piece of evidence.
type Signature = SmallVec<[u32; 8]>;

/// A diagram that grows by one level for each batch of labels.
pub struct Fitting {
    width: usize,
    evidence: Vec<Letter>,
    /// The nodes of the current level, and a prefix that reaches each. There are none before the first batch.
    signatures: Interner<Signature>,
    prefixes: Vec<Letter>,
    /// For each node of the levels above, its two children.
    levels: Vec<Vec<[u32; 2]>>,
}

impl Fitting {
    pub fn new(width: usize, evidence: Vec<Letter>) -> Self {
        Fitting {
            width,
            evidence,
            signatures: Interner::default(),
            prefixes: Vec::new(),
            levels: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.levels.len() == self.width
    }

    /// Those of the current level.
    pub fn nodes(&self) -> usize {
        self.prefixes.len()
    }

    /// The letters whose labels are needed next.
    pub fn letters(&self) -> Vec<Letter> {
        if self.prefixes.is_empty() {
            return self.evidence.clone();
        }
        // The branch that follows a piece of evidence keeps its label, so only the other branch is asked.
        let bit = self.levels.len();
        let tails: Vec<_> = self.evidence.iter().map(|tail| tail.flipped(bit)).collect();
        let mut letters = Vec::with_capacity(self.prefixes.len() * tails.len());
        for prefix in &self.prefixes {
            letters.extend(tails.iter().map(|tail| prefix.spliced(bit, tail)));
        }
        letters
    }

    /// Takes the labels of [`letters`](Self::letters).
    pub fn advance(&mut self, labels: &[u32]) {
        if self.prefixes.is_empty() {
            self.signatures.insert(Signature::from_slice(labels));
            self.prefixes.push(Letter::default());
            return;
        }
        let (bit, evidence) = (self.levels.len(), &self.evidence);
        let mut signatures =
            Interner::with_capacity_and_hasher(self.nodes() + 1, Default::default());
        let (mut prefixes, mut level) = (Vec::new(), Vec::new());
        let nodes = self.signatures.iter().zip(&self.prefixes);
        for ((kept, prefix), turned) in nodes.zip(labels.chunks(evidence.len())) {
            level.push([false, true].map(|value| {
                let pick = |at: usize| {
                    if evidence[at].bit(bit) == value {
                        kept[at]
                    } else {
                        turned[at]
                    }
                };
                let (child, is_new) =
                    signatures.insert_full((0..evidence.len()).map(pick).collect());
                if is_new {
                    prefixes.push(if value {
                        prefix.flipped(bit)
                    } else {
                        prefix.clone()
                    });
                }
                child as u32
            }));
        }
        self.levels.push(level);
        (self.signatures, self.prefixes) = (signatures, prefixes);
    }

    /// The letters of each label.
    pub fn into_guards(self) -> Vec<(u32, LetterSet)> {
        let mut diagram = Diagram::default();
        let mut below: Vec<_> = self
            .signatures
            .iter()
            .map(|labels| Branch::Leaf(labels[0]))
            .collect();
        for (bit, level) in self.levels.iter().enumerate().rev() {
            let node = |&[low, high]: &[u32; 2]| {
                diagram.node(bit, below[low as usize], below[high as usize])
            };
            below = level.iter().map(node).collect();
        }
        diagram.split(self.width, below[0])
    }
}

/// The evidence that a state starts with: all ones, and all zeros.
pub fn first_evidence(width: usize) -> Vec<Letter> {
    vec![Letter::filled(width), Letter::default()]
}

/// Adds a letter that the guards got wrong, after the two extremes that all evidence starts with.
///
/// What it has in common with the last such letter is added too. That is often the real cause, such as one
/// acknowledge line, without the requests that happened to show it and that would hide other requests.
pub fn add_evidence(evidence: &mut Vec<Letter>, letter: &Letter, width: usize) {
    let is_dense = 2 * letter.ones().count() > width;
    let merge = |last: &Letter| {
        Letter::from_words(width, |word| {
            if is_dense {
                last.word(word) | letter.word(word)
            } else {
                last.word(word) & letter.word(word)
            }
        })
    };
    let common = evidence[2..]
        .last()
        .map(merge)
        .filter(|common| common != letter && !evidence.contains(common));
    evidence.extend(common.into_iter().chain([letter.clone()]));
}

/// The letters that [`fit`] asks first.
pub fn first_letters(width: usize, evidence: &[Letter]) -> Vec<Letter> {
    if is_listed(width, evidence.len()) {
        alphabet(width)
    } else {
        evidence.to_vec()
    }
}

/// The letters to settle a state's choices on before [`fit`] asks for them a few at a time: all ones, and each letter
/// with one zero. There are none where `fit` asks for all letters at once.
pub fn dense_letters(width: usize, evidence: &[Letter]) -> Vec<Letter> {
    let ones = Letter::filled(width);
    let letters = [ones.clone()]
        .into_iter()
        .chain((0..width).map(|bit| ones.flipped(bit)))
        .chain(evidence.iter().cloned());
    if is_listed(width, evidence.len()) {
        Vec::new()
    } else {
        letters.collect()
    }
}

/// Guards that need much evidence have no structure, and are listed if they can be.
fn is_listed(width: usize, evidence: usize) -> bool {
    width <= LISTED_BITS || (width <= MOST_LISTED_BITS && evidence * evidence * width >= 1 << width)
}

/// All ones first: in an arbiter that input leaves the least choice, so its answer serves other inputs too.
fn alphabet(width: usize) -> Vec<Letter> {
    (0..1 << width).rev().map(Letter::from).collect()
}

pub fn too_many_branches() -> Error {
    Error::limit(format!("one state has more than the limit of {} ways to react to its inputs", limits::BRANCHES))
        .help("data seems to pass through: learn the control outputs alone with Sources::outputs, or hold data inputs with Sources::tie")
}
