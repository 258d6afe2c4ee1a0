//! Goes through a formula, and lets the techniques that apply to each block race.

use std::time::Instant;

use filbert_automata::{Budget, Pace, Stop};
use filbert_core::{Definition, Expr, Form, Node, Slot};
use filbert_numeration::Automaton;
use num_bigint::BigInt;

use crate::almost::sum_of_witnesses;
use crate::block::Block;
use crate::choice;
use crate::choice::Plan;
use crate::general::General;
use crate::mirror::Task;
use crate::orders::Orders;
use crate::planner::{Planner, Style};
use crate::strategy::Technique;
use crate::table::Table;

/// A larger definition is not seen through.
const MAX_DEFINITION_DEPTH: u32 = 6;
const MAX_DEFINITION_SIZE: usize = 48;

impl Planner<'_> {
    /// The automaton of `expr` on `slots`, which include its free ones.
    pub fn automaton(&self, expr: &Expr, slots: &[Slot]) -> Result<Automaton, Stop> {
        let start = Instant::now();
        let build = |this: &Planner, expr: &Expr, slots: &[Slot]| {
            Ok(this.arranged(&this.table(&this.resolve(expr)?)?, slots)?.dfa().clone())
        };
        let dfa = self.by_any_plan(expr, slots, &build, |budget, dfa| dfa.reverse(budget))?;
        self.context.report(self.span, false, start, dfa.states(), || "planned".into());
        Ok(Automaton { tracks: self.tracks(slots), dfa })
    }

    /// Runs `task` on a whole formula and its free `slots`: prepared, as it is, and with no planning at all. `restore` is as
    /// for [`Planner::in_either_direction`].
    pub(crate) fn by_any_plan<T: Send>(
        &self,
        expr: &Expr,
        slots: &[Slot],
        task: Task<T>,
        restore: fn(&Budget, T) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let solved = self.allows(Technique::DefinedSlots).then(|| self.without_defined_slots(expr)).transpose()?;
        let solved =
            solved.as_ref().filter(|&solved| solved != expr && self.fires(Technique::DefinedSlots)).unwrap_or(expr);
        let planned = |this: &Planner| this.in_either_direction(solved, slots, task, restore);
        let prepared =
            |this: &Planner| this.in_either_direction(&this.prepare(solved, &Orders::default())?, slots, task, restore);
        let may_prepare = self.allows(Technique::Prepared) && self.apart(|this| this.is_worth_preparing(solved))?.0;
        let plans = vec![
            may_prepare.then(|| Plan::by(Technique::Prepared, Pace::FAVOURITE, prepared)),
            Some(Plan::plain("planned", if may_prepare { choice::NOT_REWRITTEN } else { Pace::FAVOURITE }, planned)),
            Some(Plan::by(Technique::AsWritten, choice::FORMULA_AS_WRITTEN, |this| {
                task(&this.as_written(), expr, slots)
            })),
        ];
        let start = Instant::now();
        let (result, winner) = self.first_of(plans)?;
        if winner != "planned" {
            self.report(start, 0, || winner.into());
        }
        Ok(result)
    }

    /// As [`Planner::automaton`], but long constant arguments keep tracks of their own, after `slots`. With nothing to
    /// project, the work is linear in their digits.
    pub fn automaton_with_constants(&self, expr: &Expr, slots: &[Slot]) -> Result<Automaton, Stop> {
        let expr = self.resolve(expr)?;
        let factors = self.factors(expr.conjuncts())?;
        if !factors.only_constants {
            return self.automaton(&expr, slots);
        }
        let slots = [slots, &factors.hidden].concat();
        Ok(Automaton { tracks: self.tracks(&slots), dfa: self.arrange(&self.conjoin(factors.tables, &[])?, &slots)? })
    }

    /// The formula, if it is small enough to stand in for calls of its automaton on these `parameters`.
    pub fn definition(&self, body: &Expr, parameters: &[Slot]) -> Result<Option<Definition>, Stop> {
        let body = self.without_defined_slots(body)?;
        let is_small =
            !body.has_quantifier() && body.depth() <= MAX_DEFINITION_DEPTH && body.size() <= MAX_DEFINITION_SIZE;
        Ok(is_small.then(|| Definition { parameters: parameters.to_vec(), body }))
    }

    /// Whether the formula holds at each of the `points`, which have a number for each of its free `slots`. A quantified
    /// part counts as the automaton that it was planned to.
    pub fn holds_at_all(&self, expr: &Expr, slots: &[Slot], points: &[Vec<BigInt>]) -> Result<bool, Stop> {
        let check = |this: &Planner, expr: &Expr, slots: &[Slot]| {
            let expr = this.resolve(expr)?;
            points.iter().try_fold(true, |all, point| {
                let point = slots.iter().copied().zip(point.iter().cloned().map(Form::from)).collect();
                Ok(all && expr.holds_at(this.budget(), this.systems(), &point)?)
            })
        };
        self.by_any_plan(expr, slots, &check, |_, holds| Ok(holds))
    }

    /// The same formula, as a single automaton.
    pub fn flatten(&self, expr: &Expr) -> Result<Expr, Stop> {
        Ok(self.table(&self.resolve(expr)?)?.to_expr())
    }

    /// An equivalent formula without quantifiers.
    pub(crate) fn resolve(&self, expr: &Expr) -> Result<Expr, Stop> {
        if !expr.has_quantifier() {
            return Ok(expr.clone());
        }
        self.budget().descend()?;
        let Node::Exists(bound, body) = expr.node() else { return expr.try_map(|part| self.resolve(part)) };
        let (span, start) = (expr.span().unwrap_or(self.span), Instant::now());
        let planner = Planner { context: self.context.at(span), span, style: self.style };
        if self.style == Style::AsWritten {
            return planner.resolve_as_written(expr);
        }
        let mut method = "found in the cache";
        let resolved = planner.remember(expr, |this| {
            let (resolved, used) = this.resolve_block(Block::new(bound, body))?;
            method = used;
            Ok(resolved)
        })?;
        self.context.report(planner.span, false, start, resolved.states(), || method.into());
        self.context.observer.enter(self.span);
        Ok(resolved)
    }

    /// The same block without a quantifier in its body.
    pub(crate) fn resolve_body(&self, block: &Block) -> Result<Block, Stop> {
        self.under(|| Expr::constant(true), block, |this| this.resolve(&block.body))
    }

    /// Also tells how.
    fn resolve_block(&self, block: Block) -> Result<(Expr, &'static str), Stop> {
        let lighter = |this: &Planner| if this.allows(Technique::Algebra) { this.by_algebra(&block) } else { Ok(None) };
        let (Some(lighter), hints) = self.apart(lighter)? else { return self.resolve_by_automata(block) };
        let by_algebra = |this: &Planner| this.resolve(&lighter).inspect(|_| this.note(|| hints.clone()));
        self.first_of(vec![
            Some(Plan::by(Technique::Algebra, Pace::FAVOURITE, by_algebra)),
            Some(Plan::plain("automata", choice::NOT_REWRITTEN, |this| Ok(this.resolve_by_automata(block.clone())?.0))),
        ])
    }

    fn resolve_by_automata(&self, block: Block) -> Result<(Expr, &'static str), Stop> {
        let is_plain = |solution: &Form| solution.is_constant() || solution.as_slot().is_some();
        let block = self.rewritten(Technique::Equations, block, |block| self.solve_equations(block.clone(), is_plain));
        let block = self.rewritten(Technique::Facts, block, |block| self.apply_facts(block.clone()));
        let parts = self.rewritten(Technique::Split, block.to_expr(self.span), |_| self.split(&block));
        let is_whole = |&(bound, body): &(&[Slot], &Expr)| {
            !self.allows(Technique::Split) || Block::new(bound, body).is_connected()
        };
        let Some((bound, body)) = parts.as_exists().filter(is_whole) else {
            return Ok((self.resolve(&parts)?, Technique::Split.name()));
        };
        if parts.free().is_empty() {
            return self.decide_block(&Block::new(bound, body)).map(|(truth, method)| (Expr::constant(truth), method));
        }
        let block = &self.resolve_body(&Block::new(bound, body))?;
        self.context.observer.enter(self.span);
        let (bounded, to_bounded) =
            self.apart(|this| if this.allows(Technique::Induction) { this.bounded(block) } else { Ok(None) })?;
        let is_on_words = bounded.as_ref().is_some_and(|rewrite| rewrite.reads_only_words() && rewrite.is_whole());
        let by_induction = bounded.map(|rewrite| {
            let pace = match (rewrite.reads_only_words(), rewrite.is_whole()) {
                (true, true) => choice::INDUCTION_ON_WORDS,
                (true, false) => choice::PARTIAL_INDUCTION,
                _ => choice::INDUCTION_ON_CALLS,
            };
            let is_learned = self.is_learned(&rewrite);
            let by_induction =
                move |this: &Planner| this.by_induction(&rewrite).inspect(|_| this.note(|| to_bounded.clone()));
            Plan::by(Technique::Induction, pace, by_induction).first_if(is_learned)
        });
        // Induction on words generalizes the block in its own way.
        let (general, to_general) = self.apart(|this| Ok(this.generalized(block).filter(|_| !is_on_words)))?;
        let instantiate =
            &|this: &Planner, own: &General| this.instantiate(own).inspect(|_| this.note(|| to_general.clone()));
        let by_buckets = if general.is_some() { choice::NOT_REWRITTEN } else { Pace::FAVOURITE };
        self.first_of(vec![
            self.cube(block).map(|cube| {
                Plan::by(Technique::Cubes, choice::INDUCTION_ON_WORDS, move |this| this.by_cubes(block, &cube))
            }),
            by_induction,
            general.map(|own| Plan::by(own.technique(), Pace::FAVOURITE, move |this| instantiate(this, &own))),
            Some(Plan::plain("joins and projections", by_buckets, |this| Ok(this.eliminate(block)?.to_expr()))),
            sum_of_witnesses(block).map(|sum| {
                Plan::by(Technique::SmallWitnesses, choice::SMALL_WITNESSES, move |this| {
                    this.by_small_witnesses(block, sum)
                })
            }),
            Some(Plan::by(Technique::AsWritten, choice::BLOCK_AS_WRITTEN, |this| {
                Ok(this.eliminate_as_written(block)?.to_expr())
            })),
        ])
    }

    /// The automaton of a formula without quantifiers, or of its negation.
    pub(crate) fn table(&self, expr: &Expr) -> Result<Table, Stop> {
        match expr.node() {
            Node::Not(inner) => Ok(!self.table(inner)?),
            Node::Constant(truth) => Ok(Table::constant(*truth)),
            _ => match Table::of(expr) {
                Some(table) => Ok(table),
                None => self.table(&self.remember(expr, |this| Ok(this.build(expr)?.to_expr()))?),
            },
        }
    }

    fn build(&self, expr: &Expr) -> Result<Table, Stop> {
        self.budget().descend()?;
        match expr.node() {
            Node::Linear(form, sense) => self.linear(form, *sense),
            Node::Iff(left, right) => self.equivalence(self.table(left)?, self.table(right)?),
            Node::Apply(predicate, arguments) => self.atom(expr, predicate, arguments),
            _ if self.style == Style::AsWritten => self.eliminate_as_written(&Block::new(&[], expr)),
            _ => self.eliminate(&Block::new(&[], expr)),
        }
    }
}
