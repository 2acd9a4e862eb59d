//! The names that a spec without declarations of its own may use.

use crate::machine::Module;
use crate::{Error, Ports};

/// The signals of the other sources, or of `Sources::inputs` and `Sources::outputs`.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub ports: &'a Ports,
    /// The clock and the reset of the circuits, which are not among the ports. The reset comes with its active level.
    pub clock: Option<&'a str>,
    pub reset: Option<(&'a str, bool)>,
    /// The pins and the parameters of the design, if there is one.
    pub module: Option<&'a Module>,
    /// Any other name declares a new signal.
    pub is_open: bool,
}

impl Scope<'_> {
    /// The error for a name that is no port. It has no place yet.
    pub(super) fn unknown(&self, name: &str) -> Error {
        if self.clock == Some(name) {
            return Error::input(format!("`{name}` is the clock, which a spec cannot read"))
                .help("a spec takes one step in each cycle, so leave the clock out");
        }
        if self.reset.is_some_and(|(reset, _)| reset == name) {
            return Error::input(format!("`{name}` is the reset, which a spec cannot read")).help(
                "a spec starts anew after each reset, so leave the reset out or put it in `disable iff`; \
                 Sources::no_reset makes it an ordinary input",
            );
        }
        let (signals, buses) = (self.ports.signals(), self.ports.titles());
        Error::input(format!("`{name}` is neither an input nor an output"))
            .suggest(name, signals.iter().chain(&buses).map(String::as_str))
    }
}
