//! The built-in negative systems, whose weights alternate in sign. All parts read from the most significant digit.

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Order, Stop, explore_with};

use crate::carry::{Equation, Term};
use crate::parts::restrict;
use crate::{Digits, Parts, SystemName};

/// No carry of a built-in negative system is larger; `proofs/numeration.wal` shows that no sum is lost.
const ALTERNATING_CARRY: i64 = 4;

fn alternating_equation(recurrence: &[i64], terms: Vec<Term>) -> Equation {
    let (digits, initial) = (recurrence[0].max(2) as u32, vec![1; recurrence.len()]);
    Equation { digits, initial, recurrences: vec![recurrence.to_vec(); 2], cycle_start: 0, terms }
}

/// Base `-k` for the recurrence `[k]`, and negaFibonacci (Bunder, 1992) for `[1, 1]`.
pub(crate) fn alternating(budget: &Budget, recurrence: &[i64]) -> Result<Parts, Stop> {
    let equation = alternating_equation(recurrence, Term::adder(true));
    let no_two_ones = [(ACCEPT, vec![(0, 0), (1, 1)]), (ACCEPT, vec![(0, 0)])];
    let valid = (recurrence.len() == 2).then(|| Dfa::from_table(Alphabet::single(2), no_two_ones)).transpose()?;
    let pairs = Alphabet::new([equation.digits; 2])?;
    // The first difference decides, and each later digit turns its sign.
    let step = |sign: &[i64], letter| {
        Some(vec![if sign[0] == 0 { pairs.digit(letter, 0).cmp(&pairs.digit(letter, 1)) as i64 } else { -sign[0] }])
    };
    let less = explore_with(budget, pairs.clone(), &[0], step, |sign| ACCEPT.filter(|_| sign[0] < 0))?;
    let adder = equation.solutions(budget, ALTERNATING_CARRY)?;
    let restrict = |dfa: &Dfa| restrict(budget, valid.as_ref(), dfa);
    let (adder, less) = (restrict(&adder)?, Some(restrict(&less)?));
    Ok(Parts { less, ..Parts::new(Digits::range(equation.digits), valid, adder) })
}

/// "`x` in `base` is `y` in `neg_base`", for valid `x` and `y`, if that is built in.
pub fn base_change(budget: &Budget, base: &str) -> Result<Option<Dfa>, Stop> {
    let (recurrence, shift) = match SystemName::new(Order::Msd, base).radix() {
        Some(base) => (vec![base.into()], 0),
        None if base == "fib" => (vec![1, 1], 1),
        None => return Ok(None),
    };
    let terms =
        vec![Term { coefficient: 1, shift, alternates: false }, Term { coefficient: -1, shift: 0, alternates: true }];
    alternating_equation(&recurrence, terms).solutions(budget, ALTERNATING_CARRY).map(Some)
}
