//! `match`, and the errors and warnings about what patterns cover.

use super::expected::{Expected, Why};
use super::pattern::Binder;
use super::state::Infer;
use crate::parse::ast;
use crate::source::{Diagnostic, Span};
use crate::typeck::exhaustiveness::{Coverage, TooComplex};
use crate::typeck::tree::{Arm, ExprId, ExprKind, LocalKind, PatternId};

impl Infer<'_> {
    pub(super) fn check_match(
        &mut self,
        subject: &ast::Expr,
        written: &[ast::Arm],
        span: Span,
        expected: Expected,
    ) -> ExprId {
        let head = Span { end: subject.span.end, ..span };
        let subject = self.infer(subject);
        let (ty, mut shared, mut is_sound) = (self.type_of(subject), expected, true);
        let check_arm = |arm: &ast::Arm| {
            self.scoped(|this| {
                let mut binder = Binder::new(LocalKind::Param);
                let pattern = this.check_pattern(&arm.pattern, ty, &mut binder);
                is_sound &= binder.is_sound;
                this.open_names(&binder);
                let guard = arm.guard.as_ref().map(|guard| this.check(guard, this.bool_for(Why::Guard)));
                Arm { pattern, guard, body: this.check_one_of(&arm.body, &mut shared, Why::Arm) }
            })
        };
        let arms: Vec<Arm> = written.iter().map(check_arm).collect();
        if is_sound && !self.env.types.is_error(ty) {
            self.require_complete(subject, &arms, head);
            self.warn_of_unreachable(&arms);
        }
        self.add(ExprKind::Match { subject, arms }, expected.ty, span)
    }

    fn coverage(&self) -> Coverage<'_> {
        Coverage { items: &self.env.items, tree: &self.env.tree }
    }

    fn require_complete(&mut self, subject: ExprId, arms: &[Arm], head: Span) {
        let patterns: Vec<PatternId> = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| arm.pattern).collect();
        let Some(missing) = self.coverage().missing_case(&patterns, false).transpose() else { return };
        let title = format!("this match does not cover every `{}`", self.env.show_type(self.type_of(subject)));
        let diagnostic = match (self.coverage().missing_case(&patterns, true), missing) {
            (Ok(Some(case)), _) => Diagnostic::error(title)
                .at(head, format!("no arm accepts `{case}`"))
                .help(format!("add the arm `case {case} = ...`")),
            (Ok(None), Ok(case)) => Diagnostic::warning(title)
                .at(head, "it crashes on a value that no arm names")
                .help(format!("add the arm `case {case} = ...`")),
            (Err(TooComplex), _) | (_, Err(TooComplex)) => Diagnostic::error("this match is too complex to check")
                .at(head, "its arms overlap in too many ways")
                .help("end it with `case _ = ...`"),
        };
        let has_guards = patterns.len() < arms.len();
        self.report(if has_guards { diagnostic.note("an arm with a guard does not count") } else { diagnostic });
    }

    fn warn_of_unreachable(&mut self, arms: &[Arm]) {
        let patterns: Vec<_> = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        let catch_all = arms.iter().position(|arm| arm.guard.is_none() && self.env.tree[arm.pattern].kind.is_plain());
        for index in self.coverage().unreachable_arms(&patterns) {
            let warning = Diagnostic::warning("this arm can never be reached")
                .at(self.env.tree[arms[index].pattern].span, "the arms above accept all that it does")
                .help("remove it, or move it up");
            self.report(match catch_all.filter(|&first| first < index) {
                Some(first) => warning.also(self.env.tree[arms[first].pattern].span, "this accepts any value"),
                None => warning,
            });
        }
    }

    pub(super) fn require_irrefutable(&mut self, pattern: PatternId, kind: LocalKind) {
        if self.env.tree[pattern].kind.is_plain() {
            return;
        }
        let label = match self.coverage().missing_case(&[pattern], false) {
            Ok(None) => return,
            Ok(Some(case)) if case.contains(|c: char| c.is_uppercase() || c == '[') => {
                format!("it does not accept `{case}`")
            }
            _ => "it does not accept every value".into(),
        };
        let is_binding = kind == LocalKind::Let || matches!(self.frame.why, Some(Why::Bind(_)));
        let place = if is_binding { "a binding" } else { "a parameter" };
        self.report(
            Diagnostic::error(format!("this pattern can fail, so it cannot be {place}"))
                .at(self.env.tree[pattern].span, label)
                .help("use `match`, with an arm for each case"),
        );
    }
}
