//! Ends the process without losing the output that it has buffered. Only the command installs these handlers.
//!
//! A signal handler may not wait for a lock, since the code that it interrupted may hold it. So it only *tries* to
//! flush. If the buffer is busy it returns, and a timer has it try again each millisecond. After a second it gives up,
//! which also covers a write that is stuck on a full pipe. Either way the process then dies of the original signal.

use std::io::Write;
use std::sync::atomic::{AtomicI32, AtomicI64, AtomicU32, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock, PoisonError, Weak};

use super::{children, stack, streams};

/// Output that should be written before the process dies.
pub trait Buffered: Send + Sync {
    /// False if it is in use. This is called in a signal handler, so it must neither wait for a lock nor allocate.
    fn try_flush(&self) -> bool;
}

static BUFFERED: Mutex<Option<Weak<dyn Buffered>>> = Mutex::new(None);
/// The signal that the process is dying of.
static FATAL: AtomicI32 = AtomicI32::new(0);
/// The signal that is waiting for `stop_postponing`, or 0.
static POSTPONED: AtomicI32 = AtomicI32::new(NOT_POSTPONING);
const NOT_POSTPONING: i32 = -1;
/// When that signal came, in seconds.
static POSTPONED_AT: AtomicI64 = AtomicI64::new(0);
static ATTEMPTS: AtomicU32 = AtomicU32::new(0);
static EARLIER_FAULT_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

/// Names the buffer in front of standard output, in place of any earlier one.
pub fn set_buffered(output: Weak<dyn Buffered>) {
    *BUFFERED.lock().unwrap_or_else(PoisonError::into_inner) = Some(output);
}

fn try_flush() -> bool {
    let Ok(buffered) = BUFFERED.try_lock() else { return false };
    // The last reference would free memory, so this one is never dropped.
    buffered.as_ref().and_then(Weak::upgrade).is_none_or(|output| std::mem::ManuallyDrop::new(output).try_flush())
}

/// Sets a signal's action, and gives the earlier one.
fn set_action(signal: i32, handler: Option<(libc::sighandler_t, i32)>) -> libc::sigaction {
    // SAFETY: zeroes are a valid action with an empty mask, and each handler here has the type that its flags say.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = handler.unwrap_or_default();
        libc::sigaction(signal, if handler.is_some() { &raw const action } else { std::ptr::null() }, &raw mut earlier);
        earlier
    }
}

/// Has the signals that ask a process to end flush its output first. One that the parent has us ignore stays ignored.
pub fn flush_before_dying() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        if set_action(signal, None).sa_sigaction == libc::SIG_DFL {
            set_action(signal, Some((on_fatal_signal as *const () as usize, libc::SA_RESTART | libc::SA_NODEFER)));
        }
    }
}

/// Until [`stop_postponing`], the first signal that asks the process to end is only noted. A later one ends it,
/// unless it follows within a second or two: `timeout` sends its signal twice.
pub fn postpone_dying() {
    POSTPONED.store(0, SeqCst);
}

pub fn is_dying() -> bool {
    POSTPONED.load(SeqCst) > 0
}

/// If a signal has been noted, this calls `last_words` and does not return.
pub fn stop_postponing(last_words: impl FnOnce()) {
    if let Err(signal) = POSTPONED.compare_exchange(0, NOT_POSTPONING, SeqCst, SeqCst) {
        last_words();
        POSTPONED.store(NOT_POSTPONING, SeqCst);
        on_fatal_signal(signal);
        loop {
            std::thread::park();
        }
    }
}

fn postpones(signal: i32) -> bool {
    if POSTPONED.compare_exchange(0, signal, SeqCst, SeqCst) == Err(NOT_POSTPONING) {
        return false;
    }
    // SAFETY: the call writes nothing, and may be made in a handler.
    let now = unsafe { libc::time(std::ptr::null_mut()) };
    now - POSTPONED_AT.compare_exchange(0, now, SeqCst, SeqCst).err().unwrap_or(now) <= 1
}

/// Takes the handler off a signal, so that another can be given it.
pub fn restore_default(signal: i32) {
    set_action(signal, Some((libc::SIG_DFL, 0)));
}

extern "C" fn on_fatal_signal(signal: i32) {
    if postpones(signal) {
        return;
    }
    if FATAL.compare_exchange(0, signal, SeqCst, SeqCst).is_ok() {
        set_action(libc::SIGALRM, Some((on_timer as *const () as usize, libc::SA_RESTART | libc::SA_NODEFER)));
        let tick = libc::timeval { tv_sec: 0, tv_usec: 1000 };
        let timer = libc::itimerval { it_interval: tick, it_value: tick };
        // SAFETY: the call only reads the timer's setting.
        unsafe { libc::setitimer(libc::ITIMER_REAL, &raw const timer, std::ptr::null_mut()) };
    }
    on_timer(libc::SIGALRM);
}

extern "C" fn on_timer(_: i32) {
    const MOST_ATTEMPTS: u32 = 1000;
    if ATTEMPTS.fetch_add(1, SeqCst) >= MOST_ATTEMPTS || try_flush() {
        let signal = FATAL.load(SeqCst);
        children::signal_all(signal);
        restore_default(signal);
        // SAFETY: both calls may be made in a handler. The first process of a container survives the signal.
        unsafe {
            libc::raise(signal);
            libc::_exit(128 + signal);
        }
    }
}

/// Ends the process as a crash does, where nothing more can be allocated or called.
pub(super) fn crash_at_once(message: &str) -> ! {
    try_flush();
    children::signal_all(libc::SIGKILL);
    _ = streams::stderr().write_all(message.as_bytes());
    // SAFETY: this runs no more of the program's code.
    unsafe { libc::_exit(2) }
}

/// Turns an overflow of the compiler's stack, which a limit on memory can make too small, into a message.
pub fn explain_stack_overflow() {
    // Rust has given each thread a separate stack for this signal, on which its own handler runs.
    let handler = (on_fault as *const () as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
    EARLIER_FAULT_HANDLER.get_or_init(|| set_action(libc::SIGSEGV, Some(handler)));
}

extern "C" fn on_fault(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: with `SA_SIGINFO` the system passes the details of the fault.
    if stack::is_overflow(unsafe { (*info).si_addr() } as usize) {
        crash_at_once(
            "crash: out of memory: this program needs a deeper stack than the system allows langc\n\
             help: raise `ulimit -v` and `ulimit -d`, or split the longest chains and blocks\n",
        );
    }
    // The faulting instruction runs again, and meets the earlier handler.
    let earlier = EARLIER_FAULT_HANDLER.get().map(|action| (action.sa_sigaction, action.sa_flags));
    set_action(signal, Some(earlier.unwrap_or((libc::SIG_DFL, 0))));
}
