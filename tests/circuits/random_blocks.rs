//! Random control machines with random routing and a timer are learned whole, and held to an interpreter of their own.

use fastrand::Rng;
use s4::{Assurance, BlockEmitter, Format, Learned, Sources};

use crate::common::table::Gates;
use crate::common::{Naive, Scratch};

const CONTROL_BITS: usize = 2;
const LETTERS: usize = 1 << CONTROL_BITS;
const WORDS: usize = 2;
const WIDTH: usize = 6;
const STATE_BITS: usize = 2;
const REGISTERS: usize = 2;
const TIMER_BITS: usize = 12;

/// What a word is taken from.
#[derive(Clone, Copy, Debug)]
enum Tap {
    Zero,
    Input(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
enum Count {
    Keep,
    Decrement,
    Load(usize),
}

#[derive(Clone, Copy, Debug)]
struct Row {
    next: usize,
    output: Tap,
    registers: [Tap; REGISTERS],
    count: Count,
}

/// The state is an output, so that each expiry shows.
#[derive(Debug)]
struct Design {
    /// By the state, the control letter, and whether the count is 0.
    rows: Vec<[[Row; 2]; LETTERS]>,
    first_count: usize,
}

#[derive(Clone, Copy, Default)]
struct Values {
    state: usize,
    registers: [usize; REGISTERS],
    count: usize,
}

impl Design {
    fn random(random: &mut Rng) -> Self {
        let states = random.usize(2..=1 << STATE_BITS);
        let counts = [random.usize(20..100), random.usize(100..1 << TIMER_BITS)];
        let tap = |random: &mut Rng| match random.usize(..=WORDS + REGISTERS) {
            at if at < WORDS => Tap::Input(at),
            at if at < WORDS + REGISTERS => Tap::Register(at - WORDS),
            _ => Tap::Zero,
        };
        let mut rows = Vec::new();
        for state in 0..states {
            let (tick, output) = (random.usize(..LETTERS), tap(random));
            let wait = |count| Row {
                next: state,
                output,
                registers: [0, 1].map(Tap::Register),
                count,
            };
            let leave = |random: &mut Rng| Row {
                next: (state + random.usize(1..states)) % states,
                output,
                registers: [0, 1].map(|own| {
                    if random.bool() {
                        Tap::Register(own)
                    } else {
                        tap(random)
                    }
                }),
                count: Count::Load(counts[random.usize(..counts.len())]),
            };
            rows.push(std::array::from_fn(|letter| match random.usize(..3) {
                _ if letter == tick => [wait(Count::Decrement), leave(random)],
                0 => [wait(Count::Keep), wait(Count::Keep)],
                1 => [
                    Row {
                        count: Count::Decrement,
                        ..leave(random)
                    },
                    leave(random),
                ],
                _ => [leave(random); 2],
            }));
        }
        Design {
            rows,
            first_count: counts[0],
        }
    }

    /// The inputs are the control bits and then the words. The outputs are the state and then a word.
    fn step(&self, values: &mut Values, input: usize) -> usize {
        let before = *values;
        let row = &self.rows[before.state][input % LETTERS][usize::from(before.count == 0)];
        let read = |tap| match tap {
            Tap::Zero => 0,
            Tap::Input(word) => (input >> (CONTROL_BITS + word * WIDTH)) % (1 << WIDTH),
            Tap::Register(register) => before.registers[register],
        };
        let count = match row.count {
            Count::Keep => before.count,
            Count::Decrement => before.count - 1,
            Count::Load(count) => count,
        };
        *values = Values {
            state: row.next,
            registers: row.registers.map(read),
            count,
        };
        before.state | read(row.output) << STATE_BITS
    }

    fn aiger(&self) -> String {
        let (inputs, latches) = (
            CONTROL_BITS + WORDS * WIDTH,
            STATE_BITS + REGISTERS * WIDTH + TIMER_BITS,
        );
        let mut leaves = (1..).map(|variable| 2 * variable);
        let mut take = |count| Vec::from_iter(leaves.by_ref().take(count));
        let (control, words) = (take(CONTROL_BITS), [(); WORDS].map(|()| take(WIDTH)));
        let (state, registers, count) = (
            take(STATE_BITS),
            [(); REGISTERS].map(|()| take(WIDTH)),
            take(TIMER_BITS),
        );
        let mut gates = Gates::after(inputs + latches);
        let constant =
            |value: usize, width: usize| Vec::from_iter((0..width).map(|bit| value >> bit & 1));
        let read = |tap| match tap {
            Tap::Zero => constant(0, WIDTH),
            Tap::Input(word) => words[word].clone(),
            Tap::Register(register) => registers[register].clone(),
        };
        let (is_zero, lower) = (
            spells(&mut gates, &count, 0),
            decremented(&mut gates, &count),
        );

        // The next value of each latch, and then the output word.
        let mut sums = vec![0; latches + WIDTH];
        for (own, rows) in self.rows.iter().enumerate() {
            for (case, row) in rows.as_flattened().iter().enumerate() {
                let taken = spells(
                    &mut gates,
                    &[&[is_zero], &control[..], &state].concat(),
                    case | own << (CONTROL_BITS + 1),
                );
                let next_count = match row.count {
                    Count::Keep => count.clone(),
                    Count::Decrement => lower.clone(),
                    Count::Load(count) => constant(count, TIMER_BITS),
                };
                let values = [
                    constant(row.next, STATE_BITS),
                    row.registers.map(read).concat(),
                    next_count,
                    read(row.output),
                ];
                for (sum, value) in sums.iter_mut().zip(values.concat()) {
                    let product = gates.and(taken, value);
                    *sum = gates.and(*sum ^ 1, product ^ 1) ^ 1;
                }
            }
        }
        let mut text = format!(
            "aag {} {inputs} {latches} {} {}\n",
            inputs + latches + gates.lines.len(),
            STATE_BITS + WIDTH,
            gates.lines.len()
        );
        text.extend((1..=inputs).map(|variable| format!("{}\n", 2 * variable)));
        let starts = [
            constant(0, latches - TIMER_BITS),
            constant(self.first_count, TIMER_BITS),
        ]
        .concat();
        text.extend(
            (0..latches)
                .map(|at| format!("{} {} {}\n", 2 * (inputs + 1 + at), sums[at], starts[at])),
        );
        text.extend(
            state
                .iter()
                .chain(&sums[latches..])
                .map(|literal| format!("{literal}\n")),
        );
        text.extend(gates.lines);
        let bits = |bus: &'static str, width| (0..width).map(move |bit| format!("{bus}[{bit}]"));
        let names = bits("mode", CONTROL_BITS)
            .chain(bits("left", WIDTH))
            .chain(bits("right", WIDTH));
        text.extend(
            names
                .enumerate()
                .map(|(at, name)| format!("i{at} {name}\n")),
        );
        let names = bits("phase", STATE_BITS).chain(bits("word", WIDTH));
        text.extend(
            names
                .enumerate()
                .map(|(at, name)| format!("o{at} {name}\n")),
        );
        text
    }
}

fn spells(gates: &mut Gates, bits: &[usize], value: usize) -> usize {
    (bits.iter().enumerate()).fold(1, |all, (at, bit)| gates.and(all, bit ^ !value >> at & 1))
}

fn decremented(gates: &mut Gates, bits: &[usize]) -> Vec<usize> {
    let mut borrow = 1;
    let difference = |&bit: &usize| {
        let (both, neither) = (gates.and(bit, borrow), gates.and(bit ^ 1, borrow ^ 1));
        borrow = gates.and(bit ^ 1, borrow);
        gates.and(both ^ 1, neither ^ 1)
    };
    bits.iter().map(difference).collect()
}

/// Set `S4_BLOCKS` to try more of them.
#[test]
fn random_blocks_are_learned_whole_and_keep_to_their_source() {
    let scratch = Scratch::new();
    for seed in 0..std::env::var("S4_BLOCKS").map_or(3, |count| count.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        let design = Design::random(&mut random);
        let target = Sources::new()
            .file(scratch.write("block.aag", design.aiger()))
            .load()
            .unwrap();
        let whole = match target.learn_whole(&Default::default()).unwrap() {
            Learned::Whole(whole) => whole,
            other => panic!("seed {seed}: {other:?}\n{design:?}"),
        };
        assert_eq!(whole.assurance, Assurance::Proved, "seed {seed}");
        assert!(whole.block.timer_bits() > 0, "seed {seed}");
        let emitter = BlockEmitter::new(&whole.block);
        emitter.render(Format::Verilog).unwrap();

        let learned = Naive::new(&emitter.render(Format::AsciiAiger).unwrap());
        let mut latches = learned.start();
        let mut values = Values {
            count: design.first_count,
            ..Values::default()
        };
        let (mut letter, mut expiries) = (0, 0);
        for cycle in 0..20_000 {
            // Long holds let the timer run out, and the inputs are most lively just before it does.
            let ticks = matches!(design.rows[values.state][letter][0].count, Count::Decrement);
            if !ticks || random.usize(..if values.count < 4 { 3 } else { 1_000 }) == 0 {
                letter = random.usize(..LETTERS);
            }
            expiries += usize::from(values.count == 0);
            let input = letter | random.usize(..1 << (WORDS * WIDTH)) << CONTROL_BITS;
            assert_eq!(
                learned.step(&mut latches, input),
                design.step(&mut values, input),
                "seed {seed}, cycle {cycle}"
            );
        }
        assert!(expiries > 0, "seed {seed}");
    }
}
