//! Calls a loaded program's first root, also while that is calling its host, with a context that is kept between calls.

use std::cell::{Cell, OnceCell};
use std::ptr::NonNull;
use std::sync::Arc;

use crate::bytecode::FunctionId;
use crate::runtime::context::Host;
use crate::runtime::{Context, DirectEntry, Stop, Stopped, World};

pub struct Caller {
    pub world: Arc<World>,
    function: FunctionId,
    direct_entry: OnceCell<DirectEntry>,
    /// A call that is made while another is under way finds none here, and makes its own.
    idle: Cell<Option<Box<Context>>>,
}

impl Caller {
    pub fn new(world: Arc<World>) -> Self {
        let function = world.image.module.entries[0].function;
        Self { world, function, direct_entry: OnceCell::new(), idle: Cell::default() }
    }

    /// Lends `work` a context, in which to make arguments, call the root and read its result. A `host` takes the
    /// place of the world's own for that time.
    #[inline(always)]
    pub fn with_context<T>(&self, host: Option<&dyn Host>, work: impl FnOnce(&mut Context) -> T) -> T {
        let mut context = self.idle.take().unwrap_or_else(|| self.new_context());
        let own_host = context.host;
        if let Some(host) = host {
            // SAFETY: only the lifetime changes. The pointer is taken back before that ends, or else the context is
            // dropped by a panic.
            context.host =
                Some(unsafe { std::mem::transmute::<NonNull<dyn Host + '_>, NonNull<dyn Host>>(host.into()) });
        }
        let result = work(&mut context);
        context.host = own_host;
        self.idle.set(Some(context));
        result
    }

    #[cold]
    #[inline(never)]
    fn new_context(&self) -> Box<Context> {
        Context::new(self.world.clone())
    }

    /// Calls the root. It must start no process.
    ///
    /// # Safety
    /// The context must be the one that was lent, and `args` values of the root's parameters' types, with a count for
    /// each.
    #[inline(always)]
    pub unsafe fn call(&self, context: &mut Context, args: &[u64]) -> Result<u64, Box<Stop>> {
        // SAFETY: the direct entry is to the root, and is taken only on a borrowed stack. The promise is otherwise the same.
        let returned = unsafe {
            match self.direct_entry.get() {
                Some(&DirectEntry { enter, code, adapter }) if context.borrows_stack => {
                    let result = enter(context, code, args.as_ptr(), adapter);
                    context.escape = 0;
                    context.check().map(|()| result)
                }
                _ => self.call_through_executor(context, args),
            }
        };
        returned.map_err(|stopped| take_stop(context, stopped))
    }

    /// # Safety
    /// As for `call`.
    #[inline]
    unsafe fn call_through_executor(&self, context: &mut Context, args: &[u64]) -> Result<u64, Stopped> {
        let (executor, code) = (&self.world.executor, &self.world.image.codes[self.function.index()]);
        // SAFETY: the promise is the same.
        let returned = unsafe { executor.call(context, code, args) };
        if context.borrows_stack {
            // The interpreter's stack goes to whichever program is called next, so a new one need not map its own.
            context.release_stacks();
            if let Some(direct_entry) = executor.direct_entry(code) {
                _ = self.direct_entry.set(direct_entry);
            }
        }
        returned
    }
}

#[cold]
#[inline(never)]
fn take_stop(context: &mut Context, stopped: Stopped) -> Box<Stop> {
    Box::new(context.take_stop(stopped))
}
