//! Puts the builtins in their tables.

use crate::guests::kai::eval::Builtin;
use crate::guests::kai::options::{Module, Options};
use crate::guests::kai::realm::{Globals, Prototypes};
use crate::guests::kai::symbol::Symbols;
use crate::guests::kai::value::{Table, Value};

/// What each module adds to the table of this owner.
fn additions(options: &Options, owner: &str) -> impl Iterator<Item = &'static Builtin> {
    let all = [
        (Module::Float, super::GLOBAL_FLOAT),
        (Module::Records, super::GLOBAL_RECORDS),
        (Module::Native, super::GLOBAL_NATIVE),
        (Module::Big, super::GLOBAL_BIG),
        (Module::Regex, super::STRING_REGEX),
    ];
    let chosen = all.into_iter().filter(|&(module, _)| options.has(module));
    chosen.flat_map(|(_, members)| members).filter(move |member| member.owner == owner)
}

/// With the list that each [`Value::Builtin`] is a place in.
pub fn install(options: &Options) -> (Globals, Vec<&'static Builtin>) {
    let (mut symbols, mut all) = (Symbols::new(), Vec::new());
    let mut table = |members: &'static [Builtin], prototype: &Value| {
        let table = Table::new(prototype.clone());
        for member in members.iter().chain(additions(options, members.first().map_or("", |first| first.owner))) {
            table.set(symbols.intern(member.name), Value::Builtin(all.len()));
            all.push(member);
        }
        table
    };
    let plain =
        [super::VALUE, super::INTEGER, super::STRING, super::SYMBOL, super::CELL, super::COMPILED, super::EXPRESSIONS];
    let [value, integer, string, symbol, cell, compiled, expressions] =
        plain.map(|members| Value::Table(table(members, &Value::Nil)));
    let float = Value::Table(table(super::FLOAT, &Value::Nil));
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
    let named = named.into_iter().chain(options.has(Module::Float).then_some(("Float", &float)));
    named.for_each(|(name, table)| globals.set(symbols.intern(name), table.clone()));
    let prototypes = Prototypes { value, integer, float, string, symbol, cell, compiled };
    (Globals { symbols, table: globals, prototypes }, all)
}
