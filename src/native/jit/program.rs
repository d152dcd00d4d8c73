//! What the JIT compiler needs to know of the running program, and how its code calls back for more code.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use crate::bytecode::{Function, FunctionId};
use crate::runtime::{BuiltinFn, Grants, Image};

/// Past this many instructions a function stays with the interpreter, if there is one: Cranelift's time grows
/// faster than the size, and it would stall the program.
pub const LARGEST_TO_COMPILE: usize = 4000;

pub struct Program {
    pub image: Arc<Image>,
    pub grants: Grants,
    /// Whether an interpreter runs whatever is not worth compiling.
    pub has_interpreter: bool,
    /// How many functions have been compiled, each entry point into a loop counting as one.
    pub compiled: AtomicUsize,
    pub callbacks: Callbacks,
}

/// The helpers that need the compiler. All but `resolve` take `owner` after their own operands.
pub struct Callbacks {
    pub owner: usize,
    /// `Helper::Resolve`
    pub resolve: BuiltinFn,
    /// `Helper::Trace`
    pub trace: BuiltinFn,
    /// `(code, args)`: has the interpreter run a function.
    pub interpret: BuiltinFn,
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.image.module.functions[id.index()]
    }
}
