//! The names of number systems, and their short forms.

use std::fmt;

use filbert_automata::Order;

/// The largest base of a built-in system.
pub const MAX_BASE: u32 = 1 << 16;

/// `msd_2`, `lsd_fib` and so on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SystemName {
    pub order: Order,
    pub base: String,
}

impl SystemName {
    pub fn new(order: Order, base: impl ToString) -> Self {
        Self { order, base: base.to_string() }
    }

    /// Reads any form. The direction defaults to msd, and the base to 2.
    pub fn parse(text: &str) -> Self {
        for (prefix, order) in [("msd", Order::Msd), ("lsd", Order::Lsd)] {
            if let Some(rest) = text.strip_prefix(prefix) {
                return Self::new(order, if rest.is_empty() { "2" } else { rest.strip_prefix('_').unwrap_or(rest) });
            }
        }
        Self::new(Order::Msd, text)
    }

    pub fn opposite(&self) -> Self {
        Self::new(self.order.opposite(), &self.base)
    }

    /// `k`, for `msd_k` and `lsd_k`.
    pub fn radix(&self) -> Option<u32> {
        self.base.parse().ok().filter(|base| (2..=MAX_BASE).contains(base))
    }

    /// Whether variables range over all integers.
    pub fn is_negative(&self) -> bool {
        self.base.starts_with("neg_") || self.base.contains("_neg_")
    }
}

impl fmt::Display for SystemName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}_{}", if self.order == Order::Msd { "msd" } else { "lsd" }, self.base)
    }
}
