//! Formulas. The constructors must simplify exactly as the checker's do.

use std::hash::{Hash, Hasher};
use std::ops::Not;
use std::sync::Arc;

use indexmap::IndexSet;
use num_traits::Signed;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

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
    pub(crate) quantifier: bool,
    pub(crate) inequality: bool,
    pub(crate) word: bool,
    pub(crate) acceptor: bool,
    pub(crate) series: bool,
}

struct Inner {
    node: Node,
    key: Key,
    /// Sorted.
    free: Vec<Variable>,
    has: Has,
    depth: usize,
    /// As a tree.
    size: usize,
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

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key(), self.is_negated).hash(state);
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
            Self::Exists(bound, body) => Key::of((3u8, bound, body)),
            Self::Zero(polynomial) => Key::of((4u8, polynomial)),
        }
    }

    fn has(&self) -> Has {
        let own = Has {
            quantifier: matches!(self, Self::Exists(..)),
            inequality: matches!(self, Self::Nonnegative(_)),
            word: matches!(self, Self::Apply(table, ..) if table.is_word),
            acceptor: matches!(self, Self::Apply(table, ..) if !table.is_word),
            series: matches!(self, Self::Zero(_)),
        };
        self.parts().iter().map(Formula::has).fold(own, |a, b| Has {
            quantifier: a.quantifier || b.quantifier,
            inequality: a.inequality || b.inequality,
            word: a.word || b.word,
            acceptor: a.acceptor || b.acceptor,
            series: a.series || b.series,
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
        let size = node.parts().iter().map(Self::size).fold(1, usize::saturating_add);
        Self { inner: Arc::new(Inner { key: node.key(), has: node.has(), node, free, depth, size }), is_negated: false }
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

    pub(crate) fn size(&self) -> usize {
        self.inner.size
    }

    pub(crate) fn truth(&self) -> Option<bool> {
        matches!(self.node(), Node::And(parts) if parts.is_empty()).then_some(!self.is_negated)
    }

    /// The form that this says is at least 0.
    pub(crate) fn as_inequality(&self) -> Option<Form> {
        let Node::Nonnegative(form) = self.node() else { return None };
        Some(if self.is_negated { form.opposite() } else { form.clone() })
    }

    /// The form that this says is 0. For a natural x, `x <= 0` counts.
    pub(crate) fn as_equation(&self) -> Option<Form> {
        match self.node() {
            Node::And(parts) if !self.is_negated && parts.len() == 2 => {
                let (first, second) = parts[0].as_inequality().zip(parts[1].as_inequality())?;
                (first == -&second).then_some(first)
            }
            _ => Some(-&self.as_inequality()?).filter(|form| form.as_slot().is_some_and(|own| own.system.natural)),
        }
    }

    /// Its parts through all nested conjunctions, with two opposite inequalities as one equation.
    pub(crate) fn conjuncts(&self) -> Vec<Self> {
        let (mut atoms, mut waiting) = (IndexSet::<Self, FxBuildHasher>::default(), vec![self.clone()]);
        let mut opened = FxHashSet::default();
        while let Some(formula) = waiting.pop() {
            match formula.node() {
                Node::And(_) if !formula.is_negated && !opened.insert(formula.key()) => {}
                Node::And(parts) if !formula.is_negated => waiting.extend(parts.iter().rev().cloned()),
                _ => _ = atoms.insert(formula),
            }
        }
        let paired = |atom: &Self| {
            let converse = atom.as_inequality().map(|form| Self::nonnegative(-&form)).filter(|own| atoms.contains(own));
            Self::and([atom.clone()].into_iter().chain(converse))
        };
        atoms.iter().map(paired).collect::<IndexSet<Self, FxBuildHasher>>().into_iter().collect()
    }

    /// Its distinct nodes that are no conjunctions or quantifiers, from the left and without negation.
    pub(crate) fn atoms(&self) -> Vec<Self> {
        let (mut seen, mut waiting, mut atoms) = (FxHashSet::default(), vec![self], Vec::new());
        while let Some(formula) = waiting.pop() {
            match formula.node() {
                _ if !seen.insert(formula.key()) => {}
                node @ (Node::And(_) | Node::Exists(..)) => waiting.extend(node.parts().iter().rev()),
                _ => atoms.push(formula.positive()),
            }
        }
        atoms
    }

    /// The distinct arguments of its tables, with the systems of their tracks.
    pub(crate) fn arguments(&self) -> IndexSet<(Form, SystemId)> {
        let mut found = IndexSet::new();
        for atom in self.atoms() {
            if let Node::Apply(table, _, arguments) = atom.node() {
                found.extend(arguments.iter().cloned().zip(table.systems.iter().copied()));
            }
        }
        found
    }

    /// Changes each part that is no conjunction, unless it is `kept`. Both see it without negation.
    pub(crate) fn map(&self, kept: &dyn Fn(&Self) -> bool, change: &mut dyn FnMut(&Self) -> Self) -> Self {
        self.map_shared(kept, change, &mut FxHashMap::default())
    }

    fn map_shared(
        &self,
        kept: &dyn Fn(&Self) -> bool,
        change: &mut dyn FnMut(&Self) -> Self,
        done: &mut FxHashMap<Key, Self>,
    ) -> Self {
        let result = match (self.node(), done.get(&self.key())) {
            _ if kept(self) => return self.clone(),
            (_, Some(known)) => return known.clone().negated_if(self.is_negated),
            (Node::And(parts), _) => {
                Self::and(parts.iter().map(|part| part.map_shared(kept, change, done)).collect::<Vec<_>>())
            }
            _ => change(&self.positive()),
        };
        done.insert(self.key(), result.clone());
        result.negated_if(self.is_negated)
    }

    /// For a formula without quantifiers.
    pub(crate) fn map_arguments(&self, change: &mut dyn FnMut(&Form, SystemId) -> Form) -> Self {
        self.map(&|_| false, &mut |atom| match atom.node() {
            Node::Apply(table, output, arguments) => {
                let changed = arguments.iter().zip(&table.systems).map(|(form, &system)| change(form, system));
                Self::has_output(table, *output, changed.collect())
            }
            _ => atom.clone(),
        })
    }

    /// No value may have a variable that a quantifier in this formula binds.
    pub(crate) fn substitute(&self, values: &Substitution) -> Self {
        let is_untouched = |part: &Self| !part.free().iter().any(|variable| values.contains_key(variable));
        self.map(&is_untouched, &mut |part| match part.node() {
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
        })
    }
}
