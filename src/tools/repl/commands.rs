//! The REPL's `:` commands.

use std::path::Path;

use super::Session;
use super::input::bare;
use crate::lower::lower_values;
use crate::modules::{GlobalId, forget_files};
use crate::parse::ast::{Statement, StatementKind};
use crate::parse::{parse, parse_statements};
use crate::pipeline::{Rejected, Stage};
use crate::source::{Diagnostic, Sources, cannot_read, closest};
use crate::tools::doc;
use crate::tools::query;

/// Each one's name, what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 7] = [
    ("type", "EXPR", "show its type, without running it"),
    ("doc", "NAME", "show signatures and documentation, as in `:doc List`"),
    ("load", "FILE", "add a file's items, or replace them with newer ones"),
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
        self.say(&reply);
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
        let (mut program, _) =
            lower_values(&mut self.checked, id, &[], |_| false).map_err(|errors| self.compilation.reject(errors))?;
        // How the value would be printed is of no interest.
        program.roots.iter_mut().for_each(|root| root.describe = None);
        self.compilation.dump_program(stage, program)
    }

    fn load_file(&mut self, path: &Path) -> Result<String, Rejected> {
        let name = path.to_string_lossy();
        let bytes =
            self.finder.files.read(path).map_err(|error| self.compilation.reject([cannot_read(&name, &error)]))?;
        let file = self.compilation.open(&name, bytes)?;
        let parsed = parse(file, self.compilation.sources.text(file));
        if !parsed.diagnostics.is_empty() {
            return Err(self.compilation.reject(parsed.diagnostics));
        }
        // Any module may depend on the one that has changed.
        let mut now = Sources::new();
        if self.checked.items.files.iter().any(|used| {
            let file = self.finder.files.read(&used.identity).ok().and_then(|bytes| now.add_bytes("", bytes).ok());
            file.is_some_and(|file| now.text(file) != self.compilation.sources.text(used.file))
        }) {
            forget_files(&mut self.checked.items);
        }
        let (mut added, impls) = self.define(parsed.tree.items, path.parent().unwrap_or(Path::new("")))?;
        added.retain(|&symbol| query::declaration(&mut self.checked, symbol).file == file);
        let count = added.len() + impls.iter().filter(|&&id| self.checked.items[id].syntax.head.file == file).count();
        Ok(format!("loaded {name}: {count} definition{}", if count == 1 { "" } else { "s" }))
    }
}
