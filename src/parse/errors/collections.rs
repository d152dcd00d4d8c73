//! Hints for other languages' ways to write a collection, or to take one apart.

use super::expected::Expected;
use super::phrases::hint;
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

const MAP: &str = "make one from a list of pairs: `[(\"a\", 1), (\"b\", 2)].toMap()`";

pub fn collection(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (open, span, before) = (found.opener()?, found.span(), found.previous());
    let is_first = before.index == open.index;
    let in_index = open.kind() == Kind::SquareOpen
        && (expected == Expected::IndexEnd || expected == Expected::Expression && is_first);
    if in_index && let Some(help) = named_literal(open.previous().text()) {
        let title = format!("`{}[...]` does not make a value", open.previous().text());
        return hint(title, open.previous().span().to(open.span()), "only a list is written in brackets", help);
    }
    let in_list = expected == Expected::CommaOr(Kind::SquareClose);
    let opens_braces = expected == Expected::End && open.kind() == Kind::BraceOpen && open.index + 2 == found.index;
    match found.kind() {
        Kind::DotDot | Kind::Colon if in_index => hint(
            "an index cannot be a range",
            span,
            "an index is one value",
            "for part of a list, write `xs.drop(from).take(count)`; of an array or a string, `xs.slice(from, to)`",
        ),
        Kind::Colon if (in_list || opens_braces) && before.kind().is_literal() => {
            hint("a map has no literal", span, "a key cannot be given here", MAP)
        }
        Kind::Comma if opens_braces && before.kind().is_literal() => hint(
            "braces hold statements, not items",
            open.span(),
            "this opens a block",
            "write `[1, 2]`, or `[1, 2].toSet()`",
        ),
        Kind::Separator if in_list && found.text() == ";" => hint(
            "a list's items are separated by `,`",
            span,
            "should be `,`",
            "write `[1, 2, 3]`; for one item many times, `List.repeat(item, count)`",
        ),
        kind if in_list && (kind == Kind::BindArrow || found.is_word("for")) => hint(
            "this language has no list comprehensions",
            span,
            "a list holds only its items",
            "write `xs.filter(x => x > 0).map(x => x * 2)`, or the block `{ x <- xs; y <- ys; [(x, y)] }`",
        ),
        Kind::Colon
            if start.kind() == Kind::Case
                && before.kind() == Kind::Lower
                && !open.previous().kind().is_name()
                && open.index > start.index =>
        {
            hint("`:` does not take a list apart", span, "this names a field", "write `[first, ..rest]`")
        }
        _ => None,
    }
}

/// What to write for the form that `show` prints.
fn named_literal(name: &str) -> Option<&'static str> {
    Some(match name {
        "List" => "leave out the name: `[1, 2]`",
        "Array" => "make one from a list: `[1, 2].toArray()`",
        "Set" => "make one from a list: `[1, 2].toSet()`",
        "Map" => MAP,
        _ => return None,
    })
}
