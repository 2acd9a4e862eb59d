#![no_main]

mod common;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::Builder::new().suffix(".vcd").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let sources = s4::Sources::new().file(file.path());
    common::exercise(sources.inputs("req,ack").outputs("gnt,valid"));
});
