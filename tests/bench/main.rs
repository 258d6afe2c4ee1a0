//! Times `prove` as a process, beside its peers, and checks how it scales. docs/performance.md explains the output.

mod scaling;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::Parser;
use wait4::Wait4;

const PROVE: &str = env!("CARGO_BIN_EXE_prove");
const CHECK: &str = env!("CARGO_BIN_EXE_filbert-check");

#[derive(Parser)]
struct Args {
    /// Peanut's binary
    #[arg(long)]
    peanut: Option<PathBuf>,
    /// The binary of walnut-rs
    #[arg(long)]
    walnut_rs: Option<PathBuf>,
    /// The `prove` of an earlier release. It may be given several times
    #[arg(long)]
    earlier: Vec<PathBuf>,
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

fn ours(folder: &Path, flags: &[&str], script: &str) -> Cost {
    median_of_five(PROVE, folder, flags, script)
}

fn median_of_five(program: &str, folder: &Path, flags: &[&str], input: &str) -> Cost {
    let run = |_| {
        let cost = measure(Command::new(program).args(flags), folder, input);
        cost.unwrap_or_else(|| panic!("{program} {flags:?} failed"))
    };
    let mut costs: Vec<Cost> = (0..5).map(run).collect();
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[2]
}

/// The times of proving with a certificate and of checking it, and its size.
fn certified(script: &str) -> String {
    let home = home();
    let proving = ours(home.path(), &["--global-session", "--certificate=proof"], script).seconds;
    let checking = median_of_five(CHECK, home.path(), &["proof"], "").seconds;
    let megabytes = fs::metadata(home.path().join("proof")).expect("a certificate").len() as f64 / 1e6;
    format!("certified in {proving:.3} s, checked in {checking:.3} s, {megabytes:.2} MB")
}

/// A Walnut home with the words and systems that the cases use, written by `prove` itself.
fn home() -> tempfile::TempDir {
    let home = tempfile::tempdir().expect("a temporary folder");
    let words: String = ["T", "RS", "TR", "F"].map(|word| format!("minimize {word} {word};")).concat();
    let script = format!("numeration fib [1 1] [1 2]; numeration trib [1 1 1] [1 2 4]; {words}");
    measure(Command::new(PROVE).arg("--global-session"), home.path(), &script).expect("prove lays out a home");
    home
}

/// The time of this `prove` over that of the best earlier one. They take turns, so that a slow minute of the machine hits all alike.
fn against_releases(earlier: &[PathBuf], script: &str) -> String {
    let programs = Vec::from_iter([Path::new(PROVE)].into_iter().chain(earlier.iter().map(PathBuf::as_path)));
    let mut times = vec![Vec::new(); programs.len()];
    for index in (0..programs.len()).cycle().take(5 * programs.len()) {
        let cost = measure(Command::new(programs[index]).arg("--global-session"), home().path(), script);
        times[index].push(cost.map_or(f64::INFINITY, |cost| cost.seconds.max(0.02)));
    }
    times.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
    let best = times[1..].iter().map(|own| own[2]).fold(f64::INFINITY, f64::min);
    format!("{:.2} times the {best:.3} s of the best release", times[0][2] / best)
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
        println!("{:27}{}", "", certified(&script));
        if !args.earlier.is_empty() {
            println!("{:27}{}", "", against_releases(&args.earlier, &script));
        }
    }
    scaling::report(root, &wanted);
}
