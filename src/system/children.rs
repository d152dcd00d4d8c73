//! The subprocesses that are running, so that none outlives this process.
//!
//! They are kept in a table of atomics, since a signal handler must be able to read it. Nothing here allocates.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus};
use std::sync::Once;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

/// The id of each child, negated if it leads a process group; or 0. A thread waits for each, so there are never more.
static RUNNING: [AtomicI32; 4096] = [const { AtomicI32::new(0) }; 4096];

/// A subprocess. If it is dropped while it runs, it is killed together with its descendants.
pub struct Child {
    pub process: std::process::Child,
    target: i32,
    entry: Option<&'static AtomicI32>,
    has_ended: bool,
}

impl Child {
    /// With a process group of its own, even the descendants whose parents have gone can be killed. But such a group
    /// cannot read the terminal.
    pub fn spawn(command: &mut Command, has_own_group: bool) -> io::Result<Self> {
        extern "C" fn at_exit() {
            signal_all(libc::SIGKILL);
        }
        static AT_EXIT: Once = Once::new();
        // SAFETY: the function takes no arguments, and only sends signals.
        AT_EXIT.call_once(|| _ = unsafe { libc::atexit(at_exit) });
        if has_own_group {
            command.process_group(0);
        }
        let process = command.spawn()?;
        let target = if has_own_group { -(process.id() as i32) } else { process.id() as i32 };
        let entry = RUNNING.iter().find(|entry| entry.compare_exchange(0, target, SeqCst, SeqCst).is_ok());
        Ok(Self { process, target, entry, has_ended: false })
    }

    /// Its status, if it has ended. With `may_block`, this waits until it has.
    pub fn status(&mut self, may_block: bool) -> io::Result<Option<ExitStatus>> {
        let status = if may_block { Some(self.process.wait()?) } else { self.process.try_wait()? };
        self.has_ended = status.is_some();
        Ok(status)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if !self.has_ended {
            signal_tree(self.target, libc::SIGKILL, DEEPEST);
        }
        self.entry.inspect(|entry| entry.store(0, SeqCst));
        _ = self.process.wait();
    }
}

/// How many generations of descendants are looked for. A signal handler may have little stack.
const DEEPEST: usize = 8;

/// This may be called in a signal handler.
pub(super) fn signal_all(signal: i32) {
    let targets = RUNNING.iter().map(|entry| entry.load(SeqCst)).filter(|&target| target != 0);
    targets.for_each(|target| signal_tree(target, signal, DEEPEST));
}

/// The children are listed before their parent gets the signal, since they are another's once it has died.
fn signal_tree(target: i32, signal: i32, depth: usize) {
    let mut buffer = [0; 512];
    let children = if depth > 0 { children_of(target.abs(), &mut buffer) } else { "" };
    // SAFETY: this only sends a signal, to a descendant of this process or to its group.
    unsafe { libc::kill(target, signal) };
    // Each id is followed by a space, unless the buffer has cut it short.
    let ids = children.split_inclusive(' ').filter_map(|id| id.strip_suffix(' ')?.parse().ok());
    ids.filter(|&id| id > 1).for_each(|id| signal_tree(id, signal, depth - 1));
}

/// Empty where the system does not list them, as only Linux does.
fn children_of(id: i32, buffer: &mut [u8]) -> &str {
    let mut path = [0u8; 64];
    _ = write!(&mut path[..], "/proc/{id}/task/{id}/children");
    // SAFETY: the path is shorter than its buffer, so it ends in a zero, and no more is read than there is room for.
    let length = unsafe {
        let file = libc::open(path.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC);
        if file < 0 {
            return "";
        }
        let length = libc::read(file, buffer.as_mut_ptr().cast(), buffer.len());
        libc::close(file);
        length
    };
    str::from_utf8(&buffer[..length.max(0) as usize]).unwrap_or_default()
}
