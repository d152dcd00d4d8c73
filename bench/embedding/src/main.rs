//! Times calls from Rust into langc, Rhai and Lua, and prints the nanoseconds that each takes, as JSON.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::hint::black_box;
use std::time::Instant;

const LANG: &str = r#"
    use host
    add = (a: Int, b) => a + b
    greet = (name: String) => "hello, ${name}"
    total = (items: List[Int]) => items.sum()
    data Soldier = Soldier(id: Int, name: String, x: Float, y: Float, dx: Float, dy: Float, hp: Int, ammo: Int, team: Int, alive: Bool)
    advance = (s: Soldier) => Soldier(..s, x: s.x + s.dx, ammo: s.ammo - 1)
    start = (size: Int) => Array.fill(size, 0)
    step = (state: Array[Int]) => (state.length(), state.update(7, n => n + 1))
    relay = (count: Int) => List.range(0, count).fold(0, (sum, n) => sum + host.double(n))
"#;
const RHAI: &str = r#"
    fn add(a, b) { a + b }
    fn greet(name) { `hello, ${name}` }
    fn total(items) { let sum = 0; for item in items { sum += item; } sum }
    fn advance(s) { s.x += s.dx; s.ammo -= 1; s }
    fn step() { this[7] += 1; this.len() }
    fn relay(count) { let sum = 0; for n in 0..count { sum += double(n); } sum }
"#;
const LUA: &str = r#"
    function add(a, b) return a + b end
    function greet(name) return "hello, " .. name end
    function total(items) local sum = 0; for i = 1, #items do sum = sum + items[i] end; return sum end
    function advance(s) s.x = s.x + s.dx; s.ammo = s.ammo - 1; return s end
    function step(state) state[8] = state[8] + 1; return #state end
    function relay(count) local sum = 0; for n = 0, count - 1 do sum = sum + double(n) end; return sum end
"#;

/// It crosses to langc and to Rhai through serde.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Soldier {
    id: i64,
    name: String,
    x: f64,
    y: f64,
    dx: f64,
    dy: f64,
    hp: i64,
    ammo: i64,
    team: i64,
    alive: bool,
}

impl langc::Data for Soldier {}

/// For Lua it is converted by hand, to a table of the right size.
impl mlua::IntoLua for &Soldier {
    fn into_lua(self, lua: &mlua::Lua) -> mlua::Result<mlua::Value> {
        let table = lua.create_table_with_capacity(0, 10)?;
        macro_rules! set {
            ($($field:ident)*) => { $(table.raw_set(stringify!($field), self.$field)?;)* };
        }
        set!(id x y dx dy hp ammo team alive);
        table.raw_set("name", &*self.name)?;
        Ok(mlua::Value::Table(table))
    }
}

impl mlua::FromLua for Soldier {
    fn from_lua(value: mlua::Value, lua: &mlua::Lua) -> mlua::Result<Self> {
        let table = mlua::Table::from_lua(value, lua)?;
        macro_rules! get {
            ($($field:ident)*) => { Self { $($field: table.raw_get(stringify!($field))?),* } };
        }
        Ok(get!(id name x y dx dy hp ammo team alive))
    }
}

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
    let soldier =
        Soldier { id: 1, name: "Ada".into(), x: 0.0, y: 1.0, dx: 0.5, dy: 0.0, hp: 90, ammo: 12, team: 2, alive: true };
    let advance = script.function::<fn(Soldier) -> Soldier>("advance")?;
    let lua_advance: mlua::Function = lua.globals().get("advance")?;

    let instance = script.instance();
    let start = instance.function::<fn(i64) -> langc::Handle>("start")?;
    let step = instance.function::<fn(langc::Handle) -> (i64, langc::Handle)>("step")?;
    let lua_step: mlua::Function = lua.globals().get("step")?;
    let held = |what: &str, size: usize| {
        let state = Cell::new(start.call(size as i64).ok());
        let rhai_state = RefCell::new(rhai::Dynamic::from_array(vec![0i64.into(); size]));
        let lua_state = lua.create_sequence_from(vec![0; size]).unwrap();
        let in_langc = || {
            let (length, next) = step.call(state.take().unwrap()).unwrap();
            state.set(Some(next));
            length
        };
        let in_rhai = || {
            let state = &mut rhai_state.borrow_mut();
            let options = rhai::CallFnOptions::new().eval_ast(false).bind_this_ptr(state);
            rhai.call_fn_with_options(options, &mut rhai::Scope::new(), &ast, "step", ()).unwrap()
        };
        race(what, 300_000, size as i64, [&in_langc, &in_rhai, &|| lua_step.call(&lua_state).unwrap()])
    };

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
            "a struct of ten fields in and out",
            100_000,
            Soldier { x: 0.5, ammo: 11, ..soldier.clone() },
            [
                &|| advance.call(&soldier).unwrap(),
                &|| {
                    let advanced: rhai::Dynamic = in_rhai!("advance", (rhai::serde::to_dynamic(&soldier).unwrap(),));
                    rhai::serde::from_dynamic(&advanced).unwrap()
                },
                &|| lua_advance.call(&soldier).unwrap(),
            ],
        ),
        held("a step on a held state of 100 items", 100),
        held("a step on a held state of 100,000 items", 100_000),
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
