//! `BigInt`, on top of `dashu`.
//!
//! A number that fits in an `Int` is always a `SmallInt` cell, on which `std/bigint.lang` does the common arithmetic
//! itself. Any other is a `LargeInt` cell that holds a resource. An operation whose cost is more than linear pays its fuel,
//! and checks that its result can fit in the heap, before it starts.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_base::{BitTest, Gcd, Sign, UnsignedAbs};
use dashu_int::IBig;
use dashu_int::fast_div::ConstDivisor;

use super::hashing;
use super::values::{Operand, Outcome};
use crate::ir::declared::BigInt;
use crate::runtime::cells::write_cell;
use crate::runtime::memory::Resource;
use crate::runtime::{Context, Object, Stopped};

const SMALL: u16 = 0;
const LARGE: u16 = 1;

impl Operand for BigInt {
    type Read = Cow<'static, IBig>;

    #[inline]
    unsafe fn read(bits: u64) -> Self::Read {
        // SAFETY: it is a cell of one field, and its tag says of which type.
        unsafe {
            let cell = Object::from_bits(bits);
            match cell.tag() {
                SMALL => Cow::Owned(IBig::from(*cell.slot(0) as i64)),
                _ => Cow::Borrowed(Resource::from_bits(*cell.slot(0)).get()),
            }
        }
    }
}

impl Outcome<BigInt> for IBig {
    fn write(self, cx: &mut Context) -> Result<u64, Stopped> {
        if let Ok(small) = i64::try_from(&self) {
            return write_cell(cx, SMALL, [(false, small as u64)]);
        }
        // `dashu` leaves some room for growth.
        let bytes = bytes_of(&self) + bytes_of(&self) / 8;
        cx.work(bytes)?;
        let resource = cx.new_resource(self, bytes)?;
        write_cell(cx, LARGE, [(true, resource.object().bits())])
    }
}

fn bytes_of(number: &IBig) -> usize {
    size_of_val(number.as_sign_words().1)
}

/// What a product or quotient of numbers of these sizes costs, in bytes gone through. It grows about as Toom-3 does.
fn product_cost(x: usize, y: usize) -> usize {
    x.max(y).saturating_mul((x.min(y) / 8).isqrt().max(1))
}

/// The scratch space of an operation is a few times its result.
fn prepare(cx: &mut Context, result_bytes: usize, cost: usize) -> Result<(), Stopped> {
    cx.check_room(result_bytes.saturating_mul(2))?;
    cx.work(cost)
}

pub fn add(cx: &mut Context, x: &IBig, y: &IBig) -> IBig {
    cx.owe(bytes_of(x).min(bytes_of(y)));
    x + y
}

pub fn subtract(cx: &mut Context, x: &IBig, y: &IBig) -> IBig {
    cx.owe(bytes_of(x).min(bytes_of(y)));
    x - y
}

pub fn multiply(cx: &mut Context, x: &IBig, y: &IBig) -> Result<IBig, Stopped> {
    prepare(cx, bytes_of(x) + bytes_of(y), product_cost(bytes_of(x), bytes_of(y))).map(|()| x * y)
}

fn prepare_to_divide(cx: &mut Context, x: &IBig, y: &IBig) -> Result<(), Stopped> {
    if y.is_zero() {
        return Err(cx.divided_by_zero());
    }
    cx.work(product_cost(bytes_of(x).saturating_sub(bytes_of(y)), bytes_of(y)))
}

pub fn divide(cx: &mut Context, x: &IBig, y: &IBig) -> Result<IBig, Stopped> {
    prepare_to_divide(cx, x, y)?;
    Ok(short_quotient(x, y).unwrap_or_else(|| x / y))
}

/// A short quotient of long numbers nearly always follows from their leading words. If those are `a` and `b`, it lies
/// between `a / (b + 1)` and `(a + 1) / b`.
fn short_quotient(x: &IBig, y: &IBig) -> Option<IBig> {
    const LEADING_WORDS: usize = 4;
    let ((x_sign, x), (y_sign, y)) = (x.as_sign_words(), y.as_sign_words());
    let skipped = y.len().checked_sub(LEADING_WORDS).filter(|&skipped| skipped > 8 * LEADING_WORDS)?;
    let leading = |words: &[_]| Some(IBig::from_sign_words(Sign::Positive, words.get(skipped..)?));
    let (a, b) = (x.len() <= y.len() + 1).then(|| leading(x).zip(leading(y)))??;
    let lowest = &a / (&b + IBig::ONE);
    (lowest == (a + IBig::ONE) / b).then(|| if x_sign == y_sign { lowest } else { -lowest })
}

pub fn remainder(cx: &mut Context, x: &IBig, y: &IBig) -> Result<IBig, Stopped> {
    prepare_to_divide(cx, x, y).map(|()| x % y)
}

pub fn compare(cx: &mut Context, x: &IBig, y: &IBig) -> Ordering {
    cx.owe(bytes_of(x).min(bytes_of(y)));
    x.cmp(y)
}

pub fn hash(cx: &mut Context, x: &IBig, state: u64) -> u64 {
    cx.owe(bytes_of(x));
    hashing::bytes(&x.to_le_bytes(), state)
}

pub fn gcd(cx: &mut Context, x: &IBig, y: &IBig) -> Result<IBig, Stopped> {
    cx.work(bytes_of(x).saturating_mul(bytes_of(y) / 8).saturating_add(bytes_of(x)))?;
    // `dashu` refuses two zeros.
    Ok(if x.is_zero() { y.unsigned_abs() } else { x.gcd(y) }.into())
}

fn negative_power(cx: &mut Context, power: impl std::fmt::Display) -> Stopped {
    cx.crash(format!("cannot raise a BigInt to the negative power {power}"))
}

pub fn pow(cx: &mut Context, x: &IBig, power: i64) -> Result<IBig, Stopped> {
    let power = usize::try_from(power).map_err(|_| negative_power(cx, power))?;
    let bits = x.unsigned_abs().bit_len();
    if bits <= 1 {
        // The powers of 0, 1 and -1 repeat.
        return Ok(x.pow(power.min(2 + power % 2)));
    }
    let bytes = bits.saturating_mul(power) / 8;
    prepare(cx, bytes, product_cost(bytes, bytes)).map(|()| x.pow(power))
}

pub fn mod_pow(cx: &mut Context, x: &IBig, power: &IBig, modulus: &IBig) -> Result<IBig, Stopped> {
    let power = power.as_ubig().ok_or_else(|| negative_power(cx, power))?;
    prepare_to_divide(cx, x, modulus)?;
    cx.work(product_cost(bytes_of(modulus), bytes_of(modulus)).saturating_mul(power.bit_len()))?;
    let magnitude = modulus.unsigned_abs();
    if magnitude.is_one() {
        return Ok(IBig::ZERO);
    }
    let residue = IBig::from(ConstDivisor::new(magnitude).reduce(x.clone()).pow(power).residue());
    Ok(if modulus.sign() == Sign::Negative && !residue.is_zero() { residue + modulus } else { residue })
}

pub fn checked_shift(cx: &mut Context, bits: i64) -> Result<usize, Stopped> {
    usize::try_from(bits).map_err(|_| cx.crash(format!("cannot shift a BigInt by the negative count {bits}")))
}

pub fn shift_left(cx: &mut Context, x: &IBig, bits: i64) -> Result<IBig, Stopped> {
    let bits = checked_shift(cx, bits)?;
    if x.is_zero() { Ok(IBig::ZERO) } else { cx.check_room(bytes_of(x) + bits / 8).map(|()| x << bits) }
}

pub fn show(cx: &mut Context, x: &IBig) -> Result<String, Stopped> {
    prepare(cx, bytes_of(x), product_cost(bytes_of(x), bytes_of(x))).map(|()| x.to_string())
}

/// An optional sign and decimal digits. `dashu` would also take underscores.
pub fn parse(cx: &mut Context, text: &str) -> Result<Option<IBig>, Stopped> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    cx.work(text.len())?;
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(None);
    }
    cx.work(product_cost(digits.len() / 2, digits.len() / 2))?;
    Ok(text.parse().ok())
}
