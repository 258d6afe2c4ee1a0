//! The fixed point of a morphism, and the image of a word under one.

use std::collections::BTreeSet;
use std::sync::Arc;

use filbert_automata::{Alphabet, Dfa, Factor, Join, Order, State};
use filbert_formats::Kind;
use filbert_grammar::morphism::Morphism;
use filbert_grammar::{Diagnostic, Name};
use filbert_numeration::{Automaton, SystemName, Track};
use indexmap::IndexSet;

use super::{formulas, words};
use crate::job::{Job, Outcome, Result, refuse};
use crate::library::{Item, Space, with_tracks};

pub(crate) fn summary(morphism: &Morphism) -> String {
    let range: BTreeSet<&i32> = morphism.0.values().flatten().collect();
    format!("domain {:?}, range {range:?}", morphism.0.keys().collect::<BTreeSet<_>>())
}

fn find(job: &Job, name: &Name) -> Result<Arc<Morphism>> {
    let Item::Morphism(morphism) = job.require(Space::Morphism, name)? else {
        unreachable!("a space holds one kind of item")
    };
    Ok(morphism)
}

pub(crate) fn promote(job: &Job, name: &Name) -> Result<Outcome> {
    let images = &find(job, name)?.0;
    if !images.contains_key(&0) {
        return refuse(name.span, "the word starts from the letter 0, which this morphism has no rule for");
    }
    let base = images.values().map(Vec::len).max().unwrap_or(0).max(2);
    let system = job.system_named(&SystemName::new(Order::Msd, base), name.span)?;
    let (mut letters, mut table) = (IndexSet::from([0]), Vec::new());
    while let Some(&letter) = letters.get_index(table.len()) {
        let Some(image) = images.get(&letter) else {
            return refuse(name.span, format!("the letter {letter} occurs in an image, but has no rule"));
        };
        table.push((Some(letter), (0..).zip(image.iter().map(|&next| letters.insert_full(next).0 as State)).collect()));
    }
    let dfa = Dfa::from_table(Alphabet::single(system.digits().count()), table)?;
    Ok(Outcome::automaton(Kind::Word, Automaton { tracks: vec![Track::Number(system)], dfa }))
}

pub(crate) fn image(job: &Job, name: &Name, word_name: &Name) -> Result<Outcome> {
    let (budget, images, stored) =
        (job.budget, &find(job, name)?.0, with_tracks(job.require(Space::Word, word_name)?, word_name)?);
    let length = images.values().next().map_or(0, Vec::len);
    if length == 0 || images.values().any(|image| image.len() != length) {
        return refuse(name.span, "the images of all letters must have one length, of at least 1");
    }
    let word = stored.usable(budget)?;
    let system = match &word.tracks[..] {
        [Track::Number(system)] => system.clone(),
        [Track::Set(_)] => job.system_named(&SystemName::parse("msd_2"), word_name.span)?,
        _ => return refuse(word_name.span, "the word must have one track"),
    };
    if system.digits() != word.tracks[0].digits() {
        return refuse(
            word_name.span,
            "a track without a number system is read in msd_2, so its digits must be 0 and 1",
        );
    }
    let largest = images.values().flatten().copied().max();
    if let Some(letter) = word.dfa.range().into_iter().find(|letter| !images.contains_key(letter)) {
        job.warn(Diagnostic::new(
            name.span,
            format!("the word has the letter {letter}, which has no rule, and so becomes the largest letter"),
        ));
    }
    let division = formulas::helper(job, &format!("?{} n={length}*q+r & 0<=r & r<{length}", system.name()))?;
    let mut remainders = Dfa::empty(word.dfa.alphabet().clone());
    for remainder in 0..length as i32 {
        remainders = remainders
            .zip(budget, &system.constant(budget, &remainder.into())?, |old, new| old.or(new.and(Some(remainder))))?;
    }
    let factors = [
        Factor::required(&word.dfa, vec![1]),
        Factor::required(&remainders, vec![2]),
        Factor::required(&division.dfa, vec![0, 1, 2]),
    ];
    let letter =
        |outputs: &[Option<i32>]| images.get(&outputs[0]?).map_or(largest, |image| Some(image[outputs[1]? as usize]));
    let product = Join::new(budget, division.dfa.alphabet().clone(), &factors)?.build(budget, letter)?;
    words::settle(job, Kind::Word, &words::project(budget, &product, vec![Track::Number(system)])?)
}
