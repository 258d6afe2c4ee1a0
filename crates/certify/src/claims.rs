//! A command's result as a claim: the formula that must hold, its proof, and the names that the checker must know first.

use std::io::{self, Write};
use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::formula::{self as checked, Typed, Var};
use filbert_core::{Library, Sequence, Statement as Stated, Stored};
use filbert_grammar::formula::Comparison;
use filbert_grammar::{Extreme, Name, Span};
use filbert_plan::Context;
use filbert_sequences::synchronize;
use filbert_series::Series;
use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::derive::{Deriver, Lemmas};
use crate::error::{Error, unsupported};
use crate::logic::{Fact, Form, Formula, Key, Registry, Substitution, SystemId, Variable, Weighted};
use crate::lower::{Lowering, Meaning, Term, Used};
use crate::text::{Text, require_readable};
use crate::write::{Output, Writer};

#[derive(Clone)]
pub enum Defined {
    /// With no tracks, a truth value.
    Acceptor(Arc<Stored>),
    Sequence(Sequence),
}

pub enum Definition {
    /// With the values of its witness, if it has one.
    Formula(Text, Vec<(String, BigInt)>),
    /// A statement of a recurrence. It is true among the integers, and may be false as the checker reads it.
    Lemma(Text),
    Extreme(Extreme, Text),
    Term(Text<Typed>),
    /// The result equals the series of its name, which the term reads, and is to stand for it.
    Twin(Text<Typed>),
    /// Each with its output, and the default.
    Cases(Vec<(Text, i32)>, i32),
    Count(Text),
}

pub struct Claim {
    /// One that starts with `_` can be used by no text.
    pub name: String,
    pub result: Defined,
    /// The variable of each of its tracks.
    pub variables: Vec<String>,
    pub definition: Definition,
}

/// What a command runs with.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub context: Context<'a>,
    pub library: &'a dyn Library,
    /// Where the value of a name comes from, for a person. An acceptor's name starts with `$`.
    pub origin: &'a dyn Fn(&str) -> String,
}

/// Writes one certificate, claim by claim.
pub struct Certifier {
    output: Output,
    scope: Scope,
}

/// What is known in one script.
#[derive(Default)]
struct Scope {
    has_begun: bool,
    registry: Arc<Registry>,
    lemmas: Arc<Lemmas>,
    /// What each name means to the checker.
    meanings: FxHashMap<String, Key>,
    identities: FxHashMap<SystemId, Arc<Weighted>>,
    /// Results that have a formula and no proof, by their addresses. They must never be taken as given.
    unproved: FxHashMap<usize, Defined>,
}

/// A claim that is ready to be written.
struct Statement {
    result: Meaning,
    /// The words after the fact's number.
    shape: String,
    count: Option<Arc<Weighted>>,
    /// `None` if the claim is wrong.
    fact: Option<Fact>,
    is_right: bool,
    is_identity: bool,
}

/// A line of a certificate has no control character.
fn on_one_line(text: &str) -> String {
    text.split(|c: char| c.is_control() || c == ' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Defined {
    fn address(&self) -> usize {
        match self {
            Self::Acceptor(stored) => Arc::as_ptr(stored).addr(),
            Self::Sequence(sequence) => sequence.address(),
        }
    }
}

impl Definition {
    fn texts(&self) -> Vec<&str> {
        match self {
            Self::Formula(own, _) | Self::Lemma(own) | Self::Extreme(_, own) | Self::Count(own) => vec![&own.text],
            Self::Term(own) | Self::Twin(own) => vec![&own.text],
            Self::Cases(cases, _) => cases.iter().map(|case| case.0.text.as_str()).collect(),
        }
    }

    /// The series that it reads, or why one can have no twin.
    fn series(&self) -> Result<IndexMap<String, Arc<Series>>, Error> {
        let formulas = match self {
            Self::Formula(own, _) | Self::Lemma(own) | Self::Extreme(_, own) | Self::Count(own) => {
                vec![own.checked.root.clone()]
            }
            Self::Term(own) | Self::Twin(own) => {
                vec![own.checked.root.equals(own.checked.root.term.clone(), Span::default())]
            }
            Self::Cases(cases, _) => cases.iter().map(|case| case.0.checked.root.clone()).collect(),
        };
        let mut found = IndexMap::new();
        for access in formulas.iter().flat_map(checked::Formula::atoms).flat_map(checked::Formula::accesses) {
            let Sequence::Series(series) = &access.target else { continue };
            if series.components() > 1 || access.component.is_some() {
                return unsupported(format!("it reads a component of `{}` outside an equation", access.name));
            }
            found.insert(access.name.clone(), series.clone());
        }
        Ok(found)
    }
}

impl Certifier {
    pub fn new(sink: Box<dyn Write + Send>) -> Self {
        Self { output: Output::new(sink), scope: Scope::default() }
    }

    /// Forgets all names.
    pub fn restart(&mut self) {
        self.scope = Scope::default();
        self.output.forget();
    }

    /// Names the script, unless it has begun.
    pub fn begin(&mut self, script: &str) {
        if !std::mem::replace(&mut self.scope.has_begun, true) {
            _ = self.output.line(&format!("script {}", on_one_line(script).replace(';', ",")));
        }
    }

    /// Records that these results have no proof, and tells the checker so.
    pub fn skip(&mut self, results: impl IntoIterator<Item = Defined>, note: &str) {
        self.scope.unproved.extend(results.into_iter().map(|result| (result.address(), result)));
        _ = self.output.line(&format!("omitted {}", on_one_line(note)));
    }

    /// An error tells that some write has failed.
    pub fn finish(self) -> io::Result<()> {
        self.output.finish()
    }

    /// Equations between series are proved as they stand. Where that fails, a twin stands for each series.
    pub fn certify(&mut self, setting: Setting, claim: &Claim) -> Result<(), Error> {
        self.scope.lemmas.trim();
        claim.definition.texts().into_iter().try_for_each(require_readable)?;
        let first = match self.claim(setting, claim, &IndexMap::new()) {
            Err(first @ (Error::Unsupported(_) | Error::Stopped(Stop::TooLarge))) => first,
            result => return result,
        };
        let series = claim.definition.series()?;
        // The twins must be gone before a claim of the same name is made.
        if series.is_empty()
            || series.contains_key(&claim.name)
            || matches!(claim.result, Defined::Sequence(Sequence::Series(_)))
                && matches!(claim.definition, Definition::Term(_))
        {
            return Err(first);
        }
        let (mut twins, mut earlier) = (IndexMap::new(), Vec::new());
        let result = series.into_iter().try_for_each(|(name, series)| {
            let twin = synchronize(&setting.context.budget, &series)?
                .or_else(|why| unsupported(format!("{first}; and no automaton equals `{name}`, as {why}")))?;
            earlier.push((name.clone(), self.twin(setting, &name, series, &twin)?));
            twins.insert(name, twin);
            Ok(())
        });
        let result = result.and_then(|()| self.claim(setting, claim, &twins));
        for (name, key) in earlier {
            self.output.line(&format!("restore {name}"))?;
            self.scope.meanings.insert(name, key);
        }
        result
    }

    /// Returns what the name means to the checker once it is restored.
    fn twin(&mut self, setting: Setting, name: &str, series: Arc<Series>, twin: &Sequence) -> Result<Key, Error> {
        let (state, system, arity) =
            (Stated::in_numbers(series.system(), Span::default()), series.system().clone(), series.arity());
        let own = Weighted::of(&series, self.scope.registry.id(&system)?);
        let key = Used { meaning: Meaning::Series(own), address: 0, floors: series.rounds_down() }.key();
        let mut variables: Vec<String> = (0..arity).map(|index| format!("n{index}")).collect();
        let term = state.read(name, &Sequence::Series(series), (0..arity as u32).map(|index| Var(index).into()));
        let read = state.checked(state.equal(term.clone(), term.clone()), &variables).with(Typed { term, system });
        variables.extend(matches!(twin, Sequence::Function(_)).then(|| "value".into()));
        let (result, definition) = (Defined::Sequence(twin.clone()), Definition::Twin(Text::stated_term(read)));
        self.claim(setting, &Claim { name: name.into(), result, variables, definition }, &IndexMap::new()).map(|()| key)
    }

    /// Shows the checker the series whose value at n is n.
    fn identity(&mut self, setting: Setting, system: SystemId) -> Result<(), Error> {
        let system = self.scope.registry.system(system);
        let result = Defined::Sequence(Sequence::Series(Arc::new(Series::identity(&setting.context.budget, &system)?)));
        let state = Stated::in_numbers(&system, Span::default());
        let definition = Definition::Count(Text::stated(
            state.checked(state.compare(Var(0), Comparison::Less, Var(1)), &["i", "n"]),
        ));
        let claim = Claim { name: "_identity".into(), result, variables: vec!["n".into()], definition };
        self.claim(setting, &claim, &IndexMap::new())
    }

    fn claim(&mut self, setting: Setting, claim: &Claim, twins: &IndexMap<String, Sequence>) -> Result<(), Error> {
        let (registry, lemmas, budget) =
            (self.scope.registry.clone(), self.scope.lemmas.clone(), &setting.context.budget);
        let mut lowering = Lowering::new(budget, setting.library, &registry, twins);
        lowering.identities = self.scope.identities.clone();
        let deriver = Deriver { registry: &registry, lemmas: &lemmas, context: setting.context };
        let statement = state(&mut lowering, &deriver, claim, &self.scope.unproved)?;
        let mut missing: Vec<SystemId> =
            lowering.identities.keys().copied().filter(|own| !self.scope.identities.contains_key(own)).collect();
        missing.sort();
        missing.into_iter().try_for_each(|system| self.identity(setting, system))?;

        let writer = &mut Writer { output: &mut self.output, registry: &registry, budget };
        let fact =
            writer.fact(&statement.fact.unwrap_or_else(|| Fact::follows(Formula::constant(true), Vec::new())))?;
        let count = statement
            .count
            .map(|series| writer.series(&series))
            .transpose()?
            .map_or(String::new(), |own| format!(" {own}"));
        let name = format!("{}{}", if matches!(claim.result, Defined::Acceptor(_)) { "$" } else { "" }, claim.name);
        let mut text =
            format!("claim {name} {} {fact} {}{count}\n free", spell(writer, &statement.result)?, statement.shape);
        for (name, &variable) in &lowering.free {
            text += &format!(" {name} {}", writer.variable(variable)?);
        }
        text += &format!("\n bound{}", writer.variables(&lowering.bound)?);
        claim.definition.texts().iter().for_each(|own| text += &format!("\n text {}", on_one_line(own)));
        for (name, used @ Used { meaning, .. }) in &lowering.used {
            // An acceptor is read as a function where no sequence has its name.
            let meanings = &mut self.scope.meanings;
            let is_acceptor = || {
                let acceptor = setting.library.acceptor(&Name { value: name.clone(), span: Span::default() });
                acceptor.is_ok_and(|own| Arc::as_ptr(&own).addr() == used.address)
            };
            let current = meanings.get(name).or_else(|| meanings.get(&format!("${name}")).filter(|_| is_acceptor()));
            if current != Some(&used.key()) {
                let line = format!(
                    "given {name} {} {}",
                    spell(writer, meaning)?,
                    on_one_line(&(setting.origin)(name)).replace(" ;", ";")
                );
                writer.output.line(&line)?;
                if used.floors {
                    writer.output.line(&format!("floors {name}"))?;
                }
                meanings.insert(name.clone(), used.key());
            }
        }
        writer.output.line(&text)?;
        self.scope.meanings.insert(name, statement.result.key());
        if let (true, Meaning::Series(series)) = (statement.is_identity, statement.result) {
            self.scope.identities.insert(series.systems[0], series);
        }
        if statement.is_right { Ok(()) } else { Err(Error::Disagreement) }
    }
}

fn spell(writer: &mut Writer, meaning: &Meaning) -> Result<String, Error> {
    Ok(match meaning {
        Meaning::Truth(truth) => truth.to_string(),
        Meaning::Acceptor(table) => format!("acceptor {}", writer.table(table)?),
        Meaning::Word(table) => format!("word {}", writer.table(table)?),
        Meaning::Function(table) => format!("function {}", writer.table(table)?),
        Meaning::Series(series) => format!("series {}", writer.series(series)?),
    })
}

/// Each formula here must be the one that the checker's `claim.rs` builds.
fn state(
    lowering: &mut Lowering,
    deriver: &Deriver,
    claim: &Claim,
    unproved: &FxHashMap<usize, Defined>,
) -> Result<Statement, Error> {
    let result = match &claim.result {
        Defined::Acceptor(stored) => lowering.acceptor(stored)?,
        Defined::Sequence(sequence) => lowering.sequence(sequence)?,
    };
    let parameters = lowering.declare(&claim.variables, result.systems())?;
    let (goal, shape, count) = goal(lowering, deriver, claim, &result, &parameters)?;
    if let Some((name, _)) = lowering.used.iter().find(|(_, used)| unproved.contains_key(&used.address)) {
        return unsupported(format!("it uses `{name}`, which is not certified"));
    }
    let mut is_identity = false;
    let (fact, is_right) = match (goal, &result, &claim.definition) {
        (Goal::Defines(formula), Meaning::Acceptor(table) | Meaning::Function(table), _) => {
            deriver.defines(&formula, table, &parameters).map(|(fact, is_right)| (Some(fact), is_right))?
        }
        (Goal::Always(formula), _, definition) => {
            let fact = match definition {
                // No search finds a place where two series differ.
                Definition::Formula(Text { checked, .. }, witness) if !witness.is_empty() && formula.has().series => {
                    let value = |var: Var| {
                        witness
                            .iter()
                            .find(|own| own.0 == checked.names[var.0 as usize])
                            .map_or(BigInt::ZERO, |own| own.1.clone())
                    };
                    deriver.sometimes(&formula, &Vec::from_iter(checked.root.leading().vars.into_iter().map(value)))
                }
                _ => deriver.always(&formula),
            };
            match (fact, definition, &result) {
                (Ok(None) | Err(Stop::TooLarge), Definition::Term(_), Meaning::Series(_)) => {
                    return unsupported("a part of its term has no value somewhere");
                }
                (Ok(None), Definition::Lemma(_), _) => {
                    return unsupported("a part of an equation is negative somewhere");
                }
                (fact, ..) => fact.map(|fact| (fact.clone(), fact.is_some()))?,
            }
        }
        (Goal::Counts(formula, table, equation), ..) => {
            let free: Vec<Variable> = lowering.free.values().copied().collect();
            if let ([_], &[n, i]) = (&parameters[..], &free[..]) {
                is_identity = n.system.natural && i.system.natural && formula == Formula::less(&i.into(), &n.into());
            }
            let ((defines, _), is_equal) = (deriver.defines(&formula, &table, &free)?, deriver.always(&equation)?);
            let both = |own: Fact| {
                Fact::follows(Formula::and([defines.formula.clone(), equation]), vec![defines.used(), own.used()])
            };
            (is_equal.clone().map(both), is_equal.is_some())
        }
        _ => unreachable!("only a table is defined by a formula"),
    };
    Ok(Statement { result, shape, count, fact, is_right, is_identity })
}

enum Goal {
    Always(Formula),
    /// The result accepts exactly where this holds.
    Defines(Formula),
    /// The formula has this table, and the equation says that the result counts its solutions.
    Counts(Formula, Arc<crate::logic::Table>, Formula),
}

/// Also the words for the claim's shape, and the series that counts.
fn goal(
    lowering: &mut Lowering,
    deriver: &Deriver,
    claim: &Claim,
    result: &Meaning,
    parameters: &[Variable],
) -> Result<(Goal, String, Option<Arc<Weighted>>), Error> {
    let at = |variables: &[Variable]| variables.iter().copied().map(Term::variable).collect::<Vec<_>>();
    Ok(match (&claim.definition, result) {
        (Definition::Formula(text, _) | Definition::Lemma(text), _) => {
            let formula = lowering.whole_formula(&text.checked)?;
            let goal = if let Meaning::Truth(truth) = result {
                Goal::Always(formula.negated_if(!truth))
            } else {
                Goal::Defines(formula)
            };
            (goal, "formula".into(), None)
        }
        (Definition::Extreme(extreme, text), _) => {
            let (formula, value) = (lowering.whole_formula(&text.checked)?, parameters[parameters.len() - 1]);
            let rival = lowering.fresh(value.system)?;
            let (shape, [low, high]) =
                if *extreme == Extreme::Least { ("min", [rival, value]) } else { ("max", [value, rival]) };
            let beats = [
                Formula::less(&low.into(), &high.into()),
                formula.substitute(&Substitution::from([(value, rival.into())])),
            ];
            (
                Goal::Defines(Formula::and([formula, !Formula::exists(vec![rival], Formula::and(beats))])),
                shape.into(),
                None,
            )
        }
        (Definition::Term(text) | Definition::Twin(text), _) => {
            let indices = &parameters[..parameters.len() - usize::from(matches!(result, Meaning::Function(_)))];
            let (term, own) = (lowering.whole_term(&text.checked)?, lowering.read(result, at(indices), None)?);
            let mut ways = vec![lowering.compare(own.clone(), Comparison::Equal, term.clone())?];
            if matches!(result, Meaning::Word(_)) {
                ways.push(Formula::and([
                    !term.has_value(),
                    lowering.compare(own, Comparison::Equal, Term::constant(Form::default()))?,
                ]));
            }
            (
                Goal::Always(Formula::or(ways)),
                if let Definition::Twin(_) = claim.definition { "twin" } else { "term" }.into(),
                None,
            )
        }
        (Definition::Cases(cases, default), Meaning::Word(table)) => {
            let (mut earlier, mut parts, mut shape) = (Vec::new(), Vec::new(), format!("cases {default}"));
            for (text, output) in cases.iter().map(|case| (Some(&case.0), case.1)).chain([(None, *default)]) {
                let holds = text.map_or(Ok(Formula::constant(true)), |text| lowering.whole_formula(&text.checked))?;
                let has_output =
                    Formula::has_output(table, output, parameters.iter().copied().map(Form::from).collect());
                parts.push(Formula::or(earlier.iter().cloned().chain([!&holds, has_output])));
                earlier.push(holds);
                shape.extend(text.map(|_| format!(" {output}")));
            }
            (Goal::Always(Formula::and(parts)), shape, None)
        }
        (Definition::Count(text), _) => {
            let formula = lowering.whole_formula(&text.checked)?;
            let table = deriver.table_on(&formula, &lowering.free.values().copied().collect::<Vec<_>>())?;
            let order = lowering.registry.system(parameters[0].system).order();
            let count = Weighted::counting(lowering.budget, &table, parameters.len(), order)?;
            let (own, counted) = (
                lowering.read(result, at(parameters), None)?,
                lowering.read(&Meaning::Series(count.clone()), at(parameters), None)?,
            );
            (
                Goal::Counts(formula, table, lowering.compare(own, Comparison::Equal, counted)?),
                "count".into(),
                Some(count),
            )
        }
        (Definition::Cases(..), _) => unreachable!("cases give a word"),
    })
}
