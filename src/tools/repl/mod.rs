//! The REPL for lang: gathers lines into inputs, and turns each into definitions and values.

mod commands;
mod completion;
mod evaluate;
mod input;
mod paste;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::modules::{ImplId, Loaded, Mark, Role};
use crate::parse::{ast, continues_a_line, ends_in_text, is_unfinished};
use crate::pipeline::{Compilation, Rejected, Settings};
use crate::project::Finder;
use crate::runtime::Console;
use crate::source::FileId;
use crate::system::streams;
use crate::tools::query::{self, Symbol};
use crate::typeck::{self, Checked};
use input::Part;

/// A person is shown so many characters of a value. A pipe gets them all.
const LONGEST_VALUE: usize = 2000;

pub struct Session {
    /// Its diagnostics are for the caller to take and show.
    pub compilation: Compilation,
    /// The exit status, once the session has been told to end.
    pub ending: Option<i32>,
    checked: Checked,
    live: evaluate::Live,
    longest_value: Option<usize>,
    /// The files that `:load` has been asked for.
    loaded: Vec<PathBuf>,
    interrupt: Arc<AtomicBool>,
    finder: Finder<'static>,
    /// The lines of an unfinished input.
    pending: String,
    /// The last input if none of it ran, so that a line such as `| Blue` or `else 0` can still be added to it.
    extensible: String,
    inputs: usize,
    /// What is to be printed once the step that is under way ends.
    reply: String,
}

/// What some items have defined.
struct Added {
    symbols: Vec<Symbol>,
    impls: Vec<ImplId>,
}

impl Session {
    /// Setting `interrupt` stops the code that is running. `finder` finds the files that are loaded or used.
    pub fn new(settings: Settings, interrupt: Arc<AtomicBool>, finder: Finder<'static>, is_on_terminal: bool) -> Self {
        let console = match is_on_terminal {
            true => Console::shared_reading(Box::new(streams::Interruptible(interrupt.clone()))),
            false => Console::shared(),
        };
        let mut compilation = Compilation::new(settings);
        Self {
            checked: typeck::check(Loaded::empty(&mut compilation.sources)),
            live: evaluate::Live::new(console, compilation.settings.limits),
            longest_value: is_on_terminal.then_some(LONGEST_VALUE),
            compilation,
            ending: None,
            loaded: Vec::new(),
            interrupt,
            finder,
            pending: String::new(),
            extensible: String::new(),
            inputs: 0,
            reply: String::new(),
        }
    }

    pub fn needs_more(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn abandon(&mut self) {
        self.pending.clear();
    }

    /// Takes a line, or several that were pasted at once, and carries out each input that they complete.
    pub fn feed(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let (mut lines, mut complete) = (text.split('\n').peekable(), Vec::new());
        while let Some(line) = lines.next().filter(|_| self.ending.is_none()) {
            if let Some(command) = commands::recognise(line)
                .filter(|(name, _)| !self.needs_more() || commands::exists(name) && !ends_in_text(&self.pending))
            {
                self.carry_out_all(std::mem::take(&mut complete), out)?;
                self.finish(out)?;
                self.extensible.clear();
                _ = self.command(command);
                self.flush(out)?;
                continue;
            }
            if !self.needs_more() && continues_a_line(line) {
                while complete.pop_if(|text: &mut String| text.trim().is_empty()).is_some() {}
                self.pending = complete.pop().unwrap_or_else(|| std::mem::take(&mut self.extensible));
            }
            self.pending.extend([line, "\n"]);
            if !is_unfinished(&self.pending) && !lines.peek().is_some_and(|next| continues_a_line(next)) {
                complete.push(std::mem::take(&mut self.pending));
            }
        }
        self.carry_out_all(complete, out)
    }

    /// Carries out the input as it stands.
    pub fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let text = std::mem::take(&mut self.pending);
        self.carry_out(&text, out)
    }

    fn carry_out(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        if text.trim().is_empty() || self.ending.is_some() {
            return Ok(());
        }
        let file = self.add_input(text);
        self.extensible = text.into();
        let parts = input::read(file, self.compilation.sources.text(file));
        for part in parts.map_err(|errors| self.compilation.reject(errors)).unwrap_or_default() {
            let outcome = match part {
                Part::Items(items) => self.define(items).map(|added| self.announce(added, file)),
                Part::Value(value) => self.evaluate(*value),
            };
            self.flush(out)?;
            if outcome.is_err() {
                break;
            }
        }
        Ok(())
    }

    fn add_input(&mut self, text: &str) -> FileId {
        self.inputs += 1;
        self.compilation.timings.clear();
        self.compilation.sources.add(format!("<input {}>", self.inputs), text.trim_end())
    }

    fn flush(&mut self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(std::mem::take(&mut self.reply).as_bytes())?;
        out.flush()
    }

    fn say(&mut self, line: &str) {
        self.reply.extend([line.trim_end_matches('\n'), "\n"]);
    }

    /// Adds all of the items or none.
    fn define(&mut self, items: Vec<ast::Item>) -> Result<Added, Rejected> {
        let mark = self.compilation.define(&mut self.checked, items, &self.finder.for_folder(Path::new("")))?;
        Ok(self.added_since(mark))
    }

    fn added_since(&mut self, mark: Mark) -> Added {
        let known = &self.checked.items;
        self.live.linker.notice_additions(known, mark);
        let types = known.types_since(mark).map(Symbol::Type).chain(known.traits_since(mark).map(Symbol::Trait));
        let bindings = known.own_globals_since(mark).filter(|&id| known[id].role == Role::Plain);
        Added { symbols: types.chain(bindings.map(Symbol::Global)).collect(), impls: known.impls_since(mark).collect() }
    }

    fn announce(&mut self, Added { symbols, impls }: Added, file: FileId) {
        symbols.into_iter().for_each(|symbol| self.announce_symbol(symbol, file));
        for id in impls {
            if self.checked.items[id].syntax.head.file == file {
                self.say(&query::impl_heading(&self.checked, id, &self.compilation.sources));
            }
        }
    }

    fn announce_symbol(&mut self, symbol: Symbol, file: FileId) {
        if query::declaration(&mut self.checked, symbol).file == file {
            let signature = query::signature(&mut self.checked, symbol, &self.compilation.sources);
            self.say(&signature);
        }
    }
}
