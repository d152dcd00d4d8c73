//! A rule engine that runs scripts that it cannot trust: `cargo run --release --example rule_engine`.

use std::collections::BTreeMap;
use std::time::Duration;

use langc::{Budget, Data, Engine, Error};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Order {
    country: String,
    cents_by_item: BTreeMap<String, u32>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Verdict {
    Accept,
    Review { reason: String },
}

impl Data for Order {}
impl Data for Verdict {}

/// The module that every rule uses.
const SHOP: &str = "
    data Order = Order(country: String, centsByItem: Map[String, Int])
    data Verdict = Accept | Review(reason: String)
    total = (order: Order) => order.centsByItem.values().sum()";

/// Each is the body of a function of `order`.
const RULES: [(&str, &str); 10] = [
    ("large orders", r#"if (order.total() > 500) Review("${order.total()} cents") else Accept"#),
    ("home market", r#"if (order.country == "NZ") Accept else Review("abroad")"#),
    ("wrong result", "order.country"),
    ("crash", r#"Review(show(order.centsByItem["cake"]))"#),
    ("endless loop", "{ spin = (n: Int) => spin(n + 1); spin(0) }"),
    ("endless recursion", r#"{ dig = (n: Int) => show(n) + dig(n + 1) + "!"; Review(dig(0)) }"#),
    ("hoarder", "Review(order.country.repeat(10_000_000))"),
    ("sleeper", "{ lang.io.sleep(60.0); Accept }"),
    ("snoop", r#"Review(show(lang.io.readFile("secrets.txt")))"#),
    ("spawner", "{ new Bomb ! Go; Accept }\nprocess Bomb { handle Go = { new Bomb ! Go; new Bomb ! Go } }"),
];

fn engine() -> Engine {
    Engine::new()
        .module("shop", SHOP)
        .stdout(std::io::sink())
        .stderr(std::io::sink())
        .deny_processes()
        .deny_sleep()
        .deny_clock()
        .max_heap(8 << 20)
        .max_stack(256 << 10)
        .max_source(64 << 10)
        .compile_timeout(Duration::from_secs(5))
}

/// The verdict, and the fuel that it took.
fn judge(engine: &Engine, name: &str, rule: &str, order: &Order) -> Result<(Verdict, u64), Error> {
    let script = engine.compile_named(name, &format!("use flat shop\njudge :: Order ~> Verdict = order => {rule}"))?;
    // A real engine would keep this function, and call it for every order.
    let judge = script.function::<fn(Order) -> Verdict>("judge")?;
    let mut budget = Budget::new().fuel(1_000_000).timeout(Duration::from_secs(5));
    Ok((judge.call_with(&mut budget, order)?, budget.fuel_used()))
}

fn main() {
    let order = Order { country: "NZ".into(), cents_by_item: [("tea".into(), 350), ("scone".into(), 225)].into() };
    let engine = engine();
    for (name, rule) in RULES {
        match judge(&engine, name, rule, &order) {
            Ok((verdict, fuel)) => println!("{name:18} {verdict:?}, for {fuel} units of fuel"),
            Err(error) => println!("{name:18} {:?}: {}", error.kind(), error.message()),
        }
    }
}
