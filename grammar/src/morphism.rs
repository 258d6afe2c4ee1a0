//! Morphisms, as commands and files write them.

use std::collections::BTreeMap;
use std::fmt;

use pest::Parser;

use crate::span::position;
use crate::{Diagnostic, Span};

#[derive(pest_derive::Parser)]
#[grammar = "morphism.pest"]
struct Grammar;

/// Each letter's image.
#[derive(Clone, Debug, PartialEq)]
pub struct Morphism(pub BTreeMap<i32, Vec<i32>>);

/// A repeated left side overrides.
pub fn parse(text: &str) -> Result<Morphism, Diagnostic> {
    let pairs = Grammar::parse(Rule::morphism, text).map_err(|error| {
        Diagnostic::new(Span::at(text, position(&error)), "this is not a rule of a morphism").help(
            "write `0->01 1->10`, with no blank inside an image, and brackets around letters such as `[10]` or `[-1]`",
        )
    })?;
    let mut images = BTreeMap::new();
    for mapping in pairs.filter(|pair| pair.as_rule() == Rule::mapping) {
        let letters = mapping.into_inner().map(|letter| {
            let value = letter.as_str().trim_matches(['[', ']']).parse::<i32>();
            value.map_err(|_| Diagnostic::new(letter.as_span().into(), "this letter does not fit in 32 bits"))
        });
        let mut letters: Vec<i32> = letters.collect::<Result<_, _>>()?;
        images.insert(letters.remove(0), letters);
    }
    Ok(Morphism(images))
}

/// A digit as Walnut prints it among others: in brackets unless it lies in 0 to 9.
pub fn bracketed(letter: i32) -> String {
    if (0..10).contains(&letter) { letter.to_string() } else { format!("[{letter}]") }
}

impl fmt::Display for Morphism {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(&letter, image)| {
            writeln!(f, "{} -> {}", bracketed(letter), image.iter().copied().map(bracketed).collect::<String>())
        })
    }
}
