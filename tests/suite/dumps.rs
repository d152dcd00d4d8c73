//! What `--dump` shows of each stage.

use crate::harness::{folder_with, langc, snapshot};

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
    for stage in ["ast", "ir", "opt", "bytecode"] {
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
