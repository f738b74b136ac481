//! A floating-point number with the precision of `f64` and a far wider exponent.

mod arithmetic;
mod conversions;
mod decimal;
mod functions;
#[cfg(feature = "serde")]
mod stored;

use std::cmp::Ordering;

pub use decimal::ParseWideError;

const FRACTION_BITS: u32 = 52;
const BIAS: i64 = 1023;
const EXPONENT_FIELD: u64 = 0x7ff << FRACTION_BITS;

// Far outside the range, so that addition and comparison need no special cases, yet small
// enough to add or subtract without overflow.
const ZERO_EXPONENT: i64 = i64::MIN / 4;
const NON_FINITE_EXPONENT: i64 = i64::MAX / 4;

/// A number `mantissa × 2^exponent` with a 53-bit mantissa and an exponent up to ±2⁵².
///
/// That is about 16 significant digits anywhere between `10^(-10^15)` and `10^(10^15)`. Signs,
/// zeros, infinities and NaN behave as in `f64`; there are no subnormal numbers.
///
/// # Accuracy
/// `+`, `-`, `*`, `/` and [`sqrt`](Self::sqrt) round to nearest, so they give the same bits as
/// `f64` wherever that is in its normal range. Printing without a precision and then parsing
/// returns the same number.
///
/// # Comparing
/// `<` and `==` take another `Wide`. For an `f64` or an integer there are
/// [`is_below`](Self::is_below), [`is_above`](Self::is_above) and [`compare`](Self::compare).
///
/// # Printing
/// Write `{:.3e}` for four significant digits at any size. As for `f64`, `{:.3}` counts decimal
/// places, and so prints `4e-4` as `0.000`.
///
/// # Example
/// ```
/// use markov_core::Wide;
///
/// let rare = Wide::from(-2000.0).exp();
/// assert_eq!(format!("{rare:.5e}"), "2.57654e-869");
/// assert_eq!(rare.to_f64(), 0.0);
///
/// let trials: Wide = "1e870".parse()?;
/// assert_eq!(format!("{:.5e}", rare * trials), "2.57654e1");
/// # Ok::<(), markov_core::ParseWideError>(())
/// ```
#[doc(alias = "extended range", alias = "underflow")]
#[derive(Clone, Copy, PartialEq)]
pub struct Wide {
    /// In ±[1, 2), or zero, infinite or NaN with the matching special exponent.
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    /// Zero.
    pub const ZERO: Self = Self::from_f64(0.0);
    /// One.
    pub const ONE: Self = Self::from_f64(1.0);
    /// Positive infinity.
    pub const INFINITY: Self = Self::from_f64(f64::INFINITY);
    /// Not a number.
    pub const NAN: Self = Self::from_f64(f64::NAN);
    /// The largest binary exponent. Its negative is the smallest.
    pub const MAX_EXPONENT: i64 = 1 << 52;

    /// Converts exactly. The same as `Wide::from`, and usable in constants.
    #[inline]
    pub const fn from_f64(value: f64) -> Self {
        Self::from_parts(value, 0)
    }

    /// Returns `mantissa × 2^exponent`, or zero or infinity if that is out of range.
    #[inline]
    pub const fn from_parts(mantissa: f64, exponent: i64) -> Self {
        let bits = mantissa.to_bits();
        let field = ((bits & EXPONENT_FIELD) >> FRACTION_BITS) as i64;
        let total = exponent.saturating_add(field - BIAS);
        if field == 0 || field == 0x7ff || total.unsigned_abs() > Self::MAX_EXPONENT as u64 {
            return Self::from_unusual_parts(mantissa, exponent);
        }
        Self { mantissa: f64::from_bits(bits & !EXPONENT_FIELD | 1f64.to_bits()), exponent: total }
    }

    #[inline(never)]
    const fn from_unusual_parts(mantissa: f64, exponent: i64) -> Self {
        let (mantissa, exponent) = if mantissa == 0.0 {
            (mantissa, ZERO_EXPONENT)
        } else if !mantissa.is_finite() {
            (mantissa, NON_FINITE_EXPONENT)
        } else if mantissa.is_subnormal() {
            return Self::from_parts(mantissa * power_of_two(64), exponent.saturating_sub(64));
        } else if exponent < 0 {
            (0f64.copysign(mantissa), ZERO_EXPONENT)
        } else {
            (f64::INFINITY.copysign(mantissa), NON_FINITE_EXPONENT)
        };
        Self { mantissa, exponent }
    }

    /// Returns the mantissa, in ±[1, 2), and the binary exponent.
    ///
    /// Zero, infinity and NaN come back as themselves with exponent 0.
    #[inline]
    pub const fn to_parts(self) -> (f64, i64) {
        let special = self.exponent.unsigned_abs() > Self::MAX_EXPONENT as u64;
        (self.mantissa, if special { 0 } else { self.exponent })
    }

    /// Rounds to the nearest `f64`, which is zero or infinite for a number beyond its range.
    #[inline]
    pub fn to_f64(self) -> f64 {
        // Two factors reach the subnormal numbers, and only the second product rounds.
        let exponent = self.exponent.clamp(-2000, 2000);
        self.mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }

    /// Converts to `f64` if that loses nothing.
    pub fn to_f64_exact(self) -> Option<f64> {
        let value = self.to_f64();
        (self.is_nan() || Self::from(value) == self).then_some(value)
    }

    /// Whether this is zero, of either sign.
    #[inline]
    pub const fn is_zero(self) -> bool {
        self.exponent == ZERO_EXPONENT
    }

    /// Whether this is neither infinite nor NaN.
    #[inline]
    pub const fn is_finite(self) -> bool {
        self.exponent != NON_FINITE_EXPONENT
    }

    /// Whether this is infinite, of either sign.
    #[inline]
    pub const fn is_infinite(self) -> bool {
        self.mantissa.is_infinite()
    }

    /// Whether this is NaN.
    #[inline]
    pub const fn is_nan(self) -> bool {
        self.mantissa.is_nan()
    }

    /// Returns the absolute value.
    #[inline]
    pub const fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), exponent: self.exponent }
    }

    /// Returns the larger number, ignoring a NaN.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        if self < other || self.is_nan() { other } else { self }
    }

    /// Returns the smaller number, ignoring a NaN.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self || self.is_nan() { other } else { self }
    }

    /// Orders all values, as [`f64::total_cmp`] does.
    #[inline]
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        let by_exponent =
            match (self.mantissa.is_sign_negative(), other.mantissa.is_sign_negative()) {
                (false, false) => self.exponent.cmp(&other.exponent),
                (true, true) => other.exponent.cmp(&self.exponent),
                _ => Ordering::Equal,
            };
        by_exponent.then(self.mantissa.total_cmp(&other.mantissa))
    }

    /// Returns `|self - reference| / |reference|`.
    ///
    /// Equal numbers, zeros and infinities included, give 0. Anything else against a zero or
    /// non-finite number gives at least 1, and never NaN, so `error < tolerance` is a safe test.
    pub fn relative_error(self, reference: Self) -> f64 {
        if self == reference {
            return 0.0;
        }
        let error = ((self - reference) / reference).abs().to_f64();
        if error.is_nan() { f64::INFINITY } else { error }
    }
}

/// `2^exponent`, for an exponent in the normal range of `f64`.
#[inline]
pub(crate) const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << FRACTION_BITS)
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::from_f64(value)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.is_nan() || other.is_nan() {
            None
        } else if self == other {
            Some(Ordering::Equal)
        } else {
            Some(self.total_cmp(other))
        }
    }
}
