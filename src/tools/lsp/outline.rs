//! What needs only the parser: a file's symbols, and formatting.

use std::path::Path;

use serde_json::{Value, json};

use super::positions::range_of;
use super::workspace::Workspace;
use crate::parse::ast::{Body, Constructor, Expr, ExprKind, Ident, Item, ItemKind, Member};
use crate::parse::parse;
use crate::source::{FileId, Sources, Span};
use crate::system::names::to_text;
use crate::tools::fmt;

/// The protocol's numbers for the kinds of symbol.
mod kind {
    pub const MODULE: u8 = 2;
    pub const CLASS: u8 = 5;
    pub const METHOD: u8 = 6;
    pub const FIELD: u8 = 8;
    pub const ENUM: u8 = 10;
    pub const INTERFACE: u8 = 11;
    pub const FUNCTION: u8 = 12;
    pub const CONSTANT: u8 = 14;
    pub const OBJECT: u8 = 19;
    pub const ENUM_MEMBER: u8 = 22;
    pub const STRUCT: u8 = 23;
    pub const TYPE: u8 = 26;
}

fn symbols(sources: &Sources, items: &[Item]) -> Vec<Value> {
    let symbol = |name: &Ident, kind: u8, span: Span, children: Vec<Value>| {
        let (range, selection) = (range_of(sources, span.to(name.span)), range_of(sources, name.span));
        json!({ "name": name.name.as_str(), "kind": kind, "range": range, "selectionRange": selection, "children": children })
    };
    let variants =
        |all: &[Constructor], kind| all.iter().map(|each| symbol(&each.name, kind, each.span, vec![])).collect();
    let member = |member: &Member| match member {
        Member::Var { name, span, .. } => symbol(name, kind::FIELD, *span, vec![]),
        Member::Handler { message, span, .. } => symbol(&message.name, kind::METHOD, *span, vec![]),
    };
    let item = |Item { kind, span, .. }: &Item| {
        Some(match kind {
            ItemKind::Module(module) => {
                let name = Ident { name: module.path.to_string().into(), span: module.path.span() };
                symbol(&name, kind::MODULE, *span, symbols(sources, &module.items))
            }
            ItemKind::Binding(binding) => {
                let is_function = matches!(
                    binding.body,
                    Body::Required | Body::Extern { .. } | Body::Expr(Expr { kind: ExprKind::Lambda { .. }, .. })
                );
                symbol(&binding.name, if is_function { kind::FUNCTION } else { kind::CONSTANT }, *span, vec![])
            }
            ItemKind::Data(data) => {
                let kind = if data.constructors.len() == 1 { kind::STRUCT } else { kind::ENUM };
                symbol(&data.name, kind, *span, variants(&data.constructors, kind::ENUM_MEMBER))
            }
            ItemKind::Alias(alias) => symbol(&alias.name, kind::TYPE, *span, vec![]),
            ItemKind::Interface(face) => {
                symbol(&face.name, kind::INTERFACE, *span, variants(&face.messages, kind::METHOD))
            }
            ItemKind::Process(process) => {
                symbol(&process.name, kind::CLASS, *span, process.members.iter().map(member).collect())
            }
            ItemKind::Trait(written) => {
                symbol(&written.name, kind::INTERFACE, *span, symbols(sources, &written.members))
            }
            ItemKind::Impl(written) => {
                let words: Vec<&str> = sources.snippet(written.head).split_whitespace().collect();
                let name = Ident { name: format!("impl {}", words.join(" ")).into(), span: written.head };
                symbol(&name, kind::OBJECT, *span, symbols(sources, &written.members))
            }
            ItemKind::Test(test) => symbol(
                &Ident { name: format!("test {:?}", test.name).into(), span: test.name_span },
                kind::FUNCTION,
                *span,
                vec![],
            ),
            ItemKind::Error(name) => symbol(name.as_ref()?, kind::FUNCTION, *span, vec![]),
            ItemKind::Use(_) => return None,
        })
    };
    items.iter().filter_map(item).collect()
}

impl Workspace {
    fn source(&self, path: &Path) -> Option<(Sources, FileId)> {
        let mut sources = Sources::new();
        let file = sources.add(to_text(path), self.text(path)?);
        Some((sources, file))
    }

    pub fn outline(&self, path: &Path) -> Option<Value> {
        let (sources, file) = self.source(path)?;
        Some(symbols(&sources, &parse(file, sources.text(file)).tree.items).into())
    }

    /// The symbols of every file whose names hold `query`, in any letter case.
    pub fn search(&self, query: &str) -> Value {
        let (query, mut found) = (query.to_lowercase(), Vec::new());
        for path in self.files() {
            let outline = self.outline(&path).unwrap_or_default();
            let mut pending: Vec<&Value> = outline.as_array().into_iter().flatten().rev().collect();
            while let Some(symbol) = pending.pop() {
                pending.extend(symbol["children"].as_array().into_iter().flatten().rev());
                if symbol["name"].as_str().is_some_and(|name| name.to_lowercase().contains(&query)) {
                    let location = json!({ "uri": self.uri(&path), "range": symbol["selectionRange"] });
                    found.push(json!({ "name": symbol["name"], "kind": symbol["kind"], "location": location }));
                }
            }
        }
        found.into()
    }

    /// A file with a syntax error gets no edits.
    pub fn format(&self, path: &Path) -> Option<Value> {
        let (sources, file) = self.source(path)?;
        let text = sources.text(file);
        let formatted = fmt::format(file, text).ok().filter(|formatted| formatted != text);
        let whole = range_of(&sources, Span::new(file, 0, text.len()));
        Some(formatted.into_iter().map(|formatted| json!({ "range": whole, "newText": formatted })).collect())
    }
}
