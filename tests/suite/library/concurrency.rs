//! Parallel work, `await`, timers and resources under the budgets of an embedded script.

use std::time::Duration;

use langc::{Engine, ErrorKind, Function};

fn fetch(engine: Engine, source: &str) -> Function<fn(i64) -> i64> {
    engine.compile(&format!("use lang.io\nuse lang.regex\n{source}")).unwrap().function("f").unwrap()
}

#[test]
fn a_resource_counts_against_the_heap_until_it_is_freed() {
    // Each number takes about 100 KiB. A negative count crashes while it holds ten, which the sweep must free.
    let source = "kept = 1.toBigInt().shiftLeft(800_000)
        f = (count: Int) => {
          numbers = Array.init(count.abs(), n => kept + n.toBigInt())
          if (count < 0) crash(\"over\") else numbers.count(number => number > kept)
        }";
    let hold = fetch(Engine::new().max_heap(4 << 20), source);
    for _ in 0..20 {
        assert_eq!(hold.call(20).unwrap(), 19);
        assert_eq!(hold.call(-10).unwrap_err().kind(), ErrorKind::Crash);
        assert_eq!(hold.call(50).unwrap_err().kind(), ErrorKind::OutOfMemory);
    }
}

#[test]
fn a_built_in_pays_before_it_does_much_work() {
    for (expression, kind) in [
        ("n.toBigInt().pow(1 << 40).toFloat().toInt()", ErrorKind::OutOfMemory),
        ("n.toBigInt().shiftLeft(1 << 50).toFloat().toInt()", ErrorKind::OutOfMemory),
        ("n.toBigInt().pow(20_000_000).toFloat().toInt()", ErrorKind::OutOfFuel),
        ("regex.compile(\"\").expect(\"\").findAll(\"a\".repeat(n * 100_000)).length()", ErrorKind::OutOfFuel),
        ("Array.parallelInit(n, i => List.range(0, 1 << 50).fold(i, (x, y) => x * 3 ^ y)).sum()", ErrorKind::OutOfFuel),
    ] {
        let compute = fetch(Engine::new().max_heap(64 << 20).fuel(200_000), &format!("f = (n: Int) => {expression}"));
        assert_eq!(compute.call(3).unwrap_err().kind(), kind, "{expression}");
    }
}

#[test]
fn parallel_work_is_stopped_after_a_crash_and_can_be_done_again() {
    let source = "forever :: Int => Int = n => forever(n + 1)
        f = (bad: Int) => {
          names = List.range(0, 50).map(n => \"${n}\")
          List.range(0, 50).parallelMap(n => if (n == bad) crash(names[n]) else if (n > bad) \"${forever(0)}\" else names[n])
            .join(\"\").length()
        }";
    let map = fetch(Engine::new().max_heap(8 << 20), source);
    for bad in 0..40 {
        assert_eq!(map.call(bad).unwrap_err().message(), bad.to_string());
        assert_eq!(map.call(99).unwrap(), 90);
    }
}

#[test]
fn a_call_that_waits_for_a_timer_can_be_interrupted() {
    for body in ["{ io.after(600.0, () => Unit); n }", "io.await(reply => io.after(600.0, () => reply(n)))"] {
        let engine = Engine::new();
        let (interrupter, wait) = (engine.interrupter(), fetch(engine, &format!("f = (n: Int) => {body}")));
        let call = std::thread::spawn(move || wait.call(1));
        while !call.is_finished() {
            std::thread::sleep(Duration::from_millis(10));
            interrupter.interrupt();
        }
        assert_eq!(call.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn more_timers_can_await_than_there_are_threads() {
    let source = "nap = () => io.await(reply => io.after(0.001, () => reply(Unit)))
        f = (count: Int) => { List.range(0, count).each(_ => io.after(0.0, nap)); count }";
    assert_eq!(fetch(Engine::new().max_heap(16 << 20), source).call(1000).unwrap(), 1000);
}

#[test]
fn more_processes_can_await_than_there_are_threads() {
    // The server gets mail behind all its clients, and answers each from a timer. This heap allows some 60 threads.
    let source = "
        process Server {
          handle Wake = Unit
          handle Ask(n: Int, reply: Int ~> Unit) = io.after(0.001, () => reply(n))
        }
        process Total(count: Int, done: Int ~> Unit) {
          var sum = 0
          var seen = 0
          handle Add(n: Int) = { sum += n; seen += 1; if (seen == count) done(sum) }
        }
        process Client(server: Server, total: Total) {
          handle Go(n: Int) = total ! Add(io.await(reply => server ! Ask(n, reply)))
        }
        f = (count: Int) => io.await(done => {
          (server, total) = (new Server(), new Total(count, done))
          List.range(0, count).each(n => new Client(server, total) ! Go(n))
          server ! Wake
        })";
    assert_eq!(fetch(Engine::new().max_heap(16 << 20), source).call(2000).unwrap(), 1_999_000);
}
