//! Types by the prelude's names for them, which is how a host says what crosses to and from a script.

use std::fmt;

use super::Name;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct PreludeType {
    /// Empty for a tuple.
    pub name: Name,
    pub args: Vec<Self>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct PreludeSignature {
    pub params: Vec<PreludeType>,
    pub result: PreludeType,
}

impl PreludeType {
    pub fn new(name: &str, args: impl Into<Vec<Self>>) -> Self {
        Self { name: name.into(), args: args.into() }
    }
}

fn listed(types: &[PreludeType]) -> String {
    types.iter().map(PreludeType::to_string).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for PreludeType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (&*self.name, &self.args[..]) {
            ("", items) => write!(out, "({})", listed(items)),
            (name, []) => out.write_str(name),
            (name, args) => write!(out, "{name}[{}]", listed(args)),
        }
    }
}

impl PreludeSignature {
    /// As a program would write it.
    pub fn show(&self, is_pure: bool) -> String {
        format!("({}) {} {}", listed(&self.params), if is_pure { "=>" } else { "~>" }, self.result)
    }
}
