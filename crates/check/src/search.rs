//! The rule `search`: a formula without quantifiers, about tables at variables, is checked on all strings at once.
//!
//! For `A(x,y) & B(y,z) => C(x,z)`, run the three tables side by side on every string for (x, y, z). There are finitely many
//! tuples of states. If none has A and B accepting and C not, the formula holds. A counterexample needs runs of A and B, so
//! only the letters that both can read are followed.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::explore::{Reach, explore};
use crate::form::{Form, Variable};
use crate::formula::{Formula, Logic, Node};
use crate::limits::{Meter, Result, require};
use crate::system::System;
use crate::table::{ACCEPT, State, Table, TableId};
use crate::track::{digits, letters};

/// A digit for each variable, in a field of bits.
type Column = u64;
/// A state for each factor, before a letter and after it.
type Tuples<'t> = (&'t [State], &'t mut [State]);

/// A table at some variables, and whether every counterexample gives it an output.
type Factor = (TableId, Vec<Variable>, bool);

/// A node of the formula, with its parts by their places in a list.
enum Gate {
    HasOutput(usize, i32),
    /// Each part with the truth value that it must have.
    And(Vec<(usize, bool)>),
}

pub fn search(logic: &Logic, formula: Formula) -> Result<()> {
    let (mut factors, gates) = compile(logic, formula)?;
    let own = factors.len();
    // Every number has a valid string, so this loses no counterexample. It gives each variable its digits.
    for &variable in logic.free(formula) {
        if !factors.iter().any(|(_, variables, is_required)| *is_required && variables.contains(&variable)) {
            factors.push((logic.systems[variable.system.number].valid, vec![variable], true));
        }
    }
    let stages = stages(logic, formula, &factors)?;
    let (mut outputs, mut truths, mut next) =
        (vec![None; factors.len()], vec![false; gates.len()], vec![0; factors.len()]);
    let gate_work: usize = gates.iter().map(|gate| if let Gate::And(parts) = gate { parts.len() } else { 1 }).sum();
    explore(&logic.meter, &vec![0; factors.len()], |tuple: &[State], reach| {
        for stage in &stages {
            outputs[stage.factor] = stage.table.outputs.get(tuple[stage.factor] as usize).copied().flatten();
        }
        for (index, gate) in gates.iter().enumerate() {
            truths[index] = match gate {
                Gate::HasOutput(factor, output) => outputs[*factor] == Some(*output),
                Gate::And(parts) => parts.iter().all(|part| truths[part.0] == part.1),
            };
        }
        let is_invalid = outputs[own..].iter().any(|&output| output != Some(ACCEPT));
        require(is_invalid || truths[gates.len() - 1] != formula.is_negated, "the search has found a counterexample")?;
        logic.meter.charge(gate_work).and_then(|()| extend(&logic.meter, &stages, (tuple, &mut next), 0, reach))
    })
}

/// The last gate is the formula's own node.
fn compile(logic: &Logic, formula: Formula) -> Result<(Vec<Factor>, Vec<Gate>)> {
    let (skeleton, mut factors, mut gates) = (logic.skeleton(&[formula])?, Vec::<Factor>::new(), Vec::new());
    let place = |part: Formula| skeleton.partition_point(|other| other.node < part.node);
    let is_premise = |part: Formula| match &*logic.node(formula) {
        Node::And(parts) => formula.is_negated && parts.contains(&part),
        _ => formula == !part,
    };
    for &part in &skeleton {
        gates.push(match &*logic.node(part) {
            Node::And(parts) => Gate::And(parts.iter().map(|&own| (place(own), !own.is_negated)).collect()),
            Node::Apply(table, output, arguments) => {
                let variables: Vec<Variable> = arguments.iter().filter_map(Form::as_variable).collect();
                let fits = variables.iter().map(|own| own.system).eq(logic.table(*table).tracks.iter().copied());
                require(fits && factors.len() < 128, "a search takes few tables, at variables of their systems")?;
                let known = factors.iter().position(|known| known.0 == *table && known.1 == variables);
                factors.extend(known.is_none().then_some((*table, variables, false)));
                let index = known.unwrap_or(factors.len() - 1);
                factors[index].2 |= is_premise(part);
                Gate::HasOutput(index, *output)
            }
            _ => return Err("a search takes only tables and connectives".into()),
        });
    }
    letters(&logic.free(formula).iter().map(|variable| variable.system).collect::<Vec<_>>())?;
    Ok((factors, gates))
}

/// A factor, with its letters as columns. One more state, with no transition and no output, is a run that has ended.
struct Stage {
    factor: usize,
    table: Rc<Table>,
    is_required: bool,
    /// The fields of a column that it shares with earlier stages. Its rows are sorted by those.
    shared: Column,
    rows: Vec<Vec<(Column, State)>>,
}

/// The required factors come first, so each other one finds all its digits chosen. Their order only affects the speed.
fn stages(logic: &Logic, formula: Formula, factors: &[Factor]) -> Result<Vec<Stage>> {
    let (mut fields, mut width) = (BTreeMap::<Variable, Column>::new(), 0);
    for &variable in logic.free(formula) {
        let bits = variable.system.digits.next_power_of_two().ilog2();
        require(width + bits < Column::BITS, "a search has too many variables")?;
        fields.insert(variable, ((1 << bits) - 1) << width);
        width += bits;
    }
    let mask = |factor: usize| factors[factor].1.iter().fold(0, |mask, variable| mask | fields[variable]);
    let edges: Vec<usize> = factors.iter().map(|own| logic.table(own.0).rows.iter().map(Vec::len).sum()).collect();
    let (mut waiting, mut stages, mut chosen) = (BTreeSet::from_iter(0..factors.len()), Vec::new(), 0);
    let growth = |factor: usize, chosen: Column| {
        let per_row = (edges[factor] << 16) / logic.table(factors[factor].0).rows.len();
        (!factors[factor].2, per_row >> (mask(factor) & chosen).count_ones())
    };
    while let Some(factor) = waiting.iter().copied().min_by_key(|&factor| growth(factor, chosen)) {
        let (table, variables, shared) = (logic.table(factors[factor].0), &factors[factor].1, mask(factor) & chosen);
        logic.meter.charge(4 * (edges[factor] + table.rows.len()) * variables.len())?;
        let own: Vec<Column> = variables.iter().map(|variable| fields[variable]).collect();
        // A variable on two tracks needs the same digit on both.
        let column = |letter| {
            let placed =
                || digits(&table.tracks, letter).zip(&own).map(|(digit, &own)| (digit << own.trailing_zeros(), own));
            let column = placed().fold(0, |column, (bits, _)| column | bits);
            placed().all(|(bits, own)| column & own == bits).then_some(column)
        };
        let mut rows: Vec<Vec<(Column, State)>> = vec![Vec::new(); table.rows.len() + 1];
        for (row, edges) in rows.iter_mut().zip(&table.rows) {
            row.extend(edges.iter().filter_map(|&(letter, target)| Some((column(letter)?, target))));
            row.sort_unstable_by_key(|edge| edge.0 & shared);
        }
        (chosen, _) = (chosen | mask(factor), waiting.remove(&factor));
        stages.push(Stage { factor, table, is_required: factors[factor].2, shared, rows });
    }
    Ok(stages)
}

/// Reaches the successors of `from`. Earlier stages have chosen the digits of `column`, and have put their states into `to`.
fn extend(meter: &Meter, stages: &[Stage], (from, to): Tuples, column: Column, reach: Reach<State>) -> Result<()> {
    let Some((stage, later)) = stages.split_first() else { return reach(to).map(drop) };
    meter.charge(3)?;
    let (row, wanted) = (&stage.rows[from[stage.factor] as usize], column & stage.shared);
    let rest = &row[row.partition_point(|edge| edge.0 & stage.shared < wanted)..];
    let count = rest.iter().take_while(|edge| edge.0 & stage.shared == wanted).count();
    let ended = [(0, stage.table.rows.len() as State)];
    for &(bits, state) in if count > 0 || stage.is_required { &rest[..count] } else { &ended } {
        to[stage.factor] = state;
        extend(meter, later, (from, to), column | bits, reach)?;
    }
    Ok(())
}

/// A variable for each track of a table. They need not be new, as they are used in one search only.
fn variables_of(table: &Table) -> Vec<Variable> {
    table.tracks.iter().enumerate().map(|(number, &system)| Variable { number, system }).collect()
}

/// Checks that the table accepts only valid strings on the tracks at these `places`. That needs more of [`search`] than
/// its rule says: it tries every string, valid or not, for a variable of a premise.
pub fn require_valid(logic: &mut Logic, table: TableId, places: impl IntoIterator<Item = usize>) -> Result<()> {
    let variables = variables_of(&logic.table(table));
    let accepts = logic.has_output((table, &variables), ACCEPT)?;
    for variable in places.into_iter().map(|place| variables[place]) {
        let &System { valid, is_plain: false, .. } = &logic.systems[variable.system.number] else { continue };
        let formula = logic.has_output((valid, &[variable]), ACCEPT).and_then(|own| logic.implies(accepts, own))?;
        search(logic, formula).map_err(|why| format!("a table may accept an invalid string: {why}"))?;
    }
    Ok(())
}

/// Checks that the table accepts at most one value on its last track, for any values on the others.
pub fn require_function(logic: &mut Logic, table: TableId) -> Result<()> {
    let mut variables = variables_of(&logic.table(table));
    let (first, last) = (logic.has_output((table, &variables), ACCEPT)?, variables.len() - 1);
    let pair = [variables[last], Variable { number: last + 1, ..variables[last] }];
    variables[last] = pair[1];
    let same = logic.add_table(Table::equal(pair[0].system, 2));
    let parts = [!first, !logic.has_output((table, &variables), ACCEPT)?, logic.has_output((same, &pair), ACCEPT)?];
    let verdict = logic.or(parts).and_then(|formula| search(logic, formula));
    // No fact speaks of that table.
    logic.tables.pop();
    verdict.map_err(|why| format!("a function may have two values: {why}"))
}
