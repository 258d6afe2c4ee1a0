//! How far one command may grow.
//!
//! Runs that share a machine know nothing of each other, so without an explicit limit each follows what is still free. It
//! leaves a tenth of what it could get when it began, and an eighth of its own size. Alone, it so takes four fifths.
//! Together they leave that tenth, and the largest gives way first.

use std::time::{Duration, Instant};

use super::memory::{self, Usage};

/// Commands share a reading for this long. It takes a dozen files, which is more than a small command costs.
const READING_LIFE: Duration = Duration::from_millis(200);
/// Other runs may grow as fast as this one, so a reading also ends once this one has taken this part of what was free.
const READING_PARTS: u64 = 512;

/// What the process held and what it could get, at one time.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    usage: Usage,
    capacity: Usage,
    time: Instant,
}

impl Reading {
    pub(super) fn now(usage: Usage) -> Self {
        Self { usage, capacity: memory::capacity(), time: Instant::now() }
    }

    /// Whether it may still be used to decide if the process can hold this many bytes.
    pub(super) fn serves(&self, resident: u64) -> bool {
        let free = self.capacity.resident.saturating_sub(self.usage.resident);
        self.time.elapsed() < READING_LIFE && resident.saturating_sub(self.usage.resident) <= free / READING_PARTS
    }
}

pub(super) struct Allowance {
    limit: Option<u64>,
    /// What the process held, and what it could get, when the command first asked.
    first: Usage,
    capacity: Usage,
}

impl Allowance {
    pub(super) fn new(limit: Option<u64>, first: Usage, reading: &Reading) -> Self {
        Self { limit, first, capacity: reading.capacity }
    }

    /// Whether the process may take `extra` bytes more.
    ///
    /// The allocator may keep what an earlier command freed, so a command that hardly grows is always within the limit.
    pub(super) fn permits(&self, usage: Usage, extra: u64, latest: &Reading) -> bool {
        let resident = match self.limit {
            Some(limit) => usage.resident + extra <= limit.max(self.first.resident + limit / 16),
            None => self.leaves_room(usage.resident, extra, latest.capacity.resident),
        };
        // A table grows by doubling its mapping, so half of what can be mapped has to stay free.
        let mapped = |kind: usize| {
            let first = self.first.mapped[kind];
            usage.mapped[kind] + extra <= first + self.capacity.mapped[kind].saturating_sub(first) / 9 * 4
        };
        resident && mapped(0) && mapped(1)
    }

    fn leaves_room(&self, resident: u64, extra: u64, capacity: u64) -> bool {
        let (free, growth) = (capacity.saturating_sub(resident), resident.saturating_sub(self.first.resident));
        // Shards of one sweep double their tables at the same moment, and none can see that of another. So those that
        // have grown along with this command are expected to do so again, by at most as much as they have.
        let others = self.capacity.resident.saturating_sub(capacity);
        let expected = (others as f64 * (extra as f64 / growth.max(1) as f64).min(1.0)) as u64;
        let kept = self.capacity.resident / 10 + (resident + extra) / 8;
        free.saturating_sub(expected) >= extra + kept || growth + extra <= free.saturating_sub(expected) / 16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: u64 = 64 << 30;
    const STEP: u64 = 4 << 20;

    fn holding(resident: u64) -> Usage {
        Usage { resident, mapped: [0; 2] }
    }

    fn reading(resident: u64, free: u64) -> Reading {
        let capacity = Usage { resident: resident + free, mapped: [u64::MAX; 2] };
        Reading { usage: holding(resident), capacity, time: Instant::now() }
    }

    /// Runs start together, and in each round all ask before any takes. None frees anything. Returns what they hold.
    fn greedy(runs: usize, limit: Option<u64>, wish: fn(u64) -> u64) -> u64 {
        let mut latest = reading(0, MACHINE);
        let (allowance, mut each) = (Allowance::new(limit, holding(0), &latest), 0);
        loop {
            if !latest.serves(each + wish(each)) {
                latest = reading(each, MACHINE.saturating_sub(each * runs as u64));
            }
            if !allowance.permits(holding(each), wish(each), &latest) {
                return each * runs as u64;
            }
            each += wish(each);
        }
    }

    #[test]
    fn one_run_takes_four_fifths_or_its_limit() {
        assert!(greedy(1, None, |_| STEP).abs_diff(MACHINE / 5 * 4) <= STEP);
        assert_eq!(greedy(1, Some(MACHINE), |_| STEP), MACHINE);
    }

    #[test]
    fn runs_together_use_the_machine_and_never_exhaust_it() {
        for runs in [2, 3, 8, 24, 64, 128] {
            let steady = greedy(runs, None, |_| STEP);
            assert!((MACHINE / 4 * 3..MACHINE / 100 * 92).contains(&steady), "{runs} runs hold {steady}");
            let doubling = greedy(runs, None, |own| own.max(STEP));
            assert!((MACHINE / 3..MACHINE / 100 * 92).contains(&doubling), "{runs} doubling runs hold {doubling}");
        }
    }

    #[test]
    fn the_largest_gives_way_first_and_a_small_command_always_runs() {
        let allowance = Allowance::new(None, holding(0), &reading(0, MACHINE));
        let goes_on = |resident, free| allowance.permits(holding(resident), 0, &reading(resident, free));
        assert!(!goes_on(MACHINE / 2, MACHINE / 7) && goes_on(MACHINE / 4, MACHINE / 7));
        assert!(goes_on(STEP, MACHINE / 100));
    }

    #[test]
    fn what_others_free_can_be_used() {
        let allowance = Allowance::new(None, holding(0), &reading(0, MACHINE / 8));
        assert!(allowance.permits(holding(MACHINE / 2), 0, &reading(MACHINE / 2, MACHINE / 2)));
    }
}
