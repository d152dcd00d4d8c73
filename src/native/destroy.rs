//! The routine that frees a dead object for machine code, with all that only it held.
//!
//! It follows `Context::destroy`, which it calls for anything but a plain cell. Most calls free one or two cells, and
//! saving every register for a call into Rust would cost more than that. This routine saves only the few that it uses.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::{FunctionBuilder, Variable};

use crate::native::builder::{Build, Odds, Region};
use crate::native::heap::Heap;
use crate::native::target::{Helper, Memory, Target};
use crate::runtime::{DEAD_LINK, Header, kind};

/// The routine's body.
pub fn build(builder: &mut FunctionBuilder, target: &mut dyn Target, first: Value) {
    let is_shared = target.memory() != Memory::Pages { is_shared: false };
    let (current, dead) = (builder.declare_var(I64), builder.declare_var(I64));
    let [start, next_dead] = [(); 2].map(|()| builder.block(Odds::Even));
    let none = builder.int(0);
    builder.def_var(current, first);
    builder.def_var(dead, none);
    builder.op().jump(start, &[]);

    builder.switch_to_block(start);
    let object = builder.use_var(current);
    let kind = builder.read(Region::Header, I8, object, offset_of!(Header, kind));
    let is_unusual = builder.is(kind, IntCC::UnsignedGreaterThanOrEqual, kind::COUNTED_ARRAY.into());
    builder.leave_if(is_unusual, Odds::Rare, |builder| {
        target.rare_helper(builder, Helper::Destroy, &[object]);
        builder.op().jump(next_dead, &[]);
    });
    let counted = builder.read_widened(Region::Header, I8, object, offset_of!(Header, counted));
    let last =
        builder.choose(counted, Odds::Even, |builder| drop_all_but_last(builder, object, counted, dead), |_| none);
    builder.free_in_page(object, is_shared, |builder| _ = target.rare_helper(builder, Helper::Free, &[object]));
    // The last child, which in a list is the tail, skips the work list.
    give_up(builder, last, |builder| {
        builder.def_var(current, last);
        builder.op().jump(start, &[]);
    });
    builder.op().jump(next_dead, &[]);

    builder.switch_to_block(next_dead);
    let buried = builder.use_var(dead);
    builder.leave_if(buried, Odds::Even, |builder| {
        let header = builder.read(Region::Header, I64, buried, 0);
        let link = builder.op().band_imm_s(header, DEAD_LINK as i64);
        builder.def_var(dead, link);
        builder.def_var(current, buried);
        builder.op().jump(start, &[]);
    });
    builder.op().return_(&[]);
}

/// Puts the children that die on the work list, and gives the last child untouched.
fn drop_all_but_last(builder: &mut FunctionBuilder, object: Value, counted: Value, dead: Variable) -> Value {
    let end = builder.op().ishl_imm_s(counted, 3);
    let child_at = |builder: &mut FunctionBuilder, offset: Value| {
        let place = builder.op().iadd(object, offset);
        builder.read(Region::Field, I64, place, 0)
    };
    let (last, before_last) = (child_at(builder, end), builder.add(end, -8));
    let (offset, round, after) = (builder.declare_var(I64), builder.block(Odds::Even), builder.block(Odds::Even));
    builder.def_var(offset, before_last);
    builder.op().brif(before_last, round, &[], after, &[]);

    builder.switch_to_block(round);
    let (here, next) = (builder.use_var(offset), builder.block(Odds::Even));
    let child = child_at(builder, here);
    give_up(builder, child, |builder| {
        // The link takes the place of the count and the tag, and leaves the header's last two bytes as they are.
        let (link, header) = (builder.use_var(dead), builder.read(Region::Header, I64, child, 0));
        let kept = builder.op().band_imm_s(header, !DEAD_LINK as i64);
        let header = builder.op().bor(kept, link);
        builder.write(Region::Header, child, 0, header);
        builder.def_var(dead, child);
        builder.op().jump(next, &[]);
    });
    builder.op().jump(next, &[]);
    builder.enter(next);
    let earlier = builder.add(here, -8);
    builder.def_var(offset, earlier);
    builder.op().brif(earlier, round, &[], after, &[]);
    builder.enter(after);
    last
}

/// Gives up one count on a value. `if_last` must end its block.
fn give_up(builder: &mut FunctionBuilder, value: Value, if_last: impl FnOnce(&mut FunctionBuilder)) {
    let is_object = builder.is_object(value);
    builder.when(is_object, Odds::Even, |builder| {
        let count = builder.read(Region::Header, I32, value, 0);
        let is_last = builder.is(count, IntCC::Equal, 1);
        builder.leave_if(is_last, Odds::Even, if_last);
        builder.adjust(value, count, -1);
    });
}
