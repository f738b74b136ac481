//! The strata by the number of faults: their weights, and their faults.
//!
//! Trials of one probability form a *pool*, in which the number of faults is binomial. A stratum
//! fixes that number for every pool. Its *level* is how far their total lies above the fewest
//! faults that can cause a failure. One last stratum, the *tail*, takes all larger totals.

use itertools::Itertools;
use markov_core::laws::{Binomial, CountingLaw};
use markov_core::{Stream, Wide};
use rand::RngExt;

use super::placement::{HitLists, Pool};
use super::simulator::Simulator;
use crate::{Error, Measure};

/// The most numbers of faults that get strata of their own.
const MAX_LEVELS: usize = 8;
/// The most strata, so that each has some lanes of every block.
const MAX_STRATA: usize = 128;
/// The operations spent at most on proving that one more fault is masked: some milliseconds.
const PROOF_WORK: f64 = 1e8;

/// A stratum, before it is sampled.
pub(super) struct PlannedStratum {
    /// The number of faults in each pool, or `None` for the tail.
    counts: Option<Vec<usize>>,
    pub level: usize,
    /// Its probability.
    pub weight: Wide,
}

pub(super) struct Plan {
    pools: Vec<Pool>,
    /// `masses[p][n]` is the probability of `n` faults in pool `p`.
    masses: Vec<Vec<Wide>>,
    /// `suffix_masses[p][n]` is that of `n` faults in all pools from `p` on.
    suffix_masses: Vec<Vec<Wide>>,
    /// The probability of so few faults that they cannot cause a failure.
    pub masked: Wide,
    /// The fewest faults of the tail.
    tail_start: usize,
    pub strata: Vec<PlannedStratum>,
}

impl Plan {
    /// Returns `None` if most samples would fall into the tail, where strata gain nothing.
    pub fn new(simulator: &Simulator<'_>, masked_faults: usize) -> Result<Option<Self>, Error> {
        let (experiment, program) = (simulator.experiment, &simulator.program);
        let classes = &experiment.faults.classes;
        let (mut pools, mut binomials) = (Vec::new(), Vec::new());
        for rate in classes.iter().map(|class| class.rate).sorted_by(Wide::total_cmp).dedup() {
            let pool = Pool::new(experiment, program, classes.iter().positions(|c| c.rate == rate));
            if pool.trials() > 0 && !rate.is_zero() {
                binomials.push(Binomial::new(pool.trials(), rate)?);
                pools.push(pool);
            }
        }
        let fewest = masked_faults + 1;
        let levels = counts_by_level(fewest, pools.len());
        let tail_start = fewest + levels.len();
        // From the median on, masses fall at least as fast as Poisson's: to under 1e-20 by here.
        let most = tail_start + 40 + 12 * tail_start.isqrt();
        let masses = binomials
            .iter()
            .map(|binomial| binomial.masses(0..=most as u64).collect_vec())
            .collect_vec();
        let suffix_masses = convolve_suffixes(&masses, most);
        let total_masses = &suffix_masses[0];
        if total_masses[..tail_start].iter().sum::<Wide>() < Wide::from(0.5) {
            return Ok(None);
        }

        let tail = PlannedStratum {
            counts: None,
            level: levels.len(),
            weight: total_masses[tail_start..].iter().sum(),
        };
        let mut strata = Vec::new();
        for (level, all_counts) in levels.into_iter().enumerate() {
            for counts in all_counts {
                let weight =
                    masses.iter().zip(&counts).map(|(masses, &count)| masses[count]).product();
                strata.push(PlannedStratum { counts: Some(counts), level, weight });
            }
        }
        strata.push(tail);
        strata.retain(|stratum| !stratum.weight.is_zero());
        let masked = total_masses[..fewest].iter().sum();
        Ok(Some(Self { pools, masses, suffix_masses, masked, tail_start, strata }))
    }

    /// Places the faults of one sample of this stratum in a lane.
    pub fn draw(
        &self,
        stratum: &PlannedStratum,
        lane: usize,
        hits: &mut HitLists,
        stream: &mut Stream,
    ) {
        if let Some(counts) = &stratum.counts {
            for (pool, &count) in self.pools.iter().zip(counts) {
                hits.draw(pool, count, lane, stream);
            }
            return;
        }
        // The tail draws its total, and then each pool's part of what is left of that.
        let totals = self.suffix_masses[0][self.tail_start..].iter().copied();
        let mut left = self.tail_start + pick(totals, stratum.weight, stream);
        for (index, pool) in self.pools.iter().enumerate() {
            let (own, later) = (&self.masses[index], &self.suffix_masses[index + 1]);
            let weights = (0..=left).map(|count| own[count] * later[left - count]);
            let count = pick(weights, self.suffix_masses[index][left], stream);
            left -= count;
            hits.draw(pool, count, lane, stream);
        }
    }
}

/// For each level, every way to share its faults among the pools. Only whole levels are taken.
fn counts_by_level(fewest: usize, pools: usize) -> Vec<Vec<Vec<usize>>> {
    let mut levels = Vec::new();
    let mut strata = 0;
    for total in fewest..fewest + MAX_LEVELS {
        let level = compositions(total, pools).take(MAX_STRATA).collect_vec();
        strata += level.len();
        if strata >= MAX_STRATA {
            break;
        }
        levels.push(level);
    }
    levels
}

/// The distribution of the total in the pools from each on, up to `most`. The last is for no pools.
fn convolve_suffixes(masses: &[Vec<Wide>], most: usize) -> Vec<Vec<Wide>> {
    let mut suffixes = vec![vec![Wide::ZERO; most + 1]; masses.len() + 1];
    suffixes[masses.len()][0] = Wide::ONE;
    for (pool, own) in masses.iter().enumerate().rev() {
        for total in 0..=most {
            suffixes[pool][total] =
                (0..=total).map(|k| own[k] * suffixes[pool + 1][total - k]).sum();
        }
    }
    suffixes
}

/// The most faults that are masked for certain: by construction, or as a short enumeration proves.
pub(super) fn masked_faults(simulator: &Simulator<'_>) -> Result<usize, Error> {
    let trials = Pool::all(simulator.experiment, &simulator.program).trials();
    let limit = Wide::from(PROOF_WORK.min(simulator.experiment.options.work_budget as f64));
    let mut masked = simulator.experiment.tolerance();
    while (masked as u64) < trials.min(MAX_LEVELS as u64)
        && simulator.enumeration_work(masked + 1) <= limit
        && simulator.enumerate(masked + 1, Measure::FaultSet)?.failing == 0
    {
        masked += 1;
    }
    Ok(masked)
}

/// The ways to write `total` as a sum of so many numbers, in order.
fn compositions(total: usize, parts: usize) -> impl Iterator<Item = Vec<usize>> {
    let count = move |choices: Vec<usize>| {
        (0..parts).map(|part| choices.iter().filter(|&&choice| choice == part).count()).collect()
    };
    (0..parts).combinations_with_replacement(total).map(count)
}

/// An index of positive weight, drawn in proportion to the weights, by inversion. Should rounding
/// leave their sum short of `total`, the last such index takes the rest.
pub(super) fn pick(weights: impl Iterator<Item = Wide>, total: Wide, stream: &mut Stream) -> usize {
    let (target, mut sum, mut picked) = (total * stream.random::<f64>(), Wide::ZERO, 0);
    for (index, weight) in weights.enumerate().filter(|(_, weight)| !weight.is_zero()) {
        (sum, picked) = (sum + weight, index);
        if sum > target {
            break;
        }
    }
    picked
}
