//! The safety game of a monitor, solved backwards on BDDs.
//!
//! A learner finds dead ends one state at a time, and the monitors of reductions are full of them. While the BDDs stay
//! small, this finds them wholesale. A lost game then needs no learner, and any other gets a rule that refuses each
//! step into a known dead end.

use biodivine_lib_bdd::BddVariable;

use crate::circuit::{Aig, Lit, Monitor, Node, Rule};
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, Letter, Result};

/// Larger sets of dead ends would slow the teacher down more than they help the learner.
const MOST_RULE_NODES: usize = 2_000;
const PLACEMENT_ROUNDS: usize = 24;

/// A monitor that allows the same controllers as the one that it was made from, and has fewer dead ends.
pub struct Guided {
    pub monitor: Monitor,
    /// It is proved that a controller exists.
    pub is_won: bool,
}

/// `None` if no controller keeps the rules. It makes at most `fuel` BDD nodes, and takes from `fuel` what it has used.
pub fn guide(mut monitor: Monitor, fuel: &mut u64, budget: &Budget) -> Result<Option<Guided>> {
    let broken = monitor.broken();
    let Some(mut game) = Game::new(&monitor, broken, fuel, budget) else {
        return Ok(Some(Guided {
            monitor,
            is_won: false,
        }));
    };
    let mut lost = bdd::constant(false);
    let mut refused = lost.clone();
    let mut is_won = false;
    while !is_won && let Some(wider) = game.one_step_from(&lost) {
        if bdd::holds(&wider, &game.start) {
            return Ok(None);
        }
        is_won = !bdd::takes(&lost, false, &wider);
        lost = wider;
        if lost.size() <= MOST_RULE_NODES {
            refused = lost.clone();
        }
    }
    budget.check()?;
    let mut next_state = vec![Lit::FALSE; game.variables];
    for (latch, &variable) in monitor.aig.latches.iter().zip(&game.latches) {
        next_state[variable] = latch.next;
    }
    let enters_dead_end = monitor.aig.function(&refused, &next_state);
    monitor.rules.push(Rule {
        is_implied: true,
        ..Rule::exact("a dead end".to_owned(), enters_dead_end)
    });
    Ok(Some(Guided { monitor, is_won }))
}

/// Here, `None` means that the fuel or the budget has run out.
struct Game<'a> {
    /// The variable of each latch. The one after it stands for its next value.
    latches: Vec<usize>,
    variables: usize,
    /// Masks of the variables.
    inputs: Letter,
    outputs: Letter,
    start: Letter,
    broken: Bdd,
    /// Each latch's variable with its next value, the last variable first.
    next: Vec<(usize, Bdd)>,
    fuel: &'a mut u64,
    budget: &'a Budget,
}

impl<'a> Game<'a> {
    fn new(monitor: &Monitor, broken: Lit, fuel: &'a mut u64, budget: &'a Budget) -> Option<Self> {
        let aig = &monitor.aig;
        let variables = aig.inputs.len() + 2 * aig.latches.len();
        if variables > bdd::VARIABLES.into() || (aig.gate_count() * PLACEMENT_ROUNDS) as u64 > *fuel
        {
            return None;
        }
        let (mut signals, mut latches) = (vec![0; aig.inputs.len()], vec![0; aig.latches.len()]);
        let mut taken = 0;
        for leaf in variable_order(aig) {
            match leaf {
                Node::Input(index) => (signals[index], taken) = (taken, taken + 1),
                Node::Latch(index) => (latches[index], taken) = (taken, taken + 2),
                Node::False | Node::And(..) => {}
            }
        }
        let variable = |leaf| match leaf {
            Node::Input(index) => signals[index],
            Node::Latch(index) => latches[index],
            Node::False | Node::And(..) => 0,
        };
        let mut functions = functions(
            aig,
            &[aig.next_state(), vec![broken]].concat(),
            variable,
            fuel,
        )?;
        let broken = functions.pop()?;
        let mut next: Vec<_> = latches.iter().copied().zip(functions).collect();
        next.sort_by_key(|(variable, _)| std::cmp::Reverse(*variable));
        let high_at_start = aig
            .latches
            .iter()
            .zip(&latches)
            .filter(|(latch, _)| latch.start);
        Some(Game {
            start: mask(high_at_start.map(|(_, variable)| variable)),
            inputs: mask(&signals[..monitor.inputs]),
            outputs: mask(&signals[monitor.inputs..]),
            latches,
            variables,
            broken,
            next,
            fuel,
            budget,
        })
    }

    /// The states in which the environment can force a rule to break, or a step into `lost`.
    fn one_step_from(&mut self, lost: &Bdd) -> Option<Bdd> {
        let enters = self.before(lost)?;
        let is_safe = bdd::and((&enters, false), (&self.broken, false))?;
        let has_answer = self.exists(is_safe, &self.outputs.clone())?;
        self.exists(has_answer.into_not(), &self.inputs.clone())
    }

    /// The states and letters that lead into a set of states.
    fn before(&mut self, states: &Bdd) -> Option<Bdd> {
        let primed = bdd::nodes(states).map(|(variable, low, high)| (variable + 1, low, high));
        let mut function = if states.is_false() {
            states.clone()
        } else {
            bdd::from_nodes(primed)
        };
        let is_read = bdd::support(states);
        for position in 0..self.next.len() {
            let (variable, next) = &self.next[position];
            if is_read.bit(*variable) {
                let [low, high] = cofactors(&function, variable + 1);
                let (low, high) = (
                    bdd::and((next, false), (&low, true))?,
                    bdd::and((next, true), (&high, true))?,
                );
                function = bdd::and((&low, false), (&high, false))?.into_not();
                self.burn(low.size() + high.size() + 2 * function.size())?;
            }
        }
        Some(function)
    }

    /// One variable at a time, so that the fuel can end it.
    fn exists(&mut self, mut function: Bdd, variables: &Letter) -> Option<Bdd> {
        let is_read = bdd::support(&function);
        let variables: Vec<_> = variables
            .ones()
            .filter(|&variable| is_read.bit(variable))
            .collect();
        for &variable in variables.iter().rev() {
            let [low, high] = cofactors(&function, variable);
            function = bdd::and((&low, false), (&high, false))?.into_not();
            self.burn(low.size() + high.size() + function.size())?;
        }
        Some(function)
    }

    fn burn(&mut self, nodes: usize) -> Option<()> {
        *self.fuel = self.fuel.saturating_sub(nodes as u64);
        self.budget.check().ok().filter(|()| *self.fuel > 0)
    }
}

fn cofactors(function: &Bdd, variable: usize) -> [Bdd; 2] {
    [false, true].map(|value| function.var_restrict(BddVariable::from_index(variable), value))
}

/// The BDD of each root.
fn functions(
    aig: &Aig,
    roots: &[Lit],
    variable: impl Fn(Node) -> usize,
    fuel: &mut u64,
) -> Option<Vec<Bdd>> {
    let mut all: Vec<Bdd> = Vec::new();
    for (&node, is_needed) in aig.nodes().iter().zip(aig.cone(roots)) {
        let operand = |lit: Lit| (&all[lit.node()], !lit.is_negated());
        let function = match node {
            Node::And(a, b) if is_needed => bdd::and(operand(a), operand(b))?,
            Node::False | Node::And(..) => bdd::constant(false),
            leaf => bdd::literal(variable(leaf), true),
        };
        *fuel = fuel.saturating_sub(function.size() as u64);
        all.push(Some(function).filter(|_| *fuel > 0)?);
    }
    let function = |root: &Lit| {
        if root.is_negated() {
            all[root.node()].not()
        } else {
            all[root.node()].clone()
        }
    };
    Some(roots.iter().map(function).collect())
}

fn mask<'a>(variables: impl IntoIterator<Item = &'a usize>) -> Letter {
    let mut mask = Letter::default();
    variables
        .into_iter()
        .for_each(|&variable| mask.set(variable, true));
    mask
}

/// The inputs and latches, with those that meet in gates close together. Each node moves to the centre of its
/// neighbours, again and again (Aloul, Markov, Sakallah: FORCE, GLSVLSI 2003).
fn variable_order(aig: &Aig) -> Vec<Node> {
    let mut links: Vec<[usize; 2]> = aig
        .latches
        .iter()
        .map(|latch| [latch.lit.node(), latch.next.node()])
        .collect();
    for (gate, node) in aig.nodes().iter().enumerate() {
        if let Node::And(a, b) = node {
            links.extend([[gate, a.node()], [gate, b.node()]]);
        }
    }
    let mut degrees = vec![0.0; aig.nodes().len()];
    links
        .iter()
        .flatten()
        .for_each(|&node| degrees[node] += 1.0);
    let mut order: Vec<_> = (0..aig.nodes().len()).collect();
    for _ in 0..PLACEMENT_ROUNDS {
        let mut places = vec![0.0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &node)| places[node] = place as f64);
        let mut sums = vec![0.0; order.len()];
        let mut weights = vec![f64::MIN_POSITIVE; order.len()];
        for &[a, b] in &links {
            // A signal that goes everywhere says little about where its neighbours belong.
            let weight = 1.0 / f64::max(degrees[a], degrees[b]);
            for node in [a, b] {
                sums[node] += weight * (places[a] + places[b]);
                weights[node] += weight;
            }
        }
        order.sort_by(|&a, &b| (sums[a] / weights[a]).total_cmp(&(sums[b] / weights[b])));
    }
    order.into_iter().map(|node| aig.nodes()[node]).collect()
}
