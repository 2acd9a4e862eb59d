//! The terms for priorities: fixed ones, round robins, matrices and trees.

use std::ops::Range;

use super::terms::index_width;
use super::{Direction, Operator, Term, Terms};
use crate::circuit::Lit;

/// The pairs of clients, each with the lower one first, in the order of a matrix's bits.
pub fn matrix_pairs(clients: usize) -> impl Iterator<Item = [usize; 2]> {
    (1..clients).flat_map(|upper| (0..upper).map(move |lower| [lower, upper]))
}

/// The clients in the lower and the upper half of each node of a tree, in the order of its bits: the root, and then
/// level by level. The number of leaves is a power of two, so the last halves may be short or empty.
pub fn tree_halves(clients: usize) -> impl Iterator<Item = [Range<usize>; 2]> {
    let leaves = clients.next_power_of_two();
    (1..leaves).map(move |node| {
        let size = leaves >> node.ilog2();
        let start = node * size - leaves;
        let [start, middle, end] =
            [start, start + size / 2, start + size].map(|at| at.min(clients));
        [start..middle, middle..end]
    })
}

/// One decision of a round robin.
pub struct Lap {
    pub contenders: Term,
    /// The clients after the winner.
    pub beaten: Term,
    pub winner: Term,
}

impl Terms {
    /// The request that none comes before.
    pub fn first(&mut self, requests: Term, direction: Direction) -> Term {
        let beaten = self.any_before(requests, direction);
        self.and_not(requests, beaten)
    }

    /// The first request within the mask wins, or else the first of all.
    pub fn round_robin(&mut self, requests: Term, mask: Term, direction: Direction) -> Lap {
        let masked = self.and(requests, mask);
        self.name(
            masked,
            "masked",
            "The requests whose turn comes before the priority wraps round.",
        );
        let any_masked = self.any(masked);
        let contenders = self.choice(any_masked, masked, requests);
        self.name(contenders, "contenders", "");
        // Two chains side by side are faster than one behind the choice, and no larger.
        let [first_lap, second_lap] =
            [masked, requests].map(|word| self.any_before(word, direction));
        let beaten = self.choice(any_masked, first_lap, second_lap);
        self.name(beaten, "after_winner", "The first contender wins.");
        let winner = self.and_not(contenders, beaten);
        self.name(winner, "winner", "");
        Lap {
            contenders,
            beaten,
            winner,
        }
    }

    /// The requests that no other request goes before.
    pub fn unbeaten(&mut self, requests: Term, matrix: Term) -> Term {
        let asks = self.bits(requests).to_vec();
        let mut bits = asks.clone();
        for ([lower, upper], upper_first) in
            matrix_pairs(asks.len()).zip(self.bits(matrix).to_vec())
        {
            for (loser, rival, rival_first) in
                [(lower, upper, upper_first), (upper, lower, !upper_first)]
            {
                let loses = self.aig.and(asks[rival], rival_first);
                bits[loser] = self.aig.and(bits[loser], !loses);
            }
        }
        self.add(Operator::Unbeaten, &[requests, matrix], bits)
    }

    /// The matrix in which the winner goes after all others.
    pub fn demoted(&mut self, winner: Term, matrix: Term) -> Term {
        let wins = self.bits(winner).to_vec();
        let mut bits = self.bits(matrix).to_vec();
        for ([lower, upper], upper_first) in matrix_pairs(wins.len()).zip(&mut bits) {
            let kept = self.aig.and(*upper_first, !wins[upper]);
            *upper_first = self.aig.or(kept, wins[lower]);
        }
        self.add(Operator::Demoted, &[winner, matrix], bits)
    }

    /// For each node of a tree, whether its lower and its upper half have a bit set.
    fn halves_with_any(&mut self, word: Term) -> Vec<[Lit; 2]> {
        let leaves = self.width(word).next_power_of_two();
        // Node n has the children 2n and 2n + 1.
        let mut any = [&vec![Lit::FALSE; leaves], self.bits(word)].concat();
        any.resize(2 * leaves, Lit::FALSE);
        for node in (1..leaves).rev() {
            any[node] = self.aig.or(any[2 * node], any[2 * node + 1]);
        }
        (1..leaves)
            .map(|node| [any[2 * node], any[2 * node + 1]])
            .collect()
    }

    /// The request that wins at every node on its way to the root.
    pub fn tournament(&mut self, requests: Term, tree: Term) -> Term {
        let halves = self.halves_with_any(requests);
        let mut wins = vec![Lit::FALSE, Lit::TRUE];
        for (node, ([lower, upper], upper_first)) in
            (1..).zip(halves.into_iter().zip(self.bits(tree).to_vec()))
        {
            for (own, rival, rival_first) in
                [(lower, upper, upper_first), (upper, lower, !upper_first)]
            {
                let loses = self.aig.and(rival, rival_first);
                let goes_on = self.aig.and(own, !loses);
                wins.push(self.aig.and(wins[node], goes_on));
            }
        }
        let bits = wins[wins.len() / 2..][..self.width(requests)].to_vec();
        self.add(Operator::Tournament, &[requests, tree], bits)
    }

    /// The tree in which each node above a used client prefers its other half. Of two, the one that comes later counts.
    pub fn turned_from(&mut self, used: Term, tree: Term, direction: Direction) -> Term {
        let mut bits = self.bits(tree).to_vec();
        for ([lower, upper], upper_first) in self.halves_with_any(used).into_iter().zip(&mut bits) {
            *upper_first = match direction {
                Direction::Up => {
                    let raised = self.aig.or(*upper_first, lower);
                    self.aig.and(raised, !upper)
                }
                Direction::Down => {
                    let lowered = self.aig.and(*upper_first, !upper);
                    self.aig.or(lowered, lower)
                }
            };
        }
        self.add(Operator::TurnedFrom(direction), &[used, tree], bits)
    }

    /// The tree whose levels follow the digits of a client's number, from the highest on.
    pub fn levels(&mut self, number: Term) -> Term {
        let digits = self.bits(number).iter().rev().enumerate();
        let bits = digits
            .flat_map(|(level, &digit)| vec![digit; 1 << level])
            .collect();
        self.add(Operator::Levels, &[number], bits)
    }

    /// The one bit that a client's number stands for.
    pub fn decode(&mut self, number: Term, clients: usize) -> Option<Term> {
        (self.width(number) == index_width(clients)).then(|| {
            let one = self.constant(clients, |bit| bit == 0);
            self.shift_by(one, number)
        })
    }
}
