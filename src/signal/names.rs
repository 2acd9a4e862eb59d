//! Lists of bit names: the buses that they form, how they are declared and shown, and how two lists match.

use rustc_hash::{FxHashMap, FxHashSet};

use super::OrderedMap;
use crate::{Error, Result, limits};

/// The positions of the names in an order that keeps BDDs small: single bits, then buses from narrow to wide, with
/// buses of one width interleaved. Selectors then precede their data, and `req[i]` lies beside `mask[i]`.
pub fn interleave(names: &[String]) -> Vec<usize> {
    let groups = group(names, numbered);
    let placed = groups.values().enumerate().flat_map(|(group, members)| {
        members
            .iter()
            .enumerate()
            .map(move |(rank, &(_, position))| (members.len(), rank, group, position))
    });
    let mut placed: Vec<_> = placed.collect();
    placed.sort_unstable();
    placed.into_iter().map(|(.., position)| position).collect()
}

/// The bit names that a list such as `a,r[4],s[3:1]` declares. `r[4]` is one bit if the list has another part of `r`.
pub fn expand_list(list: &str) -> Result<Vec<String>> {
    let items: Vec<_> = list
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect();
    let mut names = Vec::new();
    for item in &items {
        let Some((bus, inside)) = item
            .strip_suffix(']')
            .and_then(|item| item.rsplit_once('['))
        else {
            names.push((*item).to_owned());
            continue;
        };
        let is_part_of_bus =
            |other: &&&str| other.rsplit_once('[').is_some_and(|(own, _)| own == bus);
        let is_alone = items.iter().filter(is_part_of_bus).count() == 1;
        let numbers: Option<Vec<u32>> = inside
            .split(':')
            .map(|number| number.trim().parse().ok())
            .collect();
        let (low, high) = match numbers.as_deref().filter(|_| !bus.is_empty()) {
            Some(&[width]) if is_alone && width > 0 => (0, width - 1),
            Some(&[index]) => (index, index),
            Some(&[left, right]) => (left.min(right), left.max(right)),
            _ if inside.parse::<i32>().is_ok() && !bus.is_empty() => {
                names.push((*item).to_owned());
                continue;
            }
            _ => {
                return Err(Error::input(format!(
                    "`{item}` declares no signal: a bus is `r[4]` or `r[3:0]`"
                )));
            }
        };
        if (high - low) as usize >= limits::PORT_BITS {
            return Err(Error::input(format!(
                "`{item}` is wider than the limit of {} bits",
                limits::PORT_BITS
            )));
        }
        names.extend((low..=high).map(|index| format!("{bus}[{index}]")));
    }
    Ok(names)
}

/// Like [`expand_list`], for a list that makes new signals and picks none: there a lone `r[0]` is a width too.
pub fn declare_list(list: &str) -> Result<Vec<String>> {
    let mut names = expand_list(list)?;
    for item in list.split(',').map(str::trim) {
        if let Some((bus, 0)) = indexed(item) {
            let is_of_bus = |name: &&String| indexed(name).is_some_and(|(own, _)| own == bus);
            if names.iter().filter(is_of_bus).count() == 1 {
                names.retain(|name| name != item);
            }
        }
    }
    Ok(names)
}

/// The first few names in backticks, for a message.
pub fn list_few<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 6;
    let mut quoted: Vec<_> = names
        .into_iter()
        .take(SHOWN + 1)
        .map(|name| format!("`{name}`"))
        .collect();
    if let Some(last) = quoted.get_mut(SHOWN) {
        "and more".clone_into(last);
    }
    quoted.join(", ")
}

/// `r[3]` as `r` and 3.
pub fn indexed(name: &str) -> Option<(&str, usize)> {
    let (bus, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    let number: u32 = index.parse().ok()?;
    (!bus.is_empty() && number.to_string() == index).then_some((bus, number as usize))
}

/// Like [`indexed`], but also for `r_3`, `r3` and `r<3>`.
fn numbered(name: &str) -> Option<(&str, usize)> {
    let name = name.trim_end_matches([']', '>']);
    let bus = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((bus, name[bus.len()..].parse().ok()?))
}

type Groups<'a> = OrderedMap<(&'a str, bool), Vec<(usize, usize)>>;

/// The index and position of each name, under its stem and whether it has an index at all.
fn group<'a>(names: &'a [String], split: fn(&str) -> Option<(&str, usize)>) -> Groups<'a> {
    let mut groups = Groups::default();
    for (position, name) in names.iter().enumerate() {
        let (key, index) = split(name).map_or(((name.as_str(), false), 0), |(bus, index)| {
            ((bus, true), index)
        });
        groups.entry(key).or_default().push((index, position));
    }
    groups
        .values_mut()
        .for_each(|members| members.sort_unstable());
    groups
}

/// A vector or a single bit.
#[derive(Clone, Debug)]
pub struct Bus {
    pub name: String,
    /// The lowest index of a vector; `None` for a single bit.
    pub low: Option<usize>,
    /// Positions in the letter, from the lowest index up.
    pub bits: Vec<usize>,
}

/// The buses in order of first appearance. Bits with gaps, or beside a signal of the bus's own name, stay single.
pub fn buses(names: &[String]) -> Vec<Bus> {
    let groups = group(names, indexed);
    let mut buses = Vec::new();
    for (&(stem, is_vector), members) in &groups {
        let gapless = members.windows(2).all(|pair| pair[0].0 + 1 == pair[1].0);
        if is_vector && gapless && !names.iter().any(|name| name == stem) {
            let bits = members.iter().map(|member| member.1).collect();
            buses.push(Bus {
                name: stem.to_owned(),
                low: Some(members[0].0),
                bits,
            });
        } else {
            buses.extend(members.iter().map(|&(_, at)| Bus {
                name: names[at].clone(),
                low: None,
                bits: vec![at],
            }));
        }
    }
    buses
}

/// The names for a message, with buses folded.
pub fn list_names(names: &[String]) -> String {
    let item = |bus: &Bus| match bus.low {
        Some(low) if bus.bits.len() > 1 => {
            format!("{}[{}:{low}]", bus.name, low + bus.bits.len() - 1)
        }
        _ => names[bus.bits[0]].clone(),
    };
    if names.is_empty() {
        "(none)".to_owned()
    } else {
        buses(names).iter().map(item).collect::<Vec<_>>().join(", ")
    }
}

/// The position in `known` of each of `names`. An exact match comes first; then `r[0]` is `r_0`, and a game's
/// `controllable_g` is `g`. Last, older Yosys lists a signal's aliases in one name, so a word of just one such name
/// will do. No position is given twice.
pub fn match_names(names: &[String], known: &[String]) -> Vec<Option<usize>> {
    let loose = |name: &str| {
        name.trim_start_matches("controllable_")
            .replace('[', "_")
            .replace(']', "")
    };
    let exact: FxHashMap<_, _> = known.iter().zip(0..).collect();
    let mut found: Vec<Option<usize>> = names.iter().map(|name| exact.get(name).copied()).collect();
    let taken: FxHashSet<_> = found.iter().flatten().copied().collect();
    let mut free: FxHashMap<_, _> = known
        .iter()
        .zip(0..)
        .filter(|(_, at)| !taken.contains(at))
        .map(|(name, at)| (loose(name), at))
        .collect();
    for (name, slot) in names
        .iter()
        .zip(&mut found)
        .filter(|(_, slot)| slot.is_none())
    {
        *slot = free.remove(&loose(name)).or_else(|| {
            let has_alias = |at: &&usize| known[**at].split(' ').any(|alias| alias == name);
            let mut owners = free.values().filter(has_alias);
            let only = *owners.next().filter(|_| owners.next().is_none())?;
            free.remove(&loose(&known[only]))
        });
    }
    found
}
