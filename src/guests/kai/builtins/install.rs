//! Puts the builtins in their tables.

use crate::guests::kai::eval::Builtin;
use crate::guests::kai::realm::{Globals, Prototypes};
use crate::guests::kai::symbol::Symbols;
use crate::guests::kai::value::{Table, Value};

/// With the list that each [`Value::Builtin`] is a place in.
pub fn install() -> (Globals, Vec<&'static Builtin>) {
    let (mut symbols, mut all) = (Symbols::new(), Vec::new());
    let mut table = |members: &'static [Builtin], prototype: &Value| {
        let table = Table::new(prototype.clone());
        for member in members {
            table.set(symbols.intern(member.name), Value::Builtin(all.len()));
            all.push(member);
        }
        table
    };
    let plain =
        [super::VALUE, super::INTEGER, super::STRING, super::SYMBOL, super::CELL, super::COMPILED, super::EXPRESSIONS];
    let [value, integer, string, symbol, cell, compiled, expressions] =
        plain.map(|members| Value::Table(table(members, &Value::Nil)));
    let tables = Value::Table(table(super::TABLE, &value));
    let (globals, expr) = (table(super::GLOBAL, &tables), Value::Table(table(&[], &expressions)));
    let named = [
        ("Value", &value),
        ("Table", &tables),
        ("Integer", &integer),
        ("String", &string),
        ("Symbol", &symbol),
        ("Cell", &cell),
        ("Expressions", &expressions),
        ("expr", &expr),
    ];
    named.into_iter().for_each(|(name, table)| globals.set(symbols.intern(name), table.clone()));
    let prototypes = Prototypes { value, integer, string, symbol, cell, compiled };
    (Globals { symbols, table: globals, prototypes }, all)
}
