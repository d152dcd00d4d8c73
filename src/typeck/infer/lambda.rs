//! Lambdas: their parameters come from the expected type, and their arrow from what their bodies call.

use super::expected::{Expected, Frame, Why};
use super::state::Infer;
use crate::parse::ast;
use crate::source::{Diagnostic, Span, count, with_stack};
use crate::typeck::tree::{ExprId, ExprKind, LocalKind};
use crate::typeck::types::{Arrow, Ty, UnifyError};

/// How deep lambdas may nest. The parser's limit is much lower, but it does not see the lambda that each `<-` starts.
const MAX_DEPTH: usize = 100_000;

/// A parameter's pattern and annotation.
pub type Param<'a> = (&'a ast::Pattern, Option<&'a ast::Type>);

pub fn params_of(params: &[ast::Param]) -> Vec<Param<'_>> {
    params.iter().map(|param| (&param.pattern, param.ty.as_ref())).collect()
}

impl Infer<'_> {
    pub(super) fn check_lambda(
        &mut self,
        params: &[ast::Param],
        body: &ast::Expr,
        span: Span,
        expected: Expected,
    ) -> ExprId {
        self.check_function(&params_of(params), span, expected, |this, result| this.check(body, result))
    }

    /// The type of a lambda, as far as its parameters' annotations tell.
    pub(super) fn outline_function(&mut self, params: &[Param]) -> Ty {
        let param_type = |(_, written): &Param| match written {
            Some(written) => self.annotation(written),
            None => self.env.types.unknown(),
        };
        let params: Vec<Ty> = params.iter().map(param_type).collect();
        let (result, effect) = (self.env.types.unknown(), self.env.types.effects.unknown());
        self.env.types.function(&params, result, effect)
    }

    pub(super) fn check_function(
        &mut self,
        params: &[Param],
        span: Span,
        expected: Expected,
        check_body: impl FnOnce(&mut Self, Expected) -> ExprId,
    ) -> ExprId {
        if self.depth >= MAX_DEPTH {
            let title = format!("lambdas are nested more than {MAX_DEPTH} deep");
            self.report(
                Diagnostic::error(title).at(span, "each `<-` starts one").help("split the block into functions"),
            );
            return self.error(span);
        }
        let (ty, arrow, why) = self.expected_arrow(params, span, expected);
        let outer = self.frame;
        self.frame = Frame { effect: arrow.effect, why: Some(why), ..outer };
        self.depth += 1;
        let kind = self.scoped(|this| {
            let types = params.iter().zip(&arrow.params).map(|(param, &ty)| (param.0, this.param_type(param, ty, why)));
            let patterns: Vec<_> = types.collect();
            let params = this.bind_irrefutable(&patterns, LocalKind::Param);
            let body = with_stack(|| check_body(this, Expected { ty: arrow.result, why }));
            ExprKind::Lambda { params, body }
        });
        self.depth -= 1;
        self.frame = outer;
        self.add(kind, ty, span)
    }

    /// The function type that the lambda is to have, and the reason for its parts.
    fn expected_arrow(&mut self, params: &[Param], span: Span, expected: Expected) -> (Ty, Arrow, Why) {
        match self.env.types.arrow(expected.ty) {
            Some(arrow) if arrow.params.len() == params.len() => return (expected.ty, arrow, expected.why),
            Some(arrow) => self.report(self.wrong_parameter_count(params, &arrow, span, expected)),
            None if self.env.types.is_error(expected.ty) => {}
            None => {
                let ty = self.outline_function(params);
                match (self.env.types.unify(ty, expected.ty), self.env.types.arrow(ty)) {
                    (Ok(()), Some(arrow)) => return (ty, arrow, Why::Inferred),
                    (outcome, _) => {
                        let error = self.mismatch(outcome.err().unwrap_or(UnifyError::Shape), ty, span, expected);
                        self.report(error);
                    }
                }
            }
        }
        let effect = self.env.types.effects.unknown();
        (Ty::ERROR, Arrow { params: vec![Ty::ERROR; params.len()], result: Ty::ERROR, effect }, Why::Inferred)
    }

    /// The type that a parameter has inside the lambda, when callers pass it a `passed`.
    fn param_type(&mut self, (_, written): &Param, passed: Ty, why: Why) -> Ty {
        let Some(written) = written else { return passed };
        let annotated = self.annotation(written);
        if self.env.types.unify(annotated, passed).is_err() {
            let [annotated, shown] = self.env.show_types([annotated, passed]);
            let is_bind = matches!(why, Why::Bind(_));
            let subject = if is_bind { "this `<-` gives" } else { "this parameter is passed" };
            let error = Diagnostic::error(format!("{subject} `{shown}`, not `{annotated}`"))
                .at(written.span, "annotated here")
                .help("correct the annotation, or leave it out");
            self.report_about(
                &[passed],
                if is_bind { error } else { self.explain(error, Expected { ty: passed, why }) },
            );
            return Ty::ERROR;
        }
        annotated
    }

    fn wrong_parameter_count(&self, params: &[Param], arrow: &Arrow, span: Span, expected: Expected) -> Diagnostic {
        let (has, needs) = (count(params.len(), "parameter"), count(arrow.params.len(), "parameter"));
        let head = params.first().zip(params.last()).map_or(span, |(first, last)| first.0.span.to(last.0.span));
        let error = Diagnostic::error(format!("this lambda has {has}, but a function of {needs} is expected"))
            .at(head, format!("expected `{}`", self.env.show_type(expected.ty)));
        let name = |pattern: &ast::Pattern| match &pattern.kind {
            ast::PatternKind::Name(name) => name.to_string(),
            _ => "_".into(),
        };
        let names =
            |patterns: &mut dyn Iterator<Item = &ast::Pattern>| patterns.map(name).collect::<Vec<_>>().join(", ");
        let error = self.explain(error, expected);
        // Where the type is written beside the lambda, that is as likely to be the mistake.
        let is_written = matches!(expected.why, Why::Signature(_) | Why::Annotation(_));
        let written_as =
            |types: &[Ty]| types.iter().take(8).map(|&ty| self.env.show_type(ty)).collect::<Vec<_>>().join(", ");
        let as_one_tuple =
            || format!("a function of one tuple has the type `(({})) => ...`", written_as(&arrow.params));
        match (&arrow.params[..], params) {
            (&[only], _) if self.env.types.is_tuple_of(only, params.len()) => {
                let names = names(&mut params.iter().map(|param| param.0));
                let error = error.help(format!("it is passed one tuple: take that apart with `(({names})) => ...`"));
                let separate = written_as(self.env.types.parts_of(only));
                if is_written {
                    error.help(format!("a function of {has} has the type `({separate}) => ...`"))
                } else {
                    error
                }
            }
            (_, [(ast::Pattern { kind: ast::PatternKind::Tuple(items), .. }, _)])
                if items.len() == arrow.params.len() =>
            {
                let names = names(&mut items.iter());
                let error = error.help(format!("it is passed separate arguments: write `({names}) => ...`"));
                if is_written { error.help(as_one_tuple()) } else { error }
            }
            ([_, _, ..], [_]) if is_written => {
                error.help(as_one_tuple()).help(format!("otherwise give the lambda {needs}: functions are not curried"))
            }
            ([_], [_, _, ..]) if self.env.types.arrow(arrow.result).is_some() => {
                error.help("functions are not curried: the type of one with two parameters is `(A, B) => C`")
            }
            _ => error,
        }
    }
}
