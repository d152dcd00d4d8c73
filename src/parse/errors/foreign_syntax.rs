//! Recognises the syntax of other languages around a syntax error, and gives this language's spelling.
//!
//! Nothing here runs on a correct program, so `let`, `fn` and `return` stay ordinary names.

use super::assignment::binding_as_body;
use super::collections::collection;
use super::declarations::{declared_type, lambda_head, lower_case_generic};
use super::expected::Expected;
use super::indentation::unbraced_body;
use super::keyword_hints::{infix_word, is_function_word, leading_word, name, trailing_word};
use super::operator_hints::{attached_symbol, foreign_operator, foreign_symbol};
use super::phrases::{hint, quoted, shortened};
use super::separators::separator;
use super::traits::foreign_trait;
use crate::parse::cursor::Cursor;
use crate::parse::token::{BAR, Kind};
use crate::source::Diagnostic;

/// `start` is the first token of the broken item, statement, value or arm.
pub fn recognise(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let before = found.previous();
    let opens_the_error = start.siblings().take_while(|at| at.index <= found.index).any(|at| at.index == found.index)
        || matches!(start.text(), "for" | "while")
        || is_function_word(start.text());
    let leading = if opens_the_error && found.index > start.index { leading_word(start) } else { None };
    foreign_trait(start, found, expected)
        .or(leading)
        .or_else(|| if before.index > start.index { leading_word(before) } else { None })
        .or_else(|| (before.kind() == Kind::ParenClose).then(|| before.partner().previous()).and_then(leading_word))
        .or_else(|| unbraced_body(start, found, expected))
        .or_else(|| binding_as_body(start, found, expected))
        .or_else(|| lower_case_generic(start, found, expected))
        .or_else(|| constant_as_pattern(start, found, expected))
        .or_else(|| infix_word(found))
        .or_else(|| infix_word(before))
        .or_else(|| foreign_operator(before, found))
        .or_else(|| attached_symbol(found, expected))
        .or_else(|| collection(start, found, expected))
        .or_else(|| trailing_word(start, found, expected))
        .or_else(|| separator(start, found, expected))
        .or_else(|| declared_type(start, found, expected))
        .or_else(|| lambda_head(start, found, expected))
        .or_else(|| arm(start, found, expected))
        .or_else(|| definition(start, found, expected))
        .or_else(|| foreign_symbol(found, expected))
        .or_else(|| name(found, expected))
}

/// `case Int.maxValue`, where the path is read as that of a constructor.
fn constant_as_pattern(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let is_path = found.kind() == Kind::Lower && found.previous().kind() == Kind::Dot;
    let is_called = found.next().kind() == Kind::ParenOpen;
    if !(start.kind() == Kind::Case && matches!(expected, Expected::Upper(_)) && is_path && !is_called) {
        return None;
    }
    let (owner, name) = (shortened(found.previous().previous().text()), shortened(found.text()));
    let help = format!("compare in a guard: `case x if x == {owner}.{name} = ...`");
    hint("a named value cannot be a pattern", found.span(), "a constructor would start in upper case", help)
}

fn arm(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    if expected != Expected::ArmValue {
        return None;
    }
    if found.kind() == Kind::DoubleColon {
        return hint("`::` does not take a list apart", found.span(), "this gives a type", "write `[first, ..rest]`");
    }
    if found.kind() == Kind::DotDot {
        let help = "compare in a guard: `case n if n >= 1 && n < 5 = ...`";
        return hint("a pattern cannot be a range", found.span(), "only a list's pattern has `..`", help);
    }
    if found.previous().kind() == Kind::Upper && matches!(found.kind(), Kind::Lower | Kind::Underscore) {
        let help = format!("write `{}({})`", shortened(found.previous().text()), shortened(found.text()));
        return hint("a constructor's fields go in round brackets", found.span(), "`(` should come before this", help);
    }
    // A guard may have read the arrow as a lambda's.
    let mut head = start.siblings().take_while(|at| at.index <= found.index);
    let sign = head.find(|at| matches!(at.kind(), Kind::PureArrow | Kind::ThinArrow | Kind::Colon))?;
    let title = format!("an arm's value follows `=`, not `{}`", sign.text());
    hint(title, sign.span(), "should be `=`", "write `case pattern = value`")
}

/// Mistakes in how a name is given its value.
fn definition(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (before, name) = (found.previous(), shortened(start.text()));
    let after_name = before.index == start.index && start.kind() == Kind::Lower;
    let next_sign = || found.siblings().find(|at| at.kind().ends_statement() || at.kind() == Kind::Equals);
    let is_defined = || next_sign().is_some_and(|at| at.kind() == Kind::Equals);
    match (expected, found.kind()) {
        (Expected::Definition | Expected::End, Kind::Colon) if before.kind() == Kind::Lower && is_defined() => {
            let help = format!("write `{} :: Type = ...`", shortened(before.text()));
            hint("a binding's type follows `::`, not `:`", found.span(), "should be `::`", help)
        }
        (Expected::End, Kind::Colon) if after_name => {
            let help = "a record is made with its constructor: `Point(x: 1, y: 2)`";
            hint("braces hold statements, not fields", found.span(), "a field cannot be given here", help)
        }
        (Expected::Definition, Kind::Separator) if !after_name && found.next().is_word(start.text()) => {
            let help = format!("write `{name} :: Type = ...`; the `=` may start the next line");
            hint("a signature and its value are one item", found.next().span(), "leave out this second name", help)
        }
        (Expected::Definition, Kind::Lower) if after_name && found.is_word("with") => {
            let help = format!("make a changed copy with the constructor: `Point(..{name}, x: 1)`");
            hint("this language has no `with`", found.span(), "not a keyword here", help)
        }
        (Expected::Definition, Kind::ParenOpen | Kind::Lower) if after_name => {
            if is_defined() || found.over().kind() == Kind::BraceOpen {
                let help = format!("write `{name} = (a, b) => ...`");
                return hint("a function is written as a lambda", found.span(), "parameters go after the `=`", help);
            }
            let help = "put statements in `main = () => { ... }`";
            hint("a statement cannot stand outside a function", start.span(), "a file holds only definitions", help)
        }
        (Expected::Definition, Kind::Assign) => {
            hint("a name is bound with `=`", found.span(), "`:=` sets a process's `var`", "write `=`")
        }
        (Expected::Upper(_) | Expected::Definition, _) if start.next().kind() == Kind::Dot && is_defined() => {
            let help = "make a changed copy: `p = Point(..p, x: 1)`";
            hint("a field cannot be assigned", start.span().to(found.span()), "values never change", help)
        }
        (Expected::Definition, Kind::SquareOpen) if after_name => {
            let help = format!("make a changed copy: `{name} = {name}.set(index, value)`");
            hint("an item cannot be assigned", found.span().to(found.partner().span()), "values never change", help)
        }
        (Expected::End, Kind::Equals | Kind::DoubleColon)
            if before.token().starts_line && !after_name
                || before.token().starts_line && start.previous().kind() == Kind::Equals =>
        {
            let sign = before.previous();
            let problem = Diagnostic::error(format!("expected a value after {}", quoted(sign)));
            Some(
                problem
                    .at(sign.span(), "the line is not finished")
                    .also(before.span(), "so this is read as part of it"),
            )
        }
        (Expected::End, BAR) if start.is_word("type") => hint(
            "`type` only names another type",
            found.span(),
            "constructors need `data`",
            "write `data` in place of `type`",
        ),
        (Expected::End, Kind::Equals) if start.is_word("handle") => hint(
            "an interface's message has no body",
            found.span(),
            "only a process handles it",
            "leave out the `=` and what follows",
        ),
        _ => None,
    }
}
