//! The fixed point of any morphism, and its image under another, as an automaton on the addresses of its letters.
//!
//! The address of a letter of h(h(0)) is the place of its parent in h(0), and then its place in the parent's image. Under a
//! second morphism g, one more digit gives the place in the block of g. A digit does not know whether it is the last, so a
//! state has both readings: the letter under h, to go on from, and the letter under g, to output.

use std::collections::BTreeMap;

use filbert_automata::{Alphabet, Budget, Dfa, explore_with};
use filbert_grammar::morphism::Morphism;
use filbert_numeration::Growth;
use indexmap::IndexSet;

use crate::Error;

/// As many as a system of ranks may have digits, and states.
const MAX_LENGTH: usize = 64;
const MAX_LETTERS: usize = 64;

pub struct Fixpoint {
    /// It has an output on exactly the valid addresses.
    pub word: Dfa,
    pub growth: Growth,
    pub start: i32,
    /// The power of the morphism that has this fixed point.
    pub power: usize,
    /// How many rounds of that power the blocks of the second morphism stand for.
    pub rounds: usize,
}

type Images = BTreeMap<i32, Vec<i32>>;

/// `outer` after `inner`. `None` if an image is too long.
fn compose(outer: &Images, inner: &Images) -> Option<Images> {
    let image = |word: &Vec<i32>| Some(word.iter().flat_map(|letter| &outer[letter]).copied().collect::<Vec<_>>());
    inner.iter().map(|(&letter, word)| Some((letter, image(word).filter(|image| image.len() <= MAX_LENGTH)?))).collect()
}

/// The rules of the letters that `start` leads to.
fn reachable(images: &Images, start: i32) -> Result<Images, Error> {
    let (mut letters, mut rules) = (IndexSet::from([start]), Images::new());
    while let Some(&letter) = letters.get_index(rules.len()) {
        let missing = || Error::Refused(format!("the letter {letter} occurs in an image, but has no rule"));
        let image = images.get(&letter).ok_or_else(missing)?;
        letters.extend(image);
        rules.insert(letter, image.clone());
    }
    if rules.len() > MAX_LETTERS || rules.values().any(|image| image.len() > MAX_LENGTH) {
        return Err(Error::Refused(format!(
            "a morphism may have {MAX_LETTERS} letters here, and images of {MAX_LENGTH}"
        )));
    }
    Ok(rules)
}

/// The least power whose image of `start` is `start` and more, with its exponent.
fn prolonging(images: &Images, start: i32) -> Option<(Images, usize)> {
    let powers = std::iter::successors(Some(images.clone()), |power| compose(images, power));
    powers.zip(1..=2 * MAX_LETTERS).find(|(power, _)| matches!(power[&start][..], [first, _, ..] if first == start))
}

/// Without a `start`, it is 0, or else the least letter that starts a fixed point.
pub fn fixpoint(
    budget: &Budget,
    inner: &Morphism,
    outer: Option<&Morphism>,
    start: Option<i32>,
) -> Result<Fixpoint, Error> {
    let others = inner.0.keys().copied();
    let candidates: Vec<i32> = start
        .map_or_else(|| others.clone().filter(|&letter| letter == 0).chain(others.clone()).collect(), |own| vec![own]);
    for &start in &candidates {
        budget.check(0)?;
        if !inner.0.contains_key(&start) {
            return Err(Error::Refused(format!("the morphism has no rule for {start}")));
        }
        let rules = reachable(&inner.0, start)?;
        let Some((images, power)) = prolonging(&rules, start) else { continue };
        let count = |image: &Vec<i32>, letter: &i32| image.iter().filter(|own| *own == letter).count() as u32;
        let counts: Vec<Vec<u32>> =
            rules.values().map(|image| rules.keys().map(|letter| count(image, letter)).collect()).collect();
        let (blocks, rounds) = last_digits(&images, outer, start)?;
        let word = addresses(budget, &images, &blocks, start)?;
        return Ok(Fixpoint { word, growth: Growth::new(&counts), start, power, rounds });
    }
    let from = start.map_or("any letter".into(), |start| format!("the letter {start}"));
    Err(Error::Refused(format!(
        "no power of this morphism, with images of up to {MAX_LENGTH} letters, has a fixed point from {from}"
    )))
}

/// The blocks that the last digit picks from. The number 1 must be written `1`, so the start needs a block of two letters.
/// `outer` after a power of the morphism has one, and gives the same word.
fn last_digits(images: &Images, outer: Option<&Morphism>, start: i32) -> Result<(Images, usize), Error> {
    let Some(Morphism(outer)) = outer else { return Ok((images.clone(), 0)) };
    let block = |&letter: &i32| match outer.get(&letter) {
        Some(block) => Ok((letter, block.clone())),
        None => Err(Error::Refused(format!("the second morphism has no rule for the letter {letter}"))),
    };
    let blocks: Images = images.keys().map(block).collect::<Result<_, _>>()?;
    let fits = |blocks: &Images| blocks[&start].len() >= 2 && blocks.values().all(|block| block.len() <= MAX_LENGTH);
    let found = std::iter::successors(Some(blocks), |blocks| compose(blocks, images))
        .zip(0..MAX_LETTERS)
        .find(|own| fits(&own.0));
    found.ok_or_else(|| {
        Error::Refused(format!("the image is finite, or needs blocks of more than {MAX_LENGTH} letters"))
    })
}

fn addresses(budget: &Budget, images: &Images, blocks: &Images, start: i32) -> Result<Dfa, Error> {
    const NONE: i64 = i64::MIN;
    let digits = images.values().chain(blocks.values()).map(Vec::len).max().expect("the start has a rule");
    let step = |state: &[i64], digit: u64| {
        let letter = i32::try_from(state[0]).ok()?;
        let next = [images, blocks].map(|rules| rules[&letter].get(digit as usize).map_or(NONE, |&own| own.into()));
        (next != [NONE; 2]).then(|| next.to_vec())
    };
    let first = [start.into(), blocks[&start][0].into()];
    let word = explore_with(budget, Alphabet::single(digits as u32), &first, step, |state| state[1].try_into().ok())?;
    Ok(word.minimize(budget)?)
}
