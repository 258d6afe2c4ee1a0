//! Watches a running command: enforces its limits, and knows how far it has got.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use filbert_automata::{Monitor, Stop, Unfinished};
use filbert_grammar::{Diagnostic, Span};

use super::allowance::{Allowance, Reading};
use super::memory::{self, Usage};
use crate::basics::options::Options;
use crate::basics::threads::lock;
use crate::script::Script;

/// Lets another thread follow and interrupt a [`Session`](crate::Session).
#[derive(Clone, Default)]
pub struct Handle(Arc<Shared>);

#[derive(Default)]
struct Shared {
    running: Mutex<Vec<Arc<Watch>>>,
    stopped: AtomicBool,
    reading: Mutex<Option<Reading>>,
}

/// How far a command has got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The subformula or command being worked on, shortened.
    pub step: String,
    /// The most states that an automaton for it has had.
    pub states: usize,
    /// Bytes that the process holds.
    pub memory: u64,
    /// Since the command began.
    pub time: Duration,
}

impl Handle {
    fn first(&self) -> Option<Arc<Watch>> {
        // A cross-check is watched after its command, and stands for it.
        lock(&self.0.running).iter().rev().min_by_key(|watch| watch.command.start).cloned()
    }

    /// Ends the current command, which is reported as a limit. The script goes on.
    pub fn interrupt(&self) {
        self.first().inspect(|watch| watch.end(Stop::Interrupted));
    }

    /// Ends the current command and the rest of the current [`run`](crate::Session::run).
    pub fn stop(&self) {
        self.0.stopped.store(true, Relaxed);
        self.interrupt_all();
    }

    /// `None` between commands.
    pub fn progress(&self) -> Option<Progress> {
        let watch = self.first()?;
        Some(Progress {
            step: watch.script.summary(watch.span()),
            states: watch.states(),
            memory: memory::usage().resident,
            time: watch.start.elapsed(),
        })
    }

    pub(crate) fn interrupt_all(&self) {
        lock(&self.0.running).iter().for_each(|watch| watch.end(Stop::Interrupted));
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.0.stopped.load(Relaxed)
    }

    pub(crate) fn resume(&self) {
        self.0.stopped.store(false, Relaxed);
    }

    /// One that is recent enough to tell whether `extra` bytes more will fit.
    fn reading(&self, usage: Usage, extra: u64) -> Reading {
        let mut known = lock(&self.0.reading);
        known.take_if(|reading| !reading.serves(usage.resident + extra));
        *known.get_or_insert_with(|| Reading::now(usage))
    }

    /// Runs `work` under fresh limits.
    pub(crate) fn watch<T>(
        &self,
        options: &Options,
        script: &Script,
        command: Span,
        work: impl FnOnce(&Watch) -> T,
    ) -> T {
        let watch = Arc::new(Watch {
            handle: self.clone(),
            script: script.clone(),
            command,
            start: Instant::now(),
            time_limit: options.time_limit,
            memory_limit: options.memory_limit,
            ended: OnceLock::new(),
            paused_micros: AtomicU64::new(0),
            next_probe: AtomicU64::new(PROBE_MICROS),
            allowance: OnceLock::new(),
            span: Mutex::new(command),
            states: AtomicUsize::new(0),
            unfinished: Mutex::default(),
        });
        lock(&self.0.running).push(watch.clone());
        let result = work(&watch);
        lock(&self.0.running).retain(|other| !Arc::ptr_eq(other, &watch));
        result
    }
}

/// Memory is read this often. No construction fills more than a few megabytes in that time.
const PROBE_MICROS: u64 = 2000;
/// Once memory is short, a contender has this long to free its own before another one is ended.
const GRACE_MICROS: u64 = 50_000;
/// Each contender of nested races leaves a few steps.
const MAX_UNFINISHED: usize = 64;

pub(crate) struct Watch {
    handle: Handle,
    script: Script,
    command: Span,
    start: Instant,
    time_limit: Option<Duration>,
    memory_limit: Option<u64>,
    ended: OnceLock<Stop>,
    paused_micros: AtomicU64,
    next_probe: AtomicU64,
    allowance: OnceLock<Allowance>,
    span: Mutex<Span>,
    states: AtomicUsize,
    unfinished: Mutex<Vec<Unfinished>>,
}

impl Watch {
    fn end(&self, stop: Stop) {
        _ = self.ended.set(stop);
    }

    /// What is being built. It stays as it was once a limit is reached.
    pub(crate) fn span(&self) -> Span {
        *lock(&self.span)
    }

    pub(crate) fn states(&self) -> usize {
        self.states.load(Relaxed)
    }

    pub(crate) fn enter(&self, span: Span) {
        if self.ended.get().is_none() && std::mem::replace(&mut *lock(&self.span), span) != span {
            self.states.store(0, Relaxed);
        }
    }

    /// Runs `work` under fresh limits, with this command's clock stopped.
    pub(crate) fn aside<T>(&self, options: &Options, work: impl FnOnce(&Self) -> T) -> T {
        let (start, result) = (Instant::now(), self.handle.watch(options, &self.script, self.command, work));
        self.paused_micros.fetch_add(start.elapsed().as_micros() as u64, Relaxed);
        result
    }

    /// The steps that this limit ended, inner ones first.
    pub(crate) fn unfinished(&self, stop: Stop) -> Vec<Unfinished> {
        let mut steps: Vec<Unfinished> =
            lock(&self.unfinished).iter().filter(|step| step.stop == stop).cloned().collect();
        // A step that was given up long before the end was part of something that went on without it.
        let earliest = self.start.elapsed() / 2;
        steps.retain(|step| step.start + step.time >= self.start + earliest);
        steps
    }

    pub(crate) fn place(&self, step: &Unfinished) -> Span {
        step.place.map_or(self.command, |(start, end)| Span { start, end })
    }

    /// Says what was being built when a limit struck. Of several contenders, that is the one that had run longest in one step.
    pub(crate) fn explain(&self, stop: Stop) -> Diagnostic {
        let steps = self.unfinished(stop);
        let weight = |step: &&Unfinished| {
            (step.states > 0, if stop == Stop::Memory { step.states as u128 } else { step.time.as_micros() })
        };
        let step = steps.iter().rev().max_by_key(weight).filter(|step| step.states > 0).or(steps.first());
        let (span, states) = step.map_or((self.command, self.states()), |step| (self.place(step), step.states));
        let method = step.map(|step| format!(" ({})", step.what)).unwrap_or_default();
        let size = if states > 0 { format!(", which had grown to {states} states") } else { String::new() };
        let message =
            Diagnostic::new(span, format!("{stop} while building `{}`{size}{method}", self.script.summary(span)));
        match stop {
            Stop::Time => message.help("raise --time-limit, or see with --explain where the time goes"),
            Stop::Memory => {
                message.help("raise --memory-limit if the machine has more, or see with --explain what grows")
            }
            _ => message,
        }
    }

    fn has_room(&self, extra: u64) -> bool {
        let usage = memory::usage();
        let reading = self.handle.reading(usage, extra);
        let allowance = self.allowance.get_or_init(|| Allowance::new(self.memory_limit, usage, &reading));
        allowance.permits(usage, extra, &reading)
    }
}

impl Monitor for Watch {
    fn poll(&self, states: usize) -> Result<(), Stop> {
        if states > self.states() {
            self.states.store(states, Relaxed);
        }
        let elapsed = self.start.elapsed();
        if self
            .time_limit
            .is_some_and(|limit| elapsed - Duration::from_micros(self.paused_micros.load(Relaxed)) > limit)
        {
            self.end(Stop::Time);
        }
        if elapsed.as_micros() as u64 >= self.next_probe.load(Relaxed) {
            self.next_probe.store(elapsed.as_micros() as u64 + PROBE_MICROS, Relaxed);
            return self.reserve(0);
        }
        self.ended.get().map_or(Ok(()), |&stop| Err(stop))
    }

    fn reserve(&self, bytes: u64) -> Result<(), Stop> {
        self.ended.get().map_or(Ok(()), |&stop| Err(stop))?;
        if self.has_room(bytes) {
            return Ok(());
        }
        self.next_probe.store(self.start.elapsed().as_micros() as u64 + GRACE_MICROS, Relaxed);
        Err(Stop::Memory)
    }

    fn unfinished(&self, step: Unfinished) {
        let mut steps = lock(&self.unfinished);
        if steps.len() == MAX_UNFINISHED {
            steps.remove(0);
        }
        steps.push(step);
    }
}
