//! Goes through a syntax tree, and tells its formulas from its terms.

use std::sync::Arc;

use filbert_grammar::formula::{
    self as syntax, Annotation, Arithmetic, Comparison, Expr, Link, Operator, Prefix, Quantifier,
};
use filbert_grammar::{Diagnostic, Name, Span, counted};
use filbert_numeration::{Track, big};

use super::checker::{Checker, usual};
use super::traps;
use crate::error::{Error, error, require_number};
use crate::formula::{Access, Argument, Domain, Formula, Kind, Sort, Term, Typed, Var};
use crate::sequence::Sequence;

fn is_formula(expr: &Expr) -> bool {
    match &expr.ungrouped().kind {
        syntax::Kind::Call(..)
        | syntax::Kind::Quantified(..)
        | syntax::Kind::Prefix(Prefix::Not | Prefix::Reverse, _) => true,
        syntax::Kind::Chain(_, links) => !matches!(links[0].operator, Operator::Arithmetic(_)),
        _ => false,
    }
}

/// The annotation of a term's last operator, or of the term itself if it has none.
fn spelling(expr: &Expr) -> &Annotation {
    match &expr.ungrouped().kind {
        syntax::Kind::Chain(_, links) => &links[links.len() - 1].system,
        _ => &expr.ungrouped().system,
    }
}

/// The place of `1/2`, if these are two plain numbers whose quotient is no integer.
fn fraction(first: &Expr, links: &[Link]) -> Option<Span> {
    let number = |expr: &Expr| match &expr.kind {
        syntax::Kind::Number(digits) => digits.as_str().parse::<u128>().ok(),
        _ => None,
    };
    match (links, &first.ungrouped().kind) {
        ([], syntax::Kind::Chain(first, links)) => fraction(first, links),
        ([Link { operator: Operator::Arithmetic(Arithmetic::Divide), operand, .. }], _) => {
            (!number(first)?.is_multiple_of(number(operand)?)).then(|| first.span.to(operand.span))
        }
        _ => None,
    }
}

pub(super) fn require_one_component(term: &Term, span: Span) -> Result<(), Error> {
    match term.width() {
        1 => Ok(()),
        width => {
            let help = "choose a component by its number from 0, as in `S[n][0]`";
            error(span, format!("this has {width} components, and one number is needed here"), help)
        }
    }
}

impl Checker<'_> {
    pub(super) fn formula(&mut self, expr: &Expr) -> Result<Formula, Error> {
        self.budget.descend()?;
        let kind = match &expr.kind {
            syntax::Kind::Group(inner) => self.formula(inner)?.kind,
            syntax::Kind::Prefix(Prefix::Not, inner) => Kind::Not(Box::new(self.formula(inner)?)),
            syntax::Kind::Prefix(Prefix::Reverse, inner) => Kind::Reverse(Box::new(self.formula(inner)?)),
            syntax::Kind::Quantified(quantifier, names, body) => self.quantified(*quantifier, names, body)?,
            syntax::Kind::Call(name, arguments) => self.call(expr, name, arguments)?,
            syntax::Kind::Chain(first, links) if is_formula(expr) => match links[0].operator {
                Operator::Comparison(comparison) => self.comparison(comparison, first, links)?.kind,
                _ => self.connectives(first, links)?,
            },
            _ => {
                let help = "compare it with something, as in `T[n]=@1`";
                return error(expr.span, "this is a number, where a truth value is needed", help);
            }
        };
        Ok(Formula { kind, span: expr.span })
    }

    fn quantified(&mut self, quantifier: Quantifier, names: &[Name], body: &Expr) -> Result<Kind, Error> {
        let mut distinct = rustc_hash::FxHashSet::default();
        let names: Vec<&Name> = names.iter().filter(|name| distinct.insert(&name.value)).collect();
        let vars: Vec<Var> = names.iter().map(|name| self.bind(&name.value)).collect();
        let body = self.formula(body)?;
        for (name, var) in names.iter().zip(&vars) {
            self.scope.get_mut(&name.value).and_then(Vec::pop);
            let unused =
                Diagnostic::new(name.span, format!("`{}` is quantified, but does not occur in the body", name.value));
            match (self.used.contains(var), name.value.starts_with(['A', 'E', 'I'])) {
                (true, _) => {}
                (false, true) => return Err(unused.help("put a blank, and no comma, between two quantifiers").into()),
                (false, false) => self
                    .warnings
                    .push(unused.help("separate variables by commas, as in `Ex,y`, and check the spelling")),
            }
        }
        Ok(Kind::Quantified(quantifier, vars, Box::new(body)))
    }

    fn connectives(&mut self, first: &Expr, links: &[Link]) -> Result<Kind, Error> {
        let (first, mut rest) = (self.formula(first)?, Vec::new());
        self.warnings.extend(traps::grouping(links));
        for link in links {
            let Operator::Connective(connective) = link.operator else { unreachable!("a chain has one level") };
            rest.push((connective, self.formula(&link.operand)?));
        }
        Ok(Kind::Chain(Box::new(first), rest))
    }

    fn comparison(&mut self, comparison: Comparison, first: &Expr, links: &[Link]) -> Result<Formula, Error> {
        if let Some(second) = links.get(1) {
            return error(second.span, "comparisons do not chain", "write `a<b & b<c`");
        }
        self.fraction = None;
        let (link, [left, right]) = (&links[0], [self.term(first)?, self.term(&links[0].operand)?]);
        let domain = self.domain([&left, &right], &link.system, link.span)?;
        for (term, other, span) in [(&left, &right, first.span), (&right, &left, link.operand.span)] {
            let sought = match (other, comparison) {
                (Term::Constant(value), Comparison::Equal) => Some(value),
                _ => None,
            };
            self.warnings.extend(traps::partial_words(self.budget, term, sought)?);
            if let (Term::Constant(value), Domain::Numbers(system)) = (term, &domain) {
                require_number(system, value, span)?;
            }
            if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
                require_one_component(term, span)?;
            }
        }
        if domain.sort() == Sort::Rationals {
            self.fraction = self.fraction.or(fraction(first, &[])).or(fraction(&link.operand, &[]));
            self.beside_exact_series(comparison, &[&left, &right])?;
        }
        Ok(Formula::compare(comparison, domain, [left, right], first.span.to(link.operand.span)))
    }

    fn call(&mut self, expr: &Expr, name: &Name, arguments: &[Expr]) -> Result<Kind, Error> {
        let stored = self.library.acceptor(name)?;
        let mut access = self.access(Sequence::Word(stored.clone()), name, arguments, expr.span)?;
        self.calls.note(name, arguments, &stored, expr.span);
        // A repeated variable is equated in the current system, which can give it a tag or a validity.
        let mut seen = Vec::new();
        for (argument, track) in access.arguments.iter_mut().zip(&stored.automaton().tracks) {
            let Argument::Variable(var) = *argument else { continue };
            if seen.contains(&var) {
                let system = self.system(&expr.system, expr.span)?;
                let adds = track.system().is_none_or(|own| own.name() != system.name() && system.validity().is_some());
                if adds && system.digits() == track.digits() {
                    *argument = Argument::Formula(Typed { term: var.into(), system }.equals(var.into(), expr.span));
                }
            }
            seen.push(var);
        }
        Ok(Kind::Call(access))
    }

    fn access(&mut self, target: Sequence, name: &Name, mut arguments: &[Expr], span: Span) -> Result<Access, Error> {
        let (arity, mut component) = (target.arity(), None);
        match &target {
            Sequence::Series(series)
                if let Some((last, indices)) = arguments.split_last().filter(|own| own.1.len() == arity) =>
            {
                let number = if let syntax::Kind::Number(own) = &last.kind { own.as_str().parse().ok() } else { None };
                (component, arguments) = (number.filter(|&own| own < series.components()), indices);
                if component.is_none() {
                    let message = format!("the components are numbered from 0 to {}", series.components() - 1);
                    return error(
                        last.span,
                        message,
                        "write the indices of a series, and then the number of a component",
                    );
                }
            }
            Sequence::Word(stored) => self.warnings.extend(traps::padding(self.budget, stored, name)?),
            _ => {}
        }
        if arity != arguments.len() {
            let message = format!("`{}` takes {}, not {}", name.value, counted(arity, "argument"), arguments.len());
            return error(span, message, "`describe` lists its tracks");
        }
        let outer = self.fraction;
        let arguments = arguments
            .iter()
            .zip(&target.tracks())
            .map(|(own, track)| self.argument(own, &target, track))
            .collect::<Result<_, _>>()?;
        self.fraction = outer;
        Ok(Access { component, ..Access::new(&name.value, target, arguments, span) })
    }

    fn argument(&mut self, expr: &Expr, target: &Sequence, track: &Track) -> Result<Argument, Error> {
        let takes_integers = self.integers.is_some() || matches!(target, Sequence::Series(_));
        if is_formula(expr) && !takes_integers {
            return self.formula(expr).map(Argument::Formula);
        }
        if matches!(expr.ungrouped().kind, syntax::Kind::Letter(_)) && self.integers.is_none() {
            return error(expr.span, "an output cannot be an index or an argument", "leave out the `@`");
        }
        let term = self.term(expr)?;
        require_one_component(&term, expr.span)?;
        let is_plain_integer = match (&term, term.sort()) {
            (Term::Variable(var), _) => return Ok(Argument::Variable(*var)),
            (_, Sort::Outputs) if !takes_integers => {
                let help = "name it first: `Ex x=T[n] & T[x]=@1`";
                return error(expr.span, "a word's output cannot be an index or an argument", help);
            }
            // `T[3]` stays what it is, whichever system the rest of a text without annotations implies.
            (_, Sort::Constant) => {
                let is_usual = spelling(expr).is_none() && track.system().is_some_and(|own| *own.name() == usual());
                takes_integers || target.is_read_by_value() || is_usual
            }
            (Term::Read(_), sort) => sort != Sort::Numbers,
            (_, sort) => sort == Sort::Outputs,
        };
        let index = match track.system().filter(|_| is_plain_integer) {
            Some(system) => Typed { term, system: Arc::clone(system) },
            None => self.typed(term, expr)?,
        };
        if is_plain_integer && index.term.sort() == Sort::Constant {
            let spelt = self.system(spelling(expr), expr.span)?;
            self.is_respelt |= spelt.name() != index.system.name() && !takes_integers;
        }
        if let (Term::Constant(value), false) = (&index.term, takes_integers) {
            require_number(&index.system, value, expr.span)?;
        }
        Ok(Argument::Term(index))
    }

    /// The `term` of `expr`, in its own system or else in the one that is in force.
    pub(super) fn typed(&mut self, term: Term, expr: &Expr) -> Result<Typed, Error> {
        let system = term.system().cloned().map_or_else(|| self.system(spelling(expr), expr.span), Ok)?;
        Ok(Typed { term, system })
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term, Error> {
        self.budget.descend()?;
        match &expr.kind {
            syntax::Kind::Group(inner) => self.term(inner),
            syntax::Kind::Number(value) | syntax::Kind::Letter(value) => {
                Ok(Term::Constant(big::parse(self.budget, value.as_str())?))
            }
            syntax::Kind::Variable(name) => Ok(Term::Variable(self.variable(name))),
            syntax::Kind::Word(name, indices) => {
                let sequence = self.library.sequence(name, indices.len())?;
                Ok(Term::Read(self.access(sequence, name, indices, expr.span)?.into()))
            }
            syntax::Kind::Prefix(Prefix::Negate, inner) => {
                let inner = self.term(inner)?;
                self.arithmetic(Term::number(0), Arithmetic::Subtract, inner, &expr.system, expr.span)
            }
            syntax::Kind::Chain(first, links) if !is_formula(expr) => {
                links.iter().enumerate().try_fold(self.term(first)?, |left, (place, link)| {
                    let Operator::Arithmetic(operator) = link.operator else { unreachable!("a chain has one level") };
                    let right = self.term(&link.operand)?;
                    if left.sort().max(right.sort()) == Sort::Rationals {
                        self.fraction =
                            self.fraction.or(fraction(first, &links[..place])).or(fraction(&link.operand, &[]));
                    }
                    self.arithmetic(left, operator, right, &link.system, first.span.to(link.operand.span))
                })
            }
            _ => error(expr.span, "this is a truth value, where a number is needed", "compare truth values with `<=>`"),
        }
    }
}
