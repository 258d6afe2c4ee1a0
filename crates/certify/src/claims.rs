//! A command's result as a claim: the formula that must hold, and its proof.
//!
//! Each formula here must be the one that the checker's `claim.rs` or `statements.rs` builds.

use std::collections::BTreeSet;
use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::formula::{self as checked, Typed, Var};
use filbert_core::{Checked, Sequence, Stored};
use filbert_grammar::formula::Comparison;
use filbert_grammar::morphism::Morphism;
use filbert_grammar::{Extreme, Span};
use filbert_sequences::Supremum;
use filbert_series::Series;
use indexmap::IndexMap;
use num_bigint::BigInt;

use crate::error::{Error, unsupported};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Table, Variable, Weighted, assign};
use crate::lower::{Lowering, Meaning, Mode, Term};
use crate::statements::{best, image, recurrence, supremum, transduction, word_of};
use crate::steps::Translator;
use crate::text::Text;

#[derive(Clone)]
pub enum Defined {
    /// With no tracks, a truth value.
    Acceptor(Arc<Stored>),
    Sequence(Sequence),
}

pub enum Definition {
    /// With the values of its witness, if it has one.
    Formula(Text, Vec<(String, BigInt)>),
    Extreme(Extreme, Text),
    Term(Text<Typed>),
    /// The result equals the series of its name, which the term reads, and is to stand for it.
    Twin(Text<Typed>),
    /// Each with its output, and the default.
    Cases(Vec<(Text, i32)>, i32),
    Count(Text),
    /// The result is TRUE. The sequences come in an order in which each reads only earlier ones at its own index.
    Recurrence {
        text: String,
        names: Vec<String>,
        equations: Vec<Checked>,
    },
    /// The result is TRUE, and the claim's two variables are the numerator and the denominator.
    Supremum(Text, Supremum),
    /// The word is total, and the morphism has a rule for each of its letters.
    Image {
        word: (String, Arc<Stored>),
        morphism: Arc<Morphism>,
        text: String,
    },
    /// The word is total. An arrow is a state, an input, a target and an output, and `states` has the one before each letter.
    Transduction {
        word: (String, Arc<Stored>),
        states: Arc<Stored>,
        arrows: Vec<[i32; 4]>,
    },
    /// A command that the checker carries out itself, as it is to be written.
    Made {
        operands: Vec<(String, Defined)>,
        command: String,
    },
}

pub struct Claim {
    /// One that starts with `_` can be used by no text.
    pub name: String,
    pub result: Defined,
    /// The variable of each of its tracks.
    pub variables: Vec<String>,
    pub definition: Arc<Definition>,
}

/// What the checker will want of a claim.
pub(crate) struct Goal {
    pub(crate) result: Meaning,
    /// The words after the fact's number. `#` stands for the number of the `auxiliary`.
    pub(crate) shape: String,
    pub(crate) auxiliary: Option<Meaning>,
    /// The sequences of a recurrence.
    pub(crate) defines: Vec<String>,
    pub(crate) is_identity: bool,
    /// A table accepts exactly where this formula holds, at these variables.
    table: Option<(Formula, Arc<Table>, Vec<Variable>)>,
    /// This holds everywhere.
    always: Option<Formula>,
}

impl Defined {
    pub(crate) fn address(&self) -> usize {
        self.sequence().address()
    }

    fn sequence(&self) -> Sequence {
        match self {
            Self::Acceptor(stored) => Sequence::Word(stored.clone()),
            Self::Sequence(sequence) => sequence.clone(),
        }
    }

    /// As the checker has the name.
    pub fn spelt(&self, name: &str) -> String {
        format!("{}{name}", if let Self::Acceptor(_) = self { "$" } else { "" })
    }
}

impl Definition {
    pub(crate) fn texts(&self) -> Vec<&str> {
        match self {
            Self::Formula(own, _) | Self::Extreme(_, own) | Self::Count(own) | Self::Supremum(own, _) => {
                vec![&own.text]
            }
            Self::Term(own) | Self::Twin(own) => vec![&own.text],
            Self::Cases(cases, _) => cases.iter().map(|case| case.0.text.as_str()).collect(),
            Self::Recurrence { text, .. } | Self::Image { text, .. } => vec![text],
            Self::Transduction { .. } | Self::Made { .. } => Vec::new(),
        }
    }

    fn formulas(&self) -> Vec<Checked> {
        match self {
            Self::Formula(own, _) | Self::Extreme(_, own) | Self::Count(own) | Self::Supremum(own, _) => {
                vec![own.checked.clone()]
            }
            Self::Term(Text { checked, .. }) | Self::Twin(Text { checked, .. }) => {
                vec![checked.with(checked.root.equals(checked.root.term.clone(), Span::default()))]
            }
            Self::Cases(cases, _) => cases.iter().map(|case| case.0.checked.clone()).collect(),
            Self::Recurrence { equations, .. } => equations.clone(),
            Self::Image { .. } | Self::Transduction { .. } | Self::Made { .. } => Vec::new(),
        }
    }

    /// The series that it reads and does not define, or why one can have no twin.
    pub(crate) fn series(&self) -> Result<IndexMap<String, Arc<Series>>, Error> {
        let (formulas, mut found) = (self.formulas(), IndexMap::new());
        for access in formulas.iter().flat_map(|own| own.root.atoms()).flat_map(checked::Formula::accesses) {
            let Sequence::Series(series) = &access.target else { continue };
            if series.components() > 1 || access.component.is_some() {
                return unsupported(format!("it reads a component of `{}` outside an equation", access.name));
            }
            found.insert(access.name.clone(), series.clone());
        }
        found.retain(|name, _| !matches!(self, Self::Recurrence { names, .. } if names.contains(name)));
        Ok(found)
    }
}

/// That a formula holds at all values of its variables, unless it does not. No search finds a place where two series differ, so
/// it may come with `numbers` for its leading existential variables.
fn always(translator: &mut Translator, formula: &Formula, numbers: &[BigInt]) -> Result<Option<Fact>, Stop> {
    let block = Block::of(formula);
    let (inner, hypotheses) = match numbers.split_at_checked(block.names.len()).filter(|_| !block.names.is_empty()) {
        Some((own, later)) => {
            let values = assign(&block.names, own.iter().cloned());
            (always(translator, &block.body().substitute(&values), later)?, block.witness(&values))
        }
        None => {
            let link = translator.without_series(&Formula::constant(true), formula)?;
            (translator.always(&link.right)?, link.uses())
        }
    };
    Ok(inner.map(|inner| Fact::follows(formula.clone(), [hypotheses, vec![inner.used()]].concat())))
}

impl Claim {
    /// `None` for a command that the checker carries out itself.
    pub(crate) fn prove(&self, lowering: &mut Lowering, goal: &Goal) -> Result<Option<Fact>, Error> {
        let is_tame = lowering.views.is_empty();
        let wrong = || match &*self.definition {
            _ if !is_tame => unsupported(
                "its result depends on padding or on invalid strings; give each track a number system, and `0*` at the significant end",
            ),
            Definition::Term(_) if matches!(goal.result, Meaning::Series(_)) => {
                unsupported("a word or a function in its term has no value somewhere; define it there")
            }
            Definition::Recurrence { .. } => unsupported("an equation divides a negative number, or a series"),
            _ => Err(Error::Disagreement),
        };
        let (translator, mut parts, mut hypotheses) = (&mut *lowering.translator, Vec::new(), Vec::<Hypothesis>::new());
        if let Some((formula, table, variables)) = &goal.table {
            let plain = translator.without_series(&Formula::constant(true), formula)?;
            let (own, link) = translator.table(&plain.right, variables)?;
            if own.key != table.key {
                return wrong();
            }
            parts.push(Formula::iff(formula, &link.right));
            hypotheses.extend([plain.uses(), link.uses()].concat());
        }
        if let Some(formula) = &goal.always {
            let numbers = match &*self.definition {
                Definition::Formula(Text { checked, .. }, witness) if !witness.is_empty() && formula.has().series => {
                    let value = |var: Var| witness.iter().find(|own| own.0 == checked.names[var.0 as usize]);
                    checked
                        .root
                        .leading()
                        .vars
                        .into_iter()
                        .map(|var| value(var).map_or(BigInt::ZERO, |own| own.1.clone()))
                        .collect()
                }
                _ => Vec::new(),
            };
            let fact = match (always(translator, formula, &numbers), &goal.result) {
                (Ok(None), _) | (Err(Stop::TooLarge), Meaning::Series(_))
                    if !matches!(*self.definition, Definition::Count(_)) =>
                {
                    return wrong();
                }
                (fact, _) => fact?.ok_or(Error::Disagreement)?,
            };
            parts.push(formula.clone());
            hypotheses.push(fact.used());
        }
        Ok((!parts.is_empty()).then(|| Fact::follows(Formula::and(parts), hypotheses)))
    }

    pub(crate) fn goal(&self, lowering: &mut Lowering) -> Result<Goal, Error> {
        let free = self.definition.formulas().into_iter().flat_map(|own| own.free);
        lowering.names = BTreeSet::from_iter(free.chain(self.variables.clone())).into_iter().collect();
        let result = match &self.result {
            Defined::Acceptor(stored) => match &*self.definition {
                Definition::Formula(text, _) if !stored.is_tame(lowering.budget)? => {
                    lowering.acceptor(&lowering.retagged(stored, &text.checked.root)?)?
                }
                _ => lowering.acceptor(stored)?,
            },
            Defined::Sequence(sequence) => lowering.sequence(sequence)?,
        };
        let (shape, auxiliary, defines, is_identity, table, always) = Default::default();
        let mut goal = Goal { result, shape, auxiliary, defines, is_identity, table, always };
        let parameters = &lowering.declare(&self.variables, goal.result.systems())?;
        goal.shape = self.state(lowering, &mut goal, parameters)?;
        if let (Meaning::Word(table), false) = (&goal.result, matches!(*self.definition, Definition::Made { .. })) {
            let order = lowering.registry.systems.get(table.systems[0]).order();
            table
                .dfa
                .ignores_padding(order, 0)
                .then_some(())
                .map_or_else(|| unsupported("its result depends on padding"), Ok)?;
        }
        Ok(goal)
    }

    /// Fills in what must hold, and returns the shape.
    fn state(&self, lowering: &mut Lowering, goal: &mut Goal, parameters: &[Variable]) -> Result<String, Error> {
        let at = |variables: &[Variable]| variables.iter().copied().map(Term::variable).collect::<Vec<_>>();
        let result = &goal.result.clone();
        let (always, shape) = match (&*self.definition, result) {
            (Definition::Formula(text, _), Meaning::Truth(truth)) => {
                (lowering.whole_formula(&text.checked)?.negated_if(!truth), "formula".into())
            }
            (
                Definition::Formula(text, _) | Definition::Extreme(_, text),
                Meaning::Acceptor(table) | Meaning::Function(table),
            ) => {
                let (mut formula, mut shape) = (lowering.whole_formula(&text.checked)?, "formula");
                if let Definition::Extreme(extreme, _) = *self.definition {
                    (formula, shape) = best(lowering, formula, parameters, extreme)?;
                }
                goal.table = Some((formula, table.clone(), parameters.to_vec()));
                return Ok(shape.into());
            }
            (Definition::Term(text) | Definition::Twin(text), _) => {
                lowering.mode = if let Meaning::Series(_) = result { Mode::Filling } else { Mode::Usual };
                let indices = &parameters[..parameters.len() - usize::from(matches!(result, Meaning::Function(_)))];
                let (term, own) = (lowering.whole_term(&text.checked)?, lowering.read(result, at(indices), None)?);
                let mut ways = vec![lowering.compare(own.clone(), Comparison::Equal, term.clone())?];
                if let Meaning::Word(_) = result {
                    let is_zero = lowering.compare(own, Comparison::Equal, Term::constant(Form::default()))?;
                    ways.push(Formula::and([!term.has_value(), is_zero]));
                }
                (Formula::or(ways), if let Definition::Twin(_) = *self.definition { "twin" } else { "term" }.into())
            }
            (Definition::Cases(cases, default), Meaning::Word(table)) => {
                let (mut earlier, mut parts, mut shape) = (Vec::new(), Vec::new(), format!("cases {default}"));
                for (text, output) in cases.iter().map(|case| (Some(&case.0), case.1)).chain([(None, *default)]) {
                    let holds =
                        text.map_or(Ok(Formula::constant(true)), |text| lowering.whole_formula(&text.checked))?;
                    let has_output =
                        Formula::has_output(table, output, parameters.iter().copied().map(Form::from).collect());
                    parts.push(Formula::or(earlier.iter().cloned().chain([!&holds, has_output])));
                    earlier.push(holds);
                    shape.extend(text.map(|_| format!(" {output}")));
                }
                (Formula::and(parts), shape)
            }
            (Definition::Count(text), _) => {
                let formula = lowering.whole_formula(&text.checked)?;
                let (free, translator) = (Vec::from_iter(lowering.free.values().copied()), &mut *lowering.translator);
                let plain = translator.without_series(&Formula::constant(true), &formula)?.right;
                let (table, order) =
                    (translator.table(&plain, &free)?.0, lowering.registry.systems.get(free[0].system).order());
                let count = goal.auxiliary.insert(Meaning::Series(Weighted::counting(
                    lowering.budget,
                    &table,
                    parameters.len(),
                    order,
                )?));
                if let ([_], &[n, i]) = (parameters, &free[..]) {
                    goal.is_identity =
                        n.system.natural && i.system.natural && formula == Formula::less(&i.into(), &n.into());
                }
                let (own, counted) =
                    (lowering.read(result, at(parameters), None)?, lowering.read(count, at(parameters), None)?);
                goal.table = Some((formula, table, free));
                (lowering.compare(own, Comparison::Equal, counted)?, "count #".into())
            }
            (Definition::Recurrence { names, equations, .. }, _) => {
                goal.defines = names.clone();
                (recurrence(lowering, names, equations)?, "recurrence".into())
            }
            (Definition::Supremum(text, bounds), _) => supremum(lowering, &text.checked, &self.variables, bounds)?,
            (Definition::Image { word, morphism, .. }, Meaning::Word(table)) => {
                let (inner, r) = (word_of(lowering, word)?, lowering.fresh(parameters[0].system)?);
                (image([&inner, table], morphism, [parameters[0], r]), format!("image {}", word.0))
            }
            (Definition::Transduction { word, states, arrows }, Meaning::Word(table)) => {
                let (inner, states) = (word_of(lowering, word)?, lowering.sequence(&Sequence::Word(states.clone()))?);
                let Meaning::Word(states) = goal.auxiliary.insert(states) else { unreachable!("it is a word") };
                let listed: String = arrows.iter().flatten().map(|number| format!(" {number}")).collect();
                (
                    transduction([&inner, states, table], arrows, parameters[0]),
                    format!("transduce {} #{listed}", word.0),
                )
            }
            (Definition::Made { operands, command }, _) => {
                operands
                    .iter()
                    .try_for_each(|(name, own)| lowering.using(&own.spelt(name), &own.sequence()).map(drop))?;
                return Ok(command.clone());
            }
            _ => unreachable!("each kind of definition has its kind of result"),
        };
        goal.always = Some(always);
        Ok(shape)
    }
}
