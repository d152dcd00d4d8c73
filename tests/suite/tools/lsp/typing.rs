//! Help while typing: completion and signatures.

use super::*;

#[test]
fn completion_works_on_unfinished_code() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    let cases = [
        ("box.", ["side", "area"], "length"),
        ("println([box].", ["length", "map"], "area"),
        ("x = \"${\"é\".to", ["toUpper", "trim"], "side"),
        ("shapes.", ["Box", "area"], "side"),
        ("List.", ["range", "map"], "putAll"),
        ("{ inner = 1; print(inner) }; bo", ["box", "println"], "inner"),
    ];
    for (typed, present, absent) in cases {
        let text = format!("use shapes\nmain = () => {{\n  box = shapes.Box(1)\n  {typed}\n}}\n");
        editor.open("main.lang", &text);
        let items = editor.ask("completion", "main.lang", after(&text, &format!("\n  {typed}")));
        let has = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(present.into_iter().all(has) && !has(absent), "after {typed}: {items}");
    }
}

const DECLARATIONS: &str = "use shapes\ndata Colour = Red | Green\ndata Point = Point(left: Int, top: Int)\n\
    trait Sized[a] { size :: a => Int; weight :: a => Int }\ninterface Sink { handle Put(item: Int); handle Close }\n\
    process Counter(start: Int) { handle Add(amount: Int) = finish() }\n\
    /// Adds them.\nplus = (first: Int, second: Int) => first + second\n";

#[test]
fn completion_fits_its_place() {
    // The code, what must be offered, and what must not.
    let cases = [
        ("f :: ‸", "Colour Int shapes", "Red plus Sized if"),
        ("f :: List[Co‸] => Int = _ => 1", "Colour", "Red plus"),
        ("f :: shapes.‸ = 1", "Box", "area Colour"),
        ("f = (x: ‸)", "Colour", "Red plus"),
        ("f = [1].map((x: ‸", "Colour", "Red plus"),
        ("data T = T(a: ‸", "Colour T", "Red plus"),
        ("f = {\n  x :: ‸\n  1\n}", "Colour", "Red plus"),
        ("f :: a => a where a: ‸ = x => x", "Sized Ord", "Colour Red"),
        ("impl ‸", "Sized Show", "Colour plus"),
        ("impl Sized[Colour] {\n  size = _ => 1\n  ‸\n}", "weight", "size plus"),
        ("f = (c: Colour) => match(c) {\n  case ‸\n}", "Red Green", "Some plus Colour c"),
        ("f = (c: Option[Colour]) => match(c) { case Some(‸", "Red", "Some plus"),
        ("f = c => match(c) {\n  case ‸ = 1\n}", "Red Some", "plus Colour"),
        ("f = (b: shapes.Box) => match(b) { case shapes.‸ }", "Box", "area"),
        ("f = (p: Point) => match(p) { case Point(left: _, ‸) = 1 }", "top", "left Red"),
        ("f = (c: Counter) => c ! ‸", "Add", "Put Red plus"),
        ("f = (c: Counter) => c ! Add(‸)", "amount c plus", "top"),
        ("f = () => new ‸", "Counter Sink", "Colour plus"),
        ("f = () => new Counter(‸", "start plus", "top"),
        ("process P: Sink {\n  handle ‸\n}", "Put Close", "Add plus"),
        ("f = Point(left: 1, ‸)", "top", "left plus"),
        ("f = Point(left: ‸, top: 1)", "plus", "top"),
        ("f = (p: Point) => Point(..p, ‸", "left top", "plus"),
        ("f = (p: Point) => p.‸\ng = 1", "left top", "plus"),
        ("f = (n: Int) => n.pl‸us(1)", "plus abs", "left"),
        ("f = (n: Int) => [n]\n  .map(m => m + 1)\n  .‸\n", "sum", "plus"),
        ("f = (n: Int) => {\n  a = 1\n  b = ‸\n  c = 2\n  c\n}", "n a plus match", "b c data"),
        ("f = (n: Int) => {\n  if (n > 0) {\n    n.‸", "plus", "left"),
        ("process P {\n  var v = 1\n  handle A(a: Int) = finish()\n  handle B(b: Int) = ‸\n}", "v b self", "a"),
        ("module inner {\n  own = 1\n  f = () => ‸\n}", "own", "plus"),
        ("f = n => \"a ${‸} b\"", "n plus", "data"),
        ("f = n => [1].map(m => if ([(1, 2)].contains((m, ‸", "n m", "data"),
        ("‸", "data use", "plus Red"),
        ("use ‸", "shapes geo.lines lang.io flat", "plus lang.List main"),
        ("use flat lang.‸", "io json", "shapes"),
        ("use geo.l‸", "lines", "shapes"),
    ];
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("geo/lines.lang", "")]);
    let mut faults = Vec::new();
    for (code, present, absent) in cases {
        let items = editor.ask_at_caret("completion", &format!("{DECLARATIONS}{code}"));
        let has = |label: &&str| list(&items).iter().any(|item| item["label"] == *label);
        faults.extend(present.split(' ').filter(|it| !has(it)).map(|label| format!("{code:?} lacks {label}")));
        faults.extend(absent.split(' ').filter(has).map(|label| format!("{code:?} has {label}")));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn nothing_is_offered_where_no_known_name_can_stand() {
    let mut editor = Editor::new(&[]);
    let texts =
        ["\"a‸b\"", "\"a ${1} ‸\"", "\"open ‸", "\"\"\"\n  a\n  ‸\n  \"\"\"", "'‸a'", "1‸", "1 // a.‸", "1 /* ‸ */"];
    for code in texts.map(|text| format!("x = {text}")).into_iter().chain(["data ‸ = A".into(), "use a as ‸".into()])
    {
        assert_eq!(list(&editor.ask_at_caret("completion", &code)).len(), 0, "{code}");
    }
}

#[test]
fn a_constructor_of_the_matched_type_is_qualified_if_it_must_be() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    let items = editor.ask_at_caret("completion", "use shapes\nf = (b: shapes.Box) => match(b) { case ‸ }");
    assert_eq!([&items[0]["label"], &items[0]["insertText"]], ["Box", "shapes.Box"]);
}

#[test]
fn a_signature_shows_which_argument_is_being_typed() {
    let (plus, point) = ("plus(first: Int, second: Int) => Int", "Point(left: Int, top: Int)");
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    for (code, label, active) in [
        ("x = plus(‸", plus, 0),
        ("x = plus([1, 2].sum(), ‸)", plus, 1),
        ("x = {\n  y = 1.plus(‸\n  y\n}", plus, 1),
        ("x = println(plus(\n  1,\n  ‸\n))", plus, 1),
        ("x = plus(1, shapes.area(‸)", "area(b: Box) => Int", 0),
        ("x = Point(top: ‸", point, 1),
        ("x = Point(1, (2 + ‸", point, 1),
        ("f = (c: Counter) => c ! Add(‸)", "Add(amount: Int)", 0),
        ("f = () => new Counter(‸)", "Counter(start: Int)", 0),
        ("f = (g: (Int, Char) ~> Unit) => g(1, ‸)", "g(Int, Char) ~> Unit", 1),
    ] {
        let help = editor.ask_at_caret("signatureHelp", &format!("{DECLARATIONS}{code}"));
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active)),
            "{code}"
        );
    }
    assert_eq!(editor.ask_at_caret("signatureHelp", "x = max(1, 2)‸"), Value::Null);
}

#[test]
fn every_request_is_answered_wherever_the_text_ends() {
    let text = format!("{DECLARATIONS}{MAIN}module m {{\n  t = \"\"\"\n  é${{'ß'}}\n  \"\"\" // ü\n}}");
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    for (end, _) in text.char_indices().step_by(5) {
        editor.ask_at_caret("completion", &format!("{}‸", &text[..end]));
        for method in ["signatureHelp", "hover", "typeDefinition", "codeAction", "inlayHint", "semanticTokens/range"] {
            editor.ask(method, "main.lang", after(&text, &text[..end]));
        }
    }
}
