//! Terms in a form that can go to another thread.
//!
//! Counts of references are not atomic, which keeps one thread fast and several from contending. So each thread has
//! its own copy of what it works on. What is shared in the original is shared in the copy.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::agenda::Entry;
use super::term::{Abstraction, Name, Needs, Shortcut, Term, Value, Word};

/// A term or an entry, with bodies and strings by their numbers.
enum Packed {
    Quote(usize),
    Integer(i64),
    String(usize),
    Word(Word),
    Name(Name),
    Splice(usize),
    Shortcut(Needs, Box<[usize; 2]>),
    Steps(u64),
    Cursor(usize, Range<u32>),
}

#[derive(Default)]
pub struct Parcel {
    strings: Vec<String>,
    /// Each refers only to those before it.
    bodies: Vec<Box<[Packed]>>,
    entries: Vec<Packed>,
}

#[derive(Default)]
struct Packer {
    parcel: Parcel,
    /// The number of each body and string, by its address.
    numbers: FxHashMap<usize, usize>,
}

fn bodies_in(term: &Term) -> impl Iterator<Item = &Abstraction> {
    let bodies = match term {
        Term::Value(Value::Quote(body)) | Term::Splice(body) => [Some(body), None],
        Term::Shortcut(shortcut) => [Some(&shortcut.written), Some(&shortcut.shorter)],
        _ => [None, None],
    };
    bodies.into_iter().flatten()
}

impl Packer {
    /// Packs the bodies inside it first, with a stack instead of recursion.
    fn body(&mut self, root: &Abstraction) -> usize {
        if let Some(&number) = self.numbers.get(&root.address()) {
            return number;
        }
        let mut tasks = vec![(root, false)];
        while let Some((body, is_ready)) = tasks.pop() {
            if is_ready {
                let packed = body.terms().iter().map(|term| self.term(term)).collect();
                self.numbers.insert(body.address(), self.parcel.bodies.len());
                self.parcel.bodies.push(packed);
            } else if !self.numbers.contains_key(&body.address()) {
                tasks.push((body, true));
                tasks.extend(body.terms().iter().flat_map(bodies_in).map(|inner| (inner, false)));
            }
        }
        self.parcel.bodies.len() - 1
    }

    fn term(&mut self, term: &Term) -> Packed {
        match term {
            Term::Value(Value::Quote(body)) => Packed::Quote(self.body(body)),
            Term::Value(Value::Integer(number)) => Packed::Integer(*number),
            Term::Value(Value::String(text)) => {
                Packed::String(*self.numbers.entry(Rc::as_ptr(text).addr()).or_insert_with(|| {
                    self.parcel.strings.push(text.to_string());
                    self.parcel.strings.len() - 1
                }))
            }
            Term::Word(word) => Packed::Word(*word),
            Term::Name(name) => Packed::Name(*name),
            Term::Splice(body) => Packed::Splice(self.body(body)),
            Term::Shortcut(shortcut) => {
                Packed::Shortcut(shortcut.needs, Box::new([self.body(&shortcut.written), self.body(&shortcut.shorter)]))
            }
            Term::Steps(steps) => Packed::Steps(*steps),
        }
    }
}

impl Parcel {
    pub fn pack(entries: &[Entry]) -> Self {
        let mut packer = Packer::default();
        let pack = |entry: &Entry| match entry {
            Entry::Term(term) => packer.term(term),
            Entry::Cursor(body, range) => Packed::Cursor(packer.body(body), range.clone()),
        };
        Self { entries: entries.iter().map(pack).collect(), ..packer.parcel }
    }

    pub fn unpack(&self) -> Vec<Entry> {
        let strings: Vec<Rc<String>> = self.strings.iter().cloned().map(Rc::new).collect();
        let term = |packed: &Packed, bodies: &[Abstraction]| match *packed {
            Packed::Quote(body) => Term::Value(Value::Quote(bodies[body].clone())),
            Packed::Integer(number) => Term::Value(Value::Integer(number)),
            Packed::String(text) => Term::Value(Value::String(strings[text].clone())),
            Packed::Word(word) => Term::Word(word),
            Packed::Name(name) => Term::Name(name),
            Packed::Splice(body) | Packed::Cursor(body, _) => Term::Splice(bodies[body].clone()),
            Packed::Shortcut(needs, ref both) => {
                let [written, shorter] = both.map(|body| bodies[body].clone());
                Term::Shortcut(Rc::new(Shortcut { needs, written, shorter }))
            }
            Packed::Steps(steps) => Term::Steps(steps),
        };
        let mut bodies = Vec::with_capacity(self.bodies.len());
        for body in &self.bodies {
            bodies.push(Abstraction::new(body.iter().map(|packed| term(packed, &bodies)).collect()));
        }
        let entry = |packed: &Packed| match packed {
            Packed::Cursor(body, range) => Entry::Cursor(bodies[*body].clone(), range.clone()),
            _ => Entry::Term(term(packed, &bodies)),
        };
        self.entries.iter().map(entry).collect()
    }
}
