//! Method resolution: finds the function that `e.f(a)` means.
//!
//! The candidates are a field of `e`, the names in scope, the home module of `e`'s type, the members of the
//! program's traits, and the prelude, in that order. Then come the names that the library has gained since 0.1.0, and
//! the members of its traits. The first whose first parameter could unify with `e`'s type is chosen. That test is a
//! trial unification, so a candidate that is turned down leaves no trace.

use super::call::Argument;
use super::expected::Expected;
use super::state::{Infer, Lookup, Method};
use crate::modules::{GlobalId, ModuleId, Named, PRELUDE, Role, advise_member};
use crate::parse::ast::{self, Body, Ident};
use crate::source::{Advice, Diagnostic, Fix, Span, closest, count, did_you_mean};
use crate::typeck::tree::{Expr, ExprId, ExprKind};
use crate::typeck::typed::Typing;
use crate::typeck::types::{Rule, Shape, Ty};

/// Whether a function can be a method of some receiver.
#[derive(PartialEq)]
enum Fit {
    Yes,
    /// Nothing is known of its first parameter yet, so it would fit anything. It is tried after the home module.
    Perhaps,
    No,
}

impl Infer<'_> {
    pub(super) fn check_method(
        &mut self,
        receiver: ExprId,
        name: &Ident,
        args: &[Argument],
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let is_bind = matches!(args, [Argument::Rest { .. }]);
        let method = Method { name: name.clone(), local: self.locals.get(&name.name).copied(), is_bind };
        self.apply_method(receiver, &method, args, span, expected)
    }

    pub(super) fn apply_method(
        &mut self,
        receiver: ExprId,
        method: &Method,
        args: &[Argument],
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let (ty, name) = (self.type_of(receiver), &method.name);
        match self.env.types.shape(ty) {
            Shape::Unknown(_) => return self.defer(Lookup::Method(method.clone()), receiver, args, span, expected),
            Shape::Error => return self.abandon(args, span, expected),
            _ => {}
        }
        let field = self.visible_field(ty, &name.name);
        let holds_function = field.is_some_and(|(_, field)| matches!(self.env.types.shape(field), Shape::Function(..)));
        let may_hold_function = field.is_some_and(|(_, field)| self.env.types.is_unknown(field));
        let mut function = if holds_function { None } else { self.find_method(ty, method, args.len() + 1) };
        if function.is_none() && !holds_function && !may_hold_function {
            function = self.find_yielding_method(ty, name, args.len() + 1);
        }
        if let Some(function) = function {
            let callee = self.commit(function);
            return self.call_method(callee, receiver, method, args, span, expected);
        }
        // A field that is no function gets here only if no method fits, and its call is then reported.
        if let Some((position, field)) = field {
            let callee = self.add(ExprKind::Field(receiver, position), field, name.span);
            return self.check_call(callee, args, span, expected);
        }
        if !self.resolve(|names| names.excuse_unknown::<GlobalId>()) {
            let error = self.hidden_module(receiver, name).map(Some);
            let error = error.or_else(|| self.member_does_not_fit(ty, name, args.len() + 1));
            if let Some(error) = error.unwrap_or_else(|| Some(self.no_such_method(ty, method, args.len() + 1))) {
                self.report_about(&[ty], error);
            }
        }
        self.abandon(args, span, expected)
    }

    /// Calls the function that `method` turned out to mean.
    pub(super) fn call_method(
        &mut self,
        callee: ExprId,
        receiver: ExprId,
        method: &Method,
        args: &[Argument],
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        if method.is_bind {
            return self.check_bind(callee, receiver, args, span, expected);
        }
        self.check_application(callee, Some(receiver), args, span, expected)
    }

    fn fit(&mut self, function: Ty, receiver: Ty, arity: usize) -> Fit {
        let first = match self.env.types.shape(function) {
            Shape::Function(parts, _) if parts.count() == arity + 1 => self.env.types.parts(parts)[0],
            Shape::Error => return Fit::Yes,
            _ => return Fit::No,
        };
        if self.env.types.is_unknown(first) {
            Fit::Perhaps
        } else if self.env.types.could_unify(first, receiver) || self.as_interface(receiver, first).is_some() {
            Fit::Yes
        } else {
            Fit::No
        }
    }

    fn fit_global(&mut self, id: GlobalId, receiver: Ty, arity: usize, span: Span) -> Option<(Fit, Expr)> {
        // A lambda of another arity is not needed, so it is not inferred and does not join this binding's group.
        if let Some(ast::Binding { signature: None, body: Body::Expr(body), .. }) =
            self.env.items[id].parse().as_deref()
            && matches!(&body.without_parens().kind, ast::ExprKind::Lambda { params, .. } if params.len() != arity)
        {
            return None;
        }
        let mention = self.mention(id, span);
        match (self.fit(mention.ty, receiver, arity), &mention.kind) {
            (Fit::No, _) => None,
            // Only a binding that is still being inferred is in doubt. A generic one really does take any type.
            (Fit::Perhaps, ExprKind::Global(_, None)) => Some((Fit::Perhaps, mention)),
            _ => Some((Fit::Yes, mention)),
        }
    }

    /// The module's own item `name`, and then those of its flat imports.
    fn globals_in_scope(&self, name: &str) -> (Option<GlobalId>, Vec<GlobalId>) {
        (self.env.items[self.module].values.get(name).copied(), self.env.items.flat_members(self.module, name))
    }

    /// The home module of `ty`. A prelude type without a module of its own, such as `Bool`, has none.
    pub(super) fn home_of(&mut self, ty: Ty) -> Option<ModuleId> {
        self.env
            .types
            .head(ty)
            .map(|id| self.resolve(|names| names.items.home_module(id)))
            .filter(|&home| home != PRELUDE)
    }

    fn find_method(&mut self, receiver: Ty, Method { name, local, .. }: &Method, arity: usize) -> Option<Expr> {
        let (mut next, mut perhaps) = (*local, None);
        while let Some(id) = next {
            match self.fit(self.env.tree[id].ty, receiver, arity) {
                Fit::Yes => return Some(self.mention_local(id, name.span)),
                Fit::Perhaps if perhaps.is_none() => perhaps = Some(self.mention_local(id, name.span)),
                _ => {}
            }
            next = self.env.tree[id].outer_function;
        }
        // Two flat imports that both fit are ambiguous, but the module's own item simply hides them.
        let (own, imported) = self.globals_in_scope(&name.name);
        for level in [own.as_slice(), &imported] {
            let mut chosen: Option<(GlobalId, Expr)> = None;
            for &id in level {
                if self.env.items[id].role != Role::Plain {
                    continue;
                }
                match (self.fit_global(id, receiver, arity, name.span), &chosen) {
                    (Some((Fit::Yes, _)), Some((first, _))) => {
                        self.resolve(|names| names.report_clash(name, *first, id))
                    }
                    (Some((Fit::Yes, mention)), None) => chosen = Some((id, mention)),
                    (Some((_, mention)), _) => perhaps = perhaps.or(Some(mention)),
                    (None, _) => {}
                }
            }
            if let Some((_, mention)) = chosen {
                return Some(mention);
            }
        }
        let at_home = self.home_of(receiver).and_then(|home| self.function_of(home, &name.name));
        let at_home = at_home
            .filter(|id| !id.yields(&self.env.items))
            .and_then(|id| self.fit_global(id, receiver, arity, name.span));
        if let Some(mention) = at_home.map(|(_, mention)| mention).or(perhaps) {
            return Some(mention);
        }
        if let Some(member) = self.find_own_member(receiver, name, arity) {
            return Some(member);
        }
        let in_prelude =
            self.env.items.preludes(self.module).find_map(|prelude| self.function_of(prelude, &name.name))?;
        Some(self.fit_global(in_prelude, receiver, arity, name.span)?.1)
    }

    /// Looks among what the library has gained since 0.1.0, which comes after every other candidate.
    fn find_yielding_method(&mut self, receiver: Ty, name: &Ident, arity: usize) -> Option<Expr> {
        let mut candidates = self.env.items.yielding_flat_members::<GlobalId>(self.module, &name.name);
        candidates.extend(self.home_of(receiver).and_then(|home| self.function_of(home, &name.name)));
        candidates.retain(|&id| id.yields(&self.env.items) && self.env.items[id].role == Role::Plain);
        let fitting = candidates.into_iter().find_map(|id| self.fit_global(id, receiver, arity, name.span));
        fitting.map(|(_, mention)| mention).or_else(|| self.find_library_member(receiver, name, arity))
    }

    /// What a method of a receiver that stays unknown falls back to: the function of its name in scope.
    pub(super) fn function_in_scope(&mut self, Method { name, local, .. }: &Method) -> Option<Expr> {
        let is_function = |this: &Self, ty| matches!(this.env.types.shape(ty), Shape::Function(..) | Shape::Error);
        let locals = std::iter::successors(*local, |&id| self.env.tree[id].outer_function);
        let mut locals = locals.map(|id| self.mention_local(id, name.span));
        if let Some(local) = locals.find(|local| is_function(self, local.ty) || self.env.types.is_unknown(local.ty)) {
            return Some(local);
        }
        let id = self.resolve(|names| names.in_scope::<GlobalId>(name)).filter(|&id| Some(id) != self.global)?;
        if id.yields(&self.env.items) || self.env.items[id].role != Role::Plain && self.method_arity(id).is_none() {
            return None;
        }
        Some(self.mention(id, name.span)).filter(|mention| is_function(self, mention.ty))
    }

    fn no_such_method(&mut self, receiver: Ty, method: &Method, arity: usize) -> Diagnostic {
        let (shown, Ident { name, span }) = (self.env.show_type(receiver), &method.name);
        if method.is_bind {
            return self.cannot_bind(receiver, *span);
        }
        let error =
            Diagnostic::error(format!("`{shown}` has no method `{name}`")).at(*span, "no function of this name fits");
        if !self.env.diagnostics.can_afford_advice() {
            return error;
        }
        let (from, home) = (self.module, self.home_of(receiver));
        let (own, imported) = self.globals_in_scope(name);
        let at_home = home.and_then(|home| self.env.items.visible_member(from, home, name));
        let globals = at_home.into_iter().chain(own).chain(imported).chain(self.env.items.prelude_member(from, name));
        let members = self.env.items.visible_trait_members(from, name).into_iter();
        let has_trait = |id| {
            self.env
                .types
                .type_head(receiver)
                .is_none_or(|head| !matches!(self.env.types.impls.rule(id, head), Rule::Never))
        };
        let globals: Vec<_> =
            globals.chain(members.filter(|&(id, _)| has_trait(id)).map(|(_, member)| member)).collect();
        let mut namesakes: Vec<Expr> = method.local.iter().map(|&id| self.mention_local(id, *span)).collect();
        namesakes.extend(globals.into_iter().map(|id| self.mention(id, *span)));
        let foreign_advice = home.and_then(|home| advise_member::<GlobalId>(&self.env.items, from, home, name));
        let foreign_advice = foreign_advice.or_else(|| self.advise_calling(receiver).map(Advice::from));
        if let Some(near_miss) = self.near_miss(namesakes, receiver, &method.name, arity) {
            return near_miss.advise(foreign_advice);
        }
        let hidden = home.filter(|&home| !self.env.items[home].is_library);
        if let Some(id) =
            hidden.and_then(|home| self.env.items.member::<GlobalId>(home, name)).filter(|_| at_home.is_none())
        {
            return error.also(self.env.items[id].span, "this one is private to its module");
        }
        let modules = home.into_iter().chain(self.env.items.modules_in_scope(from));
        let names = modules.flat_map(|module| self.env.items.visible_names::<GlobalId>(from, module));
        let functions = self.locals.iter().filter(|(_, id)| self.env.types.arrow(self.env.tree[**id].ty).is_some());
        let near = closest(name, names.chain(functions.map(|(local, _)| local.as_str()))).map(did_you_mean);
        let advice = foreign_advice.or_else(|| self.advise_other_module(receiver, &method.name, arity));
        error.advise(
            advice.or_else(|| self.advise_other_receiver(receiver, &method.name, arity).map(Advice::from)).or(near),
        )
    }

    /// For a function that would fit, but is in a module that is not used flat, as `io.orExit` is for a `Result`.
    fn advise_other_module(&mut self, receiver: Ty, method: &Ident, arity: usize) -> Option<Advice> {
        let (from, Ident { name, span }) = (self.module, method);
        self.resolve(|names| names.items.open_whole_library());
        let items = &self.env.items;
        let holder = |module| Some((module, items.path_from(from, module)?, self.function_of(module, name)?));
        // The functions in the home of a library type are methods of that type already.
        let is_type_home = |path: &str| path.strip_prefix("lang.").is_some_and(ast::is_upper);
        let mut holders: Vec<_> = items.module_ids().filter_map(holder).filter(|it| !is_type_home(&it.1)).collect();
        holders.sort_by_key(|&(module, ..)| !items.uses(from, module));
        let (module, path, id) =
            holders.into_iter().find(|it| self.fit_global(it.2, receiver, arity, *span).is_some())?;
        let (written, rest) = (self.env.items.written_name(from, id), if arity > 1 { ", ..." } else { "" });
        let call = match self.env.items.uses(from, module) {
            true => format!("write `{written}(x{rest})`"),
            false => {
                format!("add `use {path}` and write `{}.{name}(x{rest})`", path.rsplit('.').next().unwrap_or(&path))
            }
        };
        let fix = Fix::Import { import: format!("flat {path}"), replacement: None };
        Some(Advice::fixed_by(format!("{call}, or add `use flat {path}` to make it a method"), fix))
    }

    /// The error for a function of the right name that takes other arguments, if there is one.
    fn near_miss(&mut self, namesakes: Vec<Expr>, receiver: Ty, method: &Ident, arity: usize) -> Option<Diagnostic> {
        let Ident { name, span } = method;
        let arrows: Vec<_> = namesakes.iter().filter_map(|each| Some((each, self.env.types.arrow(each.ty)?))).collect();
        let takes_receiver = arrows
            .iter()
            .find(|(_, arrow)| arrow.params.first().is_some_and(|&first| self.env.types.could_unify(first, receiver)));
        let (function, arrow) = takes_receiver.or(arrows.first())?;
        let error = match arrow.params.first() {
            Some(_) if takes_receiver.is_some() => {
                let takes = count(arrow.params.len() - 1, "argument");
                Diagnostic::error(format!("the method `{name}` takes {takes}, but is given {}", arity - 1))
                    .at(*span, "besides the value before the `.`")
            }
            Some(&first) => {
                let [shown, first] = self.env.show_types([receiver, first]);
                let error = Diagnostic::error(format!("`{name}` is not a method of `{shown}`"))
                    .at(*span, format!("its first parameter is `{first}`"));
                let is_tupled = arity == 1 && self.env.types.is_tuple_of(receiver, arrow.params.len());
                if is_tupled { error.help(self.advise_untupling(&arrow.params)) } else { error }
            }
            None => Diagnostic::error(format!("`{name}` is not a method")).at(*span, "it has no parameters"),
        };
        if let ExprKind::Global(id, _) = function.kind
            && let Typing::Known(scheme) = &self.env.typed[id].typing
        {
            return Some(error.note(format!("{name} :: {}", self.env.printer().scheme(scheme))));
        }
        Some(error)
    }

    /// For a method that the type inside an `Option` or `Result` has, or another type of the library.
    fn advise_other_receiver(&mut self, receiver: Ty, method: &Ident, arity: usize) -> Option<String> {
        let (from, Ident { name, span }) = (self.module, method);
        let home = self.home_of(receiver)?;
        let path = self.env.items[home].name.clone();
        if ["lang.Option", "lang.Result"].contains(&path.as_str())
            && let Some(inner) = self.home_of(self.env.types.parts_of(receiver)[0])
            && self.env.items.visible_member::<GlobalId>(from, inner, name).is_some()
        {
            return Some("take the value out first, with `match`, `getOr`, `expect` or `<-`".into());
        }
        let (other, conversion) = match path.as_str() {
            "lang.Array" | "lang.Set" | "lang.Map" => ("lang.List", "toList"),
            "lang.String" => ("lang.List", "chars"),
            "lang.List" => ("lang.Array", "toArray"),
            "lang.Int" => ("lang.Float", "toFloat"),
            _ => return None,
        };
        let module = self.resolve(|names| names.items.library_module(other))?;
        let function = self.env.items.visible_member::<GlobalId>(from, module, name)?;
        let convert = self.mention(self.env.items.visible_member(from, home, conversion)?, *span);
        let convert = self.env.types.arrow(convert.ty)?;
        self.env.types.unify(*convert.params.first()?, receiver).ok()?;
        self.fit_global(function, convert.result, arity, *span)?;
        Some(format!("`{}` has one: write `.{conversion}().{name}(...)`", &other["lang.".len()..]))
    }
}
