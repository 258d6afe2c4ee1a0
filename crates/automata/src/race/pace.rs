//! How much of the time each contender gets.

use crate::{Budget, Stop};

/// One way to compute a `T`.
pub struct Contender<'a, T> {
    /// Delays must not decrease along the list.
    pub pace: Pace,
    pub run: &'a (dyn Fn(&Budget) -> Result<T, Stop> + Sync),
}

#[derive(Clone, Copy)]
pub struct Pace {
    /// Its part of the time, relative to the first contender's.
    pub(super) share: f64,
    /// The seconds that the first contender runs before this one starts.
    pub(super) delay: f64,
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
}

/// A contender's account. The one with the lowest reading is owed time.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pace: Pace,
    /// The share that its progress has earned, if that is more than its own.
    pub(super) earned: f64,
    pub(super) used: f64,
    /// The first contender's time that is worth this one's.
    pub(super) reading: f64,
    /// The most states that it has reported.
    pub(super) peak: usize,
}

impl Clock {
    pub(super) fn new(pace: Pace) -> Self {
        Self { pace, earned: 0.0, used: 0.0, reading: pace.delay, peak: 0 }
    }

    pub(super) fn after(self, seconds: f64, states: usize) -> Self {
        let early = (self.pace.trial - self.used).clamp(0.0, seconds);
        let worth =
            early / self.pace.share.max(self.earned) + (seconds - early) / self.pace.later_share.max(self.earned);
        Self { used: self.used + seconds, reading: self.reading + worth, peak: self.peak.max(states), ..self }
    }
}

/// Whether a contender that ends so leaves the others to go on.
pub(super) fn is_withdrawal(stop: Stop) -> bool {
    matches!(stop, Stop::TooLarge | Stop::TooWide | Stop::TooDeep | Stop::Memory)
}

/// Where no contender wins, the weightiest reason is given.
pub(super) fn weightier(known: Stop, new: Stop) -> Stop {
    let weight = |stop: Stop| match stop {
        Stop::Outrun => 0,
        Stop::TooLarge => 1,
        Stop::TooWide | Stop::TooDeep => 2,
        Stop::Memory => 3,
        Stop::Time | Stop::Interrupted => 4,
    };
    if weight(new) > weight(known) { new } else { known }
}
