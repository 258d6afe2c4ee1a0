//! Commands that define a number system, or move an automaton from one to another.

use std::sync::Arc;

use filbert_automata::{Alphabet, Budget, Dfa, Factor, Join, Order, State, Stop, explore_with};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Operand, Sign};
use filbert_numeration::{Automaton, BuildError, Parts, System, SystemName, Track};

use super::words;
use crate::job::{Job, Outcome, Result, refuse};
use crate::library::{Item, Space};
use crate::systems::build_error;

/// Automata are tagged with a system's name alone, so a name never changes its meaning.
pub(crate) fn define(job: &Job, name: &Name, parts: std::result::Result<Parts, BuildError>) -> Result<Outcome> {
    let (parts, tag) = (parts.map_err(build_error(job.statement.span))?, SystemName::new(Order::Msd, &name.value));
    if tag.is_negative() || SystemName::parse(&name.value) != tag {
        return refuse(name.span, "a system's name must not start with `msd` or `lsd`, or have `neg_` in it");
    }
    let system = System::custom(job.budget, tag.clone(), parts.clone())?;
    if job.existing_system(&tag, name.span)?.map(|old| old.is_same(job.budget, &system)).transpose()? == Some(false) {
        let error = Diagnostic::new(name.span, format!("{tag} exists already, and is a different system"));
        return Err(error.help("choose another name, so that automata in the old system keep their meaning").into());
    }
    let summary = format!(
        "{tag} and {}, with digits {} and an adder of {} states",
        tag.opposite(),
        parts.digits,
        system.adder(job.budget)?.states()
    );
    Ok(Outcome { item: Some((Space::Base, Item::Base(Arc::new(parts)))), ..Outcome::text(vec![summary]) })
}

pub(crate) fn split(job: &Job, to_negative: bool, operand: &Operand, signs: &[Option<Sign>]) -> Result<Outcome> {
    let (budget, span, (kind, stored)) = (job.budget, operand.name.span, job.automaton(operand, Kind::Word)?);
    let word = stored.automaton();
    if signs.len() != word.tracks.len() || signs.iter().all(Option::is_none) {
        return refuse(
            span,
            format!("this needs {} brackets, one for each track, and `[+]` or `[-]` among them", word.tracks.len()),
        );
    }
    // The product has the result's tracks, then the old form of each signed one.
    let (mut tracks, mut old, mut places, mut changes) = (word.tracks.clone(), Vec::new(), Vec::new(), Vec::new());
    for (index, sign) in signs.iter().enumerate() {
        let Some(sign) = sign else {
            places.push(index);
            continue;
        };
        let Some(name) = word.tracks[index].system().map(|system| system.name()) else {
            return refuse(span, "a signed track needs a number system");
        };
        let base = name.base.strip_prefix("neg_").unwrap_or(&name.base);
        let [positive, negative] = [base.to_string(), format!("neg_{base}")]
            .map(|base| job.system_named(&SystemName::new(name.order, base), span));
        let (positive, negative) = (positive?, negative?);
        if positive.digits() != negative.digits() || positive.digits() != word.tracks[index].digits() {
            return refuse(span, format!("{} and {} must have the same digits", positive.name(), negative.name()));
        }
        let mut change = job.base_change(&positive, &negative, span)?;
        if *sign == Sign::Minus {
            let zero = negative.constant(budget, &0.into())?;
            change = negative.project(
                budget,
                &[(&change, &[0, 2]), (negative.adder(budget)?, &[1, 2, 3]), (&zero, &[3])],
                2,
            )?;
        }
        let place = tracks.len() + old.len();
        changes.push((change, if to_negative { vec![place, index] } else { vec![index, place] }));
        places.push(place);
        old.push(word.tracks[index].clone());
        tracks[index] = Track::Number(if to_negative { negative } else { positive });
    }
    let mut factors = vec![Factor::required(&word.dfa, places)];
    factors.extend(changes.iter().map(|(change, places)| Factor::required(change, places.clone())));
    let product = Join::new(budget, Track::alphabet(&[&tracks[..], &old].concat())?, &factors)?
        .build(budget, |outputs| outputs[0])?;
    words::settle(job, kind, &words::project(budget, &product, tracks)?)
}

/// The least root of `base`, and the power of it that `base` is.
fn root(base: u32) -> (u32, u32) {
    (2..=base).map(|root| (root, base.ilog(root))).find(|&(root, power)| root.pow(power) == base).unwrap_or((base, 1))
}

pub(crate) fn convert(job: &Job, to_acceptor: bool, target: &Name, operand: &Operand) -> Result<Outcome> {
    let (budget, (kind, stored)) = (job.budget, job.automaton(operand, Kind::Word)?);
    let (automaton, system) =
        (stored.usable(budget)?, job.system_named(&SystemName::parse(&target.value), target.span)?);
    let source = automaton.tracks[0].system().filter(|_| automaton.tracks.len() == 1);
    let Some(((source, from), to)) = source.and_then(|source| Some((source, source.base()?))).zip(system.base()) else {
        return refuse(job.statement.span, "`convert` works on one track, between plain bases such as msd_2 and lsd_8");
    };
    let ((small, down), (other, up)) = (root(from), root(to));
    if small != other || source.name() == system.name() {
        return refuse(
            target.span,
            format!(
                "{} must differ from {}, and both bases must be powers of one number",
                system.name(),
                source.name()
            ),
        );
    }
    if to_acceptor && kind == Kind::Word {
        return refuse(operand.name.span, "a word cannot become an acceptor: write `$` on both names, or on neither");
    }
    if !automaton.ignores_padding() {
        job.warn(Diagnostic::new(
            operand.name.span,
            "this is not closed under padding with zeros, so its values may change",
        ));
    }
    let dfa = regroup(
        budget,
        &split_digits(budget, &automaton.dfa, source.order(), small, down)?,
        source.order(),
        small,
        up,
    )?;
    let dfa = if source.order() == system.order() { dfa } else { dfa.reverse(budget)? };
    let kind = if to_acceptor { Kind::Acceptor } else { Kind::Word };
    words::settle(job, kind, &Automaton { tracks: vec![Track::Number(system)], dfa })
}

/// From base `root^power` to base `root`.
fn split_digits(budget: &Budget, dfa: &Dfa, order: Order, root: u32, power: u32) -> std::result::Result<Dfa, Stop> {
    // A run is a state (or -1), the value of an unfinished digit, and its length. From the top the length of the number is
    // unknown, so there is a run for each way to align it.
    let (root, power) = (i64::from(root), i64::from(power));
    let read = |state: i64, digit: i64| {
        State::try_from(state).ok().and_then(|state| dfa.step(state, digit as u64)).map_or(-1, i64::from)
    };
    let start: Vec<i64> = (0..if order == Order::Msd { power } else { 1 }).flat_map(|length| [0, 0, length]).collect();
    let step = |runs: &[i64], digit: u64| {
        let advance = |run: &[i64]| {
            let value = if order == Order::Msd {
                run[1] * root + digit as i64
            } else {
                run[1] + digit as i64 * root.pow(run[2] as u32)
            };
            if run[2] + 1 == power { [read(run[0], value), 0, 0] } else { [run[0], value, run[2] + 1] }
        };
        Some(runs.chunks(3).flat_map(advance).collect())
    };
    let output = |runs: &[i64]| {
        let state = runs.chunks(3).find(|run| run[2] == 0).map_or_else(|| read(runs[0], runs[1]), |run| run[0]);
        dfa.output(state.try_into().ok()?)
    };
    explore_with(budget, Alphabet::single(root as u32), &start, step, output)?.minimize(budget)
}

/// From base `root` to base `root^power`.
fn regroup(budget: &Budget, dfa: &Dfa, order: Order, root: u32, power: u32) -> std::result::Result<Dfa, Stop> {
    let step = |state: &[i64], digit: u64| {
        let places = (0..power).map(|place| if order == Order::Msd { power - 1 - place } else { place });
        let mut digits = places.map(|place| digit / u64::from(root.pow(place)) % u64::from(root));
        Some(vec![digits.try_fold(state[0] as State, |state, digit| dfa.step(state, digit))?.into()])
    };
    explore_with(budget, Alphabet::single(root.pow(power)), &[0], step, |state| dfa.output(state[0] as State))?
        .minimize(budget)
}
