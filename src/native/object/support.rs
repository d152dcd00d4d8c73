//! The little runtime that an object file carries, written in Cranelift's IR on top of the C library.
//!
//! Objects are laid out as in `runtime`, but there are only cells and strings, and each comes from `malloc`.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;

use super::linker::Linker;
use super::routines::Routine;
use crate::native::builder::{Build, Odds};
use crate::native::heap::Heap;
use crate::native::target::{Helper, Target};
use crate::runtime::{GlobalSlot, Header, IMMORTAL};

pub(super) struct Support<'a, 'm, 'b> {
    pub linker: &'a mut Linker<'m>,
    pub builder: &'a mut FunctionBuilder<'b>,
}

impl<'b> Build<'b> for Support<'_, '_, 'b> {
    fn builder(&mut self) -> &mut FunctionBuilder<'b> {
        self.builder
    }
}

pub fn define(linker: &mut Linker, builder: &mut FunctionBuilder, routine: Routine, args: [Value; 3]) {
    let mut support = Support { linker, builder };
    let result = support.routine(routine, args).unwrap_or_else(|| support.int(0));
    support.op().return_(&[result]);
}

impl Support<'_, '_, '_> {
    fn routine(&mut self, routine: Routine, [first, second, third]: [Value; 3]) -> Option<Value> {
        match routine {
            Routine::Helper(Helper::Allocate) => return Some(self.allocate(first)),
            Routine::Helper(Helper::Free) => _ = self.c("free", &[first]),
            Routine::Helper(Helper::Destroy) => self.destroy(first),
            Routine::Helper(Helper::BeginGlobal) => return Some(self.begin_global(first)),
            Routine::Helper(Helper::EndGlobal) => self.end_global(first, second, third),
            Routine::Helper(Helper::Crash) => self.crash(first),
            Routine::Helper(Helper::DividedByZero) => self.crash_saying("division by zero"),
            Routine::Helper(Helper::Builtin(builtin)) => return Some(self.builtin(builtin, first, second)),
            // The others serve arrays, which such code has no way to make.
            Routine::Helper(_) => self.crash_saying("this needs langc's runtime"),
            Routine::CString => return Some(self.c_string(first, second)),
            Routine::Immortalise => self.immortalise(first),
            Routine::AppendBytes => return Some(self.append(first, second, third)),
        }
        None
    }

    pub fn c(&mut self, name: &'static str, args: &[Value]) -> Value {
        self.linker.c(self.builder, name, args)
    }

    pub fn helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.linker.helper(self.builder, helper, args)
    }

    fn allocate(&mut self, words: Value) -> Value {
        let bytes = self.op().ishl_imm_s(words, 3);
        let memory = self.c("malloc", &[bytes]);
        let is_refused = self.is(memory, IntCC::Equal, 0);
        self.when(is_refused, Odds::Rare, |this| this.crash_saying("out of memory"));
        memory
    }

    pub fn crash_saying(&mut self, message: &str) {
        let message = self.linker.text(self.builder, message);
        self.helper(Helper::Crash, &[message]);
    }

    fn crash(&mut self, message: Value) {
        let (all_streams, error_stream) = (self.int(0), self.int(2));
        self.c("fflush", &[all_streams]);
        for text in [self.linker.text(self.builder, "crash: "), message, self.linker.text(self.builder, "\n")] {
            let (start, bytes) = self.contents(text);
            self.c("write", &[error_stream, start, bytes]);
        }
        self.c("abort", &[]);
    }

    /// Visits each counted field of an object that is not a bare tag.
    fn each_child(&mut self, object: Value, visit: impl FnOnce(&mut Self, Value)) {
        let counted = self.load_widened(I8, object, offset_of!(Header, counted));
        self.while_nonzero(counted, |this, slot| {
            let offset = this.op().ishl_imm_s(slot, 3);
            let place = this.op().iadd(object, offset);
            let child = this.load(place, 0);
            let is_object = this.is_object(child);
            this.when(is_object, Odds::Even, |this| visit(this, child));
            this.add(slot, -1)
        });
    }

    /// As `Context::destroy`, with the dead objects linked through their headers.
    fn destroy(&mut self, first: Value) {
        const LINK: i64 = (1 << 48) - 1;
        let dead = self.frame_words(1);
        self.store_int(dead, 0, 0);
        self.while_nonzero(first, |this, object| {
            this.each_child(object, |this, child| {
                this.lose_count(child, |this| {
                    let (header, next) = (this.load(child, 0), this.load(dead, 0));
                    let kept = this.op().band_imm_s(header, !LINK);
                    let linked = this.op().bor(kept, next);
                    this.store(child, 0, linked);
                    this.store(dead, 0, child);
                });
            });
            this.c("free", &[object]);
            let next = this.load(dead, 0);
            this.when(next, Odds::Even, |this| {
                let header = this.load(next, 0);
                let rest = this.op().band_imm_s(header, LINK);
                this.store(dead, 0, rest);
            });
            next
        });
    }

    pub fn lose_count(&mut self, object: Value, if_last: impl FnOnce(&mut Self)) {
        let count = self.load_as(I32, object, 0);
        let (is_last, is_shared) = (self.is(count, IntCC::Equal, 1), self.is(count, IntCC::SignedGreaterThan, 1));
        self.when(is_shared, Odds::Even, |this| {
            let fewer = this.add(count, -1);
            this.store(object, 0, fewer);
        });
        self.when(is_last, Odds::Even, if_last);
    }

    /// Loops on one child and recurses on the others, so that a long list takes no stack.
    fn immortalise(&mut self, first: Value) {
        let next = self.frame_words(1);
        self.while_nonzero(first, |this, object| {
            this.store_int(next, 0, 0);
            let count = this.load_as(I32, object, 0);
            let is_mortal = this.is(count, IntCC::SignedGreaterThan, 0);
            this.when(is_mortal, Odds::Even, |this| {
                let immortal = this.op().iconst(I32, i64::from(IMMORTAL as u32));
                this.store(object, 0, immortal);
                this.each_child(object, |this, child| {
                    let has_next = this.load(next, 0);
                    let recurse =
                        |this: &mut Self| _ = this.linker.routine(this.builder, Routine::Immortalise, &[child]);
                    this.either(has_next, Odds::Even, recurse, |this| this.store(next, 0, child));
                });
            });
            this.load(next, 0)
        });
    }

    /// One thread at a time evaluates globals, under a re-entrant spin lock that holds the address of its context.
    /// While a global is being evaluated, its slot holds 1 if the lock was taken for it, and 2 if the thread had the
    /// lock already. To find either there on entry means that the global needs its own value.
    fn begin_global(&mut self, slot: Value) -> Value {
        let (lock, context, nobody) = (self.linker.globals_lock(self.builder), self.context(), self.int(0));
        let holder = self.op().atomic_load(I64, MemFlagsData::trusted(), lock);
        let must_lock = self.op().icmp(IntCC::NotEqual, holder, context);
        let must_lock = self.op().uextend(I64, must_lock);
        self.while_nonzero(must_lock, |this, _| {
            let holder = this.op().atomic_cas(MemFlagsData::trusted(), lock, nobody, context);
            this.when(holder, Odds::Rare, |this| _ = this.c("sched_yield", &[]));
            holder
        });
        let is_filled = self.load_widened(I8, slot, offset_of!(GlobalSlot, is_filled));
        let claim = |this: &mut Self| {
            let is_claimed = this.load(slot, offset_of!(GlobalSlot, value));
            this.when(is_claimed, Odds::Rare, |this| this.crash_on_cycle(slot));
            let two = this.int(2);
            let claim = this.op().isub(two, must_lock);
            this.store(slot, offset_of!(GlobalSlot, value), claim);
        };
        self.either(is_filled, Odds::Rare, |this| this.unlock_if(must_lock), claim);
        is_filled
    }

    fn crash_on_cycle(&mut self, slot: Value) {
        for (index, global) in (0..).zip(&self.linker.module.globals) {
            let candidate = self.linker.global_slot(self.builder, index);
            let is_it = self.op().icmp(IntCC::Equal, slot, candidate);
            self.when(is_it, Odds::Rare, |this| {
                this.crash_saying(&format!("the global `{}` needs its own value", global.name))
            });
        }
    }

    fn end_global(&mut self, slot: Value, value: Value, is_counted: Value) {
        self.when(is_counted, Odds::Even, |this| {
            let is_object = this.is_object(value);
            this.when(is_object, Odds::Even, |this| {
                _ = this.linker.routine(this.builder, Routine::Immortalise, &[value])
            });
        });
        let claim = self.load(slot, offset_of!(GlobalSlot, value));
        self.store(slot, offset_of!(GlobalSlot, value), value);
        let (flag, filled) = (self.add(slot, offset_of!(GlobalSlot, is_filled) as i64), self.op().iconst(I8, 1));
        self.op().atomic_store(MemFlagsData::trusted(), filled, flag);
        let took_lock = self.is(claim, IntCC::Equal, 1);
        self.unlock_if(took_lock);
    }

    fn unlock_if(&mut self, condition: Value) {
        self.when(condition, Odds::Even, |this| {
            let (lock, nobody) = (this.linker.globals_lock(this.builder), this.int(0));
            this.op().atomic_store(MemFlagsData::trusted(), nobody, lock);
        });
    }
}
