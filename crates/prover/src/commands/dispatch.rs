//! Hands each command to its module.

use std::sync::Arc;

use filbert_automata::is_planted;
use filbert_grammar::{Command, Definition, Diagnostic, Name, Operand, Query, Statement, Text, macros};

use super::certify::Certificate;
use super::job::Job;
use super::outcome::Outcome;
use super::{bases, export, given, guess, inspect, languages, morphisms, saving, sequences, series, statements, words};
use crate::basics::failure::Result;
use crate::values::{Item, Key, Space};

pub(crate) fn run(job: &Job, certificate: Option<&Certificate>) -> Result<Outcome> {
    attempt(job, certificate).inspect_err(|failure| certificate.into_iter().for_each(|own| own.omit(job, failure)))
}

fn attempt(job: &Job, certificate: Option<&Certificate>) -> Result<Outcome> {
    let command = job.statement.command.as_ref().map_err(Diagnostic::clone)?;
    job.statement.prefixes.iter().try_for_each(|prefix| metacommand(job, prefix))?;
    warn_of_commented_calls(job, command);
    let mut outcome = match command {
        Command::Evaluate(command) => statements::evaluate(job, command)?,
        Command::Define(name, definition) => define(job, name, definition)?,
        Command::Query(query) => ask(job, query)?,
        Command::Load(file) => Outcome { loads: Some(job.names.script(file)?), ..Outcome::default() },
        Command::Save(file) => Outcome::file(
            job.destination(file)?,
            job.names.transcript().iter().flat_map(|line| [line, "\n"]).collect::<String>(),
        ),
        Command::Help(Some(topic)) if !filbert_grammar::KEYWORDS.contains(&topic.value.as_str()) => {
            return Err(filbert_grammar::unknown_command(&topic.value, topic.span).into());
        }
        // The session quits, and the caller, who has the terminal and the manual, does the rest.
        Command::Help(_) | Command::Clear | Command::Quit => Outcome::default(),
    };
    if is_planted(&job.statement.keyword) {
        outcome.spoil();
    }
    certificate.map_or(Ok(()), |certificate| certificate.cover(job, command, &outcome))?;
    match &job.statement.name {
        Some(name) => saving::add_files(job, name, &mut outcome)?,
        None => outcome.item = None,
    }
    Ok(outcome)
}

/// Inside quotes, a line that starts `#name(` is a call, but one that starts `#name (` is a comment.
fn warn_of_commented_calls(job: &Job, command: &Command) {
    for &comment in &job.statement.comments {
        let rest = job.script.text()[comment.start..job.statement.span.end].trim_start();
        let Some(name) = macros::resembled_call(rest) else { continue };
        let span = filbert_grammar::Span::new(job.statement.span.end - rest.len(), comment.end);
        // A macro may call one that is defined later.
        let is_macro = matches!(command, Command::Define(_, Definition::Macro(_)))
            || name.contains('%')
            || !matches!(job.names.find(Space::Macro, &Name { value: name.into(), span }), Ok(None));
        if is_macro {
            let warning = Diagnostic::new(span, format!("this line is a comment, and no call of the macro `{name}`"));
            job.log.warn(warning.help("put `(` right after a macro's name, or a blank after the `#` of a comment"));
        }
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
    job.log.note(format!("note: [{}] has no effect: {reason}", prefix.value));
    Ok(())
}

fn define(job: &Job, name: &Name, definition: &Definition) -> Result<Outcome> {
    match definition {
        Definition::Reg { tracks, pattern } => languages::reg(job, tracks, pattern),
        Definition::Macro(text) => Ok(Outcome::item(Space::Macro, Item::Macro(Arc::new(text.value.clone())))),
        Definition::Morphism(text) => morphisms::define(job, text),
        Definition::Promote(morphism) => morphisms::promote(job, morphism),
        Definition::Image { morphism, word } => morphisms::image(job, morphism, word),
        Definition::Fixpoint { system, inner, outer, start } => {
            morphisms::fixpoint(job, system, inner, outer.as_ref(), *start)
        }
        Definition::Function { parameters, extreme, value, formula } => {
            sequences::function(job, parameters, *extreme, value, formula)
        }
        Definition::Recurrence { others, equations } => {
            sequences::recurrence(job, &[std::slice::from_ref(name), others].concat(), equations)
        }
        Definition::Combine(operands) => words::combine(job, operands),
        Definition::Join(operands) => words::join(job, operands),
        Definition::Split { to_negative, operand, signs } => bases::split(job, *to_negative, operand, signs),
        Definition::Transduce { transducer, operand } => words::transduce(job, transducer, operand),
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
        Definition::SeriesOfCount { variables, formula } => series::of_count(job, variables, formula),
        Definition::SeriesOfTerm(term) => series::of_term(job, term),
        Definition::SeriesOf(operand) => series::of_automaton(job, operand),
        Definition::Matrices(file) => job.names.series_file(file).map(Outcome::series),
        Definition::Given { is_alone } => given::define(job, *is_alone),
        Definition::Compose { series, inner } => series::compose(job, series, inner),
        Definition::Semigroup { series, bound, codes } => series::semigroup(job, series, *bound, codes),
        Definition::Guess { kind, systems, file, first, codes } => {
            guess::guess(job, *kind, systems, file, *first, codes)
        }
    }
}

fn ask(job: &Job, query: &Query) -> Result<Outcome> {
    match query {
        Query::Solve { formula, count } => statements::solve(job, formula, *count),
        Query::Values { operand, first, last, system } => inspect::values(job, operand, first, last, system.as_ref()),
        Query::Sup { x, y, formula } => sequences::sup(job, [x, y], formula),
        Query::Exponent(word) => sequences::exponent(job, word),
        Query::Inf(operand) => inspect::inf(job, operand),
        Query::Test(operand, count) => inspect::test(job, operand, *count),
        Query::Describe(operand) => inspect::describe(job, operand),
        Query::Show(operand) => inspect::show(job, operand),
        Query::List => Ok(inspect::list(job)),
        Query::Export { operand, format, file } => export::export(job, operand, format, file.as_ref()),
        Query::Picture { operand, width, height, file } => export::picture(job, operand, *width, *height, file),
    }
}

/// What a statement may define, as far as its text tells.
pub(crate) fn keys(statement: &Statement) -> Vec<Key> {
    let first = statement.name.iter().flat_map(|name| spaces(statement).iter().map(|&space| (space, name.clone())));
    // A `fixpoint` that fails leaves its system as it was, since other words may be in it.
    let later = statement.later_names.iter().filter(|_| statement.keyword == "recurrence");
    first.chain(later.map(|name| (Space::Word, name.clone()))).collect()
}

fn spaces(statement: &Statement) -> &'static [Space] {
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
        (_, "fixpoint" | "function" | "recurrence") => &[Space::Word],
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
