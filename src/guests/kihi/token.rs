//! Text to tokens: parentheses, strings and words.

use crate::source::{Diagnostic, Span};

/// Each token with its offset. A string that is not closed ends with its line.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let length = match rest.as_bytes().first()? {
            b'(' | b')' => 1,
            b'"' => string_length(rest.as_bytes()),
            _ => rest.find(|c: char| c.is_whitespace() || matches!(c, '(' | ')' | '"')).unwrap_or(rest.len()),
        };
        let (offset, token) = (text.len() - rest.len(), &rest[..length]);
        rest = &rest[length..];
        Some((offset, token))
    })
}

fn string_length(text: &[u8]) -> usize {
    let mut is_escaped = false;
    for (index, &byte) in text.iter().enumerate().skip(1) {
        match byte {
            b'\n' => return index,
            b'"' if !is_escaped => return index + 1,
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    text.len()
}

pub fn is_integer(token: &str) -> bool {
    let digits = token.strip_prefix('-').unwrap_or(token);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn integer(token: &str, span: Span) -> Result<i64, Box<Diagnostic>> {
    let too_large = || Diagnostic::error(format!("the integer {token:.100} is out of range"));
    token.parse().map_err(|_| too_large().at(span, "an integer has 64 bits, with its sign").into())
}

pub fn string(token: &str, span: Span) -> Result<String, Box<Diagnostic>> {
    let part = |from: usize, to: usize| Span::new(span.file, span.start as usize + from, span.start as usize + to);
    let (mut text, mut characters) = (String::new(), token.char_indices().skip(1));
    while let Some((at, character)) = characters.next() {
        text.push(match character {
            '"' => return Ok(text),
            '\\' => match characters.next() {
                Some((_, same @ ('"' | '\\'))) => same,
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, other)) => {
                    let error = Diagnostic::error(format!("unknown escape `\\{other}` in a string"))
                        .at(part(at, at + 1 + other.len_utf8()), "this means nothing");
                    return Err(error.help(r#"the escapes are \" \\ \n and \t"#).into());
                }
                None => break,
            },
            plain => plain,
        });
    }
    Err(Diagnostic::error("unclosed string").at(part(0, 1), "this quote is not closed on its line").into())
}
