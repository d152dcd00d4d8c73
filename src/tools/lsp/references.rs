//! Finds a name in every program of the workspace, and renames it.
//!
//! A rename changes every use, or is refused. Two checks see to that. In a program with errors, each token that spells
//! the name must have a known meaning, since the checker may have skipped a use. Then the edited programs are checked:
//! none may gain an error, and the name must be found at just the edited places.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{Location, Position, Range, TextEdit, WorkspaceEdit};

use super::analysis::{Analysis, item_at};
use super::documents::{Drafts, identity_of_source, is_read_only};
use super::positions::range_of;
use super::workspace::Workspace;
use crate::modules::{TypeId, TypeKind};
use crate::parse::ast::{ItemKind, Name, TypeKind as WrittenType, is_upper};
use crate::parse::{TokenKind, is_name, parse, scan};
use crate::source::{FileId, Sources, Span};
use crate::tools::query::{self, Node, Symbol};
use crate::typeck::tree::ExprKind;

/// Identifies a symbol across the programs that contain it, by its declaration.
struct Target {
    name: Name,
    /// The identity of the file, or the name of one of the library's.
    file: PathBuf,
    offset: u32,
    /// For a local that no other code can name: the item that it is in.
    within: Option<std::ops::Range<u32>>,
}

/// The offsets at which a symbol is written, by file.
type Places = BTreeMap<PathBuf, BTreeSet<u32>>;

/// What one program has of a symbol.
#[derive(PartialEq)]
struct Uses {
    places: Places,
    /// These include the calls that do not spell the name, such as those of `at` and `flatMap`.
    mentions: usize,
}

/// What a search of the workspace has found.
#[derive(Default)]
struct Search {
    places: Places,
    /// The entry of each program that has the symbol, its uses there, and how many errors it has.
    programs: Vec<(PathBuf, Uses, usize)>,
    /// Why there may be more places.
    doubt: Option<String>,
}

impl Analysis {
    fn path_of(&self, file: FileId) -> PathBuf {
        let source = self.sources.get(file);
        if source.is_library { source.name.clone().into() } else { identity_of_source(source) }
    }

    fn is_target(&mut self, symbol: Symbol, target: &Target) -> bool {
        *query::name_of(&self.checked, symbol) == target.name && {
            let declared = query::declaration(&mut self.checked, symbol);
            declared.start == target.offset && self.path_of(declared.file) == target.file
        }
    }

    fn own_files(&self) -> Vec<(FileId, PathBuf)> {
        self.checked.items.files.iter().map(|file| (file.file, file.identity.clone())).collect()
    }

    fn uses(&mut self, target: &Target) -> Uses {
        let (mut places, mut last_verdict) = (Places::new(), None);
        let mut is_target = |this: &mut Self, symbol: Symbol| {
            if *query::name_of(&this.checked, symbol) != target.name {
                return false;
            }
            // The same symbol tends to come many times in a row.
            let known = last_verdict.filter(|&(last, _)| last == symbol);
            last_verdict.insert(known.unwrap_or_else(|| (symbol, this.is_target(symbol, target)))).1
        };
        for (file, identity) in self.own_files() {
            for (span, symbol) in self.occurrences(file).to_vec() {
                if is_target(self, symbol) {
                    places.entry(identity.clone()).or_default().insert(span.start);
                }
            }
        }
        let own = self.checked.tree.exprs.iter().filter(|expr| !self.sources.get(expr.span.file).is_library);
        let globals: Vec<_> =
            own.filter_map(|it| if let ExprKind::Global(id, _) = it.kind { Some(id) } else { None }).collect();
        Uses { places, mentions: globals.into_iter().filter(|&id| is_target(self, Symbol::Global(id))).count() }
    }

    /// A token that spells the name, and that an error has left without a meaning.
    fn unexplained(&mut self, target: &Target) -> Option<Span> {
        let has_declaration = self.file(&target.file).is_some();
        let module = target.file.file_stem().unwrap_or_default().to_string_lossy();
        for (file, identity) in self.own_files() {
            let text = self.sources.text(file);
            if !text.contains(target.name.as_str()) || target.within.is_some() && identity != target.file {
                continue;
            }
            let (tokens, _) = scan(text);
            // The program may lack the declaration only because the `use` of its module is broken.
            if !has_declaration && !tokens.iter().any(|token| token.text(text) == module) {
                continue;
            }
            let tree = parse(file, text).tree;
            let other_names = |node| match node {
                Node::Item(item) if matches!(item.kind, ItemKind::Use(_)) => Some(item.span),
                Node::Type(ty) if matches!(ty.kind, WrittenType::Variable(_)) => Some(ty.span),
                Node::TypeParameter(name) => Some(name.span),
                _ => None,
            };
            let other_names: Vec<Span> = query::nodes(&tree.items).into_iter().filter_map(other_names).collect();
            let spelt = tokens.iter().flat_map(|token| {
                // A string that is not closed is one token, with whatever it inserts.
                let is_unread = token.kind == TokenKind::Error;
                let written = token.text(text);
                let is_name = written == target.name || is_unread && written.contains(target.name.as_str());
                is_name.then_some(Span { file, start: token.start, end: token.end })
            });
            let mut spelt: Vec<Span> = spelt.collect();
            spelt.retain(|span| target.within.as_ref().is_none_or(|item| item.contains(&span.start)));
            spelt.retain(|&span| !other_names.iter().any(|other| other.contains(span)));
            if let Some(span) = spelt.into_iter().find(|&span| self.symbol_named_at(span).is_none()) {
                return Some(span);
            }
        }
        None
    }
}

impl Workspace {
    /// The name under the cursor, and why it cannot be renamed, if it cannot.
    fn target(&mut self, file: &Path, position: Position) -> Option<(Target, Range, Option<&'static str>)> {
        let mut view = self.view(file)?;
        let (span, symbol) = view.symbol_at(position)?;
        let (range, analysis) = (view.range(span), view.analysis);
        let declared = query::declaration(&mut analysis.checked, symbol);
        let (name, items) = (query::name_of(&analysis.checked, symbol).clone(), &analysis.checked.items);
        let (typed, types) = (&analysis.checked.typed, &analysis.checked.types);
        let interfaces = |id: TypeId| {
            let implemented = typed[id].process.iter().flat_map(|process| &process.interfaces);
            implemented.filter_map(|&ty| types.head(ty)).chain((items[id].kind == TypeKind::Interface).then_some(id))
        };
        let obstacle = match symbol {
            _ if analysis.sources.get(declared.file).is_library => Some("belongs to the standard library"),
            _ if is_read_only(&analysis.path_of(declared.file)) => Some("belongs to a package that has been fetched"),
            Symbol::Variant(id) if interfaces(id.owner).any(|face| items[face].messages.contains_key(&name)) => {
                Some("is a message of an interface, and each process names it for itself")
            }
            Symbol::Global(_) if name == "main" => Some("is where the program starts"),
            Symbol::Global(id) if items[id].parsed().is_some_and(|binding| binding.export) => {
                Some("is exported, and its uses in C cannot be changed")
            }
            _ => None,
        };
        // The parameters of a process and of a handler are locals, but are also written as labels elsewhere.
        let variants = items.types.iter().flat_map(|def| def.variants.iter().chain(&def.start));
        let is_label = || variants.flat_map(|variant| &variant.names).any(|label| label.span == declared);
        let within = (matches!(symbol, Symbol::Local(_)) && !is_label()).then(|| {
            let tree = parse(declared.file, analysis.sources.text(declared.file)).tree;
            item_at(&tree.items, declared.start).map_or(0..u32::MAX, |item| item.span.start..item.span.end)
        });
        Some((Target { name, file: analysis.path_of(declared.file), offset: declared.start, within }, range, obstacle))
    }

    /// It also visits the programs that spell `new`, where the renamed symbol could clash with another.
    fn search(&mut self, file: &Path, target: &Target, new: Option<&str>) -> Option<Search> {
        let mut search = Search::default();
        let mut files = BTreeSet::new();
        if target.within.is_none() {
            let is_complete;
            (files, is_complete) = self.files();
            search.doubt = (!is_complete).then(|| "the workspace has too many files to search".into());
        }
        let (own_entry, mut visited) = (self.entry_for(file), BTreeSet::new());
        if target.within.is_none()
            && !files.contains(&target.file)
            && !self.programs.get(&own_entry).is_some_and(|record| record.files.contains(&target.file))
        {
            search.doubt = Some("it is declared outside the workspace".into());
        }
        let mut covered = BTreeSet::new();
        // `e[i]` and `<-` call these without spelling them.
        let is_implicit = matches!(target.name.as_str(), "at" | "flatMap");
        for file in std::iter::once(file).chain(files.iter().map(PathBuf::as_path)) {
            let spells_it = |(sources, id): (Sources, _)| {
                new.iter().chain([&target.name.as_str()]).any(|name| sources.text(id).contains(name))
            };
            if covered.contains(file) || !is_implicit && !self.documents.source(file).is_some_and(spells_it) {
                continue;
            }
            let entry = self.entry_for(file);
            if !visited.insert(entry.clone()) {
                continue;
            }
            let record = self.check(&entry)?;
            let Some(analysis) = &mut record.analysis else { continue };
            let uses = analysis.uses(target);
            if analysis.checked.has_errors()
                && let Some(span) = analysis.unexplained(target)
            {
                let place = analysis.sources.location(span);
                search.doubt = Some(format!("an error hides what the name at {place} means; correct that first"));
            }
            if !uses.places.is_empty() {
                // What a file means in one program that has the symbol, it means in any other.
                covered.extend(record.files.iter().cloned());
                for (file, offsets) in &uses.places {
                    search.places.entry(file.clone()).or_default().extend(offsets);
                }
                let errors = analysis.error_count();
                search.programs.push((entry.clone(), uses, errors));
            }
            if entry != own_entry {
                record.release();
            }
        }
        Some(search)
    }

    fn ranges(&self, file: &Path, offsets: &BTreeSet<u32>, name: &str) -> Option<Vec<Range>> {
        let (sources, file) = self.documents.source(file)?;
        let range = |&start: &u32| range_of(&sources, Span { file, start, end: start + name.len() as u32 });
        Some(offsets.iter().map(range).collect())
    }

    pub fn references(&mut self, file: &Path, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
        let (target, ..) = self.target(file, position)?;
        let mut found = Vec::new();
        for (file, mut offsets) in self.search(file, &target, None)?.places {
            offsets.retain(|&offset| with_declaration || (&file, offset) != (&target.file, target.offset));
            let (uri, ranges) = (self.documents.uri(&file), self.ranges(&file, &offsets, &target.name)?);
            found.extend(ranges.into_iter().map(|range| Location { uri: uri.clone(), range }));
        }
        Some(found)
    }

    /// An error is the reason for refusing.
    pub fn prepare_rename(&mut self, file: &Path, position: Position) -> Option<Result<Range, String>> {
        let (target, range, obstacle) = self.target(file, position)?;
        Some(obstacle.map_or(Ok(range), |obstacle| Err(format!("`{}` {obstacle}", target.name))))
    }

    pub fn rename(&mut self, file: &Path, position: Position, new: &str) -> Option<Result<WorkspaceEdit, String>> {
        let (target, _, obstacle) = self.target(file, position)?;
        let old = &target.name;
        if let Some(obstacle) = obstacle {
            return Some(Err(format!("`{old}` {obstacle}")));
        } else if !is_name(new) {
            return Some(Err(format!("`{new}` cannot be a name")));
        } else if is_upper(new) != is_upper(old) {
            let not = if is_upper(new) { "not " } else { "" };
            return Some(Err(format!("the new name must {not}start with a capital letter")));
        }
        let search = self.search(file, &target, Some(new))?;
        if let Some(doubt) = &search.doubt {
            return Some(Err(format!("cannot be sure to find every use of `{old}`: {doubt}")));
        }
        if self.keeps_meaning(&target, &search, new) != Some(true) {
            return Some(Err(format!("renaming `{old}` to `{new}` would clash with another name, or break a use")));
        }
        let mut edits = BTreeMap::new();
        for (file, offsets) in &search.places {
            let ranges = self.ranges(file, offsets, old)?.into_iter();
            edits.insert(file.clone(), ranges.map(|range| TextEdit { range, new_text: new.into() }).collect());
        }
        Some(Ok(self.edit(edits)))
    }

    fn keeps_meaning(&self, target: &Target, search: &Search, new: &str) -> Option<bool> {
        let (old, mut drafts) = (target.name.len(), Drafts::new());
        for (file, offsets) in &search.places {
            let (sources, id) = self.documents.source(file)?;
            let mut text = sources.text(id).to_owned();
            offsets.iter().rev().for_each(|&start| text.replace_range(start as usize..start as usize + old, new));
            drafts.insert(file.clone(), text);
        }
        let moved = |file: &Path, offset: u32| {
            let earlier = search.places.get(file).map_or(0, |all| all.range(..offset).count());
            (offset as usize + earlier * new.len() - earlier * old) as u32
        };
        let (file, offset) = (target.file.clone(), moved(&target.file, target.offset));
        let renamed = Target { name: new.into(), file, offset, within: None };
        for (entry, Uses { places, mentions }, errors) in &search.programs {
            let move_all = |(file, all): (&PathBuf, &BTreeSet<u32>)| {
                (file.clone(), all.iter().map(|&offset| moved(file, offset)).collect())
            };
            let mut after = self.try_out(entry, &drafts)?;
            let expected = Uses { places: places.iter().map(move_all).collect(), mentions: *mentions };
            if after.error_count() > *errors || after.uses(&renamed) != expected {
                return Some(false);
            }
        }
        Some(true)
    }
}
