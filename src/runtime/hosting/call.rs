//! Calls a function or a closure of an instance: copies the arguments in, runs it, and copies the result out.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use super::handle::{Callback, INSTANCE_IS_GONE, bad_handle};
use super::instance::{Allowance, Entered, Held, Instance};
use super::marshal::Marshal;
use super::plan::Plan;
use super::signature::{Arguments, Signature};
use super::value::{Crossing, is_counted};
use crate::bytecode::{Instruction, Module};
use crate::ir::{Builtin, Place};
use crate::runtime::{Code, Context, DirectEntry, Object, Stop, Stopped, Text, Unit};

/// The first root of a unit, in an instance that has linked it.
pub struct Callable<S> {
    pub instance: Arc<Instance>,
    pub plan: Arc<Plan>,
    /// The address of its `Code`, which the plan keeps alive.
    code: usize,
    shortcut: OnceLock<DirectEntry>,
    /// Whether it may start or reach a process, if the instance has any.
    may_use_processes: bool,
    signature: PhantomData<fn() -> S>,
}

#[derive(Clone, Copy)]
struct Target<'a> {
    plan: &'a Arc<Plan>,
    at: &'a Place,
    code: &'a Code,
    shortcut: &'a OnceLock<DirectEntry>,
    closure: Option<Object>,
    may_use_processes: bool,
}

fn uses_processes(module: &Module) -> bool {
    let mut steps = module.functions.iter().flat_map(|function| &function.code);
    module.has_processes
        || steps.any(|step| {
            matches!(step.instruction, Instruction::Builtin { builtin: Builtin::Send | Builtin::Watch, .. })
        })
}

impl<S: Signature> Callable<S> {
    /// The plan's first root and signature must have been made for `S`. A function that `may_run_others` has effects,
    /// and can get closures from outside its unit.
    pub fn new(instance: Arc<Instance>, plan: Arc<Plan>, may_run_others: bool) -> Result<Self, Box<Stop>> {
        let unit = plan.unit.as_ref().expect("a function has a unit");
        instance.link(unit)?;
        let may_use_processes = may_run_others || uses_processes(&unit.image.module);
        let code = std::ptr::from_ref(plan.root(0)) as usize;
        Ok(Self { instance, plan, code, shortcut: OnceLock::new(), may_use_processes, signature: PhantomData })
    }

    #[inline]
    pub fn call(&self, args: impl Arguments<S>, allowance: Option<&mut Allowance>) -> Result<S::Result, Box<Stop>> {
        let (plan, may_use_processes) = (&self.plan, self.may_use_processes);
        // SAFETY: the plan keeps the code alive, and its signature is the one that was fitted to `S`.
        unsafe {
            let code = &*(self.code as *const Code);
            let target = Target {
                plan,
                at: &plan.signatures[0],
                code,
                shortcut: &self.shortcut,
                closure: None,
                may_use_processes,
            };
            call(&self.instance, target, args, allowance)
        }
    }
}

impl<S> Clone for Callable<S> {
    fn clone(&self) -> Self {
        Self { instance: self.instance.clone(), plan: self.plan.clone(), shortcut: self.shortcut.clone(), ..*self }
    }
}

/// Why a call has stopped, and its instance, unless that is gone.
type StopAt = (Box<Stop>, Option<Arc<Instance>>);

impl<S: Signature> Callback<S> {
    pub(crate) fn call_at_home(
        &self,
        args: impl Arguments<S>,
        allowance: Option<&mut Allowance>,
    ) -> Result<S::Result, StopAt> {
        let ((plan, at), held) = (&*self.from, self.handle.held());
        let instance = held.home.upgrade().ok_or_else(|| (Box::new(bad_handle(INSTANCE_IS_GONE)), None))?;
        // SAFETY: it is a closure of a live instance, whose first slot is its code and never changes. It came out at a
        // place that was fitted to `S`.
        let outcome = unsafe {
            let closure = Object::from_bits(held.bits);
            let (code, may_use_processes) = (&*(*closure.slot(0) as *const Code), self.handle.identity().is_effectful);
            call(
                &instance,
                Target { plan, at, code, shortcut: &OnceLock::new(), closure: Some(closure), may_use_processes },
                args,
                allowance,
            )
        };
        outcome.map_err(|stop| (stop, Some(instance)))
    }
}

/// # Safety
/// The target must be code that the instance has linked, and its place a signature of it that `S` has been fitted to.
#[inline(always)]
unsafe fn call<S: Signature>(
    instance: &Instance,
    Target { plan, at, code, shortcut, closure, may_use_processes }: Target,
    args: impl Arguments<S>,
    allowance: Option<&mut Allowance>,
) -> Result<S::Result, Box<Stop>> {
    // SAFETY: the arguments and the result cross at the places of that signature.
    instance.enter()?.attempt(allowance, |entered| unsafe {
        closure.into_iter().for_each(Object::retain);
        let cx = entered.context();
        let words = args.pass(closure.map_or(0, Object::bits), &mut Marshal::for_host(cx, instance, plan), at);
        let words = words.map_err(|stopped| take_stop(cx, stopped))?;
        // A handle that was passed by value gives up its count now, so that the script may find the value unique.
        drop(args);
        entered.drop_released();

        let (first, has_processes) = (usize::from(closure.is_none()), may_use_processes && needs_scheduler(instance));
        let bits = if has_processes {
            let code = std::ptr::from_ref(code) as usize;
            entered.with_processes(move |cx| cx.call(&*(code as *const Code), &words.as_ref()[first..]))?
        } else {
            let cx = entered.context();
            cx.call_from_outside(code, shortcut, &words.as_ref()[first..]).map_err(|stopped| take_stop(cx, stopped))?
        };

        let (cx, at) = (entered.context(), at.part(S::ARITY));
        let mut marshal = Marshal::for_host(cx, instance, plan);
        let (is_counted, result) = (is_counted::<S::Result>(&marshal, at), S::Result::read(bits, &mut marshal, at));
        drop(marshal);
        let result = result.map_err(|stopped| take_stop(cx, stopped))?;
        if is_counted {
            cx.drop_value(bits);
        }
        if has_processes {
            entered.tidy_after_processes();
        }
        Ok(result)
    })
}

#[inline]
fn needs_scheduler(instance: &Instance) -> bool {
    instance.world.has_processes() && instance.world.grants.processes
}

#[cold]
#[inline(never)]
fn take_stop(context: &mut Context, stopped: Stopped) -> Box<Stop> {
    Box::new(context.take_stop(stopped))
}

impl Instance {
    /// Links a unit and runs its first root, which takes nothing, and whose result is counted as this says. Gives that
    /// result, and its text if the root has one.
    pub fn evaluate(&self, unit: &Arc<Unit>, is_counted: bool) -> Result<(Held, Option<String>), Box<Stop>> {
        self.link(unit)?;
        let image = unit.image.clone();
        assert_eq!(image.module.functions[image.module.entries[0].function.index()].params, 0);
        // SAFETY: the root takes nothing, and `describe` takes over a count on its result and gives a string.
        let main = move |cx: &mut Context| unsafe {
            let entry = &image.module.entries[0];
            let bits = cx.call(&image.codes[entry.function.index()], &[])?;
            let Some(describe) = entry.describe else { return Ok((bits, None)) };
            is_counted.then(|| Object::from_value(bits)).flatten().into_iter().for_each(Object::retain);
            let text = Text::from_bits(cx.call(&image.codes[describe.index()], &[bits])?);
            let line = text.as_str().to_owned();
            cx.drop(text.object());
            Ok((bits, Some(line)))
        };
        self.enter()?.attempt(None, |entered: &mut Entered| {
            let has_processes = needs_scheduler(self);
            let (bits, text) = if has_processes { entered.with_processes(main)? } else { main(entered.context())? };
            // SAFETY: the caller says whether it is counted, and `main` shares nothing mortal with a process.
            let held = unsafe { self.hold(bits, is_counted) };
            entered.tidy_after_processes();
            Ok((held, text))
        })
    }
}
