//! The standard streams, the environment, clocks and chance, and what all effects have in common.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use crate::runtime::{Budget, Context, Stop, Stopped, Text, World};
use crate::system::names::{from_text, to_text};

impl Context {
    pub(in crate::runtime) fn output_failed(&mut self, error: &io::Error) -> Stopped {
        self.stop(Stop::from_output_error(error))
    }

    pub(super) fn allow_effects(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.effects, "have effects")
    }

    pub(in crate::runtime) fn flush_output(&mut self) -> Result<(), Stopped> {
        self.world.console.flush().map_err(|error| self.output_failed(&error))
    }

    pub(in crate::runtime) fn allow_sleep(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.sleep, "sleep or set a timer")
    }

    fn allow_clock(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.clock, "read the clock")
    }

    /// No more is read than the heap could hold. Until it does, the input is in memory twice.
    pub(super) fn most_input_bytes(&self) -> usize {
        let budget = &self.heap.pool.budget;
        budget.heap_limit().min(budget.system_room() / 2)
    }

    /// The same for what is to become a string.
    pub(super) fn longest_input(&self) -> usize {
        self.most_input_bytes().min(u32::MAX as usize)
    }
}

pub fn print(cx: &mut Context, bytes: &[u8], ending: &[u8]) -> Result<(), Stopped> {
    cx.allow_effects()?;
    cx.work(bytes.len())?;
    cx.world.console.print_bytes(bytes, ending).map_err(|error| cx.output_failed(&error))
}

pub fn print_error(cx: &mut Context, text: &str) -> Result<(), Stopped> {
    cx.allow_effects()?;
    cx.work(text.len())?;
    cx.world.console.print_error(text).map_err(|error| cx.output_failed(&error))
}

pub fn args(cx: &mut Context) -> Result<Vec<String>, Stopped> {
    cx.allow_effects().map(|()| cx.world.console.args.clone())
}

pub fn env(cx: &mut Context, name: &str) -> Result<Option<String>, Stopped> {
    cx.require(|grants| grants.environment, "read the environment")?;
    Ok(std::env::var_os(from_text(name)).map(to_text))
}

pub fn read_line(cx: &mut Context) -> Result<Option<Text>, Stopped> {
    cx.allow_effects()?;
    // SAFETY: the context keeps its world alive.
    let console = unsafe { &(*std::sync::Arc::as_ptr(&cx.world)).console };
    if let Some(line) = console.take_buffered_line(|line| cx.new_text(line)) {
        return line.map(Some);
    }
    let text = read_text(cx, true)?;
    (!text.is_empty()).then(|| cx.new_text(without_line_end(&text))).transpose()
}

pub fn without_line_end(line: &str) -> &str {
    line.strip_suffix('\n').map_or(line, |line| line.strip_suffix('\r').unwrap_or(line))
}

/// The next line with its ending, or all that is left.
pub fn read_text(cx: &mut Context, is_one_line: bool) -> Result<String, Stopped> {
    cx.allow_effects()?;
    // The read may wait, and whoever is to answer must see the question first.
    cx.flush_output()?;
    let longest = cx.longest_input();
    cx.blocking(|world| world.console.read(is_one_line, longest)).map_err(|message| cx.crash(message))
}

pub fn read_bytes(cx: &mut Context, is_one_line: bool) -> Result<Vec<u8>, Stopped> {
    cx.allow_effects()?;
    let most = cx.most_input_bytes();
    let read = |world: &World| world.console.read_bytes(is_one_line, most);
    let bytes = if is_one_line && cx.world.console.has_buffered_line() {
        read(&cx.world)
    } else {
        cx.flush_output()?;
        cx.blocking(read)
    };
    bytes.map_err(|message| cx.crash(message))
}

pub fn exit(cx: &mut Context, status: i64) -> Result<u64, Stopped> {
    cx.require(|grants| grants.exit, "exit")?;
    Err(cx.stop(Stop::Exit(status as i32)))
}

/// The time since 1970.
pub fn now(cx: &mut Context) -> Result<Duration, Stopped> {
    cx.allow_clock()?;
    Ok(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
}

pub fn clock(cx: &mut Context) -> Result<f64, Stopped> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    cx.allow_clock()?;
    Ok(START.elapsed().as_secs_f64())
}

pub fn sleep(cx: &mut Context, seconds: f64) -> Result<(), Stopped> {
    cx.allow_sleep()?;
    cx.flush_output()?;
    if cx.blocking(|world| world.alarm.sleep(duration(seconds))) { Ok(()) } else { Err(cx.exhausted(Budget::Fuel)) }
}

/// No time for a negative number or NaN.
pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}

/// Each `RandomState` has another key, and the system seeds the first on each thread.
pub fn random(cx: &mut Context) -> Result<u64, Stopped> {
    cx.allow_effects()?;
    Ok(RandomState::new().hash_one(0u8))
}
