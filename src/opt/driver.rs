//! Runs the passes to a fixpoint.
//!
//! The work nests four deep:
//!
//! 1. A *stage* enables more passes: first the early ones, then the middle, late and last ones. The clean-up passes are
//!    enabled throughout. A stage ends when a round changes nothing.
//! 2. A *round* takes the globals callee-first, so that a function is simplified before it is inlined. The passes that
//!    work on the whole program run at the start and at the end of a round.
//! 3. A *sweep* offers each enabled pass one turn at a global. A global is swept until no pass changes it.
//! 4. A *turn* is one traversal of its body. A pass that is not a clean-up gets its turn only when all the passes
//!    before it have nothing to do, so it sees simplified code and sizes that mean something.
//!
//! Take `twice = x => x + x` and `main = () => twice(1 + 2)`:
//!
//! ```text
//! round 1, twice     no pass changes it
//! round 1, main      sweep 1   explode, simplify-arithmetic   let t = 3 in twice(t)
//!                    sweep 2   inline-locals                  twice(3)
//!                    sweep 3   inline-globals                 (x => x + x)(3)
//!                    then      inline-immediate, and others   6
//! round 2            dead-globals removes `twice`
//! later rounds       change nothing, and each ends a stage
//! ```
//!
//! A fixpoint is affordable because little is done twice. Each global has a set of *settled* passes, which are known to
//! have nothing to do in it. Any change to the global empties that set. A change to one of its callees takes out only
//! the passes that look at callees. A pass is also skipped where the global lacks the kind of code that it rewrites.

use rustc_hash::FxHashSet;

use super::analysis::call_graph::order;
use super::analysis::summary::PassSet;
use super::analysis::surplus::surplus_instances;
use super::framework::context::{Context, Evaluator};
use super::framework::pass::{Action, Pass, Stage};
use super::framework::rewrite::rewrite;
use super::passes::PASSES;
use super::selection::Selection;
use crate::ir::{GlobalId, Program};
use crate::source::cancel;

/// Is called after each change, with the round, the name of the pass, and the program. Passes that ran in one traversal
/// are named together, with commas.
pub type Observer<'a, E> = &'a mut dyn FnMut(u32, &str, &Program) -> Result<(), E>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub rounds: u32,
    /// Whether the passes were stopped before they had reached a fixpoint.
    pub hit_cap: bool,
}

/// The caps stop the optimiser early on programs that make it very slow. The result is correct at any point.
const MOST_ROUNDS: u32 = 60;
const MOST_SWEEPS: usize = 400;
/// A large global gets fewer sweeps, so that their sizes add up to at most this, but never fewer than
/// [`FEWEST_SWEEPS`].
const MOST_WORK: usize = 4_000_000;
const FEWEST_SWEEPS: usize = 12;

/// The clean-up rules run together, in one traversal, in a program larger than this, and in a global that they have
/// swept [`LONG_CASCADE`] times in a row. That is quicker, but `--dump=passes` cannot then show which rule did what.
const LARGE_PROGRAM: usize = 300;
const LONG_CASCADE: usize = 6;
/// So many globals are worked on side by side: few enough to stay in the cache.
const BATCH: usize = 64;

/// Runs the selected passes to a fixpoint. An error from the observer ends the run.
pub fn optimise<E>(
    program: &mut Program,
    selection: &Selection,
    evaluator: &mut dyn Evaluator,
    observer: Option<Observer<'_, E>>,
) -> Result<Report, E> {
    let selected = selection.mask();
    if selected == 0 {
        return Ok(Report::default());
    }
    let cx = Context::new(program, evaluator, selection.contains("fuse"));
    let is_clean_up_rule = |pass: &Pass| pass.stage == Stage::CleanUp && matches!(pass.action, Action::Rules(_));
    let shared = selected & passes_where(is_clean_up_rule);
    let mut driver = Driver {
        is_large: cx.original_size > LARGE_PROGRAM,
        surplus: surplus_instances(cx.program, |id| cx.summaries[id].body_info.size),
        cx,
        observer,
        report: Report { rounds: 1, hit_cap: false },
        enabled: 0,
        clean_up: passes_where(|pass| pass.stage == Stage::CleanUp),
        whole: passes_where(|pass| matches!(pass.action, Action::Program(_))),
        callee_dependent: passes_where(|pass| pass.depends_on_callees),
        shared,
    };
    for stage in [Stage::Early, Stage::Middle, Stage::Late, Stage::Last] {
        driver.enabled = selected & passes_where(|pass| pass.stage <= stage);
        if stage == Stage::Middle {
            // Fusion has had its chance, so the list functions may now be inlined like any others.
            driver.cx.summaries.release_list_functions();
        }
        if stage == Stage::Last {
            driver.cx.summaries.release_table_accesses();
        }
        while driver.round()? {
            driver.report.rounds += 1;
            if driver.report.rounds >= MOST_ROUNDS {
                return Ok(Report { hit_cap: true, ..driver.report });
            }
        }
    }
    Ok(driver.report)
}

fn passes_where(holds: impl Fn(&Pass) -> bool) -> PassSet {
    PASSES.iter().enumerate().filter(|(_, pass)| holds(pass)).map(|(index, _)| 1 << index).sum()
}

/// The passes of a set in order, each with its bit.
fn members(mut set: PassSet) -> impl Iterator<Item = (PassSet, &'static Pass)> {
    std::iter::from_fn(move || {
        let index = set.trailing_zeros();
        let pass = PASSES.get(index as usize)?;
        set &= set - 1;
        Some((1 << index, pass))
    })
}

struct Driver<'a, 'o, E> {
    cx: Context<'a>,
    observer: Option<Observer<'o, E>>,
    report: Report,
    is_large: bool,
    /// The globals that the passes leave alone.
    surplus: FxHashSet<GlobalId>,
    /// The selected passes of this stage and the earlier ones.
    enabled: PassSet,
    clean_up: PassSet,
    /// The passes that work on the whole program.
    whole: PassSet,
    /// The passes that may find more to do in a global when one of its callees changes.
    callee_dependent: PassSet,
    /// The clean-up passes that are rewrite rules, and so can run in one traversal.
    shared: PassSet,
}

/// A global that is being worked on.
struct Job {
    id: GlobalId,
    /// The passes that may still find something to do in it.
    pending: PassSet,
    sweeps: usize,
    /// The last sweep, counting from 1, in which the clean-up rules changed it in one shared traversal.
    walked_in: usize,
    /// The number of sweeps since a pass other than a clean-up changed it.
    cascade: usize,
    has_changed: bool,
}

impl<E> Driver<'_, '_, E> {
    /// Says whether anything changed.
    fn round(&mut self) -> Result<bool, E> {
        let mut changed = self.run_on_program(self.clean_up)?;
        let order = order(self.cx.program, &self.cx.summaries);
        for &id in order.layers.iter().flatten() {
            // What breaks a cycle is never inlined. Nor is a surplus instance, or it would be optimised in its caller.
            let is_kept_whole = order.breaks_cycle[id.index()] || self.surplus.contains(&id);
            self.cx.summaries.place(id, order.uses[id.index()], is_kept_whole);
        }
        for batch in order.layers.iter().flat_map(|layer| layer.chunks(BATCH)) {
            changed |= self.settle(batch)?;
        }
        Ok(changed || self.run_on_program(!self.clean_up)?)
    }

    /// Stops at the first pass that changes something, since the others expect code that has been cleaned up.
    fn run_on_program(&mut self, passes: PassSet) -> Result<bool, E> {
        for (bit, pass) in members(self.enabled & self.whole & passes) {
            if let Action::Program(run) = pass.action
                && run(&mut self.cx)
            {
                self.notify_observer(bit)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Sweeps these globals until they stop changing. They go through each pass side by side, so that the observer sees
    /// fewer and larger steps.
    fn settle(&mut self, batch: &[GlobalId]) -> Result<bool, E> {
        let mut jobs = Vec::new();
        for &id in batch.iter().filter(|id| !self.surplus.contains(id)) {
            if self.cx.summaries.has_changed_callee(id) {
                self.cx.reconsider(id, self.callee_dependent);
            }
            let pending = self.pending(id);
            if pending != 0 {
                jobs.push(Job { id, pending, sweeps: 0, walked_in: 0, cascade: 0, has_changed: false });
            }
        }
        let mut changed = false;
        while !jobs.is_empty() {
            changed |= self.sweep(&mut jobs)?;
            jobs.retain_mut(|job| self.goes_on(job));
        }
        Ok(changed)
    }

    /// Says whether a global needs another sweep. If not, its callers are told what has become of it.
    fn goes_on(&mut self, job: &mut Job) -> bool {
        (job.sweeps, job.cascade) = (job.sweeps + 1, job.cascade + 1);
        let size = self.cx.summaries[job.id].body_info.size;
        if job.pending != 0 {
            if job.sweeps < (MOST_WORK / (size + 1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS) {
                return true;
            }
            self.report.hit_cap = true;
            self.cx.summaries[job.id].settled = u64::MAX;
        }
        self.cx.publish(job.id, job.has_changed);
        false
    }

    /// The enabled passes that are not settled in a global, and whose kind of code it contains.
    fn pending(&self, id: GlobalId) -> PassSet {
        let summary = &self.cx.summaries[id];
        let unsettled = members(self.enabled & !self.whole & !summary.settled);
        unsettled.filter(|(_, pass)| summary.body_info.features.has(pass.needs)).map(|(bit, _)| bit).sum()
    }

    /// Gives each pass a turn. A pass that is not a clean-up waits until all those before it have nothing to do.
    fn sweep(&mut self, jobs: &mut [Job]) -> Result<bool, E> {
        let mut changed = false;
        for (bit, pass) in members(self.enabled & !self.whole) {
            let mut fired = 0;
            for job in jobs.iter_mut().filter(|job| job.pending & bit != 0) {
                let earlier = bit - 1;
                if pass.stage == Stage::CleanUp || job.pending & earlier == 0 {
                    fired |= self.apply(job, bit, pass);
                }
            }
            if fired != 0 {
                changed = true;
                self.notify_observer(fired)?;
            }
        }
        Ok(changed)
    }

    /// Runs a pass on a global, and gives the passes that changed something.
    fn apply(&mut self, job: &mut Job, bit: PassSet, pass: &Pass) -> PassSet {
        cancel::poll();
        let shares_walk = (self.is_large || job.cascade >= LONG_CASCADE) && pass.rules().is_some();
        let is_clean_up = self.shared & bit != 0;
        // This rule has already had its turn in this sweep, together with an earlier one.
        if shares_walk && is_clean_up && job.walked_in == job.sweeps + 1 {
            return 0;
        }
        let (passes, mut fired) = (if shares_walk { self.shared | bit } else { bit }, 0);
        // When another pass has the turn, the clean-up rules are already settled. They come along only to clean up
        // after it, so they stay idle until its rule has fired.
        let leading = if is_clean_up { passes } else { bit };
        self.cx.edit(job.id, |cx, body| {
            fired = match &pass.action {
                _ if !(pass.is_relevant)(cx) => 0,
                Action::Body(run) => {
                    if run(cx, body) {
                        bit
                    } else {
                        0
                    }
                }
                _ => {
                    let rules = members(passes).filter_map(|(bit, pass)| Some((bit, pass.rules()?)));
                    rewrite(cx, body, leading, rules)
                }
            };
            fired != 0
        });
        if fired == 0 {
            self.cx.summaries[job.id].settled |= passes;
            job.pending &= !passes;
        } else {
            (job.pending, job.has_changed) = (self.pending(job.id), true);
            if pass.stage != Stage::CleanUp {
                job.cascade = 0;
            }
            if shares_walk {
                job.walked_in = job.sweeps + 1;
            }
        }
        fired
    }

    fn notify_observer(&mut self, passes: PassSet) -> Result<(), E> {
        let Some(observer) = &mut self.observer else { return Ok(()) };
        let names: Vec<&str> = members(passes).map(|(_, pass)| pass.name).collect();
        observer(self.report.rounds, &names.join(", "), self.cx.program)
    }
}
