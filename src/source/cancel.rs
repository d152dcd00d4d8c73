//! Stops a compilation that its host no longer wants.
//!
//! The stages call [`poll`] as they work, and it unwinds to [`stoppable`] once the host says so. Unwinding keeps this out
//! of every signature in the compiler. It is safe because a stage's half-made result is dropped on the way.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Asking may take as long as a small step of the compiler, so only one poll in so many does.
const POLLS_FOR_ONE_QUESTION: u32 = 64;

type Question = Box<dyn Fn() -> bool>;

thread_local! {
    /// How many polls are left until the next question; 0 while there is nobody to ask.
    static COUNTDOWN: Cell<u32> = const { Cell::new(0) };
    static MUST_STOP: RefCell<Option<Question>> = const { RefCell::new(None) };
}

struct Cancelled;

/// Puts back the outer state, however the inner work ends.
struct Restore(u32, Option<Question>);

impl Restore {
    fn replacing(countdown: u32, must_stop: Option<Question>) -> Self {
        Self(COUNTDOWN.replace(countdown), MUST_STOP.try_with(|cell| cell.replace(must_stop)).ok().flatten())
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        COUNTDOWN.set(self.0);
        _ = MUST_STOP.try_with(|cell| cell.replace(self.1.take()));
    }
}

/// None if `work` was stopped. In a program that is built to abort on a panic, it never is.
pub fn stoppable<T>(must_stop: impl Fn() -> bool + 'static, work: impl FnOnce() -> T) -> Option<T> {
    let _outer = Restore::replacing(cfg!(panic = "unwind").into(), Some(Box::new(must_stop)));
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Cancelled>() => None,
        Err(payload) => resume_unwind(payload),
    }
}

/// Runs `work` to its end, because it changes something that outlives the compilation.
pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
    let _outer = (COUNTDOWN.get() != 0).then(|| Restore::replacing(0, None));
    work()
}

#[inline]
pub fn poll() {
    match COUNTDOWN.get() {
        0 => {}
        1 => ask(),
        left => COUNTDOWN.set(left - 1),
    }
}

#[cold]
fn ask() {
    COUNTDOWN.set(POLLS_FOR_ONE_QUESTION);
    if MUST_STOP.try_with(|cell| cell.borrow().as_ref().is_some_and(|must_stop| must_stop())) == Ok(true) {
        COUNTDOWN.set(0);
        resume_unwind(Box::new(Cancelled));
    }
}
