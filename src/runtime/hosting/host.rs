//! The way from a program to the Rust code that runs it.

use crate::runtime::{Context, Stopped};

impl Context {
    /// # Safety
    /// As for [`Host::call`].
    #[inline(always)]
    pub(in crate::runtime) unsafe fn call_host(&mut self, function: usize, args: &[u64]) -> Result<u64, Stopped> {
        let Some(host) = self.host else { return Err(self.crash("there is no host to call")) };
        // SAFETY: whoever has set the host keeps it alive while code runs, and the caller answers for the arguments.
        unsafe { host.as_ref().call(self, function, args) }
    }
}
