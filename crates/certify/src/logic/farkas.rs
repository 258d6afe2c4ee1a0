//! Refutes linear inequalities by Fourier and Motzkin's elimination, and tells which multiples of them do it.
//!
//! From `y - x - 1 >= 0` and `2x - 2y >= 0`, twice the first plus the second eliminates x, and leaves `-2 >= 0`.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use filbert_core::{Form, Slot as Variable};

/// Each elimination can square the rows, so it gives up past this many.
const MAX_ROWS: usize = 2000;

/// For some of the given inequalities, by their places, a positive factor.
pub(crate) type Factors = BTreeMap<usize, BigInt>;

/// Factors for which the sum of the `forms` is negative at all values of its variables.
pub(crate) fn contradiction(forms: &[Form]) -> Option<Factors> {
    let own = |(place, form): (usize, &Form)| (form.clone(), Factors::from([(place, BigInt::one())]));
    let mut rows: Vec<(Form, Factors)> = forms.iter().enumerate().map(own).collect();
    loop {
        if let Some(row) = rows.iter().filter(|row| row.0.is_negative()).min_by_key(|row| row.1.len()) {
            return Some(row.1.clone());
        }
        let variable = cheapest(&rows)?;
        // The checker knows by itself that a natural number is not negative.
        rows.extend((variable.system.natural).then(|| (variable.into(), Factors::new())));
        let (with, mut rest): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.0.mentions(variable));
        let (lower, upper): (Vec<_>, Vec<_>) = with.iter().partition(|row| row.0.coefficient(variable).is_positive());
        if rest.len() + lower.len() * upper.len() > MAX_ROWS {
            return None;
        }
        rest.extend(lower.iter().flat_map(|low| upper.iter().map(|high| cancel(variable, low, high))));
        // Of rows that differ only in their constants, the tightest comes first and stays.
        rest.retain(|row| !row.0.is_nonnegative());
        rest.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.len().cmp(&b.1.len())));
        rest.dedup_by(|later, earlier| later.0.terms() == earlier.0.terms());
        rows = rest;
    }
}

/// The variable whose elimination adds the fewest rows.
fn cheapest(rows: &[(Form, Factors)]) -> Option<Variable> {
    let mut counts: BTreeMap<Variable, [i64; 2]> = BTreeMap::new();
    for &(variable, ref coefficient) in rows.iter().flat_map(|row| row.0.terms()) {
        counts.entry(variable).or_insert([0, (variable.system.natural).into()])
            [usize::from(coefficient.is_positive())] += 1;
    }
    counts.into_iter().min_by_key(|(_, [upper, lower])| upper * lower - upper - lower).map(|entry| entry.0)
}

fn cancel(variable: Variable, low: &(Form, Factors), high: &(Form, Factors)) -> (Form, Factors) {
    let (up, down) = (&low.0.coefficient(variable), -&high.0.coefficient(variable));
    let divisor = up.gcd(&down);
    let (mut sum, mut factors) = (Form::default(), Factors::new());
    for (row, times) in [(low, down / &divisor), (high, up / &divisor)] {
        sum = sum.plus_times(&times, &row.0);
        row.1.iter().for_each(|(&place, factor)| *factors.entry(place).or_default() += factor * &times);
    }
    (sum, factors)
}
