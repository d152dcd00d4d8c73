//! Tokens to a syntax tree, with chumsky.

mod binding;
mod block;
mod combinators;
mod expr;
mod item;
mod literal;
mod pattern;
mod process;
mod state;
mod traits;
mod types;

use chumsky::Parser;
use chumsky::input::Stream;
use chumsky::inspector::SimpleState;

use super::ast::{Item, ItemKind};
use super::token::Kind;
use combinators::{Rule, token};
pub use state::State;

thread_local! {
    /// Never changed once built. Library items are parsed one at a time, and building it for each would cost more
    /// than parsing them.
    static FILE: Rule<Vec<Item>> = file();
}

fn file() -> Rule<Vec<Item>> {
    let (ty, pattern) = (types::ty(), pattern::pattern());
    item::items(&expr::expr(&pattern, &ty), &ty).then_ignore(token(Kind::End)).boxed()
}

/// Reads the items of `state`'s tokens, and gives the state back with the errors that were found.
pub fn items(state: State) -> (Vec<Item>, State) {
    let kinds: Vec<Kind> = state.tokens.iter().map(|token| token.kind).collect();
    let everything = state.span(0..kinds.len());
    let mut state = SimpleState(state);
    let items = FILE.with(|file| file.parse_with_state(Stream::from_iter(kinds), &mut state).into_output());
    // Only a text with too many errors to recover from has no output.
    let unreadable = || vec![Item { doc: None, private: false, kind: ItemKind::Error(None), span: everything }];
    (items.unwrap_or_else(unreadable), state.0)
}
