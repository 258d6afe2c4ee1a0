//! A term of words as one automaton: `T[i]+T[i+1]` has the outputs 0, 1 and 2, and a track each for `i` and `i+1`.

use std::sync::Arc;

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Factor, Join, Output, Stop};
use filbert_grammar::formula::Comparison;
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::outputs::Combine;
use crate::expr::{Expr, Predicate};
use crate::form::Form;
use crate::image::Image;
use crate::predicate::{Operand, Reading, Sides};
use crate::slot::SystemId;

#[derive(Clone)]
pub(super) struct Word {
    pub(super) dfa: Dfa,
    /// One for each track. They differ.
    indices: Vec<(Form, SystemId)>,
    /// If it is a single read of an image.
    image: Option<Arc<Image>>,
}

/// An operand of the outputs of words.
#[derive(Clone, Copy)]
pub(super) enum Side<'w> {
    Word(&'w Word),
    Constant(&'w BigInt),
}

impl Word {
    pub(super) fn read(
        budget: &Budget,
        dfa: &Dfa,
        indices: Vec<(Form, SystemId)>,
        image: Option<Arc<Image>>,
    ) -> Result<Self, Stop> {
        let word = Self { dfa: dfa.clone(), indices, image };
        let is_distinct = word.indices.iter().collect::<IndexSet<_>>().len() == word.indices.len();
        if is_distinct { Ok(word) } else { Self::product(budget, &[&word], |outputs| outputs[0]) }
    }

    fn product(budget: &Budget, words: &[&Self], output: impl Fn(&[Output]) -> Output + Sync) -> Result<Self, Stop> {
        let mut indices = IndexSet::new();
        let mut places = |word: &Self| word.indices.iter().map(|index| indices.insert_full(index.clone()).0).collect();
        let factors: Vec<Factor> = words.iter().map(|word| Factor::required(&word.dfa, places(word))).collect();
        let alphabet = Alphabet::new(indices.iter().map(|index: &(Form, SystemId)| index.1.digits))?;
        let what = || format!("product of {} on {} tracks", factors.len(), indices.len());
        let build = |budget: &Budget| Join::new(budget, alphabet, &factors)?.build(budget, output)?.minimize(budget);
        Ok(Self { dfa: budget.attempt(what, build)?, indices: indices.into_iter().collect(), image: None })
    }

    /// One side must be a word.
    pub(super) fn combine(budget: &Budget, sides: [Side; 2], combine: Combine) -> Result<Self, Stop> {
        let (word, change): (&Self, &dyn Fn(BigInt) -> Output) = match sides {
            [Side::Word(left), Side::Word(right)] => {
                return Self::product(budget, &[left, right], |outputs| {
                    combine(&outputs[0]?.into(), &outputs[1]?.into())
                });
            }
            [Side::Word(word), Side::Constant(value)] => (word, &move |output| combine(&output, value)),
            [Side::Constant(value), Side::Word(word)] => (word, &move |output| combine(value, &output)),
            _ => unreachable!("one side is a word"),
        };
        let dfa = word.dfa.clone().map_outputs(|output| change(output?.into())).minimize(budget)?;
        Ok(Self { dfa, indices: word.indices.clone(), image: None })
    }

    /// An acceptor on the same tracks, at the same indices.
    pub(super) fn apply(&self, acceptor: Dfa) -> Expr {
        apply(&self.indices, |systems| Predicate::new(acceptor, systems))
    }

    /// One side must be a word. Two with more than `max_pairs` of states are compared only when that is needed.
    pub(super) fn compare(
        budget: &Budget,
        comparison: Comparison,
        operands: [Side; 2],
        max_pairs: usize,
    ) -> Result<Expr, Stop> {
        let [left, right] = operands.map(|side| match side {
            Side::Word(word) => word.image.clone().map(Operand::Image),
            Side::Constant(value) => value.to_i32().map(Operand::Constant),
        });
        let (mut reading, mut sides) = (left.zip(right).map(|own| Reading { operands: own.into(), comparison }), None);
        if let [Side::Word(left), Side::Word(right)] = operands {
            let own = Sides { words: [left.dfa.clone(), right.dfa.clone()], comparison };
            if left.indices.iter().any(|index| right.indices.contains(index)) {
                reading = None;
            } else if left.dfa.states().saturating_mul(right.dfa.states()) > max_pairs {
                let indices = [&left.indices[..], &right.indices].concat();
                return Ok(apply(&indices, |systems| Predicate { reading, ..Predicate::comparing(own, systems) }));
            } else {
                sides = Some(own);
            }
        }
        let Self { dfa, indices, .. } =
            Self::combine(budget, operands, &|a, b| ACCEPT.filter(|_| comparison.apply(a, b)))?;
        Ok(apply(&indices, |systems| Predicate { sides, reading, ..Predicate::new(dfa, systems) }))
    }
}

fn apply(indices: &[(Form, SystemId)], predicate: impl FnOnce(Vec<SystemId>) -> Predicate) -> Expr {
    let (arguments, systems) = indices.iter().cloned().unzip();
    Expr::apply(Arc::new(Predicate { reads_words: true, ..predicate(systems) }), arguments)
}
