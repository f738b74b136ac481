//! Every set of so many faults, on every pattern.

use markov_core::{Sampling, Wide};

use super::lanes::{LANES, Lanes};
use super::placement::{HitLists, Pool};
use super::simulator::Simulator;
use crate::error::check_count;
use crate::{Error, Experiment, Inputs, Measure};

/// An exact count of the cases that fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Census {
    /// The cases that fail.
    pub failing: u64,
    /// All cases: sets of faults, or for [`Measure::PerPattern`] pairs of a set and a pattern.
    pub cases: u64,
}

impl Census {
    /// The share of cases that fail.
    pub fn share(&self) -> f64 {
        self.failing as f64 / self.cases as f64
    }
}

impl Experiment<'_> {
    /// Tries every set of so many faults on every pattern. Their probabilities play no part.
    ///
    /// # Complexity
    /// `C(n, faults)` sets for `n` sites, times the patterns, the cycles and the gates.
    ///
    /// # Errors
    /// [`Error::WorkBudget`]; [`Error::Incompatible`] for biased inputs; [`Error::Core`] for more
    /// faults than sites, over the memory budget, or if cancelled.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Measure, Netlist};
    ///
    /// let chain = Netlist::half_adder_chain(32)?;
    /// let experiment = Experiment::new(&chain, Faults::gate_error(0.01)?)?;
    /// let pairs = experiment.with_measure(Measure::FaultSet).enumerate(2)?;
    /// assert_eq!((pairs.failing, pairs.cases), (1077, 12720));
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn enumerate(&self, faults: usize) -> Result<Census, Error> {
        if matches!(self.inputs, Inputs::Biased(_)) {
            return Err(Error::Incompatible(
                "biased patterns cannot be counted alike; use `exact`",
            ));
        }
        Simulator::new(self)?.enumerate(faults, self.measure)
    }
}

impl Simulator<'_> {
    /// The word operations of [`enumerate`](Self::enumerate), which may be far beyond any integer.
    pub(super) fn enumeration_work(&self, faults: usize) -> Wide {
        let trials = Pool::all(self.experiment, &self.program).trials();
        let fewer = (faults as u64).min(trials.saturating_sub(faults as u64));
        let sets: Wide =
            (0..fewer).map(|k| Wide::from((trials - k) as f64 / (k + 1) as f64)).product();
        self.work(sets) * self.experiment.patterns()
    }

    /// Gives each set of faults a lane: sample `n` is the set of rank `n`. Nothing is random.
    pub(super) fn enumerate(&self, faults: usize, measure: Measure) -> Result<Census, Error> {
        let (experiment, pool) = (self.experiment, self.pool_for(faults)?);
        let needed = self.enumeration_work(faults);
        experiment.check_work(needed, "use `sample_with_faults`")?;
        let (sets, patterns) =
            (choose(pool.trials(), faults as u64), experiment.patterns().to_f64());
        let cases_per_set = if measure == Measure::PerPattern { patterns as u64 } else { 1 };
        let is_countable = sets < u64::MAX / cases_per_set;
        check_count("the number of faults", faults, is_countable, "one with under 2^64 cases")?;
        let failing = self.count_with_faults(
            faults,
            &Sampling::new(0, sets),
            1,
            &|machine, block, failing| {
                let mut hits = HitLists::new(&self.program);
                let mut set = unrank(block.number * LANES as u64, faults, pool.trials());
                for lane in block.lanes.clone() {
                    for &trial in set.iter() {
                        hits.push(&pool, trial, lane);
                    }
                    advance(&mut set);
                }
                let cases = (measure == Measure::PerPattern).then_some(&mut failing[0]);
                let failed = self.try_all_patterns(machine, &block, &hits.sorted(), cases)?;
                if measure == Measure::FaultSet {
                    failing[0] += failed.count_within(&Lanes::within(&block.lanes));
                }
                Ok(())
            },
        )?;
        Ok(Census { failing: failing[0], cases: sets * cases_per_set })
    }
}

/// The binomial coefficient, or `u64::MAX` if it is larger.
fn choose(n: u64, k: u64) -> u64 {
    let Some(rest) = n.checked_sub(k) else { return 0 };
    let step =
        |ways: u64, i: u64| u64::try_from(u128::from(ways) * u128::from(n - i) / u128::from(i + 1));
    (0..k.min(rest)).try_fold(1, step).unwrap_or(u64::MAX)
}

/// The set of this rank in colexicographic order, with its members rising.
///
/// In the combinatorial number system, `c₁ < c₂ < …` has the rank `C(c₁, 1) + C(c₂, 2) + …`. So
/// each member, from the last, is the largest whose term still fits, and bisection finds it.
fn unrank(mut rank: u64, size: usize, items: u64) -> Vec<u64> {
    let mut set = vec![0; size];
    for place in (0..size).rev() {
        let (mut low, mut high) = (0, items);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if choose(middle, place as u64 + 1) <= rank {
                low = middle;
            } else {
                high = middle;
            }
        }
        rank -= choose(low, place as u64 + 1);
        set[place] = low;
    }
    set
}

/// Moves on to the next set in that order: the first member that can rise does, and those before it
/// start again from 0.
fn advance(set: &mut [u64]) {
    for place in 0..set.len() {
        set[place] += 1;
        if set.get(place + 1) != Some(&set[place]) {
            return;
        }
        set[place] = place as u64;
    }
}

markov_core::display_fields!(Census: failing, cases);
