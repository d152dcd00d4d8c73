//! What lasts from one top-level expression to the next: symbols, prototypes, the top-level scope, and the budgets.

use std::io::Write;

use jrsonnet_gcmodule::{Cc, collect_thread_cycles, count_thread_tracked};
use regex_automata::meta::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Options;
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
    pub options: Options,
    pub settings: Settings,
    pub automation: Automation,
    /// The patterns that `match` has lately been given.
    pub patterns: FxHashMap<Vec<u8>, Regex>,
    pub errors: Box<dyn Write>,
    next_collection: u64,
}

/// What `--auto-compile` keeps track of.
#[derive(Default)]
pub struct Automation {
    /// The names that some code has made an assumption about.
    pub watched: FxHashSet<Symbol>,
    /// How often one of them has been set, or a prototype replaced.
    pub changes: u64,
    /// Set while the interpreter repeats a call that the code has given up.
    pub is_suspended: bool,
    pub tally: Tally,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub compiled: u64,
    pub discarded: u64,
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
    pub float: Value,
    pub string: Value,
    pub symbol: Value,
    pub cell: Value,
    pub compiled: Value,
}

impl Realm {
    pub fn new(
        Globals { symbols, table, prototypes }: Globals,
        options: Options,
        settings: Settings,
        meter: Meter,
        errors: Box<dyn Write>,
    ) -> Self {
        let top = Table::new(Value::Table(table));
        let env = Cc::new(Scope { value: Value::Table(top.clone()), outer: None });
        let (automation, patterns) = Default::default();
        Self {
            symbols,
            top,
            env,
            prototypes,
            meter,
            options,
            settings,
            automation,
            patterns,
            errors,
            next_collection: 0,
        }
    }

    pub fn prototype(&self, value: &Value) -> Value {
        let prototypes = &self.prototypes;
        match value {
            Value::Nil => Value::Nil,
            Value::Table(table) => table.prototype.borrow().clone(),
            Value::Integer(_) | Value::Big(_) => prototypes.integer.clone(),
            Value::Float(_) => prototypes.float.clone(),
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

    /// What the receiver lacks is sought in the caller's environment.
    #[inline]
    pub fn method(&self, receiver: &Value, env: &Env, name: Symbol) -> Value {
        self.member(receiver, name).unwrap_or_else(|| self.lookup(env, name))
    }

    /// Changes a table that code may have made an assumption about.
    #[inline]
    pub fn set(&mut self, table: &Table, name: Symbol, value: Value) {
        self.automation.changes += u64::from(self.automation.watched.contains(&name));
        table.set(name, value);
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
