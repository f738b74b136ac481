//! Successes in independent trials.

use std::ops::RangeInclusive;

use super::counting::{CountingLaw, check_count, sealed};
use super::saddle_point::binomial_mass;
use crate::error::Error;
use crate::number::Wide;

/// The number of successes in independent trials with one probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    trials: u64,
    success: Wide,
    failure: Wide,
}

impl Binomial {
    /// For a probability of success. If it is close to 1, count the failures instead.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a probability outside `[0, 1]`, or over
    /// [`MAX_COUNT`](super::MAX_COUNT) trials.
    pub fn new(trials: u64, probability: impl Into<Wide>) -> Result<Self, Error> {
        let success = probability.into();
        check_count("the number of trials", trials)?;
        if !(Wide::ZERO..=Wide::ONE).contains(&success) {
            return Err(Error::argument("the probability", success, "from 0 to 1"));
        }
        Ok(Self { trials, success, failure: 1.0 - success })
    }

    /// For success and failure in this proportion. Either may be tiny.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless they are finite, not negative and not both zero, or for
    /// over [`MAX_COUNT`](super::MAX_COUNT) trials.
    pub fn from_odds(trials: u64, success: Wide, failure: Wide) -> Result<Self, Error> {
        let total = success + failure;
        let law = Self::new(trials, if total > Wide::ZERO { success / total } else { Wide::NAN })?;
        Ok(Self { failure: Self::new(trials, failure / total)?.success, ..law })
    }
}

impl CountingLaw for Binomial {
    fn support(&self) -> RangeInclusive<u64> {
        let all_if = |certain: bool| if certain { self.trials } else { 0 };
        all_if(self.failure.is_zero())..=all_if(!self.success.is_zero())
    }

    fn mode(&self) -> u64 {
        self.trials.min((self.success * (self.trials + 1) as f64).to_f64() as u64)
    }

    fn mass(&self, count: u64) -> Wide {
        let (Self { trials, success, failure }, support) = (*self, self.support());
        if !support.contains(&count) || support.start() == support.end() {
            return f64::from(support.contains(&count)).into();
        }
        // The smaller probability is the more accurate one.
        let gap = |count: u64, p: Wide| p.to_f64().mul_add(-(trials as f64), count as f64);
        let gap =
            if success < failure { gap(count, success) } else { -gap(trials - count, failure) };
        binomial_mass(count, trials, (success, failure), gap)
    }
}

impl sealed::Ratio for Binomial {
    fn ratio(&self, count: u64) -> Wide {
        if count == self.trials {
            return Wide::ZERO;
        }
        self.success * (self.trials - count) as f64 / (self.failure * (count + 1) as f64)
    }
}
