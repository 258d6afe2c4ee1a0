//! Reuses a command's result in a later run of its script, if its text and all that it read are the same.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use filbert_grammar::{Span, Spanned};
use filbert_numeration::System;

use crate::disk::{self, Stamp};
use crate::job::{Job, Log, Outcome};
use crate::library::{Item, Key};
use crate::watch::lock;

#[derive(Clone)]
pub(crate) enum Input {
    /// What a name stood for. Holding the item keeps its address from being reused.
    Name(Key, Option<Item>),
    System(Arc<System>),
    File(PathBuf, Stamp),
}

#[derive(Clone)]
struct Memory {
    outcome: Outcome,
    log: Log,
    /// Where the command stood, which its warnings are relative to.
    start: usize,
}

/// By a command's folder and text.
#[derive(Default)]
pub(crate) struct Recall {
    this_run: HashMap<(PathBuf, String), Vec<Memory>>,
    last_run: HashMap<(PathBuf, String), Vec<Memory>>,
}

impl Recall {
    /// Keeps only what the run that has ended used.
    pub(crate) fn turn(&mut self) {
        self.last_run = std::mem::take(&mut self.this_run);
    }
}

impl Job<'_> {
    fn recall_key(&self) -> (PathBuf, String) {
        (self.script.folders[0].clone(), self.script.slice(self.statement.span).to_string())
    }

    pub(crate) fn record(&self, input: Option<Input>) {
        if self.workspace.options.recall {
            lock(self.log).inputs.extend(input);
        }
    }

    pub(crate) fn remember(&self, outcome: &Outcome) {
        let memory = Memory { outcome: outcome.clone(), log: lock(self.log).clone(), start: self.statement.span.start };
        lock(&self.workspace.recall).this_run.entry(self.recall_key()).or_default().push(memory);
    }

    pub(crate) fn recall(&self) -> Option<Outcome> {
        let memories = lock(&self.workspace.recall).last_run.get(&self.recall_key())?.clone();
        let is_current = |system: &Arc<System>| {
            self.system_named(system.name(), Span::default()).is_ok_and(|now| Arc::ptr_eq(&now, system))
        };
        let unchanged = |input: &Input| match input {
            Input::File(path, stamp) => disk::stamp(path) == *stamp,
            Input::System(system) => is_current(system),
            Input::Name((space, name), item) => {
                let now = self.find(*space, &Spanned { value: name.clone(), span: Span::default() });
                now.is_ok_and(|now| now.map(|item| item.address()) == item.as_ref().map(Item::address))
            }
        };
        let Memory { outcome, mut log, start } =
            memories.into_iter().find(|memory| memory.log.inputs.iter().all(unchanged))?;
        for warning in &mut log.warnings {
            warning.span =
                Span::new(warning.span.start - start, warning.span.end - start).shifted(self.statement.span.start);
        }
        *lock(self.log) = log;
        Some(outcome)
    }
}
