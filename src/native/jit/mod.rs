//! Machine code for a running program: compiled when it is first needed, or when the interpreter finds it hot.
#![allow(unsafe_code)]

mod compiler;
mod helpers;
mod linker;
mod stack;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use crate::bytecode::{Function, FunctionId, Module};
use crate::runtime::{Adapter, Code, Context, DirectEntry, Executor, Grants, Image, Stopped, lock};
use crate::system;
use crate::vm::{EntryPoint, Jit};
use compiler::Compiler;

/// Past this many instructions a function stays with the interpreter, if there is one: Cranelift's time grows
/// faster than the size, and it would stall the program.
const LARGEST_TO_COMPILE: usize = 4000;

pub struct Native {
    image: Arc<Image>,
    grants: Grants,
    /// Whether an interpreter runs whatever is not worth compiling.
    has_interpreter: bool,
    /// Replaces the usual threshold for compiling a function.
    hot_after: Option<u32>,
    /// Made when the first function is compiled, so that a short program pays nothing for it.
    compiler: Mutex<Option<Compiler>>,
    /// For each number of parameters, the code that calls such a function from Rust, or 0.
    adapters: Box<[AtomicUsize]>,
    compiled: AtomicUsize,
}

impl Native {
    pub fn new(image: Arc<Image>, grants: Grants, has_interpreter: bool, hot_after: Option<u32>) -> Arc<Self> {
        let most_params = image.module.functions.iter().map(|function| function.params).max().unwrap_or(0).max(1);
        let adapters = (0..=most_params).map(|_| AtomicUsize::new(0)).collect();
        Arc::new(Self {
            image,
            grants,
            has_interpreter,
            hot_after,
            compiler: Mutex::new(None),
            adapters,
            compiled: AtomicUsize::new(0),
        })
    }

    /// How many functions have been compiled, each entry point into a loop counting as one.
    pub fn functions_compiled(&self) -> usize {
        self.compiled.load(Ordering::Relaxed)
    }

    fn with_compiler<T>(&self, work: impl FnOnce(&mut Compiler) -> Result<T, String>) -> Result<T, String> {
        let work = || match &mut *lock(&self.compiler) {
            Some(compiler) => work(compiler),
            none => work(none.insert(Compiler::new(false)?)),
        };
        // Cranelift may recurse as deep as a function is long.
        system::stack::on_own_stack(|| system::stack::with_room(4 << 20, 64 << 20, work))
    }

    fn function(&self, id: FunctionId) -> &Function {
        &self.image.module.functions[id.index()]
    }

    /// How many calls and loop rounds it takes for compiling a function to cost no more than running it has.
    fn threshold(&self, function: FunctionId) -> u32 {
        const FOR_ANY: usize = 10_000;
        const FOR_EACH_INSTRUCTION: usize = 500;
        let size = self.function(function).code.len();
        if size > LARGEST_TO_COMPILE {
            return u32::MAX;
        }
        self.hot_after.unwrap_or((FOR_ANY + FOR_EACH_INSTRUCTION * size) as u32)
    }

    /// The machine code for a function that other machine code is about to call.
    #[inline(never)]
    fn resolve(&self, code: &Code) -> Result<usize, String> {
        const LARGEST_ON_FIRST_USE: usize = 400;
        let is_worth_it = self.function(code.function).code.len() <= LARGEST_ON_FIRST_USE || self.is_hot(code);
        if self.has_interpreter && !is_worth_it {
            return self.with_compiler(|compiler| compiler.stub(self, code));
        }
        self.with_compiler(|compiler| compiler.compile(self, code.function, None))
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
        unsafe { stack::enter(context, adapter, code, args.as_ptr()) }
    }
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

    fn compile(&self, function: FunctionId, resume: u32) -> Option<EntryPoint> {
        let resume = Some(resume).filter(|&resume| resume != 0);
        has_room_to_compile().then_some(())?;
        let code = self.with_compiler(|compiler| compiler.compile(self, function, resume)).ok()?;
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
}

/// The machine code of every function, as text.
pub fn dump(module: Module) -> Result<String, String> {
    let native = Native::new(Arc::new(Image::new(module)), Grants::default(), false, None);
    Compiler::new(true)?.listing(&native)
}
