//! The checked formula: names are resolved, constants are folded, and each operator knows the numbers that it works on.
//!
//! In `c[n-1]/2=T[n]`, with a series c that the user has counted, `-` is among the natural numbers of msd_2, and `/` and `=` are
//! among the rationals. docs/language.md says what each means.

use std::collections::BTreeSet;
use std::sync::Arc;

use filbert_grammar::formula::{Arithmetic, Comparison, Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{System, Track};
use num_bigint::BigInt;

use crate::sequence::Sequence;
use crate::stored::Stored;

/// A variable. Each quantifier binds its own, so none is ever shadowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// A whole formula, or a whole term.
#[derive(Clone)]
pub struct Checked<T = Formula> {
    pub root: T,
    pub span: Span,
    /// The name of each variable. The free ones come first, in the order of their names.
    pub names: Vec<String>,
    /// The free variables of the text, in order of appearance. A constant side can leave some without a track.
    pub free: Vec<String>,
    /// The system that a text without annotations has taken from its sequences.
    pub implied: Option<Arc<System>>,
    /// The terms that a factor 0 has taken away, each with the place of its product.
    pub vanished: Vec<(Typed, Span)>,
    /// Whether a word or a function is read at the value of a constant that the text spells in another system.
    pub is_respelt: bool,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
pub struct Formula {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone)]
pub enum Kind {
    Constant(bool),
    Compare(Box<Compare>),
    /// Its target is an acceptor, as a word.
    Call(Access),
    Not(Box<Formula>),
    Reverse(Box<Formula>),
    /// Grouped to the left.
    Chain(Box<Formula>, Vec<(Connective, Formula)>),
    Quantified(Quantifier, Vec<Var>, Box<Formula>),
}

/// It is false where a side has no value.
#[derive(Clone)]
pub struct Compare {
    pub comparison: Comparison,
    pub domain: Domain,
    pub sides: [Term; 2],
}

/// A call, or a sequence with its indices.
#[derive(Clone)]
pub struct Access {
    pub name: String,
    pub target: Sequence,
    pub arguments: Vec<Argument>,
    /// Of a series. Without one, all are read.
    pub component: Option<usize>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Argument {
    Variable(Var),
    Term(Typed),
    /// Its one free variable names the track, and it is conjoined to the atom.
    Formula(Formula),
}

/// A term, and the system that its value is spelt in.
#[derive(Clone)]
pub struct Typed {
    pub term: Term,
    pub system: Arc<System>,
}

#[derive(Clone)]
pub enum Term {
    Constant(BigInt),
    Variable(Var),
    Read(Box<Access>),
    /// Grouped to the left. There is a step.
    Chain(Box<Term>, Vec<Step>),
}

#[derive(Clone)]
pub struct Step {
    pub operator: Arithmetic,
    pub domain: Domain,
    pub operand: Term,
    pub span: Span,
}

/// What a term is made of. An operator has the later sort of its two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Constant,
    /// Words.
    Outputs,
    /// Variables or functions.
    Numbers,
    /// A series that a recurrence defines.
    Integers,
    /// Any other series.
    Rationals,
}

/// The numbers that an operator works on. `/` rounds down in all but the rationals.
#[derive(Clone)]
pub enum Domain {
    /// The integers of 32 bits.
    Outputs,
    /// Those of the system. A result that is none of them is no value.
    Numbers(Arc<System>),
    /// Variables in the operands are of this system, and so in the next.
    Integers(Arc<System>),
    Rationals(Arc<System>),
}

impl Domain {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Outputs => Sort::Outputs,
            Self::Numbers(_) => Sort::Numbers,
            Self::Integers(_) => Sort::Integers,
            Self::Rationals(_) => Sort::Rationals,
        }
    }

    pub fn system(&self) -> Option<&Arc<System>> {
        match self {
            Self::Outputs => None,
            Self::Numbers(system) | Self::Integers(system) | Self::Rationals(system) => Some(system),
        }
    }

    /// Whether it has numbers that its system cannot spell. Walnut has no such domain.
    pub fn is_wide(&self) -> bool {
        self.sort() >= Sort::Integers
    }

    pub fn is_natural(&self) -> bool {
        matches!(self, Self::Numbers(system) if !system.is_negative())
    }
}

impl<T> Checked<T> {
    /// Something else in the same variables.
    pub fn with<U>(&self, root: U) -> Checked<U> {
        let (names, free, implied, vanished) =
            (self.names.clone(), self.free.clone(), self.implied.clone(), self.vanished.clone());
        Checked {
            root,
            span: self.span,
            names,
            free,
            implied,
            vanished,
            is_respelt: self.is_respelt,
            warnings: Vec::new(),
        }
    }

    /// The free variable of this name, which must be one.
    pub fn var(&self, name: &str) -> Var {
        Var(self.names.iter().position(|own| own == name).expect("free variables come first") as u32)
    }
}

impl Checked<Typed> {
    /// The formula that the term has this value.
    pub fn equals(&self, value: BigInt) -> Checked {
        self.with(self.root.equals(Term::Constant(value), self.span))
    }
}

impl Typed {
    /// The other side must be a constant, a variable or the term itself.
    pub fn equals(&self, other: Term, span: Span) -> Formula {
        let domain = match self.term.sort().max(other.sort()) {
            Sort::Constant | Sort::Outputs => Domain::Outputs,
            Sort::Numbers => Domain::Numbers(self.system.clone()),
            Sort::Integers | Sort::Rationals => Domain::Rationals(self.system.clone()),
        };
        Formula::compare(Comparison::Equal, domain, [self.term.clone(), other], span)
    }
}

impl Step {
    pub fn divides_exactly(&self) -> bool {
        self.operator == Arithmetic::Divide && self.domain.sort() == Sort::Rationals
    }
}

impl Term {
    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::Constant(value.into())
    }

    pub fn then(self, step: Step) -> Self {
        let (first, mut steps) = match self {
            Self::Chain(first, steps) => (first, steps),
            other => (Box::new(other), Vec::new()),
        };
        steps.push(step);
        Self::Chain(first, steps)
    }

    pub fn sort(&self) -> Sort {
        match self {
            Self::Constant(_) => Sort::Constant,
            Self::Variable(_) => Sort::Numbers,
            Self::Read(access) => match &access.target {
                Sequence::Word(_) => Sort::Outputs,
                Sequence::Function(_) => Sort::Numbers,
                Sequence::Series(series) if series.rounds_down() => Sort::Integers,
                Sequence::Series(_) => Sort::Rationals,
            },
            Self::Chain(_, steps) => steps[steps.len() - 1].domain.sort(),
        }
    }

    /// The system that its value comes in. That of a variable, a constant or a word is decided by what reads it.
    pub fn system(&self) -> Option<&Arc<System>> {
        match self {
            Self::Constant(_) | Self::Variable(_) => None,
            Self::Read(access) => match &access.target {
                Sequence::Word(_) => None,
                Sequence::Function(graph) => graph.automaton().tracks.last()?.system(),
                Sequence::Series(series) => Some(series.system()),
            },
            Self::Chain(_, steps) => steps[steps.len() - 1].domain.system(),
        }
    }

    /// How many components its value has.
    pub fn width(&self) -> usize {
        match self {
            Self::Read(access) if let (Sequence::Series(series), None) = (&access.target, access.component) => {
                series.components()
            }
            Self::Chain(first, steps) => steps.iter().map(|step| step.operand.width()).fold(first.width(), usize::max),
            _ => 1,
        }
    }

    pub fn steps(&self) -> &[Step] {
        if let Self::Chain(_, steps) = self { steps } else { &[] }
    }

    /// Its operands, or those of its indices that are more than variables.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Variable(_) => Vec::new(),
            Self::Read(access) => access.terms().collect(),
            Self::Chain(first, steps) => [&**first].into_iter().chain(steps.iter().map(|step| &step.operand)).collect(),
        }
    }

    /// This and every term in it, outermost first.
    pub fn all(&self) -> Vec<&Self> {
        let (mut all, mut waiting) = (Vec::new(), vec![self]);
        while let Some(term) = waiting.pop() {
            all.push(term);
            waiting.extend(term.parts().into_iter().rev());
        }
        all
    }

    pub fn access(&self) -> Option<&Access> {
        if let Self::Read(access) = self { Some(access) } else { None }
    }

    /// Changes every term in it, innermost first, and then itself.
    pub fn change<E>(&mut self, change: &mut dyn FnMut(&mut Self) -> Result<(), E>) -> Result<(), E> {
        match self {
            Self::Constant(_) | Self::Variable(_) => {}
            Self::Read(access) => access.terms_mut().try_for_each(|index| index.change(change))?,
            Self::Chain(first, steps) => {
                first.change(change)?;
                steps.iter_mut().try_for_each(|step| step.operand.change(change))?;
            }
        }
        change(self)
    }

    pub fn free(&self) -> BTreeSet<Var> {
        let own = |term: &Self| match term {
            Self::Variable(var) => BTreeSet::from([*var]),
            _ => term.access().map(Access::own_variables).unwrap_or_default(),
        };
        self.all().into_iter().flat_map(own).collect()
    }
}

impl Argument {
    /// `None` for a formula.
    pub fn term(&self) -> Option<Term> {
        match self {
            Self::Variable(var) => Some(Term::Variable(*var)),
            Self::Term(own) => Some(own.term.clone()),
            Self::Formula(_) => None,
        }
    }
}

impl Access {
    pub fn new(name: &str, target: Sequence, arguments: Vec<Argument>, span: Span) -> Self {
        Self { name: name.into(), target, arguments, component: None, span }
    }

    /// The automaton of a word or a function, as the atom sees it. A term is always a valid number, so a track that has only a
    /// set of digits, and is read at a term, is a track of that term's system.
    pub fn automaton(&self) -> Option<Arc<Stored>> {
        let (Sequence::Word(stored) | Sequence::Function(stored)) = &self.target else { return None };
        let system = |(argument, track): (&'_ Argument, &Track)| match (argument, track) {
            (Argument::Term(own), Track::Set(digits)) if digits == own.system.digits() => Some(own.system.clone()),
            _ => None,
        };
        Some(match self.arguments.iter().zip(&stored.automaton().tracks).map(system).collect::<Option<Vec<_>>>() {
            Some(systems) if !systems.is_empty() => stored.in_systems(&systems.iter().collect::<Vec<_>>()),
            _ => stored.clone(),
        })
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.arguments.iter().filter_map(|own| if let Argument::Term(own) = own { Some(&own.term) } else { None })
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.arguments
            .iter_mut()
            .filter_map(|own| if let Argument::Term(own) = own { Some(&mut own.term) } else { None })
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.arguments.iter().filter_map(|own| if let Argument::Formula(own) = own { Some(own) } else { None })
    }

    /// Those of its arguments that are no terms.
    fn own_variables(&self) -> BTreeSet<Var> {
        let plain =
            self.arguments.iter().filter_map(|own| if let Argument::Variable(var) = own { Some(*var) } else { None });
        plain.chain(self.formulas().flat_map(Formula::free)).collect()
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self { span: self.span, kind: Kind::Not(Box::new(self)) }
    }
}

impl Formula {
    pub fn compare(comparison: Comparison, domain: Domain, sides: [Term; 2], span: Span) -> Self {
        let kind = match &sides {
            [Term::Constant(left), Term::Constant(right)] => Kind::Constant(comparison.apply(left, right)),
            _ => Kind::Compare(Box::new(Compare { comparison, domain, sides })),
        };
        Self { kind, span }
    }

    /// Without parts, a conjunction is true and a disjunction false.
    pub fn joined(connective: Connective, parts: impl IntoIterator<Item = Self>, span: Span) -> Self {
        let mut parts = parts.into_iter();
        let Some(first) = parts.next() else {
            return Self { kind: Kind::Constant(connective == Connective::And), span };
        };
        let rest: Vec<_> = parts.map(|part| (connective, part)).collect();
        if rest.is_empty() { first } else { Self { kind: Kind::Chain(Box::new(first), rest), span } }
    }

    pub fn quantified(self, quantifier: Quantifier, vars: &[Var]) -> Self {
        if vars.is_empty() {
            self
        } else {
            Self { span: self.span, kind: Kind::Quantified(quantifier, vars.to_vec(), self.into()) }
        }
    }

    pub fn negated_if(self, condition: bool) -> Self {
        if condition { !self } else { self }
    }

    pub fn is_atom(&self) -> bool {
        matches!(self.kind, Kind::Compare(_) | Kind::Call(_))
    }

    /// Its subformulas one level down. Those of an atom are its arguments that are formulas.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Constant(_) => Vec::new(),
            Kind::Compare(_) | Kind::Call(_) => self.accesses().into_iter().flat_map(Access::formulas).collect(),
            Kind::Not(inner) | Kind::Reverse(inner) | Kind::Quantified(_, _, inner) => vec![inner],
            Kind::Chain(first, rest) => [&**first].into_iter().chain(rest.iter().map(|link| &link.1)).collect(),
        }
    }

    /// Changes each of its [parts](Self::parts).
    pub fn change_parts<E>(&mut self, change: &mut dyn FnMut(&mut Self) -> Result<(), E>) -> Result<(), E> {
        let mut within = |access: &mut Access| {
            access
                .arguments
                .iter_mut()
                .try_for_each(|own| if let Argument::Formula(own) = own { change(own) } else { Ok(()) })
        };
        match &mut self.kind {
            Kind::Constant(_) | Kind::Compare(_) => {}
            Kind::Call(access) => within(access)?,
            Kind::Not(inner) | Kind::Reverse(inner) | Kind::Quantified(_, _, inner) => return change(inner),
            Kind::Chain(first, rest) => {
                return [&mut **first].into_iter().chain(rest.iter_mut().map(|link| &mut link.1)).try_for_each(change);
            }
        }
        self.change_terms(&mut |term| if let Term::Read(access) = term { within(access) } else { Ok(()) })
    }

    /// Every atom in it, from the left.
    pub fn atoms(&self) -> Vec<&Self> {
        let (mut atoms, mut waiting) = (Vec::new(), vec![self]);
        while let Some(formula) = waiting.pop() {
            atoms.extend(Some(formula).filter(|own| own.is_atom()));
            waiting.extend(formula.parts().into_iter().rev());
        }
        atoms
    }

    /// Every term of an atom.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            Kind::Compare(compare) => compare.sides.iter().flat_map(Term::all).collect(),
            Kind::Call(access) => access.terms().flat_map(Term::all).collect(),
            _ => Vec::new(),
        }
    }

    /// Changes every term of an atom, innermost first.
    pub fn change_terms<E>(&mut self, change: &mut dyn FnMut(&mut Term) -> Result<(), E>) -> Result<(), E> {
        match &mut self.kind {
            Kind::Compare(compare) => compare.sides.iter_mut().try_for_each(|side| side.change(change)),
            Kind::Call(access) => access.terms_mut().try_for_each(|argument| argument.change(change)),
            _ => Ok(()),
        }
    }

    /// What an atom calls or reads.
    pub fn accesses(&self) -> Vec<&Access> {
        let call = if let Kind::Call(access) = &self.kind { Some(access) } else { None };
        call.into_iter().chain(self.terms().into_iter().filter_map(Term::access)).collect()
    }

    pub fn has_reversal(&self) -> bool {
        matches!(self.kind, Kind::Reverse(_)) || self.parts().into_iter().any(Self::has_reversal)
    }

    pub fn reads_series(&self) -> bool {
        self.atoms().into_iter().flat_map(Self::accesses).any(|access| matches!(access.target, Sequence::Series(_)))
    }

    pub fn reads_by_value(&self) -> bool {
        self.atoms().into_iter().flat_map(Self::accesses).any(|access| access.target.is_read_by_value())
    }

    /// Whether this is an atom that Walnut has no steps for: it has a wide domain, or the output of a word as an index.
    pub fn is_wide(&self) -> bool {
        matches!(&self.kind, Kind::Compare(compare) if compare.domain.is_wide())
            || self.terms().into_iter().flat_map(Term::steps).any(|step| step.domain.is_wide())
            || self
                .accesses()
                .into_iter()
                .flat_map(Access::terms)
                .any(|own| !matches!(own.sort(), Sort::Constant | Sort::Numbers))
    }

    pub fn free(&self) -> BTreeSet<Var> {
        match &self.kind {
            Kind::Compare(compare) => compare.sides.iter().flat_map(Term::free).collect(),
            Kind::Call(access) => access.terms().flat_map(Term::free).chain(access.own_variables()).collect(),
            Kind::Quantified(_, vars, body) => &body.free() - &vars.iter().copied().collect(),
            _ => self.parts().into_iter().flat_map(Self::free).collect(),
        }
    }

    /// The negations and quantifiers at its start that together say "there exist", or the negation of that.
    pub fn leading(&self) -> Leading<'_> {
        let mut leading =
            Leading { layers: Vec::new(), vars: Vec::new(), body: self, is_negated: false, is_universal: None };
        loop {
            let inner = match &leading.body.kind {
                Kind::Not(inner) => {
                    leading.is_negated = !leading.is_negated;
                    inner
                }
                Kind::Quantified(quantifier @ (Quantifier::All | Quantifier::Exists), bound, inner) => {
                    let acts_as_all = (*quantifier == Quantifier::All) != leading.is_negated;
                    if *leading.is_universal.get_or_insert(acts_as_all) != acts_as_all {
                        return leading;
                    }
                    leading.vars.extend(bound);
                    inner
                }
                _ => return leading,
            };
            leading.layers.push(std::mem::replace(&mut leading.body, inner));
        }
    }
}

/// `~Ex ~Ay p` has four layers, the variables x and y, and the body p. It is universal, and not negated.
pub struct Leading<'f> {
    pub layers: Vec<&'f Formula>,
    pub vars: Vec<Var>,
    pub body: &'f Formula,
    is_negated: bool,
    /// `None` if there is no quantifier.
    pub is_universal: Option<bool>,
}

impl Leading<'_> {
    /// The truth value of the body at values that settle the formula.
    pub fn sought(&self) -> bool {
        self.is_negated == (self.is_universal == Some(true))
    }
}
