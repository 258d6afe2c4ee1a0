//! Decides a closed block that has an inequality with large coefficients, in a system where its table would be huge.
//!
//! Take `En,p R(n,p) & 47*n>=150*p`. If any solution of R meets the inequality, then so does an *extreme* one, which no other beats
//! with an n as large and a p as small. Where R says that a factor of length n has period p, there are only a few extremes of each
//! length. So their table stays small while it is taken through 2n, 3n, 4n, ..., until the inequality is `a>=b`.

use filbert_automata::Stop;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::{Deriver, Naming, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Link, Variable};

/// With a smaller sum of coefficients, the inequality's own table takes a few milliseconds.
const MIN_WEIGHT: u32 = 12;

/// `E... table & form >= 0`, where the table has no variable that the form has not.
struct Weighed {
    table: Formula,
    form: Form,
}

impl Weighed {
    fn block(&self) -> Block {
        let body = Formula::and([self.table.clone(), Formula::nonnegative(self.form.clone())]);
        Block::new(&Vec::from_iter(self.form.slots()), body)
    }

    /// A sum of two variables, or a double, and what the form is once `name` stands for it.
    fn next_part(&self, name: Variable) -> Option<(Form, Form)> {
        let with = |coefficient: BigInt| self.form.terms().iter().filter(move |term| term.1 == coefficient);
        let sum = [1, -1].map(BigInt::from).into_iter().find_map(|sign| {
            let mut units = with(sign.clone()).map(|term| Form::from(term.0));
            Some((&units.next()? + &units.next()?, sign))
        });
        let (part, factor) = sum.or_else(|| {
            let &(variable, ref coefficient) = self.form.terms().iter().find(|term| !term.1.magnitude().is_one())?;
            Some((&Form::from(variable) * &2.into(), coefficient.div_rem(&2.into()).0))
        })?;
        let form = self.form.plus_times(&factor, &(&Form::from(name) - &part));
        Some((part, form))
    }
}

impl Deriver<'_> {
    /// The inequality of a closed block to which the method applies.
    pub(super) fn heavy_inequality(&self, block: &Block) -> Option<Form> {
        let weight = |form: &Form| form.coefficients().map(Signed::abs).sum::<BigInt>();
        let heaviest = block.body.conjuncts().iter().filter_map(Formula::as_inequality).max_by_key(weight)?;
        let system = heaviest.slots().next()?.system;
        let is_plain = self.registry.system(system).name().radix().is_some();
        (weight(&heaviest) >= MIN_WEIGHT.into() && !is_plain && system.natural).then_some(heaviest)
    }

    pub(super) fn by_extremes(&self, block: &Block, form: &Form) -> Result<Link> {
        let (tabled, all) = self.on_its_variables(block, form)?;
        let (thinned, mut weighed) = self.extremes(&all)?;
        let mut link = tabled.then(thinned);
        let any = form.slots().next().expect("the inequality has a variable");
        while let name = self.fresh(any)
            && let Some((part, form)) = weighed.next_part(name)
        {
            let (step, next) = self.absorb(&weighed, name, part, form)?;
            (link, weighed) = (link.then(step).sealed(), next);
        }
        Ok(link.then(self.eliminate(&weighed.block(), Naming::Shared)?))
    }

    /// Projects away the variables that are not in the form.
    fn on_its_variables(&self, block: &Block, form: &Form) -> Result<(Link, Weighed)> {
        let others = block.body.conjuncts().into_iter().filter(|own| own.as_inequality().as_ref() != Some(form));
        let hidden: Vec<Variable> = block.bound.iter().copied().filter(|own| !form.mentions(*own)).collect();
        let inner = Block::new(&hidden, Formula::and(others));
        let tabled = self.block_to_table(&inner)?;
        let weighed = Weighed { table: tabled.right.clone(), form: form.clone() };
        let there = [block.open(), inner.close(), tabled.uses(), weighed.block().close()].concat();
        let back = [weighed.block().open(), tabled.uses(), inner.open(), block.close()].concat();
        Ok((Link::new(block.formula(), weighed.block().formula(), there, back), weighed))
    }

    /// Gives up if some solution has no extreme above it.
    fn extremes(&self, all: &Weighed) -> Result<(Link, Weighed)> {
        let variables: Vec<Variable> = all.form.slots().collect();
        let rivals: Vec<Variable> = variables.iter().map(|&own| self.fresh(own)).collect();
        let at_rivals = assign(&variables, rivals.iter().copied());
        let gain = |(own, &rival): (&Variable, &Variable)| {
            &(&Form::from(rival) - &Form::from(*own)) * &all.form.coefficient(*own).signum()
        };
        let gains: Vec<Form> = variables.iter().zip(&rivals).map(gain).collect();
        let is_as_good = Formula::and(gains.iter().cloned().map(Formula::nonnegative));
        let is_better = Formula::or(gains.iter().map(|gain| Formula::nonnegative(gain.plus(-1))));

        let is_beaten = Formula::and([all.table.substitute(&at_rivals), is_as_good.clone(), is_better]);
        let is_extreme = Formula::and([all.table.clone(), !Formula::exists(rivals.clone(), is_beaten)]);
        let few = Weighed { table: self.resolve_to_table(&is_extreme)?.right, form: all.form.clone() };

        // How the extremes were found needs no proof: only that they are solutions, and that one is above each solution.
        let above = Block::new(&rivals, Formula::and([few.table.substitute(&at_rivals), is_as_good]));
        let is_reached = self.always(&Formula::implies(&all.table, &above.formula()))?.ok_or(Stop::TooLarge)?;
        let (from, to) = (all.block(), few.block());
        let there = [from.open(), vec![is_reached.used()], above.open(), to.witness(&at_rivals)].concat();
        let back = [to.open(), vec![Fact::excludes([few.table.clone(), !&all.table]).used()], from.close()].concat();
        Ok((Link::new(from.formula(), to.formula(), there, back), few))
    }

    /// Puts `name = part` into the table, and projects away what the new `form` no longer has.
    fn absorb(&self, old: &Weighed, name: Variable, part: Form, form: Form) -> Result<(Link, Weighed)> {
        let dropped: Vec<Variable> = old.form.slots().filter(|own| !form.mentions(*own)).collect();
        let inner = Block::new(&dropped, Formula::and([old.table.clone(), Formula::equal(&name.into(), &part)]));
        let tabled = self.block_to_table(&inner)?;
        let new = Weighed { table: tabled.right.clone(), form };

        // The part has variables that `inner` binds, so the block is opened under other names.
        let (from, to) = (old.block(), new.block());
        let copies: Vec<Variable> = from.bound.iter().map(|&own| self.fresh(own)).collect();
        let mut kept = assign(&from.bound, copies.iter().copied());
        kept.insert(name, part.at(&kept));
        let lost = dropped.iter().filter_map(|own| kept.remove_entry(own)).collect();
        let instance = inner.with(inner.body.substitute(&kept));
        let there = [from.open_as(&copies), instance.witness(&lost), tabled.at(&kept), to.witness(&kept)].concat();
        let back = [to.open(), tabled.uses(), inner.open(), from.close()].concat();
        Ok((Link::new(from.formula(), to.formula(), there, back), new))
    }
}
