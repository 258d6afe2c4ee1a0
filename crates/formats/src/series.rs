//! The text format of a series. docs/formats.md describes it.

use std::fmt::Write;

use filbert_numeration::Digits;
use filbert_series::{Letters, Matrix, Number, Representation, Series, Vector};

use crate::Error;
use crate::lines::{Line, ended, lines};

/// Version 1 has one variable and dense rows, and only version 3 may say [`ROUNDS_DOWN`]. The least that will do is written.
const VERSIONS: [&str; 3] = ["1", "2", "3"];
/// A line after that of the system.
const ROUNDS_DOWN: &str = "division floor";
/// Starts a row of a matrix that lists only its nonzero entries, as `column:entry`.
const SPARSE: &str = "*";
const MAX_DENSE_RANK: usize = 100;

/// Whether the text claims to be a series, of any version.
pub fn is_series(text: &str) -> bool {
    lines(text).next().is_some_and(|line| words(line).starts_with(&["filbert", "series"]))
}

fn words<'a>(line: Line<'a>) -> Vec<&'a str> {
    line.text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect()
}

/// The name of the number system, and the number of variables.
pub fn header(text: &str) -> Result<(&str, usize), Error> {
    let mut lines = lines(text);
    let first = lines.next().ok_or_else(|| ended(text, "a header"))?;
    let has_several = match words(first)[..] {
        ["filbert", "series", version] if VERSIONS.contains(&version) => version != VERSIONS[0],
        ["filbert", "series", _] => return Err(first.error("this version of the format needs a newer Filbert")),
        _ => return Err(first.error("a series file starts with `filbert series 1`")),
    };
    let second = lines.next().ok_or_else(|| ended(text, "a number system"))?;
    match words(second)[..] {
        ["system", name] => Ok((name, 1)),
        ["system", name, ref others @ ..] if has_several && others.iter().all(|&other| other == name) => {
            Ok((name, others.len() + 1))
        }
        _ => Err(second.error("expected `system` and a name such as `msd_2`, once for each variable")),
    }
}

/// Whether `/` on the series rounds down.
pub fn rounds_down(text: &str) -> bool {
    let line = |index: usize| lines(text).nth(index).map(words).unwrap_or_default();
    line(0).last() == Some(&VERSIONS[2]) && line(2).join(" ") == ROUNDS_DOWN
}

/// For each letter, its digits as the file has them.
pub(crate) fn spelt_letters(digits: &Digits, arity: usize) -> impl Iterator<Item = Vec<i32>> {
    let letters = Letters { digits: digits.count(), arity }.all();
    letters.map(|letter| letter.iter().map(|&digit| digits.sorted()[digit as usize]).collect())
}

fn titles(digits: &Digits, arity: usize) -> impl Iterator<Item = String> {
    spelt_letters(digits, arity)
        .map(|letter| letter.iter().fold("digit".into(), |title, digit| format!("{title} {digit}")))
}

/// Reads the file whose [`header`] names a system with these digits.
pub fn read(text: &str, digits: &Digits) -> Result<Representation, Error> {
    let (_, arity) = header(text)?;
    if (Letters { digits: digits.count(), arity }).count().is_none() {
        return Err(lines(text)
            .nth(1)
            .expect("it has a header")
            .error(format!("a series may have {} letters", Letters::MAX)));
    }
    let mut lines = lines(text).skip(2 + usize::from(rounds_down(text))).peekable();
    let mut section = |title: String, rows: Option<usize>| {
        let line = lines.next().ok_or_else(|| ended(text, &format!("`{title}`")))?;
        if words(line).join(" ") != title {
            return Err(line.error(format!("expected `{title}`")));
        }
        let found: Vec<Line> =
            std::iter::from_fn(|| lines.next_if(|line| !line.text.starts_with(char::is_alphabetic))).collect();
        match rows.unwrap_or(found.len().max(1)) {
            expected if expected != found.len() => {
                Err(line.error(format!("{} rows follow, and {expected} should", found.len())))
            }
            _ => Ok(found),
        }
    };
    let left = section("left".into(), None)?;
    let rank = words(left[0]).len();
    let left = left.into_iter().map(|line| dense_row(line, rank)).collect::<Result<_, _>>()?;
    let mut matrices = Vec::new();
    for title in titles(digits, arity) {
        let rows = section(title, Some(rank))?.into_iter().map(|line| matrix_row(line, rank));
        matrices.push(Matrix::from_sparse_rows(rows.collect::<Result<_, _>>()?));
    }
    let right = dense_row(section("right".into(), Some(1))?[0], rank)?;
    lines.next().map_or(Ok(Representation { left, matrices, right }), |line| {
        Err(line.error("nothing may follow the right vector"))
    })
}

fn dense_row(line: Line, rank: usize) -> Result<Vector, Error> {
    let row: Vector = words(line).into_iter().map(|entry| line.integer(entry)).collect::<Result<_, _>>()?;
    match row.len() {
        length if length == rank => Ok(row),
        length => Err(line.error(format!("this row has {length} entries, and the first has {rank}"))),
    }
}

fn matrix_row(line: Line, rank: usize) -> Result<Vec<(usize, Number)>, Error> {
    let [SPARSE, ref entries @ ..] = words(line)[..] else {
        return Ok(dense_row(line, rank)?.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect());
    };
    let mut row: Vec<(usize, Number)> = Vec::new();
    for entry in entries {
        let (column, entry) = entry.split_once(':').ok_or_else(|| line.error("expected `column:entry`"))?;
        let column = line.integer(column)?;
        if column >= rank || row.last().is_some_and(|last| last.0 >= column) {
            return Err(line.error(format!("the columns must increase, and be below {rank}")));
        }
        row.push((column, line.integer(entry)?));
    }
    Ok(row)
}

/// The zero series has rank 0. It is written with rank 1, since neither this format nor others have empty rows.
pub(crate) fn writable(series: &Series) -> Representation {
    let mut representation = series.representation().clone();
    if series.rank() == 0 {
        representation.left.iter_mut().chain([&mut representation.right]).for_each(|vector| vector.push(0.into()));
        representation.matrices.fill(Matrix::counting(1, []));
    }
    representation
}

pub fn write(series: &Series) -> String {
    let (Representation { left, matrices, right }, is_sparse) = (writable(series), series.rank() > MAX_DENSE_RANK);
    let (version, division) = match series.rounds_down() {
        true => (VERSIONS[2], format!("\n{ROUNDS_DOWN}")),
        false => (VERSIONS[usize::from(series.arity() > 1 || is_sparse)], String::new()),
    };
    let systems = format!(" {}", series.system().name()).repeat(series.arity());
    let dense = |row: &Vector| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ") + "\n";
    let mut text = format!("filbert series {version}\nsystem{systems}{division}\n\nleft\n");
    text.extend(left.iter().map(dense));
    for (title, matrix) in titles(series.system().digits(), series.arity()).zip(&matrices) {
        _ = writeln!(text, "\n{title}");
        if !is_sparse {
            text.extend(matrix.rows().map(|row| dense(&row)));
            continue;
        }
        for row in matrix.sparse_rows() {
            text += SPARSE;
            row.iter().for_each(|(column, entry)| _ = write!(text, " {column}:{entry}"));
            text += "\n";
        }
    }
    text + "\nright\n" + &dense(&right)
}
