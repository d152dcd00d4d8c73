//! What threads and processes hold outside the heap, and how they share the budgets.

use crate::opt::Selection;
use crate::pipeline::{Compilation, Settings, Tier, with_deep_stack};
use crate::runtime::{self, Budget, Console, Grants, Limits, Stop};
use crate::tests::harness::{Ran, every_mode, run, settings, translate};

const SMALL: Limits = Limits { heap: Some(8 << 20), stack: 4 << 20, fuel: None };

fn under(limits: Limits, source: &str) -> [Ran; 5] {
    every_mode().map(|settings| run(source, &Settings { limits, ..settings }))
}

#[track_caller]
fn assert_runs_out(budget: Budget, limits: Limits, source: &str) {
    for ran in under(limits, source) {
        assert_eq!(ran.crash.and_then(|crash| crash.budget), Some(budget), "{}", ran.output);
    }
}

#[track_caller]
fn assert_finishes(limits: Limits, source: &str) {
    for ran in under(limits, source) {
        assert_eq!((ran.output.as_str(), ran.report.as_str()), ("done\n", ""));
    }
}

#[test]
fn a_crash_message_counts_for_as_long_as_its_process_is_kept() {
    let keeping = |most: u32| {
        format!(
            r#"process Victim {{ handle Die = crash("x".repeat(1_000_000)) }}
            process Keeper {{
              var dead :: List[Victim] = []
              handle Next(n: Int) = if (n == 0) println("done") else {{
                (victim, me) = (new Victim(), self)
                watch(victim, _ => me ! Next(n - 1))
                victim ! Die
                dead := [victim, ..dead].take({most})
              }}
            }}
            main = () => new Keeper() ! Next(30)"#
        )
    };
    assert_finishes(SMALL, &keeping(2));
    assert_runs_out(Budget::Heap, SMALL, &keeping(30));
}

#[test]
fn watchers_count_though_they_capture_nothing() {
    let source = "process P { handle Go = {} }
        main = () => { p = new P(); List.range(0, 400_000).each(_ => watch(p, _ => {})) }";
    assert_runs_out(Budget::Heap, Limits { heap: Some(1 << 20), ..SMALL }, source);
}

#[test]
fn the_stacks_of_many_sleepers_count() {
    let source = "down :: Int ~> Int = n => if (n == 0) { lang.io.sleep(20.0); 1 } else (down(n - 1) * 3 + n) % 1000
        process P { handle Go = println(down(40_000)) }
        main = () => List.range(0, 32).each(_ => new P() ! Go)";
    assert_runs_out(Budget::Heap, SMALL, source);
}

#[test]
fn sleepers_take_turns_where_the_heap_cannot_pay_for_a_thread_each() {
    let source = r#"process Count { var left = 300; handle Done = { left -= 1; if (left == 0) println("done") } }
        process P { handle Go(count: Count) = { lang.io.sleep(0.005); count ! Done } }
        main = () => { count = new Count(); List.range(0, 300).each(_ => new P() ! Go(count)) }"#;
    assert_finishes(Limits { heap: Some(4 << 20), ..SMALL }, source);
}

#[test]
fn dead_cycles_are_freed_before_the_heap_runs_out() {
    for buffer in ["Array.fill(100_000, left)", "List.range(0, 20_000)"] {
        // Over half of the heap stays alive, so that it never grows enough for a collection to fall due.
        let source = format!(
            r#"process Job(boss: Boss, left: Int) {{
              var buffer = {buffer}
              var me :: Option[Job] = None
              handle Start = {{ me := Some(self); boss ! Next(left - 1) }}
            }}
            process Boss {{
              var kept = Array.fill(550_000, 0)
              handle Next(left: Int) = if (left == kept[0]) println("done") else new Job(self, left) ! Start
            }}
            main = () => new Boss() ! Next(40)"#
        );
        assert_finishes(SMALL, &source);
    }
}

#[test]
fn fuel_runs_out_by_what_all_threads_use_together() {
    let rounds_each = |rounds: u32| {
        format!(
            r#"spin :: Int => Int = n => if (n <= 0) n else spin(n - 1)
            process Count {{ var left = 20; handle Done = {{ left -= 1; if (left == 0) println("done") }} }}
            process P {{ handle Go(n: Int, count: Count) = {{ lang.io.sleep(0.01); if (spin(n) == 0) count ! Done }} }}
            main = () => {{ count = new Count(); List.range(0, 20).each(_ => new P() ! Go({rounds} + lang.io.args().length(), count)) }}"#
        )
    };
    let limits = Limits { fuel: Some(9000), ..SMALL };
    assert_finishes(limits, &rounds_each(100));
    assert_runs_out(Budget::Fuel, limits, &rounds_each(1000));
}

#[test]
fn a_worker_that_panics_ends_the_run() {
    let source = "process P { handle Go = {} }\nmain = () => new P() ! Go";
    let compilation = &mut Compilation::new(settings(Selection::NONE, Tier::Vm));
    let executable = with_deep_stack(|| translate(compilation, source).map(|program| compilation.link(program)));
    let run = executable.unwrap().unwrap().load(Console::silent(), SMALL, Grants::ALL);
    let outcome: Result<(), Stop> = runtime::run(&run.world, |_| std::panic::resume_unwind(Box::new(())));
    assert!(matches!(outcome, Err(Stop::Crash(crash)) if crash.message.contains("panicked")));
}
