//! The JIT compiler. A function becomes machine code when it is first needed, or when the interpreter finds it hot.
//!
//! `prebuilt` runs code that was compiled beforehand, with the same helpers and on the same stack.
#![allow(unsafe_code)]

mod compiler;
mod helpers;
mod linker;
mod prebuilt;
mod profiling;
mod program;
mod stack;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::translate::expected_run_length;
use crate::bytecode::{Function, FunctionId, Module};
use crate::runtime::{
    Adapter, Code, Context, DirectEntry, Executor, Grants, Image, Running, Stopped, lock, while_compiling,
};
use crate::system;
use crate::vm::{EntryPoint, Jit};
use compiler::Compiler;
pub use prebuilt::Prebuilt;
use program::{Callbacks, LARGEST_TO_COMPILE, Program};

/// A call or a loop round counts as at least so many instructions, since going round has a cost of its own.
const LEAST_WEIGHT: u32 = 10;

pub struct Native {
    program: Program,
    /// Replaces the usual threshold for compiling a function, with a number of calls and loop rounds.
    hot_after: Option<u32>,
    /// Made when the first function is compiled, so that a short program pays nothing for it.
    compiler: Mutex<Option<Compiler>>,
    /// For each number of parameters, the code that calls such a function from Rust, or 0.
    adapters: Box<[AtomicUsize]>,
}

impl Native {
    pub fn new(image: Arc<Image>, grants: Grants, has_interpreter: bool, hot_after: Option<u32>) -> Arc<Self> {
        let most_params = image.module.functions.iter().map(|function| function.params).max().unwrap_or(0).max(1);
        let adapters = (0..=most_params).map(|_| AtomicUsize::new(0)).collect();
        Arc::new_cyclic(|itself| {
            image.codes.iter().for_each(|code| code.jit.store(itself.as_ptr() as usize, Ordering::Relaxed));
            let callbacks = Callbacks { owner: itself.as_ptr() as usize, resolve, trace, interpret };
            let program = Program { image, grants, has_interpreter, compiled: AtomicUsize::new(0), callbacks };
            Self { program, hot_after, compiler: Mutex::new(None), adapters }
        })
    }

    pub fn functions_compiled(&self) -> usize {
        self.program.compiled.load(Ordering::Relaxed)
    }

    fn with_compiler<T>(&self, work: impl FnOnce(&mut Compiler) -> Result<T, String>) -> Result<T, String> {
        let work = || match &mut *lock(&self.compiler) {
            Some(compiler) => work(compiler),
            none => work(none.insert(Compiler::new(
                &self.program.image.module,
                false,
                self.program.image.profile.get().cloned(),
            )?)),
        };
        // Cranelift may recurse as deep as a function is long.
        while_compiling(|| system::stack::on_own_stack(|| system::stack::with_room(4 << 20, 64 << 20, work)))
    }

    fn function(&self, id: FunctionId) -> &Function {
        self.program.function(id)
    }

    /// How many instructions the interpreter runs in about the time that compiling a function takes.
    fn threshold(&self, function: FunctionId) -> u32 {
        const FOR_ANY: usize = 100_000;
        const FOR_EACH_INSTRUCTION: usize = 5000;
        let size = self.function(function).code.len();
        if size > LARGEST_TO_COMPILE {
            return u32::MAX;
        }
        self.hot_after.map_or((FOR_ANY + FOR_EACH_INSTRUCTION * size) as u32, |counts| counts * LEAST_WEIGHT)
    }

    /// The machine code for a function that other machine code is about to call.
    #[inline(never)]
    fn resolve(&self, code: &Code) -> Result<usize, String> {
        const LARGEST_ON_FIRST_USE: usize = 400;
        let is_worth_it = self.function(code.function).code.len() <= LARGEST_ON_FIRST_USE || self.is_hot(code);
        if self.program.has_interpreter && !is_worth_it {
            return self.with_compiler(|compiler| compiler.stub(&self.program, code));
        }
        self.with_compiler(|compiler| compiler.compile(&self.program, code.function, None))
    }

    fn is_hot(&self, code: &Code) -> bool {
        let threshold = self.threshold(code.function);
        threshold != u32::MAX && code.heat.load(Ordering::Relaxed) >= threshold
    }

    #[cold]
    #[inline(never)]
    fn new_adapter(&self, params: usize) -> Result<usize, String> {
        self.with_compiler(|compiler| compiler.adapter(params))
            .inspect(|&code| self.adapters[params].store(code, Ordering::Release))
    }

    /// # Safety
    /// `code` must be machine code from this compiler that takes these arguments.
    #[inline]
    unsafe fn enter(&self, context: &mut Context, code: usize, args: &[u64]) -> Result<u64, Stopped> {
        let adapter = match self.adapters[args.len()].load(Ordering::Acquire) {
            0 => self.new_adapter(args.len()).map_err(|fault| not_compiled(context, &fault))?,
            adapter => adapter,
        };
        // SAFETY: the adapter passes that many arguments.
        unsafe {
            match context.recorder {
                None => stack::enter(context, adapter, code, args.as_ptr()),
                Some(_) => enter_profiled(context, adapter, code, args.as_ptr()),
            }
        }
    }
}

/// # Safety
/// As for `stack::enter`.
#[cold]
#[inline(never)]
unsafe fn enter_profiled(context: &mut Context, adapter: usize, code: usize, args: *const u64) -> Result<u64, Stopped> {
    let changes_stack = context.escape == 0 && !context.borrows_stack;
    let top = if changes_stack { context.machine_stack_top()? } else { system::stack::position() };
    // SAFETY: the code's frames lie below that, and the caller answers for the rest.
    unsafe { context.profiled(Running::MachineCode { top }, |context| stack::enter(context, adapter, code, args)) }
}

/// # Safety
/// `code` must be a `Code` of a live `Native`, which need not be the one whose machine code is calling.
unsafe extern "C" fn resolve(cx: &mut Context, code: u64, _: u64, _: u64) -> u64 {
    // SAFETY: the caller says what it is.
    let code = unsafe { &*(code as *const Code) };
    // SAFETY: `Native::new` has left its own address there.
    let native = unsafe { &*(code.jit.load(Ordering::Relaxed) as *const Native) };
    native.resolve(code).map_err(|fault| not_compiled(cx, &fault)).map_or(0, |address| address as u64)
}

/// # Safety
/// `frame` must be the frame pointer of running code from the `Native` at `native`.
unsafe extern "C" fn trace(cx: &mut Context, site: u64, frame: u64, native: u64) -> u64 {
    cx.passed_through(helpers::site_of(site));
    // SAFETY: the caller says what they are.
    unsafe {
        if let Some(compiler) = &*lock(&(*(native as *const Native)).compiler) {
            stack::trace(cx, frame as *const usize, &compiler.call_sites);
        }
    }
    0
}

/// # Safety
/// `code` must be a `Code` of the `Native` at `native`, and `args` point to its arguments.
unsafe extern "C" fn interpret(cx: &mut Context, code: u64, args: u64, native: u64) -> u64 {
    // SAFETY: the caller says what they are.
    let (code, native) = unsafe { (&*(code as *const Code), &*(native as *const Native)) };
    if native.is_hot(code) {
        // Later calls go straight to the machine code. If there is none to be had, they keep coming here.
        _ = native.resolve(code);
    }
    if system::stack::position() < cx.stack_limit && cx.grow_machine_stack().is_err() {
        return 0;
    }
    let (executor, count) = (cx.world.executor.clone(), native.function(code.function).params as usize);
    // SAFETY: the stub passes as many arguments as the function takes.
    unsafe { executor.call(cx, code, std::slice::from_raw_parts(args as *const u64, count)) }.unwrap_or(0)
}

/// Whether machine code could be made and run now. If not, the interpreter is better than a crash.
pub fn is_possible() -> bool {
    has_room_to_compile() && system::region::can_make_executable()
}

/// Under a limit on mappings, there must be room for the compiler's data, the code, and a stack to run it on.
fn has_room_to_compile() -> bool {
    system::limits::mappings().is_none() || system::region::can_map((24 << 20) + system::limits::share(1 << 30, 32))
}

fn not_compiled(context: &mut Context, fault: &str) -> Stopped {
    context.crash(format!("cannot make machine code ({fault}); `--tier=vm` needs none"))
}

impl Executor for Native {
    unsafe fn call(&self, context: &mut Context, code: &Code, args: &[u64]) -> Result<u64, Stopped> {
        let address = match code.native.load(Ordering::Acquire) {
            0 => self.resolve(code).map_err(|fault| not_compiled(context, &fault))?,
            address => address,
        };
        // SAFETY: the caller passes the function's arguments.
        unsafe { self.enter(context, address, args) }
    }

    fn direct_entry(&self, code: &Code) -> Option<DirectEntry> {
        let adapter = self.adapters[self.function(code.function).params as usize].load(Ordering::Acquire);
        // SAFETY: it is the address of an adapter, or 0.
        let adapter = unsafe { std::mem::transmute::<usize, Option<Adapter>>(adapter) }?;
        let code = code.native.load(Ordering::Acquire);
        (code != 0).then_some(DirectEntry { enter: stack::call, code, adapter })
    }
}

impl Jit for Native {
    fn threshold(&self, function: FunctionId, resume: u32) -> u32 {
        // A function that is called again and again should be compiled from its start, not from each of its loops.
        Self::threshold(self, function).saturating_mul(if resume == 0 { 1 } else { 2 })
    }

    fn weight(&self, function: FunctionId, resume: u32) -> u32 {
        let length = if self.hot_after.is_some() { 0 } else { expected_run_length(self.function(function), resume) };
        length.max(LEAST_WEIGHT)
    }

    fn compile(&self, function: FunctionId, resume: u32) -> Option<EntryPoint> {
        let resume = Some(resume).filter(|&resume| resume != 0);
        (has_room_to_compile() && (compiler::may_add_one() || self.functions_compiled() > 0)).then_some(())?;
        let code = self.with_compiler(|compiler| compiler.compile(&self.program, function, resume)).ok()?;
        Some(EntryPoint { code, params: resume.is_none().then_some(self.function(function).params) })
    }

    unsafe fn run(&self, context: &mut Context, entry_point: EntryPoint, frame: *const u64) -> Result<u64, Stopped> {
        // SAFETY: a function's arguments are the first registers of its frame, and a loop's code takes the frame.
        unsafe {
            match entry_point.params {
                Some(params) => {
                    self.enter(context, entry_point.code, std::slice::from_raw_parts(frame, params as usize))
                }
                None => self.enter(context, entry_point.code, &[frame as u64]),
            }
        }
    }

    fn way_in(&self, code: &Code) -> Option<DirectEntry> {
        self.direct_entry(code)
    }
}

/// The machine code of the functions whose names are wanted, as text.
pub fn dump(module: Module, is_wanted: &dyn Fn(&str) -> bool) -> Result<String, String> {
    let native = Native::new(Arc::new(Image::new(module)), Grants::default(), false, None);
    Compiler::new(&native.program.image.module, true, None)?.listing(&native.program, is_wanted)
}
