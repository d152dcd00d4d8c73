//! Occurrence analysis: counts how each local is used, and notes what kinds of code a global contains, in one walk.
//!
//! ```text
//! let p = (a, b); (x, y) = p in f(p, x)
//!
//! p   2 uses, of which 1 inspects it; it is bound to a construction
//! f   1 use, which calls it
//! y   no uses
//! ```
//!
//! Locals are also numbered in the order in which they are bound. So a local is a free variable of a lambda or a loop
//! if its number is lower than that of the first name which the lambda or loop binds.
//!
//! The analysis is repeated after each pass that changes the global. While a pass runs, the counts describe the body as
//! it was when that pass started.

use super::features::Features;
use crate::ir::{Binding, Expr, GlobalId, Lambda, LocalId, Purity};
use crate::opt::tree::{first_match, is_local, operands, weight};

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub uses: u32,
    /// The uses that call it.
    pub calls: u32,
    /// The uses that match on it or unpack it.
    pub inspections: u32,
    /// When it is bound, on a clock that ticks through the body in the order in which it is written. A join point's
    /// parameters come before its scope, and a binding's name before its value.
    pub bound_at: u32,
    /// How many lambdas and bodies of join points are around its binding.
    depth: u32,
    /// Whether some use lies inside more of those, and so may run more often than the binding does.
    pub is_used_deeper: bool,
    /// How many lambdas alone are around its binding.
    pub lambda_depth: u32,
    /// Whether it is bound to a lambda.
    pub is_function: bool,
    /// Whether it is bound to a newly built cell.
    pub is_construction: bool,
}

/// What the analysis finds out about a global as a whole.
#[derive(Clone, Debug, Default)]
pub struct BodyInfo {
    pub size: usize,
    pub features: Features,
    /// The globals that it mentions, once for each mention.
    pub mentions: Vec<GlobalId>,
    /// The globals that it uses as values, rather than calling them.
    pub values: Vec<GlobalId>,
}

/// The usage of every local, as of the last change to its global. A local that was made since then seems unused.
#[derive(Default)]
pub struct Occurrences(Vec<Usage>);

impl Occurrences {
    pub fn of(&self, local: LocalId) -> Usage {
        self.0.get(local.index()).copied().unwrap_or_default()
    }

    /// Notes that a local has gained uses in the middle of a pass. Passes only tell none, one and many apart, so adding
    /// two is exact enough.
    pub fn add_uses(&mut self, local: LocalId) {
        if let Some(usage) = self.0.get_mut(local.index()) {
            usage.uses = usage.uses.saturating_add(2);
        }
    }

    pub fn remove_use(&mut self, local: LocalId) {
        self.0[local.index()].uses -= 1;
    }

    /// Whether one of these operands is used nowhere else, so that nothing learnt of them together will be needed.
    pub fn has_single_use(&self, operands: &[Expr]) -> bool {
        operands.iter().any(|operand| matches!(operand, Expr::Local(local) if self.of(*local).uses == 1))
    }

    /// Whether an operand is a cell that is built just to be handed over here.
    pub fn is_fresh(&self, operand: &Expr) -> bool {
        match operand {
            Expr::Local(local) => {
                let usage = self.of(*local);
                usage.is_construction && usage.uses == usage.inspections + 1
            }
            _ => matches!(operand, Expr::Construct { .. }),
        }
    }

    pub fn analyse(
        &mut self,
        id: GlobalId,
        body: &Expr,
        locals: usize,
        is_function: &dyn Fn(GlobalId) -> bool,
    ) -> BodyInfo {
        self.0.resize(locals, Usage::default());
        let mut counter = Counter {
            usages: &mut self.0,
            is_function,
            body_info: BodyInfo::default(),
            clock: 0,
            depth: 0,
            lambda_depth: 0,
        };
        counter.expr(body);
        counter.note_if(!counter.body_info.features.has(Features::NESTED_OPERAND), Features::ATOMIC);
        counter.note_if(counter.body_info.mentions.contains(&id), Features::RECURSION);
        counter.body_info
    }
}

fn are_literals<'e>(mut exprs: impl Iterator<Item = &'e Expr>) -> bool {
    exprs.all(|expr| matches!(expr, Expr::Literal(_)))
}

struct Counter<'a> {
    usages: &'a mut [Usage],
    is_function: &'a dyn Fn(GlobalId) -> bool,
    body_info: BodyInfo,
    clock: u32,
    depth: u32,
    lambda_depth: u32,
}

impl Counter<'_> {
    fn note(&mut self, features: Features) {
        self.body_info.features = self.body_info.features.and(features);
    }

    fn note_if(&mut self, condition: bool, features: Features) {
        self.note(if condition { features } else { Features::NONE });
    }

    fn declare(&mut self, locals: &[LocalId]) {
        self.clock += 1;
        for local in locals {
            self.usages[local.index()] =
                Usage { bound_at: self.clock, depth: self.depth, lambda_depth: self.lambda_depth, ..Usage::default() };
        }
    }

    fn count_use(&mut self, local: LocalId) {
        let usage = &mut self.usages[local.index()];
        usage.uses += 1;
        usage.is_used_deeper |= self.depth > usage.depth;
    }

    fn mention(&mut self, id: GlobalId) {
        self.note(Features::GLOBAL);
        self.body_info.mentions.push(id);
    }

    fn inspect(&mut self, subject: &Expr) {
        self.note(Features::INSPECTION);
        if let Expr::Local(local) = subject {
            self.usages[local.index()].inspections += 1;
        }
    }

    fn lambda(&mut self, lambda: &Lambda) {
        self.depth += 1;
        self.lambda_depth += 1;
        self.declare(&lambda.params);
        self.expr(&lambda.body);
        self.lambda_depth -= 1;
        self.depth -= 1;
    }

    fn expr(&mut self, expr: &Expr) {
        self.body_info.size += weight(expr);
        for (position, operand) in operands(expr).enumerate() {
            match operand {
                Expr::Local(local) => self.count_use(*local),
                Expr::Literal(_) => {}
                _ => self.operand(operand, position == 0 && matches!(expr, Expr::Call { .. })),
            }
        }
        match expr {
            Expr::Local(local) => self.count_use(*local),
            Expr::Global(id, _) => {
                self.mention(*id);
                self.body_info.values.push(*id);
            }
            Expr::Lambda(lambda) => self.lambda(lambda),
            Expr::Call { callee, args, .. } => match **callee {
                Expr::Local(local) => {
                    self.usages[local.index()].calls += 1;
                    self.note(Features::CLOSURE_CALL);
                }
                Expr::Global(..) => self.note_if(are_literals(args.iter()), Features::LITERAL_ARGUMENTS),
                _ => {}
            },
            Expr::Prim { .. } => self.note(Features::PRIMITIVE),
            Expr::Construct { .. } => self.note(Features::CONSTRUCTION),
            Expr::Let { bindings, body } => {
                self.note(Features::BINDING);
                self.note_if(matches!(**body, Expr::Let { .. }), Features::NESTED_LET);
                bindings.iter().for_each(|binding| self.binding(binding));
                self.expr(body);
                self.note_if(self.may_have_dead_binding(bindings, body), Features::DEAD_BINDING);
            }
            Expr::Match(test) => {
                self.inspect(&test.subject);
                for arm in &test.arms {
                    self.declare(arm.pattern.fields());
                    self.expr(&arm.body);
                }
                if let Some(default) = &test.default {
                    self.expr(default);
                }
            }
            Expr::Join(join) => {
                self.note(Features::JOIN);
                self.note_if(!join.is_loop && first_match(&join.body).is_some(), Features::TESTING_JOIN);
                self.note_if(join.is_loop && are_literals(operands(&join.scope)), Features::LITERAL_ARGUMENTS);
                self.note_if(join.is_loop, Features::LOOP);
                self.note_if(matches!(join.scope, Expr::Let { .. }), Features::NESTED_LET);
                self.declare(&join.params);
                self.expr(&join.scope);
                self.depth += 1;
                self.expr(&join.body);
                self.depth -= 1;
            }
            Expr::Literal(_) | Expr::Jump { .. } | Expr::Crash { .. } => {}
        }
    }

    /// Whether `dead-locals` could have something to do in this `let`.
    fn may_have_dead_binding(&self, bindings: &[Binding], body: &Expr) -> bool {
        let is_unused = |local: &LocalId| self.usages[local.index()].uses == 0;
        let may_be_dead = |binding: &Binding| match binding {
            Binding::Value(_, Expr::Prim { prim, .. }) if prim.purity() == Purity::Effect => false,
            Binding::Value(local, _) => is_unused(local),
            Binding::Unpack(locals, _) => locals.iter().all(is_unused),
            Binding::Rec(_) => true,
        };
        let is_passed_on = match (bindings.last(), body) {
            (Some(Binding::Value(local, _)), _) => is_local(body, *local) || *body == Expr::default(),
            (_, body) => matches!(body, Expr::Construct { .. }),
        };
        is_passed_on || bindings.iter().any(may_be_dead)
    }

    fn operand(&mut self, operand: &Expr, is_callee: bool) {
        match operand {
            Expr::Global(id, _) if (self.is_function)(*id) && is_callee => return self.mention(*id),
            Expr::Global(id, _) if (self.is_function)(*id) => {}
            Expr::Lambda(_) if is_callee => self.note(Features::CALLED_LAMBDA),
            _ => self.note(Features::NESTED_OPERAND),
        }
        self.expr(operand);
    }

    fn binding(&mut self, binding: &Binding) {
        let value = match binding {
            Binding::Value(local, value) => {
                self.declare(&[*local]);
                let usage = &mut self.usages[local.index()];
                usage.is_function = matches!(value, Expr::Lambda(_));
                usage.is_construction = matches!(value, Expr::Construct { .. });
                value
            }
            Binding::Unpack(locals, value) => {
                self.declare(locals);
                self.inspect(value);
                value
            }
            Binding::Rec(functions) => {
                self.note(Features::GROUP.and(Features::RECURSION).and(Features::BOUND_FUNCTION));
                self.declare(&functions.iter().map(|(local, _)| *local).collect::<Vec<_>>());
                functions.iter().for_each(|(local, _)| self.usages[local.index()].is_function = true);
                self.body_info.size += functions.len();
                return functions.iter().for_each(|(_, lambda)| self.lambda(lambda));
            }
        };
        self.note(match value {
            Expr::Local(_) if matches!(binding, Binding::Value(..)) => Features::ALIAS,
            Expr::Global(id, _) if (self.is_function)(*id) => Features::ALIAS,
            Expr::Literal(_) => Features::BOUND_VALUE,
            Expr::Lambda(_) => Features::BOUND_VALUE.and(Features::BOUND_FUNCTION),
            Expr::Let { .. } => Features::NESTED_LET,
            Expr::Match(_) | Expr::Join(_) => Features::BRANCHING_VALUE,
            Expr::Crash { .. } => Features::DEAD_BINDING,
            _ => Features::NONE,
        });
        self.expr(value);
    }
}
