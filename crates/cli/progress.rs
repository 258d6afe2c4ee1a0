//! A live line for a long command, on a terminal only.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use filbert_prover::Handle;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};

/// A quicker command shows nothing.
const PATIENCE: Duration = Duration::from_millis(400);

pub(crate) struct Progress {
    bar: Arc<Mutex<Option<ProgressBar>>>,
    /// Dropping this ends the thread that draws.
    _alive: Sender<()>,
}

fn clear(bar: &mut Option<ProgressBar>) {
    bar.take().inspect(ProgressBar::finish_and_clear);
}

impl Progress {
    pub(crate) fn new(handle: Handle) -> Self {
        let (bar, (alive, ended)) = (Arc::new(Mutex::new(None)), channel());
        let shared: Arc<Mutex<Option<ProgressBar>>> = bar.clone();
        let draw = move || {
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                let mut bar = shared.lock().unwrap_or_else(PoisonError::into_inner);
                let Some(progress) = handle.progress().filter(|progress| progress.time > PATIENCE) else {
                    clear(&mut bar);
                    continue;
                };
                let style = || {
                    ProgressStyle::with_template("{spinner} {wide_msg}")
                        .unwrap_or_else(|_| ProgressStyle::default_spinner())
                };
                let bar = bar.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style()));
                let (states, memory) = (HumanCount(progress.states as u64), HumanBytes(progress.memory));
                bar.set_message(format!(
                    "{:.1} s, {states} states, {memory}: {}",
                    progress.time.as_secs_f64(),
                    progress.step
                ));
                bar.tick();
            }
        };
        if std::io::stderr().is_terminal() {
            _ = std::thread::Builder::new().spawn(draw);
        }
        Self { bar, _alive: alive }
    }

    /// Runs `print` with the line out of the way.
    pub(crate) fn hidden<T>(&self, print: impl FnOnce() -> T) -> T {
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        clear(&mut bar);
        print()
    }
}
