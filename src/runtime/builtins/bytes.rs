//! Searching bytes, and turning them into text and back.

use std::cmp::Ordering;

use data_encoding::{BASE64, BASE64_NOPAD, HEXLOWER, HEXLOWER_PERMISSIVE};
use encoding_rs::{DecoderResult, Encoding};

use super::strings::excerpt;
use crate::runtime::{Context, Stopped};

/// Charges for a pass over the bytes.
#[inline(always)]
pub fn scanned<'a>(cx: &mut Context, bytes: &'a [u8]) -> &'a [u8] {
    cx.owe(bytes.len());
    bytes
}

/// Charges for decoding them outside the heap, where one byte may become three.
pub fn decoded<'a>(cx: &mut Context, bytes: &'a [u8]) -> Result<&'a [u8], Stopped> {
    cx.work(bytes.len() * 2)?;
    cx.check_room(if bytes.is_ascii() { bytes.len() } else { 3 * bytes.len() }).map(|()| bytes)
}

pub fn compare(cx: &mut Context, left: &[u8], right: &[u8]) -> Ordering {
    cx.owe(left.len().min(right.len()));
    left.cmp(right)
}

pub fn find(cx: &mut Context, bytes: &[u8], part: &[u8], from: usize) -> Result<i64, Stopped> {
    let Some(rest) = bytes.get(from..) else { return Ok(-1) };
    let found = match part {
        &[byte] => memchr::memchr(byte, rest),
        _ => memchr::memmem::find(rest, part),
    };
    cx.work(found.unwrap_or(rest.len()) + part.len())?;
    Ok(found.map_or(-1, |offset| (from + offset) as i64))
}

pub fn find_last(cx: &mut Context, bytes: &[u8], part: &[u8]) -> Result<i64, Stopped> {
    let found = memchr::memmem::rfind(bytes, part);
    cx.work(bytes.len() - found.unwrap_or(0) + part.len())?;
    Ok(found.map_or(-1, |offset| offset as i64))
}

pub fn to_hex(cx: &mut Context, bytes: &[u8]) -> Result<String, Stopped> {
    cx.check_room(HEXLOWER.encode_len(bytes.len())).map(|()| HEXLOWER.encode(bytes))
}

pub fn from_hex(text: &str) -> Option<Vec<u8>> {
    HEXLOWER_PERMISSIVE.decode(text.as_bytes()).ok()
}

pub fn to_base64(cx: &mut Context, bytes: &[u8]) -> Result<String, Stopped> {
    cx.check_room(BASE64.encode_len(bytes.len())).map(|()| BASE64.encode(bytes))
}

/// The padded decoder is not used, since it would accept several padded texts in a row.
pub fn from_base64(text: &str) -> Option<Vec<u8>> {
    let bare = text.trim_end_matches('=');
    let is_well_padded = [bare.len(), bare.len().next_multiple_of(4)].contains(&text.len());
    BASE64_NOPAD.decode(bare.as_bytes()).ok().filter(|_| is_well_padded)
}

fn malformed(bytes: &[u8], position: usize, encoding: &str) -> String {
    let byte = bytes.get(position).map(|byte| format!(" 0x{byte:02x}")).unwrap_or_default();
    format!("the byte{byte} at position {position} is not valid {encoding}")
}

pub fn to_text(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|error| malformed(bytes, error.valid_up_to(), "UTF-8"))
}

pub fn decode(bytes: &[u8], label: &str) -> Result<String, String> {
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        return Err(format!("no encoding is called {}", excerpt(label)));
    };
    let (mut decoder, mut text, mut position) = (encoding.new_decoder_with_bom_removal(), String::new(), 0);
    loop {
        // The decoder needs room for one character to make progress.
        text.reserve(bytes.len() - position + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(&bytes[position..], &mut text, true);
        position += read;
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, after) => {
                return Err(malformed(bytes, position.saturating_sub(usize::from(length + after)), encoding.name()));
            }
        }
    }
}
