//! Calls from the interpreter into compiled code, and trampolines from there back to lambdas.

use smallvec::SmallVec;

use super::lower::NOWHERE;
use super::{Compiled, Loaded};
use crate::guests::kai::eval::{Evaluator, Values};
use crate::guests::kai::unwind::{Outcome, Unwind, crash};
use crate::guests::kai::value::Value;
use crate::ir::ExternId;
use crate::runtime::{Host, Scalar, Stop};

/// How deep calls may go back and forth. Each holds memory that the stack budget does not see.
const MOST_CROSSINGS: usize = 25_000;

struct Crossing<'c, 'a> {
    kai: &'c mut Evaluator<'a>,
    loaded: &'c Loaded,
    /// What went wrong in a lambda. The compiled code is only told to stop.
    failure: Option<Unwind>,
}

impl Evaluator<'_> {
    #[inline]
    pub fn call_compiled(&mut self, compiled: &Compiled, args: &[Value]) -> Outcome {
        let (params, mut scalars) = (&compiled.function.signature.params, SmallVec::<[Scalar; 4]>::new());
        for (arg, width) in args.iter().zip(params) {
            let Value::Integer(number) = arg else { break };
            scalars.push(Scalar::Int(width.wrap(*number)));
        }
        if scalars.len() != args.len() || args.len() != params.len() || self.crossings == MOST_CROSSINGS {
            return Err(refusal(compiled, args));
        }
        self.flush()?;
        let (loaded, stack) = (compiled.loaded(self)?, self.stack_left());
        let mut crossing = Crossing { kai: self, loaded, failure: None };
        match loaded.instance.call(0, &scalars, &mut crossing, stack) {
            Ok(Scalar::Int(number)) => Ok(Value::Integer(number as i32)),
            Ok(_) => Ok(Value::Nil),
            Err(stop) => Err(crossing.stopped(&stop)),
        }
    }
}

#[cold]
fn refusal(compiled: &Compiled, args: &[Value]) -> Unwind {
    let (name, wanted) = (&compiled.function.name, compiled.function.signature.params.len());
    crash(match args.iter().position(|arg| !matches!(arg, Value::Integer(_))) {
        _ if args.len() != wanted => {
            format!("wrong number of arguments: `{name}` takes {wanted} and is given {}", args.len())
        }
        Some(index) => format!("argument {} of `{name}` must be an integer, but is {}", index + 1, args[index].kind()),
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

    fn bounce(&mut self, function: ExternId, args: &[Scalar]) -> Outcome<Scalar> {
        let trampoline = &self.loaded.trampolines[function.index()];
        let wrapped =
            |arg: &Scalar| if let Scalar::Int(number) = *arg { Value::Integer(number as i32) } else { Value::Nil };
        let mut args: Values = args.iter().map(wrapped).collect();
        self.kai.step()?;
        match self.kai.without_blocks(|kai| kai.call_lambda(&trampoline.lambda, &mut args, trampoline.span))? {
            _ if trampoline.is_discarded => Ok(Scalar::Unit),
            Value::Integer(number) => Ok(Scalar::Int(number.into())),
            other => {
                Err(crash(format!("a lambda must give compiled code an integer, but its result is {}", other.kind())))
            }
        }
    }
}

impl Host for Crossing<'_, '_> {
    fn call(&mut self, function: ExternId, args: &[Scalar]) -> Result<Scalar, String> {
        self.kai.crossings += 1;
        let outcome = self.bounce(function, args);
        self.kai.crossings -= 1;
        outcome.map_err(|failure| {
            self.failure = Some(failure);
            String::new()
        })
    }
}
