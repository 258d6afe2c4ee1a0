//! Writes a certificate claim by claim, and keeps track of what each name means to the checker.

use std::cell::RefCell;
use std::io::{self, Write};
use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::formula::{Typed, Var};
use filbert_core::{Library, Sequence, Statement};
use filbert_grammar::formula::Comparison;
use filbert_grammar::{Name, Span};
use filbert_numeration::System;
use filbert_plan::{Context, Technique, Use};
use filbert_sequences::synchronize;
use filbert_series::Series;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::claims::{Claim, Defined, Definition};
use crate::error::{Error, unsupported};
use crate::logic::{Key, Registry, SystemId, Weighted};
use crate::lower::{Lowering, Meaning, Used};
use crate::steps::Translator;
use crate::text::{Text, require_readable};
use crate::trial::Trial;
use crate::write::{Output, Writer};

/// The planner's cache is emptied once the steps that it keeps have had this many transitions.
const MAX_EDGES: usize = 8_000_000;

/// What a command runs with.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub context: Context<'a>,
    pub library: &'a dyn Library,
    /// Where the value of a name comes from, for a person. An acceptor's name starts with `$`.
    pub origin: &'a dyn Fn(&str) -> String,
}

pub struct Certifier {
    output: Output,
    scope: Scope,
}

/// What is known in one script.
#[derive(Default)]
struct Scope {
    has_begun: bool,
    systems: RefCell<Vec<Arc<System>>>,
    /// What each name means to the checker, and the view that hides that meaning, if one does.
    meanings: FxHashMap<String, (Key, Option<Key>)>,
    identities: FxHashMap<SystemId, Arc<Weighted>>,
    /// Results that have a formula and no proof, by their addresses. They must never be taken as given.
    unproved: FxHashMap<usize, Defined>,
    edges: usize,
}

/// A line of a certificate has no control character.
fn on_one_line(text: &str) -> String {
    text.split(|c: char| c.is_control() || c == ' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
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
        claim.definition.texts().into_iter().try_for_each(require_readable)?;
        if let Definition::Made { .. } = *claim.definition {
            let trial = Trial::default();
            let mut alone = Self::new(Box::new(trial.clone()));
            alone.claim(setting, claim, &IndexMap::new())?;
            alone.finish()?;
            trial.verdict()?;
        }
        let first = match self.claim(setting, claim, &IndexMap::new()) {
            Err(first @ (Error::Unsupported(_) | Error::Stopped(Stop::TooLarge))) => first,
            result => return result,
        };
        let series = claim.definition.series()?;
        // The twins must be gone before a claim of the same name is made.
        if series.is_empty()
            || series.contains_key(&claim.name)
            || matches!(claim.result, Defined::Sequence(Sequence::Series(_)))
                && matches!(*claim.definition, Definition::Term(_))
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
            self.scope.meanings.insert(name, (key, None));
        }
        result
    }

    /// Returns what the name means to the checker once it is restored.
    fn twin(&mut self, setting: Setting, name: &str, series: Arc<Series>, twin: &Sequence) -> Result<Key, Error> {
        let (state, system, arity) =
            (Statement::in_numbers(series.system(), Span::default()), series.system().clone(), series.arity());
        let own = Weighted::of(&series, setting.context.cache.systems.id(&system));
        let key = Used { meaning: Meaning::Series(own), address: 0, floors: series.rounds_down(), view: None }.key();
        let mut variables: Vec<String> = (0..arity).map(|index| format!("n{index}")).collect();
        let term = state.read(name, &Sequence::Series(series), (0..arity as u32).map(|index| Var(index).into()));
        let read = state.checked(state.equal(term.clone(), term.clone()), &variables).with(Typed { term, system });
        let text = variables.iter().fold(format!(".{name}"), |text, index| format!("{text}[{index}]"));
        variables.extend(matches!(twin, Sequence::Function(_)).then(|| "value".into()));
        let (result, definition) = (Defined::Sequence(twin.clone()), Definition::Twin(Text::new(&text, read)));
        self.claim(
            setting,
            &Claim { name: name.into(), result, variables, definition: definition.into() },
            &IndexMap::new(),
        )
        .map(|()| key)
    }

    /// Shows the checker the series whose value at n is n.
    fn identity(&mut self, setting: Setting, system: SystemId) -> Result<(), Error> {
        let system = setting.context.cache.systems.get(system);
        let result = Defined::Sequence(Sequence::Series(Arc::new(Series::identity(&setting.context.budget, &system)?)));
        let state = Statement::in_numbers(&system, Span::default());
        let definition = Definition::Count(Text::new(
            "i<n",
            state.checked(state.compare(Var(0), Comparison::Less, Var(1)), &["i", "n"]),
        ));
        let claim =
            Claim { name: "_identity".into(), result, variables: vec!["n".into()], definition: definition.into() };
        self.claim(setting, &claim, &IndexMap::new())
    }

    fn claim(&mut self, setting: Setting, claim: &Claim, twins: &IndexMap<String, Sequence>) -> Result<(), Error> {
        // Mirroring has no rule. Where it has won, the formula is planned as it is.
        let context =
            Context { strategy: setting.context.strategy.with(Technique::Mirror, Use::Never), ..setting.context };
        let (translator, budget) = (&mut Translator::new(context), &setting.context.budget);
        let registry = Registry { systems: &context.cache.systems, named: &self.scope.systems };
        let mut lowering = Lowering::new((budget, setting.library), registry, translator, twins);
        lowering.identities = self.scope.identities.clone();
        let goal = claim.goal(&mut lowering)?;
        if let Some((name, _)) = lowering.used.iter().find(|(_, used)| self.scope.unproved.contains_key(&used.address))
        {
            return unsupported(format!("it uses `{name}`, which is not certified"));
        }
        let fact = claim.prove(&mut lowering, &goal)?;
        let Lowering { identities, mut used, free, bound, .. } = lowering;
        let mut missing = Vec::from_iter(identities.into_keys().filter(|own| !self.scope.identities.contains_key(own)));
        missing.sort();
        missing.into_iter().try_for_each(|system| self.identity(setting, system))?;

        let writer = &mut Writer { output: &mut self.output, translator, budget };
        let name = claim.result.spelt(&claim.name);
        let (result, mut shape) = (spell(writer, &goal.result)?, goal.shape);
        let mut defined = vec![(name.clone(), (goal.result.key(), None))];
        for (name, own) in goal.defines.iter().map(|name| (name, used.shift_remove(name).expect("it has an equation")))
        {
            shape += &format!(" {name} {}", spell(writer, &own.meaning)?);
            defined.push((name.clone(), (own.key(), None)));
        }
        // The shape has a place for the number of one more series or table.
        if let Some(own) = &goal.auxiliary {
            shape = shape.replace('#', spell(writer, own)?.rsplit(' ').next().expect("it has a number"));
        }
        let mut text = format!("made {name} {result} {shape}");
        if let Some(fact) = fact {
            text = format!("claim {name} {result} {} {shape}\n free", writer.fact(&fact)?);
            for (name, &variable) in &free {
                text += &format!(" {name} {}", writer.variable(variable)?);
            }
            text += &format!("\n bound{}", writer.variables(&bound)?);
            claim.definition.texts().iter().for_each(|own| text += &format!("\n text {}", on_one_line(own)));
        }
        used.iter().try_for_each(|(name, used)| self.scope.introduce(writer, setting, name, used))?;
        writer.output.line(&text)?;
        self.scope.meanings.extend(defined);
        if let (true, Meaning::Series(series)) = (goal.is_identity, goal.result) {
            self.scope.identities.insert(series.systems[0], series);
        }
        self.scope.edges += translator.edges();
        if self.scope.edges > MAX_EDGES {
            (self.scope.edges, ()) = (0, context.cache.clear());
        }
        Ok(())
    }
}

impl Scope {
    /// Makes the name mean to the checker what a text uses it for.
    fn introduce(&mut self, writer: &mut Writer, setting: Setting, name: &str, used: &Used) -> Result<(), Error> {
        // An acceptor is read as a function where no sequence has its name.
        let is_acceptor = || {
            let acceptor = setting.library.acceptor(&Name { value: name.into(), span: Span::default() });
            acceptor.is_ok_and(|own| Arc::as_ptr(&own).addr() == used.address)
        };
        let current =
            self.meanings.get(name).or_else(|| self.meanings.get(&format!("${name}")).filter(|_| is_acceptor()));
        let wanted = (used.key(), used.view.as_ref().map(Meaning::key));
        let mut lines = match current {
            Some(&current) if current == wanted => return Ok(()),
            Some(&(key, view)) if key == wanted.0 => Vec::from_iter(view.map(|_| format!("restore {name}"))),
            _ => {
                let origin = on_one_line(&(setting.origin)(name)).replace(" ;", ";");
                let given = format!("given {name} {} {origin}", spell(writer, &used.meaning)?);
                [given].into_iter().chain(used.floors.then(|| format!("floors {name}"))).collect()
            }
        };
        if let Some(view) = &used.view {
            lines.push(format!("made {name} {} digits {name}", spell(writer, view)?));
        }
        self.meanings.insert(name.into(), wanted);
        Ok(lines.iter().try_for_each(|line| writer.output.line(line))?)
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
