//! Making and reading cells from Rust, with the layout that compiled code gives them.

use super::{Context, Object, Stopped};
use crate::bytecode::Shape;

/// The tags of the prelude's constructors.
pub const NONE: u64 = 0;
pub const SOME: u16 = 1;
pub const OK: u16 = 0;
pub const ERR: u16 = 1;
pub const NIL: u64 = 0;
pub const CONS: u16 = 1;

/// Where a cell has each of its fields, as in `Layout`: the counted ones come first.
#[inline]
fn slots<const N: usize>(counted: [bool; N]) -> [usize; N] {
    let mut next = [counted.iter().filter(|&&is| is).count(), 0];
    counted.map(|is| {
        next[usize::from(is)] += 1;
        next[usize::from(is)] - 1
    })
}

/// Takes over the counts on the fields.
#[inline]
pub fn write_cell<const N: usize>(cx: &mut Context, tag: u16, fields: [(bool, u64); N]) -> Result<u64, Stopped> {
    let counted = fields.map(|(is_counted, _)| is_counted);
    let shape = Shape { tag, counted: counted.iter().filter(|&&is| is).count() as u8, slots: N as u8 };
    let cell = cx.new_cell(shape.bits())?;
    // SAFETY: the cell has a slot for each field.
    slots(counted).into_iter().zip(fields).for_each(|(slot, (_, bits))| unsafe { *cell.slot(slot) = bits });
    Ok(cell.bits())
}

/// Like [`write_cell`], for a tuple whose size is known only at run time.
pub fn write_tuple(cx: &mut Context, items: &[(bool, u64)]) -> Result<u64, Stopped> {
    let of_kind = |wanted| items.iter().filter(move |(is_counted, _)| *is_counted == wanted);
    let cell = cx.new_cell(Shape { tag: 0, counted: of_kind(true).count() as u8, slots: items.len() as u8 }.bits())?;
    // SAFETY: the cell has a slot for each item.
    of_kind(true).chain(of_kind(false)).enumerate().for_each(|(slot, &(_, bits))| unsafe { *cell.slot(slot) = bits });
    Ok(cell.bits())
}

/// # Safety
/// `bits` must be a live cell whose fields are counted as `counted` says.
#[inline]
pub unsafe fn fields<const N: usize>(bits: u64, counted: [bool; N]) -> [u64; N] {
    // SAFETY: it has a slot for each.
    slots(counted).map(|slot| unsafe { *Object::from_bits(bits).slot(slot) })
}
