//! The environment's winning strategy: shortened, checked, and shown as a table.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::oracle::{In, Oracle};
use super::refutation::MOST_REPLIES;
use crate::limits::deep;
use crate::signal::{Interner, align};
use crate::teacher::complete;
use crate::{Error, Letter, LetterSet, Ports, Prefix, Result, Step, Trace};

/// Prefixes that the search for a shorter strategy may visit.
const SHORTENING_FUEL: usize = 50_000;
const SHORTENING_DEPTH: usize = 24;
/// A larger strategy is shown by its longest play.
const SHOWN_ROWS: usize = 32;

/// One move of the environment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Round {
    /// What the environment drives.
    pub input: Letter,
    /// Each output that is allowed then, with the round that follows. With none, the controller has lost.
    pub replies: Vec<(Letter, usize)>,
}

/// Why no controller exists. `Display` gives a table that a designer can follow.
///
/// ```
/// let target = s4::Sources::new().formula("G(g <-> X r)").inputs("r").outputs("g").load()?;
/// let s4::Verdict::Unrealizable(strategy) = target.learn(&Default::default())?.verdict else { panic!() };
/// assert_eq!(strategy.rounds()[0].replies.len(), 2);
/// assert_eq!(strategy.longest_play().len(), 2);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Strategy {
    ports: Ports,
    rounds: Vec<Round>,
    pub(crate) reads_inputs_late: bool,
}

impl Strategy {
    /// The names of the bits in its letters.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// Play starts in round 0, and every reply leads to a later round. For a Moore spec, a round's input belongs to
    /// the cycle before its replies.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// The play in which the controller holds out longest. In the last step any output fails.
    pub fn longest_play(&self) -> Trace {
        let mut heights = vec![0; self.rounds.len()];
        let best = |heights: &[usize], round: usize| {
            self.rounds[round]
                .replies
                .iter()
                .rev()
                .max_by_key(|reply| heights[reply.1])
        };
        for round in (0..self.rounds.len()).rev() {
            heights[round] = best(&heights, round).map_or(0, |reply| heights[reply.1] + 1);
        }
        let path: Vec<_> =
            std::iter::successors(Some(0), |&round| best(&heights, round).map(|reply| reply.1))
                .collect();
        let inputs = path
            .iter()
            .skip(self.reads_inputs_late.into())
            .map(|&round| self.rounds[round].input.clone());
        let outputs = path.iter().map(|&round| {
            best(&heights, round)
                .map(|reply| reply.0.clone())
                .unwrap_or_default()
        });
        inputs
            .zip(outputs)
            .map(|(input, output)| Step { input, output })
            .collect()
    }

    /// The strategy for a root that the oracle knows to be lost.
    pub(super) fn extract(oracle: &mut Oracle) -> Result<Self> {
        let mut strategy = Self::follow(oracle, &|oracle, prefix| oracle.killer(prefix))?;
        let mut inputs = Interner::from_iter(oracle.extremes().into_iter().rev());
        inputs.extend(
            strategy
                .rounds
                .iter()
                .map(|round| oracle.input_id(round.input.clone())),
        );
        let mut shortener = Shortener {
            inputs,
            wins: FxHashMap::default(),
            holds_out: FxHashMap::default(),
            fuel: SHORTENING_FUEL,
        };
        for steps in 1..strategy.longest_play().len().min(SHORTENING_DEPTH) {
            if shortener.wins_within(oracle, oracle.teacher.root(), steps)? {
                strategy = Self::follow(oracle, &|_, prefix| {
                    shortener.wins.get(&prefix).map(|win| win.1)
                })?;
                break;
            }
        }
        strategy.check(oracle).map(|()| strategy)
    }

    fn follow(oracle: &mut Oracle, choose: &dyn Fn(&Oracle, Prefix) -> Option<In>) -> Result<Self> {
        fn visit(
            oracle: &mut Oracle,
            prefix: Prefix,
            choose: &dyn Fn(&Oracle, Prefix) -> Option<In>,
            seen: &mut FxHashMap<Prefix, usize>,
            rounds: &mut Interner<Round>,
        ) -> Result<usize> {
            if let Some(&round) = seen.get(&prefix) {
                return Ok(round);
            }
            let input =
                choose(oracle, prefix).ok_or_else(|| Error::internal("the strategy has a gap"))?;
            let mut replies = Vec::new();
            for (output, next) in oracle.replies(prefix, input, usize::MAX)? {
                replies.push((
                    oracle.output(output).clone(),
                    deep(|| visit(oracle, next, choose, seen, rounds))?,
                ));
            }
            let round = rounds
                .insert_full(Round {
                    input: oracle.input(input).clone(),
                    replies,
                })
                .0;
            seen.insert(prefix, round);
            Ok(round)
        }
        let mut rounds = Interner::default();
        let last = visit(
            oracle,
            oracle.teacher.root(),
            choose,
            &mut FxHashMap::default(),
            &mut rounds,
        )?;
        let mut rounds: Vec<_> = rounds.into_iter().rev().collect();
        rounds
            .iter_mut()
            .flat_map(|round| &mut round.replies)
            .for_each(|reply| reply.1 = last - reply.1);
        Ok(Strategy {
            ports: oracle.ports.clone(),
            rounds,
            reads_inputs_late: false,
        })
    }

    /// Plays all of the strategy against the teacher itself, with nothing taken from the search's memory.
    fn check(&self, oracle: &mut Oracle) -> Result<()> {
        let mut seen = FxHashSet::default();
        let mut frontier = vec![(0, oracle.teacher.root())];
        while !frontier.is_empty() {
            oracle.budget.check()?;
            let queries: Vec<_> = frontier
                .iter()
                .map(|&(round, prefix)| (prefix, &self.rounds[round].input))
                .collect();
            let answers: Vec<LetterSet> = complete(oracle.teacher.smq(&queries)?, queries.len())?;
            let (mut steps, mut rounds) = (Vec::new(), Vec::new());
            for (&(round, prefix), allowed) in frontier.iter().zip(answers) {
                let Round { input, replies } = &self.rounds[round];
                let answered: Vec<_> = replies
                    .iter()
                    .filter(|(output, next)| allowed.contains(output) && *next > round)
                    .collect();
                if allowed.iter().nth(answered.len()).is_some() {
                    return Err(Error::internal("the environment's strategy does not win"));
                }
                steps.extend(answered.iter().map(|(output, _)| (prefix, input, output)));
                rounds.extend(answered.iter().map(|(_, next)| *next));
            }
            let prefixes = complete(oracle.teacher.extend(&steps)?, steps.len())?;
            frontier = rounds
                .into_iter()
                .zip(prefixes)
                .filter(|&pair| seen.insert(pair))
                .collect();
        }
        Ok(())
    }

    fn whole_table(&self) -> String {
        let (order, step_of) = crate::machine::reachable(self.rounds.len(), 0, |round| {
            self.rounds[round].replies.iter().map(|reply| reply.1)
        });
        let mut rows = vec![
            [
                vec!["cycle".to_owned(), "case".to_owned()],
                self.ports.titles(),
                vec!["then".to_owned()],
            ]
            .concat(),
        ];
        let mut cycles = vec![usize::MAX; self.rounds.len()];
        cycles[0] = 0;
        let case = |round: usize| format!("#{}", step_of[round].unwrap_or(0) + 1);
        for round in order {
            let Round { input, replies } = &self.rounds[round];
            let mut head = [
                vec![cycles[round].to_string(), case(round)],
                self.ports.input_cells(input),
            ]
            .concat();
            if replies.is_empty() {
                let dashes = self
                    .ports
                    .output_cells(input)
                    .iter()
                    .map(|cell| "-".repeat(cell.len()))
                    .collect();
                rows.push(
                    [
                        head.clone(),
                        dashes,
                        vec!["no output is allowed".to_owned()],
                    ]
                    .concat(),
                );
            }
            for (output, next) in replies {
                cycles[*next] = cycles[*next].min(cycles[round] + 1);
                rows.push(
                    [
                        head.clone(),
                        self.ports.output_cells(output),
                        vec![format!("go to {}", case(*next))],
                    ]
                    .concat(),
                );
                head.fill(String::new());
            }
        }
        align(&rows)
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self
            .rounds
            .iter()
            .map(|round| round.replies.len().max(1))
            .sum::<usize>()
            <= SHOWN_ROWS
        {
            writeln!(
                f,
                "The environment drives these inputs. Every output that is allowed has a row."
            )?;
            if self.reads_inputs_late {
                writeln!(
                    f,
                    "The spec is Moore: a row's inputs are those of the cycle before."
                )?;
            }
            return f.write_str(self.whole_table().trim_end());
        }
        let play = self.longest_play();
        let (cases, last) = (self.rounds.len(), play.len().saturating_sub(1));
        writeln!(
            f,
            "The environment's strategy has {cases} cases. In this one the controller holds out longest."
        )?;
        let table = self.ports.table(&play);
        let mut lines: Vec<_> = table.lines().collect();
        if lines.len() > 2 * SHOWN_ROWS {
            lines.splice(SHOWN_ROWS..lines.len() - SHOWN_ROWS, ["..."]);
        }
        write!(
            f,
            "{}\nBy cycle {last} it has lost, whatever it outputs.",
            lines.join("\n")
        )
    }
}

/// Iterative deepening over the inputs that the first strategy uses.
struct Shortener {
    inputs: Interner<In>,
    /// The steps in which the environment wins, and its first input.
    wins: FxHashMap<Prefix, (usize, In)>,
    holds_out: FxHashMap<Prefix, usize>,
    fuel: usize,
}

impl Shortener {
    fn wins_within(&mut self, oracle: &mut Oracle, prefix: Prefix, steps: usize) -> Result<bool> {
        if self.wins.get(&prefix).is_some_and(|win| win.0 <= steps) {
            return Ok(true);
        }
        if self.holds_out.get(&prefix).copied().unwrap_or(0) >= steps {
            return Ok(false);
        }
        'inputs: for input in self.inputs.clone() {
            let Some(fuel) = self.fuel.checked_sub(1) else {
                break;
            };
            self.fuel = fuel;
            let replies =
                oracle.replies(prefix, input, if steps == 1 { 1 } else { MOST_REPLIES + 1 })?;
            for &(_, next) in &replies {
                if replies.len() > MOST_REPLIES || !self.wins_within(oracle, next, steps - 1)? {
                    continue 'inputs;
                }
            }
            // A loop may have found a faster win from here in the meantime.
            let win = self.wins.entry(prefix).or_insert((steps, input));
            *win = (*win).min((steps, input));
            return Ok(true);
        }
        self.holds_out.insert(prefix, steps);
        Ok(false)
    }
}
