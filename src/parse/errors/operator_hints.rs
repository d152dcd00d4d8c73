//! Hints for operators and punctuation that mean something else in other languages.

use super::expected::Expected;
use super::phrases::{hint, shortened};
use crate::parse::ast::BinaryOp;
use crate::parse::cursor::Cursor;
use crate::parse::token::{BAR, Kind, MINUS};
use crate::source::{Diagnostic, Span};

/// Another language's operator, such as `===`, that is read here as two tokens.
pub fn foreign_operator(before: Cursor, found: Cursor) -> Option<Diagnostic> {
    let (first, second) = if found.kind() == MINUS { (found, found.next()) } else { (before, found) };
    let help = match (first.text(), second.text()) {
        _ if !first.touches_next() => return None,
        ("+", "+") => "join strings with `+` and lists with `a.append(b)`; the next number is `n + 1`",
        ("-", "-") => "a comment starts with `//`",
        ("*", "*") => "write `a.pow(b)`",
        ("==", "=") => "write `==`",
        ("!=", "=") | ("/", "=") | ("<", ">") => "\"not equal\" is `!=`",
        ("|", ">") => "chain calls with a dot: `x.f(a)` means `f(x, a)`",
        ("*" | "%", "=") => "values never change; bind the name again: `x = x * 2`",
        ("..", ".") => "write two dots: `[first, ..rest]`",
        _ => return None,
    };
    let title = format!("`{}{}` is not an operator", first.text(), second.text());
    hint(title, first.span().to(second.span()), "not part of the language", help)
}

/// A symbol or a letter that has a meaning in another language when it touches the next token.
pub fn attached_symbol(found: Cursor, expected: Expected) -> Option<Diagnostic> {
    const INSERT: &str = "a string inserts values itself: `\"total: ${n}\"`";
    let (before, next) = (found.previous(), found.next());
    let (touches, both) = (before.touches_next(), || before.span().to(found.span()));
    match found.kind() {
        Kind::ParenOpen | Kind::SquareOpen
            if before.kind() == Kind::Bang
                && before.previous().touches_next()
                && matches!(expected, Expected::Upper(_)) =>
        {
            let help = match before.previous().text() {
                "vec" => "write `[1, 2]`, or `[1, 2].toArray()`",
                "format" => INSERT,
                "panic" | "todo" | "unreachable" => "write `crash(\"message\")`",
                "print" | "println" | "eprintln" => "leave out the `!`, and insert values: `println(\"total: ${n}\")`",
                _ => "call a function without the `!`",
            };
            hint("this language has no macros", before.span(), "`!` sends a message to a process", help)
        }
        Kind::String | Kind::QuoteOpen if touches && before.is_word("f") => {
            hint("a string takes no prefix", before.span(), "leave this out", INSERT)
        }
        Kind::Dot
            if touches
                && matches!(before.text(), "+" | "-" | "*" | "/")
                && !(found.touches_next() && next.kind() == Kind::Number) =>
        {
            let help = format!("write `{}`: it works on `Float` too", before.text());
            hint(format!("`{}.` is not an operator", before.text()), both(), "not part of the language", help)
        }
        Kind::DoubleColon
            if expected == Expected::End
                && touches
                && found.touches_next()
                && (before.kind() == Kind::Upper || before.previous().kind() == Kind::Use) =>
        {
            let help = format!("write `{}.{}`", shortened(before.text()), shortened(next.text()));
            hint("the parts of a path are joined by `.`", found.span(), "should be `.`", help)
        }
        Kind::BraceOpen | Kind::ParenOpen
            if expected == Expected::Item && found.touches_next() && matches!(next.text(), "-" | "*") =>
        {
            let help = "write `/* ... */`, or `//` for one line";
            hint("this does not start a comment", found.span().to(next.span()), "not part of the language", help)
        }
        Kind::Operator(_)
            if expected == Expected::Expression
                && before.kind() == Kind::ParenOpen
                && next.kind() == Kind::ParenClose =>
        {
            let help = format!("write `(a, b) => a {} b`", found.text());
            hint("an operator is not a value", found.span(), "it needs both its sides", help)
        }
        Kind::Operator(BinaryOp::BitAnd)
            if matches!(expected, Expected::Expression | Expected::Type) && found.touches_next() =>
        {
            hint("this language has no references", found.span(), "values are shared without one", "leave out the `&`")
        }
        Kind::Operator(BinaryOp::Multiply) if before.kind() == Kind::Dot && matches!(expected, Expected::Name(_)) => {
            hint(
                "`use` takes no `*`",
                both(),
                "leave this out",
                "for a module's names unqualified, write `use flat lang.io`",
            )
        }
        _ => None,
    }
}

/// A symbol that has another meaning in another language.
pub fn foreign_symbol(found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (span, before) = (found.span(), found.previous());
    let after_value = matches!(expected, Expected::End | Expected::CommaOr(_));
    match (found.kind(), expected) {
        (_, Expected::Arm) => None,
        (Kind::ThinArrow, _) => hint(
            "the arrow is `=>`, not `->`",
            span,
            "should be `=>`",
            "write `x => x + 1` for a function, and `Int => Int` for its type",
        ),
        (Kind::EffectArrow, Expected::Arrow) => hint(
            "a lambda is always written with `=>`",
            span,
            "`~>` belongs in types",
            "write `=>`; effects are inferred",
        ),
        (Kind::Equals, Expected::ConditionEnd) => hint("`=` does not compare", span, "this binds a name", "write `==`"),
        (Kind::Equals, Expected::CommaOr(Kind::ParenClose)) => hint(
            "`=` cannot stand in brackets",
            span,
            "this binds a name",
            "compare with `==`, or name a field with `x: 1`",
        ),
        (Kind::DoubleColon, Expected::CommaOr(Kind::ParenClose)) if before.kind() == Kind::Lower => hint(
            "`::` cannot stand in brackets",
            span,
            "this gives a binding its type",
            "a parameter is `x: Int`; a longer list is `[first, ..rest]`",
        ),
        (Kind::DoubleColon, Expected::End) => hint(
            "`::` only gives a binding its type",
            span,
            "cannot stand here",
            "a longer list is `[first, ..rest]`, and a module's function is `List.range`",
        ),
        (Kind::At, _) if after_value => {
            hint("`@` does not join lists", span, "it stands only in patterns", "write `a.append(b)`")
        }
        (Kind::Colon, Expected::End) if found.next().kind() == Kind::SquareOpen => {
            hint("`:` does not make a list", span, "cannot stand here", "a longer list is `[first, ..rest]`")
        }
        (Kind::Operator(BinaryOp::Less), _) if before.kind() == Kind::Upper => {
            let help = format!("write `{}[...]`", shortened(before.text()));
            hint("type arguments go in square brackets", span, "should be `[`", help)
        }
        (Kind::SquareOpen, Expected::Type) => {
            hint("a list's type is written `List[...]`", span, "a type cannot start with `[`", "write `List[Int]`")
        }
        (BAR | Kind::Operator(BinaryOp::Or), Expected::Expression)
            if found.token().end == found.next().token().start || before.kind() == Kind::ParenOpen =>
        {
            hint(
                "parameters do not go between bars",
                span,
                "a value should come here",
                "a function is written `x => x + 1`",
            )
        }
        (Kind::DotDot, _) if after_value => hint(
            "`..` does not make a range",
            span,
            "cannot stand between two values",
            "write `List.range(from, to)`, or with a comma `[first, ..rest]`",
        ),
        (Kind::Dot, Expected::Expression) if found.next().kind() == Kind::Number => point_needs_digits(span),
        (_, Expected::Member) if before.previous().kind() == Kind::Number => point_needs_digits(before.span()),
        (Kind::Underscore, Expected::Expression) => {
            hint("`_` is not a value", span, "it stands only in patterns", "name the parameter: `x => x + 1`")
        }
        (Kind::QuoteOpen, Expected::Pattern) => hint(
            "a pattern cannot insert values",
            span,
            "this string holds `${...}`",
            "compare in a guard: `case s if s == \"${x}\" = ...`",
        ),
        (Kind::Else, Expected::End | Expected::Expression)
            if expected == Expected::End || before.kind() == Kind::Separator =>
        {
            hint(
                "this `else` has no `if`",
                span,
                "the statement before it is complete",
                "write `if (c) a else b`, with no `;` before `else`; several statements go in `{ }`",
            )
        }
        (Kind::BraceOpen, Expected::End) if before.kind() == Kind::Upper => {
            let help = format!("write `{}(x: ..., y: ...)`", shortened(before.text()));
            hint("fields go in round brackets", span, "should be `(`", help)
        }
        (Kind::BraceOpen, Expected::End)
            if before.kind() == Kind::ParenClose && before.partner().previous().kind() == Kind::Equals =>
        {
            hint(
                "expected `=>` before the function's body",
                span,
                "`=>` should come before this",
                "write `(a, b) => { ... }`",
            )
        }
        _ => None,
    }
}

fn point_needs_digits(span: Span) -> Option<Diagnostic> {
    hint("a `Float` needs a digit on both sides of its point", span, "one is missing here", "write `1.0` or `0.5`")
}
