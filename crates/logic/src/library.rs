//! The names that a formula may use.

use std::sync::{Arc, OnceLock};

use filbert_automata::{Budget, Stop};
use filbert_grammar::{Name, Span};
use filbert_numeration::{Automaton, System, SystemName};

use crate::plan::Predicate;
use crate::{Definition, Error};

pub trait Library: Sync {
    fn system(&self, name: &SystemName, span: Span) -> Result<Arc<System>, Error>;
    fn acceptor(&self, name: &Name) -> Result<Arc<Stored>, Error>;
    fn word(&self, name: &Name) -> Result<Arc<Stored>, Error>;
}

/// An automaton with a name, and what is known of it.
pub struct Stored {
    automaton: Automaton,
    variables: Option<Vec<String>>,
    usable: OnceLock<Usable>,
    pub(crate) definition: Option<Definition>,
    pub(crate) predicate: OnceLock<Arc<Predicate>>,
}

struct Usable {
    /// `None` where that is the stored automaton itself.
    restricted: Option<Automaton>,
    ignores_padding: bool,
}

impl Stored {
    pub fn new(automaton: Automaton) -> Self {
        Self { automaton, variables: None, usable: OnceLock::new(), definition: None, predicate: OnceLock::new() }
    }

    /// For the planner's results, which are minimal, accept only valid strings, and ignore padding.
    pub(crate) fn tame(automaton: Automaton, definition: Option<Definition>) -> Self {
        let usable = Usable { restricted: None, ignores_padding: true }.into();
        Self { automaton, variables: None, usable, definition, predicate: OnceLock::new() }
    }

    pub fn with_variables(self, variables: Vec<String>) -> Self {
        Self { variables: Some(variables), ..self }
    }

    /// The names that its tracks had when it was defined, if it was in this run.
    pub fn variables(&self) -> Option<&[String]> {
        self.variables.as_deref()
    }

    /// As it was defined or read.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// As formulas see it: minimal, and undefined on invalid representations.
    pub fn usable(&self, budget: &Budget) -> Result<&Automaton, Stop> {
        Ok(self.prepare(budget)?.restricted.as_ref().unwrap_or(&self.automaton))
    }

    pub fn ignores_padding(&self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.prepare(budget)?.ignores_padding)
    }

    fn prepare(&self, budget: &Budget) -> Result<&Usable, Stop> {
        if let Some(usable) = self.usable.get() {
            return Ok(usable);
        }
        let restricted = self.automaton.restrict_to_valid(budget)?;
        let ignores_padding = restricted.ignores_padding();
        Ok(self.usable.get_or_init(|| Usable {
            restricted: Some(restricted).filter(|other| *other != self.automaton),
            ignores_padding,
        }))
    }
}
