//! One cycle of a circuit in a SAT solver, with a bound on the work.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};

use crate::Budget;
use crate::circuit::{Aig, Lit, Node};

pub use batsat::Lit as Literal;

/// A conflict costs about as much as this many simulated cycles.
const CONFLICT_WORK: u64 = 50;
/// What a query costs before its first propagation.
const QUERY_WORK: u64 = 20;
const PROPAGATIONS_PER_CYCLE: u64 = 4;

struct Meter {
    fuel: u64,
    budget: Budget,
}

impl Callbacks for Meter {
    fn on_new_clause(&mut self, _: &[Literal], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            let is_spent = self.budget.check().is_err();
            self.fuel = if is_spent {
                0
            } else {
                self.fuel.saturating_sub(CONFLICT_WORK)
            };
        }
    }

    fn stop(&self) -> bool {
        self.fuel == 0
    }
}

pub struct Sat {
    solver: Solver<Meter>,
    nodes: Vec<Literal>,
}

impl Sat {
    /// `facts` hold in every solution.
    pub fn new(aig: &Aig, facts: &[Lit], fuel: u64, budget: &Budget) -> Self {
        let solver = Solver::new(
            SolverOpts::default(),
            Meter {
                fuel,
                budget: budget.clone(),
            },
        );
        let mut sat = Sat {
            solver,
            nodes: Vec::new(),
        };
        for &node in aig.nodes() {
            // Gates follow from the leaves, and deciding on them too would double the cost of each call.
            let own = Literal::new(
                sat.solver
                    .new_var(lbool::UNDEF, !matches!(node, Node::And(..))),
                true,
            );
            sat.nodes.push(own);
            match node {
                Node::False => sat.add([!own]),
                Node::And(a, b) => {
                    let (a, b) = (sat.literal(a), sat.literal(b));
                    sat.add([!own, a]);
                    sat.add([!own, b]);
                    sat.add([own, !a, !b]);
                }
                Node::Input(_) | Node::Latch(_) => {}
            }
        }
        facts.iter().for_each(|&fact| sat.add([sat.literal(fact)]));
        sat
    }

    pub fn fuel(&mut self) -> &mut u64 {
        &mut self.solver.cb_mut().fuel
    }

    /// Variables beyond those of the circuit.
    pub fn extra_variables(&self) -> usize {
        self.solver.num_vars() as usize - self.nodes.len()
    }

    pub fn fresh(&mut self) -> Literal {
        Literal::new(self.solver.new_var_default(), true)
    }

    pub fn literal(&self, lit: Lit) -> Literal {
        if lit.is_negated() {
            !self.nodes[lit.node()]
        } else {
            self.nodes[lit.node()]
        }
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    /// Whether the assumptions can hold together. `None` once the fuel is gone.
    pub fn solve(&mut self, assumptions: &[Literal]) -> Option<bool> {
        let before = self.solver.num_propagations();
        let answer = self.solver.solve_limited(assumptions);
        let work = QUERY_WORK + (self.solver.num_propagations() - before) / PROPAGATIONS_PER_CYCLE;
        let meter = self.solver.cb_mut();
        meter.fuel = if meter.budget.check().is_err() {
            0
        } else {
            meter.fuel.saturating_sub(work)
        };
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }

    /// The value in the last solution.
    pub fn value(&self, lit: Lit) -> bool {
        self.solver.value_lit(self.literal(lit)) == lbool::TRUE
    }

    /// Whether the last refutation used this assumption.
    pub fn needed(&self, lit: Lit) -> bool {
        self.solver.unsat_core_contains_var(self.literal(lit).var())
    }
}
