//! Visiting the expressions directly inside an expression, in the order in which they are evaluated.

use super::{Binding, Expr, GlobalId, Match};

/// One definition serves both kinds of reference.
macro_rules! children {
    ($name:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// Lambda bodies count as children. A join's scope comes before its body.
            pub fn $name<'a>(&'a $($mutable)? self, mut visit: impl FnMut(&'a $($mutable)? Expr)) {
                match self {
                    Self::Literal(_) | Self::Local(_) | Self::Global(..) => {}
                    Self::Lambda(lambda) => visit(&$($mutable)? lambda.body),
                    Self::Call { callee, args, .. } => {
                        visit(callee);
                        args.into_iter().for_each(visit);
                    }
                    Self::Prim { args, .. } | Self::Construct { fields: args, .. } | Self::Jump { args, .. } => {
                        args.into_iter().for_each(visit);
                    }
                    Self::Let { bindings, body } => {
                        for binding in bindings {
                            binding.$name(&mut visit);
                        }
                        visit(body);
                    }
                    Self::Match(test) => {
                        visit(&$($mutable)? test.subject);
                        for arm in &$($mutable)? test.arms {
                            visit(&$($mutable)? arm.body);
                        }
                        if let Some(default) = &$($mutable)? test.default {
                            visit(default);
                        }
                    }
                    Self::Join(join) => {
                        visit(&$($mutable)? join.scope);
                        visit(&$($mutable)? join.body);
                    }
                    Self::Crash { message, .. } => visit(message),
                }
            }
        }

        impl Binding {
            pub fn $name<'a>(&'a $($mutable)? self, visit: &mut impl FnMut(&'a $($mutable)? Expr)) {
                match self {
                    Self::Value(_, value) | Self::Unpack(_, value) => visit(value),
                    Self::Rec(functions) => {
                        for (_, lambda) in functions {
                            visit(&$($mutable)? lambda.body);
                        }
                    }
                }
            }
        }
    };
}

children!(for_each_child);
children!(for_each_child_mut, mut);

impl Expr {
    /// Visits this expression and all inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// Visits each mention of a global.
    pub fn for_each_global(&self, mut visit: impl FnMut(GlobalId)) {
        self.walk(&mut |expr| {
            if let Self::Global(id, _) = expr {
                visit(*id);
            }
        });
    }
}

impl Match {
    /// The bodies of the arms, and then the default.
    pub fn branches(&self) -> impl Iterator<Item = &Expr> {
        self.arms.iter().map(|arm| &arm.body).chain(&self.default)
    }

    pub fn branches_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.arms.iter_mut().map(|arm| &mut arm.body).chain(&mut self.default)
    }
}

impl Expr {
    /// Visits the expressions in tail position that give a value: not jumps, crashes or anything that branches.
    pub fn each_result<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Let { body, .. } => body.each_result(visit),
            Self::Match(test) => test.branches().for_each(|branch| branch.each_result(visit)),
            Self::Join(join) => [&join.scope, &join.body].into_iter().for_each(|part| part.each_result(visit)),
            Self::Jump { .. } | Self::Crash { .. } => {}
            _ => visit(self),
        }
    }

    pub fn each_result_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::Let { body, .. } => body.each_result_mut(visit),
            Self::Match(test) => test.branches_mut().for_each(|branch| branch.each_result_mut(visit)),
            Self::Join(join) => {
                [&mut join.scope, &mut join.body].into_iter().for_each(|part| part.each_result_mut(visit))
            }
            Self::Jump { .. } | Self::Crash { .. } => {}
            _ => visit(self),
        }
    }
}
