//! Permutation Monte Carlo with merging (Elperin, Gertsbakh and Lomonosov 1991).
//!
//! Let every switch start down, and come up after an exponential time of rate `-ln q`. At time 1
//! the network has its true distribution. A sample draws only the *order* of those events, skipping
//! the edges that have become *redundant*: they could connect nothing new. Given the order, the
//! time to connect is a sum of exponentials, and the sample is the chance that it passes 1.
//!
//! The events that are not skipped are *steps*, counted from 1. What cannot fail is up at step 0.

use markov_core::{Sampling, Stream, Tally, Wide};

use super::connectivity::{Connectivity, NEVER};
use crate::budget::{at_once, check_run};
use crate::reduction::{Edge, Reduced};
use crate::switch::exponential;
use crate::{Chance, Error, PerSwitch, System};

/// For each node and edge, a sample takes about as long as this many multiply-adds, and these
/// bytes.
const ELEMENT_COST: f64 = 5000.0;
const ELEMENT_BYTES: usize = 100;
/// The most samples that are started together.
pub(super) const BATCH: usize = 1024;
/// The bisection for a tilt takes so many steps. Any tilt is unbiased, so it need not be precise.
const TILT_HALVINGS: i32 = 8;

impl System {
    /// Samples the unreliability by permutation Monte Carlo, without bias. [`Tally::estimate`] has
    /// the value and its error.
    ///
    /// The relative error stays bounded however reliable the switches become, and a sample takes
    /// nearly linear time. It grows with the network's size if the terminals are better connected
    /// than the other nodes, and a few samples may then be wrong by many decades. The bare tally
    /// does not always show that, and merges with any other: prefer
    /// [`estimate_reliability`](Self::estimate_reliability), which checks both, and has another
    /// method for such networks.
    ///
    /// # Errors
    /// [`Error::RunTooLong`], and those of [every question](System).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Nanocell, Sampling};
    ///
    /// let (cell, chance) = (Nanocell::random(&Default::default(), 3)?.system(), Chance::down_with(1e-30)?);
    /// let sampled = cell.sample_unreliability(chance, &Sampling::new(1, 20_000))?.estimate();
    /// assert!(sampled.interval(0.999)?.contains(&cell.reliability(chance)?.down()));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn sample_unreliability(
        &self,
        chances: impl PerSwitch<Chance>,
        sampling: &Sampling,
    ) -> Result<Tally, Error> {
        self.tally_samples(self.each(chances)?, sampling)
    }

    pub(super) fn tally_samples(
        &self,
        chances: Vec<Chance>,
        sampling: &Sampling,
    ) -> Result<Tally, Error> {
        let model = Model::new(&self.reduced, &self.reduced.chances(chances));
        let elements = model.rates.len().max(1);
        check_run(&self.options, sampling.samples(), model.work())?;
        let at_once = at_once(&self.options, ELEMENT_BYTES * elements, BATCH);
        let mut tally = Tally::default();
        let draw = |stream: &mut Stream| Ok::<_, Error>(model.sample(stream));
        sampling.run(&self.options.monitor, at_once, draw, |sample| tally.push(sample))?;
        Ok(tally)
    }
}

/// A network whose *elements* come up at random times. These are its edges, then its nodes.
pub(super) struct Model<'a> {
    reduced: &'a Reduced,
    /// By element: zero if it is never up, and infinite if it cannot fail.
    rates: Vec<f64>,
    /// The edges at each node.
    incident: Vec<Vec<usize>>,
}

impl<'a> Model<'a> {
    pub(super) fn new(reduced: &'a Reduced, chances: &[Chance]) -> Self {
        let of_edges = reduced.edges.iter().map(|edge| chances[edge.part]);
        let of_nodes =
            reduced.nodes.iter().map(|part| part.map_or(Chance::UP, |part| chances[part]));
        let rates = of_edges.chain(of_nodes).map(|chance| -chance.complement().ln_up().to_f64());
        Self { reduced, rates: rates.collect(), incident: reduced.incident_edges() }
    }

    /// What a sample takes, in multiply-adds.
    pub(super) fn work(&self) -> f64 {
        ELEMENT_COST * self.rates.len().max(1) as f64
    }

    pub(super) fn sample(&self, stream: &mut Stream) -> Wide {
        let edges = self.reduced.edges.len();
        let mut connectivity = Connectivity::new(self.reduced);
        // The step at which each element came up.
        let mut up_at = vec![NEVER; self.rates.len()];
        let mut steps = 0;
        for (_, element) in self.draw_order(stream) {
            let can_fail = !self.rates[element].is_infinite();
            if can_fail {
                if connectivity.is_connected() {
                    break;
                }
                if element < edges && connectivity.redundant_since(element) != NEVER {
                    continue;
                }
                steps += 1;
            }
            up_at[element] = steps;
            let affected = if element < edges {
                std::slice::from_ref(&element)
            } else {
                connectivity.add_node(element - edges, steps);
                &self.incident[element - edges]
            };
            // An edge conducts once it and both its nodes are up.
            for &edge in affected {
                let Edge { from, to, .. } = self.reduced.edges[edge];
                if [edge, edges + from, edges + to].iter().all(|&each| up_at[each] != NEVER) {
                    connectivity.add_edge(edge, steps);
                }
            }
        }
        if !connectivity.is_connected() {
            return Wide::ONE;
        }

        // An element counts towards the total rate of every step until it is up or redundant. So
        // its rate goes to its last such step, and the totals are the sums from the end.
        let mut totals = vec![0.0; steps + 1];
        for (element, &rate) in self.rates.iter().enumerate() {
            let redundant_at =
                if element < edges { connectivity.redundant_since(element) } else { NEVER };
            totals[up_at[element].min(redundant_at).min(steps)] += rate;
        }
        for step in (1..steps).rev() {
            totals[step] += totals[step + 1];
        }
        hypoexponential_tail(&totals[1..], stream)
    }

    /// The elements that ever come up, earliest first, each after the bits of its time. Those sort
    /// as the times do, since none is negative.
    fn draw_order(&self, stream: &mut Stream) -> Vec<(u64, usize)> {
        let mut order = Vec::with_capacity(self.rates.len());
        for (element, &rate) in self.rates.iter().enumerate() {
            if rate > 0.0 {
                let time = if rate.is_finite() { exponential(stream) / rate } else { 0.0 };
                order.push((time.to_bits(), element));
            }
        }
        order.sort_unstable();
        order
    }
}

/// An unbiased estimate of the chance that exponential times of falling `rates` sum to over 1.
///
/// The last is integrated exactly. The others are drawn by importance sampling with exponential
/// tilting: each rate is lowered by one amount, the largest up to the last rate that keeps the mean
/// of their sum within 1. As the rates grow, the draws cease to matter.
fn hypoexponential_tail(rates: &[f64], stream: &mut Stream) -> Wide {
    let Some((&last, earlier)) = rates.split_last() else { return Wide::ZERO };
    let mean = |tilt: f64| earlier.iter().map(|rate| (rate - tilt).recip()).sum::<f64>();
    let mut tilt = last;
    if mean(tilt) > 1.0 {
        tilt = 0.0;
        for halving in 1..=TILT_HALVINGS {
            let higher = tilt + last * 0.5f64.powi(halving);
            if mean(higher) <= 1.0 {
                tilt = higher;
            }
        }
    }
    let (mut weight, mut time) = (Wide::ONE, 0.0);
    for rate in earlier {
        weight *= rate / (rate - tilt);
        time += exponential(stream) / (rate - tilt);
    }
    // The rest of the likelihood ratio, times the chance that the last time makes up what is short.
    weight * Wide::from(-tilt * time - last * (1.0 - time).max(0.0)).exp()
}
