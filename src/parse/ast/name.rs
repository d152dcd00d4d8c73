//! Names and paths.

use crate::source::Span;

/// The text of a name. Cloning one never allocates.
pub type Name = smol_str::SmolStr;

/// A name where it was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// Whether `name` is that of a type, constructor or message.
pub fn is_upper(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// `a.b.C`: a name, and the modules that qualify it.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub qualifiers: Vec<Ident>,
    pub last: Ident,
}

impl Path {
    pub fn segments(&self) -> impl Iterator<Item = &Ident> {
        self.qualifiers.iter().chain([&self.last])
    }

    pub fn span(&self) -> Span {
        self.qualifiers.first().unwrap_or(&self.last).span.to(self.last.span)
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.qualifiers.iter().try_for_each(|qualifier| write!(f, "{}.", qualifier.name))?;
        f.write_str(&self.last.name)
    }
}
