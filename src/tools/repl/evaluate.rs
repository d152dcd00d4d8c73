//! Computes a value, as a whole program of its own.
//!
//! The optimiser sees the whole program and types are compiled away, so no value outlives its program. Instead, the
//! earlier values that a new one needs are computed again first, against the journal of their first run: they print
//! nothing, touch nothing, and read what they read then. That rebuilds closures and processes as well as plain data.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::Session;
use super::input::{MATCHED, Value};
use crate::ir::{self, Expr, Prim};
use crate::lower::lower_values;
use crate::modules::{GlobalId, add_unnamed_binding, name_binding};
use crate::parse::ast::{self, Body, ExprKind, SuffixKind};
use crate::pipeline::{Rejected, Run, Tier};
use crate::runtime::{Answers, Console, Grants, Returned, Stop};
use crate::tools::query::{self, Symbol};
use crate::typeck::check_interactive;

#[derive(Default)]
pub struct History {
    /// For each value that has been computed.
    answers: BTreeMap<GlobalId, Answers>,
    /// Those that involved processes. A message changes its receiver for all later inputs, named or not.
    with_processes: Vec<GlobalId>,
}

fn starts_processes(program: &ir::Program) -> bool {
    let mut found = false;
    for (_, global) in program.globals.iter() {
        global.body.walk(&mut |expr| {
            found |= matches!(expr, Expr::Prim { prim: Prim::Builtin(builtin), .. } if builtin.needs_scheduler())
        });
    }
    found
}

/// Whether it is a name, or several with dots between them.
fn is_path(expr: &ast::Expr) -> bool {
    match &expr.kind {
        ExprKind::Postfix { base, suffixes } => {
            is_path(base) && suffixes.iter().all(|suffix| matches!(suffix.kind, SuffixKind::Field(_)))
        }
        kind => matches!(kind, ExprKind::Name(_)),
    }
}

impl Session {
    /// The value gets its name only if all goes well.
    pub(super) fn evaluate(&mut self, Value { binding, doc, is_bare }: Value) -> Result<(), Rejected> {
        let is_name = matches!(&binding.body, Body::Expr(body) if is_path(body));
        let id = self.check_value(binding, doc)?;
        // A name such as `area` has a value only once a use has chosen an impl. It has no effect, so that can wait.
        let lacks_default = |&param: &_| self.checked.types.prevents_default(param).is_some();
        if is_name && self.checked.known_scheme(id).params.iter().any(lacks_default) {
            name_binding(&mut self.checked.items, id);
            let signature = query::signature(&mut self.checked, Symbol::Global(id), &self.compilation.sources);
            self.say(&signature);
            return Ok(());
        }
        let shown = self.compute(id)?;
        if is_bare && shown.is_none() {
            return Ok(());
        }
        name_binding(&mut self.checked.items, id);
        if self.checked.items[id].name != MATCHED {
            let signature = query::signature(&mut self.checked, Symbol::Global(id), &self.compilation.sources);
            self.say(&format!("{signature} = {}", shown.as_deref().unwrap_or("Unit")));
        }
        Ok(())
    }

    pub(super) fn check_value(&mut self, binding: ast::Binding, doc: Option<String>) -> Result<GlobalId, Rejected> {
        let id = add_unnamed_binding(&mut self.checked.items, binding, doc, &mut self.checked.diagnostics);
        check_interactive(&mut self.checked, id);
        self.accept().map(|()| id)
    }

    /// The program for `id`, and the earlier values that its first roots rebuild.
    fn lower(&mut self, id: GlobalId, also: &[GlobalId]) -> Result<(ir::Program, Vec<GlobalId>), Rejected> {
        lower_values(&mut self.checked, id, also, |id| self.history.answers.contains_key(&id))
            .map_err(|errors| self.compilation.reject(errors))
    }

    /// The value as text, unless it is `Unit`.
    fn compute(&mut self, id: GlobalId) -> Result<Option<String>, Rejected> {
        let (mut program, mut earlier) = self.lower(id, &[])?;
        let has_processes = starts_processes(&program);
        if has_processes {
            (program, earlier) = self.lower(id, &self.history.with_processes.clone())?;
        }
        let run = self.load(program)?;
        self.extensible.clear();
        let outcome = self.interruptibly(&run, || {
            let journal = &run.world.console.journal;
            for (index, value) in earlier.iter().enumerate() {
                journal.replay(self.history.answers[value].clone());
                run.entry(index)?;
            }
            journal.record();
            run.entry(earlier.len())
        });
        let closed = run.world.console.close().map_err(|error| Stop::from_output_error(&error));
        match outcome.and_then(|returned| closed.map(|()| returned)) {
            Ok(returned) => {
                self.history.answers.insert(id, run.world.console.journal.take_recorded());
                self.history.with_processes.extend(has_processes.then_some(id));
                return Ok(if let Returned::Described(text) = returned { Some(text) } else { None });
            }
            Err(Stop::Exit(status)) => self.ending = Some(status),
            Err(Stop::OutputClosed) => self.ending = Some(0),
            Err(Stop::Crash(mut crash)) => {
                if self.interrupt.load(Relaxed) {
                    crash.budget = None;
                }
                let mut report = run.describe_crash(&crash, &self.compilation.sources);
                if let Some(label) = &mut report.primary {
                    label.message = label.message.replace("#value", "");
                }
                report.notes.retain(|call| !call.contains("#value"));
                self.compilation.diagnostics.push(report);
            }
        }
        Err(Rejected)
    }

    fn load(&mut self, mut program: ir::Program) -> Result<Run, Rejected> {
        self.compilation.optimise(&mut program, None)?;
        let chosen = self.compilation.settings.clone();
        // Only metered code can be interrupted, and only the interpreter records its C calls in the journal.
        self.compilation.settings.limits.fuel.get_or_insert(u64::MAX);
        if !program.tables.externs.is_empty() {
            self.compilation.settings.tier = Tier::Vm;
        }
        let executable = self.compilation.link(program);
        let limits = std::mem::replace(&mut self.compilation.settings, chosen).limits;
        Ok(executable?.load(Console::shared(), limits, Grants::ALL))
    }

    /// Passes the session's interrupt on to the program while `work` runs.
    fn interruptibly<T>(&self, run: &Run, work: impl FnOnce() -> T) -> T {
        const PATIENCE: Duration = Duration::from_millis(20);
        let (interrupt, world) = (&*self.interrupt, &run.world);
        std::thread::scope(|scope| {
            let (_working, ended) = channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    if interrupt.load(Relaxed) {
                        world.interrupt();
                    }
                }
            });
            work()
        })
    }
}
