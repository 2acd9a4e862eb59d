//! Finds the slices that GHDL 2 synthesizes wrongly: it reads `s(n + 7 downto n + 4)` as `s(n + 3 downto n)`.

use rustc_hash::FxHashSet;

/// The offset of the first slice whose lower bound adds to a signal, a port or a variable.
pub fn find_moving_slice_with_offset(text: &str) -> Option<usize> {
    let code = without_comments(text).to_ascii_lowercase();
    let varying = varying_names(&code);
    let mut opened = Vec::new();
    for (at, byte) in code.bytes().enumerate() {
        match byte {
            b'(' => opened.push(at),
            b')' => {
                let Some(open) = opened.pop() else { continue };
                let bound = lower_bound(&code[open + 1..at]).unwrap_or("");
                if bound.contains(['+', '-']) && words(bound).any(|word| varying.contains(word)) {
                    return Some(open);
                }
            }
            _ => {}
        }
    }
    None
}

/// Comments become blanks, so that offsets stay.
fn without_comments(text: &str) -> String {
    let blanked = |line: &str| match line.find("--") {
        Some(start) => format!("{}{}", &line[..start], " ".repeat(line.len() - start)),
        None => line.to_owned(),
    };
    text.split_inclusive('\n').map(blanked).collect()
}

/// The words of an expression. One with an attribute, such as `s'length`, stays whole, since it is a constant.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c))
        .filter(|word| !word.is_empty())
}

fn varying_names(code: &str) -> FxHashSet<&str> {
    let mut names = FxHashSet::default();
    for (before, after) in code
        .split([';', '('])
        .filter_map(|declaration| declaration.split_once(':'))
    {
        let declared: Vec<_> = words(before).collect();
        match declared
            .iter()
            .rposition(|word| ["signal", "variable"].contains(word))
        {
            Some(keyword) => names.extend(&declared[keyword + 1..]),
            None if matches!(words(after).next(), Some("in" | "inout" | "buffer")) => {
                names.extend(declared)
            }
            None => {}
        }
    }
    names
}

/// Of the text between two brackets, if that is a range.
fn lower_bound(inside: &str) -> Option<&str> {
    let mut depth = 0_usize;
    for (at, c) in inside.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            ';' | ',' if depth == 0 => return None,
            _ if depth == 0 && c.is_whitespace() => match inside[at..].split_whitespace().next() {
                Some("downto") => return inside[at..].split_once("downto").map(|(_, bound)| bound),
                Some("to") => return Some(&inside[..at]),
                _ => {}
            },
            _ => {}
        }
    }
    None
}
