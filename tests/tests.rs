//! Tests through the real binary.

mod api;
mod certificates;
mod certified_commands;
mod commands;
mod curve;
mod definitions;
mod diagnostics;
mod files;
mod floors;
mod gate;
mod hilbert;
mod language;
mod laws;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod meaning;
mod numeration;
mod output;
mod pastes;
mod planning;
mod portability;
mod releases;
mod saving;
mod series;
mod stale;
#[cfg(unix)]
mod terminal;
mod traps;
mod util;
