//! An evaluator, with what it has found out about series. The other files add their methods to it.

use std::collections::hash_map::Entry;

use filbert_automata::Budget;
use filbert_core::formula::Access;
use filbert_core::{Error, Library, Sequence, placed};
use filbert_decide::{Context, Evaluator};
use filbert_grammar::Diagnostic;
use filbert_series::Series;
use rustc_hash::FxHashMap;

use crate::recognize::synchronize;

pub struct Engine<'a> {
    pub evaluator: Evaluator<'a>,
    /// For a component of a series, by its address: the series, which keeps that address taken, and its twin.
    twins: FxHashMap<(usize, usize), (Sequence, Result<Sequence, String>)>,
}

impl<'a> Engine<'a> {
    pub fn new(context: Context<'a>, library: &'a dyn Library) -> Self {
        Self { evaluator: Evaluator::new(context, library), twins: FxHashMap::default() }
    }

    pub(crate) fn budget(&self) -> Budget<'a> {
        self.evaluator.context.budget
    }

    /// The word or the function that equals what a series is read for. It is undecided if none is found.
    pub(crate) fn twin(&mut self, access: &Access, series: &Series) -> Result<Sequence, Error> {
        let (budget, key) = (self.budget(), (access.target.address(), access.component.unwrap_or(0)));
        assert!(access.component.is_some() || series.components() == 1);
        if let Entry::Vacant(place) = self.twins.entry(key) {
            let twin = synchronize(&budget, &series.component(&budget, key.1).map_err(placed(access.span))?)?;
            place.insert((access.target.clone(), twin));
        }
        self.twins[&key].1.clone().map_err(|why| cannot_stand(access, &why))
    }
}

pub(crate) fn cannot_stand(access: &Access, why: &str) -> Error {
    let reason =
        Diagnostic::new(access.span, format!("the series `{}` cannot stand in this formula: {why}", access.name));
    Error::Undecided(reason.help("an equation such as `An S[2*n]=S[n]+1` needs no automaton for S"))
}
