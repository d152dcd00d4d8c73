//! `--auto-compile`: a lambda that is called often gets code, if it only computes with integers.
//!
//! Such a lambda has no effects. So whenever its code meets anything unusual, such as a division by zero, it just gives
//! up, and the interpreter makes the whole call again. A crash thus has the interpreter's own message and place.
//!
//! The code assumes what each name in the body meant when it was made. The realm counts the changes to those names,
//! and a call checks the assumptions again if that count has moved.

mod lower;

use smallvec::SmallVec;

use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::realm::Realm;
use crate::guests::kai::symbol::Symbol;
use crate::guests::kai::unwind::Outcome;
use crate::guests::kai::value::{Assumption, Automatic, Env, Lambda, Value};
use crate::ir::ExternId;
use crate::pipeline::with_deep_stack;
use crate::runtime::NumberHost;
use crate::source::Span;

/// The code holds every value in 64 bits. These two lie above all integers.
const NIL: i64 = 1 << 32;
const TRUE: i64 = NIL + 1;
/// Less than the stack that the interpreter takes for a call. The code counts its depth in these, so a recursion that
/// the optimiser has made a loop still ends in a stack overflow if it has no other end.
const LEAST_FRAME_BYTES: usize = 128;

/// The code calls nothing outside itself.
struct NoHost;

impl NumberHost for NoHost {
    fn call(&mut self, _: ExternId, _: &[i64]) -> Option<i64> {
        None
    }
}

enum Attempt {
    Done(Value),
    /// There is no code for these arguments.
    Declined,
    GivenUp,
}

fn meaning(realm: &Realm, env: &Env, name: Symbol, is_method: bool) -> Value {
    if is_method { realm.method(&Value::Integer(0), env, name) } else { realm.lookup(env, name) }
}

impl Assumption {
    fn holds(&self, realm: &Realm) -> bool {
        match (&self.value, &meaning(realm, &self.env, self.name, self.is_method)) {
            (Value::Integer(then), Value::Integer(now)) => then == now,
            (Value::Builtin(then), Value::Builtin(now)) => then == now,
            (Value::Lambda(then), Value::Lambda(now)) => std::ptr::eq(&**then, &**now),
            _ => false,
        }
    }
}

impl Evaluator<'_> {
    /// Calls a lambda that has not been refused, and compiles it if it is due.
    #[inline(never)]
    pub fn call_counted(&mut self, lambda: &Lambda, args: &mut [Value], span: Option<Span>, threshold: u32) -> Outcome {
        if self.realm.automation.is_suspended {
            return self.interpret(lambda, args, span);
        }
        self.update_code(lambda, threshold)?;
        match self.attempt(lambda, args)? {
            Attempt::Done(result) => Ok(result),
            Attempt::Declined => self.interpret(lambda, args, span),
            Attempt::GivenUp => {
                self.realm.meter.check_interrupt()?;
                // Otherwise each level of a recursion would try the code again.
                self.realm.automation.is_suspended = true;
                let outcome = self.interpret(lambda, args, span);
                self.realm.automation.is_suspended = false;
                if outcome.is_ok() {
                    self.discard(lambda);
                    lambda.progress.is_refused.set(true);
                }
                outcome
            }
        }
    }

    #[inline(never)]
    fn update_code(&mut self, lambda: &Lambda, threshold: u32) -> Outcome<()> {
        let (progress, changes) = (&lambda.progress, self.realm.automation.changes);
        let is_valid = progress.code.borrow().as_ref().map(|code| {
            code.checked_at.replace(changes) == changes || code.assumptions.iter().all(|each| each.holds(self.realm))
        });
        match is_valid {
            Some(true) => return Ok(()),
            Some(false) => self.discard(lambda),
            None => {}
        }
        progress.calls.set(progress.calls.get().saturating_add(1));
        // Each discard doubles the wait, so a binding that keeps changing costs little.
        if u64::from(progress.calls.get()) >= u64::from(threshold.max(1)) << progress.discards.get().min(31) {
            let code = with_deep_stack(|| self.translate(lambda))?;
            progress.is_refused.set(code.is_none());
            self.realm.automation.tally.compiled += u64::from(code.is_some());
            progress.code.replace(code);
        }
        Ok(())
    }

    fn discard(&mut self, lambda: &Lambda) {
        let progress = &lambda.progress;
        self.realm.automation.tally.discarded += u64::from(progress.code.take().is_some());
        progress.calls.set(0);
        progress.discards.set(progress.discards.get().saturating_add(1));
    }

    fn translate(&mut self, lambda: &Lambda) -> Outcome<Option<Box<Automatic>>> {
        let Some((program, assumptions)) = lower::lower(self, lambda) else { return Ok(None) };
        let (export, _) = super::load(self, "lambda", true, program)?;
        let automation = &mut self.realm.automation;
        automation.watched.extend(assumptions.iter().map(|assumption| assumption.name));
        let (params, checked_at) = (lambda.params.items().count(), automation.changes.into());
        Ok(Some(Box::new(Automatic { export, params, assumptions, checked_at })))
    }

    #[inline(never)]
    fn attempt(&mut self, lambda: &Lambda, args: &[Value]) -> Outcome<Attempt> {
        let code = lambda.progress.code.borrow();
        let Some(code) = code.as_ref() else { return Ok(Attempt::Declined) };
        let mut words = SmallVec::<[u64; 8]>::from_slice(&[(self.stack_left() / LEAST_FRAME_BYTES) as u64]);
        let integer = |arg: &Value| if let Value::Integer(number) = *arg { Some(number as u64) } else { None };
        words.extend(args.iter().take(code.params).map_while(integer));
        if words.len() <= code.params {
            return Ok(Attempt::Declined);
        }
        self.flush()?;
        Ok(match code.export.call(&words, &mut NoHost, self.stack_floor()).map(|bits| bits as i64) {
            Ok(number @ ..NIL) => Attempt::Done(Value::Integer(number)),
            Ok(other) => Attempt::Done(Value::truth(other == TRUE)),
            Err(_) => Attempt::GivenUp,
        })
    }
}
