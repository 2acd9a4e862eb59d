//! Experiments 4 and 6 of the S4 paper, as teachers of our own. Their letters have names, and 6 is not regular.
//!
//!     cargo run --example paper_teachers

use std::time::Instant;

use s4::{Letter, LetterSet, Options, Ports, Prefix, Result, Search, Teacher, Verdict};

/// The outputs that may answer the last of `inputs`, after `outputs` answered the others.
type Language = fn(inputs: &str, outputs: &str) -> &'static str;

/// A teacher for a language over characters. A letter is its character's position in the alphabet, in binary.
struct Named {
    ports: Ports,
    alphabets: [&'static str; 2],
    language: Language,
    /// The inputs and the outputs behind each handle.
    played: Vec<(String, String)>,
}

impl Named {
    fn new(alphabets: [&'static str; 2], language: Language) -> Result<Self> {
        let [inputs, outputs] =
            alphabets.map(|alphabet| alphabet.len().next_power_of_two().ilog2());
        let ports = Ports::parse(&format!("input[{inputs}]"), &format!("output[{outputs}]"))?;
        Ok(Named {
            ports,
            alphabets,
            language,
            played: vec![Default::default()],
        })
    }
}

fn append(word: &str, alphabet: &str, letter: &Letter) -> String {
    let position: usize = letter.ones().map(|bit| 1 << bit).sum();
    format!("{word}{}", &alphabet[position..=position])
}

impl Teacher for Named {
    fn ports(&self) -> &Ports {
        &self.ports
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let answer = |&(Prefix(handle), input): &(Prefix, &Letter)| {
            let (inputs, outputs) = &self.played[handle as usize];
            let allowed = (self.language)(&append(inputs, self.alphabets[0], input), outputs);
            let positions = self.alphabets[1]
                .chars()
                .zip(0..)
                .filter(|(name, _)| allowed.contains(*name));
            LetterSet::of(
                self.ports.outputs().len(),
                positions.map(|(_, position)| Letter::from(position)),
            )
        };
        Ok(queries.iter().map(answer).collect())
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let play = |&(Prefix(handle), input, output): &(Prefix, &Letter, &Letter)| {
            let (inputs, outputs) = &self.played[handle as usize];
            self.played.push((
                append(inputs, self.alphabets[0], input),
                append(outputs, self.alphabets[1], output),
            ));
            Prefix(self.played.len() as u32 - 1)
        };
        Ok(steps.iter().map(play).collect())
    }
}

/// The first three inputs get a 1, and all later ones a 2.
fn count_to_three(inputs: &str, _: &str) -> &'static str {
    if inputs.len() <= 3 { "1" } else { "2" }
}

/// Either answer 2 for ever, or answer 1 exactly at the end of a^n b^n and 0 elsewhere.
fn balanced_or_twos(inputs: &str, outputs: &str) -> &'static str {
    let half = inputs.len() / 2;
    match outputs.chars().next() {
        None => "02",
        Some('2') => "2",
        Some(_) if inputs == "a".repeat(half) + &"b".repeat(half) => "1",
        Some(_) => "0",
    }
}

fn main() -> Result<()> {
    let experiments: [(u8, _, Language); 2] = [
        (4, ["a", "12"], count_to_three),
        (6, ["ab", "012"], balanced_or_twos),
    ];
    for (number, alphabets, language) in experiments {
        for (name, search) in [("shared", Search::Shared), ("tree", Search::Tree)] {
            let (start, mut options) = (Instant::now(), Options::default());
            options.search = search;
            let outcome = s4::learn(&mut Named::new(alphabets, language)?, &options)?;
            let Verdict::Realizable(controller) = &outcome.verdict else {
                return outcome.into_model().map(drop);
            };
            let (states, symbolic) = (
                controller.model.machine().states().len(),
                controller.transducer.states().len(),
            );
            let s4::Statistics {
                mq,
                smq,
                scq,
                tables_explored,
                ..
            } = outcome.statistics;
            print!(
                "experiment {number}, {name}: states={states} symbolic_states={symbolic} mq={mq} smq={smq} scq={scq} "
            );
            println!(
                "tables_explored={tables_explored} seconds={:.3}",
                start.elapsed().as_secs_f64()
            );
        }
    }
    Ok(())
}
