//! What an operation works with: the position in the code, the frame, and the context.
//!
//! A frame's registers start at `fp`. The two words below are the caller's frame and the word to return to.

use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::{Array, Code, Context, Object, Text};

/// The length of each instruction that calls.
pub const CALL_WORDS: usize = 2;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Position {
    pub pc: *const u64,
    pub fp: *mut u64,
}

pub struct Machine<'a> {
    pub at: Position,
    pub cx: &'a mut Context,
}

/// How an operation ended.
pub enum Next {
    Following,
    /// It has set the position.
    Elsewhere,
    /// It has done nothing, because it needs more than a quick handler may do.
    Slowly,
    Stopped,
}

pub fn first_word(code: &Code) -> *const u64 {
    code.words.load(Relaxed) as *const u64
}

impl Position {
    /// Starts a frame at register `window`, which will return to this position.
    ///
    /// # Safety
    /// The stack must have room for it.
    #[inline(always)]
    pub unsafe fn call(self, window: usize, pc: *const u64) -> Self {
        // SAFETY: the window has the header's two words below it.
        unsafe {
            let fp = self.fp.add(window);
            (*fp.sub(2).cast(), *fp.sub(1).cast()) = (self.fp, self.pc);
            Self { pc, fp }
        }
    }

    /// # Safety
    /// The frame must have been started by `call`.
    #[inline(always)]
    pub unsafe fn caller(self) -> Self {
        // SAFETY: `call` wrote both words.
        unsafe { Self { fp: *self.fp.sub(2).cast(), pc: *self.fp.sub(1).cast() } }
    }
}

/// # Safety
/// For all of these, `reg` must be an operand of the verified function that the frame runs, and hold a live value
/// of the type that is asked for.
#[allow(clippy::missing_safety_doc, reason = "one promise serves them all")]
impl Machine<'_> {
    #[inline(always)]
    pub unsafe fn word(&self, reg: u16) -> u64 {
        // SAFETY: the verifier rejects registers outside the frame, and a frame starts only where the stack has room.
        unsafe { *self.register(reg) }
    }

    #[inline(always)]
    pub fn register(&self, reg: u16) -> *mut u64 {
        let register = self.at.fp.wrapping_add(usize::from(reg));
        debug_assert!(
            self.cx
                .frames
                .as_ref()
                .is_some_and(|stack| { (stack.base()..stack.limit() + stack.slack()).contains(&(register as usize)) })
        );
        register
    }

    #[inline(always)]
    pub unsafe fn int(&self, reg: u16) -> i64 {
        // SAFETY: see `word`.
        unsafe { self.word(reg) as i64 }
    }

    #[inline(always)]
    pub unsafe fn float(&self, reg: u16) -> f64 {
        // SAFETY: see `word`.
        unsafe { *self.register(reg).cast() }
    }

    #[inline(always)]
    pub unsafe fn object(&self, reg: u16) -> Object {
        // SAFETY: the caller says what it holds.
        unsafe { Object::from_bits(self.word(reg)) }
    }

    #[inline(always)]
    pub unsafe fn array(&self, reg: u16) -> Array {
        // SAFETY: the caller says what it holds.
        unsafe { Array::from_bits(self.word(reg)) }
    }

    #[inline(always)]
    pub unsafe fn text(&self, reg: u16) -> Text {
        // SAFETY: the caller says what it holds.
        unsafe { Text::from_bits(self.word(reg)) }
    }

    /// Writes an operation's result.
    #[inline(always)]
    pub unsafe fn set(&mut self, reg: u16, value: impl Bits) -> Next {
        // SAFETY: see `word`.
        unsafe { value.store(self.register(reg)) };
        Next::Following
    }

    #[inline(always)]
    pub fn jump(&mut self, distance: isize) -> Next {
        self.at.pc = self.at.pc.wrapping_offset(distance);
        Next::Elsewhere
    }

    #[inline(always)]
    pub fn branch(&mut self, is_taken: bool, distance: i16) -> Next {
        if !is_taken {
            return Next::Following;
        }
        #[cfg(sibling_calls)]
        // SAFETY: this is no instruction at all. It keeps the branch a branch, which the processor predicts, where
        // the compiler would make a conditional move that the next dispatch has to wait for.
        unsafe {
            std::arch::asm!("", options(nomem, nostack, preserves_flags));
        }
        self.jump(isize::from(distance))
    }

    /// Returns from the running function.
    #[inline(always)]
    pub unsafe fn leave(&mut self, value: u64) -> Next {
        // SAFETY: the word to return to follows a call, whose first operand is the register for the result.
        unsafe {
            self.at = self.at.caller();
            self.set(*self.at.pc.sub(CALL_WORDS).cast::<u16>().add(1), value);
        }
        Next::Elsewhere
    }
}

/// A value that a register can hold.
pub trait Bits {
    /// # Safety
    /// `register` must be valid to write.
    unsafe fn store(self, register: *mut u64);
}

macro_rules! bits {
    ($($ty:ty: |$value:ident| $bits:expr;)*) => {$(
        impl Bits for $ty {
            #[inline(always)]
            unsafe fn store(self, register: *mut u64) {
                let $value = self;
                // SAFETY: each of these is 64 bits wide, and the caller answers for the register.
                unsafe { *register.cast() = $bits }
            }
        }
    )*};
}

bits! {
    u64: |value| value;
    i64: |value| value;
    usize: |value| value;
    f64: |value| value;
    bool: |value| u64::from(value);
    Object: |value| value.bits();
    Array: |value| value.object().bits();
}
