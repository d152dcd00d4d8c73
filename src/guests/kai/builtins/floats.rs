//! The builtins of the module `float`.

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::unwind::Outcome;
use crate::guests::kai::value::Value;

#[inline]
pub fn fold(args: &Args, combine: impl Fn(f64, f64) -> f64) -> Outcome {
    let next = |total, index| Ok(combine(total, args.float(index)?));
    (1..args.values.len()).try_fold(args.float(0)?, next).map(Value::float)
}

pub fn to_float(_: &mut Evaluator, args: &Args) -> Outcome {
    Ok(Value::float(match args.any(0)? {
        Value::Big(number) => number.to_f64().value(),
        _ => args.integer(0)?.into(),
    }))
}
