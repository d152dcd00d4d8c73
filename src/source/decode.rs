//! Bytes to text, for source files and for what programs read.

/// Bytes that are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// The line of the first fault, from 1.
    pub line: usize,
    /// The encoding that the bytes claimed to be in.
    pub encoding: &'static str,
    /// The text with each fault replaced by U+FFFD.
    pub lossy: String,
    /// Where the first fault is in `lossy`.
    pub offset: usize,
}

impl std::fmt::Display for DecodeError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.encoding {
            "UTF-8" => write!(f, "line {} is not UTF-8", self.line),
            other => write!(f, "line {} is not UTF-8, nor valid {other}", self.line),
        }
    }
}

impl DecodeError {
    fn new(encoding: &'static str, lossy: String, offset: usize) -> Self {
        let line = 1 + unify_line_ends(lossy[..offset].to_owned()).matches('\n').count();
        Self { line, encoding, lossy, offset }
    }
}

/// Decodes UTF-8, or UTF-16 that starts with a byte-order mark, and drops the mark. Line ends stay as they are.
pub fn decode(mut bytes: Vec<u8>) -> Result<String, DecodeError> {
    match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => return decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => return decode_utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        _ => {}
    }
    String::from_utf8(bytes).map_err(|error| {
        let lossy = String::from_utf8_lossy(error.as_bytes()).into_owned();
        DecodeError::new("UTF-8", lossy, error.utf8_error().valid_up_to())
    })
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let (mut text, mut fault) = (String::with_capacity(pairs.len()), None);
    for character in characters.chain(odd_byte.iter().map(|_| None)) {
        if character.is_none() {
            fault.get_or_insert(text.len());
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    match fault {
        None => Ok(text),
        Some(offset) => Err(DecodeError::new("UTF-16", text, offset)),
    }
}

/// Turns CRLF and CR into LF.
pub(super) fn unify_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
