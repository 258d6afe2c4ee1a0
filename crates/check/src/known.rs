//! What the steps so far have defined, and how a line refers to it.

use crate::form::{Form, Substitution, Variable};
use crate::formula::{Formula, Logic};
use crate::limits::{Result, require};
use crate::series::{Monomial, Read, SeriesId};
use crate::table::TableId;
use crate::text::{Line, number};
use crate::track::SystemId;

/// The things of one kind, by their numbers in the certificate.
pub struct Numbered<T> {
    /// How many belong to earlier scripts.
    forgotten: usize,
    items: Vec<T>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self { forgotten: 0, items: Vec::new() }
    }
}

impl<T: Copy> Numbered<T> {
    pub fn count(&self) -> usize {
        self.forgotten + self.items.len()
    }

    /// Takes the number of a step, which is how many of its kind came before.
    pub fn next<'l>(&self, line: &'l mut Line) -> Result<&'l mut Line> {
        require(line.number::<usize>()? == self.count(), "steps of one kind are numbered in turn").map(|()| line)
    }

    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// The one whose number comes next.
    pub fn pick(&self, line: &mut Line) -> Result<T> {
        self.get(line.word()?)
    }

    fn get(&self, word: &str) -> Result<T> {
        let place = number::<usize>(word)?.checked_sub(self.forgotten);
        let place = place.ok_or_else(|| format!("{word:.40} belongs to an earlier script"))?;
        self.items.get(place).copied().ok_or_else(|| format!("{word:.40} is not defined yet"))
    }

    fn forget(&mut self) {
        self.forgotten += std::mem::take(&mut self.items).len();
    }
}

#[derive(Default)]
pub struct Known {
    pub systems: Numbered<SystemId>,
    pub variables: Numbered<Variable>,
    pub tables: Numbered<TableId>,
    pub series: Numbered<SeriesId>,
    pub formulas: Numbered<Formula>,
    pub facts: Numbered<Formula>,
}

impl Known {
    /// Two scripts may give one name to different systems, so nothing of one can serve the other.
    pub fn forget(&mut self) {
        self.systems.forget();
        self.variables.forget();
        self.tables.forget();
        self.series.forget();
        self.formulas.forget();
        self.facts.forget();
    }

    pub fn tracks(&self, line: &mut Line) -> Result<Vec<SystemId>> {
        line.list(|line| self.systems.pick(line))
    }

    /// `2x5,-1x0,7` is twice variable 5, less variable 0, plus 7.
    pub fn form(&self, line: &mut Line) -> Result<Form> {
        line.word()?.split(',').try_fold(Form::default(), |sum, term| match term.split_once('x') {
            Some((factor, variable)) => Ok(sum.plus_times(&number(factor)?, &self.variables.get(variable)?.into())),
            None => Ok(sum.plus_times(&number(term)?, &Form::constant(1))),
        })
    }

    pub fn formula(&self, line: &mut Line) -> Result<Formula> {
        let word = line.word()?;
        Ok(self.formulas.get(word.strip_prefix('~').unwrap_or(word))?.negated_if(word.starts_with('~')))
    }

    pub fn variables(&self, line: &mut Line) -> Result<Vec<Variable>> {
        line.list(|line| self.variables.pick(line))
    }

    pub fn substitution(&self, line: &mut Line) -> Result<Substitution> {
        Ok(line.list(|line| Ok((self.variables.pick(line)?, self.form(line)?)))?.into_iter().collect())
    }

    /// Each is a coefficient, then each read as a series, a component and its arguments, and then `;`.
    pub fn monomials(&self, logic: &Logic, line: &mut Line) -> Result<Vec<Monomial>> {
        let read = |line: &mut Line| {
            let (series, component) = (self.series.pick(line)?, line.number()?);
            require(component < logic.series[series.0].top.len(), "the series has no such component")?;
            let arguments = logic.series[series.0].tracks.iter().map(|_| self.form(line)).collect::<Result<_>>()?;
            Ok(Read { series, component, arguments })
        };
        line.list(|line| line.number().and_then(|coefficient| Ok((line.list(read)?, coefficient))))
    }
}
