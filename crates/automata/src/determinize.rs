//! The portfolio that turns an NFA into its minimal DFA. Every method is exact, so the winner never shows.

use std::time::{Duration, Instant};

use crate::antichain::{Inclusions, Judge, Judged};
use crate::learn::learn;
use crate::simulation::Reduced;
use crate::subsets::{pruned_subsets, subsets};
use crate::{Budget, Contender, Dfa, Nfa, Pace, Stop, race};

/// A function of numbers is usually deterministic from the least significant digit, so the reversal wins about as often.
const REVERSAL: Pace = Pace::new(1.0, 1.0).after(0.1, 0.5);
/// Learning is some fifty times slower for each state of the answer. It wins where the sets run into the millions.
const LEARNING: Pace = Pace::new(0.25, 30.0).after(0.5, 1.0);
/// A simulation makes a quantifier over an interval ten times as fast, and does nothing for a sum. It starts once the plain
/// construction has taken as long as it will.
const SIMULATION_SHARE: f64 = 0.5;

fn simulation_time(nfa: &Nfa) -> Duration {
    Duration::from_nanos(Reduced::cost(nfa) as u64).max(Duration::from_millis(1))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The subset construction, then minimization.
    Subsets,
    /// The same on sets in which no member simulates another.
    Simulation,
    /// The subset construction on the reversal, and again on the reversal of that (Brzozowski, 1962).
    Reversal,
    /// Learning, with each hypothesis checked by two inclusions.
    Learning,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Subsets, Self::Simulation, Self::Reversal, Self::Learning];

    pub fn name(self) -> &'static str {
        match self {
            Self::Subsets => "subsets",
            Self::Simulation => "subsets up to simulation",
            Self::Reversal => "reversed subsets",
            Self::Learning => "learning with antichains",
        }
    }
}

impl Nfa {
    /// The minimal deterministic acceptor.
    pub fn determinize(&self, budget: &Budget) -> Result<Dfa, Stop> {
        Ok(self.determinize_by_race(budget)?.1)
    }

    /// By the `forced` method, or else by the one that wins the race. Also tells which.
    pub fn determinize_by(&self, budget: &Budget, forced: Option<Method>) -> Result<(Method, Dfa), Stop> {
        match forced {
            Some(method) => Ok((method, self.determinize_with(budget, method)?)),
            None => self.determinize_by_race(budget),
        }
    }

    /// As [`Nfa::determinize`], and tells which method won.
    pub fn determinize_by_race(&self, budget: &Budget) -> Result<(Method, Dfa), Stop> {
        let runs = Method::ALL.map(|method| move |budget: &Budget| Ok((method, self.unminimized(budget, method)?)));
        let simulation = Pace::new(SIMULATION_SHARE, simulation_time(self).as_secs_f64() * 1000.0)
            .after(0.1, SIMULATION_SHARE / 2.0);
        let paces = [Pace::FAVOURITE, simulation, REVERSAL, LEARNING];
        let mut contenders: Vec<Contender<_>> =
            paces.into_iter().zip(&runs).map(|(pace, run)| Contender { pace, run }).collect();
        contenders.sort_by(|a, b| a.pace.delay().total_cmp(&b.pace.delay()));
        let (method, dfa) = race(budget, &contenders)?.1;
        Ok((method, self.minimized(budget, &dfa)?))
    }

    pub fn determinize_with(&self, budget: &Budget, method: Method) -> Result<Dfa, Stop> {
        self.minimized(budget, &self.unminimized(budget, method)?)
    }

    /// An automaton that accepts all that this one does, and that satisfies the `judge`. It is not minimized.
    pub fn learn_with(&self, budget: &Budget, judge: Judge) -> Result<Dfa, Stop> {
        learn(budget, self, &mut Judged(Inclusions::new(self), judge))
    }

    fn task(&self, method: Method) -> String {
        let (states, tracks) = (self.states(), self.alphabet.tracks());
        format!(
            "determinizing {states} states on {tracks} track{} by {}",
            if tracks == 1 { "" } else { "s" },
            method.name()
        )
    }

    fn minimized(&self, budget: &Budget, dfa: &Dfa) -> Result<Dfa, Stop> {
        budget.attempt(|| format!("minimizing on {} tracks", self.alphabet.tracks()), |budget| dfa.minimize(budget))
    }

    /// Plain subsets, until those have cost several simulations.
    fn sets(&self, budget: &Budget) -> Result<Dfa, Stop> {
        if !Reduced::fits(self) {
            return subsets(budget, self);
        }
        match subsets(&budget.until(Instant::now() + 8 * simulation_time(self).max(Duration::from_millis(10))), self) {
            Err(Stop::Time) => pruned_subsets(budget, self),
            plain => plain,
        }
    }

    fn unminimized(&self, budget: &Budget, method: Method) -> Result<Dfa, Stop> {
        budget.attempt(
            || self.task(method),
            |budget| match method {
                Method::Subsets => subsets(budget, self),
                Method::Simulation => pruned_subsets(budget, self),
                Method::Reversal => {
                    let backward = self.reverse(budget)?.sets(budget)?.minimize(budget)?;
                    // These sets are all different languages already.
                    subsets(budget, &backward.to_nfa().reverse(budget)?)
                }
                Method::Learning => learn(budget, self, &mut Inclusions::new(self)),
            },
        )
    }
}
