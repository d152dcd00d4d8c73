//! Kempe, Kai and Kihi.

mod kai;
mod kai_automatic;
mod kai_compiler;
mod kai_modules;
mod kempe;
#[cfg(feature = "native")]
mod kempe_from_c;
mod kempe_random;
mod kihi;

use crate::harness::{Finished, folder_with, langc, snapshot};

/// Runs `source` as a file of this name.
fn run(name: &str, source: &str, options: &[&str]) -> Finished {
    langc(folder_with(&[(name, source)]).path(), &[&["run", name], options].concat(), b"")
}

#[track_caller]
fn output(name: &str, source: &str, options: &[&str]) -> String {
    let ran = run(name, source, options);
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{source} {options:?}");
    ran.stdout
}

#[track_caller]
fn assert_fails(name: &str, source: &str, options: &[&str], status: i32, fragment: &str) {
    let ran = run(name, source, options);
    assert!(ran.status == Some(status) && ran.stderr.contains(fragment), "{source:.300} {options:?}: {ran:?}");
}

/// One snapshot of several programs that all end with `status`, each with what it wrote to the error stream.
fn snapshot_failures(title: &str, name: &str, status: i32, sources: &[&str]) {
    let reports = sources.iter().map(|source| {
        let ran = run(name, source, &[]);
        assert_eq!(ran.status, Some(status), "{source}: {}", ran.stderr);
        ran.stderr
    });
    snapshot("guests", title, &sources.join("\n\n"), &reports.collect::<Vec<_>>().join("\n"));
}

fn repl(language: &str, input: &str) -> Finished {
    langc(&std::env::temp_dir(), &["repl", "--lang", language], input.as_bytes())
}
