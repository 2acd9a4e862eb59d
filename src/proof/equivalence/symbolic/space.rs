//! One slice of a circuit as BDD relations, with a bound on the nodes that are made.

use std::cell::{Cell, RefCell};

use biodivine_lib_bdd::op_function;
use rustc_hash::FxHashMap;

use super::super::counter::Counter;
use super::super::layout::Layout;
use crate::circuit::{Aig, Cone, Lit, Node, Value};
use crate::signal::OrderedMap;
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, Letter};

/// What an operation counts for beside its nodes.
const OPERATION_NODES: usize = 24;
/// The largest operand of a relational product, which cannot be stopped once it runs.
const MOST_OPERAND_NODES: usize = 1 << 16;

/// Of the pairs of nodes of its operands, a relational product is taken to visit one in this many.
const PAIRS_PER_NODE: usize = 128;

/// What a BDD variable stands for. A latch has three variables in a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Now,
    /// Between the two halves of a composed relation.
    Between,
    Next,
}

pub struct Space<'a> {
    pub aig: &'a Aig,
    /// The listed latches. Bit `i` of a control letter is the value of the `i`th.
    pub listed: Vec<usize>,
    /// Each other latch with the variable of its current value, and each input with its variable.
    pub latches: Vec<(usize, usize)>,
    pub inputs: Vec<(usize, usize)>,
    roles: Vec<Role>,
    /// The pairs of states in which each counter stays or steps by one.
    pub counting: Bdd,
    /// The next values of the listed latches, those of the others, and the goals.
    cone: Cone,
    squares: RefCell<FxHashMap<Bdd, Bdd>>,
    fuel: Cell<usize>,
    pub budget: &'a Budget,
}

/// One cycle from one valuation of the listed latches.
pub struct Stage {
    /// The states in which some input raises a goal.
    pub bad: Bdd,
    /// For each goal, the states and inputs that raise it.
    pub goals: Vec<Value>,
    /// The next value of each latch that is not listed.
    pub next: Vec<Value>,
    /// The same as one relation between states, inputs and next states.
    pub steps: Bdd,
    /// By the next valuation of the listed latches.
    pub edges: OrderedMap<Letter, Edge>,
}

pub struct Edge {
    /// The states and inputs that take the edge.
    pub guard: Bdd,
    relation: Option<Bdd>,
}

impl<'a> Space<'a> {
    /// `None` if there are too many variables.
    pub fn new(
        aig: &'a Aig,
        goals: &[Lit],
        layout: &Layout,
        fuel: usize,
        budget: &'a Budget,
    ) -> Option<Self> {
        let matters = aig.influence(goals);
        let is_live = |latch: usize| matters[aig.latches[latch].lit.node()];
        let listed: Vec<_> = (0..aig.latches.len())
            .filter(|&latch| layout.is_listed[latch] && is_live(latch))
            .collect();
        let (mut latches, mut inputs, mut roles) = (Vec::new(), Vec::new(), Vec::new());
        for &node in &layout.order {
            match node {
                Node::Input(input) if matters[aig.inputs[input].node()] => {
                    inputs.push((input, roles.len()));
                    roles.push(Role::Input);
                }
                Node::Latch(latch) if is_live(latch) => {
                    latches.push((latch, roles.len()));
                    roles.extend([Role::Now, Role::Between, Role::Next]);
                }
                _ => {}
            }
        }
        let in_order = listed.iter().chain(latches.iter().map(|(latch, _)| latch));
        let roots: Vec<_> = in_order
            .map(|&latch| aig.latches[latch].next)
            .chain(goals.iter().copied())
            .collect();
        (roles.len() < usize::from(bdd::VARIABLES)).then(|| Space {
            aig,
            counting: counting(&layout.counters, &latches),
            listed,
            latches,
            inputs,
            roles,
            cone: Cone::new(aig, &roots),
            squares: RefCell::default(),
            fuel: Cell::new(fuel),
            budget,
        })
    }

    pub fn start(&self) -> (Letter, Bdd) {
        let start = |latch: usize| self.aig.latches[latch].start;
        let values = self.latches.iter().map(|&(latch, at)| (at, start(latch)));
        let control = self.listed.iter().map(|&latch| start(latch));
        (control.collect(), bdd::cube(values))
    }

    pub fn stage(&self, control: &Letter) -> Option<Stage> {
        let variable = |&(index, at): &(usize, usize)| (index, Value::new(bdd::literal(at, true)));
        let inputs: OrderedMap<_, _> = self.inputs.iter().map(variable).collect();
        let mut latches: OrderedMap<_, _> = self.latches.iter().map(variable).collect();
        let listed = self.listed.iter().enumerate();
        latches.extend(listed.map(|(bit, &latch)| (latch, Value::Constant(control.bit(bit)))));
        let (mut values, made) = self.cone.evaluate(|leaf| match leaf {
            Node::Input(input) => inputs[&input].clone(),
            Node::Latch(latch) => latches[&latch].clone(),
            Node::False | Node::And(..) => Value::Constant(false),
        })?;
        self.spend(made + self.aig.nodes().len() / 8)?;
        let goals = values.split_off(self.listed.len() + self.latches.len());
        let next = values.split_off(self.listed.len());
        let mut bad = bdd::constant(false);
        for goal in &goals {
            let raised = self.select(goal, true, &bdd::constant(true))?;
            bad = self.or(&bad, &self.exists(&raised, Role::Input)?)?;
        }
        Some(Stage {
            bad,
            goals,
            steps: self.steps(&next)?,
            next,
            edges: self.edges(&values)?,
        })
    }

    /// Splits the states and inputs by the next values of the listed latches.
    fn edges(&self, next_control: &[Value]) -> Option<OrderedMap<Letter, Edge>> {
        let cases = Value::cases(next_control, self.fuel.get() / OPERATION_NODES)?;
        self.spend(
            cases
                .iter()
                .map(|(_, guard)| 2 * (guard.size() + OPERATION_NODES))
                .sum(),
        )?;
        let edge = |(control, guard)| {
            (
                control,
                Edge {
                    guard,
                    relation: None,
                },
            )
        };
        Some(cases.into_iter().map(edge).collect())
    }

    /// Built from the bottom of the order up, which keeps the partial products small.
    fn steps(&self, next: &[Value]) -> Option<Bdd> {
        let mut steps = bdd::constant(true);
        for (value, &(_, at)) in next.iter().zip(&self.latches).rev() {
            let [low, high] =
                [false, true].map(|level| self.select(value, level, &bdd::literal(at + 2, level)));
            steps = self.and(&steps, &self.or(&low?, &high?)?)?;
        }
        Some(steps)
    }

    /// The pairs of a state and a next state on an edge, given the steps of its stage.
    pub fn relation<'e>(&self, steps: &Bdd, edge: &'e mut Edge) -> Option<&'e Bdd> {
        if edge.relation.is_none() {
            edge.relation = Some(self.exists(&self.and(steps, &edge.guard)?, Role::Input)?);
        }
        edge.relation.as_ref()
    }

    pub fn image(&self, states: &Bdd, relation: &Bdd) -> Option<Bdd> {
        let next = self.product(states, relation, Role::Now)?;
        Some(self.rename(&next, Role::Next, Role::Now))
    }

    pub fn preimage(&self, states: &Bdd, relation: &Bdd) -> Option<Bdd> {
        let next = self.rename(states, Role::Now, Role::Next);
        self.product(&next, relation, Role::Next)
    }

    /// Two steps of a relation. Many places count alike, so the result is kept.
    pub fn squared(&self, relation: &Bdd) -> Option<Bdd> {
        if let Some(known) = self.squares.borrow().get(relation) {
            return Some(known.clone());
        }
        let first = self.rename(relation, Role::Next, Role::Between);
        let second = self.rename(relation, Role::Now, Role::Between);
        let square = self.product(&first, &second, Role::Between)?;
        (self.squares.borrow_mut()).insert(relation.clone(), square.clone());
        Some(square)
    }

    pub fn select(&self, wire: &Value, level: bool, set: &Bdd) -> Option<Bdd> {
        self.paid(wire.select(level, set)?)
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> Option<Bdd> {
        self.paid(bdd::and((a, true), (b, true))?)
    }

    pub fn and_not(&self, a: &Bdd, b: &Bdd) -> Option<Bdd> {
        self.paid(bdd::and((a, true), (b, false))?)
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> Option<Bdd> {
        self.paid(bdd::and((a, false), (b, false))?.into_not())
    }

    fn exists(&self, set: &Bdd, role: Role) -> Option<Bdd> {
        self.product(set, &bdd::constant(true), role)
    }

    /// The conjunction, with the variables of one role freed.
    fn product(&self, a: &Bdd, b: &Bdd, freed: Role) -> Option<Bdd> {
        if a.size().max(b.size()) > MOST_OPERAND_NODES {
            return None;
        }
        self.spend(a.size() + b.size() + a.size() * b.size() / PAIRS_PER_NODE)?;
        let is_freed = |variable: biodivine_lib_bdd::BddVariable| {
            self.roles.get(variable.to_index()) == Some(&freed)
        };
        let (and, or) = (op_function::and, op_function::or);
        self.paid(Bdd::binary_op_nested(a, b, is_freed, and, or))
    }

    /// The set must not read a variable of the role `to`, nor of one between the two.
    fn rename(&self, set: &Bdd, from: Role, to: Role) -> Bdd {
        if set.is_false() {
            return set.clone();
        }
        let moved = |at: usize| match self.roles[at] == from {
            true => at + to as usize - from as usize,
            false => at,
        };
        bdd::from_nodes(bdd::nodes(set).map(|(at, low, high)| (moved(at), low, high)))
    }

    fn paid(&self, result: Bdd) -> Option<Bdd> {
        self.spend(result.size()).map(|()| result)
    }

    pub fn spend(&self, nodes: usize) -> Option<()> {
        self.budget.check().ok()?;
        self.fuel
            .set(self.fuel.get().checked_sub(nodes + OPERATION_NODES)?);
        Some(())
    }
}

/// `latches` gives the variable of each latch in the slice.
fn counting(counters: &[Counter], latches: &[(usize, usize)]) -> Bdd {
    let mut all = bdd::constant(true);
    for counter in counters {
        // From the highest bit down: that the bits so far stay, and that they take a carry.
        let (mut stays, mut steps) = (bdd::constant(true), bdd::constant(true));
        for bit in counter.iter().rev() {
            let Some(&(_, at)) = latches.iter().find(|(latch, _)| *latch == bit.latch) else {
                continue;
            };
            let goes = |from: bool, to: bool| bdd::cube([(at, from), (at + 2, to)].into_iter());
            let carries = bit.carries_at;
            steps = goes(carries, !carries)
                .and(&steps)
                .or(&goes(!carries, carries).and(&stays));
            stays = goes(false, false).or(&goes(true, true)).and(&stays);
        }
        all = all.and(&stays.or(&steps));
    }
    all
}
