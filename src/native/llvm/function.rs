//! Prints a function's blocks, branches and calls.
//!
//! Cranelift's blocks take parameters where LLVM's have phi nodes, which name the block that a value comes from. So a
//! branch that passes values goes through a block of its own:
//!
//! ```text
//! brif v1, block2(v3), block2(v4)       br i1 %c, label %block1.0, label %block1.1
//!                                     block1.0:  br label %block2
//!                                     block1.1:  br label %block2
//! block2(v5):                         block2:    %v5 = phi i64 [%v3, %block1.0], [%v4, %block1.1]
//! ```

use std::fmt::Write;

use cranelift_codegen::ir::{Block, BlockCall, Function, Inst, InstructionData, Opcode, Signature, Value};
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;

use super::names::{Symbols, parameter, result, takes_context, type_name, user_name};
use super::operations::{MOSTLY_TAKEN, Printer, RARELY_TAKEN};

/// A longer block is cut up, since selecting its instructions would take quadratic time where it is not optimised.
const LONGEST_BLOCK: usize = 200;

/// For each block that can be reached, the ways into it: the label that each comes from, and the values that it passes.
type Arrivals = FxHashMap<Block, Vec<(String, BlockCall)>>;

/// LLVM's time grows faster than a function's size, so a larger one is compiled without optimisation.
pub fn is_huge(function: &Function) -> bool {
    const MOST_INSTRUCTIONS: usize = 15_000;
    function.dfg.num_insts() > MOST_INSTRUCTIONS
}

/// How another part of the module names a function.
pub fn declaration(symbols: &Symbols, id: FuncId, signature: &Signature) -> String {
    let own = signature.params.iter().map(|param| parameter(param, ""));
    let params: Vec<String> = takes_context(signature).then(|| "i64".into()).into_iter().chain(own).collect();
    let (convention, name) = (symbols.convention(signature, Some(id)), symbols.function(id));
    format!("declare hidden {convention} {} {name}({}) nounwind\n", result(signature), params.join(", "))
}

impl Printer<'_> {
    pub fn define(&mut self, id: FuncId) -> Result<(), String> {
        let (function, signature) = (self.function, &self.function.signature);
        let entry = function.layout.entry_block().ok_or("a function has no body")?;
        let own = signature.params.iter().zip(function.dfg.block_params(entry));
        let own = own.map(|(param, &value)| parameter(param, &self.value(value)));
        let params: Vec<String> =
            takes_context(signature).then(|| "i64 %given".into()).into_iter().chain(own).collect();
        let convention = self.symbols.convention(signature, Some(id));
        let attributes = if convention == "preserve_mostcc" { " noinline" } else { "" };
        _ = writeln!(
            self.out,
            "define {}{convention} {} {}({}) nounwind{attributes} {{\nstart:",
            self.symbols.linkage(self.symbols.declarations.get_function_decl(id).linkage),
            result(signature),
            self.symbols.function(id),
            params.join(", "),
        );
        self.line("%context = alloca i64");
        for (slot, data) in function.sized_stack_slots.iter() {
            self.line(&format!("%{slot} = alloca [{} x i8], align 8", data.size));
        }
        self.line(&format!("store i64 {}, ptr %context", if takes_context(signature) { "%given" } else { "0" }));
        self.line(&format!("br label %{entry}"));

        let arrivals = self.arrivals(entry);
        for block in function.layout.blocks().filter(|block| arrivals.contains_key(block)) {
            _ = writeln!(self.out, "{block}:");
            if block != entry {
                self.phi_nodes(block, &arrivals[&block]);
            }
            for (position, inst) in function.layout.block_insts(block).enumerate() {
                if position > 0 && position % LONGEST_BLOCK == 0 {
                    _ = writeln!(self.out, "  br label %{block}_{position}\n{block}_{position}:");
                }
                self.instruction(block, inst)?;
            }
        }
        self.out.push_str("}\n\n");
        Ok(())
    }

    /// Each way out of a block, with the label of its own block if it needs one.
    fn exits(&self, block: Block) -> Vec<(BlockCall, Option<String>)> {
        let dfg = &self.function.dfg;
        let Some(last) = self.function.layout.last_inst(block) else { return Vec::new() };
        let calls = dfg.insts[last].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
        let needs_block = |call: &BlockCall| dfg.insts[last].opcode() != Opcode::Jump && call.len(&dfg.value_lists) > 0;
        (0..).zip(calls).map(|(index, call)| (*call, needs_block(call).then(|| format!("{block}.{index}")))).collect()
    }

    fn arrivals(&self, entry: Block) -> Arrivals {
        let (mut arrivals, mut pending) = (Arrivals::from_iter([(entry, Vec::new())]), vec![entry]);
        while let Some(block) = pending.pop() {
            let last_label = self.last_label(block);
            for (call, own_block) in self.exits(block) {
                let target = call.block(&self.function.dfg.value_lists);
                pending.extend((!arrivals.contains_key(&target)).then_some(target));
                arrivals.entry(target).or_default().push((own_block.unwrap_or_else(|| last_label.clone()), call));
            }
        }
        arrivals
    }

    fn last_label(&self, block: Block) -> String {
        match (self.function.layout.block_insts(block).count() - 1) / LONGEST_BLOCK * LONGEST_BLOCK {
            0 => block.to_string(),
            position => format!("{block}_{position}"),
        }
    }

    fn phi_nodes(&mut self, block: Block, arrivals: &[(String, BlockCall)]) {
        let dfg = &self.function.dfg;
        let passed = |call: &BlockCall| call.args(&dfg.value_lists).filter_map(|arg| arg.as_value()).collect();
        let arrivals: Vec<(&String, Vec<Value>)> = arrivals.iter().map(|(from, call)| (from, passed(call))).collect();
        for (position, &param) in dfg.block_params(block).iter().enumerate() {
            let sources: Vec<String> =
                arrivals.iter().map(|(from, values)| format!("[{}, %{from}]", self.value(values[position]))).collect();
            self.line(&format!("%{param} = phi {} {}", type_name(self.type_of(param)), sources.join(", ")));
        }
    }

    fn instruction(&mut self, block: Block, inst: Inst) -> Result<(), String> {
        let (function, dfg) = (self.function, &self.function.dfg);
        let (data, args) = (&dfg.insts[inst], dfg.inst_args(inst));
        let text = match *data {
            _ if data.opcode().is_branch() => {
                self.branch(block, data.opcode(), args);
                return Ok(());
            }
            InstructionData::Call { func_ref, .. } => {
                let callee = &dfg.ext_funcs[func_ref];
                let id = FuncId::from_u32(user_name(function, &callee.name).index);
                self.call(&dfg.signatures[callee.signature], Some(id), &self.symbols.function(id), args)
            }
            InstructionData::CallIndirect { sig_ref, .. } => {
                let callee = self.pointer(args[0]);
                self.call(&dfg.signatures[sig_ref], None, &callee, &args[1..])
            }
            _ if data.opcode() == Opcode::Return => {
                format!("ret {}", args.first().map_or("void".into(), |&value| self.typed(value)))
            }
            _ if data.opcode() == Opcode::Trap => {
                self.intrinsics.insert("declare void @llvm.trap()".into());
                "call void @llvm.trap()\n  unreachable".into()
            }
            _ => match self.operation(inst)? {
                Some(text) => text,
                None => return Ok(()),
            },
        };
        if matches!(data.opcode(), Opcode::ReturnCall | Opcode::ReturnCallIndirect) {
            let result = self.step(&format!("musttail {text}"));
            self.line(&format!("ret i64 {result}"));
        } else if let Some(result) = dfg.inst_results(inst).first() {
            self.line(&format!("%{result} = {text}"));
        } else {
            self.line(&text);
        }
        Ok(())
    }

    fn call(&mut self, signature: &Signature, id: Option<FuncId>, callee: &str, args: &[Value]) -> String {
        let context = takes_context(signature).then(|| format!("i64 {}", self.step("load i64, ptr %context")));
        let own = signature.params.iter().zip(args).map(|(param, &arg)| parameter(param, &self.value(arg)));
        let args: Vec<String> = context.into_iter().chain(own).collect();
        // A C function may be variadic. On x86-64 it must then be told how many floats it gets, which others ignore.
        let mut ty = result(signature);
        if cfg!(target_arch = "x86_64") && signature.params.iter().any(|param| param.value_type.is_float()) {
            let params: Vec<String> = signature.params.iter().map(|param| type_name(param.value_type)).collect();
            _ = write!(ty, " ({}, ...)", params.join(", "));
        }
        format!("call {} {ty} {callee}({})", self.symbols.convention(signature, id), args.join(", "))
    }

    fn branch(&mut self, block: Block, opcode: Opcode, args: &[Value]) {
        let (function, exits) = (self.function, self.exits(block));
        let target = |index: usize| exits[index].0.block(&function.dfg.value_lists);
        let label =
            |index: usize| format!("label %{}", exits[index].1.clone().unwrap_or_else(|| target(index).to_string()));
        let text = match opcode {
            Opcode::Brif => {
                let odds = match [0, 1].map(|side| function.layout.is_cold(target(side))) {
                    [true, false] => RARELY_TAKEN,
                    [false, true] => MOSTLY_TAKEN,
                    _ => "",
                };
                format!("br i1 {}, {}, {}{odds}", self.condition(args[0]), label(0), label(1))
            }
            Opcode::BrTable => {
                // A table's first exit is its default.
                let cases: Vec<String> =
                    (1..exits.len()).map(|index| format!("i32 {}, {}", index - 1, label(index))).collect();
                format!("switch {}, {} [{}]", self.typed(args[0]), label(0), cases.join("  "))
            }
            _ => format!("br {}", label(0)),
        };
        self.line(&text);
        for (index, (_, own_block)) in exits.iter().enumerate() {
            if let Some(name) = own_block {
                _ = writeln!(self.out, "{name}:\n  br label %{}", target(index));
            }
        }
    }
}
