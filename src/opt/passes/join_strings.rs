//! Reassociation of string concatenation: appends the pieces of a text straight to their final string, so that no
//! temporary one is built.
//!
//! ```text
//! before:  let a = append_int("", n); b = a + "!" in out + b
//! after:   append_int(out, n) + "!"
//! ```
//!
//! Joining is associative and cannot fail. The pieces are read later than they were, so this looks back only over
//! bindings that cannot update anything in place.

use crate::ir::{Binding, Builtin, Expr, Literal, Prim, SiteId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{PRIMS, Rules};
use crate::opt::transform::constant_folding::fold;
use crate::opt::tree::{is_same, replace, takes_over};

const RULES: Rules = Rules::on(PRIMS, join);
pub const PASS: Pass = Pass::new("join-strings", Stage::CleanUp, Features::PRIMITIVE, Action::Rules(RULES));

const MOST_PIECES: usize = 32;
const FURTHEST: usize = 16;

fn join(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Prim { prim: Prim::Builtin(Builtin::StringAppend), args, site, .. } = expr else { return false };
    let is_empty = |text: &Expr| matches!(text, Expr::Literal(Literal::String(text)) if text.is_empty());
    let joined = match &args[..] {
        [_, right] if is_empty(right) => Some(args.swap_remove(0)),
        [left, _] if is_empty(left) => args.pop(),
        [left, right] if cx.are_atoms(args) => {
            regroup(cx, left, right, *site).or_else(|| merge(cx, left, right, *site))
        }
        _ => None,
    };
    replace(expr, joined)
}

fn append(builtin: Builtin, text: Expr, piece: Expr, site: SiteId) -> Expr {
    Expr::Prim { prim: Prim::Builtin(builtin), args: vec![text, piece], ty: TypeId::STRING, site }
}

struct Append<'c> {
    builtin: Builtin,
    text: &'c Expr,
    piece: &'c Expr,
    position: usize,
}

/// The append that made `operand` for its one use, which is at position `used_at`.
fn last_append<'c>(cx: &'c Context, operand: &Expr, used_at: usize) -> Option<Append<'c>> {
    let Expr::Local(local) = *operand else { return None };
    let (Expr::Prim { prim: prim @ Prim::Builtin(builtin), args, .. }, position) = cx.scope.definition(local)? else {
        return None;
    };
    let between = cx.scope.bindings.get(position + 1..used_at)?;
    let only_reads = |binding: &Binding| match binding {
        Binding::Value(_, Expr::Prim { prim, args, .. }) => !takes_over(*prim) && cx.are_atoms(args),
        Binding::Unpack(_, value) => cx.is_atom(value),
        _ => false,
    };
    let usage = cx.occurrences.of(local);
    let is_movable = usage.uses == 1 && !usage.is_used_deeper && between.len() <= FURTHEST;
    let [text, piece] = &args[..] else { return None };
    let can_be_redone = takes_over(*prim) && is_movable && cx.are_atoms(args) && between.iter().all(only_reads);
    can_be_redone.then_some(Append { builtin: *builtin, text, piece, position })
}

/// `a + (b + c)` is `(a + b) + c`.
fn regroup(cx: &Context, left: &Expr, right: &Expr, site: SiteId) -> Option<Expr> {
    let (mut appends, mut first, mut used_at) = (Vec::new(), right, cx.scope.bindings.len());
    // If `left` were still to be read, it could not be extended in place.
    while let Some(earlier) = last_append(cx, first, used_at).filter(|earlier| !is_same(earlier.piece, left))
        && !is_same(earlier.text, left)
        && appends.len() < MOST_PIECES
    {
        (first, used_at) = (earlier.text, earlier.position);
        appends.push(earlier);
    }
    let start = (!appends.is_empty()).then(|| append(Builtin::StringAppend, left.clone(), first.clone(), site))?;
    Some(
        appends
            .into_iter()
            .rev()
            .fold(start, |text, earlier| append(earlier.builtin, text, earlier.piece.clone(), site)),
    )
}

/// `(a + "b") + "c"` is `a + "bc"`.
fn merge(cx: &Context, left: &Expr, right: &Expr, site: SiteId) -> Option<Expr> {
    let Expr::Literal(right) = right else { return None };
    let earlier =
        last_append(cx, left, cx.scope.bindings.len()).filter(|earlier| earlier.builtin == Builtin::StringAppend)?;
    let Expr::Literal(piece) = earlier.piece else { return None };
    let both = fold(Prim::Builtin(earlier.builtin), &[piece, right], TypeId::STRING)?;
    Some(append(earlier.builtin, earlier.text.clone(), Expr::Literal(both), site))
}
