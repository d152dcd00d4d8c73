//! Speculative code motion: reads an array before an update that cannot be delayed, so that the update need not copy.
//!
//! ```text
//! before:  let b = sort(a); n = length(a); x = a[i] in ...
//! after:   let size = length(a); early = if (i is below size) a[i] else unused
//!              b = sort(a); n = size; x = if (i is below size) early else crash(...) in ...
//! ```
//!
//! The early read cannot crash. If its index is out of range, the same crash happens where the read was written, and
//! only if that is reached. An index may be any arithmetic that cannot crash, on values from before the update. The
//! reads stay if the array is seen to have another later use, since it is then copied anyway. The length of a string
//! moves in the same way.

use rustc_hash::FxHashMap;

use crate::ir::build::{op, text};
use crate::ir::{Binding, Builtin, Expr, Literal, LocalId, Op, Prim, SiteId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::is_harmless;
use crate::opt::analysis::updates::{all_in_binding, all_in_block, as_local, directly_updated};
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::{all_within, is_local, walk_up};

pub const PASS: Pass =
    Pass::new("hoist-reads", Stage::Late, Features::BINDING.and(Features::ATOMIC), Action::Body(run));

/// Limits on each search, which keep the pass linear. Each read also takes a register.
const FARTHEST: usize = 600;
const MOST_READS: usize = 8;
const DEEPEST_INDEX: usize = 4;

fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    if let Expr::Let { bindings, body } = expr {
        for position in (0..bindings.len()).rev() {
            if let Some(reads) = later_reads(cx, &bindings[position..], body)
                && cx.pay_for_copy(reads.indices.len())
            {
                let body = reads.searched.is_none().then_some(&mut **body);
                let later = &mut bindings[position + 1..];
                let searched = reads.searched.unwrap_or(later.len());
                let early = hoist(cx, reads, &mut later[..searched], body);
                bindings.splice(position..position, early);
                changed = true;
            }
        }
    }
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    changed
}

/// The reads of a local after its update.
struct Reads {
    old: LocalId,
    /// How many of the later bindings were searched, if the block is too long to search it all.
    searched: Option<usize>,
    /// Each index that an item is read at, and an expression that gives the same number before the update.
    indices: Vec<(Expr, Expr)>,
}

fn later_reads(cx: &Context, bindings: &[Binding], body: &Expr) -> Option<Reads> {
    let (first_local, updater, later) = match bindings {
        [Binding::Value(local, value), later @ ..] => (local, value, later),
        [Binding::Unpack(locals, value), later @ ..] => (locals.first()?, value, later),
        _ => return None,
    };
    let old = directly_updated(cx.program, updater).filter(|&old| cx.occurrences.of(old).uses > 1)?;
    let mut fuel = FARTHEST;
    let small = later.iter().take_while(|binding| all_in_binding(binding, &mut fuel, &mut |_| true)).count();
    let is_whole = small == later.len() && all_within(body, &mut fuel, &mut |_| true);
    let nothing = Expr::default();
    let (later, body) = (&later[..small], if is_whole { body } else { &nothing });
    let (mut reads, mut uses, mut indices) = (0, 0, Vec::new());
    let are_all_reads = all_in_block(later, body, &mut { usize::MAX }, &mut |expr| {
        match expr {
            Expr::Prim { prim: Prim::Op(op), args, .. } if args.first().is_some_and(|arg| is_local(arg, old)) => {
                reads += usize::from(matches!(op, Op::ArrayLength | Op::StringLength | Op::ArrayAt | Op::ArrayCheck));
                if matches!(op, Op::ArrayAt | Op::ArrayCheck) && !indices.contains(&&args[1]) {
                    indices.push(&args[1]);
                }
            }
            _ => uses += usize::from(is_local(expr, old)),
        }
        uses <= reads && indices.len() <= MOST_READS
    });
    if !are_all_reads || reads == 0 {
        return None;
    }
    let mut early = Early { cx, start: cx.occurrences.of(*first_local).bound_at, values: FxHashMap::default() };
    early.note(later);
    all_in_block(later, body, &mut { usize::MAX }, &mut |expr| {
        if let Expr::Let { bindings, .. } = expr {
            early.note(bindings);
        }
        true
    });
    let indices = indices.into_iter().map(|index| Some((index.clone(), early.compute(index, DEEPEST_INDEX)?)));
    Some(Reads { old, searched: (!is_whole).then_some(small), indices: indices.collect::<Option<_>>()? })
}

/// Computes numbers sooner than the program does.
struct Early<'c, 'a, 'e> {
    cx: &'c Context<'a>,
    /// Locals that were bound before this are known before the update.
    start: u32,
    /// What each local after the update is bound to.
    values: FxHashMap<LocalId, &'e Expr>,
}

impl<'e> Early<'_, '_, 'e> {
    fn note(&mut self, bindings: &'e [Binding]) {
        for binding in bindings {
            if let Binding::Value(local, value) = binding {
                self.values.insert(*local, value);
            }
        }
    }

    fn compute(&self, atom: &Expr, depth: usize) -> Option<Expr> {
        let Some(local) = as_local(atom) else { return matches!(atom, Expr::Literal(_)).then(|| atom.clone()) };
        match self.values.get(&local) {
            None => (self.cx.occurrences.of(local).bound_at < self.start).then(|| atom.clone()),
            Some(&&Expr::Prim { prim: prim @ Prim::Op(_), ref args, ty, site }) if is_harmless(prim, args) => {
                let args = args.iter().map(|arg| self.compute(arg, depth.checked_sub(1)?)).collect::<Option<_>>()?;
                Some(Expr::Prim { prim, args, ty, site })
            }
            Some(_) => None,
        }
    }
}

/// Replaces the reads, and gives the bindings that go before the update.
fn hoist(
    cx: &mut Context,
    Reads { old, indices, .. }: Reads,
    later: &mut [Binding],
    body: Option<&mut Expr>,
) -> Vec<Binding> {
    let (size, site) = (cx.temporary(TypeId::INT), cx.new_site());
    let measure = if cx.local_type(old) == TypeId::STRING { Op::StringLength } else { Op::ArrayLength };
    let mut early = vec![Binding::Value(size, op(measure, vec![Expr::Local(old)], TypeId::INT, site))];
    let mut replace = |expr: &mut Expr| {
        let Expr::Prim { prim: Prim::Op(read), args, ty, site } = expr else { return };
        if !args.first().is_some_and(|arg| is_local(arg, old)) {
            return;
        }
        let Some((index, early_index)) = indices.iter().find(|(index, _)| Some(index) == args.get(1)) else {
            *expr = Expr::Local(size);
            return;
        };
        let mut value = Expr::default();
        if *read == Op::ArrayAt {
            let (place, item) = (cx.temporary(TypeId::INT), cx.temporary(*ty));
            let read = op(Op::ArrayAt, vec![Expr::Local(old), Expr::Local(place)], *ty, *site);
            let absent = Expr::Literal(Literal::placeholder(cx.types(), *ty));
            early.push(Binding::Value(place, early_index.clone()));
            early.push(Binding::Value(item, Expr::if_else(is_below(&Expr::Local(place), size, *site), read, absent)));
            value = Expr::Local(item);
        }
        *expr = Expr::if_else(is_below(index, size, *site), value, out_of_range(index, size, *site));
    };
    for binding in later {
        binding.for_each_child_mut(&mut |value| walk_up(value, &mut replace));
    }
    if let Some(body) = body {
        walk_up(body, &mut replace);
    }
    early
}

/// Compares without signs, so that a negative index is out of range too.
fn is_below(index: &Expr, size: LocalId, site: SiteId) -> Expr {
    let words = [index.clone(), Expr::Local(size)].map(|int| op(Op::IntToWord, vec![int], TypeId::WORD, site));
    op(Op::WordLt, words.into(), TypeId::BOOL, site)
}

/// The crash of `array_at`.
fn out_of_range(index: &Expr, size: LocalId, site: SiteId) -> Expr {
    let append = |builtin, start, more| Expr::Prim {
        prim: Prim::Builtin(builtin),
        args: vec![start, more],
        ty: TypeId::STRING,
        site,
    };
    let message = append(Builtin::AppendInt, text("index "), index.clone());
    let message = append(Builtin::StringAppend, message, text(" is out of range for length "));
    Expr::Crash { message: Box::new(append(Builtin::AppendInt, message, Expr::Local(size))), site }
}
