//! `--certificate`: which commands make claims, and what is said of those that get no proof.

use std::sync::{Arc, Mutex};

use filbert_automata::Stop;
use filbert_certify::{Certifier, Claim, Defined, Definition, Error, Setting, Text};
use filbert_core::{Sequence, Stored};
use filbert_decide::Steps;
use filbert_grammar::{self as grammar, Command, Diagnostic, Name, Span};
use filbert_numeration::{Automaton, Track};
use rustc_hash::FxHashMap;

use super::formula::{Formula, with_formula};
use super::job::Job;
use super::made::Maker;
use super::outcome::{Evidence, Outcome};
use crate::basics::failure::{Failure, Result};
use crate::basics::threads::lock;
use crate::resolver::Origin;
use crate::values::{Item, Key, Space};

/// A command is quoted to this many characters where it is the origin of something given.
const MAX_QUOTED: usize = 200;

/// It is the one thing that a command changes by itself, so commands run one at a time while there is one.
pub(crate) struct Certificate {
    pub(crate) certifier: Mutex<Certifier>,
    /// Where the value of each name comes from. For a morphism, that is its text.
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
        let steps = Steps::default();
        let setting = Setting { context: job.context(&(), &steps), library: job.names, origin: &origin };
        let mut said = format!("the result of `{:.MAX_QUOTED$}`", quoted.trim_end_matches([';', ':']));
        let mut unchecked = None;
        match self.evidence(job, command, outcome)? {
            Some(Evidence::Claim(variables, definition)) => {
                let has_formula = !matches!(
                    *definition,
                    Definition::Made { .. } | Definition::Image { .. } | Definition::Transduction { .. }
                );
                match certifier.certify(setting, &claim(job, outcome, variables, definition)) {
                    Ok(()) => job.log.certified(None),
                    Err(Error::Disagreement) => {
                        let message = "CERTIFICATION FAILED: the proof gives another result, so trust neither";
                        return Err(Diagnostic::new(statement.span, message).help("please report this command").into());
                    }
                    Err(Error::Stopped(stop @ Stop::Interrupted)) if !has_formula => return Err(stop.into()),
                    Err(why) if !has_formula => unchecked = Some(why.to_string()),
                    Err(why) => {
                        let results = items.iter().filter_map(|(key, item)| defined(key.0, item));
                        certifier.skip(results, &format!("{} is not certified: {why}", subject(job)));
                        job.log
                            .certified(Some(Diagnostic::new(statement.span, format!("this is not certified: {why}"))));
                    }
                }
            }
            Some(Evidence::Unchecked(why)) => unchecked = Some(why.into()),
            Some(Evidence::Fixpoint { .. }) | None => {}
        }
        if let Some(why) = unchecked {
            said += &format!(", which is not checked: {why}");
            job.log.note(format!("note: the certificate takes this result as given: {why}"));
        }
        if let Command::Define(_, grammar::Definition::Morphism(text)) = command {
            said = text.value.clone();
        }
        lock(&self.commands).extend(items.iter().map(|(key, _)| (key.clone(), said.clone())));
        Ok(())
    }

    fn evidence(&self, job: &Job, command: &Command, outcome: &Outcome) -> Result<Option<Evidence>> {
        if let Some((variables, definition)) = by_formula(job, command, outcome)? {
            return Ok(Some(Evidence::Claim(variables, definition.into())));
        }
        let written = &|name: &str| lock(&self.commands).get(&(Space::Morphism, name.into())).cloned();
        match (command, &outcome.item, &outcome.evidence) {
            (
                Command::Define(_, command),
                Some((_, Item::Automaton(result))),
                None | Some(Evidence::Fixpoint { .. }),
            ) => Maker { job, result, written }.evidence(command, outcome.evidence.as_ref()),
            (.., evidence) => Ok(evidence.clone()),
        }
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
        let found = spaces.iter().find_map(|&space| Some((space, job.names.find(space, &name).ok()??)));
        let mut origin = match &found {
            Some((_, (_, Origin::BuiltIn))) => "built in".into(),
            Some((_, (_, Origin::File(file)))) => {
                format!("the file {}", file.path.file_name().unwrap_or_default().display())
            }
            Some((space, (_, Origin::ThisRun)))
                if let Some(command) = lock(&self.commands).get(&(*space, name.value)) =>
            {
                command.clone()
            }
            _ => "defined before the certificate was begun".into(),
        };
        if let Some((_, (Item::Automaton(stored), _))) = &found {
            let sets = stored.automaton().tracks.iter().map(Track::digits).filter(|digits| !digits.is_range());
            sets.for_each(|digits| origin += &format!(", with the digits {:?} as 0, 1 and so on", digits.sorted()));
        }
        origin
    }
}

fn claim(job: &Job, outcome: &Outcome, variables: Vec<String>, definition: Arc<Definition>) -> Claim {
    let unnamed = format!("_line_{}", job.script.line(job.statement.span.start));
    let (name, result) = match (&*definition, &outcome.item) {
        (Definition::Recurrence { .. } | Definition::Supremum(..), _) | (_, None) => {
            (unnamed, Defined::Acceptor(Arc::new(Stored::new(Automaton::constant(true)))))
        }
        (_, Some((space, item))) => {
            (job.statement.name.clone().unwrap_or(unnamed), defined(*space, item).expect("it has a result"))
        }
    };
    Claim { name, result, variables, definition }
}

/// The claim's variables, and what it says. `None` for a command without a formula.
fn by_formula(job: &Job, command: &Command, outcome: &Outcome) -> Result<Option<(Vec<String>, Definition)>> {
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
    Ok(Some((variables, definition)))
}

/// What the checker's report calls a command. What follows `sup` or `exponent` is no name of its result.
fn subject<'j>(job: &'j Job) -> &'j str {
    job.statement
        .name
        .as_deref()
        .filter(|_| !["sup", "exponent"].contains(&job.statement.keyword.as_str()))
        .unwrap_or(&job.statement.keyword)
}
