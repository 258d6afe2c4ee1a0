//! The text of a certificate. Each thing is written once, just before its first use.
//!
//! Invariant: a step is written whole or not at all, so whatever goes wrong with one claim leaves the others good.

mod facts;

use std::fmt::Write as _;
use std::io::{self, Write};
use std::sync::Arc;

use filbert_automata::{Budget, State};
use rustc_hash::FxHashMap;

use crate::error::{Error, unsupported};
use crate::logic::{Form, Formula, Key, Node, Polynomial, Substitution, SystemId, Table, Variable, Weighted};
use crate::steps::Translator;

/// The checker's limits, less what it adds to a formula in a step.
const MAX_DEPTH: usize = 240;
const MAX_BITS: u64 = 160_000;

/// A longer row is packed, which saves two fifths of its bytes.
const LONG_ROW: usize = 8;

/// The numbers of the things of one kind that can still be referred to.
struct Numbers<K> {
    known: FxHashMap<K, usize>,
    count: usize,
}

impl<K> Default for Numbers<K> {
    fn default() -> Self {
        Self { known: FxHashMap::default(), count: 0 }
    }
}

impl<K: std::hash::Hash + Eq> Numbers<K> {
    fn get(&self, key: &K) -> Option<usize> {
        self.known.get(key).copied()
    }

    fn add(&mut self, key: K) -> usize {
        self.known.insert(key, self.count);
        self.count += 1;
        self.count - 1
    }
}

pub(crate) struct Output {
    sink: Box<dyn Write + Send>,
    /// The first write that failed. Nothing is written after it.
    failure: Option<io::Error>,
    systems: Numbers<SystemId>,
    variables: Numbers<Variable>,
    tables: Numbers<Key>,
    series: Numbers<Key>,
    formulas: Numbers<Key>,
    facts: Numbers<(Key, bool)>,
}

impl Output {
    pub(crate) fn new(sink: Box<dyn Write + Send>) -> Self {
        let (systems, variables, tables, series, formulas, facts) = Default::default();
        let mut output = Self { sink, failure: None, systems, variables, tables, series, formulas, facts };
        _ = output.line("filbert certificate 2");
        output
    }

    /// For a new script.
    pub(crate) fn forget(&mut self) {
        self.systems.known.clear();
        self.variables.known.clear();
        self.facts.known.clear();
        [&mut self.tables, &mut self.series, &mut self.formulas].into_iter().for_each(|own| own.known.clear());
    }

    pub(crate) fn line(&mut self, text: &str) -> io::Result<()> {
        if self.failure.is_none() {
            self.failure = self.sink.write_all(text.as_bytes()).and_then(|()| self.sink.write_all(b"\n")).err();
        }
        self.failure.as_ref().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.line("end").and_then(|()| self.sink.flush())
    }
}

pub(crate) struct Writer<'w, 'a> {
    pub(crate) output: &'w mut Output,
    pub(crate) translator: &'w mut Translator<'a>,
    pub(crate) budget: &'a Budget<'a>,
}

fn push_number(line: &mut String, number: impl itoa::Integer) {
    line.push(' ');
    line.push_str(itoa::Buffer::new().format(number));
}

fn push_packed(line: &mut String, row: impl Iterator<Item = (u64, State)>) {
    let (mut next, mut previous, mut digits) = (0, 0, itoa::Buffer::new());
    line.push_str(" *");
    for (letter, target) in row {
        line.push(' ');
        if letter > next {
            line.extend([digits.format(letter - next), ":"]);
        }
        line.push_str(digits.format(i64::from(target) - i64::from(previous)));
        (next, previous) = (letter + 1, target);
    }
}

impl Writer<'_, '_> {
    /// Each item after a blank.
    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<String, Error>,
    ) -> Result<String, Error> {
        items.into_iter().try_fold(String::new(), |text, item| Ok(text + " " + &write(self, item)?))
    }

    fn rows(&mut self, table: &Table) -> Result<(), Error> {
        let (dfa, mut line) = (&table.dfa, String::new());
        let is_spelt = dfa.alphabet().sizes().iter().all(|size| size.is_power_of_two());
        for state in 0..dfa.states() as State {
            line.clear();
            match dfa.output(state) {
                Some(output) => line.push_str(itoa::Buffer::new().format(output)),
                None => line.push('-'),
            }
            let spelt = |(letter, target)| {
                (if is_spelt { letter } else { table.spell(letter, 0..table.systems.len()) }, target)
            };
            let row = dfa.rows().row(state).map(spelt);
            match row.len() > LONG_ROW {
                true => push_packed(&mut line, row),
                false => {
                    row.flat_map(|(letter, target)| [letter, target.into()]).for_each(|own| push_number(&mut line, own))
                }
            }
            self.output.line(&line)?;
        }
        Ok(())
    }

    fn system(&mut self, id: SystemId) -> Result<usize, Error> {
        if let Some(number) = self.output.systems.get(&id) {
            return Ok(number);
        }
        let system = self.translator.context.cache.systems.get(id);
        let valid = system.name().radix().is_none().then(|| system.numbers(self.budget)).transpose()?;
        let number = self.output.systems.add(id);
        let size =
            valid.as_ref().map_or(String::new(), |valid| format!(" {} {}", system.digits().count(), valid.states()));
        self.output.line(&format!("system {number} {}{size}", system.name()))?;
        valid.map_or(Ok(()), |valid| self.rows(&Table::new(vec![id], valid))).map(|()| number)
    }

    fn systems(&mut self, systems: &[SystemId]) -> Result<String, Error> {
        self.each(systems, |this, &system| Ok(this.system(system)?.to_string()))
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> Result<usize, Error> {
        if let Some(number) = self.output.variables.get(&variable) {
            return Ok(number);
        }
        let (system, number) = (self.system(variable.system)?, self.output.variables.add(variable));
        self.output.line(&format!("variable {number} {system}"))?;
        Ok(number)
    }

    pub(crate) fn variables(&mut self, variables: &[Variable]) -> Result<String, Error> {
        self.each(variables, |this, &variable| Ok(this.variable(variable)?.to_string()))
    }

    pub(crate) fn table(&mut self, table: &Table) -> Result<usize, Error> {
        if let Some(number) = self.output.tables.get(&table.key) {
            return Ok(number);
        }
        self.budget.check(0)?;
        let (systems, number) = (self.systems(&table.systems)?, self.output.tables.add(table.key));
        self.output.line(&format!("table {number} {}{systems}", table.dfa.states()))?;
        self.rows(table).map(|()| number)
    }

    pub(crate) fn series(&mut self, series: &Arc<Weighted>) -> Result<usize, Error> {
        if let Some(number) = self.output.series.get(&series.key) {
            return Ok(number);
        }
        let (table, systems) =
            (series.counts.as_ref().map(|own| self.table(own)).transpose()?, self.systems(&series.systems)?);
        let number = self.output.series.add(series.key);
        if let Some(table) = table {
            self.output.line(&format!("series {number} counts {table} {}", series.systems.len()))?;
            return Ok(number);
        }
        self.output.line(&format!("series {number} {}{systems}", series.rows.len()))?;
        for (state, row) in series.rows.iter().enumerate() {
            let mut line: String = series.top.iter().map(|component| format!("{} ", component[state])).collect();
            _ = write!(line, "; {}", series.bottom[state]);
            row.iter().for_each(|(letter, target, weight)| _ = write!(line, " {letter} {target} {weight}"));
            self.output.line(&line)?;
        }
        Ok(number)
    }

    fn form(&mut self, form: &Form) -> Result<String, Error> {
        if form.coefficients().chain([&form.constant]).any(|number| number.bits() > MAX_BITS) {
            return unsupported("a number has more digits than the checker takes");
        }
        let mut text = String::new();
        for &(variable, ref coefficient) in form.terms() {
            _ = write!(text, "{coefficient}x{},", self.variable(variable)?);
        }
        Ok(format!("{text}{}", form.constant))
    }

    fn substitution(&mut self, values: &Substitution) -> Result<String, Error> {
        self.each(values, |this, (&variable, value)| Ok(format!("{} {}", this.variable(variable)?, this.form(value)?)))
    }

    fn polynomial(&mut self, polynomial: &Polynomial) -> Result<String, Error> {
        self.each(&polynomial.0, |this, (reads, coefficient)| {
            let reads = this.each(reads, |this, read| {
                Ok(format!(
                    "{} {}{}",
                    this.series(&read.series)?,
                    read.component,
                    this.each(&read.arguments, Self::form)?
                ))
            })?;
            Ok(format!("{coefficient}{reads} ;"))
        })
    }

    fn formula(&mut self, formula: &Formula) -> Result<String, Error> {
        let number = self.output.formulas.get(&formula.key()).map_or_else(|| self.new_formula(formula), Ok)?;
        Ok(format!("{}{number}", if formula.is_negated { "~" } else { "" }))
    }

    fn new_formula(&mut self, formula: &Formula) -> Result<usize, Error> {
        if formula.depth() > MAX_DEPTH {
            return unsupported("it nests more deeply than the checker allows");
        }
        let text = match formula.node() {
            Node::Nonnegative(form) => format!("nonnegative {}", self.form(form)?),
            Node::Apply(table, output, arguments) => {
                format!("apply {} {output}{}", self.table(table)?, self.each(arguments, Self::form)?)
            }
            Node::And(parts) => format!("and{}", self.each(parts, Self::formula)?),
            Node::Exists(bound, body) => format!("exists{} ; {}", self.variables(bound)?, self.formula(body)?),
            Node::Zero(polynomial) => format!("zero{}", self.polynomial(polynomial)?),
        };
        let number = self.output.formulas.add(formula.key());
        self.output.line(&format!("formula {number} {text}"))?;
        Ok(number)
    }
}
