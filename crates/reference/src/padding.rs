//! Warns where padding cannot be repaired.

use filbert_automata::{Budget, Stop};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{Automaton, Track};

/// All tracks have one length, and padding is repaired only among numbers of one direction. Elsewhere a quantified
/// number, or the value of a term, ranges only over what fits in that length. That shows if `result`, which is `body`
/// with some tracks projected away, changes with the length.
pub(crate) fn bounded_by_length(
    budget: &Budget,
    body: &Automaton,
    result: &Automaton,
    span: Span,
) -> Result<Option<Diagnostic>, Stop> {
    let numbers = |automaton: &Automaton| -> Vec<Track> {
        automaton.tracks.iter().filter(|track| track.system().is_some()).cloned().collect()
    };
    // A set track may behave as the numbers beside it do, as in a shift of digits.
    let pads_like_numbers = |automaton: &Automaton| {
        let padding = Track::common_order(&numbers(body)).zip(automaton.zero());
        padding.is_some_and(|(order, zero)| automaton.dfa.ignores_padding(order, zero))
    };
    let (before, after) = (numbers(body).len(), numbers(result).len());
    let is_bounded = match (before < body.tracks.len(), after < result.tracks.len()) {
        (false, _) => result.depends_on_padding(budget)? && !body.depends_on_padding(budget)?,
        (true, true) => before > after && !pads_like_numbers(result),
        (true, false) => before > 0 && !pads_like_numbers(body),
    };
    let help = match before < body.tracks.len() {
        true => "a set track has no padding, so make sure that its strings are long enough",
        false => "msd and lsd tracks cannot be padded together; give the variables one direction",
    };
    let message = "a number here ranges only over the values that fit in the length of the other tracks";
    Ok(is_bounded.then(|| Diagnostic::new(span, message).help(help)))
}
