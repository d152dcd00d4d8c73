//! What `--dump` shows of each stage.

use crate::harness::{folder_with, langc, project_path, snapshot};

const PROGRAM: &str = r#"
data Shape = Dot | Line(Int) | Box(Int, Int)

limit = trace("limit", 10)

area :: Shape => Int = shape => match(shape) {
  case Dot = 0
  case Line(_) = 0
  case Box(width, height) = width * height
}

grow :: (Shape, Int) => Shape = (shape, by) => match(shape) {
  case Box(width, height) if width < limit = grow(Box(width + by, height), by)
  case other = other
}

main = () => area(grow(Box(limit / 5, 3), 2))
"#;

fn dump(source: &str, options: &[&str]) -> String {
    let folder = folder_with(&[("main.lang", source)]);
    let [first, second] = [(); 2].map(|()| langc(folder.path(), &[&["main.lang"], options].concat(), b""));
    assert_eq!((first.status, first.stderr.as_str()), (Some(0), ""));
    assert_eq!(first.stdout, second.stdout, "the same input gives the same bytes");
    first.stdout
}

#[test]
fn each_stage() {
    for stage in ["ast", "ir", "opt", "cfg", "bytecode"] {
        snapshot("dumps", stage, PROGRAM, &dump(PROGRAM, &[&format!("--dump={stage}")]));
    }
}

#[test]
fn passes_show_their_changes() {
    let source = "double = (n: Int) => n + n\nmain = () => println(double(21) == 42)";
    snapshot(
        "dumps",
        "passes",
        source,
        &dump(source, &["--dump=passes", "--passes=inline-globals,inline-immediate,dead-globals"]),
    );
}

#[test]
fn counts_are_borrowed_and_cells_reused() {
    let source = "
data Tree = Leaf | Node(Tree, Int, Tree)

size :: Tree => Int = tree => match(tree) {
  case Leaf = 0
  case Node(left, _, right) = size(left) + 1 + size(right)
}

mirror :: Tree => Tree = tree => match(tree) {
  case Leaf = Leaf
  case Node(left, key, right) = Node(mirror(right), key, mirror(left))
}

main = () => { _ = size(mirror(Node(Leaf, 1, Leaf))); Unit }";
    snapshot("dumps", "ownership", source, &dump(source, &["--dump=bytecode", "-O0"]));
}

#[cfg(feature = "native")]
#[test]
fn machine_code_is_listed_for_each_function() {
    let listing = dump(PROGRAM, &["--dump=native", "-O0"]);
    assert!(["main.area", "main.grow", "main.main", "ret"].iter().all(|part| listing.contains(part)), "{listing}");
}

#[test]
fn an_operator_with_an_impl_is_a_plain_call() {
    let bytecode = |declaration: &str, sum: &str, name: &str| {
        let source = format!(
            "data Vec3 = Vec3(x: Float, y: Float, z: Float)\n{}\n\
             walk = (p: Vec3, step: Vec3, n: Int) => if (n == 0) p else walk({sum}, step, n - 1)\n\
             main = () => println(walk(Vec3(0.0, 0.0, 0.0), Vec3(1.0, 2.0, 3.0), lang.io.args().length()).y)",
            declaration.replace("BODY", "(p: Vec3, q: Vec3) => Vec3(p.x + q.x, p.y + q.y, p.z + q.z)")
        );
        [&["--dump=bytecode"][..], &["--dump=bytecode", "-O0"]]
            .map(|options| without_source_lines(&dump(&source, options)).replace(name, "NAME"))
    };
    let by_impl = bytecode("impl Add[Vec3] { add = BODY }", "p + step", "Add[Vec3].add");
    assert_eq!(by_impl, bytecode("plus = BODY", "plus(p, step)", "plus"));
}

fn without_source_lines(dump: &str) -> String {
    dump.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect()
}

fn deepest_indentation(dump: &str) -> usize {
    dump.lines().map(|line| line.len() - line.trim_start().len()).max().unwrap()
}

#[test]
fn the_calculator_is_short_and_shallow() {
    let text = dump(&std::fs::read_to_string(project_path("examples/calculator.lang")).unwrap(), &["--dump=opt"]);
    assert!(text.lines().count() <= 350 && deepest_indentation(&text) <= 40, "{text}");
}

#[test]
fn deep_nesting_stays_on_the_page() {
    let nested = (0..60)
        .fold("0".to_string(), |inner, n| format!("if (n % {} == 0) {{ println({n}); {inner} }} else {n}", n + 2));
    let text = dump(&format!("main = () => {{ n = lang.io.args().length(); {nested} }}"), &["--dump=opt"]);
    assert!(deepest_indentation(&text) <= 40, "{text}");
    let arms = |word: &str| text.matches(&format!("{word} arm")).count();
    assert!(arms("jump") > 0 && arms("jump") == arms("join"), "{text}");
}

#[test]
fn only_limits_each_stage() {
    let machine_stages: &[&str] = if cfg!(feature = "native") { &["native", "llvm"] } else { &[] };
    for stage in [&["ast", "ir", "opt", "cfg", "bytecode"], machine_stages].concat() {
        let only = |names: &str| dump(PROGRAM, &[&format!("--dump={stage}"), "-O0", &format!("--only={names}")]);
        let (area, both) = (only("area"), only("main.area,grow"));
        assert!(area.contains("area") && !area.contains("grow"), "{stage}: {area}");
        assert!(both.contains("area") && both.contains("grow") && !both.contains("main.main"), "{stage}: {both}");
    }
    let passes = dump(PROGRAM, &["--dump=passes", "--only=grow"]);
    assert!(passes.contains("@@ main.grow") && !passes.contains("@@ main.main"), "{passes}");
}

#[test]
fn only_says_why_a_function_is_missing() {
    let inlined = dump(PROGRAM, &["--dump=opt", "--only=area"]);
    assert_eq!(inlined, "// `area` is not in this stage: it has been inlined, evaluated or left unused\n");
    let folder = folder_with(&[("main.lang", PROGRAM)]);
    let misspelt = langc(folder.path(), &["main.lang", "--dump=opt", "--only=grov"], b"");
    assert!(misspelt.status == Some(1) && misspelt.stderr.contains("did you mean `grow`?"), "{misspelt:?}");
    assert_eq!(langc(folder.path(), &["main.lang", "--only=grow"], b"").status, Some(64));
}
