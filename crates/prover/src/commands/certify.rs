//! `--certificate`: which commands make claims, and what is said of those that get no proof.

use std::sync::{Arc, Mutex};

use filbert_certify::{Certifier, Claim, Defined, Definition, Error, Setting, Text};
use filbert_core::formula::Var;
use filbert_core::{Sequence, Statement, Stored};
use filbert_decide::{Context, Strategy};
use filbert_grammar::{self as grammar, Command, Diagnostic, Name, Query, Span};
use filbert_numeration::{Automaton, Track};
use rustc_hash::FxHashMap;

use super::formula::{Formula, with_formula};
use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Failure, Result};
use crate::basics::threads::lock;
use crate::resolver::Origin;
use crate::values::{Item, Key, Space};

/// A command is quoted to this many characters where it is the origin of something given.
const MAX_QUOTED: usize = 200;

/// It is the one thing that a command changes by itself, so commands run one at a time while there is one.
pub(crate) struct Certificate {
    pub(crate) certifier: Mutex<Certifier>,
    /// The command that last defined each name.
    commands: Mutex<FxHashMap<Key, String>>,
}

fn defined(space: Space, item: &Item) -> Option<Defined> {
    match item {
        Item::Automaton(stored) if space == Space::Acceptor => Some(Defined::Acceptor(stored.clone())),
        Item::Automaton(word) => Some(Defined::Sequence(Sequence::Word(word.clone()))),
        Item::Function(graph) => Some(Defined::Sequence(Sequence::Function(graph.clone()))),
        Item::Series(series) => Some(Defined::Sequence(Sequence::Series(series.clone()))),
        _ => None,
    }
}

fn text_of(job: &Job, text: &grammar::Text) -> Result<Text> {
    with_formula(job, text, |formula| formula.text(filbert_core::check))
}

impl Certificate {
    pub(crate) fn new(certifier: Certifier) -> Self {
        Self { certifier: Mutex::new(certifier), commands: Mutex::default() }
    }

    /// A result stands whether or not it gets a proof, unless the attempt contradicts it.
    pub(super) fn cover(&self, job: &Job, command: &Command, outcome: &Outcome) -> Result<()> {
        let (statement, mut certifier) = (job.statement, lock(&self.certifier));
        certifier.begin(&job.script.name);
        let (items, quoted) =
            (outcome.items(statement.name.as_deref().unwrap_or("")), job.script.command_text(statement));
        let origin = |spelt: &str| self.origin(job, spelt);
        let context = Context { budget: *job.budget, cache: job.cache, observer: &(), strategy: Strategy::default() };
        let setting = Setting { context, library: job.names, origin: &origin };
        let verdict = match command {
            Command::Query(Query::Sup { .. } | Query::Exponent(_)) => {
                Some(Err(Error::Unsupported("there is no rule for a supremum".into())))
            }
            Command::Define(name, grammar::Definition::Recurrence { .. }) => {
                Some(recurrence(&mut certifier, setting, name, outcome, &quoted))
            }
            Command::Define(name, grammar::Definition::Fixpoint { .. }) => {
                Some(adder(&mut certifier, setting, name, outcome))
            }
            _ => claim(job, command, outcome)?.map(|claim| certifier.certify(setting, &claim)),
        };
        let quoted = format!("the result of `{:.MAX_QUOTED$}`", quoted.trim_end_matches([';', ':']));
        lock(&self.commands).extend(items.iter().map(|(key, _)| (key.clone(), quoted.clone())));
        match verdict {
            None => {}
            Some(Ok(())) => job.log.certified(None),
            Some(Err(Error::Disagreement)) => {
                let error = Diagnostic::new(
                    statement.span,
                    "CERTIFICATION FAILED: a second derivation gives another result, so trust neither",
                );
                return Err(error.help("please report this command").into());
            }
            Some(Err(why)) => {
                let name = subject(job);
                // The word of a `fixpoint` has no formula, and so is given whatever becomes of its adder.
                let results = items
                    .iter()
                    .filter_map(|(key, item)| defined(key.0, item))
                    .filter(|_| statement.keyword != "fixpoint");
                certifier.skip(results, &format!("{name} is not certified: {why}"));
                job.log.certified(Some(Diagnostic::new(statement.span, format!("this is not certified: {why}"))));
            }
        }
        Ok(())
    }

    /// Tells the checker of a command that has no result.
    pub(crate) fn omit(&self, job: &Job, failure: &Failure) {
        let (name, mut certifier) = (subject(job), lock(&self.certifier));
        let why = match failure {
            Failure::Input(error) | Failure::Bound(error) => error.message.clone(),
            Failure::Stopped(stop) => stop.to_string(),
        };
        certifier.begin(&job.script.name);
        certifier.skip([], &format!("{name} failed: {why:.MAX_QUOTED$}"));
    }

    fn origin(&self, job: &Job, spelt: &str) -> String {
        let name = Name { value: spelt.trim_start_matches('$').into(), span: Span::default() };
        let spaces = if spelt.starts_with('$') { &[Space::Acceptor][..] } else { &[Space::Word, Space::Acceptor] };
        match spaces.iter().find_map(|&space| Some((space, job.names.find(space, &name).ok()??.1))) {
            Some((_, Origin::BuiltIn)) => "built in".into(),
            Some((_, Origin::File(file))) => {
                format!("the file {}", file.path.file_name().unwrap_or_default().display())
            }
            Some((space, Origin::ThisRun)) if let Some(command) = lock(&self.commands).get(&(space, name.value)) => {
                command.clone()
            }
            _ => "defined before the certificate was begun".into(),
        }
    }
}

/// `None` for a command without a formula.
fn claim(job: &Job, command: &Command, outcome: &Outcome) -> Result<Option<Claim>> {
    let mut variables = outcome.variables.clone().unwrap_or_default();
    let definition = match command {
        Command::Evaluate(command) => {
            let witness =
                outcome.witness.iter().flatten().filter_map(|(name, value)| Some((name.clone(), value.parse().ok()?)));
            Definition::Formula(text_of(job, &command.formula)?, witness.collect())
        }
        Command::Define(_, definition) => match definition {
            grammar::Definition::Function { extreme: None, formula, .. } => {
                Definition::Formula(text_of(job, formula)?, Vec::new())
            }
            grammar::Definition::Function { extreme: Some(extreme), formula, .. } => {
                Definition::Extreme(*extreme, text_of(job, formula)?)
            }
            grammar::Definition::WordOfTerm { term, .. } => {
                Definition::Term(with_formula(job, term, |formula| formula.text(filbert_core::check_term))?)
            }
            grammar::Definition::WordOfCases { cases, default, .. } => {
                let cases = cases.iter().map(|(text, output)| Ok::<_, Failure>((text_of(job, text)?, *output)));
                Definition::Cases(cases.collect::<Result<_>>()?, *default)
            }
            grammar::Definition::SeriesOfCount { variables: names, formula } => {
                variables = names.iter().map(|name| name.value.clone()).collect();
                Definition::Count(text_of(job, formula)?)
            }
            grammar::Definition::SeriesOfTerm(term) => {
                let names = |formula: &Formula| formula.expr.variables().into_iter().map(String::from).collect();
                variables = with_formula(job, term, |formula| Ok(names(formula)))?;
                Definition::Term(with_formula(job, term, |formula| formula.text(filbert_core::check_series))?)
            }
            _ => return Ok(None),
        },
        _ => return Ok(None),
    };
    let result = outcome.item.as_ref().and_then(|(space, item)| defined(*space, item)).expect("a formula has a result");
    let name =
        job.statement.name.clone().unwrap_or_else(|| format!("_line_{}", job.script.line(job.statement.span.start)));
    Ok(Some(Claim { name, result, variables, definition }))
}

fn adder(
    certifier: &mut Certifier,
    setting: Setting,
    name: &Name,
    outcome: &Outcome,
) -> std::result::Result<(), Error> {
    let Some((_, Item::Automaton(word))) = &outcome.item else { unreachable!("a fixed point is a word") };
    let system = word.automaton().tracks[0].system().expect("a fixed point has a system");
    let sums = Automaton {
        tracks: vec![Track::Number(system.clone()); 3],
        dfa: system.adder(&setting.context.budget)?.clone(),
    };
    let (state, [x, y, z]) = (Statement::in_numbers(system, name.span), [0, 1, 2].map(Var));
    let formula = state.checked(state.equal(state.add(x, y), z), &["x", "y", "z"]);
    let claim = Claim {
        name: format!("_{}_adder", name.value),
        result: Defined::Acceptor(Arc::new(Stored::new(sums))),
        variables: formula.names.clone(),
        definition: Definition::Formula(Text::stated(formula), Vec::new()),
    };
    certifier.certify(setting, &claim)
}

/// The solution is given, and the statements by which it is the only one are proved.
fn recurrence(
    certifier: &mut Certifier,
    setting: Setting,
    name: &Name,
    outcome: &Outcome,
    command: &str,
) -> std::result::Result<(), Error> {
    let (items, lemmas) = (outcome.items(&name.value), &outcome.lemmas);
    let origin = |spelt: &str| match items.iter().find(|(key, _)| key.1 == spelt) {
        Some(_) => format!(
            "the solution of `{}`, by the statements _{}_1 to _{1}_{}",
            command.trim_end_matches([';', ':']),
            name.value,
            lemmas.len()
        ),
        None => (setting.origin)(spelt),
    };
    for (number, lemma) in (1..).zip(lemmas) {
        let result = Defined::Acceptor(Arc::new(Stored::new(Automaton::constant(true))));
        let definition = Definition::Lemma(Text::stated(lemma.clone()));
        let claim = Claim { name: format!("_{}_{number}", name.value), result, variables: Vec::new(), definition };
        certifier.certify(Setting { origin: &origin, ..setting }, &claim)?;
    }
    Ok(())
}

/// What the checker's report calls a command. What follows `sup` or `exponent` is no name of its result.
fn subject<'j>(job: &'j Job) -> &'j str {
    job.statement
        .name
        .as_deref()
        .filter(|_| !["sup", "exponent"].contains(&job.statement.keyword.as_str()))
        .unwrap_or(&job.statement.keyword)
}
