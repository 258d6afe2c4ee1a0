//! Synchronized functions: acceptors whose last track has at most one value for the others.
//!
//! `min x` keeps of the formula `g(n,x)` what has no smaller solution: `g(n,x) & ~Ey y<x & g(n,y)`. Without `min` or `max`, the
//! formula must refute `En,x,y x<y & g(n,x) & g(n,y)`.

use std::sync::Arc;

use filbert_core::formula::{Formula, Var};
use filbert_core::{Assignment, Checked, Error, Statement, Stored};
use filbert_decide::Explain;
use filbert_grammar::formula::{Comparison, Quantifier};
use filbert_grammar::{Diagnostic, Extreme, Span, Spanned};

use crate::engine::Engine;

pub struct Function {
    pub graph: Stored,
    /// The least parameters at which it has no value, unless it is total.
    pub first_gap: Option<Assignment>,
}

pub(crate) fn untame(span: Span) -> Error {
    let error = Diagnostic::new(span, "this formula is no relation between numbers");
    error.help("its variables need verified number systems of one direction, and padding must not matter").into()
}

impl Engine<'_> {
    /// `variables` are the parameters, and then the value.
    pub fn function(
        &mut self,
        checked: &Checked,
        variables: &[String],
        extreme: Option<Extreme>,
    ) -> Result<Function, Error> {
        let (order, span) = (Spanned { value: variables.to_vec(), span: checked.span }, checked.span);
        let relation = Arc::new(self.evaluate(checked, Some(&order), Explain::Nothing)?.stored);
        if !relation.is_tame(&self.budget())? {
            return Err(untame(span));
        }
        // Our own names sort in the order of the tracks, and x and y come last.
        let count = variables.len() as u32 - 1;
        let names: Vec<String> =
            (0..count).map(|index| format!("p{index:03}")).chain(["x".into(), "y".into()]).collect();
        let (parameters, [x, y]) = (Vec::from_iter((0..count).map(Var)), [count, count + 1].map(Var));
        let state =
            Statement::in_numbers(relation.automaton().tracks[count as usize].system().expect("it is tame"), span);
        let has = |graph: &Arc<Stored>, value: Var| state.call(graph, parameters.iter().copied().chain([value]));
        let mut ask = |formula: Formula| self.evaluate(&state.checked(formula, &names), None, Explain::Witness);
        let named = |values: Assignment| -> Assignment {
            variables.iter().cloned().zip(values.into_iter().map(|value| value.1)).collect()
        };

        let graph = match extreme {
            Some(extreme) => {
                let beyond = if extreme == Extreme::Least { Comparison::Less } else { Comparison::Greater };
                let is_beaten =
                    state.and([state.compare(y, beyond, x), has(&relation, y)]).quantified(Quantifier::Exists, &[y]);
                ask(state.and([has(&relation, x), !is_beaten]))?.stored
            }
            None => {
                let both = state.and([state.compare(x, Comparison::Less, y), has(&relation, x), has(&relation, y)]);
                let twice = ask(both.quantified(Quantifier::Exists, &[&parameters[..], &[x, y]].concat()))?;
                if twice.stored.automaton().truth() != Some(false) {
                    return Err(two_values(span, variables, &twice.witness.unwrap_or_default()));
                }
                Stored::tame(relation.automaton().clone(), relation.definition.clone())
            }
        };
        let has_value =
            has(&Arc::new(Stored::tame(graph.automaton().clone(), None)), x).quantified(Quantifier::Exists, &[x]);
        let total = ask(has_value.quantified(Quantifier::All, &parameters))?;
        let first_gap =
            (total.stored.automaton().truth() != Some(true)).then(|| named(total.witness.unwrap_or_default()));
        Ok(Function { graph: graph.with_variables(variables.to_vec(), None), first_gap })
    }
}

/// The `witness` has the parameters and then both values, or nothing.
fn two_values(span: Span, variables: &[String], witness: &Assignment) -> Error {
    let name = variables.last().expect("there is a value");
    let place = match &witness[..] {
        [parameters @ .., first, second] => {
            let at: Vec<String> =
                variables.iter().zip(parameters).map(|(name, value)| format!("{name} = {}", value.1)).collect();
            format!("at {}, `{name}` can be both {} and {}", at.join(", "), first.1, second.1)
        }
        _ => format!("`{name}` can have two values"),
    };
    Diagnostic::new(span, format!("this is no function: {place}"))
        .help(format!("write `min {name}` or `max {name}`"))
        .into()
}
