//! The source's parameters. The logic is that of one value each, so any other value stops the elaboration.

use crate::emit::names::{Names, word};
use crate::machine::{Module, Setting};

/// The list before the ports, if there are parameters. `identifiers` has one for each.
pub fn list(module: &Module, identifiers: &[String]) -> String {
    let widest = identifiers.iter().map(String::len).max().unwrap_or(0);
    let mut lines = Vec::new();
    for (parameter, name) in module.parameters.iter().zip(identifiers) {
        lines.push(match &parameter.setting {
            Setting::Value(value) => format!("    parameter {name:widest$} = {value}"),
            Setting::TypeBits(Some(bits @ 2..)) => {
                format!("    parameter type {name} = logic [{}:0]", bits - 1)
            }
            Setting::TypeBits(_) => format!("    parameter type {name} = logic"),
        });
    }
    if lines.is_empty() {
        String::new()
    } else {
        format!("#(\n{}\n) ", lines.join(",\n"))
    }
}

/// Verilog-2001 has no `$error`, but every tool stops at an instance of a module that does not exist.
pub fn guards(module: &Module, identifiers: &[String], names: &mut Names) -> String {
    let mut lines = String::new();
    for (parameter, name) in module.parameters.iter().zip(identifiers) {
        let condition = match &parameter.setting {
            Setting::Value(value) if is_real(value) => format!("{name} != {value}"),
            Setting::Value(value) => format!("{name} !== {value}"),
            Setting::TypeBits(Some(bits)) => format!("$bits({name}) != {bits}"),
            Setting::TypeBits(None) => continue,
        };
        let stem = word(&parameter.name);
        let block = names.claim(&format!("other_{stem}"));
        lines += &format!(
            "    if ({condition}) begin : {block}\n        learned_for_another_{stem} error ();\n    end\n"
        );
    }
    if lines.is_empty() {
        return lines;
    }
    format!(
        "// The logic holds only for the values above. Any other is an elaboration error.\n\
         /* verilator lint_off WIDTH */\ngenerate\n{lines}endgenerate\n/* verilator lint_on WIDTH */"
    )
}

fn is_real(value: &str) -> bool {
    !value.contains(['"', '\'']) && value.contains(['.', 'e', 'E'])
}
