//! The two ways in which one wire can be wrong.

use markov_core::{Chance, Wide, check_probability};

use crate::Error;

/// How often a wire is wrong when it should be 0, and when it should be 1.
///
/// # Example
/// ```
/// let errors = nasic_faults::SignalErrors::new(0.02, 0.0)?;
/// // A wire is 0 and 1 equally often.
/// assert_eq!(format!("{:.3e}", errors.reliability().down()), "1.000e-2");
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignalErrors {
    pub(crate) zero: Chance,
    pub(crate) one: Chance,
}

impl SignalErrors {
    /// From the probabilities of a faulty 1 and of a faulty 0.
    ///
    /// # Errors
    /// [`Error::Core`] unless they are probabilities.
    pub fn new(faulty_one: impl Into<Wide>, faulty_zero: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self {
            zero: Chance::down_with(check_probability("the chance of a faulty 1", faulty_one)?)?,
            one: Chance::down_with(check_probability("the chance of a faulty 0", faulty_zero)?)?,
        })
    }

    /// `P(1/0)`: the probability of reading 1 where 0 is right.
    pub fn faulty_one(&self) -> Wide {
        self.zero.down()
    }

    /// `P(0/1)`: the probability of reading 0 where 1 is right.
    pub fn faulty_zero(&self) -> Wide {
        self.one.down()
    }

    /// The fault probability ratio `P(1/0) / P(0/1)`. A wire that is never wrong has none.
    pub fn ratio(&self) -> Option<Wide> {
        Some(self.faulty_one() / self.faulty_zero()).filter(|ratio| !ratio.is_nan())
    }

    /// The signal reliability of eq. 13, when 0 and 1 are equally likely.
    pub fn reliability(&self) -> Chance {
        self.reliability_given(Chance::EVEN)
    }

    /// The same, when the right value is 1 while `ones` is up.
    pub fn reliability_given(&self, ones: Chance) -> Chance {
        ones.choose(self.one, self.zero)
    }
}
