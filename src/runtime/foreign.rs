//! Calls of C functions: the foreign function interface (FFI) of the interpreter, and machine code's slow path.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::c_convention::Arguments;
use super::cells::{NONE, SOME, fields, write_cell, write_tuple};
use super::{Array, Context, Image, Stop, Stopped, Text};
use crate::ir::{CType, Extern};
use crate::system::{c_stdio, errno, names};

/// How many calls of C are made between two looks at whether its output is still read.
const CALLS_BETWEEN_CHECKS: i64 = 1024;

/// The arguments that have been copied for one call.
#[derive(Default)]
struct Copies {
    strings: Vec<CString>,
    buffers: Vec<Vec<u8>>,
}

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
        // SAFETY: the context's world keeps the image alive.
        let image = unsafe { &*std::ptr::from_ref(self.world.image_with_extern(index)) };
        let function = &image.module.externs[index];
        if function.is_hosted() {
            // SAFETY: the promise is the same.
            return unsafe { self.call_host(index, &args.collect::<SmallVec<[u64; 8]>>()) };
        }
        self.require(|grants| grants.externs, "call C")?;
        let address = *image.extern_address(index).as_ref().map_err(|message| self.crash(message))?;

        let (mut copies, mut placed) = (Copies::default(), Arguments::new());
        for (&ty, arg) in function.params.iter().zip(args) {
            // SAFETY: the argument is of this type.
            let bits = if ty.is_scalar() { arg } else { unsafe { self.pointer_to(arg, ty, function, &mut copies) }? };
            if placed.push(ty, bits).is_none() {
                return Err(self.crash(format!("\"{}\" has more parameters than can be passed to C", function.symbol)));
            }
        }
        self.c_calls_left -= 1;
        self.make_way_for_c()?;
        if function.gives_errno {
            errno::clear();
        }
        // SAFETY: the arguments are where the convention puts those of the declared signature.
        let result = unsafe {
            match function.result {
                CType::Double => placed.call::<f64>(address).to_bits(),
                CType::Float => f64::from(placed.call::<f32>(address)).to_bits(),
                _ => placed.call::<u64>(address),
            }
        };
        let error = function.gives_errno.then(errno::get);
        // What another process has printed meanwhile comes before what C has left in its buffer.
        self.make_way_for_c()?;
        // SAFETY: the program answers for the result's type. It may point into a copy, and those are still alive.
        let result = unsafe { self.value_from_c(result, function.result, function) }?;
        if !function.gives_tuple() {
            return Ok(result);
        }
        let mut items = vec![(!function.result.is_scalar(), result)];
        for buffer in &copies.buffers {
            items.push((true, self.new_bytes(buffer)?.object().bits()));
        }
        items.extend(error.map(|error| (false, error as u64)));
        write_tuple(self, &items)
    }

    /// What C is given for an object.
    ///
    /// # Safety
    /// `bits` must be a live value of that type.
    unsafe fn pointer_to(
        &mut self,
        bits: u64,
        ty: CType,
        function: &Extern,
        copies: &mut Copies,
    ) -> Result<u64, Stopped> {
        // SAFETY: each arm reads the value as what its type says.
        unsafe {
            Ok(match ty {
                CType::OptionalString | CType::OptionalOpaque if bits == NONE => 0,
                CType::OptionalString => self.pointer_to(fields(bits, [true])[0], CType::String, function, copies)?,
                CType::OptionalOpaque => self.pointer_to(fields(bits, [true])[0], CType::Opaque, function, copies)?,
                CType::Opaque => fields(bits, [false])[0],
                CType::Bytes => Array::from_bits(bits).item::<u8>(0) as u64,
                CType::Buffer => {
                    let array = Array::from_bits(bits);
                    self.check_room(array.length())?;
                    copies
                        .buffers
                        .push_mut(std::slice::from_raw_parts(array.item(0), array.length()).into())
                        .as_mut_ptr() as u64
                }
                _ => {
                    let text =
                        CString::new(names::from_text(Text::from_bits(bits).as_str()).as_bytes()).map_err(|_| {
                            self.crash(format!("a string that holds \\0 cannot be passed to \"{}\"", function.symbol))
                        })?;
                    copies.strings.push_mut(text).as_ptr() as u64
                }
            })
        }
    }

    /// # Safety
    /// A string must be null, or end in a zero byte.
    unsafe fn value_from_c(&mut self, bits: u64, ty: CType, function: &Extern) -> Result<u64, Stopped> {
        Ok(match ty {
            CType::Int => bits as i32 as u64,
            CType::Int8 => bits as i8 as u64,
            CType::Bool => u64::from(bits as u8 != 0),
            CType::Void => 0,
            CType::OptionalString | CType::OptionalOpaque if bits == 0 => NONE,
            CType::OptionalString | CType::OptionalOpaque => {
                let held = if ty == CType::OptionalString { CType::String } else { CType::Opaque };
                // SAFETY: the promise is the same.
                let held = unsafe { self.value_from_c(bits, held, function) }?;
                write_cell(self, SOME, [(true, held)])?
            }
            CType::String | CType::Opaque if bits == 0 => {
                let symbol = &function.symbol;
                return Err(
                    self.crash(format!("\"{symbol}\" returned a null pointer, so its result should be an `Option`"))
                );
            }
            CType::Opaque => write_cell(self, 0, [(false, bits)])?,
            CType::String => {
                // SAFETY: it is not null, and the caller answers for its end.
                let bytes = unsafe { CStr::from_ptr(bits as *const _) }.to_bytes();
                self.new_text(&names::to_text(OsStr::from_bytes(bytes)))?.object().bits()
            }
            _ => bits,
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
        output.make_way_for_c(self.world.has_processes()).map_err(|error| self.output_failed(&error))
    }
}
