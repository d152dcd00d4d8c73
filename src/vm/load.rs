//! Puts a module's code in memory: encoded, with its addresses filled in and a handler chosen for each instruction.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Once};

use rustc_hash::FxHashMap;

use super::handlers::{self, HALT};
use super::machine::CALL_WORDS;
use super::tier::{HotSpot, Jit};
use crate::bytecode::{Encoded, FunctionId, Link, Module, Step, encode};
use crate::ir::SiteId;
use crate::runtime::{Image, implementation};

/// A call that is never run, and the halt that it would return to. The first frame of every run returns there.
static ENDING: [u64; CALL_WORDS + 1] = [0, 0, HALT as u64];

pub fn halt() -> *const u64 {
    &raw const ENDING[CALL_WORDS]
}

pub struct Loaded {
    words: Vec<u64>,
    /// For each function, its first word, and the word of each of its instructions from there.
    functions: Vec<(usize, Vec<u32>)>,
    /// Code holds their addresses.
    spots: FxHashMap<(FunctionId, u32), Box<HotSpot>>,
    pub largest_frame: usize,
    /// Done once the profiler has been given the sites.
    pub is_in_profile: Once,
}

impl Loaded {
    pub fn new(image: &Image, tier: Option<Arc<dyn Jit>>) -> Self {
        let functions = &image.module.functions;
        let encoded: Vec<Encoded> = functions.iter().map(encode).collect();
        let (mut firsts, mut length) = (Vec::new(), 0);
        for function in &encoded {
            firsts.push(length);
            length += function.units.len() / 4;
        }
        // Code holds addresses in it, so it must never grow past this.
        let words = Vec::with_capacity(length);
        let largest_frame = functions.iter().map(|function| function.registers.len()).max().unwrap_or(0);
        let mut loaded = Self {
            words,
            functions: Vec::new(),
            spots: FxHashMap::default(),
            largest_frame,
            is_in_profile: Once::new(),
        };
        for (code, &first) in image.codes.iter().zip(&firsts) {
            code.words.store(loaded.words.as_ptr().wrapping_add(first) as usize, Relaxed);
        }
        for (id, function) in (0..).map(FunctionId).zip(encoded) {
            loaded.add(image, id, function, &tier);
        }
        loaded
    }

    fn add(&mut self, image: &Image, id: FunctionId, encoded: Encoded, tier: &Option<Arc<dyn Jit>>) {
        let Encoded { mut units, starts, links, instructions } = encoded;
        let function = &image.module.functions[id.index()];
        let (positions, in_order): (Vec<u32>, Vec<_>) =
            instructions.iter().map(|(word, instruction)| (word, &**instruction)).unzip();
        for (word, handler) in positions.into_iter().zip(handlers::choose(in_order.into_iter())) {
            units[word as usize * 4] = handler;
        }
        for (unit, link) in links {
            let address = match link {
                Link::Static(index) => image.static_address(index) as usize,
                Link::Global(index) => image.slot_address(index),
                Link::Function(callee) => image.codes[callee.index()].words.load(Relaxed),
                Link::Builtin(builtin) => implementation(builtin) as usize,
                Link::Counter(resume) => {
                    let halt = halt() as usize;
                    let new = || Box::new(HotSpot::new(&image.codes[id.index()], function, resume, halt, tier.clone()));
                    std::ptr::from_ref(&**self.spots.entry((id, resume)).or_insert_with(new)) as usize
                }
            };
            (0..4).for_each(|part| units[unit + part] = (address >> (16 * part)) as u16);
        }
        self.functions.push((self.words.len(), starts));
        let word = |units: &[u16; 4]| units.iter().rev().fold(0, |word, &unit| word << 16 | u64::from(unit));
        self.words.extend(units.as_chunks().0.iter().map(word));
    }

    /// The addresses of each instruction that has a site.
    pub fn sites<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = (Range<usize>, SiteId)> {
        let address = |word: usize| self.words.as_ptr() as usize + 8 * word;
        let starts =
            self.functions.iter().flat_map(|(first, starts)| starts.iter().map(move |&start| first + start as usize));
        let ends = starts.clone().skip(1).chain([self.words.len()]);
        let steps = module.functions.iter().flat_map(|function| &function.code);
        starts
            .zip(ends)
            .zip(steps)
            .filter_map(move |((start, end), step)| Some((address(start)..address(end), step.site?)))
    }

    pub fn step_at<'a>(&self, module: &'a Module, pc: *const u64) -> Option<&'a Step> {
        let word = (pc as usize).checked_sub(self.words.as_ptr() as usize)? / 8;
        self.words.get(word)?;
        let function = self.functions.partition_point(|&(first, _)| first <= word).checked_sub(1)?;
        let (first, starts) = &self.functions[function];
        module.functions[function].code.get(starts.binary_search(&((word - first) as u32)).ok()?)
    }
}
