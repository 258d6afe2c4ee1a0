//! The portfolio that turns an NFA into its minimal DFA. Every method is exact, so the winner never shows.

use std::time::Duration;

use crate::antichain::Inclusions;
use crate::learn::learn;
use crate::subsets::subsets;
use crate::{Budget, Contender, Dfa, Nfa, Stop, race};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The subset construction, then minimization.
    Subsets,
    /// The subset construction on the reversal, and again on the reversal of that (Brzozowski, 1962).
    Reversal,
    /// Learning, with each hypothesis checked by two inclusions.
    Learning,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::Subsets, Self::Reversal, Self::Learning];

    pub fn name(self) -> &'static str {
        match self {
            Self::Subsets => "subsets",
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

    /// As [`Nfa::determinize`], and tells which method won.
    pub fn determinize_by_race(&self, budget: &Budget) -> Result<(Method, Dfa), Stop> {
        let runs = Method::ALL.map(|method| move |budget: &Budget| self.unminimized(budget, method));
        let contenders = [
            Contender { share: 1.0, delay: Duration::ZERO, run: &runs[0] },
            Contender { share: 1.0, delay: Duration::from_millis(1), run: &runs[1] },
            Contender { share: 0.25, delay: Duration::from_millis(30), run: &runs[2] },
        ];
        let (winner, dfa) = race(budget, &contenders)?;
        Ok((Method::ALL[winner], dfa.minimize(budget)?))
    }

    pub fn determinize_with(&self, budget: &Budget, method: Method) -> Result<Dfa, Stop> {
        self.unminimized(budget, method)?.minimize(budget)
    }

    fn unminimized(&self, budget: &Budget, method: Method) -> Result<Dfa, Stop> {
        match method {
            Method::Subsets => subsets(budget, self),
            Method::Reversal => {
                let backward = subsets(budget, &self.reverse(budget)?)?.minimize(budget)?;
                subsets(budget, &backward.to_nfa().reverse(budget)?)
            }
            Method::Learning => learn(budget, self, &mut Inclusions(self)),
        }
    }
}
