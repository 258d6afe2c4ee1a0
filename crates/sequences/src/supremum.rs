//! The supremum of x/y over the pairs that an automaton accepts.
//!
//! **In a plain base** it is rational (Schaeffer and Shallit, 2012). Read the digits after a point: the pairs (111, 10),
//! (1111, 100), ... become (0.111, 0.010), (0.1111, 0.0100), ... and approach the infinite path (0.111..., 0.0100...), whose
//! ratio is 4. Some solution has x/y > r exactly if some path has x - r*y > 0. That is a discounted optimum, which policy
//! iteration finds exactly, and the best path's own ratio is the next r (Dinkelbach's method). Each step takes a better policy,
//! and those are finitely many.
//!
//! **Elsewhere** it may be irrational. A long solution with a large ratio is the lower bound. The upper bound is a simple
//! fraction just above that, and it is proved by an empty product with the constraint x/y > upper.

use std::sync::Arc;

use filbert_automata::{ACCEPT, Budget, Dfa, Letter, Order, State, Stop, explore_with};
use filbert_core::formula::{Domain, Formula, Kind, Var};
use filbert_core::{Checked, Error, Sequence, Statement, Stored, solutions, systems_of_variables};
use filbert_decide::Explain;
use filbert_grammar::formula::{Comparison, Quantifier};
use filbert_grammar::{Diagnostic, Span, Spanned};
use filbert_numeration::{Automaton, Sense, System, SystemName, Track};
use indexmap::{IndexMap, IndexSet};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::engine::Engine;
use crate::functions::untame;

#[derive(Clone)]
pub enum Supremum {
    /// With solutions whose ratios grow without bound.
    Infinite(Vec<Pair>),
    /// With solutions whose ratios approach it, or one that reaches it.
    Exact { value: BigRational, is_attained: bool, examples: Vec<Pair> },
    /// The lower bound is the ratio of this solution.
    Between { example: Pair, upper: BigRational },
}

/// x and y.
pub type Pair = [BigInt; 2];

/// The bounds differ by at most one part in this many.
const PRECISION: u32 = 1_000_000;
/// How many members of a family are shown.
const FAMILY: usize = 4;

fn ratio([x, y]: &Pair) -> BigRational {
    BigRational::new(x.clone(), y.clone())
}

/// `Ei At t+p<n => W[i+t]=W[i+t+p]`, for a word on one track. Its critical exponent is the supremum of n/p.
pub fn repetitions(name: &str, word: &Arc<Stored>, system: &Arc<System>, span: Span) -> Checked {
    let (state, [n, p, i, t]) = (Statement::in_numbers(system, span), [0, 1, 2, 3].map(Var));
    let letters = [state.add(i, t), state.add(state.add(i, t), p)]
        .map(|index| state.read(name, &Sequence::Word(word.clone()), [index]));
    let repeats = Formula::compare(Comparison::Equal, Domain::Outputs, letters, span);
    let has_period = state.implies(state.compare(state.add(t, p), Comparison::Less, n), repeats);
    let occurs = has_period.quantified(Quantifier::All, &[t]).quantified(Quantifier::Exists, &[i]);
    state.checked(occurs, &["n", "p", "i", "t"])
}

impl Engine<'_> {
    /// The formula with exactly these free variables. One that it lacks may have any value.
    fn on_pair(&self, checked: &Checked, pair: [&str; 2]) -> Result<Checked, Error> {
        let (mut closed, span, systems) = (checked.clone(), checked.span, systems_of_variables(&checked.root));
        let system = match pair
            .into_iter()
            .filter(|name| checked.free.iter().any(|own| own == name))
            .find_map(|name| systems.get(&checked.var(name)))
        {
            Some(system) => system.clone(),
            None => systems
                .into_values()
                .next()
                .map_or_else(|| self.evaluator.library.system(&SystemName::parse("2"), span), Ok)?,
        };
        let (state, mut parts) = (Statement::in_numbers(&system, span), vec![checked.root.clone()]);
        for name in pair.into_iter().filter(|name| !checked.free.iter().any(|own| own == name)) {
            closed.names.push(name.into());
            parts.push(state.equal(closed.var(name), closed.var(name)));
        }
        let others = checked.free.iter().filter(|name| !pair.contains(&name.as_str())).map(|name| checked.var(name));
        closed.root =
            Formula { kind: Kind::Quantified(Quantifier::Exists, others.collect(), state.and(parts).into()), span };
        Ok(closed)
    }

    /// Over the solutions with y > 0. The other free variables are existential.
    pub fn supremum(&mut self, checked: &Checked, [x, y]: [&str; 2]) -> Result<Supremum, Error> {
        let (budget, span, closed) = (&self.budget(), checked.span, self.on_pair(checked, [x, y])?);
        let pairs =
            self.evaluate(&closed, Some(&Spanned { value: vec![x.into(), y.into()], span }), Explain::Nothing)?.stored;
        if !pairs.is_tame(budget)? {
            return Err(untame(span));
        }
        let Automaton { tracks, dfa } = pairs.automaton();
        let system = tracks[0].system().expect("it is tame");
        if tracks[0] != tracks[1] || system.is_negative() {
            return Err(Diagnostic::new(span, format!("`{x}` and `{y}` must be natural numbers of one system")).into());
        }
        let is_msd = system.order() == Order::Msd;
        let (system, dfa) = if is_msd {
            (system.clone(), dfa.clone())
        } else {
            (system.mirrored(budget)?.into(), dfa.reverse(budget)?)
        };
        let has_y = |seen: &[i64], letter| Some(vec![seen[0].max((dfa.alphabet().digit(letter, 1) > 0).into())]);
        let positive =
            explore_with(budget, dfa.alphabet().clone(), &[0], has_y, |seen| ACCEPT.filter(|_| seen[0] == 1))?;
        let dfa = dfa.zip(budget, &positive, Option::and)?;
        if dfa.is_empty() {
            return Err(Diagnostic::new(span, format!("this has no solution with {y} > 0, and so no supremum")).into());
        }
        let pairs = Pairs { budget, system: &system, dfa: &dfa };
        if let Some(family) = pairs.unbounded()? {
            return Ok(Supremum::Infinite(family));
        }
        let tracks = vec![Track::Number(system.clone()); 2];
        Ok(match system.base() {
            Some(base) => pairs.exact(base)?,
            None => pairs.enclosed(&Automaton { tracks, dfa: dfa.clone() })?,
        })
    }
}

/// A minimal automaton from the top, whose pairs all have y > 0.
struct Pairs<'a> {
    budget: &'a Budget<'a>,
    system: &'a System,
    dfa: &'a Dfa,
}

/// For each state, the transition to take, or `None` to end there. The last entry is the start before any digit.
type Policy = Vec<Option<(Letter, State)>>;

impl Pairs<'_> {
    fn digits(&self, letter: Letter) -> [u32; 2] {
        [0, 1].map(|track| self.dfa.alphabet().digit(letter, track))
    }

    fn decode(&self, word: &[Letter]) -> Pair {
        [0, 1].map(|track| {
            let digits: Vec<u32> = word.iter().map(|&letter| self.digits(letter)[track]).collect();
            self.system.decode(&digits).expect("accepted strings are valid")
        })
    }

    /// A shortest word from `start` to an accepting state, by the transitions that are `allowed`.
    fn ending(
        &self,
        start: State,
        allowed: impl Fn(State, Letter, State) -> bool,
        is_end: impl Fn(State) -> bool,
    ) -> Option<Vec<Letter>> {
        let mut reached = IndexMap::from([(start, None::<(usize, Letter)>)]);
        let mut next = 0;
        loop {
            let (&state, &way) = reached.get_index(next)?;
            if is_end(state) {
                let mut word: Vec<Letter> =
                    std::iter::successors(way, |step| reached[step.0]).map(|step| step.1).collect();
                word.reverse();
                return Some(word);
            }
            for (letter, target) in self.moves(state).filter(|edge| allowed(state, edge.0, edge.1)) {
                reached.entry(target).or_insert(Some((next, letter)));
            }
            next += 1;
        }
    }

    /// The extra state that stands for the start, but allows no leading zero.
    fn root(&self) -> State {
        self.dfa.states() as State
    }

    fn moves(&self, state: State) -> impl Iterator<Item = (Letter, State)> {
        let is_root = state == self.root();
        self.dfa.rows().row(if is_root { 0 } else { state }).filter(move |edge| !is_root || edge.0 != 0)
    }

    fn accepts(&self, state: State) -> bool {
        state != self.root() && self.dfa.output(state).is_some()
    }

    /// The solutions that start with `prefix`, go round `cycle` more and more often, and then end as soon as they can.
    fn family(&self, prefix: &[Letter], cycle: &[Letter]) -> Vec<Pair> {
        let state = prefix.iter().fold(0, |state, &letter| self.dfa.step(state, letter).expect("the prefix has a run"));
        let ending = self.ending(state, |_, _, _| true, |state| self.accepts(state)).expect("no state is dead");
        (1..=FAMILY).map(|turns| self.decode(&[prefix, &cycle.repeat(turns), &ending].concat())).collect()
    }

    /// The ratio is unbounded exactly if x can have any number of digits before y has one.
    fn unbounded(&self) -> Result<Option<Vec<Pair>>, Stop> {
        let is_early = |edge: &(Letter, State)| self.digits(edge.0)[1] == 0;
        let mut is_endless = vec![true; self.dfa.states() + 1];
        loop {
            self.budget.check(0)?;
            let goes_on = |state| self.moves(state).any(|edge| is_early(&edge) && is_endless[edge.1 as usize]);
            let next: Vec<bool> = (0..=self.root()).map(goes_on).collect();
            if std::mem::replace(&mut is_endless, next) == is_endless {
                break;
            }
        }
        let choose = |state| self.moves(state).find(|edge| is_early(edge) && is_endless[edge.1 as usize]);
        let (prefix, cycle) = self.follow(&(0..=self.root()).map(choose).collect());
        Ok(is_endless[self.root() as usize].then(|| self.family(&prefix, &cycle)))
    }

    /// The path of a policy from the root: a prefix, and a cycle that is empty if the path ends.
    fn follow(&self, policy: &Policy) -> (Vec<Letter>, Vec<Letter>) {
        let (mut path, mut word) = (IndexSet::from([self.root()]), Vec::new());
        while let Some((letter, target)) = policy[path[path.len() - 1] as usize] {
            word.push(letter);
            if let (place, false) = path.insert_full(target) {
                let cycle = word.split_off(place);
                return (word, cycle);
            }
        }
        (word, Vec::new())
    }

    /// For each state, the sum of `gain` along its path, with each letter worth `base` times less than the one before.
    fn worth(&self, policy: &Policy, base: u32, gain: &impl Fn(Letter) -> BigInt) -> Result<Vec<BigRational>, Stop> {
        let (base, mut meter) = (BigInt::from(base), self.budget.meter());
        let mut worths: Vec<Option<BigRational>> =
            policy.iter().map(|step| step.is_none().then(BigRational::zero)).collect();
        let step = |state: usize| policy[state].expect("a state that ends has its worth");
        for start in 0..policy.len() {
            let (mut path, mut state) = (IndexSet::new(), start);
            while worths[state].is_none() && path.insert(state) {
                state = step(state).1 as usize;
            }
            if worths[state].is_none() {
                // A cycle is a repeating fraction.
                let cycle = &path[path.get_index_of(&state).expect("the path has closed")..];
                let digits = cycle.iter().fold(BigInt::zero(), |sum, &own| sum * &base + gain(step(own).0));
                worths[state] = Some(BigRational::new(digits, base.pow(cycle.len() as u32) - 1));
            }
            for &own in path.iter().rev().filter(|&&own| own != state) {
                meter.charge(256)?;
                let (letter, target) = step(own);
                worths[own] = Some(
                    (worths[target as usize].as_ref().expect("the path is taken backwards") + gain(letter)) / &base,
                );
            }
        }
        Ok(worths.into_iter().flatten().collect())
    }

    /// The ratio must be bounded, so every path has y > 0.
    fn exact(&self, base: u32) -> Result<Supremum, Stop> {
        let first = |state| if self.accepts(state) { None } else { self.moves(state).next() };
        let (mut policy, root): (Policy, _) = ((0..=self.root()).map(first).collect(), self.root() as usize);
        loop {
            let part = |track: usize| {
                Ok(self.worth(&policy, base, &|letter| self.digits(letter)[track].into())?.swap_remove(root))
            };
            let value: BigRational = part(0)? / part(1)?;
            let gain = |letter| value.denom() * self.digits(letter)[0] - value.numer() * self.digits(letter)[1];
            let worths = self.worth(&policy, base, &gain)?;
            debug_assert!(worths[root].is_zero(), "the value is the ratio of the root's own path");
            let worth_of = |step: &Option<(Letter, State)>| {
                step.map_or_else(BigRational::zero, |(letter, target)| {
                    (&worths[target as usize] + gain(letter)) / BigInt::from(base)
                })
            };
            let mut has_improved = false;
            for state in 0..=self.root() {
                self.budget.check(0)?;
                let options = self.moves(state).map(Some).chain(self.accepts(state).then_some(None));
                let (best, step) = options.map(|step| (worth_of(&step), step)).max().expect("no state is dead");
                if best > worths[state as usize] {
                    (policy[state as usize], has_improved) = (step, true);
                }
            }
            if !has_improved {
                // No path is worth more than 0 now. One is worth 0 exactly if each of its steps is a best one.
                let is_best =
                    |state: State, letter, target| worth_of(&Some((letter, target))) == worths[state as usize];
                let reaching =
                    self.ending(self.root(), is_best, |state| self.accepts(state) && worths[state as usize].is_zero());
                let (prefix, cycle) = self.follow(&policy);
                let examples =
                    reaching.as_ref().map_or_else(|| self.family(&prefix, &cycle), |word| vec![self.decode(word)]);
                return Ok(Supremum::Exact { value, is_attained: reaching.is_some(), examples });
            }
        }
    }

    /// The ratio must be bounded.
    fn enclosed(&self, automaton: &Automaton) -> Result<Supremum, Stop> {
        let first = |automaton: &Automaton| -> Result<Option<Pair>, Stop> {
            let found = solutions(self.budget, automaton, 1)?.pop();
            Ok(found.map(|pair| [0, 1].map(|track| pair[track].number().expect("the system is verified"))))
        };
        let mut example = first(automaton)?.expect("there is a solution");
        let mut length =
            self.system.encode(self.budget, &BigInt::from(PRECISION).pow(2))?.map_or(0, |digits| digits.len());
        loop {
            while let Some(better) =
                self.best_of_length(length, &ratio(&example))?.filter(|own| ratio(own) > ratio(&example))
            {
                example = better;
            }
            let lower = ratio(&example);
            let width = BigRational::new(1.into(), PRECISION.into());
            // A constraint has no coefficient 0.
            let upper = if lower.is_zero() { width } else { simplest_between(&lower, &(&lower + width)) };
            let (coefficients, bound) = ([-upper.denom(), upper.numer().clone()], BigInt::from(-1));
            let above = match self.system.linear_size(&coefficients, &bound) {
                Some(_) => self.system.linear_within(self.budget, &coefficients, Sense::AtMost, &bound, self.dfa)?,
                None => self.system.linear(self.budget, &coefficients, Sense::AtMost, &bound)?.zip(
                    self.budget,
                    self.dfa,
                    Option::and,
                )?,
            };
            match first(&automaton.with(above))? {
                Some(better) => (example, length) = (better, length + 8),
                None if upper == lower => {
                    return Ok(Supremum::Exact { value: upper, is_attained: true, examples: vec![example] });
                }
                None => return Ok(Supremum::Between { example, upper }),
            }
        }
    }

    /// Among the solutions of this padded length, about the one with the largest `x - slope * y`. It is sought with floating
    /// point, which can only make the choice worse.
    fn best_of_length(&self, length: usize, slope: &BigRational) -> Result<Option<Pair>, Stop> {
        let (valid, slope) = (self.system.numbers(self.budget)?, slope.to_f64().unwrap_or(0.0));
        let mut counts: Vec<Vec<f64>> =
            vec![valid.outputs().iter().map(|output| output.map_or(0.0, |_| 1.0)).collect()];
        for shorter in 0..length {
            let longer = |state| valid.rows().row(state).map(|edge| counts[shorter][edge.1 as usize]).sum();
            counts.push((0..valid.states() as State).map(longer).collect());
        }
        // For the states of the automaton and of each track's validity, the best score and its word.
        let mut layer = IndexMap::from([([0; 3], (0.0, Vec::new()))]);
        for remaining in counts[..length].iter().rev() {
            self.budget.check(layer.len())?;
            for ([state, of_x, of_y], (score, word)) in std::mem::take(&mut layer) {
                for (letter, target) in self.dfa.rows().row(state) {
                    let [(x, to_x), (y, to_y)] = [(of_x, 0), (of_y, 1)].map(|(own, track)| {
                        let digit = Letter::from(self.digits(letter)[track]);
                        let outranked =
                            valid.rows().row(own).filter(|edge| edge.0 < digit).map(|edge| remaining[edge.1 as usize]);
                        (outranked.sum::<f64>(), valid.step(own, digit).expect("accepted strings are valid"))
                    });
                    let (key, score) = ([target, to_x, to_y], score + x - slope * y);
                    if layer.get(&key).is_none_or(|known: &(f64, _)| known.0 < score) {
                        layer.insert(key, (score, [&word[..], &[letter]].concat()));
                    }
                }
            }
        }
        let ends = layer.iter().filter(|end| self.accepts(end.0[0]));
        Ok(ends.max_by(|a, b| a.1.0.total_cmp(&b.1.0)).map(|end| self.decode(&end.1.1)))
    }
}

/// The fraction with the least denominator from `low` to `high`, by their continued fractions.
fn simplest_between(low: &BigRational, high: &BigRational) -> BigRational {
    if low.ceil() <= *high {
        return low.ceil();
    }
    let whole = low.floor();
    &whole + BigRational::one() / simplest_between(&(high - &whole).recip(), &(low - &whole).recip())
}
