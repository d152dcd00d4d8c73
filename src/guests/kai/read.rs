//! Text to values. The reader can stop where the text ends, and go on when there is more of it.

use jrsonnet_gcmodule::Cc;

use super::options::{Module, Options};
use super::symbol::{Symbol, Symbols};
use super::value::{Cell, Value};
use crate::guests::{DEEPEST_NESTING, too_deep};
use crate::source::{Diagnostic, FileId, Span};

/// Those that start with another come before it.
const OPERATORS: [&str; 14] = ["==", "<=>", "<=", ">=", "<<", ">>", "<", ">", "+", "-", "*", "/", "%", "="];

pub struct SyntaxError {
    pub diagnostic: Box<Diagnostic>,
    /// Whether more text could mend it.
    pub is_unfinished: bool,
}

impl From<Diagnostic> for SyntaxError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: Box::new(diagnostic), is_unfinished: false }
    }
}

fn unfinished(diagnostic: Diagnostic) -> SyntaxError {
    SyntaxError { diagnostic: Box::new(diagnostic), is_unfinished: true }
}

/// A bracket or a back-tick, and what has been read after it.
struct Open {
    mark: u8,
    start: usize,
    items: Vec<Value>,
}

pub struct Reader {
    pub finished: Vec<Value>,
    /// None for text that is no source, whose lists get no spans.
    file: Option<FileId>,
    has_floats: bool,
    position: usize,
    open: Vec<Open>,
}

impl Reader {
    pub fn new(file: Option<FileId>, options: &Options) -> Self {
        Self { finished: Vec::new(), file, has_floats: options.has(Module::Float), position: 0, open: Vec::new() }
    }

    fn span(&self, start: usize, length: usize) -> Span {
        Span::new(self.file.unwrap_or_default(), start, start + length)
    }

    /// After an unfinished text that ends a line, this may be called again with that text and more.
    pub fn read(&mut self, text: &[u8], symbols: &mut Symbols) -> Result<(), SyntaxError> {
        while self.position < text.len() {
            self.position += self.token(&text[self.position..], symbols)?;
        }
        let Some(&Open { mark, start, .. }) = self.open.last() else { return Ok(()) };
        Err(unfinished(match mark {
            b'`' => self.nothing_quoted(start),
            _ => Diagnostic::error(format!("unclosed `{}`", mark as char))
                .at(self.span(start, 1), "this bracket is never closed"),
        }))
    }

    /// Gives the length of the token that `rest` starts with.
    fn token(&mut self, rest: &[u8], symbols: &mut Symbols) -> Result<usize, SyntaxError> {
        let (start, run) = (self.position, |from: usize, belongs: fn(&u8) -> bool| {
            from + rest[from..].iter().take_while(|byte| belongs(byte)).count()
        });
        let ascii = |length: usize| str::from_utf8(&rest[..length]).unwrap_or_default();
        let (value, length) = match *rest {
            [b' ' | b'\t'..=b'\r', ..] => return Ok(1),
            [b'#', ..] => return Ok(run(1, |&byte| byte != b'\n')),
            [b'/', b'*', ..] => {
                let unterminated =
                    || Diagnostic::error("unterminated comment").at(self.span(start, 2), "this has no `*/`");
                return memchr::memmem::find(&rest[2..], b"*/")
                    .map(|end| end + 4)
                    .ok_or_else(|| unfinished(unterminated()));
            }
            [mark @ (b'(' | b'[' | b'{' | b'`'), ..] => {
                if self.open.len() == DEEPEST_NESTING {
                    return Err(too_deep("expression", self.span(start, 1)).into());
                }
                self.open.push(Open { mark, start, items: Vec::new() });
                return Ok(1);
            }
            [mark @ (b')' | b']' | b'}'), ..] => (self.close(mark)?, 1),
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] if let Some(length) = self.float_length(rest) => {
                let too_large = || {
                    Diagnostic::error(format!("the float {:.100} is out of range", ascii(length)))
                        .at(self.span(start, length), "a float has 64 bits")
                };
                let number = ascii(length).parse().ok().filter(|number: &f64| number.is_finite());
                (Value::float(number.ok_or_else(too_large)?), length)
            }
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
                let digits = ascii(run(1, u8::is_ascii_digit));
                let too_large = |_| {
                    Diagnostic::error(format!("the integer {digits} is out of range"))
                        .at(self.span(start, digits.len()), "an integer has 32 bits, with its sign")
                };
                (Value::integer(digits.parse().map_err(too_large)?), digits.len())
            }
            [b'"', ..] => self.string(rest)?,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let length = run(1, |&byte| byte.is_ascii_alphanumeric() || byte == b'_');
                let length = length + usize::from(matches!(rest.get(length), Some(b'?' | b'!' | b'=')));
                (Value::Symbol(symbols.intern(ascii(length))), length)
            }
            _ => {
                let operator = OPERATORS.iter().find(|operator| rest.starts_with(operator.as_bytes()));
                let operator = operator.ok_or_else(|| self.stray(rest))?;
                (Value::Symbol(symbols.intern(operator)), operator.len())
            }
        };
        self.deliver(value, start + length);
        Ok(length)
    }

    /// None unless the number that `rest` starts with has a fraction or an exponent.
    fn float_length(&self, rest: &[u8]) -> Option<usize> {
        let digits = |from: usize| from + rest[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let whole = self.has_floats.then(|| digits(1))?;
        let fraction = if let [b'.', b'0'..=b'9', ..] = rest[whole..] { digits(whole + 1) } else { whole };
        let end = match rest[fraction..] {
            [b'e' | b'E', b'0'..=b'9', ..] => digits(fraction + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(fraction + 2),
            _ => fraction,
        };
        (end > whole).then_some(end)
    }

    fn deliver(&mut self, mut value: Value, end: usize) {
        while let Some(tick) = self.open.pop_if(|open| open.mark == b'`') {
            value = self.list(Value::Symbol(Symbol::VALUE), Value::list([value]), tick.start..end);
        }
        self.open.last_mut().map_or(&mut self.finished, |open| &mut open.items).push(value);
    }

    fn list(&self, head: Value, tail: Value, place: std::ops::Range<usize>) -> Value {
        Value::Cell(Cc::new(Cell { head, tail, span: self.file.map(|file| Span::new(file, place.start, place.end)) }))
    }

    fn close(&mut self, closer: u8) -> Result<Value, SyntaxError> {
        let (here, unexpected) =
            (self.span(self.position, 1), || Diagnostic::error(format!("unexpected `{}`", closer as char)));
        let Open { mark, start, items } =
            self.open.pop().ok_or_else(|| unexpected().at(here, "this bracket closes nothing"))?;
        let (mut items, place) = (items.into_iter(), start..self.position + 1);
        Ok(match (mark, closer) {
            (b'(', b')') => items.next().map_or(Value::Nil, |head| self.list(head, Value::list(items), place)),
            (b'{', b'}') => self.list(Value::Symbol(Symbol::BLOCK), Value::list(items), place),
            (b'[', b']') => {
                let empty = || {
                    Diagnostic::error("empty method call")
                        .at(self.span(start, place.len()), "write `[receiver method ...]`")
                };
                let receiver = items.next().ok_or_else(empty)?;
                self.list(Value::Symbol(Symbol::CALL), Value::list([receiver, Value::list(items).quoted()]), place)
            }
            (b'`', _) => return Err(self.nothing_quoted(start).into()),
            _ => {
                return Err(unexpected()
                    .at(here, "this bracket does not match")
                    .also(self.span(start, 1), "this one")
                    .into());
            }
        })
    }

    fn string(&self, rest: &[u8]) -> Result<(Value, usize), SyntaxError> {
        let (mut bytes, mut at) = (Vec::new(), 1);
        let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
        loop {
            let (meaning, length) = match rest[at..] {
                [b'"', ..] => return Ok((Value::string(bytes), at + 1)),
                [] | [b'\\'] => {
                    let error = Diagnostic::error("unterminated string");
                    return Err(unfinished(error.at(self.span(self.position, 1), "this quote is never closed")));
                }
                [b'\\', b'.', ..] => (None, 2),
                [b'\\', b'x', high, low, ..] if let (Some(high), Some(low)) = (digit(high), digit(low)) => {
                    (Some(high << 4 | low), 4)
                }
                [b'\\', letter, ..] => {
                    let known = b"trn0\\\"'".iter().position(|&known| known == letter);
                    (Some(b"\t\r\n\0\\\"'"[known.ok_or_else(|| self.bad_escape(rest, at))?]), 2)
                }
                [byte, ..] => (Some(byte), 1),
            };
            bytes.extend(meaning);
            at += length;
        }
    }

    fn bad_escape(&self, rest: &[u8], at: usize) -> Diagnostic {
        let letter = first_character(&rest[at + 1..]);
        Diagnostic::error(format!("unknown escape `\\{letter}` in a string"))
            .at(self.span(self.position + at, 1 + letter.len_utf8()), "this means nothing")
            .help(r#"the escapes are \t \r \n \0 \\ \" \' \xHH and \."#)
    }

    fn nothing_quoted(&self, start: usize) -> Diagnostic {
        Diagnostic::error("this back-tick quotes nothing").at(self.span(start, 1), "an expression must follow")
    }

    fn stray(&self, rest: &[u8]) -> Diagnostic {
        let stray = first_character(rest);
        let error = Diagnostic::error(format!("unexpected `{stray}`"))
            .at(self.span(self.position, stray.len_utf8()), "no expression starts with this");
        match rest {
            [b'.', b'0'..=b'9', ..] if !self.has_floats => error.help("a float such as 1.5 needs `--with=float`"),
            _ => error,
        }
    }
}

fn first_character(bytes: &[u8]) -> char {
    String::from_utf8_lossy(&bytes[..bytes.len().min(4)]).chars().next().unwrap_or(char::REPLACEMENT_CHARACTER)
}
