//! How often a run of a netlist fails, against the probability of an upset.

use interwoven_sim::Netlist;
use markov_core::{Sampling, Wide};

use crate::design::LEVEL;
use crate::{Design, Error};

/// The most probabilities that are sampled. A power law takes three.
const MOST_TRIALS: usize = 8;
/// The search aims this far below the target, and stops within twice that, in the logarithm.
const AIM: f64 = 0.01;
/// Beyond this probability an upset means nothing.
const LARGEST: f64 = 0.5;

/// One probability of an upset, and the upper end of the interval for a run's failure, as
/// logarithms.
#[derive(Clone, Copy, Debug)]
struct Point {
    upset: f64,
    failure: f64,
}

/// While upsets are rare, failures go as a sum of powers of their probability. That is convex on
/// logarithmic scales, so a line between two points errs on the safe side.
#[derive(Clone, Debug)]
pub(crate) struct Response {
    /// By rising probability. There are none if the netlist cannot fail.
    points: Vec<Point>,
    /// The largest probability that was found to meet the target.
    pub allowed: Wide,
    /// Whether too few samples failed there, so that only the upper end is known.
    pub is_bound: bool,
}

impl Response {
    /// Seeks the probability of an upset at which a run fails with the `target`'s, by the secant
    /// method.
    pub fn measure(design: &Design, netlist: &Netlist, target: Wide) -> Result<Self, Error> {
        let sampling = Sampling::new(design.seed, design.effort().samples);
        // At first, even the chance of any fault at all meets the target.
        let cost = netlist.cost();
        let sites = (cost.latches as f64 + design.gate_ratio * cost.gates as f64)
            * design.exposed_cycles() as f64;
        let surely = target / sites;
        let mut response = Self { points: Vec::new(), allowed: surely, is_bound: false };
        let (mut upset, mut last) = (surely.ln().min(LARGEST.ln()), None::<Point>);
        for _ in 0..MOST_TRIALS {
            let probability = Wide::from(upset).exp();
            let sampled = design.experiment(netlist, probability)?.sample_stratified(&sampling)?;
            let point = Point { upset, failure: sampled.interval(LEVEL)?.end().ln() };
            if point.failure == f64::NEG_INFINITY {
                return Ok(Self { allowed: LARGEST.into(), ..response });
            }
            response.points.push(point);
            let room = target.ln() - point.failure;
            if room >= 0.0 && (probability >= response.allowed || last.is_none()) {
                (response.allowed, response.is_bound) = (probability, sampled.warning().is_some());
            }
            if room >= 0.0 && (room < 2.0 * AIM && last.is_some() || upset >= LARGEST.ln()) {
                break;
            }
            // No failure here takes more than two upsets, so the first step cannot overshoot.
            let order = last.map_or(2.0, |last| slope(last, point));
            let step = (room - AIM) / order;
            // Two points must lie apart to give a slope.
            let step = if last.is_none() && step < 1.0 { -1.0 } else { step };
            (upset, last) = ((upset + step).min(LARGEST.ln()), Some(point));
        }
        response.points.sort_by(|a, b| a.upset.total_cmp(&b.upset));
        Ok(response)
    }

    /// The probability that a run fails, by the line through the two nearest points.
    pub fn failure(&self, upset: Wide) -> Wide {
        if self.points.is_empty() || upset.is_zero() {
            return Wide::ZERO;
        }
        let after = self
            .points
            .partition_point(|point| point.upset < upset.ln())
            .min(self.points.len() - 1);
        let (near, other) = (self.points[after], after.checked_sub(1).unwrap_or(1));
        let order = self.points.get(other).map_or(1.0, |&other| slope(near, other));
        Wide::from(near.failure + order * (upset.ln() - near.upset)).exp().min(Wide::ONE)
    }
}

/// The power between two points. Noise may take it outside what a netlist can have.
fn slope(a: Point, b: Point) -> f64 {
    let slope = (b.failure - a.failure) / (b.upset - a.upset);
    if slope.is_nan() { 1.0 } else { slope.clamp(0.2, 3.0) }
}
