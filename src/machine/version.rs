//! What the readers of all model formats share: the number of the format, and errors that point into the text.

use serde::Deserialize;

use crate::Error;

#[derive(Deserialize)]
pub(super) struct Version {
    pub format: u64,
}

pub(super) fn located(error: &serde_json::Error, text: &str) -> Error {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(message.as_str(), |parts| parts.0);
    Error::input(format!("not an s4 model: {cause}")).at_line(text, error.line(), error.column())
}
