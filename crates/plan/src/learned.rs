//! Sets up "some `step` with `0 <= step < count` has `hit`" for learning: an NFA to query, and the recurrence that proves the result.

use std::time::Instant;

use filbert_automata::{Output, Recurrence, Stop};
use filbert_core::{Expr, Form, Slot};
use filbert_grammar::formula::Comparison;
use filbert_numeration::Automaton;

use crate::block::Block;
use crate::factors::Names;
use crate::planner::Planner;
use crate::record::deferred;
use crate::step::{Hint, Step, assign};
use crate::table::{Table, slots_of};

#[derive(Clone)]
pub(crate) struct Search {
    /// Only its value where all its arguments are numbers is ever used.
    pub(crate) hit: Expr,
    pub(crate) step: Slot,
    pub(crate) count: Slot,
}

impl Search {
    fn guards(&self) -> Expr {
        Expr::and(self.hit.arguments().iter().map(|(form, system)| Expr::is_number(form, *system)))
    }

    fn in_range(&self) -> Expr {
        Expr::and([
            Expr::nonnegative(&self.step.into()),
            Expr::compare(&self.step.into(), Comparison::Less, &self.count.into()),
        ])
    }

    /// The predicate. Its formula is its key in the cache.
    pub(crate) fn block(&self) -> Block {
        Block::new(&[self.step], &Expr::and([self.hit.clone(), self.guards(), self.in_range()]))
    }
}

impl Planner<'_> {
    pub(crate) fn learn(&self, search: &Search) -> Result<Expr, Stop> {
        let expr = search.block().expr();
        // A search that can hit nothing has simplified to a constant, which has none of the table's slots.
        if expr.as_constant().is_some() {
            return Ok(expr);
        }
        self.remember(&expr, |this| {
            let found = this.apart(|this| this.learn_table(search))?.0.to_expr();
            this.note(|| {
                let (search, clear) = (search.clone(), !found.clone());
                Step::equivalence(expr.clone(), found.clone(), deferred(move |this| this.prove_search(&search, &clear)))
            });
            Ok(found)
        })
    }

    /// The table of "no hit below b" must hold at b <= 0, and at b + 1 exactly if it holds at b and b is no hit.
    fn prove_search(&self, search: &Search, clear: &Expr) -> Result<(), Stop> {
        let (&Search { step, count, .. }, whole, guards) = (search, search.block(), search.guards());
        let (hit, previous) = (Expr::and([search.hit.clone(), guards.clone()]), Form::from(count).plus(-1));
        let [before, after] = [0, 1].map(|more| clear.replace(count, &Form::from(step).plus(more)));
        let last = assign([(step, &previous)]);
        let never = |conjuncts: &[&Expr]| {
            let conjuncts = conjuncts.iter().copied().cloned().chain([Expr::nonnegative(&step.into())]);
            Ok::<_, Stop>(Hint::at(&self.apart(|this| this.exclude(conjuncts))?.1, &last))
        };
        let earlier = Block::new(&[step], &whole.body.replace(count, &previous));
        let induction = Hint::Induction(count.into(), assign([(count, &previous)]));

        let there = vec![
            Hint::Open(whole.clone()),
            induction.clone(),
            Hint::close(&earlier),
            Hint::Equal(hit.clone(), last.clone()),
        ];
        let there = [there, never(&[&after, &!before.clone()])?, never(&[&after, &hit])?];
        let mut back = vec![
            vec![induction, Hint::Open(earlier), Hint::close(&whole), Hint::Witness(whole.clone(), last.clone())],
            self.apart(|this| this.exclude([Expr::nonnegative(&-&Form::from(count)), !clear.clone()]))?.1,
            never(&[&before, &!after.clone(), &guards, &!search.hit.clone()])?,
        ];
        for guard in guards.conjuncts() {
            back.push(never(&[&before, &!after.clone(), &!guard.clone()])?);
        }
        self.note(|| {
            [Step::follows(whole.expr(), !clear.clone(), there), Step::follows(!clear.clone(), whole.expr(), back)]
                .concat()
        });
        Ok(())
    }

    fn learn_table(&self, search: &Search) -> Result<Table, Stop> {
        let (start, budget, step, count) = (Instant::now(), self.budget(), search.step, search.count);
        let parameters: Vec<Slot> = search.hit.free().iter().copied().filter(|&slot| slot != step).collect();
        let tracks = [&parameters[..], &[count]].concat();
        let mut names = Names::default();
        // A plain base's carries are cheap to guess. Any other's are better determinized first.
        let hit = match self.has_costly_argument(&search.hit) {
            true => self.table(&Expr::and([search.hit.clone(), search.guards()]))?,
            false => self.table(&self.name_arguments(&search.hit, &mut names))?,
        };
        let equal = |slot: Slot, form: &Form| Expr::compare(&slot.into(), Comparison::Equal, form);

        let mut queried = vec![hit.clone(), self.table(&search.in_range())?];
        // In the step, each argument must have exactly one value. One that would be negative is 0, and then no hit.
        let next = self.fresh(step);
        let mut stepped =
            vec![self.table(&Expr::and([equal(next, &Form::from(step).plus(1)), Expr::nonnegative(&step.into())]))?];
        for ((form, system), &slot) in &names.0 {
            queried.push(self.table(&equal(slot, form))?);
            let clipped = Expr::and([!Expr::is_number(form, *system), equal(slot, &Form::default())]);
            let total = self.table(&Expr::or([equal(slot, form), clipped]))?;
            let own = slots_of([&total]);
            stepped.push(Table::new(self.arrange(&total, &own)?, own));
        }
        let tests = [hit, self.table(&search.guards())?];
        let mut slots = [&parameters[..], &[step, next]].concat();
        slots.extend(names.0.values());
        let base = self.arrange(&self.table(&Expr::nonnegative(&-&Form::from(count)))?, &tracks)?;
        let factors = tests
            .iter()
            .map(|test| test.factor(&slots, false))
            .chain(stepped.iter().map(|table| table.factor(&slots, true)));
        let is_hit =
            |outputs: &[Output]| tests.iter().zip(outputs).all(|(test, output)| output.is_some() != test.negated);
        let order = self.system(step).order();
        let recurrence = self.with_join(&stepped, factors.collect(), &slots, |budget, join| {
            Recurrence::new(budget, order, &base, join, is_hit)
        })?;

        let nfa = self.guess(&queried, &tracks)?;
        // The complement drops invalid strings, of which the proof says nothing, and is the sparser of the two.
        let what = || format!("{} tracks, from {} states by learning with induction", tracks.len(), nfa.states());
        let dfa = budget.attempt(what, |budget| {
            Ok::<_, Stop>(
                Automaton { tracks: self.tracks(&tracks), dfa: recurrence.solve(budget, &nfa)? }
                    .complement(budget)?
                    .dfa,
            )
        })?;
        self.report(start, dfa.states(), what);
        Ok(!Table::new(dfa, tracks))
    }
}
