//! Passes any number of values to and from a function. Those beyond what the IR allows travel in tuples.

use super::Lowering;
use super::ground::Ground;
use crate::ir::{Binding, Data, Expr, LocalId, SiteId, Type, TypeId};

/// A local or a literal, with its type.
pub type Value = (Expr, Ground);

impl Lowering<'_> {
    pub fn local(&mut self, ty: TypeId) -> LocalId {
        self.program.tables.new_local(None, ty)
    }

    /// New locals, and their values.
    pub fn locals(&mut self, grounds: &[Ground]) -> (Vec<LocalId>, Vec<Value>) {
        let local = |&ground: &Ground| {
            let local = self.local(self.grounds[ground].ty);
            (local, (Expr::Local(local), ground))
        };
        grounds.iter().map(local).unzip()
    }

    pub fn bind(&mut self, value: Expr, ty: TypeId, bindings: &mut Vec<Binding>) -> Expr {
        let local = self.local(ty);
        bindings.push(Binding::Value(local, value));
        Expr::Local(local)
    }

    /// Gathers items into tuples, which `group` makes, until there are few enough.
    fn narrow<T: Clone>(
        &mut self,
        mut items: Vec<(T, TypeId)>,
        mut group: impl FnMut(&mut Self, Vec<T>, TypeId) -> T,
    ) -> (Vec<T>, Vec<TypeId>) {
        while items.len() > Data::MAX_FIELDS {
            let tuple = |chunk: &[(T, TypeId)]| {
                let (parts, types) = chunk.iter().cloned().unzip();
                let ty = self.program.tables.types.tuple(types);
                (group(self, parts, ty), ty)
            };
            items = items.chunks(Data::MAX_FIELDS).map(tuple).collect();
        }
        items.into_iter().unzip()
    }

    pub fn narrow_types(&mut self, types: Vec<TypeId>) -> Vec<TypeId> {
        self.narrow(types.into_iter().map(|ty| ((), ty)).collect(), |_, _, _| ()).1
    }

    pub fn arguments(&mut self, values: Vec<Value>) -> Vec<Expr> {
        let typed = values.into_iter().map(|(value, ground)| (value, self.grounds[ground].ty)).collect();
        self.narrow(typed, |_, fields, ty| Expr::Construct { ty, tag: 0, fields, site: SiteId::NONE }).0
    }

    /// The locals that receive values of these types, what takes them apart, and a local for each value.
    pub fn widen(&mut self, types: Vec<TypeId>) -> (Vec<LocalId>, Vec<Binding>, Vec<LocalId>) {
        let (each, mut bindings) = (types.iter().map(|&ty| self.local(ty)).collect::<Vec<_>>(), Vec::new());
        let (outer, _) = self.narrow(each.iter().copied().zip(types).collect(), |this, parts, ty| {
            let tuple = this.local(ty);
            bindings.push(Binding::Unpack(parts, Expr::Local(tuple)));
            tuple
        });
        bindings.reverse();
        (outer, bindings, each)
    }

    pub fn result_type(&mut self, types: Vec<TypeId>) -> TypeId {
        match &self.narrow_types(types)[..] {
            [] => TypeId::UNIT,
            &[only] => only,
            several => self.program.tables.types.intern(Type::Values(several.to_vec())),
        }
    }

    /// The values as one result.
    pub fn result(&mut self, values: Vec<Value>) -> Expr {
        let ty = self.result_type(values.iter().map(|&(_, ground)| self.grounds[ground].ty).collect());
        let mut fields = self.arguments(values);
        if fields.len() > 1 {
            Expr::Construct { ty, tag: 0, fields, site: SiteId::NONE }
        } else {
            fields.pop().unwrap_or_default()
        }
    }

    /// Names the values of a result.
    pub fn receive(&mut self, result: Expr, grounds: &[Ground], bindings: &mut Vec<Binding>) -> Vec<Value> {
        let (outer, unpacking, each) = self.widen(self.types_of(grounds));
        bindings.push(match outer[..] {
            [] => Binding::Value(self.local(TypeId::UNIT), result),
            [only] => Binding::Value(only, result),
            _ => Binding::Unpack(outer, result),
        });
        bindings.extend(unpacking);
        each.into_iter().map(Expr::Local).zip(grounds.iter().copied()).collect()
    }
}
