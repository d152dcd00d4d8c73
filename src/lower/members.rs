//! Finds what a member of a trait stands for, now that the type that it is used at is known.
//!
//! That is the binding that the type's impl gives, or else the member's default. Either is an ordinary global, so the
//! IR knows nothing of traits. The default of a member of the prelude is an intrinsic, which is the operator on
//! numbers, or code generated from the type's parts. Such code asks here in turn, for each part.

use super::context::{Lower, Source};
use super::types::substitution;
use crate::ir::{self, Expr, Type};
use crate::modules::{GlobalId, Role, TraitId, TypeId};
use crate::parse::ast::Body;
use crate::source::{Diagnostic, Span};
use crate::typeck::types::TypeHead;

/// A binding, with the type arguments of one of its instances.
pub type Instance = (GlobalId, Vec<ir::TypeId>);

impl Lower<'_> {
    /// What an impl for `ty` would be for, and the type arguments that it would get.
    fn head_of(&self, ty: ir::TypeId) -> Option<(TypeHead, &[ir::TypeId])> {
        let named = |id| Some((TypeHead::Named(id), &[][..]));
        match self.out.program.tables.types.get(ty) {
            Type::Int => named(TypeId::INT),
            Type::Word => named(TypeId::WORD),
            Type::Float => named(TypeId::FLOAT),
            Type::Char => named(TypeId::CHAR),
            Type::String => named(TypeId::STRING),
            _ if self.out.program.tables.types.is_bytes(ty) => named(TypeId::BYTES),
            Type::Array(item) => Some((TypeHead::Named(TypeId::ARRAY), std::slice::from_ref(item))),
            Type::Data(name, items) if name.is_empty() => Some((TypeHead::Tuple(items.len()), items)),
            Type::Data(_, args) => Some((TypeHead::Named(*self.out.origins.get(&ty)?), args)),
            _ => None,
        }
    }

    /// What the impl of a trait for `ty` gives for the member `name`, if there is such an impl and it gives one.
    pub(super) fn given(&self, owner: TraitId, name: &str, ty: ir::TypeId) -> Option<Instance> {
        if self.env.types.impls.is_empty() {
            return None;
        }
        let (head, args) = self.head_of(ty)?;
        let found = self.env.types.impls.get(owner, head)?;
        Some((self.env.items[found.id].members.get(name)?, args.to_vec()))
    }

    /// What a use of a global at these type arguments stands for. Only for a member can that be another binding.
    pub(super) fn select(&mut self, (id, args): Instance, span: Span) -> Instance {
        let (global, ty) = (&self.env.items[id], args.first().copied().unwrap_or(ir::TypeId::UNIT));
        let Role::Member(owner) = global.role else { return (id, args) };
        if let Some((given, own_args)) = self.given(owner, &global.name, ty) {
            return (given, [&own_args, &args[1..]].concat());
        }
        if global.parsed().is_some_and(|binding| binding.body == Body::Required) {
            self.lacks_impl(owner, ty, span);
        }
        (id, args)
    }

    /// Refuses a use for which there is no impl. The checker has ruled that out, except where a host leaves a type open,
    /// and where a REPL has changed the impls under code that it checked before.
    pub(super) fn lacks_impl(&mut self, needed: TraitId, ty: ir::TypeId, span: Span) -> Expr {
        let (shown, name) = (self.out.program.tables.types.show(ty), &self.env.items[needed].name);
        self.fail(Diagnostic::error(format!("`{shown}` has no impl of `{name}`")).at(span, "it is needed here"));
        Expr::default()
    }

    /// The global for a use of `id`. The body of what an impl gives may not have been looked at yet, so the type comes
    /// from `id`.
    pub(super) fn selected_instance(&mut self, (id, args): Instance, span: Span) -> ir::GlobalId {
        let (selected, selected_args) = self.select((id, args.clone()), span);
        self.instance(Source::Binding(selected), selected_args, |this| {
            let scheme = this.env.known_scheme(id);
            this.convert(scheme.ty, &mut substitution(&scheme.params, &args))
        })
    }

    /// Calls what an impl gives, with operands of these types. It adds no statement.
    pub(super) fn call_given(
        &mut self,
        (id, args): Instance,
        operands: Vec<(Expr, ir::TypeId)>,
        result: ir::TypeId,
        span: Span,
    ) -> Expr {
        let params = operands.iter().map(|(_, ty)| *ty).collect();
        let function = self.instance(Source::Binding(id), args, |this| this.types().function(params, result));
        // As with a method, the operands are written first, and so run before a lazy global is forced.
        let is_ready = self.env.items[id].is_plain_function();
        self.scoped(|this| {
            let values =
                operands.into_iter().map(|(value, ty)| if is_ready { value } else { this.atom(value, ty) }).collect();
            this.call_global(function, values, span)
        })
    }
}
