//! A builtin's evaluated arguments, each taken at the type that it must have.

use super::symbol::Symbol;
use super::unwind::{Outcome, Unwind, crash};
use super::value::{Cell, Compiled, Env, Table, Type, Value};
use crate::source::Span;

pub struct Args<'a> {
    pub values: &'a [Value],
    /// The builtin's.
    pub name: &'a str,
    /// The caller's.
    pub env: &'a Env,
    pub span: Option<Span>,
}

#[cold]
pub fn missing(name: &str, index: usize) -> Unwind {
    crash(format!("too few arguments: `{name}` lacks argument {}", index + 1))
}

macro_rules! accessors {
    ($($method:ident $wanted:literal: $pattern:pat $(if $guard:expr)? => $result:expr, $type:ty;)*) => {$(
        #[inline]
        pub fn $method(&self, index: usize) -> Outcome<$type> {
            match self.any(index)? {
                $pattern $(if $guard)? => Ok($result),
                _ => Err(self.wrong(index, $wanted)),
            }
        }
    )*};
}

impl<'a> Args<'a> {
    #[inline]
    pub fn any(&self, index: usize) -> Outcome<&'a Value> {
        self.values.get(index).ok_or_else(|| missing(self.name, index))
    }

    accessors! {
        integer "an integer": Value::Integer(number) => *number as i32, i32;
        float "a float": Value::Float(bits) => f64::from_bits(*bits), f64;
        symbol "a symbol": Value::Symbol(symbol) => *symbol, Symbol;
        string "a string": Value::String(bytes) => bytes, &'a [u8];
        cell "a list": Value::Cell(cell) => cell, &'a Cell;
        table "a table": Value::Table(table) => table, &'a Table;
        compiled "a compiled function": Value::Compiled(compiled) => compiled, &'a Compiled;
        compiled_type "a compiled type": Value::Type(ty) => ty, &'a Type;
        not_nil "a value other than nil": value if !value.is_nil() => value, &'a Value;
        function "a function": value if value.is_function() => value, &'a Value;
        callee "a function, or a symbol that names one": value if value.is_function() || value.as_symbol().is_some() => value, &'a Value;
        symbols "a list of symbols": value if value.is_list_of_symbols() => value, &'a Value;
    }

    #[inline]
    pub fn pair(&self) -> Outcome<(i32, i32)> {
        Ok((self.integer(0)?, self.integer(1)?))
    }

    /// The argument must be there.
    #[cold]
    pub fn wrong(&self, index: usize, wanted: &str) -> Unwind {
        let found = match &self.values[index] {
            Value::Integer(number) => number.to_string(),
            Value::Float(bits) => format!("the float {:?}", f64::from_bits(*bits)),
            Value::Type(ty) => format!("the type `{:.200}`", ty.text),
            other => other.kind().into(),
        };
        crash(format!("argument {} of `{}` must be {wanted}, but is {found}", index + 1, self.name))
    }
}
