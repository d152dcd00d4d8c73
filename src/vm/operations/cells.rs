//! Reading, building, counting and reusing cells.

use super::{List, Operation};
use crate::bytecode::{Immediate, Shape, encoded};
use crate::runtime::Object;
use crate::vm::machine::{Machine, Next};

/// A loop over a list that is sure to be inlined, as an iterator is not.
macro_rules! each {
    ($item:pat, $index:ident in $list:ident => $body:expr) => {{
        let mut $index = 0;
        while $index < $list.1 {
            let $item = *$list.0.add($index);
            $body;
            $index += 1;
        }
    }};
}

/// A cell with its header.
macro_rules! allocate {
    ($m:ident, $slots:expr, $shape:expr) => {
        match $m.cx.heap.take($slots + 1) {
            Some(cell) => {
                *cell = Object::cell_header($shape);
                Object::from_bits(cell as u64)
            }
            None => attempt!($m.cx.new_cell($shape)),
        }
    };
}

operations! { m, QUICK;
    Tag { dst, src } => match Object::from_value(m.word(src)) {
        Some(cell) => m.set(dst, u64::from(cell.tag())),
        None => m.set(dst, m.word(src) & 0xffff),
    };
    Field { dst, src, slot } => m.set(dst, *m.object(src).slot(slot.into()));
    Unpack<fields: [u16; 2]> { src } => {
        let cell = m.object(src);
        each!([slot, dst], index in fields => m.set(dst, *cell.slot(slot.into())));
        Next::Following
    };
    New<fields: u16> { dst, shape } => {
        let cell = allocate!(m, fields.1, shape);
        each!(src, slot in fields => *cell.slot(slot) = m.word(src));
        m.set(dst, cell)
    };
    Wrap { dst, src, tag } => match Immediate::pack(tag, m.word(src)) {
        Some(word) => m.set(dst, word),
        None => {
            let cell = attempt!(m.cx.new_cell(Shape { tag, counted: 0, slots: 1 }.bits()));
            *cell.slot(0) = m.word(src);
            m.set(dst, cell)
        }
    };
    Unwrap { dst, src } => {
        let word = m.word(src);
        m.set(dst, if Immediate::is_one(word) { Immediate::number(word) } else { *m.object(src).slot(0) })
    };
    Retain { src } => {
        if let Some(object) = Object::from_value(m.word(src)) {
            object.retain();
        }
        Next::Following
    };
    Drop { src } => {
        if let Some(object) = Object::from_value(m.word(src))
            && object.decrement_and_test()
            && !(object.is_leaf() && m.cx.heap.free_quickly(object.words()))
        {
            slowly!(m.cx.destroy(object));
        }
        Next::Following
    };
    Release { src, kept, dropped } => {
        let cell = m.object(src);
        if !cell.is_unique() {
            cell.share_fields(kept);
        } else if dropped != 0 || !m.cx.heap.free_quickly(cell.words()) {
            slowly!(m.cx.drop_fields(cell, dropped));
            m.cx.heap.free(cell.words());
        }
        Next::Following
    };
    Claim { dst, src, kept, dropped, shape } => {
        let cell = m.object(src);
        if !cell.is_unique() {
            let slots = (shape >> 24) as usize;
            let shell = allocate!(m, slots, shape);
            cell.claim_shared(shell, slots, kept);
            return m.set(dst, shell);
        }
        if dropped != 0 {
            slowly!(m.cx.drop_fields(cell, dropped));
        }
        m.set(dst, cell)
    };
    Reuse<fields: [u16; 2]> { dst, shell, shape } => {
        let cell = m.object(shell);
        *cell.words() = Object::cell_header(shape);
        each!([slot, src], index in fields => *cell.slot(slot.into()) = m.word(src));
        m.set(dst, cell)
    };
    FreeShell { shell } => {
        if !m.cx.heap.free_quickly(m.object(shell).words()) {
            slowly!(m.cx.heap.free(m.object(shell).words()));
        }
        Next::Following
    };

    BuilderStart { dst, anchor } => {
        m.set(anchor, 0u64);
        m.set(dst, m.register(anchor) as u64)
    };
    BuilderLink { dst, at, cell, slot } => {
        let cell = m.object(cell);
        *(m.word(at) as *mut Object) = cell;
        m.set(dst, cell.slot(slot.into()) as u64)
    };
    BuilderFinish { dst, start, at, rest } => {
        *(m.word(at) as *mut u64) = m.word(rest);
        m.set(dst, *(m.word(start) as *const u64))
    };
}
