//! Random paths of a chain.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::RngExt;

use super::Instant;
use crate::chain::{Chain, Goal, Time, Until};
use crate::error::Error;
use crate::number::{Arithmetic, Scalar, Wide};
use crate::options::{Options, TransientMethod};
use crate::progress::Monitor;
use crate::sampling::{Block, Fingerprint, Proportion, Provenance, Sampling, Shard, Stream};
use crate::solve::{Horizon, SparseChain, StateSet};

/// The operations of a jump: two random numbers, a logarithm, and a search of its row.
const JUMP_COST: u64 = 10;
/// Jumps between two looks at the budget and the monitor.
const JUMPS_BETWEEN_CHECKS: u64 = 1 << 20;
/// The most operations to spend on foreseeing the length of a run.
const FORECAST_WORK: u64 = 1_000_000_000;

/// The `(instant, state)` pairs of a random path, from its start until it is absorbed.
///
/// Self-loops are jumps too. Probabilities are resolved to about `1e-16`, so rarer jumps are
/// for the solvers to find.
#[derive(Debug)]
pub struct Path<'a, K: Time, T = Wide> {
    chain: &'a Chain<K, T>,
    stream: &'a mut Stream,
    last: Option<(K::Instant, usize)>,
}

impl<K: Time, T: Scalar> Iterator for Path<'_, K, T> {
    type Item = (K::Instant, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let (chain, stream) = (self.chain, &mut *self.stream);
        self.last = Some(match self.last {
            None => {
                let shares = chain.rows.initial.iter().map(|(state, share)| (*state, share));
                (K::Instant::default(), pick(shares, Wide::ONE, stream))
            }
            Some((_, state)) if chain.rows.is_absorbing(state) => return None,
            Some((instant, state)) => {
                let total = chain.rows.row_sum(state).to_wide();
                let sojourn = || (-(-stream.random::<f64>()).ln_1p() / total).to_f64();
                (instant.after_jump(sojourn), pick(chain.rows.matrix.row(state), total, stream))
            }
        });
        self.last
    }
}

/// One of the states, in proportion to weights that sum to `total`.
fn pick<'a, T: Scalar>(
    weights: impl Iterator<Item = (usize, &'a T)>,
    total: Wide,
    stream: &mut Stream,
) -> usize {
    let (mut rest, mut chosen) = (total * stream.random::<f64>(), 0);
    for (state, weight) in weights {
        (rest, chosen) = (rest - weight.to_wide(), state);
        if rest < Wide::ZERO {
            break;
        }
    }
    chosen
}

/// Simulation.
impl<K: Time, T: Scalar> Chain<K, T> {
    /// A random path from the initial distribution. It may be endless.
    ///
    /// # Example
    /// ```
    /// use markov_core::{Dtmc, Sampling};
    ///
    /// let ring = Dtmc::from_triplets(3, [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0)])?;
    /// let visits: Vec<_> = ring.path(&mut Sampling::stream(7, 0)).take(4).collect();
    /// assert_eq!(visits, [(0, 0), (1, 1), (2, 2), (3, 0)]);
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn path<'a>(&'a self, stream: &'a mut Stream) -> Path<'a, K, T> {
        Path { chain: self, stream, last: None }
    }

    /// Counts the random paths that reach a goal no later than a time.
    ///
    /// The [`work_budget`](Options::work_budget) is for all paths together. A run that would pass
    /// it is refused before it starts, where its length can be foreseen.
    ///
    /// # Complexity
    /// The samples times the jumps of one path.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    ///
    /// # Example
    /// ```
    /// use markov_core::{Ctmc, Sampling};
    ///
    /// let unit = Ctmc::from_triplets(2, [(0, 1, 0.1)])?;
    /// let failed = unit.simulate_reach(1, 2.0, &Sampling::new(7, 10_000))?;
    /// assert!(failed.interval(0.999)?.contains(&unit.reach_probability_within(1, 2.0)?.value));
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "Monte Carlo", alias = "Gillespie")]
    pub fn simulate_reach(
        &self,
        goal: impl Goal,
        time: K::Instant,
        sampling: &Sampling,
    ) -> Result<Proportion, Error> {
        let horizon = time.horizon()?;
        self.rows.check_vectors(1)?;
        let (open, targets) = self.undecided(goal)?;
        let jumps_each = self.forecast_jumps(&open, time, horizon, sampling);
        self.rows.options.check_work(jumps_each * sampling.samples() as f64 * JUMP_COST as f64)?;

        let all_jumps = AtomicU64::new(0);
        let spend = |jumps: u64| {
            let spent = all_jumps.fetch_add(jumps, Relaxed) + jumps;
            self.rows.options.check_work(spent as f64 * JUMP_COST as f64)
        };
        let draw = |reached: &mut Proportion, mut block: Block<'_>| {
            let (mut jumps, mut is_hit) = (0, false);
            for (_, state) in
                self.path(&mut block.stream).take_while(|&(instant, _)| instant <= time)
            {
                if !open.contains(state) {
                    is_hit = targets.contains(state);
                    break;
                }
                jumps += 1;
                if jumps == JUMPS_BETWEEN_CHECKS {
                    spend(std::mem::take(&mut jumps))?;
                    block.tracker.poll()?;
                }
            }
            reached.push(is_hit);
            spend(jumps)
        };
        let mut reached = Proportion::default();
        for share in
            sampling.run_blocks(&self.rows.options.monitor, 1, Proportion::default, draw)?
        {
            reached.merge(&share);
        }
        Ok(reached)
    }

    /// [`simulate_reach`](Self::simulate_reach), for one of several jobs. The shards of separate
    /// [ranges](Sampling::range) merge into the whole, and refuse any other.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question).
    pub fn simulate_reach_shard(
        &self,
        goal: impl Goal,
        time: K::Instant,
        sampling: &Sampling,
    ) -> Result<Shard<Proportion>, Error> {
        let (open, targets) = self.undecided(goal)?;
        let mut fingerprint = Fingerprint::new("paths that reach a goal");
        match time.horizon()? {
            Horizon::Steps(steps) => fingerprint.text("steps").integer(steps),
            Horizon::Time(time) => fingerprint.text("time").number(time),
        };
        fingerprint.integer(self.transition_count() as u64);
        for (from, to, value) in self.transitions() {
            fingerprint.integer(from as u64).integer(to as u64).number(value.to_wide());
        }
        fingerprint.integer(self.rows.initial.len() as u64);
        for (state, share) in &self.rows.initial {
            fingerprint.integer(*state as u64).number(share.to_wide());
        }
        for state in 0..self.states() {
            fingerprint
                .integer(u64::from(open.contains(state)) + 2 * u64::from(targets.contains(state)));
        }
        let reached = self.simulate_reach(Until { allowed: open, targets }, time, sampling)?;
        Ok(Shard::new(reached, Provenance::new(&fingerprint, sampling)))
    }

    /// A lower estimate of the mean number of jumps of a path, or 0 if a run surely fits the
    /// budget.
    fn forecast_jumps(
        &self,
        open: &StateSet,
        time: K::Instant,
        horizon: Horizon,
        sampling: &Sampling,
    ) -> Wide {
        let allowed =
            (self.rows.options.work_budget / JUMP_COST) as f64 / sampling.samples().max(1) as f64;
        let exit_rate = |state| self.rows.row_sum(state).to_wide();
        let most = match horizon {
            Horizon::Steps(steps) => Wide::from(steps as f64),
            Horizon::Time(time) => open.iter().map(exit_rate).fold(Wide::ZERO, Wide::max) * time,
        };
        if most <= Wide::from(allowed) {
            return Wide::ZERO;
        }
        let rough = Options {
            work_budget: FORECAST_WORK,
            truncation: 0.01,
            transient_method: TransientMethod::Automatic,
            monitor: Monitor::default(),
            ..self.rows.options.clone()
        };
        let rows = SparseChain { options: rough, ..self.rows.clone() };
        let jump_rates =
            (0..rows.states()).map(|state| rows.row_sum(state).over(&rows.pace(state)));
        if let Ok(mean) = rows.solvers().total_within(vec![jump_rates.collect()], open, &[horizon])
        {
            return mean[0].value.to_wide();
        }

        // The chain is too large for that, so follow its first paths, each to a few times its
        // share.
        let paths = (sampling.samples() / 256).min(32);
        let mut jumps = 0;
        for number in sampling.numbers().take(paths as usize) {
            let mut stream = Sampling::stream(sampling.seed(), number);
            let path = self.path(&mut stream).take((4.0 * allowed) as usize);
            jumps += path
                .take_while(|&(instant, state)| instant <= time && open.contains(state))
                .count();
        }
        // Half of their mean, since they are few.
        Wide::from(jumps as f64 / paths.max(1) as f64 / 2.0)
    }
}
