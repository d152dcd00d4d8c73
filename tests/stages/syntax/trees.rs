//! What correct programs parse to.

use super::{read, snapshot, titles};
use crate::parse::ast::ItemKind;
use crate::parse::print;

fn dump(source: &str) -> String {
    let (_, parsed) = read(source);
    assert_eq!(titles(&parsed), [""; 0], "in {source}");
    print(&parsed.tree)
}

#[test]
fn every_form() {
    snapshot("every_form", &[include_str!("tour.lang")], dump);
}

#[test]
fn operators() {
    let sources = [
        "x = a || b && c == d | e ^ f & g << h + i * -j",
        "x = a * b + c << d & e ^ f | g == h && i || j",
        "x = a - b - c + (d - e)",
        "x = (-1.abs(), (-1).abs(), - -a, !a.b, a<-1)",
        "x = 1 + if (a) b else c + 2",
        "x = a => b => p ! M(a + b)",
        "x = if (a) if (b) c else d",
    ];
    snapshot("operators", &sources, dump);
}

#[test]
fn literals() {
    let sources = [
        "x = [1_000, 0b101, 0x1e5, 0xffffffffffffffff, -9223372036854775808, 18446744073709551615u, 0xffu]",
        "x = [1.5, 2e9, 1.0e-3, -0.0, t.0.1]",
        r#"x = ['\'', '"', '\u{1F600}', "\t\0\\ \" \${a} $a $${b}", "${{ "}" }}"]"#,
    ];
    snapshot("literals", &sources, dump);
}

#[test]
fn line_ends() {
    let sources = [
        "x = {\n  a\n  - b\n  -c\n  !d\n  != e\n  (f)\n  [g]\n  { h }\n  .i()\n}",
        "x = {\n  a /*\n*/ b +\n  (c\n  -d)\n}",
        "x = if (a)\n  b\nelse\n  match(c)\n  {\n    case d\n      if e\n      = f\n  }",
        "f :: a => a\n  where a: Ord\n  = g\nwhere = 1",
        "module m\n{\n  process P\n    : I\n  {\n  }\n}",
        "data = 1; type :: T = new; test = extern\nuse flat\nuse flat as f\nuse flat flat",
    ];
    snapshot("line_ends", &sources, dump);
}

#[test]
fn comments_are_kept_and_documentation_is_attached() {
    let (sources, parsed) = read("/// One.\n///\n///  Two.\na = 1 /// trailing\n//// rule\nb = /* inner */ 2");
    let docs: Vec<_> = parsed.tree.items.iter().map(|item| item.doc.as_deref()).collect();
    assert_eq!(docs, [Some("One.\n\n Two."), None]);
    let comments: Vec<_> = parsed.comments.iter().map(|&span| sources.snippet(span)).collect();
    assert_eq!(comments, ["/// One.", "///", "///  Two.", "/// trailing", "//// rule", "/* inner */"]);
}

#[test]
fn spans_cover_what_was_written() {
    let (sources, parsed) = read("\u{feff}a\u{a0}= 1\r\n  private größe = f(\"é\") // no\r");
    let item = &parsed.tree.items[1];
    assert_eq!(sources.snippet(item.span), "private größe = f(\"é\")");
    assert!(
        matches!(&item.kind, ItemKind::Binding(binding) if sources.location(binding.name.span) == "main.lang:2:11")
    );
}
