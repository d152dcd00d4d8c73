//! The messages that have arrived, and whether any of them makes the present work stale.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, BufRead};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{Message, RequestId};
use lsp_types::{LspNotificationMethod as Note, LspRequestMethod as Method};

/// What the server is working on.
pub enum Task {
    Request(RequestId),
    OpenFiles,
    RestOfProject,
}

/// An error is a message that could not be read.
type Arrival = io::Result<Message>;

pub struct Inbox {
    receiver: Receiver<Arrival>,
    waiting: RefCell<VecDeque<Arrival>>,
    task: RefCell<Task>,
}

impl Inbox {
    /// Reads `input` on a thread of its own.
    pub fn new(mut input: impl BufRead + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            loop {
                match Message::read(&mut input) {
                    Ok(Some(message)) => _ = sender.send(Ok(message)),
                    Err(error) if error.kind() == io::ErrorKind::InvalidData => _ = sender.send(Err(error)),
                    Ok(None) | Err(_) => return,
                }
            }
        });
        Self { receiver, waiting: RefCell::default(), task: Task::OpenFiles.into() }
    }

    pub fn next(&self, patience: Duration) -> Result<Arrival, RecvTimeoutError> {
        let first = self.waiting.borrow_mut().pop_front();
        first.map_or_else(|| self.receiver.recv_timeout(patience), Ok)
    }

    pub fn start(&self, task: Task) {
        self.task.replace(task);
    }

    /// Whether to give up the present task. Once this is so, it stays so until the task ends.
    pub fn interrupts(&self) -> bool {
        let (mut waiting, task) = (self.waiting.borrow_mut(), self.task.borrow());
        waiting.extend(self.receiver.try_iter());
        waiting.iter().any(|arrival| match (&*task, arrival) {
            (Task::RestOfProject, _) => true,
            (Task::OpenFiles, Ok(Message::Request(request))) => is_urgent(&request.method),
            (Task::OpenFiles, Ok(Message::Notification(note))) => {
                matches!(note.method.as_str().into(), Note::TextDocumentDidChange | Note::Exit)
            }
            (Task::Request(id), Ok(Message::Notification(note))) => {
                Note::from(note.method.as_str()) == Note::CancelRequest
                    && serde_json::to_value(id).is_ok_and(|id| id == note.params["id"])
            }
            _ => false,
        })
    }
}

/// Whether a request is answered ahead of the diagnostics, because someone who is typing waits for it.
pub fn is_urgent(method: &str) -> bool {
    matches!(method.into(), Method::TextDocumentCompletion | Method::TextDocumentSignatureHelp | Method::Shutdown)
}
