//! Iteration to a proven bound on the relative error of every entry.
//!
//! An iteration cannot resolve a region that the chain takes 1e15 jumps to leave. So one state in
//! each such region is made an *anchor*, where paths stop. What remains is well conditioned, and
//! is solved iteratively (`certified`). The chain watched only at its anchors is then small, and
//! is eliminated without subtraction, however rare its transitions.

mod certified;
mod equations;
mod krylov;
mod traps;

use self::certified::{Effort, Stop};
use self::equations::{Equations, Side};
use crate::elimination::BandFactor;
use crate::sparse::Sparse;
use crate::{Error, Evidence, Options, Stage, Wide};

/// Each anchor costs one more solve.
const MOST_ANCHORS: usize = 16;
/// A state is a trap if a path from a random start visits it this often.
const TRAP_VISITS: f64 = 2e4;
/// After a failure, it may be one if the paths from all states together visit it this often.
const SUSPECT_VISITS: f64 = 1e5;
const MOST_FAILURES: usize = 3;
/// Covers the roundings between the solves, for each solve.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A strongly connected block.
pub(super) struct Iteration {
    /// Between distinct states.
    rates: Sparse<Wide>,
    exits: Vec<Wide>,
    anchors: Vec<usize>,
    is_probed: bool,
}

impl Default for Iteration {
    fn default() -> Self {
        Self::new(Sparse::with_capacity(0, 0), Vec::new())
    }
}

impl Iteration {
    pub fn new(rates: Sparse<Wide>, exits: Vec<Wide>) -> Self {
        Self { rates, exits, anchors: Vec::new(), is_probed: false }
    }

    pub fn bytes(states: usize, transitions: usize) -> u64 {
        400 * states as u64 + 56 * transitions as u64
    }

    /// The reward gathered until the block is left, or without `rewards` a multiple of the
    /// stationary law. The bound covers the law after it is normalised.
    pub fn solve(
        &mut self,
        rewards: Option<&[Wide]>,
        tolerance: f64,
        options: &Options,
        evidence: &mut Evidence,
    ) -> Result<Vec<Wide>, Error> {
        let size = self.exits.len();
        let tracker = options.monitor.start(Stage::Iteration, Effort::PROGRESS)?;
        let limit = options.work_budget / (self.rates.values.len() + size) as u64;
        let effort = Effort::new(limit, &tracker);
        if rewards.is_none() && self.anchors.is_empty() {
            self.anchors.push(traps::busiest(&self.rates));
        }
        let mut bound = f64::INFINITY;
        for failures in 0..MOST_FAILURES {
            if !self.is_probed || failures > 0 {
                let is_new = self.add_anchors(failures > 0, options, &effort)?;
                if failures > 0 && !is_new {
                    break;
                }
            }
            // By the matrix-tree theorem each result is a ratio of polynomials in what was
            // iterated, with positive coefficients and degrees that add up to this at most.
            let uses = (2 * self.anchors.len() + usize::from(rewards.is_some())) as f64;
            let goal = (tolerance.ln_1p() / uses - ROUNDING) / (1.0 + tolerance);
            let attempt = match rewards {
                _ if goal < 2.0 * f64::EPSILON => break,
                Some(rewards) => self.accumulate(rewards, goal, &effort),
                None => self.balance(goal, &effort),
            };
            match attempt {
                Ok((values, each)) => {
                    let bound = (uses * (each / (1.0 - each) + ROUNDING)).exp_m1();
                    evidence.add_iteration(bound, effort.products());
                    return effort.report(1.0).map(|()| values);
                }
                Err(Stop::Error(error)) => return Err(error),
                Err(Stop::Stalled(each)) => bound = bound.min(each * uses),
            }
        }
        Err(Error::NoConvergence { products: effort.products(), bound, tolerance })
    }

    /// Anchors every trap that can be found, and returns whether there was any.
    fn add_anchors(
        &mut self,
        has_failed: bool,
        options: &Options,
        effort: &Effort<'_>,
    ) -> Result<bool, Error> {
        let (size, before) = (self.exits.len(), self.anchors.len());
        self.is_probed = true;
        while self.anchors.len() < MOST_ANCHORS {
            let (state, visits) = traps::deepest(self, effort)?;
            let is_suspect = has_failed && self.anchors.len() == before && visits > SUSPECT_VISITS;
            if !(is_suspect || visits > TRAP_VISITS * size as f64) {
                break;
            }
            self.anchors.push(state);
            let vectors = (self.anchors.len() * size * size_of::<Wide>()) as u64;
            options.check_memory(Self::bytes(size, self.rates.values.len()) + vectors)?;
        }
        Ok(self.anchors.len() > before)
    }

    fn accumulate(
        &self,
        rewards: &[Wide],
        goal: f64,
        effort: &Effort<'_>,
    ) -> Result<(Vec<Wide>, f64), Stop> {
        let equations = Equations::new(self, Side::Right, 0.0);
        let mut bound = 0.0;
        let mut solve =
            |source: &[Wide]| certified::solve(&equations, source, goal, effort, &mut bound);
        let mut values = solve(rewards)?;
        if self.anchors.is_empty() {
            return Ok((values, bound));
        }
        // What each anchor earns directly, or by a jump to a state worth `values`.
        let at_anchors = |direct: &[Wide], values: &[Wide]| -> Vec<Wide> {
            self.anchors.iter().map(|&i| self.rates.row_times(i, values, direct[i])).collect()
        };
        let exits = at_anchors(&self.exits, &solve(&self.exits)?);
        let (mut arrivals, mut rates) = (Vec::new(), Vec::new());
        for (to, &anchor) in self.anchors.iter().enumerate() {
            let into: Vec<Wide> = (0..values.len()).map(|i| self.rate(i, anchor)).collect();
            arrivals.push(solve(&into)?);
            let column = at_anchors(&into, &arrivals[to]).into_iter().enumerate();
            rates.extend(column.map(|(from, rate)| (from, to, rate)));
        }
        let worth = reduced(&rates, exits).accumulate(at_anchors(rewards, &values));
        self.spread(&worth, &arrivals, &mut values);
        Ok((values, bound))
    }

    fn balance(&self, goal: f64, effort: &Effort<'_>) -> Result<(Vec<Wide>, f64), Stop> {
        let equations = Equations::new(self, Side::Left, 0.0);
        let (mut bound, mut visits, mut rates) = (0.0, Vec::new(), Vec::new());
        let mut values = vec![Wide::ZERO; self.exits.len()];
        for (from, &anchor) in self.anchors.iter().enumerate() {
            let mut out = values.clone();
            self.rates.row(anchor).for_each(|(to, &rate)| out[to] = rate);
            let times = certified::solve(&equations, &out, goal, effort, &mut bound)?;
            for (to, &other) in self.anchors.iter().enumerate().filter(|&(to, _)| to != from) {
                let flows = times.iter().enumerate().map(|(i, time)| time * self.rate(i, other));
                rates.push((from, to, out[other] + flows.sum::<Wide>()));
            }
            visits.push(times);
        }
        let shares = reduced(&rates, vec![Wide::ZERO; visits.len()]).balance();
        self.spread(&shares, &visits, &mut values);
        Ok((values, bound))
    }

    fn rate(&self, from: usize, to: usize) -> Wide {
        self.rates.pattern.find(from, to).map_or(Wide::ZERO, |index| self.rates.values[index])
    }

    /// Adds to `values` what the anchors' own values imply for every state.
    fn spread(&self, at_anchors: &[Wide], shapes: &[Vec<Wide>], values: &mut [Wide]) {
        for ((&anchor, &own), shape) in self.anchors.iter().zip(at_anchors).zip(shapes) {
            values.iter_mut().zip(shape).for_each(|(value, share)| *value += own * share);
            values[anchor] = own;
        }
    }
}

/// The chain watched only at its anchors.
fn reduced(rates: &[(usize, usize, Wide)], exits: Vec<Wide>) -> BandFactor<Wide> {
    let rates = rates.iter().map(|(from, to, rate)| (*from, *to, rate));
    BandFactor::new(exits.len() - 1, rates, exits, &Wide::ZERO)
}
