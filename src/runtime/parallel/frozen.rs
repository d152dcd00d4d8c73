//! Lets several threads read the same objects for a while, without copying them.
//!
//! Counts are not atomic, but code leaves a negative count alone, and never updates such an object in place. So freezing
//! negates the count of all that a value reaches. The threads then make new objects that refer to frozen ones without
//! counting. Thawing finds those references in the results, adds them, and negates the counts again.

use rustc_hash::FxHashSet;

use crate::runtime::{IMMORTAL, Object};

pub struct Frozen(Vec<Object>);

fn is_frozen(object: Object) -> bool {
    (IMMORTAL + 1..0).contains(&object.count())
}

impl Frozen {
    pub fn new(root: Object) -> Self {
        let freeze = |object: &Object| {
            let count = object.count();
            if count > 0 {
                object.set_count(-count);
            }
            count > 0
        };
        let (mut objects, mut next) = (Vec::from_iter(Some(root).filter(freeze)), 0);
        while let Some(&object) = objects.get(next) {
            objects.extend(object.child_objects().filter(freeze));
            next += 1;
        }
        Self(objects)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// `results` must be all that is left of what the threads have made, with a count for each. None may still run.
    pub fn thaw(self, results: &[Object]) {
        let (mut pending, mut seen) =
            (if self.0.is_empty() { Vec::new() } else { results.to_vec() }, FxHashSet::default());
        while let Some(object) = pending.pop() {
            if is_frozen(object) {
                object.set_count(object.count() - 1);
            } else if object.is_unique() || object.count() > 0 && seen.insert(object) {
                pending.extend(object.child_objects());
            }
        }
        self.0.into_iter().filter(|&object| is_frozen(object)).for_each(|object| object.set_count(-object.count()));
    }
}
