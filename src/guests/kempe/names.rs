//! The three name spaces. A name means the declaration of the file that it is written in, or else the one that the
//! file's imports offer.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Fallible;
use super::load::Module;
use super::syntax::Ident;
use crate::source::{Diagnostic, Span, closest, did_you_mean};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Word,
    Type,
    Constructor,
}

impl Space {
    fn noun(self) -> &'static str {
        ["word", "type", "constructor"][self as usize]
    }
}

/// The declarations of each space are numbered in order, through all modules.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Unknown,
    One(usize),
    Ambiguous(usize, usize),
}

pub struct Names<'a> {
    modules: &'a [Module],
    declared: [Vec<&'a Ident>; 3],
    /// What each module declares, and what it has been found to see.
    meanings: FxHashMap<(usize, Space, SmolStr), Meaning>,
    /// Advice searches all names, so only the first errors get any.
    advice_left: std::ops::Range<u8>,
}

impl<'a> Names<'a> {
    pub fn new(modules: &'a [Module]) -> Result<Self, Vec<Diagnostic>> {
        let mut names =
            Self { modules, declared: Default::default(), meanings: FxHashMap::default(), advice_left: 0..20 };
        let mut errors = Vec::new();
        for (index, Module { syntax, .. }) in modules.iter().enumerate() {
            let types = syntax.types.iter().map(|decl| (Space::Type, &decl.name));
            let variants = syntax.types.iter().flat_map(|decl| &decl.variants);
            let words = syntax.words.iter().map(|word| (Space::Word, &word.name));
            for (space, name) in types.chain(variants.map(|(name, _)| (Space::Constructor, name))).chain(words) {
                let declared = &mut names.declared[space as usize];
                let earlier = names.meanings.insert((index, space, name.text.clone()), Meaning::One(declared.len()));
                if let Some(Meaning::One(earlier)) = earlier {
                    errors.push(duplicate(space.noun(), name, declared[earlier].span));
                }
                declared.push(name);
            }
        }
        if errors.is_empty() { Ok(names) } else { Err(errors) }
    }

    fn meaning(&mut self, module: usize, space: Space, name: &SmolStr) -> Meaning {
        let key = (module, space, name.clone());
        if let Some(&known) = self.meanings.get(&key) {
            return known;
        }
        let offers = self.modules[module].imports.iter().map(|&import| self.meaning(import, space, name));
        let meaning = offers.fold(Meaning::Unknown, |so_far, offer| match (so_far, offer) {
            (Meaning::One(first), Meaning::One(second)) if first != second => Meaning::Ambiguous(first, second),
            (Meaning::Unknown, _) | (_, Meaning::Ambiguous(..)) => offer,
            _ => so_far,
        });
        self.meanings.insert(key, meaning);
        meaning
    }

    pub fn is_visible(&mut self, module: usize, space: Space, name: &SmolStr) -> bool {
        self.meaning(module, space, name) != Meaning::Unknown
    }

    /// The number of the declaration that a name in `module` means.
    pub fn resolve(&mut self, module: usize, space: Space, name: &Ident) -> Fallible<usize> {
        let (meaning, noun) = (self.meaning(module, space, &name.text), space.noun());
        let declared = &self.declared[space as usize];
        Err(Box::new(match meaning {
            Meaning::One(index) => return Ok(index),
            Meaning::Ambiguous(first, second) => Diagnostic::error(format!("ambiguous {noun} `{}`", name.text))
                .at(name.span, "the imports offer two of this name")
                .also(declared[first].span, "this one")
                .also(declared[second].span, "and this one"),
            Meaning::Unknown => {
                let all = || closest(&name.text, declared.iter().map(|other| other.text.as_str())).map(SmolStr::new);
                let near = self.advice_left.next().and_then(|_| all());
                let error = Diagnostic::error(format!("unknown {noun} `{}`", name.text))
                    .at(name.span, "neither this file nor its imports declare it");
                let near = near.filter(|near| self.is_visible(module, space, near));
                error.advise(near.as_deref().map(did_you_mean))
            }
        }))
    }
}

pub fn duplicate(noun: &str, name: &Ident, earlier: Span) -> Diagnostic {
    Diagnostic::error(format!("duplicate {noun} `{}`", name.text))
        .at(name.span, "declared again here")
        .also(earlier, "first declared here")
}
