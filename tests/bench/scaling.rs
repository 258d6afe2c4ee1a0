//! Single tasks with a promised cost, and ratios between two runs of `prove`.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::ours;

/// Equality of factors in the word that tells where the binary digit sum is 1 modulo `count`.
fn factors(count: usize) -> String {
    let rules: String = (0..count).map(|letter| format!("[{letter}]->[{letter}][{}] ", (letter + 1) % count)).collect();
    format!("morphism h \"{rules}\"; promote X h; word W \"X[n]=1\"=1; def a \"At t<n => W[i+t]=W[j+t]\";")
}

/// Piece by piece, since a child's peak memory is reported as at least that of this process.
fn write(path: &Path, mut pieces: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(fs::File::create(path).expect("a file for data"));
    pieces.try_for_each(|piece| file.write_all(piece.as_bytes())).and_then(|()| file.flush()).expect("room for data");
}

pub fn report(root: &Path, wanted: &dyn Fn(&str) -> bool) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (folder, hilbert) = (folder.path(), root.join("proofs/hilbert.wal").display().to_string());
    let long = num_bigint::BigUint::from(3u8).pow(20_959).to_string();
    write(&folder.join("terms.txt"), (0..1_000_000u32).map(|n| format!("{n} {}\n", n.count_ones())));
    write(&folder.join("word.txt"), (0..1_000_000u32).map(|n| format!("{}\n", n.count_ones() % 5)));
    let tasks = [
        ("hilbert", format!("load {hilbert};")),
        ("point-of-long-index", format!("solve \"HS[?msd_4 {long}][x][y]=@1\";")),
        ("index-of-long-point", format!("solve \"HS[n][{}][{}]=@1\";", &long[..5000], &long[5000..])),
        ("picture-4096", format!("load {hilbert}; picture hp 4096 4096 \"{}\";", folder.join("hp.png").display())),
        ("guess-word-million", "guess word W msd_2 \"word.txt\";".into()),
        ("guess-series-million", "guess series S msd_2 \"terms.txt\";".into()),
    ];
    for (name, script) in tasks.iter().filter(|task| wanted(task.0)) {
        let cost = ours(folder, &[], script);
        println!("{name:24}{:8.3} s {:5.0} MB", cost.seconds, cost.megabytes);
    }
    let commands = |count: usize| {
        (0..count)
            .map(|k| {
                format!("def a{k} \"At t<n => T[i+t]=T[i+t+{}]\";\n", k % 97 + 1).replace("t<n", &format!("t+{k}<n"))
            })
            .collect::<String>()
    };
    let residues = |modulus: usize| {
        let file = format!("m{modulus}");
        let rows = (0..modulus)
            .map(|r| format!("{r} {}\n0 -> {}\n1 -> {}\n", u8::from(r == 0), 2 * r % modulus, (2 * r + 1) % modulus));
        write(&folder.join(format!("{file}.txt")), ["msd_2\n".to_string()].into_iter().chain(rows));
        format!("def a \"${file}(n) & n>0\";")
    };
    let (one, two, saving): (&[&str], &[&str], &[&str]) =
        (&["--threads=1"], &["--threads=2"], &["--session-dir=saved"]);
    let coins = "def a \"Ex,y n=1201*x+1213*y\";";
    let pairs = [
        ("threads-learning", (two, factors(10)), (one, factors(10))),
        ("threads-subsets", (two, coins.into()), (one, coins.into())),
        ("threads-commands", (two, commands(1000)), (one, commands(1000))),
        ("ten-times-the-commands", (saving, commands(200)), (saving, commands(2000))),
        ("ten-times-the-input", (saving, residues(100_003)), (saving, residues(1_000_003))),
    ];
    for (name, first, second) in pairs.iter().filter(|pair| wanted(pair.0)) {
        let [first, second] = [first, second].map(|(flags, script)| ours(folder, flags, script));
        let (time, memory) = (second.seconds / first.seconds, second.megabytes / first.megabytes);
        println!(
            "{name:24}{:8.3} s against {:.3} s: {time:.1}x the time, {memory:.1}x the memory",
            second.seconds, first.seconds
        );
    }
}
