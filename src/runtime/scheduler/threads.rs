//! The pool of worker threads: starting, waking and ending them, and the monitor that looks after them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_deque::Injector;

use super::collector::Collector;
use super::peer::Peer;
use super::process::Process;
use super::promise::{Promise, Stall};
use crate::runtime::crash::Stop;
use crate::runtime::lock;
use crate::runtime::memory::Pool;
use crate::runtime::output::Output;
use crate::system::{limits, region, stack};

const TICK: Duration = Duration::from_millis(1);
/// Ticks slow down to this while no worker takes a turn and no process waits for one.
const SLOWEST_TICK: Duration = Duration::from_millis(16);
/// How many ticks all workers may be stuck, with others waiting, before one is added.
const STUCK_TICKS: u32 = 10;
const MOST_THREADS: usize = 2048;
/// What a thread beyond one for each core counts for against the heap: its context, and the stack that it touches.
const THREAD_BYTES: usize = 64 << 10;

/// The whole life of a worker thread. It must not unwind.
type Work = Box<dyn Fn(&Arc<Scheduler>) -> Result<(), Stop> + Send + Sync>;

pub struct Scheduler {
    work: Work,
    pool: Arc<Pool>,
    output: Arc<Output>,
    pub cores: usize,
    pub shared_queue: Injector<Arc<Process>>,
    /// The processes with urgent mail.
    pub urgent_queue: Injector<Arc<Process>>,
    /// How many calls of `io.await` have begun. They send their mail before they wait.
    pub promised: AtomicUsize,
    /// How many workers wait in one, and how many may be before only urgent work is started.
    pub(super) awaiting: AtomicUsize,
    pub(super) most_awaiting: usize,
    peers: RwLock<Vec<Arc<Peer>>>,
    /// Workers that are neither idle nor blocked.
    running: AtomicUsize,
    pub is_over: AtomicBool,
    is_monitor_parked: AtomicBool,
    pub(super) roster: Mutex<Roster>,
    work_arrived: Condvar,
    pub(super) monitor_needed: Condvar,
    pub collector: Arc<Collector>,
}

#[derive(Default)]
pub(super) struct Roster {
    threads: Vec<JoinHandle<()>>,
    /// Idle workers that nobody has woken, and wake-ups that no idle worker has taken yet.
    idle: usize,
    wake_ups: usize,
    outcome: Option<Result<(), Stop>>,
    /// What the workers in `io.await` wait for, by the promises' numbers.
    pub promises: BTreeMap<u64, Arc<Promise>>,
    /// The processes to start, by when they are due and then in the order in which they were set.
    pub timers: BTreeMap<(Instant, u64), Arc<Process>>,
    pub timers_set: u64,
    /// Whether the monitor must look again at which timer is the next.
    pub has_earlier_timer: bool,
}

impl Scheduler {
    pub fn new(pool: Arc<Pool>, output: Arc<Output>, collector: Arc<Collector>, work: Work) -> Arc<Self> {
        let cores = limits::cores();
        let extra_threads = (pool.budget.heap_limit() / 4 / THREAD_BYTES).min(MOST_THREADS.saturating_sub(cores));
        Arc::new(Self {
            cores,
            urgent_queue: Injector::new(),
            promised: AtomicUsize::new(0),
            awaiting: AtomicUsize::new(0),
            most_awaiting: (extra_threads - extra_threads / 8).max(1),
            shared_queue: Injector::new(),
            peers: RwLock::default(),
            running: AtomicUsize::new(0),
            is_over: AtomicBool::new(false),
            is_monitor_parked: AtomicBool::new(false),
            roster: Mutex::default(),
            work_arrived: Condvar::new(),
            monitor_needed: Condvar::new(),
            collector,
            work,
            pool,
            output,
        })
    }

    /// Starts the first worker, which has work of its own: it runs `main` before any process.
    pub fn start(
        self: &Arc<Self>,
        work: impl FnOnce(&Arc<Self>) -> Result<(), Stop> + Send + 'static,
    ) -> std::io::Result<()> {
        self.add_thread(&mut lock(&self.roster), 0, work)
    }

    /// Waits for every thread to end, once the program is over.
    pub fn join(&self) {
        let threads = std::mem::take(&mut lock(&self.roster).threads);
        threads.into_iter().for_each(|thread| _ = thread.join());
    }

    pub fn add_peer(&self, peer: Arc<Peer>) {
        self.peers.write().unwrap_or_else(PoisonError::into_inner).push(peer);
    }

    pub fn peers(&self) -> RwLockReadGuard<'_, Vec<Arc<Peer>>> {
        self.peers.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a thread, which refunds `charged` when it ends.
    fn add_thread(
        self: &Arc<Self>,
        roster: &mut Roster,
        charged: usize,
        work: impl FnOnce(&Arc<Self>) -> Result<(), Stop> + Send + 'static,
    ) -> std::io::Result<()> {
        let scheduler = self.clone();
        let work = move || {
            if let Err(stop) = work(&scheduler) {
                scheduler.end(&mut lock(&scheduler.roster), Err(stop));
            }
            scheduler.pool.budget.refund(charged);
        };
        roster.threads.push(std::thread::Builder::new().stack_size(stack::bytes_for_thread(64 << 20)).spawn(work)?);
        self.running.fetch_add(1, SeqCst);
        Ok(())
    }

    /// Adds a worker if that leaves the program memory to work with. If not, processes wait for the others.
    fn try_to_add_worker(self: &Arc<Self>, roster: &mut Roster) {
        let budget = &self.pool.budget;
        let extra_threads = roster.threads.len().saturating_sub(self.cores);
        let charge = if extra_threads > 0 { THREAD_BYTES } else { 0 };
        let is_affordable = roster.threads.len() < MOST_THREADS
            && extra_threads * THREAD_BYTES <= budget.heap_limit() / 4
            && (limits::mappings().is_none() || region::can_map(limits::share(256 << 20, 4)));
        if is_affordable
            && budget.charge(charge).is_ok()
            && self.add_thread(roster, charge, |scheduler| (scheduler.work)(scheduler)).is_err()
        {
            budget.refund(charge);
        }
    }

    #[inline]
    pub fn wake_if_core_is_free(self: &Arc<Self>) {
        if self.running.load(SeqCst) < self.cores {
            self.wake(&mut lock(&self.roster));
        }
    }

    /// Whether a process waits for a worker, and may be given one.
    pub fn has_work(&self) -> bool {
        !self.urgent_queue.is_empty() || !self.shared_queue.is_empty() && !self.is_full()
    }

    pub(super) fn wake_if_there_is_work(self: &Arc<Self>, roster: &mut Roster) {
        if self.has_work() && self.running.load(SeqCst) < self.cores {
            self.wake(roster);
        }
    }

    /// Decides what comes next, if every worker is idle or in `io.await`.
    pub(super) fn resolve_standstill(self: &Arc<Self>, roster: &mut Roster) {
        let is_still = |roster: &Roster| roster.idle + roster.promises.len() == roster.threads.len();
        if is_still(roster) && self.has_work() {
            self.wake(roster);
        }
        if !is_still(roster) || !roster.timers.is_empty() && !self.has_work() {
            return;
        }
        let is_starved = !(self.shared_queue.is_empty() && self.urgent_queue.is_empty());
        // The latest is the likeliest to be the cause. If its process is watched, the watcher may answer the others.
        match roster.promises.pop_last() {
            Some((_, promise)) => promise.resolve(Err(if is_starved { Stall::NoThread } else { Stall::NoWork })),
            None => self.end(roster, Ok(())),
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

    /// Waits for work. The last worker to fall idle with nothing queued and no timer set ends the program.
    pub fn idle(self: &Arc<Self>) {
        let mut roster = lock(&self.roster);
        self.running.fetch_sub(1, SeqCst);
        if self.has_work() {
            self.running.fetch_add(1, SeqCst);
            return;
        }
        roster.idle += 1;
        self.resolve_standstill(&mut roster);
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
                _ = self.output.close();
            }
            roster.outcome = Some(outcome);
            self.work_arrived.notify_all();
            std::mem::take(&mut roster.promises).values().for_each(|promise| promise.resolve(Err(Stall::Over)));
            self.monitor_needed.notify_one();
        }
    }

    /// Looks after the workers until the program is over, and says how it ended. While a timer is set, no code may be
    /// running that would notice an interruption, so the monitor asks for it.
    pub fn monitor(self: &Arc<Self>, interruption: impl Fn() -> Option<Stop>) -> Result<(), Stop> {
        let mut last_turns: Vec<usize> = Vec::new();
        let (mut stuck_ticks, mut tick) = (0, TICK);
        let mut roster = lock(&self.roster);
        loop {
            if let Some(outcome) = &roster.outcome {
                return outcome.clone();
            }
            roster = self.wait_for_tick(roster, tick);
            if !roster.timers.is_empty() {
                if let Some(stop) = interruption() {
                    self.end(&mut roster, Err(stop));
                }
                self.start_due_timers(&mut roster);
            }
            let has_moved = self.relieve_stuck_workers(&mut last_turns);
            let is_waiting = self.has_work();
            stuck_ticks = if is_waiting && !has_moved { stuck_ticks + 1 } else { 0 };
            tick = if is_waiting || has_moved { TICK } else { (tick * 2).min(SLOWEST_TICK) };
            if is_waiting && (self.running.load(SeqCst) < self.cores || stuck_ticks >= STUCK_TICKS) {
                self.wake(&mut roster);
            }
            if is_waiting {
                self.resolve_standstill(&mut roster);
            }
        }
    }

    /// While no worker runs none can be stuck, so the monitor waits until one does, or a timer is due.
    fn wait_for_tick<'a>(&self, mut roster: MutexGuard<'a, Roster>, mut tick: Duration) -> MutexGuard<'a, Roster> {
        self.is_monitor_parked.store(true, SeqCst);
        if self.running.load(SeqCst) > 0 {
            self.is_monitor_parked.store(false, SeqCst);
        }
        roster.has_earlier_timer = false;
        let is_on = |roster: &mut Roster| roster.outcome.is_none() && !roster.has_earlier_timer;
        if let Some(((due, _), _)) = roster.timers.first_key_value() {
            tick = tick.min(due.saturating_duration_since(Instant::now()));
        } else {
            let is_parked = |roster: &mut Roster| is_on(roster) && self.is_monitor_parked.load(SeqCst);
            roster = self.monitor_needed.wait_while(roster, is_parked).unwrap_or_else(PoisonError::into_inner);
        }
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
