//! The grammar against the repository's lang files, and the editors' queries against the grammar.
//!
//! `LANGC` names the compiler, which says which files are wrong on purpose. By default it is the release build.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use tree_sitter::{Language, Parser, Query, QueryCursor, StreamingIterator, Tree};
use tree_sitter_language::LanguageFn;

use super::{KEPT, ROOT, generate};

unsafe extern "C" {
    fn tree_sitter_lang() -> *const ();
}

fn language() -> Language {
    // SAFETY: the function is the one that tree-sitter has generated in src/parser.c.
    unsafe { LanguageFn::from_raw(tree_sitter_lang) }.into()
}

fn parse(text: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(&language()).unwrap();
    parser.parse(text, None).unwrap()
}

fn lang_files(folder: &Path) -> Vec<PathBuf> {
    let inside = |path: PathBuf| match path.file_name().unwrap().to_str().unwrap() {
        "target" | "node_modules" | ".git" => Vec::new(),
        _ if path.is_dir() => lang_files(&path),
        name => Vec::from_iter(name.ends_with(".lang").then(|| path.clone())),
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| inside(entry.unwrap().path())).collect()
}

/// The formatter takes every file that parses, and no other.
fn has_syntax_error(file: &Path) -> bool {
    let langc = std::env::var_os("LANGC").map_or(Path::new(ROOT).join("../../target/release/langc"), PathBuf::from);
    let ran = Command::new(langc).args(["fmt", "-"]).stdin(File::open(file).unwrap()).output();
    !ran.expect("build langc first, or set LANGC").status.success()
}

#[test]
fn the_parser_is_generated_from_the_grammar() {
    let fresh = tempfile::tempdir().unwrap();
    generate(fresh.path()).unwrap();
    for name in KEPT {
        let [old, new] =
            [&Path::new(ROOT).join("src"), fresh.path()].map(|folder| fs::read(folder.join(name)).unwrap());
        assert!(old == new, "src/{name} is out of date: run `cargo run`");
    }
}

#[test]
fn every_file_that_langc_parses_has_no_error_node() {
    let mut files = lang_files(&Path::new(ROOT).join("../.."));
    assert!(files.len() > 300);
    // An editor decodes a file in another encoding before tree-sitter sees it.
    files.retain(|file| fs::read_to_string(file).is_ok_and(|text| parse(&text).root_node().has_error()));
    files.retain(|file| !has_syntax_error(file));
    assert!(files.is_empty(), "{files:#?}");
}

#[test]
fn broken_code_has_an_error_node() {
    for text in ["f = (1", "f = 1 +", "data = A | B |", "f = \"a", "f = { 1 2 }", "F = 1"] {
        assert!(parse(text).root_node().has_error(), "{text}");
    }
}

#[test]
fn a_line_end_separates_unless_a_line_is_continued() {
    let statements = |lines: &str| {
        let tree = parse(&format!("f = {{\n{lines}\n}}"));
        assert!(!tree.root_node().has_error(), "{lines}");
        let block = tree.root_node().child(0).unwrap().child_by_field_name("value").unwrap();
        block.named_children(&mut block.walk()).filter(|node| !node.is_extra()).count()
    };
    for joined in ["a\n- b", "a +\nb", "a // c\n.b()", "a\n!= b", "if (a)\nb\nelse c", "(a\n(b))", "a\n/* c */ / b"] {
        assert_eq!(statements(joined), 1, "{joined}");
    }
    for apart in ["a\n-b", "a\n!b", "a\n(b)", "a\n[b]", "a /* /* \n */ */ b", "a\nelsewhere", "new = 1\nnew", "a\rb"] {
        assert_eq!(statements(apart), 2, "{apart}");
    }
}

#[test]
fn each_editor_gets_one_highlight_for_a_name() {
    let text =
        "use geo.shapes\ndata Box[a] = Box(side: a)\n/// Doc.\narea = b => Box(side: b.side).grow(\"${f(1)}\\n\")";
    let names = ["geo", "data", "a", "side", "/// Doc.", "area", "grow", "f", "1", "\\n"];
    let neovim = "module keyword type variable.member comment.documentation function function.method.call \
        function.call number string.escape";
    let helix = "namespace keyword type.parameter variable.other.member comment.line.documentation function \
        function.method function constant.numeric constant.character.escape";
    for (editor, wanted) in [("neovim", neovim), ("helix", helix)] {
        let source = fs::read_to_string(format!("{ROOT}/../{editor}/queries/lang/highlights.scm")).unwrap();
        let (query, tree, mut cursor) = (Query::new(&language(), &source).unwrap(), parse(text), QueryCursor::new());
        let mut found = Vec::new();
        cursor.matches(&query, tree.root_node(), text.as_bytes()).for_each(|each| {
            found.extend(
                each.captures().iter().map(|it| (it.node.byte_range(), query.capture_names()[it.index as usize])),
            );
        });
        for (name, highlight) in names.into_iter().zip(wanted.split_whitespace()) {
            let mut all = found.iter().filter(|(range, _)| text[range.clone()] == *name).peekable();
            assert!(all.peek().is_some() && all.all(|it| it.1 == highlight), "{name} in {editor}: {found:?}");
        }
    }
}
