//! The build script chooses sibling calls only under flags that are known to allow them.

#[path = "../../build.rs"]
#[allow(dead_code, reason = "its `main` is for Cargo")]
mod build_script;

#[test]
fn flags_that_may_prevent_sibling_calls_are_noticed() {
    let risky = |flags: &'static str| build_script::risky_flag(flags.split(' '));
    for flags in ["", "-D warnings", "-C target-cpu=native -Copt-level=3", "-Cdebug_assertions=off -Clink-arg=-s"] {
        assert_eq!(risky(flags), None, "{flags}");
    }
    assert_eq!(risky("-C lto -C opt-level=1"), Some("opt-level=1"));
    assert_eq!(risky("-Cdebug-assertions"), Some("debug-assertions"));
    assert_eq!(risky("--codegen=instrument-coverage"), Some("instrument-coverage"));
    assert_eq!(risky("--codegen llvm-args=-disable-tail-calls"), Some("llvm-args=-disable-tail-calls"));
    assert_eq!(risky("-Zsanitizer=address"), Some("-Zsanitizer=address"));
}
