//! What a crash says: its message, its line, and the calls that led there.

use crate::tests::common::snapshot;
use crate::tests::harness::{every_mode, run};

/// The report must be the same in every mode.
fn check(name: &str, source: &str) {
    let reports = every_mode().map(|settings| run(source.trim(), &settings).report);
    assert!(reports.iter().all(|report| *report == reports[0]), "{}", reports.join("\n"));
    snapshot("crashes", name, source, &reports[0]);
}

#[test]
fn inlined_calls_are_in_the_chain() {
    check(
        "inlined",
        "
use lang.io
ratio = (total: Int, count: Int) => total / count
mean = (total: Int, count: Int) => ratio(total, count) + 1
main = () => println(mean(10, io.args().length()))",
    );
}

#[test]
fn an_index_out_of_range_gives_both_numbers() {
    check("index", "use lang.io\nmain = () => println(Array.fill(io.args().length() + 3, 0)[7])");
}

#[test]
fn a_crash_in_the_library_points_at_the_users_call() {
    for settings in every_mode() {
        let report = run("use lang.io\nfirst = (xs: List[String]) =>\n  xs.head().expect(\"no word\")\nmain = () => println(first(io.args()))", &settings).report;
        assert!(report.starts_with("crash: no word") && report.contains("[ main.lang:3:"), "{report}");
    }
}

#[test]
fn long_chains_are_folded() {
    let source = "
use lang.io
ping :: Int => Int = n => if (n == 0) crash(\"the bottom\") else 1 + pong(n - 1) / 2
pong :: Int => Int = n => 1 + ping(n) / 3
main = () => println(ping(io.args().length() + 100000))";
    for settings in every_mode() {
        let report = run(source, &settings).report;
        assert!(report.contains("more") && report.contains("at main.main") && report.lines().count() < 150, "{report}");
    }
}

#[test]
fn a_global_that_needs_itself_is_named() {
    for settings in every_mode() {
        let crash = run("size :: Int = grow(1)\ngrow :: Int => Int = n => size + n\nmain = () => size", &settings)
            .crash
            .unwrap();
        assert_eq!(crash.message, "the global `main.size` needs its own value");
    }
}

#[test]
fn a_missing_c_function_crashes_at_its_first_call() {
    for (place, message) in
        [("", "has no function \"no_such\""), ("from \"libnone.so\"", "cannot load the C library \"libnone.so\"")]
    {
        let source = format!("gone :: () => Int = extern \"no_such\" {place}\nmain = () => {{ println(1); gone() }}");
        for settings in every_mode() {
            let ran = run(&source, &settings);
            assert!(ran.output == "1\n" && ran.report.contains(message), "{ran:?}");
        }
    }
}
