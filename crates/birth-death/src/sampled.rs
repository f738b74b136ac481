//! An estimate of a reliability, with the evidence for it.

use markov_core::{Estimate, Fingerprint, Provenance, Sampling, Shard, Tally, Wide};

use crate::sampler::Listing;
use crate::{Bounds, Chance, Error, PerSwitch, Switch, System, Warning};

/// An estimate this many standard errors beyond a proven bound has missed something.
const STANDARD_ERRORS: f64 = 4.0;
/// Where under a twentieth of the samples carry the mean, the largest may be yet to come, and a
/// hundred must carry it: a mean that 12 of 5000 carry can be ten standard errors short.
const SKEWED_SHARE: f64 = 0.05;
const FEWEST_IF_SKEWED: f64 = 100.0;
/// The share of an estimate below which it matters little how well the unlisted cuts are sampled.
const SLIGHT_REST: f64 = 0.01;
/// Covers the rounding of a bound and of a mean.
const ROUNDING: f64 = 1e-9;

/// Samples of a system's unreliability, with proven bounds, and a warning if only those hold.
///
/// # Example
/// Ten rails run from one electrode to the other, so the least cuts are 11, of 10 edges each.
/// ```
/// use birth_death::{Chance, Network, Sampling};
///
/// let mut film = Network::default();
/// for (row, column) in (0..10).flat_map(|row| (0..10).map(move |column| (row, column))) {
///     let node = 10 * row + column;
///     if column == 0 { film.add_edge("in", node); }
///     if column == 9 { film.add_edge(node, "out"); } else { film.add_edge(node, node + 1); }
///     if row < 9 { film.add_edge(node, node + 10); }
/// }
/// let system = film.between("in", "out")?;
/// let sampled = system.estimate_reliability(Chance::down_with(1e-6)?, &Sampling::new(1, 1000))?;
/// assert!(sampled.warning().is_none());
/// assert_eq!(format!("{:.3e}", sampled.unreliability().value), "1.100e-59");
/// assert_eq!(format!("{:.1e}", sampled.bounds().upper.down()), "1.1e-59");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sampled {
    shard: Shard<Tally>,
    bounds: Bounds<Chance>,
    listing: Listing,
}

impl System {
    /// Samples the unreliability without bias, checks the result, and bounds it.
    ///
    /// Where failures are rare, it lists the likeliest cuts and samples the rest, guided by minimum
    /// cuts. The relative error then stays bounded however well the terminals are connected. Where
    /// they are common, or for over 16 terminals, it draws the permutations of
    /// [`sample_unreliability`](Self::sample_unreliability). A short trial of both decides, which
    /// does not depend on `sampling`. The tally knows its experiment and its samples.
    ///
    /// # Complexity
    /// A trial of about a second, then some maximum flows for each sample. It does not depend on
    /// the width.
    ///
    /// # Errors
    /// As for `sample_unreliability`.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network, Sampling};
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")];
    /// let bridge = Network::undirected(links).between("s", "t")?;
    /// let sampled = bridge.estimate_reliability(Chance::down_with(1e-9)?, &Sampling::new(1, 1000))?;
    /// assert_eq!(format!("{:.1e}", sampled.unreliability().value), "2.0e-18");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "Monte Carlo", alias = "rare event")]
    pub fn estimate_reliability(
        &self,
        chances: impl PerSwitch<Chance>,
        sampling: &Sampling,
    ) -> Result<Sampled, Error> {
        let chances = self.each(chances)?;
        let (tally, listing) = self.best_samples(&chances, sampling)?;
        let provenance = Provenance::new(&self.fingerprint(&chances), sampling);
        let mut bounds = self.bounds(&chances)?;
        // Nearer to 1, the sum would not give its complement.
        if listing.listed > bounds.upper.down() && listing.listed < Wide::from(0.5) {
            bounds.upper = Chance::down_with(listing.listed.min(bounds.lower.down()))?;
        }
        Ok(Sampled { shard: Shard::new(tally, provenance), bounds, listing })
    }

    /// Fingerprints are stored, so what goes in here, and in which order, must stay.
    fn fingerprint(&self, chances: &[Chance]) -> Fingerprint {
        let (network, terminals) = (self.network(), self.terminals());
        let mut fingerprint = Fingerprint::new("network unreliability");
        fingerprint.integer(terminals.len() as u64);
        for &terminal in terminals {
            fingerprint.integer(terminal as u64);
        }
        fingerprint.integer(chances.len() as u64);
        for (number, (&switch, chance)) in network.switches().iter().zip(chances).enumerate() {
            let place = match switch {
                Switch::Node(node) => [0, node, node],
                Switch::Edge(from, to) if network.is_one_way(number) => [1, from, to],
                Switch::Edge(from, to) => [2, from, to],
            };
            for part in place {
                fingerprint.integer(part as u64);
            }
            fingerprint.number(chance.up()).number(chance.down());
        }
        fingerprint
    }
}

impl Sampled {
    /// The estimate of the unreliability. See first if there is a [`warning`](Self::warning).
    pub fn unreliability(&self) -> Estimate {
        let mut estimate = self.listing.allow_for_unseen(self.shard.tally().estimate());
        // Permutations hardly vary where failure is nearly sure. One that none has met may still
        // have a chance of one in their number, and be as low as zero.
        if self.listing.fringe.is_none() {
            let leeway = (self.bounds.lower.down() - self.bounds.upper.down()).abs();
            let unseen = leeway.min(estimate.value / estimate.samples as f64);
            estimate.standard_error = estimate.standard_error.max(unseen);
        }
        // A slight rest that is poorly sampled is worth no warning, but all of it is in doubt.
        if let Some(rest) = self.slight_rest()
            && self.is_skewed()
        {
            estimate.standard_error = estimate.standard_error.max(rest);
        }
        estimate
    }

    /// The estimate of the reliability, unless there is a warning or it is too small to tell from
    /// the error of its complement.
    pub fn reliability(&self) -> Option<Estimate> {
        let mut estimate = self.unreliability();
        estimate.value = 1.0 - estimate.value;
        let is_clear = estimate.value > self.margin();
        (is_clear && self.warning().is_none()).then_some(estimate)
    }

    /// Proven bounds: those of [`System::bounds`], or better by the cuts that were listed.
    pub fn bounds(&self) -> Bounds<Chance> {
        self.bounds
    }

    /// Says if few samples carry the estimate, or if it contradicts a bound. Report the bounds
    /// then.
    pub fn warning(&self) -> Option<Warning> {
        let (least, most) = (self.bounds.upper.down(), self.bounds.lower.down());
        let Estimate { value: estimate, samples, .. } = self.unreliability();
        // Where the bounds meet, as if the system cannot fail, they confirm any number of samples.
        if [least, most].iter().all(|&bound| estimate.relative_error(bound) <= ROUNDING) {
            None
        } else if let Some(warning) = self.shard.tally().warning() {
            Some(Warning::Sampling(warning))
        } else if self.is_skewed() && self.slight_rest().is_none() {
            Some(Warning::SkewedSamples { carrying: self.carrying(), samples })
        } else if estimate + self.margin() < least {
            Some(Warning::BeyondBound { estimate, bound: least })
        } else if estimate > most + self.margin() {
            Some(Warning::BeyondBound { estimate, bound: most })
        } else {
            None
        }
    }

    /// The tally with its provenance, which markov-core's feature `serde` can store.
    pub fn shard(&self) -> &Shard<Tally> {
        &self.shard
    }

    /// Takes in another job's samples of the same system and chances.
    ///
    /// # Errors
    /// [`Error::Core`] if they are of another experiment, or repeat samples. Nothing changes then.
    pub fn merge(&mut self, other: &Shard<Tally>) -> Result<(), Error> {
        Ok(self.shard.merge(other)?)
    }

    /// What descents add to the listed cuts, if that hardly matters.
    fn slight_rest(&self) -> Option<Wide> {
        let (fringe, value) = (self.listing.fringe?, self.shard.tally().estimate().value);
        let rest = value - self.listing.listed;
        (rest.max(fringe) <= value * SLIGHT_REST).then_some(rest)
    }

    fn is_skewed(&self) -> bool {
        let samples = self.shard.tally().estimate().samples;
        self.carrying() < FEWEST_IF_SKEWED.min(SKEWED_SHARE * samples as f64)
    }

    /// The effective number of samples. Descents count by what they add to the listed cuts.
    fn carrying(&self) -> f64 {
        let (tally, Listing { listed, fringe }) = (self.shard.tally(), self.listing);
        let Estimate { value, standard_error, samples, .. } = tally.estimate();
        let rest = value - listed;
        if fringe.is_none() {
            return tally.effective_samples();
        } else if rest <= Wide::ZERO {
            return 0.0;
        }
        let variation = (standard_error / rest).to_f64().powi(2);
        (variation + (samples as f64).recip()).recip()
    }

    fn margin(&self) -> Wide {
        let estimate = self.unreliability();
        STANDARD_ERRORS * estimate.standard_error + ROUNDING * estimate.value
    }
}
