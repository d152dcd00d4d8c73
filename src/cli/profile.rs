//! `langc run --profile`: runs a program under the profiler, and reports however the run ends.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::Status;
use super::output::{Pending, spare_sources};
use super::report::to_stderr;
use super::session::Session;
use crate::lower::Roots;
use crate::pipeline::{Tier, with_deep_stack};
use crate::runtime::Profile;
use crate::system::{sampling, signals};
use crate::tools::profile::Report;

const ROWS: usize = 10;

/// `page` is where to write the flame graph.
pub fn run(mut session: Session, file: &Path, args: &[OsString], page: Option<&Path>) -> Status {
    if !sampling::READS_REGISTERS {
        session.compilation.settings.tier = Tier::Vm;
    }
    let front = session.front;
    let compiled = session.compile(file, Roots::Main, |compilation, entry, loader| {
        let mut program = front.translate(compilation, entry, loader, Roots::Main)?;
        program.tables.sites.is_detailed = true;
        compilation.optimise(&mut program, None)?;
        Ok((compilation.link(program.clone())?, program, entry))
    });
    let (executable, program, entry) = match compiled {
        Ok(compiled) => compiled,
        Err(status) => return status,
    };
    let sources = session.compilation.sources.clone();
    // A long run must not be in vain, so this tries out the page's place first.
    let try_out = |path: &Path| spare_sources(path, &sources).and_then(|()| Pending::write(path, 0o666, |_| Ok(())));
    if let Some(Err(message)) = page.map(try_out) {
        return session.reporter.error(message);
    }

    let report = |profile: &Profile| {
        let report = with_deep_stack(|| Report::new(profile, &program, &sources));
        to_stderr(&format!("\n{}", report.tables(ROWS)));
        let Some(path) = page else { return Ok(()) };
        let text = report.page(&sources.get(entry).name);
        Pending::write(path, 0o666, |out| out.write_all(text.as_bytes()))?.commit()
    };
    let mut written = Ok(());
    let status = session.execute_with(executable, args, |run| {
        let profile = Profile::start(&run.world.image);
        let outcome = until_signalled(
            || run.main(),
            || {
                _ = run.world.console.flush();
                report(profile).unwrap_or_else(|message| to_stderr(&format!("error: {message}\n")));
            },
        );
        written = report(profile);
        outcome
    });
    match written.map_err(|message| session.reporter.error(message)) {
        Err(failed) if matches!(status, Status::Success) => failed,
        _ => status,
    }
}

/// Runs `work`. If a signal asks the process to end meanwhile, it does so after `last_words`.
fn until_signalled<T>(work: impl FnOnce() -> T, last_words: impl FnOnce() + Send) -> T {
    let (is_working, has_ended) = mpsc::channel::<()>();
    let watch = move || {
        while has_ended.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout)
            && !signals::is_dying()
        {}
        signals::stop_postponing(last_words);
    };
    std::thread::scope(|scope| {
        signals::postpone_dying();
        if std::thread::Builder::new().spawn_scoped(scope, watch).is_err() {
            // Without the thread, a signal only ends the run as it always does.
            signals::stop_postponing(|| {});
        }
        let _is_working = is_working;
        work()
    })
}
