//! Replaces some types by others throughout the program.
//!
//! A data type keeps its identity, and only its fields change. Function, array and `Values` types are rebuilt from
//! their new parts. Replacing `Parser` by `(Int) => Int` thus makes `Array[Parser]` into `Array[(Int) => Int]`.

use rustc_hash::FxHashMap;

use crate::ir::{Binding, Expr, Literal, Type, TypeId, Types};
use crate::opt::framework::context::Context;
use crate::opt::tree::walk_up;

/// Whether replacing `ty` comes to an end, which it does not if its replacement would have to contain itself.
/// `new_parts` gives what the replacement of a type is built from, or `None` if that type stays.
pub fn is_finite(types: &Types, ty: TypeId, new_parts: impl Fn(TypeId) -> Option<Vec<TypeId>>) -> bool {
    const MOST_STEPS: usize = 400;
    let mut pending = vec![ty];
    for _ in 0..MOST_STEPS {
        let Some(next) = pending.pop() else { return true };
        pending.extend(new_parts(next).unwrap_or_else(|| match types.get(next) {
            Type::Array(item) => vec![*item],
            Type::Function(params, result) => [params, &[*result][..]].concat(),
            Type::Values(items) => items.clone(),
            _ => Vec::new(),
        }));
    }
    false
}

/// The code must already be what the new types call for, and each replacement must pass [`is_finite`].
pub fn replace_types(cx: &mut Context, replacements: &FxHashMap<TypeId, TypeId>) {
    let ids = cx.global_ids();
    let (globals, tables) = (&mut cx.program.globals, &mut cx.program.tables);
    let mut retyper = Retyper { types: &mut tables.types, replacements, done: FxHashMap::default() };
    for data in retyper.types.ids() {
        let mut constructors = retyper.types.constructors(data).to_vec();
        constructors.iter_mut().flat_map(|each| &mut each.fields).for_each(|field| retyper.update(&mut field.ty));
        retyper.types.define(data, constructors);
    }
    tables.locals.iter_mut().for_each(|local| retyper.update(&mut local.ty));
    for id in ids {
        retyper.update(&mut globals[id].ty);
        walk_up(&mut globals[id].body, &mut |expr| retyper.expr(expr));
    }
}

struct Retyper<'a> {
    types: &'a mut Types,
    replacements: &'a FxHashMap<TypeId, TypeId>,
    done: FxHashMap<TypeId, TypeId>,
}

impl Retyper<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Literal(Literal::Unused(ty)) | Expr::Prim { ty, .. } | Expr::Construct { ty, .. } => self.update(ty),
            Expr::Lambda(lambda) => self.update(&mut lambda.ty),
            Expr::Let { bindings, .. } => {
                for binding in bindings {
                    if let Binding::Rec(functions) = binding {
                        functions.iter_mut().for_each(|(_, lambda)| self.update(&mut lambda.ty));
                    }
                }
            }
            _ => {}
        }
    }

    fn update(&mut self, ty: &mut TypeId) {
        let old = *ty;
        if let Some(&new) = self.done.get(&old) {
            *ty = new;
        } else if let Some(&replacement) = self.replacements.get(&old) {
            *ty = replacement;
            self.update(ty);
        } else {
            let mut rebuilt = self.types.get(old).clone();
            match &mut rebuilt {
                Type::Array(item) => self.update(item),
                Type::Function(params, result) => params.iter_mut().chain([result]).for_each(|part| self.update(part)),
                Type::Values(items) => items.iter_mut().for_each(|item| self.update(item)),
                _ => {}
            }
            *ty = self.types.intern(rebuilt);
        }
        self.done.insert(old, *ty);
    }
}
