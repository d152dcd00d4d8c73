//! What lasts from one top-level expression to the next: symbols, prototypes, the top-level scope, and the budgets.

use std::io::Write;

use jrsonnet_gcmodule::{Cc, collect_thread_cycles, count_thread_tracked};

use super::builtins::{self, Builtin};
use super::symbol::{Symbol, Symbols};
use super::table::Table;
use super::value::{Env, Scope, Value};
use crate::guests::Meter;
use crate::pipeline::Settings;

/// The collector visits every object, so it waits for this many steps for each that survived it last time.
const STEPS_PER_SURVIVOR: u64 = 8;

pub struct Realm {
    pub symbols: Symbols,
    pub top: Cc<Table>,
    pub env: Env,
    prototypes: Prototypes,
    pub meter: Meter,
    pub settings: Settings,
    pub errors: Box<dyn Write>,
    next_collection: u64,
}

struct Prototypes {
    value: Value,
    integer: Value,
    string: Value,
    symbol: Value,
    cell: Value,
    compiled: Value,
}

impl Realm {
    pub fn new(settings: Settings, meter: Meter, errors: Box<dyn Write>) -> Self {
        let mut symbols = Symbols::new();
        let mut table = |members: &'static [Builtin], prototype: &Value| {
            let table = Table::new(prototype.clone());
            members.iter().for_each(|member| table.set(symbols.intern(member.name), Value::Builtin(member)));
            table
        };
        let plain = [
            builtins::VALUE,
            builtins::INTEGER,
            builtins::STRING,
            builtins::SYMBOL,
            builtins::CELL,
            builtins::COMPILED,
            builtins::EXPRESSIONS,
        ];
        let [value, integer, string, symbol, cell, compiled, expressions] =
            plain.map(|members| Value::Table(table(members, &Value::Nil)));
        let tables = Value::Table(table(builtins::TABLE, &value));
        let (globals, expr) = (table(builtins::GLOBAL, &tables), Value::Table(table(&[], &expressions)));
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
        let top = Table::new(Value::Table(globals));
        let env = Cc::new(Scope { value: Value::Table(top.clone()), outer: None });
        let prototypes = Prototypes { value, integer, string, symbol, cell, compiled };
        Self { symbols, top, env, prototypes, meter, settings, errors, next_collection: 0 }
    }

    pub fn prototype(&self, value: &Value) -> Value {
        let prototypes = &self.prototypes;
        match value {
            Value::Nil => Value::Nil,
            Value::Table(table) => table.prototype.borrow().clone(),
            Value::Integer(_) => prototypes.integer.clone(),
            Value::String(_) => prototypes.string.clone(),
            Value::Symbol(_) => prototypes.symbol.clone(),
            Value::Cell(_) => prototypes.cell.clone(),
            Value::Compiled(_) => prototypes.compiled.clone(),
            Value::Builtin(_) | Value::Lambda(_) | Value::Wrapper(_) | Value::Type(_) => prototypes.value.clone(),
        }
    }

    #[inline]
    pub fn member(&self, value: &Value, name: Symbol) -> Option<Value> {
        let own = |value: &Value| if let Value::Table(table) = value { table.own(name) } else { None };
        own(value).or_else(|| {
            let mut holder = self.prototype(value);
            while !holder.is_nil() {
                if let found @ Some(_) = own(&holder) {
                    return found;
                }
                holder = self.prototype(&holder);
            }
            None
        })
    }

    pub fn lookup(&self, env: &Env, name: Symbol) -> Value {
        env.chain().find_map(|scope| self.member(scope, name)).unwrap_or_default()
    }

    /// Starts the count of steps again.
    pub fn refuel(&mut self) {
        self.next_collection = self.next_collection.saturating_sub(self.meter.steps());
        self.meter.refuel();
    }

    /// Steps bound what is allocated, so they set the pace.
    pub fn collect_if_due(&mut self) {
        if self.meter.steps() >= self.next_collection {
            _ = collect_thread_cycles();
            self.next_collection = self.meter.steps() + STEPS_PER_SURVIVOR * count_thread_tracked() as u64;
        }
    }
}
