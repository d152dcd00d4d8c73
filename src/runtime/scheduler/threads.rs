//! The pool of worker threads: starting, waking and ending them, and the monitor that looks after them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_deque::Injector;

use super::collector::Collector;
use super::peer::Peer;
use super::process::Process;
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

impl Scheduler {
    pub fn new(pool: Arc<Pool>, output: Arc<Output>, work: Work) -> Arc<Self> {
        Arc::new(Self {
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            shared_queue: Injector::new(),
            peers: RwLock::default(),
            running: AtomicUsize::new(0),
            is_over: AtomicBool::new(false),
            is_monitor_parked: AtomicBool::new(false),
            roster: Mutex::default(),
            work_arrived: Condvar::new(),
            monitor_needed: Condvar::new(),
            collector: Collector::new(&pool.budget),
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
                _ = self.output.close();
            }
            roster.outcome = Some(outcome);
            self.work_arrived.notify_all();
            self.monitor_needed.notify_one();
        }
    }

    /// Looks after the workers until the program is over, and says how it ended.
    pub fn monitor(self: &Arc<Self>) -> Result<(), Stop> {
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
