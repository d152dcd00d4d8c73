//! The part of a program that has not been read yet, as a stack of cursors into shared bodies.

use std::mem::ManuallyDrop;
use std::ops::Range;

use super::term::{Abstraction, Term, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Left,
    Right,
}

pub enum Entry {
    Term(Term),
    /// Some terms of a body; at least one.
    Cursor(Abstraction, Range<u32>),
}

pub struct Agenda {
    /// The end at which terms are taken and added.
    open: End,
    /// The last is at the open end.
    pub entries: Vec<Entry>,
}

/// `Vec::push` first builds the item on the stack, to drop it if growing fails. The processor stalls on the copy from
/// there, which reads at once what was just written in parts.
#[inline(always)]
pub fn push<T>(items: &mut Vec<T>, item: T) {
    let item = ManuallyDrop::new(item);
    items.reserve(1);
    if items.len() < items.capacity() {
        items.push(ManuallyDrop::into_inner(item));
    }
}

impl Agenda {
    pub fn new(open: End) -> Self {
        Self { open, entries: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    /// The term must be no splice.
    #[inline(always)]
    pub fn add(&mut self, term: Term) {
        push(&mut self.entries, Entry::Term(term));
    }

    #[inline(always)]
    pub fn add_value(&mut self, value: Value) {
        push(&mut self.entries, Entry::Term(Term::Value(value)));
    }

    #[inline(always)]
    pub fn add_body(&mut self, body: Abstraction) {
        let all = 0..body.terms().len() as u32;
        if !all.is_empty() {
            push(&mut self.entries, Entry::Cursor(body, all));
        }
    }

    /// Never gives a splice. A cursor goes as soon as it is used up, so a loop runs in constant space.
    #[inline(always)]
    pub fn take(&mut self) -> Option<Term> {
        loop {
            let Entry::Cursor(body, range) = self.entries.last_mut()? else {
                return if let Some(Entry::Term(term)) = self.entries.pop() { Some(term) } else { None };
            };
            let index = if self.open == End::Left { range.next() } else { range.next_back() };
            let term = body.terms()[index? as usize].clone();
            if range.start == range.end {
                self.entries.pop();
            }
            match term {
                Term::Splice(body) => self.add_body(body),
                term => return Some(term),
            }
        }
    }

    /// Opens the other end instead.
    pub fn turn(&mut self) {
        self.open = if self.open == End::Left { End::Right } else { End::Left };
        self.entries.reverse();
    }
}
