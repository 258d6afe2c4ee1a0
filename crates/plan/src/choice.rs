//! Races between plans, and how they share the time.
//!
//! Each figure was measured with `cargo bench --bench race` and on everyday questions about six words, on two cores.

use filbert_automata::{Budget, Contender, Pace, Stop, race};

use crate::planner::Planner;
use crate::step::Hint;
use crate::strategy::{Technique, Use};

/// Within a block. Against the favourite alone, a bad order of elimination loses at most 11 times in this plan's first 0.1 s of
/// work, and 21 times after that. Each other rival adds its own share, and so does each race around this one.
pub(crate) const BLOCK_AS_WRITTEN: Pace = Pace::new(0.1, 30.0).after(0.1, 0.05);
/// For a whole formula. All planning loses at most 5 times in this plan's first 0.1 s of work, and 11 times after that; a quarter
/// more where the prepared formula runs too. Both figures leave out the delay.
pub(crate) const FORMULA_AS_WRITTEN: Pace = Pace::new(0.25, 15.0).after(0.1, 0.1);
/// A formula or a block as it was, where a rewrite is the favourite.
pub(crate) const NOT_REWRITTEN: Pace = Pace::new(0.25, 10.0).after(0.1, 0.05);
/// Comparing factors of a word is what blows up. For Rudin-Shapiro, induction takes 2 ms and elimination 60 ms.
pub(crate) const INDUCTION_ON_WORDS: Pace = Pace::new(10.0, 1.0);
/// Where the block has another quantifier, the learned predicate has more tracks than the block.
pub(crate) const PARTIAL_INDUCTION: Pace = Pace::new(0.5, 5.0).after(1.0, 1.0);
/// A block over automata that quantifiers have already tamed is usually built directly.
pub(crate) const INDUCTION_ON_CALLS: Pace = Pace::new(0.25, 30.0).after(1.0, 1.0);
/// In a closed block, a search wins where there is a solution and elimination where there is none.
pub(crate) const CLOSED_ELIMINATION: Pace = Pace::new(1.0, 3.0);
pub(crate) const ANTICHAINS: Pace = Pace::new(0.2, 3.0);
/// A witness one variable at a time needs a dozen decisions, and wins only where the product is too wide.
pub(crate) const NARROWING: Pace = Pace::new(0.5, 3.0);
/// It tries about ten million values a second, and its cost to a statement without a small witness is this share.
pub(crate) const SMALL_NUMBERS: Pace = Pace::new(0.25, 1.0);
/// Where a solution is known to exist, most are short.
pub(crate) const SMALL_WITNESS: Pace = Pace::new(1.0, 0.5);
/// A hundred decisions by algebra take about 10 ms, whatever the coefficients.
pub(crate) const HALVING: Pace = Pace::new(2.0, 1.0);
/// A sum of four Tribonacci numbers takes 50 ms so, and many seconds otherwise. Where it fails, it does so quickly.
pub(crate) const SMALL_WITNESSES: Pace = Pace::new(1.0, 2.0);
/// Minimizing between projections usually keeps the later sets small. But for string attractors the automaton in between is
/// thirty times as large as the last one, and all slots at once are four times as fast.
pub(crate) const ALL_AT_ONCE: Pace = Pace::new(0.25, 10.0);
/// The image of a word under a morphism of length 23 is already a hundred times faster by residues.
pub(crate) const RESIDUES: Pace = Pace::new(4.0, 1.0);
/// In a plain base neither direction is the usual winner. A custom system's automata are far smaller from the top.
pub(crate) const MIRRORED_BASE: Pace = Pace::new(0.5, 5.0);
pub(crate) const MIRRORED_CUSTOM: Pace = Pace::new(4.0, 5.0);

type Run<'p, T> = Box<dyn Fn(&Planner) -> Result<T, Stop> + Sync + 'p>;

/// One way to a result. A technique gives up with [`Stop::TooLarge`].
pub(crate) struct Plan<'p, T> {
    name: &'static str,
    technique: Option<Technique>,
    pace: Pace,
    is_first: bool,
    run: Run<'p, T>,
}

impl<'p, T> Plan<'p, T> {
    /// The way that is left when no technique may be used.
    pub(crate) fn plain(name: &'static str, pace: Pace, run: impl Fn(&Planner) -> Result<T, Stop> + Sync + 'p) -> Self {
        Self { name, technique: None, pace, is_first: false, run: Box::new(run) }
    }

    pub(crate) fn by(technique: Technique, pace: Pace, run: impl Fn(&Planner) -> Result<T, Stop> + Sync + 'p) -> Self {
        Self { technique: Some(technique), ..Self::plain(technique.name(), pace, run) }
    }

    /// It then runs alone, before any race.
    pub(crate) fn first_if(self, is_first: bool) -> Self {
        Self { is_first, ..self }
    }
}

impl Planner<'_> {
    /// The result of the plan that ends first, among those that apply, and its name. The one with the least delay is the favourite.
    pub(crate) fn first_of<T: Send>(&self, plans: Vec<Option<Plan<T>>>) -> Result<(T, &'static str), Stop> {
        let usage = |plan: &Plan<T>| plan.technique.map_or(Use::Race, |technique| self.usage(technique));
        let won = |plan: &Plan<T>, (result, hints): (T, Vec<Hint>)| {
            self.note(|| hints);
            plan.technique.inspect(|&technique| self.context.observer.fired(technique));
            (result, plan.name)
        };
        let allowed = plans.iter().flatten().filter(|plan| usage(plan) != Use::Never);
        let (forced, mut plans): (Vec<_>, Vec<_>) =
            allowed.partition(|plan| plan.is_first || usage(plan) == Use::Always);
        for plan in forced {
            match self.apart(&plan.run) {
                Err(Stop::TooLarge) => {}
                result => return Ok(won(plan, result?)),
            }
        }
        plans.sort_by(|a, b| a.pace.delay().total_cmp(&b.pace.delay()));
        match plans[..] {
            [] => unreachable!("there is a plain way"),
            [only] => return Ok(won(only, self.apart(&only.run)?)),
            _ => {}
        }
        let runs: Vec<_> = plans.iter().map(|plan| |budget: &Budget| self.within(budget).apart(&plan.run)).collect();
        let mut contenders: Vec<Contender<_>> =
            plans.iter().zip(&runs).map(|(plan, run)| Contender { pace: plan.pace, run }).collect();
        contenders[0].pace = Pace::FAVOURITE;
        let (winner, result) = race(self.budget(), &contenders)?;
        Ok(won(plans[winner], result))
    }
}
