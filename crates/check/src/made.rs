//! The commands that make an automaton without a formula. Each is carried out here too, and the two must agree on all valid strings.

use std::collections::HashSet;
use std::rc::Rc;

use crate::explore::{Run, agree, beside, build_by_step, reversed};
use crate::formula::Logic;
use crate::limits::{Meter, Result, require};
use crate::morphism::Morphism;
use crate::names::{Meaning, Names, Role};
use crate::quote::quoted;
use crate::regex::Regex;
use crate::table::{ACCEPT, State, Table};
use crate::text::Line;
use crate::track::SystemId;

/// Checks the command in the rest of the `line`, and returns it for the report.
pub fn verify(logic: &Logic, names: &Names, result: Meaning, line: &mut Line) -> Result<String> {
    let Meaning::Table(role, result) = result else { return Err("a command makes an automaton".into()) };
    let (result, meter, command) = (logic.table(result), &logic.meter, line.word()?.to_string());
    let (tracks, is_word, said) = (&result.tracks[..], role == Role::Word, quoted(line.rest()));
    let is_plain = |track: &SystemId| logic.systems[track.number].is_plain;
    let operand = |line: &mut Line, wanted: Role, fits: &dyn Fn(&SystemId, &SystemId) -> bool| {
        let table = names.table(line.word()?, wanted).map(|table| logic.table(table))?;
        let fits = table.tracks.len() == tracks.len() && table.tracks.iter().zip(tracks).all(|own| fits(own.0, own.1));
        require(fits, "an operand has other tracks")?;
        // No claim says anything of invalid strings, or of what an acceptor outputs where it does not accept.
        let output = |own: &[Option<i32>]| {
            own[0].filter(|&output| own[1] == Some(ACCEPT) && (wanted == Role::Word || output == ACCEPT))
        };
        beside(meter, &[&table, &logic.valid(&table.tracks)?], output).map(Rc::new)
    };
    let acceptor = |line: &mut Line| operand(line, Role::Acceptor, &SystemId::eq);
    let (same_digits, mut care) = (|a: &SystemId, b: &SystemId| a.digits == b.digits, logic.valid(tracks)?);
    let mut how = format!("{command} {said}");
    let expected = match (command.as_str(), role, tracks) {
        ("reg", Role::Acceptor, _) => Regex { meter, tracks, rest: &line.remainder() }.whole()?,
        ("promote", Role::Word, &[track]) if track.is_msd && is_plain(&track) => {
            let morphism = Morphism::parse(&line.remainder())?;
            require(
                morphism.0.values().map(Vec::len).fold(2, usize::max) == track.digits as usize,
                "the base is unfit",
            )?;
            let step = |letter: &[i32], digit| Some(vec![*morphism.0.get(&letter[0])?.get(digit as usize)?]);
            build_by_step(meter, tracks, &[0], step, |letter| Some(letter[0]))?
        }
        ("fixpoint", Role::Word, &[track]) => return fixpoint(meter, &result, &care, track, line),
        ("union" | "intersect", Role::Acceptor, _) => {
            let combine = if command == "union" { Option::or } else { Option::and };
            let first = beside(meter, &[&*acceptor(line)?], |own| own[0])?;
            line.list(acceptor)?
                .iter()
                .try_fold(first, |all, own| beside(meter, &[&all, own], |own| combine(own[0], own[1])))?
        }
        // The last operand that accepts gives the output.
        ("combine", Role::Word, _) => {
            let layers: Vec<(Rc<Table>, i32)> = line.list(|line| Ok((acceptor(line)?, line.number()?)))?;
            layers.iter().try_fold(beside(meter, &[&care], |_| Some(0))?, |all, (own, output)| {
                beside(meter, &[&all, own], |own| if own[1] == Some(ACCEPT) { Some(*output) } else { own[0] })
            })?
        }
        ("minimize", ..) => filled(meter, &*operand(line, role, &SystemId::eq)?, &care, is_word)?,
        ("reverse", ..) => {
            let base = |track: &SystemId| &logic.systems[track.number].name[4..];
            let own = operand(line, role, &|a, b| base(a) == base(b) && same_digits(a, b))?;
            let keeps_strings = agree(meter, &reversed(meter, &logic.valid(&own.tracks)?, tracks)?, &care, None)?;
            require(keeps_strings, "the two directions have different strings")?;
            how +=
                if own.tracks[0].is_msd == tracks[0].is_msd { ", as strings, which changes their values" } else { "" };
            reversed(meter, &own, tracks)?
        }
        ("convert", _, &[to]) if is_plain(&to) => {
            let kind = if line.rest().starts_with('$') { Role::Acceptor } else { role };
            let converted;
            (converted, care) = convert(meter, &*operand(line, kind, &|from, _| is_plain(from))?, to)?;
            require(result.ignores_padding, "padding changes an output of this table")?;
            filled(meter, &converted, &care, is_word)?
        }
        ("digits", ..) => {
            how = format!("{said} on the digits of each number, with the least padding that gives an output");
            unpadded(meter, &*operand(line, role, &same_digits)?, tracks)?
        }
        _ => return Err("no such command has this kind of result".into()),
    };
    require(agree(meter, &result, &expected, Some(&care))?, "the command gives another automaton").map(|()| how)
}

/// A word is 0 where it has no other output.
fn filled(meter: &Meter, table: &Table, care: &Table, is_word: bool) -> Result<Table> {
    beside(meter, &[table, care], |own| own[0].or(is_word.then_some(0)))
}

/// The line has the start, a power, a number of rounds, the morphism, and perhaps a second one after `;`. The blocks are those of
/// the second after that many rounds of the first one's power, which leaves the word as it is.
fn fixpoint(meter: &Meter, word: &Table, valid: &Table, track: SystemId, line: &mut Line) -> Result<String> {
    let (start, power, rounds, text) = (line.number()?, line.number::<u8>()?, line.number::<u8>()?, line.remainder());
    let (inner, outer) = text.split_once(';').map_or((&text[..], None), |own| (own.0.trim(), Some(own.1.trim())));
    let once = Morphism::parse(inner)?;
    let images = (1..power).try_fold(once.clone(), |all, _| once.after(meter, &all))?;
    let blocks = outer.map_or_else(|| Ok(images.clone()), Morphism::parse)?;
    let blocks = (0..rounds).try_fold(blocks, |all, _| all.after(meter, &images))?;
    let fits = |image: &Vec<i32>| image.len() <= track.digits as usize;
    let has_rules = |own: &i32| [&images, &blocks].iter().all(|rules| rules.0.get(own).is_some_and(fits));
    let letters = images.addresses(meter, track, start, &images)?.outputs;
    let is_prolonged = images.0.get(&start).is_some_and(|image| image.first() == Some(&start));
    require(is_prolonged && letters.iter().flatten().all(has_rules), "this has no fixed point")?;
    let expected = images.addresses(meter, track, start, &blocks)?;
    let addresses = beside(meter, &[&expected], |own| own[0].and(Some(ACCEPT)))?;
    let is_system = track.is_msd && !track.is_signed && agree(meter, &addresses, valid, None)?;
    require(is_system && agree(meter, word, &expected, Some(valid))?, "the command gives another automaton")?;
    let image = outer.map_or(String::new(), |outer| format!("the image under {} of ", quoted(outer)));
    Ok(format!("{image}the fixed point from {start} of {}, to the power {}", quoted(inner), power.max(1)))
}

/// The word in another base, and the strings on which that is known: those that come to whole digits of its own.
///
/// A state is a run, the value of the digits that it has not been given yet, and one more than the most that those could be.
fn convert(meter: &Meter, word: &Table, to: SystemId) -> Result<(Table, Table)> {
    let (from, base) = (word.tracks[0], u64::from(word.tracks[0].digits));
    let powers = |base: u32| std::iter::successors(Some(base), move |own| own.checked_mul(base));
    let is_root = |root: u32| [from, to].iter().all(|own| powers(root).any(|power| power == own.digits));
    require(word.ignores_padding && (2..=to.digits).any(is_root), "the bases must be powers of one number")?;
    let turned = (from.is_msd != to.is_msd).then(|| reversed(meter, word, &word.tracks)).transpose()?;
    let word = turned.as_ref().unwrap_or(word);
    let step = |state: &[(Run, u64, u64)], digit| {
        let (mut run, value, scale) = state[0];
        let mut value = if to.is_msd { value * u64::from(to.digits) + digit } else { value + digit * scale };
        let mut scale = scale * u64::from(to.digits);
        while scale >= base {
            scale /= base;
            let (given, kept) = if to.is_msd { (value / scale, value % scale) } else { (value % base, value / base) };
            (run, value) = (word.step(run, given), kept);
        }
        Some(vec![(run, value, scale)])
    };
    let converted = build_by_step(meter, &[to], &[(Some(0), 0, 1)], step, |state| word.output(state[0].0))?;
    Ok((converted, build_by_step(meter, &[to], &[(Some(0), 0, 1)], step, |state| (state[0].2 == 1).then_some(ACCEPT))?))
}

/// The output on a string with the least padding that gives one, in the direction of these `tracks`.
fn unpadded(meter: &Meter, table: &Table, tracks: &[SystemId]) -> Result<Table> {
    let padded = |run: Run| {
        let mut seen = HashSet::new();
        std::iter::successors(run, |&own| table.step(Some(own), 0)).take_while(move |&own| seen.insert(own)).map(Some)
    };
    if tracks[0].is_msd {
        // A state has a run for each amount of padding, and one `None` more until the number has begun.
        let start: Vec<Run> = padded(Some(0)).chain([None]).collect();
        let step = |runs: &[Run], letter| match (runs.last(), letter) {
            (Some(None), 0) => Some(runs.to_vec()),
            _ => Some(runs.iter().map(|&run| table.step(run, letter)).filter(Option::is_some).collect()),
        };
        return build_by_step(meter, tracks, &start, step, |runs| runs.iter().find_map(|&run| table.output(run)));
    }
    // A state has the run, and that run as it was before its last zeros.
    let step = |runs: &[Run], letter| {
        let next = table.step(runs[0], letter);
        Some(vec![next, if letter == 0 { runs[1] } else { next }])
    };
    meter.charge(20 * table.rows.len().pow(2))?;
    let outputs = (0..table.rows.len() as State).map(|state| padded(Some(state)).find_map(|run| table.output(run)));
    let outputs = Vec::from_iter(outputs);
    build_by_step(meter, tracks, &[Some(0); 2], step, |runs| outputs[runs[1]? as usize])
}
