//! Enters parsed items in their modules, and reports names that are defined twice.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ids::{GlobalId, ImplId, ModuleId, TraitId, TypeId, VariantId};
use super::items::{Global, ImplDef, Items, Members, Role, Syntax, TraitDef, TypeDef, TypeKind, Variant};
use super::scope::Named;
use crate::ir::Data;
use crate::parse::ast::{self, Ident, ItemKind, Member};
use crate::source::{Diagnostic, Diagnostics, Span, count};

/// Adds items to one module.
pub struct Declarer<'a> {
    pub items: &'a mut Items,
    pub diagnostics: &'a mut Diagnostics,
    pub module: ModuleId,
}

impl Declarer<'_> {
    /// Declares a type, a trait, an impl or a binding.
    pub fn declare(&mut self, item: ast::Item) {
        let item = match item.kind {
            ItemKind::Trait(written) => return self.declare_trait(written, item.private, item.doc),
            ItemKind::Impl(written) => return self.declare_impl(written),
            _ => item,
        };
        let (name, params, kind) = match &item.kind {
            ItemKind::Data(data) if self.repeat_prelude_type(data) => return,
            ItemKind::Data(data) => (&data.name, &data.params[..], TypeKind::Data),
            ItemKind::Alias(alias) => (&alias.name, &alias.params[..], TypeKind::Alias),
            ItemKind::Process(process) => (&process.name, &process.params[..], TypeKind::Process),
            ItemKind::Interface(interface) => (&interface.name, &interface.params[..], TypeKind::Interface),
            ItemKind::Error(Some(name)) if ast::is_upper(&name.name) => (name, &[][..], TypeKind::Broken),
            _ => {
                self.declare_value(item, Role::Plain);
                return;
            }
        };
        let id = self.add_type(name, params, kind);
        match &item.kind {
            ItemKind::Data(data) => self.declare_constructors(id, data),
            ItemKind::Interface(interface) => self.declare_messages(id, interface.messages.iter()),
            ItemKind::Process(process) => {
                self.declare_messages(id, process.members.iter().filter_map(Member::message));
                self.items[id].start = Some(self.variant(&process.name, &process.fields));
            }
            ItemKind::Error(_) => self.items[self.module].lacks_types = true,
            _ => {}
        }
        let def = &mut self.items[id];
        (def.private, def.doc, def.syntax) = (item.private, item.doc, Some(Arc::new(item.kind)));
    }

    /// Adds a binding that has no name in any scope yet. An item too broken to show its name adds none.
    fn add_global(&mut self, item: ast::Item, role: Role) -> Option<GlobalId> {
        let (Ident { name, span }, syntax) = match item.kind {
            ItemKind::Binding(binding) => (binding.name.clone(), Syntax::Parsed(binding)),
            ItemKind::Error(Some(name)) => (name, Syntax::Broken),
            _ => return None,
        };
        let (module, private, doc) = (self.module, item.private, item.doc);
        self.items.globals.push(Global { name, module, span, private, doc, role, syntax });
        Some(GlobalId(self.items.globals.len() as u32 - 1))
    }

    /// Reports the binding `id`, unless it is also the `first` of its name.
    fn require_first(&mut self, id: GlobalId, first: GlobalId) {
        let (global, earlier) = (&self.items[id], &self.items[first]);
        if first != id && !matches!(global.syntax, Syntax::Broken) && !matches!(earlier.syntax, Syntax::Broken) {
            self.diagnostics.report(defined_twice(&global.name, global.span, earlier.span));
        }
    }

    fn declare_value(&mut self, item: ast::Item, role: Role) -> Option<GlobalId> {
        let module = self.module;
        let Some(id) = self.add_global(item, role) else {
            // It could have been anything.
            (self.items[module].lacks_values, self.items[module].lacks_types) = (true, true);
            return None;
        };
        let name = self.items[id].name.clone();
        let first = *self.items[module].values.entry(name).or_insert(id);
        self.require_first(id, first);
        Some(id)
    }

    fn declare_trait(&mut self, written: ast::Trait, private: bool, doc: Option<String>) {
        let (ast::Trait { name: Ident { name, span }, param, constraints, members: written_members }, module) =
            (written, self.module);
        let id = TraitId(self.items.traits.len() as u32);
        let first = *self.items[module].traits.entry(name.clone()).or_insert(id);
        if first != id {
            self.diagnostics.report(defined_twice(&name, span, self.items[first].span));
        }
        let mut members = Members::default();
        for item in written_members {
            let Some(member) = self.declare_value(ast::Item { private, ..item }, Role::Member(id)) else {
                members.is_incomplete = true;
                continue;
            };
            let name = self.items[member].name.clone();
            members.by_name.entry(name.clone()).or_insert(member);
            self.items.members_named.entry(name).or_default().push(member);
        }
        let param = param.name;
        self.items.traits.push(TraitDef {
            name,
            module,
            span,
            private,
            doc,
            param,
            constraints,
            members,
            unparsed: None,
        });
    }

    fn declare_impl(&mut self, mut written: ast::Impl) {
        let (id, mut members) = (ImplId(self.items.impls.len() as u32), Members::default());
        for item in std::mem::take(&mut written.members) {
            let Some(member) = self.add_global(ast::Item { private: true, ..item }, Role::Given(id)) else {
                members.is_incomplete = true;
                continue;
            };
            let first = *members.by_name.entry(self.items[member].name.clone()).or_insert(member);
            self.require_first(member, first);
        }
        self.items.impls.push(ImplDef { module: self.module, syntax: Arc::new(written), members });
    }

    pub fn add_type(&mut self, name: &Ident, params: &[Ident], kind: TypeKind) -> TypeId {
        let id = TypeId(self.items.types.len() as u32);
        let first = *self.items[self.module].types.entry(name.name.clone()).or_insert(id);
        if first != id {
            self.diagnostics.report(defined_twice(&name.name, name.span, self.items[first].span));
        }
        check_distinct(params.iter(), self.diagnostics);
        self.items.types.push(TypeDef {
            name: name.name.clone(),
            module: self.module,
            span: name.span,
            private: false,
            doc: None,
            kind,
            params: params.iter().map(|param| param.name.clone()).collect(),
            variants: Vec::new(),
            messages: FxHashMap::default(),
            start: None,
            syntax: None,
        });
        id
    }

    fn variant(&mut self, name: &Ident, fields: &[ast::Field]) -> Arc<Variant> {
        let names: Option<Vec<Ident>> = fields.iter().map(|field| field.name.clone()).collect();
        let names = names.unwrap_or_default();
        check_distinct(names.iter(), self.diagnostics);
        Arc::new(Variant { name: name.name.clone(), span: name.span, arity: fields.len(), names })
    }

    fn declare_constructors(&mut self, owner: TypeId, data: &ast::Data) {
        if let Some(extra) = data.constructors.get(Data::MAX_CONSTRUCTORS) {
            let title = format!("`{}` has more than {} constructors", data.name.name, Data::MAX_CONSTRUCTORS);
            self.diagnostics.report(Diagnostic::error(title).at(extra.name.span, "this is one too many"));
        }
        for (ast::Constructor { name, fields, .. }, index) in data.constructors.iter().zip(0..) {
            let id = VariantId { owner, index };
            let first = *self.items[self.module].constructors.entry(name.name.clone()).or_insert(id);
            // If the whole `data` is repeated, that has been reported under its own name.
            if first != id && (first.owner == owner || self.items[first.owner].name != data.name.name) {
                self.diagnostics.report(defined_twice(&name.name, name.span, self.items[first].span));
            }
            let variant = self.variant(name, fields);
            self.items[owner].variants.push(variant);
        }
        if let [only] = &data.constructors[..] {
            for field in only.fields.iter().filter_map(|field| field.name.as_ref()) {
                self.items[self.module].records.entry(field.name.clone()).or_default().push(owner);
            }
        }
    }

    fn declare_messages<'a>(&mut self, owner: TypeId, messages: impl Iterator<Item = &'a ast::Constructor>) {
        for (ast::Constructor { name, fields, .. }, index) in messages.zip(0..) {
            let variant = self.variant(name, fields);
            let def = &mut self.items[owner];
            def.variants.push(variant);
            let first = *def.messages.entry(name.name.clone()).or_insert(index);
            if first != index {
                self.diagnostics.report(defined_twice(&name.name, name.span, def.variants[first as usize].span));
            }
        }
        // An interface's address is a record: the process's own address, and a function for each message.
        const MOST_MESSAGES: usize = Data::MAX_FIELDS - 1;
        let def = &self.items[owner];
        if let (TypeKind::Interface, Some(extra)) = (def.kind, def.variants.get(MOST_MESSAGES)) {
            let title = format!("`{}` has more than {}", def.name, count(MOST_MESSAGES, "message"));
            self.diagnostics.report(Diagnostic::error(title).at(extra.span, "this is one too many"));
        }
    }

    /// In a program's own module `lang`, a `data` that repeats a prelude type is that type. Says whether `data` does.
    fn repeat_prelude_type(&mut self, data: &ast::Data) -> bool {
        let module = &self.items[self.module];
        if module.is_library || module.path != "lang" || module.types.contains_key(&data.name.name) {
            return false;
        }
        let Some(id) = self.items.prelude_type(&data.name.name).filter(|id| !id.yields(self.items)) else {
            return false;
        };
        let Some(ItemKind::Data(original)) = self.items[id].syntax.as_deref() else { return false };
        let repeats = is_same_data(data, original);
        if repeats {
            self.items[self.module].types.insert(data.name.name.clone(), id);
        }
        repeats
    }
}

/// Whether the two have the same constructors, in any order, and each field is the same type parameter in both.
fn is_same_data(copy: &ast::Data, original: &ast::Data) -> bool {
    let parameter = |data: &ast::Data, field: &ast::Field| match &field.ty.kind {
        ast::TypeKind::Variable(name) => data.params.iter().position(|param| param.name == *name),
        _ => None,
    };
    let is_same_field = |(copied, field): (&ast::Field, &ast::Field)| {
        parameter(copy, copied).is_some_and(|position| parameter(original, field) == Some(position))
    };
    let is_copied = |constructor: &ast::Constructor| {
        let copied = copy.constructors.iter().find(|copied| copied.name.name == constructor.name.name);
        copied.is_some_and(|ast::Constructor { fields, .. }| {
            fields.len() == constructor.fields.len() && fields.iter().zip(&constructor.fields).all(is_same_field)
        })
    };
    copy.params.len() == original.params.len()
        && copy.constructors.len() == original.constructors.len()
        && original.constructors.iter().all(is_copied)
}

/// Reports each name that repeats an earlier one.
pub fn check_distinct<'a>(names: impl Iterator<Item = &'a Ident>, diagnostics: &mut Diagnostics) {
    let mut seen = FxHashMap::default();
    for Ident { name, span } in names {
        if let Some(first) = seen.insert(name, *span) {
            diagnostics.report(defined_twice(name, *span, first));
        }
    }
}

fn defined_twice(name: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is defined twice"))
        .at(again, "defined again here")
        .also(first, "first defined here")
        .help("rename one of them")
}
