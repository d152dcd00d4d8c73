//! The builtins that decide what is evaluated, where and when.

use std::time::{Duration, Instant};

use jrsonnet_gcmodule::Cc;

use crate::guests::kai::args::{Args, missing};
use crate::guests::kai::eval::{Call, Evaluator};
use crate::guests::kai::unwind::{Outcome, Unwind, crash};
use crate::guests::kai::value::{Env, Lambda, Scope, Value, Wrapper};

pub fn conditional(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    let operands = call.operands();
    let mut operands = operands.items();
    let condition = operands.next().ok_or_else(|| missing("if", 0))?;
    let then = operands.next().ok_or_else(|| missing("if", 1))?;
    let chosen = if kai.eval(condition, env)?.is_nil() { operands.next() } else { Some(then) };
    chosen.map_or(Ok(Value::Nil), |branch| kai.eval(branch, env))
}

pub fn when(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    let operands = call.operands();
    let mut operands = operands.items().enumerate();
    let subject = kai.eval(operands.next().ok_or_else(|| missing("when", 0))?.1, env)?;
    while let Some((index, key)) = operands.next() {
        let (_, result) = operands.next().ok_or_else(|| missing("when", index + 1))?;
        let key = kai.eval(key, env)?;
        if kai.are_equal(&key, &subject)? {
            return kai.eval(result, env);
        }
    }
    Ok(Value::Nil)
}

pub fn or(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    let operands = call.operands();
    let mut results = operands.items().map(|operand| kai.eval(operand, env));
    results.find(|result| !matches!(result, Ok(Value::Nil))).unwrap_or(Ok(Value::Nil))
}

pub fn and(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    let operands = call.operands();
    let mut results = operands.items().map(|operand| kai.eval(operand, env));
    results.find(|result| matches!(result, Ok(Value::Nil) | Err(_))).unwrap_or(Ok(Value::truth(true)))
}

/// `lookup` is the strict one: it needs every scope to be there.
pub fn with(kai: &mut Evaluator, call: &Call, env: &Env, is_strict: bool) -> Outcome {
    let (mut result, mut env, mut previous) = (env.value.clone(), env.clone(), None);
    for operand in call.operands().items() {
        match previous.replace(operand) {
            Some(_) if !result.is_nil() => env = Scope::inside(&env, result),
            Some(scope) if is_strict => {
                let (scope, operand) = (kai.brief(scope), kai.brief(operand));
                return Err(crash(format!("cannot look `{operand}` up in the argument `{scope}`: it is nil")));
            }
            _ => {}
        }
        result = kai.eval(operand, &env)?;
    }
    Ok(result)
}

pub fn leave(kai: &mut Evaluator, args: &Args) -> Outcome {
    match (kai.blocks, kai.crossings) {
        (0, 0) => Err(crash("`return` has nothing to end: no block is running")),
        (0, _) => Err(crash("`return` cannot pass out through compiled code: give the lambda a block of its own")),
        _ => {
            kai.returned = args.values.first().cloned().unwrap_or_default();
            Err(Unwind::Return)
        }
    }
}

pub fn lambda(_: &mut Evaluator, args: &Args) -> Outcome {
    Ok(Value::Lambda(Cc::new(Lambda {
        params: args.symbols(0)?.clone(),
        body: args.any(1)?.clone(),
        env: args.env.clone(),
        progress: Default::default(),
    })))
}

pub fn wrap(args: &Args, quotes: bool) -> Outcome {
    Ok(match args.function(0)? {
        Value::Wrapper(wrapper) if quotes && !wrapper.quotes => wrapper.function.clone(),
        function => Value::Wrapper(Cc::new(Wrapper { function: function.clone(), quotes })),
    })
}

pub fn trace(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    let values = kai.with_arguments(call, env, |_, values| Ok(Value::list(values.iter().cloned())))?;
    let line = [kai.printed(&call.form())?, kai.printed(&values)?].join(&b" -> "[..]);
    kai.write_line(line).map(|()| Value::Nil)
}

pub fn benchmark(kai: &mut Evaluator, args: &Args) -> Outcome {
    let times = u32::try_from(args.integer(0)?).ok().filter(|&times| times > 0);
    let (times, expression) = (times.ok_or_else(|| args.wrong(0, "at least 1"))?, args.any(1)?);
    let start = Instant::now();
    let last = (0..times).try_fold(Value::Nil, |_, _| kai.step().and_then(|()| kai.eval(expression, args.env)))?;
    let total = start.elapsed();
    kai.flush()?;
    // A program goes on when its error stream is gone.
    _ = kai
        .realm
        .errors
        .write_all(format!("benchmark: {times} runs, total {total:?}, mean {:?}\n", total / times).as_bytes());
    Ok(last)
}

/// Wakes now and then, to see whether it has been interrupted.
pub fn sleep(kai: &mut Evaluator, args: &Args) -> Outcome {
    const NAP: Duration = Duration::from_millis(100);
    let end = Instant::now() + Duration::from_secs(args.integer(0)?.try_into().unwrap_or(0));
    kai.flush()?;
    while let Some(left) = end.checked_duration_since(Instant::now()).filter(|left| !left.is_zero()) {
        std::thread::sleep(left.min(NAP));
        kai.realm.meter.check_interrupt()?;
    }
    Ok(Value::Nil)
}
