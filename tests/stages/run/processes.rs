//! Processes under stress: nothing lost, nothing doubled, order kept, memory flat, nobody starved.

use crate::pipeline::Settings;
use crate::runtime::{Budget, Limits};
use crate::tests::harness::{assert_prints, every_mode, run};

/// Runs in every mode within a small heap, which a leak would exhaust.
fn assert_flat(source: &str, expected: &str) {
    for settings in every_mode() {
        let ran =
            run(source, &Settings { limits: Limits { heap: Some(8 << 20), stack: 1 << 20, fuel: None }, ..settings });
        assert_eq!((ran.output.as_str(), ran.report.as_str()), (expected, ""));
    }
}

#[test]
fn each_senders_messages_arrive_once_and_in_order() {
    let source = |seed: u64| {
        format!(
            r#"
            process Tally(hubs: Int) {{
              var left = hubs
              var total = 0
              handle Report(count: Int) = {{ left -= 1; total += count; if (left == 0) println(total) }}
            }}
            process Hub(senders: Int, tally: Tally) {{
              var next = Array.fill(senders, 0)
              var open = senders
              handle Item(from: Int, number: Int, text: List[String]) = {{
                if (number != next[from] || text != ["${{from}}", "${{number}}"]) crash("out of order")
                next := next.set(from, number + 1)
              }}
              handle Close = {{ open -= 1; if (open == 0) tally ! Report(next.fold(0, (a, b) => a + b)) }}
            }}
            process Sender(id: Int, hubs: Array[Hub]) {{
              var sent = Array.fill(hubs.length(), 0)
              handle Go(left: Int, state: Int) = if (left == 0) hubs.each(hub => hub ! Close) else {{
                to = state / 7 % hubs.length()
                hubs[to] ! Item(id, sent[to], ["${{id}}", "${{sent[to]}}"])
                sent := sent.update(to, n => n + 1)
                self ! Go(left - 1, state * 48271 % 2147483647)
              }}
            }}
            main = () => {{
              tally = new Tally({hubs})
              hubs = Array.init({hubs}, _ => new Hub({senders}, tally))
              List.range(0, {senders}).each(id => new Sender(id, hubs) ! Go(500, {seed} * 1000 + id + 1))
            }}"#,
            hubs = 1 + seed % 5,
            senders = 2 + seed % 7,
        )
    };
    for (seed, settings) in (0..40).zip(every_mode().iter().cycle()) {
        let ran = run(&source(seed), settings);
        assert_eq!((ran.output, ran.report), (format!("{}\n", 500 * (2 + seed % 7)), String::new()), "seed {seed}");
    }
}

#[test]
fn a_message_keeps_its_sharing_and_needs_no_stack() {
    assert_prints(
        "data Graph = End | Fork(Graph, Graph)
        depth :: (Graph, Int) => Int = (graph, n) => match(graph) { case End = n case Fork(_, right) = depth(right, n + 1) }
        process Reader { handle Read(graph: Graph, done: Int) = if (depth(graph, 0) != done) crash(\"wrong depth\") }
        main = () => {
          reader = new Reader()
          graph = List.range(0, 200000).fold(End, (below, _) => Fork(below, below))
          reader ! Read(graph, 200000)
          depth(graph, 0)
        }",
        "result :: lang.Int = 200000\n",
    );
}

#[test]
fn watched_crashes_leave_nothing_behind() {
    assert_flat(
        r#"
        build :: (List[Int], Int) => List[String] = (xs, n) => match(xs) {
          case [] = crash("end ${n}")
          case [x, ..rest] = ["${x}", ..build(rest, n)]
        }
        down :: List[Int] => Int = xs => 1 + down([1, ..xs]) % 7
        process Victim(notes: List[String]) {
          var rows = Array.fill(3, notes)
          handle Work(n: Int) = {
            if (n % 10000 == 3) println(down([n]))
            rows := rows.update(n % 4, row => row.append(build(List.range(0, n % 9), n)))
          }
        }
        process Boss {
          handle Next(left: Int) = if (left == 0) println("done") else {
            victim = new Victim(["a${left}", "b"])
            watch(victim, _ => self ! Next(left - 1))
            victim ! Work(left)
            victim ! Work(left)
          }
        }
        main = () => new Boss() ! Next(100000)"#,
        "done\n",
    );
}

#[test]
fn processes_that_only_hold_each_other_are_freed() {
    assert_flat(
        "process Twin {
          var other = None
          handle Meet(twin: Twin, maker: Maker, left: Int) = {
            other := Some(twin)
            if (left % 2 == 1) twin ! Meet(self, maker, left - 1) else maker ! Make(left)
          }
        }
        process Maker {
          handle Make(left: Int) = if (left == 0) println(\"done\") else new Twin() ! Meet(new Twin(), self, left - 1)
        }
        main = () => new Maker() ! Make(100000)",
        "done\n",
    );
}

#[test]
fn a_steady_producer_and_consumer_need_little_memory() {
    assert_flat(
        "process Consumer {
          handle Take(items: List[Int]) = if (items.length() != 20) crash(\"short\")
          handle Ask(producer: Producer, left: Int) = producer ! Batch(left)
        }
        process Producer(consumer: Consumer) {
          handle Batch(left: Int) = if (left == 0) println(\"done\") else {
            consumer ! Ask(self, left - 1)
            List.range(0, 100).each(n => consumer ! Take(List.range(n, n + 20)))
          }
        }
        main = () => new Producer(new Consumer()) ! Batch(500)",
        "done\n",
    );
}

#[test]
fn a_flooded_mailbox_runs_into_the_heap_budget() {
    let source = "process Flood { handle More = { self ! More; self ! More } }\nmain = () => new Flood() ! More";
    for settings in every_mode() {
        let ran = run(source, &Settings { limits: Limits { heap: Some(1 << 20), ..Limits::default() }, ..settings });
        assert_eq!(ran.crash.unwrap().budget, Some(Budget::Heap));
    }
}

#[test]
fn a_global_is_evaluated_once_across_threads() {
    assert_prints(
        "table = trace(\"filled\", List.range(0, 300000).map(toString).length())
        process Reader { handle Read = if (table != 300000) crash(\"wrong\") }
        main = () => List.range(0, 16).each(_ => new Reader() ! Read)",
        "filled: 300000\n",
    );
}

#[test]
fn a_cycle_of_globals_across_threads_is_a_crash() {
    let source = "slow :: Int => Int = n => List.range(0, n).map(toString).length()
        left :: Int = slow(200000) + right
        right :: Int = slow(200001) + left
        process Reader { handle Read(isLeft: Bool) = println(if (isLeft) left else right) }
        main = () => { new Reader() ! Read(True); new Reader() ! Read(False) }";
    for settings in every_mode() {
        assert!(run(source, &settings).crash.unwrap().message.contains("needs its own value"));
    }
}

#[test]
fn a_late_watcher_is_called_at_once_and_a_crashed_global_crashes_again() {
    assert_prints(
        "broken :: Int = crash(\"no value\")
        process Reader { handle Read = println(broken) }
        main = () => {
          first = new Reader()
          second = new Reader()
          watch(first, message => { watch(first, again => println((message, again))); second ! Read })
          watch(second, println)
          first ! Read
        }",
        "(\"no value\", \"no value\")\nno value\n",
    );
}
