//! The inputs that Yosys's `write_aiger -zinit` adds, one for the power-up value of each register that has none.

use crate::Result;
use crate::circuit::{Aig, Circuit, Hardware, Lit, Netlist, Role};

/// Gives them their role. They are named `init:x`, or else have no name and are never read after reset.
pub fn find(netlist: &Netlist, is_unnamed: &[bool], roles: &mut [Role]) -> Result<()> {
    for (role, name) in roles.iter_mut().zip(&netlist.input_names) {
        if name.as_ref().is_some_and(|name| name.starts_with("init:")) {
            *role = Role::PowerUp;
        }
    }
    if !is_unnamed.contains(&true) || !roles.iter().any(|role| matches!(role, Role::Reset { .. })) {
        return Ok(());
    }
    let design = Hardware::new(netlist, roles, None)?;
    let is_read = read_inputs(&design.started_in(&design.state_after_reset()).released());
    let ports = roles
        .iter_mut()
        .zip(is_unnamed)
        .filter(|(role, _)| matches!(role, Role::Data | Role::Tied(_)));
    for ((role, &is_unnamed), is_read) in ports.zip(is_read) {
        if is_unnamed && !is_read {
            *role = Role::PowerUp;
        }
    }
    Ok(())
}

/// Whether each input is read once the latches that never change are taken as constants.
fn read_inputs(Circuit { aig, outputs, .. }: &Circuit) -> Vec<bool> {
    let mut is_constant = vec![true; aig.latches.len()];
    loop {
        let mut swept = Aig::new(aig.inputs.len());
        let mut state = Vec::new();
        for (latch, &is_constant) in aig.latches.iter().zip(&is_constant) {
            state.push(if is_constant {
                Lit::constant(latch.start)
            } else {
                swept.latch(false)
            });
        }
        let roots = swept.instantiate(
            aig,
            &swept.inputs.clone(),
            &state,
            &[aig.next_state(), outputs.clone()].concat(),
        );
        let stays: Vec<_> = (0..state.len())
            .map(|latch| is_constant[latch] && roots[latch] == state[latch])
            .collect();
        if stays == is_constant {
            let is_read = swept.cone(&roots);
            return swept
                .inputs
                .iter()
                .map(|input| is_read[input.node()])
                .collect();
        }
        is_constant = stays;
    }
}
