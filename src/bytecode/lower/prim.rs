//! Lowers primitives: arrays, builders, built-in functions and C functions. Arithmetic has its own file.

use super::body::Body;
use super::value::Value;
use crate::bytecode::cfg::Exit;
use crate::bytecode::format::{ArrayKind, Class, Instruction, Layout, Reg};
use crate::ir::{Builtin, Expr, Op, Prim, SiteId, Type, TypeId};

impl<'a> Body<'a, '_> {
    pub fn prim(&mut self, prim: Prim, operands: &'a [Expr], ty: TypeId, site: SiteId) -> Value {
        let mut args = self.each_value(operands);
        self.move_to(site);
        let dst = self.typed_var(ty);
        let instruction = match (prim, &args[..]) {
            (Prim::Op(Op::ToInt | Op::IntToWord | Op::IntToChar), &[same]) => return same,
            (Prim::Op(Op::BuilderStart), _) => Instruction::BuilderStart { dst, anchor: Reg::default() },
            (Prim::Op(Op::BuilderFinish), &[start, at, rest]) => {
                Instruction::BuilderFinish { dst, start: self.reg(start), at: self.reg(at), rest: self.reg(rest) }
            }
            (Prim::Op(op @ (Op::ArrayUnshare | Op::ArrayDrain | Op::ArrayDetach)), &[array]) => {
                // Only counted items are moved out. Others are read, and setting one unshares the array anyway.
                if self.array_kind(ty) != ArrayKind::Counted && op != Op::ArrayDetach {
                    return array;
                }
                Instruction::ArrayUnshare { dst, array: self.reg(array), is_update: op == Op::ArrayUnshare }
            }
            (Prim::Op(Op::ArrayCheck), &[array, index]) => {
                let check = Instruction::ArrayCheck { array: self.reg(array), index: self.reg(index) };
                self.emit_at(check, Some(site));
                return Value::Bits(0);
            }
            (Prim::Op(op @ (Op::ArrayAt | Op::ArrayTake | Op::ArraySet | Op::ArrayPush)), _) => {
                let (kind, regs) = (self.array_kind(self.type_of(&operands[0])), self.regs(&args));
                match (array_access(op, kind, dst, &regs), args[1]) {
                    (take @ Instruction::ArrayTake { array, .. }, position) => {
                        self.emptied.insert(array, position);
                        take
                    }
                    (Instruction::CountedSet { dst, array, index, item }, position)
                        if self.emptied.get(&array) == Some(&position) =>
                    {
                        Instruction::ArrayPut { dst, array, index, item }
                    }
                    (access, _) => access,
                }
            }
            (Prim::Op(op), &[operand]) => self.unary(op, dst, operand),
            (Prim::Op(op), _) => self.binary(op, dst, args[0], args[1]),
            (Prim::Builtin(Builtin::ArraySwap), _) if self.array_kind(ty) != ArrayKind::Counted => {
                self.swap(dst, ty, &args, site)
            }
            (Prim::Builtin(Builtin::Watch), &[address, watcher]) => return self.watch(address, watcher, site),
            (Prim::Builtin(builtin), _) => {
                args.extend(self.hidden_operand(builtin, operands, ty));
                self.shared.module.has_processes |= builtin.needs_scheduler();
                self.shared.module.has_parallel_work |= builtin == Builtin::ParallelInit;
                Instruction::Builtin { dst, args: self.regs(&args), builtin }
            }
            (Prim::Extern(id), _) => Instruction::Extern { dst, index: id.0, args: self.regs(&args) },
            (Prim::Extend { tag, hole }, _) => self.extend(dst, tag, usize::from(hole), operands, args),
        };
        self.emit_at(instruction, Some(site));
        Value::Var(dst)
    }

    /// Items that need no counting are swapped by reading both and writing both.
    fn swap(&mut self, dst: Reg, ty: TypeId, args: &[Value], site: SiteId) -> Instruction {
        let (kind, regs, halfway) = (self.array_kind(ty), self.regs(args), self.typed_var(ty));
        let [first, second] = [regs[1], regs[2]].map(|index| {
            let item = self.graph.new_var(Class::Bits);
            self.emit_at(array_access(Op::ArrayAt, kind, item, &[regs[0], index]), Some(site));
            item
        });
        self.emit_at(array_access(Op::ArraySet, kind, halfway, &[regs[0], regs[1], second]), Some(site));
        array_access(Op::ArraySet, kind, dst, &[halfway, regs[2], first])
    }

    /// If the process has crashed already, the built-in returns the crash's message, and the watcher is called from
    /// here.
    fn watch(&mut self, address: Value, watcher: Value, site: SiteId) -> Value {
        self.shared.module.survives_crashes = true;
        let (args, message) = (self.regs(&[address, watcher]), self.graph.new_var(Class::CellOrTag));
        let call = vec![args[1], message];
        self.emit_at(Instruction::Builtin { dst: message, args, builtin: Builtin::Watch }, Some(site));
        let [crashed, alive, after] = [(); 3].map(|()| self.new_block());
        self.end(Exit::Branch(Instruction::IfCell { src: message, target: crashed }, alive));
        self.start(crashed);
        let dst = self.graph.new_var(Class::Bits);
        self.emit_at(Instruction::CallClosure { dst, window: Reg::default(), padding: 0, args: call }, Some(site));
        self.jump(after, &[]);
        self.start(alive);
        self.jump(after, &[]);
        self.start(after);
        Value::Bits(0)
    }

    /// An extra operand that tells a generic built-in how values of this type are represented.
    fn hidden_operand(&self, builtin: Builtin, operands: &[Expr], result: TypeId) -> Option<Value> {
        match builtin {
            Builtin::ArrayEmpty | Builtin::ArrayFill => Some(Value::Bits(self.array_kind(result) as i64)),
            Builtin::Spawn => Some(Value::Bits(i64::from(self.class(self.type_of(&operands[0])).is_counted()))),
            _ => None,
        }
    }

    fn array_kind(&self, array: TypeId) -> ArrayKind {
        match self.types.get(array) {
            Type::Array(item) => ArrayKind::of(*item, self.types),
            _ => ArrayKind::Words,
        }
    }

    fn extend(&mut self, dst: Reg, tag: u16, hole: usize, operands: &[Expr], mut fields: Vec<Value>) -> Instruction {
        let at = fields.remove(0);
        let mut counted: Vec<bool> =
            operands[1..].iter().map(|field| self.class(self.type_of(field)).is_counted()).collect();
        counted.insert(hole, true);
        fields.insert(hole, Value::Bits(0));
        let (cell, layout) = (self.graph.new_var(Class::Cell), Layout::new(u32::from(tag), &counted));
        self.construct(cell, &layout, &fields);
        Instruction::BuilderLink { dst, at: self.reg(at), cell, slot: layout.slots[hole] }
    }
}

fn array_access(op: Op, kind: ArrayKind, dst: Reg, operands: &[Reg]) -> Instruction {
    let (array, index, item) = (operands[0], operands[1], operands[operands.len() - 1]);
    match (op, kind) {
        (Op::ArrayPush, ArrayKind::Bytes) => Instruction::BytePush { dst, array, item },
        (Op::ArrayPush, _) => Instruction::ArrayPush { dst, array, item },
        (Op::ArraySet, ArrayKind::Words) => Instruction::ArraySet { dst, array, index, item },
        (Op::ArraySet, ArrayKind::Bytes) => Instruction::ByteSet { dst, array, index, item },
        (Op::ArraySet, ArrayKind::Counted) => Instruction::CountedSet { dst, array, index, item },
        (Op::ArrayTake, ArrayKind::Counted) => Instruction::ArrayTake { dst, array, index },
        (_, ArrayKind::Bytes) => Instruction::ByteGet { dst, array, index },
        _ => Instruction::ArrayGet { dst, array, index },
    }
}
