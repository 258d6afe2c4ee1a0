//! Number systems. All that is given of one is which strings are valid. A string's value is then its place among those.
//!
//! In Fibonacci's system the valid strings are 0, 1, 10, 100, 101, ... in order, so 101 is 4. In a signed system the order of
//! the digits is turned round at every other place: base -2 has ..., 10, 11, 0, 1, 110, ..., so 10 is -2.

use std::cmp::Ordering;
use std::collections::HashMap;

use num_bigint::BigInt;

use crate::limits::{Meter, Result, require};
use crate::table::{State, Table, TableId};
use crate::track::{Letter, SystemId};

pub struct System {
    pub name: String,
    /// A plain base, of which nothing is given.
    pub is_plain: bool,
    pub valid: TableId,
}

/// `?fib`, `?msd03` and `?lsd` are short for `msd_fib`, `msd_3` and `lsd_2`.
pub fn full_name(name: &str) -> String {
    let (direction, base) = match name.split_at_checked(3) {
        Some((direction @ ("msd" | "lsd"), "")) => (direction, "2"),
        Some((direction @ ("msd" | "lsd"), base)) => (direction, base.strip_prefix('_').unwrap_or(base)),
        _ => ("msd", name),
    };
    let is_number = base.bytes().all(|byte| byte.is_ascii_digit());
    format!("{direction}_{}", if is_number { base.trim_start_matches('0') } else { base })
}

/// How the digits read so far of one string compare with those of another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub order: Ordering,
    /// From the least significant digit in a signed system: whether the next place is a negative one.
    is_turned: bool,
}

impl Comparison {
    pub const START: Self = Self { order: Ordering::Equal, is_turned: false };

    /// The most significant difference decides.
    pub fn step(self, system: SystemId, own: Letter, other: Letter) -> Self {
        let turned = |order: Ordering, is_turned: bool| if is_turned { order.reverse() } else { order };
        if system.is_msd {
            return Self { order: turned(self.order, system.is_signed).then(own.cmp(&other)), is_turned: false };
        }
        let order = turned(own.cmp(&other), self.is_turned).then(self.order);
        Self { order, is_turned: system.is_signed && !self.is_turned }
    }
}

/// How many valid strings of this length compare with `string` as `wanted`.
fn count(meter: &Meter, valid: &Table, string: &[Letter], wanted: Ordering) -> Result<BigInt> {
    let mut ways: HashMap<(State, Comparison), BigInt> = HashMap::from([((0, Comparison::START), 1.into())]);
    for &other in string {
        for ((state, comparison), number) in std::mem::take(&mut ways) {
            for &(digit, target) in &valid.rows[state as usize] {
                meter.charge(20 + number.bits() as usize / 64)?;
                *ways.entry((target, comparison.step(valid.tracks[0], digit, other))).or_default() += &number;
            }
        }
    }
    ways.retain(|&(state, comparison), _| comparison.order == wanted && valid.accepts(Some(state)));
    Ok(ways.values().sum())
}

/// No longer string lies between this one and zero, so counting those of its length is enough.
pub fn value(meter: &Meter, valid: &Table, string: &[Letter]) -> Result<BigInt> {
    require(count(meter, valid, string, Ordering::Equal)? == 1.into(), "these digits are no valid string")?;
    Ok(count(meter, valid, string, Ordering::Less)? - count(meter, valid, &vec![0; string.len()], Ordering::Less)?)
}

/// Checks that zero is valid, and that the strings never run out, on either side in a signed system.
///
/// A string with more significant digits than there are states passes a loop below its top digit. Going round that loop two more
/// times keeps its sign, and can be done for ever.
pub fn require_all_numbers(meter: &Meter, valid: &Table) -> Result<()> {
    require(valid.accepts(Some(0)) && valid.ignores_padding, "zero is not valid in this system, or padding is not")?;
    let (short, long) = (vec![0; valid.rows.len() + 1], vec![0; 3 * valid.rows.len() + 3]);
    let grows = |side| Ok::<_, String>(count(meter, valid, &long, side)? > count(meter, valid, &short, side)?);
    let is_endless = grows(Ordering::Greater)? && (!valid.tracks[0].is_signed || grows(Ordering::Less)?);
    require(is_endless, "this system runs out of strings")
}
