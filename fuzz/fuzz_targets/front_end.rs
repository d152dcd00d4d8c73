//! Feeds any text to the front end. It must not panic or hang, and what it accepts must lower to well-formed IR, which
//! an engine verifies when it is built for fuzzing.
#![no_main]

use langc::{Engine, Stage};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let lowered = Engine::new().compile(&String::from_utf8_lossy(bytes)).and_then(|script| script.dump(Stage::Ir));
    if let Err(error) = lowered {
        let report = error.to_string();
        assert!(!error.message().starts_with("the IR is malformed"), "{report}");
    }
});
