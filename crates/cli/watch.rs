//! `--watch`: runs the files again on each change.

use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::time::{Duration, SystemTime};

use filbert_prover::Session;

use crate::args::Args;
use crate::output::Output;

/// Polling works on every file system, and survives editors that save by renaming.
const POLL: Duration = Duration::from_millis(100);

fn stamps(files: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    files.iter().map(|file| file.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())))).collect()
}

/// Ends at a Ctrl-C between runs, with the last run's exit code.
pub(crate) fn run(args: &Args, session: &mut Session, output: &mut Output, interrupts: &Receiver<()>) -> u8 {
    let mut files = args.chosen_files();
    loop {
        // Taken before the run, so that a save during it counts.
        let mut seen = stamps(&files);
        output.restart_clock();
        crate::run_all(args, session, output);
        let code = output.finish();
        if output.is_cut_short() {
            return code;
        }
        let known = files.len();
        let new: Vec<PathBuf> = session.files_read().into_iter().filter(|file| !files.contains(file)).collect();
        files.extend(new);
        seen.extend(stamps(&files[known..]));
        interrupts.try_iter().for_each(drop);
        output.complain("watching for changes; Ctrl-C ends\n");
        while stamps(&files) == seen {
            if interrupts.recv_timeout(POLL).is_ok() {
                return code;
            }
        }
        // Let the editor finish writing.
        std::thread::sleep(POLL / 2);
        session.restart();
    }
}
