//! A program with its types: what the checker works on, and what it hands to lowering and to the tools.

use std::sync::Arc;

use super::display::TypePrinter;
use super::polymorphic_recursion::InstanceGraph;
use super::tree::{ExprId, Tree};
use super::typed::{Scheme, TypedDecl, TypedItems, Typing};
use super::types::{Contents, Exposure, Ty, Types};
use crate::modules::{GlobalId, Item, Items, Loaded, ModuleId, Named, Resolver, TraitId, TypeId, TypeKind};
use crate::source::{Diagnostics, Span};

/// A checked program. It is complete only as far as its errors allow.
#[derive(Clone)]
pub struct Checked {
    pub items: Items,
    pub typed: TypedItems,
    pub tree: Tree,
    pub types: Types,
    pub diagnostics: Diagnostics,
    /// It has these only if it was checked for an editor.
    pub notes: Option<EditorNotes>,
    pub(super) bool: Ty,
    pub(super) unit: Ty,
    /// How many of the declared types have had the types of their fields resolved.
    pub(super) resolved_types: usize,
    /// How many of the impls belong to a REPL's earlier inputs, so that a later one may replace them.
    pub(super) replaceable_impls: usize,
    /// The bindings that are being inferred, outermost first.
    pub(super) open: Vec<OpenBinding>,
    pub(super) instances: InstanceGraph,
    /// The binding that a REPL is about to evaluate, which may therefore have effects.
    pub(super) interactive: Option<GlobalId>,
    /// The last of those that would have been generic but for its effects.
    pub restricted: Option<GlobalId>,
}

/// What an editor needs to know that the typed tree does not show.
#[derive(Clone, Default)]
pub struct EditorNotes {
    /// Each name that has been resolved to an item.
    pub uses: Vec<(Span, Item)>,
    /// For each `.field` and `! Message`: the span of the name, the type before it, and the module that it stands in.
    pub receivers: Vec<(Span, Ty, ModuleId)>,
}

/// A binding without a signature whose group of mutually recursive bindings is not complete yet.
#[derive(Clone)]
pub struct OpenBinding {
    pub id: GlobalId,
    pub ty: Ty,
    pub exprs: Vec<ExprId>,
    /// The position of the outermost open binding that it needs: the low-link of Tarjan's algorithm.
    pub low_link: usize,
}

impl Checked {
    /// A program of which nothing has been checked yet.
    pub(super) fn new(Loaded { items, diagnostics }: Loaded, notes: Option<EditorNotes>) -> Self {
        let (typed, tree, types, open, instances) = Default::default();
        let mut checked = Self {
            items,
            typed,
            tree,
            types,
            diagnostics,
            notes,
            bool: Ty::ERROR,
            unit: Ty::ERROR,
            resolved_types: 0,
            replaceable_impls: 0,
            open,
            instances,
            interactive: None,
            restricted: None,
        };
        checked.add_new_items();
        checked.define_builtin_types();
        checked
    }

    /// Fills in what the prelude's source cannot say.
    fn define_builtin_types(&mut self) {
        for id in [TypeId::LIST, TypeId::ARRAY] {
            let contents = &mut self.types.impls.contents[id.0 as usize];
            (contents.exposure, contents.parts) = (Exposure::Private, contents.params.clone());
        }
        let item = self.typed[TypeId::LIST].params[0];
        let list = self.types.named(TypeId::LIST, &[item]);
        self.typed[TypeId::LIST].fields = vec![[].into(), [item, list].into()];

        let named = |name| self.items.prelude_type(name).map_or(Ty::ERROR, |id| self.types.named(id, &[]));
        [self.bool, self.unit] = ["Bool", "Unit"].map(named);
        for (name, ty) in
            [("CInt", Ty::C_INT), ("CFloat", Ty::C_FLOAT), ("CBuffer", Ty::C_BUFFER), ("CErrno", Ty::C_ERRNO)]
        {
            if let Some(id) = self.items.prelude_type(name) {
                self.typed[id].expansion = Some(ty);
            }
        }
    }

    /// Gives each item that has been added to `items` its row in `typed`, and each new type its parameters.
    pub(super) fn add_new_items(&mut self) {
        self.typed.globals.resize_with(self.items.globals.len(), Default::default);
        for id in (self.typed.types.len() as u32..self.items.types.len() as u32).map(TypeId) {
            let def = &self.items[id];
            let is_address = matches!(def.kind, TypeKind::Process | TypeKind::Interface);
            // What the library has hidden since 0.1.0 has only the impls that the library writes.
            let is_sealed = || self.items[def.module].is_library && !id.is_released(&self.items);
            let exposure = match (def.kind, def.private) {
                (TypeKind::Data, false) => Exposure::Public,
                (TypeKind::Data, true) if !is_sealed() => Exposure::Private,
                _ => Exposure::Opaque,
            };
            let params: Vec<Ty> = def.params.iter().map(|name| self.types.param(name.clone())).collect();
            let contents = Contents { is_address, exposure, params: params.clone(), ..Contents::default() };
            self.types.impls.contents.push(contents);
            self.typed.types.push(TypedDecl { params, ..TypedDecl::default() });
        }
    }

    /// Resolves names as the module `from` sees them. That may load a library module, whose types then have
    /// parameters but no fields yet. Code that needs their fields calls `declarations::resolve_names` instead.
    pub(super) fn with_resolver<T>(&mut self, from: ModuleId, resolve: impl FnOnce(&mut Resolver) -> T) -> T {
        let uses = self.notes.as_mut().map(|notes| &mut notes.uses);
        let found = resolve(&mut Resolver { items: &mut self.items, diagnostics: &mut self.diagnostics, from, uses });
        self.add_new_items();
        found
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.has_errors()
    }

    /// The type of a binding of the program's own, or of one that checked code mentions.
    pub fn known_scheme(&self, id: GlobalId) -> Arc<Scheme> {
        if let Typing::Known(scheme) = &self.typed[id].typing { scheme.clone() } else { Scheme::broken() }
    }

    /// Whether the members of one of the program's traits are methods of a `receiver` in the module `from`.
    pub fn gives_methods(&self, from: ModuleId, receiver: Ty, id: TraitId) -> bool {
        let Some(head) = self.types.type_head(receiver) else {
            return self.types.traits.has(self.types.bounds(receiver), id);
        };
        self.types.impls.get(id, head).map(|found| self.items[found.id].module).is_some_and(|module| {
            module == from
                || self.types.head(receiver).is_some_and(|ty| self.items[ty].module == module)
                || self.items.preludes(from).any(|prelude| prelude == module)
                || self.items.uses(from, module)
        })
    }

    /// The members called `name` that are visible in `from`, and whose traits [give methods](Self::gives_methods) there.
    pub fn members_for(&self, from: ModuleId, receiver: Ty, name: &str) -> Vec<(TraitId, GlobalId)> {
        const FEW: usize = 8;
        let (items, count) = (&self.items, self.items.count_trait_members(name));
        // There can be thousands of members of this name, or of impls within reach, so go through the fewer.
        let within_reach = self.types.type_head(receiver).filter(|_| count > FEW).and_then(|head| {
            let home = self.types.head(receiver).map(|ty| items[ty].module);
            let modules = items.modules_in_scope(from).chain(items[from].imports.values().copied()).chain(home);
            let traits = modules.filter_map(|module| self.typed.impls_in.get(&(module, head))).flatten();
            Some(traits.copied().take(count).collect::<Vec<_>>()).filter(|traits| traits.len() < count)
        });
        let mut found = match within_reach {
            Some(mut traits) => {
                traits.sort_unstable();
                traits.dedup();
                traits.retain(|&id| items.is_current(id) && id.is_visible(items, from));
                traits.into_iter().filter_map(|id| Some((id, items[id].members.get(name)?))).collect()
            }
            None => items.visible_trait_members(from, name),
        };
        found.retain(|&(id, _)| !items[items[id].module].is_library && self.gives_methods(from, receiver, id));
        found
    }

    pub fn printer(&self) -> TypePrinter<'_> {
        TypePrinter::new(&self.items, &self.types)
    }

    pub fn show_type(&self, ty: Ty) -> String {
        let [text] = self.show_types([ty]);
        text
    }

    pub fn show_types<const N: usize>(&self, types: [Ty; N]) -> [String; N] {
        self.printer().together(types)
    }
}
