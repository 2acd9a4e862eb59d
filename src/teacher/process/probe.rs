//! Experiments on the harness, where it offers them: is the declared width right, and is the reset asynchronous?

use fastrand::Rng;

use super::session::Session;
use crate::observed::{Reading, Validity};
use crate::{Budget, Error, Result};

/// The runs of each experiment, and the cycles of each.
const TRIALS: usize = 12;
const CYCLES: usize = 12;
/// Digits beyond the declared ones that are tried.
const SPARE_DIGITS: usize = 64;

pub struct Probe<'a> {
    pub session: &'a mut Session,
    pub validity: &'a Validity,
    pub budget: &'a Budget,
    /// What the experiments have cost.
    pub cycles: u64,
    pub resets: u64,
}

/// The digits of each cycle's inputs.
type Word = Vec<String>;

fn random_word(digits: usize, random: &mut Rng) -> Word {
    let mut digit = || if random.bool() { '1' } else { '0' };
    (0..CYCLES)
        .map(|_| (0..digits).map(|_| digit()).collect())
        .collect()
}

impl Probe<'_> {
    /// Sends `opening`, which is `reset`, `pulse` or nothing, and then the word.
    fn play(&mut self, opening: Option<&str>, word: &Word) -> Result<Vec<Reading>> {
        let mut lines = opening.map_or(String::new(), |opening| format!("{opening}\n"));
        lines.extend(word.iter().map(|digits| format!("step {digits}\n")));
        self.session.send(lines);
        if opening.is_some() {
            self.session.acknowledgement(self.budget)?;
            self.resets += 1;
        }
        self.cycles += word.len() as u64;
        let reading = |_| Ok(self.validity.apply(self.session.outputs(self.budget)?));
        word.iter().map(reading).collect()
    }

    /// Fails if the design has another number of input bits than was declared.
    pub fn check_width(&mut self) -> Result<()> {
        let declared = self.session.wire().inputs.len();
        let known = self.session.input_bits;
        let cause = match known {
            Some(bits) if bits != declared => format!("has {bits} input bits"),
            None if self.reads_spare_digits(declared)? => "reads more input bits".to_owned(),
            _ => return Ok(()),
        };
        Err(
            Error::input(format!("the design {cause}, but {declared} are declared"))
                .help("Sources::inputs must list every input of the wrapper, highest bits first"),
        )
    }

    fn reads_spare_digits(&mut self, declared: usize) -> Result<bool> {
        if !self.session.features().takes_spare_digits {
            return Ok(false);
        }
        let mut random = Rng::with_seed(0);
        for _ in 0..TRIALS {
            let wide = random_word(SPARE_DIGITS + declared, &mut random);
            let narrow = wide.iter().map(|digits| digits[SPARE_DIGITS..].to_owned());
            let narrow: Word = narrow.collect();
            // A register that the reset leaves alone must not be taken for an input, so the run is repeated first.
            self.play(Some("reset"), &narrow)?;
            let usual = self.play(Some("reset"), &narrow)?;
            let is_repeatable = self.play(Some("reset"), &narrow)? == usual;
            if is_repeatable && self.play(Some("reset"), &wide)? != usual {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a reset with no clock edge always restores the start state, and that ever made a difference.
    pub fn is_reset_asynchronous(&mut self) -> Result<bool> {
        if !self.session.features().has_pulse {
            return Ok(false);
        }
        let digits = self.session.wire().inputs.len();
        let mut random = Rng::with_seed(0);
        let mut has_mattered = false;
        for _ in 0..TRIALS {
            let [before, after] = [(); 2].map(|()| random_word(digits, &mut random));
            let fresh = self.play(Some("reset"), &after)?;
            self.play(None, &before)?;
            if !has_mattered {
                has_mattered = self.play(None, &after)? != fresh;
            }
            if self.play(Some("pulse"), &after)? != fresh {
                return Ok(false);
            }
        }
        Ok(has_mattered)
    }
}
