//! Input and output. Those that can fail say so through `Context::io_failed`, and give the reason as their result.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::runtime::journal::Answer;
use crate::runtime::{Array, Budget, Context, Stop, Stopped, Text, World};
use crate::source::{decode, describe_io_error};
use crate::system::names::{from_text, to_text};

impl Context {
    pub(in crate::runtime) fn output_failed(&mut self, error: &io::Error) -> Stopped {
        self.stop(Stop::from_output_error(error))
    }

    fn allow_effects(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.effects, "have effects")
    }

    /// What the program has printed comes first, in case the file is where its output goes.
    fn allow_files(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.files, "use files")?;
        self.flush_output()
    }

    fn flush_output(&mut self) -> Result<(), Stopped> {
        self.world.console.flush().map_err(|error| self.output_failed(&error))
    }

    fn answer(&mut self, outcome: Result<String, String>) -> Result<Text, Stopped> {
        self.io_failed = outcome.is_err();
        self.new_text(&outcome.unwrap_or_else(|reason| reason))
    }

    /// Waits for something outside the program, unless the journal knows the answer to this request.
    fn ask<T: Answer>(&mut self, request: (&str, &str), act: impl FnOnce(&World) -> T) -> T {
        self.blocking(|world| world.console.journal.once(request, || act(world)))
    }

    /// No more is read than could become a string. Until it has, the text is in memory twice.
    fn longest_input(&self) -> usize {
        let budget = &self.heap.pool.budget;
        budget.heap_limit().min(budget.system_room() / 2).min(u32::MAX as usize)
    }
}

fn failure(verb: &str, path: &str, error: &io::Error) -> String {
    format!("cannot {verb} {path}: {}", describe_io_error(error))
}

pub fn print(cx: &mut Context, text: &str, ending: &str) -> Result<(), Stopped> {
    cx.allow_effects()?;
    cx.work(text.len())?;
    cx.world.console.print(text, ending).map_err(|error| cx.output_failed(&error))
}

pub fn print_error(cx: &mut Context, text: &str) -> Result<(), Stopped> {
    cx.allow_effects()?;
    cx.work(text.len())?;
    cx.world.console.print_error(text).map_err(|error| cx.output_failed(&error))
}

pub fn args(cx: &mut Context) -> Result<Array, Stopped> {
    cx.allow_effects()?;
    cx.array_of_texts(&cx.world.console.args.clone())
}

pub fn env(cx: &mut Context, name: &str) -> Result<Text, Stopped> {
    cx.require(|grants| grants.environment, "read the environment")?;
    let value = std::env::var_os(from_text(name)).map(to_text);
    cx.answer(value.ok_or_else(String::new))
}

pub fn read_input(cx: &mut Context, is_one_line: bool) -> Result<Text, Stopped> {
    cx.allow_effects()?;
    // SAFETY: the context keeps its world alive.
    let console = unsafe { &(*std::sync::Arc::as_ptr(&cx.world)).console };
    if is_one_line && let Some(line) = console.take_buffered_line(|line| cx.new_text(line)) {
        cx.io_failed = false;
        return line;
    }
    // The read may wait, and whoever is to answer must see the question first.
    cx.flush_output()?;
    let longest = cx.longest_input();
    let text = cx.ask(("input", ""), |world| world.console.read(is_one_line, longest));
    let text = text.map_err(|message| cx.crash(message))?;
    cx.io_failed = is_one_line && text.is_empty();
    let line = text.strip_suffix('\n').filter(|_| is_one_line).map(|line| line.strip_suffix('\r').unwrap_or(line));
    cx.new_text(line.unwrap_or(&text))
}

pub fn read_file(cx: &mut Context, path: &str) -> Result<Text, Stopped> {
    cx.allow_files()?;
    let (mut bytes, longest) = (Vec::new(), cx.longest_input());
    let read = |bytes: &mut Vec<u8>| File::open(from_text(path))?.take(longest as u64 + 1).read_to_end(bytes);
    let text = cx.ask(("read", path), |_| match read(&mut bytes) {
        Err(error) => Err(failure("read", path, &error)),
        Ok(count) if count > longest => Err(format!("cannot read {path}: it is too long for the heap")),
        Ok(_) => decode(bytes).map_err(|error| format!("cannot read {path}: {error}")),
    });
    cx.answer(text)
}

pub fn write_file(cx: &mut Context, path: &str, text: &str, appends: bool) -> Result<Text, Stopped> {
    cx.allow_files()?;
    cx.work(text.len())?;
    let mut options = OpenOptions::new();
    options.create(true).write(true).append(appends).truncate(!appends);
    let write = || options.open(from_text(path))?.write_all(text.as_bytes()).map(|()| String::new());
    let written = cx.ask(("write", path), |_| write().map_err(|error| failure("write", path, &error)));
    cx.answer(written)
}

pub fn remove_file(cx: &mut Context, path: &str) -> Result<Text, Stopped> {
    cx.allow_files()?;
    let remove = || fs::remove_file(from_text(path)).map(|()| String::new());
    let removed = cx.ask(("remove", path), |_| remove().map_err(|error| failure("remove", path, &error)));
    cx.answer(removed)
}

pub fn exists(cx: &mut Context, path: &str) -> Result<bool, Stopped> {
    cx.allow_files()?;
    Ok(cx.world.console.journal.once(("exists", path), || fs::exists(from_text(path)).unwrap_or(false)))
}

pub fn list_dir(cx: &mut Context, path: &str) -> Result<Array, Stopped> {
    cx.allow_files()?;
    let name = |entry: io::Result<fs::DirEntry>| Ok(to_text(entry?.file_name()));
    let list = || fs::read_dir(from_text(path))?.map(name).collect::<io::Result<Vec<String>>>();
    let listed = cx.ask(("list", path), |_| list().map_err(|error| failure("list", path, &error)));
    cx.io_failed = listed.is_err();
    let mut names = listed.unwrap_or_else(|reason| vec![reason]);
    names.sort();
    cx.array_of_texts(&names)
}

pub fn exit(cx: &mut Context, status: i64) -> Result<(), Stopped> {
    cx.require(|grants| grants.exit, "exit")?;
    Err(cx.stop(Stop::Exit(status as i32)))
}

pub fn now(cx: &mut Context) -> Result<f64, Stopped> {
    cx.allow_effects()?;
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
    Ok(cx.world.console.journal.once(("now", ""), now))
}

pub fn sleep(cx: &mut Context, seconds: f64) -> Result<(), Stopped> {
    cx.allow_effects()?;
    cx.flush_output()?;
    if cx.world.console.journal.is_replaying() {
        return Ok(());
    }
    let length = Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
    if cx.blocking(|world| world.sleep(length)) { Ok(()) } else { Err(cx.exhausted(Budget::Fuel)) }
}
