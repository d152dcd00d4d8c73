//! Compares programs in a child process, so that a panic, a signal or a hang is a failure like any other, and can be
//! shrunk.
//!
//! The child is this test binary, running the ignored test below. It reads one program from each line of its input,
//! and answers with one line.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use super::compare::{Verdict, compare};

/// Sets an answer apart from what the test harness prints.
const MARK: &str = "verdict: ";
/// Set for the child, so that `cargo test -- --ignored` does not wait for input.
const IS_WORKER: &str = "LANGC_IS_WORKER";
/// A program takes milliseconds, so this is long even on a very busy machine.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Worker {
    child: Child,
    verdicts: Receiver<Verdict>,
}

impl Worker {
    pub fn start() -> Self {
        let (_, module) = module_path!().split_once("::").unwrap();
        let mut child = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", &format!("{module}::serve"), "--ignored", "--nocapture"])
            .env(IS_WORKER, "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, verdicts)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            for line in output.lines().map_while(Result::ok) {
                if let Some((_, verdict)) = line.split_once(MARK) {
                    _ = sender.send(serde_json::from_str(verdict).unwrap());
                }
            }
        });
        Self { child, verdicts }
    }

    pub fn compare(&mut self, source: &str, seed: u64) -> Verdict {
        let request = serde_json::to_string(&(source, seed)).unwrap() + "\n";
        // A child that has died shows below, by giving no answer.
        _ = self.child.stdin.as_mut().unwrap().write_all(request.as_bytes());
        let verdict = self.verdicts.recv_timeout(PATIENCE).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Err("langc hung".into()),
            RecvTimeoutError::Disconnected => Err(format!("langc died: {}", self.child.wait().unwrap())),
        });
        if verdict.is_err() {
            // The failure may have corrupted the child's memory, which must not be blamed on the next program.
            _ = self.child.kill();
            *self = Self::start();
        }
        verdict
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes the child's input, which ends it.
        _ = self.child.wait();
    }
}

fn answer(verdict: &Verdict) {
    println!("{MARK}{}", serde_json::to_string(verdict).unwrap());
}

#[test]
#[ignore = "this is the child process of the differential test"]
fn serve() {
    if std::env::var_os(IS_WORKER).is_some() {
        // A panic on any thread is the verdict on the program at hand.
        std::panic::set_hook(Box::new(|panic| {
            answer(&Err(panic.to_string()));
            std::process::exit(1);
        }));
        crate::pipeline::with_deep_stack(|| {
            for line in std::io::stdin().lines() {
                let (source, seed): (String, u64) = serde_json::from_str(&line.unwrap()).unwrap();
                answer(&compare(&source, seed));
            }
        });
    }
}
