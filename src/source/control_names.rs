//! What the name of an input says about its being a clock or a reset.

/// Parts of a name that say nothing about its role.
const AFFIXES: [&str; 7] = ["i", "in", "sys", "wb", "s", "axi", "0"];
/// What may stand before and after `rst` or `reset` within one word.
const RESET_PREFIXES: [&str; 12] = [
    "", "a", "s", "h", "p", "i", "n", "t", "nt", "sys", "sync", "async",
];
const RESET_SUFFIXES: [&str; 4] = ["", "n", "b", "ni"];

fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

pub fn is_plainly_clock(name: &str) -> bool {
    let mut words = words(name);
    words.retain(|word| !AFFIXES.contains(&word.as_str()));
    matches!(&words[..], [word] if ["clk", "clock", "aclk", "hclk", "pclk"].contains(&word.as_str()))
}

pub fn may_be_clock(name: &str) -> bool {
    words(name).iter().any(|word| {
        word.ends_with("clk")
            || word.ends_with("clock")
            || ["ck", "tck", "sck"].contains(&word.as_str())
    })
}

/// The active level that the name suggests, if it is the name of a reset.
pub fn reset_level(name: &str) -> Option<bool> {
    let words = words(name);
    let level = words.iter().find_map(|word| {
        let (before, after) = word
            .split_once("reset")
            .or_else(|| word.split_once("rst"))?;
        let fits = RESET_PREFIXES.contains(&before) && RESET_SUFFIXES.contains(&after);
        fits.then_some(!before.starts_with('n') && after.is_empty())
    })?;
    let is_marked_low = name.ends_with('_')
        || words
            .iter()
            .any(|word| ["n", "ni", "b", "l"].contains(&word.as_str()));
    Some(level && !is_marked_low)
}
