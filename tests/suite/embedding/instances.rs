//! Instances: shared globals, processes that outlive a call, and code that is added later.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use langc::{Capture, Engine, ErrorKind, Handle, Instance, Source};

use super::{HOT, engines};

#[test]
fn the_functions_of_an_instance_share_each_global_and_other_instances_do_not() {
    for engine in engines() {
        let errors = Capture::new();
        let source = r#"table = trace("made", 3) * 2
            plus = (n: Int) => n + table
            times = (n: Int) => n * table"#;
        let script = engine.stderr(errors.clone()).compile(source).unwrap();
        for instance in [script.instance(), script.instance()] {
            let plus = instance.function::<fn(i64) -> i64>("plus").unwrap();
            assert!((0..HOT).all(|n| plus.call(n).unwrap() == n + 6));
            assert_eq!(instance.function::<fn(i64) -> i64>("times").unwrap().call(2).unwrap(), 12);
            assert_eq!((plus.clone().call(1).unwrap(), instance.value::<i64>("table").unwrap()), (7, 6));
            assert_eq!(errors.take().matches("made").count(), 1);
        }
    }
}

const COUNTER: &str = r#"
    process Counter { var n = 0; handle Add(k: Int) = { n += 100 / k; println(n) } }
    start = () => new Counter
    add = (counter: Counter, k: Int) => counter ! Add(k)"#;

#[test]
fn a_process_lives_between_calls_and_through_the_crash_of_another() {
    for engine in engines() {
        let output = Capture::new();
        let instance = engine.stdout(output.clone()).compile(COUNTER).unwrap().instance();
        let start = instance.function::<fn() -> Handle>("start").unwrap();
        let add = instance.function::<fn(Handle, i64)>("add").unwrap();
        let (kept, doomed) = (start.call().unwrap(), start.call().unwrap());
        add.call(&kept, 50).unwrap();
        assert_eq!(add.call(&doomed, 0).unwrap_err().message(), "division by zero");
        add.call(&kept, 20).unwrap();
        assert_eq!(output.take(), "2\n7\n");
    }
}

#[test]
fn added_code_takes_names_over_and_earlier_code_keeps_its_meaning() {
    for engine in engines() {
        let script = engine.compile("rate = 2\nprice = (n: Int) => n * rate").unwrap();
        let (instance, other) = (script.instance(), script.instance());
        let price = |instance: &Instance, name| instance.function::<fn(i64) -> i64>(name).unwrap();
        let old = price(&instance, "price");
        instance.add("rate = 10\ntaxed = (n: Int) => price(n) + rate").unwrap();
        assert_eq!(price(&instance, "taxed").call(1).unwrap(), 12);
        instance.add_named("patch", "price = (n: Int) => rate / n").unwrap();
        assert_eq!([&old, &price(&instance, "price"), &price(&other, "price")].map(|f| f.call(1).unwrap()), [2, 10, 2]);
        assert_eq!(price(&instance, "price").call(0).unwrap_err().location().unwrap().to_string(), "patch:1:26");
        assert_eq!(other.function::<fn(i64) -> i64>("taxed").unwrap_err().kind(), ErrorKind::Fetch);

        let error = instance.add("price = (n: Int) => 0\nbroken = 1 + \"\"").unwrap_err();
        assert_eq!((error.kind(), error.location().unwrap().line), (ErrorKind::Compile, 2));
        assert_eq!(price(&instance, "price").call(5).unwrap(), 2);
        let listed: Vec<_> = instance.functions().into_iter().map(|it| it.name + " :: " + &it.signature).collect();
        assert_eq!(listed, ["taxed :: Int => Int", "price :: Int => Int"]);
    }
}

#[test]
fn a_new_impl_has_the_globals_evaluated_again() {
    let instance = Engine::new().compile("data P = P(Int)\ntext = show(P(1))").unwrap().instance();
    assert_eq!(instance.value::<String>("text").unwrap(), "P(1)");
    instance.add(r#"impl Show[P] { show = _ => "point" }"#).unwrap();
    assert_eq!(instance.value::<String>("text").unwrap(), "point");
}

#[test]
fn a_file_is_added_with_the_modules_that_have_changed() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    write("game.lang", "use rules\nlives = () => rules.lives");
    write("rules.lang", "lives = 3");
    let instance = Engine::new().compile_file(folder.path().join("game.lang")).unwrap().instance();
    let lives = || instance.function::<fn() -> i64>("lives").unwrap().call().unwrap();
    assert_eq!(lives(), 3);
    write("rules.lang", "lives = 9");
    instance.add_file(folder.path().join("game.lang")).unwrap();
    assert_eq!((lives(), instance.value::<i64>("rules.lives").unwrap()), (9, 9));
}

#[test]
fn modules_come_from_memory_and_from_a_loader() {
    let version = Arc::new(AtomicI64::new(1));
    let seen = version.clone();
    let engine =
        Engine::new().module("geo.shapes", "/// Squared.\narea = (n: Int) => n * n / n * n").loader(move |path| {
            match path {
                "prices" => {
                    Ok(Some(Source::new("row 7", format!("use geo.shapes\ntea = shapes.area({})", seen.load(Relaxed)))))
                }
                "secret" => Err(langc::Failure::new("access is denied")),
                _ => Ok(None),
            }
        });
    let source = "use prices\nuse lang.json\ntea = () => json.encode(prices.tea)";
    let script = engine.compile(source).unwrap();
    let area = script.functions().into_iter().find(|function| function.name == "geo.shapes.area").unwrap();
    assert_eq!(area.doc.as_deref(), Some("Squared."));
    let crash = script.function::<fn(i64) -> i64>(&area.name).unwrap().call(0).unwrap_err();
    assert_eq!(crash.location().unwrap().file, "geo/shapes.lang");

    let instance = script.instance();
    version.store(4, Relaxed);
    assert_eq!(instance.function::<fn() -> String>("tea").unwrap().call().unwrap(), "1");
    instance.add(source).unwrap();
    assert_eq!(instance.function::<fn() -> String>("tea").unwrap().call().unwrap(), "16");

    let error = engine.compile_named("rule 12", "\nuse secret").unwrap_err();
    assert_eq!(error.location().unwrap().to_string(), "rule 12:2:5");
    assert!(error.to_string().contains("access is denied"), "{error}");
    assert!(engine.compile("use missing").unwrap_err().to_string().contains("the host supplies no such module"));
}

#[test]
fn a_host_function_cannot_enter_the_instance_that_calls_it() {
    static INSTANCE: OnceLock<Instance> = OnceLock::new();
    let again = || INSTANCE.get().unwrap().value::<i64>("one").unwrap_err().message().to_owned();
    let source =
        "one = 1\nprocess P { handle Go = println(host.again()) }\nf = () => { println(host.again()); new P ! Go }";
    let output = Capture::new();
    let script = Engine::new().stdout(output.clone()).register_effectful("again", again).compile(source).unwrap();
    INSTANCE.get_or_init(|| script.instance()).function::<fn()>("f").unwrap().call().unwrap();
    assert_eq!(output.take().matches("called by a host function that it is calling").count(), 2);
}

#[test]
fn threads_take_turns_in_one_instance() {
    let source = "start = () => [0]\npush = (items: List[Int], n: Int) => [n, ..items].sum()";
    let instance = Engine::new().compile(source).unwrap().instance();
    let items = instance.function::<fn() -> Handle>("start").unwrap().call().unwrap();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (instance, items) = (&instance, items.clone());
            scope.spawn(move || {
                instance.add(&format!("own{thread} = {thread}")).unwrap();
                let push = instance.function::<fn(Handle, i64) -> i64>("push").unwrap();
                assert!((0..HOT).all(|n| push.call(items.clone(), n).unwrap() == n));
                assert_eq!(instance.value::<i64>(&format!("own{thread}")).unwrap(), thread);
            });
        }
    });
}

#[test]
fn a_hundred_thousand_instances_fit_in_one_process() {
    let script = Engine::new()
        .compile(
            r#"names = ["a", "b"].map(n => n + "!")
        f = (n: Int) => "${names}${n}".length()"#,
        )
        .unwrap();
    let functions: Vec<_> = (0..100_000).map(|_| script.instance().function::<fn(i64) -> i64>("f").unwrap()).collect();
    for _ in 0..2 {
        assert!(functions.iter().all(|f| f.call(7).unwrap() == 13));
    }
}
