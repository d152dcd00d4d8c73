//! The conventions of the source tree that the compiler cannot check.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::project_path;

/// The only files that may lift the ban on `unsafe`. All but the last do so for their folders.
const MAY_ALLOW_UNSAFE: [&str; 5] =
    ["src/system/mod.rs", "src/runtime/mod.rs", "src/vm/mod.rs", "src/native/jit/mod.rs", GRANTS_C_CALLS];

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

/// The first name of each path at the start of `text`, which is written either as `a::b` or as `{a::b, c}`.
fn first_names(text: &str) -> Vec<&str> {
    let Some(list) = text.strip_prefix('{') else { return vec![first_name(text)] };
    let mut depth = 0;
    let separates = |c: char| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    };
    list.split(';').next().unwrap().split(separates).map(first_name).filter(|name| !name.is_empty()).collect()
}

/// The first name of each path that starts at `crate`.
fn imported_folders(code: &str) -> Vec<&str> {
    code.split("crate::").skip(1).flat_map(first_names).filter(|name| !name.is_empty()).collect()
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

/// The folders whose `mod.rs` opens with a list of their files, from the lowest layer to the highest.
const LAYERED_FOLDERS: &[&str] = &[
    "project",
    "modules",
    "typeck",
    "typeck/types",
    "typeck/infer",
    "lower",
    "opt",
    "opt/analysis",
    "opt/framework",
    "opt/transform",
    "bytecode",
    "bytecode/format",
    "bytecode/cfg",
    "bytecode/lower",
    "bytecode/passes",
    "bytecode/passes/borrow",
    "bytecode/passes/refcount",
    "bytecode/emit",
    "bytecode/sharing",
    "native/translate",
    "tools/lsp",
];

/// What a file under `src/FOLDER` imports from that folder: the first name after the folder in each path.
fn imports_from<'a>(folder: &str, path: &Path, code: &'a str) -> Vec<&'a str> {
    let absolute = format!("crate::{}::", folder.replace('/', "::"));
    let mut paths: Vec<&str> = code.split(&absolute).skip(1).collect();
    let module = if path.ends_with("mod.rs") { path.parent().unwrap() } else { path };
    if module.parent() == Some(&Path::new("src").join(folder)) {
        paths.extend(code.split("super::").skip(1));
    }
    paths.into_iter().flat_map(first_names).collect()
}

/// A `mod.rs` imports all of its folder, so a file that imported from it would close a circle too.
#[test]
fn a_file_of_a_layered_folder_imports_only_those_before_it() {
    for folder in LAYERED_FOLDERS {
        let root = Path::new("src").join(folder);
        let header = fs::read_to_string(project_path("").join(root.join("mod.rs"))).unwrap();
        let layers: Vec<&str> =
            header.lines().filter_map(|line| line.strip_prefix("//! - `")).map(first_name).collect();
        for (path, text) in rust_files(&root).into_iter().filter(|(path, _)| *path != root.join("mod.rs")) {
            let own = first_name(path.strip_prefix(&root).unwrap().to_str().unwrap());
            let Some(position) = layers.iter().position(|&layer| layer == own) else {
                panic!("src/{folder}/mod.rs does not list `{own}`");
            };
            for imported in imports_from(folder, &path, &without_comments(&text)) {
                let is_before = layers[..=position].contains(&imported);
                assert!(is_before, "{} imports `{imported}`, which is not before it in {folder}", path.display());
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
            assert!(
                !matches!(imported, "parse" | "modules" | "typeck" | "lower"),
                "{} imports `{imported}`",
                path.display()
            );
        }
    }
}

#[test]
fn imports_are_found_however_they_are_written() {
    let code = "use crate::{ir::{self, Expr},\n vm,\n};\nuse crate::opt::Selection;\nfn f() { crate::cli::main() }";
    assert_eq!(imported_folders(code), ["ir", "vm", "opt", "cli"]);

    let code = "use super::{state::Infer, Checked};\nuse crate::typeck::tree::Expr;";
    assert_eq!(imports_from("typeck", Path::new("src/typeck/infer/call.rs"), code), ["tree"]);
    assert_eq!(imports_from("typeck/infer", Path::new("src/typeck/infer/call.rs"), code), ["state", "Checked"]);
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
