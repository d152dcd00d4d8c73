//! Copies code, and renames everything that it binds, since each local may be bound only once in the program.

use rustc_hash::FxHashMap;

use crate::ir::{Binding, Expr, GlobalId, LabelId, Lambda, LocalId, Pattern, Prim, Site, SiteId};
use crate::opt::analysis::risk::of_prim;
use crate::opt::analysis::summary::Risk;
use crate::opt::framework::context::Context;

/// A trace shows no more than this many of the calls that were inlined into one, which keeps copying linear.
const LONGEST_CHAIN: usize = 12;

/// Gives a clone its own locals and labels.
pub fn freshen(cx: &mut Context, expr: &mut Expr) {
    Copier::new(cx, None).expr(expr);
}

/// Gives a clone of a function its own names. With `call`, traces will show that it was called from there.
pub fn freshen_lambda(cx: &mut Context, lambda: &mut Lambda, call: Option<SiteId>) {
    Copier::new(cx, call).lambda(lambda);
}

/// A copy of a global function for one of its calls.
pub fn instantiate(cx: &mut Context, id: GlobalId, call: SiteId) -> Option<Box<Lambda>> {
    let Expr::Lambda(lambda) = &cx.program.globals[id].body else { return None };
    let mut lambda = lambda.clone();
    freshen_lambda(cx, &mut lambda, Some(call));
    // Once its last call is gone the original goes too, and so do its mentions of others.
    cx.summaries[id].uses = cx.summaries[id].uses.saturating_sub(1);
    if cx.summaries[id].uses > 0 {
        for other in cx.summaries[id].body_info.mentions.clone() {
            cx.summaries[other].uses += u32::from(other != id);
        }
    }
    Some(lambda)
}

struct Copier<'c, 'a> {
    cx: &'c mut Context<'a>,
    call: Option<SiteId>,
    locals: FxHashMap<LocalId, LocalId>,
    labels: FxHashMap<LabelId, LabelId>,
    sites: FxHashMap<SiteId, SiteId>,
}

impl<'c, 'a> Copier<'c, 'a> {
    fn new(cx: &'c mut Context<'a>, call: Option<SiteId>) -> Self {
        Self { cx, call, locals: FxHashMap::default(), labels: FxHashMap::default(), sites: FxHashMap::default() }
    }

    fn declare(&mut self, locals: &mut [LocalId]) {
        for local in locals {
            let renamed = self.cx.fresh_like(*local);
            self.locals.insert(std::mem::replace(local, renamed), renamed);
        }
    }

    fn site(&mut self, old: SiteId, depth: usize) -> SiteId {
        let Some(call) = self.call else { return old };
        if let Some(&new) = self.sites.get(&old) {
            return new;
        }
        let site = self.cx.program.tables.sites[old].clone();
        let outer = site.inlined_at.filter(|_| depth < LONGEST_CHAIN).map_or(call, |outer| self.site(outer, depth + 1));
        let new = self.cx.program.tables.sites.add(Site { inlined_at: Some(outer), ..site });
        self.sites.insert(old, new);
        new
    }

    /// For an operation that cannot crash, whose site matters only to dumps and profiles.
    fn detail(&mut self, site: &mut SiteId) {
        if self.cx.program.tables.sites.is_detailed && *site != SiteId::NONE {
            *site = self.site(*site, 0);
        }
    }

    fn lambda(&mut self, lambda: &mut Lambda) {
        self.declare(&mut lambda.params);
        self.expr(&mut lambda.body);
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Local(local) => *local = self.locals.get(local).copied().unwrap_or(*local),
            Expr::Lambda(lambda) => return self.lambda(lambda),
            Expr::Global(id, _) if self.cx.summaries[*id].is_function => {}
            Expr::Prim { prim: prim @ Prim::Op(_), args, site, .. } if of_prim(*prim, args) == Risk::None => {
                self.detail(site)
            }
            Expr::Construct { site, .. } => self.detail(site),
            Expr::Global(_, site) | Expr::Call { site, .. } | Expr::Prim { site, .. } | Expr::Crash { site, .. } => {
                *site = self.site(*site, 0);
            }
            Expr::Let { bindings, .. } => bindings.iter_mut().for_each(|binding| self.declare_binding(binding)),
            Expr::Match(test) => {
                self.detail(&mut test.site);
                for arm in &mut test.arms {
                    if let Pattern::Variant(_, fields) = &mut arm.pattern {
                        self.declare(fields);
                    }
                }
            }
            Expr::Join(join) => {
                let label = self.cx.new_label();
                self.labels.insert(std::mem::replace(&mut join.label, label), label);
                self.declare(&mut join.params);
            }
            Expr::Jump { label, .. } => *label = self.labels.get(label).copied().unwrap_or(*label),
            Expr::Literal(_) => {}
        }
        expr.for_each_child_mut(|child| self.expr(child));
    }

    fn declare_binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::Value(local, _) => self.declare(std::slice::from_mut(local)),
            Binding::Unpack(locals, _) => self.declare(locals),
            Binding::Rec(functions) => {
                for (local, lambda) in functions {
                    self.declare(std::slice::from_mut(local));
                    self.declare(&mut lambda.params);
                }
            }
        }
    }
}
