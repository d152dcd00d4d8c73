//! The tools around the compiler. Each uses its front end, and none has a parser or a checker of its own.

pub mod doc;
pub mod explain;
pub mod fmt;
pub mod lsp;
pub mod repl;
pub mod test;

/// Where the name that ends `text` starts.
fn word_start(text: &str) -> usize {
    text.trim_end_matches(unicode_ident::is_xid_continue).len()
}

/// The names and dots that end `text`, such as `lang.io`.
fn last_path(text: &str) -> &str {
    &text[text.trim_end_matches(|c| c == '.' || unicode_ident::is_xid_continue(c)).len()..]
}

/// The brackets that would close those that `text` leaves open, innermost first. It is only a guess, for completion.
fn closers(text: &str) -> String {
    let mut wanted = Vec::new();
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        match (c, wanted.last()) {
            ('\\', _) => _ = characters.next(),
            ('$', Some('"')) if characters.next_if_eq(&'{').is_some() => wanted.push('}'),
            (_, Some(&closer)) if c == closer => _ = wanted.pop(),
            (_, Some('"' | '\'')) => {}
            ('(', _) => wanted.push(')'),
            ('[', _) => wanted.push(']'),
            ('{', _) => wanted.push('}'),
            ('"' | '\'', _) => wanted.push(c),
            _ => {}
        }
    }
    wanted.into_iter().rev().collect()
}

const KEYWORDS: [&str; 20] = [
    "as",
    "case",
    "data",
    "else",
    "export",
    "extern",
    "flat",
    "from",
    "handle",
    "if",
    "interface",
    "match",
    "module",
    "new",
    "private",
    "process",
    "test",
    "type",
    "use",
    "var",
];
