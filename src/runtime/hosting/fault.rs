//! Why a value could not cross through serde, and the limit on how deep it may nest.

use std::fmt;

use super::marshal::Marshal;
use super::plan::{Constructor, Field};
use crate::runtime::Stopped;
use crate::system::stack;

/// Rust drops a nested value by recursion, on a stack that may be small.
const DEEPEST: usize = 1000;

#[derive(Debug)]
pub enum Fault {
    /// The context holds the reason.
    Stopped,
    /// The message, and the innermost field that it is about.
    Unfit(Box<(String, Option<String>)>),
}

impl Fault {
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self::Unfit(Box::new((message.to_string(), None)))
    }

    #[cold]
    pub(super) fn within(mut self, constructor: &Constructor, field: &Field) -> Self {
        if let Self::Unfit(unfit) = &mut self
            && !constructor.name.is_empty()
        {
            let name = if field.name.is_empty() { "a field".into() } else { format!("the field `{}`", field.name) };
            unfit.1.get_or_insert_with(|| format!("{name} of `{}`", constructor.name));
        }
        self
    }
}

impl From<Stopped> for Fault {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stopped => out.write_str("the call has stopped"),
            Self::Unfit(unfit) => write!(out, "{} cannot cross: {}", unfit.1.as_deref().unwrap_or("a value"), unfit.0),
        }
    }
}

impl std::error::Error for Fault {}

impl serde::ser::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message)
    }
}

impl serde::de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message)
    }
}

impl Marshal<'_> {
    /// Runs `work` for a part of a value.
    #[inline(always)]
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        const SURELY_ROOM: usize = 16;
        self.depth += 1;
        let result = if self.depth < SURELY_ROOM { work(self) } else { self.deeply_nested(work) };
        self.depth -= 1;
        result
    }

    #[cold]
    fn deeply_nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.depth > DEEPEST {
            return Err(Fault::new(format!("it nests more than {DEEPEST} deep")));
        }
        stack::with_room(128 << 10, 8 << 20, || work(self))
    }

    /// Turns a fault into a crash. The host's impl may have ignored a stop, which stands all the same.
    #[inline]
    pub(super) fn conclude<T>(&mut self, outcome: Result<T, Fault>) -> Result<T, Stopped> {
        self.cx.check()?;
        outcome.map_err(|fault| self.cx.crash(fault.to_string()))
    }
}
