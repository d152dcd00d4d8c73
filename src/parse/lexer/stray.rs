//! Characters that mean nothing here, and what their writer probably wanted.

use super::Lexer;
use crate::source::Diagnostic;

impl Lexer<'_> {
    pub(super) fn stray(&mut self) {
        let start = self.at;
        let Some(stray) = self.peek() else { return };
        self.skip_while(|c| c == stray);
        let shown = if stray.escape_debug().len() == 1 || stray == '\\' {
            format!("`{stray}`")
        } else {
            format!("the invisible character U+{:04X}", stray as u32)
        };
        let (title, help) = match stray {
            '“' | '”' | '„' => ("this quote is curly".into(), "use straight quotes: `\"text\"`"),
            '‘' | '’' => ("this quote is curly".into(), "use straight quotes: `'a'` or `\"text\"`"),
            _ => (format!("{shown} means nothing here"), advice(stray)),
        };
        let problem = Diagnostic::error(title).at(self.span_from(start), "not part of the language").help(help);

        // What the character opens is not program text, so it must not be blamed as well.
        match stray {
            '#' => {
                self.line_comment();
                return self.problems.report(problem);
            }
            '“' | '”' | '„' => _ = self.skip_past(&['”', '“', '"']),
            '‘' | '’' => _ = self.skip_past(&['’', '‘', '\'']),
            '`' => _ = self.skip_past(&['`']),
            _ => {}
        }
        self.push_error(start, problem);
    }
}

fn advice(stray: char) -> &'static str {
    match stray {
        '#' => "a comment starts with `//`",
        '`' => "text goes in double quotes, and may insert values: `\"total: ${n}\"`",
        '\\' | 'λ' => "a function is written `x => x + 1`",
        '?' => "choose with `if (c) a else b`; pass on a `None` or an `Err` with `x <- e`",
        '$' => "`${...}` inserts a value only inside a string",
        '~' => "the arrow of a function with effects is `~>`; to flip all bits, write `x ^ -1`",
        '−' | '–' | '—' => "the minus sign is `-`",
        '×' => "multiply with `*`",
        '≤' | '≥' | '≠' => "compare with `<=`, `>=` and `!=`",
        '→' | '⇒' => "the arrow is `=>`",
        '\0' => "if the file is UTF-16, save it as UTF-8",
        _ => "remove it, or put it in a string",
    }
}
