//! Where a script's output goes.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use crate::runtime::lock;
use crate::system::stack::on_own_stack;

/// A writer that keeps what scripts print. Its clones share the text, which grows until it is taken.
///
/// ```
/// let output = langc::Capture::new();
/// let engine = langc::Engine::new().stdout(output.clone());
/// engine.compile("main = () => println([1, 2, 3].sum())")?.function::<fn()>("main")?.call()?;
/// assert_eq!(output.take(), "6\n");
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    /// An empty capture.
    pub fn new() -> Self {
        Self::default()
    }

    /// What has been written since the last `take`.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut *lock(&self.0))).into_owned()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The host's writer, shared by all the functions of an engine.
#[derive(Clone)]
pub(super) struct Stream(Arc<Mutex<dyn Write + Send>>);

impl Stream {
    pub fn new(writer: impl Write + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(writer)))
    }

    /// A built-in is the caller, and cannot be unwound through.
    fn guarded(&self, act: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let outcome = on_own_stack(|| catch_unwind(AssertUnwindSafe(|| act(&mut *lock(&self.0)))));
        outcome.unwrap_or_else(|_| Err(io::Error::other("the host's writer panicked")))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.guarded(|writer| writer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.guarded(|writer| writer.flush())
    }
}
