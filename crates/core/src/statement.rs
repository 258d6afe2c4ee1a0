//! Formulas that a command states for its own use. They are built as checked formulas, and never pass through a text.

use std::sync::Arc;

use filbert_grammar::Span;
use filbert_grammar::formula::{Arithmetic, Comparison, Connective};
use filbert_numeration::System;

use crate::formula::{Access, Argument, Checked, Domain, Formula, Kind, Step, Term, Typed, Var};
use crate::sequence::Sequence;
use crate::stored::Stored;

/// All that it builds is in one domain, and is placed at one span of the user's text.
#[derive(Clone)]
pub struct Statement {
    domain: Domain,
    span: Span,
}

impl Statement {
    pub fn in_numbers(system: &Arc<System>, span: Span) -> Self {
        Self { domain: Domain::Numbers(system.clone()), span }
    }

    pub fn in_integers(system: &Arc<System>, span: Span) -> Self {
        Self { domain: Domain::Integers(system.clone()), span }
    }

    pub fn system(&self) -> &Arc<System> {
        self.domain.system().expect("a statement has a system")
    }

    /// The whole formula, whose variable k has name k.
    pub fn checked(&self, root: Formula, names: &[impl AsRef<str>]) -> Checked {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().into()).collect();
        let free = root.free().into_iter().map(|var| names[var.0 as usize].clone()).collect();
        let implied = Some(self.system().clone());
        Checked {
            root,
            span: self.span,
            names,
            free,
            implied,
            vanished: Vec::new(),
            is_respelt: false,
            warnings: Vec::new(),
        }
    }

    /// Only a divisor 0 is left unfolded among constants.
    pub fn operate(&self, left: impl Into<Term>, operator: Arithmetic, right: impl Into<Term>) -> Term {
        let (left, operand) = (left.into(), right.into());
        match (&left, &operand) {
            (Term::Constant(left), Term::Constant(right))
                if let Some(value) = crate::value::on_integers(operator, left, right) =>
            {
                Term::Constant(value)
            }
            _ => left.then(Step { operator, domain: self.domain.clone(), operand, span: self.span }),
        }
    }

    pub fn add(&self, left: impl Into<Term>, right: impl Into<Term>) -> Term {
        self.operate(left, Arithmetic::Add, right)
    }

    pub fn compare(&self, left: impl Into<Term>, comparison: Comparison, right: impl Into<Term>) -> Formula {
        Formula::compare(comparison, self.domain.clone(), [left.into(), right.into()], self.span)
    }

    pub fn equal(&self, left: impl Into<Term>, right: impl Into<Term>) -> Formula {
        self.compare(left, Comparison::Equal, right)
    }

    pub fn and(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::joined(Connective::And, parts, self.span)
    }

    pub fn or(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::joined(Connective::Or, parts, self.span)
    }

    pub fn implies(&self, premise: Formula, conclusion: Formula) -> Formula {
        Formula::joined(Connective::Implies, [premise, conclusion], self.span)
    }

    pub fn read(&self, name: &str, sequence: &Sequence, indices: impl IntoIterator<Item = Term>) -> Term {
        let argument = |term| match term {
            Term::Variable(var) => Argument::Variable(var),
            term => Argument::Term(Typed { term, system: self.system().clone() }),
        };
        Term::Read(Access::new(name, sequence.clone(), indices.into_iter().map(argument).collect(), self.span).into())
    }

    pub fn call(&self, acceptor: &Arc<Stored>, vars: impl IntoIterator<Item = Var>) -> Formula {
        let (target, arguments) =
            (Sequence::Word(acceptor.clone()), vars.into_iter().map(Argument::Variable).collect());
        Formula { kind: Kind::Call(Access::new("", target, arguments, self.span)), span: self.span }
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Self {
        Self::Variable(var)
    }
}
