//! `x <- e`, which is checked as the call `e.flatMap(x => { the rest of the block })`.
//!
//! The user never wrote that call, so its errors must not speak of `flatMap` or of a lambda. Each `<-` is recorded as a
//! `Bind`. When the rest of the block then has the wrong type, the `blame` functions word the error in terms of the
//! statements: "one block cannot use `<-` on both `Option` and `Result`".

use super::call::Argument;
use super::expected::{Bind, Expected, Why};
use super::state::Infer;
use crate::source::{Diagnostic, Span};
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::{Level, Ty};

/// The part of a block that disagrees with a `<-`.
#[derive(Clone, Copy, PartialEq)]
enum Culprit {
    Bind,
    Result,
}

impl Infer<'_> {
    /// The statement at `span`, which calls `callee` with `receiver` and the rest of the block.
    pub(super) fn check_bind(
        &mut self,
        callee: ExprId,
        receiver: ExprId,
        rest: &[Argument],
        span: Span,
        mut expected: Option<Expected>,
    ) -> ExprId {
        let Some(arrow) = self.callable(callee, 1, rest, span) else { return self.abandon(&[], span, expected) };
        let receiver = self.coerce(receiver, Expected { ty: arrow.params[0], why: Why::Argument { callee, index: 0 } });
        let next = self.env.types.arrow(arrow.params[1]);
        let gives = next.as_ref().map_or(Ty::ERROR, |next| next.result);
        let bind = self.start_bind(receiver, gives, span, expected);
        if expected.is_some_and(|wanted| !self.block_can_be(arrow.result, receiver, wanted)) {
            // It is not known which kind was meant, so the rest is checked without any expected result.
            let effect = self.env.types.effects.unknown();
            let lenient = next.map_or(Ty::ERROR, |next| self.env.types.function(&next.params, Ty::ERROR, effect));
            if let [Argument::Rest { .. }] = rest {
                self.check_arguments(rest, |_| lenient.into());
            }
            return self.error(span);
        }
        let is_pure = next.is_some_and(|next| self.env.types.effects.limit(next.effect) == Level::Pure);
        let purity = if is_pure { Some(Why::Bind(callee)) } else { self.reason_for_purity() };
        self.binds.insert(callee, Bind { purity, ..bind });
        self.push_result(arrow.result, span, &mut expected);
        let continuation = Expected { ty: arrow.params[1], why: Why::Bind(callee) };
        let rest = if let [Argument::Checked(_, lambda)] = *rest {
            if self.blame_checked_rest(lambda, continuation, span) {
                return self.error(span);
            }
            let checked = self.check_arguments(rest, |_| continuation);
            self.perform(arrow.effect, span, Some(callee));
            checked
        } else {
            // In this order, an effect in the rest is blamed where it stands.
            self.perform(arrow.effect, span, Some(callee));
            self.check_arguments(rest, |_| continuation)
        };
        let args = std::iter::once(receiver).chain(rest).collect();
        let call = self.add(ExprKind::Call { callee, args, method: true }, arrow.result, span);
        self.conclude(call, expected)
    }

    /// Why the current code must be pure. For the rest of a block after `<-`, the reason is usually the outer
    /// function's.
    pub(super) fn reason_for_purity(&self) -> Option<Why> {
        match self.frame.why {
            Some(Why::Bind(callee)) => self.binds[&callee].purity,
            why => why,
        }
    }

    /// Describes a `<-` for later messages. One that follows another in its block inherits that one's reasons.
    fn start_bind(&self, receiver: ExprId, rest: Ty, span: Span, expected: Option<Expected>) -> Bind {
        let own = Bind {
            span,
            source: self.type_of(receiver),
            rest,
            origin: Why::Inferred,
            purity: None,
            is_reported: false,
        };
        let Some(wanted) = expected.filter(|wanted| !self.env.types.is_unknown(wanted.ty)) else { return own };
        let Why::Bind(earlier) = wanted.why else { return Bind { origin: wanted.why, ..own } };
        let earlier = self.binds[&earlier];
        // After `x <- Ok(1)`, it is the next `<-` that decides the type of the errors.
        let is_open = self.error_type(wanted.ty).is_some_and(|error| self.env.types.is_unknown(error));
        if is_open { Bind { origin: earlier.origin, ..own } } else { Bind { rest, ..earlier } }
    }

    /// The `e` of a `Result[a, e]`.
    fn error_type(&self, ty: Ty) -> Option<Ty> {
        self.env.types.parts_of(ty).get(1).copied().filter(|_| self.prelude_name(ty) == "Result")
    }

    /// Whether a block whose `<-` on `receiver` makes it a `result` can be what is wanted. If not, that is reported.
    fn block_can_be(&mut self, result: Ty, receiver: ExprId, wanted: Expected) -> bool {
        if self.env.types.is_error(wanted.ty) {
            return false;
        }
        if self.env.types.could_unify(result, wanted.ty) || self.as_interface(result, wanted.ty).is_some() {
            return true;
        }
        let (source, span) = (self.type_of(receiver), self.span_of(receiver));
        if !self.blame(Culprit::Bind, source, span, wanted) {
            let [found, block] = self.env.show_types([source, wanted.ty]);
            let error = Diagnostic::error(format!("a block that must give `{block}` cannot use `<-` on `{found}`"))
                .at(span, format!("this is `{found}`"))
                .note("a block with `<-` gives the kind of value that the `<-` is on");
            let mut error = self.explain(error, wanted);
            error.help.extend(self.advise_other_kind(source, wanted.ty));
            self.report(error);
        }
        false
    }

    /// Reports the value at `span` if it is of another kind than a `<-` before it, and says whether it is.
    pub(super) fn blame_result(&mut self, actual: Ty, span: Span, expected: Expected) -> bool {
        self.blame(Culprit::Result, actual, span, expected)
    }

    /// Like `blame_result`, where the `<-` at `span` was deferred, so the rest has already been checked as a `lambda`.
    fn blame_checked_rest(&mut self, lambda: ExprId, expected: Expected, span: Span) -> bool {
        let types = &mut self.env.types;
        let (Some(has), Some(needs)) = (types.arrow(self.env.tree[lambda].ty), types.arrow(expected.ty)) else {
            return false;
        };
        if let ([used], [given]) = (&has.params[..], &needs.params[..])
            && !types.could_unify(*used, *given)
        {
            let [used, given] = self.env.show_types([*used, *given]);
            let error = Diagnostic::error(format!("this `<-` gives `{given}`, not `{used}`"));
            self.report(error.at(span, format!("the rest of the block needs `{used}`")));
            return true;
        }
        let ExprKind::Lambda { body, .. } = self.env.tree[lambda].kind else { return false };
        let (culprit, span) = match self.env.tree[body].kind {
            ExprKind::Block { result: Some(last), .. } => match &self.env.tree[last].kind {
                ExprKind::Call { callee, args, .. } if self.binds.contains_key(callee) => {
                    (Culprit::Bind, self.span_of(args[0]))
                }
                _ => (Culprit::Result, self.span_of(last)),
            },
            _ => return false,
        };
        !self.env.types.could_unify(has.result, needs.result)
            && self.blame(culprit, has.result, span, expected.part(needs.result))
    }

    /// If `actual` is not the kind of value that a `<-` requires here, reports that and returns true.
    fn blame(&mut self, culprit: Culprit, actual: Ty, span: Span, Expected { ty: wanted, why }: Expected) -> bool {
        let Why::Bind(callee) = why else { return false };
        let (bind, errors) = (self.binds[&callee], self.error_type(wanted).zip(self.error_type(actual)));
        let types = &mut self.env.types;
        let errors = errors.filter(|&(wanted, actual)| !types.could_unify(wanted, actual));
        let is_kind = types.head(wanted).is_some() && types.head(wanted) == types.head(bind.source);
        let differs = errors.is_some() || types.head(actual) != types.head(wanted);
        if !(is_kind && differs && types.find(wanted) == types.find(bind.rest)) {
            return false;
        }
        // The branches of one `if` or `match` are one result.
        if !bind.is_reported {
            self.binds.insert(callee, Bind { is_reported: true, ..bind });
            let error = self.disagreement(culprit, actual, span, bind, errors);
            self.report(error);
        }
        true
    }

    fn disagreement(
        &mut self,
        culprit: Culprit,
        actual: Ty,
        span: Span,
        bind: Bind,
        errors: Option<(Ty, Ty)>,
    ) -> Diagnostic {
        let [found, source] = self.env.show_types([actual, bind.source]);
        let kind = |shown: &str| shown.split('[').next().unwrap_or_default().to_owned();
        let title = match (errors, culprit) {
            (Some(errors), _) => {
                let [first, other] = self.env.show_types(errors.into());
                format!("the errors of this block differ: `{first}` and `{other}`")
            }
            (_, Culprit::Bind) => {
                format!("one block cannot use `<-` on both `{}` and `{}`", kind(&source), kind(&found))
            }
            (_, Culprit::Result) => {
                format!("a block with `<-` on `{0}` must end in `{0}` too, not in `{found}`", kind(&source))
            }
        };
        let error = Diagnostic::error(title)
            .at(span, format!("this is `{found}`"))
            .also(bind.span, format!("this `<-` is on `{source}`"));
        let mut error = self.explain(error, Expected { ty: bind.rest, why: bind.origin });
        let wrapping = if culprit == Culprit::Result { self.advise_wrapping(actual, bind.rest) } else { None };
        error.help.extend(wrapping.or_else(|| self.advise_other_kind(actual, bind.rest)));
        if (self.prelude_name(actual), self.prelude_name(bind.rest), bind.origin == Why::Inferred)
            == ("Result", "Option", true)
        {
            return error.help("or keep the error: add `.toResult(...)` to each `Option`, and end in `Ok(...)`");
        }
        error
    }

    /// Advice for a last expression that is a plain value, and should be wrapped.
    fn advise_wrapping(&mut self, actual: Ty, wanted: Ty) -> Option<String> {
        let item = *self.env.types.parts_of(wanted).first()?;
        let fits = self.env.types.could_unify(item, actual);
        let advice = match (self.prelude_name(actual), self.prelude_name(wanted)) {
            ("Option" | "Result", _) => return None,
            ("Unit", "List") => "to do something with each item, write `items.each(x => ...)` in place of the `<-`",
            ("Unit", "Option") if fits => "add a last line, `Some(Unit)`; or handle the `None` with `match`",
            ("Unit", "Result") if fits => "add a last line, `Ok(Unit)`; or handle the `Err` with `match`",
            (_, "Option") => "wrap the value: `Some(...)`",
            (_, "Result") => "wrap the value: `Ok(...)`",
            (_, "List") => "wrap the value: `[...]`",
            _ => return None,
        };
        Some(advice.into())
    }

    /// Advice on how to use a `source` in a block that must give `wanted`.
    fn advise_other_kind(&self, source: Ty, wanted: Ty) -> Option<String> {
        let fails_with_text = self.error_type(wanted).is_some_and(|error| self.prelude_name(error) == "String");
        let advice = match (self.prelude_name(source), self.prelude_name(wanted)) {
            ("Option", "Result") if fails_with_text => "give its `None` an error: add `.toResult(\"what went wrong\")`",
            ("Option", "Result") => "give its `None` an error: add `.toResult(...)`",
            ("Result", "Result") if fails_with_text => "turn its error into text: add `.mapError(e => show(e))`",
            ("Result", "Result") => "convert its error: add `.mapError(e => ...)`",
            ("Result", "Option") => "drop its error: add `.toOption()`",
            ("Option" | "Result", "List") => "make it a list of one item or none: add `.map(x => [x]).getOr([])`",
            ("Option" | "Result", _) => {
                "handle a failure here: use `match`, or `=` with `.getOr(...)` or `.expect(...)`"
            }
            ("List", "Result") => "go through the list with `ys <- items.tryMap(x => ...)`, or name it with `=`",
            ("List", "Option") => "take its first item with `.head()`, or name the whole list with `=`",
            ("List", "Unit") => "to do something with each item, write `items.each(x => ...)`",
            ("List", _) => "go through the list with `map` or `fold`, or name it with `=`",
            _ => return None,
        };
        Some(advice.into())
    }

    /// The error for `<-` on a type that has no `flatMap`.
    pub(super) fn cannot_bind(&self, receiver: Ty, span: Span) -> Diagnostic {
        let error = Diagnostic::error(format!("`<-` cannot take a value out of `{}`", self.env.show_type(receiver)))
            .at(span, "it needs a type with a `flatMap`, such as `Option`, `Result` or `List`");
        error.help(match self.prelude_name(receiver) {
            "Array" | "Set" | "Map" => "to go through its items, add `.toList()`; to name the whole, write `=`",
            _ if self.env.types.arrow(receiver).is_some() => {
                "this is a function: call it, with its arguments in brackets"
            }
            _ => "to name the value itself, write `=`",
        })
    }
}
