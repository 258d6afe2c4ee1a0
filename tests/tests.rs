//! Tests through the real binary.

mod commands;
mod curve;
mod diagnostics;
mod files;
mod gate;
mod hilbert;
mod language;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod numeration;
mod output;
mod saving;
mod series;
#[cfg(unix)]
mod terminal;
mod util;
