//! A portfolio: several exact methods share the clock, and the first to finish wins.
//!
//! The first contender starts on the caller's thread, and usually ends before any rival exists. Rivals are threads
//! used as coroutines: each waits at its budget checks while it is ahead of its share, so nothing is ever restarted.
//! A wrong favourite costs the sum of the shares over the winner's, and the winner's delay. All contenders must compute the same value.
//!
//! When memory runs out, the contender with the most states ends, and the others go on.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::budget::Pacer;
use crate::{Budget, Stop};

/// One way to compute a `T`.
pub struct Contender<'a, T> {
    /// Delays must not decrease along the list.
    pub pace: Pace,
    pub run: &'a (dyn Fn(&Budget) -> Result<T, Stop> + Sync),
}

/// How much of the time a contender gets.
#[derive(Clone, Copy)]
pub struct Pace {
    /// Its part of the time, relative to the first contender's.
    share: f64,
    /// The seconds that the first contender runs before this one starts.
    delay: f64,
    /// After this many seconds of its own work, its share is the later one.
    trial: f64,
    later_share: f64,
}

impl Pace {
    pub const FAVOURITE: Self = Self::new(1.0, 0.0);

    pub const fn new(share: f64, delay_in_milliseconds: f64) -> Self {
        Self { share, delay: delay_in_milliseconds / 1000.0, trial: f64::INFINITY, later_share: share }
    }

    /// For a contender whose chances change as the race goes on.
    pub const fn after(self, seconds: f64, share: f64) -> Self {
        Self { trial: seconds, later_share: share, ..self }
    }

    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// The first contender's time that is worth `used` seconds of this one's.
    fn reading(&self, used: f64) -> f64 {
        self.delay + used.min(self.trial) / self.share + (used - self.trial).max(0.0) / self.later_share
    }
}

/// How far a lane may get ahead, in seconds of the first contender.
const SLACK: f64 = 0.001;
/// In a long race it may get ahead by this part of the time so far. Longer turns keep its data in the processor's cache.
const RELATIVE_SLACK: f64 = 0.05;
/// A lane that waits looks at the clocks at least this often.
const MAX_PAUSE: f64 = 0.01;
/// The share of a contender that is near its end. If it is wrong about that, the favourite takes twice as long.
const FAVOURED: f64 = 2.0;
/// Contenders may recurse over a deeply nested formula.
const STACK_BYTES: usize = 16 << 20;

struct Clock {
    pace: Pace,
    used: f64,
    reading: f64,
    since: Instant,
    running: bool,
    /// The most states that it has reported.
    peak: usize,
    /// It must end, to leave its memory to the others.
    evicted: bool,
}

struct Board {
    clocks: Vec<Clock>,
    /// Without threads, the one lane that may run.
    turn: usize,
    decided: bool,
}

impl Board {
    fn last(&self) -> Option<usize> {
        let running = (0..self.clocks.len()).filter(|&lane| self.clocks[lane].running);
        running.min_by(|&a, &b| self.clocks[a].reading.total_cmp(&self.clocks[b].reading))
    }
}

struct Referee {
    board: Mutex<Board>,
    changed: Condvar,
    parallel: bool,
}

impl Referee {
    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn retire(&self, lane: usize, decided: bool) {
        let mut board = self.board();
        board.clocks[lane].running = false;
        board.decided |= decided;
        self.changed.notify_all();
    }
}

/// A contender's place in a race.
struct Lane<'a> {
    referee: &'a Referee,
    index: usize,
    outer: Option<&'a dyn Pacer>,
    /// Starts the rivals that are due at the given reading.
    start_rivals: Option<&'a (dyn Fn(f64) + Sync)>,
}

impl Pacer for Lane<'_> {
    /// Charges the time since the last call, and waits while this lane is ahead.
    fn checkpoint(&self, states: usize) -> Result<(), Stop> {
        let reading = {
            let mut board = self.referee.board();
            let clock = &mut board.clocks[self.index];
            clock.used += clock.since.elapsed().as_secs_f64();
            clock.reading = clock.pace.reading(clock.used);
            clock.peak = clock.peak.max(states);
            clock.since = Instant::now();
            clock.reading
        };
        if let Some(start) = self.start_rivals {
            start(reading);
        }
        self.outer.map_or(Ok(()), |outer| outer.checkpoint(states))?;
        let (mut board, mut has_waited) = (self.referee.board(), false);
        loop {
            board.clocks[self.index].since = Instant::now();
            if board.decided {
                return Err(Stop::Outrun);
            }
            if board.clocks[self.index].evicted {
                return Err(Stop::Memory);
            }
            let last = board.last().unwrap_or(self.index);
            let slack = SLACK.max(board.clocks[last].reading * RELATIVE_SLACK);
            let ahead = board.clocks[self.index].reading
                > board.clocks[last].reading + if has_waited { slack / 8.0 } else { slack };
            if !board.clocks[board.turn].running {
                board.turn = last;
            }
            let has_turn = board.turn == self.index;
            if !ahead && (has_turn || self.referee.parallel) {
                return Ok(());
            }
            if has_turn {
                board.turn = last;
                self.referee.changed.notify_all();
            }
            has_waited = true;
            let pause = Duration::from_secs_f64(SLACK.max(slack / 8.0).min(MAX_PAUSE));
            board = self.referee.changed.wait_timeout(board, pause).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn favour(&self) {
        let clock = &mut self.referee.board().clocks[self.index];
        if clock.pace.later_share < FAVOURED {
            // Its reading stays as it is, and slows down from here on.
            let delay = clock.reading - clock.used / FAVOURED;
            clock.pace = Pace { delay, ..Pace::new(FAVOURED, 0.0) };
        }
    }

    fn evict_larger(&self) -> bool {
        let mut board = self.referee.board();
        let own = board.clocks[self.index].peak;
        let larger = board.clocks.iter_mut().filter(|clock| clock.running && clock.peak > own);
        if let Some(largest) = larger.max_by_key(|clock| clock.peak) {
            largest.evicted = true;
            self.referee.changed.notify_all();
            return true;
        }
        drop(board);
        self.outer.is_some_and(Pacer::evict_larger)
    }
}

/// Ends the race if its lane unwinds, so that no rival waits for ever.
struct Retire<'a>(&'a Referee, usize, bool);

impl Drop for Retire<'_> {
    fn drop(&mut self) {
        self.0.retire(self.1, self.2);
    }
}

/// Where no contender wins, the weightiest reason is given.
fn weight(stop: Stop) -> u8 {
    match stop {
        Stop::Outrun => 0,
        Stop::TooLarge => 1,
        Stop::TooWide | Stop::TooDeep => 2,
        Stop::Memory => 3,
        Stop::Time | Stop::Interrupted => 4,
    }
}

/// Returns the winner's index and its result.
pub fn race<T: Send>(budget: &Budget, contenders: &[Contender<T>]) -> Result<(usize, T), Stop> {
    let now = Instant::now();
    let clocks = contenders.iter().enumerate().map(|(index, contender)| Clock {
        pace: contender.pace,
        used: 0.0,
        reading: contender.pace.delay,
        peak: 0,
        evicted: false,
        since: now,
        running: index == 0,
    });
    let board = Mutex::new(Board { clocks: clocks.collect(), turn: 0, decided: false });
    let referee = Referee { board, changed: Condvar::new(), parallel: budget.is_parallel() };
    let outcome: Mutex<Result<(usize, T), Stop>> = Mutex::new(Err(Stop::Outrun));
    // Returns whether the race is over: a contender that outgrows its tables or the memory leaves the others to go on.
    let compete = |index: usize, start_rivals: Option<&(dyn Fn(f64) + Sync)>| {
        let mut retire = Retire(&referee, index, true);
        let lane = Lane { referee: &referee, index, outer: budget.lane, start_rivals };
        // A contender with a small share gets that share of one core, whatever races it holds within.
        let mut budget = budget.with_threads(budget.is_parallel() && contenders[index].pace.share >= 1.0);
        budget.lane = Some(&lane);
        let turn = if index == 0 { Ok(()) } else { lane.checkpoint(0) };
        let result = turn.and_then(|()| (contenders[index].run)(&budget));
        retire.2 = !matches!(result, Err(Stop::TooLarge | Stop::TooWide | Stop::TooDeep | Stop::Memory));
        let mut outcome = outcome.lock().unwrap_or_else(PoisonError::into_inner);
        let replaces = match (&*outcome, &result) {
            (Ok(_), _) => false,
            (Err(_), Ok(_)) => true,
            (Err(known), Err(new)) => weight(*new) > weight(*known),
        };
        if replaces {
            *outcome = result.map(|value| (index, value));
        }
        retire.2
    };
    let started = AtomicUsize::new(1);
    std::thread::scope(|scope| {
        let start_rivals = |reading: f64| {
            loop {
                let index = started.load(Ordering::Relaxed);
                if contenders.get(index).is_none_or(|rival| rival.pace.delay > reading) {
                    return;
                }
                if started.compare_exchange(index, index + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok() {
                    let mut board = referee.board();
                    board.clocks[index].running = true;
                    board.clocks[index].since = Instant::now();
                    drop(board);
                    let (compete, thread) = (&compete, std::thread::Builder::new().stack_size(STACK_BYTES));
                    if thread.spawn_scoped(scope, move || compete(index, None)).is_err() {
                        referee.retire(index, false);
                    }
                }
            }
        };
        if !compete(0, Some(&start_rivals)) {
            start_rivals(f64::INFINITY);
        }
    });
    outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
}
