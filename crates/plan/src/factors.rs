//! Turns conjuncts into tables. An argument such as `i+t` becomes a hidden slot with an equation of its own, so that
//! the elimination order can decide when, and whether, to determinize it.

use filbert_automata::{Alphabet, Dfa, Letter, Order, Stop};
use filbert_core::{Expr, Facts, Form, Node, Slot, Substitution, SystemId};
use filbert_grammar::formula::Comparison;
use filbert_numeration::Sense;
use indexmap::IndexMap;
use num_bigint::BigInt;

use crate::block::Block;
use crate::constraints::Constraint;
use crate::orders::Orders;
use crate::planner::{MANY, Planner, Style};
use crate::step::{Hint, Reason, Step, assign};
use crate::strategy::Technique;
use crate::table::{Table, conjunction};

pub(crate) struct Factors {
    pub(crate) tables: Vec<Table>,
    /// Slots that the others determine, to be projected away.
    pub(crate) hidden: Vec<Slot>,
    /// Whether there are long constants, and no hidden slot stands for anything but a constant.
    pub(crate) only_constants: bool,
}

/// The hidden slot of each argument that is not a plain one.
#[derive(Default)]
pub(crate) struct Names(pub(crate) IndexMap<(Form, SystemId), Slot>);

impl Planner<'_> {
    /// `expr` with plain slots as arguments. That is the same formula only where every argument is a number.
    pub(crate) fn name_arguments(&self, expr: &Expr, names: &mut Names) -> Expr {
        for (form, system) in expr.arguments().into_iter().filter(|argument| argument.0.as_slot().is_none()) {
            names.0.entry((form.clone(), system)).or_insert_with(|| self.systems().fresh(system));
        }
        expr.map_arguments(&|form, system| {
            names.0.get(&(form.clone(), system)).map_or_else(|| form.clone(), |&slot| slot.into())
        })
    }

    /// For a lazy product of them all. It notes a naming, as [`Planner::through`] has it.
    pub(crate) fn factors(&self, conjuncts: &[Expr]) -> Result<Factors, Stop> {
        self.factors_with(conjuncts, &mut |_| false, &[], false)
    }

    /// As [`Planner::factors`], but large constraints are not built.
    pub(crate) fn factors_to_eliminate(&self, conjuncts: &[Expr]) -> Result<(Factors, Vec<Constraint>), Stop> {
        let all = Expr::and(conjuncts.iter().cloned());
        let is_planned =
            self.style == Style::Planned && conjuncts.len() <= MANY && self.allows(Technique::WithinBounds);
        let bounds = if is_planned { Orders::default().with(conjuncts).small_bounds(all.free()) } else { Vec::new() };
        // Many arguments in a few slots would keep more hidden slots alive than there are slots.
        let compound = all.arguments().iter().filter(|argument| argument.0.as_slot().is_none()).count();
        let is_crowded = conjuncts.len() > 1 && compound > all.free().len();
        let mut postponed = Vec::new();
        let mut postpone = |expr: &Expr| self.postponed(expr).map(|constraint| postponed.push(constraint)).is_some();
        let factors = self.factors_with(conjuncts, &mut postpone, &bounds, is_crowded)?;
        Ok((factors, postponed))
    }

    /// `postpone` may take a constraint. The conjuncts imply the `bounds`, each of which keeps one slot small.
    fn factors_with(
        &self,
        conjuncts: &[Expr],
        postpone: &mut dyn FnMut(&Expr) -> bool,
        bounds: &[Expr],
        is_crowded: bool,
    ) -> Result<Factors, Stop> {
        let (facts, mut names, mut tables) = (Facts::of(conjuncts), Names::default(), Vec::new());
        let (mut equations, mut others): (Vec<Expr>, Vec<Expr>) =
            conjuncts.iter().cloned().partition(|conjunct| long_constant(conjunct).is_some());
        for conjunct in others.iter_mut().filter(|conjunct| !postpone(conjunct)) {
            if conjuncts.len() <= MANY && self.is_worth_naming(conjunct, &facts, is_crowded) {
                *conjunct = self.name_arguments(conjunct, &mut names);
            }
            tables.push(self.table_within(conjunct, bounds)?);
        }
        equations.extend(names.0.iter().map(|((form, _), &slot)| Expr::compare(&slot.into(), Comparison::Equal, form)));
        self.note(|| {
            let values: Substitution = names.0.iter().map(|((form, _), &slot)| (slot, form.clone())).collect();
            let named =
                Block::new(&Vec::from_iter(values.keys().copied()), &Expr::and([&others[..], &equations].concat()));
            let (plain, closed) = (Expr::and(conjuncts.to_vec()).into(), Hint::close(&named));
            [Step::exchange(&[plain], &[named], [&values, &assign([])], &[]), vec![closed]].concat()
        });
        let mut constants = IndexMap::new();
        for equation in &equations {
            let is_bounded = bounds.iter().any(|bound| equation.mentions(bound.free()[0]));
            match long_constant(equation)
                .filter(|(slot, _)| !constants.contains_key(slot) && self.fires(Technique::AlignedConstants))
            {
                Some((slot, value)) => _ = constants.insert(slot, value),
                None if !is_bounded && postpone(equation) => {}
                None => tables.push(self.table_within(equation, bounds)?),
            }
        }
        let only_constants = !constants.is_empty() && names.0.keys().all(|(form, _)| form.is_constant());
        if !constants.is_empty() {
            tables.push(self.aligned(constants)?);
        }
        Ok(Factors { tables, hidden: names.0.into_values().collect(), only_constants })
    }

    /// Naming keeps the meaning of a negation only where the arguments are numbers.
    fn is_worth_naming(&self, conjunct: &Expr, facts: &Facts, is_crowded: bool) -> bool {
        let atom = conjunct.as_not().unwrap_or(conjunct);
        let is_defined = || conjunct.arguments().iter().all(|(form, system)| facts.define(form, *system));
        let (tracks, named_tracks) = (atom.free().len(), self.name_arguments(atom, &mut Names::default()).free().len());
        match atom.node() {
            _ if is_crowded && named_tracks >= tracks => false,
            Node::Apply(..) => !self.is_built_by_sides(atom) && (conjunct == atom || is_defined()),
            _ => named_tracks <= tracks && is_defined() && !self.has_costly_argument(atom),
        }
    }

    /// A table that agrees with `expr` within the `bounds`. Only a costly one is built within them.
    fn table_within(&self, expr: &Expr, bounds: &[Expr]) -> Result<Table, Stop> {
        let bounds: Vec<Expr> = bounds.iter().filter(|bound| expr.mentions(bound.free()[0])).cloned().collect();
        let remembered = |build: &dyn Fn(&Planner) -> Result<Table, Stop>| {
            self.context.observer.fired(Technique::WithinBounds);
            let key = Expr::and([expr.clone()].into_iter().chain(bounds.clone()));
            self.table(&self.remember(&key, |this| Ok(build(this)?.to_expr()))?)
        };
        match expr.node() {
            _ if bounds.is_empty() => self.table(expr),
            Node::Not(inner) if self.is_built_by_sides(inner) => Ok(!self.table_within(inner, &bounds)?),
            Node::Apply(predicate, arguments) if self.is_built_by_sides(expr) => {
                remembered(&|this| this.compare_sides(predicate, arguments, &bounds))
            }
            _ => match self
                .constraint(expr)
                .filter(|own| own.slots.len() > 2 && self.system(own.slots[0]).base().is_none())
            {
                Some(constraint) => remembered(&|this| {
                    let care = bounds.iter().map(|bound| this.table(bound)).collect::<Result<_, _>>()?;
                    this.constrain(this.conjoin(care, &[])?, &constraint)
                }),
                None => self.table(expr),
            },
        }
    }

    /// One table for several constants. Their product would try every alignment, which is quadratic in their length.
    pub(crate) fn aligned(&self, constants: IndexMap<Slot, BigInt>) -> Result<Table, Stop> {
        let alphabet = Alphabet::new(constants.keys().map(|slot| slot.system.digits))?;
        let spelt = constants.iter().map(|(&slot, value)| self.system(slot).encode(self.budget(), value));
        let Some(spelt) = spelt.collect::<Result<Option<Vec<_>>, _>>()? else { return Ok(Table::constant(false)) };
        let letters: Vec<Letter> = alphabet.word(&spelt, Order::Msd).collect();
        let slots: Vec<Slot> = constants.keys().copied().collect();
        let table = Table::new(Dfa::padded_word(alphabet, self.system(slots[0]).order(), 0, &letters)?, slots);
        self.note(|| {
            let equation =
                |(slot, value): (Slot, BigInt)| Expr::compare(&slot.into(), Comparison::Equal, &value.into());
            let equations = Expr::and(constants.into_iter().map(equation));
            Step::equivalence(equations, table.to_expr(), Reason::Numeral(table.clone()))
        });
        Ok(table)
    }

    /// Notes that the conjuncts never hold together, which only the checker will search for. They have no quantifier.
    pub(crate) fn exclude(&self, conjuncts: impl IntoIterator<Item = Expr>) -> Result<(), Stop> {
        let body = Expr::and(conjuncts);
        let excluded = self.through(&body.clone().into(), |this| {
            let tables = this.positive(&this.factors(body.conjuncts())?.tables)?;
            this.note(|| Step::of(conjunction(&tables), Expr::constant(false), Reason::Search));
            Ok(Table::constant(false))
        });
        excluded.map(drop)
    }
}

/// The slot that an equation fixes, and its value, if that is longer than a machine word.
fn long_constant(expr: &Expr) -> Option<(Slot, BigInt)> {
    let Node::Linear(form, Sense::Equal) = expr.node() else { return None };
    let slot = form.slots().next().filter(|_| form.terms().len() == 1 && form.constant.bits() > 64)?;
    Some((slot, form.solve_for(slot)?.constant))
}
