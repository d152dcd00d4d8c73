//! Reads and writes `langc.lock`. It is a stored format: every later release must read what this writes.
//!
//! ```toml
//! version = 1
//!
//! [[git]]
//! url = "https://example.org/colours.git"
//! rev = "v1.2.0"
//! commit = "0123456789abcdef0123456789abcdef01234567"
//! ```

use std::collections::BTreeMap;
use std::path::Path;

use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

use super::document::{Document, Problem};
use super::files::{Files, is_absent, replace_file};
use crate::source::{Diagnostic, cannot_read, describe_io_error};
use crate::system::names;

pub const LOCK: &str = "langc.lock";
const VERSION: i64 = 1;

/// What a manifest asks of a repository.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Request {
    pub url: String,
    /// `HEAD` if the manifest gives none.
    pub rev: String,
}

/// The full commit for each request.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Lock(pub BTreeMap<Request, String>);

pub fn is_full_commit(text: &str) -> bool {
    matches!(text.len(), 40 | 64) && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

impl Lock {
    /// A lock that does not exist is empty.
    pub fn read(files: &dyn Files, path: &Path) -> Result<Self, Problem> {
        let document = match files.read(path) {
            Ok(bytes) => Document::new(path, bytes)?,
            Err(error) if is_absent(&error) => return Ok(Self::default()),
            Err(error) => return Err(cannot_read(&names::to_text(path), &error).into()),
        };
        const REMEDY: &str = "restore it from version control, or delete it to lock every dependency afresh";
        let damaged = |range, label: &str| {
            document.problem(Diagnostic::error(format!("{LOCK} is damaged")).help(REMEDY), range, label)
        };
        let parsed = document.parse().map_err(|mut problem| {
            problem.diagnostic.help.push(REMEDY.into());
            problem
        })?;
        let version = parsed.get("version");
        match version.and_then(Item::as_integer) {
            Some(VERSION) => {}
            Some(later) if later > VERSION => {
                let error = Diagnostic::error(format!("{LOCK} was written by a later langc")).help("upgrade langc");
                let label = format!("this langc reads only version {VERSION}");
                return Err(document.problem(error, version.and_then(Item::span), label));
            }
            _ => return Err(damaged(version.and_then(Item::span), "expected `version = 1`")),
        }
        let mut lock = Self::default();
        let Some(entries) = parsed.get("git") else { return Ok(lock) };
        for entry in entries.as_array_of_tables().ok_or_else(|| damaged(entries.span(), "expected `[[git]]`"))? {
            let [Some(url), Some(rev), Some(commit)] = ["url", "rev", "commit"].map(|key| entry.get(key)?.as_str())
            else {
                return Err(damaged(entry.span(), "this needs the strings `url`, `rev` and `commit`"));
            };
            if !is_full_commit(commit) {
                return Err(damaged(entry["commit"].span(), "this is not a full commit"));
            }
            lock.0.insert(Request { url: url.into(), rev: rev.into() }, commit.into());
        }
        Ok(lock)
    }

    pub fn write(&self, path: &Path) -> Result<(), Problem> {
        let entry = |(Request { url, rev }, commit): (&Request, &String)| {
            Table::from_iter([("url", value(url)), ("rev", value(rev)), ("commit", value(commit))])
        };
        let mut document = DocumentMut::new();
        document["version"] = value(VERSION);
        document["git"] = Item::ArrayOfTables(self.0.iter().map(entry).collect::<ArrayOfTables>());
        let text = format!("# Written by langc. Keep it in version control; `langc update` moves it.\n{document}");
        replace_file(path, &text).map_err(|error| {
            Diagnostic::error(format!("cannot write {}: {}", path.display(), describe_io_error(&error))).into()
        })
    }
}
