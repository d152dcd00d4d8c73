//! The lookups other than methods that depend on the receiver's type: `e.x`, `e.0` and `e[i]`.

use super::call::Argument;
use super::construct::no_such_field;
use super::expected::Expected;
use super::state::{Infer, Lookup};
use crate::modules::{GlobalId, TypeKind, advise_member};
use crate::parse::ast::{self, ArgKind, Ident};
use crate::source::{Diagnostic, Span, count};
use crate::typeck::instantiate::member_type;
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::{Shape, Ty};

impl Infer<'_> {
    /// The position and type of the field `name`, if `ty` is a record whose fields are visible and has one.
    pub(super) fn visible_field(&mut self, ty: Ty, name: &str) -> Option<(usize, Ty)> {
        let id = self.env.types.head(ty).filter(|&id| self.env.items.is_transparent(self.module, id))?;
        let position = self.env.items[id].as_record()?.position(name)?;
        Some((position, member_type(self.env, self.env.typed[id].fields[0][position], ty)))
    }

    pub(super) fn check_field(
        &mut self,
        receiver: ExprId,
        name: &Ident,
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let ty = self.type_of(receiver);
        if let Some(notes) = &mut self.env.notes {
            notes.receivers.push((name.span, ty, self.module));
        }
        if self.env.types.is_unknown(ty) {
            return self.defer(Lookup::Field(name.clone()), receiver, &[], span, expected);
        }
        let Some((position, field)) = self.visible_field(ty, &name.name) else {
            if !self.env.types.is_error(ty) {
                let error = self.hidden_module(receiver, name).unwrap_or_else(|| self.missing_field(ty, name));
                self.report_about(&[ty], error);
            }
            return self.abandon(&[], span, expected);
        };
        let value = self.add(ExprKind::Field(receiver, position), field, span);
        self.conclude(value, expected)
    }

    fn missing_field(&mut self, ty: Ty, field: &Ident) -> Diagnostic {
        let (shown, name) = (self.env.show_type(ty), &field.name);
        let error = Diagnostic::error(format!("`{shown}` has no field `{name}`")).at(field.span, "not a record");
        let Some(id) = self.env.types.head(ty) else {
            let is_tuple = matches!(self.env.types.shape(ty), Shape::Tuple(_));
            let help = is_tuple.then(|| "a tuple's items are `.0`, `.1` and so on".into());
            return help.or_else(|| self.advise_calling(ty)).into_iter().fold(error, Diagnostic::help);
        };
        let home = self.resolve(|names| names.items.home_module(id));
        let is_method = self.env.items.visible_member::<GlobalId>(self.module, home, name).is_some()
            || self.env.items.prelude_member::<GlobalId>(self.module, name).is_some()
            || !self.env.members_for(self.module, ty, name).is_empty();
        let def = &self.env.items[id];
        let holder = def.variants.iter().find(|variant| variant.position(name).is_some());
        match (def.as_record(), holder) {
            _ if is_method => error.at(field.span, "this is a method").help(format!("call it: `.{name}()`")),
            (_, Some(_)) if !self.env.items.is_transparent(self.module, id) => {
                let module = &self.env.items[def.module].name;
                let error =
                    Diagnostic::error(format!("the fields of `{}` are private to the module `{module}`", def.name));
                self.point_at(error.at(field.span, "used from another module"), def.span, "declared `private` here")
            }
            (Some(record), _) if self.env.items.is_transparent(self.module, id) => {
                self.point_at(no_such_field(&def.name, record, field), def.span, "declared here")
            }
            (None, Some(variant)) if def.kind == TypeKind::Data => error
                .at(field.span, format!("`{}` has several constructors", def.name))
                .help(format!("use `match`, with `case {}({name}: {name}, ..)`", variant.name)),
            _ if def.kind == TypeKind::Process => error.help("a process keeps its state to itself: send it a message"),
            _ => advise_member::<GlobalId>(&self.env.items, self.module, home, name)
                .into_iter()
                .fold(error, Diagnostic::help),
        }
    }

    /// For a function that stands where its result was meant, before a `.` or a `[`.
    pub(super) fn advise_calling(&self, receiver: Ty) -> Option<String> {
        let brackets = if self.env.types.arrow(receiver)?.params.is_empty() { "`()`" } else { "its arguments" };
        Some(format!("what comes before is a function: call it first, with {brackets}"))
    }

    pub(super) fn check_tuple_item(
        &mut self,
        receiver: ExprId,
        index: usize,
        suffix: Span,
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let ty = self.type_of(receiver);
        let label = match self.env.types.shape(ty) {
            Shape::Unknown(_) => return self.defer(Lookup::TupleItem(index, suffix), receiver, &[], span, expected),
            Shape::Error => return self.abandon(&[], span, expected),
            Shape::Tuple(items) if index < items.count() => {
                let value = self.add(ExprKind::Field(receiver, index), self.env.types.parts(items)[index], span);
                return self.conclude(value, expected);
            }
            Shape::Tuple(items) => format!("its {} are `.0` to `.{}`", count(items.count(), "item"), items.count() - 1),
            _ => "only a tuple has numbered items".into(),
        };
        self.report(
            Diagnostic::error(format!("`{}` has no item `.{index}`", self.env.show_type(ty))).at(suffix, label),
        );
        self.abandon(&[], span, expected)
    }

    pub(super) fn check_index(
        &mut self,
        receiver: ExprId,
        index: &ast::Expr,
        suffix: Span,
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        self.check_at(receiver, &[Argument::Written(&ArgKind::Positional, index)], suffix, span, expected)
    }

    /// `receiver[index]`, whose brackets are at `suffix`.
    pub(super) fn check_at(
        &mut self,
        receiver: ExprId,
        index: &[Argument],
        suffix: Span,
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let ty = self.type_of(receiver);
        if self.env.types.is_unknown(ty) {
            return self.defer(Lookup::Index(suffix), receiver, index, span, expected);
        }
        let home = self.home_of(ty);
        if let Some(at) = home.and_then(|home| self.function_of(home, "at")) {
            let mention = self.mention(at, suffix);
            let callee = self.commit(mention);
            return self.check_application(callee, Some(receiver), index, span, expected);
        }
        let error = Diagnostic::error(format!("`{}` cannot be indexed", self.env.show_type(ty)));
        match (self.env.types.shape(ty), home) {
            (Shape::Error, _) => {}
            (Shape::Tuple(_), _) => {
                self.report(error.at(suffix, "this is a tuple").help("its items are `.0`, `.1` and so on"))
            }
            _ if let Some(help) = self.advise_calling(ty) => {
                self.report(error.at(suffix, "not a collection").help(help))
            }
            (Shape::Named(id, _), _) if self.env.items[id].as_record().is_some() => {
                self.report(error.at(suffix, "this is a record").help("a field is read by its name, as in `point.x`"))
            }
            (_, Some(home)) => {
                let label = format!("its home module `{}` has no function `at`", self.env.items[home].name);
                self.report(error.at(suffix, label));
            }
            _ => self.report_about(&[ty], error.at(suffix, "it has no home module to give it a function `at`")),
        }
        self.abandon(index, span, expected)
    }
}
