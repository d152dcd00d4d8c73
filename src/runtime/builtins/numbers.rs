//! Numbers as text.

use crate::runtime::{Context, Stopped, Text};

pub fn append_integer(cx: &mut Context, text: Text, value: impl itoa::Integer) -> Result<Text, Stopped> {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value);
    cx.append_counted(text, digits, digits.len())
}

pub fn to_fixed(cx: &mut Context, value: f64, digits: usize) -> Result<Text, Stopped> {
    // No double has more digits than this after its point, and the formatter takes no more than 65,535.
    const EXACT_DIGITS: usize = 1100;
    if !value.is_finite() {
        return cx.new_text(&format!("{value:?}"));
    }
    let exact = format!("{value:.*}", digits.min(EXACT_DIGITS));
    let zeros = digits.saturating_sub(EXACT_DIGITS);
    let text = cx.empty_text(exact.len() + zeros, true)?;
    (0..zeros).try_fold(cx.append(text, &exact)?, |text, _| cx.append(text, "0"))
}
