//! The part of a program that has not been read yet, as a stack of cursors into shared bodies.

use super::term::{Abstraction, Term, Word};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Left,
    Right,
}

/// A term that is no splice.
pub enum Item {
    Word(Word),
    Value(Abstraction),
}

enum Entry {
    Value(Abstraction),
    /// Some terms of a body; at least one.
    Cursor(Abstraction, std::ops::Range<u32>),
}

pub struct Agenda {
    /// The end at which terms are taken and added.
    open: End,
    entries: Vec<Entry>,
}

impl Agenda {
    pub fn new(open: End) -> Self {
        Self { open, entries: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    #[inline]
    pub fn add_value(&mut self, value: Abstraction) {
        self.entries.push(Entry::Value(value));
    }

    #[inline]
    pub fn add_body(&mut self, body: Abstraction) {
        let all = 0..body.terms().len() as u32;
        if !all.is_empty() {
            self.entries.push(Entry::Cursor(body, all));
        }
    }

    /// A cursor goes as soon as it is used up, so a loop runs in constant space.
    #[inline]
    pub fn take(&mut self) -> Option<Item> {
        loop {
            let (body, mut range) = match self.entries.pop()? {
                Entry::Value(value) => return Some(Item::Value(value)),
                Entry::Cursor(body, range) => (body, range),
            };
            let index = if self.open == End::Left { range.next() } else { range.next_back() };
            let term = body.terms()[index? as usize].clone();
            if !range.is_empty() {
                self.entries.push(Entry::Cursor(body, range));
            }
            match term {
                Term::Word(word) => return Some(Item::Word(word)),
                Term::Quote(value) => return Some(Item::Value(value)),
                Term::Splice(body) => self.add_body(body),
            }
        }
    }

    /// Opens the other end instead.
    pub fn turn(&mut self) {
        self.open = if self.open == End::Left { End::Right } else { End::Left };
        self.entries.reverse();
    }
}
