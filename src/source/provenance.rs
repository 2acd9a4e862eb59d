//! Notices a file that s4 wrote from a result that was not proved.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::machine::assurance::LABEL;

/// The line is near the start or the end of a file.
const EDGE: u64 = 4096;

/// A warning if the file says that it is only tested, or only consistent.
pub fn warning(path: &Path) -> Option<String> {
    // A pipe must keep its bytes for its reader.
    let length = path
        .metadata()
        .ok()
        .filter(|metadata| metadata.is_file())?
        .len();
    let mut file = File::open(path).ok()?;
    let mut bytes = Vec::new();
    for start in [0, length.saturating_sub(EDGE)] {
        file.seek(SeekFrom::Start(start)).ok()?;
        file.by_ref().take(EDGE).read_to_end(&mut bytes).ok()?;
    }
    let text = String::from_utf8_lossy(&bytes);
    let word = ["tested", "consistent"]
        .into_iter()
        .find(|word| text.contains(&format!("{LABEL}{word}.")))?;
    Some(format!(
        "warning: {}: this file is only marked `{word}`, so what holds of it may not hold of the design that it was learned from",
        path.display()
    ))
}
