//! Inserts a separator token at each line end that ends a statement, as Go inserts semicolons. It also links each
//! bracket to its partner, and marks the end of the text.

use super::token::{Kind, MINUS, Token};

/// What is known about the text directly inside one bracket, or outside all of them.
#[derive(Default)]
struct Frame {
    /// The index of the bracket in the output.
    open: usize,
    ignores_line_ends: bool,
    /// The bracket holds the condition of an `if` or the subject of a `match`.
    is_head: bool,
    within: Within,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Other,
    /// After `::`.
    Signature,
    /// After `case`.
    Pattern,
    /// Between `module`, `process` or `interface` and its `{`.
    Heading,
    /// Between `trait` or `impl` and its `{`.
    TraitHeading,
}

impl Within {
    fn allows_where(self) -> bool {
        matches!(self, Self::Signature | Self::TraitHeading)
    }
}

/// The brackets of `tokens` must be balanced.
pub fn lay_out(tokens: &[Token], text: &str) -> Vec<Token> {
    let mut out: Vec<Token> = Vec::with_capacity(tokens.len() + tokens.len() / 4 + 1);
    let (mut frame, mut outer) = (Frame::default(), Vec::new());
    let mut unfinished = true;
    for &(mut token) in tokens {
        let previous = out.last().copied().unwrap_or(Token::empty(Kind::Separator, 0));
        if token.starts_line && !unfinished && !frame.ignores_line_ends && !continues(token, frame.within, text) {
            out.push(Token::empty(Kind::Separator, previous.end));
            frame.within = Within::Other;
        }
        let previous = out.last().copied().unwrap_or(previous);
        unfinished = needs_more(token, frame.within, text);
        frame.within = match token.kind {
            Kind::DoubleColon => Within::Signature,
            Kind::Case => Within::Pattern,
            Kind::Module => Within::Heading,
            Kind::Upper if matches!(previous.text(text), "process" | "interface") => Within::Heading,
            Kind::Lower | Kind::Upper if ends_in_trait_keyword(&out, text) => Within::TraitHeading,
            Kind::Equals | Kind::BindArrow | Kind::Separator | Kind::BraceOpen => Within::Other,
            _ => frame.within,
        };
        if token.kind.closer().is_some() {
            let ignores_line_ends = token.kind != Kind::BraceOpen;
            let is_head = token.kind == Kind::ParenOpen && matches!(previous.kind, Kind::If | Kind::Match);
            let inner = Frame { open: out.len(), ignores_line_ends, is_head, within: Within::Other };
            outer.push(std::mem::replace(&mut frame, inner));
        } else if token.kind.is_closer() {
            let inner = std::mem::replace(&mut frame, outer.pop().unwrap_or_default());
            out[inner.open].link = out.len() as u32;
            token.link = inner.open as u32;
            unfinished = inner.is_head;
        }
        out.push(token);
    }
    out.push(Token::empty(Kind::End, out.last().map_or(0, |last| last.end)));
    out
}

/// Whether the last of `tokens` is a `trait` or an `impl` that starts an item. Elsewhere these words are names.
pub fn ends_in_trait_keyword(tokens: &[Token], text: &str) -> bool {
    let Some((word, before)) = tokens.split_last() else { return false };
    let starts_item =
        |last: &Token| matches!(last.kind, Kind::Separator | Kind::BraceOpen) || last.text(text) == "private";
    word.kind == Kind::Lower && matches!(word.text(text), "trait" | "impl") && before.last().is_none_or(starts_item)
}

/// Whether a line that ends with `token` goes on, or has nothing to be separated from.
fn needs_more(token: Token, within: Within, text: &str) -> bool {
    match token.kind {
        Kind::Lower => within.allows_where() && token.text(text) == "where",
        Kind::Bang | Kind::BindArrow | Kind::Comma | Kind::Separator | Kind::BraceOpen => true,
        kind => joins(kind),
    }
}

/// Whether a line that starts with `token` belongs to the one before.
fn continues(token: Token, within: Within, text: &str) -> bool {
    match token.kind {
        MINUS => text[token.end as usize..].starts_with(char::is_whitespace),
        Kind::BraceOpen => matches!(within, Within::Heading | Within::TraitHeading),
        Kind::Lower => within.allows_where() && token.text(text) == "where",
        Kind::If => within == Within::Pattern,
        kind => joins(kind),
    }
}

/// Whether the token needs something on both sides of it.
pub fn joins(kind: Kind) -> bool {
    use Kind::*;
    let is_arrow = matches!(kind, PureArrow | EffectArrow | ThinArrow);
    let assigns = matches!(kind, Equals | Assign | AddAssign | SubtractAssign);
    is_arrow || assigns || matches!(kind, Operator(_) | DoubleColon | Colon | Dot | Else)
}
