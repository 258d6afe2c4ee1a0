//! Defines a name as a value that a program has packed.

use std::path::Path;
use std::sync::{Arc, Mutex};

use filbert_automata::Order;
use filbert_core::Stored;
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{Automaton, Parts, System, SystemName};

use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Result, refuse};
use crate::basics::threads::lock;
use crate::resolver::Source;
use crate::values::{FIXPOINT_MARK, Item, Key, Sections, Space};

/// The value brings its systems with it. In a session that exists only to hold it (`is_alone`), they hide any others.
pub(super) fn define(job: &Job, is_alone: bool) -> Result<Outcome> {
    let span = job.statement.span;
    let Some(sections) = job.script.data.as_deref().and_then(Sections::of) else {
        return refuse(span, "this value is damaged, or needs a newer Filbert");
    };
    let (space, text) = match (sections.body(&["acceptor"]), sections.body(&["sequence"])) {
        (Some(text), None) => (Space::Acceptor, text),
        (None, Some(text)) => (Space::Word, text),
        _ => return refuse(span, "this value is damaged"),
    };
    let systems = Systems { job, sections: &sections, is_alone, new: Mutex::default() };
    let item = match (source(job, text).value(space, &|name| systems.find(name))?, sections.names("variables")) {
        (Item::Automaton(stored), Some(variables)) if variables.len() == stored.automaton().tracks.len() => {
            let named = Stored::new(stored.automaton().clone()).with_variables(variables, None);
            Item::Automaton(Arc::new(named.with_counted(sections.names("counted").unwrap_or_default())))
        }
        (item, _) => item,
    };
    let more_items = std::mem::take(&mut *lock(&systems.new));
    Ok(Outcome { more_items, ..Outcome::item(space, item) })
}

fn source<'a>(job: &Job<'a>, text: &'a str) -> Source<'a> {
    Source { budget: job.budget, text, path: Path::new("the value"), span: job.statement.span }
}

struct Systems<'a> {
    job: &'a Job<'a>,
    sections: &'a Sections<'a>,
    is_alone: bool,
    /// Those that the session does not have yet.
    new: Mutex<Vec<(Key, Item)>>,
}

impl Systems<'_> {
    fn find(&self, name: &SystemName) -> Result<Arc<System>> {
        let (job, span) = (self.job, self.job.statement.span);
        let Some(parts) = self.parts(&name.base, span)?.map(Arc::new) else { return job.names.system(name, span) };
        let turned = if name.order == Order::Msd { (*parts).clone() } else { parts.reverse(job.budget)? };
        let system = System::custom(job.budget, name.clone(), turned)?;
        if !self.is_alone && job.names.clashes_with(&system, span)? {
            let error = Diagnostic::new(span, format!("{name} is another system here than in this value"));
            return Err(error.help("give the two systems different names").into());
        }
        if !self.is_alone && job.names.has_system(name, span)? {
            return job.names.system(name, span);
        }
        let key = (Space::Base, name.base.clone());
        lock(&self.new).retain(|known| known.0 != key);
        lock(&self.new).push((key, Item::Base(parts.clone())));
        job.names.defined_system(&parts, system)
    }

    fn parts(&self, base: &str, span: Span) -> Result<Option<Parts>> {
        let damaged = || Diagnostic::new(span, format!("the system `{base}` of this value is damaged"));
        let read = |word: &str| -> Result<Option<Automaton>> {
            let automaton = |text| source(self.job, text).automaton(Kind::Acceptor, |_| Err(damaged().into()));
            Ok(self.sections.body(&[word, base]).map(automaton).transpose()?.map(|read| read.0))
        };
        let (Some(adder), valid, less) = (read("adder")?, read("valid")?, read("less")?) else { return Ok(None) };
        let digits = adder.tracks.first().ok_or_else(damaged)?.digits().clone();
        let fits = [(Some(&adder), 3), (valid.as_ref(), 1), (less.as_ref(), 2)].into_iter().all(|(file, count)| {
            file.is_none_or(|own| own.tracks.len() == count && own.tracks.iter().all(|track| *track.digits() == digits))
        });
        if !fits || digits.index(0).and(digits.index(1)).is_none() {
            return Err(damaged().into());
        }
        let is_of_fixpoint = self.sections.body(&["adder", base]).is_some_and(|text| text.starts_with(FIXPOINT_MARK));
        Ok(Some(Parts {
            digits,
            valid: valid.map(|own| own.dfa),
            adder: adder.dfa,
            less: less.map(|own| own.dfa),
            is_of_fixpoint,
        }))
    }
}
