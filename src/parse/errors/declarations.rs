//! Hints for other languages' ways to declare a type, a parameter or a result.

use super::expected::Expected;
use super::phrases::{hint, shortened};
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::{Diagnostic, capitalised};

/// The text from `first` up to `end`, if it is short enough to repeat in a help.
fn written<'a>(first: Cursor<'a>, end: Cursor) -> Option<&'a str> {
    let text = first.source.get(first.token().start as usize..end.token().start as usize)?.trim();
    (!text.is_empty() && text.len() <= 60 && !text.contains('\n')).then_some(text)
}

/// Mistakes in a `data`, a `type` or a signature.
pub fn declared_type(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let keyword = if start.is_word("private") { start.next() } else { start };
    let declares = (keyword.is_word("data") || keyword.is_word("type")) && keyword.next().kind() == Kind::Upper;
    let (span, before, name) = (found.span(), found.previous(), shortened(keyword.next().text()));
    let follows_upper = before.kind() == Kind::Upper && (found.kind().is_name() || found.kind() == Kind::ParenOpen);
    let in_signature = || start.up_to(found).any(|at| at.kind() == Kind::DoubleColon);
    match expected {
        Expected::Upper(_) | Expected::Type
            if declares && found.kind() == Kind::BraceOpen && before.kind() == Kind::Equals =>
        {
            let fields = written(found.next(), found.partner()).filter(|text| text.contains(':'));
            let fields = fields.unwrap_or("x: Int, y: Int").replace(" ::", ":").replace(';', ",");
            let help = format!("write `data {} {name}({fields})`", written(keyword.next(), found).unwrap_or("T ="));
            hint("a record is a constructor with named fields", span, "braces do not make a type", help)
        }
        Expected::Constructors if found.kind() == Kind::Lower => {
            let help = format!("write `data {name}[{}] = ...`", shortened(found.text()));
            hint("type parameters go in square brackets", span, "`[` should come before this", help)
        }
        Expected::End if declares && found.is_word("deriving") => hint(
            "this language has no `deriving`",
            span,
            "not a keyword here",
            "leave it out: `==`, `compare` and `show` work on a `data` by themselves, and an `impl` can replace them",
        ),
        Expected::End if declares && follows_upper && keyword.is_word("data") => {
            let help = format!("write `{}(Int, String)`", shortened(before.text()));
            hint("a constructor's fields go in round brackets", span, "`(` should come here", help)
        }
        Expected::Definition | Expected::End
            if follows_upper && (declares || expected == Expected::Definition && in_signature()) =>
        {
            let help = format!("write `{}[...]`", shortened(before.text()));
            hint("type arguments go in square brackets", span, "`[` should come here", help)
        }
        _ => None,
    }
}

/// `list[int]`, in a signature, an annotation or a declaration.
pub fn lower_case_generic(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let name = found.previous();
    // An expression would have gone on with `[`, so a parse that stops there was in a type or a pattern.
    let is_type = match name.previous().kind() {
        Kind::Colon | Kind::DoubleColon | Kind::PureArrow | Kind::EffectArrow => true,
        _ => start.kind() != Kind::Case && name.index > start.index && expected != Expected::Item,
    };
    if found.kind() != Kind::SquareOpen || name.kind() != Kind::Lower || !is_type {
        return None;
    }
    let help = match name.text() {
        "dict" => "write `Map[...]`".into(),
        "tuple" => "a tuple's type is written `(Int, String)`".into(),
        text if text.len() == 1 => "name a type such as `List`: no variable can stand for `List` alone".into(),
        text => format!("write `{}[...]`: the name of every type starts in upper case", capitalised(&shortened(text))),
    };
    hint("a type variable cannot take type arguments", name.span(), "a lower-case name is a type variable", help)
}

/// Mistakes in what stands before a lambda's `=>`.
pub fn lambda_head(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (span, before) = (found.span(), found.previous());
    let comes = |kind| found.siblings().take_while(|at| !at.kind().ends_statement()).any(|at| at.kind() == kind);
    let result_type = |sign: Cursor| {
        let help = "leave it out, or give the binding a signature: `f :: Int => Int = x => ...`";
        hint("a lambda cannot state its result's type", sign.span(), "`=>` and the body should come here", help)
    };
    let in_round = expected == Expected::CommaOr(Kind::ParenClose);
    match found.kind() {
        Kind::DoubleColon
            if in_round
                && before.kind() == Kind::Lower
                && matches!(found.next().kind(), Kind::Upper | Kind::ParenOpen) =>
        {
            let end = found.siblings().find(|at| at.kind() == Kind::Comma || at.kind().is_closer())?;
            let help =
                format!("write `({}: {})`", shortened(before.text()), written(found.next(), end).unwrap_or("Type"));
            hint("in brackets, a type follows `:`, not `::`", span, "should be `:`", help)
        }
        Kind::Colon if in_round && before.kind() == Kind::Lower && !found.opener()?.previous().kind().is_name() => {
            let after = found.opener()?.over();
            if after.kind() == Kind::Colon {
                return result_type(after);
            }
            hint(
                "only a lambda's parameter has its type after `:`",
                span,
                "no `=>` follows these brackets",
                "a function is written `(x: Int) => ...`, and a binding `x :: Int = ...`",
            )
        }
        Kind::Colon if before.kind() == Kind::ParenClose && start.kind() != Kind::Case && comes(Kind::PureArrow) => {
            result_type(found)
        }
        Kind::ThinArrow
            if expected == Expected::Arrow && found.next().kind() == Kind::Upper && comes(Kind::BraceOpen) =>
        {
            result_type(found)
        }
        Kind::Colon
            if before.kind() == Kind::Lower && before.previous().kind() == Kind::Equals && comes(Kind::PureArrow) =>
        {
            let help = format!("write `({}: Type) => ...`", shortened(before.text()));
            hint("a parameter with a type needs brackets", before.span(), "`(` should come before this", help)
        }
        Kind::Lower
            if before.kind() == Kind::Lower
                && expected != Expected::Definition
                && start.kind() != Kind::Case
                && found.siblings().find(|at| at.kind() != Kind::Lower)?.kind() == Kind::PureArrow =>
        {
            let help = format!("write `({}, {}) => ...`", shortened(before.text()), shortened(found.text()));
            hint("several parameters go in brackets", span, "this is a second one", help)
        }
        _ => None,
    }
}
