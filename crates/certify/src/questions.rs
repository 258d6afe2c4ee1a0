//! Puts a formula of the checker to the planner, and gives the answer as a fact.
//!
//! To the checker, `T[i+t]=T[j+t]` is a case for each output. To the planner it is one automaton at two arguments. That atom is
//! *offered*, with a search as its lemma, so that the planner is asked the very formula that it has just decided.

use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::{Expr, Node as Lowered, Predicate};
use filbert_numeration::Sense;
use filbert_plan as plan;

use crate::logic::{Block, Fact, Form, Formula, Link, Node, Rule, Substitution, Table, Variable, assign, refute};
use crate::steps::Translator;

impl Translator<'_> {
    fn learn(&mut self, expr: Expr, link: Link) {
        let is_negated = link.left.is_negated;
        self.known.entry(link.left.key()).or_insert((expr.negated_if(is_negated), link.negated_if(is_negated)));
    }

    /// The planner's `expr` stands for this atom from now on, if it plainly says the same.
    pub(crate) fn offer(&mut self, atom: &Formula, expr: &Expr) -> Result<(), Stop> {
        let (block, (hidden, inner)) = (Block::of(atom), expr.as_exists().unwrap_or((&[], expr)));
        if !hidden.iter().map(|slot| slot.system).eq(block.names.iter().map(|own| own.system)) {
            return Ok(());
        }
        let (inner, body) = (inner.at(&assign(hidden, block.names.clone())), block.body());
        let compares = |own: &&Expr| matches!(own.node(), Lowered::Apply(predicate, _) if predicate.reads_words);
        let (right, mut lemmas) = (self.formula(&inner), Vec::new());
        if let Some(comparison) = inner.conjuncts().last().filter(compares).map(|own| self.formula(own)) {
            let conditions: Vec<Formula> =
                inner.conjuncts().iter().rev().skip(1).map(|own| self.formula(own)).collect();
            let cases = Formula::and(
                body.conjuncts().into_iter().filter(|own| !own.has().inequality && !conditions.contains(own)),
            );
            lemmas = vec![Fact::excludes([cases.clone(), !&comparison]), Fact::excludes([comparison, !cases])];
        }
        let link = Link::by(body.clone(), right, lemmas);
        for fact in &link.facts {
            let Rule::Follows(hypotheses) = &*fact.rule else { unreachable!("a link follows") };
            if refute(&self.context.budget, &fact.formula, hypotheses)?.is_none() {
                return Ok(());
            }
        }
        self.learn(inner, link);
        Ok(())
    }

    /// The planner's formula, and the link to its translation. It must read no series.
    fn expr(&mut self, formula: &Formula) -> Result<(Expr, Link), Stop> {
        self.context.budget.descend()?;
        if let Some((expr, link)) = self.known.get(&formula.key()) {
            return Ok((expr.clone().negated_if(formula.is_negated), link.clone().negated_if(formula.is_negated)));
        }
        let positive = formula.positive();
        let (expr, lemmas) = match formula.node() {
            Node::Nonnegative(form) => (Expr::nonnegative(form), Vec::new()),
            Node::Apply(table, output, arguments) => {
                let own =
                    Table::new(table.systems.clone(), table.dfa.select(&self.context.budget, |own| own == *output)?);
                let accepts = Formula::and([
                    Formula::has_output(&own, 1, arguments.clone()),
                    Formula::constant(!own.dfa.is_empty()),
                ]);
                let lemmas = vec![Fact::excludes([positive.clone(), !&accepts]), Fact::excludes([accepts, !&positive])];
                (Expr::apply(Predicate::new(own.dfa.clone(), own.systems.clone()).into(), arguments.clone()), lemmas)
            }
            Node::And(parts) => {
                let sides = parts.first().map_or(&[][..], |first| first.node().parts());
                let is_iff = matches!(sides, [left, right] if Formula::iff(left, &!right) == positive);
                let parts = if is_iff { sides } else { parts }.iter().map(|part| self.expr(part));
                let (exprs, links): (Vec<Expr>, Vec<Link>) = parts.collect::<Result<_, _>>()?;
                let expr = match (&exprs[..], exprs.first().map(Expr::node)) {
                    ([left, right], _) if is_iff => Expr::iff(left.clone(), !right.clone()),
                    ([_, other], Some(Lowered::Linear(form, Sense::AtMost))) if *other == Expr::nonnegative(form) => {
                        Expr::linear(form.clone(), Sense::Equal)
                    }
                    _ => Expr::and(exprs),
                };
                (expr, links.iter().flat_map(Link::uses).collect())
            }
            Node::Exists(bound, body) => {
                let (body, link) = self.expr(body)?;
                let block = plan::Block::new(bound, &body);
                let (own, merged) = self.block(&block);
                let link = Link::between(&Formula::constant(true), &[Block::of(&positive)], &[own], &link.uses());
                (block.expr(), [link.uses(), merged].concat())
            }
            Node::Zero(_) => unreachable!("series are settled first"),
        };
        let link = Link::by(positive, self.formula(&expr), lemmas);
        self.learn(expr, link);
        self.expr(formula)
    }

    /// The table of a formula on these `variables`, which include its own, and the link to that.
    pub(crate) fn table(&mut self, formula: &Formula, variables: &[Variable]) -> Result<(Arc<Table>, Link), Stop> {
        let (expr, link) = self.expr(formula)?;
        let (automaton, steps) = self.ask(|planner| planner.automaton(&expr, variables))?;
        let table = Table::new(variables.iter().map(|own| own.system).collect(), automaton.dfa);
        let accepts = Formula::accepts(&table, variables);
        let is_empty = Vec::from_iter(table.dfa.is_empty().then(|| Fact::excludes([accepts.clone()])));
        Ok((table, Link::by(formula.clone(), accepts, [link.uses(), steps, is_empty].concat())))
    }

    /// From now on the formula's table stands for it, and for it with other variables as these `values`.
    pub(crate) fn tabulate(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
        values: &Substitution,
    ) -> Result<(), Stop> {
        let (table, link) = self.table(formula, variables)?;
        let arguments = variables.iter().copied().map(Form::from).collect();
        let expr = Expr::apply(Predicate::new(table.dfa.clone(), table.systems.clone()).into(), arguments);
        // The formula itself goes last, as it may be its own instance.
        for values in [values, &Substitution::new()].into_iter().filter(|_| !table.dfa.is_empty()) {
            self.known.remove(&formula.substitute(values).key());
            self.learn(
                expr.at(values),
                Link::by(formula.substitute(values), link.right.substitute(values), link.at(values)),
            );
        }
        Ok(())
    }

    /// That the formula holds at all values of its variables, unless it does not.
    pub(crate) fn always(&mut self, formula: &Formula) -> Result<Option<Fact>, Stop> {
        let mut hypotheses = Vec::new();
        for part in formula.conjuncts() {
            let (expr, link) = self.expr(&part)?;
            let exception = plan::Block::new(expr.free(), &!expr.clone());
            let (fails, steps) = self.ask(|planner| planner.decide(&exception.expr()))?;
            if fails {
                return Ok(None);
            }
            let (block, merged) = self.block(&exception);
            hypotheses.push(Fact::follows(part, [link.uses(), block.close(), merged, steps].concat()).used());
        }
        Ok(Some(Fact::follows(formula.clone(), hypotheses)))
    }
}
