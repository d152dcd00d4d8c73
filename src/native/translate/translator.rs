//! The state of translating one function, and access to its registers.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, Type, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use super::redundant_checks::Known;
use super::shadow_frame::ShadowFrame;
use crate::bytecode::{Function, Instruction, Module, Reg, Step};
use crate::native::builder::{Build, Region};
use crate::native::target::{Helper, Target};

/// A branch that only chooses a register's value, as in `max`. It is hard to predict, so it becomes a conditional move.
#[derive(Clone, Copy)]
pub struct ConditionalMove<'a> {
    pub dst: Reg,
    /// None if the register keeps its value.
    pub if_taken: Option<&'a Instruction>,
    pub otherwise: &'a Instruction,
    /// How many instructions after the branch it stands for.
    pub length: u32,
}

pub struct Translator<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub target: &'a mut dyn Target,
    pub module: &'a Module,
    pub function: &'a Function,
    pub variables: Vec<Variable>,
    /// The block that starts at each instruction that is jumped to.
    pub labels: FxHashMap<u32, Block>,
    /// The step that is being translated, and what is known of its operands.
    pub step: &'a Step,
    pub known: Known,
    pub conditional_move: Option<ConditionalMove<'a>>,
    /// Where all failed steps meet, with their site, to escape.
    pub escape: Option<Block>,
    pub shadow: Option<&'a ShadowFrame>,
}

impl<'b> Build<'b> for Translator<'_, 'b> {
    fn builder(&mut self) -> &mut FunctionBuilder<'b> {
        self.builder
    }
}

impl Translator<'_, '_> {
    pub fn type_of(&self, reg: Reg) -> Type {
        if self.function.registers[reg.index()].is_float { F64 } else { I64 }
    }

    /// A register's value, as whichever type the register has.
    pub fn get(&mut self, reg: Reg) -> Value {
        self.builder.use_var(self.variables[reg.index()])
    }

    pub fn word(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, I64)
    }

    pub fn words(&mut self, regs: &[Reg]) -> Vec<Value> {
        regs.iter().map(|&reg| self.word(reg)).collect()
    }

    pub fn float(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, F64)
    }

    pub fn set(&mut self, reg: Reg, value: Value) {
        let value = self.cast(value, self.type_of(reg));
        self.builder.def_var(self.variables[reg.index()], value);
        if let Some(shadow) = self.shadow.filter(|shadow| shadow.is_mirrored(reg)) {
            shadow.store(self.builder, reg, value);
        }
    }

    pub fn load_into(&mut self, reg: Reg, address: Value, offset: usize) {
        let value = self.load_as(self.type_of(reg), address, offset);
        self.set(reg, value);
    }

    pub fn read_into(&mut self, region: Region, reg: Reg, object: Value, offset: usize) {
        let value = self.read(region, self.type_of(reg), object, offset);
        self.set(reg, value);
    }

    pub fn write_from(&mut self, region: Region, object: Value, offset: usize, reg: Reg) {
        let value = self.get(reg);
        self.write(region, object, offset, value);
    }

    pub fn write_int(&mut self, region: Region, object: Value, offset: usize, value: i64) {
        let value = self.int(value);
        self.write(region, object, offset, value);
    }

    pub fn store_from(&mut self, address: Value, offset: usize, reg: Reg) {
        let value = self.get(reg);
        self.store(address, offset, value);
    }

    pub fn helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.target.helper(self.builder, helper, args)
    }

    pub fn rare_helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.target.rare_helper(self.builder, helper, args)
    }
}
