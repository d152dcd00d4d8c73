//! The GCD table of Kai's report: one function interpreted, compiled, optimised and built in, each called from the
//! interpreter. Run it with `cargo bench --bench kai_gcd`.
//!
//! Kai has no `gcd` of its own, so this program embeds the interpreter to give it one.

use std::io::sink;
use std::time::Instant;

use langc::guests::Meter;
use langc::guests::kai::{Builtin, Interpreter, Program, Treatment};
use langc::pipeline::{Settings, with_deep_stack};
use langc::source::Sources;

const PRELUDE: &str = "
    [(this) set `body `{ (if [b == 0] (return a)) (return (gcd b [a % b])) }]
    [(this) set `signature (function (int 32) (int 32) (int 32))]";
const VARIANTS: [(&str, &str); 4] = [
    ("Interpreted", "[(this) set `gcd (lambda `(a b) body)]"),
    ("Compiled", "[(this) set `gcd (compiler `gcd signature `(a b) body)]"),
    ("Optimised", "[(this) set `gcd [(compiler `gcd signature `(a b) body) optimize]]"),
    ("Built-in", "[(this) set `gcd builtin_gcd]"),
];
const CALL: &str = "(gcd 892345 23426)";
const CALLS: [usize; 13] = [1, 2, 4, 8, 10, 11, 16, 17, 32, 128, 512, 1024, 4096];
const ROUNDS: usize = 100;

static BUILTIN: Builtin = Builtin::of_integers("builtin_gcd", gcd);

fn gcd(a: i32, b: i32) -> i32 {
    if b == 0 { a } else { gcd(b, a.wrapping_rem(b)) }
}

struct Bench {
    interpreter: Interpreter,
    sources: Sources,
}

impl Bench {
    fn parse(&mut self, text: &str) -> Program {
        let file = self.sources.add("gcd.kai", text);
        self.interpreter.parse(file, &self.sources).expect("the benchmark is well formed")
    }

    fn microseconds(&mut self, program: &Program) -> f64 {
        let start = Instant::now();
        self.interpreter.run(program, Treatment::Evaluate, &self.sources, &mut sink()).expect("the benchmark runs");
        start.elapsed().as_secs_f64() * 1e6
    }

    fn answer(&mut self, text: &str) -> Vec<u8> {
        let (program, mut out) = (self.parse(text), Vec::new());
        self.interpreter.run(&program, Treatment::Answer, &self.sources, &mut out).expect("the benchmark runs");
        out
    }
}

/// The least time that each variant has taken so far, divided by `calls`.
struct Row {
    title: String,
    calls: usize,
    /// For each variant, what runs first and is not timed, and what is timed.
    programs: [[Program; 2]; 4],
    best: [f64; 4],
}

fn rows(bench: &mut Bench) -> Vec<Row> {
    let mut row = |title: String, calls: usize, texts: &dyn Fn(&str) -> [String; 2]| {
        let programs = VARIANTS.map(|(_, definition)| texts(definition).map(|text| bench.parse(&text)));
        Row { title, calls, programs, best: [f64::INFINITY; 4] }
    };
    // Freeing the variant before is no part of defining the next.
    let forget = || "[(this) set `gcd 0] 0".to_string();
    let repeat = |calls: usize| format!("(benchmark {calls} `{CALL})");
    let mut rows = vec![row("definition".into(), 1, &|definition| [forget(), definition.into()])];
    for calls in CALLS {
        rows.push(row(format!("k = {calls}"), calls, &|definition| {
            [forget(), format!("{definition} {}", repeat(calls))]
        }));
    }
    rows.push(row("absolute".into(), 4096, &|definition| [format!("{definition} {}", repeat(20)), repeat(4096)]));
    rows
}

fn measure() {
    let meter = Meter::new(Default::default(), Default::default());
    let mut bench =
        Bench { interpreter: Interpreter::new(Settings::default(), meter, Box::new(sink())), sources: Sources::new() };
    bench.interpreter.define(&BUILTIN);
    bench.answer(PRELUDE);
    for (name, definition) in VARIANTS {
        bench.answer(definition);
        assert_eq!([bench.answer(CALL), bench.answer("(gcd 84 36)")].concat(), b"1\n12\n", "{name}");
    }
    let mut rows = rows(&mut bench);
    for _ in 0..ROUNDS {
        for row in &mut rows {
            for ([setup, timed], best) in row.programs.iter().zip(&mut row.best) {
                bench.microseconds(setup);
                *best = best.min(bench.microseconds(timed) / row.calls as f64);
            }
        }
    }
    println!("| Microseconds a call | {} |\n|---|---|---|---|---|", VARIANTS.map(|(name, _)| name).join(" | "));
    rows.iter()
        .for_each(|row| println!("| {} | {} |", row.title, row.best.map(|time| format!("{time:.3}")).join(" | ")));
    let (once, absolute) = (rows[1].best, rows[rows.len() - 1].best);
    for variant in [1, 2] {
        let calls = 1.0 + (once[variant] - once[0]) / (absolute[0] - absolute[variant]);
        println!("\n{} overtakes Interpreted at about k = {calls:.0}.", VARIANTS[variant].0);
    }
    println!("\nOptimised / Built-in, absolute: {:.2}", absolute[2] / absolute[3]);
}

fn main() {
    with_deep_stack(measure);
}
