//! Goes through a checked formula as the checker goes through its text.

use std::cmp::Reverse;

use filbert_core::formula::{self as checked, Access, Argument, Kind, Typed, Var};
use filbert_core::{Checked, Typing};
use filbert_grammar::Span;
use filbert_grammar::formula::{Comparison, Connective, Quantifier};
use filbert_numeration::SystemName;

use super::lowering::{Lowering, Mode, untame};
use super::terms::Term;
use crate::error::{Error, unsupported};
use crate::logic::{Form, Formula, Variable};

/// The checker's limits.
const MAX_DEPTH: usize = 240;
const MAX_BITS: u64 = 159_000;

fn too_deep<T>() -> Result<T, Error> {
    unsupported("it nests more deeply than the checker allows")
}

impl Lowering<'_, '_> {
    pub(crate) fn whole_formula(&mut self, checked: &Checked) -> Result<Formula, Error> {
        let root = self.tamed(checked.root.clone())?;
        self.begin(checked, &root)?;
        let formula = self.formula(&root)?;
        self.pass(usize::MAX).map(|()| formula)
    }

    pub(crate) fn whole_term(&mut self, checked: &Checked<Typed>) -> Result<Term, Error> {
        let whole = self.tamed(checked.root.equals(checked.root.term.clone(), checked.span))?;
        self.begin(checked, &whole)?;
        let term =
            self.term(if let Kind::Compare(compare) = &whole.kind { &compare.sides[0] } else { &checked.root.term })?;
        self.pass(usize::MAX).map(|()| self.filled(term))
    }

    /// An equation of a recurrence for these sequences: the place of the one on its left, the index there, and that it holds.
    pub(crate) fn equation(&mut self, checked: &Checked, names: &[&str]) -> Result<(usize, Form, Formula), Error> {
        let Kind::Compare(compare) = &checked.root.kind else { unreachable!("it is an equation") };
        self.limits.clear();
        self.begin(checked, &checked.root)?;
        let (left, access) = (self.term(&compare.sides[0])?, compare.sides[0].access().expect("it defines a sequence"));
        let sequence = names.iter().position(|&name| name == access.name).expect("it defines one of these");
        let index = self.indices(access)?[0].form().expect("the index is linear").clone();
        self.limits =
            (0..).zip(names).map(|(place, &name)| (name.into(), index.plus(u8::from(place < sequence)))).collect();
        let right = self.term(&compare.sides[1])?;
        Ok((sequence, index, self.compare(left, Comparison::Equal, right)?))
    }

    /// Gives each variable of a text its system, and declares the free ones. The text has the terms of this `formula`.
    fn begin<T>(&mut self, checked: &Checked<T>, formula: &checked::Formula) -> Result<(), Error> {
        if checked.is_respelt {
            return unsupported(
                "a constant index is spelt in another system than its sequence's; annotate the formula with that one",
            );
        }
        if formula.has_reversal() {
            return untame("it reverses digits");
        }
        let vanished: Vec<_> = checked.vanished.iter().map(|(own, span)| own.equals(own.term.clone(), *span)).collect();
        let mut typing = Typing::default();
        for atom in formula.atoms().into_iter().chain(&vanished) {
            typing.add(self.budget, atom)?;
        }
        typing.flaw.map_or(Ok(()), untame)?;
        // A variable that nothing reads may be in any system.
        let any = typing.systems.values().next().cloned().or_else(|| self.some_system());
        self.variables.clear();
        for (var, name) in (0..).map(Var).zip(&checked.names) {
            let system = typing.systems.get(&var).or(any.as_ref()).cloned();
            let system = self
                .registry
                .id(&system.map_or_else(|| self.library.system(&SystemName::parse("2"), checked.span), Ok)?)?;
            let is_free = checked.free.contains(name) && checked.var(name) == var;
            if is_free && !self.free.contains_key(name) {
                self.declare(std::slice::from_ref(name), &[system])?;
            }
            let variable = if is_free { self.free[name] } else { self.registry.systems.fresh(system) };
            if variable.system != system && typing.systems.contains_key(&var) {
                return untame("a number is used in two systems");
            }
            self.variables.insert(var, variable);
        }
        let mut vanished = checked.vanished.clone();
        vanished.sort_by_key(|(_, span)| (Reverse(span.start), span.end));
        self.vanished = vanished.into_iter().map(|(own, span)| (own.term, span.end)).collect();
        Ok(())
    }

    /// The checker reads what a factor 0 takes away, too. It must know those names, and be given variables in the order of the text.
    fn pass(&mut self, place: usize) -> Result<(), Error> {
        while let Some((term, _)) = self.vanished.pop_if(|next| next.1 <= place) {
            self.term(&term)?;
        }
        Ok(())
    }

    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.budget.check(0)?;
        self.depth += 1;
        let result = if self.depth > MAX_DEPTH { too_deep() } else { lower(self) };
        self.depth -= 1;
        result
    }

    fn formula(&mut self, formula: &checked::Formula) -> Result<Formula, Error> {
        let own = self.nested(|this| match &formula.kind {
            Kind::Constant(truth) => Ok(Formula::constant(*truth)),
            Kind::Not(inner) => Ok(!this.formula(inner)?),
            Kind::Reverse(_) => unreachable!("the formula is tame"),
            Kind::Quantified(quantifier, vars, body) => this.quantified(*quantifier, vars, body, formula.span),
            Kind::Chain(first, rest) => this.connectives(first, rest),
            Kind::Call(access) => {
                let (meaning, arguments) = (this.meaning(access, true)?.0, this.indices(access)?);
                this.call(&meaning, arguments)
            }
            Kind::Compare(compare) => {
                let (left, right) = (this.term(&compare.sides[0])?, this.term(&compare.sides[1])?);
                require_compatible(&compare.domain, &left, &right)?;
                this.compare(left, compare.comparison, right)
            }
        })?;
        if formula.is_atom() && !formula.is_wide() && !formula.reads_series() {
            let (expr, variables) = (self.translator.context.lowering().atom(formula)?, &self.variables);
            let variable = |slot: Variable| Some(variables.get(&Var(slot.id.try_into().ok()?)).copied()?.into());
            self.translator.offer(&own, &expr.substitute(&variable))?;
        }
        if own.depth() > MAX_DEPTH { too_deep() } else { Ok(own) }
    }

    /// A run of `&`, or of `|`, is one node.
    fn connectives(
        &mut self,
        first: &checked::Formula,
        rest: &[(Connective, checked::Formula)],
    ) -> Result<Formula, Error> {
        let mut left = self.formula(first)?;
        for run in rest.chunk_by(|a, b| a.0 == b.0 && matches!(a.0, Connective::And | Connective::Or)) {
            let parts = [Ok(left)]
                .into_iter()
                .chain(run.iter().map(|link| self.formula(&link.1)))
                .collect::<Result<Vec<_>, _>>()?;
            left = match run[0].0 {
                Connective::And => Formula::and(parts),
                Connective::Or => Formula::or(parts),
                Connective::Implies => Formula::implies(&parts[0], &parts[1]),
                connective => Formula::iff(&parts[0], &parts[1]).negated_if(connective == Connective::Xor),
            };
            if left.depth() > MAX_DEPTH {
                break;
            }
        }
        Ok(left)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        vars: &[Var],
        body: &checked::Formula,
        span: Span,
    ) -> Result<Formula, Error> {
        self.pass(span.start)?;
        let bound: Vec<Variable> = vars.iter().map(|var| self.variables[var]).collect();
        bound.iter().try_for_each(|own| self.require_direction(own.system))?;
        self.bound.extend(&bound);
        let body = self.formula(body)?;
        self.pass(span.end)?;
        if quantifier != Quantifier::Infinite {
            let is_all = quantifier == Quantifier::All;
            return Ok(Formula::exists(bound, body.negated_if(is_all)).negated_if(is_all));
        }
        let mut ways = Vec::new();
        for &variable in &bound {
            let limit = self.fresh(variable.system)?;
            let is_beyond = Formula::or([
                Formula::less(&limit.into(), &variable.into()),
                Formula::less(&variable.into(), &-&Form::from(limit)),
            ]);
            ways.push(!Formula::exists(
                vec![limit],
                !Formula::exists(bound.clone(), Formula::and([is_beyond, body.clone()])),
            ));
        }
        Ok(Formula::or(ways))
    }

    fn indices(&mut self, access: &Access) -> Result<Vec<Term>, Error> {
        let index = |argument: &Argument| match argument {
            Argument::Variable(var) => self.term(&checked::Term::Variable(*var)),
            Argument::Term(own) => self.term(&own.term),
            Argument::Formula(_) => unreachable!("the atom is tame"),
        };
        let indices = access.arguments.iter().map(index).collect::<Result<_, _>>()?;
        self.pass(access.span.end).map(|()| indices)
    }

    fn term(&mut self, term: &checked::Term) -> Result<Term, Error> {
        self.nested(|this| match term {
            checked::Term::Constant(value) if value.bits() > MAX_BITS => {
                unsupported("a number has more digits than the checker takes")
            }
            checked::Term::Constant(value) => Ok(Term::constant(value.clone().into())),
            checked::Term::Variable(var) => {
                Ok(Term::variable(this.variables[var]).acting_as(this.mode == Mode::Integers, false))
            }
            checked::Term::Read(access) => {
                let ((meaning, floors), mut indices) = (this.meaning(access, false)?, this.indices(access)?);
                if let Some((_, limit)) = this.limits.iter().find(|own| own.0 == access.name) {
                    indices[0].keep_below(limit);
                }
                let is_of_twin = this.twins.contains_key(&access.name) || this.mode == Mode::Integers;
                Ok(this.read(&meaning, indices, access.component)?.acting_as(is_of_twin, floors))
            }
            checked::Term::Chain(first, steps) => steps.iter().try_fold(this.term(first)?, |left, step| {
                let right = this.term(&step.operand)?;
                this.pass(step.span.end)?;
                require_compatible(&step.domain, &left, &right)?;
                this.arithmetic(left, step, right)
            }),
        })
    }
}

fn require_compatible(domain: &checked::Domain, left: &Term, right: &Term) -> Result<(), Error> {
    right.system().map_or(Ok(()), |system| left.require_system(system))?;
    let is_refused = domain.is_wide() && (left.is_negative_beside(right) || right.is_negative_beside(left));
    if is_refused { unsupported("a negative value stands beside a natural number") } else { Ok(()) }
}
