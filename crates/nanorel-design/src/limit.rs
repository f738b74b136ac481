//! What can set a supply, and the search for the lowest that meets one such limit.

use std::fmt;
use std::ops::RangeInclusive;

use markov_core::number::Bracket;

use crate::Error;

/// How closely a supply is located.
pub(crate) const RESOLUTION_VOLTS: f64 = 1e-5;
/// The ratio of each supply that is tried on the way up to the one before.
const GROWTH: f64 = 1.3;

/// What sets a supply, or keeps a design from meeting its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Limit {
    /// Every flip-flop must hold a bit.
    Bistability,
    /// Thermal noise must upset them seldom enough.
    Thermal,
    /// The longest path must fit a cycle.
    Timing,
    /// Particle strikes alone must not exceed the target. No supply changes their rate.
    Strikes,
    /// Nothing asks for more than the lowest supply that was considered.
    Range,
}

impl Limit {
    /// What is wrong while it is not met.
    pub(crate) fn shortfall(self) -> &'static str {
        match self {
            Self::Bistability => "some flip-flops hold no bit",
            Self::Thermal => "thermal upsets are too frequent",
            Self::Timing => "the logic is too slow for the clock",
            Self::Strikes => "particle strikes alone exceed the target",
            Self::Range => "the range of supplies is empty",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bistability => "bistability",
            Self::Thermal => "thermal",
            Self::Timing => "timing",
            Self::Strikes => "strikes",
            Self::Range => "range",
        })
    }
}

/// Brackets the lowest of these supplies at which a rising `margin` is not negative, if there is
/// one. Both ends are the lowest if that will do.
///
/// It works upward, so the range may reach beyond the tables as long as the answer does not.
pub(crate) fn lowest_supply(
    volts: RangeInclusive<f64>,
    resolution: f64,
    margin: &dyn Fn(f64) -> Result<f64, Error>,
) -> Result<Option<Bracket>, Error> {
    let (lowest, highest) = volts.into_inner();
    let value = margin(lowest)?;
    let mut bracket = Bracket { low: lowest, high: lowest, low_value: value, high_value: value };
    let mut growth = GROWTH;
    while bracket.high_value < 0.0 {
        let (low, low_value) = (bracket.high, bracket.high_value);
        if low >= highest {
            return Ok(None);
        }
        let high = (low * growth).min(highest);
        match margin(high) {
            Ok(high_value) => bracket = Bracket { low, high, low_value, high_value },
            // A table may end between the two.
            Err(error) if high - low > RESOLUTION_VOLTS && !error.is_cancelled() => {
                growth = (high / low).sqrt()
            }
            Err(error) => return Err(error),
        }
    }
    bracket.narrow(resolution, margin).map(Some)
}
