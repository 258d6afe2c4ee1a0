//! Times `prove` as a process, beside its peers, and checks how it scales. docs/performance.md explains the output.

mod scaling;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::Parser;
use wait4::Wait4;

const PROVE: &str = env!("CARGO_BIN_EXE_prove");

#[derive(Parser)]
struct Args {
    /// Peanut's binary
    #[arg(long)]
    peanut: Option<PathBuf>,
    /// The binary of walnut-rs
    #[arg(long)]
    walnut_rs: Option<PathBuf>,
    /// Seconds for one run of a peer
    #[arg(long, default_value_t = 30)]
    limit: u32,
    /// Only the cases with this in their name
    filter: Option<String>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// One run, with its output in `folder/log`. `None` if it fails.
fn measure(command: &mut Command, folder: &Path, input: &str) -> Option<Cost> {
    fs::write(folder.join("input"), input).ok()?;
    let (input, log) = (fs::File::open(folder.join("input")).ok()?, fs::File::create(folder.join("log")).ok()?);
    let start = Instant::now();
    let usage =
        command.current_dir(folder).stdin(input).stdout(log).stderr(Stdio::null()).spawn().ok()?.wait4().ok()?;
    usage
        .status
        .success()
        .then(|| Cost { seconds: start.elapsed().as_secs_f64(), megabytes: usage.rusage.maxrss as f64 / 1e6 })
}

/// The median of five runs of `prove`.
fn ours(folder: &Path, flags: &[&str], script: &str) -> Cost {
    let run = |_| {
        measure(Command::new(PROVE).args(flags), folder, script).unwrap_or_else(|| panic!("prove {flags:?} failed"))
    };
    let mut costs: Vec<Cost> = (0..5).map(run).collect();
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[2]
}

/// A Walnut home with the words and systems that the cases use, written by `prove` itself.
fn home() -> tempfile::TempDir {
    let home = tempfile::tempdir().expect("a temporary folder");
    let words: String = ["T", "RS", "TR", "F"].map(|word| format!("minimize {word} {word};")).concat();
    let script = format!("numeration fib [1 1] [1 2]; numeration trib [1 1 1] [1 2 4]; {words}");
    measure(Command::new(PROVE).arg("--global-session"), home.path(), &script).expect("prove lays out a home");
    home
}

/// The fastest peer's name and cost. Peanut gets the case in its own language where there is one, which is faster.
fn fastest_peer(args: &Args, case: &Path, script: &str) -> Option<(&'static str, Cost)> {
    let limited = |program: &PathBuf| {
        let mut command = Command::new("timeout");
        command.arg(args.limit.to_string()).arg(program);
        command
    };
    let peanut = args.peanut.as_ref().and_then(|program| {
        let (home, input) =
            (home(), fs::read_to_string(case.with_extension("peanut")).unwrap_or_else(|_| format!("walnut\n{script}")));
        let threads = std::thread::available_parallelism().map_or(1, usize::from).to_string();
        let cost = measure(
            limited(program).env("AM_WALNUT_DIR", home.path()).env("AM_PAR", threads).env("AM_MEM_MB", "8000"),
            home.path(),
            &input,
        )?;
        (!fs::read_to_string(home.path().join("log")).ok()?.contains("ERR")).then_some(("Peanut", cost))
    });
    let walnut = args.walnut_rs.as_ref().and_then(|program| {
        let home = home();
        let cost = measure(limited(program).arg("--global-session"), home.path(), script)?;
        home.path().join("Result/result.txt").exists().then_some(("walnut-rs", cost))
    });
    peanut.into_iter().chain(walnut).min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds))
}

fn main() {
    let (args, root) = (Args::parse(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let wanted = |name: &str| args.filter.as_ref().is_none_or(|filter| name.contains(filter));
    let mut cases: Vec<PathBuf> =
        root.join("tests/bench/cases").read_dir().expect("the cases").flatten().map(|file| file.path()).collect();
    cases.retain(|case| case.extension().is_some_and(|extension| extension == "wal"));
    cases.sort();
    for case in &cases {
        let (name, script) =
            (case.file_stem().unwrap_or_default().display().to_string(), fs::read_to_string(case).expect("a case"));
        if !wanted(&name) {
            continue;
        }
        let own = ours(home().path(), &["--global-session"], &script);
        let peer = match fastest_peer(&args, case, &script) {
            Some((peer, cost)) => {
                format!("{peer:10}{:8.3} s {:5.0} MB {:8.1}x", cost.seconds, cost.megabytes, cost.seconds / own.seconds)
            }
            None if args.peanut.is_some() || args.walnut_rs.is_some() => {
                format!("no peer finished in {} s", args.limit)
            }
            None => String::new(),
        };
        println!("{name:24}{:8.3} s {:5.0} MB   {peer}", own.seconds, own.megabytes);
    }
    scaling::report(root, &wanted);
}
