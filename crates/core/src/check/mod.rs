//! From a syntax tree to a checked formula: resolves names, types terms, folds constants, and warns of traps.

mod arithmetic;
mod checker;
mod differences;
mod syntax;
mod traps;

use std::sync::Arc;

use filbert_automata::Budget;
use filbert_grammar::formula::{Comparison, Expr};
use filbert_numeration::System;

use self::checker::Checker;
use self::syntax::require_one_component;
use crate::error::Error;
use crate::formula::{Checked, Term, Typed};
use crate::library::Library;
use crate::readings::require_values;

pub fn check(budget: &Budget, library: &dyn Library, expr: &Expr) -> Result<Checked, Error> {
    let mut checker = Checker::new(budget, library, expr);
    let root = checker.formula(expr)?;
    checker.warnings.extend(differences::unguarded(&root, checker.names.len()));
    require_values(&root, &checker.names)?;
    Ok(checker.into_checked(root, expr.span))
}

pub fn check_term(budget: &Budget, library: &dyn Library, expr: &Expr) -> Result<Checked<Typed>, Error> {
    whole_term(Checker::new(budget, library, expr), expr, false)
}

/// A term that defines a series. It may have several components.
pub fn check_series(budget: &Budget, library: &dyn Library, expr: &Expr) -> Result<Checked<Typed>, Error> {
    whole_term(Checker::new(budget, library, expr), expr, true)
}

fn whole_term(mut checker: Checker, expr: &Expr, is_series: bool) -> Result<Checked<Typed>, Error> {
    let term = checker.term(expr)?;
    if is_series {
        checker.beside_exact_series(Comparison::Equal, &[&term])?;
    } else {
        require_one_component(&term, expr.span)?;
    }
    let root = checker.typed(term, expr)?;
    require_values(&root.equals(root.term.clone(), expr.span), &checker.names)?;
    Ok(checker.into_checked(root, expr.span))
}

/// The two `sides` of an equation of a recurrence. All its arithmetic is among the integers, whatever its sequences are.
pub fn check_equation(
    budget: &Budget,
    library: &dyn Library,
    system: &Arc<System>,
    (whole, sides): (&Expr, [&Expr; 2]),
) -> Result<Checked<[Term; 2]>, Error> {
    let mut checker = Checker::new(budget, library, whole);
    checker.integers = Some(system.clone());
    let terms = [checker.term(sides[0])?, checker.term(sides[1])?];
    terms.iter().try_for_each(|term| require_one_component(term, whole.span))?;
    Ok(checker.into_checked(terms, whole.span))
}
