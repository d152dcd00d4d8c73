//! Parallel reduction: helpers work ahead on the slices of a program, and the run takes over what they have done.
//!
//! The main thread reads the slices in its method's order, as it would alone. A helper reduces a later slice with the
//! same method, without seeing its neighbours. Since no redex destroys another, those are steps that the run would
//! take too, and in the same order. When the run gets to that slice, it stops the helper, and goes on from the state
//! that the helper has reached, while the helper turns to another slice. So no thread waits for work to end.
//!
//! A state is handed over as terms. Among them are the counts of the steps before each value, so steps count only when
//! the run gets there, and what it never reaches costs it nothing:
//!
//! ```text
//! slice:        + 1 2 * 3 * 4 5 copy
//! handed over:  <1 step> 3 <2 steps> 60 copy
//! ```
//!
//! A helper that has a use for the next slice takes that over in the same way. Thus values pass over the cuts.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::agenda::{End, Entry};
use super::dictionary::{Definition, Dictionary};
use super::parcel::Parcel;
use super::run::{Reducer, Run, Sink, Stop};
use super::term::{Abstraction, Term, Value};
use crate::guests::Meter;
use crate::runtime::Limits;
use crate::system::limits;

/// More slices would balance the work better, but each costs a handover.
const SLICES_PER_THREAD: usize = 64;
/// A helper stops when it holds so many values and counts for the run.
const MOST_HELD: usize = 1 << 20;

enum Slice {
    /// A helper has it, or a slice before it, and stops when this flag is set.
    Busy(Arc<AtomicBool>),
    /// Its state, and the first slice that this does not include. It is fresh if no thread has worked on it.
    Ready {
        parcel: Parcel,
        next: usize,
        is_fresh: bool,
    },
    Taken,
}

struct Board {
    /// In the order of reading. There are none once the run is over.
    slices: Mutex<Vec<Slice>>,
    handed_over: Condvar,
    count: usize,
    definitions: Parcel,
    limits: Limits,
}

/// A program may be cut anywhere. It is most likely to fall into independent parts where an operator follows a value.
fn cut(terms: &[Term], start: usize, most: usize) -> Vec<Range<usize>> {
    let is_promising =
        |&at: &usize| matches!(terms[at - 1], Term::Value(_) | Term::Name(_)) && !matches!(terms[at], Term::Value(_));
    let cuts: Vec<usize> = (start + 1..terms.len()).filter(is_promising).collect();
    let chosen = cuts.iter().copied().step_by(cuts.len().div_ceil(most).max(1));
    let bounds: Vec<usize> = [start].into_iter().chain(chosen).chain([terms.len()]).collect();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Runs the terms of `program` from `start` on, of which there must be one. The method reads from the end `first`.
pub fn reduce<R: Reducer>(
    program: &Abstraction,
    start: usize,
    first: End,
    threads: usize,
    run: &mut Run,
) -> Result<(), Stop> {
    let entry = |range: &Range<usize>| Entry::Cursor(program.clone(), range.start as u32..range.end as u32);
    // Memory is measured for the whole process, so under a limit a helper could use up what the run needs.
    let is_alone = threads == 1 || run.meter.limits.heap.is_some() || limits::mappings().is_some();
    let mut reducer = R::default();
    if is_alone {
        reducer.load(vec![entry(&(start..program.terms().len()))]);
        return match reducer.advance(true, run) {
            Ok(()) | Err(Stop::Blocked) => reducer.finish(&[], run),
            stopped => stopped,
        };
    }
    let mut ranges = cut(program.terms(), start, threads * SLICES_PER_THREAD);
    if first == End::Right {
        ranges.reverse();
    }
    let board = Board::new(ranges.iter().map(|range| &program.terms()[range.clone()]), run);
    let mut next = 0;
    let outcome = std::thread::scope(|scope| {
        let mut taken = board.take(0);
        for _ in 1..threads.min(board.count) {
            // The run needs no helper, so it goes on if the system refuses one.
            _ = std::thread::Builder::new().spawn_scoped(scope, || board.help::<R>());
        }
        let outcome = loop {
            let Some((entries, after)) = taken else { break Ok(()) };
            reducer.load(entries);
            next = after;
            if let stopped @ Err(_) = reducer.advance(next == board.count, run) {
                break stopped;
            }
            taken = board.take(next);
        };
        board.close();
        outcome
    });
    match outcome {
        Ok(()) | Err(Stop::Blocked) => {
            reducer.finish(ranges.get(next).map_or(&[], |range| &program.terms()[start..range.end]), run)
        }
        stopped => stopped,
    }
}

impl Board {
    fn new<'t>(slices: impl Iterator<Item = &'t [Term]>, run: &Run) -> Self {
        let fresh = |(index, terms): (usize, &[Term])| {
            let whole = Entry::Cursor(Abstraction::new(terms.into()), 0..terms.len() as u32);
            Slice::Ready { parcel: Parcel::pack(&[whole]), next: index + 1, is_fresh: true }
        };
        let slices: Vec<Slice> = slices.enumerate().map(fresh).collect();
        let bodies = run.dictionary.definitions.iter().map(|each| Entry::Term(Term::Splice(each.body.clone())));
        let definitions = Parcel::pack(&bodies.collect::<Vec<_>>());
        // A helper stops well within the budgets, and leaves it to the run to exceed them.
        let (own, share) = (run.meter.limits, limits::memory().bytes / 16);
        let limits = Limits { stack: (own.stack / 2).min(share), heap: Some(share), fuel: own.fuel };
        Self { count: slices.len(), slices: Mutex::new(slices), handed_over: Condvar::new(), definitions, limits }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Slice>> {
        self.slices.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the state of a slice, and the first slice that it does not include.
    fn take(&self, index: usize) -> Option<(Vec<Entry>, usize)> {
        let mut slices = self.lock();
        while let Slice::Busy(stop) = slices.get(index)? {
            stop.store(true, Relaxed);
            slices = self.handed_over.wait(slices).unwrap_or_else(PoisonError::into_inner);
        }
        let Slice::Ready { parcel, next, .. } = std::mem::replace(&mut slices[index], Slice::Taken) else {
            return None;
        };
        drop(slices);
        Some((parcel.unpack(), next))
    }

    /// Gives a helper the first fresh slice.
    fn claim(&self, stop: &Arc<AtomicBool>) -> Option<(usize, Parcel)> {
        let mut slices = self.lock();
        let index = slices.iter().position(|slice| matches!(slice, Slice::Ready { is_fresh: true, .. }))?;
        stop.store(false, Relaxed);
        match std::mem::replace(&mut slices[index], Slice::Busy(stop.clone())) {
            Slice::Ready { parcel, .. } => Some((index, parcel)),
            _ => None,
        }
    }

    fn close(&self) {
        for slice in self.lock().drain(..) {
            if let Slice::Busy(stop) = slice {
                stop.store(true, Relaxed);
            }
        }
        self.handed_over.notify_all();
    }

    fn help<R: Reducer>(&self) {
        let mut dictionary = Dictionary::default();
        for entry in self.definitions.unpack() {
            if let Entry::Term(Term::Splice(body)) = entry {
                dictionary.definitions.push(Definition { name: String::new(), body });
            }
        }
        let stop = Arc::new(AtomicBool::new(false));
        let mut meter = Meter::new(self.limits, stop.clone());
        while let Some((index, parcel)) = self.claim(&stop) {
            meter.refuel();
            let (mut reducer, mut held, mut next) = (R::default(), Held::default(), index + 1);
            let mut run = Run::new(&mut held, &mut meter, &dictionary, true);
            reducer.load(parcel.unpack());
            while reducer.advance(next == self.count, &mut run).is_ok()
                && reducer.wants_more()
                && !stop.load(Relaxed)
                && let Some((entries, after)) = self.take(next)
            {
                reducer.load(entries);
                next = after;
            }
            if self.lock().is_empty() {
                return;
            }
            held.count_steps(meter.steps());
            let mut entries = reducer.dismantle();
            entries.extend(held.terms.into_iter().rev().map(Entry::Term));
            let parcel = Parcel::pack(&entries);
            if let Some(slice) = self.lock().get_mut(index) {
                *slice = Slice::Ready { parcel, next, is_fresh: false };
            }
            self.handed_over.notify_all();
        }
    }
}

/// The values that leave a helper's slice, each after the steps that led to it.
#[derive(Default)]
struct Held {
    terms: Vec<Term>,
    counted: u64,
}

impl Held {
    fn count_steps(&mut self, steps: u64) {
        if steps > self.counted {
            self.terms.push(Term::Steps(steps - self.counted));
            self.counted = steps;
        }
    }
}

impl Sink for Held {
    fn emit(&mut self, value: Value, steps: u64) -> Result<(), Stop> {
        self.count_steps(steps);
        self.leave(&Term::Value(value))
    }

    fn leave(&mut self, term: &Term) -> Result<(), Stop> {
        self.terms.push(term.clone());
        if self.terms.len() < MOST_HELD { Ok(()) } else { Err(Stop::Blocked) }
    }

    fn flush(&mut self) -> Result<(), Stop> {
        Ok(())
    }
}
