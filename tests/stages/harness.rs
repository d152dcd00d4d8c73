//! Compiles and runs programs in this process.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use crate::ir::Program;
use crate::lower::Roots;
use crate::opt::Selection;
use crate::pipeline::{Compilation, Settings, Tier, with_deep_stack};
use crate::project::Search;
use crate::runtime::{Console, Crash, Grants, HeapStats, Stop};
use crate::source::render_all;

#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a run in this process did.
#[derive(Debug)]
pub struct Ran {
    /// Both streams, in order.
    pub output: String,
    pub crash: Option<Crash>,
    /// The crash as the command would print it.
    pub report: String,
    pub heap: HeapStats,
    #[cfg_attr(not(feature = "native"), allow(dead_code))]
    pub native_functions: usize,
}

pub fn settings(passes: Selection, tier: Tier) -> Settings {
    Settings { passes, tier, verify: true, ..Settings::default() }
}

/// Unoptimised and optimised, on each tier.
pub fn every_mode() -> [Settings; 5] {
    let (none, all) = (Selection::NONE, Selection::ALL);
    [(none, Tier::Vm), (all, Tier::Vm), (none, Tier::Native), (all, Tier::Native), (all, Tier::Auto)]
        .map(|(passes, tier)| settings(passes, tier))
}

/// An error is the diagnostics of a program that was rejected.
pub fn translate(compilation: &mut Compilation, source: &str) -> Result<Program, String> {
    let entry = compilation.sources.add("main.lang", source);
    let program = compilation.translate(entry, &Search::nowhere(), Roots::Main);
    program.map_err(|_| render_all(&compilation.sources, &compilation.diagnostics, false))
}

/// The optimised IR is verified whatever the settings.
pub fn run_program(compilation: &mut Compilation, mut program: Program) -> Result<Ran, String> {
    let rejected = |compilation: &Compilation| render_all(&compilation.sources, &compilation.diagnostics, false);
    compilation.optimise(&mut program, None).map_err(|_| rejected(compilation))?;
    crate::ir::verify(&program)?;
    let executable = compilation.link(program).map_err(|_| rejected(compilation))?;
    let capture = Capture::default();
    let console = Console::new(Vec::new(), Box::new(io::empty()), Box::new(capture.clone()), Box::new(capture.clone()));
    let run = executable.load(console, compilation.settings.limits, Grants::ALL);
    let crash = if let Err(Stop::Crash(crash)) = run.main() { Some(crash) } else { None };
    let report = crash.as_ref().map(|crash| run.describe_crash(crash, &compilation.sources));
    let output = String::from_utf8(capture.0.lock().unwrap().clone()).unwrap();
    let report = render_all(&compilation.sources, report.as_slice(), false);
    Ok(Ran { output, crash, report, heap: run.heap_stats(), native_functions: run.native_functions() })
}

pub fn try_run(source: &str, settings: &Settings) -> Result<Ran, String> {
    let compilation = &mut Compilation::new(settings.clone());
    with_deep_stack(|| translate(compilation, source).and_then(|program| run_program(compilation, program)))
}

/// A run that does not crash must not leak.
pub fn run(source: &str, settings: &Settings) -> Ran {
    let ran = try_run(source, settings).unwrap_or_else(|errors| panic!("{errors}"));
    assert!(ran.crash.is_some() || ran.heap.leaked == 0, "{} objects leaked under {settings:?}", ran.heap.leaked);
    ran
}

#[track_caller]
pub fn assert_prints(source: &str, expected: &str) {
    for settings in every_mode() {
        let ran = run(source, &settings);
        assert_eq!((ran.output.as_str(), ran.report.as_str()), (expected, ""), "under {settings:?}");
    }
}
