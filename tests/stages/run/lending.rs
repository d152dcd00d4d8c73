//! Loops and calls that walk what they are lent: they count less, free as much, and still update in place.

use crate::opt::Selection;
use crate::pipeline::{Compilation, Stage, Tier, with_deep_stack};
use crate::tests::common::snapshot_each;
use crate::tests::harness::{assert_prints, run, settings, translate};

/// The instructions of the function `f`, which is kept from being inlined or unrolled.
fn code_of_f(source: &str) -> String {
    let compilation = &mut Compilation::new(settings(Selection::NONE, Tier::Vm));
    let listing = with_deep_stack(|| {
        let program = translate(compilation, source).unwrap();
        compilation.dump_program(Stage::Bytecode, program).unwrap()
    });
    let code = listing.split_once(" main.f {").unwrap().1.split_once("CODE {\n").unwrap().1;
    code.split_once("  }\n").unwrap().0.into()
}

#[test]
fn searches_and_visits_count_only_what_they_start_on() {
    let search = "f :: (List[String], Int) => List[String] = (names, n) => match(names) {
  case [] = [\"none\"]
  case [_, ..rest] = if (n == 0) names else f(rest, n - 1)
}
main = () => f([], 1)";
    let no_search = "f :: (List[Int], Int) => List[Int] = (items, sum) => match(items) {
  case [] = [sum]
  case [item, ..rest] = f(rest, sum + item)
}
main = () => f([], 1)";
    let visit = "data Term = Number(Int) | Then(Term, Term) | Again(Int)
unfold = (n: Int) => Then(Number(n), Number(n))
f :: (Term, Int) => Int = (term, sum) => match(term) {
  case Number(n) = sum + n
  case Then(first, rest) = f(rest, f(first, sum))
  case Again(n) = f(unfold(n), sum)
}
main = () => f(Again(1), 0)";
    snapshot_each("dumps", "lending", &[search, no_search, visit], code_of_f);
}

#[test]
fn a_visit_frees_each_thing_that_it_goes_on_with() {
    let source = "use lang.io
        data Term = Text(String) | Both(Term, Term) | Pick(List[Term], Int) | Again(Int) | Fail
        unfold :: Int => Term = n =>
          if (n == 0) Text(\"end\") else Pick([Fail, Both(Both(Text(\"${n}\"), Again(0)), Again(n - 1))], 1)
        visit :: (Term, List[String]) => List[String] = (term, seen) => match(term) {
          case Text(text) = [text, ..seen]
          case Both(first, rest) = visit(rest, if (seen.length() % 3 == 2) seen else visit(first, seen))
          case Pick(terms, index) = visit(terms.at(index), seen)
          case Again(n) = visit(unfold(n), seen)
          case Fail = crash(\"failed after ${seen.length()}\")
        }
        process Visitor { handle Go(term: Term) = println(visit(term, [])) }
        main = () => {
          term = unfold(io.args().length() + 2)
          println((visit(term, []), visit(Both(term, term), [\"x\"])))
          visitor = new Visitor
          watch(visitor, message => println(message))
          visitor ! Go(Both(Again(1), Pick([Both(Again(0), Fail)], 0)))
        }";
    let expected =
        "([\"end\", \"end\", \"2\"], [\"end\", \"end\", \"2\", \"end\", \"end\", \"1\", \"end\", \"2\", \"x\"])\n";
    assert_prints(source, &format!("{expected}failed after 4\n"));
}

#[test]
fn what_a_search_finds_is_still_updated_in_place() {
    let source = "use lang.io
        find :: (List[(Int, Array[Int])], Int) => Array[Int] = (pairs, key) => match(pairs) {
          case [] = Array.empty()
          case [(other, cells), ..rest] = if (other == key) cells.push(key) else find(rest, key)
        }
        main = () => println(List.range(io.args().length(), 100).fold(Array.empty(), (cells, n) =>
          find([(-1, Array.empty()), (n, cells), (-2, Array.empty())], n)).length())";
    for passes in [Selection::NONE, Selection::ALL] {
        let ran = run(source, &settings(passes, Tier::Vm));
        assert_eq!((ran.output.as_str(), ran.heap.array_copies), ("100\n", 0));
    }
}

#[test]
fn an_array_that_moves_from_one_kind_of_cell_to_another_is_still_updated_in_place() {
    let source = "data Job = Job(Array[Int], Int, Int) | Idle
        data Box = Box(Array[Int]) | Empty
        bump = box => match(box) { case Box(cells) = cells.push(1) case Empty = Array.empty() }
        work = job => match(job) { case Job(cells, _, _) = bump(Box(cells)).push(2) case Idle = Array.empty() }
        main = () => println(List.range(0, 100).fold(Array.empty(), (cells, n) => work(Job(cells, n, n))).length())";
    let ran = run(source, &settings(Selection::NONE, Tier::Vm));
    assert_eq!((ran.output.as_str(), ran.heap.array_copies), ("200\n", 0));
}

#[test]
fn so_is_an_array_in_a_list_that_a_function_also_hands_on_to_itself() {
    let source = "f :: (List[Array[Int]], Int) => Int = (frames, n) => match(frames) {
          case [] = 0
          case [top, ..rest] =
            if (n == 0) top.length() else if (n < 0) f(frames, 0) + f(frames, 0) else f([top.push(n), ..rest], n - 1)
        }
        main = () => println(f([Array.empty()], 100))";
    let ran = run(source, &settings(Selection::NONE, Tier::Vm));
    assert_eq!((ran.output.as_str(), ran.heap.array_copies), ("100\n", 0));
}
