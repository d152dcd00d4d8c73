//! Compiles functions in batches, so that those that call each other do so directly.

use std::fmt::Write;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use rustc_hash::FxHashMap;

use super::linker::{Arena, Linker};
use super::profiling::{Listener, declare};
use super::program::Program;
use crate::bytecode::{self, FunctionId, Instruction};
use crate::ir::SiteId;
use crate::native::builder::{self, Build, Odds, signature};
use crate::native::target::{Helper, OnFailure, Target, define_extern_thunk};
use crate::native::translate::{reachable, translate};
use crate::native::{destroy, failed, instruction_set, runtime_calls};
use crate::runtime::{Code, Context, Profile};
use crate::system::{limits, region};

/// Small enough for any call within it to be a near one.
const ARENA_BYTES: usize = if cfg!(target_arch = "x86_64") { 1 << 30 } else { 120 << 20 };
/// The most instructions that are compiled along with a function, for the sake of calling them directly.
const BATCH_SIZE: usize = 1500;

/// How many compilers the process has. Each takes a few mappings, of which the system allows only so many.
static COMPILERS: AtomicUsize = AtomicUsize::new(0);

pub fn may_add_one() -> bool {
    COMPILERS.load(Ordering::Relaxed) < 4096
}

/// More than all of a module's machine code can take. Each function may be compiled once from its start, once as a
/// stub, and once from each loop, and each time takes whole pages.
fn arena_bytes(module: &bytecode::Module) -> usize {
    let for_function = |function: &bytecode::Function| {
        let is_loop = |step: &&bytecode::Step| matches!(step.instruction, Instruction::Heat { .. });
        let once = 4 * limits::page_bytes() + 1024 * function.code.len() + 64 * function.registers.len();
        (3 + function.code.iter().filter(is_loop).count()) * once
    };
    let needed = module.linkage.map(|_| (1 << 20) + module.functions.iter().map(for_function).sum::<usize>());
    limits::share(ARENA_BYTES, 32).min(needed.unwrap_or(usize::MAX))
}

pub struct Compiler {
    arena: Arena,
    /// The site of the call that each return address follows.
    pub call_sites: FxHashMap<usize, Option<SiteId>>,
    /// The calls in functions that have no address yet.
    pending_sites: Vec<(FuncId, u32, Option<SiteId>)>,
    listener: Listener,
}

impl Compiler {
    pub fn new(bytecode: &bytecode::Module, is_listed: bool, profile: Option<Arc<Profile>>) -> Result<Self, String> {
        // Cranelift would panic.
        if !is_listed && !region::can_make_executable() {
            return Err("the system allows no executable memory".into());
        }
        let mut builder = JITBuilder::with_isa(instruction_set(false, is_listed)?, default_libcall_names());
        let arena = ArenaMemoryProvider::new_with_size(arena_bytes(bytecode)).map_err(failed)?;
        builder.memory_provider(Box::new(arena));
        let (mut module, preserver) = (ManuallyDrop::new(JITModule::new(builder)), FuncId::from_u32(0));
        let (functions, extern_thunk) = (FxHashMap::default(), define_extern_thunk(&mut *module)?);
        let destroyer = declare(&mut module, format_args!("langc.destroy"), &signature(CallConv::PreserveAll, 0))?;
        COMPILERS.fetch_add(1, Ordering::Relaxed);
        let mut compiler = Self {
            arena: Arena { module, functions, preserver, destroyer, needs_destroyer: None, extern_thunk },
            call_sites: FxHashMap::default(),
            pending_sites: Vec::new(),
            listener: Listener::new(profile),
        };
        let convention = compiler.arena.module.isa().default_call_conv();
        compiler.arena.preserver =
            compiler.glue("preserve", signature(CallConv::PreserveAll, 0), |_, builder, _| {
                let context = builder.context();
                let [first, second, third, function] =
                    [0, 8, 16, 24].map(|place| builder.load(context, std::mem::offset_of!(Context, operands) + place));
                runtime_calls::preserve(builder, signature(convention, 4), function, [first, second, third]);
            })?;
        Ok(compiler)
    }

    /// The address of a function's machine code, or of code that takes over at instruction `resume`.
    pub fn compile(&mut self, program: &Program, root: FunctionId, resume: Option<u32>) -> Result<usize, String> {
        let batch = self.batch(program, root, resume);
        let compiled = self.compile_batch(program, &batch, resume.map(|resume| (root, resume)));
        if compiled.is_err() {
            batch.iter().for_each(|function| _ = self.arena.functions.remove(function));
        }
        let entry_point = compiled?;
        for function in batch {
            program.image.codes[function.index()]
                .native
                .store(self.address(self.arena.functions[&function]), Ordering::Release);
        }
        Ok(self.address(entry_point.unwrap_or_else(|| self.arena.functions[&root])))
    }

    /// The functions to compile now: the root, and those that it leads to and that are likely to run.
    fn batch(&self, program: &Program, root: FunctionId, resume: Option<u32>) -> Vec<FunctionId> {
        let is_warm = |callee: FunctionId| {
            !program.has_interpreter || program.image.codes[callee.index()].heat.load(Ordering::Relaxed) >= 1000
        };
        let mut batch: Vec<FunctionId> =
            (resume.is_none() && !self.arena.functions.contains_key(&root)).then_some(root).into_iter().collect();
        let (mut room, mut pending) = (BATCH_SIZE, std::collections::VecDeque::from([(root, resume.unwrap_or(0))]));
        while let Some((caller, start)) = pending.pop_front() {
            let function = program.function(caller);
            for (step, _) in function.code.iter().zip(reachable(function, start)).filter(|&(_, is_reached)| is_reached)
            {
                if let Instruction::Call { function: callee, .. } | Instruction::TailCall { function: callee, .. } =
                    step.instruction
                    && let Some(left) = room.checked_sub(program.function(callee).code.len())
                    && is_warm(callee)
                    && !self.arena.functions.contains_key(&callee)
                    && !batch.contains(&callee)
                {
                    room = left;
                    batch.push(callee);
                    pending.push_back((callee, 0));
                }
            }
        }
        batch
    }

    fn compile_batch(
        &mut self,
        program: &Program,
        batch: &[FunctionId],
        entry_point: Option<(FunctionId, u32)>,
    ) -> Result<Option<FuncId>, String> {
        self.declare(program, batch)?;
        for &function in batch {
            self.define(program, self.arena.functions[&function], function, None, false)?;
        }
        let entry_point = entry_point.map(|(function, resume)| {
            let name = format_args!("{} (from L{resume})", program.function(function).name);
            let id = declare(&mut self.arena.module, name, &signature(CallConv::Tail, 1))?;
            self.define(program, id, function, Some(resume), false).map(|_| id)
        });
        let entry_point = entry_point.transpose()?;
        self.finalise()?;
        program.compiled.fetch_add(batch.len() + usize::from(entry_point.is_some()), Ordering::Relaxed);
        Ok(entry_point)
    }

    fn declare(&mut self, program: &Program, functions: &[FunctionId]) -> Result<(), String> {
        for &function in functions {
            let signature = signature(CallConv::Tail, program.function(function).params as usize);
            let id = declare(&mut self.arena.module, format_args!("{}", program.function(function).name), &signature)?;
            self.arena.functions.insert(function, id);
        }
        Ok(())
    }

    /// Gives the code as text if it `is_listed`, in which case it holds no real addresses and must not be run.
    fn define(
        &mut self,
        program: &Program,
        id: FuncId,
        function: FunctionId,
        resume: Option<u32>,
        is_listed: bool,
    ) -> Result<String, String> {
        let mut linker = Linker { arena: &mut self.arena, program, hides_addresses: is_listed };
        let mut context = translate(&mut linker, &program.image.module, program.function(function), resume);
        context.set_disasm(is_listed);
        self.arena.module.define_function(id, &mut context).map_err(|error| format!("{error:?}"))?;
        self.listener.defined(id, &context);
        self.define_destroyer(program)?;
        let Some(code) = context.compiled_code() else { return Ok(String::new()) };
        let places = code.buffer.get_srclocs_sorted();
        for call in code.buffer.call_sites() {
            let place = places.get(places.partition_point(|place| place.end < call.ret_addr));
            let site = place
                .filter(|place| place.start < call.ret_addr && !place.loc.is_default())
                .map(|place| SiteId(place.loc.bits()));
            self.pending_sites.push((id, call.ret_addr, site));
        }
        Ok(code.vcode.clone().unwrap_or_default())
    }

    /// Compiles the routine that frees objects, when the first code that needs it has been translated.
    fn define_destroyer(&mut self, program: &Program) -> Result<(), String> {
        if self.arena.needs_destroyer != Some(true) {
            return Ok(());
        }
        let config = self.arena.module.target_config();
        let mut context = builder::function(signature(CallConv::PreserveAll, 0), config, |builder, _| {
            let context = builder.context();
            let object = builder.load(context, std::mem::offset_of!(Context, operands));
            destroy::build(builder, &mut Linker { arena: &mut self.arena, program, hides_addresses: false }, object);
        });
        let id = self.arena.destroyer;
        self.arena.module.define_function(id, &mut context).map_err(failed)?;
        self.listener.defined(id, &context);
        self.arena.needs_destroyer = Some(false);
        Ok(())
    }

    fn finalise(&mut self) -> Result<(), String> {
        self.arena.module.finalize_definitions().map_err(failed)?;
        self.listener.finalised(&self.arena.module);
        for (function, offset, site) in std::mem::take(&mut self.pending_sites) {
            self.call_sites.insert(self.address(function) + offset as usize, site);
        }
        Ok(())
    }

    fn address(&self, function: FuncId) -> usize {
        self.arena.module.get_finalized_function(function) as usize
    }

    /// Defines a function that is not made from bytecode.
    fn glue(
        &mut self,
        name: &str,
        signature: Signature,
        build: impl FnOnce(&mut Arena, &mut FunctionBuilder, &[Value]),
    ) -> Result<FuncId, String> {
        let id = declare(&mut self.arena.module, format_args!("langc.{name}"), &signature)?;
        let mut context = builder::function(signature, self.arena.module.target_config(), |builder, params| {
            build(&mut self.arena, builder, params)
        });
        self.arena.module.define_function(id, &mut context).map_err(failed)?;
        self.listener.defined(id, &context);
        Ok(id)
    }

    /// A C function of a context, machine code that takes `count` arguments, and the address of those.
    pub fn adapter(&mut self, count: usize) -> Result<usize, String> {
        let id =
            self.glue("adapter", signature(self.arena.module.isa().default_call_conv(), 3), |_, builder, params| {
                runtime_calls::adapt(builder, params, count);
            })?;
        self.finalise().map(|()| self.address(id))
    }

    /// Machine code that has the interpreter run a function, until that is hot enough to be worth its size.
    pub fn stub(&mut self, program: &Program, code: &Code) -> Result<usize, String> {
        let count = program.function(code.function).params as usize;
        let id = self.glue("interpret", signature(CallConv::Tail, count), |arena, builder, params| {
            let mut linker = Linker { arena, program, hides_addresses: false };
            let args = builder.frame_words(count.max(1));
            params.iter().enumerate().for_each(|(index, &param)| builder.store(args, 8 * index, param));
            let operands =
                [linker.address(builder, std::ptr::from_ref(code) as usize), args, linker.callback_owner(builder)];
            let result = linker.call(builder, program.callbacks.interpret, &operands);
            if linker.on_failure() == OnFailure::Escape {
                let context = builder.context();
                let is_stopped = builder.load_widened(
                    cranelift_codegen::ir::types::I8,
                    context,
                    std::mem::offset_of!(Context, is_stopped),
                );
                builder.when(is_stopped, Odds::Rare, |builder| {
                    let place = [builder.int(-1), builder.op().get_frame_pointer(I64)];
                    linker.helper(builder, Helper::Trace, &place);
                    linker.helper(builder, Helper::Escape, &[]);
                });
            }
            builder.op().return_(&[result]);
        })?;
        self.finalise()?;
        code.native.store(self.address(id), Ordering::Release);
        Ok(self.address(id))
    }

    pub fn listing(&mut self, program: &Program, is_wanted: &dyn Fn(&str) -> bool) -> Result<String, String> {
        let all: Vec<FunctionId> = (0..program.image.codes.len() as u32).map(FunctionId).collect();
        self.declare(program, &all)?;
        let mut out = String::new();
        for function in all.into_iter().filter(|&function| is_wanted(&program.function(function).name)) {
            let (id, bytecode) = (self.arena.functions[&function], program.function(function));
            let code = match bytecode.code.len() {
                size if size > super::program::LARGEST_TO_COMPILE => {
                    format!("  ; {size} instructions: left to the interpreter\n")
                }
                _ => self.define(program, id, function, None, true)?,
            };
            _ = writeln!(out, "@F{} {}\n{code}", function.0, bytecode.name);
        }
        Ok(out)
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        COMPILERS.fetch_sub(1, Ordering::Relaxed);
        // SAFETY: every context that could run this code holds the executor that holds the compiler.
        unsafe { ManuallyDrop::take(&mut self.arena.module).free_memory() }
    }
}
