//! Random assertions, and their meaning straight from IEEE 1800-2017, annex F. It shares nothing with the library: it
//! lists the ends of matches on a word that may go on with the letters ⊤ and ⊥.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::lassos::Lasso;

pub const SIGNALS: [&str; 3] = ["a", "b", "c"];
/// A sequence that has neither matched nor failed after this many cycles never does.
const HORIZON: usize = 40;

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub lasso: &'a Lasso,
    /// From this time on, every condition has this value.
    pub cut: Option<(usize, bool)>,
}

impl Word<'_> {
    fn dual(self) -> Self {
        Word {
            cut: self.cut.map(|(time, value)| (time, !value)),
            ..self
        }
    }

    fn satisfies(self, time: usize, condition: impl Fn() -> bool) -> bool {
        self.cut
            .filter(|&(from, _)| time >= from)
            .map_or_else(condition, |(_, value)| value)
    }

    /// Enough cycles from `time` on to see all that ever comes.
    fn future(self, time: usize) -> std::ops::Range<usize> {
        time..time.max(self.cut.map_or(0, |(from, _)| from)) + self.lasso.0.len() + 3
    }
}

pub enum Condition {
    Signal(usize),
    Sampled(&'static str, usize),
    Not(Box<Condition>),
    Or(Box<[Condition; 2]>),
}

impl Condition {
    pub fn random(random: &mut Rng) -> Self {
        let signal = random.usize(..SIGNALS.len());
        match random.u8(..12) {
            0 => Condition::Sampled(
                ["$past", "$rose", "$fell", "$stable"][random.usize(..4)],
                signal,
            ),
            1 | 2 => Condition::Not(Box::new(Condition::random(random))),
            3..=5 => Condition::Or(Box::new([
                Condition::random(random),
                Condition::random(random),
            ])),
            _ => Condition::Signal(signal),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Condition::Signal(signal) => SIGNALS[*signal].to_owned(),
            Condition::Sampled(function, signal) => format!("{function}({})", SIGNALS[*signal]),
            Condition::Not(inner) => format!("!({})", inner.text()),
            Condition::Or(pair) => format!("{} || {}", pair[0].text(), pair[1].text()),
        }
    }

    pub fn at(&self, lasso: &Lasso, time: usize) -> bool {
        let value = |signal: usize, time: usize| lasso.at(time) >> signal & 1 == 1;
        match *self {
            Condition::Signal(signal) => value(signal, time),
            Condition::Sampled(function, signal) => {
                let (before, now) = (time > 0 && value(signal, time - 1), value(signal, time));
                match function {
                    "$past" => before,
                    "$rose" => now && !before,
                    "$fell" => before && !now,
                    _ => before == now,
                }
            }
            Condition::Not(ref inner) => !inner.at(lasso, time),
            Condition::Or(ref pair) => pair[0].at(lasso, time) || pair[1].at(lasso, time),
        }
    }
}

type Range = (usize, Option<usize>);

fn random_range(random: &mut Rng, may_be_open: bool) -> Range {
    let least = random.usize(..3);
    (
        least,
        (!may_be_open || random.u8(..4) > 0).then(|| least + random.usize(..3)),
    )
}

fn range_text((least, most): Range) -> String {
    format!(
        "{least}:{}",
        most.map_or("$".to_owned(), |most| most.to_string())
    )
}

pub enum Sequence {
    Cycle(Condition),
    Delay(Option<Box<Sequence>>, Range, Box<Sequence>),
    Repeat(Box<Sequence>, Range),
    Throughout(Condition, Box<Sequence>),
    And(Box<[Sequence; 2]>),
    Or(Box<[Sequence; 2]>),
}

impl Sequence {
    fn random(random: &mut Rng, depth: usize) -> Self {
        let part = |random: &mut Rng| Box::new(Sequence::random(random, depth - 1));
        match random.u8(..9) {
            _ if depth == 0 => Sequence::Cycle(Condition::random(random)),
            0..=2 => Sequence::Delay(Some(part(random)), random_range(random, true), part(random)),
            3 => Sequence::Delay(None, random_range(random, true), part(random)),
            4 => Sequence::Repeat(part(random), random_range(random, depth == 1)),
            5 => Sequence::Throughout(Condition::random(random), part(random)),
            6 => Sequence::And(Box::new([*part(random), *part(random)])),
            7 => Sequence::Or(Box::new([*part(random), *part(random)])),
            _ => *part(random),
        }
    }

    /// One that can match, and not in no time, as the standard demands of a property.
    fn proper(random: &mut Rng) -> Self {
        let anything = Word {
            lasso: &Lasso(vec![0], 0),
            cut: Some((0, true)),
        };
        loop {
            let depth = random.usize(..3);
            let sequence = Sequence::random(random, depth);
            if sequence
                .ends(anything, 0, HORIZON)
                .first()
                .is_some_and(|&end| end > 0)
            {
                return sequence;
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Sequence::Cycle(condition) => condition.text(),
            Sequence::Delay(first, range, second) => {
                let first = first
                    .as_ref()
                    .map_or(String::new(), |first| format!("({}) ", first.text()));
                format!("{first}##[{}] ({})", range_text(*range), second.text())
            }
            Sequence::Repeat(inner, range) => {
                format!("({}) [*{}]", inner.text(), range_text(*range))
            }
            Sequence::Throughout(condition, inner) => {
                format!("{} throughout ({})", condition.text(), inner.text())
            }
            Sequence::And(pair) => format!("({}) and ({})", pair[0].text(), pair[1].text()),
            Sequence::Or(pair) => format!("({}) or ({})", pair[0].text(), pair[1].text()),
        }
    }

    /// The time after the last cycle of each match that starts at `start`, up to `limit`.
    fn ends(&self, word: Word, start: usize, limit: usize) -> BTreeSet<usize> {
        let holds =
            |condition: &Condition, time| word.satisfies(time, || condition.at(word.lasso, time));
        match self {
            Sequence::Cycle(condition) => {
                BTreeSet::from_iter((start < limit && holds(condition, start)).then_some(start + 1))
            }
            Sequence::Delay(first, (least, most), second) => {
                let (mut starts, mut ends) = (BTreeSet::new(), BTreeSet::new());
                // Between two sequences, a delay of n leaves n - 1 cycles free.
                let overlap = usize::from(first.is_some());
                for end in first.as_ref().map_or(BTreeSet::from([start]), |first| {
                    first.ends(word, start, limit)
                }) {
                    if *least < overlap && end > start {
                        ends.extend(second.ends(word, end - 1, limit).range(end..));
                    }
                    let passes = |&next: &usize| {
                        next <= limit && (next == end || word.satisfies(next - 1, || true))
                    };
                    let delays = (overlap.max(*least)..=most.unwrap_or(limit))
                        .map(|delay| end + delay - overlap);
                    starts.extend(delays.take_while(passes));
                }
                ends.into_iter()
                    .chain(
                        starts
                            .into_iter()
                            .flat_map(|next| second.ends(word, next, limit)),
                    )
                    .collect()
            }
            Sequence::Repeat(inner, (least, most)) => {
                let (mut reached, mut ends) = (BTreeSet::from([start]), BTreeSet::new());
                for count in 0..=most.unwrap_or(limit) {
                    ends.extend(reached.iter().filter(|_| count >= *least));
                    reached = reached
                        .into_iter()
                        .flat_map(|next| inner.ends(word, next, limit))
                        .collect();
                }
                ends
            }
            Sequence::Throughout(condition, inner) => {
                let lasts_until = (start..limit)
                    .find(|&time| !holds(condition, time))
                    .unwrap_or(limit);
                inner.ends(word, start, lasts_until)
            }
            Sequence::And(pair) => {
                let [first, second] = [0, 1].map(|side| pair[side].ends(word, start, limit));
                first
                    .iter()
                    .flat_map(|a| second.iter().map(move |b| *a.max(b)))
                    .collect()
            }
            Sequence::Or(pair) => {
                &pair[0].ends(word, start, limit) | &pair[1].ends(word, start, limit)
            }
        }
    }
}

pub enum Property {
    /// `""`, `"weak"` or `"strong"`.
    Sequence(&'static str, Sequence),
    Implies(Sequence, &'static str, Box<Property>),
    Unary(&'static str, Box<Property>),
    Binary(&'static str, Box<[Property; 2]>),
}

impl Property {
    pub fn random(random: &mut Rng, depth: usize) -> Self {
        const UNARY: [&str; 7] = [
            "not",
            "not",
            "always",
            "nexttime",
            "s_eventually",
            "nexttime [2]",
            "always [1:2]",
        ];
        const BINARY: [&str; 6] = [
            "and",
            "or",
            "until",
            "s_until",
            "until_with",
            "s_until_with",
        ];
        let part = |random: &mut Rng| Box::new(Property::random(random, depth - 1));
        match random.u8(..3) {
            _ if depth == 0 => Property::Sequence(
                ["", "", "weak", "strong"][random.usize(..4)],
                Sequence::proper(random),
            ),
            0 => Property::Implies(
                Sequence::proper(random),
                ["|->", "|=>"][random.usize(..2)],
                part(random),
            ),
            1 => Property::Unary(UNARY[random.usize(..UNARY.len())], part(random)),
            _ => Property::Binary(
                BINARY[random.usize(..BINARY.len())],
                Box::new([*part(random), *part(random)]),
            ),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Property::Sequence(strength, sequence) => format!("{strength}({})", sequence.text()),
            Property::Implies(antecedent, arrow, consequent) => {
                format!("({}) {arrow} {}", antecedent.text(), consequent.text())
            }
            Property::Unary(operator, inner) => format!("{operator} ({})", inner.text()),
            Property::Binary(operator, pair) => {
                format!("({}) {operator} ({})", pair[0].text(), pair[1].text())
            }
        }
    }

    pub fn holds(&self, word: Word, time: usize) -> bool {
        let limit = time + HORIZON;
        match *self {
            Property::Sequence("strong", ref sequence) => {
                !sequence.ends(word, time, limit).is_empty()
            }
            Property::Sequence(_, ref sequence) => {
                // A long prefix must have a match when it goes on with ⊤. One that has a ⊥ must have matched before.
                let hopeful = Word {
                    cut: word.cut.or(Some((limit, true))),
                    ..word
                };
                !sequence.ends(hopeful, time, limit + HORIZON).is_empty()
            }
            Property::Implies(ref antecedent, arrow, ref consequent) => {
                let ends = antecedent.ends(word.dual(), time, limit).into_iter();
                let mut starts = ends.map(|end| if arrow == "|->" { end - 1 } else { end });
                starts.all(|start| {
                    !word.dual().satisfies(start, || true) || consequent.holds(word, start)
                })
            }
            Property::Unary(operator, ref inner) => match operator {
                "not" => !inner.holds(word.dual(), time),
                "always" => word.future(time).all(|later| inner.holds(word, later)),
                "s_eventually" => word.future(time).any(|later| inner.holds(word, later)),
                "nexttime" => inner.holds(word, time + 1),
                "nexttime [2]" => inner.holds(word, time + 2),
                _ => inner.holds(word, time + 1) && inner.holds(word, time + 2),
            },
            Property::Binary(operator, ref pair) => {
                let (left, right) = (
                    |time| pair[0].holds(word, time),
                    |time| pair[1].holds(word, time),
                );
                let arrives = |time| right(time) && (!operator.ends_with("_with") || left(time));
                match operator {
                    "and" => left(time) && right(time),
                    "or" => left(time) || right(time),
                    _ => word
                        .future(time)
                        .find(|&later| arrives(later) || !left(later))
                        .map_or(!operator.starts_with("s_"), arrives),
                }
            }
        }
    }

    /// Whether the attempt that starts at `time` does not fail.
    pub fn passes(&self, lasso: &Lasso, time: usize, disable: Option<&Condition>) -> bool {
        let whole = Word { lasso, cut: None };
        let disabled_at = whole
            .future(time)
            .find(|&later| disable.is_some_and(|condition| condition.at(lasso, later)));
        self.holds(
            Word {
                lasso,
                cut: disabled_at.map(|time| (time, true)),
            },
            time,
        )
    }
}
