//! Behave like one of two legacy arbiters, and keep a spec: only the round robin can. Then asks for the impossible.
//!
//!     cargo run --example mix_sources

use s4::{Check, Options, Sources, Verdict};

fn main() -> s4::Result<()> {
    let options = Options::default();
    let round_robin = Sources::new().file("hdl/netlists/round_robin.aag");
    let mixed = round_robin
        .clone()
        .file("hdl/netlists/fixed_priority.aag")
        .file("specs/bounded_wait.tlsf");
    let model = mixed.load()?.learn(&options)?.into_model()?;
    let is_round_robin = matches!(
        round_robin.load()?.check(&model, &options)?,
        Check::Holds(_)
    );
    println!(
        "{} states; behaves like the round robin: {is_round_robin}\n",
        model.machine().states().len()
    );

    let starving = Sources::new()
        .file("hdl/netlists/fixed_priority.aag")
        .file("specs/bounded_wait.tlsf");
    if let Verdict::Unrealizable(strategy) = starving.load()?.learn(&options)?.verdict {
        println!("Fixed priority alone cannot keep the spec.\n{strategy}");
    }
    Ok(())
}
