//! Rust's values on the heap and back, for a program that embeds the language.

use serde::{Deserialize, Serialize};

use super::marshal::{Marshal, array_items, list_items};
use crate::bytecode::ArrayKind;
use crate::ir::{HostType, HostTypes, Place};
use crate::runtime::cells::{CONS, ERR, NIL, NONE, OK, SOME, fields, write_cell};
use crate::runtime::{Context, Object, Stopped, Text};

/// A Rust type that crosses to and from a script.
///
/// | Rust | lang |
/// |---|---|
/// | `i64`; and `i8`, `i16`, `i32`, `isize`, `u8`, `u16`, `u32`, `usize`, which crash on a number that does not fit | `Int` |
/// | `u64` | `Word` |
/// | `f64`, `f32` | `Float` |
/// | `bool`, `char`, `String`, `()` | `Bool`, `Char`, `String`, `Unit` |
/// | tuples of 2 to 8 | tuples |
/// | `Vec<T>`, [`Array<T>`], [`Bytes`](crate::Bytes) | `List[T]`, `Array[T]`, `Bytes` |
/// | `Option<T>`, `Result<T, E>` | `Option[T]`, `Result[T, E]` |
/// | `BTreeMap<K, V>` or `HashMap<K, V>`; `BTreeSet<T>` or `HashSet<T>` | `Map[K, V]` or `HashMap[K, V]`; `Set[T]` or `HashSet[T]` |
/// | a struct or an enum that implements [`Data`](crate::Data) | a `data` with the same constructors and fields |
/// | [`Handle`](crate::Handle), [`Callback<S>`](crate::Callback) | any type; a function |
/// | [`Object<T>`](crate::Object) | the type that `T` is registered as |
///
/// The last two rows are references, and all else is copied as it crosses. No other crate can implement this trait,
/// except through `Data`.
pub trait Value: Crossing + 'static {}

impl<T: Crossing + 'static> Value for T {}

/// The items of a lang `Array`. A plain `Vec` is a `List`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Array<T>(pub Vec<T>);

pub trait Crossing: Sized {
    /// How an array would hold it, which also says whether it is counted. None if that depends on the lang type.
    #[doc(hidden)]
    const KIND: Option<ArrayKind>;

    #[doc(hidden)]
    fn lang_type(types: &mut HostTypes) -> HostType;

    /// The caller gets a count on the result.
    ///
    /// # Safety
    /// The place must be one that `lang_type` has been fitted to.
    #[doc(hidden)]
    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped>;

    /// # Safety
    /// The same, and `bits` must be a live value of that place's type.
    #[doc(hidden)]
    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped>;
}

pub(super) const COUNTED: Option<ArrayKind> = Some(ArrayKind::Counted);

#[inline(always)]
fn kind_of<T: Crossing>(m: &Marshal, at: &Place) -> ArrayKind {
    T::KIND.unwrap_or_else(|| m.plan.node(at.ty).item_kind)
}

#[inline(always)]
pub(super) fn is_counted<T: Crossing>(m: &Marshal, at: &Place) -> bool {
    kind_of::<T>(m, at) == ArrayKind::Counted
}

/// # Safety
/// Each item must be a live value of the place's type, which `T` has been fitted to.
pub(super) unsafe fn read_all<T: Crossing>(
    items: impl Iterator<Item = u64> + Clone,
    m: &mut Marshal,
    at: &Place,
) -> Result<Vec<T>, Stopped> {
    let count = items.clone().count();
    m.take_room(count.saturating_mul(size_of::<T>().max(8)))?;
    let mut read = Vec::with_capacity(count);
    for item in items {
        // SAFETY: the promise is the same.
        read.push(unsafe { T::read(item, m, at) }?);
    }
    Ok(read)
}

macro_rules! scalars {
    ($($ty:ty, $name:literal, $kind:ident: |$value:pat_param| $to_bits:expr, |$bits:pat_param| $from_bits:expr;)*) => {$(
        impl Crossing for $ty {
            const KIND: Option<ArrayKind> = Some(ArrayKind::$kind);

            fn lang_type(_: &mut HostTypes) -> HostType {
                HostType::Prelude(&[$name], Vec::new())
            }

            #[inline]
            unsafe fn write(&self, _: &mut Marshal, _: &Place) -> Result<u64, Stopped> {
                let $value = *self;
                Ok($to_bits)
            }

            #[inline]
            unsafe fn read($bits: u64, _: &mut Marshal, _: &Place) -> Result<Self, Stopped> {
                Ok($from_bits)
            }
        }
    )*};
}

scalars! {
    i64, "Int", Words: |value| value as u64, |bits| bits as i64;
    u64, "Word", Words: |value| value, |bits| bits;
    f64, "Float", Words: |value| value.to_bits(), |bits| f64::from_bits(bits);
    f32, "Float", Words: |value| f64::from(value).to_bits(), |bits| f64::from_bits(bits) as f32;
    char, "Char", Words: |value| value.into(), |bits| char::from_u32(bits as u32).unwrap_or_default();
    bool, "Bool", Bytes: |value| value.into(), |bits| bits != 0;
    (), "Unit", Bytes: |()| 0, |_| ();
}

macro_rules! other_integers {
    ($($ty:ty),*) => {$(
        impl Crossing for $ty {
            const KIND: Option<ArrayKind> = i64::KIND;

            fn lang_type(types: &mut HostTypes) -> HostType {
                i64::lang_type(types)
            }

            #[inline]
            unsafe fn write(&self, m: &mut Marshal, _: &Place) -> Result<u64, Stopped> {
                convert::<_, i64>(*self, m.cx, "an `Int`").map(|value| value as u64)
            }

            #[inline]
            unsafe fn read(bits: u64, m: &mut Marshal, _: &Place) -> Result<Self, Stopped> {
                convert(bits as i64, m.cx, concat!("the host's `", stringify!($ty), "`"))
            }
        }
    )*};
}

other_integers!(i8, i16, i32, isize, u8, u16, u32, usize);

#[inline]
fn convert<A: Copy + std::fmt::Display, B: TryFrom<A>>(number: A, cx: &mut Context, to: &str) -> Result<B, Stopped> {
    B::try_from(number).map_err(|_| cx.crash(format!("{number} does not fit in {to}")))
}

impl Crossing for String {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(_: &mut HostTypes) -> HostType {
        HostType::Prelude(&["String"], Vec::new())
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        write_text(self, m, at)
    }

    unsafe fn read(bits: u64, m: &mut Marshal, _: &Place) -> Result<Self, Stopped> {
        // SAFETY: it is a string.
        let text = unsafe { Text::from_bits(bits) }.as_str();
        m.take_room(text.len()).map(|()| text.into())
    }
}

pub(super) fn write_text(text: &str, m: &mut Marshal, _: &Place) -> Result<u64, Stopped> {
    m.cx.new_text(text).map(|text| text.object().bits())
}

/// # Safety
/// As for [`Crossing::write`].
#[inline]
unsafe fn wrap<T: Crossing>(tag: u16, value: &T, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
    // SAFETY: the promise is the same.
    let field = (is_counted::<T>(m, at), unsafe { value.write(m, at) }?);
    write_cell(m.cx, tag, [field])
}

impl<T: Crossing> Crossing for Option<T> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Prelude(&["Option"], vec![T::lang_type(types)])
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the place's part has been fitted to `T`.
        self.as_ref().map_or(Ok(NONE), |value| unsafe { wrap(SOME, value, m, at.part(0)) })
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: an option that is a cell holds one value.
        unsafe { Object::from_value(bits).map(|cell| T::read(*cell.slot(0), m, at.part(0))).transpose() }
    }
}

impl<T: Crossing, E: Crossing> Crossing for Result<T, E> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Prelude(&["Result"], vec![T::lang_type(types), E::lang_type(types)])
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the place's parts have been fitted to `T` and `E`.
        unsafe {
            match self {
                Ok(value) => wrap(OK, value, m, at.part(0)),
                Err(reason) => wrap(ERR, reason, m, at.part(1)),
            }
        }
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: a result is a cell of one value, and its tag says of which type.
        unsafe {
            let cell = Object::from_bits(bits);
            let held = *cell.slot(0);
            if cell.tag() == OK { T::read(held, m, at.part(0)).map(Ok) } else { E::read(held, m, at.part(1)).map(Err) }
        }
    }
}

impl<T: Crossing> Crossing for Vec<T> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Prelude(&["List"], vec![T::lang_type(types)])
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the promise is the same.
        unsafe { write_list(self, m, at) }
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: it is a list of `T`'s type.
        unsafe { read_all(list_items(bits, is_counted::<T>(m, at.part(0))), m, at.part(0)) }
    }
}

/// # Safety
/// As for [`Crossing::write`].
pub(super) unsafe fn write_list<T: Crossing>(items: &[T], m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
    m.cx.work(items.len().saturating_mul(8))?;
    let (at, is_counted) = (at.part(0), is_counted::<T>(m, at.part(0)));
    items.iter().try_rfold(NIL, |rest, item| {
        // SAFETY: the place's part has been fitted to `T`.
        let item = unsafe { item.write(m, at) }?;
        write_cell(m.cx, CONS, [(is_counted, item), (true, rest)])
    })
}

impl<T: Crossing> Crossing for Array<T> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Prelude(&["Array"], vec![T::lang_type(types)])
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the promise is the same.
        unsafe { write_array(&self.0, m, at) }
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: it is an array of `T`'s type.
        unsafe { read_all(array_items(bits, kind_of::<T>(m, at.part(0))), m, at.part(0)).map(Array) }
    }
}

/// # Safety
/// As for [`Crossing::write`].
pub(super) unsafe fn write_array<T: Crossing>(items: &[T], m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
    let at = at.part(0);
    // SAFETY: the place's part has been fitted to `T`, and the kind is that of its type.
    unsafe { m.new_array(kind_of::<T>(m, at), items.len(), |m, index| items[index].write(m, at)) }
}

/// The places of a tuple's items, or of a function's parameters.
#[inline(always)]
pub(super) fn parts<const N: usize>(at: &Place) -> [&Place; N] {
    std::array::from_fn(|index| at.part(index))
}

macro_rules! tuple {
    () => {};
    ($only:ident $name:ident $passed:ident $at:ident) => {};
    ($($ty:ident $name:ident $passed:ident $at:ident),*) => {
        impl<$($ty: Crossing),*> Crossing for ($($ty,)*) {
            const KIND: Option<ArrayKind> = COUNTED;

            fn lang_type(types: &mut HostTypes) -> HostType {
                HostType::Tuple(vec![$($ty::lang_type(types)),*])
            }

            unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
                let (($($name,)*), [$($at),*]) = (self, parts(at));
                // SAFETY: each of the place's parts has been fitted to its item.
                let fields = unsafe { [$((is_counted::<$ty>(m, $at), $name.write(m, $at)?)),*] };
                write_cell(m.cx, 0, fields)
            }

            unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
                let [$($at),*] = parts(at);
                // SAFETY: a tuple is a cell of its items.
                unsafe {
                    let [$($name),*] = fields(bits, [$(is_counted::<$ty>(m, $at)),*]);
                    Ok(($($ty::read($name, m, $at)?,)*))
                }
            }
        }
    };
}

/// Calls a macro with a type, a name, a second type and a second name for each of no parameters, of one, and so on.
macro_rules! for_each_arity {
    ($with:ident) => {
        $with!();
        $with!(A a PA at_a);
        $with!(A a PA at_a, B b PB at_b);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c, D d PD at_d);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c, D d PD at_d, E e PE at_e);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c, D d PD at_d, E e PE at_e, F f PF at_f);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c, D d PD at_d, E e PE at_e, F f PF at_f, G g PG at_g);
        $with!(A a PA at_a, B b PB at_b, C c PC at_c, D d PD at_d, E e PE at_e, F f PF at_f, G g PG at_g, H h PH at_h);
    };
}
pub(crate) use for_each_arity;

for_each_arity!(tuple);
