//! Variance, skewness and kurtosis of a passage time.
//!
//! These are differences by nature, and there are two ways to them. Raw moments cancel when the
//! time is nearly deterministic. The cumulants' own equations, `Σⱼ qᵢⱼ (exp(Kⱼ - Kᵢ) - 1) = -θ`
//! expanded in powers of `θ`, cancel when it is nearly the same from neighbouring states, as for
//! a rare event. Each value is taken from whichever has the smaller running error bound.

use std::ops::{Add, Mul, Sub};

use rayon::prelude::*;

use super::factorization::{Factorization, Passage};
use crate::error::Error;
use crate::number::Wide;

/// The error of a solve relative to its result. Only ratios of bounds matter, so it is nominal.
const SOLVE_ERROR: f64 = 4.0 * f64::EPSILON;
/// Raw moments are good enough while the variance is at least this share of the squared mean.
const HARMLESS_SPREAD: f64 = 0.25;
/// Vectors alive at once beyond those of a solve, without and with the cumulants' own equations.
const VECTORS: [u64; 2] = [11, 22];

/// The shape of the distribution of a passage time `τ` from one state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PassageStatistics {
    /// `μ = E[τ]`. Infinite if the targets may never be reached.
    pub mean: Wide,
    /// `σ² = E[(τ - μ)²]`. Infinite if the mean is.
    pub variance: Wide,
    /// `E[(τ - μ)³] / σ³`, which is 2 for an exponential distribution. `None` if `τ` is zero or may
    /// be infinite.
    pub skewness: Option<Wide>,
    /// `E[(τ - μ)⁴] / σ⁴`, which is 9 for an exponential distribution and 3 for a normal one.
    /// `None` with the skewness.
    pub kurtosis: Option<Wide>,
    /// `E[τ]`, `E[τ²]`, `E[τ³]` and `E[τ⁴]`.
    pub moments: [Wide; 4],
}

impl Factorization<Wide> {
    /// The mean, variance, skewness and kurtosis of the time from each state to `targets`.
    ///
    /// # Accuracy
    /// For a rare event, whose time is nearly exponential, they are as accurate as the moments.
    /// A nearly deterministic time loses about the digits of `(μ/σ)²`, which is at most the
    /// number of states (Aldous and Shepp 1987).
    ///
    /// # Complexity
    /// Four solves, and nine more if the time from some state is nearly deterministic.
    ///
    /// # Errors
    /// As for [`passage_moments`](Self::passage_moments).
    pub fn passage_statistics(&self, targets: &[usize]) -> Result<Vec<PassageStatistics>, Error> {
        self.check_vectors(VECTORS[0])?;
        let passage = self.passage(targets)?;
        let moments = passage.moments(4)?;
        let raw = |state: usize| [0, 1, 2, 3].map(|k| moments[k][state]);
        let states = 0..passage.endless.len();
        if !states.clone().any(|state| cancels(raw(state))) {
            let summary =
                |state| summary(raw(state), from_moments(raw(state)), passage.endless[state]);
            return Ok(states.into_par_iter().map(summary).collect());
        }
        self.check_vectors(VECTORS[1])?;
        let mut cumulants: Vec<_> = states.clone().map(raw).map(from_moments).collect();
        for index in 1..4 {
            self.refine(&passage, &mut cumulants, index)?;
        }
        Ok(states
            .map(|state| summary(raw(state), cumulants[state], passage.endless[state]))
            .collect())
    }

    /// Solves the equation of cumulant `index + 1`, and keeps each value that has a better bound.
    fn refine(
        &self,
        passage: &Passage<'_, Wide>,
        cumulants: &mut [[Bounded; 4]],
        index: usize,
    ) -> Result<(), Error> {
        let mut sources = vec![Bounded::default(); cumulants.len()];
        for (from, to, &rate) in self.generator.transitions() {
            let [d1, d2, d3] = [0, 1, 2].map(|k| cumulants[to][k] - cumulants[from][k]);
            let term = match index {
                1 => d1 * d1,
                2 => d1 * (d2 * 3.0 + d1 * d1),
                _ => d1 * d3 * 4.0 + d2 * d2 * 3.0 + d1 * d1 * (d2 * 6.0 + d1 * d1),
            };
            sources[from] = sources[from] + term * Bounded { value: rate, error: Wide::ZERO };
        }
        let gains = passage.accumulate(|state| sources[state].value.max(Wide::ZERO))?;
        let losses = passage.accumulate(|state| (-sources[state].value).max(Wide::ZERO))?;
        let errors = passage.accumulate(|state| sources[state].error)?;
        for (state, cumulants) in cumulants.iter_mut().enumerate() {
            let mut candidate = Bounded::solved(gains[state]) - Bounded::solved(losses[state]);
            candidate.error += errors[state];
            if candidate.error < cumulants[index].error {
                cumulants[index] = candidate;
            }
        }
        Ok(())
    }
}

fn cancels([m1, m2, ..]: [Wide; 4]) -> bool {
    m2 < m1 * m1 * (1.0 + HARMLESS_SPREAD)
}

fn from_moments(moments: [Wide; 4]) -> [Bounded; 4] {
    let [m1, m2, m3, m4] = moments.map(Bounded::solved);
    let k2 = m2 - m1 * m1;
    let k3 = m3 - m1 * (m2 * 3.0 - m1 * m1 * 2.0);
    let k4 = m4 - m1 * m3 * 4.0 - m2 * m2 * 3.0 + m1 * m1 * (m2 * 12.0 - m1 * m1 * 6.0);
    [m1, k2, k3, k4]
}

fn summary(moments: [Wide; 4], cumulants: [Bounded; 4], endless: bool) -> PassageStatistics {
    if endless {
        return PassageStatistics {
            mean: Wide::INFINITY,
            variance: Wide::INFINITY,
            skewness: None,
            kurtosis: None,
            moments: [Wide::INFINITY; 4],
        };
    }
    let [mean, variance, k3, k4] = cumulants.map(|cumulant| cumulant.value);
    let spread = variance > Wide::ZERO;
    PassageStatistics {
        mean,
        variance,
        skewness: spread.then(|| k3 / (variance * variance.sqrt())),
        kurtosis: spread.then(|| k4 / (variance * variance) + 3.0),
        moments,
    }
}

/// A value, and a bound on the error that it inherits.
#[derive(Clone, Copy, Default)]
struct Bounded {
    value: Wide,
    error: Wide,
}

impl Bounded {
    fn solved(value: Wide) -> Self {
        Self { value, error: value * SOLVE_ERROR }
    }
}

impl Add for Bounded {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
    }
}

impl Sub for Bounded {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + Self { value: -other.value, ..other }
    }
}

impl Mul for Bounded {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let error = self.error * (other.value.abs() + other.error) + other.error * self.value.abs();
        Self { value: self.value * other.value, error }
    }
}

impl Mul<f64> for Bounded {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor }
    }
}

impl std::fmt::Display for PassageStatistics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        crate::number::show_fields(f, &[("mean", &self.mean), ("variance", &self.variance)])
    }
}
