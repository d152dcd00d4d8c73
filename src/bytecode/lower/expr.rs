//! Lowers bindings, calls, constructions and join points.

use super::body::Body;
use super::value::Value;
use crate::bytecode::cfg::{BlockId, Exit};
use crate::bytecode::format::{Class, FunctionId, Immediate, Instruction, Layout, Reg, Step};
use crate::ir::{Binding, Expr, GlobalId, Join, LocalId, SiteId, Type, TypeId};

/// What becomes of an expression's value.
#[derive(Clone, Copy)]
pub(super) enum Continuation {
    Return,
    Jump(BlockId),
}

/// A call whose operands have been evaluated.
struct Call {
    /// None for an unknown closure.
    function: Option<FunctionId>,
    closure: Option<Value>,
    args: Vec<Value>,
}

impl<'a> Body<'a, '_> {
    /// Lowers an expression and ends the current block.
    pub fn tail(&mut self, expr: &'a Expr, next: Continuation) {
        match (expr, next) {
            (Expr::Let { bindings, body }, _) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.tail(body, next);
            }
            (Expr::Match(test), _) => self.match_on(test, next),
            (Expr::Join(join), _) => self.join(join, next),
            (Expr::Jump { label, args }, _) => {
                let args = self.each_value(args);
                self.jump(self.labels[label], &args);
            }
            (Expr::Crash { message, site }, _) => {
                self.move_to(*site);
                let message = self.operand(message);
                self.end(Exit::Leave(Step { site: Some(*site), ..Instruction::Crash { message }.into() }));
            }
            (Expr::Call { callee, args, site }, Continuation::Return) => self.tail_call(callee, args, *site),
            (_, Continuation::Jump(block)) => {
                let values = self.values(expr);
                self.jump(block, &values);
            }
            (_, Continuation::Return) => {
                let values = self.values(expr);
                let regs = self.regs(&values);
                (1..).zip(&regs[1..]).for_each(|(index, &src)| self.emit(Instruction::PutResult { index, src }));
                self.end(Exit::Leave(Instruction::Return { src: regs[0] }.into()));
            }
        }
    }

    pub fn jump(&mut self, block: BlockId, args: &[Value]) {
        let args = self.regs(args);
        self.end(Exit::Jump(block, args));
    }

    fn join(&mut self, join: &'a Join, next: Continuation) {
        let block = self.block_binding(&join.params);
        // A loop is entered by one jump, so the scope's jumps meet before it.
        let way_in = if join.is_loop && !is_one_jump(&join.scope) {
            let params =
                join.params.iter().map(|&param| self.typed_var(self.shared.tables.local_type(param))).collect();
            self.block_with(params)
        } else {
            block
        };
        self.labels.insert(join.label, way_in);
        self.tail(&join.scope, next);
        if way_in != block {
            self.start(way_in);
            let args = self.current().params.clone();
            self.end(Exit::Jump(block, args));
            self.labels.insert(join.label, block);
        }
        self.start(block);
        self.here = None;
        self.tail(&join.body, next);
    }

    pub fn value(&mut self, expr: &'a Expr) -> Value {
        match expr {
            Expr::Literal(literal) => self.shared.literal(literal),
            Expr::Local(local) => self.local(*local),
            Expr::Global(global, site) => self.global(*global, Some(*site)),
            Expr::Lambda(lambda) => self.closures(vec![(None, lambda)], false)[0],
            Expr::Prim { prim, args, ty, site } => self.prim(*prim, args, *ty, *site),
            Expr::Construct { ty, tag, fields, site } if Immediate::suits(*ty, *tag, self.types) => {
                let (src, dst) = (self.operand(&fields[0]), self.typed_var(*ty));
                self.move_to(*site);
                self.emit(Instruction::Wrap { dst, src, tag: *tag as u16 });
                Value::Var(dst)
            }
            Expr::Construct { ty, tag, fields, site } => {
                let fields = self.each_value(fields);
                self.move_to(*site);
                let dst = self.typed_var(*ty);
                self.construct(dst, &Layout::of(*ty, *tag, self.types), &fields)
            }
            _ => self.values(expr)[0],
        }
    }

    /// One value, or those of a `Type::Values`.
    fn values(&mut self, expr: &'a Expr) -> Vec<Value> {
        match expr {
            Expr::Construct { ty, fields, site, .. } if matches!(self.types.get(*ty), Type::Values(_)) => {
                self.move_to(*site);
                self.each_value(fields)
            }
            Expr::Let { bindings, body } => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.values(body)
            }
            Expr::Call { callee, args, site } => self.call(expr, callee, args, *site),
            Expr::Match(_) | Expr::Join(_) | Expr::Jump { .. } | Expr::Crash { .. } => {
                let results = self.result_vars(expr);
                let after = self.block_with(results.clone());
                self.tail(expr, Continuation::Jump(after));
                self.start(after);
                results.into_iter().map(Value::Var).collect()
            }
            _ => vec![self.value(expr)],
        }
    }

    pub fn each_value(&mut self, exprs: &'a [Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    pub fn operand(&mut self, expr: &'a Expr) -> Reg {
        let value = self.value(expr);
        self.reg(value)
    }

    /// What follows an expression without a type is never reached, so any type will do for it.
    pub fn type_of(&self, expr: &Expr) -> TypeId {
        self.shared.tables.type_of(expr, self.shared.globals).unwrap_or(TypeId::UNIT)
    }

    fn result_vars(&mut self, expr: &Expr) -> Vec<Reg> {
        let ty = self.type_of(expr);
        match self.types.get(ty) {
            Type::Values(items) => items.iter().map(|&item| self.typed_var(item)).collect(),
            _ => vec![self.typed_var(ty)],
        }
    }

    pub fn construct(&mut self, dst: Reg, layout: &Layout, fields: &[Value]) -> Value {
        let fields = self.regs(&layout.arrange(fields));
        self.emit(Instruction::New { dst, shape: layout.shape, fields });
        Value::Var(dst)
    }

    pub fn global(&mut self, global: GlobalId, site: Option<SiteId>) -> Value {
        let definition = &self.shared.globals[global];
        match &definition.body {
            Expr::Literal(literal) => self.shared.literal(literal),
            Expr::Lambda(_) => self.shared.adapter(global),
            _ => {
                // Its value is immortal, so it needs no counting.
                let class = if definition.ty == TypeId::FLOAT { Class::Float } else { Class::Bits };
                let dst = self.graph.new_var(class);
                self.graph.vars[dst.index()].ty = Some(definition.ty);
                let global = self.shared.lazy_global(global);
                self.emit_at(Instruction::Global { dst, window: Reg::default(), global }, site);
                Value::Var(dst)
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding) {
        match binding {
            Binding::Value(local, Expr::Lambda(lambda)) => self.bind_closures(vec![(Some(*local), lambda)], false),
            Binding::Rec(functions) => {
                self.bind_closures(functions.iter().map(|(local, lambda)| (Some(*local), lambda)).collect(), true);
            }
            Binding::Value(local, value) => {
                let value = self.value(value);
                self.assign(*local, value);
            }
            Binding::Unpack(locals, value) => {
                let ty = self.type_of(value);
                let values = self.values(value);
                if matches!(self.types.get(ty), Type::Values(_)) {
                    self.assign_all(locals, values);
                } else {
                    self.unpack_record(locals, values[0], ty);
                }
            }
        }
    }

    pub fn unpack_record(&mut self, locals: &[LocalId], record: Value, ty: TypeId) {
        let record = self.reg(record);
        let fields = self.record_fields(record, ty);
        self.assign_all(locals, fields.into_iter().map(Value::Var).collect());
    }

    fn assign_all(&mut self, locals: &[LocalId], values: Vec<Value>) {
        // Too few values come only from code that has crashed, so what fills in for them is never used.
        let values = values.into_iter().chain(std::iter::repeat(Value::Bits(0)));
        locals.iter().zip(values).for_each(|(&local, value)| self.assign(local, value));
    }

    fn prepare_call(&mut self, callee: &'a Expr, args: &'a [Expr]) -> Call {
        let (function, closure) = match callee {
            Expr::Global(global, _) if self.shared.lambda(*global).is_some() => (self.shared.function(*global), None),
            Expr::Local(local) => {
                let closure = self.siblings.environment(*local).unwrap_or_else(|| self.local(*local));
                (self.shared.known_closures.get(local).copied(), Some(closure))
            }
            _ => (None, Some(self.value(callee))),
        };
        Call { function, closure, args: self.each_value(args) }
    }

    fn arguments(&mut self, call: &Call) -> Vec<Reg> {
        call.closure.iter().chain(&call.args).map(|&value| self.reg(value)).collect()
    }

    fn call(&mut self, whole: &Expr, callee: &'a Expr, args: &'a [Expr], site: SiteId) -> Vec<Value> {
        let call = self.prepare_call(callee, args);
        self.move_to(site);
        let (args, results) = (self.arguments(&call), self.result_vars(whole));
        let (dst, window) = (results[0], Reg::default());
        let instruction = match call.function {
            Some(function) => Instruction::Call { dst, window, function, args },
            None => Instruction::CallClosure { dst, window, padding: 0, args },
        };
        self.emit_at(instruction, Some(site));
        (1..).zip(&results[1..]).for_each(|(index, &dst)| self.emit(Instruction::GetResult { dst, index }));
        results.into_iter().map(Value::Var).collect()
    }

    fn tail_call(&mut self, callee: &'a Expr, args: &'a [Expr], site: SiteId) {
        let call = self.prepare_call(callee, args);
        self.move_to(site);
        if let Some(head) = self.restart.filter(|_| call.function == Some(self.id)) {
            return self.jump(head, &call.args);
        }
        let args = self.arguments(&call);
        let instruction = match call.function {
            Some(function) => Instruction::TailCall { function, args },
            None => Instruction::TailCallClosure { args },
        };
        self.end(Exit::Leave(Step { site: Some(site), ..instruction.into() }));
    }
}

fn is_one_jump(expr: &Expr) -> bool {
    match expr {
        Expr::Let { body, .. } => is_one_jump(body),
        _ => matches!(expr, Expr::Jump { .. }),
    }
}
