//! Queries on whole words, made of a teacher's single steps. All words of a batch advance together.

use super::{Prefix, Response, Teacher, complete};
use crate::{Letter, Result, Step};

/// A word that is still being played: its position in the batch, and the handle that it has reached.
struct Running {
    word: usize,
    at: Prefix,
}

fn start(prefixes: impl Iterator<Item = Prefix>) -> Vec<Running> {
    let running = prefixes.enumerate().map(|(word, at)| Running { word, at });
    running.collect()
}

/// See [`Teacher::mq_after`].
pub fn accepted(
    teacher: &mut (impl Teacher + ?Sized),
    runs: &[(Prefix, &[Step])],
) -> Result<Vec<usize>> {
    let mut accepted = vec![0; runs.len()];
    let mut running = start(runs.iter().map(|run| run.0));
    for time in 0.. {
        running.retain(|run| time < runs[run.word].1.len());
        if running.is_empty() {
            break;
        }
        let step = |run: &Running| &runs[run.word].1[time];
        let queries: Vec<_> = running
            .iter()
            .map(|run| (run.at, &step(run).input))
            .collect();
        let mut allowed = complete(teacher.smq(&queries)?, queries.len())?.into_iter();
        running.retain(|run| {
            allowed
                .next()
                .is_some_and(|set| set.contains(&step(run).output))
        });
        let steps: Vec<_> = running
            .iter()
            .map(|run| (run.at, &step(run).input, &step(run).output))
            .collect();
        let extended = complete(teacher.extend(&steps)?, steps.len())?;
        for (run, next) in running.iter_mut().zip(extended) {
            accepted[run.word] = time + 1;
            run.at = next;
        }
    }
    Ok(accepted)
}

/// See [`Teacher::responses`].
pub fn responses(
    teacher: &mut (impl Teacher + ?Sized),
    words: &[(Prefix, &[Letter])],
) -> Result<Vec<Vec<Response>>> {
    let mut responses = vec![Vec::new(); words.len()];
    let mut running = start(words.iter().map(|word| word.0));
    for time in 0.. {
        running.retain(|run| time < words[run.word].1.len());
        if running.is_empty() {
            break;
        }
        let input = |run: &Running| &words[run.word].1[time];
        let queries: Vec<_> = running.iter().map(|run| (run.at, input(run))).collect();
        let allowed = complete(teacher.smq(&queries)?, queries.len())?;
        let answered: Vec<_> = running
            .drain(..)
            .zip(allowed)
            .filter_map(|(run, set)| Some((run, set.first()?, set)))
            .collect();
        let steps: Vec<_> = answered
            .iter()
            .map(|(run, output, _)| (run.at, input(run), output))
            .collect();
        let extended = complete(teacher.extend(&steps)?, steps.len())?;
        for ((run, _, outputs), next) in answered.into_iter().zip(extended) {
            responses[run.word].push(Response { outputs, next });
            running.push(Running { at: next, ..run });
        }
    }
    Ok(responses)
}
