//! The ports of an AIGER file, from its symbols.

use rustc_hash::FxHashSet;

use crate::circuit::Netlist;
use crate::machine::mark::Mark;
use crate::machine::{Module, Pin};
use crate::signal::indexed;
use crate::{Error, Result, limits};

/// Distinct names for the inputs and the outputs. A name that the file gives once is kept.
pub fn names(netlist: &Netlist) -> (Vec<String>, Vec<String>) {
    let given: FxHashSet<_> = netlist
        .input_names
        .iter()
        .chain(&netlist.output_names)
        .flatten()
        .collect();
    let mut taken = FxHashSet::default();
    let mut name_all = |symbols: &[Option<String>], prefix: char| {
        let mut names = Vec::new();
        for (index, symbol) in symbols.iter().enumerate() {
            let own = symbol
                .iter()
                .flat_map(|symbol| spellings(symbol))
                .find(|name| !taken.contains(*name));
            let name = own.map(str::to_owned).unwrap_or_else(|| {
                let mut name = symbol
                    .as_ref()
                    .map_or(format!("{prefix}{index}"), |symbol| {
                        format!("{symbol}_{prefix}{index}")
                    });
                while taken.contains(&name) || given.contains(&name) {
                    name.push('_');
                }
                name
            });
            taken.insert(name.clone());
            names.push(name);
        }
        names
    };
    (
        name_all(&netlist.input_names, 'i'),
        name_all(&netlist.output_names, 'o'),
    )
}

/// The names that a symbol offers, the best first. A symbol is the whole line, but Yosys lists the aliases of a bus bit
/// on one: words that each have an index or an instance path.
fn spellings(symbol: &str) -> Vec<&str> {
    let is_alias = |word: &str| indexed(word).is_some() || word.contains('.');
    let aliases = symbol
        .split(' ')
        .filter(|_| symbol.split(' ').all(is_alias));
    aliases
        .filter(|alias| !alias.contains('.'))
        .chain([symbol])
        .collect()
}

/// The pins that the names form, in the shapes that a mark gives them.
pub fn module(
    name: String,
    inputs: &[String],
    outputs: &[String],
    mark: Option<&Mark>,
) -> Result<Module> {
    let described = mark.map_or(&[][..], |mark| &mark.pins);
    let mut pins = Vec::new();
    let mut claimed = FxHashSet::default();
    for (names, is_output) in [(inputs, false), (outputs, true)] {
        let mut side = Vec::new();
        for pin in described.iter().filter(|pin| pin.is_output == is_output) {
            let fits = pin.width() <= limits::PORT_BITS
                && pin
                    .bits()
                    .into_iter()
                    .all(|bit| names.contains(&bit) && claimed.insert(bit));
            if !fits {
                return Err(Error::input(format!(
                    "s4's comment in it describes a port `{}` that the symbols lack",
                    pin.name
                )));
            }
            side.push(pin.clone());
        }
        let others: Vec<_> = names
            .iter()
            .filter(|name| !claimed.contains(*name))
            .cloned()
            .collect();
        side.extend(Pin::of_bits(&others, is_output));
        side.sort_by_cached_key(|pin| {
            let bits: FxHashSet<_> = pin.bits().into_iter().collect();
            names.iter().position(|name| bits.contains(name))
        });
        pins.extend(side);
    }
    Ok(Module::bare(name, pins))
}
