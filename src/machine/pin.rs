//! Ports as a module declares them, and the names of their bits.

use serde::{Deserialize, Serialize};

use crate::signal::buses;

/// `[left:right]`. The right end is the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub left: i64,
    pub right: i64,
}

impl Range {
    pub fn down_to_zero(width: usize) -> Self {
        Range {
            left: width as i64 - 1,
            right: 0,
        }
    }

    pub fn len(&self) -> usize {
        (self.left.abs_diff(self.right) as usize).saturating_add(1)
    }

    pub fn ascends(&self) -> bool {
        self.left < self.right
    }

    /// From right to left.
    fn indices(self) -> impl Iterator<Item = i64> {
        let step = if self.ascends() { -1 } else { 1 };
        (0..self.len() as i64).map(move |offset| self.right + step * offset)
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{}:{}]", self.left, self.right)
    }
}

/// A port of a module.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pin {
    pub name: String,
    #[serde(rename = "output")]
    pub is_output: bool,
    #[serde(rename = "signed", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_signed: bool,
    /// The ranges before the name, the outermost first. A single bit has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub packed: Vec<Range>,
    /// The ranges after the name, which make it an array.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unpacked: Vec<Range>,
}

impl Pin {
    pub fn single(name: &str, is_output: bool) -> Self {
        Pin {
            name: name.to_owned(),
            is_output,
            is_signed: false,
            packed: Vec::new(),
            unpacked: Vec::new(),
        }
    }

    /// `[0:0]` becomes a single bit, since not every front end tells the two apart.
    pub fn of_hdl(
        name: &str,
        is_output: bool,
        mut packed: Vec<Range>,
        unpacked: Vec<Range>,
    ) -> Self {
        if packed == [Range::down_to_zero(1)] {
            packed.clear();
        }
        Pin {
            packed,
            unpacked,
            ..Pin::single(name, is_output)
        }
    }

    /// The pins that names such as `r[0]`, `r[1]` and `lock` form.
    pub fn of_bits(names: &[String], is_output: bool) -> Vec<Pin> {
        let pin = |bus: crate::signal::Bus| {
            let range = bus.low.map(|low| Range {
                left: (low + bus.bits.len() - 1) as i64,
                right: low as i64,
            });
            Pin {
                packed: Vec::from_iter(range),
                ..Pin::single(&bus.name, is_output)
            }
        };
        buses(names).into_iter().map(pin).collect()
    }

    pub fn width(&self) -> usize {
        self.unpacked
            .iter()
            .chain(&self.packed)
            .map(Range::len)
            .fold(1, usize::saturating_mul)
    }

    /// The name of each bit, with its declared indices, the least significant first.
    pub fn bits(&self) -> Vec<String> {
        self.selects()
            .iter()
            .map(|select| format!("{}{select}", self.name))
            .collect()
    }

    /// What follows the name in each of [`bits`](Self::bits), such as `[1][0]`.
    pub fn selects(&self) -> Vec<String> {
        selects(self.unpacked.iter().chain(&self.packed))
    }

    /// What follows the name in each element of an array. A vector is one element.
    pub fn element_selects(&self) -> Vec<String> {
        selects(&self.unpacked)
    }

    /// Whether the names of its bits say all about its shape.
    pub fn is_plain_vector(&self) -> bool {
        !self.needs_system_verilog()
            && self
                .packed
                .iter()
                .all(|range| !range.ascends() && range.right >= 0)
    }

    pub fn needs_system_verilog(&self) -> bool {
        self.packed.len() > 1 || !self.unpacked.is_empty()
    }

    /// The pin with only the bits that `is_kept` picks. What is left of a part becomes plain vectors.
    pub fn narrowed(&self, is_kept: impl Fn(&String) -> bool) -> Vec<Pin> {
        let kept: Vec<_> = self.bits().into_iter().filter(is_kept).collect();
        if kept.len() == self.width() {
            vec![self.clone()]
        } else {
            Pin::of_bits(&kept, self.is_output)
        }
    }

    /// The buses among its bits' names whose lowest index is the most significant.
    pub fn ascending_buses(&self) -> Vec<String> {
        let ranges: Vec<_> = self.unpacked.iter().chain(&self.packed).collect();
        match ranges.split_last() {
            Some((innermost, outer)) if innermost.ascends() => selects(outer.iter().copied())
                .iter()
                .map(|select| format!("{}{select}", self.name))
                .collect(),
            _ => Vec::new(),
        }
    }
}

fn selects<'a>(ranges: impl IntoIterator<Item = &'a Range>) -> Vec<String> {
    let mut selects = vec![String::new()];
    for range in ranges {
        selects = selects
            .iter()
            .flat_map(|outer| {
                range
                    .indices()
                    .map(move |index| format!("{outer}[{index}]"))
            })
            .collect();
    }
    selects
}
