//! What each command does.

mod bases;
mod export;
mod formulas;
mod guess;
mod inspect;
mod languages;
mod morphisms;
mod regex;
mod series;
mod series_terms;
mod transduce;
mod words;

use std::sync::Arc;

use filbert_grammar::{Command, Definition, Diagnostic, Name, Operand, Query, Statement, Text, morphism};
pub(crate) use formulas::expanded_formulas;

use crate::job::{Job, Outcome, Result};
use crate::library::{Item, Space};
use crate::watch::lock;

pub(crate) fn run(job: &Job) -> Result<Outcome> {
    let command = job.statement.command.as_ref().map_err(Diagnostic::clone)?;
    let memorable = job.workspace.options.recall
        && matches!(command, Command::Evaluate(_) | Command::Define(..))
        && spaces(job.statement) != [Space::Base];
    if let Some(outcome) = memorable.then(|| job.recall()).flatten() {
        job.remember(&outcome);
        return Ok(outcome.noting("unchanged since the last run"));
    }
    job.statement.prefixes.iter().try_for_each(|prefix| metacommand(job, prefix))?;
    let mut outcome = match command {
        Command::Evaluate(command) => formulas::evaluate(job, command)?,
        Command::Define(name, definition) => define(job, name, definition)?,
        Command::Query(query) => ask(job, query)?,
        Command::Save(file) => {
            let (path, lines) = (job.destination(file)?, lock(&job.workspace.transcript).clone());
            export::written(path, lines.iter().flat_map(|line| [line, "\n"]).collect::<String>().into_bytes())
        }
        // The session loads and quits, and the caller, who has the terminal and the manual, does the rest.
        Command::Load(_) | Command::Help(_) | Command::Clear | Command::Quit => help_topic(command)?,
    };
    match &job.statement.name {
        Some(name) => job.add_saved_files(name, &mut outcome)?,
        None => outcome.item = None,
    }
    if memorable {
        job.remember(&outcome);
    }
    Ok(outcome)
}

fn help_topic(command: &Command) -> Result<Outcome> {
    match command {
        Command::Help(Some(topic)) if !filbert_grammar::KEYWORDS.contains(&topic.value.as_str()) => {
            Err(filbert_grammar::unknown_command(&topic.value, topic.span).into())
        }
        _ => Ok(Outcome::default()),
    }
}

/// Walnut's prefixes steer its own determinizations, which have no counterpart here.
fn metacommand(job: &Job, prefix: &Text) -> Result<()> {
    let is_index = |index: &str| index == "*" || index.parse::<u32>().is_ok();
    let is_strategy = |name: &str| {
        ["SC", "BRZ", "CCL", "CCLS", "BRZCCL", "BRZCCLS"]
            .contains(&name.replace(['-', '_'], "").to_uppercase().as_str())
    };
    let reason = match prefix.value.split_whitespace().collect::<Vec<_>>()[..] {
        ["strategy", index, name] if is_index(index) && is_strategy(name) => "the method is chosen automatically",
        ["export", index, format]
            if is_index(index) && ["gv", "ba", "txt"].contains(&format.to_lowercase().as_str()) =>
        {
            "use `export` on a named automaton"
        }
        ["earlyExistTermination"] => "a search always ends early",
        _ => {
            return Err(Diagnostic::new(prefix.span, "this is not a prefix")
                .help("they look like `[strategy 5 BRZ]` and `[export * gv]`")
                .into());
        }
    };
    job.note(format!("note: [{}] has no effect: {reason}", prefix.value));
    Ok(())
}

fn define(job: &Job, name: &Name, definition: &Definition) -> Result<Outcome> {
    let defined = |space, item| Outcome { item: Some((space, item)), ..Outcome::default() };
    match definition {
        Definition::Reg { tracks, pattern } => regex::reg(job, tracks, pattern),
        Definition::Macro(text) => Ok(defined(Space::Macro, Item::Macro(Arc::new(text.value.clone())))),
        Definition::Morphism(text) => {
            let morphism = morphism::parse(&text.value).map_err(|error| error.shifted(text.span.start))?;
            let summary = morphisms::summary(&morphism);
            Ok(defined(Space::Morphism, Item::Morphism(Arc::new(morphism))).noting(summary))
        }
        Definition::Promote(morphism) => morphisms::promote(job, morphism),
        Definition::Image { morphism, word } => morphisms::image(job, morphism, word),
        Definition::Combine(operands) => words::combine(job, operands),
        Definition::Join(operands) => words::join(job, operands),
        Definition::Split { to_negative, operand, signs } => bases::split(job, *to_negative, operand, signs),
        Definition::Transduce { transducer, operand } => transduce::transduce(job, transducer, operand),
        Definition::Reverse(operand) => words::reverse(job, operand),
        Definition::Minimize(operand) => words::minimize(job, operand),
        Definition::Convert { to_acceptor, system, operand } => bases::convert(job, *to_acceptor, system, operand),
        Definition::Alphabet { tracks, operand } => words::alphabet(job, tracks, operand),
        Definition::Operate(operation, operands) => languages::operate(job, *operation, operands),
        Definition::Ostrowski { preperiod, period } => {
            bases::define(job, name, filbert_numeration::ostrowski(job.budget, preperiod, period))
        }
        Definition::Numeration { recurrence, initial } => {
            bases::define(job, name, filbert_numeration::from_recurrence(job.budget, recurrence, initial))
        }
        Definition::WordOfTerm { parameters, term } => words::of_term(job, parameters, term),
        Definition::WordOfCases { parameters, cases, default } => words::of_cases(job, parameters, cases, *default),
        Definition::SeriesOfCount { variable, formula } => series::of_count(job, variable, formula),
        Definition::SeriesOfTerm(term) => series_terms::define(job, term),
        Definition::SeriesOf(operand) => series::of_automaton(job, operand),
        Definition::Matrices(file) => series::of_file(job, file),
        Definition::Compose { series, inner } => series::compose(job, series, inner),
        Definition::Semigroup { series, bound, codes } => series::semigroup(job, series, *bound, codes),
        Definition::Guess { kind, systems, file, codes } => guess::guess(job, *kind, systems, file, codes),
    }
}

fn ask(job: &Job, query: &Query) -> Result<Outcome> {
    match query {
        Query::Solve { formula, count } => formulas::solve(job, formula, *count),
        Query::Values { operand, first, last } => inspect::values(job, operand, first, last),
        Query::Inf(operand) => inspect::inf(job, operand),
        Query::Test(operand, count) => inspect::test(job, operand, *count),
        Query::Describe(operand) => inspect::describe(job, operand),
        Query::Show(operand) => inspect::show(job, operand),
        Query::List => Ok(inspect::list(job)),
        Query::Export { operand, format, file } => export::export(job, operand, format, file.as_ref()),
        Query::Picture { operand, width, height, file } => export::picture(job, operand, *width, *height, file),
    }
}

/// The spaces in which a statement may define its name, as far as its text tells.
pub(crate) fn spaces(statement: &Statement) -> &'static [Space] {
    use filbert_grammar::Guessed::Sync;
    match (&statement.command, statement.keyword.as_str()) {
        (Ok(Command::Define(_, Definition::Guess { kind, .. })), _) => {
            if *kind == Sync {
                &[Space::Acceptor]
            } else {
                &[Space::Word]
            }
        }
        (
            Ok(Command::Define(
                _,
                Definition::Reverse(Operand { dollar: true, .. })
                | Definition::Alphabet { operand: Operand { dollar: true, .. }, .. },
            )),
            _,
        ) => &[Space::Acceptor],
        (_, "eval" | "def" | "theorem" | "refute" | "reg" | "union" | "intersect" | "concat" | "star") => {
            &[Space::Acceptor]
        }
        (_, "leftquo" | "rightquo" | "fixleadzero" | "fixtrailzero") => &[Space::Acceptor],
        (
            _,
            "promote" | "image" | "combine" | "transduce" | "word" | "series" | "matrices" | "compose" | "semigroup",
        ) => &[Space::Word],
        (_, "morphism") => &[Space::Morphism],
        (_, "macro") => &[Space::Macro],
        (_, "ost" | "numeration") => &[Space::Base],
        (_, "join" | "split" | "rsplit" | "reverse" | "minimize" | "convert" | "alphabet" | "guess") => {
            &[Space::Acceptor, Space::Word]
        }
        // A misspelt command word was probably meant to define something.
        (Err(_), keyword) if !keyword.is_empty() && !filbert_grammar::KEYWORDS.contains(&keyword) => {
            &[Space::Acceptor, Space::Word]
        }
        _ => &[],
    }
}
