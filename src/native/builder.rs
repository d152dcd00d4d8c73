//! Structured control flow and plain memory access on top of Cranelift's function builder.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, AliasRegionData, Block, BlockArg, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind,
    TrapCode, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Module};

/// So many words in, and one out unless the convention allows none.
pub fn signature(convention: CallConv, params: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); params];
    signature.returns.extend((convention != CallConv::PreserveAll).then(|| AbiParam::new(I64)));
    signature
}

/// A function's body, as `build` makes it from its parameters.
pub fn function(
    signature: Signature,
    config: cranelift_codegen::isa::TargetFrontendConfig,
    build: impl FnOnce(&mut FunctionBuilder, &[Value]),
) -> cranelift_codegen::Context {
    let mut context = cranelift_codegen::Context::new();
    context.func.signature = signature;
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.enter(entry);
    let params = builder.block_params(entry).to_vec();
    build(&mut builder, &params);
    builder.seal_all_blocks();
    builder.finalize(config);
    context
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Odds {
    Even,
    /// The code is moved out of the way, and registers are allocated as if it never ran.
    Rare,
}

/// A part of the objects in memory that overlaps no other, so that a store to one cannot change a load from another.
/// What lies in none of them, such as the context and the pages' headers, is apart from them all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Region {
    /// An object's first word, which in a free cell holds the next.
    Header,
    /// The slots of a cell, and the place in a frame where a builder starts.
    Field,
    /// An array's length and capacity.
    Size,
    Item,
    /// All of a string but its header.
    Text,
}

impl Region {
    pub const ALL: [Self; 5] = [Self::Header, Self::Field, Self::Size, Self::Item, Self::Text];

    pub fn name(self) -> &'static str {
        ["header", "field", "size", "item", "text"][self as usize]
    }
}

pub trait Build<'a>: Sized {
    fn builder(&mut self) -> &mut FunctionBuilder<'a>;

    fn op<'s>(&'s mut self) -> FuncInstBuilder<'s, 'a> {
        self.builder().ins()
    }

    fn int(&mut self, value: i64) -> Value {
        self.op().iconst(I64, value)
    }

    fn add(&mut self, value: Value, constant: i64) -> Value {
        self.op().iadd_imm_s(value, constant)
    }

    fn is(&mut self, value: Value, relation: IntCC, constant: i64) -> Value {
        self.op().icmp_imm_s(relation, value, constant)
    }

    fn load(&mut self, address: Value, offset: usize) -> Value {
        self.load_as(I64, address, offset)
    }

    fn load_as(&mut self, ty: Type, address: Value, offset: usize) -> Value {
        self.op().load(ty, MemFlagsData::trusted(), address, offset as i32)
    }

    fn flags(&mut self, region: Region) -> MemFlagsData {
        let region = AliasRegionData { user_id: region as u32, description: region.name().into() };
        MemFlagsData::trusted().with_alias_region(Some(self.builder().func.dfg.alias_regions.insert(region)))
    }

    /// A function that reaches any object through a region must reach every object in that way.
    fn read(&mut self, region: Region, ty: Type, object: Value, offset: usize) -> Value {
        let flags = self.flags(region);
        self.op().load(ty, flags, object, offset as i32)
    }

    /// Reads a narrower unsigned number as a word.
    fn read_widened(&mut self, region: Region, ty: Type, object: Value, offset: usize) -> Value {
        let narrow = self.read(region, ty, object, offset);
        self.op().uextend(I64, narrow)
    }

    fn write(&mut self, region: Region, object: Value, offset: usize, value: Value) {
        let flags = self.flags(region);
        self.op().store(flags, value, object, offset as i32);
    }

    /// Loads a narrower unsigned number as a word.
    fn load_widened(&mut self, ty: Type, address: Value, offset: usize) -> Value {
        let narrow = self.load_as(ty, address, offset);
        self.op().uextend(I64, narrow)
    }

    fn store(&mut self, address: Value, offset: usize, value: Value) {
        self.op().store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    fn store_int(&mut self, address: Value, offset: usize, value: i64) {
        let value = self.int(value);
        self.store(address, offset, value);
    }

    /// The same bits as a value of another type.
    fn cast(&mut self, value: Value, ty: Type) -> Value {
        if self.builder().func.dfg.value_type(value) == ty {
            value
        } else {
            self.op().bitcast(ty, MemFlagsData::new(), value)
        }
    }

    /// The running thread's context, which has a register of its own.
    fn context(&mut self) -> Value {
        self.op().get_pinned_reg(I64)
    }

    /// The address of so many words in the frame.
    fn frame_words(&mut self, words: usize) -> Value {
        let slot = self.builder().create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            words as u32 * 8,
            3,
        ));
        self.op().stack_addr(I64, slot, 0)
    }

    fn block(&mut self, odds: Odds) -> Block {
        let block = self.builder().create_block();
        if odds == Odds::Rare {
            self.builder().set_cold_block(block);
        }
        block
    }

    /// Continues in a block, all the ways into which are known.
    fn enter(&mut self, block: Block) {
        self.builder().switch_to_block(block);
        self.builder().seal_block(block);
    }

    /// The odds of the code being built, which blocks that it branches to inherit.
    fn odds(&mut self) -> Odds {
        let builder = self.builder();
        if builder.current_block().is_some_and(|block| builder.func.layout.is_cold(block)) {
            Odds::Rare
        } else {
            Odds::Even
        }
    }

    /// Goes into a new block if the condition is not zero, and returns the block for if it is.
    fn fork(&mut self, condition: Value, odds: Odds) -> Block {
        let here = self.odds();
        let (yes, no) = (self.block(if odds == Odds::Rare { odds } else { here }), self.block(here));
        self.op().brif(condition, yes, &[], no, &[]);
        self.enter(yes);
        no
    }

    fn when(&mut self, condition: Value, odds: Odds, then: impl FnOnce(&mut Self)) {
        let after = self.fork(condition, odds);
        then(self);
        self.op().jump(after, &[]);
        self.enter(after);
    }

    /// Like `when`, for code that ends its block itself.
    fn leave_if(&mut self, condition: Value, odds: Odds, leave: impl FnOnce(&mut Self)) {
        let after = self.fork(condition, odds);
        leave(self);
        self.enter(after);
    }

    fn either(&mut self, condition: Value, odds: Odds, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let here = self.odds();
        let after = self.block(here);
        self.leave_if(condition, odds, |this| {
            yes(this);
            this.op().jump(after, &[]);
        });
        no(self);
        self.op().jump(after, &[]);
        self.enter(after);
    }

    /// Like `either`, for code that gives a word.
    fn choose(
        &mut self,
        condition: Value,
        odds: Odds,
        yes: impl FnOnce(&mut Self) -> Value,
        no: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let here = self.odds();
        let after = self.block(here);
        self.leave_if(condition, odds, |this| {
            let value = yes(this);
            this.op().jump(after, &[BlockArg::Value(value)]);
        });
        let value = no(self);
        self.op().jump(after, &[BlockArg::Value(value)]);
        let result = self.builder().append_block_param(after, I64);
        self.enter(after);
        result
    }

    /// Repeats `round` on a word for as long as that is not zero.
    fn while_nonzero(&mut self, first: Value, round: impl FnOnce(&mut Self, Value) -> Value) {
        let head = self.block(Odds::Even);
        let state = self.builder().append_block_param(head, I64);
        self.op().jump(head, &[BlockArg::Value(first)]);
        self.builder().switch_to_block(head);
        self.leave_if(state, Odds::Even, |this| {
            let next = round(this, state);
            this.op().jump(head, &[BlockArg::Value(next)]);
        });
        self.builder().seal_block(head);
    }

    /// The result, or 0 if the signature has none.
    fn call_address(&mut self, signature: Signature, address: Value, args: &[Value]) -> Value {
        let signature = self.builder().import_signature(signature);
        let call = self.op().call_indirect(signature, address, args);
        self.builder().inst_results(call).first().copied().unwrap_or_else(|| self.int(0))
    }

    /// The result, or 0 if the function has none.
    fn call_declared(&mut self, module: &mut dyn Module, function: FuncId, args: &[Value]) -> Value {
        let function = module.declare_func_in_func(function, self.builder().func);
        let call = self.op().call(function, args);
        self.builder().inst_results(call).first().copied().unwrap_or_else(|| self.int(0))
    }

    fn unreachable(&mut self) {
        self.op().trap(TrapCode::unwrap_user(1));
    }
}

impl<'a> Build<'a> for FunctionBuilder<'a> {
    fn builder(&mut self) -> &mut Self {
        self
    }
}
