//! The environment's winning strategy.

mod extract;
mod table;

use crate::{Letter, Mealy, Ports, Step, Trace};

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
    endless: Option<Box<Endless>>,
}

/// A strategy that wins only by playing for ever.
#[derive(Clone, Debug)]
struct Endless {
    machine: Mealy,
    play: EndlessPlay,
}

/// A play whose steps from `loop_start` on repeat for ever.
#[derive(Clone, Debug)]
pub struct EndlessPlay {
    pub trace: Trace,
    pub loop_start: usize,
    /// The part of the specs that it breaks, unless it only breaks another source.
    pub broken: Option<String>,
}

impl Strategy {
    /// `machine` reads the controller's outputs and drives its inputs. It must have been proved to win.
    pub(crate) fn endless(ports: Ports, machine: Mealy, play: EndlessPlay) -> Self {
        let round = |(step, next): (&Step, usize)| Round {
            input: step.input.clone(),
            replies: Vec::from_iter((next < play.trace.len()).then(|| (step.output.clone(), next))),
        };
        Strategy {
            ports,
            rounds: play.trace.iter().zip(1..).map(round).collect(),
            reads_inputs_late: false,
            endless: Some(Box::new(Endless { machine, play })),
        }
    }

    /// If the environment wins only by playing for ever: its machine, which reads the controller's outputs and drives
    /// the controller's inputs. Unless the spec is Moore, what it drives does not depend on the outputs of the same cycle.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("GF g && G(g -> r)").inputs("r").outputs("g").load()?;
    /// let s4::Verdict::Unrealizable(strategy) = target.learn(&Default::default())?.verdict else { panic!() };
    /// assert_eq!(strategy.environment().unwrap().ports().outputs(), ["r"]);
    /// assert_eq!(strategy.loop_start(), Some(0));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn environment(&self) -> Option<&Mealy> {
        self.endless.as_ref().map(|endless| &endless.machine)
    }

    /// For a strategy that plays for ever, the step of [`longest_play`](Self::longest_play) from which it repeats.
    pub fn loop_start(&self) -> Option<usize> {
        self.endless.as_ref().map(|endless| endless.play.loop_start)
    }

    /// The names of the bits in its letters.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// Play starts in round 0, and every reply leads to a later round. For a Moore spec, a round's input belongs to
    /// the cycle before its replies. Of a strategy that plays for ever these are the rounds of one play, and
    /// [`environment`](Self::environment) has all of it.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// The play in which the controller holds out longest. In the last step any output fails, unless the play
    /// has a [loop](Self::loop_start).
    pub fn longest_play(&self) -> Trace {
        if let Some(endless) = &self.endless {
            return endless.play.trace.clone();
        }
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
}
