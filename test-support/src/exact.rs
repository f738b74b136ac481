//! Rational numbers as a scalar.

use std::fmt;
use std::ops::{AddAssign, DivAssign, MulAssign, Neg};

use markov_core::{Scalar, Wide};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// An exact rational number.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Exact(pub BigRational);

/// Rounds `numerator / denominator` to nearest.
pub(crate) fn ratio_to_wide(numerator: &BigInt, denominator: &BigInt) -> Wide {
    let twos = numerator.bits() as i64 - denominator.bits() as i64;
    let near_one = BigRational::new_raw(numerator << (-twos).max(0), denominator << twos.max(0));
    Wide::from_parts(near_one.to_f64().unwrap(), twos)
}

impl From<Wide> for Exact {
    fn from(value: Wide) -> Self {
        let (mantissa, twos) = value.to_parts();
        let power =
            BigRational::new_raw(BigInt::one() << twos.max(0), BigInt::one() << (-twos).max(0));
        Self(BigRational::from_float(mantissa).unwrap() * power)
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl AddAssign<&Self> for Exact {
    fn add_assign(&mut self, other: &Self) {
        self.0 += &other.0;
    }
}

impl MulAssign<&Self> for Exact {
    fn mul_assign(&mut self, other: &Self) {
        self.0 *= &other.0;
    }
}

impl DivAssign<&Self> for Exact {
    fn div_assign(&mut self, other: &Self) {
        self.0 /= &other.0;
    }
}

impl Neg for Exact {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Scalar for Exact {
    type Extended = Option<Self>;

    fn one() -> Self {
        Self(BigRational::one())
    }

    fn integer_like(&self, value: u32) -> Self {
        Self(BigRational::from_integer(value.into()))
    }

    fn wide_like(&self, value: Wide) -> Self {
        value.into()
    }

    fn to_wide(&self) -> Wide {
        ratio_to_wide(self.0.numer(), self.0.denom())
    }

    fn precision(&self) -> Option<u32> {
        None
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    fn is_rate(&self) -> bool {
        !self.0.is_negative()
    }

    fn has_range_for(&self, _: u64) -> bool {
        true
    }

    fn extend(self) -> Option<Self> {
        Some(self)
    }

    fn infinity_like(&self) -> Option<Self> {
        None
    }
}
