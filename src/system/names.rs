//! File names and arguments as text, without loss.
//!
//! The system's names are bytes, and a `String` is Unicode. So each byte that is not UTF-8 becomes a stand-in, the
//! private-use character U+10FE00 plus the byte, and turns back when the text is used as a name: the Latin-1 name
//! `caf\xE9` reads as `"caf\u{10FEE9}"`. A name that really holds such a character has a stand-in for each of its
//! bytes, so two names never give the same text.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

const BASE: u32 = 0x10_FE00;

fn stand_in(byte: u8) -> char {
    char::from_u32(BASE + u32::from(byte)).expect("the range holds no surrogate")
}

/// The byte that a character stands in for. An ASCII byte needs none, so a stand-in is never `/` or NUL.
fn stands_for(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(BASE)?).ok().filter(|byte| !byte.is_ascii())
}

pub fn to_text(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match stands_for(character) {
                Some(_) => text.extend(character.encode_utf8(&mut [0; 4]).bytes().map(stand_in)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(stand_in));
    }
    text
}

pub fn from_text(text: &str) -> Cow<'_, OsStr> {
    const FIRST_BYTE_OF_A_STAND_IN: u8 = 0xF4;
    if !text.as_bytes().contains(&FIRST_BYTE_OF_A_STAND_IN) {
        return OsStr::new(text).into();
    }
    let mut bytes = Vec::new();
    for character in text.chars() {
        match stands_for(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    OsString::from_vec(bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_makes_the_round_trip() {
        let pieces: [&[u8]; 7] =
            [b"a", "é".as_bytes(), b"\xE9", b"\xF4\x8F", b"\xBB\xA9", "\u{10FEE9}".as_bytes(), "\u{10FE2F}".as_bytes()];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let name: Vec<u8> = (0..4).flat_map(|_| pieces[random.usize(..pieces.len())]).copied().collect();
            assert_eq!(from_text(&to_text(OsStr::from_bytes(&name))).as_bytes(), name);
        }
    }

    #[test]
    fn only_what_is_not_utf8_changes() {
        assert_eq!(to_text(OsStr::from_bytes(b"caf\xC3\xA9 caf\xE9")), "café caf\u{10FEE9}");
    }
}
