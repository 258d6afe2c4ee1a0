//! Writes the data that `proofs/hilbert-guesses.wal` guesses from.

#[path = "mod.rs"]
mod curve;

fn main() -> std::io::Result<()> {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    curve::data_files().into_iter().try_for_each(|(path, text)| std::fs::write(root.join(path), text))
}
