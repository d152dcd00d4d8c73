//! What the REPL and the language server both need to know of text that is still being typed.

pub const KEYWORDS: [&str; 23] = [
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
    "impl",
    "interface",
    "match",
    "module",
    "new",
    "private",
    "process",
    "test",
    "trait",
    "type",
    "use",
    "var",
    "where",
];

/// Where the name that ends `text` starts.
pub fn word_start(text: &str) -> usize {
    text.trim_end_matches(unicode_ident::is_xid_continue).len()
}

/// The names and dots that end `text`, such as `lang.io`.
pub fn last_path(text: &str) -> &str {
    &text[text.trim_end_matches(|c| c == '.' || unicode_ident::is_xid_continue(c)).len()..]
}

/// The brackets that would close those that `text` leaves open, innermost first. It is only a guess, for completion.
pub fn closers(text: &str) -> String {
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
