//! Postfix chains: finds what the names at the start of one mean, and then applies its suffixes.

use super::call::Argument;
use super::expected::Expected;
use super::state::Infer;
use crate::modules::{
    GlobalId, ModuleId, Named, TraitId, TypeId, TypeKind, VariantId, module_ending_in, qualified_by_type,
};
use crate::parse::ast::{self, Arg, Ident, Name, Suffix, SuffixKind, is_upper};
use crate::source::{Diagnostic, Span, closest, did_you_mean, listing};
use crate::typeck::tree::{ExprId, ExprKind, LocalId};
use crate::typeck::types::Effect;

/// The most names of a module's path that are tried.
const LONGEST_MODULE_PATH: usize = 256;

/// What a name, qualified or not, stands for.
enum Target {
    Local(LocalId),
    Global(GlobalId),
    Constructor(VariantId),
    Finish,
    Reported,
}

/// The name in `.name` or `.name(args)`.
fn suffix_name(suffix: &Suffix) -> Option<&Ident> {
    match &suffix.kind {
        SuffixKind::Field(name) | SuffixKind::Method(name, _) => Some(name),
        _ => None,
    }
}

/// The name that follows a suffix that is a bare `.name`, if `suffixes` starts with such a pair.
fn name_after_field(suffixes: &[Suffix]) -> Option<&Ident> {
    if let [Suffix { kind: SuffixKind::Field(_), .. }, next, ..] = suffixes { suffix_name(next) } else { None }
}

impl Infer<'_> {
    /// Checks `base`, which may be a `name`, followed by `suffixes`.
    pub(super) fn check_chain(
        &mut self,
        base: &ast::Expr,
        name: Option<&Name>,
        suffixes: &[Suffix],
        expected: Expected,
    ) -> ExprId {
        let (mut value, suffixes) = match name {
            Some(name) => self.start_chain(&Ident { name: name.clone(), span: base.span }, suffixes, expected),
            None => (self.infer(base), suffixes),
        };
        for (index, suffix) in suffixes.iter().enumerate() {
            let (span, expected) = (base.span.to(suffix.span), (index + 1 == suffixes.len()).then_some(expected));
            value = match &suffix.kind {
                SuffixKind::Call(args) => self.check_call(value, &Argument::all(args), span, expected),
                SuffixKind::Method(name, args) => self.check_method(value, name, &Argument::all(args), span, expected),
                SuffixKind::Index(index) => self.check_index(value, index, suffix.span, span, expected),
                SuffixKind::Field(name) => self.check_field(value, name, span, expected),
                SuffixKind::TupleItem(index) => {
                    self.check_tuple_item(value, *index as usize, suffix.span, span, expected)
                }
            };
        }
        value
    }

    /// Checks the name or path that starts a chain, with its arguments if it is called at once. Returns the suffixes
    /// that are left. The parser cannot tell `a.b.f(x)` as a path from a field and a method, so that is decided here.
    fn start_chain<'s>(&mut self, first: &Ident, suffixes: &'s [Suffix], expected: Expected) -> (ExprId, &'s [Suffix]) {
        let (target, taken) = self.resolve_start(first, suffixes);
        let (path, rest) = suffixes.split_at(taken);
        let name_span = path.last().and_then(suffix_name).map_or(first.span, |last| first.span.to(last.span));
        let (args, span, rest): (Option<&[Arg]>, _, _) = match (path.last(), rest) {
            (Some(Suffix { kind: SuffixKind::Method(_, args), span }), rest)
            | (_, [Suffix { kind: SuffixKind::Call(args), span }, rest @ ..]) => {
                (Some(args), first.span.to(*span), rest)
            }
            _ => (None, name_span, rest),
        };
        let expected = rest.is_empty().then_some(expected);
        let value = match (target, args) {
            (Target::Constructor(id), Some(args)) => return (self.check_construction(id, args, span, expected), rest),
            (Target::Finish, _) => {
                let call = self.infer_finish(args, span);
                return (self.conclude(call, expected), rest);
            }
            (Target::Constructor(id), None) => self.infer_constructor(id, span),
            (Target::Local(id), _) => self.commit(self.mention_local(id, name_span)),
            (Target::Global(id), _) => {
                let mention = self.mention(id, name_span);
                self.commit(mention)
            }
            (Target::Reported, _) => self.error(name_span),
        };
        match args {
            Some(args) => (self.check_call(value, &Argument::all(args), span, expected), rest),
            None => (self.conclude(value, expected), rest),
        }
    }

    /// Coerces the value if it is the last of its chain.
    pub(super) fn conclude(&mut self, value: ExprId, expected: Option<Expected>) -> ExprId {
        expected.map_or(value, |expected| self.coerce(value, expected))
    }

    /// What the start of a chain names, and how many of its suffixes belong to that name.
    fn resolve_start(&mut self, first: &Ident, suffixes: &[Suffix]) -> (Target, usize) {
        let next = suffixes.first().and_then(suffix_name);
        let found = if is_upper(&first.name) {
            self.resolve_upper(first, suffixes)
        } else if first.name == "finish" && self.has_finish() {
            Some((Target::Finish, 0))
        } else if let Some(&id) = self.locals.get(&first.name) {
            Some((Target::Local(id), 0))
        } else {
            let global = self.resolve(|names| names.in_scope::<GlobalId>(first));
            let is_final = next.is_none() || global.is_some_and(|id| !id.yields(&self.env.items));
            let qualified = if is_final { None } else { self.resolve_qualified(first, suffixes) };
            qualified.or(global.map(|id| (Target::Global(id), 0)))
        };
        found.unwrap_or_else(|| {
            self.report_unknown_start(first, next.is_some());
            (Target::Reported, 0)
        })
    }

    /// Whether `finish` means a process's own here. Only a local of that process hides it.
    fn has_finish(&self) -> bool {
        match self.locals.get("finish") {
            Some(&local) => self.process.is_handler && local < self.process.first_local,
            None => self.process.is_handler || self.process.is_nested,
        }
    }

    /// In `T.f`, `T` is a type, a constructor, a module or a trait, in that order. But a type or a constructor that the
    /// library has gained comes after a module.
    fn resolve_upper(&mut self, first: &Ident, suffixes: &[Suffix]) -> Option<(Target, usize)> {
        let Some(next) = suffixes.first().and_then(suffix_name) else {
            return Some((Target::Constructor(self.resolve(|names| names.in_scope(first))?), 0));
        };
        for yields in [false, true] {
            let items = &self.env.items;
            let ty = items.unqualified::<TypeId>(self.module, &first.name).filter(|id| id.yields(items) == yields);
            if ty.is_some() {
                let ty = self.resolve(|names| names.in_scope(first))?;
                return Some((self.resolve_in_type(ty, first, next), 1));
            }
            if items.unqualified::<VariantId>(self.module, &first.name).is_some_and(|id| id.yields(items) == yields) {
                return Some((Target::Constructor(self.resolve(|names| names.in_scope(first))?), 0));
            }
            if yields {
                break;
            }
            if let Some(found) = self.resolve_qualified(first, suffixes) {
                return Some(found);
            }
            // What the library gains must not hide a member of the program's own trait either.
            let owner = self.env.items.unqualified::<TraitId>(self.module, &first.name);
            if owner.is_some_and(|id| self.env.items[id].members.get(&next.name).is_some()) {
                break;
            }
        }
        let owner = self.resolve(|names| names.in_scope(first))?;
        Some((self.resolve_in_trait(owner, next), 1))
    }

    /// Reads the start of a chain as a module and one of its items. The longest module that has the item wins.
    fn resolve_qualified(&mut self, first: &Ident, suffixes: &[Suffix]) -> Option<(Target, usize)> {
        let (mut names, mut modules) = (vec![first.name.as_str()], Vec::new());
        for (index, suffix) in suffixes.iter().enumerate().take(LONGEST_MODULE_PATH) {
            let Some(name) = suffix_name(suffix) else { break };
            modules.extend(self.resolve(|resolver| resolver.module(&names)).map(|module| (module, index, name)));
            if !matches!(suffix.kind, SuffixKind::Field(_)) {
                break;
            }
            names.push(&name.name);
        }
        let items = &self.env.items;
        let longest_with_item = |yields: bool| {
            modules.iter().rev().find(|&&(module, _, name): &&(ModuleId, usize, &Ident)| {
                items.member::<GlobalId>(module, &name.name).is_some_and(|id| id.yields(items) == yields)
                    || items.member::<VariantId>(module, &name.name).is_some_and(|id| id.yields(items) == yields)
                    || items.member::<TypeId>(module, &name.name).is_some_and(|id| id.yields(items) == yields)
                    || yields && items.member::<TraitId>(module, &name.name).is_some()
            })
        };
        let &(module, index, name) = longest_with_item(false).or_else(|| longest_with_item(true)).or(modules.last())?;
        if !is_upper(&name.name) {
            let found = self.resolve(|names| names.member(module, name));
            return Some((found.map_or(Target::Reported, Target::Global), index + 1));
        }
        if let Some(next) = name_after_field(&suffixes[index..]) {
            let constructor = items.visible_member::<VariantId>(self.module, module, &name.name);
            let is_hidden = |ty: &TypeId| ty.yields(items) && constructor.is_some_and(|id| !id.yields(items));
            if let Some(ty) = items.visible_member(self.module, module, &name.name).filter(|ty| !is_hidden(ty)) {
                self.resolve(|names| names.record_use(name, Some(ty)));
                return Some((self.resolve_in_type(ty, name, next), index + 2));
            }
            if constructor.is_none() && items.member::<TraitId>(module, &name.name).is_some() {
                let owner = self.resolve(|names| names.member(module, name));
                return Some((owner.map_or(Target::Reported, |owner| self.resolve_in_trait(owner, next)), index + 2));
            }
        }
        let found = self.resolve(|names| names.member(module, name));
        Some((found.map_or(Target::Reported, Target::Constructor), index + 1))
    }

    /// `Shape.area`: the member `name` of the trait `id`.
    fn resolve_in_trait(&mut self, id: TraitId, name: &Ident) -> Target {
        let def = &self.env.items[id];
        if let Some(member) = def.members.get(&name.name) {
            return Target::Global(member);
        }
        if !def.members.is_incomplete {
            let mut error = Diagnostic::error(format!("the trait `{}` has no member `{}`", def.name, name.name));
            if self.env.diagnostics.can_afford_advice() && !def.members.by_name.is_empty() {
                let members = def.members.in_order();
                let names = || members.iter().map(|&id| self.env.items[id].name.as_str());
                error = error.help(
                    closest(&name.name, names())
                        .map_or_else(|| format!("it has {}", listing(names())).into(), did_you_mean),
                );
            }
            self.report(error.at(name.span, "not one of its members"));
        }
        Target::Reported
    }

    /// `T.f`: the function `name` from the home module of the type `id`, which is written as `owner`.
    fn resolve_in_type(&mut self, id: TypeId, owner: &Ident, name: &Ident) -> Target {
        let named = match (self.env.items[id].kind, self.env.typed[id].expansion) {
            (TypeKind::Broken, _) => return Target::Reported,
            (_, Some(expansion)) => self.env.types.head(expansion),
            _ => Some(id),
        };
        if is_upper(&name.name) {
            self.report(qualified_by_type(owner, name));
            return Target::Reported;
        }
        // An alias of a tuple or a function has no home but the module that declares the alias.
        let home = self.resolve(|names| names.items.home_module(named.unwrap_or(id)));
        self.resolve(|names| names.member(home, name)).map_or(Target::Reported, Target::Global)
    }

    fn report_unknown_start(&mut self, name: &Ident, is_qualifier: bool) {
        let can_advise = self.env.diagnostics.can_afford_advice();
        if is_upper(&name.name) && is_qualifier {
            self.resolve(|names| names.report_unknown::<TypeId>(name, &[]));
        } else if is_upper(&name.name) {
            self.resolve(|names| names.report_unknown::<VariantId>(name, &[]));
        } else if is_qualifier && can_advise && module_ending_in(&self.env.items, self.module, &name.name).is_some() {
            self.resolve(|names| names.report_unknown_module(&[&name.name], name.span));
        } else {
            let locals: Vec<Name> = self.locals.keys().take_while(|_| can_advise).cloned().collect();
            let locals: Vec<&str> = locals.iter().map(Name::as_str).collect();
            self.resolve(|names| names.report_unknown::<GlobalId>(name, &locals));
        }
    }

    /// A constructor that is not called: a value if it has no fields, and otherwise a function.
    fn infer_constructor(&mut self, id: VariantId, span: Span) -> ExprId {
        let (ty, fields) = self.instantiate_variant(id);
        if fields.is_empty() {
            return self.add(ExprKind::Construct { variant: id, base: None, fields: Vec::new() }, ty, span);
        }
        let function = self.env.types.function(&fields, ty, Effect::PURE);
        self.add(ExprKind::Constructor(id), function, span)
    }
}
