//! Computes a value in the session's instance, and keeps it.
//!
//! Each value is compiled as a unit of its own. Where that uses an earlier value, it gets the value's bits as a constant.
//! So a value becomes immortal when it is first used, and one that loses its name before any code mentions it is freed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Session;
use super::input::{Value, is_hidden, split_closure};
use crate::bytecode::ArrayKind;
use crate::lower::{LoweredUnit, lower_value};
use crate::modules::{GlobalId, add_unnamed_binding, name_binding};
use crate::parse::ast::{self, Body, ExprKind, SuffixKind};
use crate::pipeline::{Linker, Rejected, describe_crash};
use crate::runtime::{Console, Crash, Grants, Held, Instance, Limits, Stop};
use crate::tools::query::{self, Symbol};
use crate::typeck::{check_interactive, is_same_at_every_type, tree};

/// The running side of a session.
pub struct Live {
    instance: Arc<Instance>,
    pub linker: Linker,
    kept: FxHashMap<GlobalId, Kept>,
    /// How many of the typed tree's expressions have been searched for mentions.
    searched: usize,
}

struct Kept {
    value: Held,
    /// Whether a generic value is right at other types than its default ones. Otherwise it is pure, and is computed
    /// again for those.
    serves_all_types: bool,
    is_mentioned: bool,
}

impl Live {
    pub fn new(console: Console, limits: Limits) -> Self {
        let instance = Instance::new(console, (limits, None), Grants::ALL, None, true);
        Self { instance, linker: Linker::default(), kept: FxHashMap::default(), searched: 0 }
    }

    /// Passes `interrupt` on to the program while `work` runs.
    fn interruptibly<T>(&self, interrupt: &AtomicBool, work: impl FnOnce() -> T) -> T {
        const PATIENCE: Duration = Duration::from_millis(20);
        let alarm = &self.instance.world.alarm;
        std::thread::scope(|scope| {
            let (_working, ended) = channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    if interrupt.load(Relaxed) {
                        alarm.interrupt();
                    }
                }
            });
            work()
        })
    }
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
        let halves = split_closure(&binding);
        let mut id = self.check_value(binding, doc.clone())?;
        if self.checked.restricted == Some(id)
            && let Some([effects, closure]) = halves.and_then(|halves| self.check_halves(halves, doc))
        {
            let (value, _) = self.compute(effects)?;
            self.keep(effects, value);
            id = closure;
        }
        // A name such as `area` has a value only once a use has chosen an impl. It has no effect, so that can wait.
        if is_name && self.lacks_default(id) {
            self.name(id);
            self.show(id, None);
            return Ok(());
        }
        let (value, shown) = self.compute(id)?;
        if is_bare && shown.is_none() {
            return Ok(());
        }
        self.keep(id, value);
        self.name(id);
        if !is_hidden(&self.checked.items[id].name) {
            self.show(id, Some(shown.as_deref().unwrap_or("Unit")));
        }
        Ok(())
    }

    /// None unless the second is generic. The whole has been checked, so nothing more is reported.
    fn check_halves(&mut self, [first, second]: [ast::Binding; 2], doc: Option<String>) -> Option<[GlobalId; 2]> {
        let reported = self.compilation.diagnostics.len();
        let halves = self.check_value(first, None).and_then(|first| {
            name_binding(&mut self.checked.items, first);
            Ok([first, self.check_value(second, doc)?])
        });
        self.compilation.diagnostics.truncate(reported);
        halves.ok().filter(|&[_, second]| self.checked.restricted != Some(second) && !self.lacks_default(second))
    }

    fn keep(&mut self, id: GlobalId, value: Held) {
        let ty = self.checked.known_scheme(id).ty;
        let serves_all_types = is_same_at_every_type(&mut self.checked, ty);
        self.live.kept.insert(id, Kept { value, serves_all_types, is_mentioned: false });
    }

    pub(super) fn lacks_default(&self, id: GlobalId) -> bool {
        self.checked.known_scheme(id).params.iter().any(|&param| self.checked.types.prevents_default(param).is_some())
    }

    /// Gives a binding its name, and frees the value that had it if no code can still need that.
    fn name(&mut self, id: GlobalId) {
        let (items, exprs) = (&mut self.checked.items, &self.checked.tree.exprs);
        for expr in &exprs[std::mem::replace(&mut self.live.searched, exprs.len())..] {
            if let tree::ExprKind::Global(id, _) = &expr.kind {
                self.live.kept.get_mut(id).into_iter().for_each(|kept| kept.is_mentioned = true);
            }
        }
        let earlier = name_binding(items, id);
        if let Some(earlier) = earlier.filter(|id| self.live.kept.get(id).is_some_and(|kept| !kept.is_mentioned)) {
            self.live.kept.remove(&earlier);
        }
    }

    /// Says a binding's signature, and its value.
    pub(super) fn show(&mut self, id: GlobalId, value: Option<&str>) {
        let signature = query::signature(&mut self.checked, Symbol::Global(id), &self.compilation.sources);
        let Some(value) = value else { return self.say(&signature) };
        let Some((end, _)) = self.longest_value.and_then(|most| value.char_indices().nth(most)) else {
            return self.say(&format!("{signature} = {value}"));
        };
        let (name, rest) = (&self.checked.items[id].name, value[end..].chars().count());
        self.say(&format!(
            "{signature} = {}...\n({rest} more characters; `println({name})` shows them)",
            &value[..end]
        ));
    }

    pub(super) fn check_value(&mut self, binding: ast::Binding, doc: Option<String>) -> Result<GlobalId, Rejected> {
        let id = add_unnamed_binding(&mut self.checked.items, binding, doc, &mut self.checked.diagnostics);
        check_interactive(&mut self.checked, id);
        self.compilation.accept(&mut self.checked).map(|()| id)
    }

    /// The value, and its text unless it is `Unit`.
    pub(super) fn compute(&mut self, id: GlobalId) -> Result<(Held, Option<String>), Rejected> {
        let Live { instance, kept, linker, .. } = &mut self.live;
        let bits_of = |id| {
            let Kept { value, serves_all_types, .. } = kept.get(&id)?;
            Some((instance.make_immortal(value).expect("no input is running"), *serves_all_types))
        };
        let LoweredUnit { program, keys, .. } =
            lower_value(&mut self.checked, id, &bits_of).map_err(|errors| self.compilation.reject(errors))?;
        let types = &program.tables.types;
        let (_, ty) = types.signature(program.globals[program.roots[0].global].ty).expect("the root is a function");
        let is_counted = ArrayKind::of(ty, types) == ArrayKind::Counted;
        let unit = self.compilation.compile_unit(linker, (program, keys), true, Grants::ALL)?;

        self.extensible.clear();
        let instance = &self.live.instance;
        let outcome = self.live.interruptibly(&self.interrupt, || instance.evaluate(&unit, is_counted));
        let flushed = instance.world.console.flush().map_err(|error| Stop::from_output_error(&error));
        outcome.map_err(|stop| *stop).and_then(|computed| flushed.map(|()| computed)).map_err(|stop| self.stopped(stop))
    }

    fn stopped(&mut self, stop: Stop) -> Rejected {
        match stop {
            Stop::Exit(status) => self.ending = Some(status),
            Stop::OutputClosed => self.ending = Some(0),
            Stop::Crash(mut crash) => {
                if self.interrupt.load(Relaxed) {
                    (crash.message, crash.budget) = (Crash::INTERRUPTED.into(), None);
                }
                let mut report = describe_crash(&crash, &self.live.linker.sites, &self.compilation.sources);
                if let Some(label) = &mut report.primary {
                    label.message = label.message.replace("#value", "");
                }
                report.notes.retain(|call| !call.contains("#value"));
                self.compilation.diagnostics.push(report);
            }
        }
        Rejected
    }
}
