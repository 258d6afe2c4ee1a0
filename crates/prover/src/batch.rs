//! Runs independent commands at once. They are committed and reported in order, so the output is that of one thread.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, PoisonError};

use filbert_automata::Stop;
use filbert_grammar::{Command, Statement};

use crate::job::Failure;
use crate::library::{Entry, Key, Space};
use crate::session::{Finished, STACK_BYTES, Workspace};
use crate::watch::lock;
use crate::{Options, Script, Tracing, commands};

/// How far past the first uncommitted command others may start. This bounds the results held in memory.
const WINDOW: usize = 48;

/// The one space that a command defines its name in, if it does nothing else that a later command could see.
fn space(statement: &Statement) -> Option<Space> {
    match (&statement.command, commands::spaces(statement)) {
        (
            Ok(Command::Evaluate(_) | Command::Define(..)),
            &[space @ (Space::Acceptor | Space::Word | Space::Morphism)],
        ) => Some(space),
        _ => None,
    }
}

/// How many of the next statements can go in a batch. A limit or a trace is about one command, which then runs alone.
pub(crate) fn length(options: &Options, statements: &[Statement]) -> usize {
    let alone = options.threads < 2
        || options.time_limit.is_some()
        || options.memory_limit.is_some()
        || options.tracing != Tracing::Off;
    statements.iter().take_while(|statement| !alone && space(statement).is_some()).count()
}

/// For each command, the earlier ones whose names occur in it. That may be too many, but never too few.
fn dependencies(workspace: &Workspace, script: &Script, statements: &[Statement]) -> Vec<Vec<usize>> {
    let mut latest: HashMap<&str, HashMap<Space, usize>> = HashMap::new();
    let mut all = Vec::new();
    for (index, statement) in statements.iter().enumerate() {
        let mut text = script.slice(statement.span).to_string();
        if text.contains('#') {
            text += &workspace.with_job(script, statement, &[], commands::expanded_formulas).0;
        }
        let mut words: Vec<&str> = text.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_')).collect();
        // Its own name is no use of an older definition.
        if let Some(own) = words
            .iter()
            .skip(1)
            .position(|&word| Some(word) == statement.name.as_deref())
            .filter(|_| statement.prefixes.is_empty())
        {
            words.remove(own + 1);
        }
        // A name may follow `?msd_2` or a minus sign with no blank between.
        let names = words.iter().flat_map(|word| {
            let starts = word.match_indices(|c: char| !c.is_ascii_alphabetic()).map(|(index, _)| index + 1);
            [0].into_iter().chain(starts).map(|start| &word[start..])
        });
        let mut earlier: Vec<usize> =
            names.filter_map(|name| latest.get(name)).flat_map(HashMap::values).copied().collect();
        earlier.sort_unstable();
        earlier.dedup();
        all.push(earlier);
        if let Some((name, space)) = statement.name.as_deref().zip(space(statement)) {
            latest.entry(name).or_default().insert(space, index);
        }
    }
    all
}

#[derive(Default)]
struct Task {
    started: bool,
    /// From when it has run until it is committed, after which the scope has them.
    definitions: Option<Vec<(Key, Entry)>>,
    finished: Option<Finished>,
}

struct Board {
    tasks: Vec<Task>,
    committed: usize,
    closed: bool,
}

/// `commit` returns false if it changed a result. Returns how many statements were committed: the caller runs the rest
/// one at a time, since they may have used that result, or have run short of memory only by sharing it.
pub(crate) fn run(
    workspace: &Workspace,
    script: &Script,
    statements: &[Statement],
    mut commit: impl FnMut(&Statement, Finished) -> bool,
) -> usize {
    let dependencies = dependencies(workspace, script, statements);
    let board =
        Mutex::new(Board { tasks: statements.iter().map(|_| Task::default()).collect(), committed: 0, closed: false });
    let (work_ready, result_ready) = (Condvar::new(), Condvar::new());
    let work = || {
        let mut guard = lock(&board);
        while !guard.closed {
            let Board { tasks, committed, .. } = &mut *guard;
            let ready = |&index: &usize| {
                !tasks[index].started && dependencies[index].iter().all(|&earlier| tasks[earlier].definitions.is_some())
            };
            let Some(index) = (*committed..tasks.len().min(*committed + WINDOW)).find(ready) else {
                guard = work_ready.wait(guard).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            tasks[index].started = true;
            let pending: Vec<(Key, Entry)> = dependencies[index]
                .iter()
                .flat_map(|&earlier| tasks[earlier].definitions.iter().flatten().cloned())
                .collect();
            drop(guard);
            let finished = workspace.execute(script, &statements[index], &pending);
            guard = lock(&board);
            guard.tasks[index] = Task {
                started: true,
                definitions: Some(finished.definitions(&statements[index])),
                finished: Some(finished),
            };
            work_ready.notify_all();
            if index == guard.committed {
                result_ready.notify_one();
            }
        }
    };
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let workers: Vec<_> =
            (0..workspace.options.threads.min(statements.len()).min(WINDOW)).filter_map(spawn).collect();
        let mut done = 0;
        while done < statements.len() && !workers.is_empty() && !workspace.handle.is_stopped() {
            let waited = result_ready.wait_while(lock(&board), |board| board.tasks[done].finished.is_none());
            let finished =
                waited.unwrap_or_else(PoisonError::into_inner).tasks[done].finished.take().expect("waited for");
            if matches!(finished.result, Err(Failure::Stopped(Stop::Memory))) {
                break;
            }
            let finished =
                if finished.log.browsed { workspace.execute(script, &statements[done], &[]) } else { finished };
            let unchanged = commit(&statements[done], finished);
            let mut board = lock(&board);
            board.tasks[done].definitions = Some(Vec::new());
            done += 1;
            board.committed = done;
            if !unchanged {
                break;
            }
            if board.tasks.get(done + WINDOW - 1).is_some() {
                work_ready.notify_all();
            }
        }
        lock(&board).closed = true;
        work_ready.notify_all();
        // A worker may be just about to start a command, so one interrupt is not enough.
        while done < statements.len() && workers.iter().any(|worker| !worker.is_finished()) {
            workspace.handle.interrupt_all();
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        done
    })
}
