//! The runtime's slow paths, as C functions that machine code can call.

use super::program::Callbacks;
use super::stack;
use crate::bytecode::FunctionId;
use crate::ir::{CType, SiteId};
use crate::native::target::Helper;
use crate::runtime::{self, Array, BuiltinFn, Context, GlobalSlot, Grants, Image, Object, Text};

pub fn implementation(helper: Helper, callbacks: &Callbacks) -> BuiltinFn {
    of_runtime(helper).unwrap_or(if helper == Helper::Resolve { callbacks.resolve } else { callbacks.trace })
}

/// None for the two that need the JIT compiler.
pub fn of_runtime(helper: Helper) -> Option<BuiltinFn> {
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
    Some(match helper {
        Helper::Resolve | Helper::Trace => return None,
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
                let world = cx.world.clone();
                for &(cleanup, reg) in &world.function(FunctionId(function as u32)).code[position as usize].cleanup {
                    cx.clean_up(cleanup, *(frame as *const u64).add(reg.index()));
                }
            }
            0
        }),
        Helper::CallExtern => helper!(|cx, index, args, count| {
            let args = std::slice::from_raw_parts(args as *const u64, count as usize);
            cx.call_extern(index as usize, args.iter().copied()).unwrap_or(0)
        }),
        Helper::MakeWayForC => helper!(|cx| nothing(cx.make_way_for_c())),
        Helper::Escape => stack::escape,
        Helper::Builtin(builtin) => runtime::implementation(builtin),
    })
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

/// The address of a C function, if machine code may call that without the runtime.
pub fn direct_extern(image: &Image, grants: Grants, index: u32) -> Option<usize> {
    let function = &image.module.externs[index as usize];
    let is_plain = grants.externs && !function.needs_runtime() && !function.params.contains(&CType::String);
    is_plain.then(|| image.extern_address(index as usize).as_ref().ok().copied()).flatten()
}
