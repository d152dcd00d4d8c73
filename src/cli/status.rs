//! How a command ends, and the exit status that stands for it.

use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    Rejected,
    Crashed,
    Usage,
    /// What the program passed to `io.exit`.
    Exited(i32),
}

impl Status {
    /// The first of the two that is no success.
    #[must_use]
    pub fn and(self, next: Self) -> Self {
        if self == Self::Success { next } else { self }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Rejected => 1,
            Status::Crashed => 2,
            Status::Usage => 64,
            Status::Exited(status) => status as u8,
        })
    }
}
