//! Searching, slicing and quoting strings.

use std::cmp::Ordering;
use std::fmt::Write;

use super::values::{ListBuilder, Made};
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

/// Charges for turning the text, one character at a time, into one outside the heap that is up to `growth` times as long.
#[inline]
pub fn converted<'a>(cx: &mut Context, text: &'a str, growth: usize) -> Result<&'a str, Stopped> {
    cx.check_room(text.len() * growth)?;
    cx.work(text.len() * 4).map(|()| text)
}

/// The same for a change of case, which looks up each character that is not ASCII.
pub fn recased<'a>(cx: &mut Context, text: Text) -> Result<&'a str, Stopped> {
    cx.work((text.bytes() - text.characters()) * 32)?;
    cx.check_room(if text.is_ascii() { text.bytes() } else { 3 * text.bytes() }).map(|()| text.as_str())
}

pub fn append_quoted(cx: &mut Context, text: Text, part: &str) -> Result<Text, Stopped> {
    const PIECE_BYTES: usize = 1 << 10;
    // An escape is several times as long as its character, so a long text goes to the heap in pieces.
    let (mut text, mut rest) = (cx.append(text, "\"")?, part);
    while !rest.is_empty() {
        let mut end = rest.floor_char_boundary(PIECE_BYTES);
        end += usize::from(rest[..end].ends_with('$') && rest[end..].starts_with('{'));
        cx.work(end * 4)?;
        let piece = quoted(&rest[..end], '"');
        (text, rest) = (cx.append(text, &piece[1..piece.len() - 1])?, &rest[end..]);
    }
    cx.append(text, "\"")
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
    cx.work(2 * (whole.len() - (end - start)))?;
    let characters = whole[..start].chars().count()..text.characters() - whole[end..].chars().count();
    cx.part_of(text, start..end, characters)
}

/// The parts between runs of white space.
pub fn words(cx: &mut Context, text: Text) -> Result<Made, Stopped> {
    let (whole, mut words) = (text.as_str(), ListBuilder::default());
    cx.work(whole.len())?;
    if !text.is_ascii() {
        for word in whole.split_whitespace() {
            let word = cx.new_text(word)?;
            words.push(cx, word.object().bits())?;
        }
        return Ok(words.finish());
    }
    // A loop over the bytes would mispredict the end of each word. This finds those of a whole block at once.
    let (blocks, rest) = whole.as_bytes().as_chunks::<64>();
    let mut last = [b' '; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut start, mut follows_space) = (0, 1);
    for (number, block) in blocks.iter().chain([&last]).enumerate() {
        let spaces = ascii_spaces(block);
        let mut edges = spaces ^ (spaces << 1 | follows_space);
        follows_space = spaces >> 63;
        while edges != 0 {
            let offset = 64 * number + edges.trailing_zeros() as usize;
            if spaces >> edges.trailing_zeros() & 1 == 0 {
                start = offset;
            } else {
                let word = cx.new_counted_text(&whole[start..offset], offset - start)?;
                words.push(cx, word.object().bits())?;
            }
            edges &= edges - 1;
        }
    }
    Ok(words.finish())
}

/// A bit for each of these ASCII characters that is white space: 9 to 13, or 32.
fn ascii_spaces(block: &[u8; 64]) -> u64 {
    const EACH_BYTE: u64 = u64::MAX / 255;
    block.as_chunks::<8>().0.iter().rfold(0, |bits, &bytes| {
        // The top bit of each byte says whether it is at least `code`.
        let from = |code: u64| u64::from_le_bytes(bytes) + (128 - code) * EACH_BYTE;
        let tops = (from(9) ^ from(14) ^ from(32) ^ from(33)) >> 7 & EACH_BYTE;
        // The product gathers those eight bits in its top byte.
        bits << 8 | tops.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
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
    cx.work(old.len() + new.len())?;
    let (mut result, mut start, characters) = (cx.empty_text(text.len(), true)?, 0, new.chars().count());
    for found in memchr::memmem::find_iter(text.as_bytes(), old) {
        cx.work(size_of::<[u64; 8]>())?;
        result = cx.append(result, &text[start..found])?;
        (result, start) = (cx.append_counted(result, new, characters)?, found + old.len());
    }
    cx.append(result, &text[start..])
}

pub fn repeat(cx: &mut Context, text: Text, times: usize) -> Result<Text, Stopped> {
    const PIECE_BYTES: usize = 1 << 10;
    let mut result = cx.empty_text(text.bytes().saturating_mul(times), text.is_ascii())?;
    let mut left = if text.bytes() == 0 { 0 } else { times };
    // A short text is copied many at a time.
    let at_once = PIECE_BYTES / text.bytes().max(1);
    if at_once > 1 && left > at_once {
        let piece = text.as_str().repeat(at_once);
        while left >= at_once {
            (result, left) = (cx.append_counted(result, &piece, at_once * text.characters())?, left - at_once);
        }
    }
    cx.work(left * 8)?;
    (0..left).try_fold(result, |result, _| cx.append_counted(result, text.as_str(), text.characters()))
}
