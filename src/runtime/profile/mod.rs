//! Records where a run spends its time, allocates and copies, for `langc run --profile`.
//!
//! Everything is charged to a stack of calls, which is read from the frames that the tiers keep anyway. A frame is
//! recorded as an address of code, and only afterwards looked up as a place in the source.
//!
//! - `tree`: the stacks that have been seen, with their costs
//! - `stacks`: reads the stack of the running thread, in a signal handler too
//! - `memory`: samples allocations, and counts the updates that copy

mod memory;
mod stacks;
mod tree;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub use memory::Recorder;
#[cfg(feature = "native")]
pub use stacks::while_compiling;
pub use stacks::{Mark, Running, sample_interpreter};
pub use tree::Costs;
use tree::{CallTree, Token};

use super::{Image, lock};
use crate::ir::SiteId;
use crate::system::sampling;

pub struct Profile {
    tree: CallTree,
    /// The site of each stretch of bytecode and of machine code.
    code: Mutex<Vec<(Range<usize>, SiteId)>>,
    /// The lowest address of machine code, and the one after the highest. Nothing else lies between them.
    machine_code: [AtomicUsize; 2],
    started: Duration,
}

/// One call on a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    At(SiteId),
    /// The JIT compiler, at work for the frame before.
    Compiling,
    /// Stands for the outer calls of a stack that was too deep to read.
    Omitted,
}

/// The timer is the process's, so there is only one profile.
static PROFILE: OnceLock<Arc<Profile>> = OnceLock::new();

impl Profile {
    /// Profiles the program from now on. None of its code may have run yet.
    pub fn start(image: &Image) -> &Self {
        let new = || Self {
            tree: CallTree::new(),
            code: Mutex::default(),
            machine_code: [usize::MAX, 0].map(AtomicUsize::new),
            started: sampling::processor_time(),
        };
        let profile = image.profile.get_or_init(|| PROFILE.get_or_init(|| Arc::new(new())).clone());
        sampling::start(|registers| PROFILE.get().into_iter().for_each(|profile| stacks::sample(profile, registers)));
        profile
    }

    pub fn add_code(&self, stretches: impl Iterator<Item = (Range<usize>, SiteId)>) {
        lock(&self.code).extend(stretches);
    }

    /// Says that these addresses hold code from the JIT compiler, which keeps frame pointers.
    #[cfg(feature = "native")]
    pub fn add_machine_code(&self, addresses: Range<usize>) {
        self.machine_code[0].fetch_min(addresses.start, Relaxed);
        self.machine_code[1].fetch_max(addresses.end, Relaxed);
    }

    fn is_machine_code(&self, address: usize) -> bool {
        (self.machine_code[0].load(Relaxed)..self.machine_code[1].load(Relaxed)).contains(&address)
    }

    /// Stops the timer, and gives the processor time that it has run for. `visit` is shown each stack that has a cost,
    /// with its innermost frame first. A stack without frames stands for the runtime's own work.
    pub fn finish(&self, mut visit: impl FnMut(&[Frame], Costs)) -> Duration {
        sampling::stop();
        let time = sampling::processor_time().saturating_sub(self.started);
        let mut code = lock(&self.code).clone();
        code.sort_unstable_by_key(|(addresses, _)| addresses.start);
        let frame = |token: Token| match token {
            Token::COMPILING => Some(Frame::Compiling),
            Token::OMITTED => Some(Frame::Omitted),
            _ if let Some(site) = token.as_site() => (site != SiteId::NONE).then_some(Frame::At(site)),
            // The routines that connect machine code to the runtime have no site.
            Token(address) => {
                let (addresses, site) = code.get(code.partition_point(|(addresses, _)| addresses.end <= address))?;
                addresses.contains(&address).then_some(Frame::At(*site))
            }
        };
        self.tree.each_stack(|tokens, costs| visit(&tokens.filter_map(frame).collect::<Vec<_>>(), costs));
        time
    }
}
