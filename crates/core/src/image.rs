//! A word as the image of another one under a uniform morphism.

use std::collections::BTreeMap;

use filbert_automata::{Budget, Dfa, Stop};
use filbert_grammar::morphism::Morphism;
use indexmap::IndexSet;

/// At `length * q + r`, the word has letter `r` of the block of `inner[q]`.
pub struct Image {
    inner: Dfa,
    /// For each place in a block, the number of its column.
    places: Vec<u32>,
    /// The distinct maps from a letter of the inner word to the letter at one place of its block.
    columns: Vec<BTreeMap<i32, i32>>,
}

impl Image {
    /// `None` unless each letter of the word has a block of one length. The word must have a letter at every number.
    pub(crate) fn new(inner: &Dfa, Morphism(blocks): &Morphism) -> Option<Self> {
        let letters = inner.range();
        let lengths: IndexSet<Option<usize>> = letters.iter().map(|letter| blocks.get(letter).map(Vec::len)).collect();
        let length = lengths.first().copied().flatten().filter(|&length| length > 0 && lengths.len() == 1)?;
        let mut columns = IndexSet::new();
        let column =
            |place: usize| letters.iter().map(|&letter| (letter, blocks[&letter][place])).collect::<BTreeMap<_, _>>();
        let places = (0..length).map(|place| columns.insert_full(column(place)).0 as u32).collect();
        Some(Self { inner: inner.clone(), places, columns: columns.into_iter().collect() })
    }

    pub fn length(&self) -> usize {
        self.places.len()
    }

    pub fn column_at(&self, place: usize) -> u32 {
        self.places[place]
    }

    /// The word whose letter q is that of block q in this column.
    pub fn word_at(&self, budget: &Budget, column: u32) -> Result<Dfa, Stop> {
        self.inner.clone().map_outputs(|letter| Some(self.columns[column as usize][&letter?])).minimize(budget)
    }
}
