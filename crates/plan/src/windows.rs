//! Rolls a run of like conjuncts up into a quantifier.
//!
//! `W[i]=W[j] & W[i+1]=W[j+1] & ... & W[i+39]=W[j+39]` is `At t<40 => W[i+t]=W[j+t]`. The last conjunct alone has thousands
//! of states, to count to 39 on each side, though the whole may have a few dozen.

use std::sync::Arc;

use filbert_core::{Expr, Form, Node, Predicate, Systems};
use filbert_grammar::Span;
use filbert_grammar::formula::Comparison;
use indexmap::IndexMap;
use num_bigint::BigInt;

/// Eight conjuncts take about as long as the quantifier.
const MIN_RUN: usize = 8;

/// A conjunct without the constants in its arguments.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    negated: bool,
    predicate: Arc<Predicate>,
    arguments: Vec<Form>,
}

pub(crate) fn roll(conjunction: &Expr, systems: &Systems, span: Span) -> Expr {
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
        patterns.entry(pattern).or_default().push((forms.iter().map(|form| form.constant.clone()).collect(), place));
    }
    for (Pattern { negated, predicate, arguments }, mut run) in patterns {
        let system = predicate.systems[0];
        if run.len() < MIN_RUN || predicate.systems.iter().any(|&other| other != system) {
            continue;
        }
        run.sort();
        let step =
            |index: usize| run[index + 1].0.iter().zip(&run[index].0).map(|(next, own)| next - own).collect::<Vec<_>>();
        if (1..run.len() - 1).any(|index| step(index) != step(0)) {
            continue;
        }
        let t = systems.fresh(system);
        let moving = arguments.iter().zip(&run[0].0).zip(step(0));
        let arguments = moving.map(|((form, first), step)| &form.plus(first.clone()) + &(&Form::from(t) * &step));
        let atom = Expr::apply(predicate, arguments.collect());
        let range =
            [Expr::nonnegative(&t.into()), Expr::compare(&t.into(), Comparison::Less, &BigInt::from(run.len()).into())];
        let exception = Expr::and(range.into_iter().chain([if negated { atom } else { !atom }]));
        run.iter().for_each(|member| conjuncts[member.1] = Expr::constant(true));
        conjuncts[run[0].1] = !Expr::exists(vec![t], exception, span);
    }
    Expr::and(conjuncts)
}
