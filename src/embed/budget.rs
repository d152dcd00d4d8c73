//! What one call may use, and the means to stop it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::runtime::Allowance;

/// The limits of a call that is made with `call_with`. Whatever it leaves unset is as the engine has it.
///
/// It can be used again, and each call then has the whole of it.
///
/// ```
/// use langc::{Budget, Engine, ErrorKind};
///
/// let script = Engine::new().compile("steps :: Int => Int = n => if (n == 1) 0 else 1 + steps(if (n % 2 == 0) n / 2 else 3 * n + 1)")?;
/// let steps = script.function::<fn(i64) -> i64>("steps")?;
///
/// let mut budget = Budget::new().fuel(1_000);
/// assert_eq!(steps.call_with(&mut budget, 27)?, 111);
/// assert!(budget.fuel_used() > 0);
/// assert_eq!(steps.call_with(&mut budget, 0).unwrap_err().kind(), ErrorKind::OutOfFuel);
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Budget(pub(super) Allowance);

impl Budget {
    /// A budget that sets nothing, and only reports the fuel that is used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the place of [`Engine::fuel`](crate::Engine::fuel).
    pub fn fuel(mut self, units: u64) -> Self {
        self.0.fuel = Some(units);
        self
    }

    /// Takes the place of [`Engine::timeout`](crate::Engine::timeout).
    pub fn timeout(mut self, length: Duration) -> Self {
        self.0.timeout = Some(length);
        self
    }

    /// The same, as a moment. Several calls can share one, such as the end of a frame.
    pub fn deadline(mut self, moment: Instant) -> Self {
        self.0.deadline = Some(moment);
        self
    }

    /// A handle with which any thread can stop the calls that are made with this budget, and no others.
    ///
    /// An interruption stops the later calls with this budget too, so it is not lost if it comes before the call.
    pub fn interrupter(&mut self) -> Interrupter {
        Interrupter(self.0.interrupts.get_or_insert_default().clone())
    }

    /// What the last call used, whether or not it returned.
    pub fn fuel_used(&self) -> u64 {
        self.0.fuel_used
    }
}

/// Stops calls from any thread: those of one [`Engine`](crate::Engine), or those with one [`Budget`].
///
/// ```
/// use std::time::Duration;
///
/// let engine = langc::Engine::new();
/// let interrupter = engine.interrupter();
/// let spin = engine.compile("spin :: Int => Int = n => spin(n + 1)")?.function::<fn(i64) -> i64>("spin")?;
///
/// let worker = std::thread::spawn(move || spin.call(0));
/// while !worker.is_finished() {
///     std::thread::sleep(Duration::from_millis(10));
///     interrupter.interrupt();
/// }
/// assert_eq!(worker.join().unwrap().unwrap_err().kind(), langc::ErrorKind::Interrupted);
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(pub(super) Arc<AtomicU64>);

impl Interrupter {
    /// Makes the calls that are under way end soon, with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    /// A host function or a built-in that is running finishes first. Calls that start later are not affected, unless
    /// the interrupter is a [`Budget`]'s.
    pub fn interrupt(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}
