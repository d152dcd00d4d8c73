//! Searching, slicing and quoting strings.

use std::cmp::Ordering;
use std::fmt::Write;

use crate::runtime::{Context, Stopped, Text};

/// The one character, if there is exactly one.
pub fn only(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
    (characters.len() == 1).then(|| characters.next())?
}

#[inline(always)]
pub fn append(cx: &mut Context, text: Text, part: Text) -> Result<Text, Stopped> {
    if text.bytes() == 0 && !text.object().is_unique() {
        part.object().retain();
        cx.drop(text.object());
        return Ok(part);
    }
    cx.append_counted(text, part.as_str(), part.characters())
}

/// Charges for a pass over the text.
#[inline(always)]
pub fn scanned<'a>(cx: &mut Context, text: &'a str) -> &'a str {
    cx.owe(text.len());
    text
}

#[inline(always)]
pub fn compare(cx: &mut Context, left: Text, right: Text) -> Ordering {
    cx.owe(left.bytes().min(right.bytes()));
    left.compare(right)
}

pub fn trim(cx: &mut Context, text: Text, at_start: bool, at_end: bool) -> Result<Text, Stopped> {
    let whole = text.as_str();
    let start = if at_start { whole.len() - whole.trim_start().len() } else { 0 };
    let end = if at_end { start + whole[start..].trim_end().len() } else { whole.len() };
    cx.work(whole.len() - (end - start))?;
    let characters = whole[..start].chars().count()..text.characters() - whole[end..].chars().count();
    cx.part_of(text, start..end, characters)
}

/// The offset of the first character, from byte `from` on, that is white space or else that is not; or the end.
pub fn find_space(cx: &mut Context, text: &str, from: usize, is_space: bool) -> i64 {
    let rest = text.get(from..).unwrap_or_default();
    let distance = rest.find(|character: char| character.is_whitespace() == is_space).unwrap_or(rest.len());
    cx.owe(distance);
    (text.len() - rest.len() + distance) as i64
}

pub fn quoted(text: &str, quote: char) -> String {
    let mut out = String::from(quote);
    for (offset, character) in text.char_indices() {
        match character {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\0' => out.push_str("\\0"),
            '$' if text[offset..].starts_with("${") => out.push_str("\\$"),
            _ if character == quote || character == '\\' => out.extend(['\\', character]),
            _ if character.is_control() => _ = write!(out, "\\u{{{:x}}}", u32::from(character)),
            _ => out.push(character),
        }
    }
    out.push(quote);
    out
}

/// A text as a message quotes it: cut short if it is long.
pub fn excerpt(text: &str) -> String {
    const MOST_BYTES: usize = 60;
    let start = &text[..text.floor_char_boundary(MOST_BYTES)];
    quoted(start, '"') + if start.len() < text.len() { "…" } else { "" }
}

pub fn slice(cx: &mut Context, text: Text, from: usize, to: usize) -> Result<Text, Stopped> {
    let to = to.min(text.characters());
    let from = from.min(to);
    let bytes = cx.offset_of(text, from)..cx.offset_of(text, to);
    cx.part_of(text, bytes, from..to)
}

pub fn slice_bytes(cx: &mut Context, text: Text, from: usize, to: usize) -> Result<Text, Stopped> {
    if text.is_ascii() {
        return slice(cx, text, from, to);
    }
    let to = text.as_str().floor_char_boundary(to);
    cx.new_text(&text.as_str()[text.as_str().floor_char_boundary(from).min(to)..to])
}

/// Builds the result on the heap, since it can be far longer than the operands.
pub fn replace(cx: &mut Context, text: &str, old: &str, new: &str) -> Result<Text, Stopped> {
    if old.is_empty() {
        return cx.new_text(text);
    }
    cx.work(old.len())?;
    let mut result = cx.empty_text(text.len(), true)?;
    for (index, part) in text.split(old).enumerate() {
        result = cx.append(result, if index > 0 { new } else { "" })?;
        result = cx.append(result, part)?;
    }
    Ok(result)
}

pub fn repeat(cx: &mut Context, text: Text, times: usize) -> Result<Text, Stopped> {
    let result = cx.empty_text(text.bytes().saturating_mul(times), text.is_ascii())?;
    let times = if text.bytes() == 0 { 0 } else { times };
    (0..times).try_fold(result, |result, _| cx.append_counted(result, text.as_str(), text.characters()))
}
