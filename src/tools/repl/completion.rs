//! What Tab offers.

use super::Session;
use super::commands::COMMANDS;
use super::input::is_hidden;
use crate::tools::query::{self, Symbol};
use crate::tools::typing::{KEYWORDS, last_path, word_start};

impl Session {
    /// Where the last word of `line` starts, and what it could become.
    pub fn complete(&mut self, line: &str) -> (usize, Vec<String>) {
        let start = word_start(line);
        let (before, word) = line.split_at(start);
        let main = self.checked.items.main_module();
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
                query::scope(&self.checked, main)
            }
        };
        names.extend(symbols.into_iter().map(|symbol| query::name_of(&self.checked, symbol).to_string()));
        names.retain(|name| name.starts_with(word) && !is_hidden(name));
        names.sort();
        names.dedup();
        (start, names)
    }

    fn after_dot(&mut self, before: &str) -> Vec<Symbol> {
        let main = self.checked.items.main_module();
        if let Some(members) = query::qualified(&mut self.checked, main, last_path(before)) {
            return members;
        }
        let (reported, inputs) = (self.compilation.diagnostics.len(), self.inputs);
        let receiver = self.check_expression(last_operand(before));
        self.compilation.diagnostics.truncate(reported);
        self.inputs = inputs;
        let Ok(id) = receiver else { return Vec::new() };
        let ty = self.checked.known_scheme(id).ty;
        query::methods(&mut self.checked, main, ty)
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
