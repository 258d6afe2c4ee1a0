//! A race on one thread. Time is counted in units of work, so every run goes the same way.
//!
//! One contender is the *host*, and runs from its start to its end. The others are its *guests*. When one is owed time, the host's
//! next check of its budget runs that guest, for a limited while. A guest that does not end in it starts again later, with twice
//! as long. So a guest with the share 1/4 gets 1 ms when the host has had 2, then 2 ms at 8, 4 ms at 20, and so on.
//!
//! The host loses only the guests' shares. A guest that wins has taken up to three times what it needed, less what it or the caches kept.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::pace::{Clock, Contender, is_withdrawal, weightier};
use crate::budget::{Checkpoint, Pacer, SECONDS_PER_UNIT};
use crate::{Budget, Stop};

/// In seconds.
const FIRST_TURN: f64 = 0.0005;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
struct Seat {
    index: usize,
    clock: Clock,
    /// The length of its next turn as a guest.
    turn: f64,
    /// It has run out of memory beside the host, and waits for that to end.
    is_waiting: bool,
}

impl Seat {
    /// Half of a turn is given in advance.
    fn due(&self) -> f64 {
        self.clock.after(self.turn / 2.0, 0).reading
    }
}

struct Table<T> {
    host: Clock,
    guests: Vec<Seat>,
    /// The winner, or why contenders have ended so far.
    outcome: Result<(usize, T), Stop>,
}

struct Host<'a, T> {
    budget: &'a Budget<'a>,
    contenders: &'a [Contender<'a, T>],
    table: Mutex<Table<T>>,
}

struct Guest<'a> {
    outer: Option<&'a dyn Pacer>,
    clock: Mutex<Clock>,
    /// The time that it has used when this turn ends, and that by which progress may prolong it.
    ends: [f64; 2],
}

impl Pacer for Guest<'_> {
    fn checkpoint(&self, point: Checkpoint) -> Result<(), Stop> {
        self.outer.map_or(Ok(()), |outer| outer.checkpoint(point))?;
        let mut clock = lock(&self.clock);
        *clock = clock.after(point.work as f64 * SECONDS_PER_UNIT, point.states);
        if clock.used > self.ends[usize::from(clock.earned > 0.0)] { Err(Stop::Outrun) } else { Ok(()) }
    }

    fn favour(&self, share: f64) {
        lock(&self.clock).earned = share;
    }
}

impl<T: Send> Host<'_, T> {
    /// Gives one turn to the guest at this place. An error ends the host's run.
    fn serve(&self, place: usize) -> Result<(), Stop> {
        let Seat { index, clock, turn, .. } = lock(&self.table).guests[place];
        let guest =
            Guest { outer: self.budget.lane, clock: clock.into(), ends: [1.0, 4.0].map(|own| clock.used + own * turn) };
        let result = (self.contenders[index].run)(&self.budget.in_lane(&guest));
        guest.favour(0.0);
        let (clock, mut table) = (*lock(&guest.clock), lock(&self.table));
        let used = clock.used - table.guests[place].clock.used;
        table.guests[place] = Seat { index, clock, turn: 2.0 * turn.max(used), is_waiting: false };
        match result {
            Ok(value) => table.outcome = Ok((index, value)),
            Err(Stop::Outrun) if clock.used > guest.ends[0] => return Ok(()),
            Err(Stop::Memory) => {
                table.guests[place].is_waiting = true;
                return if table.host.peak > clock.peak { Err(Stop::Memory) } else { Ok(()) };
            }
            Err(stop) if is_withdrawal(stop) => {
                table.guests.remove(place);
                table.outcome =
                    std::mem::replace(&mut table.outcome, Err(stop)).map_err(|known| weightier(known, stop));
                return Ok(());
            }
            Err(stop) => return Err(stop),
        }
        Err(Stop::Outrun)
    }

    /// The guest that has been owed a turn for longest.
    fn owed(&self) -> Option<usize> {
        let table = lock(&self.table);
        let dues =
            table.guests.iter().enumerate().filter(|own| !own.1.is_waiting).map(|(place, own)| (own.due(), place));
        dues.filter(|own| own.0 <= table.host.reading).min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
    }

    fn serve_all(&self) -> Result<(), Stop> {
        std::iter::from_fn(|| self.owed()).try_for_each(|place| self.serve(place))
    }
}

impl<T: Send> Pacer for Host<'_, T> {
    fn checkpoint(&self, point: Checkpoint) -> Result<(), Stop> {
        self.budget.lane.map_or(Ok(()), |outer| outer.checkpoint(point))?;
        let mut table = lock(&self.table);
        table.host = table.host.after(point.work as f64 * SECONDS_PER_UNIT, point.states);
        // A host that has set its error aside must not go on.
        let is_decided = table.outcome.is_ok();
        drop(table);
        if is_decided { Err(Stop::Outrun) } else { self.serve_all() }
    }

    fn favour(&self, share: f64) {
        lock(&self.table).host.earned = share;
    }
}

/// The host is the contender with the largest share. If it withdraws, the next one takes its place.
pub(super) fn race<T: Send>(budget: &Budget, contenders: &[Contender<T>]) -> Result<(usize, T), Stop> {
    let seat = |(index, own): (usize, &Contender<T>)| Seat {
        index,
        clock: Clock::new(own.pace),
        turn: FIRST_TURN,
        is_waiting: false,
    };
    let (mut guests, mut outcome): (Vec<Seat>, _) =
        (contenders.iter().enumerate().map(seat).collect(), Err(Stop::Outrun));
    let share = |seat: &Seat| contenders[seat.index].pace.share;
    while let Some(place) = (0..guests.len()).rev().max_by(|&a, &b| share(&guests[a]).total_cmp(&share(&guests[b]))) {
        let Seat { index, clock, .. } = guests.remove(place);
        guests.iter_mut().for_each(|guest| guest.is_waiting = false);
        let host = Host { budget, contenders, table: Mutex::new(Table { host: clock, guests, outcome }) };
        let result = host.serve_all().and_then(|()| (contenders[index].run)(&budget.in_lane(&host)));
        let table = host.table.into_inner().unwrap_or_else(PoisonError::into_inner);
        outcome = match (result, table.outcome) {
            (_, Ok(won)) => return Ok(won),
            (Ok(value), _) => return Ok((index, value)),
            (Err(stop), Err(known)) if is_withdrawal(stop) => Err(weightier(known, stop)),
            (Err(stop), _) => return Err(stop),
        };
        guests = table.guests;
    }
    outcome
}
