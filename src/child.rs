//! Child processes that never outlive their use.

use std::io;
use std::process::{Command, ExitStatus};
use std::time::Duration;

use crate::{Budget, Error, Result};

/// A process in a group of its own. Dropping it kills the group, and with it whatever a shell script started.
pub struct Child(pub std::process::Child);

impl Child {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        command.spawn().map(Child)
    }

    pub fn wait(&mut self, budget: &Budget) -> Result<ExitStatus> {
        loop {
            let status = self
                .0
                .try_wait()
                .map_err(|error| Error::input(format!("cannot wait for a process: {error}")))?;
            if let Some(status) = status {
                return Ok(status);
            }
            budget.check()?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Asks the group to end, and leaves it the time to clean up.
    pub fn terminate(&self) {
        #[cfg(unix)]
        self.signal(rustix::process::Signal::TERM);
    }

    /// This fails only if there is nothing left to end.
    #[cfg(unix)]
    fn signal(&self, signal: rustix::process::Signal) {
        let group = rustix::process::Pid::from_child(&self.0);
        let _ = rustix::process::kill_process_group(group, signal);
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        #[cfg(unix)]
        self.signal(rustix::process::Signal::KILL);
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
