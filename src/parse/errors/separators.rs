//! Hints for two items, statements or arms with nothing, or the wrong thing, between them.

use super::expected::Expected;
use super::phrases::{hint, quoted};
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

const KEYWORDS: [&str; 10] =
    ["handle", "var", "data", "type", "process", "interface", "trait", "impl", "private", "export"];

/// Whether an item, or a member of a process, starts here with its keyword.
fn starts_item(at: Cursor) -> bool {
    matches!(at.kind(), Kind::Use | Kind::Module) && at.next().kind().is_name()
        || KEYWORDS.iter().any(|word| at.is_word(word)) && at.next().kind().is_name()
        || at.is_word("test") && at.next().kind() == Kind::String
}

pub fn separator(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (span, in_arm) = (found.span(), start.kind() == Kind::Case);
    let is_bound = matches!(found.next().kind(), Kind::Equals | Kind::DoubleColon | Kind::BindArrow);
    let is_last_arm = (found.kind() == Kind::Else || found.is_word("default"))
        && matches!(found.next().kind(), Kind::Equals | Kind::Colon | Kind::PureArrow | Kind::ThinArrow);
    match found.kind() {
        _ if is_last_arm && (in_arm || expected == Expected::Arm) => hint(
            format!("a `match` has no {}", quoted(found)),
            span,
            "every arm starts with `case`",
            "write `case _ = ...`",
        ),
        _ if expected != Expected::End => None,
        Kind::Comma if in_arm => hint("arms need no `,` between them", span, "`case` starts the next", "leave it out"),
        Kind::Comma if found.opener().is_some_and(|open| open.kind() == Kind::BraceOpen) => hint(
            "`,` does not separate what stands in braces",
            span,
            "what comes before it is complete",
            "write a line end or `;`; a tuple needs its brackets, as in `(a, b)`",
        ),
        kind if starts_item(found) || !in_arm && is_bound && matches!(kind, Kind::Lower | Kind::Underscore) => hint(
            format!("expected a line end before {}", quoted(found)),
            span,
            "what comes before it is complete",
            "start a new line here, or put `;` before it",
        ),
        _ => None,
    }
}

/// Whether an operator could stand between what `start` began and `found`.
pub fn could_be_joined(start: Cursor, found: Cursor) -> bool {
    let keyword = if start.is_word("private") { start.next() } else { start };
    let has_value = !starts_item(keyword)
        || !keyword.is_word("data")
            && !keyword.is_word("type")
            && start.up_to(found).any(|at| at.kind() == Kind::Equals);
    let kind = found.kind();
    let opens_value = matches!(kind, Kind::QuoteOpen | Kind::BraceOpen | Kind::If | Kind::Match);
    has_value && (kind.is_name() || kind.is_literal() || opens_value)
}
