//! Values and closures that the host keeps without copying them.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::instance::Held;
use super::marshal::Marshal;
use super::plan::Plan;
use super::signature::Signature;
use super::value::{COUNTED, Crossing};
use crate::bytecode::ArrayKind;
use crate::ir::{HostType, HostTypes, Identity, Place};
use crate::runtime::{Crash, Object, Stop, Stopped};

/// A script's value of any type, which stays in its [`Instance`](crate::Instance).
///
/// Passing it to a function costs the same however large it is. Pass the last handle on a value itself, and the script
/// may update that in place. Pass a reference or a clone, and the value stays as it is, so an update copies what it
/// changes. A call that fails has still used up the handles that it was given.
///
/// It does not keep its instance alive. To pass it to another instance, or where the script has another type, is an
/// error of the kind [`ErrorKind::Handle`](crate::ErrorKind::Handle).
///
/// ```
/// use langc::{Engine, Handle};
///
/// let instance = Engine::new().compile(
///     "start = (size: Int) => Array.fill(size, 0)
///      bump = (counts: Array[Int], at: Int) => (counts[at] + 1, counts.update(at, n => n + 1))",
/// )?.instance();
/// let bump = instance.function::<fn(Handle, i64) -> (i64, Handle)>("bump")?;
///
/// let counts = instance.function::<fn(i64) -> Handle>("start")?.call(100_000)?;
/// let (_, counts) = bump.call(counts, 7)?;
/// assert_eq!(bump.call(counts, 7)?.0, 2);
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone)]
pub struct Handle(Arc<(Held, Arc<Identity>)>);

impl Handle {
    pub(super) fn held(&self) -> &Held {
        &self.0.0
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.0.1
    }
}

#[cold]
pub(super) fn bad_handle(message: impl Into<String>) -> Stop {
    Stop::Crash(Crash { is_bad_handle: true, ..Crash::new(message) })
}

pub(super) const INSTANCE_IS_GONE: &str = "the handle's instance has been dropped";

#[cold]
fn wrong_type(actual: &Identity, wanted: &Identity) -> String {
    let (actual, wanted) = (&actual.shown, &wanted.shown);
    if actual == wanted {
        format!("the handle holds another `{actual}` than the one that is wanted: a declaration has changed since")
    } else {
        format!("the handle holds `{actual}`, but `{wanted}` is wanted")
    }
}

fn is_in_process(m: &Marshal) -> bool {
    m.cx.worker.as_ref().is_some_and(|worker| !worker.is_in_main)
}

impl Crossing for Handle {
    const KIND: Option<ArrayKind> = None;

    fn lang_type(_: &mut HostTypes) -> HostType {
        HostType::Handle
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        let (held, wanted) = (self.held(), at.identity.as_ref().expect("a handle's place has an identity"));
        let fault = if !std::ptr::eq(held.home.as_ptr(), m.instance) {
            if held.home.strong_count() == 0 { INSTANCE_IS_GONE } else { "the handle belongs to another instance" }
                .into()
        } else if !Arc::ptr_eq(&self.0.1, wanted) && !self.identity().fits(wanted) {
            wrong_type(self.identity(), wanted)
        } else if is_in_process(m) {
            // The call's own thread may be changing the value's counts.
            "a host function cannot give a `Callback` to a process".into()
        } else {
            if held.is_object {
                // SAFETY: the handle keeps it alive, and only this thread can reach it now.
                unsafe { Object::from_bits(held.bits) }.retain();
            }
            return Ok(held.bits);
        };
        Err(m.cx.stop(bad_handle(fault)))
    }

    unsafe fn read(mut bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        m.take_room(size_of::<(Held, [usize; 4])>())?;
        let is_counted = m.plan.node(at.ty).is_counted();
        // SAFETY: it is a value of the place's type. What a process holds is copied, so that no process can reach it.
        let held = unsafe {
            if let Some(object) = is_counted.then(|| Object::from_value(bits)).flatten() {
                object.retain();
                bits = if is_in_process(m) { m.cx.isolate(object)?.bits() } else { bits };
            }
            m.instance.hold(bits, is_counted)
        };
        Ok(Self(Arc::new((held, at.identity.clone().expect("a handle's place has an identity")))))
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Handle({})", self.identity().shown)
    }
}

/// A script's closure, which the host can call at the Rust type `S`, or pass back. It is a [`Handle`] in all else.
///
/// ```
/// use langc::{Callback, Engine};
///
/// let instance = Engine::new().compile("adder = (step: Int) => n => n + step")?.instance();
/// let add_five = instance.function::<fn(i64) -> Callback<fn(i64) -> i64>>("adder")?.call(5)?;
/// assert_eq!(add_five.call(1)?, 6);
/// # Ok::<(), langc::Error>(())
/// ```
pub struct Callback<S> {
    pub(super) handle: Handle,
    /// Where it came out, which `S` has been fitted to.
    pub(super) from: Arc<(Arc<Plan>, Place)>,
    signature: PhantomData<fn() -> S>,
}

impl<S: Signature> Crossing for Callback<S> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Callback(S::lang_signature(types))
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the place is a handle's.
        unsafe { self.handle.write(m, at) }
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: the place is a handle's.
        let handle = unsafe { Handle::read(bits, m, at) }?;
        Ok(Self { handle, from: Arc::new((m.plan.clone(), at.clone())), signature: PhantomData })
    }
}

impl<S> Clone for Callback<S> {
    fn clone(&self) -> Self {
        Self { handle: self.handle.clone(), from: self.from.clone(), signature: PhantomData }
    }
}

impl<S> From<Callback<S>> for Handle {
    fn from(callback: Callback<S>) -> Self {
        callback.handle
    }
}

impl<S> fmt::Debug for Callback<S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Callback({})", self.handle.identity().shown)
    }
}
