//! Decides whether the interpreter's handlers may call each other directly.
//!
//! Stable Rust does not guarantee sibling calls. They are made in optimised builds for these processors, as long as
//! no local's address escapes, which debug assertions can cause. Elsewhere each handler returns to a loop.

fn main() {
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    let is_optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    let is_checked = std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some();
    let is_known = matches!(setting("CARGO_CFG_TARGET_ARCH").as_str(), "x86_64" | "aarch64");
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(sibling_calls, fuzzing)");
    if is_optimised && is_known && !is_checked {
        println!("cargo::rustc-cfg=sibling_calls");
    }
}
