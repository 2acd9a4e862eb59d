//! Monitors and controllers of random formulas against a direct evaluator, on words that end in a loop.

mod common;

use common::{Naive, formula};
use fastrand::Rng;
use s4::{Emitter, Format, Options, Verdict};

const SIGNALS: [&str; 3] = ["a", "b", "c"];

enum Tree {
    Signal(usize),
    Unary(&'static str, Box<Tree>),
    Binary(&'static str, Box<Tree>, Box<Tree>),
}

/// A word, and the position to which its end leads back.
struct Lasso(Vec<usize>, usize);

impl Lasso {
    fn random(random: &mut Rng, letters: usize) -> Self {
        let length = random.usize(1..7);
        Lasso(
            (0..length).map(|_| random.usize(..letters)).collect(),
            random.usize(..length),
        )
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 == self.0.len() {
            self.1
        } else {
            position + 1
        }
    }

    /// The circuit's inputs and outputs on this word.
    fn through(&self, circuit: &Naive, inputs: usize) -> Lasso {
        let (mut seen, mut letters) = (Vec::new(), Vec::new());
        let (mut position, mut state) = (0, circuit.start());
        loop {
            if let Some(start) = seen
                .iter()
                .position(|known| *known == (position, state.clone()))
            {
                return Lasso(letters, start);
            }
            seen.push((position, state.clone()));
            letters.push(self.0[position] | circuit.step(&mut state, self.0[position]) << inputs);
            position = self.after(position);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Bounded,
    Safety,
    Any,
}

impl Tree {
    fn random(random: &mut Rng, depth: usize, class: Class) -> Self {
        let operators = [
            "!", "X", "F[0:2]", "G[1:2]", "&&", "||", "->", "<->", "G", "W", "R", "F", "U",
        ];
        let operator = operators[random.usize(..[8, 11, 13][class as usize])];
        let negated = if class == Class::Any {
            class
        } else {
            Class::Bounded
        };
        let mut part = |class| Box::new(Tree::random(random, depth - 1, class));
        match operator {
            _ if depth == 0 => Tree::Signal(random.usize(..SIGNALS.len())),
            "!" => Tree::Unary(operator, part(negated)),
            "X" | "G" | "F" | "F[0:2]" | "G[1:2]" => Tree::Unary(operator, part(class)),
            "->" => Tree::Binary(operator, part(negated), part(class)),
            "<->" => Tree::Binary(operator, part(negated), part(negated)),
            _ => Tree::Binary(operator, part(class), part(class)),
        }
    }

    fn text(&self) -> String {
        match self {
            Tree::Signal(signal) => SIGNALS[*signal].to_owned(),
            Tree::Unary(operator, operand) => format!("{operator}({})", operand.text()),
            Tree::Binary(operator, left, right) => {
                format!("({}) {operator} ({})", left.text(), right.text())
            }
        }
    }

    /// The truth at each position.
    fn on(&self, word: &Lasso) -> Vec<bool> {
        let (operator, a, b) = match self {
            Tree::Signal(signal) => {
                return word
                    .0
                    .iter()
                    .map(|letter| letter >> signal & 1 == 1)
                    .collect();
            }
            Tree::Unary(operator, operand) => (*operator, operand.on(word), Vec::new()),
            Tree::Binary(operator, left, right) => (*operator, left.on(word), right.on(word)),
        };
        let at = |position: usize| {
            let future: Vec<_> =
                std::iter::successors(Some(position), |&now| Some(word.after(now)))
                    .take(word.0.len() + 3)
                    .collect();
            let first = |decides: &dyn Fn(usize) -> bool| {
                future.iter().copied().find(|&time| decides(time))
            };
            match operator {
                "!" => !a[position],
                "X" => a[future[1]],
                "F[0:2]" => future[..3].iter().any(|&time| a[time]),
                "G[1:2]" => future[1..3].iter().all(|&time| a[time]),
                "G" => first(&|time| !a[time]).is_none(),
                "F" => first(&|time| a[time]).is_some(),
                "&&" => a[position] && b[position],
                "||" => a[position] || b[position],
                "->" => !a[position] || b[position],
                "<->" => a[position] == b[position],
                "R" => first(&|time| a[time] || !b[time]).is_none_or(|time| b[time]),
                _ => first(&|time| b[time] || !a[time]).map_or(operator == "W", |time| b[time]),
            }
        };
        (0..word.0.len()).map(at).collect()
    }
}

/// For each random word, whether the monitor accepts it and whether the formula holds.
fn verdicts(class: Class, seed: u64, check: impl Fn(bool, bool) -> bool) {
    let mut random = Rng::with_seed(seed);
    let mut accepted = 0;
    for round in 0..1200 {
        let tree = Tree::random(&mut random, 2 + round % 3, class);
        let mut options = Options::default();
        options.bound = Some(round % 4);
        let target = formula(&tree.text(), "a", "b,c").load().unwrap();
        let monitor = Naive::new(&target.monitor(Format::AsciiAiger, &options).unwrap());
        for word in (0..24).map(|_| Lasso::random(&mut random, 8)) {
            let accepts = word
                .through(&monitor, 3)
                .0
                .iter()
                .all(|letter| letter >> 3 == 0);
            assert!(
                check(accepts, tree.on(&word)[0]),
                "{} on {:?} back to {}",
                tree.text(),
                word.0,
                word.1
            );
            accepted += usize::from(accepts);
        }
    }
    assert!((5_000..24_000).contains(&accepted), "{accepted}");
}

#[test]
fn a_safety_monitor_accepts_exactly_the_formula() {
    verdicts(Class::Safety, 1, |accepts, holds| accepts == holds);
}

#[test]
fn a_strengthened_monitor_accepts_only_what_satisfies_the_formula() {
    verdicts(Class::Any, 2, |accepts, holds| !accepts || holds);
}

#[test]
fn controllers_satisfy_their_formulas() {
    let mut random = Rng::with_seed(3);
    let mut solved = 0;
    for _ in 0..400 {
        let tree = Tree::Unary("G", Box::new(Tree::random(&mut random, 3, Class::Any)));
        let mut options = Options::default();
        options.bound = Some(2);
        if let Verdict::Realizable(controller) = formula(&tree.text(), "a", "b,c")
            .load()
            .unwrap()
            .learn(&options)
            .unwrap()
            .verdict
        {
            let circuit = Naive::new(
                &Emitter::new(&controller.model)
                    .render(Format::AsciiAiger)
                    .unwrap(),
            );
            assert!(
                (0..30).all(|_| tree.on(&Lasso::random(&mut random, 2).through(&circuit, 1))[0]),
                "{}",
                tree.text()
            );
            solved += 1;
        }
    }
    assert!(solved > 100, "{solved}");
}

#[test]
fn formulas_are_read_as_spot_reads_them() {
    let read = |text: &str| {
        formula(text, "a,r[2]", "b,c")
            .load()
            .unwrap()
            .formulas()
            .unwrap()
            .concat()
            .replace('"', "")
    };
    assert_eq!(read("a -> b W c"), "(a -> (b W c))");
    assert_eq!(read("GFa & []<>b | ~c"), "((G(F(a)) && G(F(b))) || !(c))");
    assert_eq!(read("a U b U c xor 1"), "!(((a U (b U c)) <-> true))");
    assert_eq!(
        read("X[2] r[1] => F[1..2] r_0"),
        "(X(X(r[1])) -> X((r[0] || X(r[0]))))"
    );
    assert_eq!(read("a | b xor c"), "(a || !((b <-> c)))");
    assert_eq!(read("a xor b & c"), "!((a <-> (b && c)))");
    assert_eq!(read("G[1:] b & F[1..$] c"), "(X(G(b)) && X(F(c)))");
    assert_eq!(read("X[!] b | X[2!] c"), "(X(b) || X(X(c)))");
    assert_eq!(read("Fa=0 U b=1"), "(F(!(a)) U b)");
    assert_eq!(read("a M \"b\""), "(b U (a && b))");
}

#[test]
fn a_reversed_range_is_refused() {
    for text in ["G[3:1] b", "F[3:1] b"] {
        let error = formula(text, "a", "b").load().unwrap_err().to_string();
        assert!(error.contains("3:1 is reversed"), "{error}");
    }
}

#[test]
fn one_declared_side_leaves_the_other_signals_to_the_other() {
    let sources = s4::Sources::new().formula("G(r -> X g) && GFa");
    let ports = |sources: s4::Sources| sources.load().unwrap().ports().clone();
    let expected = s4::Ports::parse("r,a", "g").unwrap();
    assert_eq!(ports(sources.clone().outputs("g")), expected);
    assert_eq!(ports(sources.inputs("r,a")), expected);
}

#[test]
fn a_formula_on_the_first_cycles_alone_gets_a_warning() {
    let notes = |text| {
        let target = formula(text, "a", "b").load().unwrap();
        target.learn(&Options::default()).unwrap().notes.concat()
    };
    assert!(notes("a <-> b").starts_with("warning: formula: it constrains only cycle 0"));
    assert!(notes("a <-> X[2] b").contains("no cycle after cycle 2"));
    assert_eq!(notes("G(a <-> b)"), "");
}

#[test]
fn a_formula_that_names_the_clock_or_the_reset_is_told_so() {
    for (name, role) in [("clk", "the clock"), ("rst", "the reset")] {
        let error = s4::Sources::new()
            .controller(common::netlist("round_robin"))
            .formula(format!("G({name} -> !grant[0])"))
            .load()
            .unwrap_err();
        assert!(error.to_string().contains(&format!("`{name}` is {role}")));
    }
}
