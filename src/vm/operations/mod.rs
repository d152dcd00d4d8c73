//! What each instruction does.
//!
//! An operation is compiled twice. Its quick form calls nothing, so its handler saves no registers; where that is not
//! enough it gives up, before it has changed anything, and its slow form starts over. A quick form uses no iterator
//! or closure either: one that is not inlined takes the address of a local, and then dispatch is no longer a jump.

use super::machine::{Machine, Next};

pub trait Operation {
    /// # Safety
    /// The machine must be at this instruction, in a verified function, with the frame that the function has built.
    unsafe fn run<const QUICK: bool>(machine: &mut Machine) -> Next;

    /// The instruction's length in words.
    ///
    /// # Safety
    /// `pc` must point to this instruction.
    unsafe fn words(pc: *const u64) -> usize;
}

/// For an operation whose list of operands has whatever length the instruction says.
pub const ANY: usize = usize::MAX;

/// The operands that follow an instruction's fixed part, whose last unit is their number.
struct List<T>(*const T, usize);

impl<T: Copy> List<T> {
    /// # Safety
    /// `pc` must point to an instruction with the fixed part `I` and such a list, of length `N` unless that is `ANY`.
    #[inline(always)]
    unsafe fn after<I, const N: usize>(pc: *const u64) -> Self {
        // SAFETY: the encoder puts the items right after their number.
        unsafe {
            let items = pc.byte_add(size_of::<I>());
            Self(items.cast(), if N == ANY { usize::from(*items.cast::<u16>().sub(1)) } else { N })
        }
    }

    fn iter(self) -> impl Iterator<Item = T> {
        // SAFETY: `after` found that many.
        (0..self.1).map(move |index| unsafe { self.0.add(index).read() })
    }
}

macro_rules! operations {
    ($machine:ident, $quick:ident; $($name:ident $(<$list:ident: $item:ty>)? { $($field:ident),* } => $body:expr;)*) => {$(
        operations!(@declare $name $($list)?);
        operations!(@implement $machine, $quick, $name $(<$list: $item>)? { $($field),* } $body);
    )*};
    (@declare $name:ident) => { pub struct $name; };
    (@declare $name:ident $list:ident) => { pub struct $name<const N: usize>; };
    (@implement $machine:ident, $quick:ident, $name:ident { $($field:ident),* } $body:expr) => {
        impl Operation for $name {
            #[inline(always)]
            unsafe fn run<const $quick: bool>($machine: &mut Machine) -> Next {
                // SAFETY: the verifier has checked the operands, and the compiler that they hold what is asked of them.
                unsafe {
                    let encoded::$name { $($field,)* .. } = *$machine.at.pc.cast();
                    $body
                }
            }

            #[inline(always)]
            unsafe fn words(_: *const u64) -> usize {
                size_of::<encoded::$name>().div_ceil(8)
            }
        }
    };
    (@implement $machine:ident, $quick:ident, $name:ident <$list:ident: $item:ty> { $($field:ident),* } $body:expr) => {
        impl<const N: usize> Operation for $name<N> {
            #[inline(always)]
            unsafe fn run<const $quick: bool>($machine: &mut Machine) -> Next {
                // SAFETY: the verifier has checked the operands, and the compiler that they hold what is asked of them.
                unsafe {
                    let encoded::$name { $($field,)* .. } = *$machine.at.pc.cast();
                    let $list = List::<$item>::after::<encoded::$name, N>($machine.at.pc);
                    $body
                }
            }

            #[inline(always)]
            unsafe fn words(pc: *const u64) -> usize {
                // SAFETY: the caller says that this is the instruction.
                let list = unsafe { List::<$item>::after::<encoded::$name, N>(pc) };
                (size_of::<encoded::$name>() + list.1 * size_of::<$item>()).div_ceil(8)
            }
        }
    };
}

/// Evaluates something that only the slow form may.
macro_rules! slowly {
    ($work:expr) => {{
        if QUICK {
            std::hint::cold_path();
            return Next::Slowly;
        }
        $work
    }};
}

/// The same, for something that may stop the run.
macro_rules! attempt {
    ($work:expr) => {
        match slowly!($work) {
            Ok(value) => value,
            Err(_) => return Next::Stopped,
        }
    };
}

macro_rules! fail {
    ($stop:expr) => {{
        slowly!($stop);
        return Next::Stopped;
    }};
}

// These come last, so that they see the macros.
mod arrays;
mod branches;
mod budgets;
mod calls;
mod cells;
mod numbers;

pub use arrays::*;
pub use branches::*;
pub use budgets::*;
pub use calls::*;
pub use cells::*;
pub use numbers::*;
