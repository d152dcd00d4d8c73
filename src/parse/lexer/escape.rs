//! Escapes in `Char` and `String` literals, and advice for the escapes of other languages.

use super::Lexer;
use crate::source::Diagnostic;

const DOUBLE_IT: &str = "for a backslash, write `\\\\`";

impl Lexer<'_> {
    /// Reads the escape that starts here. A bad one is reported, and stands for U+FFFD.
    pub(super) fn escape(&mut self) -> char {
        let (start, text) = (self.at, &self.text[self.at..]);
        self.at += 1;
        let Some(letter) = self.peek().filter(|&c| c != '\n') else { return '\\' };
        self.at += letter.len_utf8();
        let problem = match letter {
            'n' => return '\n',
            'r' => return '\r',
            't' => return '\t',
            '0' => {
                self.warn_of_octal(start);
                return '\0';
            }
            '\\' | '"' | '\'' | '$' => return letter,
            'u' if self.peek() == Some('{') => match self.code_point() {
                Some(c) => return c,
                None => Diagnostic::error("this escape names no character")
                    .at(self.span_from(start), "not a Unicode scalar value in braces")
                    .help("write it as `\\u{1F600}`: hexadecimal, at most 10FFFF, and not D800 to DFFF"),
            },
            _ => {
                let foreign = foreign_escape(text);
                self.at = foreign.as_ref().map_or(self.at, |(_, length)| start + length);
                let written = &self.text[start..self.at];
                let mut problem = Diagnostic::error(format!("`{written}` is not an escape"));
                problem.help.extend(foreign.iter().map(|(meant, _)| format!("write `{}`", escaped(meant))));
                // `C:\files`, `C:\2024` and a regular expression's `\1` only look like escapes.
                let starts_word = written.len() == 2 && self.peek().is_some_and(char::is_alphanumeric);
                if foreign.is_none() || starts_word || letter.is_ascii_digit() {
                    problem.help.push(DOUBLE_IT.into());
                }
                problem
                    .at(self.span_from(start), "unknown escape")
                    .note("the escapes are \\n \\r \\t \\0 \\\\ \\\" \\' \\$ and \\u{1F600}")
            }
        };
        self.problems.report(problem);
        char::REPLACEMENT_CHARACTER
    }

    /// Reads the `{1F600}` that follows `\u`.
    fn code_point(&mut self) -> Option<char> {
        self.at += 1;
        let start = self.at;
        self.skip_while(|c| c.is_ascii_alphanumeric());
        let digits = &self.text[start..self.at];
        self.rest().strip_prefix('}')?;
        self.at += 1;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }

    /// `\033` is legal, but it is `\0` and two digits, which is hardly ever what was meant.
    fn warn_of_octal(&mut self, start: usize) {
        let Some(meant) = number(self.rest(), 2, 8).and_then(char::from_u32) else { return };
        let digits = &self.rest()[..2];
        let warning = Diagnostic::warning(format!("`\\0{digits}` is not an octal escape"))
            .at(self.problems.span(start as u32, self.at as u32 + 2), format!("this is `\\0` and then `{digits}`"))
            .help(format!(
                "write `{}`; if three characters are meant, write `\\u{{0}}{digits}`",
                escaped(&meant.to_string())
            ));
        self.problems.report(warning);
    }
}

/// What the escape at the start of `text` means in C, Java or Python, and how many bytes it takes.
fn foreign_escape(text: &str) -> Option<(String, usize)> {
    let (code, length) = match *text.as_bytes().get(1)? {
        b'a' => (0x07, 2),
        b'b' => (0x08, 2),
        b'v' => (0x0b, 2),
        b'f' => (0x0c, 2),
        b'e' => (0x1b, 2),
        b'U' => (number(&text[2..], 8, 16)?, 10),
        b'x' if text[2..].starts_with('{') => {
            let digits = text[3..].bytes().take_while(u8::is_ascii_hexdigit).count();
            text[3 + digits..].strip_prefix('}')?;
            (number(&text[3..], digits, 16)?, digits + 4)
        }
        // A run of these usually spells out UTF-8.
        b'x' => {
            let bytes: Vec<u8> = code_units(text, "\\x", 2).map(|unit| unit as u8).collect();
            let as_latin1 = || bytes.iter().map(|&byte| char::from(byte)).collect();
            let meant = String::from_utf8(bytes.clone()).unwrap_or_else(|_| as_latin1());
            return (!bytes.is_empty()).then_some((meant, bytes.len() * 4));
        }
        // A run of these is UTF-16, and may hold surrogate pairs.
        b'u' => {
            let units: Vec<u16> = code_units(text, "\\u", 4).map(|unit| unit as u16).collect();
            return (!units.is_empty()).then_some((String::from_utf16(&units).ok()?, units.len() * 6));
        }
        b'1'..=b'7' => (1..=3).rev().find_map(|digits| Some((number(&text[1..], digits, 8)?, digits + 1)))?,
        _ => return None,
    };
    Some((char::from_u32(code)?.into(), length))
}

/// The values of the first few escapes in a row, each a `prefix` and so many hexadecimal digits.
fn code_units<'a>(mut text: &'a str, prefix: &'a str, digits: usize) -> impl Iterator<Item = u32> + 'a {
    let next = move || {
        let unit = number(text.strip_prefix(prefix)?, digits, 16)?;
        text = &text[prefix.len() + digits..];
        Some(unit)
    };
    std::iter::from_fn(next).take(24)
}

/// The number that the first `digits` bytes of `text` make, if they are all digits.
fn number(text: &str, digits: usize, radix: u32) -> Option<u32> {
    u32::from_str_radix(text.get(..digits).filter(|text| text.chars().all(|c| c.is_digit(radix)))?, radix).ok()
}

fn escaped(text: &str) -> String {
    text.chars().flat_map(char::escape_unicode).collect()
}
