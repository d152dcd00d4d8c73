//! The members of traits as methods.
//!
//! A member of the program's fits only a receiver that has its trait, by an impl that the module can be expected to
//! know of. So two unrelated traits may use one name. A member of the library's fits every receiver, and comes last.

use super::state::Infer;
use crate::modules::{GlobalId, ModuleId, Role, TraitId, advise_member};
use crate::parse::ast::Ident;
use crate::source::{Advice, Diagnostic};
use crate::typeck::tree::Expr;
use crate::typeck::types::{Rule, Ty, UnifyError};

impl Infer<'_> {
    /// The item `name` of `module`, if it is visible and is no member of a trait.
    pub(super) fn function_of(&self, module: ModuleId, name: &str) -> Option<GlobalId> {
        self.env
            .items
            .visible_member(self.module, module, name)
            .filter(|&id: &GlobalId| self.env.items[id].role == Role::Plain)
    }

    /// How many parameters a member has, if its first is just the trait's own, so that it can be a method.
    pub(super) fn method_arity(&mut self, member: GlobalId) -> Option<usize> {
        let scheme = self.scheme_of(member);
        let params = self.env.types.arrow(scheme.ty)?.params;
        (params.first() == scheme.params.first()).then_some(params.len())
    }

    fn is_library_trait(&self, id: TraitId) -> bool {
        self.env.items[self.env.items[id].module].is_library
    }

    pub(super) fn find_own_member(&mut self, receiver: Ty, name: &Ident, arity: usize) -> Option<Expr> {
        let mut fitting = self.env.members_for(self.module, receiver, &name.name);
        fitting.retain(|&(_, member)| self.method_arity(member) == Some(arity));
        if let [(first, _), (second, _), ..] = fitting[..] {
            let [first, second] = [first, second].map(|id| self.trait_path(id));
            let (shown, Ident { name, span }) = (self.env.show_type(receiver), name);
            self.report(
                Diagnostic::error(format!("the method `{name}` could come from two traits"))
                    .at(*span, format!("`{shown}` has both `{first}` and `{second}`, and each has a `{name}`"))
                    .help(format!("say which: `{first}.{name}(...)` or `{second}.{name}(...)`")),
            );
        }
        let &(id, member) = fitting.first()?;
        // It may be only a `use` of the impl's module that makes this a method here.
        if let Some(found) = self.env.types.type_head(receiver).and_then(|head| self.env.types.impls.get(id, head)) {
            self.env.items.note_need(self.module, self.env.items[found.id].module);
        }
        Some(self.mention(member, name.span))
    }

    /// A trait as this module can name it.
    fn trait_path(&self, id: TraitId) -> String {
        let (items, def) = (&self.env.items, &self.env.items[id]);
        let is_in_scope = items.unqualified(self.module, &def.name) == Some(id);
        if is_in_scope { def.name.to_string() } else { format!("{}.{}", items[def.module].name, def.name) }
    }

    pub(super) fn find_library_member(&mut self, receiver: Ty, name: &Ident, arity: usize) -> Option<Expr> {
        let (items, from) = (&self.env.items, self.module);
        let mut members = items.visible_trait_members(from, &name.name);
        // The library's own modules have no `use`.
        let is_used = |id: TraitId| id.is_in_prelude() || items[from].is_library || items.uses(from, items[id].module);
        members.retain(|&(id, _)| self.is_library_trait(id) && is_used(id));
        let (id, member) = members.into_iter().find(|&(_, member)| self.method_arity(member) == Some(arity))?;
        // `list.add(x)` is an error either way, and is better explained as another language's method.
        if self
            .env
            .types
            .type_head(receiver)
            .is_some_and(|head| matches!(self.env.types.impls.rule(id, head), Rule::Never))
            && let Some(home) = self.home_of(receiver).filter(|&home| self.env.items[home].is_library)
            && (advise_member::<GlobalId>(&self.env.items, from, home, &name.name).is_some()
                || self.function_of(home, &name.name).is_some())
        {
            return None;
        }
        Some(self.mention(member, name.span))
    }

    /// If a trait has a member that could be this method: the error that says why it does not fit. There is nothing
    /// inside if an earlier error is to blame.
    pub(super) fn member_does_not_fit(
        &mut self,
        receiver: Ty,
        method: &Ident,
        arity: usize,
    ) -> Option<Option<Diagnostic>> {
        let (from, Ident { name, span }) = (self.module, method);
        let mut members = self.env.items.visible_trait_members(from, name);
        if members.iter().any(|&(_, member)| self.scheme_of(member).ty == Ty::ERROR) {
            self.has_errors = true;
            return Some(None);
        }
        members.retain(|(id, _)| !id.is_in_prelude());
        if let [(id, member)] = members[..]
            && self.method_arity(member).is_none()
        {
            let error = Diagnostic::error(format!("the member `{name}` is not a method"))
                .at(
                    *span,
                    format!("it has no first parameter that is just the `{}` of its trait", self.env.items[id].param),
                )
                .help(format!("write `{}.{name}`, with any arguments after it", self.trait_path(id)));
            return Some(Some(
                error.note(format!("{name} :: {}", self.env.printer().scheme(&self.env.known_scheme(member)))),
            ));
        }
        members.retain(|&(_, member)| self.method_arity(member) == Some(arity));
        let impl_of = |id| self.env.types.impls.get(id, self.env.types.type_head(receiver)?);
        let holder = |&(id, _): &(TraitId, GlobalId)| match self.is_library_trait(id) {
            true => Some((id, self.env.items[id].module)),
            false => Some((id, self.env.items[impl_of(id)?.id].module)),
        };
        if let Some((id, module)) = members.iter().find_map(holder) {
            let (owner, path) = (&self.env.items[id].name, self.env.items.path_from(from, module));
            let module = &self.env.items[module].name;
            let error =
                Diagnostic::error(format!("`{name}` is not a method of `{}` here", self.env.show_type(receiver)))
                    .at(*span, format!("it comes with `{owner}` from `{module}`, which this module does not use"));
            return Some(Some(error.advise(path.as_deref().map(Advice::import))));
        }
        let is_near = |&&(id, _): &&(TraitId, GlobalId)| {
            self.env.items[id].module == from || self.env.items.uses(from, self.env.items[id].module)
        };
        let &(id, _) = members.iter().find(is_near).or(members.first())?;
        let clash = self.env.types.require(receiver, id).err()?;
        let UnifyError::Unmet(chain) = &clash else { return None };
        Some((!self.excuse_missing_impl(&clash)).then(|| self.unmet_goal(chain, *span)))
    }
}
