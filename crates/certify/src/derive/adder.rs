//! Proves the successor and the adder of a system from its order alone.
//!
//! S is the successor if `S(x,y)` puts y above x with nothing between, and each x has such a y. A is the adder if `A(x,0,z)` says
//! x = z, and taking one from both y and z changes nothing, by induction on y.

use filbert_numeration::Sense;

use super::{Deriver, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Link, Rule, Variable};

impl Deriver<'_> {
    /// `x + 1 = y`.
    pub(super) fn successor(&self, x: Variable, y: Variable) -> Result<Link> {
        let (system, budget, z) = (self.registry.system(x.system), self.budget(), self.fresh(x));
        let table =
            self.new_table(&[x, y], system.linear(budget, &[1.into(), (-1).into()], Sense::Equal, &(-1).into())?);
        let (equation, is_next) =
            (Formula::equal(&y.into(), &Form::from(x).plus(1)), Formula::accepts(&table, &[x, y]));

        let less = |low: Variable, high: Variable| Formula::less(&low.into(), &high.into());
        let is_above = self.never([is_next.clone(), !less(x, y)])?;
        let has_no_gap = self.never([is_next.clone(), less(x, z), less(z, y)])?;
        let hypotheses = vec![is_above.used(), has_no_gap.at(&assign(&[z], [Form::from(x).plus(1)]))];
        let is_right = Fact::follows(Formula::implies(&is_next, &equation), hypotheses);

        let (numbers, some) =
            (self.new_table(&[x], system.numbers(budget)?), Block::new(&[z], Formula::accepts(&table, &[x, z])));
        let is_number = Formula::accepts(&numbers, &[x]);
        let has_next = Fact::new(
            Formula::implies(&is_number, &some.formula()),
            Rule::Project { table, variables: vec![x, z], result: numbers },
        );
        let known = vec![Fact::excludes([!is_number]).used(), has_next.used(), is_right.at(&assign(&[y], [z]))];
        let hypotheses = [known, some.open(), vec![Hypothesis::Equal(some.body.clone(), assign(&[z], [y]))]].concat();
        let is_complete = Fact::follows(Formula::implies(&equation, &is_next), hypotheses);
        Ok(Link { left: equation, right: is_next, facts: vec![is_complete, is_right] })
    }

    /// `x + y = z`.
    pub(super) fn adder(&self, x: Variable, y: Variable, z: Variable) -> Result<Link> {
        let table = self.new_table(&[x, y, z], self.registry.system(x.system).adder(self.budget())?.clone());
        let (equation, is_sum) =
            (Formula::equal(&(&Form::from(x) + &y.into()), &z.into()), Formula::accepts(&table, &[x, y, z]));
        let (goal, [u, v]) = (Formula::iff(&equation, &is_sum), [self.fresh(x), self.fresh(x)]);
        let is = |variable: Variable, value: Form| Formula::equal(&variable.into(), &value);
        let [plus_one, minus_one] = [1, -1].map(|step| move |variable: Variable| Form::from(variable).plus(step));

        let mut known = Vec::new();
        for truth in [true, false] {
            let sum = is_sum.clone().negated_if(!truth);
            known.push(self.never([is(y, Form::default()), sum.clone(), is(x, z.into()).negated_if(truth)])?);
            known.push(self.never([
                is(y, plus_one(u)),
                is(z, plus_one(v)),
                sum,
                Formula::accepts(&table, &[x, u, v]).negated_if(truth),
            ])?);
        }
        let induction = |measure: Form, smaller: [Form; 2], step: Vec<Hypothesis>| {
            let hypotheses = [vec![Hypothesis::Induction(measure.clone(), assign(&[y, z], smaller))], step].concat();
            Fact::follows(Formula::implies(&Formula::nonnegative(measure), &goal), hypotheses)
        };
        let below = assign(&[u, v], [minus_one(y), minus_one(z)]);
        let mut downwards: Vec<Hypothesis> = known.iter().map(|fact| fact.at(&below)).collect();
        let mut facts = Vec::new();
        if !x.system.natural {
            let above = assign(&[u, v, y, z], [y.into(), z.into(), plus_one(y), plus_one(z)]);
            let upwards = known.iter().map(|fact| if fact.formula.mentions(u) { fact.at(&above) } else { fact.used() });
            facts.push(induction(-&Form::from(y), [plus_one(y), plus_one(z)], upwards.collect()));
        } else {
            // Nothing can be taken from z = 0.
            downwards.push(self.never([is(z, Form::default()), is_sum.clone(), !is(y, Form::default())])?.used());
        }
        facts.push(induction(y.into(), [minus_one(y), minus_one(z)], downwards));
        Ok(Link::by(equation, is_sum, facts.iter().map(Fact::used).collect()))
    }
}
