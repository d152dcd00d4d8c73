//! Budgets end a call, and the next one has them whole again.

use langc::{Capture, Engine, ErrorKind};

use super::{HOT, engines, fetch};

#[test]
fn each_budget_ends_a_call_and_is_whole_for_the_next() {
    let source = "spin :: Int => Int = n => if (n == 0) 0 else spin(n - 1)
        deep :: Int => String = n => if (n == 0) \"\" else deep(n - 1).trim()
        f = (what: Int, n: Int) => match(what) {
          case 0 = spin(n)
          case 1 = deep(n).length()
          case _ = List.range(0, n).reverse().toArray().length()
        }";
    for engine in engines() {
        let run = fetch::<fn(i64, i64) -> i64>(engine.fuel(5_000_000).max_stack(1 << 20).max_heap(2 << 20), source);
        let ends =
            [(ErrorKind::OutOfFuel, 2_000_000), (ErrorKind::StackOverflow, 5000), (ErrorKind::OutOfMemory, 25_000)];
        for (what, (kind, within)) in (0..).zip(ends).cycle().take(9) {
            assert_eq!(run.call(what, 100_000_000).unwrap_err().kind(), kind);
            assert!(run.call(what, within).is_ok(), "{kind:?}");
        }
    }
}

#[test]
fn built_ins_spend_fuel_on_what_they_go_through() {
    let works = [
        "if (text == other) 1 else 0",
        "if (text < other) 1 else 0",
        "if (text.startsWith(other)) 1 else 0",
        "if (text.endsWith(other)) 1 else 0",
        "if (text.contains(\"x\")) 1 else 0",
        "if (\"x\".contains(text)) 1 else 0",
        "text.parseInt().getOr(0)",
        "text.parseFloat().getOr(0.0).toInt()",
        "spaces.trim().length()",
        "text.toUpper().length()",
        "text.reverse().length()",
        "(text + other).length()",
        "text.replace(\"x\", \"y\").length()",
        "\"x\".repeat(text.length()).length()",
        "Array.fill(text.length(), n).push(n).length()",
        "wide.slice(wide.length() / 4 * 3, wide.length()).length()",
        "{ print(text); 1 }",
    ];
    let (zeros, spaces, wide) = ("0".repeat(1 << 20), " ".repeat(1 << 20), "é".repeat(1 << 20));
    for work in works {
        let source = format!(
            "f :: (String, String, String, String, Int) ~> Int = (text, other, spaces, wide, n) =>
               if (n == 0) 0 else ({work}) + f(text, other, spaces, wide, n - 1)"
        );
        // Unoptimised, the work is not moved out of the loop.
        let engine = Engine::new().optimise(false).fuel(50_000).stdout(std::io::sink());
        let run = fetch::<fn(String, String, String, String, i64) -> i64>(engine, &source);
        let outcome = run.call(&zeros, &zeros, &spaces, &wide, 100).map_err(|error| error.kind());
        assert_eq!(outcome, Err(ErrorKind::OutOfFuel), "{work}");
    }
}

#[test]
fn what_built_ins_allocate_counts_against_the_heap() {
    for huge in ["\"x\".repeat(n).length()", "Array.fill(n, 0).push(1).length()", "1.0.toFixed(n).length()"] {
        let run = fetch::<fn(i64) -> i64>(Engine::new().max_heap(1 << 20), &format!("f = (n: Int) => {huge}"));
        assert_eq!(run.call(1 << 30).unwrap_err().kind(), ErrorKind::OutOfMemory, "{huge}");
    }
}

#[test]
fn so_do_the_copies_that_cross() {
    let source = "f = (text: String) => List.range(0, 1000).map(_ => text)";
    let repeat = fetch::<fn(String) -> Vec<String>>(Engine::new().max_heap(1 << 20), source);
    for bytes in [100_000, 2 << 20] {
        assert_eq!(repeat.call("x".repeat(bytes)).unwrap_err().kind(), ErrorKind::OutOfMemory);
    }
    assert_eq!(repeat.call("x").unwrap().len(), 1000);
}

const CRASHING: &str = "table = trace(\"size\", 3000).toString().repeat(1000).split(\"3\").toArray()
    f = (n: Int) => {
      held = (List.range(0, 20).map(i => \"item ${i + n}\"), Array.fill(400, \"${n}\"))
      table[n].length() + held.0.length() + held.1.push(\"\").length()
    }";

#[test]
fn globals_outlive_crashes_and_are_evaluated_once() {
    for engine in engines() {
        let traced = Capture::new();
        let run = fetch::<fn(i64) -> i64>(engine.stderr(traced.clone()).max_heap(512 << 10), CRASHING);
        for round in 0..HOT / 20 {
            assert_eq!(run.call(-1 - round).unwrap_err().kind(), ErrorKind::Crash);
            assert_eq!(run.call(1 + round % 1000).unwrap(), 3 + 20 + 401);
        }
        assert_eq!(traced.take(), "size: 3000\n");
    }
}

#[test]
fn a_global_that_ran_out_of_a_budget_is_tried_again() {
    let source = "spin :: Int => Int = n => if (n == 0) 0 else spin(n - 1)
        slow = List.range(0, 5).map(n => \"${n + spin(100_000)}\")
        f = (before: Int) => spin(before) + slow.length()";
    let run = fetch::<fn(i64) -> i64>(Engine::new().optimise(false).fuel(800_000), source);
    assert_eq!(run.call(600_000).unwrap_err().kind(), ErrorKind::OutOfFuel);
    assert_eq!([run.call(0).unwrap(), run.call(600_000).unwrap()], [5, 5]);
}

const CRASHING_AMONG_PROCESSES: &str = "process Node(load: List[String]) {
      var peers = []
      handle Meet(peer: Node) = { peers := [peer, ..peers] }
      handle Divide(n: Int) = println(load.length() / n)
    }
    f = (n: Int) => {
      nodes = List.range(0, 20).map(i => new Node([\"${i}\"]))
      nodes.each(node => nodes.each(peer => node ! Meet(peer)))
      nodes.at(0) ! Divide(n)
      n
    }";

#[test]
fn a_crash_in_a_process_ends_only_that_call() {
    let output = Capture::new();
    let run = fetch::<fn(i64) -> i64>(Engine::new().stdout(output.clone()).max_heap(1 << 20), CRASHING_AMONG_PROCESSES);
    for _ in 0..20 {
        assert_eq!(run.call(0).unwrap_err().message(), "division by zero");
        assert_eq!((run.call(1).unwrap(), output.take()), (1, "1\n".into()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_over_100_000_crashes() {
    // Other tests' memory must not count, so this one runs again in a process of its own.
    const ALONE: &str = "LANGC_TEST_RUNS_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        let output = command.arg("memory_stays_flat").env(ALONE, "1").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(output.status.success() && report.contains("1 passed"), "{report}");
    }
    let resident_kib = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
        line.trim().trim_end_matches(" kB").parse::<i64>().unwrap()
    };
    for (source, bad, crashes) in [(CRASHING, -1, 100_000), (CRASHING_AMONG_PROCESSES, 0, 2000)] {
        let run = fetch::<fn(i64) -> i64>(Engine::new().stderr(std::io::sink()), source);
        let resident_after = |crashes| {
            (0..crashes).for_each(|_| assert_eq!(run.call(bad).unwrap_err().kind(), ErrorKind::Crash));
            resident_kib()
        };
        // The first crashes make the code hot, and compiling it takes memory once.
        let (before, after) = (resident_after(crashes), resident_after(crashes));
        assert!(after - before < 1024, "from {before} KiB to {after} KiB");
    }
}
