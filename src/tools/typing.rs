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
