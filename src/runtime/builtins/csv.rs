//! Reading and writing CSV, as in RFC 4180.

use std::borrow::Cow;

use super::strings;
use super::values::{ListBuilder, Made};
use crate::runtime::{Context, Stopped, Text};

const MARK: char = '\u{feff}';

fn check_separator(cx: &mut Context, separator: char) -> Result<(), Stopped> {
    match separator {
        '"' | '\n' | '\r' => Err(cx.crash(format!("{separator:?} cannot separate the fields of CSV"))),
        _ => Ok(()),
    }
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    /// In UTF-8.
    separator: &'a str,
}

impl<'a> Reader<'a> {
    /// Reads up to the separator or the line end after the next field.
    fn field(&mut self) -> Result<Cow<'a, str>, String> {
        let Some(inside) = self.rest.strip_prefix('"') else {
            let field;
            (field, self.rest) = self.rest.split_at(self.field_length());
            return Ok(field.into());
        };
        let (mut length, mut has_quotes) = (0, false);
        loop {
            let distance = memchr::memchr(b'"', &inside.as_bytes()[length..]);
            length += distance.ok_or_else(|| self.fault(self.rest, "a quoted field is never closed"))?;
            if !inside[length + 1..].starts_with('"') {
                break;
            }
            (length, has_quotes) = (length + 2, true);
        }
        self.rest = &inside[length + 1..];
        if self.field_length() > 0 {
            return Err(
                self.fault(self.rest, "text follows a closing quote; a quote inside a quoted field is written twice")
            );
        }
        Ok(if has_quotes { inside[..length].replace("\"\"", "\"").into() } else { inside[..length].into() })
    }

    fn field_length(&self) -> usize {
        let (bytes, separator) = (self.rest.as_bytes(), self.separator.as_bytes());
        let is_end = |&at: &usize| matches!(bytes[at], b'\n' | b'\r') || bytes[at..].starts_with(separator);
        memchr::memchr3_iter(b'\n', b'\r', separator[0], bytes).find(is_end).unwrap_or(bytes.len())
    }

    /// The fault lies at the start of `rest`.
    fn fault(&self, rest: &str, cause: &str) -> String {
        let before = &self.text[..self.text.len() - rest.len()];
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        format!("line {line}: {cause}")
    }
}

pub fn parse(cx: &mut Context, text: &str, separator: char) -> Result<Result<Made, String>, Stopped> {
    check_separator(cx, separator)?;
    cx.work(text.len() * 4)?;
    let mut buffer = [0; 4];
    let separator = &*separator.encode_utf8(&mut buffer);
    let mut reader = Reader { text, rest: text.strip_prefix(MARK).unwrap_or(text), separator };
    let mut rows = ListBuilder::default();
    loop {
        reader.rest = reader.rest.trim_start_matches(['\n', '\r']);
        if reader.rest.is_empty() {
            return Ok(Ok(rows.finish()));
        }
        let mut row = ListBuilder::default();
        loop {
            let field = match reader.field() {
                Ok(field) => cx.new_text(&field)?,
                Err(fault) => {
                    row.discard(cx);
                    rows.discard(cx);
                    return Ok(Err(fault));
                }
            };
            row.push(cx, field.object().bits())?;
            let Some(rest) = reader.rest.strip_prefix(separator) else { break };
            reader.rest = rest;
        }
        rows.push(cx, row.finish().0)?;
    }
}

pub fn format<'a>(
    cx: &mut Context,
    rows: impl Iterator<Item = impl Iterator<Item = &'a str>>,
    separator: char,
) -> Result<Text, Stopped> {
    check_separator(cx, separator)?;
    let mut text = cx.empty_text(0, true)?;
    for row in rows {
        let (mut fields, mut is_first) = (row.peekable(), true);
        while let Some(field) = fields.next() {
            let is_last = fields.peek().is_none();
            let starts_text = text.bytes() == 0 && (field.starts_with(MARK) || field.is_empty() && separator == MARK);
            let would_be_dropped = starts_text || is_first && is_last && field.is_empty();
            if would_be_dropped || field.contains([separator, '"', '\n', '\r']) {
                let field = strings::converted(cx, field, 4)?;
                text = cx.append(text, &format!("\"{}\"", field.replace('"', "\"\"")))?;
            } else {
                text = cx.append(text, field)?;
            }
            if !is_last {
                text = cx.append(text, separator.encode_utf8(&mut [0; 4]))?;
            }
            cx.work(size_of::<[u64; 8]>())?;
            is_first = false;
        }
        text = cx.append(text, "\n")?;
    }
    Ok(text)
}
