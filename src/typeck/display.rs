//! Writes types as a program would.

use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::Scheme;
use super::types::{Level, Shape, Ty, Types};
use crate::modules::{Items, ModuleId, TraitId, TypeId};

/// In a message, a type is cut short after about this many bytes.
const LONGEST: usize = 240;

/// Writes the types of one message.
pub struct TypePrinter<'a> {
    items: &'a Items,
    types: &'a Types,
    /// Whether this is the line that reports `main`'s result.
    is_result: bool,
    /// The module in whose source the type is to stand, if it is.
    written_in: Option<ModuleId>,
    /// The first type that was met under each name.
    first_named: FxHashMap<&'a str, TypeId>,
    /// The names that two types share, which are therefore qualified.
    shared_names: FxHashSet<&'a str>,
    /// The letters given to variables that have no name.
    letters: FxHashMap<Ty, String>,
    /// The names of the variables that have one.
    taken: FxHashSet<&'a str>,
    text: String,
}

impl<'a> TypePrinter<'a> {
    pub fn new(items: &'a Items, types: &'a Types) -> Self {
        let (first_named, shared_names, letters, taken, text) = Default::default();
        Self { items, types, is_result: false, written_in: None, first_named, shared_names, letters, taken, text }
    }

    /// Writes types so that they agree on their letters. Two different types of one name are qualified.
    pub fn together<const N: usize>(mut self, types: [Ty; N]) -> [String; N] {
        // A first round finds the names that are shared or taken.
        for ty in types {
            self.show(ty);
        }
        self.letters.clear();
        types.map(|ty| self.show(ty))
    }

    /// Like [`Self::together`], for any number.
    pub fn each(mut self, types: &[Ty]) -> Vec<String> {
        types.iter().for_each(|&ty| _ = self.show(ty));
        self.letters.clear();
        types.iter().map(|&ty| self.show(ty)).collect()
    }

    /// Writes types in full, and with the names that they have in `module`.
    #[must_use]
    pub fn written_in(self, module: ModuleId) -> Self {
        Self { written_in: Some(module), ..self }
    }

    /// Writes a scheme as a signature would state it.
    pub fn scheme(mut self, scheme: &Scheme) -> String {
        let (ty, types) = (self.show(scheme.ty), self.types);
        let show = |&param: &Ty| {
            let written = types.traits.members(types.bounds(param)).iter().filter(|&&id| id != TraitId::ADDRESS);
            let name = |&id: &TraitId| match self.written_in {
                Some(from) => self.items.written_name(from, id),
                None => self.items[id].name.to_string(),
            };
            let names: Vec<String> = written.take(8).map(name).collect();
            (!names.is_empty()).then(|| format!("{}: {}", self.show(param), names.join(" + ")))
        };
        let constraints: Vec<String> = scheme.params.iter().filter_map(show).take(8).collect();
        if constraints.is_empty() { ty } else { format!("{ty} where {}", constraints.join(", ")) }
    }

    /// Writes the type of `main`'s result: in full, qualified, and with defaults for whatever is undecided.
    pub fn result(self, ty: Ty) -> String {
        Self { is_result: true, ..self }.show(ty)
    }

    fn show(&mut self, ty: Ty) -> String {
        self.write(ty);
        std::mem::take(&mut self.text)
    }

    fn is_full(&self) -> bool {
        !self.is_result && self.written_in.is_none() && self.text.len() > LONGEST
    }

    fn write(&mut self, ty: Ty) {
        let types = self.types;
        match types.shape(ty) {
            _ if self.is_full() => self.text.push('…'),
            Shape::Error => self.text.push('_'),
            Shape::Unknown(_) | Shape::Param(_) if self.is_result => {
                self.text.push_str(if types.defaults_to_int(ty) { "lang.Int" } else { "lang.Unit" });
            }
            Shape::Unknown(_) | Shape::Param(_) => self.write_variable(types.find(ty)),
            Shape::Named(id, args) => {
                self.write_name(id);
                if args.count() > 0 {
                    self.write_list('[', types.parts(args), ']');
                }
            }
            Shape::Tuple(items) => self.write_list('(', types.parts(items), ')'),
            Shape::Function(parts, effect) => {
                let (params, result) = types.parts(parts).split_at(parts.count() - 1);
                match params {
                    [only] if !matches!(types.shape(*only), Shape::Tuple(_) | Shape::Function(..)) => self.write(*only),
                    _ => self.write_list('(', params, ')'),
                }
                self.text.push_str(if types.effects.level(effect) == Level::Pure { " => " } else { " ~> " });
                self.write(result[0]);
            }
        }
    }

    fn write_list(&mut self, open: char, items: &[Ty], close: char) {
        self.text.push(open);
        for (index, &item) in items.iter().enumerate() {
            self.text.push_str(if index > 0 { ", " } else { "" });
            let is_last = self.is_full();
            self.write(item);
            if is_last {
                break;
            }
        }
        self.text.push(close);
    }

    fn write_name(&mut self, id: TypeId) {
        if let Some(from) = self.written_in {
            return self.text.push_str(&self.items.written_name(from, id));
        }
        let def = &self.items[id];
        if *self.first_named.entry(&def.name).or_insert(id) != id {
            self.shared_names.insert(&def.name);
        }
        if self.is_result || self.shared_names.contains(def.name.as_str()) {
            self.text.push_str(&self.items[def.module].name);
            self.text.push('.');
        }
        self.text.push_str(&def.name);
    }

    fn write_variable(&mut self, ty: Ty) {
        if let Some(name) = self.types.param_name(ty) {
            self.taken.insert(name);
            return self.text.push_str(name);
        }
        let letters = ('a'..='z').map(String::from).chain((1..).map(|number| format!("t{number}")));
        let next = letters.filter(|letter| !self.taken.contains(letter.as_str())).nth(self.letters.len());
        self.text.push_str(self.letters.entry(ty).or_insert(next.unwrap_or_default()));
    }
}
