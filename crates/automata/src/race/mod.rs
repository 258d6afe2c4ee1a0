//! A portfolio: several exact methods share the clock, and the first to finish wins. All must compute the same value.
//!
//! The first contender starts alone, and usually ends before any rival exists. A wrong favourite costs the sum of the shares over
//! the winner's, and the winner's delay. When memory runs out, the contender with the most states ends, and the others go on.

mod pace;
mod threads;
mod turns;
mod underway;

pub use pace::{Contender, Pace};
pub use underway::Underway;

use crate::budget::Threads;
use crate::{Budget, Stop};

/// Returns the winner's index and its result.
pub fn race<T: Send>(budget: &Budget, contenders: &[Contender<T>]) -> Result<(usize, T), Stop> {
    if budget.threads == Threads::One { turns::race(budget, contenders) } else { threads::race(budget, contenders) }
}
