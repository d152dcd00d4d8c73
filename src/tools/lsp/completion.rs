//! What may be typed at the cursor.
//!
//! The text there is unfinished, so a copy is checked in which a made-up name stands at the cursor and the brackets of
//! its line are closed.

use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::positions::offset_of;
use super::workspace::{Analysis, Workspace};
use crate::modules::{ModuleId, PRELUDE, library_paths};
use crate::parse::ast::{Item, ItemKind};
use crate::parse::parse;
use crate::source::Span;
use crate::tools::query::{self, Symbol};
use crate::tools::typing::{KEYWORDS, closers, last_path, word_start};
use crate::typeck::resolve_names;
use crate::typeck::tree::ExprKind;

const HOLE: &str = "nameAtTheCursor";

/// The protocol's numbers for the kinds of completion.
mod kind {
    pub const METHOD: u8 = 2;
    pub const FUNCTION: u8 = 3;
    pub const CONSTRUCTOR: u8 = 4;
    pub const FIELD: u8 = 5;
    pub const VARIABLE: u8 = 6;
    pub const TYPE: u8 = 7;
    pub const INTERFACE: u8 = 8;
    pub const MODULE: u8 = 9;
    pub const KEYWORD: u8 = 14;
}

impl Workspace {
    pub fn complete(&mut self, path: &Path, position: &Value) -> Option<Value> {
        let text = self.text(path)?.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let cursor = offset_of(&text, position);
        let (before, after) =
            (&text[..word_start(&text[..cursor])], text[cursor..].trim_start_matches(unicode_ident::is_xid_continue));
        let line = before.rsplit('\n').next().unwrap_or_default();
        let (rest_of_line, below) = after.split_at(after.find('\n').unwrap_or(after.len()));
        let qualifier = before.strip_suffix('.').filter(|rest| !rest.ends_with('.')).map(last_path);
        if line.trim_start().starts_with("use ") {
            let prefix = qualifier.map(|qualifier| format!("{qualifier}.")).unwrap_or_default();
            let paths =
                library_paths().filter_map(|path| path.strip_prefix(&prefix)).filter(|path| path.ends_with("io"));
            return Some(paths.map(|path| json!({ "label": path, "kind": kind::MODULE })).collect());
        }

        let closed = closers(line);
        let endings = [rest_of_line.to_owned(), closed.replace('}', ""), closed.clone(), closed + "}"];
        let mut attempts = endings
            .iter()
            .map(|ending| self.analyse(path, format!("{before}{HOLE}{ending}{below}"), &Default::default()));
        let reaches_cursor = |Analysis { checked, .. }: &Analysis| {
            let end = before.len() + HOLE.len();
            let path = Span::new(checked.items.entry, before.len() - last_path(before).len(), end);
            let is_the_name = |span: Span| {
                (span.file, span.end) == (path.file, path.end)
                    && (path.start..=before.len() as u32).contains(&span.start)
            };
            query::receiver_at(checked, before.len()).is_some()
                || checked.tree.exprs.iter().any(|expr| is_the_name(expr.span))
        };
        let first = attempts.next()?;
        let mut analysis = if reaches_cursor(&first) { first } else { attempts.find(reaches_cursor).unwrap_or(first) };

        let (from, item) = analysis.surroundings(before.len());
        let (mut items, mut function) = (Vec::new(), kind::FUNCTION);
        let symbols = match (qualifier, query::receiver_at(&analysis.checked, before.len())) {
            (Some(_), Some((ty, from))) if !analysis.checked.types.is_error(ty) => {
                function = kind::METHOD;
                query::methods(&mut analysis.checked, from, ty)
            }
            (Some(qualifier), _) => query::qualified(&mut analysis.checked, from, qualifier).unwrap_or_default(),
            (None, _) => {
                let mut modules: Vec<_> = analysis.checked.items[from].imports.keys().collect();
                modules.sort();
                items.extend(modules.into_iter().map(|name| json!({ "label": name.as_str(), "kind": kind::MODULE })));
                items.extend(KEYWORDS.map(|word| json!({ "label": word, "kind": kind::KEYWORD })));
                [analysis.locals(item, before.len() as u32), query::scope(&analysis.checked, from)].concat()
            }
        };
        let (Analysis { checked, sources, .. }, mut seen) = (&mut analysis, FxHashSet::default());
        for symbol in symbols {
            let name = query::name_of(checked, symbol).clone();
            if name == HOLE || !seen.insert(name.clone()) {
                continue;
            }
            let kind = match symbol {
                Symbol::Global(_) => function,
                Symbol::Type(_) => kind::TYPE,
                Symbol::Trait(_) => kind::INTERFACE,
                Symbol::Variant(_) => kind::CONSTRUCTOR,
                Symbol::Field(..) => kind::FIELD,
                Symbol::Local(_) => kind::VARIABLE,
            };
            let mut item =
                json!({ "label": name.as_str(), "kind": kind, "detail": query::signature(checked, symbol, sources) });
            if let Some(doc) = query::documentation(checked, symbol) {
                item["documentation"] = doc.into();
            }
            items.push(item);
        }
        Some(items.into())
    }
}

impl Analysis {
    /// The module at an offset of the entry file, and where the item there starts.
    fn surroundings(&mut self, offset: usize) -> (ModuleId, u32) {
        fn at(items: &[Item], offset: usize) -> Option<&Item> {
            items.iter().find(|item| (item.span.start as usize..=item.span.end as usize).contains(&offset))
        }
        let (tree, main) = (parse(self.checked.items.entry, self.text()).tree, self.checked.items.main_module());
        let (module, item) = match at(&tree.items, offset) {
            Some(Item { kind: ItemKind::Module(block), .. }) => {
                let path = block.path.to_string();
                (
                    resolve_names(&mut self.checked, PRELUDE, |names| names.items.module_named(main, &path)),
                    at(&block.items, offset),
                )
            }
            item => (None, item),
        };
        (module.unwrap_or(main), item.map_or(offset as u32, |item| item.span.start))
    }

    /// Those bound since `start` whose block, lambda or arm is still open at the cursor, innermost first.
    fn locals(&self, start: u32, cursor: u32) -> Vec<Symbol> {
        let (tree, entry) = (&self.checked.tree, self.checked.items.entry);
        let is_before = |span: &Span| span.file == entry && span.start >= start && span.end < cursor;
        let mut closed: Vec<Span> = Vec::new();
        for expr in &tree.exprs {
            match &expr.kind {
                ExprKind::Lambda { .. } | ExprKind::Block { .. } | ExprKind::Spawn(_) => closed.push(expr.span),
                ExprKind::Match { arms, .. } => {
                    closed.extend(arms.iter().map(|arm| tree[arm.pattern].span.to(tree[arm.body].span)))
                }
                _ => {}
            }
        }
        closed.retain(is_before);
        let is_open = |span: Span| !closed.iter().any(|scope| scope.to(span) == *scope && *scope != span);
        tree.local_ids()
            .rev()
            .filter(|&id| is_before(&tree[id].span) && is_open(tree[id].span))
            .map(Symbol::Local)
            .collect()
    }
}
