//! Tables: a short list while they are small, as the scope of a call is, and a hash map once they have grown.

use std::cell::RefCell;

use jrsonnet_gcmodule::{Cc, Trace, Tracer};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Value;
use crate::guests::kai::symbol::{Symbol, Symbols};

const MOST_LISTED: usize = 8;

pub struct Table {
    pub(super) entries: RefCell<Entries>,
    pub prototype: RefCell<Value>,
}

pub enum Entries {
    /// Oldest first.
    Few(SmallVec<[(Symbol, Value); 3]>),
    /// Each value with its age, and the next age.
    Many(FxHashMap<Symbol, (u64, Value)>, u64),
}

impl Default for Entries {
    fn default() -> Self {
        Self::Few(SmallVec::new())
    }
}

impl Trace for Entries {
    fn trace(&self, tracer: &mut Tracer) {
        match self {
            Self::Few(list) => list.iter().for_each(|(_, value)| value.trace(tracer)),
            Self::Many(map, _) => map.values().for_each(|(_, value)| value.trace(tracer)),
        }
    }
}

impl Table {
    pub fn new(prototype: Value) -> Cc<Self> {
        Cc::new(Self { entries: RefCell::default(), prototype: prototype.into() })
    }

    #[inline]
    pub fn own(&self, key: Symbol) -> Option<Value> {
        match &*self.entries.borrow() {
            Entries::Few(list) => list.iter().find(|(other, _)| *other == key).map(|(_, value)| value.clone()),
            Entries::Many(map, _) => map.get(&key).map(|(_, value)| value.clone()),
        }
    }

    /// Nil removes the entry.
    pub fn set(&self, key: Symbol, value: Value) {
        let entries = &mut *self.entries.borrow_mut();
        match entries {
            Entries::Few(list) => match list.iter().position(|(other, _)| *other == key) {
                Some(index) if value.is_nil() => _ = list.remove(index),
                Some(index) => list[index].1 = value,
                None if value.is_nil() => {}
                None if list.len() < MOST_LISTED => list.push((key, value)),
                None => {
                    let aged =
                        list.drain(..).chain([(key, value)]).zip(0..).map(|((key, value), age)| (key, (age, value)));
                    *entries = Entries::Many(aged.collect(), MOST_LISTED as u64 + 1);
                }
            },
            Entries::Many(map, _) if value.is_nil() => _ = map.remove(&key),
            Entries::Many(map, next_age) => {
                map.entry(key).or_insert((*next_age, Value::Nil)).1 = value;
                *next_age += 1;
            }
        }
    }

    /// By hash modulo 16, and then by age.
    pub fn in_order(&self, symbols: &Symbols) -> Vec<(Symbol, Value)> {
        let mut aged: Vec<(Symbol, (u64, Value))> = match &*self.entries.borrow() {
            Entries::Few(list) => {
                list.iter().zip(0..).map(|((key, value), age)| (*key, (age, value.clone()))).collect()
            }
            Entries::Many(map, _) => map.iter().map(|(key, entry)| (*key, entry.clone())).collect(),
        };
        aged.sort_by_cached_key(|&(key, (age, _))| (symbols.hash(key) & 15, age));
        aged.into_iter().map(|(key, (_, value))| (key, value)).collect()
    }
}
