//! Exact rationals. Nearly every entry is a small integer, and keeping those inline is many times faster.

use std::fmt;
use std::ops::{Add, Mul, Neg};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Size);

/// Each value has one form: the first that fits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Size {
    Small(i64),
    Large(Box<BigInt>),
    Fraction(Box<BigRational>),
}

impl Number {
    pub const ZERO: Self = Self(Size::Small(0));
    pub const ONE: Self = Self(Size::Small(1));

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Size::Small(0))
    }

    pub fn to_i64(&self) -> Option<i64> {
        if let Size::Small(value) = self.0 { Some(value) } else { None }
    }

    pub fn to_integer(&self) -> Option<BigInt> {
        match &self.0 {
            Size::Small(value) => Some((*value).into()),
            Size::Large(value) => Some((**value).clone()),
            Size::Fraction(_) => None,
        }
    }

    pub fn to_rational(&self) -> BigRational {
        match &self.0 {
            Size::Fraction(value) => (**value).clone(),
            _ => self.to_integer().unwrap_or_default().into(),
        }
    }

    /// `None` for zero.
    pub fn inverse(&self) -> Option<Self> {
        (!self.is_zero()).then(|| self.to_rational().recip().into())
    }

    /// The greatest integer that is at most this.
    pub fn floor(&self) -> Self {
        if let Size::Fraction(value) = &self.0 { value.floor().into() } else { self.clone() }
    }

    /// Whether this is below, at or above zero.
    pub fn sign(&self) -> std::cmp::Ordering {
        self.to_i64().map_or_else(|| self.to_rational().numer().cmp(&BigInt::ZERO), |value| value.cmp(&0))
    }

    /// About the work of one operation, as for a budget's meter.
    pub fn cost(&self) -> usize {
        match &self.0 {
            Size::Small(_) => 1,
            Size::Large(value) => 16 + value.bits() as usize / 64,
            Size::Fraction(value) => 64 + (value.numer().bits() + value.denom().bits()) as usize,
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: fn(i64, i64) -> Option<i64>,
        large: fn(BigInt, BigInt) -> BigInt,
        fraction: fn(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let Some(value) = self.to_i64().zip(other.to_i64()).and_then(|(a, b)| small(a, b)) {
            return value.into();
        }
        match self.to_integer().zip(other.to_integer()) {
            Some((a, b)) => large(a, b).into(),
            None => fraction(self.to_rational(), other.to_rational()).into(),
        }
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(Size::Small(value))
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Self(Size::Large(Box::new(value))), Self::from)
    }
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        if value.is_integer() { value.to_integer().into() } else { Self(Size::Fraction(Box::new(value))) }
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: Self) -> Number {
        self.combine(other, i64::checked_add, Add::add, Add::add)
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: Self) -> Number {
        self.combine(other, i64::checked_mul, Mul::mul, Mul::mul)
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        self * &Number::from(-1)
    }
}

/// An integer, or a fraction such as `-1/2`.
impl FromStr for Number {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text.parse::<i64>() {
            Ok(value) => Ok(value.into()),
            Err(_) if text.contains('_') => Err(()),
            Err(_) => text.parse::<BigRational>().map(Self::from).map_err(drop),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Size::Small(value) => value.fmt(f),
            Size::Large(value) => value.fmt(f),
            Size::Fraction(value) => value.fmt(f),
        }
    }
}
