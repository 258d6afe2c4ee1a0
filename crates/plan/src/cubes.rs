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

use std::time::Instant;

use filbert_automata::{Budget, Dfa, Letter, Stop};
use filbert_core::{Expr, Facts, Form, Node, Slot, Substitution};
use filbert_grammar::formula::Comparison;
use filbert_numeration::{Automaton, Sense, Track};
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::block::Block;
use crate::planner::Planner;
use crate::record::deferred;
use crate::step::{Hint, Step, assign};
use crate::table::Table;

/// The step has two to this power copies of the automaton.
const MAX_DIMENSION: usize = 3;

/// A block as `P` at `values`.
#[derive(Clone)]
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

    fn block(&self) -> Block {
        let limits = self.steps.iter().map(|&step| Expr::compare(&step.into(), Comparison::Less, &self.side.into()));
        Block::new(&self.steps, &Expr::and(limits.chain([self.hit.clone()])))
    }

    /// The corners of a cube of side 2, from the origin on.
    fn units(&self) -> impl Iterator<Item = Substitution> {
        let units = |corner: usize| {
            (0..).zip(&self.steps).map(|(axis, &step)| (step, Form::number(corner >> axis & 1))).collect()
        };
        (0..1 << self.steps.len()).map(units)
    }

    /// The arguments of the cube at this corner.
    fn moved(&self, units: &Substitution, side: Form) -> Substitution {
        let moved = self.origins.iter().map(|(origin, offset)| (*origin, &Form::from(*origin) + &offset.at(units)));
        moved.chain([(self.side, side)]).collect()
    }

    /// Each law of the cubes without a hit: a condition, the cubes that are clear, and the one that must then be clear.
    fn laws(&self) -> [(Expr, Vec<Substitution>, Substitution); 3] {
        let (origin, side) = (self.units().next().expect("there is a corner"), Form::from(self.side));
        let corners = self.units().map(|units| self.moved(&units, side.clone())).collect();
        [
            (Expr::constant(true), Vec::new(), self.moved(&origin, Form::number(0))),
            (!self.hit.at(&origin), Vec::new(), self.moved(&origin, Form::number(1))),
            (Expr::nonnegative(&side.plus(-1)), corners, self.moved(&origin, side.plus(1))),
        ]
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
    pub(crate) fn by_cubes(&self, block: &Block, cube: &Cube) -> Result<Expr, Stop> {
        // A negative side leaves no step.
        self.note(|| Step::restate(std::slice::from_ref(block), &cube.block().instance(&cube.values), &[]));
        let learn = |this: &Planner| {
            let found = this.apart(|this| this.learn_cube(cube))?.0.to_expr();
            this.note(|| {
                let (own, clear) = (cube.clone(), !found.clone());
                Step::equivalence(
                    cube.block().expr(),
                    found.clone(),
                    deferred(move |this| this.prove_cube(&own, &clear)),
                )
            });
            Ok(found)
        };
        self.at(&cube.values, |this| this.remember(&cube.block().expr(), learn))
    }

    fn prove_cube(&self, cube: &Cube, clear: &Expr) -> Result<(), Stop> {
        let (whole, smaller) = (cube.block(), Form::from(cube.side).plus(-1));
        let excluded = |conjuncts: Vec<Expr>| self.apart(|this| this.exclude(conjuncts)).map(|own| own.1);
        let there = [vec![Hint::Open(whole.clone())], excluded(vec![whole.body.clone(), clear.clone()])?];
        let mut back = vec![Vec::from_iter(cube.units().take(1).map(|origin| Hint::Witness(whole.clone(), origin)))];
        for (condition, parts, own) in cube.laws() {
            let law = excluded(parts.iter().map(|part| clear.at(part)).chain([condition, !clear.at(&own)]).collect())?;
            back.extend([Hint::at(&law, &assign([(cube.side, &smaller)])), vec![Hint::Equal(clear.clone(), own)]]);
        }
        for units in cube.units() {
            let moved = cube.moved(&units, smaller.clone());
            let (part, steps) = (Block::new(&cube.steps, &whole.body.at(&moved)), units.iter());
            let within =
                Hint::Witness(whole.clone(), steps.map(|(&step, unit)| (step, &Form::from(step) + unit)).collect());
            back.push(Step::follows(part.expr(), whole.expr(), [vec![Hint::Open(part), within]]));
            back.push(vec![Hint::Induction(cube.side.into(), moved)]);
        }
        self.note(|| {
            [Step::follows(whole.expr(), !clear.clone(), there), Step::follows(!clear.clone(), whole.expr(), back)]
                .concat()
        });
        Ok(())
    }

    fn learn_cube(&self, cube: &Cube) -> Result<Table, Stop> {
        let (start, tracks) = (Instant::now(), cube.tracks());
        let nfa = self.guess(&self.factors(cube.block().body.conjuncts())?.tables, &tracks)?;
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
        let tracks = cube.tracks();
        let is_clear = Table::new(clear.dfa.clone(), tracks.clone()).to_expr();
        for (condition, parts, whole) in cube.laws() {
            let failure =
                Expr::and(parts.iter().map(|part| is_clear.at(part)).chain([condition, !is_clear.at(&whole)]));
            let Some(point) = self.some_solution(&failure, &tracks)? else { continue };
            let point = tracks.iter().copied().zip(point.into_iter().map(Form::from)).collect();
            let word =
                |own: &Substitution| self.spell(&tracks, tracks.iter().map(|slot| own[slot].at(&point).constant));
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
