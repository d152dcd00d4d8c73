//! `match`, and the errors and warnings about what patterns cover.

use super::expected::{Expected, Why};
use super::pattern::Binder;
use super::shadowing::Constant;
use super::state::Infer;
use crate::parse::ast;
use crate::source::{Diagnostic, Fix, Span};
use crate::typeck::exhaustiveness::{Coverage, TooComplex, missing_cases};
use crate::typeck::tree::{Arm, ExprId, ExprKind, LocalId, LocalKind, PatternId};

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
        // The variables of all the patterns, each with the position of its arm.
        let mut variables = Vec::new();
        let check_arm = |(index, arm): (usize, &ast::Arm)| {
            self.scoped(|this| {
                let mut binder = Binder::new(LocalKind::Param);
                let pattern = this.check_pattern(&arm.pattern, ty, &mut binder);
                is_sound &= binder.is_sound;
                this.open_names(&binder);
                variables.extend(binder.bound.iter().map(|&variable| (index, variable)));
                let guard = arm.guard.as_ref().map(|guard| this.check(guard, this.bool_for(Why::Guard)));
                Arm { pattern, guard, body: this.check_one_of(&arm.body, &mut shared, Why::Arm) }
            })
        };
        let arms: Vec<Arm> = written.iter().enumerate().map(check_arm).collect();
        if is_sound && !self.env.types.is_error(ty) {
            self.require_complete(subject, &arms, head, span);
            self.warn_of_arms(&arms, &variables);
        }
        self.add(ExprKind::Match { subject, arms }, expected.ty, span)
    }

    fn coverage(&self) -> Coverage<'_> {
        Coverage { items: &self.env.items, tree: &self.env.tree }
    }

    fn require_complete(&mut self, subject: ExprId, arms: &[Arm], head: Span, whole: Span) {
        let patterns: Vec<PatternId> = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| arm.pattern).collect();
        let Some(missing) = self.coverage().missing_case(&patterns, false).transpose() else { return };
        let title = format!("this match does not cover every `{}`", self.env.show_type(self.type_of(subject)));
        // The second search reads each literal as `_`. If that completes the match, a warning is enough.
        let mut diagnostic = match (self.coverage().missing_case(&patterns, true), missing) {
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
        if self.env.notes.is_some() {
            let mut patterns = missing_cases(&self.env.items, &mut self.env.tree, patterns.clone(), self.module, head);
            patterns.extend(patterns.is_empty().then(|| "_".into()));
            diagnostic.fixes.push(Fix::AddArms { whole, patterns });
        }
        let has_guards = patterns.len() < arms.len();
        self.report(if has_guards { diagnostic.note("an arm with a guard does not count") } else { diagnostic });
    }

    /// Warns of arms that cannot be reached, and of variables that were probably meant as constants.
    fn warn_of_arms(&mut self, arms: &[Arm], variables: &[(usize, LocalId)]) {
        let mut patterns: Vec<_> = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        let unreachable = self.coverage().unreachable_arms(&patterns);

        // A variable that its arm reads is suspect only if it may be what makes another arm unreachable.
        let is_in_doubt = |&&(_, id): &&(usize, LocalId)| !self.env.tree[id].used || !unreachable.is_empty();
        let suspect = |&(arm, id): &(usize, LocalId)| Some((arm, id, self.constant_hidden_by(id)?));
        let suspects: Vec<_> = variables.iter().filter(is_in_doubt).filter_map(suspect).collect();
        let culprit = suspects.iter().find(|&&(arm, ..)| arms[arm].guard.is_none()).copied();

        // If the suspects compared, their arms could fail, as if they had guards. The arms that stay unreachable even
        // then are so for another reason.
        suspects.iter().for_each(|&(arm, ..)| patterns[arm].1 = true);
        let is_any_explained = culprit.is_some() && !unreachable.is_empty();
        let regardless =
            if is_any_explained { self.coverage().unreachable_arms(&patterns) } else { unreachable.clone() };

        let catch_all = arms.iter().position(|arm| arm.guard.is_none() && self.env.tree[arm.pattern].kind.is_plain());
        for &index in &unreachable {
            let warning = Diagnostic::warning("this arm can never be reached")
                .at(self.env.tree[arms[index].pattern].span, "the arms above accept all that it does");
            let warning = match (culprit.filter(|_| regardless.binary_search(&index).is_err()), catch_all) {
                (Some((_, variable, constant)), _) => {
                    let warning = warning.also(self.env.tree[variable].span, self.binds_anew(variable));
                    self.explain_constant(warning, variable, constant)
                }
                (_, Some(first)) if first < index => warning
                    .also(self.env.tree[arms[first].pattern].span, "this accepts any value")
                    .help("remove it, or move it up"),
                _ => warning.help("remove it, or move it up"),
            };
            self.report(warning);
        }

        let is_explained = regardless.len() < unreachable.len();
        for (_, variable, constant) in suspects {
            let local = &self.env.tree[variable];
            if is_explained {
                self.excuse_unused(constant);
            } else if !local.used && !local.name.starts_with('_') && self.is_named_constant(constant) {
                let warning = Diagnostic::warning(format!("this pattern does not compare with `{}`", local.name));
                let warning =
                    self.explain_constant(warning.at(local.span, self.binds_anew(variable)), variable, constant);
                self.report(warning.help("to accept any value, write `_`"));
                self.excuse_unused(constant);
            }
        }
    }

    fn binds_anew(&self, variable: LocalId) -> String {
        format!("this binds a new `{}`, and accepts any value", self.env.tree[variable].name)
    }

    /// Whether it is a global or a block's binding. Patterns often reuse the names of parameters on purpose.
    fn is_named_constant(&self, constant: Constant) -> bool {
        match constant {
            Constant::Local(id) => self.env.tree[id].kind == LocalKind::Let,
            Constant::Global(_) => true,
            Constant::Constructor(_) => false,
        }
    }

    /// A local that a pattern was meant to use is not to be reported as unused too.
    fn excuse_unused(&mut self, constant: Constant) {
        if let Constant::Local(id) = constant {
            self.env.tree[id].used = true;
        }
    }

    pub(super) fn warn_of_needless_else(&mut self, pattern: PatternId, other: Span) {
        if matches!(self.coverage().missing_case(&[pattern], false), Ok(None)) {
            self.report(
                Diagnostic::warning("this `else` can never be reached")
                    .at(other, "this is the block's value only if the pattern fails")
                    .also(self.env.tree[pattern].span, "this accepts any value")
                    .help("remove the `else`, or write the case that is wanted, as in `Some(x) = ...`"),
            );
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
                .help(match kind {
                    LocalKind::Let => "add `else` and the block's value for when it fails, or use `match`",
                    _ => "use `match`, with an arm for each case",
                }),
        );
    }
}
