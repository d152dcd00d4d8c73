//! Calls and returns, lazy globals, built-in and C functions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;

use super::cells::slot_offset;
use super::translator::Translator;
use crate::bytecode::Reg;
use crate::ir::{Builtin, Purity, Slot};
use crate::native::builder::{Build, Odds, Region, signature};
use crate::native::target::{Callee, Helper, Memory, OnFailure};
use crate::runtime::{Code, Context, GlobalSlot};

/// Where a result other than the first lies in the context.
pub(super) fn result_offset(index: u16) -> usize {
    offset_of!(Context, results) + 8 * usize::from(index)
}

impl Translator<'_, '_> {
    pub(super) fn begin_global(&mut self, global: u32) {
        let slot = self.target.global_slot(self.builder, global);
        let is_filled = self.attempt(Helper::BeginGlobal, &[slot]);
        self.leave_if(is_filled, Odds::Rare, |this| {
            let value = this.load(slot, offset_of!(GlobalSlot, value));
            this.op().return_(&[value]);
        });
    }

    pub(super) fn end_global(&mut self, global: u32, src: Reg, counted: bool) {
        let args = [self.target.global_slot(self.builder, global), self.word(src), self.int(counted.into())];
        self.helper(Helper::EndGlobal, &args);
        self.op().return_(&[args[1]]);
    }

    pub(super) fn call_extern(&mut self, index: u32, args: &[Reg]) -> Value {
        let args = self.words(args);
        let result = self.target.call_extern(self.builder, index, &args);
        self.fail_if_stopped();
        result
    }

    pub(super) fn crash(&mut self, message: Value) {
        self.helper(Helper::Crash, &[message]);
        self.fail(self.step.site);
    }

    pub(super) fn spend_fuel(&mut self) {
        let context = self.context();
        let fuel = self.load(context, offset_of!(Context, fuel));
        let left = self.add(fuel, -1);
        self.store(context, offset_of!(Context, fuel), left);
        let is_spent = self.is(left, IntCC::SignedLessThan, 0);
        self.when(is_spent, Odds::Rare, |this| _ = this.attempt(Helper::Refuel, &[]));
    }

    pub(super) fn code_of(&mut self, closure: Reg) -> Callee {
        let closure = self.word(closure);
        Callee::Lazy(self.read(Region::Field, I64, closure, slot_offset(0)))
    }

    fn machine_code(&mut self, code: Value) -> Value {
        let address = self.load(code, offset_of!(Code, native));
        if !self.target.compiles_lazily() {
            return address;
        }
        let is_missing = self.is(address, IntCC::Equal, 0);
        self.choose(is_missing, Odds::Rare, |this| this.attempt(Helper::Resolve, &[code]), |_| address)
    }

    pub(super) fn invoke(&mut self, callee: Callee, args: &[Value]) -> Value {
        let result = match callee {
            Callee::Direct(function) => self.builder.call_declared(self.target.module(), function, args),
            Callee::Lazy(code) => {
                let address = self.machine_code(code);
                self.call_address(signature(CallConv::Tail, args.len()), address, args)
            }
        };
        if self.target.on_failure() == OnFailure::Return {
            self.fail_if_stopped();
        }
        result
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Reg]) {
        let args = self.words(args);
        match callee {
            Callee::Direct(function) => {
                let function = self.target.module().declare_func_in_func(function, self.builder.func);
                self.op().return_call(function, &args);
            }
            Callee::Lazy(code) => {
                let address = self.machine_code(code);
                let signature = self.builder.import_signature(signature(CallConv::Tail, args.len()));
                self.op().return_call_indirect(signature, address, &args);
            }
        }
    }

    pub(super) fn global(&mut self, global: u32) -> Value {
        if let Some(value) = self.target.global_value(global) {
            return self.int(value as i64);
        }
        let slot = self.target.global_slot(self.builder, global);
        let flag = self.add(slot, offset_of!(GlobalSlot, is_filled) as i64);
        // An atomic load would keep other loads from being moved out of a loop.
        let is_filled = match self.target.memory() {
            Memory::Pages { is_shared: false } => self.load_as(I8, flag, 0),
            _ => self.op().atomic_load(I8, MemFlagsData::trusted(), flag),
        };
        let is_empty = self.is(is_filled, IntCC::Equal, 0);
        let fill = |this: &mut Self| {
            let callee = this.target.callee(this.builder, this.module.globals[global as usize].fill);
            this.invoke(callee, &[])
        };
        self.choose(is_empty, Odds::Rare, fill, |this| this.load(slot, offset_of!(GlobalSlot, value)))
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Reg]) -> Value {
        if let Builtin::FloatFloor | Builtin::FloatCeil = builtin {
            let value = self.float(args[0]);
            let rounded = if builtin == Builtin::FloatFloor { self.op().floor(value) } else { self.op().ceil(value) };
            return self.cast(rounded, I64);
        }
        let args = self.words(args);
        // Comparing inline reads whole words, and only the runtime's strings are padded for that.
        match (builtin, &args[..], self.target.memory()) {
            (Builtin::StringEq, &[left, right], Memory::Pages { .. }) => return self.are_equal([left, right]),
            (Builtin::StringCompare, &[left, right], Memory::Pages { .. }) => return self.order([left, right]),
            (Builtin::AppendChar, &[text, character], Memory::Pages { .. }) => {
                return self.append_character(text, character);
            }
            (Builtin::ArraySwap, &[array, first, second], _) => return self.swap(array, [first, second]),
            _ => {}
        }
        let result = self.helper(Helper::Builtin(builtin), &args);
        // Only those that allocate or go through much data can run out of a budget.
        let signature = builtin.signature();
        if !(signature.purity == Purity::Total
            && matches!(signature.result, Slot::Float | Slot::Bool | Slot::Char | Slot::Ordering))
        {
            self.fail_if_stopped();
        }
        result
    }
}
