//! Feeds any bytes to the front end. It must not panic or hang, and what it accepts must lower to well-formed IR.
#![no_main]

use langc::pipeline::{Compilation, Settings, with_deep_stack};
use langc::source::{render_all, render_json};
use langc::typeck::Roots;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_deep_stack(|| {
        let mut compilation = Compilation::new(Settings::default());
        let loader = &mut |_: &str| Err(std::io::ErrorKind::NotFound.into());
        let entry = compilation.open("main.lang", bytes.to_vec());
        if let Ok(program) = entry.and_then(|entry| compilation.translate(entry, loader, Roots::Main)) {
            langc::ir::verify(&program).unwrap();
        }
        render_all(&compilation.sources, &compilation.diagnostics, true);
        render_json(&compilation.sources, &compilation.diagnostics);
    });
});
