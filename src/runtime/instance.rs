//! A loaded program that its host calls again and again, and that may call the host back.
//!
//! Only scalars cross, and their types are checked, so none of this is unsafe for the host.

use std::cell::{Cell, OnceCell};
use std::ptr::NonNull;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Budget, CallChain, Context, Crash, Shortcut, Stop, Stopped, World};
use crate::bytecode::{Entry, FunctionId};
use crate::ir::{CType, ExternId, RootKind};

/// Stack that is left for the runtime's helpers and for the host, below the deepest frame of machine code.
const RESERVE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Int(i64),
    Word(u64),
    Float(f64),
    Bool(bool),
    Unit,
}

impl Scalar {
    #[inline]
    fn to_bits(self, ty: CType) -> Option<u64> {
        match (self, ty) {
            (Self::Int(value), CType::Int64 | CType::Int | CType::Int8) => Some(value as u64),
            (Self::Word(value), CType::UInt64 | CType::Pointer) => Some(value),
            (Self::Float(value), CType::Double) => Some(value.to_bits()),
            (Self::Bool(value), CType::Bool) => Some(value.into()),
            (Self::Unit, CType::Void) => Some(0),
            _ => None,
        }
    }

    #[inline]
    fn from_bits(bits: u64, ty: CType) -> Option<Self> {
        Some(match ty {
            CType::Int64 | CType::Int | CType::Int8 => Self::Int(bits as i64),
            CType::UInt64 | CType::Pointer => Self::Word(bits),
            CType::Double => Self::Float(f64::from_bits(bits)),
            CType::Bool => Self::Bool(bits != 0),
            CType::Void => Self::Unit,
            CType::String => return None,
        })
    }
}

/// Supplies the externs whose library is [`Extern::HOST`](crate::ir::Extern::HOST).
pub trait Host {
    /// An error is the message of a crash. This may call any instance, the calling one too, but must not unwind.
    fn call(&mut self, function: ExternId, args: &[Scalar]) -> Result<Scalar, String>;
}

pub struct Instance {
    world: Arc<World>,
    /// A call that is made while another is under way finds none here, and makes its own.
    idle: Cell<Option<Box<Context>>>,
}

impl Instance {
    pub fn new(world: Arc<World>) -> Self {
        Self { world, idle: Cell::default() }
    }

    /// Calls the root at `index`, which is an export. Machine code runs on the caller's stack, and uses at most
    /// `stack_bytes` of it.
    pub fn call(
        &self,
        index: usize,
        args: &[Scalar],
        host: &mut dyn Host,
        stack_bytes: usize,
    ) -> Result<Scalar, Box<Stop>> {
        let (function, params, result) = self.export(index).ok_or_else(misfit)?;
        let words: Option<SmallVec<[u64; 8]>> = args.iter().zip(params).map(|(arg, &ty)| arg.to_bits(ty)).collect();
        let words = words.filter(|_| args.len() == params.len() && result != CType::String).ok_or_else(misfit)?;
        let Some(room) = stacker::remaining_stack().and_then(|bytes| bytes.checked_sub(RESERVE_BYTES)) else {
            return Err(refusal(&self.world.limits.describe_end_of(Budget::Stack), Some(Budget::Stack)));
        };
        // SAFETY: the arguments are scalars of the types that the export declares.
        let bits = unsafe { self.enter(function, &words, host, &raw const room as usize - room.min(stack_bytes)) }?;
        Scalar::from_bits(bits, result).ok_or_else(misfit)
    }

    /// None unless the root at `index` is an export that takes `Int64`s, and gives one or nothing.
    pub fn into_integer_export(self, index: usize) -> Option<IntegerExport> {
        let (function, params, result) = self.export(index)?;
        let fits = params.iter().all(|&ty| ty == CType::Int64) && matches!(result, CType::Int64 | CType::Void);
        let params = params.len();
        fits.then(|| IntegerExport { instance: self, function, params, shortcut: OnceCell::new() })
    }

    fn export(&self, index: usize) -> Option<(FunctionId, &[CType], CType)> {
        match self.world.image.module.entries.get(index)? {
            Entry { kind: RootKind::Export(_, params, result), function, .. } => Some((*function, params, *result)),
            _ => None,
        }
    }

    /// # Safety
    /// `args` must be values of the function's parameter types.
    #[inline(never)]
    unsafe fn enter(
        &self,
        function: FunctionId,
        args: &[u64],
        host: &mut dyn Host,
        stack_floor: usize,
    ) -> Result<u64, Box<Stop>> {
        let code = &self.world.image.codes[function.index()];
        // SAFETY: the code is the context's, and the caller answers for the arguments.
        self.with_context(host, stack_floor, |context| unsafe { self.world.engine.call(context, code, args) })
    }

    #[inline(always)]
    fn with_context(
        &self,
        host: &mut dyn Host,
        stack_floor: usize,
        run: impl FnOnce(&mut Context) -> Result<u64, Stopped>,
    ) -> Result<u64, Box<Stop>> {
        let mut context = self.idle.take().unwrap_or_else(|| self.new_context());
        context.stack_limit = stack_floor;
        // SAFETY: only the lifetime changes, and the pointer is taken back before that ends.
        context.host = Some(unsafe { std::mem::transmute::<NonNull<dyn Host + '_>, NonNull<dyn Host>>(host.into()) });
        let returned = run(&mut context).map_err(|stopped| take_stop(&mut context, stopped));
        context.host = None;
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

/// An export whose signature has been checked once, so that calling it costs little more than calling a function.
pub struct IntegerExport {
    instance: Instance,
    function: FunctionId,
    params: usize,
    shortcut: OnceCell<Shortcut>,
}

impl IntegerExport {
    /// Machine code runs on the caller's stack, down to the address `stack_floor`. There must be room for the host
    /// below that. An export that gives nothing gives 0.
    #[inline(always)]
    pub fn call(&self, args: &[u64], host: &mut dyn Host, stack_floor: usize) -> Result<u64, Box<Stop>> {
        if args.len() != self.params {
            return Err(misfit());
        }
        let Some(&Shortcut { enter, code, adapter }) = self.shortcut.get() else {
            return self.call_through_engine(args, host, stack_floor);
        };
        self.instance.with_context(host, stack_floor, |context| {
            // SAFETY: the shortcut is to this export, which takes so many integers, and the context borrows the stack.
            let result = unsafe { enter(context, code, args.as_ptr(), adapter) };
            context.escape = 0;
            context.check().map(|()| result)
        })
    }

    #[inline(never)]
    fn call_through_engine(&self, args: &[u64], host: &mut dyn Host, stack_floor: usize) -> Result<u64, Box<Stop>> {
        // SAFETY: the export takes so many integers, and any bits are one.
        let returned = unsafe { self.instance.enter(self.function, args, host, stack_floor) };
        let world = &self.instance.world;
        if let Some(shortcut) = world.engine.shortcut(&world.image.codes[self.function.index()]) {
            _ = self.shortcut.set(shortcut);
        }
        returned
    }
}

#[cold]
#[inline(never)]
fn take_stop(context: &mut Context, stopped: Stopped) -> Box<Stop> {
    Box::new(context.take_stop(stopped))
}

#[cold]
fn misfit() -> Box<Stop> {
    refusal("there is no export that these arguments fit", None)
}

#[cold]
fn refusal(message: &str, budget: Option<Budget>) -> Box<Stop> {
    Box::new(Stop::Crash(Crash { message: message.into(), budget, calls: CallChain::default() }))
}

impl Context {
    pub(super) fn call_host(&mut self, index: usize, args: impl Iterator<Item = u64>) -> Result<u64, Stopped> {
        let function = &self.world.image.module.externs[index];
        let args: Option<SmallVec<[Scalar; 8]>> =
            args.zip(&function.params).map(|(bits, &ty)| Scalar::from_bits(bits, ty)).collect();
        let result = match (self.host, args) {
            // SAFETY: `Instance::with_context` holds the host's only borrow for as long as the pointer is set.
            (Some(mut host), Some(args)) => unsafe { host.as_mut() }.call(ExternId(index as u32), &args),
            _ => Err(format!("the host has no function \"{}\"", function.symbol)),
        };
        let mistyped = || format!("the host's function \"{}\" gave a value of the wrong type", function.symbol);
        let bits = result.and_then(|value| value.to_bits(function.result).ok_or_else(mistyped));
        bits.map_err(|message| self.crash(message))
    }
}
