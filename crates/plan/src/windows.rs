//! Rolls a run of like conjuncts up into a quantifier.
//!
//! `W[i]=W[j] & W[i+1]=W[j+1] & ... & W[i+39]=W[j+39]` is `At t<40 => W[i+t]=W[j+t]`. The last conjunct alone has thousands
//! of states, to count to 39 on each side, though the whole may have a few dozen.

use std::sync::Arc;

use filbert_core::{Expr, Form, Node, Predicate};
use filbert_grammar::formula::Comparison;
use indexmap::IndexMap;
use num_bigint::BigInt;

use crate::block::Block;
use crate::planner::Planner;
use crate::step::{Hint, Step, assign};

/// Eight conjuncts take about as long as the quantifier.
const MIN_RUN: usize = 8;

/// A conjunct without the constants in its arguments.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    negated: bool,
    predicate: Arc<Predicate>,
    arguments: Vec<Form>,
}

impl Planner<'_> {
    pub(crate) fn roll(&self, conjunction: &Expr) -> Expr {
        let mut conjuncts = conjunction.conjuncts().to_vec();
        if conjuncts.len() < MIN_RUN {
            return conjunction.clone();
        }
        // For each pattern, the constants and the place of each conjunct that has it.
        let mut patterns: IndexMap<Pattern, Vec<(Vec<BigInt>, usize)>> = IndexMap::new();
        for (place, conjunct) in conjuncts.iter().enumerate() {
            let Node::Apply(predicate, forms) = conjunct.as_not().unwrap_or(conjunct).node() else { continue };
            let arguments = forms.iter().map(|form| form.plus(-&form.constant)).collect();
            let pattern = Pattern { negated: conjunct.as_not().is_some(), predicate: predicate.clone(), arguments };
            patterns
                .entry(pattern)
                .or_default()
                .push((forms.iter().map(|form| form.constant.clone()).collect(), place));
        }
        for (Pattern { negated, predicate, arguments }, mut run) in patterns {
            let system = predicate.systems[0];
            if run.len() < MIN_RUN || predicate.systems.iter().any(|&other| other != system) {
                continue;
            }
            run.sort();
            let step = |index: usize| {
                run[index + 1].0.iter().zip(&run[index].0).map(|(next, own)| next - own).collect::<Vec<_>>()
            };
            if (1..run.len() - 1).any(|index| step(index) != step(0)) {
                continue;
            }
            let t = self.systems().fresh(system);
            let moving = arguments.iter().zip(&run[0].0).zip(step(0));
            let arguments = moving.map(|((form, first), step)| &form.plus(first.clone()) + &(&Form::from(t) * &step));
            let atom = Expr::apply(predicate, arguments.collect());
            let range = [
                Expr::nonnegative(&t.into()),
                Expr::compare(&t.into(), Comparison::Less, &BigInt::from(run.len()).into()),
            ];
            let fails = atom.negated_if(!negated);
            let exception = Block::new(&[t], &Expr::and(range.into_iter().chain([fails.clone()])));
            let members = run.iter().map(|member| std::mem::replace(&mut conjuncts[member.1], Expr::constant(true)));
            let members = Expr::and(members);
            conjuncts[run[0].1] = !exception.to_expr(self.span);
            self.note(|| {
                let each = (0..run.len()).map(|place| assign([(t, &Form::number(place))]));
                let there = [
                    vec![Hint::Open(exception.clone())],
                    each.clone().map(|own| Hint::Equal(fails.clone(), own)).collect(),
                ];
                let back = [each.map(|own| Hint::Witness(exception.clone(), own)).collect()];
                [
                    Step::follows(members.clone(), !exception.expr(), there),
                    Step::follows(!exception.expr(), members, back),
                ]
                .concat()
            });
        }
        Expr::and(conjuncts)
    }
}
