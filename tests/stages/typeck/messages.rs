//! One snapshot for each kind of message. Every program here holds one mistake, and must draw one diagnostic.

use super::{check, snapshot};
use crate::lower::Roots;

pub fn each_draws_one(name: &str, programs: &[&str]) {
    snapshot(name, programs, |program| {
        let mut outcome = check(program);
        if outcome.diagnostics.is_empty() {
            outcome.lower(Roots::Main);
        }
        assert_eq!(outcome.diagnostics.len(), 1, "{program}\n{}", outcome.rendered());
        outcome.rendered()
    });
}

#[test]
fn unknown_names() {
    each_draws_one(
        "unknown_names",
        &[
            "f = counter => conuter + 1",
            "x = true",
            "x = range(0, 3)",
            "x = () => readLine()",
            "x = () => io.readLine()",
            "module geometry { area = 1 }\nx = area",
            "x = Smoe(1)",
            "data Shape = Dot\nx = Shape",
            "data Shape = Dot\nx = Shape.Dot",
            "data Shape = Dot\nx :: Dot = Dot",
            "x :: Boolean = True",
            "x = List.rnage(0, 3)",
            "x = Lsit.range(0, 3)",
            "x = Map()",
            "x = () => finish()",
        ],
    );
}

#[test]
fn modules() {
    each_draws_one(
        "modules",
        &[
            "use tools.nowhere\nx = nowhere.y + nowhere.z",
            "use io",
            "use elsewhere",
            "use latin\nx = latin.x",
            "use shop.stock\nx = stock.prize",
            "x :: shop.stock.Item = 1",
            "module a.util {}\nmodule b.util {}\nuse a.util\nuse b.util",
            "module a { x = 1 }\nmodule b { x = 2 }\nuse flat a\nuse flat b\ny = x",
            "module a { private x = 1 }\ny = a.x",
            "module a { private data T = Secret(n: Int) }\ny = a.Secret(1)",
            "module a { private data T = Secret(n: Int) }\nf = (t: a.T) => t.n",
            "x = 1\nx = 2",
            "data A = Same\ndata B = Same",
            "start = () => 1",
            "main = 1",
            "module a { main = () => 1 }\nmain = () => 2",
        ],
    );
}

#[test]
fn declarations() {
    each_draws_one(
        "declarations",
        &[
            "x :: List = []",
            "data Box = Box(a)",
            "f = (x: int) => x",
            "f = (x: a) => x",
            "type Nested = List[Nested]",
            "data P = P(x: Int, x: Int)",
            "f :: a => a where b: Ord = x => x",
            "f :: a => a where a: Printable = x => x",
            "data Perfect[a] = One(a) | Twice(Perfect[(a, a)])",
            "nest :: a => Int = x => nest([x])",
            "process P[a](x: a) { handle M = new P([x]) ! M }",
            "sum :: List[Int] => Int = extern \"sum\"",
            "errno :: Int = extern \"errno\"",
            "export greet :: String => Int = name => 1",
            "module a { export f = () => 1 }\nexport f = () => 2",
        ],
    );
}

#[test]
fn mismatches() {
    each_draws_one(
        "mismatches",
        &[
            "x :: Int = \"one\"",
            "f :: Int => Option[Int] = n => n + 1",
            "f :: a => a = x => 1",
            "f :: int => Int = n => n",
            "x = 1 + 2.5 + 3",
            "x = \"n: \" + 1",
            "x = [1] + [2]",
            "x = True & False",
            "x = -\"a\"",
            "x = 1 << 2u",
            "x = 1 && True",
            "x = if (1) 2 else 3",
            "x = if (True) 1 else \"one\"",
            "x :: Int = if (True) 1",
            "x = match(1) { case 0 = 'a' case _ = 1.5 }",
            "x = match(1) { case n if n = 1 case _ = 2 }",
            "x = [1, \"two\"]",
            "x = \"abc\".repeat(\"3\".parseInt())",
            "x = { [1].reverse(); 2 }",
            "x = { same = v => v; (same(1), same(\"one\")) }",
            "again = n => () => again(n)",
            "larger :: (a, a) => a = (x, y) => if (x > y) x else y",
            "data Rule = Rule(Int => Int)\nf = (rules: List[Rule]) => rules.sort()",
            "x = [\"a\"].sum()",
            "test \"adds\" = 1 + 1",
            "module a { data T = T }\ndata T = T\nx :: T = a.T",
        ],
    );
}

#[test]
fn calls() {
    each_draws_one(
        "calls",
        &[
            "add = (a: Int, b: Int) => a + b\nx = add(1)",
            "x = show(1, 2)",
            "first :: ((a, b)) => a = pair => pair.0\nx = first(1, 2)",
            "n = 1\nx = n()",
            "x = max(first: 1, second: 2)",
            "x = [(1, 2)].map((a, b) => a + b)",
            "x = [1].fold(0, ((a, b)) => a + b)",
            "x = [1].map((s: String) => s)",
            "data P = P(x: Int, y: Int)\np = P(x: 1)",
            "data P = P(x: Int, y: Int)\np = P(1, 2, 3)",
            "data P = P(width: Int)\np = P(widht: 1)",
            "data P = P(x: Int, y: Int)\np = P(1, y: 2)",
            "data P = P(x: Int, y: Int)\np = P(x: 1, x: 2)",
            "data P = P(x: Int, y: Int)\np = P(x: 1, y: \"2\")",
            "data P = P(x: Int, y: Int)\nf = p => P(x: 1, ..p)",
            "data P = P(x: Int, y: Int)\nf = p => P(..p, 1)",
            "data S = A(x: Int) | B\nf = s => A(..s, x: 1)",
        ],
    );
}

#[test]
fn lookups() {
    each_draws_one(
        "lookups",
        &[
            "x = [1].lenght()",
            "x = [1].size()",
            "x = [1].take()",
            "x = [1].join(\", \")",
            "x = [\"a\"].head().toUpper()",
            "x = 2.sqrt()",
            "x = [1].length",
            "data P = P(name: String)\nf = (p: P) => p.nmae",
            "data S = A(r: Int) | B\nf = (s: S) => s.r",
            "x = (1, 2).2",
            "x = (1, 2)[0]",
            "x = 5[0]",
            "x = { n <- 5; Some(n) }",
            "size = xs => xs.reverse().length()",
            "data A = A(title: Int)\ndata B = B(title: Int)\nf = thing => thing.title",
            "f = pair => pair.1",
            "f = xs => xs[0]",
        ],
    );
}

#[test]
fn effects() {
    each_draws_one(
        "effects",
        &[
            "double :: Int => Int = n => { println(n); println(n); n * 2 }",
            "f :: List[Int] => Unit = xs => xs.each(println)",
            "greeting = println(\"hi\")",
            "x = () => [1].sortBy(n => { println(n); n })",
            "twice = (f, x) => f(f(x))\nmain = () => twice(n => { println(n); n }, 1)",
            "run :: (Int => Unit) => Unit = f => f(1)\nmain = () => run(println)",
            "keep :: (Int ~> Int) => Int => Int = f => f",
            "each :: (Int ~> Unit) => Unit = f => println(1)",
            "pure :: List[() => Int] = []\nloud :: List[() ~> Int] = pure",
        ],
    );
}

#[test]
fn patterns() {
    each_draws_one(
        "patterns",
        &[
            "data Light = Red | Amber\nf = light => match(light) { case None = 0 case Some(Red) = 1 }",
            "f = xs => match(xs) { case [] = 0 case [_] = 1 }",
            "f = o => match(o) { case Some(n) if n > 0 = 1 case None = 0 }",
            "f = n => match(n) { case 1 = 0 }",
            "f = o => match(o) { case other = 0 case None = 1 }",
            "f = o => { Some(n) = o; n }",
            "f = ([x]) => x",
            "f = (x, x) => x",
            "f = o => match(o) { case Some(n) | None = 1 }",
            "f = (r: Result[Int, String]) => match(r) { case Ok(v) | Err(v) = 1 }",
            "x = match(1) { case Some(n) = n }",
            "x = { (a, b) = (1, 2, 3); a + b }",
            "data P = P(x: Int, y: Int)\nf = (P(x: n)) => n",
            "x = { forgotten = 1; 2 }",
        ],
    );
}

#[test]
fn processes() {
    each_draws_one(
        "processes",
        &[
            "interface Door { handle Open(wide: Bool) }\nprocess Hatch: Door {}",
            "interface Door { handle Open(wide: Bool) }\nprocess Hatch: Door { handle Open(wide: Int) = {} }",
            "process Hatch: Int {}",
            "interface Door {}\nprocess Wall {}\nf :: () ~> Door = () => new Wall()",
            "interface Door {}\nf = () => new Door()",
            "process P {}\nf = () => P()",
            "process P { handle Stop = {} }\nf = () => new P() ! Sotp",
            "f = () => 1 ! Stop",
            "f = p => p ! Stop",
            "f = () => watch(1, println)",
            "process P { handle Get = 1 }",
            "process P { var n = 0\n  handle Set = n := \"one\" }",
            "process P(n: Int) { handle Set = n := 1 }",
            "f = n => { n += 1; n }",
            "process P { var n = 0\n  handle Add = [1].each(k => n += k) }",
            "process P { var n = 0\n  var m = { n := 1; 2 } }",
            "process P { var me = self }",
            "process P { handle Stop = [1].each(_ => finish()) }",
            "process P { handle Stop = finish }",
            "process P { handle Stop = {} }\nf :: P => Unit = p => p ! Stop",
        ],
    );
}

#[test]
fn binds() {
    let sources = [
        "main = () => {\n  t <- lang.io.readFile(\"x\")\n  n <- t.parseInt()\n  Ok(n)\n}",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- r; b <- Some(a); c <- Some(b); Some(c) }",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- Some(1); b <- r; Ok(a + b) }",
        "r :: Result[Int, String] = Ok(1)\ns :: Result[Int, Bool] = Ok(1)\nx = { a <- r; b <- s; Ok(a + b) }",
        "r :: Result[Int, String] = Ok(1)\ns :: Result[Int, Bool] = Ok(1)\nx = { a <- Ok(1); b <- s; c <- r; Ok(a + b + c) }",
        "r :: Result[Int, String] = Ok(1)\ns :: Result[Int, Bool] = Ok(1)\nx = { _ <- r; s }",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- r; Err(a) }",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- r; b <- [a]; Ok(b) }",
        "x = { a <- [1]; b <- Some(a); [b] }",
        "x = { a <- Some(1); b <- [a]; Some(b) }",
        "x = { a <- Some(1); b <- Some(2); a + b }",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- r; if (a > 0) a else 0 }",
        "x = { a <- [1]; a * 2 }",
        "r :: Result[Int, String] = Ok(1)\nx = { a <- r; Some(a) }",
        "x = { a <- Some(1); Ok(a) }",
        "r :: Result[Int, String] = Ok(1)\nmain = () => { a <- r; println(a) }",
        "main = () => { a <- [1]; println(a) }",
        "r :: Result[Int, String] = Ok(1)\nmain :: () ~> Unit = () => { a <- r; println(a) }",
        "x :: Result[Int, String] = { a <- Some(1); Ok(a) }",
        "r :: Result[Int, String] = Ok(1)\nx :: Result[Int, String] = { a <- r; b <- Some(a); Ok(b) }",
        "x :: Option[String] = { a <- Some(1); [a].head() }",
        "x = { a :: String <- Some(1); Some(a) }",
        "x = { Some(a) <- [Some(1)]; [a] }",
        "x = { a <- [1].toArray(); [a] }",
        "f :: () => Option[Int] = () => { a <- Some(1); println(a); Some(a) }",
        "r :: Result[Int, String] = Ok(1)\nx = { f = o => { a <- o; b <- r; Ok(a + b) }; f(Some(1)) }",
        "x = { f = o => { a <- o; Some(a + \"!\") }; f(Some(1)) }",
        "x = { f = o => { a <- o; !a }; f(Some(True)) }",
        "data Box[a] = Box(a)\nflatMap :: (Box[a], a => Box[b]) => Box[b] = (Box(a), f) => f(a)\nf = () => { a <- Box(1); println(a); Box(a) }",
    ];
    each_draws_one("binds", &sources);
}

#[test]
fn foreign_names() {
    let sources = [
        "x = Map.empty.set(1, 2)",
        "x = Map.empty[1]",
        "x = Map.insert(Map.empty(), 1, 2)",
        "x = Map.new()",
        "x = new Map()",
        "x = Set.fromList([1])",
        "x = Some(1).withDefault(2)",
        "x = Some(1).unwrap_or(2)",
        "x = Some(1).ok_or(\"e\")",
        "x = Ok(1).map_err(show)",
        "x = fromMaybe(1, Some(1))",
        "x = foldl(max, 0, [1])",
        "x = [1].push(2)",
        "x = [1].append(2)",
        "x = [1].slice(0, 1)",
        "x = [1].len",
        "x = [1].max()",
        "x = [1].map(a => a).collect()",
        "x = [1].sort(compare)",
        "x = \", \".join([\"a\"])",
        "x = \"a\".toArray()",
        "x = \"a\".toMap()",
        "x = \"a\" ^ \"b\"",
        "x = Math.sqrt(2.0)",
        "x :: i64 = 1",
        "f = (s: str) => s",
        "f :: Int => Int => Int = (a, b) => a",
        "x = List.map(a => a + 1, [1])",
        "x = [1].fold((a, b) => a + b, 0)",
        "x = if ([1]) 1 else 2",
        "x = if (Some(1)) 1 else 2",
        "data P = P(x: Int)\nf = (p: P) => p[\"x\"]",
        "main = () => println(\"a\", 1)",
        "main = () => println()",
        "main = () => { [1].map(x => println(x)); 1 }",
        "main :: () ~> Unit = () => [1].map(println)",
        "main = () => { lang.io.writeFile(\"a\", \"b\"); 1 }",
    ];
    each_draws_one("foreign_names", &sources);
}

#[test]
fn unrelated_mistakes_show_together_and_syntax_errors_do_not_spread() {
    let programs = [
        "data Shape = Dot # Line\nx = Line",
        "module a {\n  x = 1\ny = a.x\nuse lang.io\nmodule b {}\nz = () => io.args()",
        "a = 1 + \"x\"\nb = a + missing\nc :: Bool = b.anything().goes",
        "broken = (1 +)\ndata Shape = Circle(radius: ) | Dot\nuses = broken.length() + area(Dot)\narea = s => match(s) { case Dot = 1 case Circle(r) = r }\nwrong :: Int = 1.5",
    ];
    snapshot("several", &programs, |program| check(program).rendered());
}

#[test]
fn hidden_names() {
    let sources = [
        "f = () => { max = 5; max(max, 3) }",
        "f = (o: Option[Int]) => match(o) { case Some(show) = show(1) case None = \"\" }",
        "max = 10\nx = max(max, 3)",
        "f = (show: Int) => [1].map(show)",
        "x = { area = (n: Int) => n * n; area = area(2); area(3) }",
        "x = { max = (a: Int) => a; max(1, 2) }",
        "module text { shout = (s: String) => s }\nf = (text: String) => text.shout(text)",
        "module text { limit = 1 }\nf = text => text.limit",
        "f = (lang: String) => lang.io.args()",
        "f = (x: Int) => { if (x > 0) { x = 2; println(\"set\") }; x }",
        "process P { var n = 0; handle M = { n = 1; println(\"set\") } }",
    ];
    each_draws_one("hidden_names", &sources);
}

#[test]
fn constants_as_patterns() {
    let sources = [
        "wall = '#'\nf = c => match(c) { case wall = 1 case _ = 2 }",
        "f = c => { wall = 1; match(c) { case Some(wall) = 1 case Some(_) = 2 case None = 3 } }",
        "wall = 1\nf = c => match(c) { case [wall, 0] = 1 case _ = 2 }",
        "f = (b: Bool) => match(b) { case true = 1 case false = 2 }",
        "f = c => match(c) { case Some(max) = max case Some(_) = 2 case None = 3 }",
    ];
    each_draws_one("constants_as_patterns", &sources);
}

#[test]
fn lower_case_types() {
    let sources = [
        "f :: int => int = x => x + 1",
        "f :: string => Int = s => s.length()",
        "f :: Int => List[int] = n => List.range(0, n)",
        "f :: bool => Int = b => match(b) { case True = 1 case _ = 0 }",
        "data Point = Point(x: Int)\nf :: point => Int = p => p.x",
        "f :: f64 => Float = extern \"cbrt\"",
        "f :: result => result = x => x + x",
    ];
    each_draws_one("lower_case_types", &sources);
}

#[test]
fn tuples_and_parameters() {
    let sources = [
        "swap :: (Int, Int) => (Int, Int) = p => (p.1, p.0)",
        "add :: ((Int, Int)) => Int = (a, b) => a + b",
        "add = (a: Int, b: Int) => a + b\nx = { pair = (1, 2); add(pair) }",
        "add = (a: Int, b: Int) => a + b\nx = (1, 2).add()",
        "add = (a: Int, b: Int) => a + b\nx = [(1, 2)].map(add)",
        "add = (p: (Int, Int)) => p.0 + p.1\nx = [1].fold(0, add)",
    ];
    each_draws_one("tuples_and_parameters", &sources);
}

#[test]
fn octal_escapes() {
    let sources = [r#"x = "\033[1m""#];
    each_draws_one("octal_escapes", &sources);
}

#[test]
fn else_bindings() {
    let programs = [
        r#"f = (o: Option[Int]) => { Some(n) = o else println("none"); n }"#,
        "f = (o: Option[Int]) => { Some(n) = o else n; n }",
        "f = (n: Int) => { (a, b) = (n, n) else 0; a + b }",
        "f :: Int => Int = n => { _ = n }",
    ];
    each_draws_one("else_bindings", &programs);
}

#[test]
fn unnamed_processes() {
    let programs = [
        "interface Door { handle Open; handle Shut(hard: Bool) }\nf = () => new Door { handle Open = {} }",
        "interface Door { handle Open }\nf = () => new Door { handle Open = {}; handle Lock = {} }",
        "interface Door { handle Open }\nf = () => new Door { handle Opne = {} }",
        "interface Sink[a] { handle Next(item: a) }\nf = () => new Sink[Int] { handle Next(item: String) = {} }",
        "interface Door { handle Open }\nf = () => new Door { handle Open = {}; handle Open = {} }",
        "process Hatch {}\nf = () => new Hatch {}",
        "interface Door {}\ndoor = new Door {}",
        "interface Task { handle Run }\nprocess Boss {\n  var done = 0\n  handle Start = new Task { handle Run = done += 1 } ! Run\n}",
        "interface Task {}\nprocess Boss { handle Start = { _ = new Task { var over = finish() } } }",
        "interface Task { handle Run }\nf = () => new Task { var n = 0; handle Run = [1].each(k => n += k) }",
    ];
    each_draws_one("unnamed_processes", &programs);
}
