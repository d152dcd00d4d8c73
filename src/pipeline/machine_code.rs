//! The pipeline's use of the native tier, and what stands in for it in a build without one.

#[cfg(feature = "native")]
pub use with_native::*;
#[cfg(not(feature = "native"))]
pub use without_native::*;

use crate::runtime::Executor;

/// What runs a program, and a way to ask how many functions it has compiled.
pub type Executors = (std::sync::Arc<dyn Executor>, Box<dyn Fn() -> usize + Send + Sync>);

pub const UNAVAILABLE: &str = "this build of langc makes no machine code";

/// A function that Cranelift, whose time grows faster than the size, could take minutes over.
pub fn oversized(module: &crate::bytecode::Module) -> Option<&crate::bytecode::Function> {
    const MOST_INSTRUCTIONS: usize = 30_000;
    module.functions.iter().find(|function| function.code.len() > MOST_INSTRUCTIONS)
}

/// Why something cannot go into an object file, and the calls that lead there, innermost first.
pub type Refusal = (String, Vec<crate::ir::SiteId>);

/// The code of some exports, and their declarations in C.
pub type WithHeader<T> = Result<(T, String), Vec<Refusal>>;

#[cfg(feature = "native")]
mod with_native {
    use std::sync::Arc;

    use super::{Executors, UNAVAILABLE, WithHeader};
    use crate::bytecode::Module;
    use crate::native::{self, Native};
    use crate::pipeline::clang::Unit;
    use crate::runtime::{Executor, Grants, Image};
    use crate::vm::Vm;

    pub const IS_AVAILABLE: bool = native::IS_SUPPORTED;

    pub fn executors(image: &Arc<Image>, grants: Grants, has_interpreter: bool, hot_after: Option<u32>) -> Executors {
        let has_interpreter = has_interpreter || !native::is_possible();
        let native = Native::new(image.clone(), grants, has_interpreter, hot_after);
        let executor: Arc<dyn Executor> =
            if has_interpreter { Arc::new(Vm::new(image.clone(), Some(native.clone()))) } else { native.clone() };
        (executor, Box::new(move || native.functions_compiled()))
    }

    pub fn dump(module: Module, is_wanted: &dyn Fn(&str) -> bool) -> Result<String, String> {
        if IS_AVAILABLE { native::dump(module, is_wanted) } else { Err(UNAVAILABLE.into()) }
    }

    pub fn prebuilt(image: &Arc<Image>, grants: Grants, library: &[u8]) -> Executors {
        let count = image.module.functions.len();
        (Arc::new(native::Prebuilt::new(image, grants, library)), Box::new(move || count))
    }

    pub fn llvm(module: &Module) -> Result<String, String> {
        if IS_AVAILABLE { Ok(native::llvm_program(module)?.print()?.text) } else { Err(UNAVAILABLE.into()) }
    }

    pub fn llvm_units(module: &Module) -> Result<Vec<Unit>, String> {
        IS_AVAILABLE.then_some(()).ok_or(UNAVAILABLE)?;
        Ok(native::llvm_program(module)?.print_apart()?.into_iter().map(unit).collect())
    }

    fn unit(ir: native::LlvmIr) -> Unit {
        Unit { ir: ir.text, is_optimised: !ir.is_huge }
    }

    pub fn object_file(module: &Module, name: &str) -> WithHeader<Vec<u8>> {
        if_available(|| native::compile_object(module, name))
    }

    pub fn object_as_llvm(module: &Module, name: &str) -> WithHeader<Unit> {
        if_available(|| native::object_as_llvm(module, name)).map(|(ir, header)| (unit(ir), header))
    }

    fn if_available<T>(compile: impl FnOnce() -> Result<(T, String), Vec<native::Refusal>>) -> WithHeader<T> {
        if !IS_AVAILABLE {
            return Err(vec![(UNAVAILABLE.into(), Vec::new())]);
        }
        compile().map_err(|refusals| refusals.into_iter().map(|refusal| (refusal.reason, refusal.calls)).collect())
    }
}

#[cfg(not(feature = "native"))]
mod without_native {
    use std::sync::Arc;

    use super::{Executors, UNAVAILABLE, WithHeader};
    use crate::bytecode::Module;
    use crate::pipeline::clang::Unit;
    use crate::runtime::{Grants, Image};
    use crate::vm::Vm;

    pub const IS_AVAILABLE: bool = false;

    pub fn executors(image: &Arc<Image>, _: Grants, _: bool, _: Option<u32>) -> Executors {
        (Arc::new(Vm::new(image.clone(), None)), Box::new(|| 0))
    }

    pub fn dump(_: Module, _: &dyn Fn(&str) -> bool) -> Result<String, String> {
        Err(UNAVAILABLE.into())
    }

    pub fn prebuilt(image: &Arc<Image>, grants: Grants, _: &[u8]) -> Executors {
        executors(image, grants, true, None)
    }

    pub fn llvm(_: &Module) -> Result<String, String> {
        Err(UNAVAILABLE.into())
    }

    pub fn llvm_units(_: &Module) -> Result<Vec<Unit>, String> {
        Err(UNAVAILABLE.into())
    }

    pub fn object_file(_: &Module, _: &str) -> WithHeader<Vec<u8>> {
        Err(vec![(UNAVAILABLE.into(), Vec::new())])
    }

    pub fn object_as_llvm(_: &Module, _: &str) -> WithHeader<Unit> {
        Err(vec![(UNAVAILABLE.into(), Vec::new())])
    }
}
