//! Runs scripts: executes each command, commits its result, and reports it.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use filbert_automata::{Budget, Stop};
use filbert_grammar::{Claim, Command, Diagnostic, Statement, Text, parse_script};
use filbert_logic::Cache;
use indexmap::IndexMap;

use crate::job::{Failure, Job, Log, Outcome, Result, refuse};
use crate::library::{Entry, Item, Key, Shelf, Space};
use crate::recall::Recall;
use crate::systems::Systems;
use crate::watch::lock;
use crate::{Handle, Options, Report, Script, Status, batch, commands, disk, saving};

/// Enough for a formula nested as deep as the parser allows.
pub(crate) const STACK_BYTES: usize = 32 << 20;
const MAX_LOAD_DEPTH: usize = 100;

/// A scope of definitions, and the scripts that run in it.
pub struct Session {
    workspace: Workspace,
}

/// What commands share.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) options: Options,
    pub(crate) handle: Handle,
    pub(crate) scope: Mutex<IndexMap<Key, Entry>>,
    pub(crate) shelf: Shelf,
    pub(crate) systems: Systems,
    pub(crate) cache: Cache,
    pub(crate) recall: Mutex<Recall>,
    pub(crate) files_read: Mutex<BTreeSet<PathBuf>>,
    /// The commands that `save` writes.
    pub(crate) transcript: Mutex<Vec<String>>,
}

/// A command that has run, but has changed nothing yet.
pub(crate) struct Finished {
    pub(crate) result: Result<Outcome>,
    /// Says where a limit struck.
    limit: Option<Diagnostic>,
    pub(crate) log: Log,
    time: Duration,
}

impl Session {
    /// A session in which nothing is defined.
    pub fn new(options: Options) -> Self {
        Self { workspace: Workspace { options, ..Workspace::default() } }
    }

    /// Runs a script, and calls `report` for each command in order, as soon as that has ended.
    ///
    /// A failed command does not stop the script. Returns false if `quit` or [`Handle::stop`] did.
    pub fn run(&mut self, script: &Script, mut report: impl FnMut(Report)) -> bool {
        self.workspace.handle.resume();
        lock(&self.workspace.transcript).extend(script.path.iter().map(|path| format!("load \"{}\";", path.display())));
        let mut run = Run { workspace: &self.workspace, report: &mut report, loading: Vec::new() };
        stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, || run.script(script))
    }

    /// Forgets all definitions, to run a script afresh.
    pub fn restart(&mut self) {
        let workspace = &mut self.workspace;
        if workspace.options.recall && !workspace.systems.are_stale() {
            // A system that a command defined may be defined differently next time.
            for ((_, base), _) in lock(&workspace.scope).drain(..).filter(|(key, _)| key.0 == Space::Base) {
                workspace.systems.forget(&base);
                workspace.shelf.forget(&base);
            }
            lock(&workspace.transcript).clear();
            lock(&workspace.recall).turn();
        } else {
            *workspace = Workspace {
                options: workspace.options.clone(),
                handle: workspace.handle.clone(),
                ..Workspace::default()
            };
        }
    }

    /// A handle for other threads.
    pub fn handle(&self) -> Handle {
        self.workspace.handle.clone()
    }

    /// The names that a command typed now could use, sorted. An acceptor's starts with `$`, and a macro's with `#`.
    pub fn names(&self) -> Vec<String> {
        let script = Script::from_text("", "list;");
        let spaces = [
            (Space::Acceptor, "$"),
            (Space::Word, ""),
            (Space::Morphism, ""),
            (Space::Transducer, ""),
            (Space::Macro, "#"),
        ];
        let names = |job: &Job| {
            spaces
                .iter()
                .flat_map(|&(space, mark)| job.names(space).into_iter().map(move |name| format!("{mark}{name}")))
                .collect()
        };
        let names: BTreeSet<String> = self.workspace.with_job(&script, &parse_script(&script.text)[0], &[], names).0;
        names.into_iter().collect()
    }

    /// The files that commands have read so far.
    pub fn files_read(&self) -> Vec<PathBuf> {
        lock(&self.workspace.files_read).iter().cloned().collect()
    }

    pub(crate) fn workspace(&self) -> &Workspace {
        &self.workspace
    }
}

impl Workspace {
    pub(crate) fn with_job<T>(
        &self,
        script: &Script,
        statement: &Statement,
        pending: &[(Key, Entry)],
        work: impl FnOnce(&Job) -> T,
    ) -> (T, Log) {
        let log = Mutex::default();
        let result = self.handle.watch(&self.options, script, statement.span, |watch| {
            let budget = &Budget::new(watch).with_threads(self.options.threads > 1);
            work(&Job { workspace: self, script, statement, pending, watch, budget, log: &log })
        });
        (result, std::mem::take(&mut lock(&log)))
    }

    pub(crate) fn execute(&self, script: &Script, statement: &Statement, pending: &[(Key, Entry)]) -> Finished {
        let start = Instant::now();
        let ((mut result, limit), mut log) = self.with_job(script, statement, pending, |job| {
            let bug = || {
                Diagnostic::new(statement.span, "internal error, so there is no result")
                    .help("please report this command")
            };
            let result = catch_unwind(AssertUnwindSafe(|| commands::run(job))).unwrap_or_else(|_| Err(bug().into()));
            let limit = if let Err(Failure::Stopped(stop)) = result { Some(limit_message(job, stop)) } else { None };
            (result, limit)
        });
        log.warnings.extend(statement.warnings.iter().cloned());
        if self.options.strict && result.is_ok() && !log.warnings.is_empty() {
            result = Err(log.warnings.remove(0).into());
        }
        Finished { result, limit, log, time: start.elapsed() }
    }

    /// Writes a command's files and defines its name. If either it or a write failed, the name is left undefined.
    fn commit(&self, statement: &Statement, finished: &mut Finished) {
        let (name, root) = (statement.name.as_deref().unwrap_or(""), self.options.saving.as_deref());
        if let Ok(outcome) = &finished.result {
            let write = |(path, bytes): &(PathBuf, Arc<Vec<u8>>)| {
                disk::write(path, bytes).map_err(|error| format!("cannot write {}: {error}", path.display()))
            };
            let clear =
                |(root, (space, _)): (_, &(Space, Item))| saving::clear_older(root, *space, name, &outcome.files);
            let written = outcome.files.iter().try_for_each(write).and_then(|()| {
                root.zip(outcome.item.as_ref())
                    .map_or(Ok(()), clear)
                    .map_err(|error| format!("cannot replace the older `{name}`: {error}"))
            });
            if let Err(message) = written {
                finished.result = refuse(statement.span, message);
            }
        }
        for (key, entry) in finished.definitions(statement) {
            if let (None, Some(root)) = (&entry, root)
                && let Err(error) = saving::mark_failed(root, key.0, name)
            {
                finished.log.warnings.push(Diagnostic::new(
                    statement.span,
                    format!("cannot mark the saved `{name}` as out of date: {error}"),
                ));
            }
            lock(&self.scope).insert(key, entry);
        }
        if matches!(finished.result, Err(Failure::Stopped(Stop::Memory))) {
            self.cache.clear();
        }
    }
}

impl Finished {
    /// What this does to the scope.
    pub(crate) fn definitions(&self, statement: &Statement) -> Vec<(Key, Entry)> {
        let Some(name) = &statement.name else { return Vec::new() };
        match &self.result {
            Ok(outcome) => {
                outcome.item.iter().map(|(space, item)| ((*space, name.clone()), Some(item.clone()))).collect()
            }
            Err(_) => commands::spaces(statement).iter().map(|&space| ((space, name.clone()), None)).collect(),
        }
    }
}

fn limit_message(job: &Job, stop: Stop) -> Diagnostic {
    let (span, states) = (job.watch.span(), job.watch.states());
    let size = if states > 0 { format!(", which had grown to {states} states") } else { String::new() };
    let message = Diagnostic::new(span, format!("{stop} while building `{}`{size}", job.script.summary(span)));
    match stop {
        Stop::Time => message.help("raise --time-limit, or see with --explain where the time goes"),
        Stop::Memory => message.help("raise --memory-limit if the machine has more, or see with --explain what grows"),
        _ => message,
    }
}

/// One call of [`Session::run`].
struct Run<'a> {
    workspace: &'a Workspace,
    report: &'a mut dyn FnMut(Report),
    /// The scripts that are running, outermost first.
    loading: Vec<Script>,
}

impl Run<'_> {
    /// Returns false if the run is to end.
    fn script(&mut self, script: &Script) -> bool {
        let (workspace, statements) = (self.workspace, parse_script(&script.text));
        lock(&workspace.files_read).extend(script.path.clone());
        self.loading.push(script.clone());
        let (mut rest, mut alone) = (&statements[..], 0);
        while let Some(statement) = rest.first() {
            if workspace.handle.is_stopped() {
                return false;
            }
            let together = if alone == 0 { batch::length(&workspace.options, rest) } else { 0 };
            if together > 1 {
                let done = batch::run(workspace, script, &rest[..together], |statement, finished| {
                    self.finish(script, statement, finished)
                });
                (rest, alone) = (&rest[done..], together - done);
                continue;
            }
            (rest, alone) = (&rest[1..], alone.saturating_sub(1));
            let mut finished = workspace.execute(script, statement, &[]);
            let mut loaded = None;
            if let (Ok(Command::Load(file)), Ok(_)) = (&statement.command, &finished.result) {
                finished.result =
                    self.open(script, file).map(|script| loaded = Some(script)).map(|()| Outcome::default());
            }
            self.finish(script, statement, finished);
            if matches!(statement.command, Ok(Command::Quit)) || loaded.is_some_and(|loaded| !self.script(&loaded)) {
                return false;
            }
        }
        self.loading.pop();
        !workspace.handle.is_stopped()
    }

    fn open(&self, script: &Script, file: &Text) -> Result<Script> {
        let folders = script.folders.iter().chain(&self.workspace.options.home);
        let elsewhere = folders
            .flat_map(|folder| [folder.clone(), folder.join("Command Files")])
            .map(|folder| folder.join(&file.value));
        let first = script.resolve(&file.value);
        let path = [first.clone()].into_iter().chain(elsewhere).find(|path| path.is_file());
        let Some(path) = path else {
            lock(&self.workspace.files_read).insert(first);
            let error = Diagnostic::new(file.span, format!("there is no file `{}`", file.value));
            return Err(error.help("it is sought beside this script, and in the home's \"Command Files\"").into());
        };
        let mut loaded = Script::from_file(&path)
            .or_else(|error| refuse(file.span, format!("cannot read {}: {error}", path.display())))?;
        if let Some(first) = self.loading.iter().position(|outer| outer.path.is_some() && outer.path == loaded.path) {
            let cycle: Vec<&str> =
                self.loading[first..].iter().chain([&loaded]).map(|script| script.name.as_str()).collect();
            return refuse(file.span, format!("these files load each other in a cycle: {}", cycle.join(" -> ")));
        }
        if self.loading.len() > MAX_LOAD_DEPTH {
            return refuse(file.span, format!("loads nest more than {MAX_LOAD_DEPTH} levels deep"));
        }
        let own = loaded.folders[0].clone();
        loaded.folders.extend(script.folders.iter().filter(|&folder| *folder != own).cloned());
        Ok(loaded)
    }

    /// Commits and reports. Returns false if committing made it fail.
    fn finish(&mut self, script: &Script, statement: &Statement, mut finished: Finished) -> bool {
        let (start, succeeded) = (Instant::now(), finished.result.is_ok());
        self.workspace.commit(statement, &mut finished);
        let Finished { result, limit, log, time } = finished;
        let unchanged = succeeded == result.is_ok();
        let replays =
            !matches!(statement.command, Ok(Command::Save(_) | Command::Help(_) | Command::Clear | Command::Quit));
        if result.is_ok() && replays && self.loading.len() == 1 && script.path.is_none() {
            lock(&self.workspace.transcript).push(script.slice(statement.span).to_string());
        }
        let (status, message, outcome) = match result {
            Ok(outcome) => (
                outcome.truth.map_or(Status::Done, |truth| if truth { Status::True } else { Status::False }),
                None,
                outcome,
            ),
            Err(Failure::Input(error)) => (Status::Error, Some(error), Outcome::default()),
            Err(Failure::Bound(bound)) => (Status::Limit, Some(bound), Outcome::default()),
            Err(Failure::Stopped(_)) => (Status::Limit, limit, Outcome::default()),
        };
        let holds = outcome.truth.map(|truth| match &statement.command {
            Ok(Command::Evaluate(command)) if command.claim == Claim::Refute => !truth,
            Ok(Command::Evaluate(command)) if command.claim == Claim::Theorem => truth,
            _ => truth || self.workspace.options.allow_false,
        });
        (self.report)(Report {
            command: statement.keyword.clone(),
            name: statement.name.clone(),
            file: script.name.clone(),
            line: script.line(statement.span.start),
            time: time + start.elapsed(),
            status,
            holds,
            states: outcome.states,
            variables: outcome.variables,
            rank: outcome.rank,
            witness: outcome.witness,
            solutions: outcome.solutions,
            values: outcome.values,
            output: [outcome.output, log.notes].concat(),
            message: message.map(|message| script.message(message)),
            warnings: log.warnings.into_iter().map(|warning| script.message(warning)).collect(),
            steps: log.steps,
        });
        unchanged
    }
}
