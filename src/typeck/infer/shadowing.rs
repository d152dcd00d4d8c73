//! The messages for mistakes that come from one name hiding another.
//!
//! Shadowing is legal, so these only explain an error or a warning that there would be anyway: a call of a variable
//! that hides a function, a method of a variable that hides a module, or a pattern named like a constant.

use super::state::Infer;
use crate::modules::{GlobalId, VariantId};
use crate::parse::ast::{Body, Ident, Name};
use crate::source::{Diagnostic, Span, capitalised};
use crate::typeck::tree::{ExprId, ExprKind, Local, LocalId, LocalKind};
use crate::typeck::typed::Typing;

impl Infer<'_> {
    /// The warning for a block's binding that nothing reads.
    pub(super) fn never_used(&self, id: LocalId) -> Diagnostic {
        let Local { name, span, shadows, .. } = &self.env.tree[id];
        let warning = Diagnostic::warning(format!("`{name}` is never used")).at(*span, "bound here");
        match shadows.map(|outer| &self.env.tree[outer]) {
            Some(outer) if outer.kind == LocalKind::Var => warning
                .also(outer.span, "this `var` keeps its value")
                .help(format!("a `var` is set with `:=`: write `{name} := ...`")),
            Some(outer) => warning
                .also(outer.span, "this one keeps its value")
                .help(format!("this makes a new `{name}`, which ends with its block: return the value, or remove it")),
            None => warning.help(format!("remove it, or call it `_{name}`")),
        }
    }

    /// If `expr` is one unqualified name: that name, and where it is bound.
    fn bare_name(&self, expr: ExprId) -> Option<(Name, Span)> {
        let (name, bound) = match self.env.tree[expr].kind {
            ExprKind::Local(id) => (&self.env.tree[id].name, self.env.tree[id].span),
            ExprKind::Global(id, _) => (&self.env.items[id].name, self.env.items[id].span),
            _ => return None,
        };
        (self.span_of(expr).range().len() == name.len()).then(|| (name.clone(), bound))
    }

    /// Whether a global is a function, as far as that is known without inferring it.
    fn is_function(&self, id: GlobalId) -> bool {
        match (&self.env.typed[id].typing, self.env.items[id].parsed()) {
            (Typing::Known(scheme), _) => self.env.types.arrow(scheme.ty).is_some(),
            (_, Some(binding)) => !matches!(&binding.body, Body::Expr(body) if !body.is_lambda()),
            // Nearly all of the library's bindings are functions.
            (_, None) => self.env.items[self.env.items[id].module].is_library,
        }
    }

    /// If `expr` is a name that hides a function, says so and how to reach that function.
    pub(super) fn advise_hidden_function(&self, expr: ExprId) -> Option<String> {
        let ((name, _), items) = (self.bare_name(expr)?, &self.env.items);
        let hidden: GlobalId = match self.env.tree[expr].kind {
            ExprKind::Local(id) => {
                let mut outer =
                    std::iter::successors(self.env.tree[id].outer_function, |&id| self.env.tree[id].outer_function);
                if outer.any(|id| self.env.types.arrow(self.env.tree[id].ty).is_some()) {
                    return Some(format!("this `{name}` hides an earlier function of that name: rename one of them"));
                }
                items.unqualified(self.module, &name)?
            }
            ExprKind::Global(own, _) => {
                let imported = items.flat_members(self.module, &name).into_iter();
                imported.chain(items.prelude_member(self.module, &name)).find(|&other| other != own)?
            }
            _ => return None,
        };
        let module = items[hidden].module;
        let remedy = match &items[module].name {
            _ if module == self.module => "rename one of them".into(),
            path => format!("rename it, or write `{path}.{name}`"),
        };
        self.is_function(hidden).then(|| format!("this `{name}` hides the function of that name: {remedy}"))
    }

    /// The error for `receiver.member`, if the receiver is a name that hides a module which has such a member.
    pub(super) fn hidden_module(&mut self, receiver: ExprId, member: &Ident) -> Option<Diagnostic> {
        let (name, bound) = self.bare_name(receiver).filter(|_| self.env.diagnostics.can_afford_advice())?;
        let module = self.resolve(|names| {
            let holder = names.module(&[&name]).filter(|&module| {
                names.items.member::<GlobalId>(module, &member.name).is_some()
                    || names.items.member::<VariantId>(module, &member.name).is_some()
            });
            holder.or_else(|| names.module(&[&name, &member.name]))
        })?;
        let path = &self.env.items[module].name;
        let error = Diagnostic::error(format!("the value `{name}` hides the module `{path}`"))
            .at(self.span_of(receiver), format!("this is the value, which has no `{}`", member.name))
            .help(format!("rename the value, or give the module another name: `use {path} as other`"));
        Some(self.point_at(error, bound, "bound here"))
    }

    /// The value in scope, other than a function, that a pattern's variable is named like.
    pub(super) fn constant_hidden_by(&self, variable: LocalId) -> Option<Constant> {
        let Local { name, ty, shadows, .. } = &self.env.tree[variable];
        if let Some(outer) = *shadows {
            return self.env.types.arrow(self.env.tree[outer].ty).is_none().then_some(Constant::Local(outer));
        }
        if let Some(id) = self.env.items.unqualified::<GlobalId>(self.module, name) {
            return (!self.is_function(id)).then_some(Constant::Global(id));
        }
        let constructor: VariantId = self.env.items.unqualified(self.module, &capitalised(name))?;
        let has_its_type = self.env.types.head(*ty) == Some(constructor.owner);
        has_its_type.then_some(Constant::Constructor(constructor))
    }

    /// Adds to `warning` that the pattern's `variable` binds a new name, and what to write instead.
    pub(super) fn explain_constant(&self, warning: Diagnostic, variable: LocalId, constant: Constant) -> Diagnostic {
        let name = &self.env.tree[variable].name;
        let declared = match constant {
            Constant::Constructor(id) => {
                return warning
                    .help(format!("a lower-case name is a variable: did you mean `{}`?", self.env.items[id].name));
            }
            Constant::Global(id) => self.env.items[id].span,
            Constant::Local(id) => self.env.tree[id].span,
        };
        self.point_at(warning, declared, "the pattern does not compare with this")
            .help(format!("to compare with `{name}`, use another name and a guard: `case x if x == {name} = ...`"))
    }
}

/// What a pattern's variable may have been taken for.
#[derive(Clone, Copy)]
pub enum Constant {
    Local(LocalId),
    Global(GlobalId),
    /// One whose name differs only in the case of its first letter, as `True` does from `true`.
    Constructor(VariantId),
}
