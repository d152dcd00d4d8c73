//! Engines on different threads are independent, and any thread can interrupt one.

use std::sync::mpsc;
use std::thread;

use langc::{Capture, Engine, Error, ErrorKind, Function, Interrupter, Script};

use super::{HOT, engines, fetch};

#[test]
fn what_should_cross_threads_does() {
    fn shared<T: Send + Sync + 'static>() -> &'static str {
        std::any::type_name::<T>()
    }
    let names =
        [shared::<Engine>(), shared::<Script>(), shared::<Error>(), shared::<Interrupter>(), shared::<Capture>()];
    assert!(names.iter().all(|name| name.starts_with("langc::")));

    let script = Engine::new().compile("f = (n: Int) => List.range(0, n).map(i => i * 2).reverse().sum()").unwrap();
    let sum: Function<fn(i64) -> i64> = script.function("f").unwrap();
    assert_eq!(sum.call(HOT).unwrap(), HOT * (HOT - 1));
    let workers = [sum.clone(), sum].map(|sum| thread::spawn(move || sum.call(HOT).unwrap()));
    assert_eq!(workers.map(|worker| worker.join().unwrap()), [HOT * (HOT - 1); 2]);
}

#[test]
fn an_interruption_stops_a_loop_a_sleep_and_processes() {
    let source = "use host \n use lang.io
        spin :: Int => Int = n => spin(n + 1)
        process Echo { handle Again = self ! Again }
        loops = (n: Int) => if (n == 0) 0 else { host.started(); spin(n) }
        sleeps = (n: Int) => if (n == 0) 0 else { host.started(); io.sleep(1000.0); 0 }
        chatters = (n: Int) => if (n == 0) 0 else { host.started(); new Echo ! Again; new Echo ! Again; 0 }";
    for engine in engines() {
        let (started, has_started) = mpsc::channel();
        let engine = engine.register_effectful("started", move || started.send(()).unwrap());
        let script = engine.compile(source).unwrap();
        for name in ["loops", "sleeps", "chatters"] {
            let run = script.function::<fn(i64) -> i64>(name).unwrap();
            let worker = thread::spawn(move || (run.call(1).unwrap_err().kind(), run.call(0).unwrap()));
            has_started.recv().unwrap();
            thread::sleep(std::time::Duration::from_millis(30));
            engine.interrupter().interrupt();
            assert_eq!(worker.join().unwrap(), (ErrorKind::Interrupted, 0), "{name}");
        }
    }
}

#[test]
fn no_host_function_is_called_after_an_interruption() {
    let (engine, (call, calls)) = (Engine::new(), mpsc::channel());
    let interrupter = engine.interrupter();
    let engine = engine.register_effectful("step", move |n: i64| {
        call.send(n).unwrap();
        if n == 2 {
            interrupter.interrupt();
        }
    });
    let stopped = fetch::<fn()>(engine, "use host \n f = () => List.range(0, 9).each(host.step)").call().unwrap_err();
    assert_eq!((stopped.kind(), calls.try_iter().collect::<Vec<_>>()), (ErrorKind::Interrupted, vec![0, 1, 2]));
}

#[test]
fn one_engines_crashes_output_and_interruptions_are_its_own() {
    let noisy = Engine::new();
    let interrupter = noisy.interrupter();
    let worker = |number: i64| {
        let output = Capture::new();
        let engine = Engine::new().stdout(output.clone()).register("number", move || number);
        let source = "use host
            f = (n: Int) => { print(host.number()); List.range(0, 20_000).reverse().length() / n }";
        let run = fetch::<fn(i64) -> i64>(engine, source);
        for round in 0..100 {
            interrupter.interrupt();
            let expected = if round % 2 == 0 { Err(ErrorKind::Crash) } else { Ok(20_000) };
            assert_eq!(run.call(round % 2).map_err(|error| error.kind()), expected);
        }
        assert_eq!(output.take(), number.to_string().repeat(100));
    };
    thread::scope(|scope| (0..4).for_each(|number| _ = scope.spawn(move || worker(number))));
}

#[test]
fn a_small_host_stack_is_enough() {
    let deep = format!("f = (n: Int) => {}n{}", "[".repeat(1500), "].length()".repeat(1500));
    let work = move || {
        let depth = "f :: Int => String = n => if (n == 0) \"\" else f(n - 1).trim()";
        (
            fetch::<fn(i64) -> i64>(Engine::new(), &deep).call(0),
            fetch::<fn(i64) -> String>(Engine::new(), depth).call(500_000),
        )
    };
    let (nested, recursive) = thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
    assert_eq!((nested.unwrap(), recursive.unwrap()), (1, String::new()));
}
