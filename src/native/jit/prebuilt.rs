//! Runs a program whose machine code was compiled beforehand, as a shared library.

use std::sync::atomic::Ordering;

use super::{helpers, stack};
use crate::native::llvm::{ADAPTERS, ENTRIES, IMPORTS, Import, entry_functions, imports};
use crate::runtime::{Code, Context, Executor, Grants, Image, Stopped};
use crate::system::library::Library;

/// If the library cannot be loaded, each call is a crash that says why.
pub struct Prebuilt(Result<Loaded, String>);

struct Loaded {
    /// The address of the table of adapters, which lives as long as the library does.
    adapters: usize,
    _library: Library,
}

impl Prebuilt {
    /// `library` must have been compiled from the LLVM IR of this image's module, by this build of langc.
    pub fn new(image: &Image, grants: Grants, library: &[u8]) -> Self {
        Self(load(image, grants, library))
    }
}

fn load(image: &Image, grants: Grants, bytes: &[u8]) -> Result<Loaded, String> {
    let library = Library::load(bytes)?;
    let (table, entries) = (library.symbol(IMPORTS)? as *mut usize, library.symbol(ENTRIES)? as *const usize);
    for (position, import) in imports(&image.module).enumerate() {
        let address = match import {
            Import::Helper(helper) => helpers::of_runtime(helper).map(|function| function as usize),
            Import::Extern(index) => helpers::direct_extern(image, grants, index),
        };
        // SAFETY: the table is writable and has a word for each import, and none of the library's code has run yet.
        unsafe { table.add(position).write(address.unwrap_or(0)) };
    }
    for (position, function) in entry_functions(&image.module).enumerate() {
        // SAFETY: the table has a word for each of them.
        image.codes[function.index()].native.store(unsafe { entries.add(position).read() }, Ordering::Release);
    }
    Ok(Loaded { adapters: library.symbol(ADAPTERS)?, _library: library })
}

impl Executor for Prebuilt {
    unsafe fn call(&self, context: &mut Context, code: &Code, args: &[u64]) -> Result<u64, Stopped> {
        let loaded = self
            .0
            .as_ref()
            .map_err(|cause| context.crash(format!("cannot load this program's machine code: {cause}")))?;
        let address = code.native.load(Ordering::Acquire);
        assert_ne!(address, 0, "the runtime calls only entries and closures");
        // SAFETY: the caller passes the function's arguments, and the table has an adapter for so many.
        unsafe { stack::enter(context, *(loaded.adapters as *const usize).add(args.len()), address, args.as_ptr()) }
    }
}
