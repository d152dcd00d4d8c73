//! Advice that an editor can carry out.

use super::Span;

/// A change to the source. It says what to write, and leaves the layout to whoever makes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    /// Writes this in place of the primary span.
    Replace(String),
    /// Removes the item at the primary span.
    Remove,
    /// Adds a `use` of what follows that word, and perhaps replaces the primary span as well.
    Import { import: String, replacement: Option<String> },
    /// Adds an arm for each pattern to the `match` at this span.
    AddArms { whole: Span, patterns: Vec<String> },
    /// Adds an impl with this head after the item that holds `after`.
    AddImpl { after: Span, head: String, members: Vec<MemberStub> },
    /// Adds members to the impl whose head is the primary span.
    AddMembers(Vec<MemberStub>),
}

/// A member that an impl must give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberStub {
    pub name: String,
    /// How many parameters it has, if it is a function.
    pub arity: Option<usize>,
}

/// A line of help, and the fix that does what it says. Any text is advice without a fix.
pub struct Advice {
    pub text: String,
    pub fix: Option<Fix>,
}

impl Advice {
    pub fn fixed_by(text: String, fix: Fix) -> Self {
        Self { text, fix: Some(fix) }
    }

    /// ``add `use geo.shapes` ``.
    pub fn import(path: &str) -> Self {
        Self::fixed_by(format!("add `use {path}`"), Fix::Import { import: path.into(), replacement: None })
    }
}

impl<T: Into<String>> From<T> for Advice {
    fn from(text: T) -> Self {
        Self { text: text.into(), fix: None }
    }
}
