//! Recognises a body of several statements that is indented, as in Python or Haskell, but has no braces.

use super::expected::Expected;
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

/// Only the first line of such a body is read as the body, so the parse fails in one of three ways.
pub fn unbraced_body(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let is_binding_sign = matches!(found.kind(), Kind::Equals | Kind::DoubleColon | Kind::BindArrow);
    let (line, may_be_first) = match expected {
        // The first line is a binding, where an expression must stand.
        Expected::End | Expected::CommaOr(_) if is_binding_sign => (start_of_pattern(found)?, true),
        // In brackets, a line end does not separate the second line from the first.
        Expected::CommaOr(_) => (found, false),
        // The second line is read as the next item, arm or member.
        Expected::Item | Expected::Definition | Expected::Arm | Expected::ProcessMember => (start, false),
        _ => return None,
    };
    let first = first_line_of_body(line).filter(|first| may_be_first || first.index < line.index)?;
    let opener = first.previous();
    let (braced, is_body) = match opener.kind() {
        Kind::PureArrow => ("=> {", true),
        Kind::Else => ("else {", true),
        Kind::ParenClose => (") {", opener.partner().previous().kind() == Kind::If),
        Kind::Equals => ("= {", !declares_type(opener)),
        _ => return None,
    };
    let is_indented = opener.token().indentation(line.source) < line.token().indentation(line.source);
    (is_body && is_indented).then(|| {
        Diagnostic::error("a body of several statements needs braces")
            .at(opener.span(), "only one expression can follow this")
            .help(format!("end this line with `{braced}`, and put `}}` after the last statement"))
            .note("indentation has no meaning")
    })
}

/// The start of the name or tuple that stands before a binding's sign.
fn start_of_pattern(sign: Cursor) -> Option<Cursor> {
    let last = sign.previous();
    match last.kind() {
        Kind::Lower | Kind::Underscore => Some(last),
        Kind::ParenClose if last.partner().previous().kind() == Kind::Upper => Some(last.partner().previous()),
        Kind::ParenClose | Kind::SquareClose => Some(last.partner()),
        _ => None,
    }
}

/// The tokens before `from` inside the same bracket, last first. An inner bracket is stood for by its opening half.
fn backwards(from: Cursor) -> impl Iterator<Item = Cursor> {
    std::iter::successors(Some(from), |at| match at.previous() {
        previous if previous.kind() == Kind::End || previous.kind().closer().is_some() => None,
        previous if previous.kind().is_closer() => Some(previous.partner()),
        previous => Some(previous),
    })
}

/// If `line` starts a line: the start of the first line in the run of lines that are indented as far as it is.
fn first_line_of_body(line: Cursor) -> Option<Cursor> {
    if !line.token().starts_line {
        return None;
    }
    let indentation = |at: &Cursor| at.token().indentation(at.source);
    let own = indentation(&line);
    let lines = backwards(line).filter(|at| at.token().starts_line);
    lines.take_while(|at| indentation(at) >= own).filter(|at| indentation(at) == own).last()
}

/// Whether `sign` is the `=` of a `data` or a `type`.
fn declares_type(sign: Cursor) -> bool {
    let mut item = backwards(sign).take_while(|at| at.kind() != Kind::Separator);
    item.any(|at| (at.is_word("data") || at.is_word("type")) && at.next().kind() == Kind::Upper)
}
