//! The wording of syntax errors.

mod assignment;
mod collections;
mod declarations;
mod expected;
mod foreign_syntax;
mod indentation;
mod keyword_hints;
mod operator_hints;
mod phrases;
mod separators;
mod shapes;
mod traits;

pub use assignment::block_ends_in_binding;
pub use expected::{Expected, Failure, Nesting};
pub use keyword_hints::is_declaring_word;
pub use shapes::*;
pub use traits::*;

use super::cursor::Cursor;
use super::problems::too_deep;
use super::token::Kind;
use crate::source::Diagnostic;
use phrases::quoted;

/// Says what went wrong in the item, statement, value or arm at `start`, unless that has been said.
pub fn explain(start: Cursor, Failure { at, expected }: Failure) -> Option<Diagnostic> {
    let found = start.at(at);
    let follows_error = (start.index..=at).any(|index| start.at(index).kind() == Kind::Error);
    match expected {
        Expected::Reported => None,
        _ if follows_error => None,
        Expected::Shallower(nesting) => Some(too_deep(nesting.name(), found.span())),
        _ => Some(foreign_syntax::recognise(start, found, expected).unwrap_or_else(|| plainly(start, found, expected))),
    }
}

fn plainly(start: Cursor, found: Cursor, expected: Expected) -> Diagnostic {
    let (wanted, help) = expected.describe();
    let before = found.previous();
    let problem = if expected == Expected::End {
        Diagnostic::error(format!("{} cannot stand here", quoted(found)))
            .at(found.span(), "what comes before it is complete")
    } else if found.text().is_empty() {
        let ended = if found.kind() == Kind::End { "file" } else { "line" };
        Diagnostic::error(format!("expected {wanted} after {}", quoted(before)))
            .at(before.span(), format!("the {ended} ends after this"))
    } else {
        Diagnostic::error(format!("expected {wanted}, but found {}", quoted(found)))
            .at(found.span(), format!("{wanted} should come here"))
    };
    match help {
        _ if expected == Expected::End && !separators::could_be_joined(start, found) => {
            problem.help("remove it, or put a line end or `;` before what is meant to come next")
        }
        Some(help) => problem.help(help),
        None => problem,
    }
}
