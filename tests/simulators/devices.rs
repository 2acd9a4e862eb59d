//! The tests and the search for black boxes, on machines in this process.

use fastrand::Rng;
use s4::{
    Assurance, Budget, Controller, Judgement, Letter, LetterSet, Options, Ports, Prefix, Result,
    Sources, Teacher, Tester, Trace, Transducer, Verdict,
};

use crate::common::table::{Table, explore};
use crate::common::{Scratch, formula};

/// A table whose handles never repeat, as those of a simulator. The outputs of `free` cells may have any value.
struct Device {
    table: Table,
    free: Vec<(usize, usize)>,
    ports: Ports,
    states: Vec<usize>,
    tester: Tester,
}

fn number(letter: &Letter) -> usize {
    letter.ones().map(|bit| 1 << bit).sum()
}

impl Device {
    fn new(table: Table, tester: Tester) -> Self {
        let ports = [("x", table.inputs()), ("y", table.outputs)];
        let [inputs, outputs] = ports.map(|(bus, width)| format!("{bus}[{width}]"));
        Device {
            ports: Ports::parse(&inputs, &outputs).unwrap(),
            table,
            free: Vec::new(),
            states: vec![0],
            tester,
        }
    }

    fn learn(&mut self) -> Controller {
        match s4::learn(self, &Options::default()).unwrap().verdict {
            Verdict::Realizable(controller) => *controller,
            verdict => panic!("{verdict:?}"),
        }
    }

    /// Asserts that the learned machine gives the table's outputs wherever they are not free. Gives its states.
    fn learn_exactly(&mut self) -> usize {
        let model = self.learn().model;
        let machine = model.machine().states();
        explore((0, 0), |&(own, learned): &(usize, usize)| {
            let step = |(input, &(next, output)): (usize, &(usize, usize))| {
                let letter = Letter::from(input as u64);
                let taken = machine[learned]
                    .iter()
                    .find(|way| way.guard.contains(&letter))
                    .unwrap();
                assert!(number(&taken.output) == output || self.free.contains(&(own, input)));
                (next, taken.next)
            };
            self.table.rows[own].iter().enumerate().map(step).collect()
        });
        machine.len()
    }
}

impl Teacher for Device {
    fn ports(&self) -> &Ports {
        &self.ports
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let answer = |&(prefix, input): &(Prefix, &Letter)| {
            let (state, input) = (self.states[prefix.0 as usize], number(input));
            let output = Letter::from(self.table.rows[state][input].1 as u64);
            match self.free.contains(&(state, input)) {
                true => LetterSet::all(self.table.outputs),
                false => LetterSet::single(self.table.outputs, &output),
            }
        };
        Ok(queries.iter().map(answer).collect())
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let extend = |&(prefix, input, _): &(Prefix, &Letter, &Letter)| {
            self.states
                .push(self.table.rows[self.states[prefix.0 as usize]][number(input)].0);
            Prefix(self.states.len() as u32 - 1)
        };
        Ok(steps.iter().map(extend).collect())
    }

    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        let accepted = |trace: &Trace| {
            let mut state = 0;
            let agrees = trace.iter().take_while(|step| {
                let cell = (state, number(&step.input));
                let (next, output) = self.table.rows[cell.0][cell.1];
                state = next;
                output == number(&step.output) || self.free.contains(&cell)
            });
            agrees.count()
        };
        Ok(traces.iter().map(accepted).collect())
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        let mut tester = std::mem::take(&mut self.tester);
        let judgement = tester.judge(self, conjecture, budget);
        self.tester = tester;
        judgement
    }

    fn replays(&self) -> bool {
        true
    }
}

fn table(states: usize, inputs: usize, cell: impl Fn(usize, usize) -> (usize, usize)) -> Table {
    let row = |state| (0..1 << inputs).map(|input| cell(state, input)).collect();
    Table {
        rows: (0..states).map(row).collect(),
        outputs: 2,
    }
}

#[test]
fn random_devices_come_out_minimal_and_equivalent() {
    let mut random = Rng::with_seed(1);
    for seed in 0..40 {
        let (states, inputs) = (random.usize(1..=20), random.usize(1..=4));
        let table = Table::random(&mut random, states, inputs, 1);
        let minimal = table.minimal_states();
        assert_eq!(
            Device::new(table, Tester::new(seed, 50)).learn_exactly(),
            minimal
        );
    }
}

#[test]
fn free_outputs_of_random_devices_save_states() {
    let mut random = Rng::with_seed(2);
    let (mut learned, mut whole) = (0, 0);
    for seed in 0..20 {
        let mut device = Device::new(Table::random(&mut random, 6, 1, 1), Tester::new(seed, 50));
        device.free = (0..10)
            .map(|_| (random.usize(..6), random.usize(..2)))
            .collect();
        let states = device.learn_exactly();
        assert!(states <= 6);
        learned += states;
        whole += device.table.minimal_states();
    }
    assert!(learned < whole, "{learned} of {whole}");
}

#[test]
fn a_handshake_is_found_behind_an_error_state() {
    const ORDER: [usize; 6] = [3, 5, 2, 6, 1, 7];
    let (open, closed) = (ORDER.len(), ORDER.len() + 1);
    let handshake = table(ORDER.len() + 2, 3, |state, message| {
        match ORDER.get(state) {
            Some(&expected) if message == expected => (state + 1, 1),
            _ if state == open => (open, 3),
            _ => (closed, 0),
        }
    });
    for seed in 0..3 {
        assert_eq!(
            Device::new(handshake.clone(), Tester::new(seed, 1000)).learn_exactly(),
            8
        );
    }
}

#[test]
fn a_timeout_is_found_up_to_the_horizon_and_no_further() {
    // Only one of the inputs that loop lets the timer run.
    let watchdog = table(80, 2, |state, input| match (state, input) {
        (79, 3) => (0, 1),
        (_, 3) => (state + 1, 0),
        _ => (0, 0),
    });
    let tester = |horizon| Tester::new(0, 1).effort(0.2).horizon(horizon);
    assert_eq!(
        Device::new(watchdog.clone(), tester(80)).learn_exactly(),
        80
    );
    let missed = Device::new(watchdog, tester(20).effort(0.05)).learn();
    assert_eq!(missed.model.machine().states().len(), 1);
    assert!(
        matches!(missed.assurance, Assurance::Tested(tests) if tests.horizon == 20 && tests.longest_run < 80)
    );
}

#[test]
fn a_code_of_16_bits_is_found_in_a_black_box() {
    let scratch = Scratch::new();
    let rows = "1010010101011010- locked open 0\n----------------0 open open 0\n----------------1 open open 1\n";
    let others = (0..16).map(|bit| {
        let flipped = if b"1010010101011010"[bit] == b'1' {
            '0'
        } else {
            '1'
        };
        format!(
            "{}{flipped}{} locked locked 0\n",
            "-".repeat(bit),
            "-".repeat(16 - bit)
        )
    });
    let labels: String = (0..16).rev().map(|bit| format!("code[{bit}] ")).collect();
    let text = format!(
        ".i 17\n.o 1\n.ilb {labels}req\n{rows}{}",
        others.collect::<String>()
    );
    let target = Sources::new()
        .file(scratch.write("lock.kiss2", text))
        .load()
        .unwrap();
    let learn = |black_box| {
        let mut options = Options::default();
        (options.black_box, options.effort) = (black_box, Some(0.25));
        target.learn(&options).unwrap().into_model().unwrap()
    };
    assert_eq!(learn(true).machine().states().len(), 2);
    assert_eq!(learn(true), learn(false));
}

#[test]
fn the_machine_that_is_delivered_is_the_one_that_is_tested() {
    // Random choices of `b` keep the deadline, while the simplest choice, never to raise it, does not.
    let spec = "G(!r -> a) && G(r -> (a || b)) && G(r -> F[0:20] b)";
    let target = formula(spec, "r", "a,b").load().unwrap();
    let mut options = Options::default();
    (options.black_box, options.effort) = (true, Some(0.02));
    let model = target.learn(&options).unwrap().into_model().unwrap();
    let check = target.check(&model, &Options::default()).unwrap();
    assert!(matches!(check, s4::Check::Holds(_)));
}

/// A wire that keeps the traces which it is asked, and tests in the default way.
struct Listener(Ports, Vec<Trace>);

impl Teacher for Listener {
    fn ports(&self) -> &Ports {
        &self.0
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        Ok(queries
            .iter()
            .map(|query| LetterSet::single(1, query.1))
            .collect())
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        Ok(vec![Prefix(0); steps.len()])
    }

    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        self.1.extend(traces.first().cloned());
        Ok(traces.iter().map(Vec::len).collect())
    }
}

#[test]
fn the_default_conjecture_query_draws_fresh_tests() {
    let (mut wire, options) = (
        Listener(Ports::parse("a", "y").unwrap(), Vec::new()),
        Options::default(),
    );
    let Verdict::Realizable(controller) = s4::learn(&mut wire, &options).unwrap().verdict else {
        panic!()
    };
    let first = std::mem::take(&mut wire.1);
    wire.scq(&controller.transducer, &options.budget).unwrap();
    assert!(!first.is_empty() && first != wire.1);
}
