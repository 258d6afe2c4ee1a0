//! Refusals, and the limits that keep a forged certificate from taking for ever.

use num_bigint::BigInt;

/// The error says why the certificate is refused.
pub type Result<T> = std::result::Result<T, String>;

pub fn require(condition: bool, complaint: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(complaint.into()) }
}

/// Formulas and brackets nest no deeper, so that recursion fits the stack.
pub const MAX_DEPTH: usize = 250;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// For one step, in units of a few nanoseconds.
    pub work: u64,
    /// Bytes for all formulas, and as many for the states of one step. Tables take what their text does.
    pub memory: u64,
}

impl Limits {
    pub const USUAL: Self = Self { work: 1 << 36, memory: 1 << 32 };
}

#[derive(Default)]
pub struct Meter {
    pub limits: Limits,
    /// In this step.
    pub work: std::cell::Cell<u64>,
}

impl Meter {
    pub fn charge(&self, work: usize) -> Result<()> {
        self.work.set(self.work.get().saturating_add(work as u64));
        require(self.work.get() <= self.limits.work, "this step is over the limit of work; --effort raises it")
    }

    pub fn fits(&self, bytes: usize) -> Result<()> {
        require(bytes as u64 <= self.limits.memory, "this step is over the limit of memory; --effort raises it")
    }
}

/// A bound on the bytes of a number, and on the work of one operation on it.
pub fn cost(number: &BigInt) -> usize {
    (number.bits() as usize / 16 + 6).saturating_pow(2)
}
