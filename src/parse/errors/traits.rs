//! Errors in the shape of a trait or an impl, and hints for other languages' ways to write them.

use super::expected::Expected;
use super::phrases::{hint, shortened};
use crate::parse::ast::{Ident, Path};
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::{Diagnostic, Span};

/// Whether a trait or an impl starts at `word`, in this language or in Haskell.
pub fn starts_trait_or_impl(word: Cursor) -> bool {
    let is_bound = matches!(word.next().kind(), Kind::Equals | Kind::DoubleColon);
    word.kind() == Kind::Lower && !is_bound && matches!(word.text(), "trait" | "impl" | "instance")
        || is_type_class(word)
}

/// `class Shape a where`, and not `class Point { ... }`.
fn is_type_class(word: Cursor) -> bool {
    word.is_word("class") && word.siblings().take_while(|at| !at.kind().ends_statement()).any(|at| at.is_word("where"))
}

pub fn trait_parameters(name: &Ident, count: usize, head: Span) -> Diagnostic {
    Diagnostic::error("a trait has one type parameter")
        .at(head, if count == 0 { "this has none".into() } else { format!("this has {count}") })
        .help(format!("write `trait {}[a]`; in its members, `a` is the type that implements it", shortened(&name.name)))
}

pub fn impl_arguments(count: usize, brackets: Span) -> Diagnostic {
    Diagnostic::error("an impl is for one type")
        .at(brackets, if count == 0 { "there is none here".into() } else { format!("there are {count} here") })
        .help("write an impl for each type; a tuple has its own brackets, as in `impl Shape[(a, b)]`")
}

/// `ty` stands at the first token of the type, whose place is `span`.
pub fn impl_with_for(implemented: &Path, ty: Cursor, span: Span) -> Diagnostic {
    let start = ty.token().start as usize;
    let written = shortened(&ty.source[start..start + span.range().len()]);
    Diagnostic::error("an impl's type goes in square brackets")
        .at(ty.previous().span(), "`for` is not a keyword here")
        .help(format!("write `impl {}[{written}]`", shortened(&implemented.to_string())))
}

pub fn signature_in_impl(member: &Ident, signature: Span) -> Diagnostic {
    Diagnostic::error("a member of an impl has no signature")
        .at(signature, "the trait gives its type")
        .help(format!("write `{} = ...`", shortened(&member.name)))
}

pub fn extern_in_impl(member: &Ident, span: Span) -> Diagnostic {
    Diagnostic::error("a member of an impl cannot be an `extern`")
        .at(span, "this needs a signature of its own")
        .help(format!("declare the C function as an item, and write `{} = thatItem`", shortened(&member.name)))
}

pub fn private_member(span: Span) -> Diagnostic {
    Diagnostic::error("a member cannot be `private`")
        .at(span, "it is as visible as its trait")
        .help("remove `private`; a `private trait` hides all of its members")
}

/// Another language's way to declare or to implement a trait.
pub fn foreign_trait(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let keyword = if start.is_word("private") { start.next() } else { start };
    // A Haskell head may open with what it needs, as in `instance (Shape a) => Shape [a]`.
    let line = || keyword.siblings().take_while(|at| !at.kind().ends_statement() && !at.is_word("where"));
    let named = line().find(|at| at.kind() == Kind::PureArrow).unwrap_or(keyword).next();
    let upper = |at: Cursor, fallback: &str| match at.kind() {
        Kind::Upper => shortened(at.text()),
        _ => fallback.into(),
    };
    let name = upper(named, "Shape");
    let is_top = matches!(expected, Expected::Definition | Expected::Item);
    match expected {
        _ if is_top && is_type_class(keyword) => {
            let help = format!("a type class is a trait: `trait {name}[a] {{ member :: a => Int }}`");
            hint("this language has no `class`", keyword.span(), "not a keyword here", help)
        }
        _ if is_top && keyword.is_word("instance") && named.kind() == Kind::Upper => {
            let help = format!("write `impl {name}[{}] {{ member = ... }}`", upper(named.next(), "Type"));
            hint("this language has no `instance`", keyword.span(), "not a keyword here", help)
        }
        Expected::ImplType if found.kind() == Kind::BraceOpen && found.previous().kind() == Kind::Upper => hint(
            "an impl names a trait and a type",
            found.previous().span(),
            "write `impl Trait[Type]`",
            format!("a type's own methods are plain functions: after `f = (x: {name}) => ...`, write `x.f()`"),
        ),
        Expected::ImplType if found.index == keyword.index + 1 && matches!(found.text(), "<" | "[") => hint(
            "an impl does not declare its type variables",
            found.span(),
            "the trait's name should come here",
            "write `impl Shape[List[a]] where a: Shape { ... }`",
        ),
        Expected::Body(_) if keyword.is_word("trait") && (found.kind() == Kind::Colon || found.is_word("extends")) => {
            let (variable, needed) = (shortened(named.next().next().text()), upper(found.next(), "Other"));
            let help = format!("write `trait {name}[{variable}] where {variable}: {needed}`");
            hint("a trait names those that it needs after `where`", found.span(), "should be a `where`", help)
        }
        Expected::Message if found.kind() == Kind::Lower && found.next().kind() == Kind::DoubleColon => hint(
            "an interface lists messages, not functions",
            found.span(),
            "`handle` should come here",
            "for functions that several types have, write a trait: `trait Shape[a] { area :: a => Float }`",
        ),
        Expected::MemberSignature => hint(
            "a member of a trait needs a signature",
            found.previous().span(),
            "`::` and a type should follow this",
            "write `area :: a => Float`; a default may follow, as in `name :: a => String = _ => \"shape\"`",
        ),
        Expected::End | Expected::Definition if start.is_word("trait") || start.is_word("impl") => {
            let is_inside = start.next().kind() == Kind::Upper && found.index == start.index + 1;
            let title = format!("`{}` cannot stand inside a function or another item", start.text());
            hint(title, start.span(), "it holds for a whole module", "move it to the top level").filter(|_| is_inside)
        }
        _ => None,
    }
}
