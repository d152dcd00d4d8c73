//! The ways in which a run ends early.

use std::collections::VecDeque;

use super::memory::Shortage;
use crate::ir::SiteId;

/// Proof that the context holds a [`Stop`], which whoever gets this must pass on.
#[derive(Debug)]
pub struct Stopped(pub(super) ());

#[derive(Clone, Debug)]
pub enum Stop {
    Crash(Crash),
    Exit(i32),
    /// Nobody reads the output any more.
    OutputClosed,
}

#[derive(Clone, Debug)]
pub struct Crash {
    pub message: String,
    /// The budget that ran out, if that is the cause.
    pub budget: Option<Budget>,
    /// Whether the cause is that the host passed a handle which does not fit.
    pub is_bad_handle: bool,
    pub calls: CallChain,
}

impl Crash {
    /// The message of a run that was stopped from outside, which it notices when it takes more fuel.
    pub const INTERRUPTED: &str = "interrupted";
    pub const REENTERED: &str =
        "the script is called by a host function that it is calling, and an instance runs one call at a time";
    pub const OUT_OF_TIME: &str = "out of time: the deadline has passed";

    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), budget: None, is_bad_handle: false, calls: CallChain::default() }
    }

    /// The `reason` is `INTERRUPTED` or `OUT_OF_TIME`.
    pub(super) fn from_outside(reason: &str) -> Self {
        Self { budget: Some(Budget::Fuel), ..Self::new(reason) }
    }

    pub fn is_from_outside(&self, reason: &str) -> bool {
        self.budget == Some(Budget::Fuel) && self.message == reason
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    Stack,
    Heap,
    Fuel,
    /// The system has no more memory for the heap or a stack, though their own budgets would allow it.
    SystemMemory,
}

impl From<Shortage> for Budget {
    fn from(shortage: Shortage) -> Self {
        match shortage {
            Shortage::HeapBudget => Self::Heap,
            Shortage::StackBudget => Self::Stack,
            Shortage::System => Self::SystemMemory,
        }
    }
}

impl Budget {
    /// For a user of the command line.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Stack => "check that the recursion ends, make it a tail call, or raise `--max-stack`",
            Self::Heap => "check for data that grows without end, or raise `--max-heap`",
            Self::Fuel => "check for a loop that never ends, or raise `--fuel`",
            Self::SystemMemory => {
                "check for data or recursion that grows without end, or allow the process more memory"
            }
        }
    }
}

/// Where a crash happened, and then the calls that led there, in bounded memory however deep the stack was.
#[derive(Clone, Debug, Default)]
pub struct CallChain {
    /// Each site, with how many times in a row it occurs.
    pub innermost: Vec<(SiteId, u64)>,
    /// How many calls lie between the two lists.
    pub omitted: u64,
    pub outermost: VecDeque<(SiteId, u64)>,
}

impl CallChain {
    const INNERMOST: usize = 12;
    const OUTERMOST: usize = 6;

    /// Adds the next site, going outward.
    pub fn push(&mut self, site: SiteId) {
        if let Some((_, times)) =
            self.outermost.back_mut().or(self.innermost.last_mut()).filter(|(last, _)| *last == site)
        {
            *times += 1;
        } else if self.innermost.len() < Self::INNERMOST {
            self.innermost.push((site, 1));
        } else {
            self.outermost.push_back((site, 1));
            if self.outermost.len() > Self::OUTERMOST {
                self.omitted += self.outermost.pop_front().map_or(0, |(_, times)| times);
            }
        }
    }
}

/// A size as the command line writes it.
pub(super) fn show_size(bytes: usize) -> String {
    let unit = [(30, "G"), (20, "M"), (10, "K")]
        .into_iter()
        .find(|&(shift, _)| bytes >> shift > 0 && bytes.is_multiple_of(1 << shift));
    unit.map_or_else(
        || format!("{bytes} byte{}", if bytes == 1 { "" } else { "s" }),
        |(shift, name)| format!("{}{name}", bytes >> shift),
    )
}

impl Stop {
    pub fn from_output_error(error: &std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::BrokenPipe {
            return Self::OutputClosed;
        }
        let message = format!("cannot write the output: {}", crate::source::describe_io_error(error));
        Self::Crash(Crash::new(message))
    }
}
