//! Errors in text that could be read, but has a shape that the language does not allow.

use crate::parse::ast::{Field, Ident, ItemKind};
use crate::source::{Diagnostic, Span};

const MAX_WIDTH: usize = 255;

pub fn int_too_large(span: Span) -> Diagnostic {
    Diagnostic::error("this number does not fit in an `Int`")
        .at(span, "the largest is 9223372036854775807")
        .help("a `Float` holds larger numbers: write `.0` after it")
}

/// An error if there are more parameters, fields or tuple items than the limit.
pub fn too_many<T>(what: &str, items: &[T], span: impl Fn(&T) -> Span) -> Option<Diagnostic> {
    items.get(MAX_WIDTH).map(|extra| {
        Diagnostic::error(format!("too many {what}: there are {}, and the limit is {MAX_WIDTH}", items.len()))
            .at(span(extra), "this is the first one too many")
            .help("gather some of them in a record or a list")
    })
}

pub fn mixed_fields(fields: &[Field]) -> Option<Diagnostic> {
    let named = fields.iter().find_map(|field| field.name.as_ref())?;
    let positional = fields.iter().find(|field| field.name.is_none())?;
    let problem = Diagnostic::error("a constructor's fields are all named or all positional")
        .at(positional.ty.span, "this one has no name")
        .also(named.span, "this one has");
    Some(problem.help("write each field as `name: Type`"))
}

pub fn empty_brackets(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("`()` is not a {what}")).at(span, "empty brackets").help("write `Unit`")
}

pub fn float_pattern(span: Span) -> Diagnostic {
    Diagnostic::error("a `Float` cannot be a pattern")
        .at(span, "floats are rarely exactly equal")
        .help("compare in a guard: `case x if x == 1.5 = ...`")
}

pub fn chained_comparison(first: Span, second: Span) -> Diagnostic {
    Diagnostic::error("comparisons do not chain")
        .at(second, "a second comparison")
        .also(first, "the first")
        .help("write `a < b && b < c`, or put one of them in brackets")
}

pub fn misplaced_private(span: Span, item: &ItemKind) -> Diagnostic {
    let is_impl = matches!(item, ItemKind::Impl(_));
    Diagnostic::error("this item cannot be `private`")
        .at(span, if is_impl { "an impl holds in the whole program" } else { "only definitions can be hidden" })
        .help("remove `private`")
}

pub fn else_after_bind(span: Span) -> Diagnostic {
    Diagnostic::error("`<-` takes no `else`")
        .at(span, "`<-` passes a failure on by itself")
        .help("to leave with a value of your own, match with `=`: `Some(x) = value else other`")
}

pub fn block_ends_in_else(pattern: Span, other: Span) -> Diagnostic {
    Diagnostic::error("a block cannot end in a binding")
        .at(pattern, "nothing follows for when this fits")
        .also(other, "this is the block's value only when it does not")
        .help("add a last line with the block's value, such as `Unit`")
}

pub fn extern_without_signature(name: &Ident) -> Diagnostic {
    Diagnostic::error("an `extern` needs a signature")
        .at(name.span, "its type cannot be inferred")
        .help(format!("write its type, as in `{} :: Float => Float = extern ...`", name.name))
}
