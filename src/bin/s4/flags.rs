//! The library's messages name its settings. On the command line they name the flags that set them.

/// What the library says, and what the command line says in its place. A phrase comes before the name that it holds.
const WORDINGS: [(&str, &str); 23] = [
    (
        "a string needs its own quotes, as in ",
        "the shell needs a second pair of quotes around a string: -P ",
    ),
    (
        "Sources::valid, given a signal and the output ",
        "--valid SIGNAL:",
    ),
    ("PowerUp::Zero", "--power-up zero"),
    ("(Sources::formula)", "(-f)"),
    ("Budget::memory", "--memory"),
    ("Options::bound", "--bound"),
    ("Sources::assert", "--assert"),
    ("Sources::assume", "--assume"),
    ("Sources::cache", "--cache"),
    ("Sources::clock", "--clock"),
    ("Sources::inputs", "--ins"),
    ("Sources::launcher", "--launcher"),
    ("Sources::no_clock", "--no-clock"),
    ("Sources::no_reset", "--no-reset"),
    ("Sources::outputs", "--outs"),
    ("Sources::patience", "--sim-timeout"),
    ("Sources::reset", "--reset"),
    ("Sources::scope", "--scope"),
    ("Sources::simulate_with", "--simulator"),
    ("Sources::simulator", "--sim"),
    ("Sources::tie", "--tie"),
    ("Sources::top", "--top"),
    ("Sources::valid", "--valid"),
];

/// The text with each of the library's settings replaced by its flag.
pub fn reword(text: &str) -> String {
    let mut text = text.to_owned();
    for (setting, flag) in WORDINGS {
        text = text.replace(setting, flag);
    }
    text
}
