//! Runs commands at once, as optimistic transactions. They are committed and reported in
//! order, so the output is that of one thread.
//!
//! In `def a ...; def b ...; def c "$a(n)";` all three may start. When `c` asks for `a` before that has ended, it gives
//! up, and starts again afterwards. That only saves work. What makes a result right is that its record is checked when
//! all earlier commands are committed, and that it is run again if anything that it read has changed.

use std::collections::{HashMap, VecDeque};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use filbert_automata::Stop;
use filbert_grammar::Statement;

use super::commit::write_ahead;
use super::workspace::{Finished, Workspace, is_definition, nothing_pending};
use crate::basics::failure::Failure;
use crate::basics::options::Tracing;
use crate::basics::threads::{STACK_BYTES, lock};
use crate::commands;
use crate::resolver::Pending;
use crate::script::Script;
use crate::values::{Entry, Key};

/// How far past the first uncommitted command others may start. This bounds the results held in memory.
const WINDOW: usize = 48;
/// How many results have their files synced at once. Each holds two open, and leaves a draft behind if the process is killed.
const AHEAD: usize = 12;

/// How many of the next statements can go in a batch. A limit, a trace or a claim is about one command, which then runs alone.
pub(super) fn length(workspace: &Workspace, script: &Script, statements: &[Statement]) -> usize {
    let options = &workspace.options;
    let alone = options.threads < 2
        || workspace.certificate.is_some()
        || options.time_limit.is_some()
        || options.memory_limit.is_some()
        || options.tracing != Tracing::Off;
    let fits = |statement: &&Statement| !alone && is_definition(statement) && !workspace.may_recall(script, statement);
    statements.iter().take_while(fits).count()
}

enum Task {
    /// Not before the task of this number has ended, if there is one.
    Waiting(Option<usize>),
    Running,
    /// What it defines, and the rest of its result until the committer takes that.
    Ended(Vec<(Key, Entry)>, Option<Box<Finished>>),
    Committed,
}

struct Board {
    tasks: Vec<Task>,
    committed: usize,
    closed: bool,
}

impl Board {
    /// What a task defines, and its result, if it has ended.
    fn take(&mut self, index: usize) -> Option<(Vec<(Key, Entry)>, Finished)> {
        let Task::Ended(definitions, finished) = self.tasks.get_mut(index)? else { return None };
        Some((definitions.clone(), *finished.take().expect("each task is committed once")))
    }

    fn next_ready(&self) -> Option<usize> {
        let has_ended = |index: usize| matches!(self.tasks[index], Task::Ended(..) | Task::Committed);
        let mut window = self.committed..self.tasks.len().min(self.committed + WINDOW);
        window.find(|&index| matches!(self.tasks[index], Task::Waiting(earlier) if earlier.is_none_or(has_ended)))
    }
}

struct Batch<'a> {
    workspace: &'a Workspace,
    script: &'a Script,
    statements: &'a [Statement],
    /// For each name, the statements that may define it, in order.
    definers: HashMap<Key, Vec<usize>>,
    board: Mutex<Board>,
    work_ready: Condvar,
    result_ready: Condvar,
}

/// Returns how many statements were committed, which is all unless the batch broke down. `commit` returns what the command
/// really defined. The caller runs the rest one at a time, as they may have run short of memory only by sharing it.
pub(super) fn run(
    workspace: &Workspace,
    script: &Script,
    statements: &[Statement],
    commit: impl FnMut(&Statement, Finished) -> Vec<(Key, Entry)>,
) -> usize {
    let mut definers: HashMap<Key, Vec<usize>> = HashMap::new();
    for (index, statement) in statements.iter().enumerate() {
        commands::keys(statement).into_iter().for_each(|key| definers.entry(key).or_default().push(index));
    }
    let tasks = statements.iter().map(|_| Task::Waiting(None)).collect();
    let (board, (work_ready, result_ready)) =
        (Mutex::new(Board { tasks, committed: 0, closed: false }), Default::default());
    let batch = &Batch { workspace, script, statements, definers, board, work_ready, result_ready };
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || batch.work()).ok();
        let workers: Vec<_> =
            (0..workspace.options.threads.min(statements.len()).min(WINDOW)).filter_map(spawn).collect();
        let done = if workers.is_empty() { 0 } else { batch.commit_in_order(commit) };
        lock(&batch.board).closed = true;
        batch.work_ready.notify_all();
        // A worker may be just about to start a command, so one interrupt is not enough.
        while done < statements.len() && workers.iter().any(|worker| !worker.is_finished()) {
            workspace.handle.interrupt_all();
            std::thread::sleep(Duration::from_millis(1));
        }
        done
    })
}

impl Batch<'_> {
    fn work(&self) {
        let mut board = lock(&self.board);
        while !board.closed {
            let Some(index) = board.next_ready() else {
                board = self.work_ready.wait(board).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            board.tasks[index] = Task::Running;
            drop(board);
            let task = self.attempt(index);
            board = lock(&self.board);
            if matches!(task, Task::Ended(..)) {
                self.work_ready.notify_all();
            }
            if index == board.committed {
                self.result_ready.notify_one();
            }
            board.tasks[index] = task;
        }
    }

    fn attempt(&self, index: usize) -> Task {
        let (statement, awaited) = (&self.statements[index], Mutex::new(None));
        let pending = |key: &Key| {
            self.pending(index, key).unwrap_or_else(|earlier| {
                *lock(&awaited) = Some(earlier);
                Pending::NotYet
            })
        };
        let finished = self.workspace.execute(self.script, statement, &pending);
        if let Some(earlier) = *lock(&awaited) {
            return Task::Waiting(Some(earlier));
        }
        Task::Ended(finished.definitions(statement), Some(Box::new(finished)))
    }

    /// What the tasks before `index` do to a name, or else the one that has to end first.
    fn pending(&self, index: usize, key: &Key) -> Result<Pending, usize> {
        let Some(definers) = self.definers.get(key) else { return Ok(Pending::Nothing) };
        let board = lock(&self.board);
        for &earlier in definers[..definers.partition_point(|&other| other < index)].iter().rev() {
            match &board.tasks[earlier] {
                Task::Committed => break,
                Task::Waiting(_) | Task::Running => return Err(earlier),
                Task::Ended(definitions, _) => {
                    if let Some((_, entry)) = definitions.iter().find(|definition| definition.0 == *key) {
                        return Ok(Pending::Defines(entry.clone()));
                    }
                }
            }
        }
        Ok(Pending::Nothing)
    }

    fn commit_in_order(&self, mut commit: impl FnMut(&Statement, Finished) -> Vec<(Key, Entry)>) -> usize {
        // The next results, with no command before them that is still running. So their drafts are short-lived.
        let mut ready = VecDeque::new();
        for (index, statement) in self.statements.iter().enumerate() {
            if self.workspace.handle.is_stopped() {
                return index;
            }
            let (announced, finished) = ready.pop_front().unwrap_or_else(|| self.wait_for(index));
            while ready.len() < AHEAD {
                let Some(next) = lock(&self.board).take(index + 1 + ready.len()) else { break };
                write_ahead(&mut ready.push_back_mut(next).1);
            }
            if matches!(finished.result, Err(Failure::Stopped(Stop::Memory))) {
                return index;
            }
            // The user has interrupted this command, and does not want it again.
            let is_final = matches!(finished.result, Err(Failure::Stopped(Stop::Interrupted)));
            let finished = match is_final || self.workspace.holds(&finished.record) {
                true => finished,
                false => {
                    drop(finished);
                    ready.iter_mut().for_each(|later| later.1.drafts.clear());
                    self.workspace.execute(self.script, statement, &nothing_pending)
                }
            };
            let defined = commit(statement, finished);
            let mut board = lock(&self.board);
            (board.tasks[index], board.committed) = (Task::Committed, index + 1);
            // Later commands may be at work on a value that never came to be, and need not end.
            if defined != announced {
                return index + 1;
            }
            if index + WINDOW < self.statements.len() {
                self.work_ready.notify_all();
            }
        }
        self.statements.len()
    }

    fn wait_for(&self, index: usize) -> (Vec<(Key, Entry)>, Finished) {
        let mut board = lock(&self.board);
        loop {
            if let Some(ended) = board.take(index) {
                return ended;
            }
            board = self.result_ready.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
    }
}
