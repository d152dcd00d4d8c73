//! The builtins of integers, strings and lists.

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::read::Reader;
use crate::guests::kai::unwind::{Outcome, crash};
use crate::guests::kai::value::Value;

#[inline]
pub fn fold(args: &Args, combine: impl Fn(i32, i32) -> i32) -> Outcome {
    let next = |total, index| Ok(combine(total, args.integer(index)?));
    (1..args.values.len()).try_fold(args.integer(0)?, next).map(Value::integer)
}

#[inline]
pub fn divide(args: &Args, divide: impl Fn(i32, i32) -> i32) -> Outcome {
    match args.pair()? {
        (_, 0) => Err(crash("division by zero")),
        (dividend, divisor) => Ok(Value::integer(divide(dividend, divisor))),
    }
}

pub fn concatenate(kai: &mut Evaluator, args: &Args) -> Outcome {
    let piece = |value: &Value| match value {
        Value::String(bytes) => Ok(bytes.clone()),
        other => kai.printed(other).map(std::rc::Rc::new),
    };
    let pieces = args.values.iter().map(piece).collect::<Outcome<smallvec::SmallVec<[_; 4]>>>()?;
    let size = pieces.iter().map(|piece| piece.len()).sum();
    kai.allocate(size)?;
    if i32::try_from(size).is_err() {
        return Err(crash("out of memory: a string may hold at most 2 GiB"));
    }
    let mut joined = Vec::with_capacity(size);
    pieces.iter().for_each(|piece| joined.extend_from_slice(piece));
    Ok(Value::string(joined))
}

pub fn byte_at(_: &mut Evaluator, args: &Args) -> Outcome {
    let (bytes, position) = (args.string(0)?, args.integer(1)?);
    let outside =
        || crash(format!("the argument {position} of `at` is out of range for a string of size {}", bytes.len()));
    usize::try_from(position)
        .ok()
        .and_then(|index| bytes.get(index))
        .map(|&byte| Value::string([byte]))
        .ok_or_else(outside)
}

pub fn each_tail(kai: &mut Evaluator, args: &Args) -> Outcome {
    args.cell(0)?;
    let (mut rest, function) = (args.any(0)?, args.callee(1)?);
    while let Some(cell) = rest.as_cell() {
        kai.eval(&Value::list([function.clone(), rest.clone()]), args.env)?;
        rest = &cell.tail;
    }
    Ok(Value::Nil)
}

pub fn parse(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (text, mut reader) = (args.string(1)?, Reader::new(None, &kai.realm.options));
    kai.allocate(text.len().saturating_mul(size_of::<crate::guests::kai::value::Cell>()))?;
    reader.read(text, &mut kai.realm.symbols).map_err(|error| {
        let offset = error.diagnostic.span().map_or(0, |span| span.start);
        crash(format!("syntax error at byte {offset} of the argument of `parse`: {}", error.diagnostic.title))
    })?;
    match <[Value; 1]>::try_from(reader.finished) {
        Ok([expression]) => Ok(expression),
        Err(all) => Err(crash(format!("the argument of `parse` must hold one expression, but holds {}", all.len()))),
    }
}
