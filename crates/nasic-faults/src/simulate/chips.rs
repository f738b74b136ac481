//! What a batch of chips came to.

use itertools::Itertools;
use markov_core::{Estimate, Proportion, Provenance, SamplingWarning, Tally, Wide};

use crate::error::require;
use crate::{Area, Error};

/// The yield, area and frequencies of sampled chips, and the paper's figures of merit.
///
/// Two are equal if their numbers are, whatever their [provenance](Self::provenance).
///
/// # Example
/// ```
/// use nasic_faults::{Defects, Design, Experiment, Sampling, Tile};
///
/// let and = Design::from(Tile::from_cubes(2, 1, ["11 1"])?);
/// let experiment = Experiment::new(&and, Defects::stuck_on(0.1)?);
/// let chips = experiment.sample(&Sampling::new(1, 10_000))?;
/// // Either transistor of the term is fatal if it is stuck on, and so is that of the output.
/// assert!(chips.working().interval(0.999)?.contains(&0.729.into()));
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[doc(alias = "yield")]
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Chips {
    pub(crate) working: Proportion,
    pub(crate) frequencies: Vec<(f64, u64)>,
    pub(crate) area: Area,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) provenance: Provenance,
}

impl PartialEq for Chips {
    fn eq(&self, other: &Self) -> bool {
        let Self { working, frequencies, area, provenance: _ } = self;
        (working, frequencies, area) == (&other.working, &other.frequencies, &other.area)
    }
}

impl Chips {
    /// The yield: the chips that work, among all. It has an [`interval`](Proportion::interval).
    pub fn working(&self) -> Proportion {
        self.working
    }

    /// Says if too few chips work for an estimate of the yield, and of all that follows from it.
    /// The interval of [`working`](Self::working) holds all the same.
    pub fn yield_warning(&self) -> Option<SamplingWarning> {
        self.working.warning()
    }

    /// Says if too few chips fail for an estimate of the loss, which is 1 minus the yield.
    pub fn loss_warning(&self) -> Option<SamplingWarning> {
        self.working.complement().warning()
    }

    /// The experiment and the samples that they come from. Chips stored by version 0.1.0 know
    /// neither.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// The area of one.
    pub fn area(&self) -> Area {
        self.area
    }

    /// The yield over the relative area.
    pub fn effective_yield(&self) -> Estimate {
        self.working.estimate().scaled(self.area.relative.recip().into())
    }

    /// Each top frequency with the working chips that have it, from the lowest up.
    pub fn frequencies(&self) -> &[(f64, u64)] {
        &self.frequencies
    }

    /// The mean top frequency of the working chips, if there are any.
    pub fn mean_frequency(&self) -> Option<Estimate> {
        (self.working.hits() > 0).then(|| self.tally().estimate())
    }

    /// The normalised performance: the mean frequency over a reference, which in the paper is that
    /// of the slowest scheme.
    ///
    /// # Errors
    /// [`Error::Core`] unless the reference is finite and positive.
    pub fn performance(&self, reference_frequency: f64) -> Result<Option<Estimate>, Error> {
        let scale = reciprocal(reference_frequency)?;
        Ok(self.mean_frequency().map(|mean| mean.scaled(scale)))
    }

    /// The product of the normalised performance and the effective yield, the paper's PEY.
    ///
    /// # Errors
    /// As for [`performance`](Self::performance).
    pub fn performance_yield(&self, reference_frequency: f64) -> Result<Estimate, Error> {
        let mut all = self.tally();
        all.merge(&Tally::repeated(Wide::ZERO, self.working.complement().hits()));
        Ok(all.estimate().scaled(reciprocal(reference_frequency)? / self.area.relative))
    }

    /// Takes in the chips of another share of the same run.
    ///
    /// # Errors
    /// [`Error::Core`] if they are of another experiment or repeat any of these samples, which
    /// leaves these as they were. Of chips without a [provenance](Self::provenance) only the area
    /// is checked.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let provenance = self.provenance.joined(&other.provenance)?;

        let area = other.area.relative;
        require(is_same(self.area.relative, area), "the other chips' area", area, "that of these")?;
        self.provenance = provenance;
        self.working.merge(&other.working);
        let all = self.frequencies.iter().merge_by(&other.frequencies, |a, b| a.0 <= b.0).copied();
        self.frequencies = all
            .coalesce(|a, b| if is_same(a.0, b.0) { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) })
            .collect();
        Ok(())
    }

    /// The top frequencies of the working chips.
    fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        for &(frequency, chips) in &self.frequencies {
            tally.merge(&Tally::repeated(frequency.into(), chips));
        }
        tally
    }
}

fn reciprocal(frequency: f64) -> Result<Wide, Error> {
    let is_valid = frequency > 0.0 && frequency.is_finite();
    require(is_valid, "the reference frequency", frequency, "finite and positive")?;
    Ok(Wide::from(frequency).recip())
}

/// Equal but for the last digit, which a text format may round.
fn is_same(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-15
}
