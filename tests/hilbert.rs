//! The Hilbert proofs, against the curve's recurrence, and against mutants.

use std::collections::{HashMap, HashSet};
use std::fs;

use num_bigint::BigUint;

use crate::curve;
use crate::util::{Folder, repository};

fn proofs() -> Folder {
    let folder = Folder::new();
    folder.copy(&repository("proofs"), ".");
    folder
}

#[test]
fn every_proof_holds_without_a_warning() {
    let folder = proofs();
    for file in folder.list(".").iter().filter(|file| file.ends_with(".wal")) {
        folder.prove(&["--strict", file]).exits(0);
    }
    folder.prove(&["--strict", "--cross-check", "hilbert.wal"]).exits(0).says("15 theorems hold");
}

#[test]
fn the_data_is_what_the_recurrence_gives() {
    assert_eq!(curve::moves(2), "URDRRULURULLDLU");
    for (path, text) in curve::data_files() {
        assert!(fs::read_to_string(repository(path)).unwrap() == text, "run `cargo run --example hilbert-data`");
    }
}

#[test]
fn both_automata_follow_the_recurrence_as_do_the_built_in_ones() {
    for folder in [proofs(), Folder::new()] {
        let reports = folder.json(&[], r#"values HC 0 4094; solve "HS[n][x][y]=@1" 4096;"#).exits(0).reports();
        let moves: String =
            crate::util::values(&reports[0]).iter().map(|&step| ['U', 'R', 'D', 'L'][step as usize]).collect();
        assert_eq!(moves, curve::moves(6));
        let number =
            |solution: &serde_json::Value, name: &str| solution[name].as_str().unwrap().parse::<u32>().unwrap();
        let found: HashMap<u32, (u32, u32)> = reports[1]["solutions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|s| (number(s, "n"), (number(s, "x"), number(s, "y"))))
            .collect();
        assert_eq!(found, (0..).zip(curve::points(6)).collect());
    }
}

#[test]
fn the_guesses_have_the_papers_sizes_and_the_picture_is_generation_7() {
    let folder = proofs();
    let shown = folder.pixels("hilbert/generation-7.png");
    fs::remove_file(folder.path("hilbert/generation-7.png")).unwrap();
    let reports = folder.prove(&["--format=json", "hilbert-guesses.wal"]).exits(0).reports();
    let size =
        |name: &str, key: &str| reports.iter().find(|report| report["name"] == name).unwrap()[key].as_u64().unwrap();
    assert_eq!(
        [
            size("Moves", "states"),
            size("point", "states"),
            size("XY", "rank"),
            size("Step", "rank"),
            size("Direction", "states")
        ],
        [8, 10, 5, 3, 8]
    );
    let dark: HashSet<(u32, u32)> = curve::points(7)
        .windows(2)
        .flat_map(|pair| [[0, 0], [0, 1], [1, 1]].map(|[a, b]| (pair[a].0 + pair[b].0, pair[a].1 + pair[b].1)))
        .collect();
    let expected: Vec<Vec<u8>> = (0..255)
        .rev()
        .flat_map(|y| (0..255).map(move |x| (x, y)))
        .map(|pixel| vec![if dark.contains(&pixel) { 0 } else { 255 }])
        .collect();
    assert!(folder.pixels("hilbert/generation-7.png") == (expected.clone(), 255) && shown == (expected, 255));
}

/// Each way to send one transition of a file to another state.
fn mutants(original: &str, states: usize) -> Vec<String> {
    let lines: Vec<&str> = original.lines().collect();
    let mutants = lines.iter().enumerate().filter_map(|(index, line)| Some((index, line.split_once(" -> ")?)));
    let mutants = mutants.flat_map(|(index, (digits, target))| {
        (0..states)
            .filter(move |other| other.to_string() != target)
            .map(move |other| (index, format!("{digits} -> {other}")))
    });
    mutants.map(|(index, line)| [&lines[..index], &[line.as_str()], &lines[index + 1..]].concat().join("\n")).collect()
}

/// The triples that the text of HS accepts for n below 4^5, with up to two letters of padding, by following it directly.
fn relation(text: &str) -> HashSet<[u32; 3]> {
    let numbers = |line: &str| -> Vec<u32> { line.split(' ').filter_map(|word| word.parse().ok()).collect() };
    let mut states: Vec<(u32, Vec<Vec<u32>>)> = Vec::new();
    for row in text.lines().skip(3).map(numbers) {
        match row[..] {
            [_, output] => states.push((output, Vec::new())),
            [_, _, _, _] => states.last_mut().unwrap().1.push(row),
            _ => {}
        }
    }
    let longer = |runs: &Vec<(usize, [u32; 3])>| {
        let step = |&(state, [n, x, y]): &(usize, [u32; 3])| {
            states[state]
                .1
                .iter()
                .map(move |edge| (edge[3] as usize, [4 * n + edge[0], 2 * x + edge[1], 2 * y + edge[2]]))
        };
        Some(runs.iter().flat_map(step).collect())
    };
    let runs = std::iter::successors(Some(vec![(0, [0; 3])]), longer).take(8).flatten();
    runs.filter(|run| states[run.0].0 == 1 && run.1[0] < 1024).map(|run| run.1).collect()
}

#[test]
fn every_mutant_of_hc_fails_the_gate() {
    // Every state is reachable and unlike the others, so any other target changes the sequence.
    let (folder, mutants) = (proofs(), mutants(&proofs().read("HC.txt"), 8));
    assert_eq!(mutants.len(), 32 * 7);
    mutants.iter().for_each(|mutant| _ = folder.write("HC.txt", mutant).prove(&["hilbert.wal"]).exits(1));
}

#[test]
fn every_mutant_of_hs_that_changes_the_relation_fails_the_gate() {
    let folder = proofs();
    let (original, curve) = (folder.read("HS.txt"), (0..).zip(curve::points(5)).map(|(n, (x, y))| [n, x, y]).collect());
    assert_eq!(relation(&original), curve);
    let (same, changed): (Vec<String>, Vec<String>) =
        mutants(&original, 10).into_iter().partition(|mutant| relation(mutant) == curve);
    // A few other targets for the first state's zero letter change only which paddings are accepted.
    assert!(
        same.len() + changed.len() == 44 * 9
            && same.iter().all(|mutant| mutant.lines().nth(5) != original.lines().nth(5))
    );
    changed.iter().for_each(|mutant| _ = folder.write("HS.txt", mutant).prove(&["hilbert.wal"]).exits(1));
}

#[test]
fn the_papers_two_slips_are_caught() {
    let folder = proofs();
    let script = folder.read("hilbert.wal");
    folder.run(&[], &script.replace("[0][0]=@1", "[0][0]=@0")).exits(1).says("start: FALSE");
    folder
        .run(&[], &script.replace("=@1)))", "=@1))"))
        .exits(2)
        .says("this `(` is never closed")
        .says("2 closing brackets are missing");
}

#[test]
fn coordinates_of_a_long_index_go_both_ways() {
    let (folder, n) = (Folder::new(), BigUint::from(3u8).pow(20_959).to_string());
    let point = &folder.json(&[], &format!("solve \"HS[?msd_4 {n}][x][y]=@1\";")).exits(0).last()["solutions"][0];
    let [x, y] = ["x", "y"].map(|name| point[name].as_str().unwrap());
    assert_eq!(
        folder.json(&[], &format!("solve \"HS[n][{x}][{y}]=@1\" 2;")).last()["solutions"],
        serde_json::json!([{"n": n}])
    );
    assert_eq!(
        folder.json(&[], &format!("series S HS; values S {n} {n};")).last()["values"],
        serde_json::json!([[x, y]])
    );
}
