//! The REPL's `:` commands, and completion.

use std::path::Path;

use super::Session;
use super::input::{MATCHED, bare};
use crate::parse::ast::{Statement, StatementKind};
use crate::parse::{parse, parse_statements};
use crate::pipeline::{Rejected, Stage};
use crate::source::{Diagnostic, describe_io_error};
use crate::tools::{KEYWORDS, doc, last_path, word_start};
use crate::typeck::items::GlobalId;
use crate::typeck::{Symbol, closest, lower_values};

/// Each one's name, what follows it, and what it does.
const COMMANDS: [(&str, &str, &str); 7] = [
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
                let scheme = self.checked.scheme(id);
                format!("{argument} :: {}", self.checked.show_scheme(&scheme))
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

    fn check_expression(&mut self, text: &str) -> Result<GlobalId, Rejected> {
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
        let bytes = (self.read)(path).map_err(|error| {
            self.compilation.reject([Diagnostic::error(format!("cannot read {name}: {}", describe_io_error(&error)))])
        })?;
        let file = self.compilation.open(&name, bytes)?;
        let parsed = parse(file, self.compilation.sources.text(file));
        if !parsed.diagnostics.is_empty() {
            return Err(self.compilation.reject(parsed.diagnostics));
        }
        // Any module may depend on the one that has changed.
        if self.used_files.iter().any(|(_, path, bytes)| (self.read)(path).is_ok_and(|now| now != *bytes)) {
            self.used_files.drain(..).for_each(|(module, ..)| self.checked.forget_module(&module));
        }
        let mut added = self.define(parsed.tree.items, path.parent().unwrap_or(Path::new("")))?;
        added.retain(|&symbol| self.checked.declaration(symbol).file == file);
        Ok(format!("loaded {name}: {} definition{}", added.len(), if added.len() == 1 { "" } else { "s" }))
    }

    /// Where the last word of `line` starts, and what it could become.
    pub fn complete(&mut self, line: &str) -> (usize, Vec<String>) {
        let start = word_start(line);
        let (before, word) = line.split_at(start);
        let main = self.checked.main_module();
        let mut names: Vec<String> = Vec::new();
        let symbols = match before.strip_suffix('.') {
            _ if before.trim() == ":" => {
                names.extend(COMMANDS.map(|(name, ..)| name.to_owned()));
                Vec::new()
            }
            Some(receiver) if !receiver.ends_with('.') => self.after_dot(receiver),
            _ => {
                names.extend(KEYWORDS.map(str::to_owned));
                names.extend(self.checked.items[main].imports.keys().map(|name| name.to_string()));
                self.checked.scope(main)
            }
        };
        names.extend(symbols.into_iter().map(|symbol| self.checked.name_of(symbol).to_string()));
        names.retain(|name| name.starts_with(word) && name != MATCHED);
        names.sort();
        names.dedup();
        (start, names)
    }

    fn after_dot(&mut self, before: &str) -> Vec<Symbol> {
        let main = self.checked.main_module();
        if let Some(module) = self.checked.qualifier(main, last_path(before)) {
            return self.checked.members(main, module);
        }
        let (reported, inputs) = (self.compilation.diagnostics.len(), self.inputs);
        let receiver = self.check_expression(last_operand(before));
        self.compilation.diagnostics.truncate(reported);
        self.inputs = inputs;
        let Ok(id) = receiver else { return Vec::new() };
        let ty = self.checked.scheme(id).ty;
        self.checked.methods(main, ty)
    }
}

/// The names, literals and brackets that end `text`.
fn last_operand(text: &str) -> &str {
    let (mut depth, mut quote) = (0, None);
    let mut is_outside = |c: char| {
        match c {
            _ if quote.is_some() => quote = quote.filter(|&quote| quote != c),
            '"' | '\'' => quote = Some(c),
            ')' | ']' | '}' => depth += 1,
            '(' | '[' | '{' if depth > 0 => depth -= 1,
            _ => return depth == 0 && c != '.' && !unicode_ident::is_xid_continue(c),
        }
        false
    };
    let length: usize = text.chars().rev().take_while(|&c| !is_outside(c)).map(char::len_utf8).sum();
    &text[text.len() - length..]
}
