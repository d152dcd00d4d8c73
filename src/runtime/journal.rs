//! Lets code run a second time without its effects: it prints nothing, and gets the answers that it got at first.
//!
//! This is how a REPL rebuilds closures and processes in each new program, where no pointer from an earlier one
//! would be valid.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::lock;

pub trait Answer: serde::Serialize + serde::de::DeserializeOwned {}

impl<T: serde::Serialize + serde::de::DeserializeOwned> Answer for T {}

/// What the world outside answered to each request, in order.
#[derive(Clone, Debug, Default)]
pub struct Answers(FxHashMap<(String, String), VecDeque<Vec<u8>>>);

/// Does nothing until it is told to record or to replay.
#[derive(Default)]
pub struct Journal {
    is_on: AtomicBool,
    is_replaying: AtomicBool,
    answers: Mutex<Answers>,
}

impl Journal {
    pub fn record(&self) {
        self.start(false, Answers::default());
    }

    pub fn replay(&self, answers: Answers) {
        self.start(true, answers);
    }

    fn start(&self, is_replaying: bool, answers: Answers) {
        *lock(&self.answers) = answers;
        self.is_replaying.store(is_replaying, Relaxed);
        self.is_on.store(true, Relaxed);
    }

    pub fn take_recorded(&self) -> Answers {
        std::mem::take(&mut lock(&self.answers))
    }

    #[inline]
    pub(super) fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_replaying(&self) -> bool {
        self.is_replaying.load(Relaxed)
    }

    /// A request is what is done, and to what. One that a replay has no answer to is new, and so is carried out.
    #[inline]
    pub(super) fn once<T: Answer>(&self, request: (&str, &str), act: impl FnOnce() -> T) -> T {
        if self.is_on() { self.consult(request, act) } else { act() }
    }

    #[cold]
    fn consult<T: Answer>(&self, (verb, object): (&str, &str), act: impl FnOnce() -> T) -> T {
        let request = (verb.to_owned(), object.to_owned());
        if self.is_replaying() {
            let known = lock(&self.answers).0.get_mut(&request).and_then(VecDeque::pop_front);
            return known.and_then(|bytes| postcard::from_bytes(&bytes).ok()).unwrap_or_else(act);
        }
        let answer = act();
        lock(&self.answers).0.entry(request).or_default().extend(postcard::to_stdvec(&answer));
        answer
    }
}
