//! The VHDL harness: the shipped entity that speaks the protocol, and a top level that connects it to the design.

use super::interface::{Interface, Wire};

const SHIPPED: &str = include_str!("../../../../hdl/harness/server.vhd");

pub fn harness(interface: &Interface) -> String {
    let (inputs, outputs) = (
        interface.ports.inputs().len(),
        interface.ports.outputs().len(),
    );
    let mut spare = 0;
    let mut connections = Vec::new();
    // Single bits fit `std_logic_vector`, `unsigned` and `signed` alike.
    for pin in &interface.pins {
        for (select, wire) in pin.selects().iter().zip(interface.wires(pin)) {
            let actual = match wire {
                Wire::Digit(digit) if pin.is_output => format!("outputs({digit})"),
                Wire::Digit(digit) => format!("inputs({digit})"),
                Wire::Clock => "clk".to_owned(),
                Wire::Reset { active_high: true } => "rst".to_owned(),
                Wire::Reset { active_high: false } => "rst_n".to_owned(),
                Wire::Tied(value) => format!("'{}'", u8::from(value)),
                Wire::Open => {
                    spare += 1;
                    format!("spare({spare})")
                }
            };
            let select = select.replace('[', "(").replace(']', ")");
            connections.push(format!("        {}{select} => {actual}", pin.name));
        }
    }
    let setting = |(name, value): &(String, String)| format!("{name} => {}", literal(value));
    let settings: Vec<_> = interface.parameters.iter().map(setting).collect();
    let settings = match settings.is_empty() {
        true => String::new(),
        false => format!("generic map ({}) ", settings.join(", ")),
    };
    let (design, reset_cycles) = (&interface.module.name, interface.reset_cycles);
    let (top, connections) = (super::verilog::TOP, connections.join(",\n"));
    format!(
        "{SHIPPED}
library ieee;
use ieee.std_logic_1164.all;

entity {top} is
end entity;

architecture wiring of {top} is
    signal clk, rst, rst_n : std_logic;
    signal inputs : std_logic_vector({inputs} - 1 downto 0);
    signal outputs : std_logic_vector({outputs} - 1 downto 0);
    signal spare : std_logic_vector({spare} downto 1);
begin
    rst_n <= not rst;
    server : entity work.s4_server generic map ({reset_cycles}) port map (clk, rst, inputs, outputs);
    dut : entity work.{design} {settings}port map (
{connections}
    );
end architecture;
"
    )
}

fn literal(value: &str) -> String {
    match value.strip_prefix("0x") {
        Some(digits) => format!("16#{digits}#"),
        None => value.to_owned(),
    }
}
