//! Solutions in the form that the SYNTCOMP competition wants.

use super::{Placed, Target};
use crate::circuit::{Aig, Circuit, Lines, Lit, Netlist, write};
use crate::emit::checks::{check_equal, checked_aiger};
use crate::source::aiger;
use crate::{Budget, Emitter, Format, Ports, Result};

impl Target {
    /// A controller as the SYNTCOMP competition wants it: a game with the controller inlined, or else the controller
    /// alone with its bits spelled `r_0`. Both are ASCII AIGER.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("G(r[0] <-> g)").inputs("r[1]").outputs("g").load()?;
    /// let model = target.learn(&Default::default())?.into_model()?;
    /// assert_eq!(target.syntcomp_solution(&s4::Emitter::new(&model))?, b"aag 1 1 0 1 0\n2\n2\ni0 r_0\no0 g\n");
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn syntcomp_solution(&self, emitter: &Emitter) -> Result<Vec<u8>> {
        let controller = emitter.circuit()?;
        if let [game] = &self.games[..] {
            return inlined(
                game,
                &controller.on(&self.ports, &self.owner)?,
                emitter.limits(),
            );
        }
        let respell = |names: &[String]| {
            names
                .iter()
                .map(|name| name.replace('[', "_").replace(']', ""))
                .collect()
        };
        let ports = Ports::new(
            respell(controller.ports.inputs()),
            respell(controller.ports.outputs()),
        )?;
        checked_aiger(
            &Circuit {
                ports,
                ..controller
            },
            Format::AsciiAiger,
            emitter.limits(),
        )
    }
}

/// The text is read back, and every latch and the output must equal those of the game under the controller.
fn inlined(
    game: &Placed<(Netlist, Lines)>,
    controller: &Circuit,
    budget: &Budget,
) -> Result<Vec<u8>> {
    let Placed {
        source: (netlist, lines),
        signals,
        ..
    } = game;
    let text = write::ascii_lines(&write::inline(lines, netlist, signals, controller))?;

    // The solution keeps the environment's inputs in the game's order.
    let mut meant = Aig::new(0);
    let mut values = vec![Lit::FALSE; controller.aig.inputs.len()];
    for &signal in signals
        .iter()
        .filter(|&&signal| signal < controller.aig.inputs.len())
    {
        values[signal] = meant.input();
    }
    values.extend(meant.import(&controller.aig, &values, &controller.outputs));
    let game_inputs: Vec<_> = signals.iter().map(|&signal| values[signal]).collect();
    let latches = netlist.aig.latches.len();
    let outputs = meant.import(&netlist.aig, &game_inputs, &observed(netlist, latches));

    let (written, _) = aiger::read(&text)?;
    let names = |prefix: &str, count: usize| (0..count).map(|at| format!("{prefix}{at}")).collect();
    let ports = |aig: &Aig, outputs: &[Lit]| {
        Ports::new(names("i", aig.inputs.len()), names("o", outputs.len()))
    };
    let written_outputs = observed(&written, latches);
    let meant = Circuit {
        ports: ports(&meant, &outputs)?,
        aig: meant,
        outputs,
    };
    let written = Circuit {
        ports: ports(&written.aig, &written_outputs)?,
        aig: written.aig,
        outputs: written_outputs,
    };
    check_equal(&meant, &written, "SYNTCOMP", budget).map(|()| text)
}

/// The output, and as many of the game's latches as a port can hold. The output alone is constant in any solution.
fn observed(netlist: &Netlist, game_latches: usize) -> Vec<Lit> {
    let latches = netlist
        .aig
        .latches
        .iter()
        .take(game_latches)
        .map(|latch| latch.lit);
    netlist
        .outputs
        .iter()
        .copied()
        .chain(latches)
        .take(crate::limits::PORT_BITS)
        .collect()
}
