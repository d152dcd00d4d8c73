//! Runs processes on a work-stealing pool, which grows a thread at a time as there is work for one.
//!
//! A worker keeps a lone successor for itself, so a message that is passed along stays on one core. The thread that
//! started the program watches over the workers: it hands on the queue of one that is stuck in a long handler, and
//! adds a worker when all are, so that no busy process starves the rest.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError, RwLock};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_deque::{Injector, Stealer};

use super::Process;
use super::cycles::Registry;
use crate::runtime::{Context, Crash, Stop, World, largest_mapping, lock};

const TICK: Duration = Duration::from_millis(1);
/// How many ticks all workers may be stuck, with others waiting, before one is added.
const PATIENCE: u32 = 10;
const MOST_THREADS: usize = 2048;

pub(super) struct Scheduler {
    world: Arc<World>,
    cores: usize,
    shared_queue: Injector<Arc<Process>>,
    peers: RwLock<Vec<Arc<Peer>>>,
    /// Workers that are neither asleep nor blocked.
    running: AtomicUsize,
    is_over: AtomicBool,
    roster: Mutex<Roster>,
    work_arrived: Condvar,
    ended: Condvar,
    pub(super) registry: Mutex<Registry>,
}

#[derive(Default)]
struct Roster {
    threads: Vec<JoinHandle<()>>,
    /// Sleepers that nobody has woken, and wakings that no sleeper has taken up.
    asleep: usize,
    wakings: usize,
    outcome: Option<Result<(), Stop>>,
}

/// What others see of a worker. The alignment keeps it off its neighbours' cache lines.
#[repr(align(128))]
struct Peer {
    queue: Stealer<Arc<Process>>,
    turns: AtomicUsize,
}

pub struct Worker {
    pub(super) scheduler: Arc<Scheduler>,
    pub(super) is_finishing: bool,
    queue: crossbeam_deque::Worker<Arc<Process>>,
    peer: Arc<Peer>,
    is_in_main: bool,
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
        roster: Mutex::default(),
        work_arrived: Condvar::new(),
        ended: Condvar::new(),
        registry: Mutex::default(),
    });
    let (sender, receiver) = std::sync::mpsc::channel();
    let task = move |context: &mut Context| main(context).map(|result| _ = sender.send(result));
    if !scheduler.add_thread(&mut lock(&scheduler.roster), task) {
        return Err(Stop::Crash(Crash::new("cannot start a thread")));
    }
    let outcome = scheduler.watch_over().inspect_err(|_| world.is_interrupted.store(true, Relaxed));
    // After a crash, other threads may be in the middle of anything. Only an embedder's code is sure to be metered,
    // and so to stop; and only an embedder goes on to use the heap.
    if outcome.is_ok() || world.embedder.get().is_some() {
        let threads = std::mem::take(&mut lock(&scheduler.roster).threads);
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
    outcome?;
    scheduler.new_context().free_unreachable_processes();
    Ok(receiver.recv().expect("the program ends well only after `main` has returned"))
}

impl Scheduler {
    fn new_context(self: &Arc<Self>) -> Box<Context> {
        let queue = crossbeam_deque::Worker::new_fifo();
        let peer = Arc::new(Peer { queue: queue.stealer(), turns: AtomicUsize::new(0) });
        self.peers.write().unwrap_or_else(PoisonError::into_inner).push(peer.clone());
        let mut context = Context::new(self.world.clone());
        context.worker = Some(Worker { scheduler: self.clone(), is_finishing: false, queue, peer, is_in_main: true });
        context
    }

    fn peers(&self) -> std::sync::RwLockReadGuard<'_, Vec<Arc<Peer>>> {
        self.peers.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a worker that does `first` before it looks for processes.
    fn add_thread(
        self: &Arc<Self>,
        roster: &mut Roster,
        first: impl FnOnce(&mut Context) -> Result<(), Stop> + Send + 'static,
    ) -> bool {
        let scheduler = self.clone();
        let work = move || {
            let mut context = scheduler.new_context();
            if let Err(stop) = first(&mut context).and_then(|()| context.work_until_over(&scheduler)) {
                scheduler.end(&mut lock(&scheduler.roster), Err(stop));
            }
        };
        let stack_bytes = (largest_mapping() / 16).clamp(4 << 20, 64 << 20);
        let Ok(thread) = std::thread::Builder::new().stack_size(stack_bytes).spawn(work) else { return false };
        self.running.fetch_add(1, SeqCst);
        roster.threads.push(thread);
        true
    }

    #[inline]
    fn wake_if_core_is_free(self: &Arc<Self>) {
        if self.running.load(SeqCst) < self.cores {
            self.wake(&mut lock(&self.roster));
        }
    }

    fn wake(self: &Arc<Self>, roster: &mut Roster) {
        if roster.asleep > 0 {
            (roster.asleep, roster.wakings) = (roster.asleep - 1, roster.wakings + 1);
            self.running.fetch_add(1, SeqCst);
            self.work_arrived.notify_one();
        } else if roster.threads.len() < MOST_THREADS && roster.outcome.is_none() {
            self.add_thread(roster, |_| Ok(()));
        }
    }

    /// The last worker to fall asleep with nothing queued ends the program.
    fn sleep(&self) {
        let mut roster = lock(&self.roster);
        self.running.fetch_sub(1, SeqCst);
        if !self.shared_queue.is_empty() {
            self.running.fetch_add(1, SeqCst);
            return;
        }
        roster.asleep += 1;
        if roster.asleep == roster.threads.len() {
            self.end(&mut roster, Ok(()));
        }
        let is_quiet = |roster: &mut Roster| roster.wakings == 0 && !self.is_over.load(SeqCst);
        let mut roster = self.work_arrived.wait_while(roster, is_quiet).unwrap_or_else(PoisonError::into_inner);
        roster.wakings = roster.wakings.saturating_sub(1);
    }

    fn end(&self, roster: &mut Roster, outcome: Result<(), Stop>) {
        if !self.is_over.swap(true, SeqCst) {
            if outcome.is_err() {
                _ = self.world.console.close();
            }
            roster.outcome = Some(outcome);
            self.work_arrived.notify_all();
            self.ended.notify_all();
        }
    }

    fn watch_over(self: &Arc<Self>) -> Result<(), Stop> {
        let mut last_turns: Vec<usize> = Vec::new();
        let mut stuck_ticks = 0;
        let mut roster = lock(&self.roster);
        loop {
            if let Some(outcome) = &roster.outcome {
                return outcome.clone();
            }
            roster = self.ended.wait_timeout(roster, TICK).unwrap_or_else(PoisonError::into_inner).0;
            let mut has_moved = false;
            last_turns.resize(self.peers().len(), usize::MAX);
            for (peer, last) in self.peers().iter().zip(&mut last_turns) {
                let turns = peer.turns.load(Relaxed);
                if std::mem::replace(last, turns) == turns {
                    std::iter::from_fn(|| peer.queue.steal().success())
                        .for_each(|process| self.shared_queue.push(process));
                } else {
                    has_moved = true;
                }
            }
            let is_waiting = !self.shared_queue.is_empty();
            stuck_ticks = if is_waiting && !has_moved { stuck_ticks + 1 } else { 0 };
            if is_waiting && (self.running.load(SeqCst) < self.cores || stuck_ticks >= PATIENCE) {
                self.wake(&mut roster);
            }
        }
    }
}

impl Worker {
    fn next_process(&self) -> Option<Arc<Process>> {
        const LOOKS: usize = 200;
        let turns = self.peer.turns.load(Relaxed) + 1;
        self.peer.turns.store(turns, Relaxed);
        // The shared queue gets a regular turn, or a worker that always has work of its own would starve it.
        let shared = turns.is_multiple_of(16).then(|| self.scheduler.shared_queue.steal().success()).flatten();
        shared.or_else(|| self.queue.pop()).or_else(|| (0..LOOKS).find_map(|_| self.steal()))
    }

    fn steal(&self) -> Option<Arc<Process>> {
        let stolen = self.scheduler.shared_queue.steal_batch_and_pop(&self.queue).success().or_else(|| {
            let peers = self.scheduler.peers();
            let crowded = peers.iter().take(4 * self.scheduler.cores).filter(|peer| peer.queue.len() > 1);
            crowded.filter_map(|peer| peer.queue.steal_batch_and_pop(&self.queue).success()).next()
        });
        if stolen.is_none() {
            (0..8).for_each(|_| std::hint::spin_loop());
        } else if !self.queue.is_empty() || !self.scheduler.shared_queue.is_empty() {
            self.scheduler.wake_if_core_is_free();
        }
        stolen
    }
}

impl Context {
    fn work_until_over(&mut self, scheduler: &Scheduler) -> Result<(), Stop> {
        self.worker.iter_mut().for_each(|worker| worker.is_in_main = false);
        while !scheduler.is_over.load(Relaxed) {
            match self.worker.as_ref().and_then(Worker::next_process) {
                Some(process) => self.activate(process)?,
                None => {
                    self.heap.flush();
                    self.heap.collect_returned();
                    scheduler.sleep();
                }
            }
        }
        Ok(())
    }

    pub(super) fn schedule(&self, process: Arc<Process>) {
        let Some(worker) = &self.worker else { return };
        if worker.is_in_main {
            worker.scheduler.shared_queue.push(process);
        } else {
            worker.queue.push(process);
        }
        if worker.is_in_main || worker.queue.len() > 1 {
            worker.scheduler.wake_if_core_is_free();
        }
    }

    /// Does something that waits on the outside, while another worker has this one's core and queue.
    pub(in crate::runtime) fn blocking<T>(&self, wait: impl FnOnce(&World) -> T) -> T {
        let Some(Worker { scheduler, queue, .. }) = &self.worker else { return wait(&self.world) };
        scheduler.running.fetch_sub(1, SeqCst);
        std::iter::from_fn(|| queue.pop()).for_each(|process| scheduler.shared_queue.push(process));
        if !scheduler.shared_queue.is_empty() {
            scheduler.wake_if_core_is_free();
        }
        let result = wait(&self.world);
        scheduler.running.fetch_add(1, SeqCst);
        result
    }
}
