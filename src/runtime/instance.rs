//! A loaded program that its host calls again and again, and that may call the host back.
//!
//! Only scalars cross, and their types are checked, so none of this is unsafe for the host.

use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Budget, CallChain, Context, Crash, Stop, Stopped, World};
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
        let (function, params, result) = self.export(index, args.len())?;
        let words: Option<SmallVec<[u64; 8]>> = args.iter().zip(params).map(|(arg, &ty)| arg.to_bits(ty)).collect();
        let words = words.filter(|_| result != CType::String).ok_or_else(misfit)?;
        // SAFETY: the arguments are scalars of the types that the export declares.
        let bits = unsafe { self.enter(function, &words, host, stack_bytes) }?;
        Scalar::from_bits(bits, result).ok_or_else(misfit)
    }

    /// A quicker [`Instance::call`], for an export that takes `Int64`s and gives one, or gives nothing and so 0.
    #[inline]
    pub fn call_integers(
        &self,
        index: usize,
        args: &[i64],
        host: &mut dyn Host,
        stack_bytes: usize,
    ) -> Result<i64, Box<Stop>> {
        let (function, params, result) = self.export(index, args.len())?;
        if params.iter().any(|&ty| ty != CType::Int64) || !matches!(result, CType::Int64 | CType::Void) {
            return Err(misfit());
        }
        // SAFETY: `i64` and `u64` are laid out alike, and the export takes so many integers.
        let bits = unsafe {
            self.enter(function, std::slice::from_raw_parts(args.as_ptr().cast(), args.len()), host, stack_bytes)
        };
        bits.map(|bits| bits as i64)
    }

    #[inline(always)]
    fn export(&self, index: usize, given: usize) -> Result<(FunctionId, &[CType], CType), Box<Stop>> {
        match self.world.image.module.entries.get(index) {
            Some(Entry { kind: RootKind::Export(_, params, result), function, .. }) if params.len() == given => {
                Ok((*function, params, *result))
            }
            _ => Err(misfit()),
        }
    }

    /// # Safety
    /// `args` must be values of the function's parameter types.
    #[inline(always)]
    unsafe fn enter(
        &self,
        function: FunctionId,
        args: &[u64],
        host: &mut dyn Host,
        stack_bytes: usize,
    ) -> Result<u64, Box<Stop>> {
        let Some(room) = stacker::remaining_stack().and_then(|bytes| bytes.checked_sub(RESERVE_BYTES)) else {
            return Err(refusal(&self.world.limits.describe_end_of(Budget::Stack), Some(Budget::Stack)));
        };
        let mut context = self.idle.take().unwrap_or_else(|| self.new_context());
        context.stack_limit = (&raw const room as usize) - room.min(stack_bytes);
        // SAFETY: only the lifetime changes, and the pointer is taken back before that ends.
        context.host = Some(unsafe { std::mem::transmute::<NonNull<dyn Host + '_>, NonNull<dyn Host>>(host.into()) });
        // SAFETY: the code is the context's, and the caller answers for the arguments.
        let returned = unsafe { self.world.engine.call(&mut context, &self.world.image.codes[function.index()], args) };
        let returned = returned.map_err(|stopped| Box::new(context.take_stop(stopped)));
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
            // SAFETY: `Instance::enter` holds the host's only borrow for as long as the pointer is set.
            (Some(mut host), Some(args)) => unsafe { host.as_mut() }.call(ExternId(index as u32), &args),
            _ => Err(format!("the host has no function \"{}\"", function.symbol)),
        };
        let mistyped = || format!("the host's function \"{}\" gave a value of the wrong type", function.symbol);
        let bits = result.and_then(|value| value.to_bits(function.result).ok_or_else(mistyped));
        bits.map_err(|message| self.crash(message))
    }
}
