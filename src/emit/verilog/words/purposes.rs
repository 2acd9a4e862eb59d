//! The name of a word-wide register, and the comment that says what it holds.

use super::Writer;
use crate::emit::logic::words::Purpose;
use crate::emit::names::stem;

impl Writer<'_, '_> {
    /// The stem of a register's name, and a sentence on it.
    pub(super) fn describe(&self, purpose: Purpose) -> (String, String) {
        let output = |bus: usize| {
            self.frame
                .words(true)
                .nth(bus)
                .map_or(String::new(), |bus| stem(&bus.name))
        };
        let (name, comment) = match purpose {
            Purpose::Output(bus) => return (output(bus), String::new()),
            Purpose::Held(bus) => {
                let comment = format!(
                    "The client that {} stays at, in the states that fix it.",
                    output(bus)
                );
                return (format!("held_{}", output(bus)), comment);
            }
            Purpose::Response {
                output: bus,
                is_inverted,
            } => {
                let (suffix, verb) = if is_inverted {
                    ("blocked", "cannot")
                } else {
                    ("held", "can")
                };
                let comment = format!("Whether a steady input {verb} raise {}.", output(bus));
                return (format!("{}_{suffix}", output(bus)), comment);
            }
            Purpose::Pending(bus) => {
                let comment = format!(
                    "The bits of {} that a steady input would raise.",
                    output(bus)
                );
                return (format!("pending_{}", output(bus)), comment);
            }
            Purpose::Mask { .. } => ("mask", "The clients that come first in the round robin."),
            Purpose::Pointer { .. } => ("pointer", "The client at which the priority stands."),
            Purpose::Matrix { .. } => (
                "order",
                "For each pair of clients, whether the higher one goes first.",
            ),
            Purpose::Tree { .. } => (
                "tree",
                "For each node of a tree over the clients, whether its upper half goes first.",
            ),
            Purpose::Waiting { .. } => (
                "waiting",
                "The clients that have asked, and have not been served since.",
            ),
            Purpose::Count => ("count", "For how many more cycles that client may stay."),
            Purpose::Stored(bus) => {
                let comment = "As each client gave it with its stored word.";
                return (stem(&self.inputs[bus].0), comment.to_owned());
            }
            Purpose::Buffered(bus) => {
                let name = format!("{}_buffer", stem(&self.inputs[bus].0));
                return (name, "As it came with the buffered word.".to_owned());
            }
            Purpose::BufferFull => (
                "buffer_full",
                "Whether the buffered word is the next to go out.",
            ),
            Purpose::Grant => ("grant", "The client whose words are taken."),
            Purpose::GrantIndex => ("grant_index", "Its number."),
            Purpose::InPacket => (
                "in_packet",
                "Whether it has begun a packet, and not ended it.",
            ),
            Purpose::Spare => ("mode", "What the other registers leave open."),
        };
        (name.to_owned(), comment.to_owned())
    }
}
