//! What the reference evaluator runs with, and what it builds.

use filbert_automata::{Budget, Method};
use filbert_core::Library;
use filbert_core::formula::{Formula, Var};
use filbert_grammar::Diagnostic;
use filbert_numeration::Automaton;
use rustc_hash::FxHashMap;

/// An automaton whose tracks are variables.
#[derive(Clone)]
pub struct Relation {
    /// Distinct; one for each track.
    pub vars: Vec<Var>,
    /// Minimal.
    pub automaton: Automaton,
}

impl Relation {
    pub fn constant(truth: bool) -> Self {
        Self { vars: Vec::new(), automaton: Automaton::constant(truth) }
    }
}

/// Subformulas that the caller has evaluated, by their addresses. It must do that for every wide atom.
pub type Given = FxHashMap<*const Formula, Relation>;

pub struct Reference<'a> {
    pub budget: Budget<'a>,
    pub(crate) library: &'a dyn Library,
    /// How to determinize, unless the methods race.
    pub(crate) method: Option<Method>,
    pub given: Given,
    names: Vec<String>,
    /// Hidden variables are numbered after those with names.
    next_hidden: u32,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Reference<'a> {
    pub fn new(budget: Budget<'a>, library: &'a dyn Library, method: Option<Method>) -> Self {
        let (given, names, next_hidden, warnings) = Default::default();
        Self { budget, library, method, given, names, next_hidden, warnings }
    }

    /// Before a formula whose variables have these names.
    pub fn begin(&mut self, names: &[String]) {
        (self.names, self.next_hidden) = (names.to_vec(), names.len() as u32);
    }

    /// `None` for a hidden variable.
    pub fn name(&self, var: Var) -> Option<&String> {
        self.names.get(var.0 as usize)
    }

    pub fn fresh(&mut self) -> Var {
        self.next_hidden += 1;
        Var(self.next_hidden - 1)
    }
}
