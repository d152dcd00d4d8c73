//! Runs processes on a work-stealing pool, which grows a thread at a time as there is work for one.
//!
//! A handler runs to completion, so there is no pre-emption. Three rules keep the cores busy and starve no process:
//!
//! 1. A worker queues the processes that it wakes for itself, and others steal only when it has more than one. So a
//!    message that is passed along, as in `a ! Ping` answered by `b ! Pong`, stays on one core and wakes no thread.
//! 2. A worker that is about to block, as in `io.sleep`, moves its queue to the shared one, and has another worker
//!    take its core.
//! 3. The thread that started the program is the monitor. Each tick it moves the queue of any worker that is still in
//!    the same handler to the shared one, and it adds a worker when all have been stuck for a while.
//!
//! For example, `main` sends to `a` and `b`, which go to the shared queue and wake two workers. The handler of `a` sends
//! to `c`, and then computes for a second. `c` waits in the queue of that worker for one tick, until the monitor moves
//! it, and the worker that has finished with `b` runs it. The program ends when the last worker finds nothing to do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_deque::Injector;

use super::Process;
use super::cycles::Collector;
use super::worker::{Peer, Worker};
use crate::runtime::{Context, Crash, Stop, World, lock};
use crate::system::{limits, region, stack};

const TICK: Duration = Duration::from_millis(1);
/// Ticks slow down to this while no worker takes a turn and no process waits for one.
const SLOWEST_TICK: Duration = Duration::from_millis(16);
/// How many ticks all workers may be stuck, with others waiting, before one is added.
const STUCK_TICKS: u32 = 10;
const MOST_THREADS: usize = 2048;
/// What a thread beyond one for each core counts for against the heap: its context, and the stack that it touches.
const THREAD_BYTES: usize = 64 << 10;

pub(super) struct Scheduler {
    world: Arc<World>,
    pub cores: usize,
    pub shared_queue: Injector<Arc<Process>>,
    peers: RwLock<Vec<Arc<Peer>>>,
    /// Workers that are neither idle nor blocked.
    running: AtomicUsize,
    pub is_over: AtomicBool,
    is_monitor_parked: AtomicBool,
    roster: Mutex<Roster>,
    work_arrived: Condvar,
    monitor_needed: Condvar,
    pub collector: Collector,
}

#[derive(Default)]
struct Roster {
    threads: Vec<JoinHandle<()>>,
    /// Idle workers that nobody has woken, and wake-ups that no idle worker has taken yet.
    idle: usize,
    wake_ups: usize,
    outcome: Option<Result<(), Stop>>,
}

/// Runs `main`, and then processes until no message is left or one of them ends the program.
pub fn run<T: Send + 'static>(
    world: &Arc<World>,
    main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    if !(world.image.module.has_processes && world.grants.effects) {
        return main(&mut Context::new(world.clone()));
    }
    let scheduler = Arc::new(Scheduler {
        world: world.clone(),
        cores: std::thread::available_parallelism().map_or(1, usize::from),
        shared_queue: Injector::new(),
        peers: RwLock::default(),
        running: AtomicUsize::new(0),
        is_over: AtomicBool::new(false),
        is_monitor_parked: AtomicBool::new(false),
        roster: Mutex::default(),
        work_arrived: Condvar::new(),
        monitor_needed: Condvar::new(),
        collector: Collector::new(&world.pool.budget),
    });
    let (sender, receiver) = std::sync::mpsc::channel();
    let task = move |context: &mut Context| main(context).map(|result| _ = sender.send(result));
    if let Err(error) = scheduler.add_thread(&mut lock(&scheduler.roster), 0, task) {
        let message =
            format!("cannot start a thread to run processes on: {}", crate::source::describe_io_error(&error));
        return Err(Stop::Crash(Crash::new(message)));
    }
    let outcome = scheduler.monitor().inspect_err(|_| world.interrupt());
    // After a crash, other threads may be in the middle of anything. Only an embedder's code is sure to be metered,
    // and so to stop; and only an embedder goes on to use the heap.
    if outcome.is_ok() || world.embedder.get().is_some() {
        let threads = std::mem::take(&mut lock(&scheduler.roster).threads);
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
    outcome?;
    scheduler.new_context().collect_cycles();
    Ok(receiver.recv().expect("the program ends well only after `main` has returned"))
}

impl Scheduler {
    fn new_context(self: &Arc<Self>) -> Box<Context> {
        let (worker, peer) = Worker::new(self.clone());
        self.peers.write().unwrap_or_else(PoisonError::into_inner).push(peer);
        let mut context = Context::new(self.world.clone());
        context.worker = Some(worker);
        context
    }

    pub fn peers(&self) -> RwLockReadGuard<'_, Vec<Arc<Peer>>> {
        self.peers.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a worker that does `first` before it looks for processes, and refunds `charged` when it ends.
    fn add_thread(
        self: &Arc<Self>,
        roster: &mut Roster,
        charged: usize,
        first: impl FnOnce(&mut Context) -> Result<(), Stop> + Send + 'static,
    ) -> std::io::Result<()> {
        let scheduler = self.clone();
        let work = move || {
            let mut context = scheduler.new_context();
            let work = AssertUnwindSafe(|| first(&mut context).and_then(|()| context.work_until_over(&scheduler)));
            // A worker that vanished would leave the others waiting for it, and for any global that it was filling.
            let outcome = catch_unwind(work).unwrap_or_else(|_| {
                let stop = Stop::Crash(Crash::new("a worker thread has panicked, which is a fault in langc"));
                context.abandon_globals(&stop);
                Err(stop)
            });
            if outcome.is_err() {
                scheduler.end(&mut lock(&scheduler.roster), outcome);
            }
            scheduler.world.pool.budget.refund(charged);
        };
        roster.threads.push(std::thread::Builder::new().stack_size(stack::bytes_for_thread(64 << 20)).spawn(work)?);
        self.running.fetch_add(1, SeqCst);
        Ok(())
    }

    /// Adds a worker if that leaves the program memory to work with. If not, processes wait for the others.
    fn try_to_add_worker(self: &Arc<Self>, roster: &mut Roster) {
        let budget = &self.world.pool.budget;
        let extra_threads = roster.threads.len().saturating_sub(self.cores);
        let charge = if extra_threads > 0 { THREAD_BYTES } else { 0 };
        let is_affordable = roster.threads.len() < MOST_THREADS
            && extra_threads * THREAD_BYTES <= budget.heap_limit() / 4
            && (limits::mappings().is_none() || region::can_map(limits::share(256 << 20, 4)));
        if is_affordable && budget.charge(charge).is_ok() && self.add_thread(roster, charge, |_| Ok(())).is_err() {
            budget.refund(charge);
        }
    }

    #[inline]
    pub fn wake_if_core_is_free(self: &Arc<Self>) {
        if self.running.load(SeqCst) < self.cores {
            self.wake(&mut lock(&self.roster));
        }
    }

    fn wake(self: &Arc<Self>, roster: &mut Roster) {
        if roster.idle > 0 {
            (roster.idle, roster.wake_ups) = (roster.idle - 1, roster.wake_ups + 1);
            self.running.fetch_add(1, SeqCst);
            self.work_arrived.notify_one();
        } else if roster.outcome.is_none() {
            self.try_to_add_worker(roster);
        }
        if self.is_monitor_parked.swap(false, SeqCst) {
            self.monitor_needed.notify_one();
        }
    }

    /// Waits for work. The last worker to fall idle with nothing queued ends the program.
    pub fn idle(&self) {
        let mut roster = lock(&self.roster);
        self.running.fetch_sub(1, SeqCst);
        if !self.shared_queue.is_empty() {
            self.running.fetch_add(1, SeqCst);
            return;
        }
        roster.idle += 1;
        if roster.idle == roster.threads.len() {
            self.end(&mut roster, Ok(()));
        }
        let is_quiet = |roster: &mut Roster| roster.wake_ups == 0 && !self.is_over.load(SeqCst);
        let mut roster = self.work_arrived.wait_while(roster, is_quiet).unwrap_or_else(PoisonError::into_inner);
        roster.wake_ups = roster.wake_ups.saturating_sub(1);
    }

    /// A worker gives up its core, to wait for something outside the program.
    pub fn block(&self) {
        self.running.fetch_sub(1, SeqCst);
    }

    pub fn unblock(&self) {
        // The monitor sets its flag before it reads `running`, and this does the reverse, so one sees the other.
        self.running.fetch_add(1, SeqCst);
        if self.is_monitor_parked.load(SeqCst) {
            let _roster = lock(&self.roster);
            self.is_monitor_parked.store(false, SeqCst);
            self.monitor_needed.notify_one();
        }
    }

    fn end(&self, roster: &mut Roster, outcome: Result<(), Stop>) {
        if !self.is_over.swap(true, SeqCst) {
            if outcome.is_err() {
                _ = self.world.console.close();
            }
            roster.outcome = Some(outcome);
            self.work_arrived.notify_all();
            self.monitor_needed.notify_one();
        }
    }

    fn monitor(self: &Arc<Self>) -> Result<(), Stop> {
        let mut last_turns: Vec<usize> = Vec::new();
        let (mut stuck_ticks, mut tick) = (0, TICK);
        let mut roster = lock(&self.roster);
        loop {
            if let Some(outcome) = &roster.outcome {
                return outcome.clone();
            }
            roster = self.wait_for_tick(roster, tick);
            let has_moved = self.relieve_stuck_workers(&mut last_turns);
            let is_waiting = !self.shared_queue.is_empty();
            stuck_ticks = if is_waiting && !has_moved { stuck_ticks + 1 } else { 0 };
            tick = if is_waiting || has_moved { TICK } else { (tick * 2).min(SLOWEST_TICK) };
            if is_waiting && (self.running.load(SeqCst) < self.cores || stuck_ticks >= STUCK_TICKS) {
                self.wake(&mut roster);
            }
        }
    }

    /// While no worker runs none can be stuck, so the monitor first waits until one does.
    fn wait_for_tick<'a>(&self, roster: MutexGuard<'a, Roster>, tick: Duration) -> MutexGuard<'a, Roster> {
        self.is_monitor_parked.store(true, SeqCst);
        if self.running.load(SeqCst) > 0 {
            self.is_monitor_parked.store(false, SeqCst);
        }
        let is_parked = |roster: &mut Roster| roster.outcome.is_none() && self.is_monitor_parked.load(SeqCst);
        let roster = self.monitor_needed.wait_while(roster, is_parked).unwrap_or_else(PoisonError::into_inner);
        let is_on = |roster: &mut Roster| roster.outcome.is_none();
        self.monitor_needed.wait_timeout_while(roster, tick, is_on).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Shares out the queue of each worker that has taken no turn since the last tick, and says whether any has.
    fn relieve_stuck_workers(&self, last_turns: &mut Vec<usize>) -> bool {
        let (peers, mut has_moved) = (self.peers(), false);
        last_turns.resize(peers.len(), usize::MAX);
        for (peer, last) in peers.iter().zip(last_turns) {
            let turns = peer.turns.load(Relaxed);
            if std::mem::replace(last, turns) == turns {
                std::iter::from_fn(|| peer.queue.steal().success()).for_each(|process| self.shared_queue.push(process));
            } else {
                has_moved = true;
            }
        }
        has_moved
    }
}
