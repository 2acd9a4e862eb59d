//! A device with flip-flops of the adapter's own at some of its inputs.
//!
//! A word that waits at its input for a grant is shown by no fixed test, since its turn depends on the other inputs. But
//! it is known from the past: it is what the input had when its gate was last open.

use super::super::device::{Bundle, Device, Held, Played, Slice, narrowed};
use super::gates::{Entry, all_hold};
use crate::{Ports, Result};

/// Its outputs are those of the device, and then the entries. A bundle is the entries, and then the device's.
pub struct WithEntries<'a> {
    pub device: &'a mut dyn Device,
    pub entries: Vec<Entry>,
}

impl WithEntries<'_> {
    /// What the entries hold.
    pub fn contents<'b>(&self, bundle: &'b Bundle) -> &'b [u64] {
        &bundle.0[..self.entries.len()]
    }

    fn inner(&self, bundle: &Bundle) -> Bundle {
        Bundle(bundle.0[self.entries.len()..].into())
    }

    fn take_in(&self, contents: &mut [u64], inputs: &Slice, outputs: &Slice) {
        for (held, entry) in contents.iter_mut().zip(&self.entries) {
            let is_open = all_hold(&entry.gate, inputs, outputs);
            let next = is_open & inputs[entry.input] | !is_open & *held;
            *held = next & all_hold(&entry.alive, inputs, outputs);
        }
    }
}

fn joined(contents: &[u64], inner: &Bundle) -> Bundle {
    Bundle([contents, &inner.0].concat().into())
}

impl Device for WithEntries<'_> {
    fn ports(&self) -> &Ports {
        self.device.ports()
    }

    fn outputs(&self) -> Vec<String> {
        let mut names = self.device.outputs();
        names.extend((0..self.entries.len()).map(|at| format!("entry {at}")));
        names
    }

    fn focus(&mut self, outputs: &[usize]) {
        self.device.focus(outputs);
    }

    fn start(&self) -> Bundle {
        joined(&vec![0; self.entries.len()], &self.device.start())
    }

    fn play(&mut self, from: &Bundle, word: &[Slice]) -> Result<Played> {
        let mut played = self.device.play(&self.inner(from), word)?;
        let mut contents = self.contents(from).to_vec();
        for (inputs, outputs) in word.iter().zip(&mut played.outputs) {
            outputs.extend_from_slice(&contents);
            self.take_in(&mut contents, inputs, outputs);
        }
        played.end = joined(&contents, &played.end);
        Ok(played)
    }

    /// Only the device's own outputs end a hold. While they stay, one cycle does to the entries what many do.
    fn hold(&mut self, from: &Bundle, input: &Slice, limit: u64) -> Result<Held> {
        let mut held = self.device.hold(&self.inner(from), input, limit)?;
        let after = match held.cycles {
            0 => from.clone(),
            _ => self.step(from, input)?.1,
        };
        held.end = joined(self.contents(&after), &held.end);
        Ok(held)
    }

    fn first_lane(&self, bundle: &Bundle) -> Bundle {
        let contents = self.contents(bundle).iter();
        let contents: Vec<_> = contents.map(|&lanes| narrowed(lanes, 1)).collect();
        joined(&contents, &self.device.first_lane(&self.inner(bundle)))
    }

    fn replays(&self) -> bool {
        self.device.replays()
    }

    fn cycles(&self) -> u64 {
        self.device.cycles()
    }

    fn work(&self) -> u64 {
        self.device.work()
    }
}
