//! The rule `follows`: first-order logic, linear inequalities and induction.
//!
//! To prove `x < y => Ez x < z`, take the hypothesis `x < y => Ez x < z` that the witness y gives. The hypotheses and the
//! negated goal are then refuted, by case splits, Boolean propagation, and sums of inequalities.
//!
//! Why this is sound: suppose that the goal fails somewhere. Take such values, with the least measure if there is one. Every
//! hypothesis but `open` holds there, whatever the variables that the goal lacks. Giving values to the opened variables, in
//! order, makes those hold too. So nothing could be refuted.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_traits::Signed;

use crate::form::{Form, Substitution, Variable};
use crate::formula::{Formula, Logic, Node, TRUE};
use crate::known::Known;
use crate::limits::{Result, cost, require};
use crate::text::{Line, Reader};

/// Reads a line for each hypothesis, and then one with the refutation.
pub fn follows(known: &Known, logic: &mut Logic, reader: &mut Reader, goal: Formula) -> Result<()> {
    // The variables whose values are settled, so that none of them can be opened.
    let (mut settled, mut measure, mut assumed) = (logic.free(goal).clone(), None, vec![TRUE, !goal]);
    loop {
        let line = &mut reader.line()?;
        let (premises, conclusion) = match line.word()? {
            // An earlier fact, at these values.
            "use" => {
                let (fact, values) = (known.facts.pick(line)?, known.substitution(line)?);
                (in_range(logic, &values)?, logic.substitute(fact, &values)?)
            }
            // If this existential formula holds, its body holds at these new variables.
            "open" => {
                let (formula, names) = (known.formula(line)?, known.variables(line)?);
                let (bound, body) = quantified(logic, formula)?;
                require(bound.iter().map(|own| own.system).eq(names.iter().map(|own| own.system)), "a name is unfit")?;
                settled.extend(logic.free(formula));
                require(names.iter().all(|&name| settled.insert(name)), "an opened variable is not new")?;
                let renaming = bound.into_iter().zip(names.into_iter().map(Form::from)).collect();
                (vec![formula], logic.substitute(body, &renaming)?)
            }
            // If the body of this existential formula holds at these values, the formula holds.
            "witness" => {
                let (formula, values) = (known.formula(line)?, known.substitution(line)?);
                require(!values.keys().any(|own| logic.free(formula).contains(own)), "a witness is not bound")?;
                let instance = logic.substitute(quantified(logic, formula)?.1, &values)?;
                ([in_range(logic, &values)?, vec![instance]].concat(), formula)
            }
            // Where each variable equals its value, the formula says the same of both.
            "equal" => {
                let (formula, values) = (known.formula(line)?, known.substitution(line)?);
                let equations = values.iter().map(|(&variable, value)| logic.equal(&variable.into(), value));
                let (equations, changed) = (equations.collect::<Result<_>>()?, logic.substitute(formula, &values)?);
                (equations, logic.iff(formula, changed)?)
            }
            // The goal holds at these values, if the measure is smaller there and not negative.
            "induction" => {
                let (form, values) = (known.form(line)?, known.substitution(line)?);
                let is_on_goal = form.terms.keys().all(|variable| logic.free(goal).contains(variable));
                require(is_on_goal && *measure.get_or_insert(form.clone()) == form, "a goal has one measure, on it")?;
                let smaller = form.substitute(&values);
                let descends = vec![logic.less(&smaller, &form)?, logic.at_least_zero(smaller)?];
                ([in_range(logic, &values)?, descends].concat(), logic.substitute(goal, &values)?)
            }
            "refute" => return clauses(logic, &assumed).and_then(|clauses| refute(known, logic, &clauses, line)),
            _ => return Err("there is no such hypothesis".into()),
        };
        assumed.push(logic.and(premises).and_then(|premise| logic.implies(premise, conclusion))?);
    }
}

/// The conditions for each value to be one that its variable can have.
fn in_range(logic: &mut Logic, values: &Substitution) -> Result<Vec<Formula>> {
    let natural = values.iter().filter(|(variable, _)| !variable.system.is_signed);
    natural.map(|(_, value)| logic.at_least_zero(value.clone())).collect()
}

fn quantified(logic: &Logic, formula: Formula) -> Result<(Vec<Variable>, Formula)> {
    let (Node::Exists(bound, body), false) = (&*logic.node(formula), formula.is_negated) else {
        return Err("this hypothesis needs an existential formula".into());
    };
    logic.meter.charge(bound.len()).map(|()| (bound.clone(), *body))
}

/// Disjunctions that all hold where the `assumed` formulas do.
fn clauses(logic: &mut Logic, assumed: &[Formula]) -> Result<Vec<Vec<Formula>>> {
    let mut clauses: Vec<Vec<Formula>> = assumed.iter().map(|&formula| vec![formula]).collect();
    for formula in logic.skeleton(assumed)? {
        match &*logic.node(formula) {
            Node::And(parts) => {
                clauses.extend(parts.iter().map(|&part| vec![!formula, part]));
                clauses.push(parts.iter().map(|&part| !part).chain([formula]).collect());
            }
            Node::Apply(table, _, arguments) => {
                for (argument, _) in arguments.iter().zip(&logic.table(*table).tracks).filter(|own| !own.1.is_signed) {
                    clauses.push(vec![!formula, logic.at_least_zero(argument.clone())?]);
                }
            }
            _ => {}
        }
    }
    Ok(clauses)
}

/// The refutation is a tree, which is listed from the root.
fn refute(steps: &Known, logic: &Logic, clauses: &[Vec<Formula>], line: &mut Line) -> Result<()> {
    // The cases that are not refuted yet, each as the formulas known to hold in it.
    let mut cases = vec![HashSet::new()];
    while let Some(mut known) = cases.pop() {
        let clashes = propagate(logic, clauses, &mut known)?;
        if line.takes("split") {
            let formula = steps.formula(line)?;
            logic.meter.fits(32 * (known.len() + 1) * (cases.len() + 1))?;
            cases.extend([!formula, formula].map(|side| known.iter().copied().chain([side]).collect()));
        } else if line.takes("sum") {
            let terms = line.list(|line| Ok((steps.formula(line)?, line.number()?)))?;
            require(clashes || is_impossible(logic, &terms, &known)?, "a sum refutes nothing")?;
        } else {
            require(line.takes("clash") && clashes, "a case is not refuted")?;
        }
    }
    require(line.rest().is_empty(), "the refutation goes on after its end")
}

/// Where all parts of a clause but one fail, that one holds. Returns whether all parts of some clause fail.
fn propagate(logic: &Logic, clauses: &[Vec<Formula>], known: &mut HashSet<Formula>) -> Result<bool> {
    loop {
        let before = known.len();
        for clause in clauses {
            logic.meter.charge(8 * clause.len())?;
            let mut possible = clause.iter().filter(|&&part| !known.contains(&!part));
            match (possible.next(), possible.next()) {
                (None, _) => return Ok(true),
                (Some(&last), None) => _ = known.insert(last),
                _ => {}
            }
        }
        if known.len() == before {
            return Ok(false);
        }
    }
}

fn is_impossible(logic: &Logic, terms: &[(Formula, BigInt)], known: &HashSet<Formula>) -> Result<bool> {
    let mut sum = Form::default();
    for (formula, factor) in terms {
        let Node::AtLeastZero(form) = &*logic.node(*formula) else { return Ok(false) };
        require(known.contains(formula) && factor.is_positive(), "a sum needs positive multiples of what holds")?;
        logic.meter.charge(form.cost().saturating_mul(cost(factor)))?;
        sum = sum.plus_times(factor, &if formula.is_negated { form.opposite() } else { form.clone() });
    }
    Ok(sum.opposite().is_never_negative())
}
