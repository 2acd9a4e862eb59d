#![no_main]

mod common;

// A bare property, or statements as in a file.
libfuzzer_sys::fuzz_target!(|text: &str| {
    common::exercise(
        s4::Sources::new()
            .assert(text)
            .inputs("a,r[2]")
            .outputs("g[2]"),
    );
});
