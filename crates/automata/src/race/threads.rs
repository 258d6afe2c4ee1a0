//! A race on threads. The first contender stays on the caller's. Each rival gets a thread once its delay has passed, and waits at its
//! budget checks while it is ahead of its share, so nothing is ever restarted.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::pace::{Clock, Contender, is_withdrawal, weightier};
use crate::budget::{Checkpoint, Pacer, Threads};
use crate::{Budget, Stop};

/// How far a lane may get ahead, in seconds of the first contender.
const SLACK: f64 = 0.001;
/// In a long race it may get ahead by this part of the time so far. Longer turns keep its data in the processor's cache.
const RELATIVE_SLACK: f64 = 0.05;
/// A lane that waits looks at the clocks at least this often.
const MAX_PAUSE: f64 = 0.01;
/// Contenders may recurse over a deeply nested formula.
const STACK_BYTES: usize = 16 << 20;

struct Runner {
    clock: Clock,
    since: Instant,
    running: bool,
    /// It must end, to leave its memory to the others.
    evicted: bool,
}

struct Board {
    runners: Vec<Runner>,
    /// Without threads, the one lane that may run.
    turn: usize,
    decided: bool,
}

impl Board {
    fn last(&self) -> Option<usize> {
        let running = (0..self.runners.len()).filter(|&lane| self.runners[lane].running);
        running.min_by(|&a, &b| self.runners[a].clock.reading.total_cmp(&self.runners[b].clock.reading))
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
        board.runners[lane].running = false;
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
    fn checkpoint(&self, point: Checkpoint) -> Result<(), Stop> {
        let reading = {
            let runner = &mut self.referee.board().runners[self.index];
            let since = std::mem::replace(&mut runner.since, Instant::now());
            runner.clock = runner.clock.after((runner.since - since).as_secs_f64(), point.states);
            runner.clock.reading
        };
        if let Some(start) = self.start_rivals {
            start(reading);
        }
        self.outer.map_or(Ok(()), |outer| outer.checkpoint(point))?;
        let (mut board, mut has_waited) = (self.referee.board(), false);
        loop {
            board.runners[self.index].since = Instant::now();
            if board.decided {
                return Err(Stop::Outrun);
            }
            if board.runners[self.index].evicted {
                return Err(Stop::Memory);
            }
            let last = board.last().unwrap_or(self.index);
            let slack = SLACK.max(board.runners[last].clock.reading * RELATIVE_SLACK);
            let ahead = board.runners[self.index].clock.reading
                > board.runners[last].clock.reading + if has_waited { slack / 8.0 } else { slack };
            if !board.runners[board.turn].running {
                board.turn = last;
            }
            let has_turn = board.turn == self.index;
            let has_loan = point.lenders.is_some_and(|lenders| lenders.load(Ordering::Relaxed) > 0);
            if has_loan || (!ahead && (has_turn || self.referee.parallel)) {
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

    fn favour(&self, share: f64) {
        self.referee.board().runners[self.index].clock.earned = share;
    }

    fn evict_larger(&self) -> bool {
        let mut board = self.referee.board();
        let own = board.runners[self.index].clock.peak;
        let larger = board.runners.iter_mut().filter(|runner| runner.running && runner.clock.peak > own);
        if let Some(largest) = larger.max_by_key(|runner| runner.clock.peak) {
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

pub(super) fn race<T: Send>(budget: &Budget, contenders: &[Contender<T>]) -> Result<(usize, T), Stop> {
    let now = Instant::now();
    let runners = contenders.iter().enumerate().map(|(index, contender)| Runner {
        clock: Clock::new(contender.pace),
        evicted: false,
        since: now,
        running: index == 0,
    });
    let board = Mutex::new(Board { runners: runners.collect(), turn: 0, decided: false });
    let referee = Referee { board, changed: Condvar::new(), parallel: budget.is_parallel() };
    let outcome: Mutex<Result<(usize, T), Stop>> = Mutex::new(Err(Stop::Outrun));
    // Returns whether the race is over: a contender that outgrows its tables or the memory leaves the others to go on.
    let compete = |index: usize, start_rivals: Option<&(dyn Fn(f64) + Sync)>| {
        let mut retire = Retire(&referee, index, true);
        let lane = Lane { referee: &referee, index, outer: budget.lane, start_rivals };
        // A contender with a small share gets that share of one core, whatever races it holds within.
        let mut budget = budget.in_lane(&lane);
        budget.threads = if contenders[index].pace.share < 1.0 { Threads::Lanes } else { budget.threads };
        let turn = if index == 0 { Ok(()) } else { lane.checkpoint(Checkpoint::default()) };
        let result = turn.and_then(|()| (contenders[index].run)(&budget));
        retire.2 = !matches!(result, Err(stop) if is_withdrawal(stop));
        let mut outcome = outcome.lock().unwrap_or_else(PoisonError::into_inner);
        if let Err(known) = *outcome {
            *outcome = result.map(|value| (index, value)).map_err(|new| weightier(known, new));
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
                    board.runners[index].running = true;
                    board.runners[index].since = Instant::now();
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
