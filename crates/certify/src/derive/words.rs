//! Makes one table of each comparison of words.
//!
//! `T[i+t]=T[j+t]` is at first a case for each output. It becomes `E(i+t,j+t)`, for a table that all such comparisons share.

use filbert_automata::{ACCEPT, Factor, Join, Output, Stop};
use filbert_numeration::Track;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::rewrite::rewrite;
use super::{Deriver, Kind, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Key, Link, Node, Table, Variable};

/// A product of more reads is left to the plan, which may find a better order.
const MAX_READS: usize = 2;
const MAX_PAIRS: usize = 1 << 22;

/// A word at some arguments.
type Read = (Key, Vec<Form>);

fn read_of(atom: &Formula) -> Read {
    let Node::Apply(table, _, arguments) = atom.node() else { unreachable!("each atom reads a word") };
    (table.key, arguments.clone())
}

/// The formula where the reads that are `chosen` have no output.
fn without(formula: &Formula, chosen: impl Fn(&Read) -> bool) -> Formula {
    formula.map(&|_| false, &mut |atom| if chosen(&read_of(atom)) { Formula::constant(false) } else { atom.clone() })
}

impl Deriver<'_> {
    /// The right side reads no word.
    pub(super) fn without_words(&self, formula: &Formula) -> Result<Link> {
        rewrite(&Formula::constant(true), formula, &mut |part| {
            let has = part.has();
            if !has.word {
                return Ok(Some(Link::same(part)));
            }
            let is_pure = !(has.quantifier || has.inequality || has.acceptor || has.series);
            if is_pure { self.comparison(part) } else { Ok(None) }
        })
    }

    fn comparison(&self, part: &Formula) -> Result<Option<Link>> {
        let reads: IndexSet<Read> = part.atoms().iter().map(read_of).collect();
        if reads.len() > MAX_READS || (reads.len() > 1 && part.depth() == 2) {
            return Ok(None);
        }
        // A table is false at an argument that is no number, and so must this be.
        let is_turned = without(part, |_| true).truth() == Some(true);
        let (formula, arguments) = (part.clone().negated_if(is_turned), part.arguments());
        let mut doubtful = arguments.iter().filter(|own| Formula::is_number(&own.0, own.1).truth() != Some(true));
        if doubtful.any(|(form, _)| without(&formula, |read| read.1.contains(form)).truth() != Some(false)) {
            return Ok(None);
        }
        let variables: Vec<Variable> = arguments.iter().map(|own| self.registry.fresh(own.1)).collect();
        let general = formula.map_arguments(&mut |form, system| {
            variables[arguments.get_index_of(&(form.clone(), system)).expect("it is listed")].into()
        });
        let link =
            self.remembered(Kind::Tabled, &Block::new(&[], general), |block| self.table_of_reads(&block.body))?;
        let values = assign(&variables, arguments.into_iter().map(|own| own.0));
        Ok(Some(Link::by(formula, link.right.substitute(&values), link.at(&values)).negated_if(is_turned)))
    }

    /// Every argument is a variable.
    fn table_of_reads(&self, formula: &Formula) -> Result<Link> {
        let (variables, budget) = (formula.free(), self.budget());
        let (atoms, mut reads) = (formula.atoms(), indexmap::IndexMap::<Read, &Table>::new());
        for atom in &atoms {
            let Node::Apply(table, ..) = atom.node() else { unreachable!("each atom reads a word") };
            reads.insert(read_of(atom), table);
        }
        if reads.values().fold(1usize, |pairs, table| pairs.saturating_mul(table.dfa.states())) > MAX_PAIRS {
            return Err(Stop::TooLarge);
        }
        let track =
            |form: &Form| variables.iter().position(|&own| form.as_slot() == Some(own)).expect("it is a variable");
        let factor = |(read, table): (&Read, &&'_ Table)| {
            let is_needed = without(formula, |other| other == read).truth() == Some(false);
            (read.1.iter().map(track).collect::<Vec<_>>(), is_needed, table.dfa.range())
        };
        let (tracks, parts) = (
            self.registry.tracks(variables.iter().map(|own| own.system)),
            reads.iter().map(factor).collect::<Vec<_>>(),
        );
        let place = |(table, (tracks, is_needed, _)): (&&'_ Table, &(Vec<usize>, bool, _))| {
            (table.key, tracks.clone(), *is_needed)
        };
        let placed: Vec<_> = reads.values().zip(&parts).map(place).collect();
        let mut factors = Vec::new();
        for (table, (_, tracks, is_needed)) in reads.values().zip(placed) {
            factors.push(if is_needed {
                Factor::required(&table.dfa, tracks)
            } else {
                Factor::optional(&table.dfa, tracks)
            });
        }
        factors.extend(Track::validity_factors(&tracks));

        let mut tuples: Vec<Vec<Output>> = vec![Vec::new()];
        for (_, _, range) in &parts {
            let outputs: Vec<Output> = range.iter().copied().map(Some).chain([None]).collect();
            tuples = tuples
                .iter()
                .flat_map(|tuple| outputs.iter().map(move |&output| [&tuple[..], &[output]].concat()))
                .collect();
        }
        let places: FxHashMap<Key, usize> =
            atoms.iter().map(|atom| (atom.key(), reads.get_index_of(&read_of(atom)).expect("it is listed"))).collect();
        let mut accepted = rustc_hash::FxHashSet::default();
        for tuple in tuples {
            budget.check(0)?;
            if holds(formula, &places, &tuple, &mut FxHashMap::default()) {
                accepted.insert(tuple);
            }
        }
        let output = |outputs: &[Output]| ACCEPT.filter(|_| accepted.contains(&outputs[..reads.len()]));
        let dfa = Join::new(budget, Track::alphabet(&tracks)?, &factors)?.build(budget, output)?.minimize(budget)?;
        let right = match dfa.is_empty() {
            true => Formula::constant(false),
            false => Formula::accepts(
                &Table::with_origin(variables.iter().map(|own| own.system).collect(), dfa, true),
                variables,
            ),
        };
        let facts = vec![Fact::excludes([formula.clone(), !&right]), Fact::excludes([right.clone(), !formula])];
        Ok(Link { left: formula.clone(), right, facts })
    }
}

/// `places` gives each atom's place among the `outputs`.
fn holds(
    formula: &Formula,
    places: &FxHashMap<Key, usize>,
    outputs: &[Output],
    done: &mut FxHashMap<Key, bool>,
) -> bool {
    let truth = match (formula.node(), done.get(&formula.key())) {
        (Node::Apply(_, output, _), _) => outputs[places[&formula.key()]] == Some(*output),
        (_, Some(&known)) => known,
        (node, None) => {
            let truth = node.parts().iter().all(|part| holds(part, places, outputs, done));
            done.extend((formula.depth() > 2).then_some((formula.key(), truth)));
            truth
        }
    };
    truth != formula.is_negated
}
