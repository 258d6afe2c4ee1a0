//! Reads a certificate from the top, and checks each step as it comes.

use crate::arithmetic::{less, linear, numeral};
use crate::claim::{Claim, Shape};
use crate::follows::follows;
use crate::form::Variable;
use crate::formula::{Formula, Logic};
use crate::known::Known;
use crate::limits::{Limits, Result, require};
use crate::made::verify;
use crate::names::{Binding, Meaning, Names, Role, is_name};
use crate::project::{Invariant, project};
use crate::quote::{escaped, quoted};
use crate::report::Report;
use crate::search::{require_valid, search};
use crate::series::{Polynomial, Series, SeriesId};
use crate::span::{read_basis, span};
use crate::statements::Supremum;
use crate::system::{System, full_name, require_all_numbers};
use crate::table::Table;
use crate::term::Remarks;
use crate::text::{Line, Reader, Version, number};
use crate::track::SystemId;

/// Returns what is verified and what is given, for a person. An error names the step that is refused, and says why.
pub fn check(input: &mut dyn std::io::BufRead, limits: Limits, shows_tables: bool) -> Result<String> {
    let mut reader = Reader { input, lines_read: 0, omissions: Vec::new() };
    let first = reader.line_of("filbert").ok().filter(|line| line.rest().starts_with("certificate "));
    let version = match first.ok_or("line 1: this is no certificate")?.rest() {
        "certificate 1" => Version::One,
        "certificate 2" => Version::Two,
        _ => return Err("line 1: this certificate needs a newer filbert-check".into()),
    };
    let logic = &mut Logic::new(limits)?;
    let mut certificate = Certificate { version, report: Report::new(shows_tables), ..Certificate::default() };
    loop {
        let mut line = reader.line().map_err(|why| format!("line {}: {why}", reader.lines_read))?;
        reader.omissions.drain(..).for_each(|text| certificate.report.omit(&text));
        let step = format!("line {}, `{:.40}`", reader.lines_read, line.rest());
        if line.rest() == "end" && reader.input.fill_buf().is_ok_and(<[u8]>::is_empty) {
            return Ok(certificate.report.finish());
        }
        logic.meter.work.set(0);
        certificate.step(logic, &mut reader, &mut line).map_err(|why| escaped(&format!("{step}: {why}")))?;
    }
}

/// How a certificate of version 1 tells that `/` on a series rounds down.
const RECURRENCE_ORIGINS: [&str; 2] = ["the solution of `recurrence", "the result of `recurrence"];

#[derive(Default)]
struct Certificate {
    version: Version,
    known: Known,
    names: Names,
    report: Report,
    /// The name that the step before has given to a series.
    last_given: Option<String>,
}

impl Certificate {
    fn step(&mut self, logic: &mut Logic, reader: &mut Reader, line: &mut Line) -> Result<()> {
        let last_given = self.last_given.take();
        match line.word()? {
            "system" => self.system(logic, reader, self.known.systems.next(line)?)?,
            "variable" => {
                let system = self.known.systems.pick(self.known.variables.next(line)?)?;
                self.known.variables.push(Variable { number: self.known.variables.count(), system });
            }
            "table" => {
                let (states, tracks) = (self.known.tables.next(line)?.number()?, self.known.tracks(line)?);
                self.known.tables.push(logic.add_table(Table::read(reader, tracks, states)?));
            }
            "series" => {
                let series = self.new_series(logic, reader, self.known.series.next(line)?)?;
                self.known.series.push(SeriesId(logic.series.len()));
                logic.series.push(series);
            }
            "formula" => self.known.formulas.push(self.new_formula(logic, self.known.formulas.next(line)?)?),
            "fact" => self.known.facts.push(self.fact(logic, reader, self.known.facts.next(line)?)?),
            "claim" => self.claim(logic, reader, line)?,
            "made" if self.version != Version::One => {
                let (name, result) = self.named(line)?;
                let how = verify(logic, &self.names, result, line)?;
                let text = format!("{} is {}: {how}", quoted(&name), result.describe(logic));
                self.report.claim(logic, &[(name.clone(), result)], &text, Remarks::new())?;
                self.names.bind(name, result.into());
            }
            "given" => self.give(logic, line)?,
            "floors" if self.version != Version::One => {
                let name = line.word()?;
                require(last_given.is_some_and(|last| last == name), "the step before must give this series")?;
                self.names.meanings.get_mut(name).and_then(|all| all.last_mut()).expect("it is given").floors = true;
            }
            "omitted" if self.version != Version::One => self.report.omit(&line.remainder()),
            "restore" => {
                let name = line.word()?;
                self.names.meanings.get_mut(name).and_then(Vec::pop).ok_or("this name has no meaning")?;
                self.report.change(name, "has its earlier meaning");
            }
            "script" => {
                self.report.script(&line.remainder());
                self.known.forget();
                (self.names, *logic) = (Names::default(), Logic::new(logic.meter.limits)?);
            }
            _ => return Err("there is no such step here".into()),
        }
        logic.meter.fits(self.report.bytes())?;
        require(line.rest().is_empty(), "the line goes on")
    }

    fn give(&mut self, logic: &Logic, line: &mut Line) -> Result<()> {
        let ((name, meaning), origin) = (self.named(line)?, line.remainder());
        if self.names.meanings.contains_key(&name) {
            self.report.change(&name, "is given anew");
        }
        self.report.give(logic, &name, meaning, &origin)?;
        let is_series = matches!(meaning, Meaning::Series(_));
        let floors = is_series && RECURRENCE_ORIGINS.iter().any(|start| origin.starts_with(start));
        self.last_given = is_series.then(|| name.clone());
        self.names.bind(name, Binding { floors, ..meaning.into() });
        Ok(())
    }

    /// A plain base is built here, whatever the certificate would like.
    fn system(&mut self, logic: &mut Logic, reader: &mut Reader, line: &mut Line) -> Result<()> {
        let name = full_name(line.word()?);
        let (base, is_plain) = (&name[4..], name[4..].bytes().all(|byte| byte.is_ascii_digit()));
        let digits: u32 = if is_plain { number(base)? } else { line.number()? };
        require((2..=1 << 16).contains(&digits) && name.len() < 256, "the base or the name is out of range")?;
        require(!self.names.systems.contains_key(&name), "a script has one system of each name")?;
        logic.meter.fits(logic.systems.len() << 20)?;
        let is_signed = base.starts_with("neg_") || base.contains("_neg_");
        let id = SystemId { number: logic.systems.len(), digits, is_msd: name.starts_with("msd"), is_signed };
        let table = if is_plain { Table::equal(id, 1) } else { Table::read(reader, vec![id], line.number()?)? };
        let valid = logic.add_table(table);
        logic.systems.push(System { name: name.clone(), is_plain, valid });
        if !is_plain {
            require_all_numbers(&logic.meter, &logic.table(valid))?;
            self.report.system(logic, id)?;
        }
        self.names.systems.insert(name, id);
        self.known.systems.push(id);
        Ok(())
    }

    fn new_series(&self, logic: &mut Logic, reader: &mut Reader, line: &mut Line) -> Result<Series> {
        if !line.takes("counts") {
            return Series::read(&logic.meter, reader, line.number()?, self.known.tracks(line)?);
        }
        let (table, kept) = (self.known.tables.pick(line)?, line.number()?);
        let tracks = logic.table(table).tracks.len();
        require(kept <= tracks, "the table has too few tracks")
            .and_then(|()| require_valid(logic, table, kept..tracks))?;
        Series::counting(&logic.meter, table, &logic.table(table), kept)
    }

    fn new_formula(&self, logic: &mut Logic, line: &mut Line) -> Result<Formula> {
        match line.word()? {
            "nonnegative" => logic.at_least_zero(self.known.form(line)?),
            "apply" => {
                logic.apply(self.known.tables.pick(line)?, line.number()?, line.list(|line| self.known.form(line))?)
            }
            "and" => logic.and(line.list(|line| self.known.formula(line))?),
            "exists" => logic.exists(self.known.variables(line)?, self.known.formula(line)?),
            "zero" => logic.is_zero(Polynomial::sum(&logic.meter, self.known.monomials(logic, line)?)?),
            _ => Err("there is no such kind of formula".into()),
        }
    }

    fn fact(&self, logic: &mut Logic, reader: &mut Reader, line: &mut Line) -> Result<Formula> {
        let rule = line.word()?.to_string();
        if rule == "search" || rule == "follows" {
            let goal = self.known.formula(line)?;
            let verdict =
                if rule == "search" { search(logic, goal) } else { follows(&self.known, logic, reader, goal) };
            return verdict.map(|()| goal);
        }
        let at = (self.known.tables.pick(line)?, &self.known.variables(line)?[..]);
        match rule.as_str() {
            "linear" => {
                let (form, is_equation) = (self.known.form(line)?, line.takes("equation"));
                linear(
                    logic,
                    at,
                    &form,
                    is_equation,
                    line.takes("within").then(|| self.known.tables.pick(line)).transpose()?,
                )
            }
            "less" => less(logic, at),
            "numeral" => numeral(logic, at, &line.list(Line::number)?),
            "project" => {
                let result = self.known.tables.pick(line)?;
                let kept = line.takes("at").then(|| self.known.variables(line)).transpose()?;
                project(logic, at, result, kept, Invariant::read(line, reader)?)
            }
            "span" => {
                let (value, basis) = (line.number()?, read_basis(reader, line.number()?)?);
                span(logic, at, self.known.monomials(logic, line)?, value, basis)
            }
            _ => Err("there is no such rule".into()),
        }
    }

    /// A name, and what it is to stand for. What is called with `$` has that in its name, and nothing else has.
    fn named(&self, line: &mut Line) -> Result<(String, Meaning)> {
        let name = line.word()?.to_string();
        let meaning = match line.word()? {
            truth @ ("true" | "false") => Meaning::Truth(truth == "true"),
            "acceptor" => Meaning::Table(Role::Acceptor, self.known.tables.pick(line)?),
            "word" => Meaning::Table(Role::Word, self.known.tables.pick(line)?),
            "function" => Meaning::Table(Role::Function, self.known.tables.pick(line)?),
            "series" => Meaning::Series(self.known.series.pick(line)?),
            _ => return Err("there is no such kind of result".into()),
        };
        let fits = name.starts_with('$') == matches!(meaning, Meaning::Truth(_) | Meaning::Table(Role::Acceptor, _));
        require(is_name(name.strip_prefix('$').unwrap_or(&name)) && fits, "this name cannot have this meaning")?;
        Ok((name, meaning))
    }

    fn claim(&mut self, logic: &mut Logic, reader: &mut Reader, line: &mut Line) -> Result<()> {
        let ((name, result), fact) = (self.named(line)?, self.known.facts.pick(line)?);
        let shape = match line.word()? {
            "formula" => Shape::Formula,
            extreme @ ("min" | "max") => Shape::Extreme { is_least: extreme == "min" },
            "term" => Shape::Term,
            "cases" => Shape::Cases { default: line.number()?, outputs: line.list(Line::number)? },
            "count" => Shape::Count(self.known.series.pick(line)?),
            _ if self.version == Version::One => return Err("there is no such kind of claim".into()),
            "twin" => Shape::Twin,
            "image" => Shape::Image(line.word()?.into()),
            "transduce" => {
                Shape::Transduction(line.word()?.into(), self.known.tables.pick(line)?, line.list(Line::numbers)?)
            }
            "recurrence" => Shape::Recurrence(line.list(|line| self.named(line))?),
            "between" => Shape::Supremum(Supremum::Between(line.numbers()?, line.numbers()?)),
            "approached" => Shape::Supremum(Supremum::Approached(line.number()?, line.numbers()?)),
            "infinite" => Shape::Supremum(Supremum::Infinite(line.number()?)),
            _ => return Err("there is no such kind of claim".into()),
        };
        let free =
            reader.line_of("free")?.list(|own| Ok((own.word()?.to_string(), self.known.variables.pick(own)?)))?;
        require(free.iter().all(|own| is_name(&own.0)), "a variable has no name")?;
        let bound = self.known.variables(&mut reader.line_of("bound")?)?;
        let (count, mut defined) = match &shape {
            Shape::Cases { outputs, .. } => (outputs.len(), Vec::new()),
            Shape::Recurrence(sequences) => (1, sequences.clone()),
            _ => (usize::from(!matches!(shape, Shape::Transduction(..))), Vec::new()),
        };
        for (place, (name, meaning)) in defined.iter().enumerate() {
            let is_new = defined[..place].iter().all(|earlier| earlier.0 != *name);
            let arity = meaning.tracks(logic).len() - usize::from(matches!(meaning, Meaning::Table(Role::Function, _)));
            let is_single = !matches!(meaning, Meaning::Series(own) if logic.series[own.0].top.len() > 1);
            let is_natural = meaning.tracks(logic).iter().all(|track| !track.is_signed);
            require(is_new && arity == 1 && is_single && is_natural, "this is no new sequence of natural indices")?;
            self.names
                .bind(name.clone(), Binding { floors: matches!(meaning, Meaning::Series(_)), ..(*meaning).into() });
        }
        defined.push((name.clone(), result));
        let texts = (0..count).map(|_| Ok(reader.line_of("text")?.remainder())).collect::<Result<_>>()?;
        let claim = Claim { name, result, shape, free, bound, texts };
        let remarks = claim.verify(logic, &mut self.names, self.version, fact)?;
        self.report.claim(logic, &defined, &claim.report(logic), remarks)?;
        let (is_twin, earlier) =
            (matches!(claim.shape, Shape::Twin), self.names.current(&claim.name).map(|own| own.meaning));
        let was_series = !is_twin && matches!((earlier, result), (Some(Meaning::Series(_)), Meaning::Table(..)));
        self.names.bind(claim.name, Binding { is_twin, was_series, ..result.into() });
        Ok(())
    }
}
