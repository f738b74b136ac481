//! The procedure of Han et al.: failure under a fixed number of faults, then their eq. 3.

use itertools::Itertools;
use markov_core::laws::{Binomial, CountingLaw, Poisson};
use markov_core::{Proportion, Provenance, Sampling, Stratified, Stratum, Wide, check_probability};
use rand::Rng;

use super::lanes::{LANES, Lanes};
use super::placement::HitLists;
use super::simulator::Simulator;
use crate::{Error, Experiment};

/// The distribution of the number of faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weights {
    /// Binomial, which is exact.
    #[default]
    Binomial,
    /// Poisson, as Han et al. approximate it.
    Poisson,
}

/// The failure rate `F_m` under `m` faults, for `m` from 0 up. It serves for any fault probability.
#[derive(Clone, Debug, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FaultCurve {
    trials: u64,
    tolerance: usize,
    failures: Vec<Proportion>,
    #[cfg_attr(feature = "serde", serde(default))]
    provenance: Provenance,
}

/// Compares the counts, wherever they came from.
impl PartialEq for FaultCurve {
    fn eq(&self, other: &Self) -> bool {
        (self.trials, self.tolerance, &self.failures)
            == (other.trials, other.tolerance, &other.failures)
    }
}

impl Experiment<'_> {
    /// Counts the failures under exactly so many faults, all sets of sites being equally likely.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample); [`Error::Incompatible`] if the faults have different
    /// probabilities; [`Error::Core`] for more faults than sites.
    pub fn sample_with_faults(
        &self,
        faults: usize,
        sampling: &Sampling,
    ) -> Result<Proportion, Error> {
        Simulator::new(self)?.sample_with_faults(faults, sampling)
    }

    /// [`sample_with_faults`](Self::sample_with_faults) for each number up to `most`, or up to the
    /// number of sites if that is less. Numbers that are masked for certain take no time.
    ///
    /// # Complexity
    /// One [`sample`](Self::sample) for each number of faults.
    ///
    /// # Errors
    /// As for [`sample_with_faults`](Self::sample_with_faults).
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Inputs, Measure, Netlist, Sampling, Weights};
    ///
    /// let chain = Netlist::half_adder_chain(8)?;
    /// let paper = Experiment::new(&chain, Faults::gate_error(0.01)?)?
    ///     .with_inputs(Inputs::Exhaustive)?
    ///     .with_measure(Measure::FaultSet);
    /// let curve = paper.fault_curve(8, &Sampling::new(1, 100_000))?;
    /// assert!(curve.failures()[2].interval(0.999)?.contains(&(237.0 / 780.0).into()));
    /// let reliability = curve.unreliability(0.01, Weights::Poisson)?.complement().estimate();
    /// assert_eq!(format!("{:.1e}", reliability.value), "9.3e-1");
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn fault_curve(&self, most: usize, sampling: &Sampling) -> Result<FaultCurve, Error> {
        let simulator = Simulator::new(self)?;
        let trials = simulator.pool_for(0)?.trials();
        let last = most.min(trials as usize);
        // Fail before any work if the longest lists of hits do not fit in memory.
        simulator.pool_for(last)?;
        let tolerance = self.tolerance();
        let mut failures = Vec::new();
        for faults in 0..=last {
            // The last number is always sampled, which also checks the arguments.
            failures.push(if faults <= tolerance && faults < last {
                Proportion::new(0, sampling.samples())?
            } else {
                simulator.sample_with_faults(faults, sampling)?
            });
        }
        let provenance = Provenance::new(&self.fingerprint_without_rates("fault curve"), sampling);
        Ok(FaultCurve { trials, tolerance, failures, provenance })
    }
}

impl Simulator<'_> {
    fn sample_with_faults(&self, faults: usize, sampling: &Sampling) -> Result<Proportion, Error> {
        if !self.experiment.faults.classes.iter().map(|class| class.rate).all_equal() {
            let cause =
                "a fixed number of faults needs one probability for all; use `sample_stratified`";
            return Err(Error::Incompatible(cause));
        }
        let pool = self.pool_for(faults)?;
        self.check_measure(sampling.samples())?;
        let failures =
            self.count_with_faults(faults, sampling, 1, &|machine, mut block, failures| {
                // Different numbers of faults get independent samples from one seed.
                block.stream = Sampling::stream(block.stream.next_u64(), faults as u64);
                let mut hits = HitLists::new(&self.program);
                for lane in 0..LANES {
                    hits.draw(&pool, faults, lane, &mut block.stream);
                }
                let failed = self.failures(machine, &mut block, &hits.sorted())?;
                failures[0] += failed.count_within(&Lanes::within(&block.lanes));
                Ok(())
            })?;
        Ok(Proportion::new(failures[0], sampling.samples())?)
    }
}

impl FaultCurve {
    /// `F_m`, by `m`.
    pub fn failures(&self) -> &[Proportion] {
        &self.failures
    }

    /// The `n` of eq. 3: the sites, times the cycles for transient faults.
    pub fn sites(&self) -> u64 {
        self.trials
    }

    /// `Σ F_m P(m)` for this probability of a fault. Its complement is the paper's `R`.
    ///
    /// More faults than the curve covers are a stratum without samples. The estimate leaves them
    /// out, and their whole probability goes into its error and its interval.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is a probability.
    pub fn unreliability(
        &self,
        probability: impl Into<Wide>,
        weights: Weights,
    ) -> Result<Stratified, Error> {
        let probability = check_probability("the probability of a fault", probability)?;
        Ok(match weights {
            Weights::Binomial => self.weighted(&Binomial::new(self.trials, probability)?),
            Weights::Poisson => self.weighted(&Poisson::new(probability * self.trials as f64)?),
        })
    }

    /// The largest probability of a fault at which the unreliability is at most `target`.
    ///
    /// It holds the upper end of the interval at this level to the target, so it errs on the safe
    /// side.
    ///
    /// # Errors
    /// [`Error::Core`] unless the target is a probability and the level is between 0 and 1.
    pub fn largest_probability(&self, target: impl Into<Wide>, level: f64) -> Result<Wide, Error> {
        let target = check_probability("the target", target)?;
        let meets = |probability: Wide| {
            let interval = self.unreliability(probability, Weights::Binomial)?.interval(level)?;
            Ok::<_, Error>(*interval.end() <= target)
        };
        // At the low end, even the chance of any fault at all meets it.
        let (mut low, mut high) = (target / self.trials.max(1) as f64, Wide::ONE);
        if meets(high)? {
            return Ok(high);
        }
        // Bisection on a logarithmic scale, to far more digits than any interval has.
        while !low.is_zero() && high.relative_error(low) > 1e-9 {
            let middle = (low * high).sqrt();
            if meets(middle)? {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    /// Its experiment and its samples.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Takes in the samples of another share of the same run.
    ///
    /// # Errors
    /// [`Error::Core`] if it is of another experiment or repeats a sample, which leaves this curve
    /// as it was.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let shape = |curve: &Self| (curve.trials, curve.tolerance, curve.failures.len());
        if shape(self) != shape(other) {
            return Err(markov_core::Error::DifferentStrata.into());
        }
        self.provenance = self.provenance.joined(&other.provenance)?;
        for (ours, theirs) in self.failures.iter_mut().zip(&other.failures) {
            ours.merge(theirs);
        }
        Ok(())
    }

    /// One stratum for each number of faults, weighted by its probability, and one for all larger
    /// ones.
    fn weighted(&self, distribution: &impl CountingLaw) -> Stratified {
        let counted = self.failures.iter().enumerate().map(|(faults, &counts)| {
            let stratum = if faults <= self.tolerance { Stratum::exact } else { Stratum::sampled };
            stratum(distribution.mass(faults as u64), counts)
        });
        let more = Stratum::sampled(
            distribution.at_least(self.failures.len() as u64),
            Proportion::default(),
        );
        Stratified::new(counted.chain([more])).with_provenance(self.provenance.clone())
    }
}
