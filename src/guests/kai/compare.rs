//! The order of values.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::eval::Evaluator;
use super::unwind::{Outcome, crash};
use super::value::Value;

impl Evaluator<'_> {
    /// NaN is unequal to every float.
    pub fn are_equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        match (left, right) {
            (&Value::Float(one), &Value::Float(other)) => Ok(f64::from_bits(one) == f64::from_bits(other)),
            _ => self.compare(left, right).map(Ordering::is_eq),
        }
    }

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
            (Value::Big(one), Value::Big(other)) => one.cmp(other),
            (Value::Big(one), &Value::Integer(other)) => (**one).cmp(&other.into()),
            (&Value::Integer(one), Value::Big(other)) => IBig::from(one).cmp(other),
            (&Value::Float(one), &Value::Float(other)) => {
                let order = f64::from_bits(one).partial_cmp(&f64::from_bits(other));
                order.ok_or_else(|| crash("cannot compare these arguments: NaN has no order"))?
            }
            (Value::Nil, _) | (_, Value::Nil) => right.is_nil().cmp(&left.is_nil()),
            (Value::String(one), Value::String(other)) => one.cmp(other),
            (&Value::Symbol(one), &Value::Symbol(other)) => {
                (symbols.hash(one), symbols.name(one)).cmp(&(symbols.hash(other), symbols.name(other)))
            }
            _ => return Err(crash(format!("cannot compare these arguments: {} and {}", left.kind(), right.kind()))),
        })
    }
}
