//! Monitors, controllers and verdicts of random formulas against a direct evaluator, on words that end in a loop.

mod common;
mod lassos;

use common::{Naive, Scratch, formula};
use fastrand::Rng;
use lassos::Lasso;
use s4::{Check, Emitter, Format, Letter, Options, Sources, Step, Strategy, Verdict};

const SIGNALS: [&str; 3] = ["a", "b", "c"];

enum Tree {
    Signal(usize),
    Unary(&'static str, Box<Tree>),
    Binary(&'static str, Box<Tree>, Box<Tree>),
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Bounded,
    Safety,
    Any,
    Past,
}

impl Tree {
    fn random(random: &mut Rng, depth: usize, class: Class) -> Self {
        let operators = [
            "!", "X", "F[0:2]", "G[1:2]", "&&", "||", "->", "<->", "G", "W", "R", "F", "U",
        ];
        let past = ["!", "&&", "Y", "Z", "O", "H", "S", "T"];
        let class = if class == Class::Any && depth <= 2 && random.u8(..8) == 0 {
            Class::Past
        } else {
            class
        };
        let operator = match class {
            Class::Past => past[random.usize(..past.len())],
            _ => operators[random.usize(..[8, 11, 13][class as usize])],
        };
        let negated = if class == Class::Safety {
            Class::Bounded
        } else {
            class
        };
        let mut part = |class| Box::new(Tree::random(random, depth - 1, class));
        match operator {
            _ if depth == 0 => Tree::Signal(random.usize(..SIGNALS.len())),
            "!" => Tree::Unary(operator, part(negated)),
            "X" | "G" | "F" | "F[0:2]" | "G[1:2]" | "Y" | "Z" | "O" | "H" => {
                Tree::Unary(operator, part(class))
            }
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

    /// Each operator on the past may need one more pass through the loop to settle.
    fn holds(&self, word: &Lasso) -> bool {
        self.on(&word.unrolled(2))[0]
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
                "Y" => position > 0 && a[position - 1],
                "Z" => position == 0 || a[position - 1],
                "O" => a[..=position].contains(&true),
                "H" => !a[..=position].contains(&false),
                "S" => (0..=position)
                    .rfind(|&time| b[time] || !a[time])
                    .is_some_and(|time| b[time]),
                "T" => (0..=position)
                    .rfind(|&time| a[time] || !b[time])
                    .is_none_or(|time| b[time]),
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
                check(accepts, tree.holds(&word)),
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

/// Formulas in the shapes that specs have, and in any other.
fn random_spec(random: &mut Rng) -> Tree {
    let shape = random.usize(..4);
    let mut part = |depth| Box::new(Tree::random(random, depth, Class::Any));
    let always = |tree| Box::new(Tree::Unary("G", tree));
    let again = |tree| always(Box::new(Tree::Unary("F", tree)));
    match shape {
        0 => *part(4),
        1 => *always(part(3)),
        2 => Tree::Binary("->", always(part(2)), always(part(2))),
        _ => Tree::Binary(
            "->",
            again(part(1)),
            Box::new(Tree::Binary("&&", again(part(1)), always(part(2)))),
        ),
    }
}

/// The signals when the environment follows its strategy, and the controller gives these outputs.
fn play(strategy: &Strategy, outputs: &Lasso) -> Lasso {
    let signals = |input: &Letter, output: usize| usize::from(input.bit(0)) | output << 1;
    if let Some(machine) = strategy.environment() {
        return outputs.feed(0, |state, output| {
            let own = &machine.states()[*state];
            let taken = own
                .iter()
                .find(|transition| transition.guard.contains(&Letter::from(output as u64)))
                .unwrap();
            assert!(
                own.iter().all(|other| other.output == taken.output),
                "the environment sees this cycle's outputs"
            );
            *state = taken.next;
            signals(&taken.output, output)
        });
    }
    // Once the controller has lost, the environment only keeps its last input.
    outputs.feed((0, false), |(round, has_lost), output| {
        let own = &strategy.rounds()[*round];
        match own
            .replies
            .iter()
            .find(|(reply, _)| *reply == Letter::from(output as u64) && !*has_lost)
        {
            Some((_, next)) => *round = *next,
            None => *has_lost = true,
        }
        signals(&own.input, output)
    })
}

#[test]
fn every_formula_has_a_controller_or_a_winning_environment() {
    let mut random = Rng::with_seed(3);
    let (mut controllers, mut finite, mut endless) = (0, 0, 0);
    for _ in 0..lassos::rounds(400) {
        let tree = random_spec(&mut random);
        let target = formula(&tree.text(), "a", "b,c").load().unwrap();
        match target.learn(&Options::default()).unwrap().verdict {
            Verdict::Realizable(controller) => {
                let circuit = Naive::new(
                    &Emitter::new(&controller.model)
                        .render(Format::AsciiAiger)
                        .unwrap(),
                );
                assert!(
                    Lasso::all(4, 2).all(|word| tree.holds(&word.through(&circuit, 1))),
                    "{}",
                    tree.text()
                );
                controllers += 1;
            }
            Verdict::Unrealizable(strategy) => {
                let mut words = (0..100).map(|_| Lasso::random(&mut random, 4));
                assert!(
                    !words.any(|word| tree.holds(&play(&strategy, &word))),
                    "{}\n{strategy}",
                    tree.text()
                );
                *if strategy.environment().is_some() {
                    &mut endless
                } else {
                    &mut finite
                } += 1;
            }
            Verdict::Unknown(reason) => panic!("{}: {reason}", tree.text()),
        }
    }
    assert!(
        controllers > 100 && finite > 10 && endless > 10,
        "{controllers} {finite} {endless}"
    );
}

/// A circuit with the input `a`, three latches, and the outputs `b` and `c`.
fn random_circuit(random: &mut Rng) -> String {
    const LAST: usize = 12;
    let mut literal = |variables: usize| random.usize(2..2 * variables + 2);
    let mut text = format!("aag {LAST} 1 3 2 {}\n2\n", LAST - 4);
    text.extend((2..=4).map(|latch| format!("{} {}\n", 2 * latch, literal(LAST))));
    text.extend((0..2).map(|_| format!("{}\n", literal(LAST))));
    text.extend(
        (5..=LAST)
            .map(|gate| format!("{} {} {}\n", 2 * gate, literal(gate - 1), literal(gate - 1))),
    );
    text + "i0 a\no0 b\no1 c\n"
}

#[test]
fn checks_agree_with_the_evaluator_and_give_shortest_stems() {
    let (mut random, scratch) = (Rng::with_seed(4), Scratch::new());
    let (mut holds, mut finite, mut endless, mut longer) = (0, 0, 0, 0);
    for _ in 0..lassos::rounds(600) {
        let (tree, text) = (random_spec(&mut random), random_circuit(&mut random));
        let circuit = Naive::new(text.as_bytes());
        let sources = Sources::new()
            .controller(scratch.write("c.aag", &text))
            .no_clock()
            .no_reset();
        let check = sources
            .formula(tree.text())
            .load()
            .unwrap()
            .check_controller(&Options::default());
        let context = format!("{}\n{text}", tree.text());
        let breaks = |inputs: &Lasso| !tree.holds(&inputs.through(&circuit, 1));
        let violation = match check.expect(&context) {
            Check::Holds(_) => {
                assert!(!Lasso::all(5, 2).any(|inputs| breaks(&inputs)), "{context}");
                holds += 1;
                continue;
            }
            Check::Fails(violation) => violation,
            Check::Unknown(reason, _) => panic!("{context}: {reason}"),
        };
        let letter = |step: &Step| {
            [step.input.bit(0), step.output.bit(0), step.output.bit(1)]
                .iter()
                .rev()
                .fold(0, |bits, &bit| 2 * bits + usize::from(bit))
        };
        let shown: Vec<_> = violation.trace.iter().map(letter).collect();
        let inputs: Vec<_> = shown.iter().map(|letter| letter & 1).collect();
        let Some(start) = violation.loop_start else {
            let go_on = |rest: Lasso| Lasso([&inputs[..], &rest.0].concat(), inputs.len() + rest.1);
            assert!(
                Lasso::all(3, 2).any(|rest| breaks(&go_on(rest))),
                "{context}"
            );
            finite += 1;
            continue;
        };
        let inputs = Lasso(inputs, start);
        assert!(breaks(&inputs), "{context}");
        assert_eq!(
            inputs.through(&circuit, 1).first(64),
            Lasso(shown, start).first(64),
            "{context}"
        );
        // A lasso counts if the latches repeat with it.
        let is_shorter = |other: Lasso| other.through(&circuit, 1).1 < start && breaks(&other);
        longer += usize::from(Lasso::all(4, 2).any(is_shorter));
        endless += 1;
    }
    println!("{holds} hold, {finite} finite, {endless} endless, {longer} longer");
    assert!(
        holds > 100 && finite > 50 && endless > 50,
        "{holds} {finite} {endless}"
    );
    // The automaton's own states can add to a stem, as when a formula counts cycles.
    assert!(longer * 50 <= endless, "{longer} of {endless}");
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

#[test]
fn formulas_compare_buses_and_point_to_assertions() {
    let load = |text: &str| {
        Sources::new()
            .controller(common::netlist("round_robin"))
            .formula(text)
            .load()
    };
    let holds = |text| {
        matches!(
            load(text)
                .unwrap()
                .check_controller(&Options::default())
                .unwrap(),
            Check::Holds(_)
        )
    };
    assert!(holds(
        "G($onehot0(grant) && (request -> grant) && grant <= request)"
    ));
    assert!(holds(
        "G(request == 4'b0100 -> grant == 4 && grant[3:2] != 0)"
    ));
    assert!(holds(
        "G(request == 15 && Y(grant == 1) -> grant == {1'b0, 1'b0, 2'd2})"
    ));
    assert!(!holds("G(X grant != 8)"));
    let error = |text| load(text).unwrap_err().to_string();
    for text in ["request[0] |-> ##[1:4] grant[0]", "s_eventually grant[0]"] {
        assert!(
            error(text).contains("give it with Sources::assert"),
            "{text}"
        );
    }
    assert!(error("G(request & grant)").contains("`request` is a bus"));
    assert!(error("G(Y F grant[0])").contains("cannot look ahead"));
}

#[test]
fn signals_keep_names_that_look_like_operators() {
    let target = formula("G(Y -> X Go) && GF(H S O)", "Y,H", "Go,O")
        .load()
        .unwrap();
    assert_eq!(
        target.formulas().unwrap()[0].replace('"', ""),
        "(G((Y -> X(Go))) && G(F((H S O))))"
    );
}
