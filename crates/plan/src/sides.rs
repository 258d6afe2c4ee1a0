//! Builds `W[a] = V[b]` from a word automaton for each side.
//!
//! Where the adder has hundreds of states, guessing both carries at once multiplies them, though each word read at a
//! sum has a small automaton of its own. For Tribonacci that is 2,600 states against 14,000.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{ACCEPT, Dfa, Factor, Join, Stop};
use filbert_core::{Expr, Form, Node, Predicate, Sides, Slot, SystemId};
use filbert_grammar::formula::Comparison;
use filbert_numeration::{Automaton, Track};

use crate::planner::Planner;
use crate::step::{Reason, Step};
use crate::strategy::{Technique, Use};
use crate::table::Table;

/// Each output costs a projection.
const MAX_OUTPUTS: usize = 32;
/// With coefficients that add up to this, a plain base has as many carries as a small custom system.
const HEAVY: u32 = 16;

/// The comparison of two words, left unbuilt. In a proof it stands for their outputs.
pub(crate) fn compared(words: [Dfa; 2], comparison: Comparison, systems: &[SystemId], arguments: &[Form]) -> Expr {
    match words.each_ref().map(|word| word.output(0)) {
        [Some(left), Some(right)] if arguments.is_empty() => Expr::constant(comparison.apply(left, right)),
        _ => {
            Expr::apply(Predicate::comparing(Sides { words, comparison }, systems.to_vec()).into(), arguments.to_vec())
        }
    }
}

pub(crate) fn has_output(word: &Dfa, output: i32, systems: &[SystemId], arguments: &[Form]) -> Expr {
    compared([word.clone(), Dfa::constant(true).map_outputs(|_| Some(output))], Comparison::Equal, systems, arguments)
}

impl Planner<'_> {
    /// Whether an argument that is no plain slot needs a larger adder than a plain base has.
    pub(crate) fn has_costly_argument(&self, expr: &Expr) -> bool {
        let is_custom = |form: &Form| form.slots().any(|slot| self.system(slot).base().is_none());
        let costly = |form: &Form| form.as_slot().is_none() && (is_custom(form) || form.weight() >= HEAVY.into());
        expr.arguments().iter().any(|argument| costly(argument.0))
    }

    pub(crate) fn is_built_by_sides(&self, expr: &Expr) -> bool {
        let Node::Apply(predicate, _) = expr.node() else { return false };
        let few_outputs = predicate
            .sides
            .as_ref()
            .is_some_and(|sides| sides.words.iter().all(|word| word.range().len() <= MAX_OUTPUTS));
        let is_better = match self.usage(Technique::Sides) {
            Use::Race => self.has_costly_argument(expr),
            usage => usage == Use::Always && Table::of(expr).is_none(),
        };
        predicate.dfa.is_none() || (few_outputs && is_better)
    }

    /// The comparison, and the `bounds`, each of which is on one of its slots.
    pub(crate) fn compare_sides(
        &self,
        predicate: &Arc<Predicate>,
        arguments: &[Form],
        bounds: &[Expr],
    ) -> Result<Table, Stop> {
        let Sides { words, comparison } = predicate.sides.as_ref().expect("it is built by sides");
        self.context.observer.fired(Technique::Sides);
        let (start, budget, middle) = (Instant::now(), self.budget(), words[0].alphabet().tracks());
        let distinct = |forms: &[Form]| {
            forms.iter().flat_map(Form::slots).collect::<BTreeSet<Slot>>().into_iter().collect::<Vec<_>>()
        };
        let slots = distinct(arguments);
        let mut sides = Vec::new();
        self.note_search(|| {
            (
                Expr::apply(predicate.clone(), arguments.to_vec()),
                compared(words.clone(), *comparison, &predicate.systems, arguments),
            )
        });
        for (word, range) in words.iter().zip([0..middle, middle..arguments.len()]) {
            let own = distinct(&arguments[range.clone()]);
            let side = self.side(word, &predicate.systems[range.clone()], &arguments[range], &own, bounds)?;
            let place = |slot| slots.binary_search(slot).expect("a side has some of the slots");
            sides.push((side, own.iter().map(place).collect::<Vec<usize>>()));
        }
        let factors: Vec<Factor> = sides.iter().map(|(side, tracks)| Factor::required(side, tracks.clone())).collect();
        let what = || format!("comparison of two words on {} tracks", slots.len());
        let dfa = budget.attempt(what, |budget| {
            let join = Join::new(budget, Track::alphabet(&self.tracks(&slots))?, &factors)?;
            join.build(budget, |outputs| ACCEPT.filter(|_| comparison.apply(outputs[0], outputs[1])))?.minimize(budget)
        })?;
        self.report(start, dfa.states(), what);
        let table = Table::new(dfa, slots.clone());
        self.note_search(|| {
            let own =
                sides.iter().flat_map(|side| &side.1).map(|&place| (slots[place].system, Form::from(slots[place])));
            let (systems, arguments): (Vec<SystemId>, Vec<Form>) = own.unzip();
            (compared([0, 1].map(|side| sides[side].0.clone()), *comparison, &systems, &arguments), table.to_expr())
        });
        Ok(table)
    }

    /// The word at these arguments, on their `slots`, and undefined outside the `bounds`.
    fn side(
        &self,
        word: &Dfa,
        systems: &[SystemId],
        arguments: &[Form],
        slots: &[Slot],
        bounds: &[Expr],
    ) -> Result<Dfa, Stop> {
        let bounds = Expr::and(bounds.iter().filter(|bound| slots.contains(&bound.free()[0])).cloned());
        if bounds.as_constant().is_some() && arguments.iter().map(Form::as_slot).eq(slots.iter().copied().map(Some)) {
            return Ok(word.clone());
        }
        let (budget, mut side) = (self.budget(), Dfa::empty(Track::alphabet(&self.tracks(slots))?));
        let tracks = self.systems().tracks(systems.iter().copied());
        let (is_total, outputs) = (Automaton { tracks, dfa: word.clone() }.is_total(budget)?, word.range());
        let mut cases = Vec::new();
        for &output in &outputs {
            let has_it = || has_output(word, output, systems, arguments);
            // A total word has its last output wherever it has no earlier one, which saves a projection.
            let case = if is_total && outputs.last() == Some(&output) {
                let are_numbers =
                    Expr::and(arguments.iter().zip(systems).map(|(own, &system)| Expr::is_number(own, system)));
                self.note(|| {
                    let earlier =
                        outputs[..cases.len()].iter().map(|&other| has_output(word, other, systems, arguments));
                    Step::of(are_numbers.clone(), Expr::iff(has_it(), !Expr::or(earlier)), Reason::Search)
                });
                are_numbers
            } else {
                let case = Predicate::new(word.select(budget, |other| other == output)?, systems.to_vec());
                let case = Expr::apply(Arc::new(case), arguments.to_vec());
                self.note_search(|| (case.clone(), has_it()));
                case
            };
            let case = cases.push_mut(self.table(&Expr::and([case, bounds.clone()]))?);
            side = side.zip(budget, &self.arrange(case, slots)?, |old, case| old.or(case.and(Some(output))))?;
        }
        self.note(|| {
            let (systems, arguments): (Vec<SystemId>, Vec<Form>) =
                slots.iter().map(|&slot| (slot.system, slot.into())).unzip();
            let has: Vec<Expr> =
                outputs.iter().map(|&output| has_output(&side, output, &systems, &arguments)).collect();
            let law = |(place, case): (usize, &Table)| {
                let is_rest = is_total && place + 1 == cases.len();
                let earlier = Expr::or(has[..if is_rest { place } else { 0 }].to_vec());
                Expr::iff(has[place].clone(), Expr::and([case.to_expr(), !earlier]))
            };
            Step::of(Expr::constant(true), Expr::and(cases.iter().enumerate().map(law)), Reason::Search)
        });
        Ok(side)
    }
}
