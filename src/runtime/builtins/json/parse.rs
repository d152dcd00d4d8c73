//! Text to a `json.Value`, strictly by RFC 8259.

use std::borrow::Cow;

use super::print::find_special;
use super::value::{Shape, Value, tag};
use crate::ir::declared::BigInt;
use crate::runtime::builtins::big;
use crate::runtime::builtins::values::Outcome;
use crate::runtime::cells::{CONS, NIL, write_cell};
use crate::runtime::{Context, Stopped};

pub const DEEPEST: usize = 1000;
const CACHED_SHAPES: usize = 32;

enum Failure {
    /// What is wrong at the parser's offset.
    Syntax(Cow<'static, str>),
    Stopped(Stopped),
}

impl From<Stopped> for Failure {
    fn from(stopped: Stopped) -> Self {
        Self::Stopped(stopped)
    }
}

struct Parser<'a> {
    cx: &'a mut Context,
    text: &'a str,
    offset: usize,
    /// The items and the keys of the arrays and objects that are still open. The parser holds a count on each item.
    values: Vec<u64>,
    keys: Vec<Cow<'a, str>>,
    shapes: [Option<Shape>; CACHED_SHAPES],
}

pub fn parse(cx: &mut Context, text: &str) -> Result<Result<Value, String>, Stopped> {
    cx.work(text.len().saturating_mul(4))?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut parser =
        Parser { cx, text, offset: 0, values: Vec::new(), keys: Vec::new(), shapes: [None; CACHED_SHAPES] };
    let parsed = parser.document();
    let Parser { cx, offset, values, shapes, .. } = parser;
    shapes.into_iter().flatten().flat_map(Shape::parts).for_each(|part| cx.drop(part));
    // SAFETY: the parser's counts are ours now.
    values.into_iter().for_each(|value| unsafe { cx.drop_value(value) });
    match parsed {
        Ok(value) => Ok(Ok(value)),
        Err(Failure::Stopped(stopped)) => Err(stopped),
        Err(Failure::Syntax(cause)) => {
            let before = &text[..text.floor_char_boundary(offset)];
            let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
            let column = 1 + before.chars().rev().take_while(|c| !matches!(c, '\n' | '\r')).count();
            Ok(Err(format!("line {line}, column {column}: {cause}")))
        }
    }
}

impl<'a> Parser<'a> {
    fn document(&mut self) -> Result<Value, Failure> {
        let value = self.value(0)?;
        if self.skip_space().is_some() {
            self.values.push(value.bits());
            return Err(self.expected("the end of the text"));
        }
        Ok(value)
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.offset).copied()
    }

    /// Gives the byte after the white space.
    #[inline]
    fn skip_space(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\t' | b'\n' | b'\r') = self.peek() {
            self.offset += 1;
        }
        self.peek()
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.offset += usize::from(is_there);
        is_there
    }

    #[cold]
    fn expected(&self, what: &str) -> Failure {
        let found =
            self.text[self.offset..].chars().next().map_or("the end of the text".into(), |next| format!("{next:?}"));
        Failure::Syntax(format!("expected {what}, but found {found}").into())
    }

    fn value(&mut self, depth: usize) -> Result<Value, Failure> {
        let (tag, field) = match self.skip_space() {
            Some(b'[' | b'{') if depth == DEEPEST => {
                return Err(Failure::Syntax("arrays and objects nest more than 1,000 deep".into()));
            }
            Some(b'{') => return self.object(depth + 1),
            Some(b'[') => (tag::ARRAY, self.list(depth + 1)?),
            Some(b'"') => {
                let text = self.string()?;
                (tag::STRING, self.cx.new_text(&text)?.object().bits())
            }
            Some(b'-' | b'0'..=b'9') => self.number()?,
            _ if self.take_word("true") => (tag::BOOL, 1),
            _ if self.take_word("false") => (tag::BOOL, 0),
            _ if self.take_word("null") => return Ok(Value::NULL),
            _ => return Err(self.expected("a JSON value")),
        };
        // SAFETY: each arm gives the field that its tag needs.
        Ok(unsafe { Value::new(self.cx, tag, field) }?)
    }

    #[inline]
    fn take_word(&mut self, word: &str) -> bool {
        let is_there = self.text.as_bytes()[self.offset..].starts_with(word.as_bytes());
        self.offset += if is_there { word.len() } else { 0 };
        is_there
    }

    /// After an opening bracket, or with `is_after_item` after an item: whether another item follows.
    #[inline(always)]
    fn has_item(&mut self, closing: u8, is_after_item: bool) -> Result<bool, Failure> {
        self.skip_space();
        if self.take(closing) {
            Ok(false)
        } else if !is_after_item || self.take(b',') {
            Ok(true)
        } else {
            Err(self.expected(if closing == b']' { "',' or ']'" } else { "',' or '}'" }))
        }
    }

    fn list(&mut self, depth: usize) -> Result<u64, Failure> {
        self.offset += 1;
        let first = self.values.len();
        while self.has_item(b']', self.values.len() > first)? {
            let item = self.value(depth)?;
            self.values.push(item.bits());
        }
        Ok(self
            .values
            .drain(first..)
            .try_rfold(NIL, |rest, item| write_cell(self.cx, CONS, [(true, item), (true, rest)]))?)
    }

    fn object(&mut self, depth: usize) -> Result<Value, Failure> {
        self.offset += 1;
        let (first_key, first) = (self.keys.len(), self.values.len());
        while self.has_item(b'}', self.values.len() > first)? {
            if self.skip_space() != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let key = self.string()?;
            self.keys.push(key);
            self.skip_space();
            if !self.take(b':') {
                return Err(self.expected("':'"));
            }
            let item = self.value(depth)?;
            self.values.push(item.bits());
        }
        Ok(self.close_object(first_key, first)?)
    }

    /// Kept apart, so that it takes no stack while the values are parsed.
    #[inline(never)]
    fn close_object(&mut self, first_key: usize, first: usize) -> Result<Value, Stopped> {
        let keys = &self.keys[first_key..];
        let sketch = |sum: usize, key: &Cow<str>| {
            sum.wrapping_mul(5).wrapping_add(key.len()) ^ key.bytes().next().map_or(0, usize::from)
        };
        let cached = &mut self.shapes[keys.iter().fold(0, sketch) % CACHED_SHAPES];
        let is_same = |shape: &Shape| shape.keys().iter().map(|key| key.as_str()).eq(keys.iter().map(|key| &**key));
        let mut positions = Vec::new();
        let shape = match cached.filter(is_same) {
            Some(shape) => shape,
            None => {
                let shape = Shape::new(self.cx, keys.iter().map(|key| &**key), |position| positions.push(position))?;
                cached.replace(shape).into_iter().flat_map(Shape::parts).for_each(|part| self.cx.drop(part));
                shape
            }
        };
        let (object, places) = shape.new_object(self.cx)?;
        for (index, item) in self.values.drain(first..).enumerate() {
            // Of repeated keys the last wins.
            let earlier = std::mem::replace(&mut places[*positions.get(index).unwrap_or(&index)], item);
            // SAFETY: it is `Null`, or a value that the object held.
            unsafe { self.cx.drop_value(earlier) };
        }
        self.keys.truncate(first_key);
        Ok(object)
    }

    /// Reads up to the next quote, backslash or control character.
    #[inline]
    fn plain_text(&mut self) -> &'a str {
        let rest = &self.text[self.offset..];
        let length = find_special(rest).unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    #[inline(always)]
    fn string(&mut self) -> Result<Cow<'a, str>, Failure> {
        self.offset += 1;
        let start = self.plain_text();
        if self.take(b'"') { Ok(start.into()) } else { self.string_with_escapes(start.into()).map(Cow::from) }
    }

    #[inline(never)]
    fn string_with_escapes(&mut self, mut text: String) -> Result<String, Failure> {
        while !self.take(b'"') {
            if !self.take(b'\\') {
                return Err(self.expected(if self.peek().is_some() {
                    "an escape or a closing '\"'"
                } else {
                    "a closing '\"'"
                }));
            }
            text.push(self.escape()?);
            text += self.plain_text();
        }
        Ok(text)
    }

    /// The backslash has been read.
    fn escape(&mut self) -> Result<char, Failure> {
        let start = self.offset - 1;
        if let Some(position) = br#""\/bfnrt"#.iter().position(|&letter| self.take(letter)) {
            return Ok(b"\"\\/\x08\x0c\n\r\t"[position].into());
        }
        if !self.take(b'u') {
            return Err(self.expected("one of \" \\ / b f n r t u after the backslash"));
        }
        let first = self.code_unit()?;
        let second = if (0xd800..0xdc00).contains(&first) && self.take_word("\\u") { self.code_unit()? } else { 0 };
        char::decode_utf16([first, second]).next().and_then(Result::ok).ok_or_else(|| {
            self.offset = start;
            Failure::Syntax("this escape is half of a surrogate pair, without its other half".into())
        })
    }

    fn code_unit(&mut self) -> Result<u16, Failure> {
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16));
            let digit = digit.ok_or_else(|| self.expected("a hexadecimal digit"))?;
            self.offset += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[inline]
    fn digits(&mut self) -> Result<(), Failure> {
        let start = self.offset;
        while let Some(b'0'..=b'9') = self.peek() {
            self.offset += 1;
        }
        if self.offset > start { Ok(()) } else { Err(self.expected("a digit")) }
    }

    /// Its tag and field.
    #[inline(never)]
    fn number(&mut self) -> Result<(u16, u64), Failure> {
        let start = self.offset;
        self.take(b'-');
        if !self.take(b'0') {
            self.digits()?;
        }
        let whole_end = self.offset;
        if self.take(b'.') {
            self.digits()?;
        }
        if self.take(b'e') || self.take(b'E') {
            _ = self.take(b'+') || self.take(b'-');
            self.digits()?;
        }
        let text = &self.text[start..self.offset];
        if self.offset > whole_end {
            let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
            return number.map(|number| (tag::FLOAT, number.to_bits())).ok_or_else(|| {
                self.offset = start;
                Failure::Syntax("this number is too large for a Float".into())
            });
        }
        Ok(match text.parse::<i64>() {
            Ok(number) => (tag::INT, number as u64),
            Err(_) => (tag::BIG, Outcome::<BigInt>::write(big::parse(self.cx, text)?.unwrap_or_default(), self.cx)?),
        })
    }
}
