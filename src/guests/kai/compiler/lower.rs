//! A checked function, and every compiled function that it calls, to one IR program.
//!
//! Each `store` binds a new local. Where the branches of an `if` meet, a join point takes the slots that they stored to:
//!
//! ```text
//! before:  (if [n < 0] [x store 1]) (return [x load])
//! after:   join j(x2) = x2 in if (n < 0) jump j(1) else jump j(x1)
//! ```

use rustc_hash::FxHashMap;

use crate::guests::kai::tree::{Callee, Choice, Condition, Number, Statement, Width};
use crate::guests::kai::value::{Compiled, Target, Trampoline};
use crate::ir::build::{boolean, int, join};
use crate::ir::{
    Binding, CType, Expr, Extern, Global, GlobalId, LabelId, Lambda, Op, Prim, Program, Root, RootKind, Site, SiteId,
    TypeId,
};
use crate::source::{FileId, Span};

/// The place of code that a program has built.
pub const NOWHERE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

struct Lowering<'a> {
    program: Program,
    trampolines: Vec<Trampoline>,
    globals: FxHashMap<*const Compiled, GlobalId>,
    pending: Vec<&'a Compiled>,
    current: &'a Compiled,
    /// What each slot holds at this point.
    slots: Vec<Expr>,
}

/// Where control goes at the end of a list of statements: to a join point with these slots, or else out.
type Next<'n> = Option<(LabelId, &'n [usize])>;

/// The one root is the function. There is a trampoline for each extern.
pub fn lower(root: &Compiled) -> (Program, Vec<Trampoline>) {
    let (program, trampolines, globals, pending, slots) = Default::default();
    let mut lowering = Lowering { program, trampolines, globals, pending, current: root, slots };
    let (global, signature) = (lowering.global(root), &root.function.signature);
    while let Some(compiled) = lowering.pending.pop() {
        lowering.define(compiled);
    }
    let result = signature.result.map_or(CType::Void, |_| CType::Int64);
    let kind = RootKind::Export(root.function.name.clone(), vec![CType::Int64; signature.params.len()], result);
    lowering.program.roots.push(Root { kind, global, describe: None });
    (lowering.program, lowering.trampolines)
}

fn result_type(compiled: &Compiled) -> TypeId {
    compiled.function.signature.result.map_or(TypeId::UNIT, |_| TypeId::INT)
}

impl<'a> Lowering<'a> {
    fn global(&mut self, compiled: &'a Compiled) -> GlobalId {
        *self.globals.entry(compiled).or_insert_with(|| {
            let (function, types) = (&compiled.function, &mut self.program.tables.types);
            let ty = types.function(vec![TypeId::INT; function.signature.params.len()], result_type(compiled));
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
        let local = self.program.tables.new_local(Some(self.current.function.slots[slot].clone()), TypeId::INT);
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
            Number::Slot(slot) => self.slots[*slot].clone(),
            Number::Arithmetic(op, width, operands, span) => {
                let operands = self.numbers(operands).into_iter();
                let exact =
                    operands.reduce(|left, right| self.prim(Prim::Op(*op), vec![left, right], TypeId::INT, *span));
                // A remainder is never larger than its operands.
                self.wrap(exact.unwrap_or_default(), if *op == Op::IntRem { Width(64) } else { *width })
            }
            Number::Call(callee, args, span) => self.call(*callee, args, *span, false).0,
        }
    }

    fn discarded(&mut self, number: &Number) -> (Expr, TypeId) {
        match number {
            Number::Call(callee, args, span) => self.call(*callee, args, *span, true),
            _ => (self.number(number), TypeId::INT),
        }
    }

    fn wrap(&mut self, value: Expr, width: Width) -> Expr {
        let shifts = [Op::Shl, Op::IntShr].into_iter().filter(|_| width.spare_bits() > 0);
        shifts.fold(value, |value, op| {
            self.prim(Prim::Op(op), vec![value, int(width.spare_bits().into())], TypeId::INT, None)
        })
    }

    fn call(&mut self, callee: Callee, args: &[Number], span: Option<Span>, is_discarded: bool) -> (Expr, TypeId) {
        let (args, current) = (self.numbers(args), self.current);
        let compiled = match callee {
            Callee::Itself => current,
            Callee::Other(index) => match &current.callees[index] {
                Target::Compiled(compiled) => compiled,
                Target::Lambda(lambda) => {
                    return self.trampoline(Trampoline { lambda: lambda.clone(), is_discarded, span }, args);
                }
            },
        };
        let site = self.site(span);
        (Expr::call(Expr::Global(self.global(compiled), site), args, site), result_type(compiled))
    }

    fn trampoline(&mut self, trampoline: Trampoline, args: Vec<Expr>) -> (Expr, TypeId) {
        let (result, ty) =
            if trampoline.is_discarded { (CType::Void, TypeId::UNIT) } else { (CType::Int64, TypeId::INT) };
        let (library, params) = (Some(Extern::HOST.into()), vec![CType::Int64; args.len()]);
        let function = self.program.tables.new_extern(Extern::new("trampoline".into(), library, params, result));
        let call = self.prim(Prim::Extern(function), args, ty, trampoline.span);
        self.trampolines.push(trampoline);
        (call, ty)
    }

    fn prim(&mut self, prim: Prim, args: Vec<Expr>, ty: TypeId, span: Option<Span>) -> Expr {
        Expr::Prim { prim, args, ty, site: self.site(span) }
    }

    fn site(&mut self, span: Option<Span>) -> SiteId {
        let function = self.current.function.name.clone();
        self.program.tables.sites.add(Site { span: span.unwrap_or(NOWHERE), function, inlined_at: None })
    }
}
