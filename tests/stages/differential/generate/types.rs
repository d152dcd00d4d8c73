//! The types of generated programs, and the patterns over them that forms are written with.

use std::fmt;

/// A name applied to arguments. A tuple is `Tuple[a, b]`, and a function is `Fn[parameters..., result]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub name: String,
    pub args: Vec<Type>,
}

/// What the variables of a pattern stand for.
pub type Substitution = Vec<(String, Type)>;

impl Type {
    pub fn new(name: &str, args: Vec<Self>) -> Self {
        Self { name: name.into(), args }
    }

    pub fn named(name: &str) -> Self {
        Self::new(name, Vec::new())
    }

    pub fn int() -> Self {
        Self::named("Int")
    }

    /// Reads a type such as `Map[k, List[a]]`.
    pub fn parse(text: &str) -> Self {
        let Some((name, rest)) = text.split_once('[') else { return Self::named(text.trim()) };
        let mut depth = 0;
        let separates = |character: char| {
            depth += i32::from(character == '[') - i32::from(character == ']');
            character == ',' && depth == 0
        };
        let inside = rest.strip_suffix(']').expect("the brackets of a type match");
        Self::new(name.trim(), inside.split(separates).map(Self::parse).collect())
    }

    pub fn is(&self, name: &str) -> bool {
        self.name == name
    }

    pub fn is_variable(&self) -> bool {
        self.name.starts_with(char::is_lowercase)
    }

    /// Extends `known` so that this pattern stands for `ty`, and says whether that is possible.
    pub fn matches(&self, ty: &Self, known: &mut Substitution) -> bool {
        if !self.is_variable() {
            let is_alike = self.name == ty.name && self.args.len() == ty.args.len();
            return is_alike && self.args.iter().zip(&ty.args).all(|(pattern, ty)| pattern.matches(ty, known));
        }
        match known.iter().find(|(name, _)| *name == self.name) {
            Some((_, earlier)) => earlier == ty,
            None => {
                known.push((self.name.clone(), ty.clone()));
                true
            }
        }
    }

    pub fn substitute(&self, known: &Substitution) -> Self {
        match known.iter().find(|(name, _)| *name == self.name) {
            Some((_, ty)) => ty.clone(),
            None => Self::new(&self.name, self.args.iter().map(|arg| arg.substitute(known)).collect()),
        }
    }

    pub fn variables(&self) -> Vec<&str> {
        if self.is_variable() { vec![&self.name] } else { self.args.iter().flat_map(Self::variables).collect() }
    }
}

pub fn listed(types: &[Type]) -> String {
    types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ")
}

/// The type as a program writes it.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.name.as_str(), &self.args[..]) {
            (name, []) => write!(out, "{name}"),
            ("Tuple", items) => write!(out, "({})", listed(items)),
            ("Fn", [params @ .., result]) => write!(out, "(({}) => {result})", listed(params)),
            (name, args) => write!(out, "{name}[{}]", listed(args)),
        }
    }
}
