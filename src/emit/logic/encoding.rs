//! State encodings.

use crate::signal::Interner;
use crate::{Error, Letter, Mealy, Result};

/// How states map to flip-flops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// The state's number.
    Binary,
    /// One flip-flop for each state.
    OneHot,
    /// The outputs that do not depend on the current input, and a number where they leave states alike.
    Output,
    /// Those outputs, and one flip-flop for each state.
    OutputOneHot,
    /// Those outputs, and what the machine would answer to chosen inputs. This finds shift registers and priority
    /// matrices.
    Response,
}

const MOST_ONE_HOT: usize = 4096;
/// Larger machines get these encodings only on request.
const AUTOMATIC_ONE_HOT: usize = 160;
const AUTOMATIC_RESPONSE: usize = 8192;
const PROBE_LETTERS: usize = 160;
const RESPONSES: usize = 512;

/// The value of one state bit in each state.
type Column = Vec<bool>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Codes {
    pub width: usize,
    /// The code of each state.
    pub words: Vec<Letter>,
}

impl Codes {
    pub fn new(machine: &Mealy, encoding: Encoding) -> Result<Self> {
        if matches!(encoding, Encoding::OneHot | Encoding::OutputOneHot) && machine.states().len() > MOST_ONE_HOT {
            return Err(Error::input(format!("a one-hot encoding is limited to {MOST_ONE_HOT} states")));
        }
        Ok(Self::build(machine, encoding))
    }

    pub fn binary(machine: &Mealy) -> Self {
        Self::build(machine, Encoding::Binary)
    }

    /// The encodings that keep outputs in flip-flops. Without such outputs they are binary, one-hot and response.
    pub fn candidates(machine: &Mealy) -> Vec<Self> {
        let limits = [
            (Encoding::Output, usize::MAX),
            (Encoding::OutputOneHot, AUTOMATIC_ONE_HOT),
            (Encoding::Response, AUTOMATIC_RESPONSE),
        ];
        let mut candidates = Vec::new();
        for (encoding, _) in limits.into_iter().filter(|&(_, most)| machine.states().len() <= most) {
            candidates.extend(Some(Self::build(machine, encoding)).filter(|codes| !candidates.contains(codes)));
        }
        candidates
    }

    /// Whether these codes are not much wider than the narrowest.
    pub fn is_dense(&self, all: &[Codes]) -> bool {
        all.iter().all(|other| self.width <= 3 * other.width)
    }

    pub fn column(&self, bit: usize) -> Column {
        self.words.iter().map(|word| word.bit(bit)).collect()
    }

    pub fn select(&self, bits: &[usize]) -> Self {
        Codes { width: bits.len(), words: self.words.iter().map(|word| word.gather(bits)).collect() }
    }

    fn build(machine: &Mealy, encoding: Encoding) -> Self {
        let states = machine.states().len();
        let mut columns = Columns { chosen: Interner::default(), classes: vec![0; states] };
        if !matches!(encoding, Encoding::Binary | Encoding::OneHot) {
            (0..machine.ports().outputs().len())
                .filter_map(|bit| machine.registered(bit))
                .for_each(|column| columns.add(column));
        }
        match encoding {
            Encoding::OneHot | Encoding::OutputOneHot => {
                (0..states).for_each(|hot| columns.add((0..states).map(|state| state == hot).collect()))
            }
            Encoding::Response => columns.add_responses(machine),
            Encoding::Binary | Encoding::Output => {}
        }
        columns.number_the_rest();
        let word = |state: usize| columns.chosen.iter().map(|column| column[state]).collect();
        Codes { width: columns.chosen.len(), words: (0..states).map(word).collect() }
    }
}

struct Columns {
    chosen: Interner<Column>,
    /// States with the same code so far have the same class.
    classes: Vec<usize>,
}

impl Columns {
    fn add(&mut self, column: Column) {
        let mut keys = Interner::default();
        self.classes.iter_mut().zip(&column).for_each(|(class, &value)| *class = keys.insert_full((*class, value)).0);
        if column.contains(&true) && column.contains(&false) {
            self.chosen.insert(column);
        }
    }

    /// The pairs of states that the column would tell apart for the first time.
    fn gain(&self, column: &Column) -> usize {
        let mut counts = vec![[0, 0]; self.classes.len()];
        self.classes.iter().zip(column).for_each(|(&class, &value)| counts[class][usize::from(value)] += 1);
        counts.iter().map(|[low, high]| low * high).sum()
    }

    fn number_the_rest(&mut self) {
        let mut counts = vec![0usize; self.classes.len()];
        let rank = |&class: &usize| {
            counts[class] += 1;
            counts[class] - 1
        };
        let ranks: Vec<_> = self.classes.iter().map(rank).collect();
        for bit in 0..counts.iter().max().map_or(0, |most| most.next_power_of_two().ilog2()) {
            self.add(ranks.iter().map(|rank| rank >> bit & 1 == 1).collect());
        }
    }

    /// Greedily picks output bits after short input words. Once one is picked, its value a step later is on offer.
    fn add_responses(&mut self, machine: &Mealy) {
        let (inputs, states) = (machine.ports().inputs().len(), 0..machine.states().len());
        let single = |bit| Letter::default().flipped(bit);
        let pairs = (0..inputs).flat_map(|high| (0..high).map(move |low| single(high).flipped(low)));
        let letters = [Letter::default()].into_iter().chain((0..inputs).map(single)).chain(pairs).take(PROBE_LETTERS);
        let letters = Interner::from_iter(letters.chain([Letter::filled(inputs)]));
        let steps: Vec<Vec<_>> =
            letters.iter().map(|letter| states.clone().map(|state| machine.step(state, letter)).collect()).collect();
        let mut offered = Interner::default();
        for (steps, bit) in
            steps.iter().flat_map(|steps| (0..machine.ports().outputs().len()).map(move |bit| (steps, bit)))
        {
            if offered.len() < RESPONSES {
                offered.insert(steps.iter().map(|step| step.output.bit(bit)).collect::<Column>());
            }
        }
        let mut expanded = 0;
        while self.chosen.len() < machine.states().len().min(64) {
            for column in &self.chosen.as_slice()[expanded..] {
                let later = steps.iter().take(1 + inputs.min(3)).chain(steps.last());
                offered.extend(later.map(|steps| steps.iter().map(|step| column[step.next]).collect::<Column>()));
            }
            expanded = self.chosen.len();
            match offered.iter().rev().map(|column| (self.gain(column), column)).max_by_key(|best| best.0) {
                Some((1.., column)) => self.add(column.clone()),
                _ => break,
            }
        }
    }
}
