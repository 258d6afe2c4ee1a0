//! Saves results in Walnut's layout.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::Dfa;
use filbert_formats::drawing::Drawing;
use filbert_formats::{Kind, series, walnut};
use filbert_numeration::{Automaton, Track};

use crate::disk;
use crate::job::{Job, Outcome, Result};
use crate::library::{Item, Space};

/// A larger automaton gets no `.gv` file.
const MAX_GRAPH_STATES: usize = 1000;

/// Stands beside a saved result whose redefinition failed. The result is kept, but not used.
pub(crate) fn failure_marker(file: &Path) -> PathBuf {
    file.with_extension("failed")
}

fn library_files(root: &Path, space: Space, name: &str) -> impl Iterator<Item = PathBuf> {
    space.folders().iter().map(move |folder| root.join(folder).join(format!("{name}.txt")))
}

pub(crate) fn mark_failed(root: &Path, space: Space, name: &str) -> std::io::Result<()> {
    library_files(root, space, name)
        .filter(|file| file.exists())
        .try_for_each(|file| disk::write(&failure_marker(&file), b""))
}

/// Once `written` holds a name's new result, removes what would hide or contradict it.
pub(crate) fn clear_older(
    root: &Path,
    space: Space,
    name: &str,
    written: &[(PathBuf, Arc<Vec<u8>>)],
) -> std::io::Result<()> {
    let is_written = |file: &PathBuf| written.iter().any(|new| new.0 == *file);
    let graph =
        Some(root.join("Result").join(format!("{name}.gv"))).filter(|_| matches!(space, Space::Acceptor | Space::Word));
    let older = library_files(root, space, name).flat_map(|file| [failure_marker(&file), file]).chain(graph);
    older.filter(|file| !is_written(file)).try_for_each(|file| match fs::remove_file(file) {
        Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Err(error),
        _ => Ok(()),
    })
}

impl Job<'_> {
    /// Where a result goes that a command asks for without naming a file.
    pub(crate) fn result_path(&self, file: String) -> PathBuf {
        self.workspace.options.saving.clone().unwrap_or_default().join("Result").join(file)
    }

    /// Adds the files that save the outcome's item, if this session saves.
    pub(crate) fn add_saved_files(&self, name: &str, outcome: &mut Outcome) -> Result<()> {
        let (Some(root), Some((space, item))) = (&self.workspace.options.saving, &outcome.item) else { return Ok(()) };
        let (library, file) =
            (root.join(space.folders()[usize::from(matches!(item, Item::Series(_)))]), format!("{name}.txt"));
        let kind = if *space == Space::Word { Kind::Word } else { Kind::Acceptor };
        let bytes = Arc::new(match item {
            Item::Automaton(stored) => {
                let automaton = stored.automaton();
                if automaton.dfa.states() <= MAX_GRAPH_STATES {
                    let variables = outcome.variables.as_deref().unwrap_or_default().join(",");
                    let title = format!("({variables}): {}", self.script.slice(self.statement.span));
                    let graph = Drawing::new(self.budget, automaton, kind, &title)?.dot();
                    outcome.files.push((self.result_path(format!("{name}.gv")), Arc::new(graph.into_bytes())));
                }
                walnut::write(self.budget, automaton, kind)?
            }
            Item::Series(item) => series::write(item).into_bytes(),
            Item::Morphism(morphism) => morphism.to_string().into_bytes(),
            Item::Macro(text) => {
                // Walnut joins a macro's lines with nothing between them.
                outcome.files.push((library.join(file), Arc::new(text.replace('\n', " ").into_bytes())));
                return Ok(());
            }
            Item::Base(parts) => {
                let write = |dfa: &Dfa| {
                    let tracks = vec![Track::Set(parts.digits.clone()); dfa.alphabet().tracks()];
                    walnut::write(self.budget, &Automaton { tracks, dfa: dfa.clone() }, Kind::Acceptor).map(Arc::new)
                };
                // The adder goes last, since it is what makes the system exist.
                for (suffix, dfa) in [("", parts.valid.as_ref()), ("_addition", Some(&parts.adder))] {
                    outcome.files.extend(
                        dfa.map(write)
                            .transpose()?
                            .map(|bytes| (library.join(format!("msd_{name}{suffix}.txt")), bytes)),
                    );
                }
                return Ok(());
            }
            Item::Transducer(_) => return Ok(()),
        });
        outcome.files.extend([(self.result_path(file.clone()), bytes.clone()), (library.join(file), bytes)]);
        Ok(())
    }
}
