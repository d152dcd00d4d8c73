//! A module for Cranelift's IR that compiles nothing: it keeps what is defined in it, and at the end prints it for LLVM.

use std::collections::BTreeSet;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, InstructionData, Opcode, Signature};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleDeclarations, ModuleReloc, ModuleResult,
};
use rustc_hash::FxHashSet;

use super::data;
use super::function::{declaration, is_huge};
use super::names::{Symbols, user_name};
use super::operations::{Printer, metadata};

pub struct LlvmIr {
    pub text: String,
    /// Whether it has a function that LLVM would take too long to optimise.
    pub is_huge: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    Huge,
    Rest,
}

pub struct LlvmModule {
    isa: OwnedTargetIsa,
    declarations: ModuleDeclarations,
    functions: Vec<(FuncId, Function)>,
    raw_functions: Vec<(FuncId, Vec<u8>, Vec<ModuleReloc>)>,
    data: Vec<(DataId, DataDescription)>,
}

impl LlvmModule {
    pub fn new(isa: OwnedTargetIsa) -> Self {
        let (declarations, functions, raw_functions, data) = Default::default();
        Self { isa, declarations, functions, raw_functions, data }
    }

    /// The whole module as one text.
    pub fn print(&self) -> Result<LlvmIr, String> {
        let is_huge = self.functions.iter().any(|(_, function)| is_huge(function));
        Ok(LlvmIr { text: self.print_part(Part::Whole)?, is_huge })
    }

    /// The same, but with the huge functions in a second text if there are any, so that the rest can be optimised.
    pub fn print_apart(&self) -> Result<Vec<LlvmIr>, String> {
        if !self.functions.iter().any(|(_, function)| is_huge(function)) {
            return Ok(vec![self.print()?]);
        }
        let print = |part| Ok(LlvmIr { text: self.print_part(part)?, is_huge: part == Part::Huge });
        [Part::Rest, Part::Huge].into_iter().map(print).collect()
    }

    fn print_part(&self, part: Part) -> Result<String, String> {
        let (in_tail_calls, is_split) = (self.in_tail_calls(), part != Part::Whole);
        let symbols = Symbols { declarations: &self.declarations, in_tail_calls, is_split };
        let (mut out, mut intrinsics) = (String::new(), BTreeSet::new());
        for (id, function) in &self.functions {
            if is_split && is_huge(function) != (part == Part::Huge) {
                out += &declaration(&symbols, *id, &function.signature);
            } else {
                Printer { function, symbols: &symbols, intrinsics: &mut intrinsics, out: &mut out, temporaries: 0 }
                    .define(*id)?;
            }
        }
        for (id, bytes, relocs) in &self.raw_functions {
            out += &data::raw_function(&symbols, *id, bytes, relocs)?;
        }
        for (id, description) in &self.data {
            out += &match part {
                Part::Huge => format!("{} = external global i8\n", symbols.data(*id)),
                Part::Whole | Part::Rest => data::data(&symbols, *id, description)?,
            };
        }
        // A C function is declared without a type, since it is only called through its address, and perhaps at several.
        for (id, _) in self.declarations.get_functions().filter(|(_, function)| function.linkage == Linkage::Import) {
            out += &format!("{} = external global i8\n", symbols.function(id));
        }
        out.extend(intrinsics.into_iter().map(|declaration| declaration + "\n"));
        Ok(out + "\n" + &metadata())
    }

    fn in_tail_calls(&self) -> FxHashSet<FuncId> {
        let in_data = self.data.iter().flat_map(|(_, data)| data.function_decls.values().map(FuncId::from_name));
        let mut found: FxHashSet<FuncId> = in_data.collect();
        for (id, function) in &self.functions {
            for inst in function.layout.blocks().filter_map(|block| function.layout.last_inst(block)) {
                let data = function.dfg.insts[inst];
                found.extend(matches!(data.opcode(), Opcode::ReturnCall | Opcode::ReturnCallIndirect).then_some(*id));
                if let InstructionData::Call { func_ref, .. } = data {
                    found.insert(FuncId::from_u32(user_name(function, &function.dfg.ext_funcs[func_ref].name).index));
                }
            }
        }
        found
    }
}

impl Module for LlvmModule {
    fn isa(&self) -> &dyn TargetIsa {
        &*self.isa
    }

    fn declarations(&self) -> &ModuleDeclarations {
        &self.declarations
    }

    fn declare_function(&mut self, name: &str, linkage: Linkage, signature: &Signature) -> ModuleResult<FuncId> {
        self.declarations.declare_function(name, linkage, signature).map(|(id, _)| id)
    }

    fn declare_anonymous_function(&mut self, signature: &Signature) -> ModuleResult<FuncId> {
        self.declarations.declare_anonymous_function(signature)
    }

    fn declare_data(&mut self, name: &str, linkage: Linkage, writable: bool, tls: bool) -> ModuleResult<DataId> {
        self.declarations.declare_data(name, linkage, writable, tls).map(|(id, _)| id)
    }

    fn declare_anonymous_data(&mut self, writable: bool, tls: bool) -> ModuleResult<DataId> {
        self.declarations.declare_anonymous_data(writable, tls)
    }

    fn define_function_with_control_plane(
        &mut self,
        id: FuncId,
        context: &mut Context,
        _: &mut ControlPlane,
    ) -> ModuleResult<()> {
        self.functions.push((id, std::mem::replace(&mut context.func, Function::new())));
        Ok(())
    }

    fn define_function_bytes(&mut self, id: FuncId, _: u64, bytes: &[u8], relocs: &[ModuleReloc]) -> ModuleResult<()> {
        self.raw_functions.push((id, bytes.to_vec(), relocs.to_vec()));
        Ok(())
    }

    fn define_data(&mut self, id: DataId, data: &DataDescription) -> ModuleResult<()> {
        self.data.push((id, data.clone()));
        Ok(())
    }
}
