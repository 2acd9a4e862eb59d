//! A circuit that watches inputs and outputs and says when they leave the target. References, specs and games all
//! take this one form, so one teacher and one prover serve them all.

use super::{Aig, Circuit, Lit, Node};

/// One part of the target that can be proved on its own.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The source to blame, for a message.
    pub name: String,
    /// Holds in the cycle in which the rule fails.
    pub broken: Lit,
    pub strengthening: Strengthening,
    /// A controller that keeps the other rules for ever keeps this one too, so it needs no proof.
    pub is_implied: bool,
}

impl Rule {
    pub fn exact(name: String, broken: Lit) -> Self {
        Rule {
            name,
            broken,
            strengthening: Strengthening::default(),
            is_implied: false,
        }
    }

    pub fn strengthened(name: String, broken: Lit, strengthening: Strengthening) -> Self {
        Rule {
            strengthening,
            ..Rule::exact(name, broken)
        }
    }

    /// Whether breaking the rule breaks the source that it comes from.
    pub fn is_exact(&self) -> bool {
        self.strengthening == Strengthening::default()
    }
}

/// How a rule asks for more than its spec does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strengthening {
    /// It must be kept until an assumption has failed.
    pub assumptions: bool,
    /// Its eventualities have a deadline.
    pub deadlines: bool,
}

/// The graph's inputs are the controller's inputs, then its outputs.
#[derive(Clone, Debug)]
pub struct Monitor {
    pub aig: Aig,
    pub inputs: usize,
    pub rules: Vec<Rule>,
    /// What each reference would output. If there are any, no other output is allowed.
    pub proposals: Vec<Vec<Lit>>,
}

impl Monitor {
    /// A monitor that allows everything.
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Monitor {
            aig: Aig::new(inputs + outputs),
            inputs,
            rules: Vec::new(),
            proposals: Vec::new(),
        }
    }

    /// A monitor that allows exactly what `circuit` does.
    pub fn of(circuit: &Circuit) -> Self {
        let mut monitor = Monitor::new(circuit.aig.inputs.len(), circuit.outputs.len());
        monitor.follow_one_of("the circuit".to_owned(), &[circuit]);
        monitor
    }

    pub fn outputs(&self) -> usize {
        self.aig.inputs.len() - self.inputs
    }

    pub fn input_lits(&self) -> Vec<Lit> {
        self.aig.inputs[..self.inputs].to_vec()
    }

    pub fn output_lits(&self) -> Vec<Lit> {
        self.aig.inputs[self.inputs..].to_vec()
    }

    pub fn rule_lits(&self) -> Vec<Lit> {
        self.rules.iter().map(|rule| rule.broken).collect()
    }

    /// Whether any rule fails in this cycle.
    pub fn broken(&mut self) -> Lit {
        self.aig.any(&self.rule_lits())
    }

    /// The same rules without the latches and gates that they do not need.
    pub fn trimmed(&self) -> Self {
        self.on_signals(&self.input_lits(), &self.output_lits())
    }

    /// The same rules, for a controller that has these of the signals as its inputs and outputs. The others stay low.
    pub fn on_signals(&self, inputs: &[Lit], outputs: &[Lit]) -> Self {
        let mut moved = Monitor::new(inputs.len(), outputs.len());
        let mut images = vec![Lit::FALSE; self.aig.inputs.len()];
        for (signal, &image) in inputs.iter().chain(outputs).zip(&moved.aig.inputs) {
            if let Node::Input(index) = self.aig.nodes()[signal.node()] {
                images[index] = image;
            }
        }
        let roots = [self.rule_lits(), self.proposals.concat()].concat();
        let mut roots = moved.aig.import(&self.aig, &images, &roots).into_iter();
        for (rule, broken) in self.rules.iter().zip(&mut roots) {
            moved.rules.push(Rule {
                broken,
                ..rule.clone()
            });
        }
        for proposal in &self.proposals {
            moved
                .proposals
                .push(roots.by_ref().take(proposal.len()).collect());
        }
        moved
    }

    /// Joins neighbouring rules until there are at most `most`.
    pub fn group_rules(&mut self, most: usize) {
        let rules = std::mem::take(&mut self.rules);
        for group in rules.chunks(rules.len().div_ceil(most).max(1)) {
            let broken = self
                .aig
                .any(&group.iter().map(|rule| rule.broken).collect::<Vec<_>>());
            self.rules.push(Rule {
                broken,
                is_implied: group.iter().all(|rule| rule.is_implied),
                ..group[0].clone()
            });
        }
    }

    /// Demands that the whole trace is a trace of one of the references, which must have this monitor's port order.
    pub fn follow_one_of(&mut self, name: String, references: &[&Circuit]) {
        let (inputs, outputs) = (self.input_lits(), self.output_lits());
        let mut left_behind = Vec::new();
        for reference in references {
            let first_latch = self.aig.latches.len();
            let proposal = self.aig.import(&reference.aig, &inputs, &reference.outputs);
            let mut gone = self.aig.differ(&proposal, &outputs);
            if references.len() > 1 {
                let own_latches = first_latch..self.aig.latches.len();
                gone = self.aig.ever(gone);
                self.aig.clear_while(own_latches, gone);
            }
            left_behind.push(gone);
            self.proposals.push(proposal);
        }
        let broken = self.aig.all(&left_behind);
        self.rules.push(Rule::exact(name, broken));
    }

    /// The monitor for a controller that sees each input one cycle late. A Mealy machine for it is a Moore machine
    /// for this monitor, once it is given a register on its inputs.
    pub fn with_late_inputs(&self) -> Self {
        let mut late = Monitor::new(self.inputs, self.outputs());
        let reads_inputs = |rule: &&Rule| {
            let marked = self.aig.influence(&[rule.broken]);
            self.aig.inputs[..self.inputs]
                .iter()
                .any(|input| marked[input.node()])
        };
        // A rule on the outputs alone needs no delay, and refuses bad outputs at once.
        let (shifted, direct): (Vec<&Rule>, Vec<&Rule>) = self.rules.iter().partition(reads_inputs);
        let roots = |rules: &[&Rule]| rules.iter().map(|rule| rule.broken).collect::<Vec<_>>();
        let mut broken = late
            .aig
            .import(&self.aig, &late.aig.inputs.clone(), &roots(&direct));

        let started = late.aig.delayed(Lit::TRUE);
        let mut signals = late.input_lits();
        signals.extend(
            late.output_lits()
                .into_iter()
                .map(|output| late.aig.delayed(output)),
        );
        broken.extend(
            late.aig
                .import_while(started, &self.aig, &signals, &roots(&shifted)),
        );
        late.rules = direct
            .into_iter()
            .chain(shifted)
            .zip(broken)
            .map(|(rule, broken)| Rule {
                broken,
                ..rule.clone()
            })
            .collect();
        late
    }
}
