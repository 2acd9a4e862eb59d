//! The bits that an option names: `Sources::outputs`, `Sources::tie`, `Sources::clock` and `Sources::reset`.

use super::Sources;
use crate::machine::Module;
use crate::signal::{expand_list, indexed, list_names, match_names};
use crate::{Error, Result};

pub const ONLY_A_PART: &str = "warning: only a part of the design is taken (Sources::outputs or Sources::tie), so a result does not drop in for it";

/// The positions among `names` of a bit, a bus, or an element of an array, the least significant first.
pub fn select(module: &Module, names: &[String], name: &str) -> Vec<usize> {
    if let Some(bit) = match_names(&[name.to_owned()], names)[0] {
        return vec![bit];
    }
    let prefix = format!("{name}[");
    let pins = module
        .pins
        .iter()
        .filter(|pin| pin.name == name || prefix.starts_with(&format!("{}[", pin.name)));
    let bits: Vec<_> = pins
        .flat_map(|pin| pin.bits())
        .filter(|bit| bit.starts_with(&prefix))
        .collect();
    match_names(&bits, names).into_iter().flatten().collect()
}

/// The positions of the outputs that are wanted.
pub fn outputs(module: &Module, names: &[String], sources: &Sources) -> Result<Vec<usize>> {
    let Some(list) = &sources.outputs else {
        return Ok((0..names.len()).collect());
    };
    let mut picked = Vec::new();
    let items: Vec<_> = list
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect();
    for item in &items {
        // Beside `Sources::inputs` the list is a declaration, in which a lone `g[4]` is a bus.
        let is_lone = |bus| {
            items
                .iter()
                .filter(|other| indexed(other).is_some_and(|other| other.0 == bus))
                .count()
                == 1
        };
        let is_declared_bus =
            sources.inputs.is_some() && indexed(item).is_some_and(|(bus, _)| is_lone(bus));
        let mut bits = if is_declared_bus {
            Vec::new()
        } else {
            select(module, names, item)
        };
        if bits.is_empty() {
            let declared: Option<Vec<_>> = match_names(&expand_list(item)?, names)
                .into_iter()
                .collect();
            bits = declared.ok_or_else(|| {
                Error::input(format!(
                    "there is no output `{item}`; the outputs are {}",
                    list_names(names)
                ))
            })?;
        }
        picked.extend(bits);
    }
    picked.sort_unstable();
    picked.dedup();
    Ok(picked)
}

/// The constant of each input that is tied.
pub fn ties(module: &Module, names: &[String], sources: &Sources) -> Result<Vec<Option<bool>>> {
    let mut held = vec![None; names.len()];
    for (name, text) in &sources.ties {
        let value = number(text).ok_or_else(|| {
            Error::input(format!(
                "`{name}` cannot be tied to `{text}`: give a number of up to 128 bits"
            ))
        })?;
        let shifted = |by: usize| value.checked_shr(by as u32).unwrap_or(0);
        let bits = select(module, names, name);
        if !bits.is_empty() && shifted(bits.len()) != 0 {
            return Err(Error::input(format!(
                "`{name}` has {} bits, too few for {text}",
                bits.len()
            )));
        }
        for (rank, bit) in bits.into_iter().enumerate() {
            held[bit] = Some(shifted(rank) & 1 == 1);
        }
    }
    Ok(held)
}

fn number(text: &str) -> Option<u128> {
    let digits = text.replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (digits.as_str(), 10),
    };
    u128::from_str_radix(digits, radix).ok()
}
