//! The stack that machine code runs on, and the ways into it and out of it.

use rustc_hash::FxHashMap;

use crate::ir::SiteId;
use crate::runtime::{Adapter, Context, Stopped};
use crate::system::stack::on_other_stack;

/// Whether a crash can leave all frames in one jump. Elsewhere it returns through each.
pub const CAN_ESCAPE: bool = cfg!(target_arch = "x86_64");

/// # Safety
/// `adapter` must call `code` with the arguments at `args`, which must be what that takes.
#[inline]
pub unsafe fn enter(context: &mut Context, adapter: usize, code: usize, args: *const u64) -> Result<u64, Stopped> {
    let outer = context.escape;
    let stack = if outer == 0 && !context.borrows_stack { Some(context.machine_stack_top()?) } else { None };
    let raw = std::ptr::from_mut(context);
    // SAFETY: the stack is the context's own and not in use, it ends in a guard, and nothing on it unwinds.
    let result = unsafe {
        let run = || call(raw, code, args, std::mem::transmute::<usize, Adapter>(adapter));
        match stack {
            Some(top) => on_other_stack(top, run),
            None => run(),
        }
    };
    context.escape = outer;
    context.check().map(|()| result)
}

/// Adds to the crash the calls that led to a frame, as far as machine code made them.
///
/// # Safety
/// `frame` must be the frame pointer of a running function.
pub unsafe fn trace(context: &mut Context, mut frame: *const usize, call_sites: &FxHashMap<usize, Option<SiteId>>) {
    // SAFETY: each frame starts with its caller's frame pointer and the address to return to.
    unsafe {
        while let Some(&site) = call_sites.get(&*frame.add(1)) {
            context.passed_through(site);
            frame = *frame as *const usize;
        }
    }
}

/// Calls the adapter, having saved the caller's registers where `escape` finds them.
///
/// # Safety
/// As for `enter`.
#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
pub unsafe extern "C" fn call(context: *mut Context, code: usize, args: *const u64, adapter: Adapter) -> u64 {
    std::arch::naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15; push rax",
        "mov [rdi + {escape}], rsp",
        "call rcx",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
        escape = const std::mem::offset_of!(Context, escape),
    )
}

/// Returns from the innermost `call`.
///
/// # Safety
/// Only frames of machine code may lie between here and there.
#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
pub unsafe extern "C" fn escape(context: &mut Context, _: u64, _: u64, _: u64) -> u64 {
    std::arch::naked_asm!(
        "mov rsp, [rdi + {escape}]",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
        escape = const std::mem::offset_of!(Context, escape),
    )
}

/// # Safety
/// As for `enter`.
#[cfg(not(target_arch = "x86_64"))]
pub unsafe extern "C" fn call(context: *mut Context, code: usize, args: *const u64, adapter: Adapter) -> u64 {
    // SAFETY: the promise is the same. Any address but 0 marks the stack as in use.
    unsafe {
        (*context).escape = 1;
        adapter(context, code, args)
    }
}

/// Never called, since code returns through each frame here.
#[cfg(not(target_arch = "x86_64"))]
pub extern "C" fn escape(_: &mut Context, _: u64, _: u64, _: u64) -> u64 {
    0
}
