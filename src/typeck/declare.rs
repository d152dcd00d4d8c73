//! Enters items in their modules, and then resolves the types that the declarations mention.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::annotation::TypeScope;
use super::display::count;
use super::items::{Global, GlobalId, ModuleId, Process, Syntax, TypeDef, TypeKind, Typing, Variant, VariantId};
use super::library::PRELUDE;
use super::types::{Contents, Shape, Ty, TypeId};
use crate::ir::Data;
use crate::parse::ast::{self, Ident, ItemKind, Member};
use crate::source::{Diagnostic, Span};

impl Checked {
    pub(super) fn declare(&mut self, module: ModuleId, item: ast::Item) {
        let (name, params, kind) = match &item.kind {
            ItemKind::Data(data) if self.repeat_prelude_type(module, data) => return,
            ItemKind::Data(data) => (&data.name, &data.params[..], TypeKind::Data),
            ItemKind::Alias(alias) => (&alias.name, &alias.params[..], TypeKind::Alias),
            ItemKind::Process(process) => (&process.name, &process.params[..], TypeKind::Process),
            ItemKind::Interface(interface) => (&interface.name, &interface.params[..], TypeKind::Interface),
            ItemKind::Error(Some(name)) if ast::is_upper(&name.name) => (name, &[][..], TypeKind::Broken),
            _ => return self.declare_value(module, item),
        };
        let id = self.add_type(module, name, params, kind);
        self.items[module].lacks_types |= kind == TypeKind::Broken;
        if let ItemKind::Data(data) = &item.kind {
            self.declare_constructors(id, data);
        }
        let def = &mut self.items[id];
        (def.private, def.doc, def.syntax) = (item.private, item.doc, Some(Arc::new(item.kind)));
    }

    fn declare_value(&mut self, module: ModuleId, item: ast::Item) {
        let (Ident { name, span }, syntax) = match item.kind {
            ItemKind::Binding(binding) => (binding.name.clone(), Syntax::Parsed(Arc::new(binding))),
            ItemKind::Error(Some(name)) => (name, Syntax::Broken),
            _ => return (self.items[module].lacks_values, self.items[module].lacks_types) = (true, true),
        };
        let id = GlobalId(self.items.globals.len() as u32);
        let first = *self.items[module].values.entry(name.clone()).or_insert(id);
        if first != id && !matches!(syntax, Syntax::Broken) && !matches!(self.items[first].syntax, Syntax::Broken) {
            self.report(defined_twice(&name, span, self.items[first].span));
        }
        let (private, doc, typing) = (item.private, item.doc, Typing::NotNeededYet);
        self.items.globals.push(Global { name, module, span, private, doc, syntax, typing, definition: None });
    }

    pub(super) fn add_type(&mut self, module: ModuleId, name: &Ident, params: &[Ident], kind: TypeKind) -> TypeId {
        let id = TypeId(self.items.types.len() as u32);
        let first = *self.items[module].types.entry(name.name.clone()).or_insert(id);
        if first != id {
            self.report(defined_twice(&name.name, name.span, self.items[first].span));
        }
        self.check_distinct(params.iter());
        let is_address = matches!(kind, TypeKind::Process | TypeKind::Interface);
        self.types.contents.push(Contents { is_address, incomparable: None, holds: vec![false; params.len()] });
        self.items.types.push(TypeDef {
            name: name.name.clone(),
            module,
            span: name.span,
            private: false,
            doc: None,
            kind,
            params: params.iter().map(|param| self.types.param(param.name.clone())).collect(),
            variants: Vec::new(),
            messages: FxHashMap::default(),
            expansion: None,
            process: None,
            syntax: None,
        });
        id
    }

    fn declare_constructors(&mut self, owner: TypeId, data: &ast::Data) {
        let module = self.items[owner].module;
        if let Some(extra) = data.constructors.get(Data::MAX_CONSTRUCTORS) {
            let title = format!("`{}` has more than {} constructors", data.name.name, Data::MAX_CONSTRUCTORS);
            self.report(Diagnostic::error(title).at(extra.name.span, "this is one too many"));
        }
        for (constructor, index) in data.constructors.iter().zip(0..) {
            let (Ident { name, span }, id) = (constructor.name.clone(), VariantId { owner, index });
            let first = *self.items[module].constructors.entry(name.clone()).or_insert(id);
            // A whole `data` that is repeated has been reported under its own name.
            if first != id && (first.owner == owner || self.items[first.owner].name != data.name.name) {
                self.report(defined_twice(&name, span, self.items[first].span));
            }
            self.items[owner].variants.push(Arc::new(Variant { name, span, fields: Vec::new(), names: Vec::new() }));
        }
        if let [only] = &data.constructors[..] {
            for field in only.fields.iter().filter_map(|field| field.name.as_ref()) {
                self.items[module].records.entry(field.name.clone()).or_default().push(owner);
            }
        }
    }

    /// In a program's own `lang`, a `data` that repeats a prelude type is that type.
    fn repeat_prelude_type(&mut self, module: ModuleId, data: &ast::Data) -> bool {
        if self.items[module].is_library || self.items[module].name != "lang" {
            return false;
        }
        let Some(id) = self.prelude_type(&data.name.name) else { return false };
        let def = &self.items[id];
        let same_field = |(field, ty): (&ast::Field, &Ty)| {
            let ast::TypeKind::Variable(name) = &field.ty.kind else { return false };
            data.params.iter().zip(&def.params).any(|(written, param)| written.name == *name && param == ty)
        };
        let is_repeated = |variant: &Arc<Variant>| {
            let written = data.constructors.iter().find(|constructor| constructor.name.name == variant.name);
            written.is_some_and(|ast::Constructor { fields, .. }| {
                fields.len() == variant.fields.len() && fields.iter().zip(&variant.fields).all(same_field)
            })
        };
        let repeats = def.kind == TypeKind::Data
            && (def.params.len(), def.variants.len()) == (data.params.len(), data.constructors.len())
            && def.variants.iter().all(is_repeated)
            && !self.items[module].types.contains_key(&data.name.name);
        if repeats {
            self.items[module].types.insert(data.name.name.clone(), id);
        }
        repeats
    }

    /// Reports each name that repeats an earlier one.
    pub(super) fn check_distinct<'a>(&mut self, names: impl Iterator<Item = &'a Ident>) {
        let mut seen = FxHashMap::default();
        for Ident { name, span } in names {
            if let Some(first) = seen.insert(name, *span) {
                self.report(defined_twice(name, *span, first));
            }
        }
    }

    pub(super) fn resolve_declarations(&mut self) {
        let own = self.items.types.iter().position(|def| def.module != PRELUDE);
        self.resolve_types(own.unwrap_or(self.items.types.len())..self.items.types.len());
    }

    pub(super) fn resolve_types(&mut self, range: Range<usize>) {
        let ids: Vec<TypeId> = range.map(|index| TypeId(index as u32)).collect();
        for &id in &ids {
            let Some(syntax) = self.items[id].syntax.clone() else { continue };
            let mut scope = TypeScope::of_declaration(self, id);
            match &*syntax {
                ItemKind::Data(data) => self.resolve_variants(id, data.constructors.iter(), &mut scope),
                ItemKind::Interface(interface) => self.resolve_variants(id, interface.messages.iter(), &mut scope),
                ItemKind::Process(process) => self.resolve_process(id, process, &mut scope),
                ItemKind::Alias(_) => _ = self.expand_alias(id, self.items[id].span),
                _ => {}
            }
        }
        self.find_contents(&ids);
    }

    fn resolve_variants<'a>(
        &mut self,
        id: TypeId,
        written: impl Iterator<Item = &'a ast::Constructor>,
        scope: &mut TypeScope,
    ) {
        let variants: Vec<_> = written.map(|each| self.resolve_variant(&each.name, &each.fields, scope)).collect();
        if self.items[id].kind != TypeKind::Data {
            for (variant, index) in variants.iter().zip(0..) {
                let first = *self.items[id].messages.entry(variant.name.clone()).or_insert(index);
                if first != index {
                    self.report(defined_twice(&variant.name, variant.span, variants[first as usize].span));
                }
            }
        }
        // An interface's address is a record: the process's own address, and a function for each message.
        if let (TypeKind::Interface, Some(extra)) = (self.items[id].kind, variants.get(Data::MAX_FIELDS - 1)) {
            let title = format!("`{}` has more than {}", self.items[id].name, count(Data::MAX_FIELDS - 1, "message"));
            self.report(Diagnostic::error(title).at(extra.span, "this is one too many"));
        }
        self.items[id].variants = variants;
    }

    fn resolve_variant(&mut self, name: &Ident, written: &[ast::Field], scope: &mut TypeScope) -> Arc<Variant> {
        let names: Option<Vec<Ident>> = written.iter().map(|field| field.name.clone()).collect();
        let names = names.unwrap_or_default();
        self.check_distinct(names.iter());
        let fields = written.iter().map(|field| self.resolve_declared_type(&field.ty, scope)).collect();
        Arc::new(Variant { name: name.name.clone(), span: name.span, fields, names })
    }

    fn resolve_declared_type(&mut self, written: &ast::Type, scope: &mut TypeScope) -> Ty {
        let ty = self.resolve_whole_type(written, scope);
        self.note_mentions(ty, written.span);
        ty
    }

    fn resolve_process(&mut self, id: TypeId, process: &ast::Process, scope: &mut TypeScope) {
        let messages = process.members.iter().filter_map(|member| match member {
            Member::Handler { message, .. } => Some(message),
            Member::Var { .. } => None,
        });
        self.resolve_variants(id, messages, scope);
        let start = self.resolve_variant(&process.name, &process.fields, scope);
        let interfaces = process.interfaces.iter().map(|ty| self.resolve_declared_type(ty, scope)).collect();
        self.items[id].process = Some(Box::new(Process { start, interfaces, body: None }));
    }

    /// Works out what each `data` has inside it. They may mention each other, so one is looked at again
    /// whenever the answer changes for another that it mentions.
    fn find_contents(&mut self, ids: &[TypeId]) {
        let mut pending: Vec<(TypeId, Ty)> = Vec::new();
        let mut mentioned_by: FxHashMap<TypeId, Vec<(TypeId, Ty)>> = FxHashMap::default();
        for &id in ids.iter().filter(|&&id| self.items[id].kind == TypeKind::Data) {
            for &field in self.items[id].variants.iter().flat_map(|variant| &variant.fields) {
                pending.push((id, field));
                let nodes = self.types.nodes_of(field);
                for mentioned in nodes.iter().filter_map(|&node| self.types.head(node)).collect::<FxHashSet<_>>() {
                    mentioned_by.entry(mentioned).or_default().push((id, field));
                }
            }
        }
        while let Some((id, field)) = pending.pop() {
            let mut changed = false;
            for part in self.types.compared_parts(field) {
                let is_param = matches!(self.types.shape(part), Shape::Param(_));
                let contents = &mut self.types.contents[id.0 as usize];
                if let Some(index) = self.items[id].params.iter().position(|&param| param == part) {
                    changed |= !std::mem::replace(&mut contents.holds[index], true);
                } else if !is_param && contents.incomparable.is_none() {
                    (contents.incomparable, changed) = (Some(part), true);
                }
            }
            if changed {
                pending.extend(mentioned_by.get(&id).into_iter().flatten());
            }
        }
    }
}

fn defined_twice(name: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is defined twice"))
        .at(again, "defined again here")
        .also(first, "first defined here")
        .help("rename one of them")
}
