//! Small questions about expressions, and small ways to build them.

use crate::ir::{Arm, Binding, Expr, Join, LabelId, Literal, LocalId, Match, Op, Pattern, Prim, SiteId, TypeId};

/// What is evaluated, in order, before the expression itself does anything.
pub fn operands(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let (first, rest): (Option<&Expr>, &[Expr]) = match expr {
        Expr::Call { callee, args, .. } => (Some(callee), args),
        Expr::Prim { args, .. } | Expr::Construct { fields: args, .. } | Expr::Jump { args, .. } => (None, args),
        Expr::Match(test) => (Some(&test.subject), &[]),
        Expr::Crash { message, .. } => (Some(message), &[]),
        _ => (None, &[]),
    };
    first.into_iter().chain(rest)
}

pub fn operands_mut(expr: &mut Expr) -> impl Iterator<Item = &mut Expr> {
    let (first, rest): (Option<&mut Expr>, &mut [Expr]) = match expr {
        Expr::Call { callee, args, .. } => (Some(callee), args),
        Expr::Prim { args, .. } | Expr::Construct { fields: args, .. } | Expr::Jump { args, .. } => (None, args),
        Expr::Match(test) => (Some(&mut test.subject), &mut []),
        Expr::Crash { message, .. } => (Some(message), &mut []),
        _ => (None, &mut []),
    };
    first.into_iter().chain(rest)
}

pub fn branches(test: &Match) -> impl Iterator<Item = &Expr> {
    test.arms.iter().map(|arm| &arm.body).chain(&test.default)
}

pub fn branches_mut(test: &mut Match) -> impl Iterator<Item = &mut Expr> {
    test.arms.iter_mut().map(|arm| &mut arm.body).chain(&mut test.default)
}

/// Visits the expressions in tail position that give a value: not jumps, crashes or anything that branches.
pub fn each_result<'a>(expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    match expr {
        Expr::Let { body, .. } => each_result(body, visit),
        Expr::Match(test) => branches(test).for_each(|branch| each_result(branch, visit)),
        Expr::Join(join) => [&join.scope, &join.body].into_iter().for_each(|part| each_result(part, visit)),
        Expr::Jump { .. } | Expr::Crash { .. } => {}
        _ => visit(expr),
    }
}

pub fn each_result_mut(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    match expr {
        Expr::Let { body, .. } => each_result_mut(body, visit),
        Expr::Match(test) => branches_mut(test).for_each(|branch| each_result_mut(branch, visit)),
        Expr::Join(join) => [&mut join.scope, &mut join.body].into_iter().for_each(|part| each_result_mut(part, visit)),
        Expr::Jump { .. } | Expr::Crash { .. } => {}
        _ => visit(expr),
    }
}

/// Visits this expression and all inside it, children first.
pub fn walk_up(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    expr.for_each_child_mut(|child| walk_up(child, visit));
    visit(expr);
}

/// Visits an expression and those inside it, parents first, while `visit` gives true and `fuel` lasts.
/// Says whether it got to the end.
pub fn all_within<'a>(expr: &'a Expr, fuel: &mut usize, visit: &mut impl FnMut(&'a Expr) -> bool) -> bool {
    let width = match expr {
        Expr::Let { bindings, .. } => bindings.len(),
        Expr::Match(test) => test.arms.len(),
        _ => 1,
    };
    if *fuel < width || !visit(expr) {
        return false;
    }
    *fuel -= width;
    let mut is_whole = true;
    expr.for_each_child(|child| is_whole = is_whole && all_within(child, fuel, visit));
    is_whole
}

/// Roughly how many instructions the expression itself becomes, leaving out those inside it.
pub fn weight(expr: &Expr) -> usize {
    match expr {
        Expr::Literal(_) | Expr::Local(_) | Expr::Global(..) | Expr::Let { .. } => 0,
        Expr::Match(test) => test.arms.len().div_ceil(2),
        _ => 1,
    }
}

/// The expression's size, if that is at most `limit`. It never looks at much more than that.
pub fn size_within(expr: &Expr, limit: usize) -> Option<usize> {
    let mut size = 0;
    let mut add = |expr: &Expr| {
        size += weight(expr);
        size <= limit
    };
    all_within(expr, &mut (16 * limit + 16), &mut add).then_some(size)
}

/// How often the expression uses these locals, unless it is too large to look through with so much fuel.
pub fn uses_within(expr: &Expr, locals: &[LocalId], mut fuel: usize) -> Option<u32> {
    let mut count = 0;
    let mut add = |expr: &Expr| {
        count += u32::from(matches!(expr, Expr::Local(local) if locals.contains(local)));
        true
    };
    all_within(expr, &mut fuel, &mut add).then_some(count)
}

/// The match that an expression starts with, inside a few join points.
pub fn first_match(expr: &Expr) -> Option<&Expr> {
    const DEEPEST: usize = 8;
    let scopes =
        std::iter::successors(Some(expr), |expr| if let Expr::Join(join) = expr { Some(&join.scope) } else { None });
    scopes.take(DEEPEST).find(|expr| matches!(expr, Expr::Match(_)))
}

pub fn is_local(expr: &Expr, local: LocalId) -> bool {
    matches!(expr, Expr::Local(id) if *id == local)
}

/// Whether two atoms are the same value.
pub fn is_same(left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Local(left), Expr::Local(right)) => left == right,
        (Expr::Literal(left), Expr::Literal(right)) => left == right,
        (Expr::Global(left, _), Expr::Global(right, _)) => left == right,
        _ => false,
    }
}

/// Replaces each use of a local for which `new` gives another, and says whether there was one.
pub fn rename(expr: &mut Expr, new: &impl Fn(LocalId) -> Option<LocalId>) -> bool {
    let mut changed = false;
    walk_up(expr, &mut |expr| {
        if let Expr::Local(local) = expr
            && let Some(new) = new(*local)
        {
            (*local, changed) = (new, true);
        }
    });
    changed
}

pub fn uses(locals: &[LocalId]) -> Vec<Expr> {
    locals.iter().copied().map(Expr::Local).collect()
}

pub fn bind_all(locals: &[LocalId], values: impl IntoIterator<Item = Expr>) -> Vec<Binding> {
    locals.iter().zip(values).map(|(&local, value)| Binding::Value(local, value)).collect()
}

/// Puts bindings in front of an expression.
pub fn prepend(bindings: Vec<Binding>, expr: &mut Expr) {
    *expr = Expr::with_bindings(bindings, std::mem::take(expr));
}

pub fn let_in(local: LocalId, value: Expr, body: Expr) -> Expr {
    Expr::with_bindings(vec![Binding::Value(local, value)], body)
}

pub fn op(op: Op, args: Vec<Expr>, ty: TypeId, site: SiteId) -> Expr {
    Expr::Prim { prim: Prim::Op(op), args, ty, site }
}

pub fn int(value: i64) -> Expr {
    Expr::Literal(Literal::Int(value))
}

pub fn arm(tag: u32, fields: Vec<LocalId>, body: Expr) -> Arm {
    Arm { pattern: Pattern::Variant(tag, fields), body }
}

pub fn switch(subject: Expr, arms: Vec<Arm>, default: Option<Expr>) -> Expr {
    Expr::Match(Box::new(Match { subject, arms, default }))
}

pub fn join(label: LabelId, params: Vec<LocalId>, body: Expr, scope: Expr) -> Expr {
    Expr::Join(Box::new(Join { label, is_loop: false, params, body, scope }))
}

/// A loop whose parameters start as `first`.
pub fn repeat(label: LabelId, params: Vec<LocalId>, first: Vec<Expr>, body: Expr) -> Expr {
    Expr::Join(Box::new(Join { label, is_loop: true, params, body, scope: Expr::Jump { label, args: first } }))
}

/// Whether a primitive takes an operand over, and so may update it in place.
pub fn takes_over(prim: Prim) -> bool {
    prim.signature().is_none_or(|signature| signature.params.iter().any(|&(_, is_owned)| is_owned))
}
