//! The distribution of a passage time, fitted to its first three moments.

use super::gamma::{Gamma, Tails};
use crate::error::Error;
use crate::number::Wide;

/// Moments this close to an exponential distribution's, relatively, differ from it by rounding
/// alone.
const MOMENT_ERROR: f64 = 1e-11;
/// Shapes beyond these cannot be told from rounding error, or leave `f64`.
const SHAPES: std::ops::RangeInclusive<f64> = 1e-300..=1e10;

/// A distribution on `[0, ∞)` with three given moments: density, distribution and quantiles.
///
/// It is a gamma distribution, either delayed or mixed with a chance of taking no time at all.
/// Between them the two forms fit any moments that a positive time can have. Exponential and Erlang
/// distributions are reproduced exactly.
///
/// # Accuracy
/// It is a fit, and a very good one for a rare event seen from a stable state. That time is an
/// exponential one plus a delay `δ` of the order of the chain's relaxation time. The fit finds
/// `δ` if it is over `1e-11` of the mean, and otherwise is exactly exponential, so that rounding
/// in the moments cannot swamp the tail. Either way a probability at time `t` has a relative
/// error of about `δ/t` at most, however small it is. Times below a few `δ` are not resolved.
///
/// The distribution itself is evaluated without cancellation or underflow in either tail.
///
/// # Example
/// ```
/// use markov_core::{PassageLaw, Wide};
///
/// let mean: Wide = "1e400".parse()?;
/// let law = PassageLaw::from_moments([mean, 2.0 * mean.powi(2), 6.0 * mean.powi(3)])?;
/// assert_eq!(format!("{:.6e}", law.probability_within(3e8)?), "3.000000e-392");
/// assert_eq!(format!("{:.6e}", law.quantile(0.01)?), "1.005034e398");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PassageLaw {
    gamma: Gamma,
    scale: Wide,
    delay: Wide,
    /// The probability of the gamma part. The rest lies at time zero.
    weight: Wide,
}

impl PassageLaw {
    /// The exponential distribution with this mean.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless the mean is finite and positive.
    pub fn exponential(mean: impl Into<Wide>) -> Result<Self, Error> {
        let scale = mean.into();
        if !(scale > Wide::ZERO && scale.is_finite()) {
            return Err(Error::argument("the mean", scale, "finite and positive"));
        }
        Ok(Self { gamma: Gamma { shape: 1.0 }, scale, delay: Wide::ZERO, weight: Wide::ONE })
    }

    /// Fits `E[τ]`, `E[τ²]` and `E[τ³]`, which should be good to 12 digits.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless they are finite and belong to a positive time that is
    /// not constant.
    pub fn from_moments([mean, second, third]: [Wide; 3]) -> Result<Self, Error> {
        let exponential = Self::exponential(mean)?;
        let (m2, m3) = (second / mean.powi(2), third / mean.powi(3));
        if m2.relative_error(2.0.into()).max(m3.relative_error(6.0.into())) <= MOMENT_ERROR {
            return Ok(exponential);
        }
        if !(m2 > Wide::ONE && m2.is_finite()) {
            return Err(Error::argument(
                "the second moment",
                second,
                "finite and above the squared mean",
            ));
        }
        let impossible =
            || Error::argument("the third moment", third, "finite and clearly above m₂² / m₁");
        if !(m3 > m2 * m2 && m3.is_finite()) {
            return Err(impossible());
        }
        // A plain gamma law has m₃ = m₂ (2 m₂ - 1). More skew needs a delay, and less an atom.
        let (shape, scale, delay, weight) = if m3 >= m2 * (2.0 * m2 - 1.0) {
            let variance = m2 - 1.0;
            let scale = (m3 - 3.0 * m2 + 2.0) / (2.0 * variance);
            (variance / (scale * scale), scale, (1.0 - variance / scale).max(Wide::ZERO), Wide::ONE)
        } else {
            let scale = m3 / m2 - m2;
            let shape = m2 / scale - 1.0;
            (shape, scale, Wide::ZERO, (shape * scale).recip().min(Wide::ONE))
        };
        let shape = shape.to_f64();
        if !SHAPES.contains(&shape) {
            return Err(impossible());
        }
        // What lies within the rounding of the moments would otherwise swamp the lower tail.
        let stages = shape.round();
        let (shape, scale) = if (shape - stages).abs() <= MOMENT_ERROR * stages {
            (stages, scale * (shape / stages))
        } else {
            (shape, scale)
        };
        let delay = if delay.to_f64() > MOMENT_ERROR { delay } else { Wide::ZERO };
        let weight = if (1.0 - weight).to_f64() > MOMENT_ERROR { weight } else { Wide::ONE };
        Ok(Self { gamma: Gamma { shape }, scale: scale * mean, delay: delay * mean, weight })
    }

    /// The mean.
    pub fn mean(&self) -> Wide {
        self.delay + self.weight * self.scale * self.gamma.shape
    }

    /// The time before which the fitted distribution has no mass.
    pub fn delay(&self) -> Wide {
        self.delay
    }

    /// The density at `time`, leaving out any mass at time zero.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a negative or NaN time.
    pub fn density(&self, time: impl Into<Wide>) -> Result<Wide, Error> {
        let x = self.standardized(time.into())?;
        Ok(if x < Wide::ZERO {
            Wide::ZERO
        } else {
            self.weight * self.gamma.density(x) / self.scale
        })
    }

    /// The distribution function, `P(τ ≤ time)`: failure within a mission time.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a negative or NaN time.
    pub fn probability_within(&self, time: impl Into<Wide>) -> Result<Wide, Error> {
        Ok((1.0 - self.weight) + self.weight * self.tails(time.into())?.lower)
    }

    /// `P(τ > time)`.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a negative or NaN time.
    pub fn survival(&self, time: impl Into<Wide>) -> Result<Wide, Error> {
        Ok(self.weight * self.tails(time.into())?.upper)
    }

    /// The first time by which the passage has happened with this probability.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a probability outside `[0, 1]`.
    pub fn quantile(&self, probability: impl Into<Wide>) -> Result<Wide, Error> {
        let probability = probability.into();
        if !(Wide::ZERO..=Wide::ONE).contains(&probability) {
            return Err(Error::argument("the probability", probability, "from 0 to 1"));
        }
        let upper = (1.0 - probability) / self.weight;
        let lower =
            if self.weight == Wide::ONE { probability } else { (1.0 - upper).max(Wide::ZERO) };
        Ok(self.delay + self.scale * self.gamma.quantile(Tails { lower, upper }))
    }

    fn tails(&self, time: Wide) -> Result<Tails, Error> {
        Ok(self.gamma.tails(self.standardized(time)?.max(Wide::ZERO)))
    }

    fn standardized(&self, time: Wide) -> Result<Wide, Error> {
        if time >= Wide::ZERO {
            Ok((time - self.delay) / self.scale)
        } else {
            Err(Error::argument("the time", time, "zero or more"))
        }
    }
}
