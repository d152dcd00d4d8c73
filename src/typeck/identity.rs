//! What tells the types of a host's handles apart.
//!
//! A handle that one function gave may be passed to another that was compiled later, even after its type has been
//! declared again. That is safe if both have the same layout, and right if both have the same names. So a type's
//! identity is its text, followed by that of each declaration that it depends on:
//!
//! ```text
//! List[Unit], where data Unit = Unit(hp: Int)      'lang.List[main.Unit[]];main.Unit=Unit(hp:'lang.Int[],)
//! ```
//!
//! A process is known by its declaration alone, since its state and its handlers are not part of its type.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::checked::Checked;
use super::types::{Level, Shape, Ty};
use crate::ir::Identity;
use crate::modules::{TypeId, TypeKind};
use crate::source::with_stack;

struct Writer<'a> {
    env: &'a Checked,
    text: String,
    /// The declarations to write, in the order in which they were met.
    declarations: Vec<TypeId>,
    met: FxHashSet<TypeId>,
    /// The parameters of the one that is being written.
    params: &'a [Ty],
}

/// None if nothing has decided a part of the type.
pub fn identity(env: &Checked, ty: Ty) -> Option<Identity> {
    let (text, declarations, met) = Default::default();
    let mut writer = Writer { env, text, declarations, met, params: &[] };
    let arrow = env.types.arrow(ty);
    match &arrow {
        Some(_) => writer.list("fn(", env.types.parts_of(ty), ")")?,
        None => writer.ty(ty)?,
    }
    let mut next = 0;
    while let Some(&id) = writer.declarations.get(next) {
        writer.declaration(id)?;
        next += 1;
    }
    let is_effectful = arrow.is_some_and(|arrow| env.types.effects.level(arrow.effect) != Level::Pure);
    Some(Identity { structure: writer.text, is_effectful, shown: env.show_type(ty) })
}

impl Writer<'_> {
    fn ty(&mut self, ty: Ty) -> Option<()> {
        let types = &self.env.types;
        match types.shape(ty) {
            Shape::Named(id, args) => {
                self.name(id);
                let def = &self.env.items[id];
                if def.kind == TypeKind::Data && !self.env.items[def.module].is_library && self.met.insert(id) {
                    self.declarations.push(id);
                }
                self.list("[", types.parts(args), "]")
            }
            Shape::Tuple(items) => self.list("(", types.parts(items), ")"),
            Shape::Function(parts, effect) => {
                let is_pure = types.effects.level(effect) == Level::Pure;
                self.list(if is_pure { "pure(" } else { "effectful(" }, types.parts(parts), ")")
            }
            Shape::Unknown(_) if types.defaults_to_int(ty) => self.ty(Ty::INT),
            _ => {
                let position = self.params.iter().position(|&param| param == types.find(ty))?;
                write!(self.text, "${position}").ok()
            }
        }
    }

    fn list(&mut self, open: &str, items: &[Ty], close: &str) -> Option<()> {
        self.text += open;
        for (index, &item) in items.iter().enumerate() {
            self.text += if index > 0 { "," } else { "" };
            with_stack(|| self.ty(item))?;
        }
        self.text += close;
        Some(())
    }

    fn name(&mut self, id: TypeId) {
        let (def, module) = (&self.env.items[id], &self.env.items[self.env.items[id].module]);
        // What has been replaced has a number after its name.
        let [path, name] = [&*module.name, &*def.name].map(|name| name.split('#').next().unwrap_or(name));
        _ = match def.kind {
            TypeKind::Process | TypeKind::Interface => write!(self.text, "@{}", id.0),
            _ => write!(self.text, "{}{path}.{name}", if module.is_library { "'" } else { "" }),
        };
    }

    fn declaration(&mut self, id: TypeId) -> Option<()> {
        let env = self.env;
        self.params = &env.typed[id].params;
        self.text += ";";
        self.name(id);
        for (variant, fields) in env.items[id].variants.iter().zip(&env.typed[id].fields) {
            _ = write!(self.text, "={}(", variant.name);
            for (index, &field) in fields.iter().enumerate() {
                _ = write!(self.text, "{}:", variant.names.get(index).map_or("", |name| &name.name));
                self.ty(field)?;
                self.text += ",";
            }
            self.text += ")";
        }
        Some(())
    }
}
