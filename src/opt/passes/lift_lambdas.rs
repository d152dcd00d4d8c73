//! Lambda lifting: turns a local function into a global, if it is only ever called or has no free variables.
//!
//! ```text
//! before:  main = (n) => letrec go = (i) => ... n ... go(i + 1) ... in go(0)
//! after:   main.go = (i, n) => ... n ... main.go(i + 1, n) ...     main = (n) => main.go(0, n)
//! ```
//!
//! Its free variables become extra parameters, and they are in scope wherever the function was. No closure is built,
//! and calls are direct.

use rustc_hash::FxHashMap;

use crate::ir::build::uses;
use crate::ir::{Binding, Expr, GlobalId, Lambda, LocalId, SiteId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::rename;

pub const PASS: Pass = Pass::new("lift-lambdas", Stage::Late, Features::BOUND_FUNCTION, Action::Body(run));

/// With more free variables than this, passing them at every call costs more than a closure does.
const MOST_CAPTURES: usize = 8;
const MOST_PARAMETERS: usize = 32;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mut lifter = Lifter { site: cx.new_site(), cx, lifted: FxHashMap::default() };
    lifter.expr(body);
    !lifter.lifted.is_empty()
}

struct Lifter<'c, 'a> {
    cx: &'c mut Context<'a>,
    site: SiteId,
    /// The global that each function has become, and what its calls must pass as well.
    lifted: FxHashMap<LocalId, (GlobalId, Vec<LocalId>)>,
}

impl Lifter<'_, '_> {
    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Local(local) => {
                if let Some((global, _)) = self.lifted.get(local) {
                    *expr = Expr::Global(*global, self.site);
                }
            }
            Expr::Let { bindings, body } => {
                bindings.retain_mut(|binding| !self.lifts(binding));
                self.expr(body);
                *expr = Expr::with_bindings(std::mem::take(bindings), std::mem::take(body));
            }
            _ => {
                if let Expr::Call { callee, args, .. } = expr
                    && let Expr::Local(local) = **callee
                    && let Some((_, captures)) = self.lifted.get(&local)
                {
                    args.extend(uses(captures));
                }
                expr.for_each_child_mut(|child| self.expr(child));
            }
        }
    }

    fn lifts(&mut self, binding: &mut Binding) -> bool {
        let mut group: Vec<(LocalId, &mut Lambda)> = match binding {
            Binding::Value(local, Expr::Lambda(lambda)) => vec![(*local, lambda)],
            Binding::Rec(functions) => functions.iter_mut().map(|(local, lambda)| (*local, lambda)).collect(),
            _ => Vec::new(),
        };
        let Some(captures) = self.captures(&group) else {
            binding.for_each_child_mut(&mut |value| self.expr(value));
            return false;
        };
        for (local, lambda) in &mut group {
            let params = [&lambda.params[..], &captures].concat();
            lambda.ty = self.cx.function_type(&params, self.cx.result_type(lambda.ty));
            let name = self.cx.program.tables.locals[local.index()].label.clone();
            let global = self.cx.add_function(name.as_deref().unwrap_or("lambda"), lambda.ty);
            self.cx.summaries[global].is_lifted = true;
            self.lifted.insert(*local, (global, captures.clone()));
        }
        for (local, lambda) in group {
            let (mut body, own) = (std::mem::take(&mut lambda.body), self.cx.fresh_like_each(&captures));
            self.expr(&mut body);
            rename(&mut body, &|used| captures.iter().position(|&capture| capture == used).map(|at| own[at]));
            let (global, params) = (self.lifted[&local].0, [&lambda.params[..], &own].concat());
            self.cx.program.globals[global].body = Expr::Lambda(Box::new(Lambda { ty: lambda.ty, params, body }));
            self.cx.analyse(global);
        }
        true
    }

    /// The free variables of a group, if it can be lifted. A call of a function that has been lifted already also needs
    /// what must be passed to that.
    fn captures(&self, group: &[(LocalId, &mut Lambda)]) -> Option<Vec<LocalId>> {
        let occurrences = &self.cx.occurrences;
        let (start, mut captures) = (occurrences.of(group.first()?.0).bound_at, Vec::new());
        for (_, lambda) in group {
            lambda.body.walk(&mut |expr| {
                let Expr::Local(used) = expr else { return };
                let needed = match self.lifted.get(used) {
                    Some((_, passed)) => &passed[..],
                    None if occurrences.of(*used).bound_at < start => std::slice::from_ref(used),
                    None => &[],
                };
                for &local in needed {
                    if captures.len() <= MOST_CAPTURES && !captures.contains(&local) {
                        captures.push(local);
                    }
                }
            });
        }
        let takes_more = group.iter().all(|(local, lambda)| {
            occurrences.of(*local).uses == occurrences.of(*local).calls
                && lambda.params.len() + captures.len() <= MOST_PARAMETERS
        });
        (captures.is_empty() || (takes_more && captures.len() <= MOST_CAPTURES)).then_some(captures)
    }
}
