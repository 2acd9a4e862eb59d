//! Seeded random machines, sets of references and games, each judged by naive code.

mod common;

use std::time::Duration;

use common::table::{Table, explore};
use common::{Naive, Scratch, learn};
use fastrand::Rng;
use s4::{
    Assurance, Budget, Check, Emitter, Format, Letter, Model, Options, Search, Sources, Strategy,
    Style, Verdict,
};

fn naive(model: &Model) -> Naive {
    Naive::new(&Emitter::new(model).render(Format::AsciiAiger).unwrap())
}

fn number(letter: &Letter) -> usize {
    letter.ones().map(|bit| 1 << bit).sum()
}

/// Asserts that every trace of the netlist is a trace of one of the tables.
fn assert_contained(netlist: &Naive, tables: &[Table]) {
    explore(
        (netlist.start(), vec![Some(0); tables.len()]),
        |(latches, states)| {
            let step = |letter| {
                let mut latches = latches.clone();
                let output = netlist.step(&mut latches, letter);
                let follow = |(table, state): (&Table, &Option<usize>)| {
                    Some(table.rows[(*state)?][letter])
                        .filter(|cell| cell.1 == output)
                        .map(|cell| cell.0)
                };
                let states: Vec<_> = tables.iter().zip(states).map(follow).collect();
                assert!(states.iter().any(Option::is_some));
                (latches, states)
            };
            (0..1 << tables[0].inputs()).map(step).collect()
        },
    );
}

fn random_table(random: &mut Rng, most_states: usize, most_inputs: usize) -> Table {
    let (states, inputs, outputs) = (
        random.usize(1..=most_states),
        random.usize(0..=most_inputs),
        random.usize(0..=2),
    );
    Table::random(random, states, inputs, outputs)
}

#[test]
fn random_machines_come_out_minimal_and_equivalent() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(1));
    for round in 0..150 {
        let table = if round % 10 == 0 {
            random_table(&mut random, 4, 8)
        } else {
            random_table(&mut random, 24, 3)
        };
        let model = learn(Sources::new().file(scratch.write("machine.aag", table.to_aiger(0))));
        assert_eq!(
            model.machine().states().len(),
            table.minimal_states(),
            "round {round}"
        );
        assert_contained(&naive(&model), &[table]);
    }
}

#[test]
fn the_result_stays_within_one_of_several_references() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(2));
    for round in 0..120 {
        let mut tables = vec![Table::random(&mut random, 5, 1 + round % 2, 1)];
        for _ in 0..random.usize(1..4) {
            // References that agree for a while are the hard case.
            let mut variant = tables[0].clone();
            (0..3).for_each(|_| {
                variant.rows[random.usize(..5)][random.usize(..2)] =
                    (random.usize(..5), random.usize(..2))
            });
            tables.push(variant);
        }
        let files = tables
            .iter()
            .enumerate()
            .map(|(index, table)| scratch.write(&format!("{index}.aag"), table.to_aiger(0)));
        assert_contained(
            &naive(&learn(files.fold(Sources::new(), Sources::file))),
            &tables,
        );
    }
}

#[test]
fn what_is_written_reads_back_as_the_same_machine() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(3));
    for encoding in common::ENCODINGS.into_iter().cycle().take(60) {
        let model = learn(
            Sources::new()
                .file(scratch.write("m.aag", random_table(&mut random, 10, 3).to_aiger(0))),
        );
        assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
        for (name, format) in [
            ("m.aag", Format::AsciiAiger),
            ("m.aig", Format::BinaryAiger),
            ("m.json", Format::Json),
        ] {
            let path = scratch.write(
                name,
                Emitter::new(&model)
                    .encoding(encoding)
                    .render(format)
                    .unwrap(),
            );
            assert_eq!(learn(Sources::new().file(path)), model);
        }
        for style in [Style::Small, Style::Case] {
            let verilog = Emitter::new(&model)
                .encoding(encoding)
                .style(style)
                .render(Format::Verilog)
                .unwrap();
            assert!(
                String::from_utf8(verilog)
                    .unwrap()
                    .contains("\n// Learned by s4")
            );
        }
    }
}

#[test]
fn a_check_finds_a_shortest_difference() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(4));
    for _ in 0..80 {
        let first = Table::random(&mut random, 12, 1, 1);
        let mut second = first.clone();
        second.rows[random.usize(..12)][random.usize(..2)].0 = random.usize(..12);
        let mut pairs = std::collections::BTreeSet::from([(0, 0)]);
        let shortest = (1..150).find(|_| {
            let cells: Vec<_> = pairs
                .iter()
                .flat_map(|&(a, b)| first.rows[a].iter().zip(&second.rows[b]))
                .collect();
            pairs = cells.iter().map(|(a, b)| (a.0, b.0)).collect();
            cells.iter().any(|(a, b)| a.1 != b.1)
        });
        let target = Sources::new()
            .file(scratch.write("first.aag", first.to_aiger(0)))
            .controller(scratch.write("second.aag", second.to_aiger(0)));
        match target
            .load()
            .unwrap()
            .check_controller(&Options::default())
            .unwrap()
        {
            Check::Holds(assurance) => assert_eq!((assurance, shortest), (Assurance::Proved, None)),
            Check::Fails(violation) => assert_eq!(Some(violation.trace.len()), shortest),
            Check::Unknown(reason, _) => panic!("{reason}"),
        }
    }
}

/// A table whose output is the error, and whose letters are the inputs with the controller's bits above them.
struct Game {
    table: Table,
    inputs: usize,
}

impl Game {
    fn random(random: &mut Rng, most_states: usize) -> Self {
        let (states, inputs, controllable) = (
            random.usize(1..=most_states),
            random.usize(1..=2),
            random.usize(1..=2),
        );
        let mut table = Table::random(random, states, inputs + controllable, 1);
        let danger = 0.1 + 0.2 * random.f64() * controllable as f64;
        table
            .rows
            .iter_mut()
            .flatten()
            .for_each(|cell| cell.1 = usize::from(random.f64() < danger));
        Game { table, inputs }
    }

    /// The safe replies to an input, with the states that they lead to.
    fn replies(&self, state: usize, input: usize) -> impl Iterator<Item = (usize, usize)> {
        let cells = self.table.rows[state]
            .iter()
            .skip(input)
            .step_by(1 << self.inputs)
            .enumerate();
        cells
            .filter(|(_, cell)| cell.1 == 0)
            .map(|(output, cell)| (output, cell.0))
    }

    fn is_realizable(&self) -> bool {
        let mut wins = vec![true; self.table.rows.len()];
        for _ in 0..wins.len() {
            wins = (0..wins.len())
                .map(|state| {
                    (0..1 << self.inputs)
                        .all(|input| self.replies(state, input).any(|reply| wins[reply.1]))
                })
                .collect();
        }
        wins[0]
    }

    fn assert_won_by(&self, controller: &Naive) {
        explore((controller.start(), 0), |(latches, state)| {
            let step = |input| {
                let mut latches = latches.clone();
                let output = controller.step(&mut latches, input);
                (
                    latches,
                    self.replies(*state, input)
                        .find(|reply| reply.0 == output)
                        .expect("a safe output")
                        .1,
                )
            };
            (0..1 << self.inputs).map(step).collect()
        });
    }

    fn assert_lost_to(&self, strategy: &Strategy) {
        explore((0, 0), |&(round, state)| {
            let s4::Round { input, replies, .. } = &strategy.rounds()[round];
            let answer = |output| {
                replies
                    .iter()
                    .find(|reply| number(&reply.0) == output && reply.1 > round)
                    .expect("an answer")
                    .1
            };
            self.replies(state, number(input))
                .map(|(output, next)| (answer(output), next))
                .collect()
        });
    }
}

fn assert_verdicts_are_right(
    search: Search,
    budget: fn() -> Budget,
    games: usize,
    most_states: usize,
) {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(5));
    let mut counts = [0; 2];
    for round in 0..games {
        let game = Game::random(&mut random, most_states);
        let path = scratch.write(
            "game.aag",
            game.table.to_aiger(game.table.inputs() - game.inputs),
        );
        let mut options = Options::default();
        (options.search, options.budget) = (search, budget());
        match Sources::new()
            .file(path)
            .load()
            .unwrap()
            .learn(&options)
            .unwrap()
            .verdict
        {
            Verdict::Realizable(controller) => game.assert_won_by(&naive(&controller.model)),
            Verdict::Unrealizable(strategy) => game.assert_lost_to(&strategy),
            Verdict::Unknown(_) if search == Search::Tree => continue,
            Verdict::Unknown(reason) => panic!("round {round}: {reason}"),
        }
        counts[usize::from(game.is_realizable())] += 1;
    }
    assert!(counts.iter().all(|&count| count > games / 20), "{counts:?}");
}

#[test]
fn the_shared_search_decides_random_games() {
    assert_verdicts_are_right(Search::Shared, Budget::default, 600, 14);
}

#[test]
fn the_tree_search_decides_random_games() {
    // It needs exponentially many tables for some games; those are skipped.
    assert_verdicts_are_right(
        Search::Tree,
        || Budget::default().timeout(Duration::from_millis(200)),
        200,
        4,
    );
}
