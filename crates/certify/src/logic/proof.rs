//! Facts, and how each is to be proved.
//!
//! A fact only names its rule. Refutations and invariants are found when it is written, and it is written only if a claim needs
//! it. So both directions of every equivalence are stated, and the hard one often costs nothing.

use std::sync::Arc;

use filbert_automata::State;
use filbert_series::Number;
use rustc_hash::FxHashMap;

use super::farkas::contradiction;
use super::formula::{Formula, Node};
use super::polynomial::Polynomial;
use super::registry::Registry;
use super::table::Table;
use filbert_core::{Form, Slot as Variable, Substitution};

/// Sparse vectors, each with its pivot first. A place is a state of the table, a monomial, and a state for each of its series.
pub(crate) type Basis = Vec<Vec<(Vec<State>, Number)>>;

pub(crate) enum Rule {
    /// From some of these.
    Follows(Vec<Hypothesis>),
    Search,
    /// Each of the rest is about one table at some variables.
    Linear {
        table: Arc<Table>,
        variables: Vec<Variable>,
        form: Form,
        is_equation: bool,
    },
    Less {
        table: Arc<Table>,
        variables: Vec<Variable>,
    },
    Numeral {
        table: Arc<Table>,
        variable: Variable,
        digits: Vec<u32>,
    },
    Project {
        table: Arc<Table>,
        variables: Vec<Variable>,
        result: Arc<Table>,
    },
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

    /// The search is left to the checker.
    pub(crate) fn excludes(conjuncts: impl IntoIterator<Item = Formula>) -> Self {
        Self::new(!Formula::and(conjuncts), Rule::Search)
    }

    /// Whether the checker can hold a state of its search in one number, which has a field for each table.
    pub(crate) fn is_searchable(formula: &Formula, registry: &Registry) -> bool {
        let bits = |states: usize| states.ilog2() + 1;
        let read = |atom: &Formula| {
            if let Node::Apply(table, _, at) = atom.node() {
                Some(((table.key, at.clone()), bits(table.dfa.states())))
            } else {
                None
            }
        };
        let tables: FxHashMap<_, u32> = formula.atoms().iter().filter_map(read).collect();
        let premises = (!formula).conjuncts();
        let is_covered = |variable| premises.iter().any(|own| !own.is_negated && own.mentions(variable));
        let uncovered = formula.free().iter().filter(|&&own| !is_covered(own));
        let validity =
            uncovered.map(|own| registry.system(own.system).validity().map_or(1, |valid| bits(valid.states())));
        tables.into_values().chain(validity).sum::<u32>() < u128::BITS
    }

    /// That some of the `known` inequalities imply the `goal`, if a sum of them shows it.
    pub(crate) fn by_sum(known: &[Formula], goal: &Formula) -> Option<Self> {
        let all: Vec<Formula> = known.iter().cloned().chain([!goal]).filter(|own| own.truth() != Some(true)).collect();
        if goal.truth() == Some(true) {
            return Some(Self::follows(goal.clone(), Vec::new()));
        }
        let factors = contradiction(&all.iter().map(Formula::as_inequality).collect::<Option<Vec<_>>>()?)?;
        Some(Self::follows(!Formula::and(factors.keys().map(|&place| all[place].clone())), Vec::new()))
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
        let block = |formula: &Formula| Block::of(formula).expect("it is existential");
        let (premises, conclusion) = match self {
            Self::Use(fact, values) => (in_range(values), fact.formula.substitute(values)),
            Self::Open(formula, names) => (vec![formula.clone()], block(formula).renamed(names).body),
            Self::Witness(formula, values) => {
                ([in_range(values), vec![block(formula).body.substitute(values)]].concat(), formula.clone())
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

/// An existential quantifier, perhaps on no variable, and its body.
#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) bound: Vec<Variable>,
    pub(crate) body: Formula,
}

impl Block {
    pub(crate) fn new(bound: &[Variable], body: Formula) -> Self {
        Self { bound: bound.to_vec(), body }
    }

    pub(crate) fn of(formula: &Formula) -> Option<Self> {
        match formula.node() {
            Node::Exists(bound, body) if !formula.is_negated => Some(Self::new(bound, body.clone())),
            _ => None,
        }
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::exists(self.bound.clone(), self.body.clone())
    }

    pub(crate) fn with(&self, body: Formula) -> Self {
        Self::new(&self.bound, body)
    }

    pub(crate) fn renamed(&self, names: &[Variable]) -> Self {
        let changes = self.bound.iter().zip(names).filter(|(old, new)| old != new);
        Self::new(names, self.body.substitute(&changes.map(|(&old, &new)| (old, new.into())).collect()))
    }

    /// Under its own names.
    pub(crate) fn open(&self) -> Vec<Hypothesis> {
        self.open_as(&self.bound)
    }

    pub(crate) fn open_as(&self, names: &[Variable]) -> Vec<Hypothesis> {
        Vec::from_iter((!names.is_empty()).then(|| Hypothesis::Open(self.formula(), names.to_vec())))
    }

    /// Each variable is its own witness.
    pub(crate) fn close(&self) -> Vec<Hypothesis> {
        self.witness(&Substitution::new())
    }

    pub(crate) fn witness(&self, values: &Substitution) -> Vec<Hypothesis> {
        Vec::from_iter((!self.bound.is_empty()).then(|| Hypothesis::Witness(self.formula(), values.clone())))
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
    pub(crate) fn same(formula: &Formula) -> Self {
        Self { left: formula.clone(), right: formula.clone(), facts: Vec::new() }
    }

    /// Each direction follows from its own hypotheses.
    pub(crate) fn new(left: Formula, right: Formula, there: Vec<Hypothesis>, back: Vec<Hypothesis>) -> Self {
        Self::given(&Formula::constant(true), left, right, there, back)
    }

    pub(crate) fn given(
        given: &Formula,
        left: Formula,
        right: Formula,
        there: Vec<Hypothesis>,
        back: Vec<Hypothesis>,
    ) -> Self {
        if left == right {
            return Self::same(&left);
        }
        let fact = |from: &Formula, to: &Formula, hypotheses| {
            Fact::follows(!Formula::and([given.clone(), from.clone(), !to]), hypotheses)
        };
        Self { facts: vec![fact(&left, &right, there), fact(&right, &left, back)], left, right }
    }

    /// Both directions follow from these.
    pub(crate) fn by(left: Formula, right: Formula, hypotheses: Vec<Hypothesis>) -> Self {
        Self::new(left, right, hypotheses.clone(), hypotheses)
    }

    pub(crate) fn uses(&self) -> Vec<Hypothesis> {
        self.facts.iter().map(Fact::used).collect()
    }

    pub(crate) fn at(&self, values: &Substitution) -> Vec<Hypothesis> {
        self.facts.iter().map(|fact| fact.at(values)).collect()
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self { left: self.left.negated_if(condition), right: self.right.negated_if(condition), ..self }
    }

    pub(crate) fn then(mut self, next: Self) -> Self {
        debug_assert!(self.right == next.left);
        self.facts.extend(next.facts);
        Self { right: next.right, ..self }
    }

    /// The same link with two facts, so that steps which use it stay small.
    pub(crate) fn sealed(self) -> Self {
        if self.facts.len() <= 2 { self } else { Self::by(self.left.clone(), self.right.clone(), self.uses()) }
    }

    /// At values that are plainly numbers.
    pub(crate) fn instance(&self, values: &Substitution) -> Self {
        Self::by(self.left.substitute(values), self.right.substitute(values), self.at(values))
    }

    /// Both sides under one quantifier, whose variables are not in what is `given`.
    pub(crate) fn under(&self, bound: &[Variable], given: &Formula) -> Self {
        if bound.is_empty() {
            return self.clone();
        }
        let (left, right) = (Block::new(bound, self.left.clone()), Block::new(bound, self.right.clone()));
        let [there, back] =
            [(&left, &right), (&right, &left)].map(|(from, to)| [from.open(), self.uses(), to.close()].concat());
        Self::given(given, left.formula(), right.formula(), there, back)
    }

    /// The conjunction of the left sides, and that of the right sides.
    pub(crate) fn and(given: &Formula, links: &[Self]) -> Self {
        let left = Formula::and(links.iter().map(|link| link.left.clone()));
        let right = Formula::and(links.iter().map(|link| link.right.clone()));
        let hypotheses: Vec<Hypothesis> = links.iter().flat_map(Self::uses).collect();
        Self::given(given, left, right, hypotheses.clone(), hypotheses)
    }
}
