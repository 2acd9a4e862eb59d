#![no_main]

mod common;

libfuzzer_sys::fuzz_target!(|text: &str| {
    common::exercise(
        s4::Sources::new()
            .formula(text)
            .inputs("a,r[2]")
            .outputs("g"),
    );
});
