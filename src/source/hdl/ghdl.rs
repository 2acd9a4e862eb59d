//! VHDL, which `ghdl --synth` turns into Verilog. The interface comes from the entity, since that Verilog loses it.

use std::process::Command;

use super::staging::Stage;
use super::tool::{self, Output};
use super::{
    Design, HdlOptions, Project, Settings, ghdl_repair, ghdl_slices, lexer, values, yosys,
};
use crate::machine::{Parameter, Pin, Range, is_literal};
use crate::{Error, Result};

/// The revisions of the language, in the order in which they are tried.
const STANDARDS: [&str; 2] = ["--std=08", "--std=93c"];

pub fn elaborate(project: &Project, settings: &Settings) -> Result<Design> {
    let top = project
        .top
        .as_deref()
        .filter(|top| lexer::is_plain_identifier(top));
    let top = top.ok_or_else(|| Error::input("it defines no entity with a plain name"))?;
    let stage = Stage::new(&project.files, &HdlOptions::default())?;
    let (mut arguments, netlist) = synthesize(&stage, top, settings)?;
    refuse_wrong_slices(&stage, settings)?;
    arguments.push("--out=verilog".to_owned());
    let output = run(&stage, &arguments, top, settings)?;
    if !output.has_succeeded {
        return Err(output.error("GHDL", &stage));
    }
    stage.write("ghdl.v", &ghdl_repair::repair(&output.stdout, &netlist))?;

    let entity = Entity::find(&netlist, top)
        .ok_or_else(|| Error::input("cannot find the entity in what GHDL wrote"))?;
    let converted = Stage::new(&[stage.folder().join("ghdl.v")], &HdlOptions::default())?;
    let mut design = yosys::elaborate(
        &converted,
        entity.name,
        &Settings {
            parameters: &[],
            ..*settings
        },
    )?;
    design.notes.extend(project.notes.iter().cloned());
    design.module.parameters = entity.parameters(&mut design.notes);
    for pin in &mut design.module.pins {
        entity.restore(pin, &mut design.notes);
    }
    Ok(design)
}

/// The arguments with which GHDL takes the design, and the netlist that it writes in VHDL.
fn synthesize(stage: &Stage, top: &str, settings: &Settings) -> Result<(Vec<String>, String)> {
    let mut first_error = None;
    for standard in STANDARDS {
        let mut generics: Vec<_> = settings.parameters.iter().collect();
        loop {
            let values = generics
                .iter()
                .map(|(name, value)| format!("-g{name}={}", generic_value(value)));
            let arguments: Vec<_> = [standard.to_owned()].into_iter().chain(values).collect();
            let output = run(stage, &arguments, top, settings)?;
            if output.has_succeeded {
                return Ok((arguments, output.stdout));
            }
            // A parameter may be meant for another source.
            let count = generics.len();
            let complaint = output.stderr.to_lowercase();
            generics.retain(|(name, _)| {
                !complaint.contains(&format!("no generic \"{}\"", name.to_lowercase()))
            });
            if generics.len() == count {
                first_error.get_or_insert(output.error("GHDL", stage));
                break;
            }
        }
    }
    Err(first_error.unwrap_or_else(|| Error::internal("no VHDL standard was tried")))
}

fn refuse_wrong_slices(stage: &Stage, settings: &Settings) -> Result<()> {
    let find =
        |copy: &'_ super::staging::Copy| ghdl_slices::find_moving_slice_with_offset(&copy.text);
    let Some((copy, offset)) = stage
        .copies
        .iter()
        .find_map(|copy| Some((copy, find(copy)?)))
    else {
        return Ok(());
    };
    let version = tool::run(
        stage,
        Command::new("ghdl").arg("--version"),
        settings.budget,
    )?;
    if !version.is_some_and(|version| {
        ["GHDL 1.", "GHDL 2."]
            .iter()
            .any(|old| version.stdout.starts_with(old))
    }) {
        return Ok(());
    }
    let error =
        Error::input("this GHDL synthesizes a slice wrongly if its bounds vary and have an offset");
    Err(error
        .at(&copy.text, offset)
        .in_file(copy.path.display())
        .help("take a fixed slice first, and then the varying one of that"))
}

/// GHDL takes strings without their quotes, and numbers in decimal.
fn generic_value(text: &str) -> String {
    let hexadecimal = text
        .strip_prefix("0x")
        .and_then(|digits| u64::from_str_radix(digits, 16).ok());
    hexadecimal.map_or_else(
        || text.trim_matches('"').to_owned(),
        |number| number.to_string(),
    )
}

/// It runs in the user's folder, where a design expects the data files that it reads.
fn run(stage: &Stage, arguments: &[String], top: &str, settings: &Settings) -> Result<Output> {
    let mut command = Command::new("ghdl");
    command
        .args(["--synth", "-fsynopsys", "-frelaxed", "--no-formal"])
        .args(arguments);
    command.arg(format!("--workdir={}", stage.folder().display()));
    command
        .args(stage.source_names().map(|name| stage.folder().join(name)))
        .args(["-e", top]);
    tool::run(stage, &mut command, settings.budget)?.ok_or_else(|| {
        Error::input("VHDL sources need GHDL, and there is no `ghdl` on PATH")
            .help("install it: apt-get install ghdl")
    })
}

/// An entity as GHDL prints it: one declaration to a line, and each generic with its actual value.
struct Entity<'a> {
    name: &'a str,
    generics: Vec<Declaration<'a>>,
    ports: Vec<Declaration<'a>>,
}

struct Declaration<'a> {
    name: &'a str,
    /// With the direction of a port.
    type_text: &'a str,
    value: &'a str,
}

impl<'a> Entity<'a> {
    fn find(netlist: &'a str, top: &str) -> Option<Self> {
        let mut lines = netlist
            .lines()
            .skip_while(|line| !line.eq_ignore_ascii_case(&format!("entity {top} is")));
        let mut entity = Entity {
            name: lines.next()?.split(' ').nth(1)?,
            generics: Vec::new(),
            ports: Vec::new(),
        };
        let mut is_in_ports = false;
        for line in lines
            .take_while(|line| !line.starts_with("end"))
            .map(str::trim)
        {
            is_in_ports |= line.starts_with("port (");
            let Some((names, rest)) = line.trim_end_matches(';').split_once(": ") else {
                continue;
            };
            let (type_text, value) = rest.split_once(" := ").unwrap_or((rest, ""));
            let list = if is_in_ports {
                &mut entity.ports
            } else {
                &mut entity.generics
            };
            let names = names
                .split(',')
                .filter_map(|name| name.split(' ').next_back());
            list.extend(names.map(|name| Declaration {
                name,
                type_text,
                value,
            }));
        }
        Some(entity)
    }

    fn parameters(&self, notes: &mut Vec<String>) -> Vec<Parameter> {
        let mut parameter = |generic: &Declaration| {
            let text = generic.value.replace("- ", "-");
            let bits = text.trim_matches(['"', '\'']);
            let is_bits = generic.type_text != "string"
                && bits != text
                && bits.chars().all(|c| "01".contains(c));
            let value = match text.to_lowercase().as_str() {
                "true" => "1".to_owned(),
                "false" => "0".to_owned(),
                _ if is_bits => values::of_digits(bits),
                _ if is_literal(&text) => text.clone(),
                _ => values::placeholder(generic.name, notes),
            };
            Parameter::value(generic.name, value)
        };
        self.generics.iter().map(&mut parameter).collect()
    }

    /// Gives a pin its declared sign and range. One bound that is a number is enough, since the width is known.
    fn restore(&self, pin: &mut Pin, notes: &mut Vec<String>) {
        let Some(port) = self
            .ports
            .iter()
            .find(|port| port.name.eq_ignore_ascii_case(&pin.name))
        else {
            return;
        };
        let type_text = port.type_text.to_lowercase();
        let type_name = type_text.split(' ').nth(1).unwrap_or("");
        pin.is_signed = type_name == "signed"
            || (type_name == "integer"
                && (!type_text.contains("range") || type_text.contains("range -")));
        let Some(bounds) = type_text
            .split_once(" (")
            .and_then(|(_, rest)| rest.strip_suffix(')'))
        else {
            return;
        };
        let (left, right, step) = match (bounds.split_once(" downto "), bounds.split_once(" to ")) {
            (Some((left, right)), _) => (left, right, -1),
            (_, Some((left, right))) => (left, right, 1),
            _ => return,
        };
        let span = step * (pin.width() as i64 - 1);
        let range = match (left.parse::<i64>(), right.parse::<i64>()) {
            (Ok(left), Ok(right)) if right - left != span => return,
            (Ok(left), _) => Range {
                left,
                right: left + span,
            },
            (_, Ok(right)) => Range {
                left: right - span,
                right,
            },
            _ => {
                return notes.push(format!(
                    "warning: the bits of `{}` are numbered from its right end, from 0 up",
                    pin.name
                ));
            }
        };
        *pin = Pin {
            is_signed: pin.is_signed,
            ..Pin::of_hdl(&pin.name, pin.is_output, vec![range], Vec::new())
        };
    }
}
