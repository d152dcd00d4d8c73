//! Runs the passes to a fixpoint.
//!
//! A round takes the globals callee-first, and works on each until no pass changes it. Each global remembers which
//! passes have nothing left to do, so later rounds cost little. When a round changes nothing, the next stage adds
//! its passes.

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

/// Is shown the round, the name of a pass that has just changed something, and the program that it left. Passes that
/// shared a walk are named together, with commas.
pub type Observer<'a, E> = &'a mut dyn FnMut(u32, &str, &Program) -> Result<(), E>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub rounds: u32,
    /// Whether the passes were stopped before they had reached a fixpoint.
    pub hit_cap: bool,
}

/// The caps are a net for programs that are built to make the passes crawl.
const MOST_ROUNDS: u32 = 60;
const MOST_SWEEPS: usize = 400;
/// How many operations the sweeps over one global may add up to, once there have been [`FEWEST_SWEEPS`].
const MOST_WORK: usize = 4_000_000;
const FEWEST_SWEEPS: usize = 12;

/// The tidying rules share one walk in a program larger than this, and in a global that they have swept
/// [`LONG_CASCADE`] times in a row. That is quicker, but does not show which of them did what.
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
            driver.cx.summaries.release_list_functions();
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
    /// Those of the stages so far.
    enabled: PassSet,
    clean_up: PassSet,
    /// Those that work on the whole program.
    whole: PassSet,
    /// Those that a change to another global can give more to do.
    callee_dependent: PassSet,
    /// The passes that can share a walk.
    shared: PassSet,
}

/// A global that is being worked on.
struct Job {
    id: GlobalId,
    /// The passes that may still find something to do in it.
    pending: PassSet,
    sweeps: usize,
    /// The last sweep, counting from 1, in which it had a shared walk.
    walked_in: usize,
    /// Sweeps since a pass that does more than tidy changed it.
    cascade: usize,
    has_changed: bool,
}

impl<E> Driver<'_, '_, E> {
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

    /// Stops at the first pass that changes something, since the others expect tidy code.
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

    /// The globals go through each pass side by side, so that the observer sees few, larger steps.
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

    fn pending(&self, id: GlobalId) -> PassSet {
        let summary = &self.cx.summaries[id];
        let unsettled = members(self.enabled & !self.whole & !summary.settled);
        unsettled.filter(|(_, pass)| summary.body_info.features.has(pass.needs)).map(|(bit, _)| bit).sum()
    }

    /// Gives each pass a turn. One that does more than tidy waits until all before it have nothing to do.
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
        let shares_walk = (self.is_large || job.cascade >= LONG_CASCADE) && pass.rules().is_some();
        let is_clean_up = self.shared & bit != 0;
        if shares_walk && is_clean_up && job.walked_in == job.sweeps + 1 {
            return 0;
        }
        let (passes, mut fired) = (if shares_walk { self.shared | bit } else { bit }, 0);
        // The tidying rules have nothing to do before another pass's rule has changed something.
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
                _ => rewrite(cx, body, leading, members(passes).filter_map(|(bit, pass)| Some((bit, pass.rules()?)))),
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
