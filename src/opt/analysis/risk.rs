//! Effect analysis: works out whether evaluating an expression can crash, loop, trace or have an effect.
//!
//! The IR has no effect types, and those of the source would not do: a pure function may still crash or never end. So
//! the risk of an expression is the greatest risk of its parts. That of a call comes from the callee's summary, which
//! is ready because globals are optimised callee-first. `x + 1` has no risk, `x / y` may stop, and a call of a
//! parameter has an unknown risk.

use rustc_hash::FxHashMap;

use super::summary::{ListFunction, Risk, Summaries};
use crate::ir::{Binding, Expr, GlobalId, Literal, LocalId, Op, Prim, Purity};
use crate::opt::tree::takes_over;

/// The risk of a primitive itself, leaving out that of evaluating its operands.
pub fn of_prim(prim: Prim, args: &[Expr]) -> Risk {
    let divides = matches!(prim, Prim::Op(Op::IntDiv | Op::IntRem | Op::WordDiv | Op::WordRem));
    match (prim.purity(), args) {
        (_, [_, Expr::Literal(Literal::Int(..=-1 | 1..) | Literal::Word(1..))]) if divides => Risk::None,
        (Purity::Total, _) => Risk::None,
        (Purity::Scratch, _) => Risk::Scratch,
        (Purity::MayCrash, _) => Risk::MayStop,
        (Purity::Effect, _) => Risk::Effect,
    }
}

/// Whether a primitive can neither fail nor update anything, so that it may be done earlier than it was written.
pub fn is_harmless(prim: Prim, args: &[Expr]) -> bool {
    of_prim(prim, args) == Risk::None && !takes_over(prim)
}

/// Finds the risks of expressions, and remembers those of the local functions that it has seen.
pub struct RiskAnalysis<'a> {
    summaries: &'a Summaries,
    /// The global whose whole body is being analysed. A recursive call adds only the risk of never ending.
    itself: Option<GlobalId>,
    functions: FxHashMap<LocalId, Risk>,
    /// The analysis stops as soon as it has found this much risk.
    enough: Risk,
}

impl<'a> RiskAnalysis<'a> {
    pub fn new(summaries: &'a Summaries) -> Self {
        Self { summaries, itself: None, functions: FxHashMap::default(), enough: Risk::Effect }
    }

    /// Whether an expression may be removed when its value is not needed.
    pub fn is_total(summaries: &'a Summaries, expr: &Expr) -> bool {
        Self { enough: Risk::Scratch, ..Self::new(summaries) }.expr(expr) == Risk::None
    }

    /// The risk of calling a global that is a function, or of evaluating any other.
    pub fn global(summaries: &'a Summaries, id: GlobalId, body: &Expr) -> Risk {
        let mut analysis = Self { itself: Some(id), ..Self::new(summaries) };
        analysis.expr(if let Expr::Lambda(lambda) = body { &lambda.body } else { body })
    }

    pub fn call_of(&mut self, callee: &Expr) -> Risk {
        match callee {
            Expr::Global(id, _) if self.summaries[*id].is_function => self.use_of(*id),
            Expr::Local(local) => self.functions.get(local).copied().unwrap_or_default(),
            Expr::Lambda(lambda) => self.expr(&lambda.body),
            _ => Risk::Unknown,
        }
    }

    fn use_of(&self, id: GlobalId) -> Risk {
        if self.itself == Some(id) { Risk::MayStop } else { self.summaries[id].risk }
    }

    pub fn binding(&mut self, binding: &Binding) -> Risk {
        match binding {
            Binding::Value(local, Expr::Lambda(lambda)) => {
                let risk = self.expr(&lambda.body);
                self.functions.insert(*local, risk);
                Risk::None
            }
            Binding::Value(_, value) | Binding::Unpack(_, value) => self.expr(value),
            Binding::Rec(_) => Risk::None,
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> Risk {
        let mut risk = match expr {
            Expr::Literal(_) | Expr::Local(_) | Expr::Lambda(_) => return Risk::None,
            Expr::Global(id, _) => return if self.summaries[*id].is_function { Risk::None } else { self.use_of(*id) },
            Expr::Let { bindings, body } => {
                let mut risk = Risk::None;
                for binding in bindings {
                    risk = risk.max(self.binding(binding));
                    if risk >= self.enough {
                        return risk;
                    }
                }
                return risk.max(self.expr(body));
            }
            Expr::Call { callee, args, .. } => self.call(callee, args),
            Expr::Prim { prim, args, .. } => of_prim(*prim, args),
            Expr::Crash { .. } => Risk::MayStop,
            Expr::Join(join) if join.is_loop => Risk::MayStop,
            Expr::Construct { .. } | Expr::Match(_) | Expr::Join(_) | Expr::Jump { .. } => Risk::None,
        };
        expr.for_each_child(|child| {
            if risk < self.enough {
                risk = risk.max(self.expr(child));
            }
        });
        risk
    }

    /// A list function always ends, so its risk is that of its callback.
    fn call(&mut self, callee: &Expr, args: &[Expr]) -> Risk {
        let list_function = if let Expr::Global(id, _) = callee { self.summaries[*id].list_function } else { None };
        match (list_function, args.last()) {
            (Some(ListFunction::Range), _) => Risk::None,
            (Some(_), Some(callback)) => self.call_of(callback),
            _ => self.call_of(callee),
        }
    }
}
