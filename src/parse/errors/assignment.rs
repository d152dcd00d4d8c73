//! Errors for a binding that was meant as an assignment, as in `if (c) { x = 2 }`.

use super::expected::Expected;
use super::phrases::shortened;
use crate::parse::ast::{Expr, ExprKind, Pattern, PatternKind};
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

/// The error for a block whose last statement, which starts at `statement`, binds `pattern` to `value`.
pub fn block_ends_in_binding(statement: Cursor, pattern: &Pattern, value: &Expr) -> Diagnostic {
    let error = Diagnostic::error("a block cannot end in a binding").at(pattern.span, "nothing after this can use it");
    let mut tokens = (statement.index..).map(|index| statement.at(index)).take_while(|at| at.kind() != Kind::End);
    let first_name = tokens.find(|at| at.kind() == Kind::Lower).filter(|at| at.span().end <= pattern.span.end);
    let (Some(name), Some(block)) = (first_name, statement.opener()) else {
        return error.help("add a last line with the block's value, such as `Unit`");
    };
    let text = shortened(name.text());
    let is_updated = match &value.kind {
        ExprKind::Binary { first, .. } | ExprKind::Postfix { base: first, .. } => {
            matches!(&first.kind, ExprKind::Name(old) if old == name.text())
        }
        _ => false,
    };
    let is_branch = matches!(block.previous().kind(), Kind::ParenClose | Kind::Else);
    error.help(match binding_outside(block, name.text()) {
        Some(outer) if outer.previous().is_word("var") => set_a_var(&text),
        outer if outer.is_some() || is_updated => {
            format!(
                "this makes a new `{text}` and leaves the old one as it was: {}",
                instead_of_assigning(&text, block)
            )
        }
        _ if is_branch => format!("a binding ends with its block: write `{text} = if (...) a else b` outside it"),
        _ if matches!(pattern.kind, PatternKind::Name(_)) => {
            format!("add a last line with the block's value, such as `{text}`")
        }
        _ => "add a last line with the block's value, such as `Unit`".into(),
    })
}

/// The error for `name = value` as the whole of a branch, an arm, a handler or a lambda.
pub fn binding_as_body(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (name, opener) = (found.previous(), found.previous().previous());
    // A name that starts a line is more likely the next definition, after an unfinished one.
    let is_assignment = found.kind() == Kind::Equals && name.kind() == Kind::Lower && !name.token().starts_line;
    if !(is_assignment && matches!(expected, Expected::End | Expected::CommaOr(_))) {
        return None;
    }
    let is_var = binding_outside(name, name.text()).is_some_and(|outer| outer.previous().is_word("var"));
    let is_body = match opener.kind() {
        Kind::PureArrow | Kind::Else => true,
        Kind::ParenClose => opener.partner().previous().kind() == Kind::If,
        Kind::Equals => start.kind() == Kind::Case || is_var,
        _ => false,
    };
    if !is_body {
        return None;
    }
    let text = shortened(name.text());
    let error = Diagnostic::error(format!("`{text}` cannot be assigned with `=`"))
        .at(found.span(), "`=` binds a new name, and only in a block");
    if is_var {
        return Some(error.help(set_a_var(&text)));
    }
    Some(
        error
            .help(format!("values never change: {}", instead_of_assigning(&text, name)))
            .help("to compare, write `==`"),
    )
}

fn set_a_var(name: &str) -> String {
    format!("a `var` is set with `:=`: write `{name} := ...`")
}

/// What to write in place of an assignment to `name` in the branch, arm or lambda that starts at `body`.
fn instead_of_assigning(name: &str, body: Cursor) -> String {
    let is_arm = || body.opener().is_some_and(|braces| braces.next().kind() == Kind::Case);
    match body.previous().kind() {
        Kind::ParenClose | Kind::Else => {
            format!("bind the result of the `if`, as in `{name} = if (...) a else {name}`")
        }
        Kind::Equals if is_arm() => format!("bind the result of the `match`, as in `{name} = match(...) {{ ... }}`"),
        _ => "return the value, or carry it through a `fold`".into(),
    }
}

/// A token before `place` which suggests that `name` is in scope there: an item or a `var` of that name, or any mention
/// of it in the code around. This is only for advice, so a guess from the tokens will do.
fn binding_outside<'a>(place: Cursor<'a>, name: &str) -> Option<Cursor<'a>> {
    let (mut at, mut statement) = (place.at(0), place.at(0));
    let (mut holds_items, mut item, mut mention) = (true, None, None);
    while at.index < place.index {
        match at.kind() {
            // What a finished block binds is out of scope.
            Kind::BraceOpen if at.partner().index < place.index => at = at.partner(),
            Kind::BraceOpen => {
                holds_items = statement.kind() == Kind::Module || statement.is_word("process");
                statement = at.next();
            }
            Kind::Separator => (statement, mention) = (at.next(), mention.filter(|_| !holds_items)),
            _ if !at.is_word(name) || at.previous().kind() == Kind::Dot => {}
            _ if holds_items && (at.index == statement.index || at.previous().is_word("var")) => item = Some(at),
            _ => mention = Some(at),
        }
        at = at.next();
    }
    item.or(mention)
}
