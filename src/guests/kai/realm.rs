//! What lasts from one top-level expression to the next: symbols, prototypes, the top-level scope, and the budgets.

use std::io::Write;

use jrsonnet_gcmodule::{Cc, collect_thread_cycles, count_thread_tracked};

use super::symbol::{Symbol, Symbols};
use super::value::{Env, Scope, Table, Value};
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

/// What there is before any program has run.
pub struct Globals {
    pub symbols: Symbols,
    pub table: Cc<Table>,
    pub prototypes: Prototypes,
}

pub struct Prototypes {
    pub value: Value,
    pub integer: Value,
    pub string: Value,
    pub symbol: Value,
    pub cell: Value,
    pub compiled: Value,
}

impl Realm {
    pub fn new(
        Globals { symbols, table, prototypes }: Globals,
        settings: Settings,
        meter: Meter,
        errors: Box<dyn Write>,
    ) -> Self {
        let top = Table::new(Value::Table(table));
        let env = Cc::new(Scope { value: Value::Table(top.clone()), outer: None });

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
