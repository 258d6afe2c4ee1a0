//! Morphisms, and the automata of their fixed points (Cobham, 1972; Dumont and Thomas, 1989).
//!
//! For `0->01 1->0`, the letters of h(h(0)) = 010 have the addresses 00, 01 and 10: the place of a letter's parent, and then its
//! place in the parent's image. Addresses come in the order of their letters, so letter n has the one of rank n.

use std::collections::BTreeMap;

use crate::explore::build_by_step;
use crate::limits::{Meter, Result, require};
use crate::table::Table;
use crate::text::number;
use crate::track::SystemId;

#[derive(Clone)]
pub struct Morphism(pub BTreeMap<i32, Vec<i32>>);

/// A letter is a digit, a number in brackets, or one of `a` to `z` for 0 to 25.
fn word(mut text: &str) -> Result<Vec<i32>> {
    let mut letters = Vec::new();
    while let Some(first) = text.chars().next() {
        let (letter, rest) = match text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            Some((digits, rest)) => (number(digits)?, rest),
            None if first.is_ascii_lowercase() => (first as i32 - 'a' as i32, &text[1..]),
            None => (number(first.encode_utf8(&mut [0; 4]))?, &text[1..]),
        };
        (text, _) = (rest, letters.push_mut(letter));
    }
    Ok(letters)
}

impl Morphism {
    /// A left side may also be a number of several digits.
    pub fn parse(text: &str) -> Result<Self> {
        let (text, mut images) = (text.replace(['→', '↦'], "->").replace(',', " "), BTreeMap::new());
        let mut rest = text.as_str();
        while let Some((before, image)) = rest.rsplit_once("->") {
            let (earlier, left) = before.trim_end().rsplit_once(' ').unwrap_or(("", before.trim_end()));
            let left = number(left).map_or_else(|_| word(left), |letter| Ok(vec![letter]))?;
            require(left.len() == 1 && images.insert(left[0], word(image.trim())?).is_none(), "a letter has one rule")?;
            rest = earlier;
        }
        require(rest.trim().is_empty(), "this is no morphism").map(|()| Self(images))
    }

    /// This one after the `inner` one, on the letters for which it has all the rules.
    pub fn after(&self, meter: &Meter, inner: &Self) -> Result<Self> {
        let size = |own: &Self| own.0.values().map(Vec::len).sum::<usize>() + own.0.len();
        meter
            .charge(size(self).saturating_mul(size(inner)))
            .and(meter.fits(4 * size(self).saturating_mul(size(inner))))?;
        let image = |word: &[i32]| word.iter().map(|own| self.0.get(own).cloned()).collect::<Option<Vec<_>>>();
        Ok(Self(inner.0.iter().filter_map(|(&letter, word)| Some((letter, image(word)?.concat()))).collect()))
    }

    /// The word on the addresses from `start`, where the last digit picks from the `blocks`. A digit does not know whether it is
    /// the last, so a state has the letter to go on from, and the letter to output.
    pub fn addresses(&self, meter: &Meter, track: SystemId, start: i32, blocks: &Self) -> Result<Table> {
        let at = |own: &Self, letter: i32, digit: u64| own.0.get(&letter)?.get(digit as usize).copied();
        let step = |state: &[Option<i32>], digit| Some(vec![at(self, state[0]?, digit), at(blocks, state[0]?, digit)]);
        build_by_step(meter, &[track], &[Some(start), at(blocks, start, 0)], step, |state| state[1])
    }
}
