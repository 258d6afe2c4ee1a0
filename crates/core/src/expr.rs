//! Lowered formulas. The constructors keep them in a normal form: no constant inside, no nested conjunction,
//! no double negation, and no quantifier on an absent slot.

use std::convert::Infallible;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use filbert_automata::{Dfa, is_planted};
use filbert_grammar::Span;
use filbert_grammar::formula::Comparison;
use filbert_numeration::Sense;
use indexmap::IndexSet;
use num_traits::{Signed, Zero};
use rustc_hash::FxBuildHasher;

use crate::form::{Form, Substitution};
use crate::slot::{Slot, SystemId};

pub type Predicate = crate::predicate::Predicate<Definition>;

/// The small formula without quantifiers that an automaton was built from. It lets the planner see through a `def`.
#[derive(Clone)]
pub struct Definition {
    pub parameters: Vec<Slot>,
    pub body: Expr,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Node {
    Constant(bool),
    /// The form is, or is at most, 0.
    Linear(Form, Sense),
    /// False where an argument is not a number of its track's system.
    Apply(Arc<Predicate>, Vec<Form>),
    Not(Expr),
    And(Vec<Expr>),
    Iff(Expr, Expr),
    Exists(Vec<Slot>, Expr),
}

#[derive(Clone)]
pub struct Expr(Arc<Inner>);

struct Inner {
    node: Node,
    /// Sorted.
    free: Vec<Slot>,
    hash: u64,
    depth: u32,
    size: usize,
    has_quantifier: bool,
    span: Option<Span>,
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.0.node == other.0.node)
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash.hash(state);
    }
}

impl Node {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let (list, last): (&[Expr], _) = match self {
            Self::Not(inner) | Self::Exists(_, inner) => (&[], Some(inner)),
            Self::And(parts) => (parts, None),
            Self::Iff(left, right) => (std::slice::from_ref(left), Some(right)),
            _ => (&[], None),
        };
        list.iter().chain(last)
    }

    pub fn forms(&self) -> &[Form] {
        match self {
            Self::Linear(form, _) => std::slice::from_ref(form),
            Self::Apply(_, arguments) => arguments,
            _ => &[],
        }
    }
}

impl std::ops::Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        match self.node() {
            Node::Constant(truth) => Self::constant(!truth),
            Node::Not(inner) => inner.clone(),
            Node::Linear(form, Sense::AtMost) if is_planted("wrong-rewrite") => Self::nonnegative(form),
            Node::Linear(form, Sense::AtMost) => Self::nonnegative(&form.plus(-1)),
            _ => Self::new(Node::Not(self), None),
        }
    }
}

impl Expr {
    fn new(node: Node, span: Option<Span>) -> Self {
        let mut free: Vec<Slot> =
            node.forms().iter().flat_map(Form::slots).chain(node.parts().flat_map(Self::free).copied()).collect();
        free.sort_unstable();
        free.dedup();
        let mut has_quantifier = node.parts().any(Self::has_quantifier);
        if let Node::Exists(bound, _) = &node {
            let bound: rustc_hash::FxHashSet<&Slot> = bound.iter().collect();
            free.retain(|slot| !bound.contains(slot));
            has_quantifier = true;
        }
        let depth = node.parts().map(Self::depth).max().unwrap_or(0) + 1;
        let size = node.parts().map(Self::size).fold(1, usize::saturating_add);
        Self(Arc::new(Inner { hash: FxBuildHasher.hash_one(&node), node, free, depth, size, has_quantifier, span }))
    }

    pub fn constant(truth: bool) -> Self {
        Self::new(Node::Constant(truth), None)
    }

    pub fn linear(form: Form, sense: Sense) -> Self {
        let (mut form, exact) = form.reduced();
        let negated = -&form;
        if form.plus(-1).is_nonnegative() || (sense == Sense::Equal && (!exact || negated.plus(-1).is_nonnegative())) {
            return Self::constant(false);
        }
        if negated.is_nonnegative() && (sense == Sense::AtMost || (form.is_constant() && form.constant.is_zero())) {
            return Self::constant(true);
        }
        if sense == Sense::Equal && form.terms()[0].1.is_negative() {
            form = negated;
        }
        Self::new(Node::Linear(form, sense), None)
    }

    pub fn nonnegative(form: &Form) -> Self {
        Self::linear(-form, Sense::AtMost)
    }

    /// The form's value is a number of the system.
    pub fn is_number(form: &Form, system: SystemId) -> Self {
        if system.natural { Self::nonnegative(form) } else { Self::constant(true) }
    }

    pub fn compare(left: &Form, comparison: Comparison, right: &Form) -> Self {
        match comparison {
            Comparison::Equal => Self::linear(left - right, Sense::Equal),
            Comparison::AtMost => Self::linear(left - right, Sense::AtMost),
            Comparison::AtLeast => Self::linear(right - left, Sense::AtMost),
            Comparison::Unequal => !Self::compare(left, Comparison::Equal, right),
            Comparison::Less => Self::compare(&left.plus(1), Comparison::AtMost, right),
            Comparison::Greater => Self::compare(left, Comparison::AtLeast, &right.plus(1)),
        }
    }

    pub fn apply(predicate: Arc<Predicate>, arguments: Vec<Form>) -> Self {
        let negative = |(argument, system): (&Form, &SystemId)| {
            system.natural && argument.is_constant() && argument.constant.is_negative()
        };
        if predicate.automata().iter().any(Dfa::is_empty) || arguments.iter().zip(&predicate.systems).any(negative) {
            return Self::constant(false);
        }
        let fits = |(argument, &system): (&Form, &SystemId)| argument.slots().all(|slot| slot.system == system);
        assert!(arguments.iter().zip(&predicate.systems).all(fits), "an argument is in its track's system");
        if arguments.is_empty() { Self::constant(true) } else { Self::new(Node::Apply(predicate, arguments), None) }
    }

    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat: IndexSet<Self, FxBuildHasher> = IndexSet::default();
        for part in parts {
            if part.as_constant() == Some(false) {
                return part;
            }
            flat.extend(part.conjuncts().iter().cloned());
        }
        match flat.len() {
            0 => Self::constant(true),
            1 => flat[0].clone(),
            _ => Self::new(Node::And(flat.into_iter().collect()), None),
        }
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::and(parts.into_iter().map(|part| !part))
    }

    pub fn iff(left: Self, right: Self) -> Self {
        match (left.as_constant(), right.as_constant()) {
            (Some(truth), _) => right.negated_if(!truth),
            (_, Some(truth)) => left.negated_if(!truth),
            _ => Self::new(Node::Iff(left, right), None),
        }
    }

    pub fn negated_if(self, condition: bool) -> Self {
        if condition { !self } else { self }
    }

    pub fn exists(mut bound: Vec<Slot>, body: Self, span: Span) -> Self {
        bound.retain(|&slot| body.mentions(slot));
        match body.as_exists() {
            _ if bound.is_empty() => body,
            Some((more, inner)) => Self::new(Node::Exists([&bound, more].concat(), inner.clone()), Some(span)),
            None => Self::new(Node::Exists(bound, body), Some(span)),
        }
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    pub fn free(&self) -> &[Slot] {
        &self.0.free
    }

    pub fn mentions(&self, slot: Slot) -> bool {
        self.0.free.binary_search(&slot).is_ok()
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// As a tree.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    pub fn has_quantifier(&self) -> bool {
        self.0.has_quantifier
    }

    pub fn as_constant(&self) -> Option<bool> {
        if let Node::Constant(truth) = self.node() { Some(*truth) } else { None }
    }

    pub fn as_exists(&self) -> Option<(&[Slot], &Self)> {
        if let Node::Exists(bound, body) = self.node() { Some((bound, body)) } else { None }
    }

    /// The formula under a negation, if this is one.
    pub fn as_not(&self) -> Option<&Self> {
        if let Node::Not(inner) = self.node() { Some(inner) } else { None }
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self.node() {
            Node::And(parts) => parts,
            Node::Constant(true) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// Visits every node, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self.node());
        self.node().parts().for_each(|part| part.walk(visit));
    }

    /// The distinct arguments of its automata, with their tracks' systems.
    pub fn arguments(&self) -> IndexSet<(&Form, SystemId)> {
        let mut found = IndexSet::new();
        self.walk(&mut |node| {
            if let Node::Apply(predicate, arguments) = node {
                found.extend(arguments.iter().zip(predicate.systems.iter().copied()));
            }
        });
        found
    }

    pub fn reads_only_words(&self) -> bool {
        let mut only = true;
        self.walk(&mut |node| only &= !matches!(node, Node::Apply(predicate, _) if !predicate.reads_words));
        only
    }

    /// The sum of `measure` over its automata.
    pub fn total(&self, measure: impl Fn(&Dfa) -> usize) -> usize {
        let mut total = 0;
        self.walk(&mut |node| {
            total +=
                if let Node::Apply(predicate, _) = node { predicate.automata().iter().map(&measure).sum() } else { 0 }
        });
        total
    }

    pub fn states(&self) -> usize {
        self.total(Dfa::states).max(1)
    }

    /// Changes each immediate subformula.
    pub fn try_map<E>(&self, mut change: impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        Ok(match self.node() {
            Node::Not(inner) => !change(inner)?,
            Node::And(parts) => Self::and(parts.iter().map(change).collect::<Result<Vec<_>, E>>()?),
            Node::Iff(left, right) => Self::iff(change(left)?, change(right)?),
            Node::Exists(bound, body) => Self::exists(bound.clone(), change(body)?, self.span().unwrap_or_default()),
            _ => self.clone(),
        })
    }

    pub fn map(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        let Ok(changed) = self.try_map(|part| Ok::<_, Infallible>(change(part)));
        changed
    }

    /// Changes the arguments of every automaton.
    pub fn map_arguments(&self, change: &dyn Fn(&Form, SystemId) -> Form) -> Self {
        let Node::Apply(predicate, arguments) = self.node() else { return self.map(|part| part.map_arguments(change)) };
        Self::apply(
            predicate.clone(),
            arguments.iter().zip(&predicate.systems).map(|(argument, &system)| change(argument, system)).collect(),
        )
    }

    /// Replaces slots by forms, which must be numbers wherever the result is used. A bound slot may only be renamed.
    pub fn substitute(&self, value: &dyn Fn(Slot) -> Option<Form>) -> Self {
        match self.node() {
            Node::Linear(form, sense) => Self::linear(form.substitute(value), *sense),
            Node::Apply(..) => self.map_arguments(&|argument, _| argument.substitute(value)),
            Node::Exists(bound, body) => {
                let renamed = bound.iter().map(|&slot| value(slot).and_then(|form| form.as_slot()).unwrap_or(slot));
                Self::exists(renamed.collect(), body.substitute(value), self.span().unwrap_or_default())
            }
            _ => self.map(|part| part.substitute(value)),
        }
    }

    /// The formula at these values, and false where one is no number of its slot's system.
    pub fn instance(&self, values: &Substitution) -> Self {
        let defined = values.iter().map(|(slot, value)| Self::is_number(value, slot.system));
        Self::and(defined.chain([self.at(values)]))
    }

    pub fn at(&self, values: &Substitution) -> Self {
        self.substitute(&|slot| values.get(&slot).cloned())
    }

    pub fn replace(&self, slot: Slot, form: &Form) -> Self {
        if self.mentions(slot) { self.substitute(&|other| (other == slot).then(|| form.clone())) } else { self.clone() }
    }
}
