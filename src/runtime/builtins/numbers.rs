//! Numbers as text.

use crate::runtime::{Context, Stopped, Text};

pub fn append_integer(cx: &mut Context, text: Text, value: impl itoa::Integer) -> Result<Text, Stopped> {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value);
    cx.append_counted(text, digits, digits.len())
}

/// Gives `take` the float as `show` writes it.
#[inline]
pub fn show_float<T>(value: f64, take: impl FnOnce(&str) -> T) -> T {
    // `zmij` is several times faster, but writes exponents in another way. With up to 15 digits, only one text is shortest.
    let mut buffer = zmij::Buffer::new();
    let quick = (1e-4..1e15).contains(&value.abs()).then(|| buffer.format_finite(value));
    match quick.filter(|text| text.len() <= 16) {
        Some(text) => take(text),
        None => take(&format!("{value:?}")),
    }
}

pub fn checked_radix(cx: &mut Context, radix: i64) -> Result<u32, Stopped> {
    match radix {
        2..=36 => Ok(radix as u32),
        _ => Err(cx.crash(format!("the radix {radix} is not from 2 to 36"))),
    }
}

pub fn to_radix(cx: &mut Context, value: i64, radix: i64) -> Result<String, Stopped> {
    let radix = checked_radix(cx, radix)?;
    let next = |rest: &u64| Some(rest / u64::from(radix)).filter(|&rest| rest > 0);
    let digit = |rest| char::from_digit((rest % u64::from(radix)) as u32, radix);
    let mut backwards: Vec<char> = std::iter::successors(Some(value.unsigned_abs()), next).filter_map(digit).collect();
    backwards.extend((value < 0).then_some('-'));
    Ok(backwards.iter().rev().collect())
}

pub fn to_fixed(cx: &mut Context, value: f64, digits: usize) -> Result<Text, Stopped> {
    // No double has more digits than this after its point, and the formatter takes no more than 65,535.
    const EXACT_DIGITS: usize = 1100;
    if !value.is_finite() {
        return cx.new_text(&format!("{value:?}"));
    }
    let exact = format!("{value:.*}", digits.min(EXACT_DIGITS));
    // Working out a digit takes longer the more of them there are.
    cx.work(exact.len() * 16)?;
    let zeros = digits.saturating_sub(EXACT_DIGITS);
    let text = cx.empty_text(exact.len() + zeros, true)?;
    cx.work(zeros * 8)?;
    (0..zeros).try_fold(cx.append(text, &exact)?, |text, _| cx.append(text, "0"))
}
