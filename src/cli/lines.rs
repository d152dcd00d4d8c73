//! A REPL's input: from a terminal, with editing, history and completion, or from a pipe without.

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;

use crate::source::MAX_FILE_BYTES;
use crate::system::streams;

const HISTORY_ENTRIES: usize = 1000;
/// The history file has one line for each entry, with this control character where the entry has a line break.
const STORED_BREAK: &str = "\x1f";

pub enum Line {
    Text(String),
    NotText,
    Cancelled,
    End,
}

/// From the text before the cursor to where its last word starts, and what that could become.
type Complete = Box<dyn Fn(&str) -> (usize, Vec<String>)>;

struct Completer(Complete);

impl rustyline::completion::Completer for Completer {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &rustyline::Context) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Completer {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completer {}
impl rustyline::validate::Validator for Completer {}
impl rustyline::Helper for Completer {}

pub struct Lines {
    /// A pipe has none, and gets no prompts, so that the output holds only results.
    editor: Option<rustyline::Editor<Completer, DefaultHistory>>,
    history: Option<fs::File>,
    /// The lines of the input that is being typed.
    entry: Vec<String>,
}

impl Lines {
    /// Each language has a history of its own.
    pub fn new(language: &str, complete: Complete) -> Self {
        let config = rustyline::Config::builder().completion_type(rustyline::CompletionType::List);
        let editor = || rustyline::Editor::with_config(config.max_history_size(HISTORY_ENTRIES)?.build());
        let Some(Ok(mut editor)) = io::stdin().is_terminal().then(editor) else {
            return Self { editor: None, history: None, entry: Vec::new() };
        };
        editor.set_helper(Some(Completer(complete)));
        let (mut history, mut earlier) = (open_history(language), Vec::new());
        if let Some(file) = &mut history {
            _ = file.read_to_end(&mut earlier);
        }
        for line in String::from_utf8_lossy(&earlier).lines() {
            _ = editor.add_history_entry(line.replace(STORED_BREAK, "\n"));
        }
        Self { editor: Some(editor), history, entry: Vec::new() }
    }

    /// Makes the lines since the last call one entry of the history.
    pub fn end_entry(&mut self) {
        let text = std::mem::take(&mut self.entry).join("\n");
        let Some(editor) = self.editor.as_mut().filter(|_| !text.trim().is_empty()) else { return };
        if let Some(history) = &mut self.history {
            _ = history.write_all((text.replace('\n', STORED_BREAK) + "\n").as_bytes());
        }
        _ = editor.add_history_entry(text);
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    pub fn next(&mut self, prompt: &str) -> io::Result<Line> {
        let Some(editor) = &mut self.editor else { return piped_line() };
        match editor.readline(prompt) {
            Ok(text) => {
                self.entry.push(text.clone());
                Ok(Line::Text(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Line::NotText),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

/// Without a place to keep it, history lasts for one session.
fn open_history(language: &str) -> Option<fs::File> {
    let chosen = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = chosen.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("langc");
    fs::create_dir_all(&folder).ok()?;
    OpenOptions::new()
        .read(true)
        .append(true)
        .create(true)
        .mode(0o600)
        .open(folder.join(format!("{language}-history")))
        .ok()
}

fn piped_line() -> io::Result<Line> {
    let mut bytes = Vec::new();
    // The program reads from the same buffer, so this takes no more from that than the line.
    match io::BufReader::with_capacity(1, streams::stdin())
        .take(MAX_FILE_BYTES as u64 + 1)
        .read_until(b'\n', &mut bytes)?
    {
        0 => Ok(Line::End),
        count if count > MAX_FILE_BYTES => Err(io::Error::other("a line is longer than a source file may be")),
        _ => Ok(str::from_utf8(&bytes).map_or(Line::NotText, |text| {
            Line::Text(text.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).into())
        })),
    }
}
