//! The optimiser: each pass by itself, and what they achieve together.

mod clean_up;
mod fixpoint;
mod in_place;
mod promises;
mod reshaping;

use crate::ir;
use crate::lower::Roots;
use crate::opt::Selection;
use crate::pipeline::{Compilation, Tier, with_deep_stack};
use crate::project::Search;
use crate::source::render_all;
use crate::tests::common::{project_path, snapshot_text};
use crate::tests::harness::settings;

/// The passes that bring a program to A-normal form.
const NORMAL: &[&str] = &["explode", "flatten-lets"];

/// Enough passes to clear up after any other.
const CLEAN_UP: &[&str] = &[
    "explode",
    "flatten-lets",
    "inline-immediate",
    "local-aliases",
    "inline-locals",
    "known-match",
    "dead-locals",
    "match-of-match",
    "thread-jumps",
    "simplify-joins",
];

/// The IR after these passes, verified after each of them. It must have reached a fixpoint.
fn optimised(source: &str, passes: Selection) -> String {
    with_deep_stack(|| {
        let mut compilation = Compilation::new(settings(passes, Tier::Vm));
        let entry = compilation.sources.add("main.lang", source);
        let roots = if source.contains("main =") { Roots::Main } else { Roots::Tests };
        let translated = compilation.translate(entry, &Search::nowhere(), roots);
        let program = translated.and_then(|mut program| compilation.optimise(&mut program, None).map(|()| program));
        let program =
            program.unwrap_or_else(|_| panic!("{}", render_all(&compilation.sources, &compilation.diagnostics, false)));
        assert!(!compilation.optimised.hit_cap, "no fixpoint for {source}");
        ir::print(&program)
    })
}

/// Checks that `pass`, added to `helpers`, changes `rewritten` and leaves each of `near_misses` alone.
/// `snapshots/opt/PASS.snap` holds each source and its result.
#[track_caller]
fn check(pass: &str, helpers: &[&str], rewritten: &str, near_misses: &[&str]) {
    let with = Selection::only(helpers.iter().copied().chain([pass])).unwrap();
    let without = with.skip([pass]).unwrap();
    let case = |title: &str, source: &str, changes: bool| {
        let source =
            source.lines().map(|line| line.strip_prefix("        ").unwrap_or(line)).collect::<Vec<_>>().join("\n");
        let result = optimised(&source, with);
        assert_eq!(result != optimised(&source, without), changes, "{pass}, {title}:\n{source}\n{result}");
        format!("----- {title}\n{}\n----- result\n{result}", source.trim())
    };
    let mut cases = vec![case("rewritten", rewritten, true)];
    cases.extend(near_misses.iter().map(|source| case("left alone", source, false)));
    snapshot_text("opt", pass, &cases.join("\n"));
}

#[test]
fn every_pass_has_a_snapshot_and_a_place_in_the_manual() {
    let manual = std::fs::read_to_string(project_path("docs/optimiser.md")).unwrap();
    let sentences = std::fs::read_to_string(project_path("src/tools/explain/passes.txt")).unwrap();
    for pass in crate::opt::pass_names() {
        assert!(project_path(&format!("snapshots/opt/{pass}.snap")).exists(), "{pass} has no snapshot");
        assert!(manual.contains(&format!("| `{pass}` |")), "{pass} is not in the manual");
        assert!(
            sentences.lines().any(|line| line.starts_with(&format!("{pass} "))),
            "`explain` cannot describe {pass}"
        );
    }
}

#[test]
fn an_unknown_name_lists_the_passes() {
    let message = Selection::only(["inline"]).unwrap_err().to_string();
    assert!(message.contains("`inline`") && crate::opt::pass_names().all(|name| message.contains(name)), "{message}");
}
