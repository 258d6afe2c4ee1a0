//! The Hilbert curve from the recurrence for its generations, with no automata.

/// The moves of one generation, as the letters U, R, D and L.
pub fn moves(generation: u32) -> String {
    let recode = |word: &str, to: &str| -> String {
        word.chars().filter_map(|step| to.chars().nth("UDRL".find(step)?)).collect()
    };
    (0..generation).fold(String::new(), |word, n| {
        let (flipped, turned) = (recode(&word, "RLUD"), recode(&word, "DULR"));
        let [first, second, third] = if n % 2 == 0 { ['U', 'R', 'D'] } else { ['R', 'U', 'L'] };
        format!("{word}{first}{flipped}{second}{flipped}{third}{turned}")
    })
}

pub fn points(generation: u32) -> Vec<(u32, u32)> {
    let mut points = vec![(0, 0)];
    for step in moves(generation).chars() {
        let (x, y) = points[points.len() - 1];
        points.push(match step {
            'U' => (x, y + 1),
            'R' => (x + 1, y),
            'D' => (x, y - 1),
            _ => (x - 1, y),
        });
    }
    points
}

/// Each data file's path in the repository, and its text.
pub fn data_files() -> [(&'static str, String); 2] {
    let moves: String = moves(6).chars().enumerate().map(|(n, step)| format!("{n} {step}\n")).collect();
    let points: String = points(6).iter().enumerate().map(|(n, (x, y))| format!("{n},{x},{y}\n")).collect();
    [
        ("proofs/hilbert/moves.txt", format!("# n, and move n of the Hilbert curve\n{moves}")),
        ("proofs/hilbert/points.csv", format!("# n,x,y\n{points}")),
    ]
}
