//! A lowered formula at given numbers, by integer arithmetic and single runs of automata. No product is built.
//!
//! At i = 1 and j = 2, `i<j & T[i+1]=@1` is 1 - 2 + 1 <= 0, and a run on the digits of 2.

use filbert_automata::{Budget, Stop};
use filbert_numeration::Sense;
use num_traits::{Signed, Zero};

use crate::expr::{Expr, Node};
use crate::form::Substitution;
use crate::slot::Systems;

impl Expr {
    /// The formula must have no quantifier, and the `point` a constant for each of its slots.
    pub fn holds_at(&self, budget: &Budget, systems: &Systems, point: &Substitution) -> Result<bool, Stop> {
        budget.descend()?;
        assert!(self.free().iter().all(|slot| point[slot].is_constant()));
        let holds = |part: &Self| part.holds_at(budget, systems, point);
        Ok(match self.node() {
            Node::Constant(truth) => *truth,
            Node::Linear(form, Sense::Equal) => form.at(point).constant.is_zero(),
            Node::Linear(form, Sense::AtMost) => !form.at(point).constant.is_positive(),
            Node::Apply(predicate, arguments) => {
                let mut spelt = Vec::new();
                for (argument, &system) in arguments.iter().zip(&predicate.systems) {
                    let value = argument.at(point).constant;
                    if system.natural && value.is_negative() {
                        return Ok(false);
                    }
                    let digits = systems.get(system).encode(budget, &value)?;
                    spelt.push(digits.expect("a verified system spells each of its numbers"));
                }
                predicate.accepts(systems.get(predicate.systems[0]).order(), &spelt)
            }
            Node::Not(inner) => !holds(inner)?,
            Node::Iff(left, right) => holds(left)? == holds(right)?,
            Node::And(parts) => parts.iter().try_fold(true, |all, part| Ok::<_, Stop>(all && holds(part)?))?,
            Node::Exists(..) => unreachable!("quantifiers are resolved first"),
        })
    }
}
