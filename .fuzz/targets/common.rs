//! Each target uses a part of this.
#![allow(dead_code)]

use std::time::Duration;

use s4::{Budget, ErrorKind, Format, Options, Sources};

/// Any input may be refused or run out of time, but none may panic or fail one of the library's own checks.
pub fn exercise(sources: Sources) {
    let mut options = Options::default();
    options.budget = Budget::default().timeout(Duration::from_millis(20));
    let verilog = sources
        .budget(options.budget.clone())
        .load()
        .and_then(|target| {
            let model = target.learn(&options)?.into_model()?;
            s4::Emitter::new(&model)
                .budget(options.budget.clone())
                .render(Format::Verilog)
        });
    if let Err(error) = verilog {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    }
}

pub fn exercise_file(extension: &str, bytes: &[u8]) {
    let file = tempfile::Builder::new()
        .suffix(extension)
        .tempfile()
        .unwrap();
    std::fs::write(&file, bytes).unwrap();
    exercise(Sources::new().file(file.path()));
}
