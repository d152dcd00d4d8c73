//! Calls from the interpreter into compiled code, and trampolines from there back to lambdas.

use super::lower::NOWHERE;
use crate::guests::kai::eval::{Call, Evaluator, Values};
use crate::guests::kai::unwind::{Outcome, Unwind, crash};
use crate::guests::kai::value::{Compiled, Env, Loaded, Value};
use crate::ir::ExternId;
use crate::runtime::{IntegerHost, Stop};

/// How deep calls may go back and forth. Each holds memory that the stack budget does not see.
const MOST_CROSSINGS: usize = 25_000;

struct Crossing<'c, 'a> {
    kai: &'c mut Evaluator<'a>,
    loaded: &'c Loaded,
    /// What went wrong in a lambda. The compiled code is only told to stop.
    failure: Option<Unwind>,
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
            match (value, words.get_mut(given)) {
                (&Value::Integer(number), Some(word)) => *word = signature.params[given].wrap(number) as u64,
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
            Ok(number) => Ok(signature.result.map_or(Value::Nil, |_| Value::integer(number as i32))),
            Err(stop) => Err(crossing.stopped(&stop)),
        }
    }
}

#[cold]
fn refusal(compiled: &Compiled, given: usize, mistyped: Option<(usize, &str)>) -> Unwind {
    let (name, wanted) = (&compiled.function.name, compiled.function.signature.params.len());
    crash(match mistyped {
        _ if given != wanted => format!("wrong number of arguments: `{name}` takes {wanted} and is given {given}"),
        Some((index, kind)) => format!("argument {} of `{name}` must be an integer, but is {kind}", index + 1),
        None => format!("stack overflow: calls go to compiled code and back more than {MOST_CROSSINGS} deep"),
    })
}

impl Crossing<'_, '_> {
    #[cold]
    fn stopped(self, stop: &Stop) -> Unwind {
        let Stop::Crash(crashed) = stop else { return crash("compiled code has stopped") };
        let own = || {
            crashed
                .budget
                .map_or_else(|| crash(&crashed.message), |budget| self.kai.realm.meter.exhausted(budget).into())
        };
        let mut spans =
            crashed.calls.innermost.iter().flat_map(|&(site, _)| self.loaded.sites.chain(site)).map(|site| site.span);
        self.failure.unwrap_or_else(own).at(spans.find(|&span| span != NOWHERE))
    }

    fn bounce(&mut self, function: ExternId, args: &[i64]) -> Outcome<i64> {
        let trampoline = &self.loaded.trampolines[function.index()];
        let mut args: Values = args.iter().map(|&number| Value::integer(number as i32)).collect();
        self.kai.step()?;
        match self.kai.without_blocks(|kai| kai.call_lambda(&trampoline.lambda, &mut args, trampoline.span))? {
            _ if trampoline.is_discarded => Ok(0),
            Value::Integer(number) => Ok(number),
            other => {
                Err(crash(format!("a lambda must give compiled code an integer, but its result is {}", other.kind())))
            }
        }
    }
}

impl IntegerHost for Crossing<'_, '_> {
    fn call(&mut self, function: ExternId, args: &[i64]) -> Option<i64> {
        self.kai.crossings += 1;
        let outcome = self.bounce(function, args);
        self.kai.crossings -= 1;
        outcome.map_err(|failure| self.failure = Some(failure)).ok()
    }
}
