//! The ways in which an evaluation gives no value, and the report that a crash ends in.

use super::value::Value;
use crate::guests::Halt;
use crate::source::{Diagnostic, Sources, Span};

pub type Outcome<T = Value> = Result<T, Unwind>;

pub enum Unwind {
    /// A `return` is on its way to the innermost block. The evaluator holds its value.
    Return,
    Halt(Box<Halt>),
}

impl<T: Into<Halt>> From<T> for Unwind {
    #[cold]
    fn from(halt: T) -> Self {
        Self::Halt(Box::new(halt.into()))
    }
}

#[cold]
pub fn crash(message: impl Into<String>) -> Unwind {
    Diagnostic::crash(message).into()
}

impl Unwind {
    /// Gives a crash its place, unless it has one that is nearer.
    #[inline]
    pub fn at(mut self, span: Option<Span>) -> Self {
        if let (Self::Halt(halt), Some(span)) = (&mut self, span)
            && let Halt::Failed(diagnostic) = &mut **halt
        {
            diagnostic.primary.get_or_insert_with(|| crate::source::Label { span, message: "here".into() });
        }
        self
    }
}

/// The calls of lambdas that a crash has passed through, innermost first, in bounded memory.
#[derive(Default)]
pub struct Calls {
    /// Each call, with how many times in a row it occurs.
    listed: Vec<(Span, u64)>,
    omitted: u64,
}

impl Calls {
    #[cold]
    pub fn push(&mut self, span: Span) {
        const MOST_LISTED: usize = 12;
        let has_room = self.listed.len() < MOST_LISTED;
        match self.listed.last_mut() {
            Some((last, times)) if *last == span && self.omitted == 0 => *times += 1,
            _ if has_room => self.listed.push((span, 1)),
            _ => self.omitted += 1,
        }
    }

    pub fn notes(&self, sources: &Sources) -> Vec<String> {
        let lines =
            self.listed.iter().filter(|(span, _)| sources.find(span.file).is_some()).flat_map(|&(span, times)| {
                let repeated = (times > 1).then(|| format!("... that call {} more times", times - 1));
                std::iter::once(format!("called at {}", sources.location(span))).chain(repeated)
            });
        lines.chain((self.omitted > 0).then(|| format!("... {} more calls", self.omitted))).collect()
    }
}
