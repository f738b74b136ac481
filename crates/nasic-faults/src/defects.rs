//! What manufacturing leaves wrong.

use markov_core::{Chance, Fingerprint, Wide, check_probability};

use crate::Error;
use crate::error::require;

/// Up while a transistor is stuck on.
pub(crate) fn stuck(defect_rate: impl Into<Wide>) -> Result<Chance, Error> {
    Ok(Chance::up_with(check_probability("the defect rate", defect_rate)?)?)
}

/// The defects of logic and voters alike. The transistors that precharge and evaluate are sound.
///
/// # Example
/// ```
/// let defects = nasic_faults::Defects::stuck_on(0.04)?.with_broken_wires(1e-4)?.with_clusters(1e-5, 2, 0.5)?;
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Defects {
    pub(crate) on: Wide,
    pub(crate) off: Wide,
    pub(crate) broken: Wide,
    pub(crate) clusters: Option<Clusters>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clusters {
    pub rate: Wide,
    pub radius: usize,
    pub density: f64,
}

impl Defects {
    /// Each transistor conducts whatever its gate says, with this probability. This is the paper's
    /// model.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn stuck_on(rate: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self { on: stuck(rate)?.up(), off: Wide::ZERO, broken: Wide::ZERO, clusters: None })
    }

    /// With this probability a transistor never conducts instead, so its wire stays at 1.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability, also together with that of being stuck on.
    pub fn with_stuck_off(self, rate: impl Into<Wide>) -> Result<Self, Error> {
        let off = check_probability("the rate of stuck-off transistors", rate)?;
        check_probability("the sum of the stuck-on and stuck-off rates", self.on + off)?;
        Ok(Self { off, ..self })
    }

    /// Each wire is broken with this probability. It cannot discharge, so it stays at 1.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn with_broken_wires(self, rate: impl Into<Wide>) -> Result<Self, Error> {
        Ok(Self { broken: check_probability("the rate of broken wires", rate)?, ..self })
    }

    /// Each crossing of two wires is the centre of a cluster with probability `rate`. In the square
    /// that reaches `radius` wires from it, each transistor is stuck on with probability `density`.
    /// A cluster ends at the edge of its module or voter.
    ///
    /// # Errors
    /// [`Error::Core`] unless both are probabilities and the radius is at most 1000.
    pub fn with_clusters(
        self,
        rate: impl Into<Wide>,
        radius: usize,
        density: f64,
    ) -> Result<Self, Error> {
        let rate = check_probability("the rate of clusters", rate)?;
        check_probability("the density of a cluster", density)?;
        require(radius <= 1000, "the radius of a cluster", radius as f64, "at most 1000")?;
        Ok(Self { clusters: Some(Clusters { rate, radius, density }), ..self })
    }

    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint) {
        fingerprint.number(self.on).number(self.off).number(self.broken);
        fingerprint.integer(self.clusters.is_some().into());
        if let Some(Clusters { rate, radius, density }) = self.clusters {
            fingerprint.number(rate).integer(radius as u64).number(density);
        }
    }

    /// The probability of being stuck on, for a transistor that is not stuck off.
    pub(crate) fn on_unless_off(&self) -> Wide {
        if self.on.is_zero() { self.on } else { (self.on / (1.0 - self.off)).min(Wide::ONE) }
    }

    /// The probability that a wire of so many transistors can never discharge.
    pub(crate) fn open(&self, transistors: usize) -> Result<Wide, Error> {
        let off = Chance::up_with(self.off)?.any_of(transistors as u64);
        Ok(off.in_parallel(Chance::up_with(self.broken)?).up().min(Wide::ONE))
    }
}
