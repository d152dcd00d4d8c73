//! Calls a C function whose signature is known only at run time.
//!
//! Under the C conventions of x86-64 and AArch64, integers and floats fill their own registers and the rest go on
//! the stack in order. So one function type, with every such register and some stack, can call any function.
//!
//! A signature does not say whether the function is variadic, as `printf` is. On x86-64 such a function also needs
//! `al` to bound the number of floats in registers, which others ignore, so every call sets it. On Linux's AArch64
//! there is no difference. On Apple's, variadic arguments go on the stack, so only other functions can be called.

use crate::ir::CType;

const FLOAT_REGISTERS: usize = 8;
const STACK_SLOTS: usize = 24;

/// Where a platform's C compiler puts arguments.
#[derive(Clone, Copy)]
struct Convention {
    integer_registers: usize,
    /// Whether an argument on the stack takes only its own size, as on Apple's AArch64, and not 8 bytes.
    packs_stack: bool,
}

impl Convention {
    const HOST: Self = Self {
        integer_registers: if cfg!(target_arch = "x86_64") { 6 } else { 8 },
        packs_stack: cfg!(all(target_arch = "aarch64", target_vendor = "apple")),
    };
}

/// The registers and the stack of one call.
pub struct Arguments {
    convention: Convention,
    integers: [u64; 8],
    floats: [u64; FLOAT_REGISTERS],
    stack: [u64; STACK_SLOTS],
    integer_count: usize,
    float_count: usize,
    stack_bytes: usize,
}

impl Arguments {
    pub fn new() -> Self {
        Self::under(Convention::HOST)
    }

    fn under(convention: Convention) -> Self {
        let (integers, floats, stack) = Default::default();
        Self { convention, integers, floats, stack, integer_count: 0, float_count: 0, stack_bytes: 0 }
    }

    /// None if there is no room left.
    pub fn push(&mut self, ty: CType, bits: u64) -> Option<()> {
        // A callee may count on a narrow integer's having been extended.
        let (bits, bytes) = match ty {
            CType::Int => (bits as i32 as u64, 4),
            CType::Int8 => (bits as i8 as u64, 1),
            CType::Bool => (bits, 1),
            // A `float` lies in the low half of its register or its slot.
            CType::Float => ((f64::from_bits(bits) as f32).to_bits().into(), 4),
            _ => (bits, 8),
        };
        let (registers, count) = match ty {
            CType::Double | CType::Float => (&mut self.floats[..], &mut self.float_count),
            _ => (&mut self.integers[..self.convention.integer_registers], &mut self.integer_count),
        };
        if let Some(register) = registers.get_mut(*count) {
            (*register, *count) = (bits, *count + 1);
            return Some(());
        }
        let bytes = if self.convention.packs_stack { bytes } else { 8 };
        let offset = self.stack_bytes.next_multiple_of(bytes);
        *self.stack.get_mut(offset / 8)? |= (bits & u64::MAX >> (64 - 8 * bytes)) << (offset % 8 * 8);
        self.stack_bytes = offset + bytes;
        Some(())
    }

    /// # Safety
    /// `address` must be a C function that finds its arguments among these, and returns an `R` or nothing.
    pub unsafe fn call<R>(&self, address: usize) -> R {
        macro_rules! each {
            ($_index:literal, $ty:ty) => {
                $ty
            };
        }
        macro_rules! pass {
            ([$($i:literal)*] [$($f:literal)*] [$($s:literal)*]) => {{
                #[cfg(target_arch = "x86_64")]
                type Function<R> = unsafe extern "C" fn($(each!($i, u64),)* ...) -> R;
                #[cfg(not(target_arch = "x86_64"))]
                type Function<R> = unsafe extern "C" fn($(each!($i, u64),)* $(each!($f, f64),)* $(each!($s, u64),)*) -> R;
                // SAFETY: a callee ignores arguments beyond its own.
                unsafe {
                    let function = std::mem::transmute::<usize, Function<R>>(address);
                    function($(self.integers[$i],)* $(f64::from_bits(self.floats[$f]),)* $(self.stack[$s],)*)
                }
            }};
        }
        #[cfg(target_arch = "x86_64")]
        return pass!([0 1 2 3 4 5] [0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23]);
        #[cfg(not(target_arch = "x86_64"))]
        return pass!([0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The stack after eight integers have filled AArch64's registers.
    fn stack_of(packs_stack: bool) -> Vec<u64> {
        let mut placed = Arguments::under(Convention { integer_registers: 8, packs_stack });
        let rest =
            [(CType::Bool, 1), (CType::Int, -2i64 as u64), (CType::Double, 9), (CType::Int, 3), (CType::Int64, 4)];
        [(CType::Int64, 0); 8].into_iter().chain(rest).for_each(|(ty, bits)| placed.push(ty, bits).unwrap());
        assert_eq!(placed.floats[0], 9);
        placed.stack[..placed.stack_bytes / 8].to_vec()
    }

    #[test]
    fn narrow_arguments_share_a_slot_of_the_stack_only_where_the_platform_packs_them() {
        assert_eq!(stack_of(false), [1, -2i64 as u64, 3, 4]);
        assert_eq!(stack_of(true), [0xffff_fffe_0000_0001, 3, 4]);
    }
}
