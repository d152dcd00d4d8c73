//! Calls of every kind, returns, and lazy globals.

use super::{List, Operation};
use crate::bytecode::encoded;
use crate::runtime::{BuiltinFn, Code, Context, GlobalSlot, Object, Text};
use crate::vm::machine::{CALL_WORDS, Machine, Next, first_word};

macro_rules! call {
    ($m:ident, $window:ident, $code:expr) => {{
        if $m.register($window) > $m.cx.frame_limit {
            attempt!($m.cx.grow_frames($m.register($window)));
        }
        let code = $code;
        $m.at.pc = $m.at.pc.add(CALL_WORDS);
        $m.at = $m.at.call(usize::from($window), code);
        Next::Elsewhere
    }};
}

/// # Safety
/// `closure` must be a closure.
#[inline(always)]
unsafe fn code_of(closure: Object) -> *const u64 {
    // SAFETY: its first slot is its code.
    unsafe { first_word(&*(*closure.slot(0) as *const Code)) }
}

/// # Safety
/// `address` must be an operand that names a global.
#[inline(always)]
unsafe fn slot_at<'a>(cx: &Context, address: u64) -> &'a GlobalSlot {
    // SAFETY: the slots do not move while code runs.
    unsafe { &*((cx.slot_base + address as usize) as *const GlobalSlot) }
}

operations! { m, QUICK;
    Builtin { dst, args, builtin } => {
        let (function, operands) = (std::mem::transmute::<u64, BuiltinFn>(builtin), [m.word(args[0]), m.word(args[1]), m.word(args[2])]);
        let result = function(m.cx, operands[0], operands[1], operands[2]);
        if m.cx.is_stopped { Next::Stopped } else { m.set(dst, result) }
    };
    Extern<args: u16> { dst, index } => {
        let frame = m.at.fp;
        let result = attempt!(m.cx.call_extern(index as usize, args.iter().map(|reg| *frame.add(reg.into()))));
        m.set(dst, result)
    };

    Call { window, function } => call!(m, window, function as *const u64);
    CallClosure { window } => call!(m, window, code_of(m.object(window)));
    Global { dst, window, global } => {
        let slot = slot_at(m.cx, global);
        match slot.get() {
            Some(value) => m.set(dst, value),
            None => slowly!(call!(m, window, first_word(m.cx.world.code(slot.fill)))),
        }
    };
    TailCall { function } => {
        m.at.pc = function as *const u64;
        Next::Elsewhere
    };
    TailCallClosure {} => {
        m.at.pc = code_of(m.object(0));
        Next::Elsewhere
    };
    Return { src } => m.leave(m.word(src));
    PutResult { index, src } => {
        m.cx.results[usize::from(index as u8)] = m.word(src);
        Next::Following
    };
    GetResult { dst, index } => m.set(dst, m.cx.results[usize::from(index as u8)]);
    Crash { message } => {
        let message: Text = slowly!(m.text(message));
        m.cx.crash_with(message);
        Next::Stopped
    };
    BeginGlobal { global } => match attempt!(m.cx.begin_global(slot_at(m.cx, global))) {
        Some(value) => m.leave(value),
        None => Next::Following,
    };
    EndGlobal { src, counted, global } => {
        let slot = slot_at(m.cx, global);
        slowly!(m.cx.end_global(slot, m.word(src), counted != 0));
        m.leave(m.word(src))
    };
}
