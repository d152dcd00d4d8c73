//! Text to tokens to a syntax tree.
//!
//! Parsing always yields a tree; what could not be read becomes an `Error` node and one diagnostic.

pub mod ast;
mod brackets;
mod cursor;
mod errors;
mod grammar;
mod interactive;
mod layout;
mod lexer;
mod outline;
mod print;
mod problems;
mod stages;
mod token;

pub use interactive::{continues_a_line, ends_in_text, is_name, is_unfinished, parse_statements, scan};
pub use outline::{Entry, EntryKind, Outline};
pub use print::print;
pub use stages::{Parsed, parse};
pub use token::{Kind as TokenKind, Token};
