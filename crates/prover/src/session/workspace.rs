//! What the commands of a session share, and how one of them is executed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use filbert_automata::{Budget, Stop};
use filbert_decide::Cache;
use filbert_grammar::{Command, Diagnostic, Span, Statement};

use super::inputs::Inputs;
use super::recall::{Memory, Recall};
use crate::basics::failure::{Failure, Result};
use crate::basics::log::{Log, Remarks};
use crate::basics::options::Options;
use crate::basics::threads::lock;
use crate::commands::{self, Certificate, Job, Outcome};
use crate::limits::{Handle, Watch};
use crate::resolver::{Caches, Context, Pending, Record, Resolver, Scope};
use crate::script::Script;
use crate::store::{Ahead, Disk, Draft, Spelt};
use crate::values::{Entry, Key};

pub(super) struct Workspace {
    pub(super) options: Options,
    pub(super) handle: Handle,
    pub(super) scope: Mutex<Scope>,
    pub(super) disk: Disk,
    pub(super) caches: Caches,
    /// Subformulas, under the content of their automata.
    pub(super) formulas: Cache,
    pub(super) recall: Mutex<Recall>,
    pub(super) inputs: Mutex<Inputs>,
    /// With the file that it is to become.
    pub(super) certificate: Option<(Certificate, Draft)>,
}

/// A command that has run, but has changed nothing yet.
pub(super) struct Finished {
    pub(super) result: Result<Outcome>,
    /// Says where a limit struck.
    pub(super) limit: Option<Diagnostic>,
    pub(super) remarks: Remarks,
    pub(super) record: Record,
    pub(super) time: Duration,
    /// Its files that are written ahead, each with where it would have gone then.
    pub(super) drafts: Vec<(Spelt, Ahead)>,
}

impl Finished {
    /// What this does to the scope. A failure leaves the name undefined.
    pub(super) fn definitions(&self, statement: &Statement) -> Vec<(Key, Entry)> {
        let Some(name) = &statement.name else { return Vec::new() };
        match &self.result {
            Ok(outcome) => outcome.items(name).into_iter().map(|(key, item)| (key, Some(item))).collect(),
            Err(_) => commands::keys(statement).into_iter().map(|key| (key, None)).collect(),
        }
    }
}

/// For a command that runs when all before it are committed.
pub(super) fn nothing_pending(_: &Key) -> Pending {
    Pending::Nothing
}

/// Whether a command only defines a name, or decides a formula. Any other is about the moment at which it runs.
pub(super) fn is_definition(statement: &Statement) -> bool {
    matches!(statement.command, Ok(Command::Evaluate(_) | Command::Define(..)))
}

impl Workspace {
    pub(super) fn new(options: Options, handle: Handle, caches: Caches) -> Self {
        let (scope, disk, formulas, recall, inputs) = Default::default();
        Self { options, handle, scope, disk, caches, formulas, recall, inputs, certificate: None }
    }

    /// Runs `work` under fresh limits, with a resolver of its own.
    pub(super) fn resolving<T>(
        &self,
        script: &Script,
        span: Span,
        pending: &(dyn Fn(&Key) -> Pending + Sync),
        work: impl FnOnce(&Resolver, &Budget, &Watch, &Log) -> T,
    ) -> (T, Record, Remarks) {
        let context = Context { options: &self.options, script, scope: &self.scope, pending, disk: &self.disk };
        let log = Log::default();
        let (result, record) = self.handle.watch(&self.options, script, span, |watch| {
            let odometer = AtomicU64::new(0);
            let budget = &Budget::new(watch).with_threads(self.options.threads > 1).counting(&odometer);
            Resolver::run(context, &self.caches, budget, &log, |names| work(names, budget, watch, &log))
        });
        (result, record, log.take())
    }

    pub(super) fn holds(&self, record: &Record) -> bool {
        record.holds(&self.scope, &self.disk)
    }

    pub(super) fn execute(
        &self,
        script: &Script,
        statement: &Statement,
        pending: &(dyn Fn(&Key) -> Pending + Sync),
    ) -> Finished {
        let (start, certificate) = (Instant::now(), self.certificate.as_ref().map(|own| &own.0));
        let ((result, limit), record, remarks) =
            self.resolving(script, statement.span, pending, |names, budget, watch, log| {
                let job = Job {
                    names,
                    budget,
                    log,
                    watch,
                    options: &self.options,
                    script,
                    statement,
                    is_certifying: certificate.is_some(),
                    cache: &self.formulas,
                };
                let bug = |_| {
                    let error = Diagnostic::new(statement.span, "internal error, so there is no result");
                    Err(error.help("please report this command").into())
                };
                let result = catch_unwind(AssertUnwindSafe(|| commands::run(&job, certificate))).unwrap_or_else(bug);
                let too_deep =
                    || Diagnostic::new(statement.span, Stop::TooDeep.to_string()).help("define its parts one by one");
                let result = if matches!(result, Err(Failure::Stopped(Stop::TooDeep))) {
                    Err(too_deep().into())
                } else {
                    result
                };
                let limit = if let Err(Failure::Stopped(stop)) = result { Some(job.explain(stop)) } else { None };
                (result, limit)
            });
        Finished { result, limit, remarks, record, time: start.elapsed(), drafts: Vec::new() }
    }

    /// Whether the last run had this command. If so, it should wait for its turn, when it may need no work.
    pub(super) fn may_recall(&self, script: &Script, statement: &Statement) -> bool {
        self.options.recall && !lock(&self.recall).candidates(script, statement).is_empty()
    }

    /// The last run's result, if it is still good. All earlier commands must be committed.
    pub(super) fn recalled(&self, script: &Script, statement: &Statement) -> Option<Finished> {
        let start = Instant::now();
        let may_skip = self.options.recall && self.certificate.is_none();
        let candidates = may_skip.then(|| lock(&self.recall).candidates(script, statement))?;
        let memory = candidates.into_iter().find(|memory| self.holds(&memory.record))?;
        let mut remarks = memory.remarks_at(statement.span.start);
        if !remarks.notes.iter().any(|note| note == UNCHANGED) {
            remarks.notes.push(UNCHANGED.into());
        }
        let (result, record) = (Ok(memory.outcome.clone()), memory.record.clone());
        Some(Finished { result, limit: None, remarks, record, time: start.elapsed(), drafts: Vec::new() })
    }

    pub(super) fn remember(&self, script: &Script, statement: &Statement, finished: &Finished) {
        if let (true, Ok(outcome)) = (self.options.recall && is_definition(statement), &finished.result) {
            let (record, remarks) = (finished.record.clone(), finished.remarks.clone());
            let memory = Memory { outcome: outcome.clone(), record, remarks, start: statement.span.start };
            lock(&self.recall).remember(script, statement, Arc::new(memory));
        }
    }
}

pub(super) const UNCHANGED: &str = "unchanged since the last run";
