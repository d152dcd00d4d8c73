//! The runtime's slow paths, as C functions that machine code can call.

use super::program::Callbacks;
use super::stack;
use crate::ir::SiteId;
use crate::native::target::Helper;
use crate::runtime::{self, Array, BuiltinFn, Context, GlobalSlot, Object, Text};

pub fn implementation(helper: Helper, callbacks: &Callbacks) -> BuiltinFn {
    macro_rules! helper {
        (|$cx:ident $(, $operand:ident)*| $body:expr) => {{
            #[allow(unused_variables, unused_unsafe)]
            unsafe extern "C" fn run($cx: &mut Context, first: u64, second: u64, third: u64) -> u64 {
                let [$($operand,)* ..] = [first, second, third];
                // SAFETY: machine code passes what the helper's variant says that it takes.
                unsafe { $body }
            }
            run
        }};
    }
    match helper {
        Helper::Allocate => helper!(|cx, words| cx.new_cell((words as u32 - 1) << 24).map_or(0, Object::bits)),
        Helper::Free => helper!(|cx, cell| {
            cx.heap.free(cell as *mut u64);
            0
        }),
        Helper::Destroy => helper!(|cx, object| {
            cx.destroy(Object::from_bits(object));
            0
        }),
        Helper::Unshare => {
            helper!(|cx, array, is_update| cx.unshare(Array::from_bits(array), is_update != 0).map_or(0, bits))
        }
        Helper::Reserve => helper!(|cx, array| cx.reserve(Array::from_bits(array), 1).map_or(0, bits)),
        Helper::CharacterAt => {
            helper!(|cx, text, index| cx.character_at(Text::from_bits(text), index as i64).map_or(0, u64::from))
        }
        Helper::BeginGlobal => {
            helper!(|cx, slot| u64::from(matches!(cx.begin_global(&*(slot as *const GlobalSlot)), Ok(Some(_)))))
        }
        Helper::EndGlobal => helper!(|cx, slot, value, counted| {
            cx.end_global(&*(slot as *const GlobalSlot), value, counted != 0);
            0
        }),
        Helper::Resolve => callbacks.resolve,
        Helper::Refuel => helper!(|cx| nothing(cx.refuel())),
        Helper::Crash => helper!(|cx, message| nothing(cx.crash_with(Text::from_bits(message)))),
        Helper::OutOfRange => helper!(|cx, index, length| nothing(cx.out_of_range(index as i64, length as usize))),
        Helper::DividedByZero => helper!(|cx| nothing(cx.divided_by_zero())),
        Helper::GrowStack => helper!(|cx| nothing(cx.grow_machine_stack())),
        Helper::PassThrough => helper!(|cx, site| {
            cx.passed_through(site_of(site));
            0
        }),
        Helper::CleanUp => helper!(|cx, function, position, frame| {
            if cx.must_clean_up() {
                let image = cx.world.image.clone();
                for &(cleanup, reg) in &image.module.functions[function as usize].code[position as usize].cleanup {
                    cx.clean_up(cleanup, *(frame as *const u64).add(reg.index()));
                }
            }
            0
        }),
        Helper::Trace => callbacks.trace,
        Helper::Escape => stack::escape,
        Helper::Builtin(builtin) => runtime::implementation(builtin),
    }
}

/// The result of a helper whose only outcome is in the context.
fn nothing<T>(_: T) -> u64 {
    0
}

fn bits(array: Array) -> u64 {
    array.object().bits()
}

pub fn site_of(bits: u64) -> Option<SiteId> {
    u32::try_from(bits).ok().map(SiteId)
}

/// # Safety
/// `args` must point to `count` live values of the C function's parameter types.
pub unsafe extern "C" fn call_extern(cx: &mut Context, index: u64, args: u64, count: u64) -> u64 {
    // SAFETY: the caller answers for the arguments.
    unsafe {
        cx.call_extern(index as usize, std::slice::from_raw_parts(args as *const u64, count as usize).iter().copied())
    }
    .unwrap_or(0)
}

pub extern "C" fn make_way_for_c(cx: &mut Context, _: u64, _: u64, _: u64) -> u64 {
    nothing(cx.make_way_for_c())
}
