//! The budget of one call, what a host can deny, and the limits on compiling.

use std::time::{Duration, Instant};

use langc::{Budget, Engine, ErrorKind};

use super::{engines, fetch};

const SPIN: &str = "f :: Int => Int = n => if (n == 0) 0 else f(n - 1)";

#[test]
fn a_budget_takes_the_place_of_the_engines_and_tells_what_was_used() {
    for engine in engines() {
        let f = fetch::<fn(i64) -> i64>(engine.fuel(100), SPIN);
        let mut budget = Budget::new().fuel(1_000_000);
        f.call_with(&mut budget, 100_000).unwrap();
        let used = budget.fuel_used();
        assert!((20_000..=200_010).contains(&used), "{used}");
        assert!(f.call_with(&mut Budget::new().fuel(used + 10), 100_000).is_ok());
        assert_eq!(f.call_with(&mut Budget::new().fuel(used / 2), 100_000).unwrap_err().kind(), ErrorKind::OutOfFuel);
        assert_eq!(f.call(100_000).unwrap_err().kind(), ErrorKind::OutOfFuel);
        assert!(f.call_with(&mut budget, -1).is_err() && budget.fuel_used() >= 1_000_000);
    }
}

#[test]
fn a_deadline_ends_a_loop_a_sleep_and_a_process() {
    let moment = Duration::from_millis(20);
    for body in ["spin(-1)", "{ lang.io.sleep(1000.0); 0 }", "{ new P ! Go; 0 }"] {
        let source =
            format!("spin :: Int => Int = n => spin(n + 1)\nprocess P {{ handle Go = self ! Go }}\nf = () => {body}");
        let f = fetch::<fn() -> i64>(Engine::new(), &source);
        for mut budget in [Budget::new().timeout(moment), Budget::new().deadline(Instant::now() + moment)] {
            assert_eq!(f.call_with(&mut budget).unwrap_err().kind(), ErrorKind::OutOfTime);
        }
        assert_eq!(
            fetch::<fn() -> i64>(Engine::new().timeout(moment), &source).call().unwrap_err().kind(),
            ErrorKind::OutOfTime
        );
    }
}

#[test]
fn a_budgets_interrupter_stops_its_own_calls_only() {
    let f = fetch::<fn(i64) -> i64>(Engine::new(), SPIN);
    let (mut first, mut second) = (Budget::new(), Budget::new());
    let (stop_first, stop_second, g) = (first.interrupter(), second.interrupter(), f.clone());
    std::thread::scope(|scope| {
        let spinning = [scope.spawn(|| f.call_with(&mut first, -1)), scope.spawn(|| g.call_with(&mut second, -1))];
        let [one, other] = spinning;
        stop_first.interrupt();
        assert_eq!(one.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
        assert_eq!(f.call(100_000).unwrap(), 0);
        assert!(!other.is_finished());
        stop_second.interrupt();
        assert_eq!(other.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    });
    assert_eq!(f.call_with(&mut first, 0).unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn processes_sleep_and_the_clock_can_be_denied() {
    type Denial = fn(Engine) -> Engine;
    let denials: [(Denial, &str, &str); 4] = [
        (Engine::deny_processes, "new P ! Go", "process"),
        (Engine::deny_sleep, "lang.io.sleep(0.0)", "sleep"),
        (Engine::deny_clock, "println(lang.io.clock() < 0.0)", "clock"),
        (Engine::deny_clock, "println(lang.time.now() == lang.time.now())", "clock"),
    ];
    for (deny, body, words) in denials {
        let source = format!("process P {{ handle Go = Unit }}\nf = () => {body}");
        fetch::<fn()>(Engine::new().stdout(std::io::sink()), &source).call().unwrap();
        let error = fetch::<fn()>(deny(Engine::new()), &source).call().unwrap_err();
        assert!(error.kind() == ErrorKind::Crash && error.message().contains(words), "{error}");
    }
    let parallel = "f = (n: Int) => Array.parallelInit(n, k => k * 2).toList().sum()";
    assert_eq!(fetch::<fn(i64) -> i64>(Engine::new().deny_processes(), parallel).call(1000).unwrap(), 999_000);
}

#[test]
fn compiling_can_be_bounded_and_interrupted() {
    let large: String = (0..20_000).map(|n| format!("f{n} = (x: Int) => [x, {n}].map(y => y + 1).sum()\n")).collect();
    let error = Engine::new().compile_timeout(Duration::ZERO).compile(&large).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfTime);

    let engine = Engine::new();
    let (interrupter, instance) = (engine.compile_interrupter(), engine.compile("one = 1").unwrap().instance());
    std::thread::scope(|scope| {
        let adding = scope.spawn(|| instance.add(&large));
        while !adding.is_finished() {
            interrupter.interrupt();
            std::thread::yield_now();
        }
        assert_eq!(adding.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    });
    assert_eq!((instance.value::<i64>("one").unwrap(), instance.functions().len()), (1, 0));

    let engine = Engine::new().max_source(20).module("big", "twelve = 123");
    assert!(engine.compile("use big").is_ok());
    for source in ["use big\nn = 1", "n = 1 + 2 + 3 + 4 + 5 + 6"] {
        assert!(engine.compile(source).unwrap_err().to_string().contains("the host allows 20 bytes of source"));
    }
}

#[test]
fn a_built_in_pays_for_each_slow_step_and_for_memory_outside_the_heap() {
    for (text, work, least) in [
        ("a".repeat(10_000), r#"text.replace("a", "b")"#, 10_000),
        ("Σ".repeat(10_000), "text.toLower()", 5_000),
        (r"(?i)[\x{0}-\x{10ffff}]".into(), "show(lang.regex.compile(text).isOk())", 100_000),
    ] {
        let mut budget = Budget::new();
        fetch::<fn(String) -> String>(Engine::new(), &format!("f = (text: String) => {work}"))
            .call_with(&mut budget, text)
            .unwrap();
        assert!(budget.fuel_used() >= least, "{work} took {}", budget.fuel_used());
    }
    // The text and the result would fit, but not with the copy that lies between them.
    let f =
        fetch::<fn(i64) -> i64>(Engine::new().max_heap(8 << 20), r#"f = (n: Int) => "é".repeat(n).toUpper().length()"#);
    assert_eq!(f.call(1_500_000).unwrap_err().kind(), ErrorKind::OutOfMemory);
    assert_eq!(f.call(500_000).unwrap(), 500_000);
}

#[test]
fn long_texts_are_repeated_replaced_and_quoted_whole() {
    let f = r#"f = (text: String, n: Int) => { long = text.repeat(n); (long, long.length(), long.replace("é$", "ü"), show(long)) }"#;
    let f = fetch::<fn(String, i64) -> (String, usize, String, String)>(Engine::new(), f);
    for (text, n) in ["é${", "$", "${x", "é$é$é"].into_iter().flat_map(|text| [0, 1, 341, 342, 5000].map(|n| (text, n)))
    {
        let long = text.repeat(n);
        let shown = format!("\"{}\"", long.replace("${", "\\${"));
        assert_eq!(
            f.call(text, n as i64).unwrap(),
            (long.clone(), long.chars().count(), long.replace("é$", "ü"), shown)
        );
    }
}
