//! One job's part of a run.

use crate::error::Error;
use crate::sampling::{Proportion, Provenance, RatioTally, Tally};

/// A plain tally with its [`Provenance`]: one job's part of a run, whose merge is checked.
///
/// [`Proportion`], [`Tally`] and [`RatioTally`] are bare numbers, and their own `merge` adds up
/// whatever it is given. For a run that several jobs share, take the sampler that returns a
/// `Shard`.
///
/// # Example
/// ```
/// use markov_core::{Ctmc, Error, Sampling};
///
/// let unit = Ctmc::from_triplets(2, [(0, 1, 0.1)])?;
/// let job = |time, numbers| unit.simulate_reach_shard(1, time, &Sampling::range(7, numbers));
/// let mut failed = job(2.0, 0..500)?;
/// failed.merge(&job(2.0, 500..1000)?)?;
/// assert_eq!(failed, job(2.0, 0..1000)?);
/// assert!(matches!(failed.merge(&job(2.0, 900..1100)?), Err(Error::RepeatedSamples { .. })));
/// assert!(matches!(failed.merge(&job(3.0, 1000..1100)?), Err(Error::DifferentExperiments { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Shard<T> {
    tally: T,
    provenance: Provenance,
}

impl<T> Shard<T> {
    /// Joins a tally and its provenance. A tally stored without one takes `Provenance::default()`.
    pub fn new(tally: T, provenance: Provenance) -> Self {
        Self { tally, provenance }
    }

    /// The tally.
    pub fn tally(&self) -> &T {
        &self.tally
    }

    /// Its experiment and its samples.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }
}

macro_rules! checked_merge {
    ($($tally:ty),*) => {$(
        impl Shard<$tally> {
            /// Takes in other samples of the same experiment.
            ///
            /// # Errors
            /// [`Error::DifferentExperiments`] or [`Error::RepeatedSamples`], which leave this
            /// shard as it was.
            pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
                self.provenance = self.provenance.joined(&other.provenance)?;
                self.tally.merge(&other.tally);
                Ok(())
            }
        }
    )*};
}
checked_merge!(Proportion, Tally, RatioTally);
