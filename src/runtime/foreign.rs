//! Calls of C functions: the foreign function interface (FFI) of the interpreter, and machine code's slow path.
//!
//! Under the C conventions of x86-64 and AArch64, integers and floats fill their own registers and the rest go on
//! the stack in order. So one function type, with every such register and some stack, can call any function.
//!
//! A signature does not say whether the function is variadic, as `printf` is. On x86-64 such a function also needs
//! `al` to bound the number of floats in registers, which others ignore, so every call sets it. On Linux's AArch64
//! there is no difference. On Apple's, variadic arguments go on the stack, so only other functions can be called.

use std::ffi::{CStr, CString};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::{Context, Image, Stop, Stopped, Text};
use crate::ir::{CType, Extern};
use crate::system::{c_stdio, names};

const FLOAT_REGISTERS: usize = 8;
const STACK_SLOTS: usize = 24;
/// How many calls of C are made between two looks at whether its output is still read.
const CALLS_BETWEEN_CHECKS: i64 = 1024;

fn look_up(function: &Extern) -> Result<usize, String> {
    let c_string = |text: &str| CString::new(text).map_err(|_| format!("{text:?} is not the name of anything in C"));
    // SAFETY: the names are C strings, and `dlerror` gives one or null. Loading a library runs its code, which is
    // what the program asked for.
    unsafe {
        let library = match &function.library {
            Some(name) => {
                let handle = libc::dlopen(c_string(name)?.as_ptr(), libc::RTLD_NOW);
                if handle.is_null() {
                    let cause = libc::dlerror().as_ref().map(|text| CStr::from_ptr(text).to_string_lossy());
                    return Err(format!("cannot load the C library \"{name}\": {}", cause.unwrap_or_default()));
                }
                handle
            }
            None => libc::RTLD_DEFAULT,
        };
        match libc::dlsym(library, c_string(&function.symbol)?.as_ptr()) as usize {
            0 => {
                let place = function.library.as_ref().map_or("the C library".into(), |name| format!("\"{name}\""));
                Err(format!("{place} has no function \"{}\"", function.symbol))
            }
            address => Ok(address),
        }
    }
}

impl Image {
    /// Where a C function is, or why it cannot be found.
    pub fn extern_address(&self, index: usize) -> &Result<usize, String> {
        self.externs[index].get_or_init(|| look_up(&self.module.externs[index]))
    }
}

impl Context {
    /// # Safety
    /// `args` must be live values of the function's parameter types. The program answers for the signature.
    #[inline(never)]
    pub unsafe fn call_extern(&mut self, index: usize, args: impl Iterator<Item = u64>) -> Result<u64, Stopped> {
        if self.world.image.module.externs[index].is_hosted() {
            // SAFETY: the promise is the same.
            return unsafe { self.call_host(index, &args.collect::<SmallVec<[u64; 8]>>()) };
        }
        self.require(|grants| grants.externs, "call C")?;
        // SAFETY: the context's world keeps the image alive.
        let image = unsafe { &*std::sync::Arc::as_ptr(&self.world.image) };
        let function = &image.module.externs[index];
        let address = *image.extern_address(index).as_ref().map_err(|message| self.crash(message))?;

        let (mut strings, mut placed) = (Vec::new(), Arguments::new(Convention::HOST));
        for (&ty, mut arg) in function.params.iter().zip(args) {
            if ty == CType::String {
                // SAFETY: this argument is a string.
                let text = names::from_text(unsafe { Text::from_bits(arg) }.as_str());
                let text = CString::new(text.as_bytes()).map_err(|_| {
                    self.crash(format!("a string that holds \\0 cannot be passed to \"{}\"", function.symbol))
                })?;
                arg = text.as_ptr() as u64;
                strings.push(text);
            }
            if placed.push(ty, arg).is_none() {
                return Err(self.crash(format!("\"{}\" has more parameters than can be passed to C", function.symbol)));
            }
        }
        self.c_calls_left -= 1;
        self.make_way_for_c()?;
        // SAFETY: the arguments are where the convention puts those of the declared signature.
        let act = || unsafe {
            match function.result {
                CType::Double => placed.call::<f64>(address).to_bits(),
                _ => placed.call::<u64>(address),
            }
        };
        let result = self.world.console.journal.once(("C", &function.symbol), act);
        // What another process has printed meanwhile comes before what C has left in its buffer.
        self.make_way_for_c()?;
        Ok(match function.result {
            CType::Int => result as i32 as u64,
            CType::Int8 => result as i8 as u64,
            CType::Bool => u64::from(result as u8 != 0),
            CType::Void => 0,
            _ => result,
        })
    }

    /// Flushes what the program has printed, and now and then ends the run if nobody reads what C prints.
    #[inline]
    pub fn make_way_for_c(&mut self) -> Result<(), Stopped> {
        if self.c_calls_left < 0 {
            self.c_calls_left = CALLS_BETWEEN_CHECKS;
            if !self.world.is_embedded() && c_stdio::has_lost_its_reader() {
                return Err(self.stop(Stop::OutputClosed));
            }
        }
        let output = &self.world.console.output;
        if output.is_ready_for_c.load(Relaxed) {
            return Ok(());
        }
        output.make_way_for_c(self.world.image.module.has_processes).map_err(|error| self.output_failed(&error))
    }
}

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
struct Arguments {
    convention: Convention,
    integers: [u64; 8],
    floats: [u64; FLOAT_REGISTERS],
    stack: [u64; STACK_SLOTS],
    integer_count: usize,
    float_count: usize,
    stack_bytes: usize,
}

impl Arguments {
    fn new(convention: Convention) -> Self {
        let (integers, floats, stack) = Default::default();
        Self { convention, integers, floats, stack, integer_count: 0, float_count: 0, stack_bytes: 0 }
    }

    /// None if there is no room left.
    fn push(&mut self, ty: CType, bits: u64) -> Option<()> {
        // A callee may count on a narrow integer's having been extended.
        let (bits, bytes) = match ty {
            CType::Int => (bits as i32 as u64, 4),
            CType::Int8 => (bits as i8 as u64, 1),
            CType::Bool => (bits, 1),
            _ => (bits, 8),
        };
        let (registers, count) = match ty {
            CType::Double => (&mut self.floats[..], &mut self.float_count),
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
    unsafe fn call<R>(&self, address: usize) -> R {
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
        let mut placed = Arguments::new(Convention { integer_registers: 8, packs_stack });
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
