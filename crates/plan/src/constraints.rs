//! The tables of linear constraints: whole, or only where another table is alive.

use std::time::Instant;

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Node, Slot};
use filbert_numeration::Sense;
use num_bigint::BigInt;

use crate::planner::{Planner, Style};
use crate::record::deferred;
use crate::step::{Reason, Step};
use crate::strategy::{Technique, Use};
use crate::table::{Table, slots_of};

/// A constraint of a greater size waits for the tables that it will be joined with. A smaller one is better built once
/// and minimized: Tribonacci's adder has size 27, and then a fifth of the states.
const LARGE: f64 = 200.0;

/// A constraint that is not built yet.
#[derive(Clone)]
pub(crate) struct Constraint {
    form: Form,
    sense: Sense,
    pub(crate) slots: Vec<Slot>,
    /// About how many states it would have.
    pub(crate) size: f64,
}

fn coefficients(form: &Form) -> Vec<BigInt> {
    form.terms().iter().map(|term| term.1.clone()).collect()
}

impl Planner<'_> {
    pub(crate) fn linear(&self, form: &Form, sense: Sense) -> Result<Table, Stop> {
        let (start, slots): (_, Vec<Slot>) = (Instant::now(), form.slots().collect());
        let what = || format!("linear constraint on {} tracks", slots.len());
        let dfa = self.budget().attempt(what, |budget| {
            self.system(slots[0]).linear(budget, &coefficients(form), sense, &-&form.constant)
        })?;
        self.report(start, dfa.states(), what);
        let table = Table::new(dfa, slots);
        self.note(|| {
            let (expr, own) = (Expr::linear(form.clone(), sense), table.clone());
            let reason = match self.constraint(&expr).filter(|_| self.system(own.slots[0]).has_plain_ranks()) {
                _ if sense == Sense::Equal && own.slots.len() == 1 => Reason::Numeral(own),
                Some(_) => Reason::Constraint(own, form.clone(), sense, None),
                None => {
                    let form = form.clone();
                    deferred(move |this| {
                        this.by_parts(&form, sense).map(|parts| this.note_search(|| (parts, own.to_expr())))
                    })
                }
            };
            Step::equivalence(expr, table.to_expr(), reason)
        });
        Ok(table)
    }

    /// `None` if the formula is no linear constraint, or its system cannot build it lazily.
    pub(crate) fn constraint(&self, expr: &Expr) -> Option<Constraint> {
        let Node::Linear(form, sense) = expr.node() else { return None };
        let size = self.system(expr.free()[0]).linear_size(&coefficients(form), &form.constant)?;
        Some(Constraint { form: form.clone(), sense: *sense, slots: expr.free().to_vec(), size })
    }

    /// The constraint, if it should wait.
    pub(crate) fn postponed(&self, expr: &Expr) -> Option<Constraint> {
        match self.usage(Technique::LazyConstraints) {
            _ if self.style == Style::AsWritten => None,
            Use::Never => None,
            Use::Always => self.constraint(expr),
            Use::Race => self.constraint(expr).filter(|constraint| constraint.size > LARGE),
        }
        .filter(|_| self.fires(Technique::LazyConstraints))
    }

    /// The conjunction.
    pub(crate) fn constrain(&self, care: Table, constraint: &Constraint) -> Result<Table, Stop> {
        let Constraint { form, sense, slots: own, .. } = constraint;
        if care.slots.iter().all(|slot| !own.contains(slot)) {
            return self.conjoin(vec![care, self.table(&Expr::linear(form.clone(), *sense))?], &[]);
        }
        let others = slots_of([&care]).into_iter().filter(|slot| !own.contains(slot));
        let (start, slots): (_, Vec<Slot>) = (Instant::now(), own.iter().copied().chain(others).collect());
        let what = || format!("linear constraint within {} states, on {} tracks", care.dfa().states(), slots.len());
        let (dfa, care) = self.budget().attempt(what, |budget| {
            let care = self.within(budget).arranged(&care, &slots)?;
            Ok::<_, Stop>((
                self.system(own[0]).linear_within(budget, &coefficients(form), *sense, &-&form.constant, care.dfa())?,
                care,
            ))
        })?;
        self.report(start, dfa.states(), what);
        let table = Table::new(dfa, slots);
        self.note(|| {
            let (expr, within, result) = (Expr::linear(form.clone(), *sense), care.to_expr(), table.to_expr());
            let both = Expr::and([within.clone(), expr.clone()]);
            if self.system(own[0]).has_plain_ranks() {
                return Step::equivalence(
                    both,
                    result,
                    Reason::Constraint(table.clone(), form.clone(), *sense, Some(care)),
                );
            }
            let whole = move |this: &Planner| {
                this.table(&expr)
                    .map(|own| this.note_search(|| (Expr::and([within.clone(), own.to_expr()]), result.clone())))
            };
            Step::equivalence(both, table.to_expr(), deferred(whole))
        });
        Ok(table)
    }
}
