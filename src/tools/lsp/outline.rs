//! What needs only the parser: a file's symbols, and formatting.

use std::path::{Path, PathBuf};

use lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, TextEdit,
};

use super::positions::range_of;
use super::workspace::{Workspace, is_lang};
use crate::parse::ast::{Body, Constructor, Expr, ExprKind, Ident, Item, ItemKind, Member};
use crate::parse::parse;
use crate::source::{Sources, Span};
use crate::tools::fmt;

/// The kind to give an editor that knows only those of the protocol's first version.
fn early_kind(kind: SymbolKind) -> SymbolKind {
    match kind {
        SymbolKind::EnumMember => SymbolKind::Constructor,
        SymbolKind::Struct | SymbolKind::Object | SymbolKind::TypeParameter => SymbolKind::Class,
        _ => kind,
    }
}

#[expect(deprecated, reason = "the field `deprecated` must be given")]
fn symbols(sources: &Sources, items: &[Item], has_later_kinds: bool) -> Vec<DocumentSymbol> {
    let inner = |items: &[Item]| symbols(sources, items, has_later_kinds);
    let symbol = |name: &Ident, kind: SymbolKind, span: Span, children: Vec<DocumentSymbol>| DocumentSymbol {
        name: name.name.to_string(),
        kind: if has_later_kinds { kind } else { early_kind(kind) },
        range: range_of(sources, span.to(name.span)),
        selection_range: range_of(sources, name.span),
        children: Some(children),
        detail: None,
        tags: None,
        deprecated: None,
    };
    let variants =
        |all: &[Constructor], kind| all.iter().map(|each| symbol(&each.name, kind, each.span, vec![])).collect();
    let member = |member: &Member| match member {
        Member::Var { name, span, .. } => symbol(name, SymbolKind::Field, *span, vec![]),
        Member::Handler { message, span, .. } => symbol(&message.name, SymbolKind::Method, *span, vec![]),
    };
    let item = |Item { kind, span, .. }: &Item| {
        Some(match kind {
            ItemKind::Module(module) => {
                let name = Ident { name: module.path.to_string().into(), span: module.path.span() };
                symbol(&name, SymbolKind::Module, *span, inner(&module.items))
            }
            ItemKind::Binding(binding) => {
                let is_function = matches!(
                    binding.body,
                    Body::Required | Body::Extern { .. } | Body::Expr(Expr { kind: ExprKind::Lambda { .. }, .. })
                );
                symbol(
                    &binding.name,
                    if is_function { SymbolKind::Function } else { SymbolKind::Constant },
                    *span,
                    vec![],
                )
            }
            ItemKind::Data(data) => {
                let kind = if data.constructors.len() == 1 { SymbolKind::Struct } else { SymbolKind::Enum };
                symbol(&data.name, kind, *span, variants(&data.constructors, SymbolKind::EnumMember))
            }
            ItemKind::Alias(alias) => symbol(&alias.name, SymbolKind::TypeParameter, *span, vec![]),
            ItemKind::Interface(face) => {
                symbol(&face.name, SymbolKind::Interface, *span, variants(&face.messages, SymbolKind::Method))
            }
            ItemKind::Process(process) => {
                symbol(&process.name, SymbolKind::Class, *span, process.members.iter().map(member).collect())
            }
            ItemKind::Trait(written) => symbol(&written.name, SymbolKind::Interface, *span, inner(&written.members)),
            ItemKind::Impl(written) => {
                let words: Vec<&str> = sources.snippet(written.head).split_whitespace().collect();
                let name = Ident { name: format!("impl {}", words.join(" ")).into(), span: written.head };
                symbol(&name, SymbolKind::Object, *span, inner(&written.members))
            }
            ItemKind::Test(test) => symbol(
                &Ident { name: format!("test {:?}", test.name).into(), span: test.name_span },
                SymbolKind::Function,
                *span,
                vec![],
            ),
            ItemKind::Error(name) => symbol(name.as_ref()?, SymbolKind::Function, *span, vec![]),
            ItemKind::Use(_) => return None,
        })
    };
    items.iter().filter_map(item).collect()
}

impl Workspace {
    fn symbols(&self, identity: &Path) -> Option<Vec<DocumentSymbol>> {
        let (sources, file) = self.documents.source(identity).filter(|_| is_lang(identity))?;
        Some(symbols(&sources, &parse(file, sources.text(file)).tree.items, self.client.has_later_symbol_kinds))
    }

    /// The symbols of a file in one list, each before those inside it.
    #[expect(deprecated, reason = "the field `deprecated` must be given")]
    fn flat_symbols(&self, identity: &Path) -> Option<Vec<SymbolInformation>> {
        let mut pending: Vec<_> = self.symbols(identity)?.into_iter().rev().map(|symbol| (symbol, None)).collect();
        let mut found = Vec::new();
        while let Some((DocumentSymbol { name, kind, range, children, .. }, container_name)) = pending.pop() {
            pending.extend(children.into_iter().flatten().rev().map(|child| (child, Some(name.clone()))));
            found.push(SymbolInformation {
                base_symbol_information: BaseSymbolInformation { name, kind, tags: None, container_name },
                location: Location { uri: self.documents.uri(identity), range },
                deprecated: None,
            });
        }
        Some(found)
    }

    pub fn outline(&self, identity: &Path) -> Option<DocumentSymbolResponse> {
        match self.client.has_nested_symbols {
            true => self.symbols(identity).map(DocumentSymbolResponse::DocumentSymbolList),
            false => self.flat_symbols(identity).map(DocumentSymbolResponse::SymbolInformationList),
        }
    }

    /// The symbols of every file whose names hold `query`, in any letter case.
    pub fn find_symbols(&self, query: &str) -> Vec<SymbolInformation> {
        let query = query.to_lowercase();
        let holds_query = |text: &str| text.to_lowercase().contains(&query);
        let may_have_it =
            |file: &PathBuf| self.documents.source(file).is_some_and(|(all, id)| holds_query(all.text(id)));
        let files = self.files().0.into_iter().take_while(|_| !self.inbox.interrupts()).filter(may_have_it);
        let all = files.filter_map(|file| self.flat_symbols(&file)).flatten();
        all.filter(|symbol| holds_query(&symbol.base_symbol_information.name)).collect()
    }

    /// A file with a syntax error gets no edits.
    pub fn format(&self, identity: &Path) -> Option<Vec<TextEdit>> {
        let (sources, file) = self.documents.source(identity).filter(|_| is_lang(identity))?;
        let text = sources.text(file);
        let formatted = fmt::format(file, text).ok().filter(|formatted| formatted != text);
        let range = range_of(&sources, Span::new(file, 0, text.len()));
        Some(formatted.into_iter().map(|new_text| TextEdit { range, new_text }).collect())
    }
}
