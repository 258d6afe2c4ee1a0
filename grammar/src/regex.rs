//! The syntax tree of regular expressions.

use pest::Parser;
use pest::iterators::Pair;

use crate::hints::check_brackets;
use crate::span::position;
use crate::{Diagnostic, Span, Spanned};

#[derive(pest_derive::Parser)]
#[grammar = "regex.pest"]
struct Grammar;

/// One digit for each track.
pub type Letter = Spanned<Vec<i32>>;

#[derive(Clone, Debug)]
pub enum Regex {
    Union(Vec<Regex>),
    Intersection(Vec<Regex>),
    /// With no parts, the empty word.
    Sequence(Vec<Regex>),
    Complement(Box<Regex>),
    /// `*`, `+` or `?`.
    Repeat {
        inner: Box<Regex>,
        optional: bool,
        many: bool,
    },
    /// A letter within, or outside, some ranges. A lone letter is a range to itself.
    Class {
        negated: bool,
        ranges: Vec<(Letter, Letter)>,
    },
    /// A character that is no letter of any alphabet.
    Foreign(Span),
}

pub fn parse(text: &str) -> Result<Regex, Diagnostic> {
    check_brackets(text)?;
    let mut pairs = Grammar::parse(Rule::regex, text).map_err(|error| {
        let position = position(&error);
        let help = match text[position..].chars().next() {
            Some('{' | '<') => "repeat counts and intervals do not exist: write the letters out",
            _ => "a letter is a digit or a vector such as `[0,1]`, and the empty word is `()`",
        };
        Diagnostic::new(Span::at(text, position), "the regular expression cannot go on like this").help(help)
    })?;
    build(pairs.next().expect("at least the end of input"))
}

fn letter(pair: Pair<Rule>) -> Result<Letter, Diagnostic> {
    let span = pair.as_span().into();
    let digit = |text: &str| {
        text.replace(' ', "").parse().map_err(|_| Diagnostic::new(span, "this digit does not fit in 32 bits"))
    };
    let value = match pair.as_rule() {
        Rule::digit => vec![digit(pair.as_str())?],
        _ => pair.into_inner().map(|integer| digit(integer.as_str())).collect::<Result<_, _>>()?,
    };
    Ok(Spanned { value, span })
}

fn range(pair: Pair<Rule>) -> Result<(Letter, Letter), Diagnostic> {
    let ends: Vec<Pair<Rule>> = if pair.as_rule() == Rule::range { pair.into_inner().collect() } else { vec![pair] };
    Ok((letter(ends[0].clone())?, letter(ends[ends.len() - 1].clone())?))
}

fn build(pair: Pair<Rule>) -> Result<Regex, Diagnostic> {
    let any_letter = || Regex::Class { negated: true, ranges: Vec::new() };
    let list = |pair: Pair<Rule>, combine: fn(Vec<Regex>) -> Regex| {
        let mut parts: Vec<Regex> = pair.into_inner().map(build).collect::<Result<_, _>>()?;
        Ok(if parts.len() == 1 { parts.remove(0) } else { combine(parts) })
    };
    let count = |rule: Rule| pair.clone().into_inner().filter(|part| part.as_rule() == rule).count();
    Ok(match pair.as_rule() {
        Rule::union => list(pair, Regex::Union)?,
        Rule::intersection => list(pair, Regex::Intersection)?,
        Rule::repeat => {
            let complements = count(Rule::complement);
            let mut parts = pair.into_inner().skip(complements);
            let atom = build(parts.next().expect("the grammar requires an atom"))?;
            let inner = if complements % 2 == 1 { Regex::Complement(Box::new(atom)) } else { atom };
            match parts.fold((false, false), |(optional, many), sign| {
                (optional || sign.as_str() != "+", many || sign.as_str() != "?")
            }) {
                (false, false) => inner,
                (optional, many) => Regex::Repeat { inner: Box::new(inner), optional, many },
            }
        }
        Rule::digit | Rule::vector => Regex::Class { negated: false, ranges: vec![range(pair)?] },
        Rule::class => {
            let negations = count(Rule::negated);
            Regex::Class {
                negated: negations > 0,
                ranges: pair.into_inner().skip(negations).map(range).collect::<Result<_, _>>()?,
            }
        }
        Rule::any_letter => any_letter(),
        Rule::any_word => Regex::Repeat { inner: Box::new(any_letter()), optional: true, many: true },
        Rule::nothing => Regex::Union(Vec::new()),
        Rule::foreign => Regex::Foreign(pair.as_span().into()),
        _ => list(pair, Regex::Sequence)?,
    })
}
