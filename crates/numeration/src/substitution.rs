//! The Dumont-Thomas system of a morphism, with its adder (Carton, Couvreur, Delacourt and Ollinger, 2024).
//!
//! For `0->011 1->01`, a state is a letter, and digit d leads to letter d of its image. The strings that have a run from 0
//! are 0, 1, 2, 10, 11, 20, 21, 100, ... The nth of them ends in letter n of the fixed point 0110101011... So those strings
//! are a number system in which a value is a rank, and the fixed point is automatic in it.

use filbert_automata::{ACCEPT, Budget, Dfa, Stop};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::ranks::Ranks;
use crate::{Digits, Parts, Sense, ranked};

/// The most states of an adder. Where the roots say that there is none, a short attempt is still made, since the lengths
/// need not depend on every root.
const MAX_CARRIES: usize = 1_000_000;
const HOPEFUL_CARRIES: usize = 10_000;

/// The system of the strings on which `word` has an output, if an adder is found. It reads from the top, and ignores
/// leading zeros.
pub fn of_addresses(budget: &Budget, word: &Dfa, growth: &Growth) -> Result<Option<Parts>, Stop> {
    let valid = word.clone().map_outputs(|output| output.and(ACCEPT)).minimize(budget)?;
    let Some(ranks) = Ranks::new(&valid) else { return Ok(None) };
    let limit = if growth.obstacle().is_none() { MAX_CARRIES } else { HOPEFUL_CARRIES };
    match ranked::linear(&budget.with_max_states(limit), &ranks, &[1, 1, -1], Sense::Equal, 0, None) {
        Ok(adder) => {
            let digits = Digits::range(valid.alphabet().sizes()[0]);
            Ok(Some(Parts { is_of_fixpoint: true, ..Parts::new(digits, Some(valid), adder) }))
        }
        Err(Stop::TooLarge) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// The characteristic polynomial of a morphism's matrix, without its factors x. It only steers and explains, so its roots
/// may be approximate.
pub struct Growth {
    /// From the highest power, whose coefficient is 1.
    coefficients: Vec<BigInt>,
}

impl Growth {
    /// `counts[a][b]` is how often b occurs in the image of a. By Faddeev and LeVerrier's recurrence.
    pub fn new(counts: &[Vec<u32>]) -> Self {
        let size = counts.len();
        let (mut coefficients, mut product) = (vec![BigInt::one()], vec![vec![BigInt::zero(); size]; size]);
        for step in 1..=size {
            (0..size).for_each(|index| product[index][index] += &coefficients[step - 1]);
            let entry = |row: &Vec<u32>, column: usize| {
                row.iter().zip(&product).map(|(&count, other)| &other[column] * count).sum()
            };
            product = counts.iter().map(|row| (0..size).map(|column| entry(row, column)).collect()).collect();
            coefficients.push(-(0..size).map(|index| &product[index][index]).sum::<BigInt>() / step);
        }
        while coefficients.last().is_some_and(Zero::is_zero) {
            coefficients.pop();
        }
        Self { coefficients }
    }

    /// The sizes of the roots, the largest first. By the iteration of Weierstrass, on pairs of a real and an imaginary part.
    fn moduli(&self) -> Vec<f64> {
        let times = |a: (f64, f64), b: (f64, f64)| (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0);
        let starts = std::iter::successors(Some((1.0, 0.0)), |&root| Some(times(root, (0.4, 0.9))));
        let mut roots: Vec<(f64, f64)> = starts.take(self.coefficients.len() - 1).collect();
        for index in (0..roots.len()).cycle().take(500 * roots.len()) {
            let root = roots[index];
            let horner = |sum, coefficient: &BigInt| {
                let (real, imaginary) = times(sum, root);
                (real + coefficient.to_f64().unwrap_or(f64::NAN), imaginary)
            };
            let value = self.coefficients.iter().fold((0.0, 0.0), horner);
            let others = roots.iter().enumerate().filter(|other| other.0 != index);
            let slope =
                others.fold((1.0, 0.0), |product, (_, other)| times(product, (root.0 - other.0, root.1 - other.1)));
            let (step, norm) =
                (times(value, (slope.0, -slope.1)), slope.0.hypot(slope.1).powi(2).max(f64::MIN_POSITIVE));
            roots[index] = (root.0 - step.0 / norm, root.1 - step.1 / norm);
        }
        let mut moduli: Vec<f64> = roots.iter().map(|root| root.0.hypot(root.1)).collect();
        moduli.sort_by(|a, b| b.total_cmp(a));
        moduli
    }

    /// Why the growth is not that of a Pisot number, if it is not.
    pub fn obstacle(&self) -> Option<String> {
        match self.moduli()[..] {
            [largest, second, ..] if largest > 1.02 && second > 0.9999 => {
                Some(format!("besides {largest:.3} it has a root of size {second:.3}, which is not below 1"))
            }
            [largest, ..] if largest > 1.02 => None,
            _ => Some("it has no root above 1, so the images grow only polynomially".into()),
        }
    }
}

impl std::fmt::Display for Growth {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        for (index, (power, coefficient)) in (0..self.coefficients.len()).rev().zip(&self.coefficients).enumerate() {
            let sign = if index == 0 {
                ""
            } else if coefficient.is_negative() {
                " - "
            } else {
                " + "
            };
            let size =
                if coefficient.abs().is_one() && power > 0 { String::new() } else { coefficient.abs().to_string() };
            match power {
                _ if coefficient.is_zero() => {}
                0 => write!(f, "{sign}{size}")?,
                1 => write!(f, "{sign}{size}x")?,
                _ => write!(f, "{sign}{size}x^{power}")?,
            }
        }
        Ok(())
    }
}
