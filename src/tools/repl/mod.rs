//! The REPL for lang: gathers lines into inputs, and turns each into definitions and values.

mod commands;
mod completion;
mod evaluate;
mod input;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::modules::{self, Checkpoint, ImplId, Loaded, Role};
use crate::parse::{ast, continues_a_line, ends_in_text, is_unfinished};
use crate::pipeline::{Compilation, Rejected, Settings};
use crate::project::Finder;
use crate::source::FileId;
use crate::tools::query::{self, Symbol};
use crate::typeck::{self, Checked};
use input::Part;

pub struct Session {
    /// Its diagnostics are for the caller to take and show.
    pub compilation: Compilation,
    /// The exit status, once the session has been told to end.
    pub ending: Option<i32>,
    checked: Checked,
    history: evaluate::History,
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

impl Session {
    /// Setting `interrupt` stops the code that is running. `finder` finds the files that are loaded or used.
    pub fn new(settings: Settings, interrupt: Arc<AtomicBool>, finder: Finder<'static>) -> Self {
        let mut compilation = Compilation::new(settings);
        let checked = typeck::check(Loaded::empty(&mut compilation.sources));
        let (history, pending, extensible, reply) = Default::default();
        Self { compilation, ending: None, checked, history, interrupt, finder, pending, extensible, inputs: 0, reply }
    }

    pub fn needs_more(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn abandon(&mut self) {
        self.pending.clear();
    }

    /// Takes a line, or several that were pasted at once, and carries out each input that they complete.
    pub fn feed(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = text.split('\n').peekable();
        while let Some(line) = lines.next().filter(|_| self.ending.is_none()) {
            if let Some(command) = commands::recognise(line)
                .filter(|(name, _)| !self.needs_more() || commands::exists(name) && !ends_in_text(&self.pending))
            {
                self.finish(out)?;
                self.extensible.clear();
                _ = self.command(command);
                self.flush(out)?;
                continue;
            }
            if !self.needs_more() && continues_a_line(line) {
                self.pending = std::mem::take(&mut self.extensible);
            }
            self.pending.extend([line, "\n"]);
            if !is_unfinished(&self.pending) && !lines.peek().is_some_and(|next| continues_a_line(next)) {
                self.finish(out)?;
            }
        }
        Ok(())
    }

    /// Carries out the input as it stands.
    pub fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let text = std::mem::take(&mut self.pending);
        if text.trim().is_empty() {
            return Ok(());
        }
        let file = self.add_input(&text);
        self.extensible = text;
        let parts = input::read(file, self.compilation.sources.text(file));
        for part in parts.map_err(|errors| self.compilation.reject(errors)).unwrap_or_default() {
            let outcome = match part {
                Part::Items(items) => self.define(items, Path::new("")).map(|added| self.announce(added, file)),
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

    /// Takes what the checker had to say, and fails if it found errors. The next input then starts with none.
    fn accept(&mut self) -> Result<(), Rejected> {
        let mut diagnostics = std::mem::take(&mut self.checked.diagnostics);
        self.compilation.diagnostics.extend(diagnostics.take());
        if diagnostics.has_errors() { Err(Rejected) } else { Ok(()) }
    }

    /// Adds all of the items or none. The modules that they use are under `folder`.
    fn define(&mut self, items: Vec<ast::Item>, folder: &Path) -> Result<(Vec<Symbol>, Vec<ImplId>), Rejected> {
        let (before, mark) = (Checkpoint::new(&mut self.checked.items), self.checked.items.mark());
        let search = self.finder.for_folder(folder);
        let Checked { items: known, diagnostics, .. } = &mut self.checked;
        let replaced = modules::add_items(known, &mut self.compilation.sources, items, &search, diagnostics);
        typeck::check_additions(&mut self.checked, mark);
        self.accept().inspect_err(|_| {
            before.restore(&mut self.checked.items);
            typeck::forget_impls(&mut self.checked, mark);
        })?;

        let known = &mut self.checked.items;
        modules::retire_types(known, &replaced);
        let types = known.types_since(mark).map(Symbol::Type).chain(known.traits_since(mark).map(Symbol::Trait));
        let bindings = known.own_globals_since(mark).filter(|&id| known[id].role == Role::Plain);
        Ok((types.chain(bindings.map(Symbol::Global)).collect(), known.impls_since(mark).collect()))
    }

    fn announce(&mut self, (added, impls): (Vec<Symbol>, Vec<ImplId>), file: FileId) {
        for symbol in added {
            if query::declaration(&mut self.checked, symbol).file == file {
                let signature = query::signature(&mut self.checked, symbol, &self.compilation.sources);
                self.say(&signature);
            }
        }
        for id in impls {
            if self.checked.items[id].syntax.head.file == file {
                self.say(&query::impl_heading(&self.checked, id, &self.compilation.sources));
            }
        }
    }
}
