//! What happens when a step fails. Every fault is found by a test, so none is ever a signal.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value};

use super::translator::Translator;
use crate::ir::SiteId;
use crate::native::builder::{Build, Odds};
use crate::native::target::{Helper, OnFailure};
use crate::runtime::Context;

impl Translator<'_, '_> {
    /// Calls a helper that stops the context if the condition holds, and then fails.
    pub(super) fn fail_if(&mut self, condition: Value, helper: Helper, args: &[Value]) {
        self.leave_if(condition, Odds::Rare, |this| {
            this.rare_helper(helper, args);
            this.fail(this.step.site);
        });
    }

    /// Calls a helper on a rare path, and fails if it does.
    pub(super) fn attempt(&mut self, helper: Helper, args: &[Value]) -> Value {
        let result = self.rare_helper(helper, args);
        self.fail_if_stopped();
        result
    }

    pub(super) fn fail_if_stopped(&mut self) {
        if self.target.on_failure() != OnFailure::Abort {
            let context = self.context();
            let is_stopped = self.load_as(I8, context, offset_of!(Context, is_stopped));
            self.leave_if(is_stopped, Odds::Rare, |this| this.fail(this.step.site));
        }
    }

    /// Code that is linked into a C program runs on a stack whose size it does not know.
    pub(super) fn check_stack(&mut self) {
        if self.target.on_failure() != OnFailure::Abort {
            let (context, top) = (self.context(), self.op().get_stack_pointer(I64));
            let limit = self.load(context, offset_of!(Context, stack_limit));
            let is_full = self.op().icmp(IntCC::UnsignedLessThan, top, limit);
            self.when(is_full, Odds::Rare, |this| {
                this.rare_helper(Helper::GrowStack, &[]);
                let context = this.context();
                let is_stopped = this.load_as(I8, context, offset_of!(Context, is_stopped));
                this.leave_if(is_stopped, Odds::Rare, |this| this.fail(None));
            });
        }
    }

    /// Ends the block, once the context has been stopped.
    pub(super) fn fail(&mut self, site: Option<SiteId>) {
        let site = self.int(site.map_or(-1, |site| site.0.into()));
        match self.target.on_failure() {
            OnFailure::Abort => self.unreachable(),
            OnFailure::Escape => {
                let escape = self.escape.unwrap_or_else(|| self.block(Odds::Rare));
                self.escape = Some(escape);
                self.op().jump(escape, &[BlockArg::Value(site)]);
            }
            OnFailure::Return => {
                self.rare_helper(Helper::PassThrough, &[site]);
                self.clean_up();
                let nothing = self.int(0);
                self.op().return_(&[nothing]);
            }
        }
    }

    /// Frees what the current step lists, after it has crashed.
    fn clean_up(&mut self) {
        let Some(shadow) = self.shadow.filter(|_| !self.step.cleanup.is_empty()) else { return };
        for &(_, reg) in self.step.cleanup.iter().filter(|&&(_, reg)| !shadow.is_mirrored(reg)) {
            let value = self.get(reg);
            shadow.store(self.builder, reg, value);
        }
        let function = self.module.functions.element_offset(self.function).expect("the function is the module's");
        let position = self.function.code.element_offset(self.step).expect("the step is the function's");
        let function = self.module.first_function() as usize + function;
        let args = [self.int(function as i64), self.int(position as i64), shadow.address(self.builder)];
        self.rare_helper(Helper::CleanUp, &args);
    }

    pub(super) fn finish_escape(&mut self) {
        if let Some(escape) = self.escape {
            let site = self.builder.append_block_param(escape, I64);
            self.enter(escape);
            let frame = self.op().get_frame_pointer(I64);
            self.helper(Helper::Trace, &[site, frame]);
            self.helper(Helper::Escape, &[]);
            self.unreachable();
        }
    }
}
