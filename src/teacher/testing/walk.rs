//! A trace of the conjecture that is being built, and the random inputs that extend it.

use fastrand::Rng;
use smallvec::SmallVec;

use super::map::{Map, random_letter, random_member};
use crate::{Letter, Step, Trace};

/// Up to this many input bits, a letter is likely to be a code, and all letters are drawn alike.
const CODE_BITS: usize = 4;

/// How many random words are ANDed to one more, and whether the result is inverted.
#[derive(Clone, Copy)]
struct Density {
    thinning: u32,
    is_dense: bool,
}

impl Density {
    /// Bits that are 1 with probability 1/2, 1/4, 3/4, 1/8, 7/8, 1/32 or 31/32.
    fn random(random: &mut Rng) -> Self {
        let choice = random.usize(..7);
        Density {
            thinning: [0, 1, 2, 4][choice.div_ceil(2)],
            is_dense: choice > 0 && choice.is_multiple_of(2),
        }
    }

    fn draw(self, width: usize, random: &mut Rng) -> Letter {
        Letter::from_words(width, |_| {
            let sparse = (0..=self.thinning).fold(!0, |word, _| word & random.u64(..));
            if self.is_dense { !sparse } else { sparse }
        })
    }
}

pub struct Walk<'a> {
    pub map: &'a Map<'a>,
    pub random: Rng,
    pub state: usize,
    pub trace: Trace,
}

impl Walk<'_> {
    /// Takes an edge that the input enables. Where the conjecture leaves a choice, it is made at random.
    pub fn step(&mut self, input: Letter) {
        let conjecture = self.map.conjecture;
        let enabled: SmallVec<[_; 4]> = conjecture.enabled(self.state, &input).collect();
        let Some((_, edge)) = self.random.choice(enabled) else {
            return;
        };
        let output = match conjecture.is_concrete() {
            true => edge.outputs.first(),
            false => edge.outputs.nearest(&random_letter(
                conjecture.ports().outputs().len(),
                &mut self.random,
            )),
        };
        let output = output.unwrap_or_default();
        self.trace.push(Step { input, output });
        self.state = edge.next;
    }

    /// Steps with the distribution that the error bound is for, with `first` in place of the first input.
    pub fn wander(&mut self, mut first: Option<Letter>, length: usize) {
        let density = Density::random(&mut self.random);
        let is_steady = self.random.u8(..4) == 0;
        self.trace.reserve(length);
        for _ in 0..length {
            let drawn = density.draw(self.map.width(), &mut self.random);
            let held = (self.trace.last())
                .filter(|_| is_steady && self.random.u8(..8) > 0)
                .map(|step| step.input.clone());
            self.step(first.take().or(held).unwrap_or(drawn));
        }
    }

    /// Steps that look for hidden states. Some inputs come from guards, which random bits seldom meet: from those of
    /// the current state, so that the walk makes headway, and from those of other states, which may matter here too.
    pub fn explore(&mut self, length: usize) {
        let width = self.map.width();
        let density = Density::random(&mut self.random);
        for taken in 0..length {
            if taken > 1 && self.map.states() > 1 && self.map.is_sink(self.state) {
                break;
            }
            let random = &mut self.random;
            let guard = match random.u8(..4) {
                0 => (random.choice(self.map.edges(self.state))).map(|edge| &edge.guard),
                1 => random.choice(self.map.guards()).copied(),
                _ => None,
            };
            let input = match guard {
                Some(guard) => random_member(guard, random),
                None if width <= CODE_BITS => random_letter(width, random),
                None => density.draw(width, random),
            };
            self.step(input);
        }
    }

    /// Steps that tell the state that the conjecture is in from a random other one.
    pub fn identify(&mut self) {
        let other = self.random.usize(..self.map.states());
        let word = (self.map).separating_word([self.state, other], &mut self.random);
        if word.is_empty() {
            self.explore(1);
        }
        word.into_iter().for_each(|input| self.step(input));
    }
}
