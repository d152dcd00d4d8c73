//! Shows on a terminal that a long step is still going.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::report::to_stderr;

/// Runs `work`, which must print nothing. After a second, a line counts the time until it is done, and is then erased.
pub fn while_showing<T>(activity: &str, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (done, ended) = channel::<()>();
    let count = move || {
        let (start, mut width) = (Instant::now(), 0);
        while ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            let line = format!("{activity}... {} s", start.elapsed().as_secs());
            width = line.len();
            to_stderr(&format!("\r{line}"));
        }
        if width > 0 {
            to_stderr(&format!("\r{:width$}\r", ""));
        }
    };
    std::thread::scope(|scope| {
        // Without a thread the work is merely silent.
        _ = std::thread::Builder::new().spawn_scoped(scope, count);
        let result = work();
        drop(done);
        result
    })
}
