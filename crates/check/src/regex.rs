//! Regular expressions, each part of which is built as a table. docs/language.md has the syntax.

use std::collections::BTreeSet;

use crate::explore::{Run, beside, build_by_step};
use crate::limits::{MAX_DEPTH, Meter, Result, require};
use crate::table::{ACCEPT, Table};
use crate::text::number;
use crate::track::{Letter, SystemId, letters};

pub struct Regex<'a> {
    pub meter: &'a Meter,
    pub tracks: &'a [SystemId],
    pub rest: &'a str,
}

impl Regex<'_> {
    fn takes(&mut self, symbol: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).inspect(|rest| self.rest = rest).is_some()
    }

    pub fn whole(mut self) -> Result<Table> {
        let table = self.union(0)?;
        require(self.rest.is_empty(), "the expression goes on").map(|()| table)
    }

    /// The words of this length, 0 or 1, whose letter passes the `test`.
    fn short(&self, length: u32, test: impl Fn(Letter) -> bool) -> Result<Table> {
        let step = |read: &[u32], letter| (read[0] < length && test(letter)).then(|| vec![1]);
        build_by_step(self.meter, self.tracks, &[0], step, |read| (read[0] == length).then_some(ACCEPT))
    }

    fn complement(&self, table: &Table) -> Result<Table> {
        let step = |run: &[Run], letter| Some(vec![table.step(run[0], letter)]);
        build_by_step(self.meter, self.tracks, &[Some(0)], step, |run| Some(ACCEPT).xor(table.output(run[0])))
    }

    /// A word of `first`, and then one of `second`, or several if it `repeats`. A state has the run of the one, and those of the other.
    fn then(&self, first: &Table, second: &Table, repeats: bool) -> Result<Table> {
        let closed = |own: Run, mut others: BTreeSet<Run>| -> Vec<Run> {
            let may_start = first.accepts(own) || (repeats && others.iter().any(|&run| second.accepts(run)));
            others.extend(may_start.then_some(Some(0)));
            [own].into_iter().chain(others.into_iter().filter(Option::is_some)).collect()
        };
        let step = |runs: &[Run], letter| {
            let others = runs[1..].iter().map(|&run| second.step(run, letter)).collect();
            Some(closed(first.step(runs[0], letter), others)).filter(|next| next != &[None])
        };
        let output = |runs: &[Run]| runs[1..].iter().find_map(|&run| second.output(run));
        build_by_step(self.meter, self.tracks, &closed(Some(0), BTreeSet::new()), step, output)
    }

    fn union(&mut self, depth: usize) -> Result<Table> {
        require(depth <= MAX_DEPTH, "the expression nests too deeply")?;
        let mut union = self.short(1, |_| false)?;
        loop {
            let mut all = self.sequence(depth)?;
            while self.takes('&') {
                all = beside(self.meter, &[&all, &self.sequence(depth)?], |own| own[0].and(own[1]))?;
            }
            union = beside(self.meter, &[&union, &all], |own| own[0].or(own[1]))?;
            if !self.takes('|') {
                return Ok(union);
            }
        }
    }

    /// `~` binds tighter than `*`, `+` and `?`.
    fn sequence(&mut self, depth: usize) -> Result<Table> {
        let (empty, mut sequence) = (self.short(0, |_| false)?, self.short(0, |_| false)?);
        while self.rest.trim_start().starts_with(|next| !"|&)".contains(next)) {
            let complements = std::iter::from_fn(|| self.takes('~').then_some(())).count();
            let mut part =
                self.atom(depth).and_then(|own| if complements % 2 == 1 { self.complement(&own) } else { Ok(own) })?;
            while let Some(sign) = ['*', '+', '?'].into_iter().find(|&sign| self.takes(sign)) {
                part = if sign == '?' { part } else { self.then(&empty, &part, true)? };
                part = if sign == '+' { part } else { beside(self.meter, &[&empty, &part], |own| own[0].or(own[1]))? };
            }
            sequence = self.then(&sequence, &part, false)?;
        }
        Ok(sequence)
    }

    fn atom(&mut self, depth: usize) -> Result<Table> {
        if let Some(letter) = self.letter()? {
            return self.short(1, |own| own == letter);
        }
        match ['(', '[', '.', '#', '@'].into_iter().find(|&symbol| self.takes(symbol)).ok_or("expected a letter")? {
            '(' => self.union(depth + 1).and_then(|inner| require(self.takes(')'), "expected `)`").map(|()| inner)),
            '[' => {
                let (is_negated, mut ranges) = (self.takes('^'), Vec::new());
                while let Some(first) = self.letter()? {
                    let is_range = self.tracks.len() == 1 && self.takes('-');
                    ranges.push(first..=if is_range { self.letter()?.ok_or("expected a letter")? } else { first });
                }
                require(self.takes(']'), "expected `]`")?;
                self.meter.charge(ranges.len().saturating_mul(letters(self.tracks)? as usize))?;
                self.short(1, |own| ranges.iter().any(|range| range.contains(&own)) != is_negated)
            }
            '@' => self.complement(&self.short(1, |_| false)?),
            symbol => self.short(1, |_| symbol == '.'),
        }
    }

    /// A digit, or one for each track in brackets. They must be in the alphabet.
    fn letter(&mut self) -> Result<Option<Letter>> {
        let text = self.rest.trim_start();
        let (inner, rest) = text.strip_prefix('[').map_or(text.split_at_checked(1), |own| own.split_once(']')).unzip();
        let digits =
            inner.and_then(|own| own.split(',').map(|own| number(own.trim()).ok()).collect::<Option<Vec<u32>>>());
        let (Some(digits), Some(rest)) = (digits, rest) else { return Ok(None) };
        let placed = digits.iter().zip(self.tracks).rev();
        require(
            digits.len() == self.tracks.len() && placed.clone().all(|own| *own.0 < own.1.digits),
            "no such letter",
        )?;
        self.rest = rest;
        Ok(Some(placed.fold(0, |letter, (&digit, track)| letter * Letter::from(track.digits) + Letter::from(digit))))
    }
}
