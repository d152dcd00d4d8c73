//! The order of values.

use std::cmp::Ordering;

use super::eval::Evaluator;
use super::unwind::{Outcome, crash};
use super::value::Value;

impl Evaluator<'_> {
    /// Values of different kinds have no order, and are not even unequal, unless one is nil.
    pub fn compare<'v>(&mut self, mut left: &'v Value, mut right: &'v Value) -> Outcome<Ordering> {
        while let (Value::Cell(one), Value::Cell(other)) = (left, right) {
            self.step()?;
            match self.compare(&one.head, &other.head)? {
                Ordering::Equal => (left, right) = (&one.tail, &other.tail),
                unequal => return Ok(unequal),
            }
        }
        let symbols = &self.realm.symbols;
        Ok(match (left, right) {
            (Value::Integer(one), Value::Integer(other)) => one.cmp(other),
            (Value::Nil, _) | (_, Value::Nil) => right.is_nil().cmp(&left.is_nil()),
            (Value::String(one), Value::String(other)) => one.cmp(other),
            (&Value::Symbol(one), &Value::Symbol(other)) => {
                (symbols.hash(one), symbols.name(one)).cmp(&(symbols.hash(other), symbols.name(other)))
            }
            _ => return Err(crash(format!("cannot compare these arguments: {} and {}", left.kind(), right.kind()))),
        })
    }
}
