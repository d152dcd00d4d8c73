//! The names that fit at the cursor. Only the item there is checked to find them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use lsp_types::{CompletionItem, CompletionItemKind as Kind, Position};
use rustc_hash::FxHashSet;

use super::analysis::{Analysis, path_ending};
use super::client::documentation;
use super::cursor::{Cursor, Place, is_hole, is_in_prose};
use super::documents::Drafts;
use super::positions::offset_of;
use super::workspace::{Workspace, is_lang};
use crate::modules::{Item, ModuleId, PRELUDE, TypeId, TypeKind, VariantId, library_paths};
use crate::parse::ast::{Ident, is_upper};
use crate::parse::{TokenKind, is_name, scan};
use crate::project::{ROOT, Target, lang_files, module_under};
use crate::source::{FileId, Span};
use crate::tools::query::{self, Symbol};
use crate::tools::typing::{last_path, word_start};

const ITEM_WORDS: [&str; 11] =
    ["data", "export", "impl", "interface", "module", "private", "process", "test", "trait", "type", "use"];
const EXPRESSION_WORDS: [&str; 5] = ["case", "else", "if", "match", "new"];

/// How many files and folders are looked at to list the modules under a folder.
const MOST_ENTRIES: usize = 5000;

/// The program with a made-up name at the cursor.
pub struct Probe {
    pub analysis: Analysis,
    cursor: Cursor,
    file: FileId,
    from: ModuleId,
    /// What stands before the dot, if the name follows one. It may be no path.
    qualifier: Option<String>,
    /// Whether the name follows a value and a dot.
    pub is_method: bool,
}

fn plain(label: &str, kind: Kind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..Default::default() }
}

impl Workspace {
    /// Checks the file with a name between `before` and `after`.
    pub fn probe(&mut self, identity: &Path, before: &str, after: &str) -> Option<Probe> {
        let mut cursor = Cursor::new(before, after);
        let (analysis, file) = self.try_part(identity, std::mem::take(&mut cursor.text), cursor.part.clone())?;
        let from = analysis.checked.items.module_of_file(file, cursor.block.as_deref()).unwrap_or(PRELUDE);
        let line = before.trim_end().rsplit('\n').next().unwrap_or_default();
        let qualifier = line.strip_suffix('.').filter(|rest| !rest.ends_with('.'));
        let qualifier = qualifier.map(|rest| last_path(rest).to_owned());
        Some(Probe { analysis, cursor, file, from, qualifier, is_method: false })
    }

    pub fn complete(&mut self, identity: &Path, position: Position) -> Option<Vec<CompletionItem>> {
        let (sources, file) = self.documents.source(identity).filter(|_| is_lang(identity))?;
        let text = sources.text(file);
        let (offset, (tokens, comments)) = (offset_of(text, position), scan(text));
        if is_in_prose(text, &tokens, &comments, offset as u32) {
            return None;
        }
        let before = &text[..word_start(&text[..offset])];
        let earlier = &tokens[..tokens.partition_point(|token| token.end as usize <= before.len())];
        let in_path = earlier.iter().rev().take_while(|it| it.kind.is_name() || it.kind == TokenKind::Dot).count();
        let (lead, path) = earlier.split_at(earlier.len() - in_path);
        if lead.last().is_some_and(|it| it.kind == TokenKind::Use && !before[it.end as usize..].contains('\n')) {
            return match path {
                [] => Some([self.modules(identity, ""), vec![plain("flat", Kind::Keyword)]].concat()),
                [only] if only.text(text) == "flat" => Some(self.modules(identity, "")),
                [.., last] if last.kind == TokenKind::Dot => {
                    Some(self.modules(identity, &(path_ending(&path[..path.len() - 1], text) + ".")))
                }
                _ => None,
            };
        }
        let after = text[offset..].trim_start_matches(unicode_ident::is_xid_continue);
        Some(self.probe(identity, before, after)?.items(self.client.has_markdown_completions))
    }

    /// The rest of the path of each module that a `use` in the file could name, and that starts with `prefix`.
    fn modules(&mut self, identity: &Path, prefix: &str) -> Vec<CompletionItem> {
        let (entry, drafts) = (self.entry_for(identity), Drafts::new());
        let files = self.documents.overlay(&drafts);
        let finder = self.finder(&files, &entry);
        let (search, is_in_src) = (finder.for_file(&entry), finder.for_file(identity).entry_module.is_some());
        let under = |package| {
            let folders = search.folders(package, is_in_src).into_iter();
            let list = |folder: PathBuf| {
                let mut found = lang_files(&folder, true, |_, seen| (seen < MOST_ENTRIES).then_some(true)).files;
                found.extend(self.documents.open.keys().cloned());
                found.into_iter().filter(|file| file != identity).filter_map(move |file| module_under(&folder, &file))
            };
            folders.flat_map(list).collect::<Vec<_>>()
        };
        // The functions of a type need no `use`.
        let library = library_paths().filter(|path| path.strip_prefix("lang.").is_some_and(|name| !is_upper(name)));
        let mut paths: BTreeSet<String> = library.map(String::from).chain(under(ROOT)).collect();
        for edge in search.packages().first().into_iter().flat_map(|own| &own.edges) {
            let (name, Target::Package(package)) = (&edge.dependency.name, edge.target) else { continue };
            paths.extend(
                under(package).iter().map(|it| if it == "lib" { name.clone() } else { format!("{name}.{it}") }),
            );
        }
        let rests = paths.iter().filter(|path| path.split('.').all(is_name)).filter_map(|it| it.strip_prefix(prefix));
        rests.map(|rest| plain(rest, Kind::Module)).collect()
    }
}

impl Probe {
    /// What may stand at the cursor. A symbol that hides another of its name comes before it.
    pub fn symbols(&mut self) -> Vec<Symbol> {
        let (hole, from) = (self.in_file(self.cursor.hole), self.from);
        let receiver = query::receiver_at(&self.analysis.checked, hole).map(|(ty, _)| ty);
        let receiver = receiver.filter(|&ty| !self.analysis.checked.types.is_error(ty));
        let owners: Vec<TypeId> = match &self.cursor.place {
            Place::Item | Place::New => return Vec::new(),
            Place::Expression if let Some(ty) = receiver => {
                self.is_method = true;
                return query::methods(&mut self.analysis.checked, from, ty);
            }
            Place::ImplMember(name, given) => {
                let (Some(Item::Trait(id)), items) = (self.meaning(*name), &self.analysis.checked.items) else {
                    return Vec::new();
                };
                let members = items[id].members.in_order().into_iter();
                return members.filter(|&id| !given.contains(&items[id].name)).map(Symbol::Global).collect();
            }
            Place::Message => Vec::from_iter(receiver.and_then(|ty| self.analysis.checked.types.head(ty))),
            Place::Handler(interfaces) => {
                let meanings = interfaces.iter().filter_map(|&name| self.meaning(name));
                meanings.filter_map(|item| if let Item::Type(id) = item { Some(id) } else { None }).collect()
            }
            Place::Pattern if let Some(id) = self.matched_type().filter(|_| self.qualifier.is_none()) => vec![id],
            _ => return self.visible(),
        };
        let items = &self.analysis.checked.items;
        let is_wanted = |&id: &TypeId| match items[id].kind {
            TypeKind::Data => self.cursor.place == Place::Pattern && items.is_transparent(from, id),
            TypeKind::Process | TypeKind::Interface => self.cursor.place != Place::Pattern,
            _ => false,
        };
        let variants =
            |owner: TypeId| (0..items[owner].variants.len() as u32).map(move |index| VariantId { owner, index });
        owners.into_iter().filter(is_wanted).flat_map(variants).map(Symbol::Variant).collect()
    }

    /// The names in scope, or those of the qualifier, that are of the kind that the place takes.
    fn visible(&mut self) -> Vec<Symbol> {
        let mut all = match &self.qualifier {
            Some(path) => query::qualified(&mut self.analysis.checked, self.from, path).unwrap_or_default(),
            None => [self.locals(), query::scope(&self.analysis.checked, self.from)].concat(),
        };
        let items = &self.analysis.checked.items;
        all.retain(|symbol| match (&self.cursor.place, symbol) {
            (Place::Type, Symbol::Type(_)) | (Place::Trait, Symbol::Trait(_)) => true,
            (Place::Pattern, Symbol::Variant(_)) | (Place::Expression, _) => true,
            (Place::Process, &Symbol::Type(id)) => matches!(items[id].kind, TypeKind::Process | TypeKind::Interface),
            _ => false,
        });
        // In an expression, `Point` is more often the constructor than the type.
        all.sort_by_key(|symbol| matches!(symbol, Symbol::Type(_) | Symbol::Trait(_)));
        all
    }

    fn in_file(&self, span: Span) -> Span {
        Span { file: self.file, ..span }
    }

    /// The item that the name at this span has been resolved to.
    fn meaning(&self, name: Span) -> Option<Item> {
        let mut uses = self.analysis.checked.notes.iter().flat_map(|notes| &notes.uses);
        uses.find(|(span, _)| *span == self.in_file(name)).map(|&(_, item)| item)
    }

    /// As a pattern, the made-up name is a local of the type that is being matched.
    fn matched_type(&self) -> Option<TypeId> {
        let checked = &self.analysis.checked;
        checked.types.head(checked.tree.locals.iter().find(|local| is_hole(&local.name))?.ty)
    }

    /// Those in scope, innermost first.
    fn locals(&self) -> Vec<Symbol> {
        let (tree, Cursor { part, hole, hidden, .. }) = (&self.analysis.checked.tree, &self.cursor);
        let before = Span::new(self.file, part.start, hole.start as usize);
        let is_seen = |span: Span| before.contains(span) && !hidden.iter().any(|&it| self.in_file(it).contains(span));
        tree.local_ids().rev().filter(|&id| is_seen(tree[id].span)).map(Symbol::Local).collect()
    }

    /// The labels that the constructor, message or process around the cursor still lacks.
    fn labels(&self) -> Option<Vec<CompletionItem>> {
        let (fields, checked) = (self.cursor.fields.as_ref()?, &self.analysis.checked);
        let (variant, types) = match self.meaning(fields.owner) {
            Some(Item::Variant(id)) => (&checked.items[id], &checked.typed[id]),
            Some(Item::Type(id)) => (checked.items[id].start.as_ref()?, &checked.typed[id].process.as_ref()?.start),
            _ => {
                let owner = checked.types.head(query::receiver_at(checked, self.in_file(fields.owner))?.0)?;
                let name = self.analysis.sources.snippet(self.in_file(fields.owner));
                let id = VariantId { owner, index: *checked.items[owner].messages.get(name)? };
                (&checked.items[id], &checked.typed[id])
            }
        };
        let has_colon = self.analysis.sources.text(self.file)[self.cursor.hole.end as usize..].starts_with(':');
        let missing = variant.names.iter().zip(types.iter()).filter(|(label, _)| !fields.given.contains(&label.name));
        let item = |(label, &ty): (&Ident, _)| CompletionItem {
            detail: Some(format!("{} :: {}", label.name, checked.show_type(ty))),
            insert_text: (!has_colon).then(|| format!("{}: ", label.name)),
            ..plain(&label.name, Kind::Field)
        };
        Some(missing.map(item).collect())
    }

    fn items(&mut self, as_markdown: bool) -> Vec<CompletionItem> {
        let labels = self.labels();
        if self.cursor.fields.as_ref().is_some_and(|fields| fields.needs_label) {
            return labels.unwrap_or_default();
        }
        let (mut found, mut seen) = (labels.unwrap_or_default(), FxHashSet::default());
        for symbol in self.symbols() {
            let name = query::name_of(&self.analysis.checked, symbol).clone();
            if !is_hole(&name) && seen.insert(name) {
                found.push(self.item(symbol, as_markdown));
            }
        }
        let words: &[&str] = match self.cursor.place {
            Place::Item => &ITEM_WORDS,
            Place::Expression if self.qualifier.is_none() => &EXPRESSION_WORDS,
            _ => &[],
        };
        let takes_path = matches!(self.cursor.place, Place::Expression | Place::Type | Place::Trait | Place::Process);
        if takes_path && self.qualifier.is_none() {
            let modules: BTreeSet<_> = self.analysis.checked.items[self.from].imports.keys().collect();
            found.extend(modules.into_iter().map(|name| plain(name, Kind::Module)));
        }
        found.extend(words.iter().map(|word| plain(word, Kind::Keyword)));
        found
    }

    fn item(&mut self, symbol: Symbol, as_markdown: bool) -> CompletionItem {
        let Analysis { checked, sources, .. } = &mut self.analysis;
        let is_function = query::type_of(checked, symbol).is_some_and(|ty| checked.types.arrow(ty).is_some());
        let kind = match symbol {
            Symbol::Global(_) if self.is_method => Kind::Method,
            Symbol::Global(_) | Symbol::Local(_) if is_function => Kind::Function,
            Symbol::Global(_) | Symbol::Local(_) => Kind::Variable,
            Symbol::Type(_) => Kind::Class,
            Symbol::Trait(_) => Kind::Interface,
            Symbol::Variant(_) => Kind::Constructor,
            Symbol::Field(..) => Kind::Field,
        };
        let name = query::name_of(checked, symbol).clone();
        // The constructors of the type that is being matched need not be in scope.
        let written = match symbol {
            Symbol::Variant(id) if self.cursor.place == Place::Pattern && self.qualifier.is_none() => {
                Some(checked.items.written_name(self.from, id)).filter(|written| *written != name)
            }
            _ => None,
        };
        CompletionItem {
            detail: Some(query::signature(checked, symbol, sources)),
            documentation: query::documentation(checked, symbol).map(|text| documentation(text, as_markdown)),
            insert_text: written,
            ..plain(&name, kind)
        }
    }
}
