//! The parts of `HashMap` that do not depend on the types of its keys and values. `std/hashmap.lang` describes the table.

use super::values::items;
use crate::bytecode::ArrayKind;
use crate::runtime::{Array, Context, IMMORTAL, Object, Stopped};

/// The bits of an index's entry that hold a position plus one. The others are the top of the key's hash.
const POSITION: u64 = u32::MAX as u64;
const FEWEST_SLOTS: usize = 8;

/// Takes the place of an item that is gone. The optimiser may read an item early, and count it, before it knows.
static VACANT: u64 = IMMORTAL as u32 as u64;

/// The slot where the search for an entry starts.
#[inline]
fn home(entry: u64, slots: usize) -> usize {
    (entry >> 32) as usize & (slots - 1)
}

/// None for an empty slot.
#[inline]
pub fn position(entry: u64) -> Option<usize> {
    (entry & POSITION).checked_sub(1).map(|position| position as usize)
}

/// As `HashMap.probe` does, finds the slot of the position that `is_wanted`, or else the empty one where it belongs.
#[inline]
pub fn probe(slots: &[u64], tag: u64, is_wanted: impl Fn(usize) -> bool) -> usize {
    let mut slot = home(tag, slots.len());
    while position(slots[slot]).is_some_and(|position| (slots[slot] ^ tag) > POSITION || !is_wanted(position)) {
        slot = (slot + 1) & (slots.len() - 1);
    }
    slot
}

/// An index without entries that has room for so many.
pub fn new_index<'a>(cx: &mut Context, entries: usize) -> Result<(Array, &'a mut [u64]), Stopped> {
    if entries >= 1 << 30 {
        return Err(cx.crash("out of memory: a hash table has no room for more entries"));
    }
    let slots = (2 * entries).next_power_of_two().max(FEWEST_SLOTS);
    // SAFETY: 0 is an `Int`, and the array is new.
    unsafe {
        let index = cx.filled_array(ArrayKind::Words, slots, 0)?;
        Ok((index, std::slice::from_raw_parts_mut(index.item(0), slots)))
    }
}

fn index_of(cx: &mut Context, count: usize, entries: impl Iterator<Item = u64>) -> Result<Array, Stopped> {
    let (index, slots) = new_index(cx, count)?;
    for entry in entries {
        slots[probe(slots, entry, |_| false)] = entry;
    }
    Ok(index)
}

/// The same entries in twice as many slots.
pub fn grow(cx: &mut Context, index: &[u64]) -> Result<Array, Stopped> {
    index_of(cx, index.len(), index.iter().copied().filter(|&entry| entry != 0))
}

/// The index for the arrays that `compact` makes.
pub fn reindex(cx: &mut Context, index: &[u64], gone: &[bool]) -> Result<Array, Stopped> {
    cx.work(size_of_val(index))?;
    let (mut gone_up_to, mut total) = (Vec::with_capacity(gone.len()), 0);
    for &is_gone in gone {
        total += u32::from(is_gone);
        gone_up_to.push(total);
    }
    let moved = |&entry: &u64| {
        let position = position(entry)?;
        (gone.get(position) != Some(&true)).then(|| entry - u64::from(*gone_up_to.get(position).unwrap_or(&total)))
    };
    index_of(cx, index.iter().filter_map(moved).count(), index.iter().filter_map(moved))
}

/// Empties a slot, and moves back the later entries whose searches pass through it. Takes over the count on `index`.
pub fn unlink(cx: &mut Context, index: Array, mut hole: usize) -> Result<Array, Stopped> {
    let index = cx.unshare(index, true)?;
    // SAFETY: it is a unique array of `Int`s.
    let slots: &mut [u64] = unsafe { std::slice::from_raw_parts_mut(index.item(0), index.length()) };
    let mask = slots.len() - 1;
    let mut next = (hole + 1) & mask;
    while slots[next] != 0 {
        if next.wrapping_sub(home(slots[next], slots.len())) & mask >= next.wrapping_sub(hole) & mask {
            (slots[hole], hole) = (slots[next], next);
        }
        next = (next + 1) & mask;
    }
    slots[hole] = 0;
    Ok(index)
}

/// Takes over the count on `array`.
pub fn vacate(cx: &mut Context, array: Array, position: usize) -> Result<Array, Stopped> {
    if array.kind() != ArrayKind::Counted {
        return Ok(array);
    }
    let array = cx.unshare(array, true)?;
    let item = std::mem::replace(&mut array.object().children()[position], &raw const VACANT as u64);
    // SAFETY: the array's count on the item is ours now.
    unsafe { cx.drop_value(item) };
    Ok(array)
}

/// The items that are not gone. `gone` may be the shorter.
pub fn compact(cx: &mut Context, array: Array, gone: &[bool]) -> Result<Array, Stopped> {
    let kept = || (0..array.length()).filter(|&position| gone.get(position) != Some(&true));
    let length = kept().count();
    let compacted = cx.empty_array(array.kind(), length)?;
    // SAFETY: the new array has room for the items that are kept, and is of the same kind.
    unsafe {
        for (to, from) in kept().enumerate() {
            match array.kind() {
                ArrayKind::Bytes => *compacted.item::<u8>(to) = items(array)[from],
                _ => *compacted.item::<u64>(to) = items(array)[from],
            }
        }
        compacted.set_length(length);
    }
    compacted.object().child_objects().for_each(Object::retain);
    Ok(compacted)
}
