//! Hover, definitions and highlights: what one program can say about the name under the cursor.

use lsp_types::{Contents, DocumentHighlight, Hover, Location, MarkupContent, MarkupKind, Position};

use super::analysis::{View, path_ending};
use crate::modules::{ModuleId, PRELUDE, TypeId, TypeKind};
use crate::parse::{Token, TokenKind, parse, scan};
use crate::source::Span;
use crate::tools::query::{self, Symbol};
use crate::typeck::resolve_names;
use crate::typeck::types::Ty;

impl View<'_> {
    pub fn hover(&mut self, position: Position) -> Option<Hover> {
        let (span, text, doc) = if let Some((span, symbol)) = self.symbol_at(position) {
            let (checked, sources) = (&mut self.analysis.checked, &self.analysis.sources);
            (span, query::signature(checked, symbol, sources), query::documentation(checked, symbol))
        } else if let Some((span, module)) = self.module_named_at(position) {
            (span, format!("module {}", self.analysis.checked.items[module].name), None)
        } else {
            let (span, ty) = self.expression_at(position)?;
            (span, self.analysis.checked.show_type(ty), None)
        };
        let doc = doc.map(|doc| format!("\n\n{doc}")).unwrap_or_default();
        let contents = match self.client.has_markdown_hovers {
            true => MarkupContent { kind: MarkupKind::Markdown, value: format!("```lang\n{text}\n```{doc}") },
            false => MarkupContent { kind: MarkupKind::PlainText, value: text + &doc },
        };
        Some(Hover { contents: Contents::MarkupContent(contents), range: Some(self.range(span)) })
    }

    pub fn definition(&mut self, position: Position) -> Option<Location> {
        let span = match self.symbol_at(position) {
            Some((_, symbol)) => query::declaration(&mut self.analysis.checked, symbol),
            None => self.module_named_at(position).and_then(|(_, id)| self.analysis.checked.items.start_of(id))?,
        };
        self.documents.location(&self.analysis.sources, span)
    }

    /// The declarations of the types that make up that of a value, or of a function's result.
    pub fn type_definition(&mut self, position: Position) -> Option<Vec<Location>> {
        let mut named: Vec<TypeId> = match self.symbol_at(position) {
            Some((_, Symbol::Type(id))) => vec![id],
            Some((_, Symbol::Variant(id))) => vec![id.owner],
            found => {
                let ty = match found {
                    Some((_, symbol)) => query::type_of(&mut self.analysis.checked, symbol)?,
                    None => self.expression_at(position)?.1,
                };
                let types = &mut self.analysis.checked.types;
                let ty = types.arrow(ty).map_or(ty, |arrow| arrow.result);
                let parts = std::iter::once(ty).chain(types.nodes_of(ty));
                parts.filter_map(|part| types.head(part)).collect()
            }
        };
        let checked = &mut self.analysis.checked;
        let items = &checked.items;
        // In `List[Shape]`, it is the program's own type that is wanted.
        if named.iter().any(|&id| !items[items[id].module].is_library) {
            named.retain(|&id| !items[items[id].module].is_library);
        }
        let mut spans: Vec<Span> = Vec::new();
        for id in named {
            // A built-in type has no declaration, but it has a module.
            let home = resolve_names(checked, PRELUDE, |names| names.items.home_module(id));
            let def = &checked.items[id];
            let span = checked.items.start_of(home).filter(|_| def.kind == TypeKind::Builtin).unwrap_or(def.span);
            spans.extend((!spans.contains(&span)).then_some(span));
        }
        spans.into_iter().map(|span| self.documents.location(&self.analysis.sources, span)).collect()
    }

    pub fn highlights(&mut self, position: Position) -> Option<Vec<DocumentHighlight>> {
        let (_, symbol) = self.symbol_at(position)?;
        let declared = query::declaration(&mut self.analysis.checked, symbol);
        let name = query::name_of(&self.analysis.checked, symbol).clone();
        let mut all = self.analysis.occurrences(self.file).to_vec();
        let checked = &mut self.analysis.checked;
        all.retain(|&(_, it)| *query::name_of(checked, it) == name && query::declaration(checked, it) == declared);
        Some(all.into_iter().map(|(span, _)| DocumentHighlight { range: self.range(span), kind: None }).collect())
    }

    /// The smallest expression that has the token under the cursor. The words of a string are no token.
    fn expression_at(&self, position: Position) -> Option<(Span, Ty)> {
        let (checked, offset) = (&self.analysis.checked, self.offset(position));
        let is_code = |token: &Token| match token.kind {
            TokenKind::String => offset == token.start,
            TokenKind::Text | TokenKind::Error => false,
            _ => (token.start..token.end).contains(&offset),
        };
        scan(self.text()).0.iter().find(|token| is_code(token))?;
        let point = Span { file: self.file, start: offset, end: offset + 1 };
        let around = checked.tree.exprs.iter().filter(|expr| expr.span.contains(point));
        let smallest = around.min_by_key(|expr| expr.span.range().len())?;
        (!checked.types.is_error(smallest.ty)).then_some((smallest.span, smallest.ty))
    }

    /// The module whose name is under the cursor, in a `use` or before a dot.
    fn module_named_at(&mut self, position: Position) -> Option<(Span, ModuleId)> {
        let (text, file, offset) = (self.analysis.sources.text(self.file), self.file, self.offset(position));
        let point = Span { file, start: offset, end: offset };
        for import in &self.analysis.checked.items.imports {
            let mut names =
                std::iter::once(import.syntax.path.span()).chain(import.syntax.alias.iter().map(|it| it.span));
            if let Some(span) = names.find(|span| span.contains(point)) {
                return Some((span, import.module));
            }
        }
        let (tokens, _) = scan(text);
        let index = tokens.iter().position(|it| it.kind.is_name() && (it.start..=it.end).contains(&offset))?;
        let from = self.analysis.module_at(file, &parse(file, text).tree.items, offset);
        // In `geo.shapes.area`, the `geo` may be no module by itself.
        let is_qualifier =
            |&at: &usize| tokens.get(at + 1).is_some_and(|it| it.kind == TokenKind::Dot) && tokens[at].kind.is_name();
        let module = (index..tokens.len()).step_by(2).take_while(is_qualifier).find_map(|last| {
            query::qualifier(&mut self.analysis.checked, from, &path_ending(&tokens[..=last], text))
        })?;
        Some((Span { file, start: tokens[index].start, end: tokens[index].end }, module))
    }
}
