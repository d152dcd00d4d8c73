//! Scripts call Rust, and print through it.

use std::cell::OnceCell;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use langc::{Capture, Engine, ErrorKind, Function};

use super::{HOT, engines, fetch};

#[test]
fn effects_happen_once_each_and_in_order_with_the_output() {
    for engine in engines() {
        let output = Capture::new();
        let log = output.clone();
        let engine = engine.stdout(output.clone()).stderr(output.clone());
        let engine =
            engine.register_effectful("log", move |n: i64, tag: char| write!(log.clone(), "<{tag}{n}>").unwrap());
        let source = "use host \n f = () => { print(1); host.log(2, 'a'); host.log(2, 'a'); eprintln(3); println(4) }";
        fetch::<fn()>(engine, source).call().unwrap();
        assert_eq!(output.take(), "1<a2><a2>3\n4\n");
    }
}

#[test]
fn only_effectful_code_may_call_an_effectful_function() {
    let engine = Engine::new().register("pure", || 1).register_effectful("effectful", || 1);
    assert!(engine.compile("use host \n f :: () => Int = () => host.pure()").is_ok());
    let refusal = engine.compile("use host \n f :: () => Int = () => host.effectful()").unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Compile);
}

#[test]
fn a_host_function_is_a_value_and_the_last_of_a_name_wins() {
    let engine = Engine::new().register("step", |n: i64| n + 1).register("step", |n: i64| n * 2);
    let doubled = fetch::<fn(Vec<i64>) -> Vec<i64>>(engine, "use flat host \n f = (xs: List[Int]) => xs.map(step)");
    assert_eq!(doubled.call(vec![1, 2]).unwrap(), [2, 4]);
}

#[test]
fn a_name_is_never_read_as_source() {
    for name in ["", "Upper", "match", "a b", "a.b", "x = 1\ny", "private x", "x//"] {
        let refusal = Engine::new().register(name, || 1).compile("").unwrap_err();
        assert_eq!(refusal.message(), format!("a host function cannot be called {name:?}"));
    }
}

#[test]
fn a_script_cannot_name_the_primitives_behind_host_functions() {
    let engine = Engine::new().register("length", |text: String| text.len());
    let source = "module host { forged :: Int => Int = extern \"host#0\" } \n f = n => host.forged(n)";
    let refusal = fetch::<fn(i64) -> i64>(engine, source).call(8).unwrap_err();
    assert_eq!(refusal.message(), "this program is not allowed to call C");
}

#[test]
fn a_panic_becomes_a_crash_on_either_tier() {
    for engine in engines() {
        let engine = engine.register("check", |n: i64| if n < 0 { panic!("{n} is negative") } else { n });
        let source = "use host
            f :: (Int, Int) => Int = (n, last) => if (n == last) 0 else host.check(n) + f(n - 1, last)";
        let sum = fetch::<fn(i64, i64) -> i64>(engine, source);
        for depth in [3, HOT] {
            let crash = sum.call(depth, -5).unwrap_err();
            assert_eq!(crash.message(), "the host function `check` panicked: -1 is negative");
            assert_eq!((crash.kind(), crash.location().unwrap().line), (ErrorKind::Crash, 2));
            assert_eq!(sum.call(3, 0).unwrap(), 6);
        }
    }
}

#[test]
fn a_writer_that_fails_or_panics_is_a_crash() {
    struct Faulty;
    impl Write for Faulty {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            match bytes {
                b"fail" => Err(io::Error::other("the disk is full")),
                b"panic" => panic!("in the writer"),
                _ => Ok(bytes.len()),
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let print = fetch::<fn(String)>(Engine::new().stdout(Faulty), "f = text => print(text)");
    assert_eq!(print.call("fail").unwrap_err().message(), "cannot write the output: the disk is full");
    assert_eq!(print.call("panic").unwrap_err().message(), "cannot write the output: the host's writer panicked");
    print.call("fine").unwrap();
}

#[test]
fn a_host_function_may_compile_and_call_another_script() {
    let evaluate = |n: i64| match n {
        1 => Engine::new()
            .compile(&format!("x = {}7{}", "(".repeat(1900), ")".repeat(1900)))
            .unwrap()
            .value("x")
            .unwrap(),
        _ => 0i64,
    };
    let source = "use host \n f :: Int => Int = n => if (n == 0) 0 else host.evaluate(n) + f(n - 1)";
    assert_eq!(fetch::<fn(i64) -> i64>(Engine::new().register("evaluate", evaluate), source).call(HOT).unwrap(), 7);
}

#[test]
fn a_function_that_is_running_refuses_another_call() {
    thread_local!(static ITSELF: OnceCell<Function<fn() -> String>> = const { OnceCell::new() });
    let again = || ITSELF.with(|itself| itself.get().unwrap().call().unwrap_err().message().to_owned());
    let function = fetch(Engine::new().register_effectful("again", again), "use host \n f = () => host.again()");
    let message = ITSELF.with(|itself| itself.get_or_init(|| function).call().unwrap());
    assert_eq!(message, "`main.f` is called by a host function that it is calling");
}

#[test]
fn processes_call_the_host_and_have_ended_when_the_call_returns() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let report = seen.clone();
    let engine = Engine::new().register_effectful("report", move |square: i64| report.lock().unwrap().push(square));
    let source = "use host
        process Worker { handle Square(n: Int) = host.report(n * n) }
        f = (numbers: List[Int]) => { numbers.each(n => new Worker ! Square(n)); numbers.map(n => \"${n}\") }";
    let square_all = fetch::<fn(Vec<i64>) -> Vec<String>>(engine.max_heap(1 << 20), source);
    for _ in 0..40 {
        assert_eq!(square_all.call(vec![1, 2, 3]).unwrap(), ["1", "2", "3"]);
        let mut squares = std::mem::take(&mut *seen.lock().unwrap());
        squares.sort_unstable();
        assert_eq!(squares, [1, 4, 9]);
    }
}

#[test]
fn a_host_function_has_its_threads_stack_also_when_the_script_is_hot() {
    fn descend(frames: i64) -> i64 {
        let frame = std::hint::black_box([1u8; 4096]);
        if frames == 0 { 0 } else { descend(frames - 1) + i64::from(std::hint::black_box(&frame)[0]) }
    }
    let work = || {
        let engine = Engine::new().max_stack(1 << 20).register_effectful("descend", descend);
        let f = fetch::<fn(i64) -> i64>(engine, "use host\nf = (frames: Int) => host.descend(frames) + 1");
        (0..HOT).for_each(|_| assert_eq!(f.call(0).unwrap(), 1));
        f.call(10_000).unwrap()
    };
    assert_eq!(std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap(), 10_001);
}
