//! The running copies of a simulator.

use std::sync::Arc;
use std::time::Duration;

use super::ProcessOptions;
use super::session::Session;
use super::wire::Wire;
use crate::{Budget, Result};

/// How long each queued copy is waited for in its turn.
const TURN: Duration = Duration::from_millis(20);

/// Started when first needed, so that a run from a full cache starts none.
#[derive(Default)]
pub struct Copies(Vec<Session>);

impl Copies {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// At least one copy that runs, and at most `wanted`.
    ///
    /// A launcher may queue a copy for any time, or until another has ended. So the work starts with the first that
    /// answers, and the others join when they do.
    pub fn ready(
        &mut self,
        wanted: usize,
        options: &ProcessOptions,
        wire: &Arc<Wire>,
        budget: &Budget,
    ) -> Result<Vec<&mut Session>> {
        while self.0.len() < wanted.clamp(1, options.copies) {
            let command = options.program.command(budget)?;
            let command = match &options.launcher {
                Some(launcher) => format!("{launcher} {command}"),
                None => command,
            };
            (self.0).push(Session::start(&command, wire.clone(), options)?);
        }
        if options.launcher.is_none() {
            (self.0.iter_mut()).try_for_each(|session| session.await_start(budget))?;
            return Ok(self.0.iter_mut().collect());
        }
        let mut is_ready = self.poll(Duration::ZERO, budget)?;
        while !is_ready.contains(&true) {
            is_ready = self.poll(TURN, budget)?;
        }
        let sessions = self.0.iter_mut().zip(is_ready);
        Ok(sessions
            .filter_map(|(session, is_ready)| is_ready.then_some(session))
            .collect())
    }

    fn poll(&mut self, wait: Duration, budget: &Budget) -> Result<Vec<bool>> {
        let sessions = self.0.iter_mut();
        sessions
            .map(|session| session.is_ready(wait, budget))
            .collect()
    }
}

impl Drop for Copies {
    fn drop(&mut self) {
        // All copies get their time to end at once.
        for session in &mut self.0 {
            session.link().close();
        }
        for session in &mut self.0 {
            session.link().terminate();
        }
    }
}
