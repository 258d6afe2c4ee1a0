//! Closed statements, which need no automaton for their outermost quantifiers, and their least witnesses.

use filbert_automata::{ACCEPT, Alphabet, Dfa, Order, Pace, State, Stop, missing_word};
use filbert_core::{Expr, Form, Slot, Substitution, Value, first_padded_tuples};
use filbert_numeration::Automaton;
use num_bigint::BigInt;

use crate::algebra::is_heavy;
use crate::block::Block;
use crate::choice;
use crate::choice::Plan;
use crate::planner::{MANY, Planner, Style};
use crate::record::deferred;
use crate::residues::common_length;
use crate::small::Found;
use crate::step::{Hint, Step};
use crate::strategy::Technique;
use crate::table::Table;

/// The step by which a closed block is true, as its body is at these values.
fn witnessed(block: &Block, values: Substitution) -> Vec<Hint> {
    let own = block.clone();
    let at_values = deferred(move |this| {
        this.note(|| vec![Hint::Witness(own.clone(), values.clone())]);
        this.table(&this.resolve(&own.body.at(&values))?).map(drop)
    });
    Step::of(Expr::constant(true), block.expr(), at_values)
}

/// The step by which a closed block is false, where trying small numbers has found so. That has no rule.
fn planned_again(block: &Block) -> Vec<Hint> {
    let own = block.clone();
    let again = deferred(move |this| this.without(Technique::SmallNumbers).decide_block(&own).map(drop));
    Step::of(block.expr(), Expr::constant(false), again)
}

fn refuted_by_residues(block: &Block, length: i64) -> Vec<Hint> {
    let own = block.clone();
    let refute = move |this: &Planner| match this.refute_by_residues(&own, length) {
        Err(Stop::TooLarge) => this.without(Technique::Residues).decide_block(&own).map(drop),
        result => result,
    };
    Step::of(block.expr(), Expr::constant(false), deferred(refute))
}

impl Planner<'_> {
    pub fn decide(&self, expr: &Expr) -> Result<bool, Stop> {
        let decide = |this: &Planner, expr: &Expr, _: &[Slot]| Ok(!this.table(&this.resolve(expr)?)?.is_false());
        self.by_any_plan(expr, &[], &decide, |_, truth| Ok(truth))
    }

    /// Whether a formula fails at all values of its slots. If so, it notes that.
    pub(crate) fn never(&self, expr: Expr) -> Result<bool, Stop> {
        let closed = Block::new(expr.free(), &expr);
        let (found, hints) = self.apart(|this| this.flatten(&closed.to_expr(this.span)))?;
        self.note(|| Step::follows(expr, found.clone(), [vec![Hint::close(&closed)], hints]));
        Ok(found.as_constant() == Some(false))
    }

    /// Also tells how.
    pub(crate) fn decide_block(&self, block: &Block) -> Result<(bool, &'static str), Stop> {
        let conjuncts = block.body.conjuncts();
        let plainly = |this: &Planner| this.satisfiable(&this.resolve_body(block)?);
        let by_small_numbers = |this: &Planner| {
            let found = this.try_small_numbers(&block.bound, &block.body)?;
            this.note(|| match &found {
                Found::Solution { values, .. } => {
                    witnessed(block, block.bound.iter().copied().zip(values.iter().cloned().map(Form::from)).collect())
                }
                Found::Nothing => planned_again(block),
            });
            Ok(!matches!(found, Found::Nothing))
        };
        let by_residues = common_length(&block.body).map(|length| {
            Plan::by(Technique::Residues, choice::RESIDUES, move |this| {
                let solution = this.solve_by_residues(block, length)?;
                this.note(|| {
                    solution.clone().map_or_else(|| refuted_by_residues(block, length), |own| witnessed(block, own))
                });
                Ok(solution.is_some())
            })
        });

        // "Some x has p, and no y has q" says that p is not included in the projection of q.
        let denied = conjuncts
            .iter()
            .enumerate()
            .rev()
            .find_map(|(index, conjunct)| Some((index, conjunct.as_not()?.as_exists()?)));
        let by_antichains = |this: &Planner, (index, (bound, inner)): (usize, (&[Slot], &Expr))| {
            let others = Expr::and([&conjuncts[..index], &conjuncts[index + 1..]].concat());
            this.by_antichains(block, &others, &Block::new(bound, inner))
        };
        self.first_of(vec![
            Some(Plan::plain("decided", Pace::FAVOURITE, plainly)),
            Some(Plan::by(Technique::SmallNumbers, choice::SMALL_NUMBERS, by_small_numbers)),
            by_residues,
            denied.map(|own| Plan::by(Technique::Antichains, choice::ANTICHAINS, move |this| by_antichains(this, own))),
        ])
    }

    /// Whether a closed block, whose body is `others` and the negation of `denied`, has a solution.
    fn by_antichains(&self, block: &Block, others: &Expr, denied: &Block) -> Result<bool, Stop> {
        let ((left, tables, nfa), hints) = self.apart(|this| {
            let (others, inner) = (this.resolve(others)?, this.resolve(&denied.body)?);
            let tables = this.positive(&this.factors(inner.conjuncts())?.tables)?;
            let nfa = this.guess(&tables, &block.bound)?;
            Ok((this.arranged(&this.table(&others)?, &block.bound)?, tables, nfa))
        })?;
        let what = || format!("inclusion in {} states on {} tracks, by antichains", nfa.states(), block.bound.len());
        let missing = self.budget().attempt(what, |budget| missing_word(budget, left.dfa(), &nfa))?;
        self.note(|| match &missing {
            Some(word) => witnessed(block, self.decode(left.dfa(), word, &block.bound)),
            None => {
                let (is_reached, solution) = Self::reached(&left, &tables);
                let quantifiers = vec![Hint::Open(block.clone()), Hint::Open(solution), Hint::close(denied)];
                Step::follows(block.expr(), Expr::constant(false), [quantifiers, is_reached, hints])
            }
        });
        Ok(missing.is_some())
    }

    /// Whether a block with no free slot, and no quantifier in its body, has a solution.
    fn satisfiable(&self, block: &Block) -> Result<bool, Stop> {
        let eliminate = |this: &Planner| Ok(!this.eliminate(block)?.is_false());
        let as_written = |this: &Planner| Ok(!this.eliminate_as_written(block)?.is_false());
        let is_met =
            |this: &Planner| this.is_satisfiable(&this.factors(block.body.conjuncts())?.tables).map(Table::constant);
        let search = |this: &Planner| Ok(!this.through(block, is_met)?.is_false());
        // Each conjunct and each argument is a factor of the search.
        let is_narrow = block.body.conjuncts().len() + block.body.arguments().len() <= MANY;
        let plans = vec![
            is_narrow.then(|| Plan::by(Technique::Search, Pace::FAVOURITE, search)),
            Some(Plan::plain("elimination", choice::CLOSED_ELIMINATION, eliminate)),
            Some(Plan::by(Technique::AsWritten, choice::BLOCK_AS_WRITTEN, as_written)),
        ];
        Ok(self.first_of(plans)?.0)
    }

    /// Among the solutions with the fewest digits, the first in the order of `slots`, which are all that is free.
    pub fn least_solution(&self, expr: &Expr, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let least = |this: &Planner, expr: &Expr, slots: &[Slot]| this.least(expr, slots);
        let by_automata = |this: &Planner| this.by_any_plan(expr, slots, &least, |_, values| Ok(values));
        let by_small_numbers = |this: &Planner| match this.try_small_numbers(slots, expr)? {
            Found::Nothing => Ok(None),
            Found::Solution { values, is_least: true } => Ok(Some(values)),
            Found::Solution { .. } => Err(Stop::TooLarge),
        };
        let is_natural = |slot: &Slot| slot.system.natural && slot.system == slots[0].system;
        let may_halve =
            !slots.is_empty() && slots.iter().all(is_natural) && is_heavy(expr) && expr.arguments().is_empty();
        let plans = vec![
            Some(Plan::plain("automata", Pace::FAVOURITE, by_automata)),
            Some(Plan::by(Technique::SmallNumbers, choice::SMALL_WITNESS, by_small_numbers)),
            may_halve.then(|| Plan::by(Technique::Algebra, choice::HALVING, |this| this.least_by_halving(expr, slots))),
        ];
        Ok(self.first_of(plans)?.0)
    }

    /// A short solution of a formula without quantifiers, by one search of a lazy product. `slots` include its free ones.
    pub(crate) fn some_solution(&self, expr: &Expr, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let factors = self.factors(expr.conjuncts())?;
        let all = [slots, &factors.hidden].concat();
        let shortest =
            self.with_conjunction(&factors.tables, &all, |budget, join| join.search(budget)?.minimize(budget))?;
        Ok(self.first(shortest, &all)?.map(|values| values[..slots.len()].to_vec()))
    }

    fn least(&self, expr: &Expr, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let expr = self.resolve(expr)?;
        let search = |this: &Planner| {
            let mut tables: Vec<Table> =
                expr.conjuncts().iter().map(|conjunct| this.table(conjunct)).collect::<Result<_, _>>()?;
            if tables.len() > MANY {
                tables = vec![this.conjoin(tables, &[])?];
            }
            this.first(
                this.with_conjunction(&tables, slots, |budget, join| join.search(budget)?.minimize(budget))?,
                slots,
            )
        };
        let narrow = Plan::by(Technique::Narrowing, choice::NARROWING, |this| this.narrow(&expr, slots));
        let plans = vec![
            Some(Plan::plain("search", Pace::FAVOURITE, search)),
            Some(narrow).filter(|_| self.style == Style::Planned),
        ];
        Ok(self.first_of(plans)?.0)
    }

    fn first(&self, dfa: Dfa, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let solution = first_padded_tuples(self.budget(), &Automaton { tracks: self.tracks(slots), dfa }, 1)?.pop();
        Ok(solution.and_then(|tuple| tuple.values.iter().map(Value::number).collect()))
    }

    /// [`Planner::least_solution`] without a product on all the slots: finds the length, then one slot at a time.
    fn narrow(&self, expr: &Expr, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let limited = |length: usize| {
            let limits = slots.iter().map(|&slot| Ok(self.at_most_digits(slot, length)?.to_expr()));
            Ok(Expr::and(limits.chain([Ok(expr.clone())]).collect::<Result<Vec<_>, Stop>>()?))
        };
        let solvable = |body: Expr| self.decide(&Expr::exists(slots.to_vec(), body, self.span));
        if !solvable(expr.clone())? {
            return Ok(None);
        }
        let (mut low, mut high) = (0, 0);
        while !solvable(limited(high)?)? {
            (low, high) = (high + 1, 2 * high + 1);
        }
        while low < high {
            let middle = usize::midpoint(low, high);
            if solvable(limited(middle)?)? { high = middle } else { low = middle + 1 }
        }
        let (mut body, mut values) = (limited(high)?, Vec::new());
        for (index, &slot) in slots.iter().enumerate() {
            let own = self.automaton(&Expr::exists(slots[index + 1..].to_vec(), body.clone(), self.span), &[slot])?;
            let Some(value) = self.first(own.dfa, &[slot])?.and_then(|mut values| values.pop()) else {
                return Ok(None);
            };
            body = body.replace(slot, &value.clone().into());
            values.push(value);
        }
        Ok(Some(values))
    }

    fn at_most_digits(&self, slot: Slot, length: usize) -> Result<Table, Stop> {
        let (system, digits) = (self.system(slot), u64::from(slot.system.digits));
        // A state counts the digits read, from the first nonzero one in msd order.
        let table = (0..=length as State).map(|state| {
            let padding = state == if system.order() == Order::Msd { 0 } else { length as State };
            let next = |digit| {
                if padding && digit == 0 {
                    Some((0, state))
                } else {
                    Some((digit, state + 1)).filter(|_| state < length as State)
                }
            };
            (ACCEPT, (0..digits).filter_map(next).collect())
        });
        Ok(Table::new(
            system.restrict(self.budget(), &Dfa::from_table(Alphabet::single(slot.system.digits), table)?)?,
            vec![slot],
        ))
    }
}
