//! Calls from the interpreter into compiled code, and trampolines from there back to lambdas.

use super::lower::NOWHERE;
use crate::guests::Halt;
use crate::guests::kai::eval::{Call, Evaluator, Values};
use crate::guests::kai::tree::Scalar;
use crate::guests::kai::unwind::{Outcome, Unwind, crash};
use crate::guests::kai::value::{Compiled, Env, Loaded, Value};
use crate::ir::ExternId;
use crate::runtime::{NumberHost, Stop};

/// How deep calls may go back and forth. Each holds memory that the stack budget does not see.
const MOST_CROSSINGS: usize = 25_000;

struct Crossing<'c, 'a> {
    kai: &'c mut Evaluator<'a>,
    loaded: &'c Loaded,
    /// What went wrong in a lambda. The compiled code is only told to stop.
    failure: Option<Unwind>,
}

#[inline(always)]
fn bits_of(value: &Value, wanted: Scalar) -> Option<u64> {
    match (value, wanted) {
        (&Value::Integer(number), Scalar::Integer(_)) => Some(wanted.wrap(number) as u64),
        (&Value::Float(bits), Scalar::Float) => Some(bits),
        _ => None,
    }
}

#[inline(always)]
fn value_of(bits: u64, scalar: Scalar) -> Value {
    if scalar == Scalar::Float { Value::Float(bits) } else { Value::integer(bits as i32) }
}

impl Evaluator<'_> {
    /// The operands are evaluated straight into the words that the code takes.
    pub fn call_compiled(&mut self, compiled: &Compiled, call: &Call, env: &Env) -> Outcome {
        let signature = &compiled.function.signature;
        let (mut few, mut many) = ([0; 6], Vec::new());
        let words = few.get_mut(..signature.params.len()).unwrap_or_else(|| {
            many.resize(signature.params.len(), 0);
            &mut many
        });
        let (mut given, mut mistyped) = (0, None);
        let mut pass = |value: &Value| {
            match (signature.params.get(given).and_then(|&scalar| bits_of(value, scalar)), words.get_mut(given)) {
                (Some(bits), Some(word)) => *word = bits,
                _ => _ = mistyped.get_or_insert((given, value.kind())),
            }
            given += 1;
        };
        if let Some(receiver) = call.receiver {
            pass(receiver);
        }
        for operand in call.rest.items() {
            match operand {
                Value::Integer(_) => pass(operand),
                _ => pass(&self.eval(operand, env)?),
            }
        }
        if given != words.len() || mistyped.is_some() || self.crossings == MOST_CROSSINGS {
            return Err(refusal(compiled, given, mistyped));
        }
        self.flush()?;
        let (loaded, floor) = (compiled.loaded(self)?, self.stack_floor());
        let mut crossing = Crossing { kai: self, loaded, failure: None };
        match loaded.export.call(words, &mut crossing, floor) {
            Ok(number) => Ok(signature.result.map_or(Value::Nil, |scalar| value_of(number, scalar))),
            Err(stop) => Err(crossing.stopped(&stop)),
        }
    }
}

#[cold]
fn refusal(compiled: &Compiled, given: usize, mistyped: Option<(usize, &str)>) -> Unwind {
    let (name, wanted) = (&compiled.function.name, compiled.function.signature.params.len());
    crash(match mistyped {
        _ if given != wanted => format!("wrong number of arguments: `{name}` takes {wanted} and is given {given}"),
        Some((index, kind)) => {
            let needed = compiled.function.signature.params[index].kind();
            format!("argument {} of `{name}` must be {needed}, but is {kind}", index + 1)
        }
        None => format!("stack overflow: calls go to compiled code and back more than {MOST_CROSSINGS} deep"),
    })
}

impl Crossing<'_, '_> {
    #[cold]
    fn stopped(self, stop: &Stop) -> Unwind {
        let crashed = match stop {
            Stop::Crash(crashed) => crashed,
            Stop::OutputClosed => return Halt::OutputClosed.into(),
            Stop::Exit(_) => return crash("compiled code has stopped"),
        };
        let meter = &self.kai.realm.meter;
        let own = || match crashed.budget {
            Some(budget) => meter.check_interrupt().err().unwrap_or_else(|| meter.exhausted(budget)).into(),
            None => crash(&crashed.message),
        };
        let mut spans =
            crashed.calls.innermost.iter().flat_map(|&(site, _)| self.loaded.sites.chain(site)).map(|site| site.span);
        self.failure.unwrap_or_else(own).at(spans.find(|&span| span != NOWHERE))
    }

    fn bounce(&mut self, function: ExternId, args: &[i64]) -> Outcome<i64> {
        let trampoline = self.loaded.trampolines[function.index()].as_ref().expect("only trampolines are hosted");
        let mut args: Values =
            args.iter().zip(&trampoline.params).map(|(&bits, &scalar)| value_of(bits as u64, scalar)).collect();
        self.kai.step()?;
        let result = self.kai.without_blocks(|kai| kai.call_lambda(&trampoline.lambda, &mut args, trampoline.span))?;
        let Some(wanted) = trampoline.result else { return Ok(0) };
        bits_of(&result, wanted).map(|bits| bits as i64).ok_or_else(|| {
            crash(format!("a lambda must give compiled code {}, but its result is {}", wanted.kind(), result.kind()))
        })
    }
}

impl NumberHost for Crossing<'_, '_> {
    fn call(&mut self, function: ExternId, args: &[i64]) -> Option<i64> {
        self.kai.crossings += 1;
        let outcome = self.bounce(function, args);
        self.kai.crossings -= 1;
        outcome.map_err(|failure| self.failure = Some(failure)).ok()
    }
}
