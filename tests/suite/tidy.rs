//! The conventions of the source tree that the compiler cannot check.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::project_path;

/// The only files that may lift the ban on `unsafe`. The first three do so for their folders.
const MAY_ALLOW_UNSAFE: [&str; 4] = ["src/runtime/mod.rs", "src/vm/mod.rs", "src/native/jit/mod.rs", GRANTS_C_CALLS];

/// It declares one `unsafe fn`, which asks the host for a promise and does nothing unsafe itself.
const GRANTS_C_CALLS: &str = "src/embed/engine.rs";

/// Each Rust file under a folder of the project, with its path from the project's root.
fn rust_files(folder: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
    let mut files = Vec::new();
    for entry in fs::read_dir(project_path("").join(&folder)).unwrap().map(Result::unwrap) {
        let path = folder.as_ref().join(entry.file_name());
        if entry.path().is_dir() {
            files.extend(rust_files(path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push((path, fs::read_to_string(entry.path()).unwrap()));
        }
    }
    files
}

fn without_comments(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn first_name(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The first name of each path that starts at `crate`, whether it is written `crate::a::b` or `crate::{a::b, c}`.
fn imported_folders(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        let Some(list) = path.strip_prefix('{') else {
            names.push(first_name(path));
            continue;
        };
        let mut depth = 0;
        let separates = |c: char| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            c == ',' && depth == 0
        };
        names.extend(list.split(';').next().unwrap().split(separates).map(first_name));
    }
    names.retain(|name| !name.is_empty());
    names
}

/// The folders of `src`, in the order of the table in `docs/architecture.md`.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(project_path("docs/architecture.md")).unwrap();
    page.lines().filter_map(|line| line.strip_prefix("| `src/")).map(|rest| first_name(rest).into()).collect()
}

#[test]
fn each_module_opens_with_its_job() {
    for (path, text) in [rust_files("src"), rust_files("tests")].concat() {
        assert!(text.starts_with("//! "), "{} does not open with `//!`", path.display());
    }
}

#[test]
fn each_pass_opens_with_an_example_and_a_reason() {
    for (path, text) in rust_files("src/opt/passes").iter().filter(|(_, text)| text.contains("pub const PASS:")) {
        let header = text.split("\n\n").next().unwrap();
        let is_complete = header.contains("before:") && header.contains("after:") && !header.ends_with("```");
        assert!(is_complete, "{} should show a program before and after, and then say why it is safe", path.display());
    }
}

#[test]
fn a_folder_imports_only_those_above_it() {
    let layers = layers();
    let mut folders: Vec<_> = fs::read_dir(project_path("src")).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.retain(|path| path.is_dir() && !layers.iter().any(|layer| path.ends_with(layer)));
    assert!(folders.is_empty(), "docs/architecture.md does not list {folders:?}");

    for (index, layer) in layers.iter().enumerate() {
        for (path, text) in rust_files(Path::new("src").join(layer)) {
            for imported in imported_folders(&without_comments(&text)) {
                let is_above = layers[..=index].iter().any(|above| above == imported);
                assert!(is_above, "{} imports `{imported}`, which is not above it", path.display());
            }
        }
    }
}

#[test]
fn the_back_end_imports_no_front_end() {
    for (path, text) in
        ["ir", "opt", "bytecode", "runtime", "vm", "native"].map(|name| rust_files(format!("src/{name}"))).concat()
    {
        for imported in imported_folders(&without_comments(&text)) {
            assert!(!matches!(imported, "parse" | "typeck"), "{} imports `{imported}`", path.display());
        }
    }
}

#[test]
fn imports_are_found_however_they_are_written() {
    let code = "use crate::{ir::{self, Expr},\n vm,\n};\nuse crate::opt::Selection;\nfn f() { crate::cli::main() }";
    assert_eq!(imported_folders(code), ["ir", "vm", "opt", "cli"]);
}

#[test]
fn unsafe_code_stays_in_its_modules() {
    assert!(fs::read_to_string(project_path("Cargo.toml")).unwrap().contains("unsafe_code = \"deny\""));
    for (path, text) in rust_files("src") {
        let code = without_comments(&text);
        let may_allow = MAY_ALLOW_UNSAFE.iter().any(|allowed| path == Path::new(allowed));
        assert!(may_allow || !code.contains("unsafe_code"), "{} allows unsafe code", path.display());
        if path == Path::new(GRANTS_C_CALLS) {
            assert_eq!((code.matches("unsafe_code").count(), code.matches("unsafe fn").count()), (1, 1));
            assert!(!code.contains("unsafe {"), "{GRANTS_C_CALLS} has an unsafe block");
        }
    }
}
