//! State encodings.

use super::priority::{Chain, Ring};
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
    /// Those outputs, and the point at which a state enters the list of tests that all states share, as a pointer or
    /// as a mask. A machine with no such list gets a number.
    Priority,
    /// Those outputs, and what the machine would answer to chosen inputs. This finds shift registers and priority
    /// matrices.
    Response,
}

const MOST_ONE_HOT: usize = 4096;
/// Larger machines get these encodings only on request.
const AUTOMATIC_ONE_HOT: usize = 160;
const AUTOMATIC_RESPONSE: usize = 8192;
const PROBE_LETTERS: usize = 160;
const OFFERED_RESPONSES: usize = 512;
const MOST_RESPONSES: usize = 64;

/// The value of one state bit in each state.
type Column = Vec<bool>;

/// An encoding, with the form of [`Encoding::Priority`] settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Plain(Encoding),
    Pointer,
    Mask { zero_is_never: bool },
}

#[derive(Clone, Debug)]
pub struct Codes {
    kind: Kind,
    pub width: usize,
    /// This many bits, the first, are outputs.
    pub registered: usize,
    /// The code of each state.
    pub words: Vec<Letter>,
}

impl Codes {
    /// The first form of an encoding.
    pub fn new(machine: &Mealy, encoding: Encoding) -> Result<Self> {
        let ring = if encoding == Encoding::Priority {
            Ring::find(machine)
        } else {
            None
        };
        Ok(Self::candidates(machine, Some(encoding), ring.as_ref())?.swap_remove(0))
    }

    /// The codes in which each of these columns is a bit.
    pub fn of_columns(columns: &[&Column], states: usize) -> Self {
        let word = |state: usize| columns.iter().map(|column| column[state]).collect();
        Codes {
            words: (0..states).map(word).collect(),
            ..Codes::single(columns.len(), Letter::default())
        }
    }

    /// For a circuit of which only the start state is known.
    pub fn single(width: usize, start: Letter) -> Self {
        Codes {
            kind: Kind::Plain(Encoding::Binary),
            width,
            registered: 0,
            words: vec![start],
        }
    }

    /// The forms of an encoding, or else all that keep the outputs in flip-flops. There is at least one.
    pub fn candidates(
        machine: &Mealy,
        encoding: Option<Encoding>,
        ring: Option<&Ring>,
    ) -> Result<Vec<Self>> {
        let states = machine.states().len();
        if matches!(encoding, Some(Encoding::OneHot | Encoding::OutputOneHot))
            && states > MOST_ONE_HOT
        {
            return Err(Error::input(format!(
                "a one-hot encoding is limited to {MOST_ONE_HOT} states"
            )));
        }
        let limits = [
            (Encoding::Output, usize::MAX),
            (Encoding::Priority, usize::MAX),
            (Encoding::OutputOneHot, AUTOMATIC_ONE_HOT),
            (
                Encoding::Response,
                if ring.is_some_and(|ring| ring.len() > 6) {
                    0
                } else {
                    AUTOMATIC_RESPONSE
                },
            ),
        ];
        let automatic = limits
            .into_iter()
            .filter(|&(_, most)| encoding.is_none() && states <= most)
            .map(|limit| limit.0);
        let kinds = encoding
            .into_iter()
            .chain(automatic)
            .flat_map(|encoding| match encoding {
                Encoding::Priority => {
                    vec![
                        Kind::Pointer,
                        Kind::Mask {
                            zero_is_never: true,
                        },
                        Kind::Mask {
                            zero_is_never: false,
                        },
                    ]
                }
                _ => vec![Kind::Plain(encoding)],
            });
        let mut candidates: Vec<Self> = Vec::new();
        for codes in kinds.map(|kind| Self::build(machine, kind, ring)) {
            if candidates.iter().all(|known| known.words != codes.words) {
                candidates.push(codes);
            }
        }
        Ok(candidates)
    }

    /// Whether the chain can take its entry point from these codes at little cost.
    pub fn suits(&self, chain: Chain) -> bool {
        match self.kind {
            Kind::Plain(encoding) => encoding == Encoding::Output,
            Kind::Pointer => chain != Chain::Mask,
            Kind::Mask { .. } => chain == Chain::Mask,
        }
    }

    pub fn zero_is_never(&self) -> bool {
        self.kind
            == Kind::Mask {
                zero_is_never: true,
            }
    }

    pub fn column(&self, bit: usize) -> Column {
        self.words.iter().map(|word| word.bit(bit)).collect()
    }

    pub fn select(&self, bits: &[usize]) -> Self {
        let words = self.words.iter().map(|word| word.gather(bits)).collect();
        Codes {
            kind: self.kind,
            width: bits.len(),
            registered: bits.partition_point(|&bit| bit < self.registered),
            words,
        }
    }

    fn build(machine: &Mealy, kind: Kind, ring: Option<&Ring>) -> Self {
        let states = machine.states().len();
        let mut columns = Columns {
            chosen: Interner::default(),
            classes: vec![0; states],
        };
        if !matches!(kind, Kind::Plain(Encoding::Binary | Encoding::OneHot)) {
            (0..machine.ports().outputs().len())
                .filter_map(|bit| machine.registered(bit))
                .for_each(|column| columns.add(column));
        }
        let registered = columns.chosen.len();
        match (kind, ring) {
            (Kind::Plain(Encoding::OneHot | Encoding::OutputOneHot), _) => {
                (0..states)
                    .for_each(|hot| columns.add((0..states).map(|state| state == hot).collect()));
            }
            (Kind::Plain(Encoding::Response), _) => columns.add_responses(machine),
            (Kind::Pointer, Some(ring)) => {
                (0..ring.len()).for_each(|position| columns.add(ring.pointer(position)))
            }
            (Kind::Mask { zero_is_never }, Some(ring)) => {
                // Stored so that the reset value is 0, which flip-flops start with for free.
                let stored = |mask: Column| mask.iter().map(|value| value ^ mask[0]).collect();
                (0..ring.len())
                    .for_each(|position| columns.add(stored(ring.mask(position, zero_is_never))));
            }
            _ => {}
        }
        columns.number_the_rest();
        let word = |state: usize| columns.chosen.iter().map(|column| column[state]).collect();
        Codes {
            kind,
            width: columns.chosen.len(),
            registered,
            words: (0..states).map(word).collect(),
        }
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
        self.classes
            .iter_mut()
            .zip(&column)
            .for_each(|(class, &value)| *class = keys.insert_full((*class, value)).0);
        if column.contains(&true) && column.contains(&false) {
            self.chosen.insert(column);
        }
    }

    /// The pairs of states that the column would tell apart for the first time.
    fn gain(&self, column: &Column) -> usize {
        let mut counts = vec![[0, 0]; self.classes.len()];
        self.classes
            .iter()
            .zip(column)
            .for_each(|(&class, &value)| counts[class][usize::from(value)] += 1);
        counts.iter().map(|[low, high]| low * high).sum()
    }

    fn number_the_rest(&mut self) {
        let mut counts = vec![0usize; self.classes.len()];
        let rank = |&class: &usize| {
            counts[class] += 1;
            counts[class] - 1
        };
        let ranks: Vec<_> = self.classes.iter().map(rank).collect();
        for bit in 0..counts
            .iter()
            .max()
            .map_or(0, |most| most.next_power_of_two().ilog2())
        {
            self.add(ranks.iter().map(|rank| rank >> bit & 1 == 1).collect());
        }
    }

    /// Greedily picks output bits after short input words. When none is left that helps, the values of those picked
    /// one step later are on offer.
    fn add_responses(&mut self, machine: &Mealy) {
        let (inputs, states) = (machine.ports().inputs().len(), 0..machine.states().len());
        let single = |bit| Letter::default().flipped(bit);
        let pairs =
            (0..inputs).flat_map(|high| (0..high).map(move |low| single(high).flipped(low)));
        let letters = [Letter::default()]
            .into_iter()
            .chain((0..inputs).map(single))
            .chain(pairs)
            .take(PROBE_LETTERS);
        let letters = Interner::from_iter(letters.chain([Letter::filled(inputs)]));
        let steps: Vec<Vec<_>> = letters
            .iter()
            .map(|letter| {
                states
                    .clone()
                    .map(|state| machine.step(state, letter))
                    .collect()
            })
            .collect();
        let mut offered = Interner::default();
        for (steps, bit) in steps
            .iter()
            .flat_map(|steps| (0..machine.ports().outputs().len()).map(move |bit| (steps, bit)))
        {
            if offered.len() < OFFERED_RESPONSES {
                offered.insert(
                    steps
                        .iter()
                        .map(|step| step.output.bit(bit))
                        .collect::<Column>(),
                );
            }
        }
        let mut expanded = 0;
        while self.chosen.len() < machine.states().len().min(MOST_RESPONSES) {
            let mut gains: Vec<_> = offered
                .drain(..)
                .map(|column| (self.gain(&column), column))
                .filter(|(gain, _)| *gain > 0)
                .collect();
            match (0..gains.len()).rev().max_by_key(|&at| gains[at].0) {
                Some(best) => self.add(gains.remove(best).1),
                None if expanded == self.chosen.len() => break,
                None => {
                    for column in &self.chosen.as_slice()
                        [std::mem::replace(&mut expanded, self.chosen.len())..]
                    {
                        let later = steps.iter().take(1 + inputs.min(3)).chain(steps.last());
                        offered.extend(later.map(|steps| {
                            steps
                                .iter()
                                .map(|step| column[step.next])
                                .collect::<Column>()
                        }));
                    }
                }
            }
            offered.extend(gains.into_iter().map(|(_, column)| column));
        }
    }
}
