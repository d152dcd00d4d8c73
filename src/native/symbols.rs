//! A program's functions and static objects as symbols, for code that is linked outside this process.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, ModuleError};

use super::builder::{Build, signature};
use crate::bytecode::{Module, Static, StaticField};
use crate::runtime::{Code, IMMORTAL, Image};

pub struct Symbols {
    pub functions: Vec<FuncId>,
    pub statics: Vec<DataId>,
}

impl Symbols {
    /// Declares the functions, and defines the static objects.
    pub fn define(out: &mut dyn cranelift_module::Module, module: &Module) -> Result<Self, Box<ModuleError>> {
        let mut symbols = Self { functions: Vec::new(), statics: Vec::new() };
        for (index, function) in module.functions.iter().enumerate() {
            let signature = signature(CallConv::Tail, function.params as usize);
            symbols.functions.push(out.declare_function(
                &format!("{}.{index}", function.name),
                Linkage::Local,
                &signature,
            )?);
        }
        for value in &module.statics {
            // A string that is not ASCII remembers the position that was last looked up in it.
            let is_writable = matches!(value, Static::String(text) if !text.is_ascii());
            symbols.statics.push(out.declare_anonymous_data(is_writable, false)?);
        }
        for (index, value) in (0..).zip(&module.statics) {
            let data = symbols.contents(out, value, index);
            out.define_data(symbols.statics[index as usize], &data)?;
        }
        Ok(symbols)
    }

    fn contents(&self, out: &dyn cranelift_module::Module, value: &Static, index: u32) -> DataDescription {
        if let Static::Code(function) = value {
            let mut bytes = vec![0; size_of::<Code>()];
            bytes[..4].copy_from_slice(&IMMORTAL.to_le_bytes());
            bytes[offset_of!(Code, function)..][..4].copy_from_slice(&function.0.to_le_bytes());
            let mut data = words(bytes);
            let function = out.declare_func_in_data(self.functions[function.index()], &mut data);
            data.write_function_addr(offset_of!(Code, native) as u32, function);
            return data;
        }
        let fields = Image::static_contents(value, index);
        let bits = |field: &StaticField| if let StaticField::Bits(bits) = *field { bits } else { 0 }.to_le_bytes();
        let mut data = words(fields.iter().flat_map(bits).collect());
        for (offset, field) in (0..).step_by(8).zip(fields) {
            if let StaticField::Static(other) = field {
                let other = out.declare_data_in_data(self.statics[other as usize], &mut data);
                data.write_data_addr(offset, other, 0);
            }
        }
        data
    }
}

/// Data that is aligned as words are.
pub fn words(bytes: Vec<u8>) -> DataDescription {
    let mut data = DataDescription::new();
    data.define(bytes.into());
    data.set_align(8);
    data
}

pub fn data_address(builder: &mut FunctionBuilder, module: &dyn cranelift_module::Module, id: DataId) -> Value {
    let symbol = module.declare_data_in_func(id, builder.func);
    builder.op().symbol_value(I64, symbol)
}
