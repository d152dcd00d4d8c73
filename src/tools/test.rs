//! `langc test`: runs each `test` item by itself.

use super::difference::abridge;
use crate::lower::Roots;
use crate::pipeline::{Compilation, Executable, Rejected, Run};
use crate::runtime::{Console, Grants, Returned, Stop};
use crate::source::{Diagnostic, Severity, Span};
use crate::typeck::Checked;

pub struct Test {
    pub name: String,
    name_span: Span,
    body: Span,
}

pub struct Suite {
    pub tests: Vec<Test>,
    executable: Executable,
    /// The program, for as long as nothing has gone wrong in it.
    loaded: Option<Run>,
}

pub enum Outcome {
    Passed,
    Failed(Box<Diagnostic>),
    OutputClosed,
}

impl Suite {
    /// The tests at the positions `chosen`, which are in order, of a program without errors.
    pub fn compile(compilation: &mut Compilation, checked: &mut Checked, chosen: &[usize]) -> Result<Self, Rejected> {
        let mut program = compilation.lower(checked, Roots::Tests)?;
        let mut positions = 0..;
        program.roots.retain(|_| positions.next().is_some_and(|index| chosen.binary_search(&index).is_ok()));
        let test = |&index: &usize| {
            let (syntax, body) = (&checked.items.tests[index].syntax, checked.typed.tests[index]);
            Test { name: syntax.name.clone(), name_span: syntax.name_span, body: checked.tree[body].span }
        };
        compilation.optimise(&mut program, None)?;
        Ok(Self { tests: chosen.iter().map(test).collect(), executable: compilation.link(program)?, loaded: None })
    }

    pub fn run(&mut self, index: usize, compilation: &Compilation) -> Outcome {
        let limits = compilation.settings.limits;
        let run =
            self.loaded.take().unwrap_or_else(|| self.executable.clone().load(Console::shared(), limits, Grants::ALL));
        let outcome = run.entry(index);
        let flushed = run.world.console.flush().map_err(|error| Stop::from_output_error(&error));
        let test = &self.tests[index];
        let failure = |cause: &str| Diagnostic::error(format!("the test {:?} failed: {cause}", test.name));
        let failure = match flushed.and(outcome) {
            Ok(Returned::Tag(1)) => {
                // Each test has the whole of the fuel.
                self.loaded = limits.fuel.is_none().then_some(run);
                return Outcome::Passed;
            }
            Ok(_) => failure("it gave `False`").at(test.body, "this is `False`"),
            Err(Stop::Exit(status)) => {
                failure(&format!("it called `io.exit({status})`")).at(test.name_span, "in this test")
            }
            Err(Stop::OutputClosed) => return Outcome::OutputClosed,
            Err(Stop::Crash(crash)) => {
                let mut report = run.describe_crash(&crash, &compilation.sources);
                report.primary = report.primary.map(|mut label| {
                    if label.message.contains(".test#") {
                        label.message = "in this test".into();
                    }
                    label
                });
                if report.primary.is_none() {
                    report = report.at(test.name_span, "in this test");
                }
                if report.notes.len() == 1 {
                    report.notes.clear();
                }
                Diagnostic { title: failure(&abridge(&crash.message)).title, severity: Severity::Crash, ..report }
            }
        };
        // Processes that outlive a crash must not print into the next test.
        _ = run.world.console.close();
        Outcome::Failed(Box::new(failure))
    }
}
