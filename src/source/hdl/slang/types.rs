//! The types of ports and parameters, which the syntax tree gives as text.

use super::{Declaration, Scope, Symbol};
use crate::machine::{Parameter, Pin, Range};

/// Aliases of aliases deeper than this are written as plain vectors.
const DEEPEST_ALIAS: usize = 64;

/// A type as an element with dimensions around it, the outermost first.
struct Shape {
    element: String,
    packed: Vec<Range>,
    unpacked: Vec<Range>,
}

impl Shape {
    fn is_signed(&self) -> bool {
        let mut words = self.element.split('{').next().unwrap_or("").split(' ');
        let is_integer = |word| matches!(word, "byte" | "shortint" | "int" | "integer" | "longint");
        !self.element.ends_with("unsigned")
            && words.any(|word| word == "signed" || is_integer(word))
    }

    /// The bits of an element, where its name tells.
    fn element_bits(&self) -> Option<usize> {
        match self.element.split(' ').next()? {
            "logic" | "bit" | "reg" => Some(1),
            "byte" => Some(8),
            "shortint" => Some(16),
            "int" | "integer" => Some(32),
            "longint" | "time" => Some(64),
            _ => None,
        }
    }

    fn elements(&self) -> usize {
        self.packed
            .iter()
            .chain(&self.unpacked)
            .map(Range::len)
            .product()
    }
}

/// The aliases in sight of the top module, by their addresses.
pub(super) struct Types<'a>(Vec<(u64, &'a str)>);

impl<'a> Types<'a> {
    pub(super) fn new(root: &'a Scope<Scope<Declaration>>, own: &'a [Symbol]) -> Self {
        let declarations = || root.members.iter().flat_map(|unit| &unit.members);
        let outer = declarations().filter_map(|alias| Some((alias.addr, alias.target.as_str()?)));
        let symbols = declarations()
            .flat_map(|package| &package.members)
            .chain(own);
        Types(
            outer
                .chain(symbols.filter_map(|alias| Some((alias.addr, alias.target.as_str()?))))
                .collect(),
        )
    }

    /// Reads text such as `logic signed[3:0]$[0:1]`. An alias starts with its address.
    fn shape(&self, text: &str) -> Shape {
        let mut shape = Shape {
            element: text.to_owned(),
            packed: Vec::new(),
            unpacked: Vec::new(),
        };
        for _ in 0..DEEPEST_ALIAS {
            let (rest, dimensions) = trailing_ranges(&shape.element);
            let (rest, packed) = match rest.strip_suffix('$') {
                Some(rest) => {
                    shape.unpacked.extend(dimensions);
                    trailing_ranges(rest)
                }
                None => (rest, dimensions),
            };
            shape.packed.extend(packed);
            let address = rest
                .split(' ')
                .next()
                .and_then(|address| address.parse::<u64>().ok());
            let target = self
                .0
                .iter()
                .find(|alias| Some(alias.0) == address)
                .map(|alias| alias.1);
            shape.element = target.unwrap_or(rest).to_owned();
            if target.is_none() {
                break;
            }
        }
        shape
    }

    /// A struct, an enum or an integer becomes a vector of its width.
    pub(super) fn pin(&self, port: &Symbol, width: usize, notes: &mut Vec<String>) -> Pin {
        let mut shape = self.shape(&port.type_text);
        let is_output = port.direction == "Out";
        let is_unpacked_struct =
            shape.element.starts_with("struct{") || shape.element.starts_with("union{");
        if is_unpacked_struct
            || (is_output && shape.element_bits().is_none() && !shape.element.contains("packed"))
        {
            notes.push(format!(
                "warning: the port `{}` is written as a vector, so its parent may need a cast",
                port.name
            ));
        }
        // Only a whole vector is signed: an array of signed elements is not.
        let is_signed =
            shape.is_signed() && (shape.element_bits() == Some(1) || shape.packed.is_empty());
        let element_width = width / shape.elements().max(1);
        if element_width > 1 {
            shape.packed.push(Range::down_to_zero(element_width));
        }
        Pin {
            is_signed,
            ..Pin::of_hdl(&port.name, is_output, shape.packed, shape.unpacked)
        }
    }

    pub(super) fn parameter(&self, symbol: &Symbol, notes: &mut Vec<String>) -> Parameter {
        let shape = self.shape(&symbol.type_text);
        let bits = shape.element_bits().map(|bits| bits * shape.elements());
        if bits.is_none() {
            notes.push(format!(
                "warning: the result cannot tell whether its parent changes the type `{}`",
                symbol.name
            ));
        }
        Parameter::of_type(&symbol.name, bits)
    }
}

/// The text before the ranges that end it, and those ranges.
fn trailing_ranges(mut text: &str) -> (&str, Vec<Range>) {
    let last_range = |text: &str| {
        let (before, bounds) = text.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = bounds.split_once(':')?;
        Some((
            before.len(),
            Range {
                left: left.parse().ok()?,
                right: right.parse().ok()?,
            },
        ))
    };
    let mut ranges = Vec::new();
    while let Some((length, range)) = last_range(text) {
        ranges.insert(0, range);
        text = &text[..length];
    }
    (text, ranges)
}
