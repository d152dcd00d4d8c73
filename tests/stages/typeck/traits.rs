//! Traits: their messages, and the IR that they become.

use super::messages::each_draws_one;
use super::{check, lowered, snapshot};
use crate::ir;
use crate::lower::Roots;
use crate::modules::{PRELUDE_TRAITS, TraitId};
use crate::parse::ast::{Item, ItemKind};
use crate::parse::parse;
use crate::pipeline::with_deep_stack;

/// Starts each program with the declarations of `Shape` and `Square`, if it mentions those and does not declare them.
fn each_with_shapes(name: &str, programs: &[&str]) {
    let complete = |program: &&str| {
        let needs_shape =
            ["Shape", "area"].iter().any(|word| program.contains(word)) && !program.contains("trait Shape");
        let needs_square = program.contains("Square") && !program.contains("data Square");
        let shape = if needs_shape { "trait Shape[a] { area :: a => Int }\n" } else { "" };
        let square = if needs_square { "data Square = Square(side: Int)\n" } else { "" };
        format!("{shape}{square}{program}")
    };
    let programs: Vec<String> = programs.iter().map(complete).collect();
    each_draws_one(name, &programs.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn missing_impls() {
    let programs = [
        "x = area(Square(1))",
        "impl Shape[List[a]] where a: Shape { area = items => items.map(area).sum() }\nx = area([[Square(1)]])",
        "x = Square(1).area()",
        "module shapes { trait Shape[a] { area :: a => Int } }\nuse shapes\nx = shapes.area(1)",
        "x = area((n: Int) => n)",
        "f :: a => Int = x => x.area()",
        "impl Shape[Option[a]] { area = item => item.map(area).getOr(0) }",
        "trait Twice[a] { twice :: a => a = x => x + x }",
        "x = Square(1) + Square(2)",
        "x = [Square(1)].sum()",
        "data Name = Name(String)\nimpl Eq[Name] { equals = (_, _) => True }\ndata Person = Person(Name)\nx = [Person(Name(\"\"))].sort()",
        "f = (h: Hasher) => h == h",
        "f = (h: Hasher) => [(n: Int) => n].hash(h)",
        "data Box[a] = Box(a)\nimpl Show[Box[a]] { show = (Box(x)) => \"${x == x}\" }",
        "trait Named[a] {}\ntrait Priced[a] where a: Named {}\nimpl Priced[Square] {}",
        "trait Named[a] {}\ntrait Priced[a] where a: Named {}\nimpl Named[List[a]] where a: Named {}\nimpl Priced[List[a]] {}",
        "impl Add[Square] { add = (x, _) => x }\nimpl Num[Square] { fromInt = Square }",
    ];
    each_with_shapes("missing_impls", &programs);
}

#[test]
fn wrong_impls() {
    let programs = [
        "trait Shape[a] { area :: a => Int; sides :: a => List[Int] }\nimpl Shape[Int] { area = n => n }",
        "impl Shape[Int] { area = n => n; volume = n => n }",
        "impl Shape[Int] { aera = n => n }",
        "impl Ord[Square] { compare = (_, _) => Equal; equals = (_, _) => True }",
        r#"impl Show[Square] { toString = _ => "" }"#,
        "impl Shape[Int] { area = n => n; area = n => 0 }",
        "impl Shape[Int] { area = n => n }\nimpl Shape[CInt] { area = n => 0 }",
        r#"impl Shape[Int] { area = n => "wide" }"#,
        "impl Eq[Square] { equals = (x, y) => x.side - y.side }",
        "impl Shape[Int] { area = n => { println(n); n } }",
        "trait Walk[a] { visit :: (a, Int ~> Unit) => Unit }\nimpl Walk[Int] { visit = (n, _) => println(n) }",
        "trait Fold[a] { fold :: (a, b) => b }\nimpl Fold[List[b]] { fold = (items, _) => items[0] }",
        "trait Fold[a] { fold :: (a, b) => b }\nimpl Fold[Int] { fold = (_, start: b) => start }",
        "impl Shape[List[Int]] { area = _ => 1 }\nx = area([1])",
        "impl Shape[(a, a)] { area = _ => 1 }",
        "impl Shape[a] { area = _ => 1 }",
        "impl Shape[Int => Int] { area = _ => 1 }",
        "impl Shape[List[a]] where b: Eq { area = _ => 1 }",
        "module shapes { trait Shape[a] {} }\nmodule tiles { data Square = Square }\nimpl shapes.Shape[tiles.Square] {}",
        "impl Add[List[a]] { add = (x, y) => x.append(y) }",
        "impl Bits[Square] {}",
        "data Box[a] = Box(a)\nimpl Show[Box[a]] where a: Show { show = _ => \"\" }",
        "impl Shpe[Int] { area = n => n }",
        "impl Square[Int] {}",
        "data Box[a] = Box(a)\nimpl Show[Box[a]] { show = box => show(Box(box)) }\nmain = () => Box(1)",
    ];
    each_with_shapes("wrong_impls", &programs);
}

#[test]
fn declarations_and_uses() {
    let programs = [
        "trait Hen[a] where a: Egg {}\ntrait Egg[a] where a: Hen {}",
        "trait Self[a] where a: Self {}",
        "trait Shape[a] where b: Eq {}",
        "trait Shape[a] {}\ntrait Shape[b] {}",
        "area = 1",
        "trait Shape[a] { corners :: Int }",
        "trait Shape[a] { same :: (a, a) => Bool where a: Eq }",
        "f :: Shape => Int = _ => 1",
        "x = Shape.aera",
        "x = equals(1, 2)",
        "module vault { private trait Code[a] { code :: a => Int } }\nf :: a => a where a: vault.Code = x => x",
        "module ink { trait Pen[a] { draw :: a => Int } }\ntrait Gun[a] { draw :: a => Int }\nimpl ink.Pen[Square] { draw = _ => 1 }\nimpl Gun[Square] { draw = _ => 2 }\nx = Square(1).draw()",
        "module shapes {\n  trait Shape[a] { area :: a => Int }\n  impl Shape[Int] { area = n => n }\n}\nx = 1.area()",
        "impl Shape[Int] { area = n => n }\nx = 1.area(2)",
        "trait Make[a] { make :: Int => a }\nimpl Make[Int] { make = n => n }\nx = 1.make()",
        "trait Start[a] { start :: a }\nimpl Start[Int] { start = 1 }\nmain = () => println(start + start)",
        "impl Shape[List[a]] where a: Shape { area = _ => 0 }\nx = area([])",
        "trait Start[a] { start :: a }\nmain = () => start",
        "f = (x, n) => if (n == 0) area(x) else g(n)\ng = n => f(crash(\"no\"), n - 1)",
    ];
    each_with_shapes("traits", &programs);
}

#[test]
fn a_broken_impl_is_not_missed_too() {
    let programs = [
        "impl Shape for Square { area = s => s.side }\nx = area(Square(1))",
        "impl Shape[Square] where {}\nx = Square(1).area()",
    ];
    each_with_shapes("broken_impls", &programs);
}

#[test]
fn members_become_plain_globals() {
    let program = "trait Size[a] { size :: a => Int; double :: a => Int = x => 2 * x.size() }
data P = P(Int)
impl Size[P] { size = (P(n)) => n }
impl Size[Option[a]] where a: Size { size = o => match(o) { case Some(x) = x.size() case None = 0 } }
impl Add[P] { add = (p, _) => p }
f = (p: P) => Some(p + p).double()";
    snapshot("lowered_members", &[program], |program| ir::print(&lowered(program, Roots::Exports)));
}

#[test]
fn hashing_passes_through_the_parts() {
    let program = "data Id = Id(String)
impl Hash[Id] { hash = (Id(text), h) => text.hash(h) }
f = (key: Option[(Id, Float)], h: Hasher) => key.hash(h)";
    snapshot("lowered_hashes", &[program], |program| ir::print(&lowered(program, Roots::Exports)));
}

#[test]
fn the_table_of_the_preludes_traits_agrees_with_its_source() {
    let checked = with_deep_stack(|| check("")).checked;
    let source = include_str!("../../../std/prelude.lang");
    let mut written = parse(checked.items.entry, source).tree.items.into_iter().filter_map(|item| match item.kind {
        ItemKind::Trait(written) => Some(written),
        _ => None,
    });
    for (id, (name, members, needs)) in (0..TraitId::ADDRESS.0).map(TraitId).zip(PRELUDE_TRAITS) {
        let written = written.next().unwrap();
        assert_eq!((written.name.name.as_str(), &written.param.name), (name, &checked.items[id].param));
        let is_named =
            |(item, name): (&Item, &&str)| matches!(&item.kind, ItemKind::Binding(it) if it.name.name == *name);
        assert!(written.members.len() == members.len() && written.members.iter().zip(members).all(is_named), "{name}");
        let needed: Vec<String> =
            written.constraints.iter().flat_map(|each| &each.traits).map(ToString::to_string).collect();
        assert_eq!(needed, needs.iter().map(|id| PRELUDE_TRAITS[id.0 as usize].0).collect::<Vec<_>>(), "{name}");
    }
    assert!(written.next().is_none());
}
