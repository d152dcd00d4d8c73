//! Holds the library against second implementations and against its own round trips, on seeded random input.

use fastrand::Rng;
use langc::{Engine, Function, Signature};
use num_bigint::BigInt;
use serde_json::Value;

/// The function `f` of a script, optimised and then not.
fn both_ways<S: Signature>(source: &str) -> [Function<S>; 2] {
    [true, false].map(|is_on| Engine::new().optimise(is_on).compile(source).unwrap().function("f").unwrap())
}

fn text(random: &mut Rng) -> String {
    let alphabet =
        ['a', 'b', ' ', ',', ';', '"', '\\', '/', '\n', '\r', '\t', '\0', '\u{1f}', '\u{7f}', 'é', '😀', '\u{feff}'];
    let (length, plain) = if random.u8(..8) == 0 { (30, 200) } else { (6, 0) };
    (0..random.usize(..length))
        .map(|_| if random.u8(..) < plain { 'x' } else { random.choice(alphabet).unwrap() })
        .collect()
}

#[test]
fn a_hash_map_agrees_with_a_map_and_keeps_the_order_of_insertion() {
    // The model is a `Map` from each key to when it was inserted and its value. Old versions are checked at the end.
    let source = r#"
        type Model = Map[String, (Int, String)]
        data State = State(table: HashMap[String, String], model: Model, kept: List[(HashMap[String, String], Model)])

        put = (model: Model, key, time, value) => model.update(key, old => (old.map(entry => entry.0).getOr(time), value))
        agree = (table: HashMap[String, String], model: Model) =>
          table.toList() == model.toList().sortBy(((_, (time, _))) => time).map(((key, (_, value))) => (key, value))
            && table.size() == model.size() && table == model.map(entry => entry.1).toList().toHashMap()

        step :: (State, Int, Int, String) => State = (State(table, model, kept), time, action, key) => {
          old = model.get(key).map(entry => entry.1)
          if (table.get(key) != old || table.contains(key) != old.isSome()) crash("wrong at step ${time}")
          if (action < 30) State(table.set(key, "${time}"), put(model, key, time, "${time}"), kept)
          else if (action < 45) State(table.update(key, seen => seen.getOr("") + "+"), put(model, key, time, old.getOr("") + "+"), kept)
          else if (action < 94) State(table.remove(key), model.remove(key), kept)
          else if (action < 95) State(table.filter((other, _) => other < key || other > "7"), model.filter((other, _) => other < key || other > "7"), kept)
          else if (action < 96) State(table.map(value => value.reverse()), model.map(((at, value)) => (at, value.reverse())), kept)
          else if (action < 97) State(table.merge([(key, "m")].toHashMap()), put(model, key, time, "m"), kept)
          else State(table, model, [(table, model), ..kept])
        }

        f :: List[(Int, Int, String)] => Bool = steps => {
          end = steps.fold(State(HashMap.empty(), Map.empty(), []), (state, (time, action, key)) => step(state, time, action, key))
          [(end.table, end.model), ..end.kept].all(((table, model)) => agree(table, model))
        }"#;
    for check in both_ways::<fn(Vec<(i64, i64, String)>) -> bool>(source) {
        for seed in 0..60 {
            let mut random = Rng::with_seed(seed);
            let (keys, actions) = (random.choice([3, 20, 300]).unwrap(), random.choice([60, 94, 100]).unwrap());
            let steps: Vec<_> =
                (0..1500).map(|time| (time, random.i64(0..actions), random.u32(..keys).to_string())).collect();
            assert!(check.call(steps).unwrap(), "seed {seed}");
        }
    }
}

fn big(random: &mut Rng) -> BigInt {
    let bits = random.choice([0, 1, 31, 32, 62, 63, 64, 65, 127, 128, 200, 1023, 3000, 3010]).unwrap();
    let magnitude: BigInt = match random.u8(..3) {
        0 => (BigInt::from(1) << bits) + random.i32(-2..3),
        _ => (0..50).fold(BigInt::ZERO, |number, _| (number << 64) + random.u64(..)) >> (3200 - bits),
    };
    if random.bool() { -magnitude } else { magnitude }
}

#[test]
fn big_int_agrees_with_a_second_crate() {
    let source = r#"
        f :: (String, String, Int) => (List[String], Float, Option[Int]) = (left, right, n) => {
          (x, y) = (BigInt.parse(left).expect("x"), BigInt.parse(right).expect("y"))
          always = [x + y, x - y, x * y, -x, x.abs(), x.pow(n % 4), x.shiftLeft(n), x.shiftRight(n), x.gcd(y)]
          divided = if (y == 0.toBigInt()) [] else [x / y, x % y, x.mod(y), x.modPow(n.toBigInt(), y)]
          facts = [show(compare(x, y)), show([x, x + y - y].toHashSet().size())]
          (always.append(divided).map(show).append(facts), x.toFloat(), x.toInt())
        }"#;
    let magnitude = |x: &BigInt| BigInt::from(x.magnitude().clone());
    for compute in both_ways::<fn(String, String, i64) -> (Vec<String>, f64, Option<i64>)>(source) {
        let mut random = Rng::with_seed(1);
        for _ in 0..1500 {
            let (y, n) = (big(&mut random), random.u32(..140));
            // A near multiple has a quotient that its leading digits do not settle.
            let x = if random.u8(..4) == 0 { &y * random.i32(-9..10) + random.i32(-1..2) } else { big(&mut random) };
            let (mut gcd, mut other) = (magnitude(&x), magnitude(&y));
            while other != BigInt::ZERO {
                (gcd, other) = (other.clone(), gcd % other);
            }
            let mut numbers = vec![&x + &y, &x - &y, &x * &y, -&x, magnitude(&x), x.pow(n % 4), &x << n, &x >> n, gcd];
            if y != BigInt::ZERO {
                numbers.extend([&x / &y, &x % &y, (&x % &y + &y) % &y, x.modpow(&n.into(), &y)]);
            }
            let shown = numbers.iter().map(BigInt::to_string).chain([format!("{:?}", x.cmp(&y)), "1".into()]).collect();
            let expected = (shown, x.to_string().parse().unwrap(), i64::try_from(&x).ok());
            assert_eq!(compute.call(x.to_string(), y.to_string(), i64::from(n)).unwrap(), expected, "{x}, {y}, {n}");
        }
    }
}

fn json(random: &mut Rng, depth: u32) -> Value {
    match random.u8(..if depth == 0 { 5 } else { 8 }) {
        0 => Value::Null,
        1 => random.bool().into(),
        2 => (random.i64(..) >> random.u32(..64)).into(),
        3 => (f64::from(random.i16(..)) / 8.0).into(),
        4 => text(random).into(),
        5 => (0..random.usize(..4)).map(|_| json(random, depth - 1)).collect(),
        _ => Value::Object((0..random.usize(..12)).map(|_| (text(random), json(random, depth / 2))).collect()),
    }
}

#[test]
fn json_is_read_and_written_as_a_second_crate_does() {
    let source = "use lang.json
        f :: String => Option[(String, String)] = text =>
          json.parse(text).toOption().map(value => (json.encode(value), json.pretty(value)))";
    for rewrite in both_ways::<fn(String) -> Option<(String, String)>>(source) {
        let mut random = Rng::with_seed(2);
        for _ in 0..1500 {
            let value = json(&mut random, 4);
            let (compact, pretty) = (format!("{value}"), format!("{value:#}"));
            assert_eq!(rewrite.call(&pretty).unwrap(), Some((compact.clone(), pretty)));

            let mut damaged: Vec<char> = compact.chars().collect();
            let position = random.usize(..damaged.len());
            damaged[position] = random.choice("{}[]\",:\\u0-.e tx\n".chars().collect::<Vec<_>>()).unwrap();
            let damaged: String = damaged.into_iter().collect();
            assert_eq!(
                rewrite.call(&damaged).unwrap().is_some(),
                serde_json::from_str::<Value>(&damaged).is_ok(),
                "{damaged}"
            );
        }
    }
}

#[test]
fn typed_json_makes_the_round_trip() {
    let source = r#"
        use lang.json
        use lang.time
        data Level = Low | High
        impl json.Json[Level] {
          toJson = level => json.Bool(level == High)
          fromJson = value => json.fromJson(value).map(isHigh => if (isHigh) High else Low)
        }
        data Tree = Leaf | One(Word) | Two(Float, Tree, Level) | Named(flags: Array[Bool], inner: Map[String, Tree], at: time.Time)
        data Root = Root(tree: Option[Tree], levels: Array[Level], chars: Set[Char], pairs: HashMap[Int, (BigInt, Unit)])

        grow :: (Tree, (Int, String)) => Tree = (tree, (n, name)) => match(n.mod(4)) {
          case 0 = Named(Array.init(n.mod(3), i => i == 1), [(name, tree), ("", One(n.toWord()))].toMap(), time.fromSeconds((n % 9999999).toFloat() / 8.0))
          case 1 = Named(Array.empty(), [(name, Leaf), ("é", tree)].toMap(), time.fromSeconds(0.0))
          case _ = Two(n.toFloat() / 7.0, tree, if (n > 0) High else Low)
        }

        f :: List[(Int, String)] => Bool = seeds => {
          root = Root(
            seeds.head().map(_ => seeds.fold(Leaf, grow)),
            seeds.map(((n, _)) => if (n > 0) High else Low).toArray(),
            seeds.flatMap(((_, name)) => name.chars()).toSet(),
            seeds.map(((n, _)) => (n, (n.toBigInt().pow(n.mod(3)), Unit))).toHashMap(),
          )
          json.decode(json.encode(root)) == Ok(root) && json.parse(json.pretty(root)) == Ok(json.toJson(root))
        }"#;
    for check in both_ways::<fn(Vec<(i64, String)>) -> bool>(source) {
        let mut random = Rng::with_seed(3);
        for _ in 0..400 {
            let seeds: Vec<_> = (0..random.usize(..8)).map(|_| (random.i64(..), text(&mut random))).collect();
            assert!(check.call(seeds.clone()).unwrap(), "{seeds:?}");
        }
    }
}

#[test]
fn csv_makes_the_round_trip() {
    type Table = Vec<Vec<String>>;
    let source = "use lang.csv \n f = (rows, separator) => csv.parse(csv.format(rows, separator), separator)";
    for rewrite in both_ways::<fn(Table, char) -> Result<Table, String>>(source) {
        let mut random = Rng::with_seed(4);
        for _ in 0..3000 {
            let rows: Table =
                (0..random.usize(..4)).map(|_| (0..random.usize(1..4)).map(|_| text(&mut random)).collect()).collect();
            let separator = random.choice([',', ';', '\t', 'é', 'è', '\u{feff}']).unwrap();
            assert_eq!(rewrite.call(rows.clone(), separator).unwrap(), Ok(rows), "{separator:?}");
        }
    }
}

#[test]
fn hex_and_base64_make_the_round_trip() {
    let source = r#"
        f :: List[Int] => (String, List[Option[List[Int]]]) = items => {
          (hex, base64) = (Bytes.fromList(items).toHex(), Bytes.fromList(items).toBase64())
          back = [Bytes.fromHex(hex), Bytes.fromHex(hex.toUpper()), Bytes.fromBase64(base64), Bytes.fromBase64(base64.replace("=", ""))]
          (hex, back.map(found => found.map(Bytes.toList)))
        }"#;
    for rewrite in both_ways::<fn(Vec<u8>) -> (String, Vec<Option<Vec<u8>>>)>(source) {
        let mut random = Rng::with_seed(5);
        for _ in 0..1000 {
            let bytes: Vec<u8> = (0..random.usize(..40)).map(|_| random.u8(..)).collect();
            let hex = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(rewrite.call(bytes.clone()).unwrap(), (hex, vec![Some(bytes); 4]));
        }
    }
}

#[test]
fn a_float_shows_as_rust_shows_it() {
    let [show, _] = both_ways::<fn(f64) -> String>("f = (x: Float) => show(x)");
    let mut random = Rng::with_seed(6);
    for _ in 0..100_000 {
        let short = (random.i64(..) >> random.u32(..64)) as f64 / 10f64.powi(random.i32(0..22));
        for x in [short, f64::from_bits(random.u64(..))] {
            assert_eq!(show.call(x).unwrap(), format!("{x:?}"));
        }
    }
}

#[test]
fn words_are_those_that_rust_finds() {
    let [words, _] = both_ways::<fn(String) -> Vec<String>>("f = (text: String) => text.words()");
    let mut random = Rng::with_seed(7);
    for round in 0..2000 {
        let (spaces, last) = (random.u8(..), if round % 4 == 0 { '\u{a1}' } else { '\u{7f}' });
        let character = |_| if random.u8(..) < spaces { ' ' } else { random.char('\0'..=last) };
        let text: String = (0..round % 200).map(character).collect();
        assert_eq!(words.call(&text).unwrap(), text.split_whitespace().collect::<Vec<_>>());
    }
}
