//! The short words whose answers may become flags beside a data path.

use fastrand::Rng;

use crate::signal::Interner;
use crate::teacher::adapter::{DataPath, Point, Stimulus, uniform};
use crate::{Letter, Result};

/// Cycles for which an experiment waits for a multiplexer to be used.
const PATIENCE: usize = 2;
/// Letters with two changed inputs are tried for up to this many inputs.
const MOST_PAIRED_INPUTS: usize = 36;
/// Random words, those of them on which the multiplexers are watched too, and their greatest length.
const RANDOM_WORDS: usize = 64;
const RANDOM_WORDS_WITH_SELECTS: usize = 4;
const RANDOM_CYCLES: usize = 5;
/// The states and the cycles on which an input is tried for whether it drains the design, and how many times more the
/// outputs must then change.
const MIXING_CYCLES: usize = 12;
const DRAINING_CYCLES: usize = 4;
const DRAINING_GAIN: u32 = 2;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Experiment {
    pub word: Vec<Letter>,
    pub watch: Watch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    Ports,
    /// The ports and then the multiplexers, which takes many times the work.
    Selects,
}

pub struct Experiments {
    /// A letter that brings nothing new, and lets the design pass on what it holds.
    drain: Letter,
    /// Whether words wait at the inputs of a multiplexer whose selects do not show while none does.
    hides_turn: bool,
}

impl Experiments {
    pub fn new(path: &mut DataPath, stimulus: &Stimulus) -> Result<Self> {
        let (mut random, control) = (Rng::with_seed(0), path.control().to_vec());
        let device = path.device();
        let slice = |_| stimulus.calm_mood(&mut random).slice(&mut random);
        let word: Vec<_> = (0..MIXING_CYCLES).map(slice).collect();
        let states = device.play(&device.start(), &word)?.end;
        let mut changes = |letter: &Letter| -> Result<u32> {
            let word = vec![uniform(letter, word[0].len()); DRAINING_CYCLES];
            let outputs = device.play(&states, &word)?.outputs;
            let pairs = outputs
                .windows(2)
                .flat_map(|two| two[0].iter().zip(&two[1]));
            Ok(pairs.map(|(a, b)| (a ^ b).count_ones()).sum())
        };
        let mut drain = stimulus.calm();
        for bus in stimulus.buses() {
            if let [input] = bus[..]
                && control.contains(&input)
                && stimulus.usual(input).is_none()
                && changes(&drain.flipped(input))? > DRAINING_GAIN * changes(&drain)?
            {
                drain = drain.flipped(input);
            }
        }
        let (mut idle, mut rests) = (path.start(), false);
        for _ in 0..DRAINING_CYCLES {
            let controls;
            (controls, idle) = path.step(&idle, &uniform(&drain, word[0].len()))?;
            rests = (path.numberings().iter()).any(|own| controls.cares[own.end - 1] == 0);
        }
        let hides_turn = rests && !path.taken_in(&idle).is_empty();
        Ok(Experiments { drain, hides_turn })
    }

    /// Groups of experiments, the plainest first. A register's test also shows the control bits that travel with it.
    pub fn ranks(&self, path: &DataPath, stimulus: &Stimulus) -> Vec<Vec<Experiment>> {
        let (drain, control) = (&self.drain, path.control());
        let flips = |letter: &Letter| Vec::from_iter(control.iter().map(|&at| letter.flipped(at)));
        let singles = [vec![drain.clone()], flips(drain)].concat();
        let mut pairs = Interner::default();
        if control.len() <= MOST_PAIRED_INPUTS {
            pairs.extend(singles.iter().flat_map(flips));
            pairs.retain(|pair| !singles.contains(pair));
        }
        let pairs = Vec::from_iter(pairs);
        // When all ask at once, the one that is served shows whose turn it is.
        let is_control = |bus: &&Vec<usize>| bus.len() > 1 && control.contains(&bus[0]);
        let whole = |bus: &Vec<usize>| bus.iter().fold(drain.clone(), |own, &at| own.flipped(at));
        let buses = stimulus.buses().iter().filter(is_control);
        let buses = Vec::from_iter(buses.filter(|_| self.hides_turn).map(whole));
        let followed = |letters: &[Letter], cycles: usize, watch: Watch| {
            let word =
                |letter: &Letter| [vec![letter.clone()], vec![drain.clone(); cycles]].concat();
            let words = letters.iter().map(word);
            Vec::from_iter(words.map(|word| Experiment { word, watch }))
        };
        let mut first = followed(&singles[..1], 0, Watch::Selects);
        first.extend(path.tests().map(|test| Experiment {
            word: test.clone(),
            watch: Watch::Ports,
        }));
        vec![
            first,
            followed(&buses, 0, Watch::Selects),
            followed(&singles, 0, Watch::Selects),
            followed(&singles, 1, Watch::Ports),
            followed(&pairs, 0, Watch::Ports),
            followed(&pairs, 1, Watch::Ports),
            followed(&singles, 2, Watch::Ports),
            followed(&pairs, 2, Watch::Ports),
            followed(&singles, 1, Watch::Selects),
            followed(&pairs, 0, Watch::Selects),
        ]
    }

    /// Random experiments, which tell whether the flags so far say all about a state.
    pub fn audit(&self, stimulus: &Stimulus) -> Vec<Experiment> {
        let mut random = Rng::with_seed(0);
        let experiment = |number: usize| {
            let mut letter = |_| stimulus.calm_mood(&mut random).letter(&mut random);
            Experiment {
                word: (0..=number % RANDOM_CYCLES).map(&mut letter).collect(),
                watch: match number < RANDOM_WORDS_WITH_SELECTS {
                    true => Watch::Selects,
                    false => Watch::Ports,
                },
            }
        };
        (0..RANDOM_WORDS).map(experiment).collect()
    }

    /// The control's ports in the last cycle of a word. Then, for each multiplexer among inputs, whether it is used in
    /// that cycle, and its selects when it is next used. The other selects would not do: what they must be depends on
    /// which registers happen to be equal.
    pub fn answers(
        &self,
        path: &mut DataPath,
        from: &Point,
        experiment: &Experiment,
    ) -> Result<Vec<u64>> {
        let width = path.device().ports().inputs().len();
        let word = experiment.word.iter().map(|letter| uniform(letter, width));
        if experiment.watch == Watch::Ports {
            return path.ports_after(from, &word.collect::<Vec<_>>());
        }
        let (mut at, mut last) = (from.clone(), None);
        for input in word {
            let controls;
            (controls, at) = path.step(&at, &input)?;
            last = Some(controls);
        }
        let Some(mut first_use) = last else {
            return Ok(Vec::new());
        };
        let numberings = path.numberings().to_vec();
        let mut answers = first_use.values[..path.control_outputs().1].to_vec();
        answers.extend(numberings.iter().map(|own| first_use.cares[own.end - 1]));
        for _ in 0..PATIENCE {
            if (numberings.iter()).all(|own| first_use.cares[own.end - 1] == u64::MAX) {
                break;
            }
            let later;
            (later, at) = path.step(&at, &uniform(&self.drain, width))?;
            for selects in &numberings {
                // The highest select matters whenever any does.
                let is_open = !first_use.cares[selects.end - 1];
                for select in selects.clone() {
                    first_use.values[select] |= later.values[select] & is_open;
                    first_use.cares[select] |= later.cares[select] & is_open;
                }
            }
        }
        let selects = numberings.into_iter().flatten();
        answers.extend(selects.map(|select| first_use.values[select]));
        Ok(answers)
    }
}
