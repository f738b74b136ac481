//! One iterative solve, and the proof of its accuracy.
//!
//! The matrix `A` has a non-negative inverse. So if `A v ≥ g > 0` and the residual of `x` is at
//! most `ε g` in every entry, the true solution lies within `ε v` of `x`. A rough solve of
//! `A v = D x` supplies `v`, and `v / x` is then the mean number of jumps on the paths that count.
//! Residuals are taken in doubled precision, so their own rounding is far below `ε`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::equations::{Double, Equations, shifted};
use super::krylov::{Krylov, Retreat, Target, largest};
use crate::{Error, Tracker, Wide};

/// Rounds without progress before a solve is given up.
const PATIENCE: usize = 5;
/// The first round measures every entry against the largest, up to this many powers of two.
const MOST_LIFT: i64 = 300;
/// BiCGStab's residual may rise for this many iterations, while it finds the slowest modes.
pub(super) const HUMP: usize = 100;
/// Scaled entries beyond this mean that the guess is too rough for `f64`.
const ROUGH: f64 = 1e30;
/// The rounding error of a residual in doubled precision, for each term of its row squared.
const RESIDUAL_ROUNDING: f64 = 4.0 * f64::EPSILON * f64::EPSILON;

/// Why there is no solution.
pub(super) enum Stop {
    /// The best bound proven.
    Stalled(f64),
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Counts products against the budget, and keeps the monitor informed.
pub(super) struct Effort<'a> {
    limit: u64,
    products: AtomicU64,
    reported: AtomicU64,
    tracker: &'a Tracker<'a>,
}

impl<'a> Effort<'a> {
    /// The units of a whole solve.
    pub const PROGRESS: u64 = 500;

    pub fn new(limit: u64, tracker: &'a Tracker<'a>) -> Self {
        Self { limit, products: AtomicU64::new(0), reported: AtomicU64::new(0), tracker }
    }

    pub fn products(&self) -> u64 {
        self.products.load(Relaxed)
    }

    /// Returns whether the budget allows it.
    pub fn spend(&self, products: u64) -> Result<bool, Error> {
        let spent = self.products.fetch_add(products, Relaxed) + products;
        // Nobody knows how many it will take, so the share done only approaches 1.
        self.report(spent as f64 / (spent + 300) as f64)?;
        self.tracker.poll().map(|()| spent <= self.limit)
    }

    pub fn report(&self, share: f64) -> Result<(), Error> {
        let done = (share * Self::PROGRESS as f64) as u64;
        self.tracker.advance(done.saturating_sub(self.reported.fetch_max(done, Relaxed)))
    }
}

/// Solves to a relative error of `goal` in every entry, and raises `bound` to what it has proven.
pub(super) fn solve(
    equations: &Equations<'_>,
    source: &[Wide],
    goal: f64,
    effort: &Effort<'_>,
    bound: &mut f64,
) -> Result<Vec<Wide>, Stop> {
    let (mut x, scale, krylov) = settle(equations, source, effort)?;
    let mut witness = Witness::new(&x);
    let mut best = f64::INFINITY;
    let (mut idle, mut retreat) = (0, Retreat::default());
    loop {
        let residual = equations.residual(Some(source), &x, &scale);
        let proven = witness.bound(equations, &x, &residual);
        if proven <= goal {
            *bound = bound.max(proven);
            return Ok(x.into_iter().map(Double::to_wide).collect());
        }
        idle = if proven < best / 2.0 { 0 } else { idle + 1 };
        best = best.min(proven);
        if idle > PATIENCE || !effort.spend(1)? {
            return Err(Stop::Stalled(best));
        }
        let target = Target {
            absolute: goal / (16.0 * witness.jumps(&x)),
            reduction: 1e-12,
            patience: HUMP,
        };
        let (correction, improved) = rayon::join(
            || krylov.improve(&residual, None, target, &mut retreat, effort),
            || witness.improve(equations, &krylov, &x, &scale, effort),
        );
        improved?;
        if !correct(&mut x, &correction?.0) {
            return Err(Stop::Stalled(best));
        }
    }
}

/// Finds the size of every entry, and the equations scaled to match.
fn settle(
    equations: &Equations<'_>,
    source: &[Wide],
    effort: &Effort<'_>,
) -> Result<(Vec<Double>, Vec<i64>, Krylov), Stop> {
    let mut guess = equations.seed(source);
    let (mut fewest, mut idle) = (usize::MAX, 0);
    let mut retreat = Retreat::default();
    // The seed can be too small by many decades, and only on a flat scale does that look tame.
    let mut flat = Some(guess.iter().copied().fold(Wide::ZERO, Wide::max).to_parts().1);
    while idle <= PATIENCE && effort.spend(8)? {
        let top = flat.take();
        let lifted = |own: i64| top.map_or(own, |top| top.min(own + MOST_LIFT));
        let scale: Vec<i64> = guess.iter().map(|x| lifted(x.to_parts().1)).collect();
        let krylov = Krylov::new(equations, &scale, |i| !guess[i].is_zero());
        if krylov.largest < ROUGH {
            let in_scale = |i: usize, value: Wide| {
                let (mantissa, twos) = value.to_parts();
                if guess[i].is_zero() { 0.0 } else { shifted(mantissa, twos - scale[i]) }
            };
            let right = |i: usize| in_scale(i, source[i] / equations.diagonal[i].to_wide());
            let (start, right): (Vec<f64>, Vec<f64>) =
                (0..guess.len()).map(|i| (in_scale(i, guess[i]), right(i))).unzip();
            let roughly =
                Target { absolute: 1e-13, reduction: 1e-4, patience: retreat.steps() / 4 };
            let (found, converged) =
                krylov.improve(&right, Some(&start), roughly, &mut retreat, effort)?;
            let is_far = |(old, new): &(&f64, &f64)| !(0.25 * *old..=4.0 * *old).contains(*new);
            let moved = start.iter().zip(&found).filter(is_far).count();
            if moved == 0 && converged && top.is_none() {
                let double = |(&high, &exponent)| Double { high, low: 0.0, exponent };
                return Ok((found.iter().zip(&scale).map(double).collect(), scale, krylov));
            }
            idle += 1;
            if top.is_none() && moved < fewest - fewest / 64 {
                (fewest, idle) = (moved, 0);
            }
            for ((guess, found), &twos) in guess.iter_mut().zip(found).zip(&scale) {
                if found.is_normal() {
                    *guess = Wide::from_parts(found.abs(), twos);
                }
            }
        }
        equations.smooth(source, &mut guess);
    }
    Err(Stop::Stalled(f64::INFINITY))
}

/// Adds a correction without changing the scale. Returns whether it was finite.
fn correct(x: &mut [Double], correction: &[f64]) -> bool {
    for (x, &z) in x.iter_mut().zip(correction) {
        x.add(z);
        let low = std::mem::take(&mut x.low);
        x.add(low);
    }
    largest(correction).is_finite()
}

/// The vector `v`, and `A v` over the diagonal, in the scale of `x`.
struct Witness {
    v: Vec<Double>,
    image: Vec<f64>,
    retreat: Retreat,
}

impl Witness {
    fn new(x: &[Double]) -> Self {
        let v = x.iter().map(|x| Double { exponent: x.exponent, ..Double::default() }).collect();
        Self { v, image: vec![0.0; x.len()], retreat: Retreat::default() }
    }

    fn improve(
        &mut self,
        equations: &Equations<'_>,
        krylov: &Krylov,
        x: &[Double],
        scale: &[i64],
        effort: &Effort<'_>,
    ) -> Result<(), Error> {
        if x.iter().zip(&self.image).all(|(x, &image)| image >= x.high / 8.0) {
            return Ok(());
        }
        let lacking: Vec<f64> =
            x.iter().zip(&self.image).map(|(x, image)| x.high - image).collect();
        let target =
            Target { absolute: 0.0, reduction: 0.05 / largest(&lacking).max(1.0), patience: HUMP };
        let (correction, _) = krylov.improve(&lacking, None, target, &mut self.retreat, effort)?;
        if correct(&mut self.v, &correction) {
            self.image = equations.residual(None, &self.v, scale);
            self.image.iter_mut().for_each(|entry| *entry = -*entry);
        }
        Ok(())
    }

    /// The largest `v / x`, or a guess at it.
    fn jumps(&self, x: &[Double]) -> f64 {
        let ratios =
            self.v.iter().zip(x).filter(|(_, x)| x.high > 0.0).map(|(v, x)| v.high / x.high);
        ratios.reduce(f64::max).filter(|&jumps| jumps >= 0.1).unwrap_or(1e4)
    }

    /// The relative error that this residual proves for `x`, rounded to a [`Wide`].
    fn bound(&self, equations: &Equations<'_>, x: &[Double], residual: &[f64]) -> f64 {
        let (mut epsilon, mut jumps) = (0f64, 0f64);
        for (i, (x, v)) in x.iter().zip(&self.v).enumerate().filter(|(_, (x, _))| x.high != 0.0) {
            let terms = (equations.matrix.pattern.span(i).len() + 3) as f64;
            let (residual, image) = (residual[i].abs(), self.image[i]);
            let rounding = |size: f64| RESIDUAL_ROUNDING * terms * terms * size;
            let share =
                (residual + rounding(x.high + residual)) / (image - rounding(v.high + image));
            if !(x.high > 0.0 && v.high > 0.0 && share > 0.0) {
                return f64::INFINITY;
            }
            (epsilon, jumps) = (epsilon.max(share), jumps.max(v.high / x.high));
        }
        // The margin covers the roundings of this function.
        epsilon * jumps * 1.001 + f64::EPSILON
    }
}
