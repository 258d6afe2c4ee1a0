//! The files that save a result in Walnut's layout.

use std::sync::Arc;

use filbert_automata::Dfa;
use filbert_core::Stored;
use filbert_formats::drawing::Drawing;
use filbert_formats::{Kind, series, walnut};
use filbert_grammar::macros;
use filbert_numeration::{Automaton, Track};

use super::job::Job;
use super::outcome::{Outcome, Purpose, Target};
use crate::basics::failure::Result;
use crate::store::layout::{FUNCTIONS, Named, SERIES, libraries};
use crate::values::{FIXPOINT_MARK, FUNCTION_MARK, Item, Space, mark_of};

/// A larger automaton gets no `.gv` file.
const MAX_GRAPH_STATES: usize = 1000;

/// Adds the files that save the outcome's items, if this session saves. A system comes before the word that needs it.
pub(super) fn add_files(job: &Job, name: &str, outcome: &mut Outcome) -> Result<()> {
    outcome.items(name).iter().rev().try_for_each(|((space, name), item)| add_item(job, *space, name, item, outcome))
}

/// The file that later runs look for goes last.
fn add_item(job: &Job, space: Space, name: &str, item: &Item, outcome: &mut Outcome) -> Result<()> {
    let Some(root) = &job.options.saving else { return Ok(()) };
    let library = root.join(match item {
        Item::Series(_) => SERIES,
        Item::Function(_) => FUNCTIONS,
        _ => libraries(space)[0],
    });
    let saved = |name: &str, bytes| (Target::Named(Named::new(&library, name, "txt")), Purpose::Saved, bytes);
    let bytes = Arc::new(match item {
        Item::Automaton(stored) => {
            let automaton = stored.automaton();
            if automaton.dfa.states() <= MAX_GRAPH_STATES {
                let variables = outcome.variables.as_deref().unwrap_or_default().join(",");
                let title = format!("({variables}): {}", job.script.slice(job.statement.span));
                let graph = Drawing::new(job.budget, automaton, space.kind(), &title)?.dot();
                outcome.files.push((job.result_file(name, "gv"), Purpose::Copy, Arc::new(graph.into_bytes())));
            }
            let mut file = walnut::write(job.budget, automaton, space.kind())?;
            file.splice(..0, mark_of(stored).bytes());
            file
        }
        Item::Function(graph) => function_file(job, graph)?,
        Item::Series(item) => series::write(item).into_bytes(),
        Item::Morphism(morphism) => {
            if morphism.0.keys().any(|&letter| letter < 0) {
                job.log.note("note: Walnut 7.1 skips the saved rules for negative letters".into());
            }
            morphism.to_string().into_bytes()
        }
        Item::Macro(text) => {
            outcome.files.push(saved(name, Arc::new(macros::for_walnut(text).into_bytes())));
            return Ok(());
        }
        Item::Base(parts) => {
            let write = |dfa: &Dfa| {
                let tracks = vec![Track::Set(parts.digits.clone()); dfa.alphabet().tracks()];
                walnut::write(job.budget, &Automaton { tracks, dfa: dfa.clone() }, Kind::Acceptor).map(Arc::new)
            };
            outcome
                .files
                .extend(parts.valid.as_ref().map(write).transpose()?.map(|valid| saved(&format!("msd_{name}"), valid)));
            let less = parts.less.as_ref().map(write).transpose()?;
            outcome.files.extend(less.map(|less| saved(&format!("msd_{name}_less_than"), less)));
            let adder =
                [if parts.is_of_fixpoint { FIXPOINT_MARK } else { "" }.as_bytes(), &write(&parts.adder)?].concat();
            outcome.files.push(saved(&format!("msd_{name}_addition"), Arc::new(adder)));
            return Ok(());
        }
        Item::Transducer(_) => return Ok(()),
    });
    outcome.files.extend([(job.result_file(name, "txt"), Purpose::Copy, bytes.clone()), saved(name, bytes)]);
    Ok(())
}

pub(super) fn function_file(job: &Job, graph: &Stored) -> Result<Vec<u8>> {
    Ok([format!("{FUNCTION_MARK}1\n").into_bytes(), walnut::write(job.budget, graph.automaton(), Kind::Acceptor)?]
        .concat())
}
