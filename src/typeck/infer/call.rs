//! Calls and constructions: matching arguments to parameters and fields, and checking them.

use super::Infer;
use super::expect::{Expected, Why};
use super::expr::without_parens;
use super::lambda::Param;
use crate::parse::ast::{self, Arg, ArgKind, Ident};
use crate::source::{Diagnostic, Span};
use crate::typeck::display::{count, listing};
use crate::typeck::items::{Variant, VariantId};
use crate::typeck::suggest::{closest, did_you_mean};
use crate::typeck::tree::{ExprId, ExprKind, Fields};
use crate::typeck::types::{Arrow, Shape, Ty, TypeId};

#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Written(&'a ArgKind, &'a ast::Expr),
    /// One that was checked while its lookup waited.
    Checked(&'a ArgKind, ExprId),
    /// The rest of a block after the `<-` at `span`, as a lambda.
    Rest {
        param: Param<'a>,
        statements: &'a [ast::Statement],
        span: Span,
    },
}

impl<'a> Argument<'a> {
    pub fn all(args: &'a [Arg]) -> Vec<Self> {
        args.iter().map(|arg| Self::Written(&arg.kind, &arg.value)).collect()
    }

    pub fn kind(self) -> &'a ArgKind {
        match self {
            Self::Written(kind, _) | Self::Checked(kind, _) => kind,
            Self::Rest { .. } => &ArgKind::Positional,
        }
    }

    fn is_lambda(self) -> bool {
        match self {
            Self::Written(_, expr) => matches!(without_parens(expr).kind, ast::ExprKind::Lambda { .. }),
            Self::Checked(..) => false,
            Self::Rest { .. } => true,
        }
    }
}

impl Infer<'_> {
    fn argument_span(&self, argument: Argument) -> Span {
        match argument {
            Argument::Written(_, expr) => expr.span,
            Argument::Checked(_, id) => self.span_of(id),
            Argument::Rest { span, .. } => span,
        }
    }

    fn check_argument(&mut self, argument: Argument, expected: Expected) -> ExprId {
        match argument {
            Argument::Written(_, expr) => self.check(expr, expected),
            Argument::Checked(_, id) => self.coerce(id, expected),
            Argument::Rest { param, statements, span } => {
                self.check_function(&[param], span, expected, |this, result| this.check_block(statements, span, result))
            }
        }
    }

    /// Checks each argument against `expect` of its position, the lambdas after the others.
    pub(super) fn check_arguments(&mut self, args: &[Argument], expect: impl Fn(usize) -> Expected) -> Vec<ExprId> {
        let mut checked = vec![None; args.len()];
        for lambdas in [false, true] {
            for (index, &arg) in args.iter().enumerate().filter(|(_, arg)| arg.is_lambda() == lambdas) {
                checked[index] = Some(self.check_argument(arg, expect(index)));
            }
        }
        checked.into_iter().flatten().collect()
    }

    /// Gives up on a call that has been reported, but still looks for mistakes inside its arguments.
    pub(super) fn abandon(&mut self, args: &[Argument], span: Span, expected: Option<Expected>) -> ExprId {
        self.check_arguments(args, |_| Ty::ERROR.into());
        let error = self.error(span);
        self.conclude(error, expected)
    }

    pub(super) fn check_call(
        &mut self,
        callee: ExprId,
        args: &[Argument],
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        self.check_application(callee, None, args, span, expected)
    }

    /// A call, whose first argument is `receiver` if it was written as a method.
    pub(super) fn check_application(
        &mut self,
        callee: ExprId,
        receiver: Option<ExprId>,
        args: &[Argument],
        span: Span,
        mut expected: Option<Expected>,
    ) -> ExprId {
        let skipped = usize::from(receiver.is_some());
        let Some(arrow) = self.callable(callee, skipped, args, span) else { return self.abandon(args, span, expected) };
        let param = |index| Expected { ty: arrow.params[index], why: Why::Argument { callee, index } };
        let receiver = receiver.map(|receiver| self.coerce(receiver, param(0)));
        if !self.would_hinder_conversion(&arrow, skipped, args, expected) {
            self.push_result(arrow.result, span, &mut expected);
        }
        let args = receiver.into_iter().chain(self.check_arguments(args, |index| param(index + skipped))).collect();
        self.perform(arrow.effect, span, Some(callee));
        let call = self.add(ExprKind::Call { callee, args, method: receiver.is_some() }, arrow.result, span);
        self.conclude(call, expected)
    }

    /// Meets the expectation before the arguments are checked, where that tells them something.
    pub(super) fn push_result(&mut self, result: Ty, span: Span, expected: &mut Option<Expected>) {
        if let Some(wanted) = expected.take_if(|wanted| self.should_push(result, *wanted)) {
            self.meet(result, span, wanted);
        }
    }

    /// In `first(printers)` where an interface is expected, the result can convert but the list cannot.
    fn would_hinder_conversion(
        &mut self,
        arrow: &Arrow,
        skipped: usize,
        args: &[Argument],
        expected: Option<Expected>,
    ) -> bool {
        if !(expected.is_some_and(|wanted| self.is_interface(wanted.ty)) && self.env.types.is_unknown(arrow.result)) {
            return false;
        }
        let (types, result) = (&mut self.env.types, arrow.result);
        args.iter().zip(&arrow.params[skipped..]).any(|(arg, &param)| {
            let exists = matches!(arg, Argument::Written(_, ast::Expr { kind, .. })
                if matches!(kind, ast::ExprKind::Name(_) | ast::ExprKind::Postfix { .. }));
            exists && !types.is_unknown(param) && types.variables_of(param).contains(&types.find(result))
        })
    }

    /// The callee's type if it can take these arguments after `skipped` others, or none once that is reported.
    fn callable(&mut self, callee: ExprId, skipped: usize, args: &[Argument], span: Span) -> Option<Arrow> {
        let (ty, arity) = (self.type_of(callee), skipped + args.len());
        if self.env.types.is_unknown(ty) {
            let params: Vec<Ty> = (0..arity).map(|_| self.env.types.unknown()).collect();
            let (result, effect) = (self.env.types.unknown(), self.env.types.effects.unknown());
            let function = self.env.types.function(&params, result, effect);
            _ = self.env.types.unify(ty, function);
        }
        let labelled = args.iter().find(|arg| *arg.kind() != ArgKind::Positional);
        let error = match (self.env.types.arrow(ty), labelled) {
            _ if self.env.types.is_error(ty) => return None,
            (None, _) => Diagnostic::error(format!("{} is not a function", self.describe(callee)))
                .at(self.span_of(callee), format!("its type is `{}`", self.env.show_type(ty)))
                .help(if args.is_empty() {
                    "remove the `()`"
                } else {
                    "is a `,` or an operator missing before the `(`?"
                }),
            (Some(_), Some(&labelled)) => Diagnostic::error("a function takes its arguments by position")
                .at(self.argument_span(labelled), "only a constructor takes `name: value` and `..value`"),
            (Some(arrow), None) if arrow.params.len() == arity => return Some(arrow),
            (Some(arrow), None) => self.wrong_argument_count(callee, &arrow, skipped, args, span),
        };
        self.report(error);
        None
    }

    fn wrong_argument_count(
        &self,
        callee: ExprId,
        arrow: &Arrow,
        skipped: usize,
        args: &[Argument],
        span: Span,
    ) -> Diagnostic {
        let (takes, given) = (arrow.params.len(), skipped + args.len());
        let title = format!("{} takes {}, but is given {given}", self.describe(callee), count(takes, "argument"));
        let error = match (args.get(takes.saturating_sub(skipped)), arrow.params.get(given)) {
            (Some(&extra), _) => Diagnostic::error(title).at(self.argument_span(extra), "this one is too many"),
            (_, Some(&next)) => {
                Diagnostic::error(title).at(span, format!("the next should be `{}`", self.env.show_type(next)))
            }
            _ => Diagnostic::error(title).at(span, "the receiver counts as one"),
        };
        let error = self.point_at_callee(error, callee);
        match arrow.params[..] {
            [only] if matches!(self.env.types.shape(only), Shape::Tuple(items) if items.count() == given) => {
                error.help("it takes one tuple: put another pair of brackets round the arguments")
            }
            _ if given < takes && given > 0 => error.help("pass them all; to pass the rest later, write a lambda"),
            _ => error,
        }
    }

    /// A declared type at fresh type arguments.
    pub(super) fn instantiate_type(&mut self, id: TypeId) -> Ty {
        let args = self.env.unknowns_for(&self.env.items[id].params.clone());
        self.env.types.named(id, &args)
    }

    /// A fresh instance of a constructor's type, and its fields there.
    pub(super) fn instantiate_variant(&mut self, id: VariantId) -> (Ty, Vec<Ty>) {
        let ty = self.instantiate_type(id.owner);
        (ty, self.env.member_types(&self.env.items[id].clone().fields, ty))
    }

    pub(super) fn check_construction(
        &mut self,
        id: VariantId,
        args: &[Arg],
        span: Span,
        mut expected: Option<Expected>,
    ) -> ExprId {
        let (variant, ty) = (self.env.items[id].clone(), self.instantiate_type(id.owner));
        self.push_result(ty, span, &mut expected);
        let (base, args) = match args {
            [Arg { kind: ArgKind::Spread, value }, rest @ ..] => (Some(self.check_base(value, id, ty)), rest),
            _ => (None, args),
        };
        let why = |index| Why::Field { variant: id, index };
        let fields = self.check_fields(&variant, ty, base.is_some(), &Argument::all(args), span, why);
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

    /// Checks `args` as the fields of a constructor or message of `owner`. A copy may leave some out.
    pub(super) fn check_fields(
        &mut self,
        variant: &Variant,
        owner: Ty,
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
                let types = self.env.member_types(&variant.fields, owner);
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
        let (title, total) = (&variant.name, variant.fields.len());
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
        None => format!("it has {}", listing(names())),
    };
    Diagnostic::error(format!("`{owner}` has no field `{}`", field.name))
        .at(field.span, "not one of its fields")
        .help(help)
}
