//! Induction on several variables below one bound.
//!
//! Let `P(x,y,n)` be `Ea,b a<n & b<n & hit(x+a,y+b)`. A square of side n + 1 is covered by four of side n, so for n >= 1
//!
//! ```text
//! P(x,y,n+1)  <=>  P(x,y,n) | P(x+1,y,n) | P(x,y+1,n) | P(x+1,y+1,n).
//! ```
//!
//! A learned automaton H is first seen to accept all that P does, by a plain product. Conversely H implies P, by induction
//! on n, if it is false at n = 0, implies `hit` at n = 1, and satisfies "=>" above. That is one closed statement without
//! inner quantifiers. Taking a and b in turn would need rectangles, whose automaton can be thirty times as large.

use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{Budget, Dfa, Letter, Stop};
use filbert_core::{Expr, Facts, Form, Node, Predicate, Slot, Substitution};
use filbert_grammar::formula::Comparison;
use filbert_numeration::{Automaton, Sense, Track};
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::planner::Planner;
use crate::simplify::Block;
use crate::table::Table;

/// The step has two to this power copies of the automaton.
const MAX_DIMENSION: usize = 3;

/// A block as `P` at `values`.
pub(crate) struct Cube {
    steps: Vec<Slot>,
    /// Each argument is one of the `origins`, plus steps.
    hit: Expr,
    /// With what they have added to them in the arguments.
    origins: Vec<(Slot, Form)>,
    side: Slot,
    values: Substitution,
}

impl Cube {
    fn tracks(&self) -> Vec<Slot> {
        self.origins.iter().map(|origin| origin.0).chain([self.side]).collect()
    }

    fn body(&self) -> Expr {
        let limits = self.steps.iter().map(|&step| Expr::compare(&step.into(), Comparison::Less, &self.side.into()));
        Expr::and(limits.chain([self.hit.clone()]))
    }

    /// The arguments of each smaller cube in the one of side `side + 1`.
    fn corners(&self) -> impl Iterator<Item = Vec<Form>> {
        (0..1 << self.steps.len()).map(|corner: usize| {
            let unit =
                |slot| Some(BigInt::from(corner >> self.steps.iter().position(|&step| step == slot)? & 1).into());
            let moved = self.origins.iter().map(|(origin, offset)| &Form::from(*origin) + &offset.substitute(&unit));
            moved.chain([self.side.into()]).collect()
        })
    }
}

impl Planner<'_> {
    pub(crate) fn cube(&self, block: &Block) -> Option<Cube> {
        let steps = block.bound.clone();
        let system = steps.first()?.system;
        if !(2..=MAX_DIMENSION).contains(&steps.len())
            || !system.natural
            || steps.iter().any(|step| step.system != system)
        {
            return None;
        }
        let (limits, rest): (Vec<Expr>, Vec<Expr>) =
            block.body.conjuncts().iter().cloned().partition(|own| matches!(own.node(), Node::Linear(..)));
        let side_of = |&step: &Slot| {
            limits.iter().find_map(|limit| match limit.node() {
                Node::Linear(form, Sense::AtMost) if form.coefficient(step).is_one() => {
                    Some((-&form.without(step)).plus(1))
                }
                _ => None,
            })
        };
        let (length, hit) = (side_of(&steps[0])?, Expr::and(rest));
        let mut has_comparison = false;
        hit.walk(&mut |node| has_comparison |= matches!(node, Node::Linear(..)));
        let is_cube = limits.len() == steps.len()
            && steps.iter().all(|step| side_of(step).as_ref() == Some(&length) && length.coefficient(*step).is_zero());
        if !is_cube || has_comparison {
            return None;
        }

        let mut named: IndexMap<Form, (Slot, Form)> = IndexMap::new();
        let mut values = Substitution::new();
        for (argument, own) in hit.arguments() {
            let fixed = steps.iter().fold(argument.clone(), |form, &step| form.without(step));
            let offset = argument - &fixed;
            if own != system
                || !Facts::new(Vec::new()).define(&fixed, system)
                || offset.terms().iter().any(|term| term.1.is_negative())
            {
                return None;
            }
            let origin = self.fresh(steps[0]);
            named.insert(argument.clone(), (origin, offset));
            values.insert(origin, fixed);
        }
        let hit = hit.map_arguments(&|argument, _| &Form::from(named[argument].0) + &named[argument].1);
        let side = self.fresh(steps[0]);
        values.insert(side, length);
        Some(Cube { steps, hit, origins: named.into_values().collect(), side, values })
    }

    /// The block, without quantifiers.
    pub(crate) fn by_cubes(&self, cube: &Cube) -> Result<Expr, Stop> {
        let general = Expr::exists(cube.steps.clone(), cube.body(), self.span);
        let learned = self.context.cache.remember(&general, || Ok(self.learn_cube(cube)?.to_expr()))?;
        // A negative side leaves no step.
        Ok(learned.instance(&cube.values))
    }

    fn learn_cube(&self, cube: &Cube) -> Result<Table, Stop> {
        let (start, tracks) = (Instant::now(), cube.tracks());
        let nfa = self.guess(&self.factors(cube.body().conjuncts())?.tables, &tracks)?;
        let complement = |budget: &Budget, dfa: &Dfa| {
            Automaton { tracks: self.tracks(&tracks), dfa: dfa.clone() }.complement(budget)
        };
        let what =
            || format!("{} tracks, from {} states by learning with induction on cubes", tracks.len(), nfa.states());
        let dfa = self.budget().attempt(what, |budget| {
            let judge = |hypothesis: &Dfa| self.within(budget).suspects(cube, &complement(budget, hypothesis)?);
            complement(budget, &nfa.learn_with(budget, &judge)?)
        })?;
        self.report(start, dfa.dfa.states(), what);
        Ok(!Table::new(dfa.dfa, tracks))
    }

    /// Words among which one is wrongly taken to have a hit, or none if the induction goes through. `clear` accepts the cubes
    /// that are taken to have none.
    fn suspects(&self, cube: &Cube, clear: &Automaton) -> Result<Vec<Vec<Letter>>, Stop> {
        // The learner's states are classes of languages that ignore padding, so this fails only if hashes collide.
        if !clear.ignores_padding() {
            return Err(Stop::TooLarge);
        }
        let (predicate, tracks) = (Arc::new(Predicate::of(self.systems(), clear, None)), cube.tracks());
        let is_clear = |arguments: &Vec<Form>| Expr::apply(predicate.clone(), arguments.clone());
        let with_side =
            |side: Form| cube.origins.iter().map(|origin| origin.0.into()).chain([side]).collect::<Vec<Form>>();
        let number = |value: u8| Form::from(BigInt::from(value));
        let at_origin = cube.hit.substitute(&|slot| cube.steps.contains(&slot).then(Form::default));
        // Each case: a condition, the cubes that are clear, and the one that must then be clear.
        let cases = [
            (Expr::constant(true), Vec::new(), with_side(number(0))),
            (!at_origin, Vec::new(), with_side(number(1))),
            (
                Expr::nonnegative(&Form::from(cube.side).plus(-1)),
                cube.corners().collect(),
                with_side(Form::from(cube.side).plus(1)),
            ),
        ];
        for (condition, parts, whole) in cases {
            let failure = Expr::and(parts.iter().map(is_clear).chain([condition, !is_clear(&whole)]));
            let Some(point) = self.some_solution(&failure, &tracks)? else { continue };
            let value = |slot| tracks.iter().position(|&own| own == slot).map(|index| point[index].clone().into());
            let word =
                |forms: &Vec<Form>| self.spell(&tracks, forms.iter().map(|form| form.substitute(&value).constant));
            return parts.iter().chain([&whole]).map(word).collect();
        }
        Ok(Vec::new())
    }

    /// The shortest word for these numbers.
    fn spell(&self, slots: &[Slot], numbers: impl Iterator<Item = BigInt>) -> Result<Vec<Letter>, Stop> {
        let (alphabet, system) = (Track::alphabet(&self.tracks(slots))?, self.system(slots[0]));
        let spell =
            |number| Ok(system.encode(self.budget(), &number)?.expect("a verified system spells each of its numbers"));
        Ok(alphabet.word(&numbers.map(spell).collect::<Result<Vec<_>, Stop>>()?, system.order()).collect())
    }
}
