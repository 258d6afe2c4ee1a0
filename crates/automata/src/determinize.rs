//! The portfolio that turns an NFA into its minimal DFA. Every method is exact, so the winner never shows.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::antichain::{Inclusions, Judge, Judged};
use crate::budget::Threads;
use crate::learn::learn;
use crate::simulation::Reduced;
use crate::subsets::{PAST_THE_PEAK, Subsets, kept};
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

/// What a method has done so far. In a race on one thread, its next turn goes on from there.
#[derive(Default)]
struct Progress {
    sets: Subsets,
    /// The stages of [`Method::Reversal`]: the reversal, its sets, and the reversal of their minimal automaton.
    reversed: Option<Nfa>,
    backward: Option<Dfa>,
    restored: Option<Nfa>,
}

impl Progress {
    fn new(method: Method) -> Self {
        Self { sets: Subsets::new(method == Method::Simulation), ..Self::default() }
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
        let runs = Method::ALL.map(|method| {
            let shelf = Mutex::new(None);
            move |budget: &Budget| {
                let mut shelf = shelf.lock().unwrap_or_else(PoisonError::into_inner);
                let mut progress = shelf.take().unwrap_or_else(|| Progress::new(method));
                let result = self.unminimized(budget, method, &mut progress);
                *shelf =
                    Some(progress).filter(|_| budget.threads == Threads::One && matches!(result, Err(Stop::Outrun)));
                Ok((method, result?))
            }
        });
        let simulation = Pace::new(SIMULATION_SHARE, simulation_time(self).as_secs_f64() * 1000.0)
            .after(0.1, SIMULATION_SHARE / 2.0);
        let paces = [Pace::FAVOURITE, simulation, REVERSAL, LEARNING];
        let mut contenders: Vec<Contender<_>> =
            paces.into_iter().zip(&runs).map(|(pace, run)| Contender { pace, run }).collect();
        contenders.sort_by(|a, b| a.pace.delay().total_cmp(&b.pace.delay()));
        let (method, dfa) = race(budget, &contenders)?.1;
        drop(runs);
        Ok((method, self.minimized(budget, &dfa)?))
    }

    pub fn determinize_with(&self, budget: &Budget, method: Method) -> Result<Dfa, Stop> {
        self.minimized(budget, &self.unminimized(&budget.for_one_step(), method, &mut Progress::new(method))?)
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
    fn sets(&self, budget: &Budget, sets: &mut Subsets) -> Result<Dfa, Stop> {
        if Reduced::fits(self) && !sets.is_pruned {
            match sets.finish(&budget.for_at_most(8 * simulation_time(self).max(Duration::from_millis(10))), self) {
                Err(Stop::Time) => *sets = Subsets::new(true),
                plain => return plain,
            }
        }
        sets.finish(budget, self)
    }

    fn by_reversal(&self, budget: &Budget, progress: &mut Progress) -> Result<Dfa, Stop> {
        let Progress { sets, reversed, backward, restored } = progress;
        let restored = kept(restored, || {
            let dfa = kept(backward, || kept(reversed, || self.reverse(budget))?.sets(budget, sets))?;
            dfa.minimize(budget)?.to_nfa().reverse(budget)
        })?;
        (*reversed, *backward) = (None, None);
        // Each of these sets is a state of the answer, so no method needs fewer. A step costs more where the NFA is larger.
        sets.worth = PAST_THE_PEAK * (self.rows.edges() as f64 / restored.rows.edges().max(1) as f64).min(1.0);
        sets.finish(budget, restored)
    }

    fn unminimized(&self, budget: &Budget, method: Method, progress: &mut Progress) -> Result<Dfa, Stop> {
        budget.attempt(
            || self.task(method),
            |budget| match method {
                Method::Subsets | Method::Simulation => progress.sets.finish(budget, self),
                Method::Reversal => self.by_reversal(budget, progress),
                Method::Learning => learn(budget, self, &mut Inclusions::new(self)),
            },
        )
    }
}
