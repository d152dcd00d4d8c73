//! `langc run --profile`.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use super::data_of;
use crate::harness::{Finished, TIERS, folder_with, langc, snapshot};

/// The time goes to line 4, which is inlined, and line 10 copies because of line 11.
const PLANTED: &str = "use lang.io

mix :: (Int, Int) => Int = (x, m) =>
  (x * 7 + 1) % m * 3 % (m + 2) * 5 % (m + 4) * 11 % (m + 6) * 13 % (m + 8) * 17 % (m + 10) * 19 % (m + 12)

spin :: (Int, Int, Int) => Int = (n, x, m) => if (n == 0) x else spin(n - 1, mix(x, m), m)

bump :: (Array[Int], Int) => Int = (cells, i) => {
  total = cells.sum()
  changed = cells.set(i, total)
  changed.sum() + cells.sum()
}

work :: Int => Int = zero =>
  spin(2_000_000, 1, 1_000_003 + zero) + List.range(0, 50).map(i => bump(Array.fill(100 + zero, i), i)).sum()
";

fn run(source: &str, options: &[&str]) -> Finished {
    langc(folder_with(&[("main.lang", source)]).path(), &[&["run", "main.lang"], options].concat(), b"")
}

/// The report, of a run that must print and end as it does without the profiler.
fn profile(source: &str, options: &[&str]) -> String {
    let (plain, profiled) = (run(source, options), run(source, &[options, &["--profile"]].concat()));
    assert_eq!((profiled.status, &profiled.stdout), (plain.status, &plain.stdout), "{}", profiled.stderr);
    let crash = plain.stderr.lines().next().unwrap_or_default();
    assert!(plain.status != Some(1) && profiled.stderr.contains(crash), "{}{}", profiled.stderr, plain.stderr);
    profiled.stderr
}

/// The lines under a heading.
fn table<'a>(report: &'a str, title: &str) -> Vec<&'a str> {
    report.lines().skip_while(|line| !line.starts_with(title)).skip(1).take_while(|line| !line.is_empty()).collect()
}

#[track_caller]
fn assert_finds_what_was_planted(report: &str) {
    assert!(table(report, "Hottest functions")[1].ends_with(" main.mix"), "{report}");
    assert!(table(report, "Hottest lines")[1].contains(" main.lang:4 "), "{report}");
    let copies = [
        "  main.lang:10:19  changed = cells.set(i, total)",
        "    copied 50 times, 40.0 kB in all, because `cells` is used later:",
        "    main.lang:11:25  changed.sum() + cells.sum()",
    ];
    assert_eq!(table(report, "Updates that had to copy"), copies, "{report}");
}

#[test]
fn the_hot_line_and_the_copy_are_named_on_each_tier() {
    let source = format!("{PLANTED}main = () => println(work(io.args().length()))");
    TIERS.iter().for_each(|tier| assert_finds_what_was_planted(&profile(&source, &[tier, "--verify"])));
}

#[test]
fn processes_are_sampled() {
    let source = format!(
        "{PLANTED}process Worker() {{ handle Go(zero: Int) = {{ println(work(zero)); finish() }} }}
         main = () => new Worker() ! Go(io.args().length())"
    );
    TIERS.iter().for_each(|tier| assert_finds_what_was_planted(&profile(&source, &[tier])));
}

#[test]
fn parallel_work_is_sampled() {
    let source = format!(
        "{PLANTED}main = () => {{ m = 1_000_003 + io.args().length(); println(Array.parallelInit(40, i => spin(100_000, i, m)).sum()) }}"
    );
    for tier in TIERS {
        let report = profile(&source, &[tier]);
        assert!(table(&report, "Hottest lines")[1].contains(" main.lang:4 "), "{report}");
    }
}

#[test]
fn allocations_are_put_down_to_their_lines() {
    let source = "use lang.io
data Tree = Leaf | Node(Tree, Tree)
grow :: Int => Tree = depth => if (depth == 0) Leaf else
  Node(grow(depth - 1), grow(depth - 1 + depth / 100))
size :: Tree => Int = tree => match(tree) { case Leaf = 0  case Node(left, right) = size(left) + size(right) + 1 }
main = () => {
  wide = Array.fill(1_000_000 + io.args().length(), 1)
  println(size(grow(17 + io.args().length())) + wide.sum())
}";
    for tier in TIERS {
        let report = profile(source, &[tier, "--verify"]);
        let objects = |place: &str| -> u64 {
            let rows = table(&report, "Allocations").into_iter().filter(|row| row.contains(place));
            rows.map(|row| row.split_whitespace().nth(2).unwrap().replace(',', "").parse::<u64>().unwrap()).sum()
        };
        assert!(
            table(&report, "Allocations")[1].trim().starts_with("8.0 MB") && objects("main.lang:7 ") < 5,
            "{report}"
        );
        // There are 131,071 nodes.
        assert!((125_000..137_000).contains(&objects("main.lang:4 ")), "{report}");
        assert!(report.contains("No update had to copy."), "{report}");
    }
}

#[test]
fn each_copy_has_its_reason() {
    let source = r#"use lang.io

data Game = Game(board: Array[Int], turn: Int)

table = Array.fill(trace("size", 11), 0)

fillIn :: (Array[Int], Int) => Array[Int] = (cells, i) =>
  if (i == cells.length()) cells else fillIn(cells.set(i, i), i + 1)

byTheCaller :: Int ~> Unit = size => {
  blank = Array.fill(size, 0)
  println(fillIn(blank, 0))
  println(blank)
}

byARecord :: Game ~> Unit = game => {
  println(game.board.set(0, 1))
  println(game)
}

byFill :: Int ~> Unit = size => {
  grid = Array.fill(2, Array.fill(size, 0))
  println(grid.update(0, row => row.set(0, 1)))
}

ofText :: String ~> Unit = text => {
  println((text + "!").reverse())
  println(text)
}

ofAMap :: HashMap[Int, Int] ~> Unit = ages => {
  println(ages.set(1, 5))
  println(ages)
}

main = () => {
  zero = io.args().length()
  byTheCaller(14 + zero)
  games = List.range(0, 2 + zero).map(turn => Game(Array.fill(13, 0), turn))
  games.sortBy(game => game.turn).each(byARecord)
  byFill(12 + zero)
  println(table.set(zero, 1))
  ofText("ab".repeat(500 + zero))
  ofAMap(List.range(0, 100 + zero).map(n => (n, n)).toHashMap())
}"#;
    let copies = TIERS.map(|tier| {
        let report = run(source, &[tier, "--profile"]).stderr;
        assert!(report.contains("Updates that had to copy"), "{report}");
        table(&report, "Updates that had to copy").join("\n")
    });
    assert!(copies.iter().all(|each| *each == copies[0]), "{copies:#?}");
    snapshot("tools", "profile_copies", source, &copies[0]);
}

#[test]
fn a_run_that_crashes_or_exits_is_reported_too() {
    let deep = "deep :: Int => List[Int] = n => deep(n + 1).reverse()";
    for ending in ["println(1 / zero)", "io.exit(7 + zero)", "println(deep(zero))"] {
        let source = format!("use lang.io\n{deep}\nmain = () => {{ zero = io.args().length(); println(1); {ending} }}");
        for tier in TIERS {
            assert!(profile(&source, &[tier, "--max-stack=8M"]).starts_with("\nprofile: "), "{ending} {tier}");
        }
    }
}

#[test]
fn a_signal_ends_the_run_after_the_report() {
    let endless = "main = () => println(spin(-1, 1, 1_000_003 + trace(\"started\", io.args().length())))";
    let folder = folder_with(&[("main.lang", &format!("{PLANTED}{endless}"))]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_langc"));
    command.args(["main.lang", "--profile=out.html"]).current_dir(&folder).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains("started"));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {0}; kill -TERM {0}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(lines.collect::<Vec<_>>().iter().any(|line| line.starts_with("profile: ")));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert!(folder.path().join("out.html").exists());
}

#[test]
fn the_flame_graph_stacks_inlined_calls_and_keeps_text_as_text() {
    let source = PLANTED
        .replace("% (m + 12)", "% (m + 12) // </pre><b> @@data@@")
        .replace(" * 13 % (m + 8) * 17 % (m + 10)", "");
    let folder = folder_with(&[("<i>.lang", &format!("{source}main = () => println(work(io.args().length()))"))]);
    assert_eq!(langc(folder.path(), &["<i>.lang", "--profile=out.html"], b"").status, Some(0));
    let page = std::fs::read_to_string(folder.path().join("out.html")).unwrap();
    assert!(page.contains("&lt;/pre&gt;&lt;b&gt; @@data@@") && page.contains("&lt;i&gt;.lang"));
    assert!(!page.contains("<b>") && !page.contains("<i>") && !page.contains("http"));

    // A box is its name, its depth, its left edge and its width.
    let data = data_of(&page);
    let boxes = data["bars"].as_array().unwrap();
    let widest = |name: &str| boxes.iter().filter(|each| each[0] == name).max_by_key(|each| each[3].as_u64()).unwrap();
    assert_eq!(widest("main.mix")[1].as_u64(), widest("main.spin")[1].as_u64().map(|depth| depth + 1));
    let ground: u64 = boxes.iter().filter(|each| each[1] == 0).map(|each| each[3].as_u64().unwrap()).sum();
    assert_eq!(data["samples"], ground);
}

#[test]
fn the_flame_graph_folds_recursion() {
    let source = "use lang.io
odd :: Int => Int = n => if (n < 2) n else even(n - 1) * 3 % (n + 7) + even(n - 2)
even :: Int => Int = n => if (n < 2) n else odd(n - 1) * 5 % (n + 9) + odd(n - 2)
main = () => println(odd(31 + io.args().length()))";
    let folder = folder_with(&[("main.lang", source)]);
    assert_eq!(langc(folder.path(), &["main.lang", "--profile=out.html", "--tier=vm"], b"").status, Some(0));
    let data = data_of(&std::fs::read_to_string(folder.path().join("out.html")).unwrap());
    let boxes = data["bars"].as_array().unwrap().iter().filter(|each| each[0] == "main.even");
    assert_eq!(boxes.map(|each| each[1].as_u64().unwrap()).collect::<Vec<_>>(), [2]);
}

#[test]
fn a_page_that_cannot_be_written_is_refused_before_the_run() {
    for page in ["--profile=main.lang", "--profile=missing/out.html", "--profile=."] {
        let refused = run("main = () => println(1)", &[page]);
        assert_eq!((refused.status, refused.stdout.as_str()), (Some(1), ""), "{page}: {}", refused.stderr);
    }
}

#[test]
fn only_a_run_can_be_profiled() {
    let folder = folder_with(&[("main.lang", "main = () => 1"), ("main.kai", "1")]);
    for args in [&["check", "main.lang"][..], &["main.lang", "--dump=opt"], &["main.kai"]] {
        let refused = langc(folder.path(), &[args, &["--profile"]].concat(), b"");
        assert!(refused.status == Some(64) && refused.stderr.contains("profile"), "{args:?}: {}", refused.stderr);
    }
}

#[cfg(all(feature = "native", target_os = "linux"))]
#[test]
fn machine_code_has_names_under_perf() {
    let source = "use lang.io\ntwice = (n: Int) => n * 2\nmain = () => println(twice(io.args().length()))";
    let line = "PERF_BUILDID_DIR=. $0 main.lang -O0 --tier=native & wait; cat /tmp/perf-$!.map; rm /tmp/perf-$!.map";
    let map = crate::harness::shell(source, line).stdout;
    assert!(map.lines().any(|line| line.ends_with(" main.twice")), "{map}");
}
