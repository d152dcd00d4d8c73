//! A function of integers that runs on its caller's stack, and may call the caller back, to any depth.

use std::cell::{Cell, OnceCell};
use std::ptr::NonNull;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::bytecode::{Entry, FunctionId};
use crate::ir::{CType, ExternId, RootKind};
use crate::runtime::{Context, Crash, Shortcut, Stop, Stopped, World};

/// Supplies the externs whose library is [`Extern::HOST`](crate::ir::Extern::HOST).
pub trait IntegerHost {
    /// None stops the code, for a reason that the host keeps. This may call the export again, but must not unwind.
    fn call(&mut self, function: ExternId, args: &[i64]) -> Option<i64>;
}

/// An export whose signature has been checked once, so that calling it costs little more than calling a function.
pub struct IntegerExport {
    world: Arc<World>,
    function: FunctionId,
    params: usize,
    shortcut: OnceCell<Shortcut>,
    /// A call that is made while another is under way finds none here, and makes its own.
    idle: Cell<Option<Box<Context>>>,
}

fn has_only_integers(params: &[CType], result: CType) -> bool {
    params.iter().all(|&ty| ty == CType::Int64) && matches!(result, CType::Int64 | CType::Void)
}

impl IntegerExport {
    /// None unless the first root is an export, and it and every extern take `Int64`s and give one or nothing.
    pub fn new(world: Arc<World>) -> Option<Self> {
        let module = &world.image.module;
        let Entry { kind: RootKind::Export(_, params, result), function, .. } = module.entries.first()? else {
            return None;
        };
        let fits = has_only_integers(params, *result)
            && module.externs.iter().all(|function| has_only_integers(&function.params, function.result));
        let (function, params) = (*function, params.len());
        fits.then(|| Self { world, function, params, shortcut: OnceCell::new(), idle: Cell::default() })
    }

    /// Machine code runs on the caller's stack, down to the address `stack_floor`. There must be room for the host
    /// below that. An export that gives nothing gives 0.
    #[inline(always)]
    pub fn call(&self, args: &[u64], host: &mut dyn IntegerHost, stack_floor: usize) -> Result<u64, Box<Stop>> {
        if args.len() != self.params {
            return Err(wrong_count());
        }
        let Some(&Shortcut { enter, code, adapter }) = self.shortcut.get() else {
            return self.call_slowly(args, host, stack_floor);
        };
        self.with_context(host, stack_floor, |context| {
            // SAFETY: the shortcut is to this export, which takes so many integers, and the context borrows the stack.
            let result = unsafe { enter(context, code, args.as_ptr(), adapter) };
            context.escape = 0;
            context.check().map(|()| result)
        })
    }

    #[inline(never)]
    fn call_slowly(&self, args: &[u64], host: &mut dyn IntegerHost, stack_floor: usize) -> Result<u64, Box<Stop>> {
        let (executor, code) = (&self.world.executor, &self.world.image.codes[self.function.index()]);
        // SAFETY: the code is the context's, it takes so many integers, and any bits are one.
        let returned = self.with_context(host, stack_floor, |context| unsafe { executor.call(context, code, args) });
        if let Some(shortcut) = executor.shortcut(code) {
            _ = self.shortcut.set(shortcut);
        }
        returned
    }

    #[inline(always)]
    fn with_context(
        &self,
        host: &mut dyn IntegerHost,
        stack_floor: usize,
        run: impl FnOnce(&mut Context) -> Result<u64, Stopped>,
    ) -> Result<u64, Box<Stop>> {
        let mut context = self.idle.take().unwrap_or_else(|| self.new_context());
        context.stack_limit = stack_floor;
        // SAFETY: only the lifetime changes, and the pointer is taken back before that ends.
        context.integer_host = Some(unsafe {
            std::mem::transmute::<NonNull<dyn IntegerHost + '_>, NonNull<dyn IntegerHost>>(host.into())
        });
        let returned = run(&mut context).map_err(|stopped| take_stop(&mut context, stopped));
        context.integer_host = None;
        self.idle.set(Some(context));
        returned
    }

    #[cold]
    #[inline(never)]
    fn new_context(&self) -> Box<Context> {
        let mut context = Context::new(self.world.clone());
        context.borrows_stack = true;
        context
    }
}

#[cold]
#[inline(never)]
fn take_stop(context: &mut Context, stopped: Stopped) -> Box<Stop> {
    Box::new(context.take_stop(stopped))
}

#[cold]
fn wrong_count() -> Box<Stop> {
    Box::new(Stop::Crash(Crash::new("the export takes another number of arguments")))
}

impl Context {
    pub(in crate::runtime) fn call_integer_host(
        &mut self,
        index: usize,
        args: impl Iterator<Item = u64>,
    ) -> Result<u64, Stopped> {
        let args: SmallVec<[i64; 8]> = args.map(|bits| bits as i64).collect();
        // SAFETY: `with_context` holds the host's only borrow for as long as the pointer is set.
        let result =
            self.integer_host.and_then(|mut host| unsafe { host.as_mut() }.call(ExternId(index as u32), &args));
        let gives_nothing = self.world.image.module.externs[index].result == CType::Void;
        let result = result.ok_or_else(|| self.crash("the host has stopped the code"))?;
        Ok(if gives_nothing { 0 } else { result as u64 })
    }
}
