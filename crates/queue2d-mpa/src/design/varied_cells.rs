//! What a sample of cells with random thresholds has shown.

use std::ops::RangeInclusive;

use markov_core::{Estimate, Provenance, Tally, Wide};

use crate::error::check_positive;
use crate::sampled::bounds;
use crate::{Error, FailureRate, Warning};

/// The failures of cells drawn at random, each holding a random value.
///
/// Equality compares what was found, and not the [`provenance`](Self::provenance).
#[derive(Clone, Debug)]
pub struct VariedCells {
    failures: Tally,
    mission_seconds: f64,
    /// Whether nothing varies, so that one sample is as good as any number.
    is_exact: bool,
    warnings: Vec<Warning>,
    provenance: Provenance,
}

impl PartialEq for VariedCells {
    fn eq(&self, other: &Self) -> bool {
        (self.failures, self.mission_seconds, &self.warnings)
            == (other.failures, other.mission_seconds, &other.warnings)
    }
}

impl VariedCells {
    pub(super) fn new(
        failures: Tally,
        mission_seconds: f64,
        is_exact: bool,
        provenance: Provenance,
        cell_warning: Option<Warning>,
    ) -> Self {
        let warnings = Vec::from_iter(cell_warning);
        let mut varied = Self { failures, mission_seconds, is_exact, warnings, provenance };
        varied.judge_samples();
        varied
    }

    fn judge_samples(&mut self) {
        self.warnings.retain(|warning| !matches!(warning, Warning::Sampling(_)));
        let few = self.failures.warning().filter(|_| !self.is_exact);
        self.warnings.extend(few.map(Warning::Sampling));
    }

    /// The probability that one cell is upset within the mission.
    ///
    /// After a [`Warning::Sampling`], trust only
    /// [`array_failure_probability`](Self::array_failure_probability), which for one cell bounds
    /// this.
    pub fn cell_failure_probability(&self) -> Estimate {
        self.failures.estimate()
    }

    /// The failure rate of a memory: its expected failing cells for each billion hours of mission.
    pub fn fit(&self, cells: u64) -> Estimate {
        self.cell_failure_probability()
            .scaled(Wide::from(FailureRate::FIT_SECONDS) * cells as f64 / self.mission_seconds)
    }

    /// A confidence interval, at a level such as 0.95, for the probability that a plain memory
    /// fails within the mission. It is averaged over all the memories that could be made.
    ///
    /// If few samples carry the estimate, the lower end is by Markov's inequality and the upper is
    /// 1.
    ///
    /// # Errors
    /// [`Error::Core`] for no cells, or a level that is not between 0 and 1.
    pub fn array_failure_probability(
        &self,
        cells: u64,
        level: f64,
    ) -> Result<RangeInclusive<Wide>, Error> {
        check_positive("the size of the memory", cells as f64)?;
        let any = |p: Wide| -((-p.max(Wide::ZERO).min(Wide::ONE)).ln_1p() * cells as f64).exp_m1();
        let (mut low, mut high) = bounds(&self.failures, level)?.into_inner();
        if self.is_exact {
            let value = self.cell_failure_probability().value;
            (low, high) = (value, value);
        }
        Ok(any(low)..=any(high))
    }

    /// About how many of the samples carry the estimate.
    pub fn effective_samples(&self) -> f64 {
        self.failures.effective_samples()
    }

    /// Reasons to doubt that the model describes the nominal cell, or that the samples suffice.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The cell and variation that were sampled, and which samples were drawn.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Takes in another range of samples of the same cell and variation.
    ///
    /// # Errors
    /// [`Error::Core`] if the cells, variations or mission times differ, or a sample is in both.
    /// This tally is then as it was.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        if other.mission_seconds != self.mission_seconds {
            return Err(Error::argument(
                "the mission time in seconds",
                other.mission_seconds,
                "the same in both runs",
            ));
        }
        self.provenance = self.provenance.joined(&other.provenance)?;
        self.failures.merge(&other.failures);
        self.judge_samples();
        Ok(())
    }
}
