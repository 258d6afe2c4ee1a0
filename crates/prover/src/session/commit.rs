//! The one place where a command changes anything: it writes its files, and defines its name.

use std::io;
use std::path::Path;

use filbert_automata::Stop;
use filbert_grammar::{Diagnostic, Statement};

use super::workspace::{Finished, Workspace};
use crate::basics::failure::{Failure, refuse};
use crate::basics::threads::lock;
use crate::commands::{Outcome, Purpose, Target};
use crate::store::layout::{Named, RESULTS, failure_marker, libraries};
use crate::store::{Ahead, Durability, Spelt, Writer};
use crate::values::Space;

/// Commits the commands of one run. Dropping it completes the syncs.
pub(super) struct Committer<'a> {
    workspace: &'a Workspace,
    writer: Writer,
}

/// Where a name may be saved. A system's files have other names, and are never replaced by a different system's.
fn library_files(root: &Path, space: Space, name: &str) -> Vec<Spelt> {
    let folders = if space == Space::Base { &[] } else { libraries(space) };
    folders.iter().flat_map(|folder| Named::new(root.join(folder), name, "txt").spellings()).collect()
}

/// Starts on the files that take a sync, while earlier commands have yet to be committed. Whatever fails here is done again then.
pub(super) fn write_ahead(finished: &mut Finished) {
    for (target, purpose, bytes) in finished.result.iter().flat_map(|outcome| &outcome.files) {
        if let (Target::Named(named), Purpose::Saved) = (target, purpose) {
            let file = named.place();
            finished.drafts.extend(Ahead::start(&file, bytes).ok().map(|draft| (file, draft)));
        }
    }
}

impl<'a> Committer<'a> {
    pub(super) fn new(workspace: &'a Workspace) -> Self {
        Self { workspace, writer: Writer::default() }
    }

    /// If the command or one of its writes failed, its name is left undefined.
    pub(super) fn commit(&mut self, statement: &Statement, finished: &mut Finished) {
        let (workspace, name) = (self.workspace, statement.name.as_deref().unwrap_or(""));
        let mut inputs = lock(&workspace.inputs);
        finished.record.files().for_each(|(file, version)| inputs.saw(file, version));
        drop(inputs);
        if let Ok(outcome) = &mut finished.result
            && let Err(message) = self.write_files(name, outcome, std::mem::take(&mut finished.drafts))
        {
            finished.result = refuse(statement.span, message);
        }
        for (key, entry) in finished.definitions(statement) {
            if entry.is_none()
                && let Err(error) = self.mark_failed(key.0, &key.1)
            {
                let message = format!("cannot mark the saved `{}` as out of date: {error}", key.1);
                finished.remarks.warnings.push(Diagnostic::new(statement.span, message));
            }
            lock(&workspace.scope).entries.insert(key, entry);
        }
        let used = finished.record.systems.iter().map(|system| (system.name().clone(), system.clone()));
        lock(&workspace.scope).systems.extend(used);
        if matches!(finished.result, Err(Failure::Stopped(Stop::Memory))) {
            workspace.formulas.clear();
        }
    }

    fn write(&mut self, file: &Spelt, bytes: &[u8], durability: Durability, draft: Option<Ahead>) -> io::Result<()> {
        let stamp = match draft {
            Some(draft) => self.writer.complete(draft.synced()?, durability)?,
            None => self.writer.write(file, bytes, durability)?,
        };
        lock(&self.workspace.inputs).wrote(file, stamp);
        Ok(())
    }

    /// Also says where those went that the command asked for.
    fn write_files(
        &mut self,
        name: &str,
        outcome: &mut Outcome,
        mut drafts: Vec<(Spelt, Ahead)>,
    ) -> Result<(), String> {
        let mut written = Vec::new();
        for (target, purpose, bytes) in &outcome.files {
            let file = match target {
                Target::Path(file) => file.clone(),
                Target::Named(named) => named.place(),
            };
            let durability = if *purpose == Purpose::Copy { Durability::Copy } else { Durability::Original };
            let draft = drafts.extract_if(.., |own| own.0 == file && *purpose == Purpose::Saved).next();
            self.write(&file, bytes, durability, draft.map(|own| own.1))
                .map_err(|error| format!("cannot write {}: {error}", file.path.display()))?;
            outcome.written.extend((*purpose == Purpose::Asked).then(|| file.path.clone()));
            written.push(file);
        }
        outcome.output.splice(..0, outcome.written.iter().map(|path| format!("wrote {}", path.display())));
        let Some(root) = &self.workspace.options.saving else { return Ok(()) };
        outcome.items(name).into_iter().try_for_each(|((space, name), _)| {
            self.clear_older(root, space, &name, &written)
                .map_err(|error| format!("cannot replace the older `{name}`: {error}"))
        })
    }

    /// Once `written` holds a name's new result, removes what would hide or contradict it. The markers go last.
    fn clear_older(&mut self, root: &Path, space: Space, name: &str, written: &[Spelt]) -> io::Result<()> {
        let files = library_files(root, space, name);
        let has_graph = matches!(space, Space::Acceptor | Space::Word);
        let graphs = Named::new(root.join(RESULTS), name, "gv").spellings().into_iter().filter(|_| has_graph);
        let older = files.iter().cloned().chain(graphs).chain(files.iter().map(failure_marker));
        older.filter(|file| !written.contains(file)).try_for_each(|file| self.writer.remove(&file))
    }

    fn mark_failed(&mut self, space: Space, name: &str) -> io::Result<()> {
        let saved = self.workspace.options.saving.iter().flat_map(|root| library_files(root, space, name));
        saved
            .filter(|file| file.metadata().is_some())
            .try_for_each(|file| self.write(&failure_marker(&file), b"", Durability::Original, None))
    }
}
