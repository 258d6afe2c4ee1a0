//! Puts tuples back into the formula, so that a fault in a product, in listing words or in decoding them cannot show a
//! wrong one.
//!
//! A tame formula is evaluated on the numbers. Any other is a set of strings, so each tuple is spelt again at the length
//! at which it was found. The automaton of each atom, and of each quantified part, is run on that word alone, and the
//! connectives are applied to the answers.

use filbert_core::formula::{Formula, Kind, Var};
use filbert_core::{Assignment, Error, Tuple, Value, refuted};
use filbert_grammar::formula::Connective;
use filbert_numeration::Track;
use filbert_reference::Relation;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::evaluate::Evaluator;
use crate::partial::Partial;

use std::collections::hash_map::Entry;

/// Each variable's digits, as indices in reading order. All have one length.
struct Word {
    digits: FxHashMap<Var, Vec<u32>>,
    length: usize,
}

/// A subformula on one word. Without tracks, it is a constant.
struct Answer {
    truth: bool,
    tracks: Vec<(Var, Track)>,
}

impl Word {
    /// A variable that a constant has dropped has no digits. Its part of the formula is dropped too, so 0 will do.
    fn digit(&self, var: Var, position: usize) -> u32 {
        self.digits.get(&var).map_or(0, |digits| digits[position])
    }

    fn run(&self, relation: &Relation) -> Answer {
        let Relation { vars, automaton } = relation;
        let letter = |position| automaton.dfa.alphabet().letter(vars.iter().map(|&var| self.digit(var, position)));
        let truth = automaton.truth().unwrap_or_else(|| automaton.dfa.run((0..self.length).map(letter)).is_some());
        Answer { truth, tracks: vars.iter().copied().zip(automaton.tracks.iter().cloned()).collect() }
    }

    /// Every connective but `&` drops the strings that are invalid for a track.
    fn on_valid(&self, truth: bool, tracks: Vec<(Var, Track)>) -> Answer {
        let is_valid = |(var, track): &(Var, Track)| {
            let digits = (0..self.length).map(|position| self.digit(*var, position).into());
            track.validity().is_none_or(|valid| valid.run(digits).is_some())
        };
        Answer { truth: truth && tracks.iter().all(is_valid), tracks }
    }

    fn connect(&self, connective: Connective, left: Answer, right: Answer) -> Answer {
        let truth = connective.apply(left.truth, right.truth);
        // Beside a constant, a connective gives a constant, the other side, or its negation.
        let beside_constant = |other: Answer, if_false: bool, if_true: bool| match (if_false, if_true) {
            (false, true) => other,
            (true, false) => self.on_valid(truth, other.tracks),
            _ => Answer { truth, tracks: Vec::new() },
        };
        if left.tracks.is_empty() {
            return beside_constant(right, connective.apply(left.truth, false), connective.apply(left.truth, true));
        }
        if right.tracks.is_empty() {
            return beside_constant(left, connective.apply(false, right.truth), connective.apply(true, right.truth));
        }
        let mut tracks = left.tracks;
        for (var, track) in right.tracks {
            match tracks.iter_mut().find(|own| own.0 == var) {
                Some((_, own @ Track::Set(_))) => *own = track,
                Some(_) => {}
                None => tracks.push((var, track)),
            }
        }
        if connective == Connective::And { Answer { truth, tracks } } else { self.on_valid(truth, tracks) }
    }
}

/// The automata of the parts that connectives join, by the address of each part.
type Leaves = FxHashMap<*const Formula, Relation>;

impl Evaluator<'_> {
    /// Names the values of `tuples`, once each is seen to satisfy `formula`, which came to `value`.
    pub(crate) fn checked(
        &mut self,
        formula: &Formula,
        value: &Partial,
        vars: &[Var],
        tracks: &[Track],
        tuples: Vec<Tuple>,
    ) -> Result<Vec<Assignment>, Error> {
        let all_hold = if let Partial::Deferred(deferred) = value {
            let slots = deferred.slots_of(vars);
            let numbers = |tuple: &Tuple| tuple.values.iter().map(Value::number).collect::<Option<Vec<BigInt>>>();
            let points: Vec<_> =
                tuples.iter().map(numbers).collect::<Option<_>>().ok_or_else(|| refuted(formula.span))?;
            self.planner(formula.span).holds_at_all(&deferred.expr(), &slots, &points)?
        } else {
            self.has_truth_on_strings(formula, true, vars, tracks, &tuples)?
        };
        if !all_hold {
            return Err(refuted(formula.span));
        }
        Ok(tuples.into_iter().map(|tuple| self.assignment(vars, tuple.values)).collect())
    }

    /// Whether each tuple satisfies `formula`, or its negation if `truth` is false.
    pub(crate) fn has_truth_on_strings(
        &mut self,
        formula: &Formula,
        truth: bool,
        vars: &[Var],
        tracks: &[Track],
        tuples: &[Tuple],
    ) -> Result<bool, Error> {
        let mut leaves = Leaves::default();
        for tuple in tuples {
            let Some(word) = self.spell(vars, tracks, tuple)? else { return Ok(false) };
            let answer = self.answer(formula, &word, &mut leaves)?;
            if !(if truth { answer.truth } else { word.on_valid(!answer.truth, answer.tracks).truth }) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if a value does not fit its track.
    fn spell(&self, vars: &[Var], tracks: &[Track], tuple: &Tuple) -> Result<Option<Word>, Error> {
        let mut word = Word { digits: FxHashMap::default(), length: tuple.length };
        for ((&var, track), value) in vars.iter().zip(tracks).zip(&tuple.values) {
            let digits: Option<Vec<u32>> = match (value, track.system()) {
                (Value::Number(number), Some(system)) => system.encode(&self.context.budget, number)?,
                (Value::Number(_), None) => None,
                (Value::Digits(digits), _) => digits.iter().map(|&digit| track.digits().index(digit)).collect(),
            };
            let Some(digits) = digits.filter(|digits| digits.len() <= tuple.length) else { return Ok(None) };
            let padded = [vec![track.digits().index(0).unwrap_or(0); tuple.length - digits.len()], digits].concat();
            word.digits
                .insert(var, if let Some(system) = track.system() { system.reading_order(padded) } else { padded });
        }
        Ok(Some(word))
    }

    fn answer(&mut self, formula: &Formula, word: &Word, leaves: &mut Leaves) -> Result<Answer, Error> {
        self.context.budget.descend()?;
        match &formula.kind {
            Kind::Not(inner) => self.answer(inner, word, leaves).map(|inner| word.on_valid(!inner.truth, inner.tracks)),
            Kind::Chain(first, rest) => {
                let mut left = self.answer(first, word, leaves)?;
                for (connective, operand) in rest {
                    left = word.connect(*connective, left, self.answer(operand, word, leaves)?);
                }
                Ok(left)
            }
            _ => {
                let relation = match leaves.entry(std::ptr::from_ref(formula)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(self.relation(formula)?),
                };
                Ok(word.run(relation))
            }
        }
    }
}
