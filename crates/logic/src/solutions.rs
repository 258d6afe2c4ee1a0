//! Solutions and witnesses, as numbers. They come shortest first, and then in the order of the variables.

use std::fmt;

use filbert_automata::{Budget, Dfa, Factor, Join, Letter, Order, Stop, Words};
use filbert_grammar::formula::Quantifier;
use filbert_grammar::morphism::bracketed;
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexSet;
use num_bigint::BigInt;

use crate::evaluate::Partial;
use crate::formula::{Formula, Node, Var};
use crate::plan::{Form, Slot};
use crate::{Checked, Error, Evaluator};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(BigInt),
    /// On a set track, or in a system whose values are unknown.
    Digits(Vec<i32>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Digits(digits) => write!(f, "digits({})", digits.iter().copied().map(bracketed).collect::<String>()),
        }
    }
}

pub type Assignment = Vec<(String, Value)>;

/// A statement with more variables gets no witness.
const MAX_WITNESS_VARIABLES: usize = 64;

fn decode(automaton: &Automaton, word: &[Letter]) -> Vec<Value> {
    let value = |(index, track): (usize, &Track)| {
        let digits: Vec<u32> = word.iter().map(|&letter| automaton.dfa.alphabet().digit(letter, index)).collect();
        let spelt = |digits: &[u32]| digits.iter().map(|&digit| track.digits().value(digit)).collect::<Vec<i32>>();
        let Some(system) = track.system() else { return Value::Digits(spelt(&digits)) };
        let digits = system.reading_order(digits);
        system.decode(&digits).map_or_else(
            || Value::Digits(spelt(&digits).into_iter().skip_while(|&digit| digit == 0).collect()),
            Value::Number,
        )
    };
    automaton.tracks.iter().enumerate().map(value).collect()
}

/// The first `count` distinct tuples that a minimal acceptor accepts.
pub(crate) fn first_solutions(budget: &Budget, automaton: &Automaton, count: usize) -> Result<Vec<Vec<Value>>, Stop> {
    let order: Vec<(usize, Order)> =
        automaton.tracks.iter().map(|track| track.order().unwrap_or(Order::Msd)).enumerate().collect();
    let mut found: IndexSet<Vec<Value>> = IndexSet::new();
    let (mut words, mut idle) = (Words::new(&automaton.dfa), 0);
    // Longer words may only pad the known tuples. A new one, if there is any, comes before the states can repeat.
    while found.len() < count && idle <= automaton.dfa.states() && words.next_length(budget)? {
        let known = found.len();
        for word in words.by_tracks(budget, &order, count.saturating_add(known))? {
            budget.check(0)?;
            found.insert(decode(automaton, &word));
        }
        idle = if found.len() == known { idle + 1 } else { 0 };
    }
    Ok(found.into_iter().take(count).collect())
}

/// The first `count` tuples that a minimal acceptor accepts. Where padding does not matter, none is walked.
pub fn solutions(budget: &Budget, automaton: &Automaton, count: usize) -> Result<Vec<Vec<Value>>, Stop> {
    let (true, Some(order), Some(zero)) =
        (automaton.ignores_padding(), Track::common_order(&automaton.tracks), automaton.zero())
    else {
        return first_solutions(budget, automaton, count);
    };
    let dfa = &automaton.dfa;
    let letters = dfa.used_letters();
    // State 1 follows a zero letter, which must not be the significant one.
    let row =
        |after_zero: u32| letters.iter().map(|&letter| (letter, if letter == zero { after_zero } else { 2 })).collect();
    let accept = filbert_automata::ACCEPT;
    let table = if order == Order::Msd {
        [(accept, row(1)), (None, vec![]), (accept, row(2))]
    } else {
        [(accept, row(1)), (None, row(1)), (accept, row(1))]
    };
    let unpadded = Dfa::from_table(dfa.alphabet().clone(), table)?;
    let factors = [dfa, &unpadded].map(|dfa| Factor::required(dfa, (0..automaton.tracks.len()).collect()));
    first_solutions(
        budget,
        &automaton.with(Join::new(budget, dfa.alphabet().clone(), &factors)?.conjunction(budget)?),
        count,
    )
}

impl Evaluator<'_> {
    /// The first `count` solutions. A closed formula has the empty one, or none.
    pub fn solve(&mut self, checked: &Checked, count: usize) -> Result<Vec<Assignment>, Error> {
        self.begin(&checked.names);
        let (value, span) = (self.value(&checked.root)?, checked.root.span);
        let mut vars = value.vars();
        vars.sort_by_key(|var| &self.names[var.0 as usize]);
        let budget = self.context.budget;
        let solutions = match value {
            Partial::Constant(truth) => vec![Vec::new(); usize::from(truth).min(count)],
            Partial::Built(relation) => solutions(&budget, &self.arrange(&relation, &vars)?, count)?,
            Partial::Deferred(deferred) => {
                let slots: Vec<Slot> = vars.iter().map(|var| deferred.slots[var]).collect();
                solutions(&budget, &self.planner(span).automaton_with_constants(&deferred.expr(), &slots)?, count)?
            }
        };
        Ok(solutions.into_iter().map(|values| self.assignment(&vars, values)).collect())
    }

    fn assignment(&self, vars: &[Var], values: Vec<Value>) -> Assignment {
        vars.iter().map(|var| self.names[var.0 as usize].clone()).zip(values).collect()
    }

    /// Evaluates a formula. If it is closed, and values of its leading variables settle it, finds the least of them.
    pub(crate) fn with_witness(&mut self, root: &Formula) -> Result<(Partial, Option<Assignment>), Error> {
        // Peel the negations and quantifiers that together say "there exist", or the negation of that.
        let (mut layers, mut body, mut negated, mut universal) = (Vec::new(), root, false, None);
        let mut vars: Vec<Var> = Vec::new();
        loop {
            let inner = match &body.node {
                Node::Not(inner) => {
                    negated = !negated;
                    inner
                }
                Node::Quantified(quantifier @ (Quantifier::All | Quantifier::Exists), bound, inner) => {
                    let acts_as_all = (*quantifier == Quantifier::All) != negated;
                    if *universal.get_or_insert(acts_as_all) != acts_as_all {
                        break;
                    }
                    vars.extend(bound);
                    inner
                }
                _ => break,
            };
            layers.push(body);
            body = inner;
        }
        let inner = self.value(body)?;
        let value = layers.iter().rev().try_fold(inner.clone(), |value, layer| match &layer.node {
            Node::Quantified(quantifier, vars, _) => self.quantify(*quantifier, vars, value, layer.span),
            _ => self.negate(value, layer.span),
        })?;
        let present = inner.vars();
        if present.len() > MAX_WITNESS_VARIABLES {
            return Ok((value, None));
        }
        vars.retain(|var| present.contains(var));
        let settled = matches!((&value, universal), (Partial::Constant(truth), Some(universal)) if *truth != universal);
        if !settled || vars.is_empty() {
            return Ok((value, None));
        }
        let sought = if negated == (universal == Some(true)) { Ok(inner) } else { self.negate(inner, body.span) };
        let witness = match sought.and_then(|sought| self.least(sought, &vars, body.span)) {
            // The verdict stands, even where a limit leaves no room to explain it.
            Err(Error::Stopped(stop)) if stop != Stop::Interrupted => None,
            witness => witness?,
        };
        Ok((value, witness.map(|values| self.assignment(&vars, values))))
    }

    /// The least solution. The planner's is checked against the formula; any other is read off the formula's own automaton.
    fn least(&mut self, sought: Partial, vars: &[Var], span: Span) -> Result<Option<Vec<Value>>, Error> {
        let Partial::Deferred(deferred) = sought else {
            let automaton = self.arrange(&self.build(sought, span)?, vars)?;
            return Ok(first_solutions(&self.context.budget, &automaton, 1)?.pop());
        };
        let (planner, expr) = (self.planner(span), deferred.expr());
        let slots: Vec<Slot> = vars.iter().map(|var| deferred.slots[var]).collect();
        if let Some(values) = planner.least_solution(&expr, &slots)? {
            let value =
                |slot: Slot| slots.iter().position(|&own| own == slot).map(|index| Form::from(values[index].clone()));
            if planner.decide(&expr.substitute(&value))? {
                return Ok(Some(values.into_iter().map(Value::Number).collect()));
            }
        }
        let error =
            Diagnostic::new(span, "internal error: the witness does not satisfy the formula, so there is no verdict");
        Err(error.help("please report this formula").into())
    }
}
