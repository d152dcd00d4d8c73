//! `langc test`.

use rustc_hash::FxHashSet;

use super::Status;
use super::arguments::Options;
use super::batch::{Batch, Place, Unit};
use super::session::Session;
use crate::lower::{Roots, instantiation_errors};
use crate::pipeline::Rejected;
use crate::source::count;
use crate::tools::programs::Taken;
use crate::tools::test::{Outcome, Suite};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    filtered_out: usize,
    /// The tests that have been counted. Several programs may have the same one.
    seen: FxHashSet<Place>,
}

pub fn test(files: Vec<Taken>, filter: &str, options: &Options) -> Status {
    if let (Some(stage), [only]) = (options.stage(), &files[..]) {
        return Session::new(options)
            .print(&only.path, |compilation, entry, search| compilation.dump(stage, entry, search, Roots::Tests));
    }
    let (mut batch, mut tally) = (Batch::new(options), Tally::default());
    let finished = batch.each_program(files, options, |batch, unit| {
        let suite = tally.compile(batch, unit, filter);
        batch.show_diagnostics();
        suite.map_or(Ok(()), |suite| tally.run(suite, &batch.session))
    });
    if let Err(status) = finished {
        return status;
    }
    let (Tally { passed, failed, filtered_out, .. }, reporter) = (tally, batch.session.reporter);
    let is_rejected = batch.status == Status::Rejected;
    if is_rejected && passed + failed == 0 {
        return Status::Rejected;
    }
    let skipped = if filtered_out > 0 { format!(", {filtered_out} filtered out") } else { String::new() };
    let gap = if passed + failed == 0 { "no tests to run: " } else { "\n" };
    let status = reporter.output(&format!("{gap}{passed} passed, {failed} failed{skipped}\n"));
    batch.session.report_stats(None);
    match is_rejected {
        true => reporter.error("some files have errors, so their tests did not run".into()),
        false if failed > 0 => Status::Crashed,
        false => status,
    }
}

impl Tally {
    /// The tests of `unit` that are still to be run, if there are any and it has no errors.
    fn compile(&mut self, batch: &mut Batch, mut unit: Unit, filter: &str) -> Option<Suite> {
        let mut diagnostics = unit.checked.diagnostics.take();
        // An error anywhere in the program keeps its tests from running.
        diagnostics.retain(|each| each.is_error() || unit.wants(each));
        batch.session.compilation.diagnostics.extend(diagnostics);
        if unit.checked.has_errors() {
            batch.status = Status::Rejected;
            return None;
        }
        let mut chosen = Vec::new();
        for (index, test) in unit.checked.items.tests.iter().enumerate() {
            let span = test.syntax.name_span;
            if unit.wanted.contains(&span.file) && self.seen.insert(batch.place(span)) {
                match test.syntax.name.contains(filter) {
                    true => chosen.push(index),
                    false => self.filtered_out += 1,
                }
            }
        }
        let compilation = &mut batch.session.compilation;
        if chosen.is_empty() {
            compilation.diagnostics.extend(instantiation_errors(&mut unit.checked));
            return None;
        }
        Suite::compile(compilation, &mut unit.checked, &chosen).map_err(|Rejected| ()).ok()
    }

    fn run(&mut self, mut suite: Suite, Session { reporter, compilation, .. }: &Session) -> Result<(), Status> {
        for index in 0..suite.tests.len() {
            let outcome = suite.run(index, compilation);
            let name: String = suite.tests[index].name.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
            match outcome {
                Outcome::Passed => {
                    self.passed += 1;
                    reporter.output(&format!("ok    {name}\n"));
                }
                Outcome::Failed(failure) => {
                    self.failed += 1;
                    reporter.output(&format!("FAIL  {name}\n"));
                    reporter.diagnostics(&compilation.sources, &[*failure]);
                }
                // The rest have no verdict, so this is no success.
                Outcome::OutputClosed => {
                    let unfinished = count(suite.tests.len() - index, "test");
                    reporter.error(format!("stdout was closed, so {unfinished} did not finish"));
                    return Err(Status::Crashed);
                }
            }
        }
        Ok(())
    }
}
