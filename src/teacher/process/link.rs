//! The pipes to one running copy of a simulator. A thread serves each, so that no simulator can block this process.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::child::Child;
use crate::{Budget, Error, Result};

/// The bytes of one read from the pipe. A longer line is cut into several.
const CHUNK: usize = 1 << 16;
/// Chunks that a copy may be ahead of their use.
const BACKLOG: usize = 1 << 10;
const KEPT_STDERR: usize = 2048;
const POLL: Duration = Duration::from_millis(20);
/// The time that a simulator gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(200);
/// The time that it then gets to obey SIGTERM. A launcher needs it to withdraw its job.
const WITHDRAWAL: Duration = Duration::from_secs(5);

pub struct Link {
    child: Child,
    requests: Option<Sender<String>>,
    chunks: Receiver<Vec<u8>>,
    /// What was received; the part from `taken` on is yet to be used.
    buffer: Vec<u8>,
    taken: usize,
    stderr: Arc<Mutex<Vec<u8>>>,
    /// Runs from the moment when the input is closed.
    grace: Option<Budget>,
    is_terminated: bool,
}

impl Link {
    pub fn start(command: &str) -> Result<Self> {
        Self::spawn(command)
            .map_err(|error| Error::input(format!("cannot start the simulator: {error}")))
    }

    fn spawn(command: &str) -> io::Result<Self> {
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
        let missing = io::ErrorKind::BrokenPipe;
        Ok(Link {
            requests: Some(serve_input(child.0.stdin.take().ok_or(missing)?)?),
            chunks: serve_output(child.0.stdout.take().ok_or(missing)?)?,
            stderr: keep_tail(child.0.stderr.take().ok_or(missing)?)?,
            child,
            buffer: Vec::new(),
            taken: 0,
            grace: None,
            is_terminated: false,
        })
    }

    /// A simulator that has gone shows when its answer is awaited.
    pub fn send(&self, lines: String) {
        if let Some(requests) = &self.requests {
            let _ = requests.send(lines);
        }
    }

    fn line_length(&self) -> Option<usize> {
        let rest = &self.buffer[self.taken..];
        let end = rest.iter().position(|&byte| byte == b'\n');
        end.map(|end| end + 1)
            .or((rest.len() >= CHUNK).then_some(rest.len()))
    }

    pub fn has_line(&self) -> bool {
        self.line_length().is_some()
    }

    /// The next line with its line end, or no bytes if there is none.
    pub fn take_line(&mut self) -> &[u8] {
        let start = self.taken;
        self.taken += self.line_length().unwrap_or(0);
        &self.buffer[start..self.taken]
    }

    /// Waits for more output, and says whether it came in time. `None` if the output has ended.
    pub fn fill(&mut self, wait: Duration, budget: &Budget) -> Result<Option<bool>> {
        let start = Instant::now();
        loop {
            budget.check()?;
            let left = wait.saturating_sub(start.elapsed());
            match self.chunks.recv_timeout(POLL.min(left)) {
                Ok(chunk) => {
                    self.buffer.drain(..self.taken);
                    self.buffer.extend(chunk);
                    self.taken = 0;
                    return Ok(Some(true));
                }
                Err(RecvTimeoutError::Timeout) if left.is_zero() => return Ok(Some(false)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }

    /// In words, what became of a copy whose output has ended.
    pub fn ending(&mut self) -> String {
        let grace = self.close();
        let status = self.child.wait(&grace);
        // Its last words may still be in the pipe.
        thread::sleep(POLL);
        status.map_or("closed its output".to_owned(), |status| {
            format!("ended ({status})")
        })
    }

    /// End of input lets `ssh` or `srun` take their remote side down with them.
    pub fn close(&mut self) -> Budget {
        self.requests = None;
        self.grace
            .get_or_insert_with(|| Budget::default().timeout(GRACE))
            .clone()
    }

    /// Tells a copy to stop if it does not by itself. One that waits in a queue never reads its input.
    pub fn terminate(&mut self) {
        let grace = self.close();
        if !self.is_terminated && self.child.wait(&grace).is_err() {
            self.child.terminate();
            self.is_terminated = true;
        }
    }

    pub fn failure(&self, what: &str) -> Error {
        let tail = self
            .stderr
            .lock()
            .map(|tail| tail.clone())
            .unwrap_or_default();
        Error::input(match String::from_utf8_lossy(&tail).trim() {
            "" => format!("the simulator {what}"),
            tail => {
                let tail = tail.replace('\n', "\n  ");
                format!("the simulator {what}; its stderr ends:\n  {tail}")
            }
        })
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.terminate();
        // The shell may end before the launcher that it started. The pipe stays open until both have.
        let deadline = Instant::now() + WITHDRAWAL;
        while self.is_terminated
            && let Some(left) = deadline.checked_duration_since(Instant::now())
            && self.chunks.recv_timeout(left).is_ok()
        {}
    }
}

fn serve_input(mut pipe: impl Write + Send + 'static) -> io::Result<Sender<String>> {
    let (sender, queue) = mpsc::channel::<String>();
    thread::Builder::new().spawn(move || {
        let mut queue = queue.iter();
        queue.try_for_each(|lines| pipe.write_all(lines.as_bytes()))
    })?;
    Ok(sender)
}

fn serve_output(mut pipe: impl Read + Send + 'static) -> io::Result<Receiver<Vec<u8>>> {
    let (sender, chunks) = mpsc::sync_channel(BACKLOG);
    thread::Builder::new().spawn(move || {
        let mut chunk = vec![0; CHUNK];
        while let Ok(length @ 1..) = pipe.read(&mut chunk)
            && sender.send(chunk[..length].to_vec()).is_ok()
        {}
    })?;
    Ok(chunks)
}

fn keep_tail(mut pipe: impl Read + Send + 'static) -> io::Result<Arc<Mutex<Vec<u8>>>> {
    let kept = Arc::new(Mutex::new(Vec::new()));
    let tail = kept.clone();
    thread::Builder::new().spawn(move || {
        let mut piece = [0; KEPT_STDERR];
        while let (Ok(length @ 1..), Ok(mut tail)) = (pipe.read(&mut piece), tail.lock()) {
            tail.extend(&piece[..length]);
            let excess = tail.len().saturating_sub(KEPT_STDERR);
            tail.drain(..excess);
        }
    })?;
    Ok(kept)
}
