//! Guesses what kind of sequence some terms are, and finds the automaton that equals a series.

use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_core::{Library, Sequence, Stored};
use filbert_grammar::Span;
use filbert_numeration::{System, SystemName};
use filbert_series::{Number, Series};
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// How many terms are tried, in turn. Each state of a guess needs a few dozen.
pub(crate) const TERM_COUNTS: [usize; 4] = [256, 1024, 4096, 16384];
/// A series with finitely many values seldom needs more states, and one with infinitely many costs this many in vain.
pub(crate) const MAX_WORD_STATES: usize = 2000;

/// Failing takes the square of this: 0.2 s here, and 4 s without a bound.
const MAX_FUNCTION_STATES: usize = 400;

/// The strongest first: a word has finitely many values, and a function may stand in any formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Word,
    Function,
    Series,
}

/// A sequence of this shape whose values from 0 on are the `terms`, if they suggest one.
pub(crate) fn guess(
    budget: &Budget,
    system: &Arc<System>,
    shape: Shape,
    terms: &[BigInt],
) -> Result<Option<Sequence>, Stop> {
    let stored = |guess: filbert_guess::Guess<_>| Arc::new(Stored::new(guess.value));
    let guessed = match shape {
        Shape::Word => {
            let Some(outputs) = terms.iter().map(BigInt::to_i32).collect::<Option<Vec<_>>>() else { return Ok(None) };
            let early: IndexSet<&i32> = outputs[..outputs.len() / 2].iter().collect();
            if outputs.iter().any(|output| !early.contains(output)) {
                return Ok(None);
            }
            filbert_guess::word(budget, system, 0, &outputs).map(|guess| Sequence::Word(stored(guess)))
        }
        // A synchronized function grows at most linearly, and a factor of 2^k takes k states and then their data.
        Shape::Function
            if terms.iter().any(|term| term.is_negative() || *term > (terms.len() * terms.len() / 16).into()) =>
        {
            return Ok(None);
        }
        Shape::Function => {
            let rows: Vec<Vec<BigInt>> = terms.iter().map(|term| vec![term.clone()]).collect();
            filbert_guess::synchronized(budget, &[system.clone(), system.clone()], 0, &rows, MAX_FUNCTION_STATES)
                .map(|guess| Sequence::Function(stored(guess)))
        }
        Shape::Series => {
            let rows: Vec<Vec<Number>> = terms.iter().map(|term| vec![term.clone().into()]).collect();
            filbert_guess::series(budget, system, 0, &rows).map(|guess| Sequence::Series(Arc::new(guess.value)))
        }
    };
    match guessed {
        Err(filbert_guess::Error::Stopped(stop)) => Err(stop),
        guessed => Ok(guessed.ok()),
    }
}

/// A usual system other than `tried`, in which the terms have one of these `shapes`.
pub fn other_system(
    budget: &Budget,
    library: &dyn Library,
    tried: &System,
    shapes: &[Shape],
    terms: &[BigInt],
) -> Result<Option<SystemName>, Stop> {
    let terms = &terms[..terms.len().min(TERM_COUNTS[1] * 2)];
    for name in ["2", "3", "5", "10", "fib", "trib", "pell", "nara"].map(SystemName::parse) {
        let Some(system) = library.system(&name, Span::default()).ok().filter(|_| name.base != tried.name().base)
        else {
            continue;
        };
        for &shape in shapes {
            if guess(budget, &system, shape, terms)?.is_some() {
                return Ok(Some(name));
            }
        }
    }
    Ok(None)
}

/// The word or the function that equals a series of one component, or else why none was found.
///
/// A function is guessed from terms, and turned back into a series. Two minimal series are equal exactly if their difference
/// has rank 0, so that proves the guess.
pub fn synchronize(budget: &Budget, series: &Series) -> Result<Result<Sequence, String>, Stop> {
    if series.system().is_negative() {
        return Ok(Err("it is in a negative base".into()));
    }
    if let Some((word, values)) = series.to_word(budget, MAX_WORD_STATES)? {
        let outputs: Option<Vec<i32>> = values.iter().map(|value| value[0].to_i64()?.try_into().ok()).collect();
        if let Some(outputs) = outputs {
            let dfa = word.dfa.clone().map_outputs(|place| Some(outputs[place? as usize])).minimize(budget)?;
            return Ok(Ok(Sequence::Word(Arc::new(Stored::new(word.with(dfa))))));
        }
    }
    if series.arity() > 1 {
        return Ok(Err("it has several variables, and was not found to have finitely many values".into()));
    }
    let mut terms: Vec<BigInt> = Vec::new();
    for count in TERM_COUNTS {
        for n in terms.len()..count {
            let digits =
                series.system().encode(budget, &n.into())?.expect("a verified system spells each natural number");
            let value = series.representation().value(budget, &digits)?.remove(0);
            match value.to_integer().filter(|term| !term.is_negative()) {
                Some(term) => terms.push(term),
                None => return Ok(Err(format!("its value at {n} is {value}, and a function's are natural numbers"))),
            }
        }
        let Some(Sequence::Function(graph)) = guess(budget, series.system(), Shape::Function, &terms)? else {
            continue;
        };
        let difference =
            Series::of_function(budget, graph.usable(budget)?).and_then(|own| own.subtract(budget, series));
        let difference = match difference {
            Err(filbert_series::Error::Stopped(stop)) => return Err(stop),
            Err(_) => continue,
            Ok(difference) => difference,
        };
        match difference.first_nonzero(budget)?.as_deref() {
            None => return Ok(Ok(Sequence::Function(graph))),
            // No number of terms that will be tried can show this.
            Some([index]) if *index >= TERM_COUNTS[TERM_COUNTS.len() - 1].into() => {
                return Ok(Err(format!("its first terms suggest a function that differs from it at {index}")));
            }
            Some(_) => {}
        }
    }
    Ok(Err(format!("its first {} terms suggest no synchronized function that equals it", terms.len())))
}
