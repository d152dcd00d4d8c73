//! Rust's values on the heap and back, for a program that embeds the language.

use crate::bytecode::ArrayKind;
use crate::ir::PreludeType;
use crate::runtime::cells::{CONS, ERR, NIL, NONE, OK, SOME, fields, write_cell};
use crate::runtime::{Array as HeapArray, Context, Object, Stopped, Text};

/// A Rust type that crosses to and from a script. Values are copied as they cross.
///
/// | Rust | lang |
/// |---|---|
/// | `i64`; and `i8`, `i16`, `i32`, `isize`, `u8`, `u16`, `u32`, `usize`, which crash on a number that does not fit | `Int` |
/// | `u64` | `Word` |
/// | `f64` | `Float` |
/// | `bool`, `char`, `String`, `()` | `Bool`, `Char`, `String`, `Unit` |
/// | tuples of 2 to 8 | tuples |
/// | `Vec<T>`, [`Array<T>`] | `List[T]`, `Array[T]` |
/// | `Option<T>`, `Result<T, E>` | `Option[T]`, `Result[T, E]` |
///
/// No other crate can implement it.
pub trait Value: Crossing + 'static {}

impl<T: Crossing + 'static> Value for T {}

/// The items of a lang `Array`. A plain `Vec` is a `List`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Array<T>(pub Vec<T>);

pub trait Crossing: Sized {
    /// How an array would hold it, which also says whether it is counted.
    #[doc(hidden)]
    const KIND: ArrayKind;

    #[doc(hidden)]
    fn lang_type() -> PreludeType;

    /// The caller gets a count on the result. A failure may leave garbage for the sweep.
    #[doc(hidden)]
    fn write(&self, cx: &mut Context) -> Result<u64, Stopped>;

    /// # Safety
    /// `bits` must be a live value of `lang_type`.
    #[doc(hidden)]
    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped>;
}

pub(super) const fn is_counted<T: Crossing>() -> bool {
    matches!(T::KIND, ArrayKind::Counted)
}

/// A value that is small on the heap, by sharing its parts, can be vast as a copy. So copies have a budget too.
pub struct Reader<'a> {
    cx: &'a mut Context,
    copied: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(cx: &'a mut Context) -> Self {
        Self { copied: 0, cx }
    }

    #[inline]
    fn take_room(&mut self, bytes: usize) -> Result<(), Stopped> {
        self.copied = self.copied.saturating_add(bytes);
        self.cx.heap.pool.budget.could_hold(self.copied).map_err(|shortage| self.cx.exhausted(shortage.into()))?;
        self.cx.work(bytes)
    }

    /// # Safety
    /// There must be `count` items, each a live value of `T`'s type.
    unsafe fn items<T: Crossing>(&mut self, count: usize, items: impl Iterator<Item = u64>) -> Result<Vec<T>, Stopped> {
        self.take_room(count.saturating_mul(size_of::<T>().max(8)))?;
        let mut read = Vec::with_capacity(count);
        for item in items {
            // SAFETY: the caller says what it is.
            read.push(unsafe { T::read(item, self) }?);
        }
        Ok(read)
    }
}

macro_rules! scalars {
    ($($ty:ty, $name:literal, $kind:ident: |$value:pat_param| $to_bits:expr, |$bits:pat_param| $from_bits:expr;)*) => {$(
        impl Crossing for $ty {
            const KIND: ArrayKind = ArrayKind::$kind;

            fn lang_type() -> PreludeType {
                PreludeType::new($name, [])
            }

            #[inline]
            fn write(&self, _: &mut Context) -> Result<u64, Stopped> {
                let $value = *self;
                Ok($to_bits)
            }

            #[inline]
            unsafe fn read($bits: u64, _: &mut Reader) -> Result<Self, Stopped> {
                Ok($from_bits)
            }
        }
    )*};
}

scalars! {
    i64, "Int", Words: |value| value as u64, |bits| bits as i64;
    u64, "Word", Words: |value| value, |bits| bits;
    f64, "Float", Words: |value| value.to_bits(), |bits| f64::from_bits(bits);
    char, "Char", Words: |value| value.into(), |bits| char::from_u32(bits as u32).unwrap_or_default();
    bool, "Bool", Bytes: |value| value.into(), |bits| bits != 0;
    (), "Unit", Bytes: |()| 0, |_| ();
}

macro_rules! other_integers {
    ($($ty:ty),*) => {$(
        impl Crossing for $ty {
            const KIND: ArrayKind = ArrayKind::Words;

            fn lang_type() -> PreludeType {
                i64::lang_type()
            }

            #[inline]
            fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
                convert::<_, i64>(*self, cx, "an `Int`").map(|value| value as u64)
            }

            #[inline]
            unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
                convert(bits as i64, reader.cx, concat!("the host's `", stringify!($ty), "`"))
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
    const KIND: ArrayKind = ArrayKind::Counted;

    fn lang_type() -> PreludeType {
        PreludeType::new("String", [])
    }

    fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
        write_text(self, cx)
    }

    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
        // SAFETY: it is a string.
        let text = unsafe { Text::from_bits(bits) }.as_str();
        reader.take_room(text.len()).map(|()| text.into())
    }
}

pub(super) fn write_text(text: &str, cx: &mut Context) -> Result<u64, Stopped> {
    cx.new_text(text).map(|text| text.object().bits())
}

#[inline]
fn wrap<T: Crossing>(cx: &mut Context, tag: u16, value: &T) -> Result<u64, Stopped> {
    let field = value.write(cx)?;
    write_cell(cx, tag, [(is_counted::<T>(), field)])
}

impl<T: Crossing> Crossing for Option<T> {
    const KIND: ArrayKind = ArrayKind::Counted;

    fn lang_type() -> PreludeType {
        PreludeType::new("Option", [T::lang_type()])
    }

    fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
        self.as_ref().map_or(Ok(NONE), |value| wrap(cx, SOME, value))
    }

    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
        // SAFETY: an option that is a cell holds one value.
        unsafe { Object::from_value(bits).map(|cell| T::read(*cell.slot(0), reader)).transpose() }
    }
}

impl<T: Crossing, E: Crossing> Crossing for Result<T, E> {
    const KIND: ArrayKind = ArrayKind::Counted;

    fn lang_type() -> PreludeType {
        PreludeType::new("Result", [T::lang_type(), E::lang_type()])
    }

    fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
        match self {
            Ok(value) => wrap(cx, OK, value),
            Err(reason) => wrap(cx, ERR, reason),
        }
    }

    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
        // SAFETY: a result is a cell of one value, and its tag says of which type.
        unsafe {
            let cell = Object::from_bits(bits);
            let held = *cell.slot(0);
            if cell.tag() == OK { T::read(held, reader).map(Ok) } else { E::read(held, reader).map(Err) }
        }
    }
}

impl<T: Crossing> Crossing for Vec<T> {
    const KIND: ArrayKind = ArrayKind::Counted;

    fn lang_type() -> PreludeType {
        PreludeType::new("List", [T::lang_type()])
    }

    fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
        write_list(self, cx)
    }

    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
        // SAFETY: a list is `Nil`, or a cell of an item and a list.
        unsafe {
            let link = |list| (list != NIL).then(|| fields(list, [is_counted::<T>(), true]));
            let items = || std::iter::successors(link(bits), |&[_, rest]| link(rest)).map(|[item, _]| item);
            reader.items(items().count(), items())
        }
    }
}

pub(super) fn write_list<T: Crossing>(items: &[T], cx: &mut Context) -> Result<u64, Stopped> {
    cx.work(items.len().saturating_mul(8))?;
    items.iter().try_rfold(NIL, |rest, item| {
        let item = item.write(cx)?;
        write_cell(cx, CONS, [(is_counted::<T>(), item), (true, rest)])
    })
}

impl<T: Crossing> Crossing for Array<T> {
    const KIND: ArrayKind = ArrayKind::Counted;

    fn lang_type() -> PreludeType {
        PreludeType::new("Array", [T::lang_type()])
    }

    fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
        write_array(&self.0, cx)
    }

    unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
        // SAFETY: it is an array of `T`'s kind, and each position is within its length.
        unsafe {
            let array = HeapArray::from_bits(bits);
            let item = |at| if T::KIND == ArrayKind::Bytes { (*array.item::<u8>(at)).into() } else { *array.item(at) };
            reader.items(array.length(), (0..array.length()).map(item)).map(Array)
        }
    }
}

pub(super) fn write_array<T: Crossing>(items: &[T], cx: &mut Context) -> Result<u64, Stopped> {
    let array = cx.empty_array(T::KIND, items.len())?;
    for (at, item) in items.iter().enumerate() {
        let bits = item.write(cx)?;
        // SAFETY: the array is new, and has room for all of them.
        unsafe {
            if T::KIND == ArrayKind::Bytes {
                *array.item(at) = bits as u8
            } else {
                *array.item(at) = bits
            }
            array.set_length(at + 1);
        }
    }
    Ok(array.object().bits())
}

macro_rules! tuple {
    () => {};
    ($only:ident $name:ident $passed:ident) => {};
    ($($ty:ident $name:ident $passed:ident),*) => {
        impl<$($ty: Crossing),*> Crossing for ($($ty,)*) {
            const KIND: ArrayKind = ArrayKind::Counted;

            fn lang_type() -> PreludeType {
                PreludeType::new("", [$($ty::lang_type()),*])
            }

            fn write(&self, cx: &mut Context) -> Result<u64, Stopped> {
                let ($($name,)*) = self;
                let fields = [$((is_counted::<$ty>(), $name.write(cx)?)),*];
                write_cell(cx, 0, fields)
            }

            unsafe fn read(bits: u64, reader: &mut Reader) -> Result<Self, Stopped> {
                // SAFETY: a tuple is a cell of its items.
                unsafe {
                    let [$($name),*] = fields(bits, [$(is_counted::<$ty>()),*]);
                    Ok(($($ty::read($name, reader)?,)*))
                }
            }
        }
    };
}

/// Calls a macro with a type, a name and a second type for each of no parameters, of one, and so on.
macro_rules! for_each_arity {
    ($with:ident) => {
        $with!();
        $with!(A a PA);
        $with!(A a PA, B b PB);
        $with!(A a PA, B b PB, C c PC);
        $with!(A a PA, B b PB, C c PC, D d PD);
        $with!(A a PA, B b PB, C c PC, D d PD, E e PE);
        $with!(A a PA, B b PB, C c PC, D d PD, E e PE, F f PF);
        $with!(A a PA, B b PB, C c PC, D d PD, E e PE, F f PF, G g PG);
        $with!(A a PA, B b PB, C c PC, D d PD, E e PE, F f PF, G g PG, H h PH);
    };
}
pub(crate) use for_each_arity;

for_each_arity!(tuple);
