//! Models of one switch.

use markov_core::{Chance, Stream, Wide};
use rand::RngExt;

use crate::Error;
use crate::error::{check_amount, check_positive};

/// Up and down in this proportion, of which the caller knows one to be positive.
pub(crate) fn odds(up: Wide, down: Wide) -> Chance {
    Chance::from_odds(up, down).expect("some outcome has weight")
}

/// An exponential time of mean 1, by inversion. It is never zero.
pub(crate) fn exponential(stream: &mut Stream) -> f64 {
    -stream.sample::<f64, _>(rand::distr::Open01).ln()
}

/// A switch that starts up, then fails and is repaired at constant rates.
///
/// # Example
/// ```
/// let line = birth_death::Molecule::new(1e-6, 0.1)?;
/// assert_eq!(format!("{:.3e}", line.long_run().down()), "1.000e-5");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[doc(alias = "component", alias = "repairable")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Molecule {
    pub(crate) failure: Wide,
    pub(crate) repair: Wide,
}

impl Molecule {
    /// For rates `λ` and `μ`. Times will be in their unit.
    ///
    /// # Errors
    /// [`Error::Core`] unless they are finite and not negative.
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
    /// [`Error::Core`] unless the time is finite and not negative.
    pub fn at(self, time: impl Into<Wide>) -> Result<Chance, Error> {
        check_amount("the time", time).map(|time| self.after(time))
    }

    /// As [`at`](Self::at), for a time that has been checked. With probability `exp(-(λ + μ) t)`
    /// it is still in its first state, and otherwise it is as in the long run.
    pub(crate) fn after(self, time: Wide) -> Chance {
        let (long_run, decay) = (self.long_run(), -(self.failure + self.repair) * time);
        odds(decay.exp(), decay.exp_m1().abs()).choose(Chance::UP, long_run)
    }

    /// Its state in the long run.
    pub fn long_run(self) -> Chance {
        if self.failure.is_zero() { Chance::UP } else { odds(self.repair, self.failure) }
    }
}

/// A switch with a Weibull life. A repair, at a constant rate, makes it as good as new.
///
/// # Example
/// ```
/// // It wears out after about 5 units of time, and is not repaired.
/// let wearing = birth_death::Ageing::weibull(3.0, 5.0, 0.0)?;
/// # Ok::<(), birth_death::Error>(())
/// ```
#[doc(alias = "Weibull", alias = "aging")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ageing {
    pub(crate) shape: f64,
    pub(crate) scale: f64,
    pub(crate) repair: f64,
    /// The rate of its molecule that no `f64` holds, for a simulation to refuse.
    pub(crate) lost_rate: Option<Wide>,
}

impl Ageing {
    /// It outlives a time `t` with probability `exp(-(t/scale)^shape)`. A shape above 1 is wear.
    ///
    /// # Errors
    /// [`Error::Core`] unless the shape and the scale are positive, and the rate is
    /// not negative.
    pub fn weibull(shape: f64, scale: f64, repair_rate: f64) -> Result<Self, Error> {
        check_amount("the repair rate", repair_rate)?;
        Ok(Self {
            shape: check_positive("the shape", shape)?,
            scale: check_positive("the scale", scale)?,
            repair: repair_rate,
            lost_rate: None,
        })
    }
}

/// A shape of 1, which does not age. A simulation refuses it if a rate is beyond the range of
/// `f64`.
impl From<Molecule> for Ageing {
    fn from(molecule: Molecule) -> Self {
        let is_lost = |rate: &Wide| !rate.is_zero() && !rate.to_f64().is_normal();
        Self {
            lost_rate: [molecule.failure, molecule.repair].into_iter().find(is_lost),
            shape: 1.0,
            scale: molecule.failure.recip().to_f64(),
            repair: molecule.repair.to_f64(),
        }
    }
}

/// One value for all the switches of a network, or a slice or vector with one for each.
///
/// Nodes that can fail are switches too. To give one value to the edges alone, use
/// [`Network::chances_with`](crate::Network::chances_with) or
/// [`molecules_with`](crate::Network::molecules_with).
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
