//! What tools ask about a checked program: what a name is, and which names fit in a place.

use super::Checked;
use super::items::{GlobalId, ModuleId, TypeKind, Variant, VariantId};
use super::library::{Library, PRELUDE};
use super::names::{Named, Symbol};
use super::types::{Ty, TypeId};
use crate::parse::ast::Name;
use crate::source::{Sources, Span};

impl Checked {
    pub fn name_of(&self, symbol: Symbol) -> &Name {
        match symbol {
            Symbol::Global(id) => &self.items[id].name,
            Symbol::Type(id) => &self.items[id].name,
            Symbol::Variant(id) => &self.items[id].name,
            Symbol::Field(id, index) => &self.items[id].names[index].name,
            Symbol::Local(id) => &self.tree[id].name,
        }
    }

    /// Where its name is declared.
    pub fn declaration(&mut self, symbol: Symbol) -> Span {
        match symbol {
            Symbol::Global(id) => {
                self.syntax_of(id);
                self.items[id].span
            }
            Symbol::Type(id) => self.items[id].span,
            Symbol::Variant(id) => self.items[id].span,
            Symbol::Field(id, index) => self.items[id].names[index].span,
            Symbol::Local(id) => self.tree[id].span,
        }
    }

    /// Its `///` text.
    pub fn documentation(&mut self, symbol: Symbol) -> Option<String> {
        match symbol {
            Symbol::Global(id) => self.syntax_of(id).and_then(|_| self.items[id].doc.clone()),
            Symbol::Type(id) | Symbol::Variant(VariantId { owner: id, .. }) => self.items[id].doc.clone(),
            Symbol::Field(..) | Symbol::Local(_) => None,
        }
    }

    /// Its declaration without its body: `name :: Type`, or a `data` with its constructors.
    pub fn signature(&mut self, symbol: Symbol, sources: &Sources) -> String {
        let ty = match symbol {
            Symbol::Type(id) => return self.type_declaration(id),
            Symbol::Global(id) => self.written_signature(id, sources).unwrap_or_else(|| {
                let scheme = self.scheme(id);
                self.show_scheme(&scheme)
            }),
            Symbol::Variant(id) if self.items[id.owner].kind != TypeKind::Data => {
                return format!("handle {}", self.show_variant(&self.items[id]));
            }
            Symbol::Variant(id) => {
                return format!("{} :: {}", self.show_variant(&self.items[id]), self.type_heading(id.owner));
            }
            Symbol::Field(id, index) => self.show_type(self.items[id].fields[index]),
            Symbol::Local(id) => self.show_type(self.tree[id].ty),
        };
        format!("{} :: {ty}", self.name_of(symbol))
    }

    /// As its author wrote it, so that aliases keep their names.
    fn written_signature(&mut self, id: GlobalId, sources: &Sources) -> Option<String> {
        let binding = self.syntax_of(id)?;
        let signature = binding.signature.as_ref()?;
        let span = signature.constraints.iter().fold(signature.ty.span, |span, each| span.to(each.class.span));
        Some(sources.snippet(span)).filter(|text| !text.contains(['/', '\n'])).map(str::to_owned)
    }

    fn type_heading(&self, id: TypeId) -> String {
        let def = &self.items[id];
        let params: Vec<String> = def.params.iter().map(|&param| self.show_type(param)).collect();
        if params.is_empty() { def.name.to_string() } else { format!("{}[{}]", def.name, params.join(", ")) }
    }

    fn show_fields(&self, variant: &Variant) -> String {
        let field = |(index, &ty): (usize, &Ty)| match variant.names.get(index) {
            Some(name) => format!("{}: {}", name.name, self.show_type(ty)),
            None => self.show_type(ty),
        };
        let fields: Vec<String> = variant.fields.iter().enumerate().map(field).collect();
        if fields.is_empty() { String::new() } else { format!("({})", fields.join(", ")) }
    }

    fn show_variant(&self, variant: &Variant) -> String {
        format!("{}{}", variant.name, self.show_fields(variant))
    }

    fn type_declaration(&self, id: TypeId) -> String {
        const LONGEST_LINE: usize = 100;
        let (def, heading) = (&self.items[id], self.type_heading(id));
        let variants: Vec<String> = def.variants.iter().map(|variant| self.show_variant(variant)).collect();
        let handlers = || variants.iter().map(|message| format!("  handle {message}\n")).collect::<String>();
        match (def.kind, def.expansion, &def.process) {
            (TypeKind::Data, ..) if !def.private => Some(format!("data {heading} = {}", variants.join(" | ")))
                .filter(|line| line.len() <= LONGEST_LINE)
                .unwrap_or_else(|| format!("data {heading} =\n  | {}", variants.join("\n  | "))),
            (TypeKind::Alias, Some(ty), _) => format!("type {heading} = {}", self.show_type(ty)),
            (TypeKind::Interface, ..) => format!("interface {heading} {{\n{}}}", handlers()),
            (TypeKind::Process, _, Some(process)) => {
                let interfaces: Vec<String> = process.interfaces.iter().map(|&ty| self.show_type(ty)).collect();
                let (fields, colon) = (self.show_fields(&process.start), if interfaces.is_empty() { "" } else { ": " });
                format!("process {heading}{fields}{colon}{} {{\n{}}}", interfaces.join(", "), handlers())
            }
            _ => format!("data {heading}"),
        }
    }

    fn visible<T: Named>(&self, from: ModuleId, module: ModuleId) -> impl Iterator<Item = Symbol> {
        T::table(&self.items[module])
            .values()
            .filter(move |item| item.is_visible(&self.items, from))
            .map(|&item| item.into())
    }

    /// The items of `module` that code in `from` may name, sorted by name.
    pub fn members(&self, from: ModuleId, module: ModuleId) -> Vec<Symbol> {
        let types = self.visible::<TypeId>(from, module).chain(self.visible::<VariantId>(from, module));
        let mut members: Vec<Symbol> = types.chain(self.visible::<GlobalId>(from, module)).collect();
        members.sort_by_key(|&symbol| self.name_of(symbol));
        members
    }

    /// The items that code in `from` may name unqualified. One that hides another comes before it.
    pub fn scope(&self, from: ModuleId) -> Vec<Symbol> {
        self.modules_in_scope(from).flat_map(|module| self.members(from, module)).collect()
    }

    /// The module that `path`, such as `io`, `lang.io` or `List`, stands for before a `.` in `from`.
    pub fn qualifier(&mut self, from: ModuleId, path: &str) -> Option<ModuleId> {
        let ty = self.modules_in_scope(from).find_map(|module| self.visible_member::<TypeId>(from, module, path));
        match ty {
            Some(id) => {
                let meant = self.items[id].expansion.and_then(|ty| self.types.head(ty));
                Some(self.home_module(meant.unwrap_or(id)))
            }
            None => self.module_at(from, &path.split('.').collect::<Vec<_>>()),
        }
    }

    /// The fields and functions that may follow a value of type `ty` and a `.` in `from`.
    pub fn methods(&mut self, from: ModuleId, ty: Ty) -> Vec<Symbol> {
        let head = self.types.head(ty);
        let mut found = Vec::new();
        if let Some(owner) = head.filter(|&id| self.items.is_transparent(from, id)) {
            let fields = self.items[owner].as_record().map_or(0, |record| record.names.len());
            found.extend((0..fields).map(|index| Symbol::Field(VariantId { owner, index: 0 }, index)));
        }
        let home = head.map(|id| self.home_module(id));
        let own = self.modules_in_scope(from).filter(|&module| module != PRELUDE);
        let modules: Vec<ModuleId> = own.chain(home).chain([PRELUDE]).collect();
        for symbol in modules.into_iter().flat_map(|module| self.members(from, module)).collect::<Vec<_>>() {
            let Symbol::Global(id) = symbol else { continue };
            let (scheme, span) = (self.scheme(id), self.items[id].span);
            let (function, _) = self.instantiate(&scheme, span);
            let first = self.types.arrow(function).and_then(|arrow| arrow.params.first().copied());
            if first.is_some_and(|first| self.types.could_unify(first, ty)) {
                found.push(symbol);
            }
        }
        found
    }

    /// The full paths of the library's modules.
    pub fn library_paths() -> impl Iterator<Item = &'static str> {
        Library::module_paths()
    }
}
