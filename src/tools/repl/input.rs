//! Reads an input, which is items or else statements, as definitions and as values to compute.

use crate::parse::ast::*;
use crate::parse::{parse, parse_statements};
use crate::source::{Diagnostic, FileId, Span};

/// The name of the last result.
pub const RESULT: &str = "it";
/// Holds what a pattern binds. No input can spell it.
const MATCHED: &str = "(pattern)";
/// Holds what the statements of a block bind, likewise.
const CAPTURED: &str = "(captured)";

pub enum Part {
    /// Definitions, which may refer to each other. Nothing is evaluated.
    Items(Vec<Item>),
    Value(Box<Value>),
}

pub struct Value {
    pub binding: Binding,
    pub doc: Option<String>,
    /// Whether it was an expression, and so has no name of its own.
    pub is_bare: bool,
}

pub fn read(file: FileId, text: &str) -> Result<Vec<Part>, Vec<Diagnostic>> {
    let mut parts = Vec::new();
    let parsed = parse(file, text);
    if parsed.diagnostics.is_empty() {
        parsed.tree.items.into_iter().for_each(|item| add_item(&mut parts, item));
        return Ok(parts);
    }
    let statements = parse_statements(file, text)
        .map_err(|errors| if starts_like_an_item(text) { parsed.diagnostics } else { errors })?;
    for Statement { kind, span } in statements {
        match kind {
            StatementKind::Expr(value) => parts.push(Part::Value(Box::new(bare(value)))),
            StatementKind::Let { otherwise: Some(_), .. } => {
                let error = Diagnostic::error("`else` needs the rest of a block").at(span, "nothing follows this");
                return Err(vec![error.help("put it in braces, with the statements that use it")]);
            }
            StatementKind::Let { pattern: Pattern { kind: PatternKind::Name(name), span: at }, ty, value, .. } => {
                let signature = ty.map(|ty| Signature { ty: *ty, constraints: Vec::new() });
                let kind = ItemKind::Binding(Binding { signature, ..binding(&name, at, value) }.into());
                add_item(&mut parts, Item { doc: None, private: false, kind, span });
            }
            StatementKind::Let { ref pattern, .. } => {
                let mut names = Vec::new();
                bound_names(pattern, &mut names);
                add_pattern(&mut parts, Statement { kind, span }, names);
            }
            StatementKind::Bind { .. } => {
                let error = Diagnostic::error("`<-` needs the rest of a block").at(span, "nothing follows this");
                return Err(vec![error.help("put it in braces, with the statements that use it")]);
            }
        }
    }
    Ok(parts)
}

fn starts_like_an_item(text: &str) -> bool {
    let mut words = text.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(str::split_whitespace);
    match (words.next(), words.next()) {
        (Some("use" | "module"), _) | (_, Some("::")) => true,
        (
            Some("data" | "type" | "process" | "interface" | "trait" | "impl" | "test" | "private" | "export"),
            Some(next),
        ) => next.starts_with(|c: char| c.is_alphabetic() || c == '"'),
        _ => false,
    }
}

fn binding(name: &str, span: Span, value: Expr) -> Binding {
    Binding { name: Ident { name: name.into(), span }, export: false, signature: None, body: Body::Expr(value) }
}

pub fn bare(value: Expr) -> Value {
    Value { binding: binding(RESULT, value.span, value), doc: None, is_bare: true }
}

/// Whether it is a binding that has to be evaluated.
pub fn is_value(item: &ItemKind) -> bool {
    matches!(item, ItemKind::Binding(binding) if matches!(&binding.body, Body::Expr(body) if !body.is_lambda()))
}

fn add_item(parts: &mut Vec<Part>, item: Item) {
    let is_value = is_value(&item.kind);
    match (item.kind, parts.last_mut()) {
        (ItemKind::Binding(binding), _) if is_value => {
            parts.push(Part::Value(Box::new(Value {
                binding: Binding::clone(&binding),
                doc: item.doc,
                is_bare: false,
            })));
        }
        (ItemKind::Test(test), _) => parts.push(Part::Value(Box::new(bare(test.body)))),
        (kind, Some(Part::Items(items))) => items.push(Item { kind, ..item }),
        (kind, _) => parts.push(Part::Items(vec![Item { kind, ..item }])),
    }
}

/// Whether the session made this name up.
pub fn is_hidden(name: &str) -> bool {
    name == MATCHED || name == CAPTURED
}

/// `(a, b) = e` becomes `matched = { (a, b) = e; (a, b, {}, {}) }`, `a = matched.0` and `b = matched.1`.
fn add_pattern(parts: &mut Vec<Part>, statement: Statement, names: Vec<Ident>) {
    let span = statement.span;
    let mut add = |binding| parts.push(Part::Value(Box::new(Value { binding, doc: None, is_bare: false })));
    add(gathering(MATCHED, vec![statement], &names, span));
    for (name, index) in names.iter().zip(0..) {
        add(binding(&name.name, name.span, item_of(MATCHED, index, span)));
    }
}

/// `f = { a = e; x => a }` becomes `captured = { a = e; (a, {}, {}) }` and `f = { a = captured.0; x => a }`. The first has
/// the effects, so the second can be generic.
pub fn split_closure(whole: &Binding) -> Option<[Binding; 2]> {
    let Body::Expr(Expr { kind: ExprKind::Block(statements), span }) = &whole.body else { return None };
    let (last, before) = statements.split_last()?;
    let mut names = Vec::new();
    for statement in before {
        match &statement.kind {
            StatementKind::Expr(_) => {}
            StatementKind::Let { pattern, otherwise: None, .. } => bound_names(pattern, &mut names),
            _ => return None,
        }
    }
    let restore = |(name, index): (&Ident, u32)| {
        let pattern = Pattern { kind: PatternKind::Name(name.name.clone()), span: name.span };
        let kind = StatementKind::Let { pattern, ty: None, value: item_of(CAPTURED, index, *span), otherwise: None };
        Statement { kind, span: *span }
    };
    let rest = names.iter().zip(0..).map(restore).chain([last.clone()]).collect();
    let rest = Binding { body: Body::Expr(Expr { kind: ExprKind::Block(rest), span: *span }), ..whole.clone() };
    Some([gathering(CAPTURED, before.to_vec(), &names, *span), rest])
}

/// A binding of the tuple of `names`, as they are after the statements. Padding makes it a tuple however few they are.
fn gathering(name: &str, mut statements: Vec<Statement>, names: &[Ident], span: Span) -> Binding {
    let expr = |kind| Expr { kind, span };
    let padding = std::iter::repeat_n(ExprKind::Block(Vec::new()), 2);
    let items = names.iter().map(|name| ExprKind::Name(name.name.clone())).chain(padding).map(expr).collect();
    statements.push(Statement { kind: StatementKind::Expr(expr(ExprKind::Tuple(items))), span });
    binding(name, span, expr(ExprKind::Block(statements)))
}

fn item_of(tuple: &str, index: u32, span: Span) -> Expr {
    let base = Box::new(Expr { kind: ExprKind::Name(tuple.into()), span });
    Expr { kind: ExprKind::Postfix { base, suffixes: vec![Suffix { kind: SuffixKind::TupleItem(index), span }] }, span }
}

fn bound_names(pattern: &Pattern, names: &mut Vec<Ident>) {
    match &pattern.kind {
        PatternKind::Name(name) => names.push(Ident { name: name.clone(), span: pattern.span }),
        PatternKind::As(name, inner) => {
            names.push(name.clone());
            bound_names(inner, names);
        }
        PatternKind::Paren(inner) => bound_names(inner, names),
        PatternKind::Or(choices) => choices.iter().take(1).for_each(|choice| bound_names(choice, names)),
        PatternKind::Tuple(items) => items.iter().for_each(|item| bound_names(item, names)),
        PatternKind::List { items, rest } => {
            items.iter().chain(rest.as_deref()).for_each(|item| bound_names(item, names))
        }
        PatternKind::Constructor { fields, .. } => fields.iter().for_each(|field| bound_names(&field.pattern, names)),
        PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Error => {}
    }
}
