//! The built-in functions, each behind the one C signature through which both tiers call it.

mod hashing;
mod io;
mod numbers;
mod strings;

use std::cmp::Ordering;

use super::{Array, Context, Object, Stopped, Text};
use crate::bytecode::ArrayKind;
use crate::ir::Builtin;

/// A failure leaves the context stopped, and has taken over none of the operands.
pub type BuiltinFn = unsafe extern "C" fn(&mut Context, u64, u64, u64) -> u64;

trait Operand {
    /// # Safety
    /// `bits` must be a live value of this type.
    unsafe fn from_bits(bits: u64) -> Self;
}

trait Outcome {
    fn into_bits(self) -> u64;
}

macro_rules! conversions {
    ($($ty:ty: $(|$bits:ident| $from:expr)?, $(|$value:pat_param| $into:expr)?;)*) => {$(
        conversions!(@from $ty, $($bits, $from)?);
        conversions!(@into $ty, $($value, $into)?);
    )*};
    (@from $ty:ty, $bits:ident, $from:expr) => {
        impl Operand for $ty {
            #[inline(always)]
            unsafe fn from_bits($bits: u64) -> Self {
                #[allow(unused_unsafe)]
                // SAFETY: the caller says that the bits are of this type.
                unsafe { $from }
            }
        }
    };
    (@into $ty:ty, $value:pat_param, $into:expr) => {
        impl Outcome for $ty {
            #[inline(always)]
            fn into_bits(self) -> u64 {
                let $value = self;
                $into
            }
        }
    };
    (@$direction:ident $ty:ty,) => {};
}

conversions! {
    u64: |bits| bits, |value| value;
    i64: |bits| bits as i64, |value| value as u64;
    // A count, where a negative one is read as 0.
    usize: |bits| (bits as i64).max(0) as usize, ;
    f64: |bits| f64::from_bits(bits), |value| value.to_bits();
    bool: |bits| bits != 0, |value| u64::from(value);
    char: |bits| char::from_u32(bits as u32).unwrap_or_default(), |value| u64::from(value);
    Object: |bits| Object::from_bits(bits), |value| value.bits();
    Text: |bits| Text::from_bits(bits), |value| value.object().bits();
    &str: |bits| Text::from_bits(bits).as_str(), ;
    Array: |bits| Array::from_bits(bits), |value| value.object().bits();
    ArrayKind: |bits| [ArrayKind::Words, ArrayKind::Bytes, ArrayKind::Counted][bits as usize], ;
    Ordering: , |value| (value as i64 + 1) as u64;
    (): , |()| 0;
}

impl<T: Outcome> Outcome for Result<T, Stopped> {
    #[inline(always)]
    fn into_bits(self) -> u64 {
        self.map_or(0, T::into_bits)
    }
}

macro_rules! builtins {
    ($context:ident; $($name:ident($($operand:ident: $ty:ty),*) => $body:expr;)*) => {
        pub fn implementation(builtin: Builtin) -> BuiltinFn {
            match builtin {$(
                Builtin::$name => {
                    #[allow(unused_variables, unused_mut, unused_unsafe)]
                    unsafe extern "C" fn run($context: &mut Context, first: u64, second: u64, third: u64) -> u64 {
                        let mut operands = [first, second, third].into_iter();
                        // SAFETY: bytecode passes live values of the types in the built-in's signature.
                        unsafe {
                            $(let $operand = <$ty as Operand>::from_bits(operands.next().unwrap_or(0));)*
                            Outcome::into_bits($body)
                        }
                    }
                    run
                }
            )*}
        }
    };
}

builtins! { cx;
    FloatRem(x: f64, y: f64) => x % y;
    FloatPow(x: f64, y: f64) => x.powf(y);
    FloatAtan2(y: f64, x: f64) => y.atan2(x);
    FloatExp(x: f64) => x.exp();
    FloatLog(x: f64) => x.ln();
    FloatSin(x: f64) => x.sin();
    FloatCos(x: f64) => x.cos();
    FloatTan(x: f64) => x.tan();
    FloatFloor(x: f64) => x.floor();
    FloatCeil(x: f64) => x.ceil();
    FloatRound(x: f64) => x.round();
    FloatCompare(x: f64, y: f64) => x.partial_cmp(&y).unwrap_or_else(|| x.is_nan().cmp(&y.is_nan()));
    FloatToFixed(x: f64, digits: usize) => numbers::to_fixed(cx, x, digits);
    WordToFloat(x: u64) => x as f64;
    WordToHex(x: u64) => cx.new_text(&format!("{x:x}"));

    HashSeed() => hashing::seed(cx);
    FloatHashKey(x: f64) => hashing::float_key(x);
    StringHash(text: &str, state: u64) => hashing::bytes(strings::scanned(cx, text).as_bytes(), state);

    CharIsLetter(c: char) => c.is_alphabetic();
    CharIsSpace(c: char) => c.is_whitespace();
    CharIsUpper(c: char) => c.is_uppercase();
    CharIsLower(c: char) => c.is_lowercase();
    CharToUpper(c: char) => strings::only(c.to_uppercase()).unwrap_or(c);
    CharToLower(c: char) => strings::only(c.to_lowercase()).unwrap_or(c);

    StringAppend(text: Text, part: Text) => strings::append(cx, text, part);
    AppendInt(text: Text, x: i64) => numbers::append_integer(cx, text, x);
    AppendWord(text: Text, x: u64) => numbers::append_integer(cx, text, x);
    AppendFloat(text: Text, x: f64) => cx.append(text, &format!("{x:?}"));
    AppendChar(text: Text, c: char) => cx.append_counted(text, c.encode_utf8(&mut [0; 4]), 1);
    AppendShownChar(text: Text, c: char) => cx.append(text, &strings::quoted(c.encode_utf8(&mut [0; 4]), '\''));
    AppendShownString(text: Text, part: &str) => cx.append(text, &strings::quoted(part, '"'));
    StringEq(left: Text, right: Text) => left.bytes() == right.bytes() && strings::compare(cx, left, right).is_eq();
    StringCompare(left: Text, right: Text) => strings::compare(cx, left, right);
    StringSlice(text: Text, from: usize, to: usize) => strings::slice(cx, text, from, to);
    StringSliceBytes(text: Text, from: usize, to: usize) => strings::slice_bytes(cx, text, from, to);
    StringFind(text: &str, part: &str, from: usize) => strings::find(cx, text, part, from);
    StringFindSpace(text: &str, from: usize, is_space: bool) => strings::find_space(cx, text, from, is_space);
    StringStartsWith(text: &str, part: &str) => text.starts_with(strings::scanned(cx, part));
    StringEndsWith(text: &str, part: &str) => text.ends_with(strings::scanned(cx, part));
    StringTrim(text: Text) => strings::trim(cx, text);
    StringReverse(text: &str) => cx.new_text(&text.chars().rev().collect::<String>());
    StringToUpper(text: &str) => cx.new_text(&text.to_uppercase());
    StringToLower(text: &str) => cx.new_text(&text.to_lowercase());
    StringReplace(text: &str, old: &str, new: &str) => strings::replace(cx, text, old, new);
    StringRepeat(text: Text, times: usize) => strings::repeat(cx, text, times);
    StringIsInt(text: &str) => strings::scanned(cx, text).parse::<i64>().is_ok();
    StringToInt(text: &str) => strings::scanned(cx, text).parse::<i64>().unwrap_or(0);
    StringIsFloat(text: &str) => strings::scanned(cx, text).parse::<f64>().is_ok();
    StringToFloat(text: &str) => strings::scanned(cx, text).parse::<f64>().unwrap_or(0.0);

    ArrayEmpty(capacity: usize, kind: ArrayKind) => cx.empty_array(kind, capacity);
    ArrayFill(length: usize, item: u64, kind: ArrayKind) => cx.filled_array(kind, length, item);
    ArraySlice(array: Array, from: usize, to: usize) => {
        let to = to.min(array.length());
        cx.copy_of(array, from.min(to)..to, to.saturating_sub(from))
    };
    ArrayAppend(array: Array, more: Array) => cx.append_array(array, more);
    ArrayTruncate(array: Array, length: usize) => cx.truncate(array, length);
    ArraySwap(array: Array, first: i64, second: i64) => cx.swap(array, first, second);

    Print(text: &str) => io::print(cx, text, "");
    PrintLine(text: &str) => io::print(cx, text, "\n");
    PrintErrorLine(text: &str) => io::print_error(cx, text);
    Trace(text: &str) => io::print_error(cx, text);
    IoFailed() => cx.io_failed;
    IoArgs() => io::args(cx);
    IoEnv(name: &str) => io::env(cx, name);
    IoReadLine() => io::read_input(cx, true);
    IoReadAll() => io::read_input(cx, false);
    IoReadFile(path: &str) => io::read_file(cx, path);
    IoWriteFile(path: &str, text: &str) => io::write_file(cx, path, text, false);
    IoAppendFile(path: &str, text: &str) => io::write_file(cx, path, text, true);
    IoRemoveFile(path: &str) => io::remove_file(cx, path);
    IoExists(path: &str) => io::exists(cx, path);
    IoListDir(path: &str) => io::list_dir(cx, path);
    IoExit(status: i64) => io::exit(cx, status);
    IoNow() => io::now(cx);
    IoSleep(seconds: f64) => io::sleep(cx, seconds);

    Host(index: usize, args: u64) => cx.call_host(index, &[args]);

    Spawn(state: u64, is_counted: bool) => cx.spawn(state, is_counted);
    Send(address: Object, message: Object) => cx.send(address, message);
    Finish() => cx.finish();
    Watch(address: Object, watcher: Object) => cx.watch(address, watcher);
}
