//! Blocks: bindings, groups of local functions, statements, `else` and `<-`.

use rustc_hash::FxHashSet;

use super::call::Argument;
use super::expected::{Expected, Why};
use super::lambda::params_of;
use super::pattern::Binder;
use super::state::Infer;
use crate::parse::ast::{self, Ident, Name, StatementKind};
use crate::source::{Span, with_stack};
use crate::typeck::checked::Checked;
use crate::typeck::tree::{Arm, ExprId, ExprKind, LocalId, LocalKind, Pattern, PatternKind, Statement};
use crate::typeck::types::Ty;

/// `name = params => body`, in a block.
struct LocalFunction<'a> {
    name: &'a Name,
    span: Span,
    ty: Option<&'a ast::Type>,
    params: &'a [ast::Param],
    lambda: &'a ast::Expr,
}

fn as_local_function(statement: &ast::Statement) -> Option<LocalFunction<'_>> {
    let StatementKind::Let { pattern, ty, value, otherwise: None } = &statement.kind else { return None };
    let (ast::PatternKind::Name(name), ast::ExprKind::Lambda { params, .. }) =
        (&pattern.kind, &value.without_parens().kind)
    else {
        return None;
    };
    Some(LocalFunction { name, span: pattern.span, ty: ty.as_deref(), params, lambda: value })
}

impl Infer<'_> {
    pub(super) fn check_block(&mut self, written: &[ast::Statement], span: Span, expected: Expected) -> ExprId {
        self.scoped(|this| this.check_statements(written, span, expected))
    }

    fn check_statements(&mut self, mut written: &[ast::Statement], span: Span, expected: Expected) -> ExprId {
        let (mut statements, mut result) = (Vec::new(), None);
        while let Some((first, rest)) = written.split_first() {
            // Adjacent lambda bindings are mutually recursive. A repeated name starts a new group.
            let mut names = FxHashSet::default();
            let group: Vec<_> =
                written.iter().map_while(as_local_function).take_while(|f| names.insert(f.name)).collect();
            written = &written[group.len().max(1)..];
            match &first.kind {
                _ if !group.is_empty() => statements.push(self.check_functions(&group)),
                StatementKind::Let { pattern, ty, value, otherwise: Some(other) } => {
                    // The remaining statements become an arm of a match, so this block ends here.
                    let annotated = self.annotated(ty.as_deref());
                    let subject = self.check(value, annotated);
                    let span = rest.last().map_or(first.span, |last| first.span.to(last.span));
                    let arms = with_stack(|| self.check_else(pattern, annotated.ty, rest, other, span, expected));
                    result = Some(self.add(ExprKind::Match { subject, arms }, expected.ty, span));
                    break;
                }
                StatementKind::Let { pattern, ty, value, otherwise: None } => {
                    statements.push(self.check_let(pattern, ty.as_deref(), value))
                }
                StatementKind::Bind { pattern, ty, value } => {
                    // The remaining statements become the argument of `flatMap`, so this block ends here.
                    let receiver = self.infer(value);
                    let name = Ident { name: "flatMap".into(), span: first.span };
                    let rest = Argument::Rest { param: (pattern, ty.as_deref()), statements: rest, span: first.span };
                    result = Some(self.check_method(receiver, &name, &[rest], first.span, Some(expected)));
                    break;
                }
                StatementKind::Expr(last) if rest.is_empty() => result = Some(self.check(last, expected)),
                StatementKind::Expr(expr) => {
                    statements.push(Statement::Expr(self.check(expr, self.unit_for(Why::Statement))));
                }
            }
        }
        let ty = if result.is_some() { expected.ty } else { self.env.unit };
        let id = self.add(ExprKind::Block { statements, result }, ty, span);
        self.coerce(id, expected)
    }

    /// The arms of `pattern = value else other`, where `value` is of type `ty` and the statements `rest` follow.
    fn check_else(
        &mut self,
        pattern: &ast::Pattern,
        ty: Ty,
        rest: &[ast::Statement],
        other: &ast::Expr,
        span: Span,
        mut expected: Expected,
    ) -> Vec<Arm> {
        let decides = self.env.types.is_unknown(expected.ty);
        let fitting = self.scoped(|this| {
            let mut binder = Binder::new(LocalKind::Let);
            let pattern = this.check_pattern(pattern, ty, &mut binder);
            if binder.is_sound && !this.env.types.is_error(ty) {
                this.warn_of_needless_else(pattern, other.span);
            }
            this.open_names(&binder);
            let span = rest.first().map_or(span, |next| Span { start: next.span.start, ..span });
            Arm { pattern, guard: None, body: this.check_statements(rest, span, expected) }
        });
        if decides {
            expected.why = Why::Rest(rest.last().map_or(span, |last| last.span));
        }
        let pattern = self.env.tree.add_pattern(Pattern { kind: PatternKind::Wildcard, span: other.span });
        vec![fitting, Arm { pattern, guard: None, body: self.check(other, expected) }]
    }

    /// What an optional annotation expects.
    pub(super) fn annotated(&mut self, written: Option<&ast::Type>) -> Expected {
        match written {
            Some(written) => Expected { ty: self.annotation(written), why: Why::Annotation(written.span) },
            None => self.env.types.unknown().into(),
        }
    }

    fn check_let(&mut self, pattern: &ast::Pattern, ty: Option<&ast::Type>, value: &ast::Expr) -> Statement {
        let expected = self.annotated(ty);
        let value = self.check(value, expected);
        Statement::Let(self.bind_irrefutable(&[(pattern, expected.ty)], LocalKind::Let)[0], value)
    }

    /// Brings the whole group into scope first, and then checks the bodies.
    fn check_functions(&mut self, group: &[LocalFunction]) -> Statement {
        let declare = |function: &LocalFunction| {
            let expected = match function.ty {
                Some(_) => self.annotated(function.ty),
                None => self.outline_function(&params_of(function.params)).into(),
            };
            let local = self.new_local(function.name, LocalKind::Let, expected.ty, function.span);
            self.bring_into_scope(local);
            (local, expected)
        };
        let declared: Vec<_> = group.iter().map(declare).collect();
        let functions =
            group.iter().zip(declared).map(|(f, (local, expected))| (local, self.check(f.lambda, expected)));
        let functions: Vec<_> = functions.collect();
        let Checked { types, tree, .. } = &*self.env;
        let is_open = |&local: &LocalId| types.parts_of(tree[local].ty).iter().any(|&part| types.is_unknown(part));
        self.open_functions.extend(functions.iter().map(|(local, _)| *local).filter(is_open));
        Statement::Functions(functions)
    }
}
