//! The text format of a series. docs/formats.md describes it.

use std::fmt::Write;

use filbert_numeration::Digits;
use filbert_series::{Matrix, Representation, Series, Vector};

use crate::Error;
use crate::lines::{Line, ended, lines};

const VERSION: u32 = 1;

/// Whether the text claims to be a series, of any version.
pub fn is_series(text: &str) -> bool {
    lines(text).next().is_some_and(|line| words(line).starts_with(&["filbert", "series"]))
}

fn words<'a>(line: Line<'a>) -> Vec<&'a str> {
    line.text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect()
}

/// The name of the number system.
pub fn header(text: &str) -> Result<&str, Error> {
    let mut lines = lines(text);
    let first = lines.next().ok_or_else(|| ended(text, "a header"))?;
    match words(first)[..] {
        ["filbert", "series", version] if version.parse() == Ok(VERSION) => {}
        ["filbert", "series", _] => return Err(first.error("this version of the format needs a newer Filbert")),
        _ => return Err(first.error(format!("a series file starts with `filbert series {VERSION}`"))),
    }
    let second = lines.next().ok_or_else(|| ended(text, "a number system"))?;
    if let ["system", name] = words(second)[..] {
        Ok(name)
    } else {
        Err(second.error("expected `system` and a name such as `msd_2`"))
    }
}

/// Reads the file whose [`header`] names a system with these digits.
pub fn read(text: &str, digits: &Digits) -> Result<Representation, Error> {
    let mut lines = lines(text).skip(2).peekable();
    let mut rank = None;
    let mut section = |title: String, rows: Option<usize>| {
        let line = lines.next().ok_or_else(|| ended(text, &format!("`{title}`")))?;
        if words(line).join(" ") != title {
            return Err(line.error(format!("expected `{title}`")));
        }
        let mut found: Vec<Vector> = Vec::new();
        while let Some(line) = lines.next_if(|line| !line.text.starts_with(char::is_alphabetic)) {
            found.push(words(line).into_iter().map(|entry| line.integer(entry)).collect::<Result<_, _>>()?);
            let (length, expected) = (found[found.len() - 1].len(), *rank.get_or_insert(found[0].len()));
            if length != expected {
                return Err(line.error(format!("this row has {length} entries, and the first has {expected}")));
            }
        }
        match rows.unwrap_or(found.len().max(1)) {
            expected if expected != found.len() => {
                Err(line.error(format!("{} rows follow, and {expected} should", found.len())))
            }
            _ => Ok(found),
        }
    };
    let left = section("left".into(), None)?;
    let matrices = digits
        .sorted()
        .iter()
        .map(|digit| section(format!("digit {digit}"), Some(left[0].len())).map(Matrix::from_rows));
    let (matrices, right) = (matrices.collect::<Result<_, _>>()?, section("right".into(), Some(1))?.remove(0));
    lines.next().map_or(Ok(Representation { left, matrices, right }), |line| {
        Err(line.error("nothing may follow the right vector"))
    })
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
    let Representation { left, matrices, right } = writable(series);
    let mut text = format!("filbert series {VERSION}\nsystem {}\n", series.system().name());
    let digits = series
        .system()
        .digits()
        .sorted()
        .iter()
        .zip(&matrices)
        .map(|(digit, matrix)| (format!("digit {digit}"), matrix.rows().collect()));
    for (title, rows) in
        [("left".to_string(), left)].into_iter().chain(digits).chain([("right".to_string(), vec![right])])
    {
        _ = writeln!(text, "\n{title}");
        rows.iter().for_each(|row| {
            _ = writeln!(text, "{}", row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
        });
    }
    text
}
