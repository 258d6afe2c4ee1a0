//! The minimal acceptor of exactly a regular expression's language.

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Letter, Nfa};
use filbert_grammar::Diagnostic;
use filbert_grammar::regex::{self, Regex};
use filbert_numeration::Track;

use crate::Error;

type Result<T> = std::result::Result<T, Error>;

/// Also warns of the letters that can match nothing.
pub fn compile(budget: &Budget, tracks: &[Track], regex: &Regex) -> Result<(Dfa, Vec<Diagnostic>)> {
    let mut compiler = Compiler { budget, tracks, alphabet: Track::alphabet(tracks)?, warnings: Vec::new() };
    Ok((compiler.dfa(regex)?, compiler.warnings))
}

struct Compiler<'a> {
    budget: &'a Budget<'a>,
    tracks: &'a [Track],
    alphabet: Alphabet,
    warnings: Vec<Diagnostic>,
}

impl Compiler<'_> {
    fn dfa(&mut self, regex: &Regex) -> Result<Dfa> {
        Ok(self.nfa(regex)?.determinize(self.budget)?)
    }

    fn nfa(&mut self, regex: &Regex) -> Result<Nfa> {
        let (budget, alphabet) = (self.budget, self.alphabet.clone());
        budget.descend()?;
        Ok(match regex {
            Regex::Union(parts) => parts.iter().try_fold(Dfa::empty(alphabet).to_nfa(), |all, part| {
                Ok::<_, Error>(all.union(budget, &self.nfa(part)?)?)
            })?,
            Regex::Sequence(parts) => self.sequence(parts)?,
            Regex::Intersection(parts) => {
                let mut all = self.dfa(&parts[0])?;
                for part in &parts[1..] {
                    all = all.zip(budget, &self.dfa(part)?, Option::and)?;
                }
                all.to_nfa()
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
                let warning = Diagnostic::new(*span, "this character is no digit, so it matches nothing");
                self.warnings.push(
                    warning
                        .help("write a negative or large digit in brackets, as in `[-1]`, and the empty word as `()`"),
                );
                Dfa::empty(alphabet).to_nfa()
            }
        })
    }

    /// By halves, so that a long word costs n log n.
    fn sequence(&mut self, parts: &[Regex]) -> Result<Nfa> {
        match parts {
            [] => Ok(Nfa::epsilon(self.alphabet.clone())),
            [part] => self.nfa(part),
            _ => Ok(self
                .sequence(&parts[..parts.len() / 2])?
                .concat(self.budget, &self.sequence(&parts[parts.len() / 2..])?)?),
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
            return Err(Diagnostic::new(letter.span, message)
                .help("`[0,1]` is one letter of two tracks; `[0 1]` is either digit")
                .into());
        }
        let digits: Option<Vec<u32>> =
            letter.value.iter().zip(self.tracks).map(|(&digit, track)| track.digits().index(digit)).collect();
        Ok(digits.map(|digits| self.alphabet.letter(digits)))
    }

    fn class(&mut self, negated: bool, ranges: &[(regex::Letter, regex::Letter)]) -> Result<Vec<Letter>> {
        let (mut letters, mut meter) = (Vec::new(), self.budget.meter());
        let mut filter = |keep: &dyn Fn(Letter) -> bool| -> Result<Vec<Letter>> {
            self.budget.reserve::<[Letter; 4]>(self.alphabet.count() as usize)?;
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
                    let warning =
                        Diagnostic::new(first.span, "this letter is not in the alphabet, so it matches nothing");
                    self.warnings.push(warning.help("`[12]` is the one digit twelve; `[1 2]` is either digit"));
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
