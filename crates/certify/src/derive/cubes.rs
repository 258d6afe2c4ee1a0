//! Two or three variables below one bound, as in the planner's induction on cubes.
//!
//! The table of "no hit in the cube of side n" is checked against every hit by one search. Conversely it must hold at n = 0, at n = 1
//! unless the corner is a hit, and at n + 1 if it holds of the smaller cubes at all corners.

use num_traits::{One, Signed};

use super::{Deriver, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Link, Substitution, Variable};

const MAX_DIMENSION: usize = 3;

/// The part of an argument that the block's variables do not change.
fn origin(block: &Block, argument: &Form) -> Form {
    block.bound.iter().fold(argument.clone(), |form, &step| form.without(step))
}

/// The length of a side, and the rest of the body.
fn cube(block: &Block) -> Option<(Form, Formula)> {
    let (steps, system) = (&block.bound, block.bound.first()?.system);
    let (limits, rest): (Vec<Formula>, Vec<Formula>) =
        block.body.conjuncts().into_iter().partition(|own| own.has().inequality);
    let limit =
        limits.first()?.as_inequality().filter(|form| steps.iter().any(|&step| (-form.coefficient(step)).is_one()))?;
    let (length, hit) = (origin(block, &limit).plus(1), Formula::and(rest));
    let is_shifted = |(form, own): &(Form, _)| {
        *own == system
            && origin(block, form).is_nonnegative()
            && steps.iter().all(|&step| !form.coefficient(step).is_negative())
    };
    let is_cube = (2..=MAX_DIMENSION).contains(&steps.len())
        && system.natural
        && limits.len() == steps.len()
        && steps.iter().all(|&step| step.system == system && limits.contains(&Formula::less(&step.into(), &length)))
        && !hit.arguments().is_empty()
        && hit.arguments().iter().all(is_shifted);
    is_cube.then_some((length, hit))
}

impl Deriver<'_> {
    pub(super) fn is_cube(&self, block: &Block) -> bool {
        cube(block).is_some()
    }

    pub(super) fn by_cubes(&self, block: &Block) -> Result<Link> {
        let ((length, hit), steps) = (cube(block).expect("the method applies"), &block.bound);
        let (arguments, side) = (hit.arguments(), self.fresh(steps[0]));
        let origins: Vec<Variable> = arguments.iter().map(|_| self.fresh(side)).collect();
        let offsets: Vec<Form> = arguments.iter().map(|own| &own.0 - &origin(block, &own.0)).collect();
        let hit = hit.map_arguments(&mut |form, system| {
            let place = arguments.get_index_of(&(form.clone(), system)).expect("it is listed");
            &Form::from(origins[place]) + &offsets[place]
        });
        let general = block.with(Formula::and(
            steps.iter().map(|&step| Formula::less(&step.into(), &side.into())).chain([hit.clone()]),
        ));
        let learned = self.learn_cube(&general, &hit, side, (&origins, &offsets))?;

        let mut values = assign(&origins, arguments.iter().map(|own| origin(block, &own.0)));
        values.insert(side, length.clone());
        let instance = general.with(general.body.substitute(&values));
        let right = Formula::and([Formula::nonnegative(length), learned.right.substitute(&values)]);
        let [there, back] = [(block, &instance), (&instance, block)]
            .map(|(from, to)| [from.open(), to.close(), learned.at(&values)].concat());
        Ok(Link::new(block.formula(), right, there, back))
    }

    fn learn_cube(
        &self,
        cube: &Block,
        hit: &Formula,
        side: Variable,
        (origins, offsets): (&[Variable], &[Form]),
    ) -> Result<Link> {
        let (whole, steps) = (cube.formula(), &cube.bound);
        let is_clear = self.ask_for_table(&!&whole)?;
        let there = [cube.open(), vec![self.never([cube.body.clone(), is_clear.clone()])?.used()]].concat();

        let (is_side, smaller) =
            (|length: u8| Formula::equal(&side.into(), &Form::number(length)), Form::from(side).plus(-1));
        let first_corner = assign(steps, steps.iter().map(|_| Form::default()));
        let mut back = cube.witness(&first_corner);
        back.push(self.never([is_side(0), !&is_clear])?.used());
        back.push(self.never([is_side(1), !hit.substitute(&first_corner), !&is_clear])?.used());
        let mut covering = vec![!is_side(0), !is_clear.substitute(&assign(&[side], [Form::from(side).plus(1)]))];
        for corner in 0..1u8 << steps.len() {
            let units = assign(steps, (0..steps.len()).map(|axis| Form::number(corner >> axis & 1)));
            let mut moved: Substitution = assign(
                origins,
                origins.iter().zip(offsets).map(|(&own, offset)| &Form::from(own) + &offset.at(&units)),
            );
            covering.push(is_clear.substitute(&moved));
            moved.insert(side, smaller.clone());
            let part = cube.with(cube.body.substitute(&moved));
            let witnesses = units.iter().map(|(&step, unit)| (step, &Form::from(step) + unit)).collect();
            let is_inside = Fact::follows(
                Formula::implies(&part.formula(), &whole),
                [part.open(), cube.witness(&witnesses)].concat(),
            );
            back.extend([Hypothesis::Induction(side.into(), moved), is_inside.used()]);
        }
        back.push(self.never(covering)?.at(&assign(&[side], [smaller])));
        Ok(Link::new(whole, !is_clear, there, back))
    }
}
