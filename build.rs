//! Decides how the command is linked, and whether the interpreter's handlers may call each other directly.
//!
//! Stable Rust does not guarantee sibling calls, and without them a long loop would overflow the stack. They are made
//! in optimised builds for these processors, as long as no local's address escapes, which debug assertions and
//! instrumentation can cause. In any other build each handler returns to a loop, which is slower but always safe.

/// The `-C` options that leave sibling calls alone. Any other, and any `-Z` option, is taken to prevent them.
const HARMLESS: &str = "code-model codegen-units collapse-macro-debuginfo debuginfo default-linker-libraries dwarf-version
    embed-bitcode extra-filename force-frame-pointers force-unwind-tables incremental link-arg link-args link-dead-code
    link-self-contained linker linker-features linker-flavor linker-plugin-lto lto metadata no-redzone no-vectorize-loops
    no-vectorize-slp panic prefer-dynamic profile-use relocation-model relro-level remark rpath save-temps
    split-debuginfo strip symbol-mangling-version target-cpu target-feature";

fn main() {
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LANGC_COUNT_PAIRS");
    println!("cargo::rustc-check-cfg=cfg(sibling_calls, count_pairs, fuzzing)");
    // Relocating the command's tables at each start would take longer than compiling and running a short script.
    if setting("TARGET") == "x86_64-unknown-linux-gnu" && !setting("CARGO_CFG_TARGET_FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    if !setting("LANGC_COUNT_PAIRS").is_empty() {
        return println!("cargo::rustc-cfg=count_pairs");
    }
    let is_optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    let is_checked = std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some();
    let is_known = matches!(setting("CARGO_CFG_TARGET_ARCH").as_str(), "x86_64" | "aarch64");
    if is_optimised && is_known && !is_checked {
        match risky_flag(setting("CARGO_ENCODED_RUSTFLAGS").split('\x1f')) {
            Some(flag) => {
                println!("cargo::warning=`{flag}` may prevent sibling calls, so the interpreter will be slower")
            }
            None => println!("cargo::rustc-cfg=sibling_calls"),
        }
    }
}

/// The first of the words of `RUSTFLAGS` that may prevent sibling calls.
pub fn risky_flag<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    while let Some(word) = words.next() {
        // An option may be written `-C name=value`, `-Cname=value`, `--codegen name=value` or `--codegen=name=value`.
        let option = match word {
            "-C" | "--codegen" => words.next(),
            _ if word.starts_with("-Z") => return Some(word),
            _ => word.strip_prefix("-C").or(word.strip_prefix("--codegen=")),
        };
        if option.is_some_and(|option| !is_harmless(option)) {
            return option;
        }
    }
    None
}

fn is_harmless(option: &str) -> bool {
    let (name, value) = option.split_once('=').unwrap_or((option, ""));
    match name.replace('_', "-").as_str() {
        "opt-level" => matches!(value, "2" | "3"),
        "debug-assertions" | "overflow-checks" | "instrument-coverage" => matches!(value, "n" | "no" | "off" | "false"),
        name => HARMLESS.split_whitespace().any(|harmless| harmless == name),
    }
}
