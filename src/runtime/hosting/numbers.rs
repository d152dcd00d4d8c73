//! A root whose signature is known only at run time, and so is limited to numbers, of which any bits are one.
//! It runs on its caller's stack, and may call the caller back, to any depth.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use smallvec::SmallVec;

use super::caller::Caller;
use crate::ir::{CType, ExternId, RootKind};
use crate::runtime::alarm::Terms;
use crate::runtime::context::Host;
use crate::runtime::{Context, Crash, Stop, Stopped, World};

/// Supplies the externs whose library is [`Extern::HOST`](crate::ir::Extern::HOST).
pub trait NumberHost {
    /// A float is given as its bits.
    /// None stops the code, for a reason that the host keeps. This may call the export again, but must not unwind.
    fn call(&mut self, function: ExternId, args: &[i64]) -> Option<i64>;
}

impl<H: NumberHost> Host for RefCell<&mut H> {
    unsafe fn call(&self, context: &mut Context, function: usize, args: &[u64]) -> Result<u64, Stopped> {
        let args: SmallVec<[i64; 8]> = args.iter().map(|&bits| bits as i64).collect();
        let result = self.borrow_mut().call(ExternId(function as u32), &args);
        let result = result.ok_or_else(|| context.crash("the host has stopped the code"))?;
        Ok(if context.world.image.module.externs[function].result == CType::Void { 0 } else { result as u64 })
    }
}

pub struct NumberExport {
    caller: Caller,
    params: usize,
}

fn has_only_numbers(params: &[CType], result: CType) -> bool {
    let is_number = |ty: &CType| matches!(ty, CType::Int64 | CType::Int | CType::Int8 | CType::Double);
    params.iter().all(is_number) && (is_number(&result) || result == CType::Void)
}

impl NumberExport {
    /// None unless the first root is an export, and it and every extern take numbers and give one or nothing.
    pub fn new(world: Arc<World>) -> Option<Self> {
        let module = &world.image.module;
        let RootKind::Export(_, params, result) = &module.entries.first()?.kind else { return None };
        let fits = has_only_numbers(params, *result)
            && module.externs.iter().all(|function| has_only_numbers(&function.params, function.result));
        let params = params.len();
        fits.then(|| Self { caller: Caller::new(world), params })
    }

    /// Metered code stops when it finds this set.
    pub fn stop_on(&self, flag: Arc<AtomicBool>) {
        self.caller.world.alarm.set_terms(Terms { flag: Some(flag), ..Terms::default() });
    }

    /// Why one of the C functions that it calls cannot be found.
    pub fn missing_function(&self) -> Option<&String> {
        let image = &self.caller.world.image;
        let mut in_c = image.module.externs.iter().enumerate().filter(|(_, function)| !function.is_hosted());
        in_c.find_map(|(index, _)| image.extern_address(index).as_ref().err())
    }

    /// Machine code runs on the caller's stack, down to the address `stack_floor`. There must be room for the host
    /// below that. An export that gives nothing gives 0.
    #[inline(always)]
    pub fn call(&self, args: &[u64], host: &mut impl NumberHost, stack_floor: usize) -> Result<u64, Box<Stop>> {
        if args.len() != self.params {
            return Err(wrong_count());
        }
        self.caller.with_context(Some(&RefCell::new(host)), |context| {
            (context.borrows_stack, context.stack_limit) = (true, stack_floor);
            // SAFETY: `new` has checked that the root takes so many numbers.
            unsafe { self.caller.call(context, args) }
        })
    }
}

#[cold]
fn wrong_count() -> Box<Stop> {
    Box::new(Stop::Crash(Crash::new("the export takes another number of arguments")))
}
