//! Interned names.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(usize);

impl Symbol {
    pub const VALUE: Self = Self(0);
    pub const CALL: Self = Self(1);
    pub const BLOCK: Self = Self(2);
    pub const LOOKUP: Self = Self(3);
    pub const TRUE: Self = Self(4);
    pub const LAST_RESULT: Self = Self(5);
}

pub struct Symbols {
    names: Vec<SmolStr>,
    ids: FxHashMap<SmolStr, Symbol>,
}

impl Symbols {
    pub fn new() -> Self {
        let mut symbols = Self { names: Vec::new(), ids: FxHashMap::default() };
        for name in ["value", "call", "block", "lookup", "true", "_"] {
            symbols.intern(name);
        }
        symbols
    }

    pub fn intern(&mut self, name: &str) -> Symbol {
        *self.ids.entry(name.into()).or_insert_with_key(|name| {
            self.names.push(name.clone());
            Symbol(self.names.len() - 1)
        })
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0]
    }

    /// The sum of the bytes of its name.
    pub fn hash(&self, symbol: Symbol) -> i32 {
        self.name(symbol).bytes().fold(0, |sum, byte| sum.wrapping_add(byte.into()))
    }
}
