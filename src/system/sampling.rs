//! A timer that interrupts whichever thread is running, for the profiler.

use std::sync::OnceLock;
use std::time::Duration;

/// Where a thread was interrupted. They are all 0 on a system whose layout is not known here.
#[derive(Clone, Copy, Default)]
pub struct Registers {
    pub instruction: usize,
    pub frame: usize,
    pub stack: usize,
}

static ON_SAMPLE: OnceLock<fn(Registers)> = OnceLock::new();

/// Calls `on_sample` for each millisecond of processor time, or for each tick of the kernel's clock if that is longer.
/// It runs in a signal handler, so it must neither wait for a lock nor allocate.
pub fn start(on_sample: fn(Registers)) {
    ON_SAMPLE.get_or_init(|| on_sample);
    // SAFETY: zeroes are a valid action and set, and the handler has the type that its flags say.
    unsafe {
        let (mut action, mut only): (libc::sigaction, libc::sigset_t) = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (on_signal as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
        libc::sigaction(libc::SIGPROF, &raw const action, std::ptr::null_mut());
        // The parent may have left it blocked.
        libc::sigemptyset(&raw mut only);
        libc::sigaddset(&raw mut only, libc::SIGPROF);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &raw const only, std::ptr::null_mut());
    }
    set_timer(1000);
}

pub fn stop() {
    set_timer(0);
}

fn set_timer(microseconds: libc::suseconds_t) {
    let period = libc::timeval { tv_sec: 0, tv_usec: microseconds };
    let timer = libc::itimerval { it_interval: period, it_value: period };
    // SAFETY: the call only reads the timer's setting.
    unsafe { libc::setitimer(libc::ITIMER_PROF, &raw const timer, std::ptr::null_mut()) };
}

/// How long all the threads of this process have run.
pub fn processor_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes the time.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

extern "C" fn on_signal(_: i32, _: *mut libc::siginfo_t, context: *mut libc::c_void) {
    if let Some(on_sample) = ON_SAMPLE.get() {
        // SAFETY: with `SA_SIGINFO` the system passes the interrupted thread's state.
        on_sample(registers(unsafe { &*context.cast() }));
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn registers(context: &libc::ucontext_t) -> Registers {
    let read = |register: i32| context.uc_mcontext.gregs[register as usize] as usize;
    Registers { instruction: read(libc::REG_RIP), frame: read(libc::REG_RBP), stack: read(libc::REG_RSP) }
}

#[cfg(all(target_os = "linux", target_arch = "aarch64"))]
fn registers(context: &libc::ucontext_t) -> Registers {
    let state = &context.uc_mcontext;
    Registers { instruction: state.pc as usize, frame: state.regs[29] as usize, stack: state.sp as usize }
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
fn registers(_: &libc::c_void) -> Registers {
    Registers::default()
}

/// Whether a sample can tell where machine code is.
pub const READS_REGISTERS: bool = cfg!(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")));
