//! A shop that lets a script price its baskets: `cargo run --release --example embed`.

use langc::{Capture, Engine, Error};

const RULES: &str = r#"
use host

/// A basket's total in cents, with every third of a kind for free.
total :: List[(String, Int)] ~> Result[Int, String] = basket => {
  costs <- basket.tryMap(line => cost(line.0, line.1))
  println("priced ${basket.length()} lines")
  Ok(costs.sum())
}

private cost :: (String, Int) => Result[Int, String] = (item, count) =>
  host.price(item).map(price => price * (count - count / 3)).toResult("we do not sell ${item}")

/// A mistake: it never gets there.
roundUp :: Int => Int = cents => if (cents % 2 == 0) cents else roundUp(cents + 2)
"#;

type Basket = Vec<(String, u32)>;

fn price(item: String) -> Option<i64> {
    [("tea", 350), ("scone", 225)].into_iter().find(|&(name, _)| name == item).map(|(_, cents)| cents)
}

fn main() -> Result<(), Error> {
    let log = Capture::new();
    let engine = Engine::new().register("price", price).stdout(log.clone()).fuel(100_000).max_heap(1 << 20);
    let rules = engine.compile(RULES)?;

    let total = rules.function::<fn(Basket) -> Result<i64, String>>("total")?;
    for basket in [vec![("tea".into(), 3), ("scone".into(), 2)], vec![("cake".into(), 1)]] {
        println!("{basket:?} comes to {:?}", total.call(&basket)?);
    }
    print!("the script said: {}", log.take());

    // The wrong type is refused before anything runs, and a loop that never ends is only an error.
    if let Err(error) = rules.function::<fn(f64) -> f64>("roundUp") {
        println!("\n{error}");
    }
    if let Err(error) = rules.function::<fn(i64) -> i64>("roundUp")?.call(99) {
        println!("\n{error}");
    }
    Ok(())
}
