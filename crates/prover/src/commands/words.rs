//! Commands that make a word automaton from acceptors, terms or other words.

use filbert_automata::{Budget, Dfa, Factor, Join, Output, Stop};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Operand, Parameters, Span, Text, TrackSpec, counted};
use filbert_logic::{CheckedTerm, Evaluation, Value};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::formulas::{Formula, with_formula};
use super::regex;
use crate::job::{Job, Outcome, Result, refuse};
use crate::library::Item;

/// The most outputs that a word from a numeric term may have.
const MAX_OUTPUTS: usize = 4096;

/// A word has an output on every valid string, and an acceptor accepts no invalid one.
pub(crate) fn settle(job: &Job, kind: Kind, automaton: &Automaton) -> Result<Outcome> {
    let automaton =
        if kind == Kind::Word { automaton.fill(job.budget)? } else { automaton.restrict_to_valid(job.budget)? };
    Ok(Outcome::automaton(kind, automaton))
}

/// The first `keep` tracks of a product whose other tracks they determine. Output 0 is left undefined.
pub(crate) fn project(budget: &Budget, product: &Dfa, tracks: Vec<Track>) -> std::result::Result<Automaton, Stop> {
    let (keep, mut dfa): (Vec<usize>, _) = ((0..tracks.len()).collect(), Dfa::empty(Track::alphabet(&tracks)?));
    for output in product.range().into_iter().filter(|&output| output != 0) {
        let case =
            Track::pad(budget, &tracks, product.select(budget, |other| other == output)?.project(budget, &keep)?)?;
        dfa = dfa.zip(budget, &case.determinize(budget)?, |old, case| case.and(Some(output)).or(old))?;
    }
    Ok(Automaton { tracks, dfa })
}

/// Automata whose tracks are paired by name.
#[derive(Default)]
struct Layers {
    tracks: IndexMap<String, Track>,
    layers: Vec<(Dfa, Vec<String>)>,
}

impl Layers {
    fn add(
        &mut self,
        job: &Job,
        automaton: &Automaton,
        names: Vec<String>,
        output: impl Fn(i32) -> Output,
        span: Span,
    ) -> Result<()> {
        for (name, track) in names.iter().zip(&automaton.tracks) {
            let known = self.tracks.entry(name.clone()).or_insert_with(|| track.clone());
            let clash = Diagnostic::new(span, format!("a track is {track} here, but {known} in an earlier part"));
            match &*known {
                known if known.digits() != track.digits() => return Err(clash.into()),
                Track::Set(_) if track.system().is_some() => *known = track.clone(),
                known if known != track && track.system().is_some() => job.warn(clash),
                _ => {}
            }
        }
        self.layers.push((automaton.dfa.clone().map_outputs(|old| output(old?)), names));
        Ok(())
    }

    /// The output of the first layer that has one.
    fn flatten(self, budget: &Budget) -> std::result::Result<Automaton, Stop> {
        let tracks: Vec<Track> = self.tracks.values().cloned().collect();
        let mut dfa = Dfa::empty(Track::alphabet(&tracks)?);
        for (layer, names) in &self.layers {
            let places = names.iter().filter_map(|name| self.tracks.get_index_of(name)).collect();
            let factors = [Factor::optional(&dfa, (0..tracks.len()).collect()), Factor::optional(layer, places)];
            dfa = Join::new(budget, dfa.alphabet().clone(), &factors)?
                .build(budget, |outputs| outputs[0].or(outputs[1]))?
                .minimize(budget)?;
        }
        Ok(Automaton { tracks, dfa })
    }

    fn add_case(&mut self, job: &Job, case: &Evaluation, output: i32, span: Span) -> Result<()> {
        self.add(job, case.stored.automaton(), case.variables.clone(), |_| Some(output), span)
    }

    /// The tracks go in the order of the parameters, or of their names.
    fn into_word(mut self, job: &Job, parameters: &Parameters, default: Option<i32>) -> Result<Outcome> {
        self.tracks.sort_keys();
        if let Some(parameters) = parameters {
            if parameters.value.len() != self.tracks.len()
                || self.tracks.keys().any(|name| !parameters.value.contains(name))
            {
                let free = self.tracks.keys().cloned().collect::<Vec<_>>().join(",");
                return refuse(
                    parameters.span,
                    format!("the parameters must be the free variables, each once: ({free})"),
                );
            }
            self.tracks.sort_by_cached_key(|name, _| parameters.value.iter().position(|parameter| parameter == name));
        }
        if self.tracks.is_empty() {
            return refuse(job.statement.span, "a word needs a free variable to be its index");
        }
        let variables = Some(self.tracks.keys().cloned().collect());
        self.layers.extend(default.map(|default| (Dfa::constant(true).map_outputs(|_| Some(default)), Vec::new())));
        let word = self.flatten(job.budget)?;
        if !word.is_total(job.budget)? {
            job.warn(Diagnostic::new(
                job.statement.span,
                "the term has no value at some index, and the word is 0 there",
            ));
        }
        Ok(Outcome { variables, ..settle(job, Kind::Word, &word)? })
    }
}

pub(crate) fn combine(job: &Job, operands: &[(Operand, Option<i32>)]) -> Result<Outcome> {
    let mut layers = Layers::default();
    for ((operand, value), position) in operands.iter().zip(1..) {
        let stored = job.language(operand)?;
        let count = stored.automaton().tracks.len();
        if position > 1 && count != layers.tracks.len() {
            return refuse(
                operand.name.span,
                format!("this has {}, and the first operand has {}", counted(count, "track"), layers.tracks.len()),
            );
        }
        layers.add(
            job,
            stored.automaton(),
            (0..count).map(|track| track.to_string()).collect(),
            |_| value.or(Some(position)),
            operand.name.span,
        )?;
    }
    layers.layers.reverse();
    settle(job, Kind::Word, &layers.flatten(job.budget)?)
}

pub(crate) fn join(job: &Job, operands: &[(Operand, Vec<String>)]) -> Result<Outcome> {
    let (mut layers, mut kind) = (Layers::default(), Kind::Acceptor);
    for (position, (operand, indices)) in operands.iter().enumerate() {
        let ((own, stored), span) = (job.automaton(operand, Kind::Word)?, operand.name.span);
        if indices.len() != stored.automaton().tracks.len() {
            return refuse(
                span,
                format!("this needs {} indices, as in `{}[a]`", stored.automaton().tracks.len(), operand.name.value),
            );
        }
        let name = |(index, name): (usize, &String)| {
            if !indices[..index].contains(name) {
                return name.clone();
            }
            job.warn(
                Diagnostic::new(span, format!("`join` does not equate the two tracks named `{name}`"))
                    .help("`word` does"),
            );
            format!("{name} {position} {index}")
        };
        layers.add(
            job,
            stored.automaton(),
            indices.iter().enumerate().map(name).collect(),
            |output| Some(output).filter(|&output| output != 0),
            span,
        )?;
        kind = if own == Kind::Word { own } else { kind };
    }
    if operands.len() == 1 || layers.tracks.values().any(|track| track.validity().is_some()) {
        layers.tracks.sort_keys();
    }
    let variables = Some(layers.tracks.keys().map(|name| name.split(' ').next().unwrap_or(name).to_string()).collect());
    Ok(Outcome { variables, ..settle(job, kind, &layers.flatten(job.budget)?)? })
}

pub(crate) fn of_cases(job: &Job, parameters: &Parameters, cases: &[(Text, i32)], default: i32) -> Result<Outcome> {
    let mut layers = Layers::default();
    for (text, output) in cases {
        let case = with_formula(job, text, |formula| formula.evaluate(&formula.check(&formula.expr)?))?;
        layers.add_case(job, &case, *output, text.span)?;
    }
    layers.into_word(job, parameters, Some(default))
}

pub(crate) fn of_term(job: &Job, parameters: &Parameters, text: &Text) -> Result<Outcome> {
    let cases = with_formula(job, text, |formula| {
        let term = formula.check_term(&formula.expr)?;
        let case = |value: BigInt| {
            let Some(output) = value.to_i32() else {
                return refuse(formula.expr.span, format!("the value {value} does not fit in 32 bits"));
            };
            Ok((output, formula.evaluate(&term.equals(value))?))
        };
        range(formula, &term)?.into_iter().map(case).collect::<Result<Vec<_>>>()
    })?;
    let mut layers = Layers::default();
    cases.iter().try_for_each(|(output, case)| layers.add_case(job, case, *output, text.span))?;
    layers.into_word(job, parameters, None)
}

/// The values that a term may take.
fn range(formula: &Formula, term: &CheckedTerm) -> Result<Vec<BigInt>> {
    if let Some(range) = formula.with_evaluator(|evaluator| evaluator.range(term))? {
        return Ok(range);
    }
    let (budget, graph) = (formula.job.budget, formula.evaluate(&term.graph())?);
    let (graph, last) = (graph.stored.automaton(), graph.variables.len() - 1);
    let tracks = vec![graph.tracks[last].clone()];
    let dfa = Track::pad(budget, &tracks, graph.dfa.project(budget, &[last])?)?.determinize(budget)?;
    let values = filbert_logic::solutions(budget, &Automaton { tracks, dfa }, MAX_OUTPUTS + 1)?;
    let number =
        |mut values: Vec<Value>| if let Some(Value::Number(number)) = values.pop() { Some(number) } else { None };
    let range =
        values.into_iter().map(number).collect::<Option<Vec<BigInt>>>().filter(|range| range.len() <= MAX_OUTPUTS);
    let error = || {
        Diagnostic::new(formula.expr.span, format!("a word has at most {MAX_OUTPUTS} values, and this term has more"))
            .help("`series` takes any term")
    };
    Ok(range.ok_or_else(error)?)
}

pub(crate) fn reverse(job: &Job, operand: &Operand) -> Result<Outcome> {
    let (kind, stored) = job.automaton(operand, Kind::Word)?;
    Ok(Outcome::automaton(
        kind,
        stored.automaton().reverse(job.budget, |name| job.system_named(name, operand.name.span))?,
    ))
}

pub(crate) fn minimize(job: &Job, operand: &Operand) -> Result<Outcome> {
    if let (_, Item::Series(series)) = job.operand(operand, Kind::Word)? {
        return Ok(Outcome::series((*series).clone()));
    }
    let (kind, stored) = job.automaton(operand, Kind::Word)?;
    settle(job, kind, stored.automaton())
}

pub(crate) fn alphabet(job: &Job, specs: &[TrackSpec], operand: &Operand) -> Result<Outcome> {
    let (tracks, (kind, stored)) = (regex::tracks(job, specs)?, job.automaton(operand, Kind::Word)?);
    if tracks.len() != stored.automaton().tracks.len() {
        return refuse(
            operand.name.span,
            format!("this has {}, not {}", counted(stored.automaton().tracks.len(), "track"), tracks.len()),
        );
    }
    settle(job, kind, &stored.automaton().recode(job.budget, tracks)?)
}
