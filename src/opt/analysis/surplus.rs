//! Finds the instances of generic code that are not worth optimising, because there are so many of them.
//!
//! A dozen lines of generics can need a thousand instances of each library function that they reach, and optimising
//! those takes many seconds. So in a program that consists almost wholly of repeated instances, only the first few of
//! each function are optimised. Instances are numbered from the roots outwards, so those are the nearest to `main`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{GlobalId, Program};

/// So many instances of each function are always optimised.
const FIRST_FEW: usize = 16;

/// The others are optimised too, unless they have more operations than this fixed number, plus so many for each
/// operation of the code without its repeats. Ordinary programs are far below that.
const FIXED_ALLOWANCE: usize = 100_000;
const ALLOWANCE_FACTOR: usize = 20;

pub fn surplus_instances(program: &Program, size_of: impl Fn(GlobalId) -> usize) -> FxHashSet<GlobalId> {
    let (mut instances_of, mut others, mut allowance) = (FxHashMap::default(), Vec::new(), FIXED_ALLOWANCE);
    for (id, global) in program.globals.iter() {
        let instances: &mut usize = instances_of.entry(&global.name).or_default();
        *instances += 1;
        if *instances == 1 || global.type_args.is_empty() {
            allowance += ALLOWANCE_FACTOR * size_of(id);
        } else if *instances > FIRST_FEW {
            others.push(id);
        }
    }
    let is_too_much = others.iter().map(|&id| size_of(id)).sum::<usize>() > allowance;
    if is_too_much { others.into_iter().collect() } else { FxHashSet::default() }
}
