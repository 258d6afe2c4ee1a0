//! What is known while one text is checked: its variables, and the system that is in force where it names none.

use std::sync::Arc;

use filbert_automata::Budget;
use filbert_grammar::formula::{Annotation, Expr, Kind};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{System, SystemName, Track};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::traps::{self, Calls};
use crate::error::{Error, error};
use crate::formula::{Checked, Typed, Var};
use crate::library::Library;

pub(super) struct Checker<'a> {
    pub(super) budget: &'a Budget<'a>,
    pub(super) library: &'a dyn Library,
    pub(super) names: Vec<String>,
    /// The variables that have occurred, in order.
    pub(super) used: IndexSet<Var>,
    /// The variables below this number are the free ones.
    unbound: usize,
    /// For each name, its bindings from the outermost.
    pub(super) scope: FxHashMap<String, Vec<Var>>,
    /// In a text without annotations, each system that a sequence is read in by value, with the first such sequence.
    implied: Vec<(Arc<System>, String)>,
    /// In a recurrence, the system of all its variables.
    pub(super) integers: Option<Arc<System>>,
    /// A fraction that meets an exact series, in the comparison being checked and outside its indices.
    pub(super) fraction: Option<Span>,
    pub(super) vanished: Vec<(Typed, Span)>,
    pub(super) is_respelt: bool,
    pub(super) calls: Calls,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A sequence that is read only at constants has a say if no other has one, and all such agree.
fn implied_systems(library: &dyn Library, expr: &Expr) -> Vec<(Arc<System>, String)> {
    match systems_of_reads(library, expr, |_| true) {
        all if all.len() <= 1 => all,
        _ => systems_of_reads(library, expr, |indices| indices.iter().any(|own| !own.variables().is_empty())),
    }
}

/// A sequence that cannot be found is passed over here, and is an error when its turn comes.
fn systems_of_reads(library: &dyn Library, expr: &Expr, counts: fn(&[Expr]) -> bool) -> Vec<(Arc<System>, String)> {
    let (mut reads, mut implied) = (indexmap::IndexMap::new(), Vec::<(Arc<System>, String)>::new());
    expr.walk(&mut |part| {
        if let Kind::Word(name, indices) = &part.kind
            && !reads.contains_key(&name.value)
            && counts(indices)
        {
            reads.insert(&name.value, (name, indices.len()));
        }
    });
    let is_plain = expr.annotations().is_empty();
    for (name, count) in reads.into_values().filter(|_| is_plain) {
        let Some(sequence) = library.sequence(name, count).ok().filter(|own| own.is_read_by_value()) else { continue };
        let tracks = sequence.tracks();
        // One sequence on several systems has no use for another default than the usual one.
        let mut systems = tracks.iter().filter_map(Track::system);
        let system = systems.clone().find(|own| *own.name() == usual()).or(systems.next());
        let is_new = |system: &&Arc<System>| implied.iter().all(|known| known.0.name() != system.name());
        implied.extend(system.filter(is_new).map(|system| (system.clone(), name.value.clone())));
    }
    implied
}

pub(super) fn usual() -> SystemName {
    SystemName::parse("msd_2")
}

impl<'a> Checker<'a> {
    pub(super) fn new(budget: &'a Budget, library: &'a dyn Library, expr: &Expr) -> Self {
        let (names, used, scope, integers, fraction, vanished, is_respelt, calls, warnings) = Default::default();
        let (unbound, implied) = (0, implied_systems(library, expr));
        let mut checker = Self {
            budget,
            library,
            names,
            used,
            unbound,
            scope,
            implied,
            integers,
            fraction,
            vanished,
            is_respelt,
            calls,
            warnings,
        };
        // With free variables numbered in the order of their names, a result seldom needs its tracks permuted.
        expr.variables().into_iter().for_each(|name| _ = checker.bind(name));
        checker.unbound = checker.names.len();
        checker
    }

    pub(super) fn into_checked<T>(mut self, root: T, span: Span) -> Checked<T> {
        let free = self.used.iter().map(|var| var.0 as usize).filter(|&var| var < self.unbound);
        let free = free.map(|var| self.names[var].clone()).collect();
        let implied = if let [only] = &self.implied[..] { Some(only.0.clone()) } else { None };
        self.warnings.extend(self.calls.misordered());
        Checked {
            root,
            span,
            names: self.names,
            free,
            implied,
            vanished: self.vanished,
            is_respelt: self.is_respelt,
            warnings: self.warnings,
        }
    }

    pub(super) fn bind(&mut self, name: &str) -> Var {
        let var = Var(self.names.len() as u32);
        self.names.push(name.to_string());
        self.scope.entry(name.to_string()).or_default().push(var);
        var
    }

    pub(super) fn variable(&mut self, name: &str) -> Var {
        let var = *self.scope[name].last().expect("every name is bound from the start");
        self.used.insert(var);
        var
    }

    /// The system in force where the text has this annotation.
    pub(super) fn system(&mut self, annotation: &Annotation, span: Span) -> Result<Arc<System>, Error> {
        let (system, span) = match (&self.integers, annotation, &self.implied[..]) {
            (Some(system), ..) | (_, None, [(system, _)]) => return Ok(system.clone()),
            (_, Some(own), _) => (self.library.system(&SystemName::parse(&own.value), own.span)?, own.span),
            (_, None, []) => (self.library.system(&usual(), span)?, span),
            (_, None, [(first, one), (second, other), ..]) => {
                let (first, second) = (first.name(), second.name());
                let message =
                    format!("this has no annotation, and `{one}` is indexed in {first}, but `{other}` in {second}");
                let help =
                    format!("say which system each part is in, as in `(?{first} ...)`, or define both in one system");
                return error(span, message, help);
            }
        };
        self.warnings.extend(traps::unverified(&system, span));
        Ok(system)
    }
}
