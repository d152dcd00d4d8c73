//! Isolates a message from its sender: what only the message holds is moved, and the rest is copied.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::runtime::memory::{Resource, kind};
use crate::runtime::scheduler::process_of;
use crate::runtime::{Array, Context, Object, Stopped, Text};

impl Context {
    /// Trades a count on `root` for an equal value that shares nothing mortal with anything else.
    /// A part that occurs twice in it is copied once.
    pub(in crate::runtime) fn isolate(&mut self, root: Object) -> Result<Object, Stopped> {
        // Shared originals keep their counts until the end, so that none looks unique when it is met again.
        let mut originals = SmallVec::<[Object; 4]>::new();
        let mut copies: FxHashMap<Object, Object> = FxHashMap::default();
        let (mut result, mut visited) = (root.bits(), 0);
        let mut places = SmallVec::<[*mut u64; 8]>::new();
        places.push(&raw mut result);
        while let Some(place) = places.pop() {
            // SAFETY: each place is `result`, or a counted slot of an object that only the message holds.
            let Some(mut object) = (unsafe { Object::from_value(*place) }).filter(|object| object.count() > 0) else {
                continue;
            };
            visited += 1;
            if !object.is_unique() {
                originals.push(object);
                let known = copies.get(&object).copied();
                let copy = known.map_or_else(|| self.shallow_copy(object), Ok)?;
                // SAFETY: as above.
                unsafe { *place = copy.bits() };
                if known.is_some() {
                    copy.retain();
                    continue;
                }
                // An address is as small as the note that it has been copied.
                if object.kind() != kind::ADDRESS {
                    copies.insert(object, copy);
                }
                object = copy;
            }
            for child in object.children() {
                places.push(child);
            }
        }
        self.owe(visited * size_of::<[u64; 4]>());
        originals.into_iter().for_each(|original| self.drop(original));
        // SAFETY: the root was an object, and so is its copy.
        Ok(unsafe { Object::from_bits(result) })
    }

    /// A copy with a count on each child.
    fn shallow_copy(&mut self, object: Object) -> Result<Object, Stopped> {
        // SAFETY: the kind says what the object is, and a copy of a cell is as large as the cell.
        unsafe {
            match object.kind() & !kind::LARGE {
                kind::ADDRESS => self.new_address(Arc::clone(&process_of(object))),
                kind::RESOURCE => self.share_resource(Resource::from_bits(object.bits())).map(Resource::object),
                kind::STRING | kind::VIEW => {
                    let text = Text::from_bits(object.bits());
                    self.new_counted_text(text.as_str(), text.characters()).map(Text::object)
                }
                kind::CELL => {
                    let slots = object.capacity_words() - 1;
                    let copy = self.new_cell((slots as u32) << 24 | (*object.words() >> 32) as u32)?;
                    copy.slot(0).copy_from_nonoverlapping(object.slot(0), slots);
                    copy.child_objects().for_each(Object::retain);
                    Ok(copy)
                }
                _ => {
                    let array = Array::from_bits(object.bits());
                    self.copy_of(array, 0..array.length(), array.length()).map(Array::object)
                }
            }
        }
    }
}
