//! A checked function, and every compiled function that it calls, to one IR program.
//!
//! Each `store` binds a new local. Where the branches of an `if` meet, a join point takes the slots that they stored to:
//!
//! ```text
//! before:  (if [n < 0] [x store 1]) (return [x load])
//! after:   join j(x2) = x2 in if (n < 0) jump j(1) else jump j(x1)
//! ```

use rustc_hash::FxHashMap;

use crate::guests::kai::tree::{Callee, Choice, Condition, Number, Scalar, Statement};
use crate::guests::kai::value::{Compiled, Target, Trampoline};
use crate::ir::build::{boolean, int, join, let_in};
use crate::ir::{
    Binding, CType, Expr, Extern, Global, GlobalId, LabelId, Lambda, Literal, Name, Op, Prim, Program, Root, RootKind,
    Site, SiteId, TypeId,
};
use crate::source::{FileId, Span};

/// The place of code that a program has built.
pub const NOWHERE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

struct Lowering<'a> {
    program: Program,
    trampolines: Vec<Option<Trampoline>>,
    globals: FxHashMap<*const Compiled, GlobalId>,
    pending: Vec<&'a Compiled>,
    current: &'a Compiled,
    /// What each slot holds at this point.
    slots: Vec<Expr>,
}

/// Where control goes at the end of a list of statements: to a join point with these slots, or else out.
type Next<'n> = Option<(LabelId, &'n [usize])>;

/// The one root is the function. There is a trampoline for each extern but those of C.
pub fn lower(root: &Compiled) -> (Program, Vec<Option<Trampoline>>) {
    let (program, trampolines, globals, pending, slots) = Default::default();
    let mut lowering = Lowering { program, trampolines, globals, pending, current: root, slots };
    let (global, signature) = (lowering.global(root), &root.function.signature);
    while let Some(compiled) = lowering.pending.pop() {
        lowering.define(compiled);
    }
    let (params, result) = (signature.params.iter().copied().map(widest).collect(), signature.result);
    let kind = RootKind::Export(root.function.name.clone(), params, result.map_or(CType::Void, widest));
    lowering.program.roots.push(Root { kind, global, describe: None });
    (lowering.program, lowering.trampolines)
}

fn type_of(scalar: Scalar) -> TypeId {
    if scalar == Scalar::Float { TypeId::FLOAT } else { TypeId::INT }
}

fn result_type(compiled: &Compiled) -> TypeId {
    compiled.function.signature.result.map_or(TypeId::UNIT, type_of)
}

/// How a number crosses to and from the interpreter.
fn widest(scalar: Scalar) -> CType {
    if scalar == Scalar::Float { CType::Double } else { CType::Int64 }
}

/// C passes a `short` as it does an `int`.
fn c_type(scalar: Scalar) -> CType {
    match scalar {
        Scalar::Integer(8) => CType::Int8,
        Scalar::Integer(16 | 32) => CType::Int,
        _ => widest(scalar),
    }
}

impl<'a> Lowering<'a> {
    fn global(&mut self, compiled: &'a Compiled) -> GlobalId {
        *self.globals.entry(compiled).or_insert_with(|| {
            let (function, types) = (&compiled.function, &mut self.program.tables.types);
            let ty = types.function(
                function.signature.params.iter().copied().map(type_of).collect::<Vec<_>>(),
                result_type(compiled),
            );
            let (name, body) = (format!("kai.{}", function.name).into(), Expr::default());
            self.pending.push(compiled);
            self.program.globals.add(Global { name, type_args: Vec::new(), ty, body, is_library: false, span: NOWHERE })
        })
    }

    fn define(&mut self, compiled: &'a Compiled) {
        let (function, id) = (&compiled.function, self.global(compiled));
        (self.current, self.slots) = (compiled, vec![int(0); function.slots.len()]);
        let params = (0..function.signature.params.len()).map(|slot| self.rebind(slot)).collect();
        let body = self.statements(&function.body, None);
        let global = &mut self.program.globals[id];
        global.body = Expr::Lambda(Box::new(Lambda { ty: global.ty, params, body }));
    }

    /// A new local, which the slot holds from now on.
    fn rebind(&mut self, slot: usize) -> crate::ir::LocalId {
        let (name, scalar) = &self.current.function.slots[slot];
        let local = self.program.tables.new_local(Some(name.clone()), type_of(*scalar));
        self.slots[slot] = Expr::Local(local);
        local
    }

    fn statements(&mut self, mut list: &[Statement], next: Next) -> Expr {
        let mut bindings = Vec::new();
        let end = loop {
            let Some((statement, rest)) = list.split_first() else {
                break next.map_or_else(Expr::default, |(label, slots)| Expr::Jump { label, args: self.held(slots) });
            };
            list = rest;
            match statement {
                Statement::Store(slot, number) => {
                    let value = self.number(number);
                    bindings.push(Binding::Value(self.rebind(*slot), value));
                }
                Statement::Discard(number) => {
                    let (value, ty) = self.discarded(number);
                    let is_last = matches!((rest, next), ([], None) | ([Statement::Return(None), ..], _));
                    if is_last && ty == TypeId::UNIT {
                        break value;
                    }
                    bindings.push(Binding::Value(self.program.tables.new_local(None, ty), value));
                }
                Statement::Return(number) => {
                    break number.as_ref().map_or_else(Expr::default, |number| self.number(number));
                }
                Statement::If(choice) if choice.always_returns || rest.is_empty() => break self.choice(choice, next),
                Statement::If(choice) if matches!(rest, [Statement::Return(None), ..]) => {
                    break self.choice(choice, None);
                }
                Statement::If(choice) => {
                    let label = self.program.tables.new_label();
                    let scope = self.choice(choice, Some((label, &choice.stored)));
                    let params = choice.stored.iter().map(|&slot| self.rebind(slot)).collect();
                    break join(label, params, self.statements(rest, next), scope);
                }
            }
        };
        Expr::with_bindings(bindings, end)
    }

    fn held(&self, slots: &[usize]) -> Vec<Expr> {
        slots.iter().map(|&slot| self.slots[slot].clone()).collect()
    }

    fn choice(&mut self, choice: &Choice, next: Next) -> Expr {
        let (condition, before) = (self.condition(&choice.condition), self.held(&choice.stored));
        let yes = self.statements(&choice.branches[0], next);
        choice.stored.iter().zip(before).for_each(|(&slot, value)| self.slots[slot] = value);
        Expr::if_else(condition, yes, self.statements(&choice.branches[1], next))
    }

    fn condition(&mut self, condition: &Condition) -> Expr {
        match condition {
            Condition::Compare(op, operands) => {
                let operands = self.numbers(operands);
                self.prim(Prim::Op(*op), operands, TypeId::BOOL, None)
            }
            Condition::Not(inner) => Expr::if_else(self.condition(inner), boolean(false), boolean(true)),
            Condition::All(each) => each
                .iter()
                .rfold(boolean(true), |rest, first| Expr::if_else(self.condition(first), rest, boolean(false))),
            Condition::Any(each) => each
                .iter()
                .rfold(boolean(false), |rest, first| Expr::if_else(self.condition(first), boolean(true), rest)),
        }
    }

    fn numbers(&mut self, numbers: &[Number]) -> Vec<Expr> {
        numbers.iter().map(|number| self.number(number)).collect()
    }

    fn number(&mut self, number: &Number) -> Expr {
        match number {
            Number::Constant(value) => int(*value),
            Number::Float(bits) => Expr::Literal(Literal::Float(*bits)),
            Number::Slot(slot) => self.slots[*slot].clone(),
            Number::ToFloat(integer) => {
                let integer = self.number(integer);
                self.prim(Prim::Op(Op::IntToFloat), vec![integer], TypeId::FLOAT, None)
            }
            Number::ToInteger(float) => {
                let (float, wide) = (self.number(float), self.program.tables.new_local(None, TypeId::INT));
                let clamp = |within, (op, bound): (Op, i32)| {
                    let args = vec![Expr::Local(wide), int(bound.into())];
                    Expr::if_else(self.prim(Prim::Op(op), args, TypeId::BOOL, None), int(bound.into()), within)
                };
                let clamped = [(Op::Lt, i32::MIN), (Op::Gt, i32::MAX)].into_iter().fold(Expr::Local(wide), clamp);
                let_in(wide, self.prim(Prim::Op(Op::FloatToInt), vec![float], TypeId::INT, None), clamped)
            }
            Number::Arithmetic(op, width, operands, span) => {
                let operands = self.numbers(operands).into_iter();
                let exact =
                    operands.reduce(|left, right| self.prim(Prim::Op(*op), vec![left, right], type_of(*width), *span));
                // A remainder is never larger than its operands.
                self.wrap(exact.unwrap_or_default(), if *op == Op::IntRem { Scalar::Integer(64) } else { *width })
            }
            Number::Call(callee, args, span) => self.call(*callee, args, *span, false).0,
        }
    }

    fn discarded(&mut self, number: &Number) -> (Expr, TypeId) {
        match number {
            Number::Call(callee, args, span) => self.call(*callee, args, *span, true),
            _ => (self.number(number), type_of(self.scalar_of(number))),
        }
    }

    fn scalar_of(&self, number: &Number) -> Scalar {
        let result = |compiled: &Compiled| compiled.function.signature.result.unwrap_or(Scalar::INTERPRETED);
        match *number {
            Number::Constant(_) | Number::ToInteger(_) => Scalar::INTERPRETED,
            Number::Float(_) | Number::ToFloat(_) => Scalar::Float,
            Number::Slot(slot) => self.current.function.slots[slot].1,
            Number::Arithmetic(_, scalar, ..) => scalar,
            Number::Call(Callee::Itself, ..) => result(self.current),
            Number::Call(Callee::Other(index), ..) => match &self.current.callees[index] {
                Target::Compiled(compiled) => result(compiled),
                Target::Lambda(_, scalar) => *scalar,
                Target::Foreign(_) => result(self.current),
            },
        }
    }

    fn wrap(&mut self, value: Expr, width: Scalar) -> Expr {
        let shifts = [Op::Shl, Op::IntShr].into_iter().filter(|_| width.spare_bits() > 0);
        shifts.fold(value, |value, op| {
            self.prim(Prim::Op(op), vec![value, int(width.spare_bits().into())], TypeId::INT, None)
        })
    }

    fn call(&mut self, callee: Callee, operands: &[Number], span: Option<Span>, is_discarded: bool) -> (Expr, TypeId) {
        let (args, current) = (self.numbers(operands), self.current);
        let compiled = match callee {
            Callee::Itself => current,
            Callee::Other(index) => match &current.callees[index] {
                Target::Compiled(compiled) => compiled,
                Target::Lambda(lambda, result) => {
                    let params = operands.iter().map(|operand| self.scalar_of(operand)).collect();
                    let result = Some(*result).filter(|_| !is_discarded);
                    return self.trampoline(Trampoline { lambda: lambda.clone(), params, result, span }, args);
                }
                Target::Foreign(symbol) => return (self.foreign(symbol, args), result_type(current)),
            },
        };
        let site = self.site(span);
        (Expr::call(Expr::Global(self.global(compiled), site), args, site), result_type(compiled))
    }

    fn trampoline(&mut self, trampoline: Trampoline, args: Vec<Expr>) -> (Expr, TypeId) {
        let (result, ty) = trampoline.result.map_or((CType::Void, TypeId::UNIT), |it| (widest(it), type_of(it)));
        let (library, params) = (Some(Extern::HOST.into()), trampoline.params.iter().copied().map(widest).collect());
        let function = self.program.tables.new_extern(Extern::new("trampoline".into(), library, params, result));
        let call = self.prim(Prim::Extern(function), args, ty, trampoline.span);
        self.trampolines.push(Some(trampoline));
        (call, ty)
    }

    fn foreign(&mut self, symbol: &Name, args: Vec<Expr>) -> Expr {
        let signature = &self.current.function.signature;
        let (params, result) = (signature.params.iter().copied().map(c_type).collect(), signature.result);
        let function = Extern::new(symbol.clone(), None, params, result.map_or(CType::Void, c_type));
        let function = self.program.tables.new_extern(function);
        self.trampolines.push(None);
        let call = self.prim(Prim::Extern(function), args, result_type(self.current), None);
        if result == Some(Scalar::Integer(16)) { self.wrap(call, Scalar::Integer(16)) } else { call }
    }

    fn prim(&mut self, prim: Prim, args: Vec<Expr>, ty: TypeId, span: Option<Span>) -> Expr {
        Expr::Prim { prim, args, ty, site: self.site(span) }
    }

    fn site(&mut self, span: Option<Span>) -> SiteId {
        let function = self.current.function.name.clone();
        self.program.tables.sites.add(Site { span: span.unwrap_or(NOWHERE), function, inlined_at: None })
    }
}
