//! Endless words that end in a loop, on which tests evaluate formulas and assertions by their definitions.
#![allow(dead_code)]

use fastrand::Rng;

use crate::common::Naive;

/// A word, and the position to which its end leads back. Bit `i` of a letter is signal `i`.
#[derive(Clone, Debug)]
pub struct Lasso(pub Vec<usize>, pub usize);

/// The rounds of a property test. `S4_ROUNDS` multiplies them.
pub fn rounds(usual: usize) -> usize {
    usual * std::env::var("S4_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}

impl Lasso {
    pub fn random(random: &mut Rng, letters: usize) -> Self {
        let length = random.usize(1..7);
        Lasso(
            (0..length).map(|_| random.usize(..letters)).collect(),
            random.usize(..length),
        )
    }

    /// Every lasso of up to this length.
    pub fn all(longest: u32, letters: usize) -> impl Iterator<Item = Lasso> {
        (1..=longest).flat_map(move |length| {
            (0..letters.pow(length)).flat_map(move |code| {
                let word: Vec<_> = (0..length)
                    .map(|place| code / letters.pow(place) % letters)
                    .collect();
                (0..word.len()).map(move |start| Lasso(word.clone(), start))
            })
        })
    }

    pub fn after(&self, position: usize) -> usize {
        if position + 1 == self.0.len() {
            self.1
        } else {
            position + 1
        }
    }

    pub fn at(&self, time: usize) -> usize {
        self.0[if time < self.1 {
            time
        } else {
            self.1 + (time - self.1) % (self.0.len() - self.1)
        }]
    }

    pub fn first(&self, cycles: usize) -> Vec<usize> {
        (0..cycles).map(|time| self.at(time)).collect()
    }

    /// The same word, with this many passes through the loop added to the stem.
    pub fn unrolled(&self, passes: usize) -> Lasso {
        let added = passes * (self.0.len() - self.1);
        Lasso(self.first(self.0.len() + added), self.1 + added)
    }

    /// What a machine makes of this word.
    pub fn feed<State: Clone + PartialEq>(
        &self,
        mut state: State,
        mut step: impl FnMut(&mut State, usize) -> usize,
    ) -> Lasso {
        let (mut seen, mut letters, mut position) = (Vec::new(), Vec::new(), 0);
        loop {
            let here = (position, state.clone());
            if let Some(start) = seen.iter().position(|known| *known == here) {
                return Lasso(letters, start);
            }
            seen.push(here);
            letters.push(step(&mut state, self.0[position]));
            position = self.after(position);
        }
    }

    /// The circuit's inputs and outputs on this word.
    pub fn through(&self, circuit: &Naive, inputs: usize) -> Lasso {
        self.feed(circuit.start(), |state, letter| {
            letter | circuit.step(state, letter) << inputs
        })
    }

    /// An AIGER circuit without inputs whose outputs play this word.
    pub fn player(&self, names: &[&str]) -> String {
        // Latch `i` is high at position `i`.
        let (length, mut gates) = (self.0.len(), Vec::new());
        let mut any_of = |positions: Vec<usize>| {
            let none = positions.iter().fold(1, |none, position| {
                let gate = 2 * (length + gates.len() + 1);
                gates.push(format!("{gate} {none} {}\n", 2 * position + 3));
                gate
            });
            none ^ 1
        };
        let mut body = String::new();
        for position in 0..length {
            let next = any_of(
                (0..length)
                    .filter(|&before| self.after(before) == position)
                    .collect(),
            );
            body += &format!(
                "{} {next} {}\n",
                2 * position + 2,
                usize::from(position == 0)
            );
        }
        for signal in 0..names.len() {
            body += &format!(
                "{}\n",
                any_of(
                    (0..length)
                        .filter(|&position| self.0[position] >> signal & 1 == 1)
                        .collect()
                )
            );
        }
        let symbols: String = names
            .iter()
            .enumerate()
            .map(|(signal, name)| format!("o{signal} {name}\n"))
            .collect();
        format!(
            "aag {} 0 {length} {} {}\n{body}{}{symbols}",
            length + gates.len(),
            names.len(),
            gates.len(),
            gates.concat()
        )
    }
}
