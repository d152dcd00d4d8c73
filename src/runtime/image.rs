//! A module as it lies in memory: its static objects, the slots of its globals, and a record for each function.

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};

use super::global_slots::{GlobalSlot, Globals};
use super::memory::{IMMORTAL, form, kind, words_for_text};
use super::profile::Profile;

use crate::bytecode::{FunctionId, Module, Static, StaticField};

/// Where a function's code is. A closure's first slot points to one, so it looks like an immortal object.
#[repr(C)]
pub struct Code {
    header: u64,
    /// The interpreter's first word.
    pub words: AtomicUsize,
    /// Machine code, or 0.
    pub native: AtomicUsize,
    /// About how many of its instructions the interpreter has run. Threads may lose each other's counts.
    pub heat: AtomicU32,
    pub function: FunctionId,
    /// The addresses of its unit and of its JIT compiler, if it has them. A closure can lead to another unit's code.
    pub(super) unit: AtomicUsize,
    pub jit: AtomicUsize,
}

pub struct Image {
    pub module: Module,
    pub codes: Box<[Code]>,
    pub globals: Globals,
    pub profile: OnceLock<Arc<Profile>>,
    /// The address of each C function that has been looked up.
    pub(super) externs: Box<[OnceLock<Result<usize, String>>]>,
    /// Atomic only because a string remembers the position that was last looked up in it.
    _memory: Box<[AtomicU64]>,
    statics: Vec<u64>,
}

const HEADER: u64 = IMMORTAL as u32 as u64;

impl Image {
    pub fn new(module: Module) -> Self {
        let code = |index| Code {
            header: HEADER,
            words: AtomicUsize::new(0),
            native: AtomicUsize::new(0),
            heat: AtomicU32::new(0),
            function: FunctionId(index),
            unit: AtomicUsize::new(0),
            jit: AtomicUsize::new(0),
        };
        let codes: Box<[Code]> = (0..module.functions.len() as u32).map(code).collect();
        let memory: Box<[AtomicU64]> =
            (0..module.statics.iter().map(Self::static_words).sum()).map(|_| AtomicU64::new(0)).collect();
        let mut statics = Vec::new();
        let mut rest = &memory[..];
        for value in &module.statics {
            let here;
            (here, rest) = rest.split_at(Self::static_words(value));
            let address = match value {
                Static::Code(function) => std::ptr::from_ref(&codes[function.index()]) as u64,
                _ => here.as_ptr() as u64,
            };
            statics.push(address);
            for (word, field) in here.iter().zip(Self::static_contents(value, statics.len() as u32 - 1)) {
                let bits = match field {
                    StaticField::Bits(bits) => bits,
                    StaticField::Static(index) => statics[index as usize],
                };
                word.store(bits, std::sync::atomic::Ordering::Relaxed);
            }
        }
        let externs = module.externs.iter().map(|_| OnceLock::new()).collect();
        Self {
            globals: Globals::new(&module),
            codes,
            profile: OnceLock::new(),
            externs,
            _memory: memory,
            statics,
            module,
        }
    }

    pub fn static_address(&self, index: u32) -> u64 {
        self.statics[index as usize]
    }

    /// Where a global's slot is, from a context's `slot_base`. That is 0 unless the module is a unit.
    pub fn slot_address(&self, index: u32) -> usize {
        match self.module.linkage {
            Some(_) => self.module.globals[index as usize].slot as usize * size_of::<GlobalSlot>(),
            None => std::ptr::from_ref(&self.globals.slots[index as usize]) as usize,
        }
    }

    fn static_words(value: &Static) -> usize {
        match value {
            Static::String(text) => words_for_text(text.len(), text.is_ascii()),
            Static::Cell(_, fields) => 1 + fields.len(),
            Static::Code(_) => 0,
            Static::Unused => 256,
        }
    }

    /// The words of static number `index`, header first.
    pub fn static_contents(value: &Static, index: u32) -> Vec<StaticField> {
        let (header, mut words) = match value {
            Static::String(text) => {
                let lengths = text.len() as u64 | (text.chars().count() as u64) << 32;
                let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
                let words = std::iter::once(lengths).chain(text.as_bytes().chunks(8).map(word));
                let form = if text.is_ascii() { form::ASCII } else { form::WIDE };
                (u64::from(kind::STRING) << 56 | u64::from(form) << 32, words.map(StaticField::Bits).collect())
            }
            Static::Cell(shape, fields) => (super::Object::cell_header(shape.bits()) - 1, fields.clone()),
            Static::Code(_) => return Vec::new(),
            Static::Unused => (0, vec![StaticField::Static(index); 255]),
        };
        words.insert(0, StaticField::Bits(header | HEADER));
        words.resize(Self::static_words(value), StaticField::Bits(0));
        words
    }
}
