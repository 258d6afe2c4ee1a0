//! The checker's own definitions of the built-in words and systems.
//!
//! Each is an automaton that reads from the most significant digit, written as a morphism and a coding. The morphism has a row
//! for each state, with its target on each letter, or `-`. The coding has each state's output. So `01 0` is 0 -> 01, 1 -> 0.

use crate::explore::{agree, reversed};
use crate::formula::Logic;
use crate::limits::Result;
use crate::names::{Meaning, Role};
use crate::table::Table;
use crate::track::SystemId;

/// The name, the system of each track, the morphism and the coding.
const WORDS: [(&str, &str, &str, &str); 13] = [
    ("T", "msd_2", "01 10", "01"),
    ("TTM", "msd_2", "01 21 12", "001"),
    ("VTM", "msd_2", "01 20 23 02", "2101"),
    ("RS", "msd_2", "01 02 31 32", "0011"),
    ("PD", "msd_2", "01 00", "10"),
    ("P", "msd_2", "01 21 03 23", "0011"),
    ("MW", "msd_3", "001 110", "01"),
    ("F", "msd_fib", "01 0", "01"),
    ("FTM", "msd_fib", "01 2 23 0", "0110"),
    ("TR", "msd_trib", "01 02 0", "012"),
    ("NA", "msd_nara", "01 2 0", "012"),
    ("HC", "msd_4", "0123 1045 1046 7650 0127 6731 6732 7654", "01213032"),
    ("HS", "msd_4 msd_2 msd_2", HILBERT_POINTS, "1011011100"),
];

const HILBERT_POINTS: &str = "\
    0----1-2-3-4--5- 3----6-----7--6- --8----9-8--4--- 1------8-9----9- --7--7-----62--- \
    5----6-8-9-7--0- 9----1-----4--1- --4--4-----18--- --2----3-2--7--- 6------2-3----3-";

/// The base, its digits, and the morphism and coding of its valid strings. In base -k every string is valid.
const SYSTEMS: [(&str, u32, &str, &str); 5] = [
    ("fib", 2, "01 0", "11"),
    ("neg_fib", 2, "01 0", "11"),
    ("trib", 2, "01 02 0", "111"),
    ("nara", 2, "01 2 0", "111"),
    ("pell", 3, "001 0", "1-"),
];

/// How something compares with what is built in under its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    /// The automaton of the built-in word, on a system that has only the name of the built-in one.
    SameDigits,
    Different,
}

pub fn is_word(name: &str) -> bool {
    WORDS.iter().any(|word| word.0 == name)
}

/// `None` if no word of this name is built in.
pub fn compare_word(logic: &Logic, name: &str, meaning: Meaning) -> Result<Option<Likeness>> {
    let Some(&(_, names, morphism, coding)) = WORDS.iter().find(|word| word.0 == name) else { return Ok(None) };
    let Meaning::Table(Role::Word, id) = meaning else { return Ok(Some(Likeness::Different)) };
    let table = logic.table(id);
    if !table.tracks.iter().map(|track| &logic.systems[track.number].name).eq(names.split(' ')) {
        return Ok(Some(Likeness::Different));
    }
    // Only words of one track have a system that is no plain base.
    let (own, valid) = (morphic(&table.tracks, morphism, coding), logic.valid(&table.tracks)?);
    Ok(Some(if !agree(&logic.meter, &table, &own, Some(&valid))? {
        Likeness::Different
    } else if compare_system(logic, table.tracks[0])? == Some(Likeness::Different) {
        Likeness::SameDigits
    } else {
        Likeness::Same
    }))
}

/// `None` if no system of this name is built in, and for a plain base, of which nothing is given.
pub fn compare_system(logic: &Logic, id: SystemId) -> Result<Option<Likeness>> {
    let (base, valid) = (&logic.systems[id.number].name[4..], logic.table(logic.systems[id.number].valid));
    let radix = base.strip_prefix("neg_").and_then(|radix| radix.parse::<u32>().ok()).filter(|&radix| radix >= 2);
    let (digits, own) = match (SYSTEMS.iter().find(|system| system.0 == base), radix) {
        (Some(&(_, digits, morphism, coding)), _) => (digits, morphic(&[id], morphism, coding)),
        (None, Some(radix)) => (radix, Table::equal(id, 1)),
        (None, None) => return Ok(None),
    };
    let own = if id.is_msd { own } else { reversed(&logic.meter, &own, &[id])? };
    let is_same = digits == id.digits && agree(&logic.meter, &valid, &own, None)?;
    Ok(Some(if is_same { Likeness::Same } else { Likeness::Different }))
}

fn morphic(tracks: &[SystemId], morphism: &str, coding: &str) -> Table {
    let row =
        |row: &str| (0..).zip(row.chars()).filter_map(|(letter, own)| Some((letter, own.to_digit(10)?))).collect();
    let outputs = coding.chars().map(|output| output.to_digit(10).map(|own| own as i32));
    Table::new(tracks.to_vec(), outputs.collect(), morphism.split(' ').map(row).collect())
}
