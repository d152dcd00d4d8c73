//! `langc lsp`: the language server. Only this folder knows the protocol.
//!
//! A file is checked as part of the program that `langc check` would take it in. When a file changes, each program that
//! read it is checked afresh, and only the syntax trees of the other files are reused. One thread does the work, in
//! this order: requests, the programs of the open files, and then the rest of the project. A check is given up as soon
//! as something more urgent arrives.
//!
//! A file imports only those before it in this list:
//!
//! - `positions`: URIs and positions, to and from paths and offsets
//! - `client`: what the editor can do
//! - `inbox`: the messages that have arrived, and whether they make the present work stale
//! - `documents`: the open files in front of the disk, and which files have changed
//! - `analysis`: one checked program
//! - `report`: a program's diagnostics in the protocol's form
//! - `workspace`: which program each file belongs to
//! - `publish`: checks in the background, and says which diagnostics have changed
//! - `navigation`: hover, definitions and highlights
//! - `references`: finds a name in every program, and renames it
//! - `cursor`: what kind of name is being typed
//! - `completion`: the names that fit there
//! - `signature`: the parameters of the call that is being typed
//! - `fixes`: the edits that carry out a message's advice
//! - `actions`: code actions
//! - `annotations`: inlay hints and semantic tokens
//! - `outline`: symbols and formatting
//! - `requests`: what the server offers, and who answers each request
//! - `server`: the life cycle, notifications and the main loop

mod actions;
mod analysis;
mod annotations;
mod client;
mod completion;
mod cursor;
mod documents;
mod fixes;
mod inbox;
mod navigation;
mod outline;
mod positions;
mod publish;
mod references;
mod report;
mod requests;
mod server;
mod signature;
mod workspace;

pub use server::serve;
