//! Makes a call fail at each point of a crossing in turn, in each way, and checks that nothing is lost or freed twice.
//!
//! The host's code counts the points that it passes: every value that it writes or reads through serde, every host
//! function, and every drop. `.ci/valgrind` runs this with each cell as an allocation of its own.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use langc::{Budget, Callback, Data, Engine, Failure, Handle, Interrupter, Object};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[derive(Clone, Copy, Debug)]
enum Way {
    Error,
    Panic,
    Interruption,
}

/// The way to fail, and how many points are still to be passed before that.
static TRAP: Mutex<Option<(Way, usize, Interrupter)>> = Mutex::new(None);
static LIVE_TOKENS: AtomicI64 = AtomicI64::new(0);

fn pass_point() -> Result<(), &'static str> {
    let mut trap = TRAP.lock().unwrap();
    if let Some((_, left @ 1.., _)) = &mut *trap {
        *left -= 1;
        return Ok(());
    }
    let sprung = trap.take();
    drop(trap);
    match sprung {
        Some((Way::Error, ..)) => return Err("planted"),
        // This unwinds without printing a message.
        Some((Way::Panic, ..)) => std::panic::resume_unwind(Box::new("planted")),
        Some((Way::Interruption, _, interrupter)) => interrupter.interrupt(),
        None => {}
    }
    Ok(())
}

#[derive(Clone, Debug, PartialEq)]
struct Point(String);

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        pass_point().map_err(ser::Error::custom)?;
        self.0.serialize(out)
    }
}

impl<'a> Deserialize<'a> for Point {
    fn deserialize<D: Deserializer<'a>>(from: D) -> Result<Self, D::Error> {
        pass_point().map_err(de::Error::custom)?;
        String::deserialize(from).map(Self)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Load {
    head: Point,
    rest: Vec<Option<Point>>,
    named: BTreeMap<String, Point>,
}

impl Data for Load {}

struct Token;

fn token() -> Object<Token> {
    LIVE_TOKENS.fetch_add(1, SeqCst);
    Object::new(Token)
}

impl Drop for Token {
    fn drop(&mut self) {
        LIVE_TOKENS.fetch_sub(1, SeqCst);
        if !std::thread::panicking() {
            _ = pass_point();
        }
    }
}

const SCRIPT: &str = r#"
    use host
    process Echo(token: host.Token) { handle Say(load: host.Load) = { _ = host.echo(load, token); Unit } }
    start = (token: host.Token) => (List.range(0, 3).map(n => "held ${n}"), token)
    size = (held: (List[String], host.Token)) => held.0.join("").length()
    work = (held: (List[String], host.Token), token: host.Token, load: host.Load) => {
      (back, other) = host.echo(load, token)
      _ = List.range(0, 3).map(_ => host.echo(back, other))
      host.keep(n => n + held.0.length())
      ((held.0.map(text => text), other), back, () => held.0.length())
    }
    tell = (held: (List[String], host.Token), token: host.Token, load: host.Load) => {
      new Echo(token) ! Say(load)
      work(held, token, load)
    }"#;

type Work = fn(Handle, Object<Token>, Load) -> Worked;
type Worked = (Handle, Load, Callback<fn() -> i64>);

#[test]
fn a_call_may_fail_at_any_point_of_a_crossing() {
    let point = |text: &str| Point(text.into());
    let load = Load { head: point("a"), rest: vec![Some(point("b")), None], named: [("c".into(), point("d"))].into() };
    for (has_machine_code, name) in [(false, "work"), (true, "work"), (false, "tell")] {
        let kept = Arc::new(Mutex::new(None));
        let keeper = kept.clone();
        let engine = Engine::new()
            .machine_code(has_machine_code)
            .register_type::<Token>("Token")
            .register_effectful("keep", move |f: Callback<fn(i64) -> i64>| *keeper.lock().unwrap() = Some(f))
            .register_effectful("echo", |load: Load, _: Object<Token>| {
                pass_point().map(|()| (load, token())).map_err(Failure::new)
            });
        let instance = engine.compile(SCRIPT).unwrap().instance();
        let (work, size) =
            (instance.function::<Work>(name).unwrap(), instance.function::<fn(Handle) -> i64>("size").unwrap());
        let held = instance.function::<fn(Object<Token>) -> Handle>("start").unwrap().call(token()).unwrap();
        let check = |outcome: Result<Worked, langc::Error>| {
            let failed = outcome.is_err();
            if let Ok((next, back, count)) = outcome {
                assert_eq!((size.call(next).unwrap(), &back, count.call().unwrap()), (18, &load, 3));
            }
            assert!(kept.lock().unwrap().take().is_none_or(|f| f.call(1).unwrap() == 4));
            assert_eq!((size.call(&held).unwrap(), LIVE_TOKENS.load(SeqCst)), (18, 1));
            failed
        };
        if has_machine_code {
            (0..WARM_UP).for_each(|_| assert!(!check(work.call(&held, token(), &load))));
        }

        for way in [Way::Error, Way::Panic, Way::Interruption] {
            let mut failures = 0;
            for points in 0.. {
                let mut budget = Budget::new();
                *TRAP.lock().unwrap() = Some((way, points, budget.interrupter()));
                let outcome = work.call_with(&mut budget, &held, token(), &load);
                let was_sprung = TRAP.lock().unwrap().take().is_none();
                failures += usize::from(check(outcome));
                if !was_sprung {
                    break;
                }
            }
            assert!(failures >= 20, "{way:?} failed only {failures} calls");
        }
        let runs_out = |&fuel: &u64| check(work.call_with(&mut Budget::new().fuel(fuel), &held, token(), &load));
        assert!((0..).take_while(runs_out).count() >= 5);

        drop((instance, work, size, engine));
        assert_eq!(LIVE_TOKENS.load(SeqCst), 0);
    }
}

/// So many calls make the script hot.
const WARM_UP: usize = 3000;
