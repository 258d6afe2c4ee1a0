//! The command line: flags, reports and the REPL. This is not an API; `filbert-prover` is.

mod args;
mod editor;
#[doc(hidden)]
pub mod embedding;
mod help;
mod human;
mod machine;
mod output;
mod piped;
mod progress;
mod repl;
mod scripts;
mod tally;
mod watch;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use clap::{CommandFactory, FromArgMatches};
use filbert_prover::Handle;

use crate::args::Args;
use crate::output::Output;

/// Returns the exit code. The first of the `arguments` is the program's path.
#[doc(hidden)]
pub fn main(name: &'static str, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let mut command = Args::command().name(name);
    let matches = command.try_get_matches_from_mut(arguments);
    let args = matches.and_then(|matches| Args::from_arg_matches(&matches)).unwrap_or_else(|error| error.exit());
    if args.man || args.completions.is_some() {
        let mut text = Vec::new();
        match args.completions {
            Some(shell) => clap_complete::generate(shell, &mut command, name, &mut text),
            None => _ = clap_mangen::Man::new(command).render(&mut text),
        }
        return io::stdout()
            .write_all(&text)
            .and_then(|()| io::stdout().flush())
            .map_or_else(|error| output::write_failure(&error), |()| 0);
    }
    // After one block this large is freed, glibc keeps smaller ones for reuse. That saves a tenth of the time in page faults.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    if args.threads.is_some_and(|threads| threads.get() > 1) {
        // Without the flag, rayon makes its own pool, and only if it is needed.
        _ = rayon::ThreadPoolBuilder::new().num_threads(args.options().threads).build_global();
    }
    let mut session = args.session().unwrap_or_else(|why| command.error(clap::error::ErrorKind::Io, why).exit());
    let mut output = Output::new(&args, session.handle());
    let interactive =
        args.interactive || (args.files.is_empty() && args.execute.is_empty() && io::stdin().is_terminal());
    // Making an editor takes over SIGINT, so it must come before the handler that ends commands.
    let editor = interactive.then(repl::editor);
    let interrupts = on_interrupt(session.handle());
    if args.watch {
        return watch::run(&args, &mut session, &mut output, &interrupts);
    }
    let goes_on = scripts::run_all(&args, &mut session, &mut output, |_| {});
    let code = match editor.filter(|_| goes_on) {
        Some(editor) => repl::run(editor, &mut session, &mut output),
        None => output.finish(),
    };
    if let Err(error) = session.end_certificate() {
        output.complain(&human::plain_error(&format!("cannot write the certificate: {error}")));
        return 2;
    }
    let Some(certificate) = args.certificate.as_ref().filter(|_| args.cross_check) else { return code };
    let (message, code) = match second_opinion(certificate) {
        Ok(count) => (format!("cross-check: the checker agrees. {count}\n"), code),
        Err(why) => (human::plain_error(&format!("CROSS-CHECK FAILED: {why}")), 2),
    };
    output.complain(&message);
    code
}

/// The last line of the checker's report, or why it refuses.
fn second_opinion(certificate: &Path) -> Result<String, String> {
    let file = File::open(certificate).map_err(|error| format!("cannot read the certificate: {error}"))?;
    let report = filbert_check::check(&mut BufReader::new(file), filbert_check::Limits::USUAL, false);
    let report = report.map_err(|why| format!("the checker refuses the certificate, so trust no result: {why}"))?;
    Ok(report.lines().last().unwrap_or_default().into())
}

/// Ctrl-C ends the current command, and a second one soon after ends the script. Each is also sent to the receiver.
fn on_interrupt(handle: Handle) -> std::sync::mpsc::Receiver<()> {
    let (sender, receiver) = std::sync::mpsc::channel();
    let mut last: Option<Instant> = None;
    _ = ctrlc::set_handler(move || {
        let again = last.replace(Instant::now()).is_some_and(|last| last.elapsed() < Duration::from_secs(1));
        if again && handle.progress().is_none() {
            // Nothing is running that could notice, as when a script is still being read.
            std::process::exit(3);
        }
        if again {
            handle.stop()
        } else {
            handle.interrupt()
        }
        _ = sender.send(());
    });
    receiver
}
