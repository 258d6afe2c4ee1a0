//! What names stand for.

use std::collections::HashMap;

use crate::formula::Logic;
use crate::limits::Result;
use crate::quote::quoted;
use crate::series::SeriesId;
use crate::table::TableId;
use crate::track::SystemId;

#[derive(Default)]
pub struct Names {
    /// Each name's meanings, the current one last. The name of an acceptor or a truth value starts with `$`.
    pub meanings: HashMap<String, Vec<Binding>>,
    pub systems: HashMap<String, SystemId>,
    /// For some systems, a series that is proved to have the value n at n.
    pub identities: HashMap<SystemId, SeriesId>,
}

impl Names {
    pub fn current(&self, name: &str) -> Option<Binding> {
        self.meanings.get(name)?.last().copied()
    }

    pub fn table(&self, name: &str, role: Role) -> Result<TableId> {
        match self.current(name).map(|binding| binding.meaning) {
            Some(Meaning::Table(own, table)) if own == role => Ok(table),
            _ => Err(format!("`{name:.40}` is no automaton of the right kind")),
        }
    }

    pub fn bind(&mut self, name: String, binding: Binding) {
        self.meanings.entry(name).or_default().push(binding);
    }
}

/// How a sequence does arithmetic belongs to its name, as two names may share one table or series.
#[derive(Clone, Copy)]
pub struct Binding {
    pub meaning: Meaning,
    /// It is a word or a function that stands for the series of its name.
    pub is_twin: bool,
    /// It is a series on which `/` rounds down.
    pub floors: bool,
    /// It is a word or a function that took a series' name without being a twin, as all of version 1 do.
    pub was_series: bool,
}

impl From<Meaning> for Binding {
    fn from(meaning: Meaning) -> Self {
        Self { meaning, is_twin: false, floors: false, was_series: false }
    }
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Truth(bool),
    Table(Role, TableId),
    Series(SeriesId),
}

/// A function is given by its graph, which has the value on its last track.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Acceptor,
    Word,
    Function,
}

impl Meaning {
    pub fn tracks(self, logic: &Logic) -> &[SystemId] {
        match self {
            Self::Truth(_) => &[],
            Self::Table(_, table) => &logic.tables[table.0].tracks,
            Self::Series(series) => &logic.series[series.0].tracks,
        }
    }

    pub fn describe(self, logic: &Logic) -> String {
        let (noun, states) = match self {
            Self::Truth(truth) => return if truth { "TRUE" } else { "FALSE" }.into(),
            Self::Table(role, id) => (["acceptor", "word", "function"][role as usize], logic.table(id).rows.len()),
            Self::Series(series) => ("series", logic.series[series.0].rows.len()),
        };
        let names = self.tracks(logic).iter().map(|own| &logic.systems[own.number].name);
        let systems: Vec<String> = names.map(|name| if is_name(name) { name.clone() } else { quoted(name) }).collect();
        format!("a {states}-state {noun} on {}", systems.join(" "))
    }
}

/// A claim that the script does not name has one that starts with `_`, which no text can use.
pub fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
