//! `morphism`, `promote`, `fixpoint` and `image`.

use std::collections::BTreeSet;
use std::sync::Arc;

use filbert_automata::{Dfa, Order};
use filbert_core::formula::{Term, Var};
use filbert_core::{Statement, Stored};
use filbert_decide::Explain;
use filbert_formats::Kind;
use filbert_grammar::formula::{Arithmetic, Comparison};
use filbert_grammar::morphism::{self, Morphism};
use filbert_grammar::{Diagnostic, Name, Text};
use filbert_numeration::{Automaton, Parts, System, SystemName, Track, built_in, of_addresses};
use filbert_words::{fixpoint, morphic};

use super::job::Job;
use super::outcome::{Evidence, Outcome};
use super::{bases, formula};
use crate::basics::failure::{Result, build_error, refuse, words_error};
use crate::basics::threads::parse_within;
use crate::resolver::with_tracks;
use crate::values::{Item, Space};

pub(super) fn summary(morphism: &Morphism) -> String {
    let range: BTreeSet<&i32> = morphism.0.values().flatten().collect();
    format!("domain {:?}, range {range:?}", morphism.0.keys().collect::<BTreeSet<_>>())
}

pub(super) fn find(job: &Job, name: &Name) -> Result<Arc<Morphism>> {
    let Item::Morphism(morphism) = job.names.require(Space::Morphism, name)? else {
        unreachable!("a space holds one kind of item")
    };
    Ok(morphism)
}

pub(super) fn define(job: &Job, text: &Text) -> Result<Outcome> {
    let place = |error: Diagnostic| error.shifted(text.span.start);
    let (morphism, warnings) = parse_within(job.budget, &text.value, morphism::parse)?.map_err(place)?;
    warnings.into_iter().for_each(|warning| job.log.warn(place(warning)));
    let summary = summary(&morphism);
    Ok(Outcome::item(Space::Morphism, Item::Morphism(Arc::new(morphism))).noting(summary))
}

pub(super) fn promote(job: &Job, name: &Name) -> Result<Outcome> {
    let morphism = find(job, name)?;
    let system = job.names.system(&SystemName::new(Order::Msd, morphic::base(&morphism)), name.span)?;
    let word = morphic::promote(&morphism, system).map_err(words_error(name.span))?;
    if morphism.0[&0].first() != Some(&0) {
        let warning = Diagnostic::new(name.span, "the image of 0 does not start with 0, so this is no fixed point");
        job.log.warn(warning.help("take a power of the morphism, or rename its letters"));
    }
    let is_partial = !word.is_total(job.budget)?;
    let note = is_partial.then(|| format!("note: the images have unequal lengths, so this has holes; `fixpoint W dt {};` gives the word in its own number system", name.value));
    Ok(Outcome { output: note.into_iter().collect(), ..Outcome::automaton(Kind::Word, word) })
}

pub(super) fn fixpoint(
    job: &Job,
    system: &Name,
    inner: &Name,
    outer: Option<&Name>,
    start: Option<i32>,
) -> Result<Outcome> {
    let (morphism, outer) = (find(job, inner)?, outer.map(|name| find(job, name)).transpose()?);
    let found = fixpoint::fixpoint(job.budget, &morphism, outer.as_deref(), start).map_err(words_error(inner.span))?;
    let Some(parts) = of_addresses(job.budget, &found.word, &found.growth)? else {
        let why = found.growth.obstacle().map_or("that of a Pisot number, but the adder is too large".into(), |why| {
            format!("not that of a Pisot number: {why}")
        });
        return refuse(inner.span, format!("no adder was found. The morphism's polynomial {} is {why}", found.growth));
    };
    // A built-in system stays what it is, if the morphism happens to give it.
    let is_built_in = built_in(job.budget, &system.value).map_err(build_error(system.span))?.is_some();
    let parts = Arc::new(Parts { is_of_fixpoint: !is_built_in, ..parts });
    let (number_system, summary) = bases::new_system(job, system, &parts)?;
    if !number_system.is_verified() {
        return refuse(inner.span, "an adder was found for this morphism, but it could not be proved");
    }
    let mut outcome =
        Outcome::automaton(Kind::Word, Automaton { tracks: vec![Track::Number(number_system)], dfa: found.word })
            .noting(summary);
    outcome.evidence = Some(Evidence::Fixpoint { start: found.start, power: found.power, rounds: found.rounds });
    outcome.more_items.push(((Space::Base, system.value.clone()), Item::Base(parts)));
    if found.power > 1 || found.start != start.unwrap_or(0) {
        outcome = outcome.noting(format!(
            "note: this is the fixed point from {} of the morphism's power {}",
            found.start, found.power
        ));
    }
    Ok(outcome)
}

pub(super) fn image(job: &Job, name: &Name, word_name: &Name) -> Result<Outcome> {
    let (morphism, stored) = (find(job, name)?, with_tracks(job.names.require(Space::Word, word_name)?, word_name)?);
    let Some(length) = morphic::uniform_length(&morphism) else {
        return refuse(name.span, "the images of all letters must have one length, of at least 1");
    };
    let word = stored.usable(job.budget)?;
    let system = match &word.tracks[..] {
        [Track::Number(system)] => system.clone(),
        [Track::Set(_)] => job.names.system(&SystemName::parse("msd_2"), word_name.span)?,
        _ => return refuse(word_name.span, "the word must have one track"),
    };
    if system.digits() != word.tracks[0].digits() {
        return refuse(
            word_name.span,
            "a track without a number system is read in msd_2, so its digits must be 0 and 1",
        );
    }
    if let Some(letter) = word.dfa.range().into_iter().find(|letter| !morphism.0.contains_key(letter)) {
        let message = format!("the word has the letter {letter}, which has no rule, and so becomes the largest letter");
        job.log.warn(Diagnostic::new(name.span, message));
    }
    job.warn_of_padding(&stored, word_name, "its image is not well defined")?;
    job.warn_of_gaps(&stored, word_name, "and their images are all 0")?;
    let image = morphic::image(job.budget, &morphism, &word.dfa, &system, &division(job, &system, length)?)?;
    let known = stored.image_under(job.budget, &morphism)?;
    Ok(Outcome::stored(Kind::Word, Stored::new(image.fill(job.budget)?).with_image(known)))
}

/// The acceptor of `n=length*q+r & 0<=r & r<length`.
fn division(job: &Job, system: &Arc<System>, length: usize) -> Result<Dfa> {
    let (state, [n, q, r]) = (Statement::in_numbers(system, job.statement.span), [0, 1, 2].map(Var));
    let formula = state.and([
        state.equal(n, state.add(state.operate(Term::number(length), Arithmetic::Multiply, q), r)),
        state.compare(Term::number(0), Comparison::AtMost, r),
        state.compare(r, Comparison::Less, Term::number(length)),
    ]);
    let checked = state.checked(formula, &["n", "q", "r"]);
    Ok(formula::with_own_engine(job, |engine| engine.evaluate(&checked, None, Explain::Nothing))?
        .stored
        .automaton()
        .dfa
        .clone())
}
