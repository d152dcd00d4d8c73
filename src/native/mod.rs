//! Bytecode to machine code, through Cranelift.
//!
//! `translate` gives each instruction its machine code, and leaves to a [`Target`](target::Target) what depends on
//! where that code is to run: in this process, on the runtime's heap (`jit`); linked into a C program (`object`); or in a
//! library that clang compiles and the runtime loads (`llvm`). The files beside those are what several of them share.

mod builder;
mod destroy;
mod heap;
mod jit;
mod llvm;
mod object;
mod runtime_calls;
mod symbols;
mod target;
mod translate;

pub use jit::{Native, Prebuilt, dump, is_possible};
pub use llvm::{LlvmIr, program as llvm_program};
pub use object::{Refusal, compile_object, object_as_llvm};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

/// Whether there is machine code for this processor. It must keep a register for the context and make tail calls.
pub const IS_SUPPORTED: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

/// Code that leaves this process must be relocatable, and may use only what every processor of its kind has.
/// Cranelift checks its input where nobody is waiting for the code to run.
fn instruction_set(is_portable: bool, is_listed: bool) -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    let on = |is_on: bool| if is_on { "true" } else { "false" };
    let choices = [
        ("opt_level", "speed"),
        ("enable_verifier", on(cfg!(debug_assertions) || is_portable || is_listed)),
        ("is_pic", on(is_portable)),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("log2_min_function_alignment", "5"),
    ];
    choices.into_iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(|error| error.to_string())?;
    cranelift_native::builder_with_options(!is_portable)?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
}

fn failed(error: impl std::fmt::Display) -> String {
    error.to_string()
}
