//! Calls: matching arguments to parameters, and checking them.

use super::expected::{Expected, Why};
use super::lambda::Param;
use super::state::Infer;
use crate::modules::PRELUDE;
use crate::parse::ast::{self, Arg, ArgKind};
use crate::source::{Diagnostic, Span, count};
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::{Arrow, Ty};

#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Written(&'a ArgKind, &'a ast::Expr),
    /// One that was checked earlier, when its lookup was deferred.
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
            Self::Written(_, expr) => expr.is_lambda(),
            Self::Checked(..) => false,
            Self::Rest { .. } => true,
        }
    }
}

impl Infer<'_> {
    fn is_printing(&self, callee: ExprId) -> bool {
        let ExprKind::Global(id, _) = self.env.tree[callee].kind else { return false };
        self.env.items[id].module == PRELUDE && self.env.items[id].name.contains("print")
    }

    pub(super) fn argument_span(&self, argument: Argument) -> Span {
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

    /// Checks each argument against what `expect` gives for its position. The lambdas go last, so that the other
    /// arguments can decide the types of their parameters.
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
        let Some(arrow) = self.callable(callee, skipped, args, span) else { return self.abandon(&[], span, expected) };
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

    /// Unifies a call's `result` with the expected type before the arguments are checked, if that tells them something.
    /// The expectation is then used up.
    pub(super) fn push_result(&mut self, result: Ty, span: Span, expected: &mut Option<Expected>) {
        if let Some(wanted) = expected.take_if(|wanted| self.should_push(result, *wanted)) {
            self.meet(result, span, wanted);
        }
    }

    /// Whether pushing an expected interface into the arguments would refuse a good call. In `first(printers)`, the
    /// result can be converted to the interface, but the existing list `printers` cannot.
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
            let is_existing_value = matches!(arg, Argument::Written(_, ast::Expr { kind, .. })
                if matches!(kind, ast::ExprKind::Name(_) | ast::ExprKind::Postfix { .. }));
            is_existing_value && !types.is_unknown(param) && types.variables_of(param).contains(&types.find(result))
        })
    }

    /// The callee's type if it can take these arguments after `skipped` others, If it cannot, that is reported, and the
    /// arguments are checked for mistakes of their own.
    pub(super) fn callable(&mut self, callee: ExprId, skipped: usize, args: &[Argument], span: Span) -> Option<Arrow> {
        let (ty, arity) = (self.type_of(callee), skipped + args.len());
        // To be called with so many arguments is all that is known of it so far.
        if self.env.types.is_unknown(ty) {
            let params: Vec<Ty> = (0..arity).map(|_| self.env.types.unknown()).collect();
            let (result, effect) = (self.env.types.unknown(), self.env.types.effects.unknown());
            let function = self.env.types.function(&params, result, effect);
            _ = self.env.types.unify(ty, function);
        }
        let labelled = args.iter().find(|arg| *arg.kind() != ArgKind::Positional);
        let arrow = self.env.types.arrow(ty);
        let fitting = arrow.as_ref().filter(|arrow| labelled.is_none() && arrow.params.len() == arity);
        let early_lambda = fitting.and_then(|arrow| self.early_lambda(&arrow.params[skipped..], args));
        if fitting.is_some() && early_lambda.is_none() {
            return arrow;
        }
        let checked = self.check_arguments(args, |_| Ty::ERROR.into());
        let error = match (arrow, labelled, early_lambda) {
            _ if self.env.types.is_error(ty) => return None,
            (None, ..) => self.not_a_function(callee, args),
            (_, Some(&labelled), _) => Diagnostic::error("a function takes its arguments by position")
                .at(self.argument_span(labelled), "only a constructor takes `name: value` and `..value`"),
            (.., Some(lambda)) => {
                let error = Diagnostic::error(format!("{} takes its function last", self.describe(callee)))
                    .at(self.argument_span(lambda), "this lambda comes too early")
                    .help("move it to the end of the arguments");
                self.point_at_callee(error, callee)
            }
            (Some(arrow), ..) => self.wrong_argument_count(callee, &arrow, skipped, &checked, span),
        };
        self.report(error);
        None
    }

    fn not_a_function(&self, callee: ExprId, args: &[Argument]) -> Diagnostic {
        let error = Diagnostic::error(format!("{} is not a function", self.describe(callee)))
            .at(self.span_of(callee), format!("its type is `{}`", self.env.show_type(self.type_of(callee))));
        match (self.advise_hidden_function(callee), &self.env.tree[callee].kind) {
            (Some(advice), &ExprKind::Local(id)) => error.also(self.env.tree[id].span, "bound here").help(advice),
            (Some(advice), _) => error.help(advice),
            _ if args.is_empty() => error.help("remove the `()`"),
            _ => error.help("is a `,` or an operator missing before the `(`?"),
        }
    }

    /// A lambda that stands where data is wanted, in a call whose last parameter is a function and gets no lambda.
    fn early_lambda<'a>(&self, params: &[Ty], args: &[Argument<'a>]) -> Option<Argument<'a>> {
        let types = &self.env.types;
        let is_early = |&(arg, &param): &(&Argument, &Ty)| arg.is_lambda() && types.head(param).is_some();
        let (lambda, _) = args.iter().zip(params).find(is_early)?;
        (types.arrow(*params.last()?).is_some() && !args.last()?.is_lambda()).then_some(*lambda)
    }

    fn wrong_argument_count(
        &self,
        callee: ExprId,
        arrow: &Arrow,
        skipped: usize,
        args: &[ExprId],
        span: Span,
    ) -> Diagnostic {
        let (takes, given) = (arrow.params.len(), skipped + args.len());
        let title = format!("{} takes {}, but is given {given}", self.describe(callee), count(takes, "argument"));
        let error = match (args.get(takes.saturating_sub(skipped)), arrow.params.get(given)) {
            (Some(&extra), _) => Diagnostic::error(title).at(self.span_of(extra), "this one is too many"),
            (_, Some(&next)) => {
                Diagnostic::error(title).at(span, format!("the next should be `{}`", self.env.show_type(next)))
            }
            _ => Diagnostic::error(title).at(span, "the receiver counts as one"),
        };
        let error = self.point_at_callee(error, callee);
        match arrow.params[..] {
            [only] if self.env.types.is_tuple_of(only, given) => {
                error.help("it takes one tuple: put another pair of brackets round the arguments")
            }
            [_] if self.is_printing(callee) && given == 0 => error.help("for an empty line, pass `\"\"`"),
            [_] if self.is_printing(callee) => error.help("put the values in one string: `\"${a} ${b}\"`"),
            _ if given == 1 && args.iter().any(|&arg| self.env.types.is_tuple_of(self.type_of(arg), takes)) => {
                error.help(self.advise_untupling(&arrow.params))
            }
            _ if given < takes && given > 0 => error.help("pass them all; to pass the rest later, write a lambda"),
            _ => error,
        }
    }
}
