//! Facts, and how each is to be proved.
//!
//! A fact only names its rule. Refutations and invariants are found when it is written, and it is written only if a claim needs
//! it. So both directions of every equivalence are stated, and the hard one often costs nothing.

use std::sync::Arc;

use filbert_automata::State;
use filbert_numeration::Sense;
use filbert_plan::Step;
use filbert_series::Number;

use super::formula::{Formula, Node};
use super::polynomial::Polynomial;
use super::table::Table;
use filbert_core::{Form, Slot as Variable, Substitution};

/// Sparse vectors, each with its pivot first. A place is a state of the table, a monomial, and a state for each of its series.
pub(crate) type Basis = Vec<Vec<(Vec<State>, Number)>>;

pub(crate) enum Rule {
    /// From some of these.
    Follows(Vec<Hypothesis>),
    /// From the hypotheses that this comes to.
    Step(Arc<Step>),
    Search,
    /// Each of the rest is about one table at some variables. A second table is where that is claimed, or is its projection.
    Linear(Arc<Table>, Vec<Variable>, Form, Sense, Option<Arc<Table>>),
    Less(Arc<Table>, Vec<Variable>),
    Numeral(Arc<Table>, Vec<Variable>),
    Project(Arc<Table>, Vec<Variable>, Arc<Table>, Vec<Variable>),
    Span {
        table: Arc<Table>,
        variables: Vec<Variable>,
        polynomial: Polynomial,
        value: Number,
        basis: Basis,
    },
}

/// The formula holds at all values of its variables.
#[derive(Clone)]
pub(crate) struct Fact {
    pub(crate) formula: Formula,
    pub(crate) rule: Arc<Rule>,
}

impl Fact {
    pub(crate) fn new(formula: Formula, rule: Rule) -> Self {
        let rule = if formula.truth().is_some() { Rule::Follows(Vec::new()) } else { rule };
        Self { formula, rule: Arc::new(rule) }
    }

    pub(crate) fn follows(formula: Formula, hypotheses: Vec<Hypothesis>) -> Self {
        Self::new(formula, Rule::Follows(hypotheses))
    }

    /// That formulas about tables never hold together, where their arguments are numbers. The search is left to the checker.
    pub(crate) fn excludes(conjuncts: impl IntoIterator<Item = Formula>) -> Hypothesis {
        let (general, values) = Formula::and(conjuncts.into_iter().flat_map(|own| own.conjuncts())).generalized();
        Self::new(!general, Rule::Search).at(&values)
    }

    pub(crate) fn used(&self) -> Hypothesis {
        self.at(&Substitution::new())
    }

    pub(crate) fn at(&self, values: &Substitution) -> Hypothesis {
        let own = values.iter().filter(|(variable, _)| self.formula.mentions(**variable));
        Hypothesis::Use(self.clone(), own.map(|(variable, value)| (*variable, value.clone())).collect())
    }
}

#[derive(Clone)]
pub(crate) enum Hypothesis {
    Use(Fact, Substitution),
    Open(Formula, Vec<Variable>),
    Witness(Formula, Substitution),
    Equal(Formula, Substitution),
    Induction(Form, Substitution),
}

impl Hypothesis {
    /// As the checker states it.
    pub(crate) fn formula(&self, goal: &Formula) -> Formula {
        let in_range = |values: &Substitution| -> Vec<Formula> {
            values.iter().map(|(variable, value)| Formula::is_number(value, variable.system)).collect()
        };
        let block = |formula: &Formula| {
            Some(Block::of(formula)).filter(|own| !own.names.is_empty()).expect("it is existential")
        };
        let (premises, conclusion) = match self {
            Self::Use(fact, values) => (in_range(values), fact.formula.substitute(values)),
            Self::Open(formula, names) => {
                let renaming = block(formula).names.into_iter().zip(names.iter().copied().map(Form::from)).collect();
                (vec![formula.clone()], block(formula).body().substitute(&renaming))
            }
            Self::Witness(formula, values) => {
                ([in_range(values), vec![block(formula).body().substitute(values)]].concat(), formula.clone())
            }
            Self::Equal(formula, values) => {
                let equations = values.iter().map(|(&variable, value)| Formula::equal(&variable.into(), value));
                (equations.collect(), Formula::iff(formula, &formula.substitute(values)))
            }
            Self::Induction(measure, values) => {
                let smaller = measure.at(values);
                let descends = vec![Formula::less(&smaller, measure), Formula::nonnegative(smaller)];
                ([in_range(values), descends].concat(), goal.substitute(values))
            }
        };
        Formula::implies(&Formula::and(premises), &conclusion)
    }
}

pub(crate) fn assign(variables: &[Variable], values: impl IntoIterator<Item = impl Into<Form>>) -> Substitution {
    variables.iter().copied().zip(values.into_iter().map(Into::into)).collect()
}

/// An existential formula, and the names that its variables have once it is opened. Without names, it is any formula.
#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) formula: Formula,
    pub(crate) names: Vec<Variable>,
}

impl Block {
    /// Under its own names.
    pub(crate) fn of(formula: &Formula) -> Self {
        let names = if let (Node::Exists(bound, _), false) = (formula.node(), formula.is_negated) {
            bound.clone()
        } else {
            vec![]
        };
        Self { formula: formula.clone(), names }
    }

    /// With the formula's own variables.
    pub(crate) fn body(&self) -> &Formula {
        if self.names.is_empty() { &self.formula } else { &self.formula.node().parts()[0] }
    }

    pub(crate) fn open(&self) -> Vec<Hypothesis> {
        Vec::from_iter((!self.names.is_empty()).then(|| Hypothesis::Open(self.formula.clone(), self.names.clone())))
    }

    /// Each name is its own witness.
    pub(crate) fn close(&self) -> Vec<Hypothesis> {
        self.witness(&Substitution::new())
    }

    pub(crate) fn witness(&self, values: &Substitution) -> Vec<Hypothesis> {
        let values = assign(&Self::of(&self.formula).names, self.names.iter().map(|&name| Form::from(name).at(values)));
        Vec::from_iter((!self.names.is_empty()).then(|| Hypothesis::Witness(self.formula.clone(), values)))
    }
}

/// Two formulas, and facts by which they are equivalent. Some links hold only where a third formula is given.
#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) left: Formula,
    pub(crate) right: Formula,
    pub(crate) facts: Vec<Fact>,
}

impl Link {
    /// Each direction follows from its own hypotheses, where `given` holds.
    pub(crate) fn given(given: &Formula, left: Formula, right: Formula, [there, back]: [Vec<Hypothesis>; 2]) -> Self {
        let fact = |from: &Formula, to: &Formula, hypotheses| {
            Fact::follows(!Formula::and([given.clone(), from.clone(), !to]), hypotheses)
        };
        let facts =
            if left == right { Vec::new() } else { vec![fact(&left, &right, there), fact(&right, &left, back)] };
        Self { left, right, facts }
    }

    /// Both directions follow from these.
    pub(crate) fn by(left: Formula, right: Formula, hypotheses: Vec<Hypothesis>) -> Self {
        Self::given(&Formula::constant(true), left, right, [hypotheses.clone(), hypotheses])
    }

    /// For nested blocks on each side, from the outermost, whose bodies agree by the `hypotheses`.
    pub(crate) fn between(given: &Formula, left: &[Block], right: &[Block], hypotheses: &[Hypothesis]) -> Self {
        let direction = |(from, to): (&[Block], &[Block])| {
            from.iter()
                .flat_map(Block::open)
                .chain(to.iter().flat_map(Block::close))
                .chain(hypotheses.to_vec())
                .collect()
        };
        Self::given(
            given,
            left[0].formula.clone(),
            right[0].formula.clone(),
            [(left, right), (right, left)].map(direction),
        )
    }

    pub(crate) fn uses(&self) -> Vec<Hypothesis> {
        self.at(&Substitution::new())
    }

    pub(crate) fn at(&self, values: &Substitution) -> Vec<Hypothesis> {
        self.facts.iter().map(|fact| fact.at(values)).collect()
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self { left: self.left.negated_if(condition), right: self.right.negated_if(condition), ..self }
    }
}
