//! Calls of C functions.
//!
//! Under the C conventions of x86-64 and AArch64, integers and floats fill their own registers and the rest go on
//! the stack in order. So one function type, with every such register and some stack, can call any function.

use std::ffi::{CStr, CString};

use super::{Context, Image, Stopped, Text};
use crate::ir::{CType, Extern};

const INTEGER_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 8 };
const FLOAT_REGISTERS: usize = 8;
const STACK_SLOTS: usize = 24;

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
            return self.call_integer_host(index, args);
        }
        self.require(|grants| grants.externs, "call C")?;
        // SAFETY: the context's world keeps the image alive.
        let image = unsafe { &*std::sync::Arc::as_ptr(&self.world.image) };
        let function = &image.module.externs[index];
        let address = *image.extern_address(index).as_ref().map_err(|message| self.crash(message))?;

        let mut strings = Vec::new();
        let (mut integers, mut floats, mut stack) = (Slots::<8>::new(), Slots::<8>::new(), Slots::<STACK_SLOTS>::new());
        for (&ty, mut arg) in function.params.iter().zip(args) {
            if ty == CType::String {
                // SAFETY: this argument is a string.
                let text = CString::new(unsafe { Text::from_bits(arg) }.as_str()).map_err(|_| {
                    self.crash(format!("a string that holds \\0 cannot be passed to \"{}\"", function.symbol))
                })?;
                arg = text.as_ptr() as u64;
                strings.push(text);
            }
            let in_register = if ty == CType::Double {
                floats.push(arg, FLOAT_REGISTERS)
            } else {
                integers.push(arg, INTEGER_REGISTERS)
            };
            if !in_register && !stack.push(arg, STACK_SLOTS) {
                return Err(self.crash(format!("\"{}\" has more parameters than can be passed to C", function.symbol)));
            }
        }
        if !std::mem::replace(&mut self.has_yielded_to_c, true) {
            self.world.console.yield_to_c().map_err(|error| self.output_failed(&error))?;
        }
        // SAFETY: the arguments are where the convention puts those of the declared signature.
        let act = || unsafe {
            match function.result {
                CType::Double => call::<f64>(address, integers.0, floats.0, stack.0).to_bits(),
                _ => call::<u64>(address, integers.0, floats.0, stack.0),
            }
        };
        let result = self.world.console.journal.once(("C", &function.symbol), act);
        Ok(match function.result {
            CType::Int => result as i32 as u64,
            CType::Int8 => result as i8 as u64,
            CType::Bool => u64::from(result as u8 != 0),
            CType::Void => 0,
            _ => result,
        })
    }
}

struct Slots<const N: usize>([u64; N], usize);

impl<const N: usize> Slots<N> {
    fn new() -> Self {
        Self([0; N], 0)
    }

    fn push(&mut self, value: u64, room: usize) -> bool {
        let has_room = self.1 < room;
        if has_room {
            self.0[self.1] = value;
            self.1 += 1;
        }
        has_room
    }
}

/// # Safety
/// `address` must be a C function that finds its arguments among these, and returns an `R` or nothing.
unsafe fn call<R>(address: usize, integers: [u64; 8], floats: [u64; 8], stack: [u64; STACK_SLOTS]) -> R {
    macro_rules! pass {
        ([$($i:literal)*] [$($f:literal)*] [$($s:literal)*]) => {
            // SAFETY: a callee ignores arguments beyond its own. The type is variadic so that `printf` can be called.
            unsafe {
                let function: unsafe extern "C" fn(u64, ...) -> R = std::mem::transmute(address);
                function($(integers[$i],)* $(f64::from_bits(floats[$f]),)* $(stack[$s],)*)
            }
        };
    }
    if INTEGER_REGISTERS == 6 {
        pass!([0 1 2 3 4 5] [0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23])
    } else {
        pass!([0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23])
    }
}
