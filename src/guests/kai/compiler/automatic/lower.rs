//! A lambda, and every lambda that it calls, to one IR program that does what the interpreter would.
//!
//! A `return` may stand inside any operand, but a jump only in tail position. So each operand is bound to a local, and
//! what follows a block or an `if` becomes a join point:
//!
//! ```text
//! before:  [{ (if [n < 0] (return 0)) n } + 1]
//! after:   join block(v) = v + 1 in (join next(_) = jump block(n) in if (n < 0) jump block(0) else jump next(nil))
//! ```

use jrsonnet_gcmodule::Cc;
use rustc_hash::FxHashMap;

use super::{NIL, TRUE, meaning};
use crate::guests::kai::compiler::lower::NOWHERE;
use crate::guests::kai::eval::{Evaluator, method_call};
use crate::guests::kai::symbol::Symbol;
use crate::guests::kai::value::{Assumption, Cell, Lambda, Value};
use crate::ir::build::{boolean, int, join, let_in, op, text};
use crate::ir::{
    self, CType, Expr, Global, GlobalId, LabelId, LocalId, Op, Program, Root, RootKind, Site, SiteId, TypeId,
};

/// Larger lambdas stay interpreted, so that compiling never makes a long pause.
const MOST_FORMS: usize = 10_000;
const MOST_PARAMS: usize = 64;

/// A literal or a local.
#[derive(Clone)]
enum Operand {
    Integer(Expr),
    /// A `Bool`, for `true` or nil.
    Truth(Expr),
    /// An integer, `NIL` or `TRUE`.
    Any(Expr),
}

/// Why an expression gives no value.
enum Escape {
    /// It always ends in this jump.
    Jump(Expr),
    /// It cannot be compiled.
    Refusal,
}

type Lowered<T = Operand> = Result<T, Escape>;

/// Something that is done before all that follows it.
enum Step {
    Let(LocalId, Expr),
    /// Gives up unless this holds.
    Require(Expr),
    /// The expression jumps to the label with the value of the local.
    Join(LabelId, LocalId, Expr),
}

/// A join point in the making, with what has been passed to it.
struct Meeting {
    label: LabelId,
    is_reached: bool,
    has_only_integers: bool,
}

struct Lowering<'l, 'a> {
    kai: &'l Evaluator<'a>,
    program: Program,
    site: SiteId,
    globals: FxHashMap<*const Lambda, GlobalId>,
    pending: Vec<Cc<Lambda>>,
    assumptions: Vec<Assumption>,
    forms: usize,
}

/// The lowering of one lambda's body.
struct Body<'b, 'l, 'a> {
    shared: &'b mut Lowering<'l, 'a>,
    lambda: &'b Lambda,
    params: Vec<(Symbol, LocalId)>,
    /// How many more calls may nest.
    depth: LocalId,
    steps: Vec<Step>,
    meetings: Vec<Meeting>,
    /// Which of the meetings ends the innermost block.
    block: Option<usize>,
}

/// The root takes the depth that calls may reach, and then the lambda's arguments.
pub fn lower(kai: &Evaluator, root: &Lambda) -> Option<(Program, Vec<Assumption>)> {
    let (mut program, globals, pending, assumptions): (Program, _, _, _) = Default::default();
    let site = program.tables.sites.add(Site { span: NOWHERE, function: "lambda".into(), inlined_at: None });
    let mut lowering = Lowering { kai, program, site, globals, pending, assumptions, forms: 0 };
    let global = lowering.global(root);
    lowering.define(root)?;
    while let Some(callee) = lowering.pending.pop() {
        lowering.define(&callee)?;
    }
    let kind = RootKind::Export("lambda".into(), vec![CType::Int64; 1 + root.params.items().count()], CType::Int64);
    lowering.program.roots.push(Root { kind, global, describe: None });
    Some((lowering.program, lowering.assumptions))
}

impl Lowering<'_, '_> {
    fn global(&mut self, lambda: &Lambda) -> GlobalId {
        *self.globals.entry(lambda).or_insert_with(|| {
            let params = vec![TypeId::INT; 1 + lambda.params.items().count()];
            let (ty, body) = (self.program.tables.types.function(params, TypeId::INT), Expr::default());
            let name = "kai.lambda".into();
            self.program.globals.add(Global { name, type_args: Vec::new(), ty, body, is_library: false, span: NOWHERE })
        })
    }

    fn define(&mut self, lambda: &Lambda) -> Option<()> {
        let mut local = || self.program.tables.new_local(None, TypeId::INT);
        let depth = local();
        let params: Vec<_> = lambda.params.items().filter_map(Value::as_symbol).map(|name| (name, local())).collect();
        let locals = [depth].into_iter().chain(params.iter().map(|&(_, local)| local)).collect();
        (params.len() <= MOST_PARAMS).then_some(())?;
        let (steps, meetings) = Default::default();
        let mut body = Body { shared: self, lambda, params, depth, steps, meetings, block: None };
        let body = body.sequence(|body| body.value(&lambda.body).map(Operand::into_any)).ok()?;
        let id = self.global(lambda);
        let global = &mut self.program.globals[id];
        global.body = Expr::Lambda(Box::new(ir::Lambda { ty: global.ty, params: locals, body }));
        Some(())
    }
}

impl Operand {
    fn into_any(self) -> Expr {
        match self {
            Self::Integer(value) | Self::Any(value) => value,
            Self::Truth(truth) => Expr::if_else(truth, int(TRUE), int(NIL)),
        }
    }
}

impl Body<'_, '_, '_> {
    fn op(&self, operation: Op, left: Expr, right: Expr, ty: TypeId) -> Expr {
        op(operation, vec![left, right], ty, self.shared.site)
    }

    fn bind(&mut self, value: Expr, ty: TypeId) -> Expr {
        let local = self.shared.program.tables.new_local(None, ty);
        self.steps.push(Step::Let(local, value));
        Expr::Local(local)
    }

    /// The steps that `work` adds, and then the expression that it gives, or the jump that it ends in.
    fn sequence(&mut self, work: impl FnOnce(&mut Self) -> Lowered<Expr>) -> Lowered<Expr> {
        let outer = std::mem::take(&mut self.steps);
        let (Ok(end) | Err(Escape::Jump(end))) = work(self) else { return Err(Escape::Refusal) };
        let site = self.shared.site;
        Ok(std::mem::replace(&mut self.steps, outer).into_iter().rfold(end, |rest, step| match step {
            Step::Let(local, value) => let_in(local, value, rest),
            Step::Require(holds) => Expr::if_else(holds, rest, Expr::Crash { message: text("given up").into(), site }),
            Step::Join(label, local, scope) => join(label, vec![local], rest, scope),
        }))
    }

    /// The value that `work`'s code passes to a new join point, whose number it is given.
    fn meet(&mut self, work: impl FnOnce(&mut Self, usize) -> Lowered<Expr>) -> Lowered {
        let (label, number) = (self.shared.program.tables.new_label(), self.meetings.len());
        self.meetings.push(Meeting { label, is_reached: false, has_only_integers: true });
        let scope = self.sequence(|this| work(this, number))?;
        let Meeting { is_reached, has_only_integers, .. } = self.meetings[number];
        if !is_reached {
            return Err(Escape::Jump(scope));
        }
        let local = self.shared.program.tables.new_local(None, TypeId::INT);
        self.steps.push(Step::Join(label, local, scope));
        Ok(if has_only_integers { Operand::Integer } else { Operand::Any }(Expr::Local(local)))
    }

    fn jump(&mut self, meeting: usize, value: Operand) -> Expr {
        let meeting = &mut self.meetings[meeting];
        meeting.is_reached = true;
        meeting.has_only_integers &= matches!(value, Operand::Integer(_));
        Expr::Jump { label: meeting.label, args: vec![value.into_any()] }
    }

    fn integer(&mut self, operand: Operand) -> Expr {
        if let Operand::Integer(value) = operand {
            return value;
        }
        let value = self.bind(operand.into_any(), TypeId::INT);
        self.steps.push(Step::Require(self.op(Op::Lt, value.clone(), int(NIL), TypeId::BOOL)));
        value
    }

    fn truth(&self, operand: Operand) -> Expr {
        match operand {
            Operand::Integer(_) => boolean(true),
            Operand::Truth(truth) => truth,
            Operand::Any(value) => self.op(Op::Ne, value, int(NIL), TypeId::BOOL),
        }
    }

    fn param(&self, name: Symbol) -> Option<LocalId> {
        self.params.iter().rfind(|(other, _)| *other == name).map(|&(_, local)| local)
    }

    /// What a name that is no parameter means now.
    fn assume(&mut self, name: Symbol, is_method: bool) -> Lowered<Value> {
        if self.param(name).is_some() {
            return Err(Escape::Refusal);
        }
        let env = self.lambda.env.clone();
        let value = meaning(self.shared.kai.realm, &env, name, is_method);
        self.shared.assumptions.push(Assumption { env, name, is_method, value: value.clone() });
        Ok(value)
    }

    fn value(&mut self, expression: &Value) -> Lowered {
        self.shared.forms += 1;
        match *expression {
            _ if self.shared.forms > MOST_FORMS => Err(Escape::Refusal),
            Value::Nil => Ok(Operand::Any(int(NIL))),
            Value::Integer(number) => Ok(Operand::Integer(int(number))),
            Value::Symbol(name) if let Some(local) = self.param(name) => Ok(Operand::Integer(Expr::Local(local))),
            Value::Symbol(name) if let Value::Integer(number) = self.assume(name, false)? => {
                Ok(Operand::Integer(int(number)))
            }
            Value::Cell(ref cell) => self.list(cell),
            _ => Err(Escape::Refusal),
        }
    }

    fn list(&mut self, cell: &Cell) -> Lowered {
        let (function, mut args, operands) = match cell.head {
            Value::Symbol(Symbol::BLOCK) => return self.block(&cell.tail),
            Value::Symbol(Symbol::CALL) if let Some((receiver, name, message)) = method_call(&cell.tail) => {
                let receiver = self.value(receiver)?;
                (self.assume(name, true)?, vec![Operand::Integer(self.integer(receiver))], &message.tail)
            }
            Value::Symbol(Symbol::VALUE | Symbol::CALL) => return Err(Escape::Refusal),
            Value::Symbol(name) => (self.assume(name, false)?, Vec::new(), &cell.tail),
            ref function => (function.clone(), Vec::new(), &cell.tail),
        };
        let builtin = match function {
            Value::Builtin(index) => Some(self.shared.kai.builtins[index]).map(|it| (it.owner, it.name)),
            Value::Lambda(_) => None,
            _ => return Err(Escape::Refusal),
        };
        match builtin {
            Some(("Kai", "block")) if args.is_empty() => return self.block(operands),
            Some(("Kai", "if")) if args.is_empty() => return self.choice(operands),
            Some(("Kai", name @ ("and" | "or"))) if args.is_empty() => {
                return self.meet(|this, end| this.junction(name == "and", operands, end));
            }
            Some(("Kai", "not" | "return") | ("Value", "==" | "<=>") | ("Integer", _)) | None => {}
            Some(_) => return Err(Escape::Refusal),
        }
        for operand in operands.items() {
            args.push(self.value(operand)?);
        }
        match (builtin, &function) {
            (Some((_, name)), _) => self.builtin(name, args),
            (_, Value::Lambda(callee)) => self.call(callee, args),
            _ => Err(Escape::Refusal),
        }
    }

    fn block(&mut self, parts: &Value) -> Lowered {
        self.meet(|this, end| {
            let outer = this.block.replace(end);
            let last = parts.items().try_fold(Operand::Any(int(NIL)), |_, part| this.value(part));
            this.block = outer;
            Ok(this.jump(end, last?))
        })
    }

    fn choice(&mut self, parts: &Value) -> Lowered {
        let mut parts = parts.items();
        let (Some(condition), Some(yes)) = (parts.next(), parts.next()) else { return Err(Escape::Refusal) };
        let condition = self.value(condition)?;
        self.meet(|this, end| {
            let mut branch = |part| this.sequence(|this| this.value(part).map(|value| this.jump(end, value)));
            let (yes, no) = (branch(yes)?, branch(parts.next().unwrap_or(&Value::Nil))?);
            Ok(Expr::if_else(this.truth(condition), yes, no))
        })
    }

    /// `and` gives nil or `true`, and `or` its first operand that is not nil.
    fn junction(&mut self, is_and: bool, parts: &Value, end: usize) -> Lowered<Expr> {
        let Some(cell) = parts.as_cell() else { return Ok(self.jump(end, Operand::Truth(boolean(is_and)))) };
        let first = self.value(&cell.head)?;
        let (truth, rest) = (self.truth(first.clone()), self.sequence(|this| this.junction(is_and, &cell.tail, end))?);
        Ok(match is_and {
            true => Expr::if_else(truth, rest, self.jump(end, Operand::Any(int(NIL)))),
            false => Expr::if_else(truth, self.jump(end, first), rest),
        })
    }

    fn builtin(&mut self, name: &str, mut args: Vec<Operand>) -> Lowered {
        let operation = match (name, &args[..]) {
            ("return", _) => {
                // Without a block of its own, it would end one of its caller's.
                let end = self.block.ok_or(Escape::Refusal)?;
                return Err(Escape::Jump(self.jump(end, args.into_iter().next().unwrap_or(Operand::Any(int(NIL))))));
            }
            ("not", [first, ..]) => {
                let opposite = Expr::if_else(self.truth(first.clone()), boolean(false), boolean(true));
                return Ok(Operand::Truth(self.bind(opposite, TypeId::BOOL)));
            }
            ("+", [_, ..]) => Op::Add,
            ("-", [_, ..]) => Op::Sub,
            ("*", [_, ..]) => Op::Mul,
            (_, [_, _, ..]) => {
                args.truncate(2);
                let binary = [Op::IntDiv, Op::IntRem, Op::Eq, Op::Lt, Op::Gt, Op::Le, Op::Ge];
                match binary.into_iter().find(|operation| operation.symbol() == Some(name)) {
                    Some(operation) => operation,
                    None if name == "<=>" => Op::Ne,
                    None => return Err(Escape::Refusal),
                }
            }
            _ => return Err(Escape::Refusal),
        };
        let numbers: Vec<Expr> = args.into_iter().map(|arg| self.integer(arg)).collect();
        let compare = |operation| self.op(operation, numbers[0].clone(), numbers[1].clone(), TypeId::BOOL);
        let number = match operation {
            Op::Eq | Op::Lt | Op::Gt | Op::Le | Op::Ge => {
                return Ok(Operand::Truth(self.bind(compare(operation), TypeId::BOOL)));
            }
            Op::Ne => Expr::if_else(compare(Op::Lt), int(-1), Expr::if_else(compare(Op::Gt), int(1), int(0))),
            _ => {
                let exact = numbers.into_iter().reduce(|left, right| self.op(operation, left, right, TypeId::INT));
                let wrap = |value, shift| self.op(shift, value, int(32), TypeId::INT);
                [Op::Shl, Op::IntShr].into_iter().fold(exact.unwrap_or_default(), wrap)
            }
        };
        Ok(Operand::Integer(self.bind(number, TypeId::INT)))
    }

    fn call(&mut self, callee: &Cc<Lambda>, args: Vec<Operand>) -> Lowered {
        let count = callee.params.items().count();
        if args.len() < count {
            return Err(Escape::Refusal);
        }
        if !self.shared.globals.contains_key(&std::ptr::from_ref(&**callee)) {
            self.shared.pending.push(callee.clone());
        }
        let depth = Expr::Local(self.depth);
        self.steps.push(Step::Require(self.op(Op::Gt, depth.clone(), int(0), TypeId::BOOL)));
        let mut passed = vec![self.op(Op::Sub, depth, int(1), TypeId::INT)];
        passed.extend(args.into_iter().take(count).map(|arg| self.integer(arg)));
        let (global, site) = (self.shared.global(callee), self.shared.site);
        Ok(Operand::Any(self.bind(Expr::call(Expr::Global(global, site), passed, site), TypeId::INT)))
    }
}
