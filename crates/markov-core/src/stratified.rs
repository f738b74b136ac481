//! A probability estimated stratum by stratum.

use std::ops::RangeInclusive;

use crate::tally::check_level;
use crate::{Error, Estimate, Proportion, Wide};

/// One part of the sample space, and the hits counted in it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Stratum {
    /// The probability of this part.
    pub weight: Wide,
    /// The hits among its trials.
    pub counts: Proportion,
    /// Whether the share of hits is known exactly, and not sampled.
    pub is_exact: bool,
}

impl Stratum {
    /// A part whose trials were drawn at random.
    pub fn sampled(weight: Wide, counts: Proportion) -> Self {
        Self { weight, counts, is_exact: false }
    }

    /// A part whose share of hits is exactly that of `counts`.
    pub fn exact(weight: Wide, counts: Proportion) -> Self {
        Self { weight, counts, is_exact: true }
    }
}

/// A probability `Σ wᵢ pᵢ`, whose weights `wᵢ` are known and whose shares `pᵢ` are counted.
///
/// A rare stratum can get as many trials as a common one, so a tiny probability is no harder to
/// estimate than a large one.
///
/// # Example
/// ```
/// use markov_core::{Proportion, Stratified, Stratum, Wide};
///
/// let rare = Stratum::sampled(1e-30.into(), Proportion::new(250, 1000)?);
/// let failure = Stratified::new([Stratum::exact(Wide::ONE, Proportion::new(0, 1)?), rare]);
/// assert_eq!(format!("{:.2}", failure.interval(0.95)?.end()), "2.78e-31");
/// # Ok::<(), markov_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Stratified {
    strata: Vec<Stratum>,
}

impl Stratified {
    /// For strata that do not overlap and together cover everything.
    pub fn new(strata: impl IntoIterator<Item = Stratum>) -> Self {
        Self { strata: strata.into_iter().collect() }
    }

    /// The strata.
    pub fn strata(&self) -> &[Stratum] {
        &self.strata
    }

    /// Takes in the trials of another run over the same strata.
    ///
    /// # Errors
    /// [`Error::DifferentStrata`], which leaves this run as it was.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        // Two machines may round a weight differently.
        let same = |(a, b): (&Stratum, &Stratum)| {
            a.is_exact == b.is_exact && a.weight.relative_error(b.weight) < 1e-12
        };
        if self.strata.len() != other.strata.len()
            || !self.strata.iter().zip(&other.strata).all(same)
        {
            return Err(Error::DifferentStrata);
        }
        for (ours, theirs) in self.strata.iter_mut().zip(&other.strata) {
            if !ours.is_exact {
                ours.counts.merge(&theirs.counts);
            }
        }
        Ok(())
    }

    /// The same trials, counting the misses.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self::new(self.strata.iter().map(|s| Stratum { counts: s.counts.complement(), ..*s }))
    }

    /// The probability, with its standard error.
    ///
    /// A stratum with fewer than two trials adds its whole weight to the error. One without hits
    /// adds nothing, though it may hide some: [`interval`](Self::interval) allows for that.
    pub fn estimate(&self) -> Estimate {
        let (mut value, mut variance, mut samples) = (Wide::ZERO, Wide::ZERO, 0_u64);
        for stratum in &self.strata {
            let share = stratum.counts.estimate();
            value += stratum.weight * share.value;
            if !stratum.is_exact {
                variance += (stratum.weight * share.standard_error.min(Wide::ONE)).powi(2);
                samples = samples.saturating_add(share.samples);
            }
        }
        Estimate { value, standard_error: variance.sqrt(), samples }
    }

    /// A confidence interval at a level such as 0.95.
    ///
    /// Each stratum has its exact interval of Clopper and Pearson, and their margins on each side
    /// add in quadrature (Zou and Donner 2008). It stays valid for strata with few hits or none.
    ///
    /// # Errors
    /// As for [`Proportion::interval`].
    pub fn interval(&self, level: f64) -> Result<RangeInclusive<Wide>, Error> {
        check_level(level)?;
        let (mut below, mut above) = (Wide::ZERO, Wide::ZERO);
        for stratum in self.strata.iter().filter(|stratum| !stratum.is_exact) {
            let (share, range) = (stratum.counts.estimate().value, stratum.counts.interval(level)?);
            below += (stratum.weight * (share - range.start())).powi(2);
            above += (stratum.weight * (*range.end() - share)).powi(2);
        }
        let value = self.estimate().value;
        Ok((value - below.sqrt()).max(Wide::ZERO)..=(value + above.sqrt()).min(Wide::ONE))
    }
}
