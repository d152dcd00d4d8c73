//! Runs a program that has processes: `main` on the first of the scheduler's workers, and then handlers on all.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, MutexGuard};

use crate::runtime::scheduler::{Process, ProcessState, Scheduler, Status, Worker};
use crate::runtime::{Budget, Context, Crash, Stop, World};
use crate::source::describe_io_error;

/// Runs `main`, and then processes until no message is left or one of them ends the program.
pub fn run<T: Send + 'static>(
    world: &Arc<World>,
    main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    if !(world.image.module.has_processes && world.grants.effects) {
        return main(&mut Context::new(world.clone()));
    }
    let (first_world, others_world) = (world.clone(), world.clone());
    let other_work = Box::new(move |scheduler: &Arc<Scheduler>| work(&others_world, scheduler, |_| Ok(())));
    let scheduler = Scheduler::new(world.pool.clone(), world.console.output.clone(), other_work);
    let (sender, receiver) = std::sync::mpsc::channel();
    let main = move |context: &mut Context| main(context).map(|result| _ = sender.send(result));
    scheduler.start(move |scheduler| work(&first_world, scheduler, main)).map_err(|error| {
        Stop::Crash(Crash::new(format!("cannot start a thread to run processes on: {}", describe_io_error(&error))))
    })?;
    let interruption = || world.must_stop().then(|| Stop::Crash(Crash::interrupted()));
    let outcome = scheduler.monitor(interruption).inspect_err(|_| world.interrupt());
    // After a crash, other threads may be in the middle of anything. Only an embedded program is sure to be metered,
    // and so to stop; and only its heap is used again.
    if outcome.is_ok() || world.is_embedded() {
        scheduler.join();
    }
    outcome?;
    new_context(world, &scheduler).collect_cycles();
    Ok(receiver.recv().expect("the program ends well only after `main` has returned"))
}

fn new_context(world: &Arc<World>, scheduler: &Arc<Scheduler>) -> Box<Context> {
    let mut context = Context::new(world.clone());
    context.worker = Some(Worker::new(scheduler.clone()));
    context
}

/// The life of a worker that does `first` before it looks for processes.
fn work(
    world: &Arc<World>,
    scheduler: &Arc<Scheduler>,
    first: impl FnOnce(&mut Context) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut context = new_context(world, scheduler);
    let work = AssertUnwindSafe(|| first(&mut context).and_then(|()| context.work_until_over(scheduler)));
    // A worker that vanished would leave the others waiting for it, and for any global that it was filling.
    catch_unwind(work).unwrap_or_else(|_| {
        let stop = Stop::Crash(Crash::new("a worker thread has panicked, which is a fault in langc"));
        context.abandon_globals(&stop);
        Err(stop)
    })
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
