//! Small questions about expressions, and small changes to them.

use crate::ir::{Binding, Expr, LocalId, Prim};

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

/// Puts `simpler` in place of the expression if there is one, and says whether there was.
pub fn replace(expr: &mut Expr, simpler: Option<Expr>) -> bool {
    let Some(simpler) = simpler else { return false };
    *expr = simpler;
    true
}

/// Puts bindings in front of an expression.
pub fn prepend(bindings: Vec<Binding>, expr: &mut Expr) {
    *expr = Expr::with_bindings(bindings, std::mem::take(expr));
}

/// Whether a primitive consumes an operand, and so may update it in place.
pub fn takes_over(prim: Prim) -> bool {
    prim.signature().is_none_or(|signature| signature.params.iter().any(|&(_, is_owned)| is_owned))
}
