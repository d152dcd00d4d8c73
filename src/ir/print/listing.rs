//! Printed code, kept as lines so that it can be filtered, compared and traced back to the source.

use std::fmt::{self, Write};

use crate::ir::{Name, SiteId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Line {
    /// In spaces.
    pub indent: usize,
    pub text: String,
    /// Where its operations come from.
    pub sites: Vec<SiteId>,
}

/// The lines of one global or function.
#[derive(Clone, Debug)]
pub struct Section {
    /// What the text calls it. No other section has the same.
    pub title: String,
    /// Qualified, without type arguments.
    pub name: Name,
    pub is_library: bool,
    pub lines: Vec<Line>,
}

impl Line {
    pub fn new(indent: usize, text: impl Into<String>) -> Self {
        Self { indent, text: text.into(), sites: Vec::new() }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:indent$}{}", "", self.text, indent = self.indent)
    }
}

impl Section {
    pub fn write(&self, out: &mut String) {
        self.lines.iter().for_each(|line| _ = writeln!(out, "{line}"));
    }
}

/// The sections, with an empty line between them.
pub fn render(sections: &[Section]) -> String {
    let mut out = String::new();
    for section in sections {
        out.push_str(if out.is_empty() { "" } else { "\n" });
        section.write(&mut out);
    }
    out
}
