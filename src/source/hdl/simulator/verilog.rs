//! The Verilog harness: the shipped one, and a wrapper that connects it to the design.

use super::super::{lexer, values};
use super::interface::{Interface, Wire};
use crate::Result;
use crate::machine::Pin;

pub const TOP: &str = "s4_harness";
const SHIPPED: &str = include_str!("../../../../hdl/harness/icarus.v");

pub fn harness(interface: &Interface) -> Result<String> {
    let (inputs, outputs) = (
        interface.ports.inputs().len(),
        interface.ports.outputs().len(),
    );
    let (input_bits, output_bits) = (inputs.max(1), outputs.max(1));
    let mut body = String::new();
    let mut connections = Vec::new();
    for (number, pin) in interface.pins.iter().enumerate() {
        let net = format!("net{number}");
        body += &connect(pin, &net, &interface.wires(pin));
        connections.push(format!("    .{}({net})", identifier(&pin.name)));
        if interface.is_declared {
            body += &check_width(pin);
        }
    }
    let mut settings = Vec::new();
    for (name, value) in &interface.parameters {
        settings.push(format!(
            ".{}({})",
            identifier(name),
            values::given(name, value)?
        ));
    }
    let settings = match settings.is_empty() {
        true => String::new(),
        false => format!("#({}) ", settings.join(", ")),
    };
    let (design, reset_cycles) = (identifier(&interface.module.name), interface.reset_cycles);
    let connections = connections.join(",\n");
    Ok(format!(
        "`define S4_HARNESS {TOP}
`define S4_WRAPPER s4_wrapper
`define S4_INPUTS {input_bits}
`define S4_OUTPUTS {output_bits}
`define S4_RESET_CYCLES {reset_cycles}
{SHIPPED}
module s4_wrapper (
    input  wire clk,
    input  wire rst,
    input  wire [{input_bits}-1:0] inputs,
    output wire [{output_bits}-1:0] outputs,
    output wire [31:0] output_bits
);

initial $display(\"@s4 inputs {inputs}\");
assign output_bits = {outputs};
{body}
{design} {settings}dut (
{connections}
);

endmodule
"
    ))
}

fn identifier(name: &str) -> String {
    match lexer::is_plain_identifier(name) {
        true => name.to_owned(),
        false => format!("\\{name} "),
    }
}

/// Declares a net of the pin's shape, and joins its bits to the harness.
fn connect(pin: &Pin, net: &str, wires: &[Wire]) -> String {
    let elements = pin.element_selects();
    let width = wires.len() / elements.len();
    let dimensions: String = pin.unpacked.iter().map(ToString::to_string).collect();
    let mut text = format!("wire [{}:0] {net}{dimensions};\n", width - 1);
    let bus = if pin.is_output { "outputs" } else { "inputs" };
    for (element, wires) in elements.iter().zip(wires.chunks(width)) {
        // A simulator handles one slice much faster than its single bits.
        let continues =
            |a: &Wire, b: &Wire| matches!((a, b), (Wire::Digit(a), Wire::Digit(b)) if a + 1 == *b);
        let mut low = 0;
        for slice in wires.chunk_by(continues) {
            let own = format!("{net}{element}[{}:{low}]", low + slice.len() - 1);
            low += slice.len();
            let other = match slice[0] {
                Wire::Digit(digit) => format!("{bus}[{}:{digit}]", digit + slice.len() - 1),
                Wire::Clock => "clk".to_owned(),
                Wire::Reset { active_high: true } => "rst".to_owned(),
                Wire::Reset { active_high: false } => "!rst".to_owned(),
                Wire::Tied(value) => format!("1'b{}", u8::from(value)),
                Wire::Open => continue,
            };
            text += &match pin.is_output {
                true => format!("assign {other} = {own};\n"),
                false => format!("assign {own} = {other};\n"),
            };
        }
    }
    text
}

/// Simulators pad or cut a port of another width, and only warn.
fn check_width(pin: &Pin) -> String {
    let (bits, width) = (format!("$bits(dut.{})", identifier(&pin.name)), pin.width());
    let name = pin.name.replace(['"', '\\', '%'], "_");
    format!(
        "initial if ({bits} != {width}) begin
    $fdisplay(32'h8000_0002, \"the port {name} has %0d bits, but {width} are declared\", {bits});
    $finish;
end
"
    )
}
