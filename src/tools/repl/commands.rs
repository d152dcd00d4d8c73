//! The REPL's `:` commands.

use std::path::Path;

use super::input::{bare, is_hidden};
use super::{Added, Session};
use crate::lower::lower_value;
use crate::modules::{GlobalId, Role};
use crate::parse::ast::{Statement, StatementKind};
use crate::parse::parse_statements;
use crate::pipeline::{Rejected, Stage};
use crate::source::{Diagnostic, closest};
use crate::tools::doc;
use crate::tools::query::{self, Symbol};

/// Each one's name, what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 9] = [
    ("type", "EXPR", "show its type, without running it"),
    ("doc", "NAME", "show signatures and documentation, as in `:doc List`"),
    ("load", "FILE", "add a file's items, or replace them with newer ones"),
    ("reload", "", "load the same files again"),
    ("list", "", "show what has been defined"),
    ("opt", "EXPR", "show it after the optimiser"),
    ("bytecode", "EXPR", "show its bytecode"),
    ("help", "", "show this text"),
    ("quit", "", "leave, as Ctrl-D does"),
];

const HELP: &str = "\
Type an expression, a binding, or any item (`data`, `use`, `process`...). The last result is `it`.
An unfinished line asks for more. Tab completes, and Ctrl-C stops what is running.
";

/// A command's name, and the rest of its line.
pub fn recognise(line: &str) -> Option<(&str, &str)> {
    let command =
        line.trim().strip_prefix(':').filter(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '?'))?;
    Some(command.split_once(char::is_whitespace).map_or((command, ""), |(name, rest)| (name, rest.trim())))
}

/// Whether `name` is a command's, or the start of one.
pub fn exists(name: &str) -> bool {
    COMMANDS.iter().any(|(known, ..)| known.starts_with(name))
}

impl Session {
    /// A name may be cut short.
    pub(super) fn command(&mut self, (name, argument): (&str, &str)) -> Result<(), Rejected> {
        let name = if name == "?" { "help" } else { name };
        let Some(&(name, parameter, _)) = COMMANDS.iter().find(|(known, ..)| known.starts_with(name)) else {
            let near = closest(name, COMMANDS.iter().map(|(known, ..)| *known));
            let help = near.map_or("`:help` lists the commands".into(), |near| format!("did you mean `:{near}`?"));
            return Err(self
                .compilation
                .reject([Diagnostic::error(format!("there is no command `:{name}`")).help(help)]));
        };
        if argument.is_empty() && !parameter.is_empty() {
            let error = Diagnostic::error(format!("`:{name}` needs something after it"));
            return Err(self.compilation.reject([error.help(format!("write `:{name} {parameter}`"))]));
        }
        let reply = match name {
            "type" => {
                let id = self.check_expression(argument)?;
                let scheme = self.checked.known_scheme(id);
                format!("{argument} :: {}", self.checked.printer().scheme(&scheme))
            }
            "doc" => doc::of_name(&mut self.checked, &self.compilation.sources, argument)
                .map_err(|error| self.compilation.reject([*error]))?,
            "load" => self.load_file(Path::new(argument.trim_matches('"')))?,
            "reload" if self.loaded.is_empty() => "no file has been loaded yet".into(),
            "reload" => {
                let replies = self.loaded.clone().into_iter().filter_map(|path| self.load_file(&path).ok());
                replies.collect::<Vec<_>>().join("\n")
            }
            "list" => self.list(),
            "opt" => self.dump(Stage::Opt, argument)?,
            "bytecode" => self.dump(Stage::Bytecode, argument)?,
            "help" => COMMANDS.iter().fold(format!("{HELP}\n"), |text, (name, parameter, purpose)| {
                format!("{text}  {:16} {purpose}\n", format!(":{name} {parameter}"))
            }),
            _ => {
                self.ending = Some(0);
                return Ok(());
            }
        };
        if !reply.is_empty() {
            self.say(&reply);
        }
        Ok(())
    }

    pub(super) fn check_expression(&mut self, text: &str) -> Result<GlobalId, Rejected> {
        let file = self.add_input(text);
        let mut statements = parse_statements(file, self.compilation.sources.text(file))
            .map_err(|errors| self.compilation.reject(errors))?;
        match statements.pop() {
            Some(Statement { kind: StatementKind::Expr(value), .. }) if statements.is_empty() => {
                self.check_value(bare(value).binding, None)
            }
            _ => Err(self.compilation.reject([Diagnostic::error("this command takes one expression")])),
        }
    }

    fn dump(&mut self, stage: Stage, text: &str) -> Result<String, Rejected> {
        let id = self.check_expression(text)?;
        let lowered = lower_value(&mut self.checked, id, &|_| None);
        let mut program = lowered.map_err(|errors| self.compilation.reject(errors))?.program;
        // How the value would be printed is of no interest.
        program.roots.iter_mut().for_each(|root| root.describe = None);
        self.compilation.dump_program(stage, program)
    }

    fn load_file(&mut self, path: &Path) -> Result<String, Rejected> {
        // It is remembered even if it has errors, so that `:reload` follows their correction.
        if !self.loaded.iter().any(|known| known == path) {
            self.loaded.push(path.into());
        }
        let name = path.to_string_lossy();
        let file = self.compilation.open_read(&name, self.finder.files.read(path))?;
        let search = self.finder.for_folder(path.parent().unwrap_or(Path::new("")));
        let mark = self.compilation.define_file(&mut self.checked, file, &search)?;
        let Added { symbols: mut added, impls } = self.added_since(mark);
        added.retain(|&symbol| query::declaration(&mut self.checked, symbol).file == file);
        let count = added.len() + impls.iter().filter(|&&id| self.checked.items[id].syntax.head.file == file).count();
        Ok(format!("loaded {name}: {count} definition{}", if count == 1 { "" } else { "s" }))
    }

    /// The signatures of the session's own items, oldest first.
    fn list(&mut self) -> String {
        let main = self.checked.items.main_module();
        let (items, sources) = (&self.checked.items, &self.compilation.sources);
        let module = &items[main];
        let values = module.values.values().filter(|&&id| items[id].role == Role::Plain && !is_hidden(&items[id].name));
        let types = module.types.values().map(|&id| (items[id].span, Symbol::Type(id)));
        let traits = module.traits.values().map(|&id| (items[id].span, Symbol::Trait(id)));
        let mut symbols: Vec<_> =
            values.map(|&id| (items[id].span, Symbol::Global(id))).chain(types).chain(traits).collect();
        symbols.sort_by_key(|(span, _)| (span.file, span.start));
        let lines = symbols.into_iter().map(|(_, symbol)| query::signature(&mut self.checked, symbol, sources));
        let lines: Vec<String> = lines.collect();
        if lines.is_empty() { "nothing has been defined yet".into() } else { lines.join("\n") }
    }
}
