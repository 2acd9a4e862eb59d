//! One running copy of a simulator. A thread serves each pipe, so that no simulator can block this process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::child::Child;
use crate::{Budget, Error, Result, limits};

const LONGEST_LINE: u64 = 2 * limits::PORT_BITS as u64;
/// Lines that a copy may be ahead of their use.
const BACKLOG: usize = 1 << 14;
const KEPT_STDERR: usize = 2048;
const POLL: Duration = Duration::from_millis(20);
/// The time that a simulator gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(200);

pub struct Link {
    child: Child,
    requests: Option<Sender<String>>,
    answers: Receiver<String>,
    stderr: Arc<Mutex<Vec<u8>>>,
    patience: Duration,
    /// Runs from the moment when the input is closed.
    grace: Option<Budget>,
}

impl Link {
    pub fn start(command: &str, patience: Duration) -> Result<Self> {
        Self::spawn(command, patience)
            .map_err(|error| Error::input(format!("cannot start the simulator: {error}")))
    }

    fn spawn(command: &str, patience: Duration) -> io::Result<Self> {
        let (shell, flag) = if cfg!(windows) {
            ("cmd", "/C")
        } else {
            ("sh", "-c")
        };
        let mut child = Child::spawn(
            Command::new(shell)
                .args([flag, command])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped()),
        )?;
        let pipes = child
            .0
            .stdin
            .take()
            .zip(child.0.stdout.take())
            .zip(child.0.stderr.take());
        let ((mut stdin, stdout), mut errors) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;

        let (requests, queue) = mpsc::channel::<String>();
        thread::Builder::new().spawn(move || {
            queue
                .iter()
                .try_for_each(|lines| stdin.write_all(lines.as_bytes()))
        })?;
        let (sender, answers) = mpsc::sync_channel(BACKLOG);
        thread::Builder::new().spawn(move || {
            let (mut stdout, mut line) = (BufReader::new(stdout), Vec::new());
            while stdout
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut line)
                .is_ok_and(|length| length > 0)
                && sender
                    .send(String::from_utf8_lossy(&line).trim().to_owned())
                    .is_ok()
            {
                line.clear();
            }
        })?;
        let stderr = Arc::new(Mutex::new(Vec::new()));
        let tail = stderr.clone();
        thread::Builder::new().spawn(move || {
            let mut piece = [0; KEPT_STDERR];
            while let (Ok(length @ 1..), Ok(mut tail)) = (errors.read(&mut piece), tail.lock()) {
                tail.extend(&piece[..length]);
                let excess = tail.len().saturating_sub(KEPT_STDERR);
                tail.drain(..excess);
            }
        })?;
        Ok(Link {
            child,
            requests: Some(requests),
            answers,
            stderr,
            patience,
            grace: None,
        })
    }

    /// A simulator that has gone shows when its answer is awaited.
    pub fn send(&self, lines: String) {
        self.requests
            .iter()
            .for_each(|requests| _ = requests.send(lines.clone()));
    }

    pub fn receive(&mut self, budget: &Budget) -> Result<String> {
        let start = Instant::now();
        loop {
            budget.check()?;
            match self.answers.recv_timeout(POLL) {
                Ok(line) => return Ok(line),
                Err(RecvTimeoutError::Timeout) if start.elapsed() < self.patience => {}
                Err(RecvTimeoutError::Timeout) => {
                    let error = self.failure(&format!(
                        "gave no answer for {} s",
                        self.patience.as_secs_f64()
                    ));
                    return Err(
                        error.help("flush stdout after each answer, or raise --sim-timeout")
                    );
                }
                Err(RecvTimeoutError::Disconnected) => {
                    let grace = self.close();
                    let ending = self.child.wait(&grace);
                    let how = ending.map_or("closed its output".to_owned(), |status| {
                        format!("ended ({status})")
                    });
                    // Its last words may still be in the pipe.
                    thread::sleep(POLL);
                    return Err(self.failure(&format!("{how} before it answered")));
                }
            }
        }
    }

    /// End of input lets `ssh` or `srun` take their remote side down with them.
    pub fn close(&mut self) -> Budget {
        self.requests = None;
        self.grace
            .get_or_insert_with(|| Budget::default().timeout(GRACE))
            .clone()
    }

    fn failure(&self, what: &str) -> Error {
        let tail = self
            .stderr
            .lock()
            .map(|tail| String::from_utf8_lossy(&tail).trim().replace('\n', "\n  "))
            .unwrap_or_default();
        Error::input(format!(
            "the simulator {what}{}{tail}",
            if tail.is_empty() {
                ""
            } else {
                "; its stderr ends:\n  "
            }
        ))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let grace = self.close();
        let _ = self.child.wait(&grace);
    }
}
