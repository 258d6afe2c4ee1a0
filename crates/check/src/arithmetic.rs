//! The rules `linear`, `less` and `numeral`: a table is compared with an automaton that is built here.
//!
//! They are all that ties tables to arithmetic. An adder outside a plain base is proved from `less`, by the other rules.

use std::collections::HashSet;

use num_bigint::BigInt;

use crate::form::Form;
use crate::formula::{At, Formula, Logic};
use crate::limits::{Result, require};
use crate::system::{Comparison, value};
use crate::table::ACCEPT;
use crate::track::{Letter, digits, letters};

/// The fact that the table, at these variables, says `meaning`. That is what the automaton with this `start` must accept.
fn agrees<S: Copy + Eq + std::hash::Hash>(
    logic: &mut Logic,
    at: At,
    meaning: Formula,
    start: S,
    step: impl Fn(S, &[Letter]) -> Option<S>,
    accepts: impl Fn(S) -> bool,
) -> Result<Formula> {
    let (holds, table) = (logic.has_output(at, ACCEPT)?, logic.table(at.0));
    let mut waiting = vec![(Some(0), Some(start))];
    let (mut seen, mut column) = (HashSet::from([waiting[0], (None, None)]), Vec::new());
    while let Some((state, own)) = waiting.pop() {
        require(table.accepts(state) == own.is_some_and(&accepts), "the table does not compute this")?;
        for letter in 0..letters(&table.tracks)? {
            logic.meter.charge(20).and_then(|()| logic.meter.fits(128 * seen.len()))?;
            column.splice(.., digits(&table.tracks, letter));
            let next = (table.step(state, letter), own.and_then(|own| step(own, &column)));
            waiting.extend(seen.insert(next).then_some(next));
        }
    }
    logic.iff(holds, meaning)
}

/// `form = 0` or `form >= 0`, in a plain base (Boudet and Comon, 1996).
pub fn linear(logic: &mut Logic, at: At, form: &Form, is_equation: bool) -> Result<Formula> {
    let system = at.1.first().ok_or("there must be a variable")?.system;
    let is_plain = logic.systems[system.number].is_plain && at.1.iter().all(|variable| variable.system == system);
    require(is_plain && form.terms.keys().all(|variable| at.1.contains(variable)), "this needs one plain base")?;
    let small = |number: &BigInt| i64::try_from(number).map(i128::from).or(Err("a coefficient is too large"));
    let factors = at.1.iter().map(|own| Ok(form.terms.get(own).map_or(Ok(0), small)?)).collect::<Result<Vec<_>>>()?;
    let weigh = |column: &[Letter]| column.iter().zip(&factors).map(|(&own, by)| by * i128::from(own)).sum::<i128>();
    let holds = |value: i128| value == 0 || (value > 0 && !is_equation);
    let meaning = if is_equation { logic.equal(form, &Form::default())? } else { logic.at_least_zero(form.clone())? };
    let (base, constant) = (i128::from(system.digits), small(&form.constant)?);
    if system.is_msd {
        // The state is the sum for the digits so far. From this size on it can only grow, and outweighs the constant.
        let large = factors.iter().map(|own| own.abs()).sum::<i128>() + constant.abs() + 1;
        let step = |sum: i128, column: &[Letter]| Some((base * sum + weigh(column)).clamp(-large, large));
        return agrees(logic, at, meaning, 0, step, |sum| holds(sum + constant));
    }
    // The state is the constant of the same constraint on the digits that are still to come.
    let step = |carry: i128, column: &[Letter]| {
        let sum = carry + weigh(column);
        (!is_equation || sum % base == 0).then(|| sum.div_euclid(base))
    };
    agrees(logic, at, meaning, constant, step, holds)
}

/// `x < y`, which is the order of the valid strings by the definition of their values.
pub fn less(logic: &mut Logic, at: At) -> Result<Formula> {
    let &[x, y] = at.1 else { return Err("this needs two variables".into()) };
    require(x.system == y.system, "this needs one system")?;
    let (meaning, valid) = (logic.less(&x.into(), &y.into())?, logic.table(logic.systems[x.system.number].valid));
    let step = |(left, right, comparison): (_, _, Comparison), column: &[Letter]| {
        let (left, right) = (valid.step(Some(left), column[0])?, valid.step(Some(right), column[1])?);
        Some((left, right, comparison.step(x.system, column[0], column[1])))
    };
    let accepts =
        |own: (_, _, Comparison)| own.2.order.is_lt() && valid.accepts(Some(own.0)) && valid.accepts(Some(own.1));
    agrees(logic, at, meaning, (0, 0, Comparison::START), step, accepts)
}

/// `x = c`, for the number c that has this `string`, in the order of reading and without padding.
pub fn numeral(logic: &mut Logic, at: At, string: &[Letter]) -> Result<Formula> {
    let &[x] = at.1 else { return Err("this needs one variable".into()) };
    let (top, padded) = if x.system.is_msd { (string.first(), 0) } else { (string.last(), string.len()) };
    require(top != Some(&0), "a numeral has no padding")?;
    let number = value(&logic.meter, &logic.table(logic.systems[x.system.number].valid), string)?;
    let meaning = logic.equal(&x.into(), &Form::constant(number))?;
    // The state is how many of its digits have been read.
    let step = |read: usize, column: &[Letter]| match column[0] {
        0 if read == padded => Some(read),
        digit => (string.get(read) == Some(&digit)).then_some(read + 1),
    };
    agrees(logic, at, meaning, 0, step, |read| read == string.len())
}
