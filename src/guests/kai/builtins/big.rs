//! The module `big`: integers that do not wrap. They share `Integer`'s operators, whose result is big if an operand is.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_int::IBig;

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::unwind::{Outcome, crash};
use crate::guests::kai::value::Value;
use crate::ir::Op;

/// The memory that a product or a quotient takes while it is worked out, for each byte of its operands.
const SCRATCH: usize = 4;

pub fn new(kai: &mut Evaluator, args: &Args) -> Outcome {
    let number = match args.any(0)? {
        Value::Integer(_) | Value::Big(_) => operand(args, 0)?.into_owned(),
        text @ Value::String(bytes) => {
            kai.allocate(SCRATCH * bytes.len())?;
            let is_decimal = bytes.strip_prefix(b"-").unwrap_or(bytes).iter().all(u8::is_ascii_digit);
            let number = str::from_utf8(bytes).ok().filter(|_| is_decimal).and_then(|digits| digits.parse().ok());
            number.ok_or_else(|| crash(format!("the argument {} of `big` is no decimal integer", kai.brief(text))))?
        }
        _ => return Err(args.wrong(0, "an integer or a string")),
    };
    Ok(Value::Big(number.into()))
}

fn operand<'a>(args: &Args<'a>, index: usize) -> Outcome<Cow<'a, IBig>> {
    match args.any(index)? {
        Value::Big(number) => Ok(Cow::Borrowed(number)),
        _ => Ok(Cow::Owned(args.integer(index)?.into())),
    }
}

#[cold]
pub fn fold(kai: &mut Evaluator, args: &Args, op: Op) -> Outcome {
    let divides = matches!(op, Op::IntDiv | Op::IntRem);
    let mut total = operand(args, 0)?;
    for index in 1..if divides { 2 } else { args.values.len() } {
        let (left, right) = (&*total, &*operand(args, index)?);
        let bytes = size_of_val(left.as_sign_words().1) + size_of_val(right.as_sign_words().1);
        kai.allocate(if matches!(op, Op::Add | Op::Sub) { bytes } else { SCRATCH * bytes })?;
        total = Cow::Owned(match op {
            Op::Add => left + right,
            Op::Sub => left - right,
            Op::Mul => left * right,
            _ if right.is_zero() => return Err(crash("division by zero")),
            Op::IntDiv => left / right,
            _ => left % right,
        });
    }
    Ok(Value::Big(total.into_owned().into()))
}

#[cold]
pub fn order(args: &Args) -> Outcome<Ordering> {
    Ok(operand(args, 0)?.cmp(&operand(args, 1)?))
}
