//! Goes through a formula bottom-up. Tame parts are only collected, until something needs their automaton; every
//! other step is the reference evaluator's.

use std::sync::Arc;
use std::time::Instant;

use filbert_core::formula::{Formula, Kind, Term, Var};
use filbert_core::{Checked, Error, Expr, Form, Library, Predicate, Slot, Stored, Typing};
use filbert_grammar::formula::{Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span, Spanned};
use filbert_numeration::{Automaton, System, Track};
use filbert_plan::{Context, Planner};
use filbert_reference::{Given, Reference, Relation};
use num_bigint::BigInt;

use crate::partial::{Deferred, Partial};

/// How long a witness is sought.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// A few times as long as the verdict took.
    Limited,
    Unlimited,
}

pub struct Evaluator<'a> {
    pub context: Context<'a>,
    pub library: &'a dyn Library,
    pub patience: Patience,
    reference: Reference<'a>,
}

/// A deeper deferred formula is built, which bounds the planner's recursion.
const MAX_DEPTH: u32 = 100;

impl<'a> Evaluator<'a> {
    pub fn new(context: Context<'a>, library: &'a dyn Library) -> Self {
        let reference = Reference::new(context.budget, library, context.strategy.method);
        Self { context, library, patience: Patience::Unlimited, reference }
    }

    /// What evaluation has found to warn of so far.
    pub fn warnings(&mut self) -> &mut Vec<Diagnostic> {
        &mut self.reference.warnings
    }

    /// Before the parts of a formula or a term.
    pub fn begin<T>(&mut self, checked: &Checked<T>) {
        self.reference.begin(&checked.names);
    }

    /// A variable that the formula does not have.
    pub fn fresh(&mut self) -> Var {
        self.reference.fresh()
    }

    pub fn name(&self, var: Var) -> &String {
        self.reference.name(var).expect("hidden variables are projected away")
    }

    /// The outputs that a term of words and constants may have.
    pub fn range(&mut self, term: &Term) -> Result<Vec<BigInt>, Error> {
        self.reference.range(term)
    }

    /// Whether the planner can take this atom.
    pub fn is_linear(&self, atom: &Formula) -> Result<bool, Error> {
        match Typing::of(&self.context.budget, atom)?
            .filter(|_| !atom.reads_series())
            .map(|_| self.context.lowering().atom(atom))
        {
            None | Some(Err(Error::Undecided(_))) => Ok(false),
            Some(lowered) => lowered.map(|_| true),
        }
    }

    pub(crate) fn planner(&self, span: Span) -> Planner<'a> {
        Planner::new(self.context, span)
    }

    pub(crate) fn track_order(
        &self,
        value: &Partial,
        parameters: Option<&Spanned<Vec<String>>>,
    ) -> Result<Vec<Var>, Error> {
        let mut vars = value.vars();
        let name = |var: &Var| self.name(*var);
        vars.sort_by_key(name);
        if let Some(parameters) = parameters {
            let free: Vec<&str> = vars.iter().map(|var| name(var).as_str()).collect();
            if free.len() != parameters.value.len()
                || !free.iter().all(|&name| parameters.value.iter().any(|other| other == name))
            {
                let error = Diagnostic::new(parameters.span, "the parameters must be the free variables, each once");
                return Err(error.help(format!("those are ({})", free.join(","))).into());
            }
            vars.sort_by_key(|var| parameters.value.iter().position(|parameter| parameter == name(var)));
        }
        Ok(vars)
    }

    pub(crate) fn finish(&self, value: &Partial, vars: &[Var], span: Span) -> Result<Stored, Error> {
        Ok(match value {
            Partial::Constant(truth) => Stored::new(Automaton::constant(*truth)),
            Partial::Deferred(deferred) => {
                let (expr, slots): (Expr, Vec<Slot>) = (deferred.expr(), deferred.slots_of(vars));
                let planner = self.planner(span);
                Stored::tame(planner.automaton(&expr, &slots)?, planner.definition(&expr, &slots)?)
            }
            Partial::Built(relation) => Stored::new(self.arrange(relation, vars)?),
        })
    }

    /// On these `vars`, which are all of its own.
    pub fn arrange(&self, relation: &Relation, vars: &[Var]) -> Result<Automaton, Error> {
        let track = |var| relation.vars.iter().position(|own| own == var).expect("these are the relation's variables");
        let order: Vec<usize> = vars.iter().map(track).collect();
        let tracks = order.iter().map(|&track| relation.automaton.tracks[track].clone()).collect();
        Ok(Automaton { tracks, dfa: relation.automaton.dfa.permute(&self.context.budget, &order)? })
    }

    pub fn relation(&mut self, formula: &Formula) -> Result<Relation, Error> {
        let value = self.value(formula)?;
        self.build(value, formula.span)
    }

    pub(crate) fn build(&self, value: Partial, span: Span) -> Result<Relation, Error> {
        Ok(match value {
            Partial::Constant(truth) => Relation::constant(truth),
            Partial::Built(relation) => relation,
            Partial::Deferred(deferred) => {
                let (vars, slots): (Vec<Var>, Vec<Slot>) = deferred.slots.iter().unzip();
                Relation { vars, automaton: self.planner(span).automaton(&deferred.expr(), &slots)? }
            }
        })
    }

    pub(crate) fn value(&mut self, formula: &Formula) -> Result<Partial, Error> {
        self.context.budget.descend()?;
        let span = formula.span;
        match &formula.kind {
            Kind::Constant(truth) => Ok(Partial::Constant(*truth)),
            _ if self.context.strategy.reference_only => self.by_reference(formula),
            Kind::Compare(_) | Kind::Call(_) => self.atom(formula)?.map_or_else(|| self.by_reference(formula), Ok),
            Kind::Not(inner) => self.value(inner).and_then(|inner| self.negate(inner, span)),
            Kind::Reverse(inner) => {
                let inner = self.relation(inner)?;
                self.step(span, "reversal", |this| this.reverse(&inner, span))
            }
            Kind::Chain(first, rest) => rest.iter().try_fold(self.value(first)?, |left, (connective, operand)| {
                let right = self.value(operand)?;
                self.combine(*connective, (left, first.span.to(operand.span)), (right, operand.span))
            }),
            Kind::Quantified(quantifier, vars, body) => {
                self.value(body).and_then(|body| self.quantify(*quantifier, vars, body, span))
            }
        }
    }

    /// `None` unless the atom is tame.
    fn atom(&mut self, atom: &Formula) -> Result<Option<Partial>, Error> {
        let Some(Typing { order, systems, .. }) = Typing::of(&self.context.budget, atom)? else { return Ok(None) };
        let lowering = self.context.lowering();
        let slots = systems.iter().map(|(&var, system)| (var, lowering.slot(var, system))).collect();
        self.defer(Deferred::new(lowering.atom(atom)?, slots, order), atom.span).map(Some)
    }

    /// The reference evaluator is given the wide atoms, as it has no steps for them.
    fn by_reference(&mut self, formula: &Formula) -> Result<Partial, Error> {
        let mut given = Given::default();
        for atom in formula.atoms().into_iter().filter(|atom| atom.is_wide()) {
            let value = self.atom(atom)?.expect("a wide atom is tame once its series are settled");
            given.insert(std::ptr::from_ref(atom), self.build(value, atom.span)?);
        }
        self.reference.given = given;
        self.step(formula.span, "step by step", |this| this.formula(formula))
    }

    /// Decides a closed formula at once, since a constant changes which tracks the formula around it has.
    fn defer(&mut self, deferred: Deferred, span: Span) -> Result<Partial, Error> {
        if deferred.slots.is_empty() {
            return Ok(Partial::Constant(self.planner(span).decide(&deferred.expr())?));
        }
        if [deferred.parts.first(), deferred.parts.last()].iter().flatten().any(|part| part.depth() > MAX_DEPTH) {
            let flat = self.planner(span).flatten(&deferred.expr())?;
            return Ok(Partial::Deferred(deferred.with(flat)));
        }
        Ok(Partial::Deferred(deferred))
    }

    /// Takes a step of the reference evaluator. A result that turns out tame goes back to the planner.
    fn step(
        &mut self,
        span: Span,
        method: &str,
        take: impl FnOnce(&mut Reference) -> Result<Relation, Error>,
    ) -> Result<Partial, Error> {
        let start = Instant::now();
        self.reference.budget = self.context.at(span).budget;
        let relation = take(&mut self.reference)?;
        let automaton = &relation.automaton;
        self.context.report(span, false, start, automaton.dfa.states(), || method.to_string());
        if let Some(truth) = automaton.truth() {
            return Ok(Partial::Constant(truth));
        }
        let systems: Vec<&Arc<System>> = automaton.tracks.iter().filter_map(Track::system).collect();
        let tame = !self.context.strategy.reference_only
            && automaton.ignores_padding()
            && systems.iter().all(|system| system.is_verified())
            && (systems.iter().all(|system| system.validity().is_none())
                || automaton.restrict_to_valid(&self.context.budget)? == *automaton);
        if !tame {
            return Ok(Partial::Built(relation));
        }
        let lowering = self.context.lowering();
        let slots: Vec<Slot> =
            relation.vars.iter().zip(&systems).map(|(&var, system)| lowering.slot(var, system)).collect();
        let predicate = Predicate::of(lowering.systems, automaton, None);
        let expr = Expr::apply(predicate.into(), slots.iter().copied().map(Form::from).collect());
        let slots = relation.vars.iter().copied().zip(slots).collect();
        Ok(Partial::Deferred(Deferred::new(expr, slots, Some(systems[0].order()))))
    }

    pub(crate) fn negate(&mut self, value: Partial, span: Span) -> Result<Partial, Error> {
        match value {
            Partial::Constant(truth) => Ok(Partial::Constant(!truth)),
            Partial::Deferred(deferred) => {
                let expr = !deferred.expr();
                self.defer(deferred.with(expr), span)
            }
            Partial::Built(relation) => self.step(span, "complement", |this| this.not(&relation)),
        }
    }

    fn combine(
        &mut self,
        connective: Connective,
        (left, span): (Partial, Span),
        (right, right_span): (Partial, Span),
    ) -> Result<Partial, Error> {
        // Beside a constant, a connective gives a constant, the other side, or its negation.
        let (other, if_false, if_true) = match (left, right) {
            (Partial::Constant(left), other) => (other, connective.apply(left, false), connective.apply(left, true)),
            (other, Partial::Constant(right)) => (other, connective.apply(false, right), connective.apply(true, right)),
            (Partial::Deferred(mut left), Partial::Deferred(right)) if left.agrees_with(&right) => {
                let (outer, first) = match connective {
                    Connective::And | Connective::Or if left.connective == connective => (connective, None),
                    Connective::And | Connective::Or => (connective, Some(left.expr())),
                    Connective::Implies => (Connective::Or, Some(!left.expr())),
                    Connective::Iff => (Connective::Iff, Some(left.expr())),
                    Connective::Xor => (Connective::Iff, Some(!left.expr())),
                };
                match (outer, first) {
                    (Connective::Iff, Some(first)) => left = left.with(Expr::iff(first, right.expr())),
                    (_, Some(first)) => (left.connective, left.parts) = (outer, vec![first, right.expr()]),
                    (_, None) => left.parts.push(right.expr()),
                }
                left.slots.extend(right.slots);
                return self.defer(left, span);
            }
            (left, right) => {
                let (left, right) = (self.build(left, span)?, self.build(right, right_span)?);
                return self.step(span, "product", |this| this.connect(connective, &left, &right, span));
            }
        };
        match (if_false, if_true) {
            (false, true) => Ok(other),
            (true, false) => self.negate(other, span),
            (truth, _) => Ok(Partial::Constant(truth)),
        }
    }

    pub(crate) fn quantify(
        &mut self,
        quantifier: Quantifier,
        vars: &[Var],
        body: Partial,
        span: Span,
    ) -> Result<Partial, Error> {
        match (quantifier, body) {
            (Quantifier::Infinite, body) => {
                let body = self.build(body, span)?;
                self.step(span, "search for cycles", |this| this.infinite(&body, vars, span))
            }
            (Quantifier::All, body) => {
                let counterexamples = self.negate(body, span)?;
                let exists = self.quantify(Quantifier::Exists, vars, counterexamples, span)?;
                self.negate(exists, span)
            }
            (_, Partial::Constant(truth)) => Ok(Partial::Constant(truth)),
            (_, Partial::Built(body)) => self.step(span, "projection", |this| this.exists(&body, vars, span)),
            (_, Partial::Deferred(mut body)) => {
                let expr =
                    Expr::exists(vars.iter().filter_map(|var| body.slots.remove(var)).collect(), body.expr(), span);
                self.defer(body.with(expr), span)
            }
        }
    }
}
