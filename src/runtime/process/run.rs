//! Runs a program that has processes: `main` on the first of the scheduler's workers, and then handlers on all.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use crate::runtime::context::Idle;
use crate::runtime::scheduler::{Collector, Process, ProcessState, Scheduler, Status, Worker};
use crate::runtime::units::EMPLOYER;
use crate::runtime::{Budget, Context, Crash, Stop, World, lock};
use crate::source::describe_io_error;

/// How long the other processes of an open world may go on after a crash, to finish what they have been asked.
const GRACE: Duration = Duration::from_millis(200);

/// What the workers of one run share.
struct Run {
    world: Arc<World>,
    /// The contexts that no worker is using. A context's heap must outlive what lies in it.
    idle: Mutex<Vec<Idle>>,
    /// The first crash that the others were allowed to outlast.
    crash: OnceLock<Crash>,
}

/// Runs `main`, and then processes until no message is left or one of them ends the program.
pub fn run<T: Send + 'static>(
    world: &Arc<World>,
    main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    if !(world.has_processes() && world.grants.processes) {
        return main(&mut Context::new(world.clone()));
    }
    run_with(world, &mut Vec::new(), true, main)
}

/// The same, in these contexts, from the last, and in new ones if they are too few. A world of units gets them all back.
/// With `collects`, the processes that only each other can reach are freed at the end.
pub fn run_with<T: Send + 'static>(
    world: &Arc<World>,
    contexts: &mut Vec<Idle>,
    collects: bool,
    main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    let run = Arc::new(Run { world: world.clone(), idle: std::mem::take(contexts).into(), crash: OnceLock::new() });
    let outcome = run.supervise(collects, main);
    *contexts = std::mem::take(&mut lock(&run.idle));
    run.crash.get().map_or(outcome, |crash| Err(Stop::Crash(crash.clone())))
}

impl Run {
    fn supervise<T: Send + 'static>(
        self: &Arc<Self>,
        collects: bool,
        main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
    ) -> Result<T, Stop> {
        let (world, first, others) = (&self.world, self.clone(), self.clone());
        let other_work = Box::new(move |scheduler: &Arc<Scheduler>| others.work(scheduler, |_| Ok(())));
        let collector = world.collector.get_or_init(|| Arc::new(Collector::new(&world.pool.budget))).clone();
        let scheduler = Scheduler::new(world.pool.clone(), world.console.output.clone(), collector, other_work);
        let (sender, receiver) = std::sync::mpsc::channel();
        let main = move |context: &mut Context| main(context).map(|result| _ = sender.send(result));
        scheduler.start(move |scheduler| first.work(scheduler, main)).map_err(|error| {
            Stop::Crash(Crash::new(format!("cannot start a thread to run processes on: {}", describe_io_error(&error))))
        })?;
        let interruption = || world.alarm.reason().map(|reason| Stop::Crash(Crash::from_outside(reason)));
        let outcome = scheduler.monitor(interruption).inspect_err(|_| world.alarm.interrupt());
        // After a crash, other threads may be in the middle of anything. Only units are sure to be metered, and so to
        // stop; and only their world's heap is used again.
        if outcome.is_ok() || world.linked.is_some() {
            scheduler.join();
        }
        outcome?;
        if let Some(crash) = self.crash.get() {
            return Err(Stop::Crash(crash.clone()));
        }
        if collects {
            self.with_context(&scheduler, Context::collect_cycles);
        }
        Ok(receiver.recv().expect("the program ends well only after `main` has returned"))
    }

    fn with_context<T>(&self, scheduler: &Arc<Scheduler>, work: impl FnOnce(&mut Context) -> T) -> T {
        let idle = lock(&self.idle).pop();
        let mut context = idle.map_or_else(|| Context::new(self.world.clone()), |idle| idle.0);
        context.worker = Some(Worker::new(scheduler.clone()));
        let result = work(&mut context);
        if self.world.linked.is_some() {
            context.worker = None;
            context.pay_for_fuel();
            lock(&self.idle).push(Idle(context));
        }
        result
    }

    /// The life of a worker that does `first` before it looks for processes.
    fn work(
        &self,
        scheduler: &Arc<Scheduler>,
        first: impl FnOnce(&mut Context) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        EMPLOYER.set(Arc::as_ptr(&self.world) as usize);
        self.with_context(scheduler, |context| {
            let work = AssertUnwindSafe(|| {
                first(context).or_else(|stop| self.outlast(context, stop))?;
                while let Err(stop) = context.work_until_over(scheduler) {
                    self.outlast(context, stop)?;
                }
                Ok(())
            });
            // A worker that vanished would leave the others waiting for it, and for any global that it was filling.
            catch_unwind(work).unwrap_or_else(|_| {
                let stop = Stop::Crash(Crash::new("a worker thread has panicked, which is a fault in langc"));
                context.abandon_globals(&stop);
                Err(stop)
            })
        })
    }

    /// Lets the run go on for a while, if its processes are to outlive it and the stop concerns only one of them.
    fn outlast(&self, context: &mut Context, stop: Stop) -> Result<(), Stop> {
        match stop {
            Stop::Crash(crash) if self.world.is_open() && matches!(crash.budget, None | Some(Budget::Stack)) => {
                _ = self.crash.set(crash);
                context.abandon_promises();
                self.world.alarm.stop_by(Instant::now() + GRACE);
                Ok(())
            }
            _ => Err(stop),
        }
    }
}

impl Context {
    fn work_until_over(&mut self, scheduler: &Scheduler) -> Result<(), Stop> {
        self.worker.iter_mut().for_each(|worker| worker.is_in_main = false);
        while !scheduler.is_over.load(Relaxed) {
            match self.worker.as_ref().and_then(Worker::next_process) {
                Some(process) => self.activate(process)?,
                None => self.fall_idle()?,
            }
            if scheduler.collector.has_heap_grown(&self.heap.pool.budget) {
                self.try_to_collect_cycles();
            }
        }
        Ok(())
    }

    fn fall_idle(&mut self) -> Result<(), Stop> {
        // Paying here makes running out depend only on what all threads use together, not on how they share the work.
        if self.pay_for_fuel().is_none() {
            let stopped = self.exhausted(Budget::Fuel);
            return Err(self.take_stop(stopped));
        }
        self.shrink_stacks();
        // The program may be about to wait for a timer, and a person for what it has printed.
        if self.worker.as_ref().is_some_and(|worker| worker.scheduler.has_timers()) {
            self.world.console.flush().map_err(|error| Stop::from_output_error(&error))?;
        }
        if let Some(worker) = &self.worker {
            worker.idle(&mut self.heap);
        }
        Ok(())
    }

    /// Queues a process that has mail.
    pub(super) fn schedule(&self, process: &Arc<Process>, mut inner: MutexGuard<ProcessState>) {
        (inner.status, inner.is_queued) = (Status::Busy, true);
        let is_urgent = inner.is_urgent;
        drop(inner);
        match &self.worker {
            Some(worker) if is_urgent => worker.scheduler.urgent_queue.push(Arc::clone(process)),
            Some(worker) => worker.schedule(Arc::clone(process)),
            None => {}
        }
    }

    /// Does something that waits on the outside, without holding up other processes.
    #[inline]
    pub(in crate::runtime) fn blocking<T>(&mut self, wait: impl FnOnce(&World) -> T) -> T {
        match &self.worker {
            Some(worker) => worker.blocking(&mut self.heap, || wait(&self.world)),
            None => wait(&self.world),
        }
    }
}
