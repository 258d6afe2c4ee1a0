//! Which terms may meet. `term` would give a meaning to texts that the prover rejects, or reads in another way.
//!
//! Invariant: nothing here changes a formula. It only refuses.

use std::collections::{BTreeMap, HashMap};

use crate::form::{Form, Variable};
use crate::formula::{Formula, Logic, Node, TRUE};
use crate::limits::{Result, require};
use crate::names::{Binding, Meaning};
use crate::search::search;
use crate::term::{Arithmetic, Kind, Term};
use crate::track::SystemId;

/// A term, and how it is written.
pub struct Operand {
    pub term: Term,
    /// The system in force at its last operator, or where it stands if it has none.
    pub spelling: Result<SystemId>,
    pub notation: Notation,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    /// `12`
    Number,
    /// `@1`
    Output,
    /// `1/2`, which is 0
    Fraction,
    Variable,
    Other,
}

/// For the two sides of a comparison, or of arithmetic.
pub fn require_compatible(logic: &mut Logic, sides: [&Operand; 2]) -> Result<()> {
    let has_twin = sides.iter().any(|side| side.term.has_twin);
    for [own, other] in [sides, [sides[1], sides[0]]] {
        match other.term.kind {
            Kind::Number(system) if !has_twin => require_sign(logic, &own.term, system)?,
            Kind::Series if !other.term.floors => {
                require(own.notation != Notation::Fraction, "a fraction beside a series rounds down")?
            }
            _ => {}
        }
    }
    Ok(())
}

/// Some forms have no variable left, as in `(x-x)*y`, but the prover goes by what is written.
pub fn require_linear([left, right]: [&Operand; 2], operator: Arithmetic) -> Result<()> {
    let [left, right] = [left, right].map(|side| matches!(side.term.kind, Kind::Number(_)));
    require(!(operator == Arithmetic::Multiply && left && right), "two variables are multiplied")?;
    require(!(operator == Arithmetic::Divide && right), "a divisor has a variable")
}

/// For the indices of a sequence, or the arguments of an acceptor.
pub fn require_arguments(logic: &mut Logic, binding: Binding, arguments: &[Operand]) -> Result<()> {
    let tracks = binding.meaning.tracks(logic).to_vec();
    if let Meaning::Series(_) = binding.meaning {
        let component = arguments.get(tracks.len()..).unwrap_or_default();
        let is_plain = component.len() <= 1 && component.iter().all(|own| own.notation == Notation::Number);
        return require(is_plain, "a component is chosen by one plain number");
    }
    for (argument, track) in arguments.iter().zip(tracks).filter(|pair| !pair.0.term.has_twin && !binding.is_twin) {
        require_sign(logic, &argument.term, track)?;
        // The prover gives a table the digits of a constant, and a series its value.
        if argument.term.kind == Kind::Constant {
            require(argument.notation != Notation::Output, "an output is no argument")?;
            require(argument.spelling.clone()? == track, "a constant is spelt in another system than its track's")?;
        }
    }
    Ok(())
}

/// A constant, or an output, that meets a natural number must be one.
fn require_sign(logic: &mut Logic, term: &Term, system: SystemId) -> Result<()> {
    if system.is_signed || !matches!(term.kind, Kind::Constant | Kind::Outputs) {
        return Ok(());
    }
    let complaint = "a negative constant or output meets a natural number";
    let is_negative = logic.or(term.negative_cases())?;
    let is_negative = at_any_indices(logic, is_negative)?;
    require(is_negative != TRUE, complaint)?;
    // Not every case can occur: `T[n]-T[n]` has one for -1.
    if is_negative == !TRUE { Ok(()) } else { search(logic, !is_negative).map_err(|why| format!("{complaint}: {why}")) }
}

/// Gives each index of a word a variable, which only equal indices share. That is how the prover finds a term's outputs.
fn at_any_indices(logic: &mut Logic, formula: Formula) -> Result<Formula> {
    let (mut variables, mut done) = (BTreeMap::new(), HashMap::<usize, Formula>::new());
    for part in logic.skeleton(&[formula])? {
        let result = match &*logic.node(part) {
            Node::And(parts) => logic.and(parts.iter().map(|own| done[&own.node].negated_if(own.is_negated)))?,
            Node::Apply(table, output, indices) => {
                let variable = |(index, &system): (&Form, &SystemId)| {
                    let number = variables.len();
                    Form::from(*variables.entry((index.clone(), system)).or_insert(Variable { number, system }))
                };
                let indices = indices.iter().zip(&logic.table(*table).tracks).map(variable).collect();
                logic.apply(*table, *output, indices)?
            }
            _ => part,
        };
        done.insert(part.node, result);
    }
    Ok(done[&formula.node].negated_if(formula.is_negated))
}
