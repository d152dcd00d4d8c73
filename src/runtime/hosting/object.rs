//! The host's own objects, which a script holds as resources.

use std::any::{TypeId, type_name};
use std::fmt;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::instance::panic_message;
use super::marshal::Marshal;
use super::value::{COUNTED, Crossing};
use crate::bytecode::ArrayKind;
use crate::ir::{HostType, HostTypes, Place};
use crate::runtime::Stopped;
use crate::runtime::cells::{fields, write_cell};
use crate::runtime::memory::Resource;
use crate::system::stack::on_own_stack;

/// A Rust value that a script can hold and pass back, but not look into.
///
/// Its type needs a name, from [`Engine::register_type`](crate::Engine::register_type). Like an `Arc`, it is shared by
/// its clones and by the script, and is dropped when the last of them lets go, on whichever thread that is. To change
/// it, put a `Mutex` or an atomic inside.
///
/// ```
/// use langc::{Engine, Object};
///
/// struct Door { name: String }
///
/// let engine = Engine::new().register_type::<Door>("Door").register("Door.name", |door: Object<Door>| door.name.clone());
/// let script = engine.compile(r#"knock = (door: host.Door) => "who is at the ${door.name()}?""#)?;
/// let knock = script.function::<fn(Object<Door>) -> String>("knock")?;
/// assert_eq!(knock.call(Object::new(Door { name: "gate".into() }))?, "who is at the gate?");
/// # Ok::<(), langc::Error>(())
/// ```
pub struct HostObject<T> {
    value: Arc<T>,
    bytes: usize,
}

impl<T> HostObject<T> {
    /// While a script holds it, it counts for its own size against the heap.
    pub fn new(value: T) -> Self {
        Arc::new(value).into()
    }

    /// For a value that owns so many bytes besides, as a `Vec` does. Those count against the heap too.
    pub fn with_size(value: T, bytes: usize) -> Self {
        Self { value: Arc::new(value), bytes }
    }

    /// The shared value. This is no method, so that it hides none of `T`'s.
    pub fn into_arc(this: Self) -> Arc<T> {
        this.value
    }
}

impl<T> From<Arc<T>> for HostObject<T> {
    fn from(value: Arc<T>) -> Self {
        Self { value, bytes: 0 }
    }
}

impl<T> Deref for HostObject<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> Clone for HostObject<T> {
    fn clone(&self) -> Self {
        Self { value: self.value.clone(), bytes: self.bytes }
    }
}

impl<T: fmt::Debug> fmt::Debug for HostObject<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.value.fmt(out)
    }
}

/// An object on the script's side. It is empty only while it is dropped.
struct Guarded<T>(Option<HostObject<T>>);

impl<T> Drop for Guarded<T> {
    /// The script is in the middle of freeing something, perhaps in machine code, and cannot be unwound through.
    fn drop(&mut self) {
        on_own_stack(|| _ = catch_unwind(AssertUnwindSafe(|| drop(self.0.take()))).map_err(panic_message));
    }
}

impl<T: Send + Sync + 'static> Crossing for HostObject<T> {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(types: &mut HostTypes) -> HostType {
        let name = types.objects.iter().find(|(id, _)| *id == TypeId::of::<T>()).map(|(_, name)| name.clone());
        types.unregistered.extend(name.is_none().then(type_name::<T>));
        HostType::Object(name.unwrap_or_default())
    }

    unsafe fn write(&self, m: &mut Marshal, _: &Place) -> Result<u64, Stopped> {
        let resource = m.cx.new_resource(Guarded(Some(self.clone())), size_of::<T>().saturating_add(self.bytes))?;
        write_cell(m.cx, 0, [(true, resource.object().bits())])
    }

    unsafe fn read(bits: u64, _: &mut Marshal, _: &Place) -> Result<Self, Stopped> {
        // SAFETY: the module `host` declares the type as a cell of one resource, and only `write` can make one.
        let resource = unsafe { Resource::from_bits(fields(bits, [true])[0]) };
        Ok(resource.get::<Guarded<T>>().0.clone().expect("the resource is alive"))
    }
}
