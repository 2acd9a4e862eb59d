//! Machines as explicit tables, and the netlists that they make.

use std::collections::BTreeSet;

use fastrand::Rng;

/// The next state and the output for each state and letter.
#[derive(Clone)]
pub struct Table {
    pub rows: Vec<Vec<(usize, usize)>>,
    pub outputs: usize,
}

impl Table {
    pub fn random(random: &mut Rng, states: usize, inputs: usize, outputs: usize) -> Self {
        let mut row = |_| {
            (0..1 << inputs)
                .map(|_| (random.usize(..states), random.usize(..1 << outputs)))
                .collect()
        };
        Table {
            rows: (0..states).map(&mut row).collect(),
            outputs,
        }
    }

    pub fn inputs(&self) -> usize {
        self.rows[0].len().ilog2() as usize
    }

    /// The states of the minimal machine, by Moore's refinement.
    pub fn minimal_states(&self) -> usize {
        let reached = explore(0, |&state| {
            self.rows[state].iter().map(|cell| cell.0).collect()
        });
        let mut class = vec![0; self.rows.len()];
        for _ in 0..self.rows.len() {
            let signatures: Vec<Vec<_>> = self
                .rows
                .iter()
                .map(|row| {
                    row.iter()
                        .map(|&(next, output)| (class[next], output))
                        .collect()
                })
                .collect();
            class = signatures
                .iter()
                .map(|own| signatures.iter().position(|other| other == own).unwrap())
                .collect();
        }
        reached
            .iter()
            .map(|&state| class[state])
            .collect::<BTreeSet<_>>()
            .len()
    }

    /// A netlist with one product for each cell. The last `controllable` inputs make it a game.
    pub fn to_aiger(&self, controllable: usize) -> String {
        let (inputs, latches) = (
            self.inputs(),
            self.rows.len().next_power_of_two().ilog2() as usize,
        );
        let mut gates = Gates::after(inputs + latches);
        let mut sums = vec![0; latches + self.outputs];
        for (state, row) in self.rows.iter().enumerate() {
            for (letter, &(next, output)) in row.iter().enumerate() {
                let cell = state << inputs | letter;
                let product = (0..inputs + latches).fold(1, |product, bit| {
                    gates.and(product, 2 * (bit + 1) + (!cell >> bit & 1))
                });
                let raised = sums
                    .iter_mut()
                    .enumerate()
                    .filter(|(bit, _)| (output << latches | next) >> bit & 1 == 1);
                raised.for_each(|(_, sum)| *sum = gates.and(*sum ^ 1, product ^ 1) ^ 1);
            }
        }
        let mut text = format!(
            "aag {} {inputs} {latches} {} {}\n",
            inputs + latches + gates.lines.len(),
            self.outputs,
            gates.lines.len()
        );
        text.extend((0..inputs).map(|bit| format!("{}\n", 2 * (bit + 1))));
        text.extend((0..latches).map(|bit| format!("{} {}\n", 2 * (inputs + bit + 1), sums[bit])));
        text.extend(
            sums[latches..]
                .iter()
                .map(|sum| format!("{sum}\n"))
                .chain(gates.lines),
        );
        text.extend((0..inputs).map(|bit| {
            format!(
                "i{bit} {}[{bit}]\n",
                if bit + controllable < inputs {
                    "x"
                } else {
                    "controllable"
                }
            )
        }));
        text.extend((0..self.outputs).map(|bit| format!("o{bit} y[{bit}]\n")));
        text
    }
}

/// The AND gates of an ASCII AIGER file.
pub struct Gates {
    leaves: usize,
    pub lines: Vec<String>,
}

impl Gates {
    /// `leaves` counts the inputs and latches.
    pub fn after(leaves: usize) -> Self {
        Gates {
            leaves,
            lines: Vec::new(),
        }
    }

    pub fn and(&mut self, a: usize, b: usize) -> usize {
        let literal = 2 * (self.leaves + self.lines.len() + 1);
        self.lines.push(format!("{literal} {a} {b}\n"));
        literal
    }
}

/// Everything that `start` reaches.
pub fn explore<T: Ord + Clone>(start: T, mut successors: impl FnMut(&T) -> Vec<T>) -> BTreeSet<T> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(item) = pending.pop() {
        if seen.insert(item.clone()) {
            pending.extend(successors(&item));
        }
    }
    seen
}
