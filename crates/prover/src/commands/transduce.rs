//! Runs a transducer along a word (Dekking, 1994; Shallit and Zavyalov, 2023).
//!
//! The positions that share a prefix of digits form a block. How a block of a given depth moves the transducer is
//! eventually periodic in the depth, so a state of the result need only hold, for finitely many depths, the
//! transducer's state at the start of the current block.

use filbert_automata::{Budget, Dfa, Order, State, Stop, explore_with};
use filbert_formats::Kind;
use filbert_grammar::{Name, Operand};
use filbert_numeration::Track;
use indexmap::{IndexMap, IndexSet};

use crate::job::{Job, Outcome, Result, refuse};
use crate::library::{Item, Space};

/// For each input, and each state of the transducer: the next state and the output.
type Table = IndexMap<i32, Vec<(usize, i32)>>;

pub(crate) fn transduce(job: &Job, name: &Name, operand: &Operand) -> Result<Outcome> {
    let Item::Transducer(transducer) = job.require(Space::Transducer, name)? else {
        unreachable!("a space holds one kind of item")
    };
    let (budget, (kind, stored)) = (job.budget, job.automaton(operand, Kind::Word)?);
    let word = if kind == Kind::Word { stored.usable(budget)?.clone() } else { stored.automaton().fill(budget)? };
    let ([Track::Number(system)], true) = (&word.tracks[..], word.ignores_padding()) else {
        return refuse(operand.name.span, "this must have one track, with a number system, and not depend on padding");
    };
    let mut table = Table::new();
    for input in word.dfa.range() {
        let step = |(state, arrows): (usize, &Vec<filbert_series::Arrow>)| match arrows
            .iter()
            .rfind(|arrow| arrow.input == input)
        {
            Some(arrow) if arrow.output.len() == 1 => Ok((arrow.target, arrow.output[0])),
            Some(_) => refuse(name.span, "each transition must write exactly one letter"),
            None => refuse(
                name.span,
                format!(
                    "the word has the letter {input}, which the transducer cannot read in the state listed as number {}",
                    state + 1
                ),
            ),
        };
        table.insert(input, transducer.arrows.iter().enumerate().map(step).collect::<Result<_>>()?);
    }
    let turn = |dfa: &Dfa| if system.order() == Order::Msd { dfa.minimize(budget) } else { dfa.reverse(budget) };
    let dfa = turn(&run(budget, &turn(&word.dfa)?, &table, transducer.arrows.len())?)?;
    Ok(Outcome::automaton(Kind::Word, word.with(dfa)))
}

fn run(budget: &Budget, word: &Dfa, table: &Table, states: usize) -> std::result::Result<Dfa, Stop> {
    // For each depth and each state of the word, where its block takes each state of the transducer.
    let each = |moved: &dyn Fn(State, usize) -> usize| -> Vec<Vec<usize>> {
        (0..word.states() as State).map(|own| (0..states).map(|state| moved(own, state)).collect()).collect()
    };
    let mut moves =
        IndexSet::from([each(&|own, state| word.output(own).map_or(state, |letter| table[&letter][state].0))]);
    let cycle_start = loop {
        budget.check(moves.len())?;
        let last = &moves[moves.len() - 1];
        if let (index, false) = moves.insert_full(each(&|own, state| {
            word.rows().row(own).fold(state, |state, (_, child)| last[child as usize][state])
        })) {
            break index;
        }
    };
    // A key is the word's state, then the transducer's for each depth.
    let step = |key: &[i64], digit| {
        let own = key[0] as State;
        let before = |depth: usize| {
            let start = key[1 + if depth + 1 < moves.len() { depth + 1 } else { cycle_start }] as usize;
            word.rows()
                .row(own)
                .take_while(|edge| edge.0 < digit)
                .fold(start, |state, (_, child)| moves[depth][child as usize][state]) as i64
        };
        Some([word.step(own, digit)?.into()].into_iter().chain((0..moves.len()).map(before)).collect())
    };
    let output = |key: &[i64]| word.output(key[0] as State).map(|letter| table[&letter][key[1] as usize].1);
    explore_with(budget, word.alphabet().clone(), &vec![0; 1 + moves.len()], step, output)
}
