//! Runs other programs. One that is not waited for to its end, for whatever reason, is killed.

use std::io::{self, IsTerminal};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::files::{Attempt, failure};
use super::io::duration;
use crate::runtime::{Budget, Context, World};
use crate::source::decode;
use crate::system::children::Child;
use crate::system::names::from_text;
use crate::system::pipes::Pipes;

/// How long an interruption may go unnoticed.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// The status, stdout and stderr.
type Output = (i64, Vec<u8>, Vec<u8>);

struct Job<'a> {
    command: Command,
    input: Option<&'a [u8]>,
    timeout: Option<f64>,
    is_captured: bool,
    most_bytes: usize,
}

impl Job<'_> {
    fn start(&mut self, world: &World) -> io::Result<Child> {
        let piped_if = |is_piped| if is_piped { Stdio::piped() } else { Stdio::inherit() };
        // The streams of an embedded program are not those of the process, so its child's output is passed on.
        let is_piped = self.is_captured || world.is_embedded();
        let stdin = if self.input.is_none() && is_piped { Stdio::null() } else { piped_if(self.input.is_some()) };
        self.command.stdin(stdin).stdout(piped_if(is_piped)).stderr(piped_if(is_piped));
        let may_use_terminal = !is_piped && (io::stdin().is_terminal() || io::stderr().is_terminal());
        let may_be_killed = self.timeout.is_some() || world.is_embedded();
        if let Some(folder) = self.command.get_current_dir().filter(|folder| !Path::is_dir(folder)) {
            return Err(io::Error::other(format!("there is no folder {}", folder.display())));
        }
        Child::spawn(&mut self.command, may_be_killed && !may_use_terminal).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::other("there is no such program"),
            _ => error,
        })
    }

    fn run(&mut self, world: &World) -> io::Result<Output> {
        let (started, mut child) = (Instant::now(), self.start(world)?);
        let mut pipes = Pipes::new(&mut child.process, self.input.unwrap_or_default());
        let (timeout, mut nap) = (self.timeout.map_or(Duration::MAX, duration), Duration::from_micros(50));
        let may_block = self.timeout.is_none() && !world.image.module.is_metered;
        let status = loop {
            let Some(left) = timeout.checked_sub(started.elapsed()).filter(|_| !world.alarm.must_stop()) else {
                let seconds = timeout.as_secs_f64();
                return Err(io::Error::other(format!("it was killed at its time-out of {seconds} seconds")));
            };
            if pipes.has_outputs() {
                pipes.exchange(left.min(LONGEST_WAIT))?;
            } else if let Some(status) = child.status(may_block && !pipes.has_input())? {
                break status;
            } else {
                pipes.exchange(left.min(nap))?;
                nap = (nap + nap / 2).min(LONGEST_WAIT / 5);
            }
            if !self.is_captured {
                let [out, errors] = std::mem::take(&mut pipes.outputs);
                world.console.output.pass_on(&out, &errors)?;
            } else if pipes.outputs.iter().map(Vec::len).sum::<usize>() > self.most_bytes {
                return Err(io::Error::other("its output is too long for the heap"));
            }
        };
        let [out, errors] = pipes.outputs;
        Ok((status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(-1).into(), out, errors))
    }
}

/// `words` is the program and its arguments.
pub fn spawn<'a>(
    cx: &mut Context,
    mut words: impl Iterator<Item = &'a str>,
    options: (Option<&[u8]>, Option<&str>, impl Iterator<Item = (&'a str, &'a str)>, Option<f64>),
    is_captured: bool,
) -> Attempt<Output> {
    cx.require(|grants| grants.commands, "start other programs")?;
    cx.flush_output()?;
    let (program, (input, folder, variables, timeout)) = (words.next().unwrap_or_default(), options);
    let mut command = Command::new(from_text(program));
    command.args(words.map(from_text));
    for (name, value) in variables {
        if name.is_empty() || name.contains('=') {
            return Ok(Err(format!("cannot run {program}: {name:?} cannot be the name of a variable")));
        }
        command.env(from_text(name), from_text(value));
    }
    if let Some(folder) = folder {
        command.current_dir(from_text(folder));
    }
    cx.work(input.map_or(0, <[u8]>::len) + (64 << 10))?;
    let mut job = Job { command, input, timeout, is_captured, most_bytes: cx.most_input_bytes() };
    let output = cx.blocking(|world| job.run(world).map_err(|error| failure("run", program, &error)));
    if cx.world.alarm.must_stop() { Err(cx.exhausted(Budget::Fuel)) } else { Ok(output) }
}

pub fn run<'a>(cx: &mut Context, words: impl Iterator<Item = &'a str>) -> Attempt<String> {
    let mut words = words.peekable();
    let program = words.peek().copied().unwrap_or_default();
    Ok(spawn(cx, words, (None, None, std::iter::empty(), None), true)?.and_then(|(status, out, errors)| {
        let errors = String::from_utf8_lossy(&errors);
        match (status, errors.trim_end()) {
            (0, _) => decode(out).map_err(|error| format!("cannot read the output of {program}: {error}")),
            (_, "") => Err(format!("{program} ended with status {status}")),
            (_, errors) => Err(format!("{program} ended with status {status}: {errors}")),
        }
    }))
}
