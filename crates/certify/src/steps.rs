//! The planner's formulas as the checker's, and each step as the hypotheses from which it follows.
//!
//! The two have different normal forms. Without quantifiers that does not matter, as a refutation sees through it. A quantified
//! part is one atom there, so each way in which those can differ has a lemma here.

use std::sync::Arc;

use filbert_automata::{Dfa, Stop};
use filbert_core::{Expr, Node, Predicate, Sides};
use filbert_grammar::Span;
use filbert_numeration::Sense;
use filbert_plan::{self as plan, Context, Hint, Planner, Reason, Step, Steps};
use rustc_hash::FxHashMap;

use crate::logic::{
    Block, Fact, Form, Formula, Hypothesis, Key, Link, Rule, Substitution, SystemId, Table, Variable, assign,
};

/// A bound variable is named by how many quantifiers are nested in its scope, and by its place. So two formulas that differ
/// only in such names are the same, and no substitution can capture one.
const FIRST_BOUND: u64 = 1 << 62;

pub(crate) struct Translator<'a> {
    pub(crate) context: Context<'a>,
    formulas: FxHashMap<Expr, Formula>,
    /// By the address of the predicate, which each entry keeps taken.
    tables: FxHashMap<usize, (Arc<Predicate>, Vec<Arc<Table>>)>,
    /// The formulas of the checker that have one of the planner, by their keys.
    pub(crate) known: FxHashMap<Key, (Expr, Link)>,
}

fn constraint(form: &Form, sense: Sense) -> Formula {
    if sense == Sense::Equal { Formula::equal(form, &Form::default()) } else { Formula::nonnegative(-form) }
}

impl<'a> Translator<'a> {
    pub(crate) fn new(context: Context<'a>) -> Self {
        Self { context, formulas: FxHashMap::default(), tables: FxHashMap::default(), known: FxHashMap::default() }
    }

    /// How many transitions its tables have.
    pub(crate) fn edges(&self) -> usize {
        self.tables.values().flat_map(|own| &own.1).map(|table| table.dfa.rows().edges()).sum()
    }

    /// What a planner answers, and the steps by which it has.
    pub(crate) fn ask<T>(
        &mut self,
        question: impl FnOnce(&Planner) -> Result<T, Stop>,
    ) -> Result<(T, Vec<Hypothesis>), Stop> {
        let steps = Steps::default();
        let answer = question(&Planner::new(Context { steps: Some(&steps), ..self.context }, Span::default()))?;
        Ok((answer, self.hypotheses(&steps.take(), &[])))
    }

    /// Its own, or one for each of the two words that it compares.
    fn tables(&mut self, predicate: &Arc<Predicate>) -> Vec<Arc<Table>> {
        let mut systems = predicate.systems.iter().copied();
        let table = |dfa: &Dfa| {
            Table::new(systems.by_ref().take(dfa.alphabet().tracks()).collect::<Vec<SystemId>>(), dfa.clone())
        };
        let new = || (predicate.clone(), predicate.automata().iter().map(table).collect());
        self.tables.entry(Arc::as_ptr(predicate).addr()).or_insert_with(new).1.clone()
    }

    fn at(&mut self, table: &plan::Table) -> (Arc<Table>, Vec<Variable>, Formula) {
        let own = self.tables(&table.predicate).remove(0);
        (own.clone(), table.slots.clone(), Formula::accepts(&own, &table.slots))
    }

    pub(crate) fn formula(&mut self, expr: &Expr) -> Formula {
        if let Some(known) = self.formulas.get(expr) {
            return known.clone();
        }
        let formula = match expr.node() {
            Node::Constant(truth) => Formula::constant(*truth),
            Node::Linear(form, sense) => constraint(form, *sense),
            Node::Apply(predicate, arguments) => match (&self.tables(predicate)[..], &predicate.sides) {
                ([left, right], Some(Sides { comparison, .. })) => {
                    let (first, second) = arguments.split_at(left.systems.len());
                    let has = |word: &Arc<Table>, output, at: &[Form]| match at {
                        [] => Formula::constant(true),
                        _ => Formula::has_output(word, output, at.to_vec()),
                    };
                    let (outputs, others) = (left.dfa.range(), right.dfa.range());
                    let way = |a| {
                        let fitting =
                            others.iter().filter(|&&b| comparison.apply(a, b)).map(|&b| has(right, b, second));
                        Formula::and([has(left, a, first), Formula::or(fitting)])
                    };
                    Formula::or(outputs.into_iter().map(way))
                }
                (own, _) => Formula::has_output(&own[0], 1, arguments.clone()),
            },
            Node::Not(inner) => !self.formula(inner),
            Node::And(parts) => Formula::and(parts.iter().map(|part| self.formula(part))),
            Node::Iff(left, right) => Formula::iff(&self.formula(left), &self.formula(right)),
            Node::Exists(bound, body) => self.quantified(bound, body).formula,
        };
        self.formulas.entry(expr.clone()).or_insert(formula).clone()
    }

    fn quantified(&mut self, bound: &[Variable], body: &Expr) -> Block {
        let body = self.formula(body);
        let first = FIRST_BOUND + (body.has().quantifiers << 32);
        let own: Vec<Variable> = (first..).zip(bound).map(|(id, slot)| Variable { id, ..*slot }).collect();
        Block { formula: Formula::exists(own.clone(), body.substitute(&assign(bound, own))), names: bound.to_vec() }
    }

    /// Also the lemmas by which it is its formula, where that has merged it with a quantifier right under it.
    pub(crate) fn block(&mut self, block: &plan::Block) -> (Block, Vec<Hypothesis>) {
        let own = self.quantified(&block.bound, &block.body);
        let Some((more, body)) = block.body.as_exists().filter(|_| !block.bound.is_empty()) else {
            return (own, Vec::new());
        };
        let (inner, merged) = (self.quantified(more, body), self.quantified(&[&block.bound, more].concat(), body));
        (own.clone(), Link::between(&Formula::constant(true), &[own, inner], &[merged], &[]).uses())
    }

    /// The lemmas by which it does not matter whether the `values` are put into a formula before it is translated, or after.
    fn commuted(&mut self, expr: &Expr, values: &Substitution) -> Vec<Hypothesis> {
        if !expr.has_quantifier() || !expr.free().iter().any(|slot| values.contains_key(slot)) {
            return Vec::new();
        }
        let Some((bound, body)) = expr.as_exists() else {
            return expr.node().parts().flat_map(|part| self.commuted(part, values)).collect();
        };
        let after = Block { formula: self.formula(expr).substitute(values), names: bound.to_vec() };
        if after.formula == self.formula(&expr.at(values)) {
            return Vec::new();
        }
        let (before, merged) = self.block(&plan::Block::new(bound, &body.at(values)));
        [Link::between(&Formula::constant(true), &[after], &[before], &self.commuted(body, values)).uses(), merged]
            .concat()
    }

    /// An induction is about the `goal`, which is the two sides of a step.
    fn hypotheses(&mut self, hints: &[Hint], goal: &[&Expr]) -> Vec<Hypothesis> {
        let mut all = Vec::new();
        for hint in hints {
            let (substituted, values): (Vec<&Expr>, _) = match hint {
                Hint::Use(step, values) => {
                    let formula = Formula::implies(&self.formula(&step.from), &self.formula(&step.to));
                    all.push(Fact::new(formula, Rule::Step(step.clone())).at(values));
                    (vec![&step.from, &step.to], values)
                }
                Hint::Open(block) => {
                    let (own, merged) = self.block(block);
                    all.extend([own.open(), merged].concat());
                    continue;
                }
                Hint::Witness(block, values) => {
                    let (own, merged) = self.block(block);
                    all.extend([own.witness(values), merged].concat());
                    (Vec::from_iter((!block.bound.is_empty()).then_some(&block.body)), values)
                }
                Hint::Equal(expr, values) if expr.free().iter().any(|slot| values.contains_key(slot)) => {
                    all.push(Hypothesis::Equal(self.formula(expr), values.clone()));
                    (vec![expr], values)
                }
                Hint::Equal(..) => continue,
                Hint::Induction(measure, values) => {
                    all.push(Hypothesis::Induction(measure.clone(), values.clone()));
                    (goal.to_vec(), values)
                }
            };
            substituted.into_iter().for_each(|expr| all.extend(self.commuted(expr, values)));
        }
        all
    }

    pub(crate) fn expand(&mut self, step: &Step) -> Result<Vec<Hypothesis>, Stop> {
        let same = |table: &Formula, meaning: &Formula, rule| Fact::new(Formula::iff(table, meaning), rule).used();
        Ok(match &step.reason {
            Reason::Follows(hints) => self.hypotheses(hints, &[&step.from, &step.to]),
            Reason::Deferred(evidence) => {
                let steps = Steps::default();
                let planner = Planner::new(Context { steps: Some(&steps), ..self.context }, Span::default());
                self.hypotheses(planner.evidence(&**evidence)?, &[])
            }
            Reason::Search => {
                let from = Formula::and(
                    step.from.conjuncts().iter().map(|own| self.formula(own)).filter(|own| !own.has().inequality),
                );
                // A table that must accept keeps the search to the letters that it reads.
                let is_table = |own: &Expr| matches!(own.node(), Node::Apply(..));
                let is_led = step.from.conjuncts().iter().any(is_table) || step.from.as_constant().is_some();
                let conclusions = if is_led { std::slice::from_ref(&step.to) } else { step.to.conjuncts() };
                conclusions.iter().map(|own| Fact::excludes([from.clone(), !self.formula(own)])).collect()
            }
            Reason::Projection(result, body) => {
                let ((result, kept, accepts), (body, slots, _), to) =
                    (self.at(result), self.at(body), self.formula(&step.to));
                let mut bound = Block::of(&to).names.into_iter();
                let variables = slots
                    .into_iter()
                    .filter_map(|own| if kept.contains(&own) { Some(own) } else { bound.next() })
                    .collect();
                vec![Fact::new(Formula::implies(&accepts, &to), Rule::Project(body, variables, result, kept)).used()]
            }
            Reason::Constraint(table, form, sense, within) => {
                let ((table, variables, accepts), within) = (self.at(table), within.as_ref().map(|own| self.at(own)));
                let premise = within.as_ref().map_or(Formula::constant(true), |own| own.2.clone());
                // The planner's formula has nothing left of an empty table.
                let bound = if table.dfa.is_empty() { Formula::constant(false) } else { premise.clone() };
                let formula = Formula::implies(&premise, &Formula::iff(&accepts, &constraint(form, *sense)));
                let rule = Rule::Linear(table, variables, -form, *sense, within.map(|own| own.0));
                vec![Fact::new(formula, rule).used(), Fact::excludes([accepts, !bound])]
            }
            Reason::Less(table) => {
                let (table, variables, accepts) = self.at(table);
                vec![same(
                    &accepts,
                    &Formula::less(&variables[0].into(), &variables[1].into()),
                    Rule::Less(table, variables),
                )]
            }
            Reason::Numeral(table) => {
                let (table, variables, accepts) = self.at(table);
                let equations =
                    [&step.from, &step.to].map(|side| self.formula(side)).into_iter().find(|own| *own != accepts);
                vec![same(
                    &accepts,
                    &equations.expect("the other side has the numbers"),
                    Rule::Numeral(table, variables),
                )]
            }
        })
    }
}
