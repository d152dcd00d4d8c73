//! Closure conversion for globals: splits a global that computes a closure into its code, which is a plain function,
//! and the values that it captures.
//!
//! ```text
//! before:  find = let table = build() in (key) => ... table ...     find(k)
//! after:   find = let table = build() in (table)                    let _ = find in find.code(k)
//!          find.code = (key) => let (table) = find in ... table ...
//! ```
//!
//! Calls are then direct, and may be inlined. Each mention still evaluates the global, so its work is done once and at
//! the same moment as before. The code cannot run earlier than that, since only such a mention leads to it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::build::{construct, let_in, uses};
use crate::ir::{Binding, Constructor, Expr, Field, GlobalId, Lambda, LocalId, Type, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::signatures::edit_with_callers;
use crate::opt::tree::{prepend, walk_up};

pub const PASS: Pass = Pass::new("split-globals", Stage::Early, Features::NONE, Action::Program(run));

const MOST_CAPTURES: usize = 32;

fn run(cx: &mut Context) -> bool {
    let roots: FxHashSet<GlobalId> = cx.program.root_globals().collect();
    let mut codes: FxHashMap<GlobalId, GlobalId> = FxHashMap::default();
    for id in cx.global_ids() {
        let global = &cx.program.globals[id];
        if matches!(global.body, Expr::Let { .. }) && cx.types().signature(global.ty).is_some() && !roots.contains(&id)
        {
            cx.edit(id, |cx, body| split(cx, body).inspect(|&code| _ = codes.insert(id, code)).is_some());
        }
    }
    // The reads of captured values are not to be redirected, and only they stand in an unpack.
    fn redirect(cx: &mut Context, expr: &mut Expr, codes: &FxHashMap<GlobalId, GlobalId>) {
        match *expr {
            Expr::Global(id, site) if codes.contains_key(&id) => {
                let unused = cx.temporary(cx.program.globals[id].ty);
                *expr = let_in(unused, Expr::Global(id, site), Expr::Global(codes[&id], site));
            }
            Expr::Let { ref mut bindings, ref mut body } => {
                let others =
                    bindings.iter_mut().filter(|binding| !matches!(binding, Binding::Unpack(_, Expr::Global(..))));
                others.for_each(|binding| binding.for_each_child_mut(&mut |value| redirect(cx, value, codes)));
                redirect(cx, body, codes);
            }
            _ => expr.for_each_child_mut(|child| redirect(cx, child, codes)),
        }
    }
    let change = |cx: &mut Context, body: &mut Expr| {
        redirect(cx, body, &codes);
        true
    };
    edit_with_callers(cx, |id| codes.contains_key(id), change);
    !codes.is_empty()
}

/// Leaves the captured values as the global's result, and gives the function that its closure was.
fn split(cx: &mut Context, body: &mut Expr) -> Option<GlobalId> {
    let Expr::Let { bindings, body: result } = body else { return None };
    let (leaves, needed) = leaving_functions(bindings, result);
    let (mut captures, mut reread, mut is_result_known) = (Vec::new(), Vec::new(), false);
    for (binding, &leaves) in bindings.iter().zip(&leaves) {
        match binding {
            _ if leaves => is_result_known |= names(binding).iter().any(|&name| **result == Expr::Local(name)),
            // Another global has been evaluated by then, and reading it again lets that one be split too.
            Binding::Value(local, value @ Expr::Global(..)) if needed.contains(local) => {
                reread.push((*local, value.clone()))
            }
            _ => captures.extend(names(binding).into_iter().filter(|name| needed.contains(name))),
        }
    }
    is_result_known |= matches!(**result, Expr::Lambda(_) | Expr::Global(..)) && cx.is_known_function(result);
    if !is_result_known || captures.len() + reread.len() > MOST_CAPTURES {
        return None;
    }

    let (mut functions, mut flags) = (Vec::new(), leaves.into_iter());
    for binding in bindings.extract_if(.., |_| flags.next() == Some(true)) {
        match binding {
            Binding::Value(local, Expr::Lambda(lambda)) => functions.push((local, *lambda)),
            Binding::Rec(group) => functions.extend(group),
            _ => {}
        }
    }
    let ty = captures_type(cx, &captures);
    let mut result = std::mem::replace(&mut **result, construct(ty, 0, uses(&captures)));
    if let Expr::Lambda(lambda) = result {
        let local = cx.temporary(lambda.ty);
        functions.push((local, *lambda));
        result = Expr::Local(local);
    }
    cx.program.globals[cx.current].ty = ty;
    let globals = make_globals(cx, functions, &captures, &reread);
    *body = Expr::with_bindings(std::mem::take(bindings), construct(ty, 0, uses(&captures)));
    match result {
        Expr::Local(local) => Some(globals[&local]),
        Expr::Global(id, _) => Some(id),
        _ => unreachable!("the result is a known function"),
    }
}

/// Which bindings are functions that nothing calls while the global is evaluated, and the locals that those and the
/// result use.
fn leaving_functions(bindings: &[Binding], result: &Expr) -> (Vec<bool>, FxHashSet<LocalId>) {
    let note = |expr: &Expr, used: &mut FxHashSet<LocalId>| {
        expr.walk(&mut |expr| used.extend(if let Expr::Local(local) = expr { Some(*local) } else { None }));
    };
    let (mut leaves, mut needed, mut pinned) =
        (vec![false; bindings.len()], FxHashSet::default(), FxHashSet::default());
    note(result, &mut needed);
    for (binding, leaves) in bindings.iter().zip(&mut leaves).rev() {
        *leaves = matches!(binding, Binding::Value(_, Expr::Lambda(_)) | Binding::Rec(_))
            && !names(binding).iter().any(|name| pinned.contains(name));
        binding.for_each_child(&mut |value| note(value, if *leaves { &mut needed } else { &mut pinned }));
    }
    (leaves, needed)
}

fn names(binding: &Binding) -> Vec<LocalId> {
    match binding {
        Binding::Value(local, _) => vec![*local],
        Binding::Unpack(locals, _) => locals.clone(),
        Binding::Rec(functions) => functions.iter().map(|(local, _)| *local).collect(),
    }
}

fn captures_type(cx: &mut Context, captures: &[LocalId]) -> TypeId {
    if captures.is_empty() {
        return TypeId::UNIT;
    }
    let (global, tables) = (&cx.program.globals[cx.current], &mut cx.program.tables);
    let locals = captures.iter().map(|local| &tables.locals[local.index()]);
    let fields: Vec<Field> = locals.map(|local| Field { name: local.label.clone(), ty: local.ty }).collect();
    // The number keeps the instances of a generic global apart.
    let ty = tables.types.intern(Type::Data(format!("{}.Captures{}", global.name, cx.current.0).into(), Vec::new()));
    tables.types.define(ty, vec![Constructor { name: "Captures".into(), fields }]);
    ty
}

/// Makes each function a global, which starts by reading what it had captured.
fn make_globals(
    cx: &mut Context,
    functions: Vec<(LocalId, Lambda)>,
    captures: &[LocalId],
    reread: &[(LocalId, Expr)],
) -> FxHashMap<LocalId, GlobalId> {
    let (site, mut globals) = (cx.new_site(), FxHashMap::default());
    for (local, lambda) in &functions {
        let name = cx.program.tables.locals[local.index()].label.clone();
        globals.insert(*local, cx.add_function(name.as_deref().unwrap_or("code"), lambda.ty));
    }
    for (local, mut lambda) in functions {
        let mut own: FxHashMap<LocalId, LocalId> = FxHashMap::default();
        walk_up(&mut lambda.body, &mut |expr| {
            let Expr::Local(used) = *expr else { return };
            if let Some(&global) = globals.get(&used) {
                *expr = Expr::Global(global, site);
            } else if captures.contains(&used) || reread.iter().any(|(local, _)| *local == used) {
                *expr = Expr::Local(*own.entry(used).or_insert_with(|| cx.fresh_like(used)));
            }
        });
        let read = |(local, global): &(LocalId, Expr)| Some(Binding::Value(*own.get(local)?, global.clone()));
        let mut reads: Vec<Binding> = reread.iter().filter_map(read).collect();
        if captures.iter().any(|capture| own.contains_key(capture)) {
            let name = |capture: &LocalId| own.get(capture).copied().unwrap_or_else(|| cx.fresh_like(*capture));
            reads.push(Binding::Unpack(captures.iter().map(name).collect(), Expr::Global(cx.current, site)));
        }
        prepend(reads, &mut lambda.body);
        cx.program.globals[globals[&local]].body = Expr::Lambda(Box::new(lambda));
        cx.analyse(globals[&local]);
    }
    globals
}
