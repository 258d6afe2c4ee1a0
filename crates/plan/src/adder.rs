//! The proof of a linear constraint that the checker cannot build itself, from the system's order and its adder.
//!
//! In base -2, `2*x<y+3` is `Ea,b,c x+x=a & c=3 & y+c=b & a<b`. The adder is proved by induction on y: `A(x,0,z)` says x = z,
//! and taking one from both y and z changes nothing. For that, y is one more than x if it is above x with nothing between.

use std::slice::from_ref;

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Slot, Substitution};
use filbert_grammar::formula::Comparison::{AtMost, Equal, Less};
use filbert_numeration::Sense;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::block::Block;
use crate::planner::Planner;
use crate::step::{Hint, Reason, Step, assign};
use crate::table::Table;

/// Slots for parts of a form, with their values and the conjuncts that give them those.
#[derive(Default)]
struct Parts {
    values: Substitution,
    conjuncts: Vec<Expr>,
}

impl Planner<'_> {
    /// One table for the constraint, by other steps than its own.
    pub(crate) fn by_parts(&self, form: &Form, sense: Sense) -> Result<Expr, Stop> {
        let (any, mut parts) = (form.terms()[0].0, Parts::default());
        let ((), hints) = self.apart(|this| {
            let variable = form.plus(-&form.constant);
            if this.system(any).has_plain_ranks() && this.constraint(&Expr::linear(variable.clone(), sense)).is_some() {
                let size = this.name(&form.constant.abs().into(), any, &mut parts)?;
                parts.conjuncts.push(Expr::linear(variable.plus_times(&form.constant.signum(), &size.into()), sense));
                return Ok(());
            }
            // `a+1<=b` is `a<b`.
            let is_strict = sense == Sense::AtMost && form.constant.is_positive();
            let form = form.plus(-i8::from(is_strict));
            let terms = form.terms().iter().filter(|term| term.1.is_positive()).cloned().collect();
            let added = Form::new(terms, form.constant.clone().max(BigInt::ZERO));
            let [a, b] = [this.name(&added, any, &mut parts)?, this.name(&(&added - &form), any, &mut parts)?];
            parts.conjuncts.push(if is_strict { this.less(a, b)? } else { !this.less(b, a)? });
            parts.conjuncts.extend((sense == Sense::Equal).then(|| this.less(a, b).map(|less| !less)).transpose()?);
            Ok(())
        })?;
        let block = Block::new(&Vec::from_iter(parts.values.keys().copied()), &Expr::and(parts.conjuncts));
        let (whole, premises) =
            (Expr::linear(form.clone(), sense).into(), [Hint::at(&hints, &parts.values), hints].concat());
        self.note(|| Step::exchange(&[whole], from_ref(&block), [&parts.values, &assign([])], &premises));
        Ok(self.eliminate(&block)?.to_expr())
    }

    /// A slot for a form without a negative number in it.
    fn name(&self, form: &Form, like: Slot, parts: &mut Parts) -> Result<Slot, Stop> {
        self.budget().descend()?;
        if let Some(slot) = form.as_slot().or_else(|| parts.values.iter().find(|own| own.1 == form).map(|own| *own.0)) {
            return Ok(slot);
        }
        let first = match form.terms() {
            [] => None,
            [(slot, factor)] if form.constant.is_zero() => {
                Some(&Form::from(*slot) * &if factor.is_even() { factor / 2 } else { factor - 1 })
            }
            [(slot, factor), ..] => Some(&Form::from(*slot) * factor),
        };
        let summands =
            first.map(|first| Ok([self.name(&first, like, parts)?, self.name(&(form - &first), like, parts)?]));
        let (summands, slot) = (summands.transpose()?, self.fresh(like));
        parts.values.insert(slot, form.clone());
        parts.conjuncts.push(match summands {
            Some([a, b]) => self.adder([a, b, slot])?,
            None => Expr::compare(&slot.into(), Equal, form),
        });
        Ok(slot)
    }

    fn less(&self, x: Slot, y: Slot) -> Result<Expr, Stop> {
        let table = Table::new(self.system(x).less(self.budget())?.clone(), vec![x, y]);
        self.note(|| {
            Step::equivalence(Expr::compare(&x.into(), Less, &y.into()), table.to_expr(), Reason::Less(table.clone()))
        });
        Ok(table.to_expr())
    }

    fn adder(&self, slots: [Slot; 3]) -> Result<Expr, Stop> {
        let general = slots.map(|slot| self.fresh(slot));
        let table = Table::new(self.system(slots[0]).adder(self.budget())?.clone(), general.to_vec()).to_expr();
        let values = general.into_iter().zip(slots.map(Form::from)).collect();
        self.at(&values, |this| this.remember(&table, |this| this.prove_adder(&table, general)).map(|_| table.clone()))
    }

    /// The table of `y=x+1`.
    fn successor(&self, x: Slot, y: Slot) -> Result<Expr, Stop> {
        let (z, next) = (self.fresh(x), Form::from(x).plus(1));
        let less = |low: Slot, high: Slot| Expr::compare(&low.into(), Less, &high.into());
        let gap = Block::new(&[z], &Expr::and([less(x, z), less(z, y)]));
        let (table, hints) = self.apart(|this| this.table(&this.resolve(&Expr::and([less(x, y), !gap.expr()]))?))?;
        let hints = [hints, vec![Hint::Witness(gap.clone(), assign([(z, &next)])), Hint::Open(gap)]].concat();
        self.note(|| {
            Step::equivalence(Expr::compare(&y.into(), Equal, &next), table.to_expr(), Reason::Follows(hints))
        });
        Ok(table.to_expr())
    }

    fn prove_adder(&self, adds: &Expr, [x, y, z]: [Slot; 3]) -> Result<Expr, Stop> {
        let ([u, v], zero) = ([x, x].map(|like| self.fresh(like)), Form::default());
        let ((), laws) = self.apart(|this| {
            let is_zero = |slot: Slot| this.table(&Expr::compare(&slot.into(), Equal, &zero)).map(|own| own.to_expr());
            let law = |from: Expr, to: Expr| this.note(|| Step::of(from, to, Reason::Search));
            law(is_zero(y)?, Expr::iff(adds.clone(), Expr::and([!this.less(x, z)?, !this.less(z, x)?])));
            let below = adds.at(&assign([(y, &u.into()), (z, &v.into())]));
            law(Expr::and([this.successor(u, y)?, this.successor(v, z)?]), Expr::iff(adds.clone(), below));
            if x.system.natural {
                law(Expr::and([is_zero(z)?, adds.clone()]), is_zero(y)?);
            }
            Ok(())
        })?;
        let ([own_y, own_z], sum) =
            ([y, z].map(Form::from), Expr::compare(&(&Form::from(x) + &y.into()), Equal, &z.into()));
        let induction = |sign: i8, named: Substitution| {
            let (measure, nearer) = (&own_y * &sign.into(), assign([(y, &own_y.plus(-sign)), (z, &own_z.plus(-sign))]));
            let hints = [vec![Hint::Induction(measure.clone(), nearer)], Hint::at(&laws, &named), laws.clone()];
            self.note(|| {
                Step::follows(Expr::compare(&zero, AtMost, &measure), Expr::iff(adds.clone(), sum.clone()), hints)
            });
        };
        induction(1, assign([(u, &own_y.plus(-1)), (v, &own_z.plus(-1))]));
        if !x.system.natural {
            induction(-1, assign([(u, &own_y), (v, &own_z), (y, &own_y.plus(1)), (z, &own_z.plus(1))]));
        }
        Ok(sum)
    }
}
