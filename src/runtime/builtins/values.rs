//! How the types in the table of built-ins cross to and from Rust.
//!
//! An operand is lent, so reading it copies nothing: a `String` is a `&str`, and a `List` an iterator. A result may be any
//! Rust value that fits its type: for `Result<String, String>`, a `Result<&str, String>` will do.

use std::borrow::Cow;
use std::marker::PhantomData;

use crate::bytecode::ArrayKind;
use crate::ir::{Declared, Slot, declared as lang};
use crate::runtime::cells::{CONS, ERR, NIL, NONE, OK, SOME, fields, write_cell};
use crate::runtime::memory::Resource;
use crate::runtime::{Array, Context, Object, Stopped, Text};

pub trait Operand {
    type Read;

    /// # Safety
    /// `bits` must be a value of this type, which stays alive while the result is used.
    unsafe fn read(bits: u64) -> Self::Read;
}

/// A Rust value that can be a result of the type `T`.
pub trait Outcome<T> {
    /// The caller gets a count on the value.
    fn write(self, cx: &mut Context) -> Result<u64, Stopped>;
}

/// A value that a built-in has made on the heap itself, with a count for the caller.
pub struct Made(pub u64);

impl<T> Outcome<T> for Made {
    fn write(self, _: &mut Context) -> Result<u64, Stopped> {
        Ok(self.0)
    }
}

/// For the parts of a cell. It is not known for `Item` and `Any`.
const fn is_counted<T: Declared>() -> bool {
    assert!(!matches!(T::SLOT, Slot::Item | Slot::Any | Slot::Bits));
    !matches!(T::SLOT, Slot::Int | Slot::Word | Slot::Float | Slot::Char | Slot::Bool | Slot::Unit | Slot::Ordering)
}

macro_rules! operands {
    ($($ty:ty => $read:ty: |$bits:ident| $body:expr;)*) => {$(
        impl Operand for $ty {
            type Read = $read;

            #[inline(always)]
            unsafe fn read($bits: u64) -> $read {
                #[allow(unused_unsafe)]
                // SAFETY: the caller says that the bits are of this type.
                unsafe { $body }
            }
        }
    )*};
}

operands! {
    lang::Int => i64: |bits| bits as i64;
    lang::Count => usize: |bits| (bits as i64).max(0) as usize;
    lang::Word => u64: |bits| bits;
    lang::Float => f64: |bits| f64::from_bits(bits);
    lang::Bool => bool: |bits| bits != 0;
    lang::Char => char: |bits| char::from_u32(bits as u32).unwrap_or_default();
    lang::String => &'static str: |bits| Text::from_bits(bits).as_str();
    lang::Ref<lang::String> => Text: |bits| Text::from_bits(bits);
    lang::Own<lang::String> => Text: |bits| Text::from_bits(bits);
    lang::Bytes => &'static [u8]: |bits| items(Array::from_bits(bits));
    lang::Array<lang::Bool> => &'static [bool]: |bits| items(Array::from_bits(bits));
    lang::Array<lang::Int> => &'static [u64]: |bits| items(Array::from_bits(bits));
    lang::Own<lang::Array<lang::Int>> => Array: |bits| Array::from_bits(bits);
    lang::Items => Array: |bits| Array::from_bits(bits);
    lang::Own<lang::Items> => Array: |bits| Array::from_bits(bits);
    lang::Resource => Resource: |bits| Resource::from_bits(bits);
    lang::Address => Object: |bits| Object::from_bits(bits);
    lang::Function => Object: |bits| Object::from_bits(bits);
    lang::Own<lang::Function> => Object: |bits| Object::from_bits(bits);
    lang::Own<lang::Option<lang::Item>> => Object: |bits| Object::from_bits(bits);
    lang::Item => u64: |bits| bits;
    lang::Own<lang::Item> => u64: |bits| bits;
    lang::Any => u64: |bits| bits;
    ArrayKind => ArrayKind: |bits| [ArrayKind::Words, ArrayKind::Bytes, ArrayKind::Counted][bits as usize];
}

/// # Safety
/// The array must hold values of `T`, and stay alive while the result is used.
#[inline(always)]
pub unsafe fn items<'a, T>(array: Array) -> &'a [T] {
    // SAFETY: it has that many items.
    unsafe { std::slice::from_raw_parts(array.item(0), array.length()) }
}

impl<T: Operand> Operand for lang::Option<T> {
    type Read = Option<T::Read>;

    unsafe fn read(bits: u64) -> Self::Read {
        // SAFETY: an option that is a cell holds one value.
        unsafe { Object::from_value(bits).map(|cell| T::read(*cell.slot(0))) }
    }
}

/// The items of a list that is an operand.
pub struct ListItems<T>(u64, PhantomData<T>);

impl<T: Operand + Declared> Operand for lang::List<T> {
    type Read = ListItems<T>;

    unsafe fn read(bits: u64) -> Self::Read {
        ListItems(bits, PhantomData)
    }
}

impl<T: Operand + Declared> Iterator for ListItems<T> {
    type Item = T::Read;

    fn next(&mut self) -> Option<T::Read> {
        // SAFETY: only `read` makes one, from a live list, which is `Nil` or a cell of an item and a list.
        (self.0 != NIL).then(|| unsafe {
            let [item, rest] = fields(self.0, [const { is_counted::<T>() }, true]);
            self.0 = rest;
            T::read(item)
        })
    }
}

macro_rules! outcomes {
    ($($ty:ty: $($rust:ty),* => |$value:pat_param, $cx:pat_param| $body:expr;)*) => {$($(
        impl Outcome<$ty> for $rust {
            #[inline(always)]
            fn write(self, $cx: &mut Context) -> Result<u64, Stopped> {
                let $value = self;
                Ok($body)
            }
        }
    )*)*};
}

outcomes! {
    lang::Int: i64 => |value, _| value as u64;
    lang::Word: u64 => |value, _| value;
    lang::Float: f64 => |value, _| value.to_bits();
    lang::Bool: bool => |value, _| value.into();
    lang::Char: char => |value, _| value.into();
    lang::Unit: () => |(), _| 0;
    lang::Ordering: std::cmp::Ordering => |value, _| (value as i64 + 1) as u64;
    lang::String: Text => |text, _| text.object().bits();
    lang::String: &str, String, Cow<'_, str> => |text, cx| cx.new_text(text.as_ref())?.object().bits();
    lang::Bytes: &[u8], Vec<u8> => |bytes, cx| cx.new_bytes(bytes.as_ref())?.object().bits();
    lang::Items: Array => |array, _| array.object().bits();
    lang::Array<lang::Int>: Array => |array, _| array.object().bits();
    lang::Resource: Resource => |resource, _| resource.object().bits();
    lang::Address: Object => |address, _| address.bits();
    lang::Item: u64 => |value, _| value;
    lang::Any: u64 => |value, _| value;
}

#[inline]
fn wrap<T: Declared>(cx: &mut Context, tag: u16, value: impl Outcome<T>) -> Result<u64, Stopped> {
    let field = value.write(cx)?;
    write_cell(cx, tag, [(const { is_counted::<T>() }, field)])
}

impl<T: Declared, V: Outcome<T>> Outcome<lang::Option<T>> for Option<V> {
    #[inline]
    fn write(self, cx: &mut Context) -> Result<u64, Stopped> {
        self.map_or(Ok(NONE), |value| wrap(cx, SOME, value))
    }
}

impl<T: Declared, E: Declared, V: Outcome<T>, R: Outcome<E>> Outcome<lang::Result<T, E>> for Result<V, R> {
    #[inline]
    fn write(self, cx: &mut Context) -> Result<u64, Stopped> {
        match self {
            Ok(value) => wrap(cx, OK, value),
            Err(reason) => wrap(cx, ERR, reason),
        }
    }
}

impl<T: Declared, V: Outcome<T>> Outcome<lang::List<T>> for Vec<V> {
    fn write(self, cx: &mut Context) -> Result<u64, Stopped> {
        cx.work(self.len().saturating_mul(8))?;
        self.into_iter().try_rfold(NIL, |rest, item| {
            let item = item.write(cx)?;
            write_cell(cx, CONS, [(const { is_counted::<T>() }, item), (true, rest)])
        })
    }
}

/// Makes a list of counted items from the front, so that nothing is held outside the heap meanwhile.
#[derive(Default)]
pub struct ListBuilder {
    first: u64,
    last: Option<Object>,
}

impl ListBuilder {
    /// Takes over the count on the item.
    #[inline(always)]
    pub fn push(&mut self, cx: &mut Context, item: u64) -> Result<(), Stopped> {
        let cell = write_cell(cx, CONS, [(true, item), (true, NIL)])?;
        // SAFETY: only the builder holds these cells, each of which has its tail in the second slot.
        unsafe {
            *self.last.map_or(&raw mut self.first, |last| last.slot(1)) = cell;
            self.last = Some(Object::from_bits(cell));
        }
        cx.work(size_of::<[u64; 8]>())
    }

    pub fn finish(self) -> Made {
        Made(self.first)
    }

    pub fn discard(self, cx: &mut Context) {
        // SAFETY: it is a list, which only the builder holds.
        unsafe { cx.drop_value(self.first) };
    }
}

macro_rules! tuples {
    ($(($($ty:ident $rust:ident $name:ident),*))*) => {$(
        impl<$($ty: Operand + Declared),*> Operand for ($($ty,)*) {
            type Read = ($($ty::Read,)*);

            unsafe fn read(bits: u64) -> Self::Read {
                // SAFETY: a tuple is a cell of its items.
                unsafe {
                    let [$($name),*] = fields(bits, [$(const { is_counted::<$ty>() }),*]);
                    ($($ty::read($name),)*)
                }
            }
        }

        impl<$($ty: Declared, $rust: Outcome<$ty>),*> Outcome<($($ty,)*)> for ($($rust,)*) {
            fn write(self, cx: &mut Context) -> Result<u64, Stopped> {
                let ($($name,)*) = self;
                let fields = [$((const { is_counted::<$ty>() }, $name.write(cx)?)),*];
                write_cell(cx, 0, fields)
            }
        }
    )*};
}

tuples! { (A V a, B W b) (A V a, B W b, C X c) (A V a, B W b, C X c, D Y d) }
