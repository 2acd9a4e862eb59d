//! GTKWave's FST files, through the reader that `wellen` uses.

use std::cell::Cell;
use std::fs::File;
use std::io::BufReader;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, ReadSignalsError,
};

use super::sampler::Sampler;
use super::signals::{Hierarchy, Signals};
use super::unreadable;
use crate::{Budget, Error, Result};

/// Changes between two looks at the budget.
const STRETCH: u64 = 1 << 16;

/// A file whose hierarchy has been read.
pub struct Fst(FstReader<BufReader<File>>);

impl Fst {
    pub fn open(path: &Path) -> Result<(Self, Signals)> {
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        guarded(|| {
            if !fst_reader::is_fst_file(&mut file) {
                return Err(Error::input("this is not an FST file"));
            }
            let mut reader = FstReader::open(file).map_err(damaged)?;
            let mut hierarchy = Hierarchy::default();
            let declare = |entry| match entry {
                FstHierarchyEntry::Scope { name, .. } => hierarchy.enter(&name),
                FstHierarchyEntry::UpScope => hierarchy.leave(),
                FstHierarchyEntry::Var {
                    tpe,
                    name,
                    length,
                    handle,
                    ..
                } if !tpe.is_real() => {
                    hierarchy.declare(&name, length as usize, handle.get_index())
                }
                _ => {}
            };
            reader.read_hierarchy(declare).map_err(damaged)?;
            let tick = reader.get_header().timescale_exponent;
            Ok((Fst(reader), hierarchy.finish(Some(tick.into()))))
        })
    }

    /// Feeds the sampler with the changes of the signals that it watches.
    pub fn read(mut self, sampler: &mut Sampler, budget: &Budget) -> Result<()> {
        let handles = sampler.handles().into_iter();
        let filter = FstFilter::filter_signals(handles.map(FstSignalHandle::from_index).collect());
        let mut changes = 0_u64;
        let change = |time, handle: FstSignalHandle, value: FstSignalValue| {
            sampler.move_to(time);
            if let FstSignalValue::String(digits @ [_, ..]) = value {
                sampler.change(handle.get_index(), digits);
            }
            changes += 1;
            match changes.is_multiple_of(STRETCH) {
                true => budget.check(),
                false => Ok(()),
            }
        };
        guarded(|| {
            (self.0.read_signals(&filter, change)).map_err(|error| match error {
                ReadSignalsError::CallbackError(error) => error,
                ReadSignalsError::ReadError(error) => damaged(error),
            })
        })
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the FST file is damaged or unfinished: {cause}"))
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// The reader panics on some damaged files. That becomes an error, and prints nothing; any other panic is shown as before.
fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_GUARDED.get() {
                usual(details);
            }
        }));
    });
    IS_GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err(damaged("its blocks do not fit")))
}
