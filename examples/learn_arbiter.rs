//! Learns a round-robin arbiter from its netlist, runs it for a few cycles, and prints its Verilog.
//!
//!     cargo run --example learn_arbiter

use s4::{Emitter, Format, Letter, Options, Sources};

fn main() -> s4::Result<()> {
    let target = Sources::new().file("hdl/netlists/round_robin.aag").load()?;
    let model = target.learn(&Options::default())?.into_model()?;

    let machine = model.machine();
    let trace = machine.run([0b1111, 0b1111, 0b0011, 0b0000, 0b1010].map(Letter::from));
    println!(
        "{} states\n\n{}",
        machine.states().len(),
        machine.ports().table(&trace)
    );
    print!(
        "{}",
        String::from_utf8_lossy(&Emitter::new(&model).render(Format::Verilog)?)
    );
    Ok(())
}
