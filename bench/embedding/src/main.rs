//! Times calls from Rust into langc, Rhai and Lua, and prints the nanoseconds that each takes, as JSON.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::Instant;

const LANG: &str = r#"
    use host
    add = (a: Int, b) => a + b
    greet = (name: String) => "hello, ${name}"
    total = (items: List[Int]) => items.sum()
    relay = (count: Int) => List.range(0, count).fold(0, (sum, n) => sum + host.double(n))
"#;
const RHAI: &str = r#"
    fn add(a, b) { a + b }
    fn greet(name) { `hello, ${name}` }
    fn total(items) { let sum = 0; for item in items { sum += item; } sum }
    fn relay(count) { let sum = 0; for n in 0..count { sum += double(n); } sum }
"#;
const LUA: &str = r#"
    function add(a, b) return a + b end
    function greet(name) return "hello, " .. name end
    function total(items) local sum = 0; for i = 1, #items do sum = sum + items[i] end; return sum end
    function relay(count) local sum = 0; for n = 0, count - 1 do sum = sum + double(n) end; return sum end
"#;

/// One line of the report. The contestants are langc, Rhai and mlua, and each must give `expected`.
fn race<T: PartialEq + Debug>(what: &str, calls: u32, expected: T, contestants: [&dyn Fn() -> T; 3]) -> String {
    let mut best = [f64::MAX; 3];
    for _ in 0..7 {
        for (call, best) in contestants.iter().zip(&mut best) {
            assert_eq!(call(), expected, "{what}");
            let start = Instant::now();
            (0..calls).for_each(|_| drop(black_box(call())));
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / f64::from(calls));
        }
    }
    let [langc, rhai, mlua] = best;
    format!(r#" "{what}": {{"langc": {langc:.1}, "rhai": {rhai:.1}, "mlua": {mlua:.1}}}"#)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let script = langc::Engine::new().register("double", |n: i64| n * 2).compile(LANG)?;
    let add = script.function::<fn(i64, i64) -> i64>("add")?;
    let greet = script.function::<fn(String) -> String>("greet")?;
    let total = script.function::<fn(Vec<i64>) -> i64>("total")?;
    let relay = script.function::<fn(i64) -> i64>("relay")?;

    let mut rhai = rhai::Engine::new();
    rhai.register_fn("double", |n: i64| n * 2);
    let ast = rhai.compile(RHAI)?;
    macro_rules! in_rhai {
        ($name:literal, $args:expr) => {{
            let options = rhai::CallFnOptions::new().eval_ast(false);
            rhai.call_fn_with_options(options, &mut rhai::Scope::new(), &ast, $name, $args).unwrap()
        }};
    }

    let lua = mlua::Lua::new();
    lua.globals().set("double", lua.create_function(|_, n: i64| Ok(n * 2))?)?;
    lua.load(LUA).exec()?;
    let [lua_add, lua_greet, lua_total, lua_relay] =
        ["add", "greet", "total", "relay"].map(|name| lua.globals().get::<mlua::Function>(name).unwrap());

    let items: Vec<i64> = (0..100).collect();
    let rhai_items = || items.iter().map(|&item| item.into()).collect::<rhai::Array>();
    let lines = [
        race(
            "add two integers",
            1_000_000,
            5,
            [&|| add.call(2, 3).unwrap(), &|| in_rhai!("add", (2i64, 3i64)), &|| lua_add.call((2, 3)).unwrap()],
        ),
        race(
            "a string in, a string out",
            300_000,
            String::from("hello, world"),
            [&|| greet.call("world").unwrap(), &|| in_rhai!("greet", ("world",)), &|| lua_greet.call("world").unwrap()],
        ),
        race(
            "sum a list of 100",
            30_000,
            4950,
            [&|| total.call(&items).unwrap(), &|| in_rhai!("total", (rhai_items(),)), &|| {
                lua_total.call(&items[..]).unwrap()
            }],
        ),
        race(
            "call the host back 100 times",
            30_000,
            9900,
            [&|| relay.call(100).unwrap(), &|| in_rhai!("relay", (100i64,)), &|| lua_relay.call(100).unwrap()],
        ),
    ];
    println!("{{\n{}\n}}", lines.join(",\n"));
    Ok(())
}
