//! Shares out pure work among the cores, for `Array.parallelInit` and `List.parallelMap`.
//!
//! The positions are cut into chunks, which helper threads take in order. Each calls one closure, which makes the array
//! for a chunk. What that closure holds is `frozen` meanwhile, so the helpers share it.
//!
//! The outcome must be that of doing the chunks one by one. So a crash is reported once all earlier chunks have ended
//! well, and later ones do not matter, even if they never end. That is why the caller takes no chunk itself. Metered
//! code on a later chunk is stopped. Other code is left running, since the crash then ends the program.
//!
//! Only one such job runs at a time, since it has every core. Any other, a nested one too, is left to its caller.

mod frozen;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::context::{Assignment, Idle};
use super::units::EMPLOYER;
use super::{Array, Code, Context, Crash, Object, Stop, Stopped, lock};
use crate::system::{limits, region, stack};
use frozen::Frozen;

/// More chunks even out items that differ in cost.
const CHUNKS_PER_THREAD: usize = 128;
/// A helper has pages of its own, so a small heap has room for few.
const HEAP_BYTES_PER_THREAD: usize = 1 << 20;
const THREAD_STACK_BYTES: usize = 16 << 20;

struct Job {
    /// `(from, to) => Array`
    closure: u64,
    count: usize,
    chunk_size: usize,
    next_chunk: AtomicUsize,
    first_crash: Arc<AtomicUsize>,
    progress: Mutex<Progress>,
    helper_done: Condvar,
}

struct Progress {
    outcomes: Vec<Option<Result<u64, Stop>>>,
    finished: Vec<Idle>,
}

impl Job {
    fn work(&self, mut helper: Idle, parent: usize) {
        let context = &mut *helper.0;
        EMPLOYER.set(Arc::as_ptr(&context.world) as usize);
        let is_wanted = |&chunk: &usize| chunk * self.chunk_size < self.count && chunk < self.first_crash.load(Relaxed);
        while let Some(chunk) = Some(self.next_chunk.fetch_add(1, Relaxed)).filter(is_wanted) {
            context.assignment = Some(Assignment { parent, chunk, first_crash: self.first_crash.clone() });
            let outcome = catch_unwind(AssertUnwindSafe(|| self.run_chunk(context, chunk))).unwrap_or_else(|_| {
                let stop = Stop::Crash(Crash::new("a helper thread has panicked, which is a fault in langc"));
                context.abandon_globals(&stop);
                Err(stop)
            });
            if outcome.is_err() {
                self.first_crash.fetch_min(chunk, Relaxed);
            }
            lock(&self.progress).outcomes[chunk] = Some(outcome);
        }
        context.assignment = None;
        context.pay_for_fuel();
        context.shrink_stacks();
        lock(&self.progress).finished.push(helper);
        self.helper_done.notify_one();
    }

    fn run_chunk(&self, context: &mut Context, chunk: usize) -> Result<u64, Stop> {
        let (from, executor) = (chunk * self.chunk_size, context.world.executor.clone());
        let args = [self.closure, from as u64, self.count.min(from + self.chunk_size) as u64];
        // SAFETY: a closure's first slot is its code. This one takes two `Int`s, and needs no count as it is frozen.
        let made = unsafe { executor.call(context, &*(*Object::from_bits(args[0]).slot(0) as *const Code), &args) };
        made.map_err(|mut stopped| {
            // A global that it was filling must not be remembered as having crashed.
            if context.assignment.as_ref().is_some_and(Assignment::is_cancelled) {
                stopped = context.stop(Stop::OutputClosed);
            }
            context.take_stop(stopped)
        })
    }

    /// Waits for the helpers. If they cannot be stopped, it waits only until the first crash is known.
    fn wait(&self, helpers: usize, can_stop_them: bool) -> (Vec<Option<Result<u64, Stop>>>, Vec<Idle>) {
        let is_open = |progress: &mut Progress| {
            let first_unusual = progress.outcomes.iter().find(|outcome| !matches!(outcome, Some(Ok(_))));
            progress.finished.len() < helpers && (can_stop_them || !matches!(first_unusual, Some(Some(Err(_)))))
        };
        let waited = self.helper_done.wait_while(lock(&self.progress), is_open);
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner);
        (progress.outcomes.clone(), std::mem::take(&mut progress.finished))
    }
}

impl Context {
    /// The items for all positions below `count`. None if the caller had better make them itself.
    ///
    /// # Safety
    /// `closure` must be a pure function from two positions to the array of the items between them.
    pub(super) unsafe fn parallel_init(&mut self, count: usize, closure: Object) -> Result<Option<Array>, Stopped> {
        let threads = limits::cores().min(count).min(self.heap.pool.budget.heap_limit() / HEAP_BYTES_PER_THREAD);
        let has_room = || limits::mappings().is_none() || region::can_map(threads * limits::share(256 << 20, 4));
        let is_denied = self.world.grants.effects && !self.world.grants.processes;
        if threads < 2 || is_denied || !has_room() || self.world.has_busy_helpers.swap(true, SeqCst) {
            return Ok(None);
        }
        let chunk_size = count.div_ceil(threads * CHUNKS_PER_THREAD);
        let job = Arc::new(Job {
            closure: closure.bits(),
            count,
            chunk_size,
            next_chunk: AtomicUsize::new(0),
            first_crash: Arc::new(AtomicUsize::new(usize::MAX)),
            progress: Mutex::new(Progress { outcomes: vec![None; count.div_ceil(chunk_size)], finished: Vec::new() }),
            helper_done: Condvar::new(),
        });
        let frozen = Frozen::new(closure);
        // Starting a thread takes about as long as going through this many bytes.
        self.owe(frozen.len() * size_of::<[u64; 4]>() + threads * (32 << 10));
        self.reclaim_from_helpers();
        let started = (0..threads).take_while(|_| self.start_helper(&job)).count();
        let (outcomes, finished) = self.blocking(|world| job.wait(started, world.image.module.is_metered));

        let stop = outcomes.iter().flatten().find_map(|outcome| outcome.clone().err());
        // SAFETY: the closure gives an array.
        let chunks = outcomes.into_iter().flatten().flatten().map(|chunk| unsafe { Object::from_bits(chunk) });
        let chunks: Vec<Object> = chunks.collect();
        if finished.len() < started {
            return Err(self.stop(stop.expect("only a crash ends the wait early")));
        }
        self.helpers.extend(finished.into_iter().map(|helper| helper.0));
        self.world.has_busy_helpers.store(false, SeqCst);
        frozen.thaw(&chunks);
        if let Some(stop) = stop {
            chunks.into_iter().for_each(|chunk| self.drop(chunk));
            return Err(self.stop(stop));
        }
        self.concatenate(&chunks, count)
    }

    /// False if the system has no thread to give.
    fn start_helper(&mut self, job: &Arc<Job>) -> bool {
        let (job, parent) = (job.clone(), std::ptr::from_ref(self) as usize);
        // The context is handed over only once there is a thread, since it must outlive what lies in its heap.
        let (sender, receiver) = std::sync::mpsc::sync_channel(1);
        let work = move || receiver.recv().into_iter().for_each(|helper| job.work(helper, parent));
        let builder = std::thread::Builder::new().stack_size(stack::bytes_for_thread(THREAD_STACK_BYTES));
        builder.spawn(work).is_ok()
            && sender.send(Idle(self.helpers.pop().unwrap_or_else(|| Context::new(self.world.clone())))).is_ok()
    }

    /// Takes over the counts on the chunks, which are arrays. None if there are none.
    fn concatenate(&mut self, chunks: &[Object], count: usize) -> Result<Option<Array>, Stopped> {
        // SAFETY: each is an array.
        let chunks: Vec<Array> = chunks.iter().map(|chunk| unsafe { Array::from_bits(chunk.bits()) }).collect();
        let Some(first) = chunks.first() else { return Ok(None) };
        let mut whole = self.empty_array(first.kind(), count)?;
        for chunk in chunks {
            whole = self.append_array(whole, chunk)?;
            self.drop(chunk.object());
        }
        Ok(Some(whole))
    }

    /// Frees for good the cells of the helpers' heaps that this context has dropped.
    pub(super) fn reclaim_from_helpers(&mut self) {
        if !self.helpers.is_empty() {
            self.heap.flush();
            self.helpers.iter_mut().for_each(|helper| helper.heap.flush());
            self.helpers.iter_mut().for_each(|helper| helper.heap.collect_returned());
        }
    }
}
