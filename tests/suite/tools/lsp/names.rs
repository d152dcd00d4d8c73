//! Following a name: hover, definitions, references, renaming, hints and semantic tokens.

use super::*;

#[test]
fn names_are_followed_across_files() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("main.lang", MAIN)]);
    editor.open("main.lang", &format!("{MAIN}broken = (1 +"));
    let hover = editor.ask("hover", "main.lang", after(MAIN, "box.ar"));
    assert_eq!(hover["contents"]["value"], "```lang\narea :: Box => Int\n```\n\nHow much it holds.");
    let definition = editor.ask("definition", "main.lang", after(MAIN, ":: shapes.B"));
    assert_eq!(
        (&definition["uri"], &definition["range"]["end"]),
        (&json!(editor.uri("shapes.lang")), &after(SHAPES, "Box"))
    );
    assert_eq!(editor.ask("definition", "main.lang", after(MAIN, "use sh"))["uri"], editor.uri("shapes.lang"));
    assert!(
        editor.ask("definition", "main.lang", after(MAIN, "print"))["uri"].as_str().unwrap().ends_with("prelude.lang")
    );
    assert_eq!(editor.ask("references", "shapes.lang", after(SHAPES, "are")).as_array().unwrap().len(), 3);

    assert_eq!(editor.rename("shapes.lang", after(SHAPES, "are"), "surface"), Ok(vec![2, 1]));
    assert_eq!(editor.rename("shapes.lang", after(SHAPES, "b.si"), "edge"), Ok(vec![2, 3]));
    assert_eq!(editor.rename("main.lang", after(MAIN, "*/ b"), "crate"), Ok(vec![4]));
    for (marker, new, reason) in
        [("*/ b", "n", "clash"), ("*/ b", "B", "capital"), ("*/ b", "if", "name"), ("print", "p", "library")]
    {
        assert!(editor.rename("main.lang", after(MAIN, marker), new).unwrap_err().contains(reason));
    }
}

#[test]
fn a_member_is_one_name_in_its_trait_its_impls_and_its_uses() {
    let solids =
        "trait Solid[a] {\n  /// How much it holds.\n  volume :: a => Int\n}\nimpl Solid[Int] { volume = n => n }\n";
    let main = "use solids\ndata Cube = Cube\nimpl solids.Solid[Cube] { volume = _ => 8.volume() }\n\
        both :: a => Int where a: solids.Solid = x => solids.volume(x) + solids.Solid.volume(x)\n";
    let mut editor = Editor::new(&[("solids.lang", solids), ("main.lang", main)]);
    for marker in ["{ vol", "8.vol", "solids.vol", "Solid.vol"] {
        let definition = editor.ask("definition", "main.lang", after(main, marker));
        assert_eq!(definition["uri"], editor.uri("solids.lang"));
        assert_eq!(definition["range"]["end"], after(solids, "volume"), "at {marker}");
    }
    let hover = editor.ask("hover", "main.lang", after(main, "8.vol"));
    assert_eq!(hover["contents"]["value"], "```lang\nvolume :: a => Int where a: Solid\n```\n\nHow much it holds.");
    assert_eq!(editor.ask("references", "solids.lang", after(solids, "  vol")).as_array().unwrap().len(), 6);
    assert_eq!(editor.rename("main.lang", after(main, "{ vol"), "size"), Ok(vec![4, 2]));
    assert_eq!(editor.rename("main.lang", after(main, "impl solids.So"), "Body"), Ok(vec![3, 2]));
    let symbols = editor.ask("documentSymbol", "main.lang", Value::Null);
    assert_eq!([&symbols[1]["name"], &symbols[1]["children"][0]["name"]], ["impl solids.Solid[Cube]", "volume"]);

    for (typed, present, absent) in [("[Cube][0].", "volume", "negate"), ("solids.Solid.", "volume", "both")] {
        let text = format!("{main}f = () => {typed}\n");
        editor.open("main.lang", &text);
        let items = editor.ask("completion", "main.lang", after(&text, &format!("() => {typed}")));
        let has = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(present) && !has(absent), "after {typed}: {items}");
    }
}

#[test]
fn modules_and_types_can_be_gone_to() {
    let mut editor = Editor::new(&[("geo/shapes.lang", SHAPES)]);
    for (method, code, file) in [
        ("definition", "x = ‸s.Box(1)", "geo/shapes.lang"),
        ("definition", "x = ‸geo.shapes.Box(1)", "geo/shapes.lang"),
        ("definition", "x :: Option[‸s.Box] = None", "geo/shapes.lang"),
        ("definition", "use lang.‸io", "io.lang"),
        ("typeDefinition", "‸x = [s.Box(1)]", "geo/shapes.lang"),
        ("typeDefinition", "f = ‸n => n + 1", "int.lang"),
    ] {
        let found = editor.ask_at_caret(method, &format!("use geo.shapes as s\n{code}"));
        assert!(list(&found).first().unwrap_or(&found)["uri"].as_str().is_some_and(|it| it.ends_with(file)), "{code}");
    }
}

#[test]
fn a_rename_reaches_tests_and_the_packages_that_depend_on_it() {
    let user = format!("{}[dependencies]\ngeo = {{ path = \"..\" }}\n", MANIFEST.1);
    let mut editor = Editor::new(&[
        MANIFEST,
        ("src/lib.lang", SHAPES),
        ("tests/a.lang", "use lib\ntest \"a\" = lib.Box.area(lib.Box(1)) == lib.Box(1).area()\n"),
        ("example/langc.toml", &user),
        ("example/src/main.lang", "use flat geo\nmain = () => area(Box(1))\n"),
        ("other.lang", "area = 1\nbroken = (area +\n"),
    ]);
    assert_eq!(editor.rename("src/lib.lang", after(SHAPES, "are"), "size"), Ok(vec![1, 1, 2]));
    assert_eq!(editor.rename("src/lib.lang", after(SHAPES, "data B"), "Cube"), Ok(vec![2, 1]));
}

#[test]
fn a_rename_changes_every_use_or_is_refused() {
    let process = "process P(first: Int) { handle Add(more: Int) = println(first + more) }\n\
        main = () => new P(first: 1) ! Add(more: 2)";
    let cases = [
        (process.replacen("first", "‸first", 1), Ok(3)),
        (process.replace("+ more", "+ ‸more"), Ok(3)),
        ("‸f = 1\ng = f + \"a\"\nh = (1 +".into(), Ok(2)),
        ("g = ‸n => n + 1\nh = n => { n + ) }".into(), Ok(2)),
        ("‸f = n => n\ng = () => { f(1) + ) }".into(), Err("main.lang:2:13")),
        ("‸f = n => n\ng = () => { x = ; 1 +* 2; f(1) }".into(), Err("an error hides")),
        ("‸f = 1\ng = \"${f} and".into(), Err("an error hides")),
        ("data B = B(‸side: Int)\ng = () => unknown().side".into(), Err("an error hides")),
        ("‸f = 1\ng = fresh => fresh + f".into(), Err("clash")),
        ("‸flatMap = (o: Option[Int], _: Int => Option[Int]) => o\ng = { x <- Some(1); Some(x) }".into(), Err("clash")),
        ("interface I { handle Go }\nprocess P: I { handle ‸Go = finish() }".into(), Err("interface")),
        ("‸main = () => 1".into(), Err("starts")),
    ];
    let mut editor = Editor::new(&[]);
    for (marked, wanted) in cases {
        let (text, position) = at_caret(&marked);
        editor.open("main.lang", &text);
        match (editor.rename("main.lang", position, "fresh"), wanted) {
            (Ok(counts), Ok(count)) if counts == [count] => {}
            (Err(reason), Err(part)) if reason.contains(part) => {}
            (found, _) => panic!("{marked}: {found:?}"),
        }
    }
}

#[test]
fn a_rename_is_refused_if_a_broken_use_may_hide_a_mention() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("a.lang", "use flat shapes )\nx = area")]);
    assert!(editor.rename("shapes.lang", after(SHAPES, "are"), "size").unwrap_err().contains("a.lang:2:5"));
}

#[test]
fn hints_show_the_types_that_are_not_written() {
    let text =
        "twice = x => x + x\nf :: Int => Int = n => {\n  all = [n].map(m => m > 0)\n  k :: Int = all.length()\n  k\n}";
    let mut editor = Editor::new(&[("main.lang", text)]);
    let range = json!({ "start": after(text, ""), "end": after(text, "k\n}") });
    let params = json!({ "textDocument": { "uri": editor.uri("main.lang") }, "range": range });
    let hints = editor.request("textDocument/inlayHint", params).unwrap();
    let found: Vec<_> = list(&hints).iter().map(|it| (it["position"].clone(), it["label"].as_str().unwrap())).collect();
    let wanted = [("twice", " :: a => a where a: Add"), ("all", " :: List[Bool]"), ("map(m", ": Int")];
    assert_eq!(found, wanted.map(|(name, label)| (after(text, name), label)));
}

#[test]
fn semantic_tokens_say_what_each_name_is() {
    let text =
        "use shapes\n/* 😀 */ f :: (a, shapes.Box) => Int = (_x, b) =>\n  shapes.area(shapes.Box(side: b.side)).abs()";
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("main.lang", text)]);
    let params = json!({ "textDocument": { "uri": editor.uri("main.lang") } });
    let tokens = editor.request("textDocument/semanticTokens/full", params).unwrap();
    let numbers: Vec<usize> = serde_json::from_value(tokens["data"].clone()).unwrap();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in numbers.chunks(5) {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let units: Vec<u16> = text.lines().nth(line).unwrap().encode_utf16().collect();
        let class = editor.offers["semanticTokensProvider"]["legend"]["tokenTypes"][token[3]].as_str().unwrap();
        found.push(format!("{}:{class}:{}", String::from_utf16_lossy(&units[column..][..token[2]]), token[4]));
    }
    let wanted = "shapes:namespace:0 f:function:1 a:typeParameter:0 shapes:namespace:0 Box:type:0 Int:type:4 \
        _x:parameter:1 b:parameter:1 shapes:namespace:0 area:function:0 shapes:namespace:0 Box:enumMember:0 \
        side:property:0 b:parameter:0 side:property:0 abs:method:4";
    assert_eq!(found.join(" "), wanted);
}

#[test]
fn a_rename_is_refused_if_it_would_clash_in_a_program_that_has_no_use() {
    let script = "use flat shapes\nuse flat other\nmain = () => size";
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("other.lang", "size = 1"), ("a.lang", script)]);
    assert!(editor.rename("shapes.lang", after(SHAPES, "are"), "size").unwrap_err().contains("clash"));
}
