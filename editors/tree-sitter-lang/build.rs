//! Compiles the parser for the tests.

fn main() {
    println!("cargo::rerun-if-changed=src");
    // The generator must build even if what it generates is missing.
    if std::path::Path::new("src/parser.c").exists() {
        cc::Build::new().include("src").files(["src/parser.c", "src/scanner.c"]).warnings(false).compile("lang");
    }
}
