//! Text to tokens. The longest match wins, and a reserved word beats a name.

use super::base::Base;
use super::builtin::{BUILTINS, Builtin};
use super::syntax::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Lower,
    Upper,
    Literal(Literal),
    String,
    Base(Base),
    Builtin(Builtin),
    /// Punctuation, or a reserved word that is no value, type or builtin.
    Mark(&'static str),
    /// A character that starts no token.
    Stray,
    End,
}

const MARKS: &[&str] = &[
    "--", "=:", ":", "->", ",", "_", "(", ")", "[", "]", "{", "}", "|", "type", "import", "case", "if", "dip", "$cfun",
    "%foreign", "cabi", "kabi", "hooked", "armabi",
];

const RESERVED: [(&str, Token); 6] = [
    ("Int", Token::Base(Base::Int)),
    ("Int8", Token::Base(Base::Int8)),
    ("Word", Token::Base(Base::Word)),
    ("Bool", Token::Base(Base::Bool)),
    ("True", Token::Literal(Literal(Base::Bool, 1))),
    ("False", Token::Literal(Literal(Base::Bool, 0))),
];

/// The first token at or after `from`, and where it stands.
pub fn next(text: &str, from: usize) -> (Token, std::ops::Range<usize>) {
    let mut rest = text[from..].trim_start();
    while rest.starts_with(';') {
        rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
    }
    let (start, (token, length)) = (text.len() - rest.len(), longest(rest));
    (token, start..start + length)
}

fn longest(rest: &str) -> (Token, usize) {
    let Some(first) = rest.chars().next() else { return (Token::End, 0) };
    let marks = MARKS.iter().map(|&mark| (mark, Token::Mark(mark)));
    let fixed = marks.chain(RESERVED).chain(BUILTINS.iter().map(|&(name, builtin)| (name, Token::Builtin(builtin))));
    let fixed =
        fixed.filter(|(spelling, _)| spelling.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(spelling));
    let open = match first {
        'a'..='z' | 'A'..='Z' => {
            let length = run_of(rest, |byte| byte.is_ascii_alphanumeric() || b"_!-".contains(&byte));
            Some((if first.is_lowercase() { Token::Lower } else { Token::Upper }, length))
        }
        '"' => rest[1..].find('"').filter(|&length| length > 0).map(|length| (Token::String, length + 2)),
        _ => number(rest).map(|(literal, length)| (Token::Literal(literal), length)),
    };
    // Of several equally long ones, this gives the last.
    let best = open.into_iter().chain(fixed.map(|(spelling, token)| (token, spelling.len()))).max_by_key(|each| each.1);
    best.unwrap_or((Token::Stray, first.len_utf8()))
}

fn run_of(text: &str, belongs: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| belongs(byte)).count()
}

fn number(rest: &str) -> Option<(Literal, usize)> {
    let value = |digits: &str, radix: u32| {
        let digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
        digits.fold(0u64, |value, digit| value.wrapping_mul(radix.into()).wrapping_add(digit.into()))
    };
    if let Some(hex) = rest.strip_prefix("0x") {
        let (digits, after) = hex.split_at(run_of(hex, |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f')));
        if !digits.is_empty() && after.starts_with('u') {
            return Some((Literal(Base::Word, value(digits, 16)), digits.len() + 3));
        }
    }
    let sign = usize::from(rest.starts_with('_'));
    let (digits, after) = rest[sign..].split_at(run_of(&rest[sign..], |byte| byte.is_ascii_digit()));
    let (bits, length) = (value(digits, 10), sign + digits.len());
    let bits = if sign == 1 { bits.wrapping_neg() } else { bits };
    (!digits.is_empty()).then(|| match after {
        _ if after.starts_with("i8") => (Literal(Base::Int8, bits as i8 as u64), length + 2),
        _ if after.starts_with('u') && sign == 0 => (Literal(Base::Word, bits), length + 1),
        _ => (Literal(Base::Int, bits), length),
    })
}
