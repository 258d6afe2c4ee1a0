//! Commands that tell about what is defined.

use filbert_automata::{Letter, Words};
use filbert_core::{Reader, Sequence, Stored};
use filbert_decide::significant;
use filbert_formats::drawing::Drawing;
use filbert_formats::{Kind, expression, series};
use filbert_grammar::morphism::bracketed;
use filbert_grammar::{Diagnostic, Name, Numeral, Operand, counted};
use filbert_numeration::{Automaton, Speller, SystemName, Track, big};
use num_bigint::BigInt;

use super::job::Job;
use super::languages::header;
use super::morphisms;
use super::outcome::Outcome;
use crate::basics::failure::{Result, refuse, series_error};
use crate::resolver::{Origin, builtin_source, with_tracks};
use crate::values::{Item, Key, Space};

/// One line.
const SHORT_EXPRESSION: usize = 80;
const MAX_VALUES: u32 = 10_000_000;
/// A larger table does not fit a screen.
const MAX_TABLE: (usize, usize) = (100, 64);

pub(super) fn values(
    job: &Job,
    operand: &Operand,
    first: &Numeral,
    last: &Numeral,
    system: Option<&Name>,
) -> Result<Outcome> {
    let (budget, span, first, last) = (job.budget, operand.name.span, &job.integer(first)?, job.integer(last)?);
    let Some(count) = u32::try_from(last - first + 1).ok().filter(|count| (1..=MAX_VALUES).contains(count)) else {
        return refuse(job.statement.span, format!("the range must run upwards, over at most {MAX_VALUES} indices"));
    };
    let (kind, item) = job.names.operand(operand, Kind::Word)?;
    let indices = (0..count).map(|offset| budget.check(0).map(|()| first + offset));
    let item = match (item, system) {
        (item, Some(system)) => in_system(job, with_tracks(item, &operand.name)?.automaton(), system)?,
        (Item::Automaton(graph), _) if kind == Kind::Acceptor && graph.is_function(budget)? => Item::Function(graph),
        (item, _) => item,
    };
    let values: Vec<Vec<String>> = if let Item::Function(graph) = &item {
        let reader = Reader::new(budget, &Sequence::Function(graph.clone()))?.filter(|reader| reader.arity() == 1);
        let Some(reader) = reader else { return refuse(span, "this must have one parameter; `solve` takes any") };
        let value =
            |n: BigInt| reader.value(budget, &[n])?.iter().map(|value| Ok(big::decimal(budget, value)?)).collect();
        indices.map(|n| value(n?)).collect::<Result<_>>()?
    } else if let Item::Series(series) = &item {
        indices
            .map(|n| {
                Ok(series.value(budget, &n?).map_err(series_error(span))?.iter().map(ToString::to_string).collect())
            })
            .collect::<Result<_>>()?
    } else {
        let stored = with_tracks(item, &operand.name)?;
        let word = stored.usable(budget)?;
        let [Track::Number(system)] = &word.tracks[..] else {
            let error = Diagnostic::new(span, "this must have one track, with a number system; `solve` takes any");
            return Err(error
                .help("for a track that has only digits, name its system last, as in `values W 0 9 msd_dt`")
                .into());
        };
        job.warn_of_padding(&stored, &operand.name, "these are its values without any")?;
        let speller = Speller::new(system);
        let value = |n: BigInt| {
            let mut digits = Vec::new();
            if !speller.spell(budget, &n, &mut digits)? {
                return refuse(job.statement.span, format!("{n} is not a number of {}", system.name()));
            }
            let output = word.dfa.run(system.reading_order(digits).into_iter().map(Letter::from));
            Ok(output.or((kind == Kind::Acceptor).then_some(0)).iter().map(i32::to_string).collect())
        };
        indices.map(|n| value(n?)).collect::<Result<_>>()?
    };
    Ok(Outcome { values: Some(values), ..Outcome::default() })
}

/// A word whose one track has the digits of this system, as a word of that system.
fn in_system(job: &Job, word: &Automaton, name: &Name) -> Result<Item> {
    let track = Track::Number(job.names.system(&SystemName::parse(&name.value), name.span)?);
    match &word.tracks[..] {
        [own] if *own == track || (own.system().is_none() && own.digits() == track.digits()) => {
            Ok(Item::Automaton(Stored::new(word.recode(job.budget, vec![track])?).into()))
        }
        _ => refuse(
            name.span,
            "the word must have one track, with just the digits of this system and no system of its own",
        ),
    }
}

/// The accepted words that are not padded.
fn unpadded(job: &Job, operand: &Operand) -> Result<Automaton> {
    let stored = job.language(operand)?;
    job.warn_of_padding(&stored, &operand.name, "numbers that it accepts only with padding are left out")?;
    let automaton = stored.usable(job.budget)?;
    Ok(automaton.with(significant(job.budget, automaton, &(0..automaton.tracks.len()).collect::<Vec<_>>())?))
}

fn spell(automaton: &Automaton, word: &[Letter]) -> String {
    let letter = |&letter: &Letter| match automaton.spell(letter).collect::<Vec<_>>() {
        digits if digits.len() == 1 => bracketed(digits[0]),
        digits => format!("{digits:?}"),
    };
    word.iter().map(letter).collect()
}

pub(super) fn inf(job: &Job, operand: &Operand) -> Result<Outcome> {
    let automaton = unpadded(job, operand)?;
    Ok(Outcome::text(vec![match automaton.dfa.lasso() {
        None => "accepts finitely many values".into(),
        Some(lasso) => {
            let [prefix, cycle, suffix] =
                [lasso.prefix, lasso.cycle, lasso.suffix].map(|word| spell(&automaton, &word));
            format!("accepts infinitely many values, among them {prefix}({cycle})*{suffix}")
        }
    }]))
}

pub(super) fn test(job: &Job, operand: &Operand, count: usize) -> Result<Outcome> {
    let automaton = unpadded(job, operand)?;
    let declared = filbert_formats::in_declared_order(job.budget, &automaton)?;
    let sorted = |letter: Letter| {
        let index = |(place, track): (usize, &Track)| {
            track.digits().index(track.digits().declared()[declared.alphabet().digit(letter, place) as usize])
        };
        declared.alphabet().letter(automaton.tracks.iter().enumerate().filter_map(index))
    };
    let (mut words, mut lines) = (Words::new(&declared), Vec::new());
    while lines.len() < count && words.next_length(job.budget)? {
        for word in words.by_letters(job.budget, count - lines.len())?.into_iter().filter(|word| !word.is_empty()) {
            job.budget.check(0)?;
            lines.push(spell(&automaton, &word.into_iter().map(sorted).collect::<Vec<_>>()));
        }
    }
    let heading = if lines.len() < count {
        format!("accepts only {} such words", lines.len())
    } else {
        format!("the first {count} words")
    };
    Ok(Outcome::text([vec![heading], lines].concat()))
}

fn summary(space: Space, item: &Item) -> String {
    match item {
        Item::Automaton(stored) => match stored.automaton().truth() {
            Some(truth) => truth.to_string().to_uppercase(),
            None => format!(
                "{} on {}, with {}",
                space.noun(),
                header(&stored.automaton().tracks),
                counted(stored.automaton().dfa.states(), "state")
            ),
        },
        Item::Function(graph) => {
            format!(
                "function on {}, with {}",
                header(&graph.automaton().tracks),
                counted(graph.automaton().dfa.states(), "state")
            )
        }
        Item::Series(series) => format!(
            "series on {}, of rank {}, with {}",
            vec![series.system().name().to_string(); series.arity()].join(" "),
            series.rank(),
            counted(series.components(), "component")
        ),
        Item::Morphism(morphism) => format!("morphism with {}", morphisms::summary(morphism)),
        Item::Macro(text) => format!("macro \"{text}\""),
        Item::Transducer(transducer) => format!("transducer with {}", counted(transducer.arrows.len(), "state")),
        Item::Base(parts) => format!("number system with digits {}", parts.digits),
    }
}

pub(super) fn list(job: &Job) -> Outcome {
    let line = |((space, name), item): (Key, Item)| {
        format!("{}{name}: {}", if space == Space::Acceptor { "$" } else { "" }, summary(space, &item))
    };
    let lines: Vec<String> = job.names.definitions().into_iter().map(line).collect();
    Outcome::text([vec![format!("{} defined", counted(lines.len(), "name"))], lines].concat())
}

/// Whatever the name stands for, words first.
fn anything(job: &Job, operand: &Operand) -> Result<(Space, Item, Origin)> {
    let spaces = [Space::Word, Space::Acceptor, Space::Morphism, Space::Macro, Space::Transducer];
    for space in spaces.into_iter().filter(|&space| !operand.dollar || space == Space::Acceptor) {
        if let Some((item, origin)) = job.names.find(space, &operand.name)? {
            return Ok((space, item, origin));
        }
    }
    Err(job.names.unknown(if operand.dollar { Space::Acceptor } else { Space::Word }, &operand.name).into())
}

pub(super) fn describe(job: &Job, operand: &Operand) -> Result<Outcome> {
    let ((space, item, origin), name) = (anything(job, operand)?, &operand.name);
    let mut lines = vec![summary(space, &item)];
    if let Item::Automaton(stored) = &item
        && let (dfa, None) = (&stored.automaton().dfa, stored.automaton().truth())
    {
        lines.push(format!("{} transitions on {} letters", dfa.rows().edges(), dfa.alphabet().count()));
        lines.extend(stored.variables().map(|variables| format!("variables: {}", variables.join(", "))));
        lines.extend((space == Space::Word).then(|| format!("outputs: {:?}", dfa.range())));
    }
    match origin {
        Origin::ThisRun => lines.push("defined in this run".into()),
        Origin::File(file) => {
            lines.push(format!("read from {}", file.path.display()));
            let text = job.names.text(&file, name.span)?;
            lines.extend(text.lines().map(str::trim).filter(|line| line.starts_with('#')).map(String::from));
        }
        Origin::BuiltIn => {
            lines.push("built in, as:".into());
            lines.extend(builtin_source(&name.value).expect("it is built in").lines().map(String::from));
        }
    }
    Ok(Outcome::text(lines))
}

pub(super) fn show(job: &Job, operand: &Operand) -> Result<Outcome> {
    let (space, item, _) = anything(job, operand)?;
    let text = |text: String| text.lines().filter(|line| !line.is_empty()).map(String::from).collect();
    let body: Vec<String> = match &item {
        Item::Automaton(stored) | Item::Function(stored) if stored.automaton().truth().is_none() => {
            let (automaton, kind) =
                (stored.automaton(), if matches!(item, Item::Function(_)) { Kind::Acceptor } else { space.kind() });
            let short = (kind == Kind::Acceptor)
                .then(|| expression::write(job.budget, automaton, SHORT_EXPRESSION))
                .transpose()?;
            let table = if automaton.dfa.states() > MAX_TABLE.0 || automaton.dfa.alphabet().count() > MAX_TABLE.1 as u64
            {
                vec![format!("too large for a table: `export {} txt;` writes it to a file", operand.name.value)]
            } else {
                Drawing::new(job.budget, automaton, kind, "")?.table()
            };
            table.into_iter().chain(short.flatten().map(|text| format!("as a regular expression: {text}"))).collect()
        }
        Item::Series(item) => text(series::write(item)),
        Item::Morphism(morphism) => text(morphism.to_string()),
        _ => Vec::new(),
    };
    Ok(Outcome::text([vec![summary(space, &item)], body].concat()))
}
