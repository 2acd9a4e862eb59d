//! What the first release promised: its API, flags, exit codes, report keys and stored files. Add to these tests, and
//! never change what they expect. The fixtures named `format1.*` were written by that release.

mod common;

use std::path::PathBuf;
use std::time::Duration;

use common::{Scratch, learn, netlist, project};
use s4::*;

fn fixture(name: &str) -> String {
    project(&format!("tests/fixtures/{name}"))
}

#[test]
fn every_flag_is_still_there() {
    let scratch = Scratch::new();
    for line in std::fs::read_to_string(fixture("released_flags.txt"))
        .unwrap()
        .lines()
    {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = scratch.s4(&[command, "--help"]).exits(0).stdout;
        let words: Vec<_> = help.split([' ', ',', '\n']).collect();
        for flag in flags.split(' ') {
            assert!(words.contains(&flag), "s4 {command} has lost {flag}");
        }
    }
}

#[test]
fn the_report_keeps_its_keys_and_their_types() {
    let scratch = Scratch::new();
    let source = netlist("hold");
    scratch
        .s4(&[
            "snapshot",
            &source,
            "--black-box",
            "--snap",
            "s.aag",
            "--report",
            "r.json",
        ])
        .exits(0);
    let report = scratch.json("r.json");
    assert_eq!(report["verdict"], "realizable");
    assert_eq!(report["assurance"], "tested");
    assert_eq!(report["snapshot"], "written");
    assert_eq!(report["states"], 8);
    let counts =
        "symbolic_states latches ands mq smq scq tables_generated tables_explored splits cycles";
    for key in counts.split(' ') {
        assert!(report[key].is_u64(), "{key}");
    }
    for key in ["directed", "walks", "cycles", "error", "confidence"] {
        assert!(report["tests"][key].is_number(), "{key}");
    }
    assert!(report["tests"]["distribution"].is_string());
    assert!(report["seconds"].is_f64() && report["notes"][0].is_string());
    assert_eq!(report.get("reason"), Some(&serde_json::Value::Null));
    assert_eq!(report.get("strengthened"), Some(&serde_json::Value::Null));
}

#[test]
fn exit_codes_keep_their_meaning() {
    let scratch = Scratch::new();
    let learn = |formula, more: &[&str]| {
        scratch.s4(&[&["learn", "-f", formula, "--ins", "r", "--outs", "g"], more].concat())
    };
    learn("G(r -> X g)", &[]).exits(0);
    learn("G(g <-> X r)", &[]).exits(1);
    learn("G(", &[]).exits(2);
    learn("G(r <-> X[40] g)", &["--timeout", "0.1"]).exits(3);
}

#[test]
fn a_stored_model_opens() {
    let stored = Model::open(fixture("format1.json")).unwrap();
    assert_eq!(
        stored.machine(),
        learn(Sources::new().file(netlist("hold"))).machine()
    );
    let scratch = Scratch::new();
    scratch
        .s4(&["emit", &fixture("format1.json"), "-o", "hold.v"])
        .exits(0);
    assert!(scratch.read("hold.v").contains("module hold"));
    scratch
        .s4(&["check", &fixture("format1.json"), &netlist("hold")])
        .exits(0);
}

#[test]
fn a_stored_snapshot_still_judges() {
    let scratch = Scratch::new();
    let other = ["--tie", "acknowledge=0"];
    for name in ["format1.snap.aag", "format1.snap.aig"] {
        let stored = std::fs::read(fixture(name)).unwrap();
        scratch.write(name, &stored);
        let command = ["snapshot", &netlist("hold"), "--snap", name];
        scratch.s4(&command).exits(0).says("matches");
        scratch
            .s4(&[&command[..], &other].concat())
            .exits(1)
            .says("differs");
        assert_eq!(std::fs::read(scratch.path(name)).unwrap(), stored);
    }
}

#[test]
fn a_stored_cache_is_read_and_kept() {
    let scratch = Scratch::new();
    let stored = std::fs::read_to_string(fixture("format1.cache")).unwrap();
    scratch.write("answers", &stored);
    scratch.write("toggle.sh", std::fs::read(fixture("toggle.sh")).unwrap());
    let ports = [
        "--ins", "t", "--outs", "q", "--walks", "10", "--cache", "answers",
    ];
    scratch
        .s4(&[&["learn", "--sim", "exec sh toggle.sh"], &ports[..]].concat())
        .exits(0)
        .says("2 states");
    assert!(scratch.read("answers").starts_with(&stored));
}

/// A teacher with only the methods that the first release required.
struct Wire(Ports);

impl Teacher for Wire {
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
}

#[test]
fn a_program_with_its_own_teacher_compiles_and_runs() -> Result<()> {
    let mut teacher = Wire(Ports::new(vec!["a".to_owned()], vec!["y".to_owned()])?);
    let mut options = Options::default();
    options.search = Search::Shared;
    options.lanes = Lanes::Word;
    options.black_box = false;
    options.seed = 1_u64;
    options.walks = Some(10_usize);
    options.bound = None::<usize>;
    options.budget = Budget::default()
        .timeout(Duration::from_secs(600))
        .memory(1 << 32);
    let Outcome {
        verdict,
        statistics,
        strengthened,
        ..
    } = s4::learn(&mut teacher, &options)?;
    let Statistics {
        mq,
        smq,
        scq,
        tables_generated,
        tables_explored,
        splits,
        cycles,
        ..
    } = statistics;
    let counts: [u64; 7] = [
        mq,
        smq,
        scq,
        tables_generated,
        tables_explored,
        splits,
        cycles,
    ];
    assert!(counts[1] > 0 && Option::<String>::is_none(&strengthened));
    let Progress {
        states, queries, ..
    } = options.budget.progress();
    assert!(states == 1_usize && queries > 0_u64);

    // No wildcard: the enum is closed.
    let Controller {
        model,
        transducer,
        assurance,
        ..
    } = match verdict {
        Verdict::Realizable(controller) => *controller,
        Verdict::Unrealizable(strategy) => panic!("{strategy}"),
        Verdict::Unknown(reason) => panic!("{reason}"),
    };
    let Assurance::Tested(coverage) = assurance else {
        panic!("nothing was proved")
    };
    assert!(coverage.walks > 0 && coverage.error < coverage.confidence);
    let Edge {
        guard,
        outputs,
        next,
        ..
    } = &transducer.states()[0][0];
    assert!(!guard.is_empty() && outputs.width() == 1 && *next == 0_usize);
    let machine: &Mealy = model.machine();
    let Transition {
        guard,
        output,
        next,
        ..
    } = &machine.states()[0][0];
    assert!(guard.contains(output) && *next == 0_usize);
    let trace: Trace = machine.run([Letter::from(1)]);
    assert_eq!(
        trace,
        [Step {
            input: 1.into(),
            output: 1.into()
        }]
    );
    let judgement = Tester::new(0, 10).judge(&mut teacher, &transducer, &options.budget)?;
    assert!(matches!(judgement, Judgement::Holds(_)));
    Ok(())
}

#[test]
fn a_width_of_zero_declares_no_bits() -> Result<()> {
    let ports = Ports::parse("a,r[0]", "g[1]")?;
    assert_eq!(ports.inputs(), ["a"]);
    assert_eq!(ports.outputs(), ["g[0]"]);
    let ports = Ports::parse("r[0:0]", "g[0],g[2]")?;
    assert_eq!(ports.inputs(), ["r[0]"]);
    assert_eq!(ports.outputs(), ["g[0]", "g[2]"]);
    Ok(())
}

#[test]
fn a_program_that_learns_checks_and_writes_compiles_and_runs() -> Result<()> {
    let options = Options::default();
    let sources = |name| {
        Sources::new()
            .file(netlist(name))
            .clock("clk")
            .reset("rst", Some(true))
    };
    let target: Target = sources("round_robin")
        .copies(1)
        .patience(Duration::from_secs(1))
        .load()?;
    let model: Model = target.learn(&options)?.into_model()?.renamed("arbiter");
    assert_eq!(Model::from_json(&model.to_json())?.name(), "arbiter");
    assert!(target.notes()[0].contains("reset `rst`") && target.formulas()?.is_empty());

    // No wildcard: the enum is closed.
    match sources("fixed_priority").load()?.check(&model, &options)? {
        Check::Fails(Violation { trace, broken, .. }) => {
            assert!(trace.len() == 2 && broken.contains("fixed_priority"));
            assert!(
                target
                    .ports()
                    .table(&trace)
                    .starts_with("cycle  request  grant")
            );
        }
        Check::Holds(_) | Check::Unknown(_, _) => panic!("the arbiters differ"),
    }

    let emitter = Emitter::new(&model)
        .encoding(Encoding::Binary)
        .style(Style::Small)
        .budget(Budget::default());
    let Size { latches, .. } = emitter.size()?;
    assert_eq!(latches, 2_usize);
    let scratch = Scratch::new();
    let path: PathBuf = scratch.path("arbiter.aag");
    write_files(&[(path.clone(), emitter.render(Format::of(&path)?)?)])?;
    assert!(model.compare(&path, &options.budget)?.is_none());
    let other = learn(sources("fixed_priority"));
    let Some(Difference::Behaviour {
        stored, learned, ..
    }) = other.compare(&path, &options.budget)?
    else {
        panic!("the arbiters differ")
    };
    assert_ne!(stored.last(), learned.last());
    assert_eq!(Error::input("cause").kind(), ErrorKind::Input);
    Ok(())
}
