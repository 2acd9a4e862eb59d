//! What the names in formulas and assertions stand for.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::{Pin, Setting};
use crate::signal::{Interner, match_names};
use crate::spec::Scope;

pub struct Names<'a> {
    pub scope: &'a Scope<'a>,
    /// The scope's signals, and then those that an open scope has gained.
    signals: Interner<String>,
    /// The vectors and arrays, as the design declares them or else as the signals' names form them.
    buses: FxHashMap<String, Pin>,
    /// What stands before the first `[` in the names of signals.
    stems: FxHashSet<String>,
}

impl<'a> Names<'a> {
    pub fn new(scope: &'a Scope<'a>) -> Self {
        let signals = scope.ports.signals();
        let declared = scope
            .module
            .map_or(Vec::new(), |module| module.pins_within(scope.ports));
        // The elements of a declared array go through the array, which knows their sign and direction.
        let is_undeclared = |pin: &Pin| {
            !declared
                .iter()
                .any(|own| pin.name.split('[').next() == Some(&own.name))
        };
        let mut pins: Vec<_> = Pin::of_bits(&signals, false)
            .into_iter()
            .filter(is_undeclared)
            .collect();
        pins.extend(declared);
        let pins = pins.into_iter();
        Names {
            scope,
            buses: pins.map(|pin| (pin.name.clone(), pin)).collect(),
            stems: signals
                .iter()
                .filter_map(|name| name.split('[').next())
                .map(str::to_owned)
                .collect(),
            signals: signals.into_iter().collect(),
        }
    }

    /// Whether a word is a name, or the start of one that has indices.
    pub fn is_known(&self, word: &str) -> bool {
        let is_control = self.scope.clock == Some(word)
            || self.scope.reset.is_some_and(|(reset, _)| reset == word);
        let may_be_misspelled = || {
            word.starts_with(char::is_uppercase)
                && (self.spelled_otherwise(word).is_some()
                    || self.spelled_otherwise(&format!("{word}[0]")).is_some())
        };
        is_control
            || self.stems.contains(word)
            || self.parameter(word).is_some()
            || may_be_misspelled()
    }

    pub fn signal(&self, name: &str) -> Option<usize> {
        self.signals.get_index_of(name)
    }

    /// `r_0` is also `r[0]`, and `g` is a game's `controllable_g`.
    pub fn spelled_otherwise(&self, name: &str) -> Option<usize> {
        match_names(&[name.to_owned()], &self.scope.ports.signals())[0]
    }

    pub fn bus(&self, name: &str) -> Option<&Pin> {
        self.buses.get(name)
    }

    /// The value of one of the design's parameters, as Verilog text.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let parameter = self
            .scope
            .module?
            .parameters
            .iter()
            .find(|parameter| parameter.name == name)?;
        match &parameter.setting {
            Setting::Value(text) => Some(text),
            Setting::TypeBits(_) => None,
        }
    }

    /// Declares a signal, if the scope is open.
    pub fn declare(&mut self, name: &str) -> Option<usize> {
        self.scope
            .is_open
            .then(|| self.signals.insert_full(name.to_owned()).0)
    }

    /// The signals that have been declared beyond those of the scope.
    pub fn into_new_signals(self) -> Vec<String> {
        self.signals
            .into_iter()
            .skip(self.scope.ports.signals().len())
            .collect()
    }
}
