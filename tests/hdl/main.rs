//! HDL sources, judged by Icarus, Verilator and GHDL on the untouched files. `make test` installs these and runs the
//! ignored tests.

#[path = "../common/mod.rs"]
mod common;

mod icarus;
mod interface;
mod meaning;
mod projects;
mod random;
mod resets;
mod vhdl;
mod words;

use common::{Run, Scratch};

/// Writes `m.v` with a module `m` that has these ports and this body.
fn design(ports: &str, body: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.v", format!("module m ({ports});\n{body}\nendmodule\n"));
    scratch
}

/// Runs s4 on words that hold no blanks.
fn s4(scratch: &Scratch, line: &str) -> Run {
    scratch.s4(&line.split(' ').collect::<Vec<_>>())
}

fn check(scratch: &Scratch, line: &str, formula: &str) -> Run {
    scratch.s4(&[
        &["check", "-f", formula],
        &line.split(' ').collect::<Vec<_>>()[..],
    ]
    .concat())
}

/// Runs s4 where `program` is the only Yosys, under that name or as `yosys`.
#[cfg(unix)]
fn s4_with_only(scratch: &Scratch, program: &str, line: &str) -> Run {
    let path = scratch.tool("which", &[program]).stdout;
    let folder = scratch.path(program);
    if std::fs::create_dir(&folder).is_ok() {
        std::os::unix::fs::symlink(path.trim(), folder.join("yosys")).unwrap();
    }
    Run::of(
        scratch
            .s4_command(&line.split(' ').collect::<Vec<_>>())
            .env("PATH", folder),
    )
}

impl Run {
    #[track_caller]
    fn has_no_warning(self) -> Self {
        assert!(!self.stderr.contains("warning"), "{}", self.stderr);
        self
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "{text:?} is not in:\n{}",
            self.stdout
        );
        self
    }
}
