//! Structs, enums, maps and bytes, as they cross.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use langc::{Bytes, Data, Engine, ErrorKind, Failure};
use serde::{Deserialize, Serialize};

use super::{HOT, engines, fetch};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Ship {
    name: String,
    max_speed: f32,
    crew: u8,
    orders: Vec<Order>,
    cargo: BTreeMap<String, (i64, bool)>,
    escort: Option<Box<Ship>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Order {
    Wait,
    Fire(i64),
    Sail { x: f64, y: f64 },
}

impl Data for Ship {}
impl Data for Order {}

const SHIP: &str = "
    data Order = Sail(y: Float, x: Float) | Wait | Fire(Int)
    data Ship = Ship(crew: Int, name: String, maxSpeed: Float, orders: List[Order], cargo: Map[String, (Int, Bool)], escort: Option[Ship])
";

fn ship() -> Ship {
    let orders = vec![Order::Wait, Order::Fire(3), Order::Fire(i64::MIN), Order::Sail { x: 1.0, y: 2.0 }];
    let cargo = [("tea".into(), (4, true))].into();
    let escort = Ship { name: "Wren".into(), max_speed: 0.5, crew: 2, orders, cargo, escort: None };
    Ship { name: "Ærø".into(), escort: Some(Box::new(escort.clone())), ..escort }
}

#[test]
fn a_struct_crosses_by_the_names_of_its_fields() {
    for engine in engines() {
        let source =
            format!("{SHIP} f = (s: Ship) => (show(s.orders), Ship(..s, cargo: s.cargo.set(\"rum\", (1, False))))");
        let f = fetch::<fn(Ship) -> (String, Ship)>(engine, &source);
        let (sent, mut expected) = (ship(), ship());
        expected.cargo.insert("rum".into(), (1, false));
        let shown = "[Wait, Fire(3), Fire(-9223372036854775808), Sail(y: 2.0, x: 1.0)]";
        assert!((0..HOT / 10).all(|_| f.call(&sent).unwrap() == (shown.into(), expected.clone())));
    }
}

#[test]
fn a_mismatch_names_the_field_when_the_function_is_fetched() {
    for (old, new, words) in [
        ("maxSpeed: Float", "maxSpeed: String", "max_speed"),
        ("maxSpeed: Float, ", "", "max_speed"),
        ("crew: Int", "crew: Int, flag: Char", "flag"),
        ("x: Float", "x: Int", "`x`"),
        (" | Wait", "", "Wait"),
        (" | Wait", " | Wait | Sink", "Sink"),
    ] {
        let script = Engine::new().compile(&(SHIP.replace(old, new) + "f = (s: Ship) => s")).unwrap();
        let error = script.function::<fn(Ship) -> Ship>("f").unwrap_err();
        assert!(error.kind() == ErrorKind::Fetch && error.message().contains(words), "{error}");
    }
}

#[test]
fn a_number_that_does_not_fit_or_a_value_that_nests_too_deep_fails_the_call() {
    let crowded = fetch::<fn(Ship) -> Ship>(Engine::new(), &format!("{SHIP} f = (s: Ship) => Ship(..s, crew: 300)"));
    let error = crowded.call(ship()).unwrap_err();
    assert!(error.message().starts_with("the field `crew` of `Ship` cannot cross"), "{error}");
    let source =
        format!("{SHIP} f = (s: Ship, n: Int) => List.range(0, n).fold(s, (s, _) => Ship(..s, escort: Some(s)))");
    let convoy = fetch::<fn(Ship, i64) -> Ship>(Engine::new(), &source);
    assert!(convoy.call(ship(), 100_000).unwrap_err().message().contains("nests more than"));
    assert_eq!(convoy.call(ship(), 100).unwrap().crew, 2);
}

#[test]
fn maps_sets_bytes_and_short_floats_cross() {
    for engine in engines() {
        let source = r#"
            tally = (counts: HashMap[String, Int]) => counts.toList().map(pair => (pair.1, pair.0)).toMap()
            odd = (items: Set[Int]) => items.toList().filter(n => n % 2 == 1).toSet()
            stamp = (bytes: Bytes, x: Float) => (bytes.push(255), x / 2.0)"#;
        let script = engine.compile(source).unwrap();
        let tally = script.function::<fn(HashMap<String, i64>) -> BTreeMap<i64, String>>("tally").unwrap();
        let counts = HashMap::from([("a".to_string(), 2), ("b".to_string(), 1)]);
        assert_eq!(tally.call(counts).unwrap(), [(1, "b".into()), (2, "a".into())].into());
        let odd = script.function::<fn(BTreeSet<u8>) -> BTreeSet<u8>>("odd").unwrap();
        assert_eq!(odd.call(BTreeSet::from_iter(0..6)).unwrap(), [1, 3, 5].into());
        let stamp = script.function::<fn(Bytes, f32) -> (Bytes, f32)>("stamp").unwrap();
        assert_eq!(stamp.call(&b"a"[..], 3.0).unwrap(), (Bytes(vec![97, 255]), 1.5));
    }
}

#[test]
fn host_functions_take_structs_and_may_fail_the_call() {
    for engine in engines() {
        let launch =
            |crew: u8| if crew > 0 { Ok(Ship { crew, ..ship() }) } else { Err(Failure::new("nobody is aboard")) };
        let engine = engine.register("launch", launch).register("Ship.tons", |ship: Ship| ship.cargo["tea"].0);
        let source = "use host
            f = (crew: Int) => {
              ship = host.launch(crew)
              ship.crew + host.Ship(..ship, cargo: ship.cargo.set(\"tea\", (10, True))).tons()
            }";
        let f = fetch::<fn(i64) -> i64>(engine, source);
        let error = f.call(0).unwrap_err();
        assert_eq!((error.kind(), error.message()), (ErrorKind::Crash, "nobody is aboard"));
        assert_eq!(error.location().unwrap().line, 3);
        assert!((0..HOT / 10).all(|_| f.call(5).unwrap() == 15));
    }
}
