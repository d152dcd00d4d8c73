//! Turns the checker's types into the IR's: parameters replaced, effects dropped, and what is undecided defaulted.

use super::context::{Lower, Substitution};
use crate::ir::{self, Type};
use crate::modules::{PRELUDE, TraitId, TypeId, TypeKind, library_paths};
use crate::source::{Diagnostic, with_stack};
use crate::typeck::tree::ExprId;
use crate::typeck::types::{MAX_TYPE_SIZE, Shape, Ty, TypeHead};

pub fn substitution(params: &[Ty], args: &[ir::TypeId]) -> Substitution {
    params.iter().copied().zip(args.iter().copied()).collect()
}

impl Lower<'_> {
    pub(super) fn types(&mut self) -> &mut ir::Types {
        &mut self.out.program.tables.types
    }

    /// A type of the code being lowered.
    pub(super) fn ty(&mut self, ty: Ty) -> ir::TypeId {
        let mut substitution = std::mem::take(&mut self.substitution);
        let converted = self.convert(ty, &mut substitution);
        self.substitution = substitution;
        converted
    }

    pub(super) fn type_of(&mut self, id: ExprId) -> ir::TypeId {
        self.ty(self.env.tree[id].ty)
    }

    pub(super) fn each_ty(&mut self, types: &[Ty]) -> Vec<ir::TypeId> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    pub(super) fn convert_all(&mut self, types: &[Ty], substitution: &mut Substitution) -> Vec<ir::TypeId> {
        types.iter().map(|&ty| self.convert(ty, substitution)).collect()
    }

    pub(super) fn convert(&mut self, ty: Ty, substitution: &mut Substitution) -> ir::TypeId {
        let (types, ty) = (&self.env.types, self.env.types.find(ty));
        let shape = types.shape(ty);
        if let Shape::Named(TypeId(scalar @ 0..=4), _) = shape {
            use ir::TypeId as Id;
            return [Id::INT, Id::WORD, Id::FLOAT, Id::CHAR, Id::STRING][scalar as usize];
        }
        if let Some(&known) = substitution.get(&ty) {
            return known;
        }
        let mut parts = self.convert_all(types.parts_of(ty), substitution);
        let size = parts.iter().fold(1u32, |size, part| size.saturating_add(*self.out.sizes.get(part).unwrap_or(&1)));
        let converted = match shape {
            Shape::Named(id, _) => self.named_type(id, parts, size),
            Shape::Tuple(_) => self.types().tuple(parts),
            Shape::Function(..) => {
                let result = parts.pop().unwrap_or(ir::TypeId::UNIT);
                self.types().function(parts, result)
            }
            _ if types.defaults_to_int(ty) => ir::TypeId::INT,
            _ if types.traits.has(types.bounds(ty), TraitId::ADDRESS) => ir::TypeId::ADDRESS,
            _ => ir::TypeId::UNIT,
        };
        if converted != ir::TypeId::ADDRESS {
            self.note_size(converted, size);
        }
        substitution.insert(ty, converted);
        converted
    }

    fn note_size(&mut self, ty: ir::TypeId, size: u32) {
        self.out.sizes.insert(ty, size);
        self.spend(1);
        if size > MAX_TYPE_SIZE && self.out.failure.is_none() {
            let label = format!("at the types that it is used at, one has more than {MAX_TYPE_SIZE} parts");
            let error = Diagnostic::error(format!("a type in `{}` is too large", self.name));
            self.out.failure = Some(error.at(self.span, label));
        }
    }

    pub(super) fn named_type(&mut self, id: TypeId, args: Vec<ir::TypeId>, size: u32) -> ir::TypeId {
        let def = &self.env.items[id];
        if id == TypeId::ARRAY {
            return self.types().intern(Type::Array(args[0]));
        }
        if id == TypeId::BYTES {
            let byte = self.types().intern(Type::Byte);
            return self.types().intern(Type::Array(byte));
        }
        if id == TypeId::RESOURCE {
            return self.types().intern(Type::Resource);
        }
        if def.kind == TypeKind::Process && !self.env.types.impls.contents[id.0 as usize].has_impl {
            return ir::TypeId::ADDRESS;
        }
        let module = &self.env.items[def.module].name;
        // The IR tells types apart by their names, and a program's module may have the path of one of the library's.
        let hides_library = match module.as_str() {
            "lang" => def.module != PRELUDE && self.env.items.prelude_type(&def.name).is_some(),
            path => !self.env.items[def.module].is_library && library_paths().any(|known| known == path),
        };
        let name = format!("{module}.{}{}", def.name, if hides_library { "'" } else { "" });
        let mut substitution = substitution(&self.env.typed[id].params, &args);
        let has_impl = |owner| self.env.types.impls.get(owner, TypeHead::Named(id)).is_some();
        if !self.env.items[def.module].is_library
            && [TraitId::EQ, TraitId::ORD, TraitId::HASH].into_iter().any(has_impl)
        {
            self.types().with_own_equality.insert(name.as_str().into());
        }
        let ty = self.types().intern(Type::Data(name.into(), args));
        if self.out.origins.insert(ty, id).is_none() && self.out.failure.is_none() {
            self.note_size(ty, size);
            self.spend(10 + def.variants.len());
            let constructors = with_stack(|| self.constructors(id, &mut substitution));
            self.types().define(ty, constructors);
        }
        ty
    }

    /// An interface's address is a record of the process's address and, for each message, a function that sends it.
    /// That of a process with an impl is a record of the address alone, so that its type tells which impl is meant.
    fn constructors(&mut self, id: TypeId, substitution: &mut Substitution) -> Vec<ir::Constructor> {
        let def = &self.env.items[id];
        if matches!(def.kind, TypeKind::Interface | TypeKind::Process) {
            let mut fields = vec![ir::Field { name: Some("address".into()), ty: ir::TypeId::ADDRESS }];
            let messages = def.variants.iter().zip(&self.env.typed[id].fields);
            for (message, declared) in messages.filter(|_| def.kind == TypeKind::Interface) {
                let params = [vec![ir::TypeId::ADDRESS], self.convert_all(declared, substitution)].concat();
                let ty = self.types().function(params, ir::TypeId::UNIT);
                fields.push(ir::Field { name: Some(message.name.as_str().into()), ty });
            }
            return vec![ir::Constructor { name: def.name.as_str().into(), fields }];
        }
        let constructors = def.variants.iter().zip(&self.env.typed[id].fields).map(|(variant, declared)| {
            let name = |index: usize| variant.names.get(index).map(|field| field.name.as_str().into());
            let types = self.convert_all(declared, substitution).into_iter().enumerate();
            let fields = types.map(|(index, ty)| ir::Field { name: name(index), ty }).collect();
            ir::Constructor { name: variant.name.as_str().into(), fields }
        });
        constructors.collect()
    }

    /// Whether `ty` is a record whose first field is the address of a process.
    pub(super) fn wraps_address(&self, ty: ir::TypeId) -> bool {
        self.out.origins.get(&ty).is_some_and(|&id| self.env.types.impls.contents[id.0 as usize].is_address)
    }

    pub(super) fn is_list(&self, ty: ir::TypeId) -> bool {
        self.out.origins.get(&ty) == Some(&TypeId::LIST)
    }
}
