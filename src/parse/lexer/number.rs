//! `Int`, `Word` and `Float` literals.

use std::num::IntErrorKind;

use super::Lexer;
use crate::parse::ast::Literal;
use crate::parse::errors::int_too_large;
use crate::parse::token::Kind;
use crate::source::{Diagnostic, Span};

impl Lexer<'_> {
    pub(super) fn number(&mut self) {
        let start = self.at;
        // In `t.0.1`, the digits are two tuple indexes, and not a `Float`.
        let is_step = self.out.tokens.last().is_some_and(|token| token.kind == Kind::Dot);
        self.skip_digits();
        let whole_end = self.at;
        if !is_step {
            self.skip_fraction_and_exponent();
        }
        let is_float = self.at != whole_end;
        self.skip_while(unicode_ident::is_xid_continue);

        let written = &self.text[start..self.at];
        let digits = if written.contains('_') { &written.replace('_', "") } else { written };
        let span = self.span_from(start);
        match if is_float { float(digits, span) } else { whole(digits, span) } {
            Ok((kind, value)) => self.push_literal(kind, start, value),
            Err(problem) => self.push_error(start, *problem),
        }
    }

    fn skip_digits(&mut self) {
        self.skip_while(|c| c.is_ascii_digit() || c == '_');
    }

    fn skip_fraction_and_exponent(&mut self) {
        if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.at += 1;
            self.skip_digits();
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.at += 2;
            self.skip_digits();
        }
    }
}

fn float(digits: &str, span: Span) -> Result<(Kind, Literal), Box<Diagnostic>> {
    match digits.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number, Literal::Float(value))),
        Ok(_) => Err(Diagnostic::error("this number does not fit in a `Float`")
            .at(span, "the largest is about 1.8e308")
            .help("for infinity, write `Float.infinity`")
            .into()),
        Err(_) => Err(malformed(span).into()),
    }
}

fn whole(digits: &str, span: Span) -> Result<(Kind, Literal), Box<Diagnostic>> {
    let (digits, is_word) = digits.strip_suffix('u').map_or((digits, false), |digits| (digits, true));
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (digits, 10),
    };
    match u64::from_str_radix(digits, radix) {
        Ok(value) if is_word => Ok((Kind::Number, Literal::Word(value))),
        Ok(value) if radix != 10 || value < 1 << 63 => Ok((Kind::Number, Literal::Int(value.cast_signed()))),
        Ok(value) if value == 1 << 63 => Ok((Kind::MinMagnitude, Literal::Int(i64::MIN))),
        Err(error) if *error.kind() != IntErrorKind::PosOverflow => Err(malformed(span).into()),
        _ if is_word => Err(Diagnostic::error("this number does not fit in a `Word`")
            .at(span, "the largest is 18446744073709551615u")
            .into()),
        _ => Err(int_too_large(span).into()),
    }
}

fn malformed(span: Span) -> Diagnostic {
    Diagnostic::error("this is not a number").at(span, "it starts like one").help(
        "numbers look like `42`, `1_000`, `0xff`, `0b101`, `42u`, `1.5` and `2e9`; a name cannot start with a digit",
    )
}
