//! Asks the planner for what is hard to find and easy to check.

use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::{Expr, Predicate, Slot, Systems};
use filbert_grammar::Span;
use filbert_plan::{Context, Planner, Strategy, Technique, Use};
use rustc_hash::FxHashMap;

use super::{Deriver, Result, assign};
use crate::logic::{Block, Form, Formula, Key, Node, Registry, Substitution, SystemId, Variable};

/// A question repeats the parts that a formula shares.
const MAX_SIZE: usize = 100_000;

/// Puts a formula in the planner's terms, which has its own numbers for systems and slots.
struct Question<'a> {
    registry: &'a Registry,
    systems: &'a Systems,
    predicates: FxHashMap<Key, Arc<Predicate>>,
    /// For each variable in scope, its slot.
    slots: Substitution,
    count: u64,
}

impl Question<'_> {
    fn system(&self, id: SystemId) -> SystemId {
        self.systems.id(&self.registry.system(id))
    }

    fn bind(&mut self, variables: &[Variable]) -> Vec<Slot> {
        let slots: Vec<Slot> =
            variables.iter().zip(self.count..).map(|(own, id)| Slot { id, system: self.system(own.system) }).collect();
        self.count += slots.len() as u64;
        self.slots.extend(assign(variables, slots.iter().copied()));
        slots
    }

    fn expr(&mut self, formula: &Formula) -> Expr {
        let expr = match formula.node() {
            Node::Nonnegative(form) => Expr::nonnegative(&form.at(&self.slots)),
            Node::Apply(table, _, arguments) => {
                let systems = table.systems.iter().map(|&id| self.system(id)).collect();
                let predicate = self
                    .predicates
                    .entry(table.key)
                    .or_insert_with(|| Predicate::new(table.dfa.clone(), systems).into());
                Expr::apply(predicate.clone(), arguments.iter().map(|form| form.at(&self.slots)).collect())
            }
            Node::And(parts) => Expr::and(parts.iter().map(|part| self.expr(part))),
            Node::Exists(bound, body) => {
                let outer = self.slots.clone();
                let expr = Expr::exists(self.bind(bound), self.expr(body), Span::default());
                self.slots = outer;
                expr
            }
            Node::Zero(_) => unreachable!("series are settled first"),
        };
        expr.negated_if(formula.is_negated)
    }
}

impl Deriver<'_> {
    /// A planner, the formula as it takes that, and a slot for each of its free variables.
    fn ask(&self, formula: &Formula, strategy: Strategy) -> Result<(Planner<'_>, Expr, Vec<Slot>)> {
        if formula.size() > MAX_SIZE || formula.free().is_empty() {
            return Err(Stop::TooLarge);
        }
        let (predicates, slots, count) = Default::default();
        let mut question =
            Question { registry: self.registry, systems: &self.context.cache.systems, predicates, slots, count };
        let slots = question.bind(formula.free());
        let planner = Planner::new(Context { strategy, observer: &(), ..self.context }, Span::default());
        Ok((planner, question.expr(formula), slots))
    }

    /// A literal that the planner says is equivalent to a bounded quantifier.
    pub(super) fn ask_for_table(&self, formula: &Formula) -> Result<Formula> {
        let by_induction =
            Strategy::default().with(Technique::Induction, Use::Always).with(Technique::Cubes, Use::Always);
        let (planner, expr, slots) = self.ask(formula, by_induction.with(Technique::AsWritten, Use::Never))?;
        Ok(Formula::accepts(&self.new_table(formula.free(), planner.automaton(&expr, &slots)?.dfa), formula.free()))
    }

    /// Values at which the planner says that the body of a closed block holds.
    pub(super) fn ask_for_witness(&self, block: &Block) -> Result<Substitution> {
        let (planner, expr, slots) = self.ask(&block.body, Strategy::default())?;
        let is_solvable = planner.decide(&Expr::exists(slots.clone(), expr.clone(), Span::default()))?;
        let numbers =
            is_solvable.then(|| planner.least_solution(&expr, &slots)).transpose()?.flatten().ok_or(Stop::TooLarge)?;
        let mut values = assign(&block.bound, block.bound.iter().map(|_| Form::default()));
        values.extend(assign(block.body.free(), numbers));
        Ok(values)
    }
}
