//! A `json.Value` to text. This does not recurse, since a program can make a value of any depth.

use std::fmt::Write;

use super::value::{Table, Value, View};
use crate::ir::declared::{BigInt, JsonValue};
use crate::runtime::builtins::values::{ListItems, Operand};
use crate::runtime::builtins::{big, numbers};
use crate::runtime::{Context, Stopped, Text};

/// The text moves to the heap in pieces of about this size, and is paid for there.
const PIECE_BYTES: usize = 16 << 10;

/// What is left of an array or object that has been opened.
enum Open {
    Array(ListItems<JsonValue>),
    Object(Table, usize),
}

pub fn print(cx: &mut Context, value: Value, is_pretty: bool) -> Result<Text, Stopped> {
    let (mut text, mut out, mut open) = (cx.empty_text(0, true)?, String::with_capacity(256), Vec::new());
    let new_line = |out: &mut String, depth: usize| {
        if is_pretty {
            out.push('\n');
            (0..depth).for_each(|_| out.push_str("  "));
        }
    };
    let mut is_first = start(cx, value, &mut out, &mut open)?;
    while let Some(innermost) = open.last_mut() {
        let (next, closing) = match innermost {
            Open::Array(items) => (items.next().map(|item| (None, item)), ']'),
            Open::Object(table, position) => {
                let entry = table.entry_from(*position).inspect(|&(_, _, after)| *position = after);
                (entry.map(|(key, item, _)| (Some(key), item)), '}')
            }
        };
        if let Some((key, item)) = next {
            if !is_first {
                out.push(',');
            }
            new_line(&mut out, open.len());
            if let Some(key) = key {
                quote(key, &mut out);
                out.push_str(if is_pretty { ": " } else { ":" });
            }
            is_first = start(cx, item, &mut out, &mut open)?;
        } else {
            open.pop();
            if !std::mem::take(&mut is_first) {
                new_line(&mut out, open.len());
            }
            out.push(closing);
        }
        if out.len() >= PIECE_BYTES {
            cx.work(out.len() * 4)?;
            text = cx.append(text, &out)?;
            out.clear();
        }
    }
    cx.append(text, &out)
}

/// Writes a value, or only its opening bracket, and says which.
#[inline(always)]
fn start(cx: &mut Context, value: Value, out: &mut String, open: &mut Vec<Open>) -> Result<bool, Stopped> {
    let depth = open.len();
    match value.view() {
        View::Bool(truth) => out.push_str(if truth { "true" } else { "false" }),
        View::Int(number) => out.push_str(itoa::Buffer::new().format(number)),
        // SAFETY: it is a `BigInt`.
        View::Big(number) => out.push_str(&big::show(cx, &*unsafe { BigInt::read(number.bits()) })?),
        View::Float(number) if number.is_finite() => numbers::show_float(number, |shown| out.push_str(shown)),
        View::Null | View::Float(_) => out.push_str("null"),
        View::String(text) => quote(text.as_str(), out),
        View::Array(items) => {
            out.push('[');
            open.push(Open::Array(items));
        }
        View::Object(table) => {
            out.push('{');
            open.push(Open::Object(table, 0));
        }
    }
    Ok(open.len() > depth)
}

/// The offset of the first quote, backslash or control character, which a JSON string cannot hold as it is.
#[inline(always)]
pub fn find_special(text: &str) -> Option<usize> {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let (words, rest) = text.as_bytes().as_chunks::<8>();
    for (index, &bytes) in words.iter().enumerate() {
        // This sets the top bit of the first byte that is below `limit`, and of none before it.
        let below = |word: u64, limit: u64| word.wrapping_sub(limit * EACH_BYTE) & !word & EACH_BYTE << 7;
        let word = u64::from_le_bytes(bytes);
        let equal = |byte: u8| below(word ^ (u64::from(byte) * EACH_BYTE), 1);
        let found = below(word, 0x20) | equal(b'"') | equal(b'\\');
        if found != 0 {
            return Some(8 * index + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|byte| matches!(byte, b'"' | b'\\' | 0..0x20)).map(|offset| 8 * words.len() + offset)
}

#[inline]
pub fn quote(mut text: &str, out: &mut String) {
    out.push('"');
    while let Some(position) = find_special(text) {
        out.push_str(&text[..position]);
        let byte = text.as_bytes()[position];
        match b"\"\\\x08\x0c\n\r\t".iter().position(|&short| short == byte) {
            Some(index) => out.extend(['\\', br#""\bfnrt"#[index].into()]),
            None => _ = write!(out, "\\u{byte:04x}"),
        }
        text = &text[position + 1..];
    }
    out.push_str(text);
    out.push('"');
}
