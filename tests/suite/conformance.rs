//! The acceptance cases in `tests/conformance`, each in every mode. Their expected results are model-labelled.
//!
//! Beside a case, `.out` is its exact output, `.in` its input, `.args` more words for the command line, and `.err`
//! holds `exit N` and then fragments that the error stream must have (`3x text`: exactly three times).

use std::path::Path;

use crate::common::cases;
use crate::harness::{Finished, langc};

const MODES: &[&[&str]] =
    &[&[], &["-O0", "--tier=vm", "--verify"], &["--tier=vm", "--verify"], &["--tier=native", "--verify"]];

fn beside(case: &Path, extension: &str) -> Vec<u8> {
    std::fs::read(case.with_extension(extension)).unwrap_or_default()
}

fn text_beside(case: &Path, extension: &str) -> String {
    String::from_utf8_lossy(&beside(case, extension)).into_owned()
}

/// Splits at white space, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

pub fn extra_words(case: &Path) -> Vec<String> {
    words(&text_beside(case, "args")).into_iter().map(String::from).collect()
}

pub fn input_of(case: &Path) -> Vec<u8> {
    beside(case, "in")
}

/// Gives the error stream.
pub fn check_case(case: &Path, mode: &[&str]) -> String {
    let (name, extra) = (case.file_name().unwrap().to_str().unwrap(), extra_words(case));
    let args: Vec<&str> =
        ["run", name].into_iter().chain(mode.iter().copied()).chain(extra.iter().map(String::as_str)).collect();
    let ran = langc(case.parent().unwrap(), &args, &input_of(case));
    check_outcome(case, &ran, &mode.join(" "));
    ran.stderr
}

pub fn check_outcome(case: &Path, ran: &Finished, mode: &str) {
    let name = case.display();
    let expected = text_beside(case, "err").to_lowercase();
    let mut lines = expected.lines();
    let status = lines.next().map_or(0, |line| line["exit ".len()..].parse().unwrap());
    assert_eq!(ran.status, Some(status), "{name} {mode:?}: {}", ran.stderr);
    assert_eq!(ran.stdout, text_beside(case, "out"), "{name} {mode:?}");
    for fragment in lines {
        let counted = fragment.split_once("x ").and_then(|(count, text)| Some((count.parse::<usize>().ok()?, text)));
        let found = ran.stderr.to_lowercase().matches(counted.map_or(fragment, |(_, text)| text)).count();
        assert!(
            counted.map_or(found > 0, |(count, _)| found == count),
            "{name} {mode:?}: no `{fragment}` in {}",
            ran.stderr
        );
    }
}

macro_rules! groups {
    ($($group:ident),*) => {$(
        #[test]
        fn $group() {
            for case in cases(concat!("tests/conformance/", stringify!($group))) {
                MODES.iter().for_each(|mode| _ = check_case(&case, mode));
            }
        }
    )*};
}

groups!(
    batteries, core, types, library, errors, source, optimiser, programs, c, processes, traits, syntax, released, kihi,
    kempe, kai
);

#[test]
fn updates_happen_in_place() {
    for case in cases("tests/conformance/in-place") {
        for tier in ["--tier=vm", "--tier=native"] {
            let stats = check_case(&case, &[tier, "--stats", "--verify"]);
            let copies = stats.lines().find_map(|line| line.strip_prefix("array-copies: ")).unwrap();
            assert!(copies.parse::<u32>().unwrap() <= 2, "{}: {copies} copies", case.display());
        }
    }
}

#[test]
fn examples_print_what_they_should() {
    for example in cases("examples") {
        assert!(example.with_extension("out").exists(), "{} has no expected output", example.display());
        assert_eq!(check_case(&example, &["--verify"]), "", "{} has something to say on stderr", example.display());
    }
}

#[cfg(feature = "native")]
#[test]
fn cranelift_finds_all_its_input_well_formed() {
    for case in
        ["library", "programs", "processes", "c"].iter().flat_map(|group| cases(&format!("tests/conformance/{group}")))
    {
        if !text_beside(&case, "err").starts_with("exit 1") {
            let listed = langc(case.parent().unwrap(), &[case.to_str().unwrap(), "--dump=native", "--fuel=9"], b"");
            assert_eq!(listed.status, Some(0), "{}: {}", case.display(), listed.stderr);
        }
    }
}

#[test]
fn kihi_gives_the_same_with_threads_or_the_peephole_optimiser() {
    for case in cases("tests/conformance/kihi") {
        [["--threads=4"], ["--peephole"]].iter().for_each(|mode| _ = check_case(&case, mode));
    }
}

#[test]
fn kai_gives_the_same_when_lambdas_are_compiled() {
    for case in cases("tests/conformance/kai") {
        check_case(&case, &["--auto-compile=1", "--verify"]);
    }
}
