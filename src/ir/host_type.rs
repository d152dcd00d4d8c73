//! The Rust types that cross to and from a script, as the checker sees them.

use std::any::TypeId;

use super::Name;

#[derive(Clone, Debug, PartialEq)]
pub enum HostType {
    /// Any of these types of the prelude, with these arguments. The first is meant where nothing else decides.
    Prelude(&'static [&'static str], Vec<Self>),
    Tuple(Vec<Self>),
    /// What serde calls a tuple. It may be a Rust array, so a list or an array fits it too.
    Row(Vec<Self>),
    /// A closure, with its parameters and then its result.
    Callback(Vec<Self>),
    /// A value of any type, which stays on the heap.
    Handle,
    /// An object of the host's, by the name of its type in the module `host`.
    Object(Name),
    /// A value that crosses through serde.
    Serde(Box<Self>),
    /// A struct or an enum, by its position in [`HostTypes::data`].
    Data(usize),
    /// What serde cannot describe beforehand, such as an untagged enum. It is checked as it crosses.
    Unchecked,
}

/// The parameters, and then the result.
pub type HostSignature = Vec<HostType>;

/// The named types that some signatures mention.
#[derive(Clone, Debug, Default)]
pub struct HostTypes {
    pub data: Vec<HostData>,
    /// The Rust types that have been registered, with their names in lang.
    pub objects: Vec<(TypeId, Name)>,
    /// The Rust names of the types of objects that were mentioned, but not registered.
    pub unregistered: Vec<&'static str>,
}

#[derive(Clone, Debug)]
pub struct HostData {
    pub name: &'static str,
    /// With its path and its arguments, which tell it from others of the same name.
    pub rust_name: &'static str,
    pub is_enum: bool,
    pub constructors: Vec<HostConstructor>,
}

#[derive(Clone, Debug)]
pub struct HostConstructor {
    pub name: &'static str,
    pub fields: Vec<(Option<&'static str>, HostType)>,
}

impl HostType {
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Prelude(_, parts) | Self::Tuple(parts) | Self::Row(parts) | Self::Callback(parts) => parts,
            _ => &[],
        }
    }

    /// Whether this holds for it, or for a part of it outside any struct or enum.
    pub fn any(&self, holds: &impl Fn(&Self) -> bool) -> bool {
        holds(self) || self.parts().iter().any(|part| part.any(holds))
    }

    /// Whether the host gets a reference into the heap, and not a copy.
    pub fn is_held(&self) -> bool {
        matches!(self, Self::Handle | Self::Callback(_))
    }

    /// Whether copying it takes a description of the lang type, because the Rust type leaves the layout open.
    pub fn needs_layout(&self) -> bool {
        matches!(self, Self::Serde(_) | Self::Prelude(["Map" | "HashMap" | "Set" | "HashSet", ..], _))
    }
}

impl HostData {
    /// The field of a struct such as `struct Meters(f64)`.
    pub fn newtype(&self) -> Option<&HostType> {
        match &self.constructors[..] {
            [only]
                if !self.is_enum
                    && let [(None, field)] = &only.fields[..] =>
            {
                Some(field)
            }
            _ => None,
        }
    }
}

impl HostTypes {
    /// As a program would write it. The host's own types get `prefix` in front of their names.
    pub fn show(&self, ty: &HostType, prefix: &str) -> String {
        match ty {
            HostType::Prelude(names, args) => {
                let is_hidden = self.data.iter().any(|data| data.name == names[0])
                    || self.objects.iter().any(|(_, name)| **name == *names[0]);
                let name = format!("{}{}", if is_hidden { "lang." } else { "" }, names[0]);
                if args.is_empty() { name } else { format!("{name}[{}]", self.listed(args, prefix)) }
            }
            HostType::Tuple(items) | HostType::Row(items) => format!("({})", self.listed(items, prefix)),
            HostType::Callback(signature) => self.show_signature(signature, false, prefix),
            HostType::Handle => "Handle".into(),
            HostType::Object(name) => format!("{prefix}{name}"),
            HostType::Serde(inner) => self.show(inner, prefix),
            HostType::Data(index) => format!("{prefix}{}", respell(self.data[*index].name, true)),
            HostType::Unchecked => "_".into(),
        }
    }

    pub fn show_signature(&self, signature: &[HostType], is_pure: bool, prefix: &str) -> String {
        let (result, params) = signature.split_last().expect("a signature has a result");
        format!("({}) {} {}", self.listed(params, prefix), if is_pure { "=>" } else { "~>" }, self.show(result, prefix))
    }

    fn listed(&self, types: &[HostType], prefix: &str) -> String {
        types.iter().map(|ty| self.show(ty, prefix)).collect::<Vec<_>>().join(", ")
    }
}

/// Whether two names are the same but for case and separators, as `max_speed` and `maxSpeed` are.
#[inline]
pub fn is_same_name(rust: &str, lang: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|byte| !matches!(byte, b'_' | b'-')).map(|byte| byte.to_ascii_lowercase())
    }
    rust == lang || letters(rust).eq(letters(lang))
}

/// A Rust name as lang would have it: `maxSpeed` for `max_speed`, or `MaxSpeed` if it `is_upper`.
pub fn respell(name: &str, is_upper: bool) -> String {
    let mut respelled = String::new();
    for word in name.split(['_', '-']).filter(|word| !word.is_empty()) {
        let start = respelled.len();
        respelled += word;
        if let Some(initial) = respelled.get_mut(start..=start) {
            if is_upper || start > 0 { initial.make_ascii_uppercase() } else { initial.make_ascii_lowercase() }
        }
    }
    respelled
}
