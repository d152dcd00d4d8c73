//! Constructions: matching the arguments of a constructor or message to its fields.

use super::call::Argument;
use super::expected::{Expected, Why};
use super::state::Infer;
use crate::modules::{TypeId, Variant, VariantId};
use crate::parse::ast::{self, Arg, ArgKind, Ident};
use crate::source::{Diagnostic, Span, closest, count, did_you_mean, listing};
use crate::typeck::instantiate::member_types;
use crate::typeck::tree::{ExprId, ExprKind, Fields};
use crate::typeck::types::Ty;

impl Infer<'_> {
    /// A declared type at fresh type arguments.
    pub(super) fn instantiate_type(&mut self, id: TypeId) -> Ty {
        let args = self.env.types.unknowns_for(&self.env.typed[id].params);
        self.env.types.named(id, &args)
    }

    /// The types of the fields of a constructor or message, at the type arguments of `owner`.
    pub(super) fn field_types(&mut self, id: VariantId, owner: Ty) -> Vec<Ty> {
        member_types(self.env, &self.env.typed[id].clone(), owner)
    }

    /// A fresh instance of a constructor's type, and its fields there.
    pub(super) fn instantiate_variant(&mut self, id: VariantId) -> (Ty, Vec<Ty>) {
        let ty = self.instantiate_type(id.owner);
        (ty, self.field_types(id, ty))
    }

    pub(super) fn check_construction(
        &mut self,
        id: VariantId,
        args: &[Arg],
        span: Span,
        mut expected: Option<Expected>,
    ) -> ExprId {
        let (variant, ty) = (self.env.items[id].clone(), self.instantiate_type(id.owner));
        // What an `Err` must hold after a `<-` was decided by that `<-`.
        let is_failure = self.prelude_name(ty) == "Result" && variant.name == "Err";
        let bind = expected.map(|expected| expected.why).filter(|why| is_failure && matches!(why, Why::Bind(_)));
        self.push_result(ty, span, &mut expected);
        let (base, args) = match args {
            [Arg { kind: ArgKind::Spread, value }, rest @ ..] => (Some(self.check_base(value, id, ty)), rest),
            _ => (None, args),
        };
        let types = self.field_types(id, ty);
        let why = |index| bind.unwrap_or(Why::Field { variant: id, index });
        let fields = self.check_fields(&variant, &types, base.is_some(), &Argument::all(args), span, why);
        let value = self.add(ExprKind::Construct { variant: id, base, fields }, ty, span);
        self.conclude(value, expected)
    }

    /// The `base` of `Point(..base, x: 1)`.
    fn check_base(&mut self, base: &ast::Expr, id: VariantId, ty: Ty) -> ExprId {
        let def = &self.env.items[id.owner];
        if def.as_record().is_none() {
            self.report(
                Diagnostic::error(format!("`{}` is not a record, so it cannot be copied with `..`", def.name))
                    .at(base.span, "a record has one constructor, with named fields")
                    .help("take the value apart with `match`, and give every field"),
            );
        }
        self.check(base, ty.into())
    }

    /// Checks `args` as the fields of a constructor or message whose fields have these `types`. A copy may leave some
    /// out.
    pub(super) fn check_fields(
        &mut self,
        variant: &Variant,
        types: &[Ty],
        is_copy: bool,
        args: &[Argument],
        span: Span,
        why: impl Fn(usize) -> Why,
    ) -> Fields {
        if let Some(&spread) = args.iter().find(|arg| *arg.kind() == ArgKind::Spread) {
            let error = Diagnostic::error("`..` stands only before the first argument of a record's constructor");
            self.report(error.at(self.argument_span(spread), "this cannot be spread here"));
            self.abandon(args, span, None);
            return Vec::new();
        }
        let label = |&arg: &Argument| {
            let name = if let ArgKind::Named(name) = arg.kind() { Some(name.clone()) } else { None };
            (name, self.argument_span(arg))
        };
        let labels: Vec<_> = args.iter().map(label).collect();
        let positions = match labels.iter().find(|(name, _)| is_copy && name.is_none()) {
            Some(&(_, span)) => Err(Box::new(
                Diagnostic::error("a copy names the fields that it replaces").at(span, "this needs `name:` before it"),
            )),
            None => self.field_positions(variant, &labels, is_copy, span),
        };
        match positions {
            Ok(positions) => {
                let expect = |index: usize| Expected { ty: types[positions[index]], why: why(positions[index]) };
                let values = self.check_arguments(args, expect);
                positions.into_iter().zip(values).collect()
            }
            Err(error) => {
                self.report(*error);
                self.abandon(args, span, None);
                Vec::new()
            }
        }
    }

    /// Which field each argument or pattern is for, given its name if it has one, and its span.
    pub(super) fn field_positions(
        &self,
        variant: &Variant,
        given: &[(Option<Ident>, Span)],
        may_omit: bool,
        span: Span,
    ) -> Result<Vec<usize>, Box<Diagnostic>> {
        let (title, total) = (&variant.name, variant.arity);
        let fail = |error| Err(Box::new(self.point_at(error, variant.span, "declared here")));
        if given.iter().all(|(name, _)| name.is_none()) {
            if given.len() == total || may_omit && given.len() < total {
                return Ok((0..given.len()).collect());
            }
            let error =
                Diagnostic::error(format!("`{title}` has {}, but is given {}", count(total, "field"), given.len()));
            return fail(match (given.get(total), variant.names.get(given.len())) {
                (Some(extra), _) => error.at(extra.1, "this one is too many"),
                (_, Some(next)) => error.at(span, format!("`{}` is missing", next.name)),
                _ => error.at(span, format!("{} missing", count(total - given.len(), "field"))),
            });
        }
        let (mut positions, mut first_given) = (Vec::new(), vec![None; total]);
        for (name, value_span) in given {
            let Some(name) = name else {
                let error =
                    Diagnostic::error(format!("the fields of `{title}` are given both by name and by position"));
                return Err(Box::new(error.at(*value_span, "this has no name").help("name all of them, or none")));
            };
            let Some(position) = variant.position(&name.name) else { return fail(no_such_field(title, variant, name)) };
            if let Some(first) = first_given[position].replace(name.span) {
                let error = Diagnostic::error(format!("the field `{}` is given twice", name.name));
                return Err(Box::new(error.at(name.span, "given again here").also(first, "first given here")));
            }
            positions.push(position);
        }
        let omitted = variant.names.iter().zip(&first_given).filter(|(_, given)| given.is_none());
        let omitted: Vec<&str> = omitted.map(|(name, _)| name.name.as_str()).collect();
        match omitted[..] {
            [first, ..] if !may_omit => fail(
                Diagnostic::error(format!("this `{title}` lacks {}", listing(omitted.iter().copied())))
                    .at(span, format!("{} missing", count(omitted.len(), "field")))
                    .help(format!("add `{first}: ...`")),
            ),
            _ => Ok(positions),
        }
    }
}

pub fn no_such_field(owner: &str, variant: &Variant, field: &Ident) -> Diagnostic {
    let names = || variant.names.iter().map(|name| name.name.as_str());
    let help = match closest(&field.name, names()) {
        Some(near) => did_you_mean(near),
        None if variant.names.is_empty() => "its fields have no names: they go by position".into(),
        None => format!("it has {}", listing(names())).into(),
    };
    Diagnostic::error(format!("`{owner}` has no field `{}`", field.name))
        .at(field.span, "not one of its fields")
        .help(help)
}
