//! Finds the free variables of each lambda, in one walk over a global.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binding, Expr, Lambda, LocalId};

/// The key is the address of a lambda. The functions of a recursive group share one entry, under the first of them.
#[derive(Default)]
pub struct FreeVariables(FxHashMap<*const Lambda, Vec<LocalId>>);

#[derive(Default)]
struct Scope {
    bound: FxHashSet<LocalId>,
    /// In order of first use.
    captured: Vec<LocalId>,
}

impl FreeVariables {
    pub fn add(&mut self, global: &Expr) {
        let body = if let Expr::Lambda(lambda) = global { &lambda.body } else { global };
        self.visit(body, &mut None);
    }

    pub fn take(&mut self, first: &Lambda) -> Vec<LocalId> {
        self.0.remove(&std::ptr::from_ref(first)).unwrap_or_default()
    }

    /// `scope` is that of the innermost lambda, or `None` outside all lambdas, where nothing needs to be recorded.
    fn visit(&mut self, expr: &Expr, scope: &mut Option<Scope>) {
        match expr {
            Expr::Local(local) => return mention(scope, *local),
            Expr::Lambda(lambda) => return self.group(&[], &[lambda], scope),
            Expr::Let { bindings, body } => {
                bindings.iter().for_each(|binding| self.binding(binding, scope));
                return self.visit(body, scope);
            }
            Expr::Match(test) => test.arms.iter().for_each(|arm| bind(scope, arm.pattern.fields())),
            Expr::Join(join) => bind(scope, &join.params),
            _ => {}
        }
        expr.for_each_child(|child| self.visit(child, scope));
    }

    fn binding(&mut self, binding: &Binding, scope: &mut Option<Scope>) {
        match binding {
            Binding::Value(local, value) => {
                self.visit(value, scope);
                bind(scope, &[*local]);
            }
            Binding::Unpack(locals, value) => {
                self.visit(value, scope);
                bind(scope, locals);
            }
            Binding::Rec(functions) => {
                let (names, lambdas): (Vec<_>, Vec<_>) = functions.iter().map(|(name, lambda)| (*name, lambda)).unzip();
                self.group(&names, &lambdas, scope);
                bind(scope, &names);
            }
        }
    }

    fn group(&mut self, names: &[LocalId], lambdas: &[&Lambda], outer: &mut Option<Scope>) {
        let mut scope = Some(Scope::default());
        bind(&mut scope, names);
        for lambda in lambdas {
            bind(&mut scope, &lambda.params);
            self.visit(&lambda.body, &mut scope);
        }
        let captured = scope.unwrap_or_default().captured;
        captured.iter().for_each(|&local| mention(outer, local));
        if let Some(&first) = lambdas.first() {
            self.0.insert(first, captured);
        }
    }
}

fn bind(scope: &mut Option<Scope>, locals: &[LocalId]) {
    if let Some(scope) = scope {
        scope.bound.extend(locals);
    }
}

fn mention(scope: &mut Option<Scope>, local: LocalId) {
    if let Some(scope) = scope
        && scope.bound.insert(local)
    {
        scope.captured.push(local);
    }
}
