//! Writes types as a program would.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::items::Scheme;
use super::types::{Class, Level, Shape, Ty, TypeId};

/// In a message, a type is cut short after about this many bytes.
const LONGEST: usize = 240;

/// `1 field`, `2 fields`, `no fields`.
pub fn count(amount: usize, noun: &str) -> String {
    match amount {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{amount} {noun}s"),
    }
}

/// The first few names, quoted: `` `a`, `b` and `c` ``.
pub fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MOST: usize = 8;
    let mut names: Vec<String> = names.take(MOST + 1).map(|name| format!("`{name}`")).collect();
    if let Some(extra) = names.get_mut(MOST) {
        *extra = "more".into();
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

struct Writer<'a> {
    checked: &'a Checked,
    /// For the line that reports `main`'s result: whole, qualified, and with what is undecided defaulted.
    is_result: bool,
    /// The first type met under each name, and the names that two types share.
    types: FxHashMap<&'a str, TypeId>,
    shared_names: FxHashSet<&'a str>,
    /// The letters given to variables that have no name, and the names that are taken.
    letters: FxHashMap<Ty, String>,
    taken: FxHashSet<&'a str>,
    text: String,
}

impl Checked {
    fn writer(&self, is_result: bool) -> Writer<'_> {
        let (types, shared_names, letters, taken, text) = Default::default();
        Writer { checked: self, is_result, types, shared_names, letters, taken, text }
    }

    pub fn show_type(&self, ty: Ty) -> String {
        let [text] = self.show_types([ty]);
        text
    }

    /// Types for one message: they agree on their letters, and two that share a name are qualified.
    pub fn show_types<const N: usize>(&self, types: [Ty; N]) -> [String; N] {
        let mut writer = self.writer(false);
        // A first round finds the names that are shared or taken.
        for ty in types {
            writer.show(ty);
        }
        writer.letters.clear();
        types.map(|ty| writer.show(ty))
    }

    /// As a signature would state it.
    pub fn show_scheme(&self, scheme: &Scheme) -> String {
        let mut writer = self.writer(false);
        let ty = writer.show(scheme.ty);
        let needs = scheme.params.iter().flat_map(|&param| {
            let written = self.types.classes(param).strongest().filter(|&class| class != Class::Address);
            written.map(move |class| (param, class))
        });
        let needs: Vec<_> =
            needs.take(8).map(|(param, class)| format!("{}: {}", writer.show(param), class.name())).collect();
        if needs.is_empty() { ty } else { format!("{ty} where {}", needs.join(", ")) }
    }

    pub(super) fn show_result_type(&self, ty: Ty) -> String {
        self.writer(true).show(ty)
    }
}

impl Writer<'_> {
    fn show(&mut self, ty: Ty) -> String {
        self.write(ty);
        std::mem::take(&mut self.text)
    }

    fn is_full(&self) -> bool {
        !self.is_result && self.text.len() > LONGEST
    }

    fn write(&mut self, ty: Ty) {
        let types = &self.checked.types;
        match types.shape(ty) {
            _ if self.is_full() => self.text.push('…'),
            Shape::Error => self.text.push('_'),
            Shape::Unknown(classes) | Shape::Param(classes) if self.is_result => {
                self.text.push_str(if classes.has(Class::Add) { "lang.Int" } else { "lang.Unit" });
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
        let def = &self.checked.items[id];
        if *self.types.entry(&def.name).or_insert(id) != id {
            self.shared_names.insert(&def.name);
        }
        if self.is_result || self.shared_names.contains(def.name.as_str()) {
            self.text.push_str(&self.checked.items[def.module].name);
            self.text.push('.');
        }
        self.text.push_str(&def.name);
    }

    fn write_variable(&mut self, ty: Ty) {
        if let Some(name) = self.checked.types.param_name(ty) {
            self.taken.insert(name);
            return self.text.push_str(name);
        }
        let letters = ('a'..='z').map(String::from).chain((1..).map(|number| format!("t{number}")));
        let next = letters.filter(|letter| !self.taken.contains(letter.as_str())).nth(self.letters.len());
        self.text.push_str(self.letters.entry(ty).or_insert(next.unwrap_or_default()));
    }
}
