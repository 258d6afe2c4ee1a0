//! The flags.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgAction, Parser, ValueEnum, ValueHint};
use filbert_prover::{Options, Session, Tracing};

/// Decides statements about automatic sequences, and runs Walnut's scripts.
///
/// With no FILE, starts the REPL on a terminal, and otherwise reads a script from standard input.
#[derive(Parser)]
#[command(version, after_help = EXIT_CODES)]
pub(crate) struct Args {
    /// Scripts to run, each in a clean scope; `-` is standard input, and `*` and `?` are wildcards
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(crate) files: Vec<PathBuf>,

    /// Run these commands, after any FILE and in its scope
    #[arg(short, long, value_name = "COMMAND")]
    pub(crate) execute: Vec<String>,

    /// Go on in the REPL afterwards
    #[arg(short, long, conflicts_with = "format")]
    pub(crate) interactive: bool,

    /// Run FILE again whenever it, or a file that it read, changes
    #[arg(long, requires = "files", conflicts_with = "interactive")]
    pub(crate) watch: bool,

    /// A Walnut home to read libraries from
    #[arg(long, value_name = "DIR", default_value = ".", value_parser = folder, value_hint = ValueHint::DirPath)]
    home_dir: PathBuf,

    /// Save results under DIR in Walnut's layout, and read them back in later runs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    session_dir: Option<PathBuf>,

    /// Save results into the home itself
    #[arg(long, conflicts_with = "session_dir")]
    global_session: bool,

    /// Let scripts write below DIR too
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    allow_write: Vec<PathBuf>,

    /// A closed `eval` or `def` that is FALSE does not fail the run
    #[arg(long)]
    allow_false: bool,

    /// Warnings are errors, as are a run that decides no theorem and an `eval` with free variables
    #[arg(long)]
    pub(crate) strict: bool,

    /// Evaluate each formula again with the reference evaluator, and fail if they disagree; also check a certificate
    #[arg(long)]
    pub(crate) cross_check: bool,

    /// Also write a proof of every result to FILE, for `filbert-check` to verify
    #[arg(long, value_name = "FILE", conflicts_with = "watch", value_hint = ValueHint::FilePath)]
    pub(crate) certificate: Option<PathBuf>,

    /// Wait for each witness, however much longer than its verdict it takes
    #[arg(long)]
    witness: bool,

    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Human)]
    pub(crate) format: Format,

    /// Trace commands that end in `:`; twice, give details for those that end in `::`
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,

    /// Show each command's plan, with the method, states and time of each step
    #[arg(long)]
    explain: bool,

    /// The most time for each command
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,

    /// The most memory, such as 500M or 8G [default: four fifths of what is available, and less if other programs grow]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory_limit: Option<u64>,

    /// How many cores to use; results never depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,

    /// Run only part I of N of the files, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "files")]
    pub(crate) shard: Option<(usize, usize)>,

    /// Print completions for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub(crate) completions: Option<clap_complete::Shell>,

    /// Print the man page
    #[arg(long, exclusive = true)]
    pub(crate) man: bool,
}

const EXIT_CODES: &str = "Exit codes:
  0  every command ran, and every theorem holds
  1  a theorem failed
  2  bad input or usage (wins over 3 and 1)
  3  a limit was reached, so something is undecided (wins over 1)";

/// More would only wait for each other.
const MAX_THREADS: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// A line for each command, and a summary
    Human,
    /// An object on a line for each command
    Json,
    /// JUnit XML, at the end
    Junit,
}

fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text).ok();
    bytes.filter(|&bytes| bytes >= 1 << 20).ok_or("expected a size of at least 1M, such as 500M or 8G")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|(index, count)| (1..=*count).contains(index)).ok_or("expected I/N with I from 1 to N, such as 2/8")
}

/// The shells of Windows leave `*.wal` as it is. A file of that very name comes first, and a pattern without a match stays,
/// to be reported as missing.
fn expand(file: &Path) -> Vec<PathBuf> {
    let pattern = file.to_str().filter(|text| text.contains(['*', '?']) && !file.exists());
    // Brackets are part of many folders' names, and no pattern on Windows.
    let pattern =
        pattern.map(|text| text.split('[').map(|part| part.replace(']', "[]]")).collect::<Vec<_>>().join("[[]"));
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok()).into_iter().flatten().flatten();
    let files: Vec<PathBuf> = matches.filter(|path| !path.is_dir()).collect();
    if files.is_empty() { vec![file.to_path_buf()] } else { files }
}

impl Args {
    pub(crate) fn session(&self) -> Result<Session, String> {
        let options = self.options();
        if let Some(Err(error)) = options.saving.as_ref().map(std::fs::create_dir_all) {
            return Err(format!("cannot create the session folder: {error}"));
        }
        let mut session = Session::new(options);
        if let Some(Err(error)) = self.certificate.as_ref().map(|path| session.begin_certificate(path)) {
            return Err(format!("cannot write the certificate: {error}"));
        }
        Ok(session)
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.home = Some(self.home_dir.clone());
        options.saving = if self.global_session { options.home.clone() } else { self.session_dir.clone() };
        options.wait_for_witness = self.witness;
        options.writable.clone_from(&self.allow_write);
        (options.allow_false, options.strict, options.cross_check) = (self.allow_false, self.strict, self.cross_check);
        (options.time_limit, options.memory_limit, options.recall) =
            (self.time_limit, self.memory_limit, self.watch && self.chosen_files().len() == 1);
        options.threads = self
            .threads
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
            .min(MAX_THREADS);
        options.tracing = match self.verbose {
            _ if self.explain => Tracing::Everything,
            0 => Tracing::Off,
            1 => Tracing::Brief,
            _ => Tracing::Detailed,
        };
        options
    }

    /// The files of this shard. One that is not where it is named may be in the home's command files, as in Walnut.
    pub(crate) fn chosen_files(&self) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> = self.files.iter().flat_map(|file| expand(file)).collect();
        if let Some((index, count)) = self.shard {
            // Sorted, so that every machine deals them alike, whatever its shell and locale.
            files.sort();
            files = files.into_iter().skip(index - 1).step_by(count).collect();
        }
        let in_home = |file: &PathBuf| {
            Some(self.home_dir.join("Command Files").join(file)).filter(|other| !file.exists() && other.is_file())
        };
        files.into_iter().map(|file| in_home(&file).unwrap_or(file)).collect()
    }
}
