//! Reads an input, which is items or else statements, as definitions and as values to compute.

use crate::parse::ast::*;
use crate::parse::{parse, parse_statements};
use crate::source::{Diagnostic, FileId, Span};

/// The name of the last result.
pub const RESULT: &str = "it";
/// Holds what a pattern binds. No input can spell it.
pub const MATCHED: &str = "(pattern)";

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

fn add_item(parts: &mut Vec<Part>, item: Item) {
    match (item.kind, parts.last_mut()) {
        (ItemKind::Binding(binding), _) if matches!(&binding.body, Body::Expr(body) if !body.is_lambda()) => {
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

/// `(a, b) = e` becomes `matched = { (a, b) = e; (a, b, {}, {}) }`, `a = matched.0` and `b = matched.1`.
fn add_pattern(parts: &mut Vec<Part>, statement: Statement, names: Vec<Ident>) {
    let span = statement.span;
    let expr = |kind| Expr { kind, span };
    let mut add = |binding| parts.push(Part::Value(Box::new(Value { binding, doc: None, is_bare: false })));
    let padding = std::iter::repeat_n(ExprKind::Block(Vec::new()), 2);
    let items = names.iter().map(|name| ExprKind::Name(name.name.clone())).chain(padding).map(expr).collect();
    let result = Statement { kind: StatementKind::Expr(expr(ExprKind::Tuple(items))), span };
    add(binding(MATCHED, span, expr(ExprKind::Block(vec![statement, result]))));
    for (name, index) in names.iter().zip(0..) {
        let (base, suffixes) =
            (Box::new(expr(ExprKind::Name(MATCHED.into()))), vec![Suffix { kind: SuffixKind::TupleItem(index), span }]);
        add(binding(&name.name, name.span, expr(ExprKind::Postfix { base, suffixes })));
    }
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
