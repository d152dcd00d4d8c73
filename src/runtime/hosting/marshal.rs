//! What copying a value in or out has at hand, and the steps that all types share.
//!
//! A copy that fails leaves what it has made as garbage, for the instance to collect.

use std::sync::Arc;

use super::instance::Instance;
use super::plan::{Kind, Plan};
use crate::bytecode::ArrayKind;
use crate::ir::{Collection, TypeId};
use crate::runtime::cells::{CONS, NIL, fields, write_cell};
use crate::runtime::{Array, Budget, Context, Object, Stopped};

/// A copy looks for an interruption each time that it has made so many bytes.
const BYTES_BETWEEN_LOOKS: usize = 1 << 18;

pub struct Marshal<'a> {
    pub(super) cx: &'a mut Context,
    pub(super) instance: &'a Instance,
    pub(super) plan: &'a Arc<Plan>,
    /// A value that is small on the heap, by sharing its parts, can be vast as a copy. So copies have a budget too.
    copied: usize,
    pub(super) depth: usize,
    /// The call's fuel, while the host's own copying uses none. It is missing in a host function, whose copies are the
    /// script's doing.
    parked_fuel: Option<i64>,
}

impl<'a> Marshal<'a> {
    /// For the arguments or the result of a call into the script.
    #[inline(always)]
    pub(super) fn for_host(cx: &'a mut Context, instance: &'a Instance, plan: &'a Arc<Plan>) -> Self {
        let parked_fuel = Some(std::mem::replace(&mut cx.fuel, i64::MAX));
        Self { cx, instance, plan, copied: 0, depth: 0, parked_fuel }
    }

    /// For those of a host function.
    #[inline(always)]
    pub(super) fn for_script(cx: &'a mut Context, instance: &'a Instance, plan: &'a Arc<Plan>) -> Self {
        Self { cx, instance, plan, copied: 0, depth: 0, parked_fuel: None }
    }

    /// Counts bytes that a copy takes outside the heap.
    #[inline]
    pub(super) fn take_room(&mut self, bytes: usize) -> Result<(), Stopped> {
        let before = self.copied;
        self.copied = before.saturating_add(bytes);
        self.cx.heap.pool.budget.could_hold(self.copied).map_err(|shortage| self.cx.exhausted(shortage.into()))?;
        if before / BYTES_BETWEEN_LOOKS != self.copied / BYTES_BETWEEN_LOOKS && self.cx.world.alarm.must_stop() {
            return Err(self.cx.exhausted(Budget::Fuel));
        }
        self.cx.work(bytes)
    }

    pub(super) fn collection(&self, ty: TypeId) -> Collection {
        match self.plan.node(ty).kind {
            Kind::Collection(collection) => collection,
            _ => unreachable!("the checker lets only a map or a set stand for one of Rust's"),
        }
    }

    /// Calls one of the plan's conversions, which takes over the count on the value.
    ///
    /// # Safety
    /// The value must be of the type that this root takes.
    pub(super) unsafe fn convert(&mut self, root: usize, value: u64) -> Result<u64, Stopped> {
        self.cx.check()?;
        let code = self.plan.root(root);
        // SAFETY: the instance has linked the plan's unit, and the caller answers for the value.
        let call = |cx: &mut Context| unsafe { cx.call_in_unit(code, &[value]) };
        let Some(fuel) = self.parked_fuel else { return self.cx.on_new_stacks(call) };
        // The script's impls run here, and may never end.
        self.cx.fuel = fuel;
        let result = call(self.cx);
        self.parked_fuel = Some(std::mem::replace(&mut self.cx.fuel, i64::MAX));
        result
    }

    /// Lends `read` the list of what a map or a set holds.
    ///
    /// # Safety
    /// `bits` must be a live value of that collection's type.
    pub(super) unsafe fn with_list<T, E: From<Stopped>>(
        &mut self,
        collection: Collection,
        bits: u64,
        read: impl FnOnce(&mut Self, u64) -> Result<T, E>,
    ) -> Result<T, E> {
        // SAFETY: a collection is counted, and so is the list that its root gives.
        unsafe {
            Object::from_value(bits).into_iter().for_each(Object::retain);
            let list = self.convert(collection.to_list, bits)?;
            let result = read(self, list);
            self.cx.drop_value(list);
            result
        }
    }

    /// A list of these values, whose counts it takes over.
    pub(super) fn new_list(&mut self, items: &[u64], is_counted: bool) -> Result<u64, Stopped> {
        self.cx.work(items.len().saturating_mul(16))?;
        items.iter().try_rfold(NIL, |rest, &item| write_cell(self.cx, CONS, [(is_counted, item), (true, rest)]))
    }

    /// An array of as many values as `item` is asked for.
    ///
    /// # Safety
    /// Each must suit the kind, and come with a count if that is counted.
    #[inline]
    pub(super) unsafe fn new_array(
        &mut self,
        kind: ArrayKind,
        length: usize,
        mut item: impl FnMut(&mut Self, usize) -> Result<u64, Stopped>,
    ) -> Result<u64, Stopped> {
        let array = self.cx.empty_array(kind, length)?;
        for at in 0..length {
            let bits = item(self, at)?;
            // SAFETY: the array is new, and has room for all of them.
            unsafe {
                if kind == ArrayKind::Bytes {
                    *array.item(at) = bits as u8
                } else {
                    *array.item(at) = bits
                }
                array.set_length(at + 1);
            }
        }
        Ok(array.object().bits())
    }
}

impl Drop for Marshal<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(fuel) = self.parked_fuel {
            self.cx.fuel = fuel;
        }
    }
}

/// # Safety
/// `list` must be a list whose items are counted as this says, and stay alive while the result is used.
#[inline]
pub(super) unsafe fn list_items(list: u64, is_counted: bool) -> impl Iterator<Item = u64> + Clone {
    // SAFETY: a list is `Nil`, or a cell of an item and a list.
    let link = move |list| (list != NIL).then(|| unsafe { fields(list, [is_counted, true]) });
    std::iter::successors(link(list), move |&[_, rest]| link(rest)).map(|[item, _]| item)
}

/// # Safety
/// `array` must be an array of this kind, and stay alive while the result is used.
#[inline]
pub(super) unsafe fn array_items(array: u64, kind: ArrayKind) -> impl Iterator<Item = u64> + Clone {
    // SAFETY: it is such an array, and each position is within its length.
    unsafe {
        let array = Array::from_bits(array);
        let item = move |at| if kind == ArrayKind::Bytes { (*array.item::<u8>(at)).into() } else { *array.item(at) };
        (0..array.length()).map(item)
    }
}
