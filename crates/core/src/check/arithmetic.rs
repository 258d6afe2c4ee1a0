//! Gives each operator its domain, and folds constants.

use filbert_grammar::Span;
use filbert_grammar::formula::{Annotation, Arithmetic, Comparison};
use filbert_numeration::big;
use num_bigint::BigInt;
use num_traits::Zero;

use super::checker::Checker;
use super::traps;
use crate::error::{Error, division_by_zero, error, require_number};
use crate::formula::{Domain, Sort, Step, Term, Typed};

impl Checker<'_> {
    /// That of an operator or a comparison on these operands, where the text has this annotation.
    pub(super) fn domain(
        &mut self,
        operands: [&Term; 2],
        annotation: &Annotation,
        span: Span,
    ) -> Result<Domain, Error> {
        if let Some(system) = &self.integers {
            return Ok(Domain::Integers(system.clone()));
        }
        let sorts = operands.map(Term::sort);
        let sort = sorts[0].max(sorts[1]);
        if sort <= Sort::Outputs {
            return Ok(Domain::Outputs);
        }
        // Only variables and functions are in the system of the annotation.
        let system = match operands.iter().find_map(|own| own.system()).filter(|_| !sorts.contains(&Sort::Numbers)) {
            Some(system) => system.clone(),
            None => self.system(annotation, span)?,
        };
        // The left operand of a long sum is not gone through again and again.
        let right = operands[1].width();
        if right > 1 && ![1, right].contains(&operands[0].width()) {
            let message = format!("one side has {} components, and the other {right}", operands[0].width());
            return error(span, message, "choose a component by its number from 0, as in `S[n][0]`");
        }
        Ok(match sort {
            Sort::Numbers => Domain::Numbers(system),
            Sort::Integers => Domain::Integers(system),
            _ => Domain::Rationals(system),
        })
    }

    fn fold(&mut self, operator: Arithmetic, left: &BigInt, right: &BigInt, span: Span) -> Result<BigInt, Error> {
        self.budget.check(0)?;
        Ok(match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => big::multiply(self.budget, left, right)?,
            Arithmetic::Divide => {
                let quotient = big::divide(self.budget, left, right)?;
                self.warnings.extend((!quotient.is_exact).then(|| traps::fraction(span)));
                quotient.floor
            }
        })
    }

    pub(super) fn arithmetic(
        &mut self,
        left: Term,
        operator: Arithmetic,
        right: Term,
        annotation: &Annotation,
        span: Span,
    ) -> Result<Term, Error> {
        let is_zero = |term: &Term| matches!(term, Term::Constant(value) if value.is_zero());
        if operator == Arithmetic::Divide && is_zero(&right) {
            return Err(division_by_zero(span));
        }
        if let (Term::Constant(left), Term::Constant(right)) = (&left, &right) {
            return self.fold(operator, left, right, span).map(Term::Constant);
        }
        let domain = self.domain([&left, &right], annotation, span)?;
        if let Domain::Numbers(system) = &domain {
            let undecidable = "with that, arithmetic is undecidable; one side must be a constant or a word";
            match operator {
                Arithmetic::Multiply if is_zero(&left) || is_zero(&right) => {
                    let term = if is_zero(&left) { right } else { left };
                    self.warnings.extend(traps::vanished(&term, span));
                    self.vanished.push((Typed { system: term.system().unwrap_or(system).clone(), term }, span));
                    return Ok(Term::number(0));
                }
                Arithmetic::Multiply if left.sort() == right.sort() => {
                    return error(span, "variables cannot be multiplied", undecidable);
                }
                Arithmetic::Divide if right.sort() == Sort::Numbers => {
                    return error(span, "a divisor cannot hold a variable", undecidable);
                }
                _ => {}
            }
            for term in [&left, &right] {
                if let Term::Constant(value) = term {
                    require_number(system, value, span)?;
                }
            }
        }
        Ok(left.then(Step { operator, domain, operand: right, span }))
    }

    /// Beside a series whose `/` is exact, one that rounds down is seldom meant.
    pub(super) fn beside_exact_series(&mut self, comparison: Comparison, sides: &[&Term]) -> Result<(), Error> {
        if let (Some(span), Comparison::Equal | Comparison::Unequal) = (self.fraction, comparison) {
            let message = "between constants `/` rounds down, which is rarely meant here";
            return error(span, message, "divide the series instead, as in `S[n]/2`");
        }
        self.warnings.extend(traps::mixed_division(sides));
        Ok(())
    }
}
