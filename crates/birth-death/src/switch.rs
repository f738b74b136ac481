//! Models of one switch.

use markov_core::Wide;

use crate::Error;
use crate::error::{check_amount, check_positive, check_probability};

/// The probabilities of being up and of being down. Each has full relative accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    pub(crate) up: Wide,
    pub(crate) down: Wide,
}

impl Chance {
    /// Surely up.
    pub const UP: Self = Self { up: Wide::ONE, down: Wide::ZERO };
    /// Surely down.
    pub const DOWN: Self = Self { up: Wide::ZERO, down: Wide::ONE };

    /// Up with this probability. If it is close to 1, give its complement to [`down_with`](Self::down_with).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is from 0 to 1.
    pub fn up_with(probability: impl Into<Wide>) -> Result<Self, Error> {
        check_probability("the probability of being up", probability)
            .map(|up| Self { up, down: 1.0 - up })
    }

    /// Down with this probability.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is from 0 to 1.
    pub fn down_with(probability: impl Into<Wide>) -> Result<Self, Error> {
        check_probability("the probability of being down", probability)
            .map(|down| Self { up: 1.0 - down, down })
    }

    /// The probability of being up: a reliability or an availability.
    pub fn up(self) -> Wide {
        self.up
    }

    /// The probability of being down: an unreliability or an unavailability.
    pub fn down(self) -> Wide {
        self.down
    }

    /// Two independent parts that must both be up.
    #[must_use]
    pub fn in_series(self, other: Self) -> Self {
        Self { up: self.up * other.up, down: self.down + self.up * other.down }
    }

    /// Two independent parts of which one must be up.
    #[must_use]
    pub fn in_parallel(self, other: Self) -> Self {
        Self { up: self.up + self.down * other.up, down: self.down * other.down }
    }

    /// Up and down in this proportion, which also takes out a rounding that they share.
    pub(crate) fn from_odds(up: Wide, down: Wide) -> Self {
        Self { up: up / (up + down), down: down / (up + down) }
    }
}

/// A switch that starts up, then fails and is repaired at constant rates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Molecule {
    pub(crate) failure: Wide,
    pub(crate) repair: Wide,
}

impl Molecule {
    /// For rates `λ` and `μ`. Times will be in their unit.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless they are finite and not negative.
    pub fn new(failure_rate: impl Into<Wide>, repair_rate: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self {
            failure: check_amount("the failure rate", failure_rate)?,
            repair: check_amount("the repair rate", repair_rate)?,
        })
    }

    /// `λ`.
    pub fn failure_rate(self) -> Wide {
        self.failure
    }

    /// `μ`.
    pub fn repair_rate(self) -> Wide {
        self.repair
    }

    /// Its state at a time: down with probability `λ/(λ + μ) × (1 - exp(-(λ + μ) t))`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the time is finite and not negative.
    pub fn at(self, time: impl Into<Wide>) -> Result<Chance, Error> {
        check_amount("the time", time).map(|time| self.after(time))
    }

    pub(crate) fn after(self, time: Wide) -> Chance {
        let (Chance { up, down }, decay) = (self.long_run(), -(self.failure + self.repair) * time);
        Chance { up: up + down * decay.exp(), down: down * decay.exp_m1().abs() }
    }

    /// Its state in the long run.
    pub fn long_run(self) -> Chance {
        if self.failure.is_zero() {
            Chance::UP
        } else {
            Chance::from_odds(self.repair, self.failure)
        }
    }
}

/// A switch with a Weibull life. A repair, at a constant rate, makes it as good as new.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ageing {
    pub(crate) shape: f64,
    pub(crate) scale: f64,
    pub(crate) repair: f64,
}

impl Ageing {
    /// It outlives a time `t` with probability `exp(-(t/scale)^shape)`. A shape above 1 is wear.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the shape and the scale are positive, and the rate is
    /// not negative.
    pub fn weibull(shape: f64, scale: f64, repair_rate: f64) -> Result<Self, Error> {
        check_amount("the repair rate", repair_rate)?;
        Ok(Self {
            shape: check_positive("the shape", shape)?,
            scale: check_positive("the scale", scale)?,
            repair: repair_rate,
        })
    }
}

/// A shape of 1, which does not age.
impl From<Molecule> for Ageing {
    fn from(molecule: Molecule) -> Self {
        Self {
            shape: 1.0,
            scale: molecule.failure.recip().to_f64(),
            repair: molecule.repair.to_f64(),
        }
    }
}

/// One value for all the switches of a network, or a slice or vector with one for each.
pub trait PerSwitch<V> {
    /// The value of each of this many switches.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    fn for_switches(self, switches: usize) -> Result<Vec<V>, Error>;
}

macro_rules! per_switch {
    ($($Value:ty),*) => {$(
        impl PerSwitch<$Value> for $Value {
            fn for_switches(self, switches: usize) -> Result<Vec<$Value>, Error> {
                Ok(vec![self; switches])
            }
        }
    )*};
}

per_switch!(Chance, Molecule, Ageing, bool);

impl<V: Clone, L: AsRef<[V]> + ?Sized> PerSwitch<V> for &L {
    fn for_switches(self, expected: usize) -> Result<Vec<V>, Error> {
        match self.as_ref() {
            values if values.len() == expected => Ok(values.to_vec()),
            values => Err(Error::SizeMismatch { found: values.len(), expected }),
        }
    }
}
