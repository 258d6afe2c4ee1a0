//! The rules `linear`, `less` and `numeral`: a table is compared with an automaton that is built here.
//!
//! They are all that ties tables to arithmetic. Where `linear` does not apply, an adder is proved from `less` by the other rules.

use num_bigint::BigInt;

use crate::explore::{agree, build_by_step, explore};
use crate::form::Form;
use crate::formula::{At, Formula, Logic, TRUE};
use crate::limits::{Result, require};
use crate::sums::{FAILS, Sums};
use crate::system::{Comparison, value};
use crate::table::{ACCEPT, State, Table, TableId};
use crate::track::{Letter, digits, letters};

const WRONG: &str = "the table does not compute this";

/// The table is `form = 0` or `form >= 0`: everywhere, or where the table `within` accepts.
pub fn linear(logic: &mut Logic, at: At, form: &Form, is_equation: bool, within: Option<TableId>) -> Result<Formula> {
    let (holds, table) = (logic.has_output(at, ACCEPT)?, logic.table(at.0));
    let premise = within.map_or(Ok(TRUE), |within| logic.has_output((within, at.1), ACCEPT))?;
    let meaning = if is_equation { logic.equal(form, &Form::default())? } else { logic.at_least_zero(form.clone())? };
    let care = within.map_or_else(|| logic.valid(&table.tracks).map(Into::into), |within| Ok(logic.table(within)))?;
    let (mut sums, mut next) = (Sums::new(logic, at.1, form, is_equation)?, vec![]);
    // A state is that of the table or -1, that of `care`, and that of the sum.
    explore(&logic.meter, &[&[0, 0], &sums.start()[..]].concat(), |state, reach| {
        let (own, caring) = (State::try_from(state[0]).ok(), state[1] as State);
        let is_wrong = sums.holds(&state[2..]).is_some_and(|holds| holds != table.accepts(own));
        require(!(is_wrong && care.accepts(Some(caring))), WRONG)?;
        for &(letter, target) in &care.rows[caring as usize] {
            next.splice(.., [table.step(own, letter).map_or(-1, i128::from), target.into()]);
            if sums.step(&state[2..], letter, &mut next)? && (next[0], next[2]) != (-1, FAILS) {
                reach(&next)?;
            }
        }
        Ok(())
    })?;
    logic.iff(holds, meaning).and_then(|same| logic.implies(premise, same))
}

/// `x < y`, which is the order of the valid strings by the definition of their values.
pub fn less(logic: &mut Logic, at: At) -> Result<Formula> {
    let &[x, y] = at.1 else { return Err("this needs two variables".into()) };
    let (holds, meaning) = (logic.has_output(at, ACCEPT)?, logic.less(&x.into(), &y.into())?);
    require(x.system == y.system, "this needs one system")?;
    let (tracks, base) = (&[x.system; 2], Letter::from(x.system.digits));
    let step = |own: &[Comparison], letter| Some(vec![own[0].step(x.system, letter % base, letter / base)]);
    let output = |own: &[Comparison]| own[0].order.is_lt().then_some(ACCEPT);
    let order = build_by_step(&logic.meter, tracks, &[Comparison::START], step, output)?;
    require(agree(&logic.meter, &logic.table(at.0), &order, Some(&logic.valid(tracks)?))?, WRONG)?;
    logic.iff(holds, meaning)
}

/// Each variable is the number that it has in this `string`, which is in the order of reading and has no padding.
pub fn numeral(logic: &mut Logic, at: At, string: &[Letter]) -> Result<Formula> {
    let (holds, table, mut equations) = (logic.has_output(at, ACCEPT)?, logic.table(at.0), Vec::new());
    let (top, padded) = if table.tracks[0].is_msd { (string.first(), 0) } else { (string.last(), string.len()) };
    let count = letters(&table.tracks)?;
    require(top != Some(&0) && string.iter().all(|&own| own < count), "a numeral has letters, and no padding")?;
    for (track, &variable) in at.1.iter().enumerate() {
        let own: Vec<Letter> = string.iter().filter_map(|&letter| digits(&table.tracks, letter).nth(track)).collect();
        let number: BigInt = value(&logic.meter, &logic.table(logic.systems[variable.system.number].valid), &own)?;
        equations.push(logic.equal(&variable.into(), &Form::constant(number))?);
    }
    // The state is how many letters have been read.
    let mut rows: Vec<Vec<_>> = string.iter().zip(1..).map(|(&own, read)| vec![(own, read)]).chain([vec![]]).collect();
    rows[padded].insert(0, (0, padded as State));
    let outputs = (0..=string.len()).map(|read| (read == string.len()).then_some(ACCEPT)).collect();
    require(agree(&logic.meter, &table, &Table::new(table.tracks.clone(), outputs, rows), None)?, WRONG)?;
    logic.and(equations).and_then(|meaning| logic.iff(holds, meaning))
}
