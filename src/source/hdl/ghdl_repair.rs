//! Mends the Verilog that GHDL 2.0 writes. It drops the `others` branch of each selection, writes wide constants as
//! strings, and loses the sign of some operators. Its netlist in VHDL has the same names, and is right.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{self, Kind};

/// Words that Verilog reserves and VHDL does not, so that they may name a port or a signal.
const RESERVED: &str = "always assign automatic buf bufif0 bufif1 casex casez cell cmos config deassign default defparam \
    design disable edge event force forever fork genvar include initial input instance join large medium module negedge \
    output parameter posedge primitive pulldown pullup reg repeat small specify table task time tran tri vectored wand \
    wire wor";

/// The `others` value of each selection, under its architecture and its signal, in lower case.
type Defaults<'a> = FxHashMap<(String, String), &'a str>;

pub fn repair(verilog: &str, vhdl: &str) -> String {
    let defaults = defaults(vhdl);
    let reserved: FxHashSet<_> = RESERVED.split_whitespace().collect();
    let mut repaired = String::new();
    let mut module = String::new();
    // The signal that the open `case` assigns, unless it has a default.
    let mut selected = None;
    for line in verilog.lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        match words[..] {
            ["module", name] => module = name.to_lowercase(),
            ["default:", ..] => selected = None,
            [label, signal, "<=" | "=", ..] if label.ends_with(':') => selected = Some(signal),
            ["endcase"] => {
                if let Some(signal) = selected.take() {
                    let value = defaults
                        .get(&(module.clone(), signal.to_lowercase()))
                        .copied()
                        .unwrap_or("'X'");
                    repaired += &escape_names(
                        &format!("default: {signal} <= {};\n", default_value(value, verilog)),
                        &reserved,
                    );
                }
            }
            _ => {}
        }
        repaired += &escape_names(
            &sized_constants(&signed_operator(&words).unwrap_or_else(|| line.to_owned())),
            &reserved,
        );
        repaired.push('\n');
    }
    repaired
}

fn defaults(vhdl: &str) -> Defaults<'_> {
    let mut defaults = Defaults::default();
    let (mut architecture, mut signal) = ("", "");
    for line in vhdl.lines().map(str::trim) {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["architecture", _, "of", name, "is"] => architecture = name,
            ["with", .., "select", name, "<="] => signal = name,
            _ => {}
        }
        if let Some(value) = line.strip_suffix(" when others;") {
            defaults.insert((architecture.to_lowercase(), signal.to_lowercase()), value);
        }
    }
    defaults
}

/// A VHDL constant or signal in Verilog.
fn default_value(value: &str, verilog: &str) -> String {
    match value.as_bytes() {
        [b'"' | b'\'', ..] => sized_constants(&value.replace('\'', "\"")),
        // `(3 downto 0 => 'X')`
        [b'(', ..] => {
            let width = value[1..]
                .split(' ')
                .next()
                .and_then(|high| high.parse::<usize>().ok())
                .unwrap_or(0)
                + 1;
            sized_constants(&format!(
                "\"{}\"",
                value.split('\'').nth(1).unwrap_or("X").repeat(width)
            ))
        }
        // The VHDL netlist reads the top entity's ports through signals with this prefix.
        _ => value
            .strip_prefix("wrap_")
            .filter(|_| !verilog.contains(value))
            .unwrap_or(value)
            .to_owned(),
    }
}

/// The line of a signed operator, written with its sign.
fn signed_operator(words: &[&str]) -> Option<String> {
    let (result, expression) = match *words {
        ["assign", result, "=", a, ">>", b] if a.starts_with("$signed") => {
            (result, format!("{a} >>> {}", b.trim_end_matches(';')))
        }
        [
            "assign",
            result,
            "=",
            a,
            operator,
            b,
            "//",
            comment @ ("sdiv" | "srem" | "smod" | "smul"),
        ] => {
            let [a, b] = [a, b.trim_end_matches(';')].map(|operand| format!("$signed({operand})"));
            let plain = format!("({a} {operator} {b})");
            match comment {
                // `mod` takes the sign of the divisor, and `%` that of the dividend.
                "smod" => (
                    result,
                    format!("{plain} != 0 && ({a} < 0) != ({b} < 0) ? {plain} + {b} : {plain}"),
                ),
                _ => (result, plain),
            }
        }
        [result, "<=", "std_logic_vector(abs", operand] => {
            let operand = operand.strip_suffix(");")?;
            (result, format!("{operand} < 0 ? -{operand} : {operand}"))
        }
        // The lesser or the greater of two signed words is left in VHDL.
        [result, "<=", first, "when", a, operator, b, "else", second] => (
            result,
            format!(
                "{a} {operator} {b} ? {first} : {}",
                second.trim_end_matches(';')
            ),
        ),
        _ => return None,
    };
    Some(format!("assign {result} = {expression};"))
}

/// `"0110"` as `4'b0110`.
fn sized_constants(line: &str) -> String {
    let mut parts: Vec<_> = line.split('"').map(str::to_owned).collect();
    let is_bits = |text: &String| !text.is_empty() && text.chars().all(|c| "01XZ".contains(c));
    if !parts.iter().skip(1).step_by(2).all(is_bits) {
        return line.to_owned();
    }
    for bits in parts.iter_mut().skip(1).step_by(2) {
        *bits = format!("{}'b{bits}", bits.len());
    }
    parts.concat()
}

/// Escapes the reserved words that are used as names: those that do not start a statement or an event.
fn escape_names(line: &str, reserved: &FxHashSet<&str>) -> String {
    let tokens = lexer::tokens(line);
    let mut escaped = line.to_owned();
    for (at, token) in tokens.iter().enumerate().rev() {
        let next = tokens.get(at + 1).map_or("", |next| next.text);
        let starts_the_line = tokens[..at].iter().all(|before| before.text == "(");
        let is_keyword = (starts_the_line && !["=", "<="].contains(&next))
            || matches!(token.text, "posedge" | "negedge");
        if token.kind == Kind::Word && reserved.contains(token.text) && !is_keyword {
            escaped.insert(token.offset + token.text.len(), ' ');
            escaped.insert(token.offset, '\\');
        }
    }
    escaped
}
