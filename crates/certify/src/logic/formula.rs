//! Formulas. The constructors must simplify exactly as the checker's do.

use std::ops::Not;
use std::sync::Arc;

use indexmap::IndexSet;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::polynomial::Polynomial;
use super::table::{Key, Table};
use filbert_core::{Form, Slot as Variable, Substitution, SystemId};

pub(crate) enum Node {
    Nonnegative(Form),
    /// The table has this output at these arguments.
    Apply(Arc<Table>, i32, Vec<Form>),
    /// A set, in the order in which its parts came.
    And(Vec<Formula>),
    Exists(Vec<Variable>, Formula),
    Zero(Polynomial),
}

/// What a formula has somewhere in it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Has {
    /// How many are nested.
    pub(crate) quantifiers: u64,
    pub(crate) inequality: bool,
    pub(crate) series: bool,
}

type Done = FxHashMap<Key, Formula>;

struct Inner {
    node: Node,
    key: Key,
    /// Sorted.
    free: Vec<Variable>,
    has: Has,
    depth: usize,
}

#[derive(Clone)]
pub(crate) struct Formula {
    inner: Arc<Inner>,
    pub(crate) is_negated: bool,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        (self.key(), self.is_negated) == (other.key(), other.is_negated)
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl Not for &Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        !self.clone()
    }
}

impl Node {
    pub(crate) fn parts(&self) -> &[Formula] {
        match self {
            Self::And(parts) => parts,
            Self::Exists(_, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    pub(crate) fn forms(&self) -> Vec<&Form> {
        match self {
            Self::Nonnegative(form) => vec![form],
            Self::Apply(_, _, arguments) => arguments.iter().collect(),
            Self::Zero(polynomial) => polynomial.reads().flat_map(|read| &read.arguments).collect(),
            _ => Vec::new(),
        }
    }

    fn key(&self) -> Key {
        match self {
            Self::Nonnegative(form) => Key::of((0u8, form)),
            Self::Apply(table, output, arguments) => Key::of((1u8, table.key, output, arguments)),
            Self::And(parts) => {
                let mut keys: Vec<(Key, bool)> = parts.iter().map(|part| (part.key(), part.is_negated)).collect();
                keys.sort_unstable();
                Key::of((2u8, keys))
            }
            Self::Exists(bound, body) => Key::of((3u8, bound, body.key(), body.is_negated)),
            Self::Zero(polynomial) => Key::of((4u8, polynomial)),
        }
    }

    fn has(&self) -> Has {
        let (inequality, series) = (matches!(self, Self::Nonnegative(_)), matches!(self, Self::Zero(_)));
        self.parts().iter().map(Formula::has).fold(Has { quantifiers: 0, inequality, series }, |all, own| Has {
            quantifiers: all.quantifiers.max(own.quantifiers + u64::from(matches!(self, Self::Exists(..)))),
            inequality: all.inequality || own.inequality,
            series: all.series || own.series,
        })
    }
}

impl Formula {
    fn new(node: Node) -> Self {
        let mut free: Vec<Variable> = node.forms().into_iter().flat_map(Form::slots).collect();
        free.extend(node.parts().iter().flat_map(Self::free));
        free.sort_unstable();
        free.dedup();
        if let Node::Exists(bound, _) = &node {
            let bound: FxHashSet<&Variable> = bound.iter().collect();
            free.retain(|variable| !bound.contains(variable));
        }
        let depth = 1 + node.parts().iter().map(Self::depth).max().unwrap_or(0);
        Self { inner: Arc::new(Inner { key: node.key(), has: node.has(), node, free, depth }), is_negated: false }
    }

    pub(crate) fn constant(truth: bool) -> Self {
        Self::new(Node::And(Vec::new())).negated_if(!truth)
    }

    pub(crate) fn nonnegative(form: Form) -> Self {
        if form.is_nonnegative() || form.is_negative() {
            return Self::constant(form.is_nonnegative());
        }
        // The constant of the negation is rounded up.
        let form = -&(-&form).reduced().0;
        let is_opposite = form.coefficients().next().is_some_and(Signed::is_negative);
        Self::new(Node::Nonnegative(if is_opposite { form.opposite() } else { form })).negated_if(is_opposite)
    }

    pub(crate) fn less(left: &Form, right: &Form) -> Self {
        !Self::nonnegative(left - right)
    }

    pub(crate) fn equal(left: &Form, right: &Form) -> Self {
        Self::and([!Self::less(left, right), !Self::less(right, left)])
    }

    /// The form's value is a number of the system.
    pub(crate) fn is_number(form: &Form, system: SystemId) -> Self {
        if !system.natural { Self::constant(true) } else { Self::nonnegative(form.clone()) }
    }

    pub(crate) fn has_output(table: &Arc<Table>, output: i32, arguments: Vec<Form>) -> Self {
        debug_assert_eq!(table.systems.len(), arguments.len());
        Self::new(Node::Apply(table.clone(), output, arguments))
    }

    pub(crate) fn accepts(table: &Arc<Table>, variables: &[Variable]) -> Self {
        debug_assert!(variables.iter().map(|variable| variable.system).eq(table.systems.iter().copied()));
        Self::has_output(table, 1, variables.iter().copied().map(Form::from).collect())
    }

    pub(crate) fn zero(polynomial: Polynomial) -> Self {
        let is_constant = polynomial.reads().next().is_none();
        if is_constant { Self::constant(polynomial.0.is_empty()) } else { Self::new(Node::Zero(polynomial)) }
    }

    pub(crate) fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut kept, mut signs) = (Vec::new(), FxHashMap::default());
        for part in parts.into_iter().filter(|part| part.truth() != Some(true)) {
            match signs.insert(part.key(), part.is_negated) {
                None if part.truth().is_none() => kept.push(part),
                Some(sign) if sign == part.is_negated => {}
                _ => return Self::constant(false),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Self::new(Node::And(kept)) }
    }

    pub(crate) fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::and(parts.into_iter().map(Not::not))
    }

    pub(crate) fn implies(premise: &Self, conclusion: &Self) -> Self {
        !Self::and([premise.clone(), !conclusion])
    }

    pub(crate) fn iff(left: &Self, right: &Self) -> Self {
        Self::and([Self::implies(left, right), Self::implies(right, left)])
    }

    pub(crate) fn exists(bound: Vec<Variable>, body: Self) -> Self {
        if bound.is_empty() { body } else { Self::new(Node::Exists(bound, body)) }
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self { is_negated: self.is_negated != condition, ..self }
    }

    pub(crate) fn positive(&self) -> Self {
        self.clone().negated_if(self.is_negated)
    }

    /// That of its node, whether negated or not.
    pub(crate) fn key(&self) -> Key {
        self.inner.key
    }

    pub(crate) fn node(&self) -> &Node {
        &self.inner.node
    }

    pub(crate) fn free(&self) -> &[Variable] {
        &self.inner.free
    }

    pub(crate) fn mentions(&self, variable: Variable) -> bool {
        self.free().binary_search(&variable).is_ok()
    }

    pub(crate) fn has(&self) -> Has {
        self.inner.has
    }

    pub(crate) fn depth(&self) -> usize {
        self.inner.depth
    }

    pub(crate) fn truth(&self) -> Option<bool> {
        matches!(self.node(), Node::And(parts) if parts.is_empty()).then_some(!self.is_negated)
    }

    /// The form that this says is at least 0.
    pub(crate) fn as_inequality(&self) -> Option<Form> {
        let Node::Nonnegative(form) = self.node() else { return None };
        Some(if self.is_negated { form.opposite() } else { form.clone() })
    }

    /// Its parts through all nested conjunctions.
    pub(crate) fn conjuncts(&self) -> Vec<Self> {
        match self.node() {
            Node::And(parts) if !self.is_negated => parts.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self.clone()],
        }
    }

    /// Changes each part that is no conjunction, unless it is `kept`. `done` has the results so far, as parts may be shared.
    fn map(&self, kept: &dyn Fn(&Self) -> bool, change: &mut dyn FnMut(&Self) -> Self, done: &mut Done) -> Self {
        let result = match (self.node(), done.get(&self.key())) {
            _ if kept(self) => return self.clone(),
            (_, Some(known)) => return known.clone().negated_if(self.is_negated),
            (Node::And(parts), _) => {
                Self::and(parts.iter().map(|part| part.map(kept, change, done)).collect::<Vec<_>>())
            }
            _ => change(&self.positive()),
        };
        done.insert(self.key(), result.clone());
        result.negated_if(self.is_negated)
    }

    /// For a formula about tables alone: the same with a variable for each argument, and the values of those.
    pub(crate) fn generalized(&self) -> (Self, Substitution) {
        let mut arguments = IndexSet::new();
        let mut named = |atom: &Self| {
            let Node::Apply(table, output, own) = atom.node() else { unreachable!("it is about tables") };
            let variable = |(form, &system): (&Form, &SystemId)| {
                Variable { id: arguments.insert_full((form.clone(), system)).0 as u64, system }.into()
            };
            Self::has_output(table, *output, own.iter().zip(&table.systems).map(variable).collect())
        };
        let general = self.map(&|_| false, &mut named, &mut Done::default());
        (general, (0..).zip(arguments).map(|(id, (form, system))| (Variable { id, system }, form)).collect())
    }

    /// No value may have a variable that a quantifier in this formula binds.
    pub(crate) fn substitute(&self, values: &Substitution) -> Self {
        let is_untouched = |part: &Self| !part.free().iter().any(|variable| values.contains_key(variable));
        let mut changed = |part: &Self| match part.node() {
            Node::Nonnegative(form) => Self::nonnegative(form.at(values)),
            Node::Apply(table, output, arguments) => {
                Self::has_output(table, *output, arguments.iter().map(|form| form.at(values)).collect())
            }
            Node::Zero(polynomial) => Self::zero(polynomial.substitute(values)),
            Node::Exists(bound, body) => {
                let used: Substitution =
                    part.free().iter().filter_map(|own| Some((*own, values.get(own)?.clone()))).collect();
                debug_assert!(used.values().flat_map(Form::slots).all(|variable| !bound.contains(&variable)));
                Self::exists(bound.clone(), body.substitute(&used))
            }
            Node::And(_) => unreachable!("`map` goes into conjunctions"),
        };
        self.map(&is_untouched, &mut changed, &mut Done::default())
    }
}
