//! The teacher of a target, and checks that only simulate.

use super::subject::Subject;
use super::{Check, Target, Violation};
use crate::circuit::{Circuit, Monitor};
use crate::source::Reference;
use crate::teacher::{
    CombinedTeacher, Constrained, HORIZON, NetlistSettings, NetlistTeacher, ProcessTeacher,
    WALKS_PER_EFFORT,
};
use crate::{Judgement, Options, Result, Teacher, Tester};

/// A netlist is far faster than a simulator process, so it gets more tests by default.
const NETLIST_WALKS: usize = 20_000;
const NETLIST_EFFORT: f64 = 4.0;

/// The tester that the options ask for, given the walks and the effort that go with default options.
fn tester(options: &Options, walks: usize, effort: f64) -> Tester {
    let by_walks = options.walks.map(|own| own as f64 / walks as f64);
    let scale = options.effort.or(by_walks).unwrap_or(1.0);
    let walks = options.walks.unwrap_or((walks as f64 * scale) as usize);
    Tester::new(options.seed, walks)
        .effort(effort * scale)
        .horizon(options.horizon.unwrap_or(HORIZON))
}

impl Target {
    /// `monitor` must hold the references unless there are processes.
    pub(super) fn teacher(&self, monitor: Monitor, options: &Options) -> Result<Box<dyn Teacher>> {
        let teacher = self.teacher_without_runs(monitor, options)?;
        Ok(match &options.constraint {
            Some(recording) => Box::new(Constrained::new(teacher, recording.clone())),
            None => teacher,
        })
    }

    fn teacher_without_runs(
        &self,
        monitor: Monitor,
        options: &Options,
    ) -> Result<Box<dyn Teacher>> {
        let settings = NetlistSettings {
            lanes: options.lanes,
            is_black_box: options.black_box,
            tester: tester(options, NETLIST_WALKS, NETLIST_EFFORT),
            budget: options.budget.clone(),
        };
        let netlist = |monitor| NetlistTeacher::new(self.ports.clone(), monitor, &settings);
        let tester = tester(options, WALKS_PER_EFFORT, 1.0);
        let mut references: Vec<Box<dyn Teacher>> = Vec::new();
        for process in &self.processes {
            let mut teacher = ProcessTeacher::new(
                self.ports.clone(),
                self.validity.clone(),
                process.clone(),
                tester.clone(),
                &options.budget,
            )?;
            // Every conjecture is held to all that was simulated, so the runs become tests.
            if let Some(recording) = &self.recording {
                teacher.mq(&recording.traces())?;
            }
            references.push(Box::new(teacher));
        }
        if !references.is_empty() && !self.references.is_empty() {
            let mut circuits = Monitor::new(monitor.inputs, monitor.outputs());
            self.add_references(&mut circuits);
            references.push(Box::new(netlist(circuits)));
        }
        let is_alone = self.references.len() == 1 && self.specs.is_empty() && self.games.is_empty();
        Ok(match references.len() {
            0 if is_alone && self.has_free_outputs() => Box::new(netlist(monitor).of_one_device()),
            0 => Box::new(netlist(monitor)),
            1 if monitor.rules.is_empty() => references.remove(0),
            _ => Box::new(CombinedTeacher::new(references, netlist(monitor), tester)),
        })
    }

    /// Tests need the controller as a machine, so it is learned first.
    pub(super) fn test(
        &self,
        subject: &Subject,
        monitor: Monitor,
        options: &Options,
    ) -> Result<Check> {
        let circuit = &subject.circuit;
        let own_options = Options {
            budget: options.budget.clone(),
            ..Options::default()
        };
        let machine = self
            .of_circuit(circuit.clone())
            .synthesize(&own_options)?
            .into_model()?
            .machine;
        if self.is_moore()
            && (0..circuit.outputs.len()).any(|bit| machine.registered(bit).is_none())
        {
            return self.judge(
                subject,
                Monitor::new(monitor.inputs, monitor.outputs()),
                &own_options,
            );
        }
        Ok(
            match self
                .teacher(monitor, options)?
                .scq(&machine.to_transducer(), &options.budget)?
            {
                Judgement::Holds(assurance) => Check::Holds(assurance),
                Judgement::Fails(traces) => {
                    let trace = traces.into_iter().min_by_key(Vec::len).unwrap_or_default();
                    Check::Fails(Violation {
                        word: trace.iter().map(|step| step.input.clone()).collect(),
                        trace,
                        broken: "the sources".to_owned(),
                        loop_start: None,
                    })
                }
            },
        )
    }

    /// A target that is just this circuit.
    pub(super) fn of_circuit(&self, circuit: Circuit) -> Target {
        Target {
            ports: circuit.ports.clone(),
            references: vec![(self.owner.clone(), Reference::of_circuit(circuit))],
            specs: Vec::new(),
            games: Vec::new(),
            processes: Vec::new(),
            recording: None,
            validity: Default::default(),
            ..self.clone()
        }
    }
}
