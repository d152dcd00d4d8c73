//! Runs programs for the tests: in this process, or through the `langc` command.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use langc::ir::Program;
use langc::opt::Selection;
use langc::pipeline::{Compilation, Settings, Tier, with_deep_stack};
use langc::runtime::{Console, Crash, Grants, HeapStats, Stop};
use langc::source::render_all;
use langc::typeck::Roots;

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
    let program = compilation.translate(entry, &mut |_| Err(io::ErrorKind::NotFound.into()), Roots::Main);
    program.map_err(|_| render_all(&compilation.sources, &compilation.diagnostics, false))
}

/// The optimised IR and the bytecode are verified whatever the settings.
pub fn run_program(compilation: &mut Compilation, mut program: Program) -> Result<Ran, String> {
    let rejected = |compilation: &Compilation| render_all(&compilation.sources, &compilation.diagnostics, false);
    compilation.optimise(&mut program, None).map_err(|_| rejected(compilation))?;
    langc::ir::verify(&program)?;
    let executable = compilation.link(program).map_err(|_| rejected(compilation))?;
    langc::bytecode::verify(&executable.module)?;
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

/// What a command did.
#[derive(Debug)]
pub struct Finished {
    /// None after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn execute(program: impl AsRef<Path>, folder: &Path, args: &[&str], input: &[u8]) -> Finished {
    let mut command = Command::new(program.as_ref());
    command.args(args).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program need not read it all.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

pub fn langc(folder: &Path, args: &[&str], input: &[u8]) -> Finished {
    execute(env!("CARGO_BIN_EXE_langc"), folder, args, input)
}

/// A temporary folder with these files in it.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

pub fn project_path(relative: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// Checks `snapshots/FOLDER/NAME.snap`, which holds the source and what became of it.
pub fn snapshot(folder: &str, name: &str, source: &str, result: &str) {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(project_path("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, format!("----- source\n{}\n----- result\n{result}", source.trim())));
}
