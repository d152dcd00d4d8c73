//! What a REPL or an editor needs besides files: bare statements, and questions about a few words of text.

use std::sync::Arc;

use super::ast::{Body, Expr, ExprKind, Item, ItemKind, Statement};
use super::layout::{ends_in_trait_keyword, joins, lay_out};
use super::lexer::{Lexed, lex};
use super::problems::{MAX_NESTING, Problems};
use super::stages::parse_adjusted;
use super::token::{Kind, MINUS, Token};
use crate::source::{Diagnostic, FileId};

/// Parses `text` as the inside of a block, which may end in a binding.
pub fn parse_statements(file: FileId, text: &str) -> Result<Vec<Statement>, Vec<Diagnostic>> {
    use Kind::*;
    // The tokens are read as `name = { text; {} }`.
    let mut parsed = parse_adjusted(file, 0, text, |tokens| {
        let end = tokens.last().map_or(0, |last| last.end);
        let before = [Lower, Equals, BraceOpen].map(|kind| Token::empty(kind, 0));
        let after = [Separator, BraceOpen, BraceClose, BraceClose].map(|kind| Token::empty(kind, end));
        before.into_iter().chain(tokens).chain(after).collect()
    });
    let body = |item: Item| if let ItemKind::Binding(it) = item.kind { Some(Arc::into_inner(it)?.body) } else { None };
    match parsed.tree.items.pop().and_then(body) {
        Some(Body::Expr(Expr { kind: ExprKind::Block(mut block), .. })) if parsed.diagnostics.is_empty() => {
            block.pop();
            Ok(block)
        }
        _ => Err(parsed.diagnostics),
    }
}

fn lexed(text: &str) -> Lexed {
    lex(text, &mut Problems::new(FileId(0), 0))
}

/// The tokens of `text` as they are written, and the ranges of its comments.
pub fn scan(text: &str) -> (Vec<Token>, Vec<std::ops::Range<u32>>) {
    let Lexed { tokens, comments, .. } = lexed(text);
    (tokens, comments)
}

/// Whether another line could complete `text`, which cannot end as it is.
pub fn is_unfinished(text: &str) -> bool {
    let Lexed { mut tokens, comments, is_in_open_text, .. } = lexed(text);
    let Some(&last) = tokens.last() else {
        return comments.last().is_some_and(|comment| text[comment.start as usize..].starts_with("///"));
    };
    if is_in_open_text {
        return true;
    }
    if let Some(fault) = tokens.iter().find(|token| token.kind == Kind::Error) {
        return fault.text(text).starts_with("/*");
    }
    let mut wanted = Vec::new();
    // Whether the last statement has a signature or a heading, and no body so far.
    let mut lacks_body = false;
    for (index, token) in tokens.iter().enumerate() {
        if wanted.is_empty() {
            lacks_body = match token.kind {
                Kind::DoubleColon | Kind::Module => true,
                Kind::Upper
                    if index > 0 && matches!(tokens[index - 1].text(text), "process" | "interface" | "data") =>
                {
                    true
                }
                Kind::Lower | Kind::Upper if ends_in_trait_keyword(&tokens[..index], text) => true,
                Kind::Equals | Kind::BindArrow | Kind::BraceOpen | Kind::Separator => false,
                _ => lacks_body && !token.starts_line,
            };
        }
        wanted.extend(token.kind.closer());
        if wanted.len() > MAX_NESTING || token.kind.is_closer() && wanted.pop() != Some(token.kind) {
            return false;
        }
    }
    if lacks_body || !wanted.is_empty() {
        return true;
    }
    // See whether a name on the next line would be separated from this one.
    tokens.push(Token { starts_line: true, ..Token::empty(Kind::Underscore, last.end) });
    lay_out(&tokens, text).iter().rev().nth(2).is_some_and(|token| token.kind != Kind::Separator)
}

/// Whether `text` ends inside a text on several lines, so that the next line is part of that whatever it holds.
pub fn ends_in_text(text: &str) -> bool {
    lexed(text).is_in_open_text
}

/// Whether `line` starts with something that needs the line before it.
pub fn continues_a_line(line: &str) -> bool {
    lexed(line).tokens.first().is_some_and(|first| first.kind != MINUS && joins(first.kind))
}

/// Whether `text` is one name, and not a reserved word.
pub fn is_name(text: &str) -> bool {
    matches!(lexed(text).tokens[..], [only] if only.kind.is_name() && only.text(text) == text)
}
