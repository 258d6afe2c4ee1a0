//! Limits. Every loop that can run long charges its work to a [`Meter`], and ends when that returns a [`Stop`].

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Why a construction ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    #[error("interrupted")]
    Interrupted,
    #[error("an automaton has too many states or transitions")]
    TooLarge,
    #[error("an automaton has too many tracks: the digits of one letter must fit in 63 bits")]
    TooWide,
    #[error("the work on this command nests too deeply")]
    TooDeep,
    /// Only the loser of a [`race`](crate::race) sees this.
    #[error("another method finished first")]
    Outrun,
}

/// An error that may be a [`Stop`].
pub trait MayStop {
    fn stop(&self) -> Option<Stop>;
}

impl MayStop for Stop {
    fn stop(&self) -> Option<Stop> {
        Some(*self)
    }
}

/// A step that was running when a limit struck.
#[derive(Clone, Debug)]
pub struct Unfinished {
    pub what: String,
    /// As given to [`Budget::at`].
    pub place: Option<(usize, usize)>,
    /// The most that it had built, besides the steps within it.
    pub states: usize,
    pub start: Instant,
    pub time: Duration,
    pub stop: Stop,
}

/// Decides when work must end. Polled several thousand times a second, from any thread.
pub trait Monitor: Sync {
    /// `states` is the size of what is being built, or 0 where that has no meaning.
    fn poll(&self, states: usize) -> Result<(), Stop>;

    /// Asked before one large allocation.
    fn reserve(&self, _bytes: u64) -> Result<(), Stop> {
        Ok(())
    }

    /// Inner steps come before those that they are part of.
    fn unfinished(&self, _step: Unfinished) {}
}

/// What a unit of work takes, as the mean over the benchmarks.
pub(crate) const SECONDS_PER_UNIT: f64 = 4e-9;
/// What is done between two checks that count no work of their own.
const UNCOUNTED_WORK: usize = 1000;

/// What a contender tells its races at each check of its budget.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checkpoint<'a> {
    /// Since the last one.
    pub(crate) work: usize,
    pub(crate) states: usize,
    /// How many are [lending](crate::Underway) it their turns.
    pub(crate) lenders: Option<&'a AtomicUsize>,
}

/// Gives the others in a race their time, while a contender is ahead of its share.
pub(crate) trait Pacer: Sync {
    fn checkpoint(&self, point: Checkpoint) -> Result<(), Stop>;

    /// Ends a rival that has built more than this contender. False if there is none that can be ended from here.
    fn evict_larger(&self) -> bool {
        false
    }

    fn favour(&self, _share: f64) {}
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Threads {
    One,
    /// A thread for each contender, of which one runs at a time.
    Lanes,
    /// Also rayon's current pool, for large constructions.
    Pool,
}

/// A time that a [budget](Budget::now) tells. On one thread it is counted in work, so that every run goes the same way.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Moment {
    Real(Instant),
    Counted(Duration),
}

/// What a construction may use.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    monitor: Option<&'a dyn Monitor>,
    pub(crate) lane: Option<&'a dyn Pacer>,
    /// False within one of a contender's many steps, whose progress says nothing of the whole.
    may_favour: bool,
    pub(crate) threads: Threads,
    /// All the work so far, where that stands for the time.
    odometer: Option<&'a AtomicU64>,
    max_states: usize,
    deadline: Option<Moment>,
    place: Option<(usize, usize)>,
    /// The size of the innermost [attempt](Budget::attempt).
    peak: Option<&'a AtomicUsize>,
}

/// Leaves room for sentinels in a `u32`, and for a table twice as large.
pub(crate) const MAX_COUNT: usize = (1 << 31) - 2;

impl<'a> Budget<'a> {
    /// No limits, and one thread.
    pub const UNLIMITED: Budget<'static> = Budget {
        monitor: None,
        lane: None,
        may_favour: false,
        threads: Threads::One,
        odometer: None,
        max_states: MAX_COUNT,
        deadline: None,
        place: None,
        peak: None,
    };

    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self { monitor: Some(monitor), ..Budget::UNLIMITED }
    }

    /// Allows races to start threads, and large constructions to use rayon's current pool.
    pub fn with_threads(self, parallel: bool) -> Self {
        Self { threads: if parallel { Threads::Pool } else { Threads::One }, ..self }
    }

    /// On one thread, tells the time by the work that is added up here.
    pub fn counting(self, odometer: &'a AtomicU64) -> Self {
        Self { odometer: Some(odometer).filter(|_| self.threads == Threads::One), ..self }
    }

    pub(crate) fn in_lane(&self, lane: &'a dyn Pacer) -> Self {
        Self { lane: Some(lane), may_favour: true, ..*self }
    }

    pub(crate) fn for_one_step(&self) -> Self {
        Self { may_favour: false, ..*self }
    }

    pub fn now(&self) -> Moment {
        let counted = |work: &AtomicU64| Duration::from_secs_f64(work.load(Relaxed) as f64 * SECONDS_PER_UNIT);
        self.odometer.map_or_else(|| Moment::Real(Instant::now()), |work| Moment::Counted(counted(work)))
    }

    pub fn since(&self, start: Moment) -> Duration {
        match (start, self.now()) {
            (Moment::Counted(start), Moment::Counted(now)) => now - start,
            (Moment::Real(start), _) => start.elapsed(),
            _ => unreachable!("a budget has one way to tell the time"),
        }
    }

    /// Ends any one construction with [`Stop::TooLarge`] past this many states.
    pub fn with_max_states(self, states: usize) -> Self {
        Self { max_states: states.min(self.max_states), ..self }
    }

    /// Ends work with [`Stop::Time`] after this long, if nothing does sooner.
    pub fn for_at_most(self, time: Duration) -> Self {
        let deadline = match self.now() {
            Moment::Real(now) => Moment::Real(now + time),
            Moment::Counted(now) => Moment::Counted(now + time),
        };
        Self { deadline: self.deadline.filter(|own| *own < deadline).or(Some(deadline)), ..self }
    }

    /// For work on this range of the user's text.
    pub fn at(self, start: usize, end: usize) -> Self {
        Self { place: Some((start, end)), ..self }
    }

    /// Runs one step. If a limit ends it, the monitor is told `what` it was, and how large it had grown.
    pub fn attempt<T, E: MayStop>(
        &self,
        what: impl FnOnce() -> String,
        work: impl FnOnce(&Budget) -> Result<T, E>,
    ) -> Result<T, E> {
        let (start, peak) = (Instant::now(), AtomicUsize::new(0));
        work(&Budget { peak: Some(&peak), ..*self }).inspect_err(|error| {
            if let Some((monitor, stop)) = self.monitor.zip(error.stop().filter(|&stop| stop != Stop::Outrun)) {
                let (place, states, time) = (self.place, peak.load(Relaxed), start.elapsed());
                monitor.unfinished(Unfinished { what: what(), place, states, start, time, stop });
            }
        })
    }

    pub fn max_states(&self) -> usize {
        self.max_states
    }

    pub fn is_parallel(&self) -> bool {
        self.threads == Threads::Pool
    }

    /// The budget for a task on the pool, which must never wait for its turn in a race.
    pub fn for_worker(&self) -> Self {
        Self { lane: None, ..*self }
    }

    pub fn check(&self, states: usize) -> Result<(), Stop> {
        self.spend(UNCOUNTED_WORK, states)
    }

    /// As [`Budget::check`], after this much work.
    pub fn spend(&self, work: usize, states: usize) -> Result<(), Stop> {
        self.odometer.inspect(|odometer| _ = odometer.fetch_add(work as u64, Relaxed));
        if states > self.max_states {
            return Err(Stop::TooLarge);
        }
        self.peak.inspect(|peak| _ = peak.fetch_max(states, Relaxed));
        if self.deadline.is_some_and(|deadline| self.now() > deadline) {
            return Err(Stop::Time);
        }
        match self.monitor.map_or(Ok(()), |monitor| monitor.poll(states)) {
            Err(Stop::Memory) if self.lane.is_some_and(Pacer::evict_larger) => {}
            verdict => verdict?,
        }
        self.lane.map_or(Ok(()), |lane| lane.checkpoint(Checkpoint { work, states, lenders: None }))
    }

    /// As [`Budget::check`], for a function that calls itself. An overflow of the stack would end the whole process.
    pub fn descend(&self) -> Result<(), Stop> {
        /// Enough for what runs between two such calls.
        const SPARE_STACK: usize = 512 << 10;
        if stacker::remaining_stack().is_some_and(|bytes| bytes < SPARE_STACK) {
            return Err(Stop::TooDeep);
        }
        self.check(0)
    }

    /// Says that this contender's progress is worth at least this share of the time from now on. 0 takes that back.
    pub(crate) fn favour(&self, share: f64) {
        self.lane.filter(|_| self.may_favour).inspect(|lane| lane.favour(share));
    }

    /// Checks that `count` values of type `T` may be allocated at once.
    pub fn reserve<T>(&self, count: usize) -> Result<(), Stop> {
        let bytes = (count as u64).saturating_mul(size_of::<T>() as u64);
        if bytes > 1 << 44 {
            return Err(Stop::TooLarge);
        }
        self.monitor.filter(|_| bytes > 1 << 22).map_or(Ok(()), |monitor| monitor.reserve(bytes))
    }

    pub fn meter(&self) -> Meter<'a> {
        Meter { budget: *self, work: 0, states: 0 }
    }
}

/// Counts work, in units of a few nanoseconds, and consults the budget now and then.
pub struct Meter<'a> {
    budget: Budget<'a>,
    work: usize,
    /// The size to report.
    pub states: usize,
}

impl Meter<'_> {
    const STRIDE: usize = 1 << 13;

    #[inline]
    pub fn charge(&mut self, work: usize) -> Result<(), Stop> {
        self.work += work;
        if self.work < Self::STRIDE { Ok(()) } else { self.settle() }
    }

    #[cold]
    fn settle(&mut self) -> Result<(), Stop> {
        self.budget.spend(std::mem::take(&mut self.work), self.states)
    }
}
