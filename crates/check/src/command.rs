//! The command line of `filbert-check`.

use std::ffi::OsString;
use std::io::{BufReader, Write};

use crate::certificate::check;
use crate::limits::Limits;

const USAGE: &str = "Checks a certificate that `prove --certificate FILE` wrote.

Usage: filbert-check [--tables] [--effort N] FILE

  --tables    Print the transitions of everything that is taken as given
  --effort N  Allow each step N times the usual work and memory

Exit codes: 0 if every claim is verified, 1 if the certificate is refused, 2 on bad usage";

/// Returns the exit code. The `arguments` are those after the program's name.
pub fn run(arguments: impl Iterator<Item = OsString>, output: &mut dyn Write, errors: &mut dyn Write) -> u8 {
    match outcome(arguments) {
        Ok(report) => writeln!(output, "{report}").and_then(|()| output.flush()).map_or(2, |()| 0),
        Err((code, message)) => writeln!(errors, "{message}").map_or(code, |()| code),
    }
}

fn outcome(mut arguments: impl Iterator<Item = OsString>) -> std::result::Result<String, (u8, String)> {
    let (mut files, mut shows_tables, mut effort) = (Vec::new(), false, Some(1));
    while let Some(argument) = arguments.next() {
        match argument.to_str() {
            Some("-h" | "--help") => return Ok(USAGE.into()),
            Some("-V" | "--version") => return Ok(format!("filbert-check {}", env!("CARGO_PKG_VERSION"))),
            Some("--tables") => shows_tables = true,
            Some("--effort") => effort = arguments.next().and_then(|own| own.to_str()?.parse::<u16>().ok()),
            Some(flag) if flag.starts_with('-') => return Err((2, USAGE.into())),
            _ => files.push(argument),
        }
    }
    let ([path], Some(effort @ 1..)) = (&files[..], effort.map(u64::from)) else { return Err((2, USAGE.into())) };
    let file = std::fs::File::open(path).map_err(|error| (2, format!("cannot read {}: {error}", path.display())))?;
    let limits = Limits { work: effort * Limits::USUAL.work, memory: effort * Limits::USUAL.memory };
    check(&mut BufReader::new(file), limits, shows_tables).map_err(|why| (1, format!("REFUSED: {why}")))
}
