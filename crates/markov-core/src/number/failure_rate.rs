//! One failure rate, in the units that different trades use.

use crate::error::{Error, check_probability};
use crate::number::Wide;

const HOUR_SECONDS: f64 = 3600.0;

/// A constant rate of failure. It carries one model's result into the next.
///
/// # Example
/// ```
/// use markov_core::FailureRate;
///
/// let per_cycle = FailureRate::from_fit(1.0)?.probability_within(1e-9)?;
/// assert_eq!(format!("{per_cycle:.6}"), "2.777778e-22");
/// let back = FailureRate::from_probability(per_cycle, 1e-9)?;
/// assert!(back.fit().relative_error(1.0.into()) < 1e-15);
/// # Ok::<(), markov_core::Error>(())
/// ```
#[doc(alias = "FIT", alias = "MTBF", alias = "MTTF")]
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FailureRate {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "stored_rate"))]
    per_second: Wide,
}

impl FailureRate {
    /// A billion hours, in which a FIT counts failures.
    pub const FIT_SECONDS: f64 = 3.6e12;

    /// The rate of something that has failed from the start: its mean time is zero, and it fails
    /// for certain within any time.
    pub const INFINITE: Self = Self { per_second: Wide::INFINITY };

    /// So many failures in a billion hours.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless it is finite and not negative.
    pub fn from_fit(fit: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self { per_second: check_amount("the rate in FIT", fit.into())? / Self::FIT_SECONDS })
    }

    /// So many failures in an hour.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless it is finite and not negative.
    ///
    /// # Example
    /// ```
    /// let disk = markov_core::FailureRate::from_per_hour(1e-6)?;
    /// assert_eq!(format!("{disk:.1}, {:.1e} h", disk.mean_hours()), "1.0e3 FIT, 1.0e6 h");
    /// assert_eq!(format!("{:.3e}", disk.probability_within_hours(8766)?), "8.728e-3");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn from_per_hour(rate: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self { per_second: check_amount("the rate per hour", rate.into())? / HOUR_SECONDS })
    }

    /// One failure in so many hours on average, which may be infinite.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless it is positive.
    #[doc(alias = "mttf", alias = "mtbf")]
    pub fn from_mean_hours(hours: impl Into<Wide>) -> Result<Self, Error> {
        match hours.into() {
            hours if hours > Wide::ZERO => Self::from_mean_seconds(hours * HOUR_SECONDS),
            hours => Err(Error::argument("the mean time in hours", hours, "positive")),
        }
    }

    /// One failure in this time on average, which may be infinite.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless it is positive.
    pub fn from_mean_seconds(seconds: impl Into<Wide>) -> Result<Self, Error> {
        match seconds.into() {
            seconds if seconds > Wide::ZERO => Ok(Self { per_second: seconds.recip() }),
            seconds => Err(Error::argument("the mean time in seconds", seconds, "positive")),
        }
    }

    /// The rate that gives a failure within this time with this probability.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless the probability is below 1, and the time finite and
    /// positive.
    pub fn from_probability(probability: impl Into<Wide>, seconds: f64) -> Result<Self, Error> {
        let probability = check_probability("the probability of failure", probability)?;
        if probability == Wide::ONE {
            Err(Error::argument("the probability of failure", probability, "below 1"))
        } else if seconds > 0.0 && seconds.is_finite() {
            Ok(Self { per_second: (-probability).ln_1p().abs() / seconds })
        } else {
            Err(Error::argument("the time in seconds", seconds, "finite and positive"))
        }
    }

    /// Failures in a billion hours.
    pub fn fit(self) -> Wide {
        self.per_second * Self::FIT_SECONDS
    }

    /// Failures in an hour.
    pub fn per_hour(self) -> Wide {
        self.per_second * HOUR_SECONDS
    }

    /// The mean time to a failure, in hours.
    pub fn mean_hours(self) -> Wide {
        self.per_hour().recip()
    }

    /// The probability of at least one failure within so many hours.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless they are finite and not negative.
    pub fn probability_within_hours(self, hours: impl Into<Wide>) -> Result<Wide, Error> {
        self.probability_within(check_amount("the time in hours", hours.into())? * HOUR_SECONDS)
    }

    /// The mean time to a failure.
    pub fn mean_seconds(self) -> Wide {
        self.per_second.recip()
    }

    /// The probability of at least one failure within this time.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless it is finite and not negative.
    pub fn probability_within(self, seconds: impl Into<Wide>) -> Result<Wide, Error> {
        let seconds = check_amount("the time in seconds", seconds.into())?;
        if self == Self::INFINITE {
            return Ok(Wide::ONE);
        }
        Ok((-(self.per_second * seconds)).exp_m1().abs())
    }
}

#[cfg(feature = "serde")]
fn stored_rate<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Wide, D::Error> {
    let rate: Wide = serde::Deserialize::deserialize(deserializer)?;
    if rate == Wide::INFINITY {
        return Ok(rate);
    }
    check_amount("the rate", rate).map_err(serde::de::Error::custom)
}

fn check_amount(name: &'static str, value: Wide) -> Result<Wide, Error> {
    match (Wide::ZERO..Wide::INFINITY).contains(&value) {
        true => Ok(value.abs()),
        false => Err(Error::argument(name, value, "finite and not negative")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_life_and_the_ends_of_the_range() {
        let halving = FailureRate::from_probability(0.5, 2.0).unwrap();
        assert!(halving.mean_seconds().relative_error((2.0 / 2f64.ln()).into()) < 1e-15);
        assert!(halving.probability_within(4.0).unwrap().relative_error(0.75.into()) < 1e-15);
        let never = FailureRate::from_mean_seconds(f64::INFINITY).unwrap();
        assert_eq!((never.fit(), never.mean_seconds()), (Wide::ZERO, Wide::INFINITY));
        assert!(FailureRate::from_probability(1.0, 1.0).is_err());
        for bad in [f64::NAN, -1.0] {
            assert!(FailureRate::from_fit(bad).is_err() && never.probability_within(bad).is_err());
            assert!(FailureRate::from_mean_seconds(bad).is_err());
        }
    }
}
