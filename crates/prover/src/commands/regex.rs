//! `reg`: the minimal acceptor of exactly a regular expression's language.

use filbert_automata::{ACCEPT, Alphabet, Dfa, Letter, Nfa};
use filbert_formats::Kind;
use filbert_grammar::regex::{self, Regex};
use filbert_grammar::{Diagnostic, Text, TrackSpec};
use filbert_numeration::{Automaton, Digits, SystemName, Track};

use crate::job::{Job, Outcome, Result};

pub(crate) fn tracks(job: &Job, specs: &[TrackSpec]) -> Result<Vec<Track>> {
    let track = |spec: &TrackSpec| match spec {
        TrackSpec::System(name) => job.system_named(&SystemName::parse(&name.value), name.span).map(Track::Number),
        TrackSpec::Set(digits) => Ok(Track::Set(Digits::new(digits.iter().copied()))),
    };
    specs.iter().map(track).collect()
}

pub(crate) fn reg(job: &Job, specs: &[TrackSpec], pattern: &Text) -> Result<Outcome> {
    let tracks = tracks(job, specs)?;
    let regex = regex::parse(&pattern.value).map_err(|error| error.shifted(pattern.span.start))?;
    let compiler = Compiler { job, alphabet: Track::alphabet(&tracks)?, tracks: &tracks, offset: pattern.span.start };
    let dfa = compiler.dfa(&regex)?;
    Ok(Outcome::automaton(Kind::Acceptor, Automaton { tracks, dfa }))
}

struct Compiler<'a> {
    job: &'a Job<'a>,
    tracks: &'a [Track],
    alphabet: Alphabet,
    offset: usize,
}

impl Compiler<'_> {
    fn dfa(&self, regex: &Regex) -> Result<Dfa> {
        Ok(self.nfa(regex)?.determinize(self.job.budget)?)
    }

    fn nfa(&self, regex: &Regex) -> Result<Nfa> {
        let (budget, alphabet) = (self.job.budget, self.alphabet.clone());
        budget.check(0)?;
        Ok(match regex {
            Regex::Union(parts) => parts.iter().try_fold(Dfa::empty(alphabet).to_nfa(), |all, part| {
                Ok::<_, crate::job::Failure>(all.union(budget, &self.nfa(part)?)?)
            })?,
            Regex::Sequence(parts) => self.sequence(parts)?,
            Regex::Intersection(parts) => {
                let both =
                    |all: Dfa, part| Ok::<_, crate::job::Failure>(all.zip(budget, &self.dfa(part)?, Option::and)?);
                parts[1..].iter().try_fold(self.dfa(&parts[0])?, both)?.to_nfa()
            }
            Regex::Complement(inner) => {
                self.dfa(inner)?.zip(budget, &Dfa::empty(alphabet), |inner, _| ACCEPT.xor(inner))?.to_nfa()
            }
            Regex::Repeat { inner, optional, many } => {
                let inner = self.nfa(inner)?;
                let inner = if *many { inner.plus(budget)? } else { inner };
                if *optional { inner.union(budget, &Nfa::epsilon(alphabet))? } else { inner }
            }
            Regex::Class { negated, ranges } => Nfa::letters(alphabet, self.class(*negated, ranges)?)?,
            Regex::Foreign(span) => {
                let warning =
                    Diagnostic::new(span.shifted(self.offset), "this character is no digit, so it matches nothing");
                self.job.warn(
                    warning
                        .help("write a negative or large digit in brackets, as in `[-1]`, and the empty word as `()`"),
                );
                Dfa::empty(alphabet).to_nfa()
            }
        })
    }

    /// By halves, so that a long word costs n log n.
    fn sequence(&self, parts: &[Regex]) -> Result<Nfa> {
        match parts {
            [] => Ok(Nfa::epsilon(self.alphabet.clone())),
            [part] => self.nfa(part),
            _ => Ok(self
                .sequence(&parts[..parts.len() / 2])?
                .concat(self.job.budget, &self.sequence(&parts[parts.len() / 2..])?)?),
        }
    }

    /// `None` if a digit is outside the alphabet.
    fn letter(&self, letter: &regex::Letter) -> Result<Option<Letter>> {
        if letter.value.len() != self.tracks.len() {
            let message = format!(
                "a letter needs one digit for each track, so {}, and this has {}",
                self.tracks.len(),
                letter.value.len()
            );
            return Err(Diagnostic::new(letter.span.shifted(self.offset), message)
                .help("`[0,1]` is one letter of two tracks; `[0 1]` is either digit")
                .into());
        }
        let digits: Option<Vec<u32>> =
            letter.value.iter().zip(self.tracks).map(|(&digit, track)| track.digits().index(digit)).collect();
        Ok(digits.map(|digits| self.alphabet.letter(digits)))
    }

    fn class(&self, negated: bool, ranges: &[(regex::Letter, regex::Letter)]) -> Result<Vec<Letter>> {
        let (mut letters, mut meter) = (Vec::new(), self.job.budget.meter());
        let mut filter = |keep: &dyn Fn(Letter) -> bool| -> Result<Vec<Letter>> {
            self.job.budget.reserve::<[Letter; 4]>(self.alphabet.count() as usize)?;
            self.alphabet
                .letters()
                .filter_map(|letter| {
                    meter.charge(8).map(|()| keep(letter).then_some(letter)).map_err(Into::into).transpose()
                })
                .collect()
        };
        for (first, last) in ranges {
            let ends = [self.letter(first)?, self.letter(last)?];
            if first.value == last.value {
                if ends[0].is_none() {
                    let warning = Diagnostic::new(
                        first.span.shifted(self.offset),
                        "this letter is not in the alphabet, so it matches nothing",
                    );
                    self.job.warn(warning.help("`[12]` is the one digit twelve; `[1 2]` is either digit"));
                }
                letters.extend(ends[0]);
                continue;
            }
            // A range follows the declared order, or the digits' values if an end is not declared. The last track counts most.
            let rank = |values: Vec<i32>| -> Vec<i64> {
                let place = |(value, track): (i32, &Track)| {
                    track.digits().declared().iter().position(|&digit| digit == value).unwrap_or(0) as i64
                };
                values
                    .into_iter()
                    .zip(self.tracks)
                    .rev()
                    .map(|pair| if ends.contains(&None) { pair.0.into() } else { place(pair) })
                    .collect()
            };
            let values = |letter| {
                self.tracks
                    .iter()
                    .enumerate()
                    .map(|(index, track)| track.digits().value(self.alphabet.digit(letter, index)))
                    .collect()
            };
            let range = rank(first.value.clone())..=rank(last.value.clone());
            letters.extend(filter(&|letter| range.contains(&rank(values(letter))))?);
        }
        letters.sort_unstable();
        if negated { filter(&|letter| letters.binary_search(&letter).is_err()) } else { Ok(letters) }
    }
}
