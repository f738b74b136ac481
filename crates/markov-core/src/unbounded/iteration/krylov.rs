//! BiCGStab (van der Vorst 1992) in plain `f64`, on equations scaled by powers of two.
//!
//! With each row divided by its pivot, `A = D - L - U` and the preconditioner is
//! `(I - L)(I - U)`. Eisenstat's form of the preconditioned product then costs no more than a
//! product with `A` alone.
//!
//! BiCGStab can diverge where the flow has a strong drift. Its work is then dropped for some steps
//! of the plain preconditioned iteration, which is slower but always converges on these matrices.

use super::certified::Effort;
use super::equations::{Equations, shifted};
use crate::Error;
use crate::sparse::Sparse;

/// Iterations without a new best residual before a run is given up, at the least.
const PATIENCE: usize = 100;
/// A correction this large calls for a new scale.
const RUNAWAY: f64 = 1e100;

/// When the residual is small enough.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// Once no entry is above this,
    pub absolute: f64,
    /// or above this share of the largest at the start.
    pub reduction: f64,
}

/// The plain steps to take after BiCGStab fails. They double each time.
#[derive(Clone, Copy)]
pub(super) struct Retreat(usize);

impl Default for Retreat {
    fn default() -> Self {
        Self(64)
    }
}

pub(super) struct Krylov {
    lower: Sparse<f64>,
    /// Its rows and their entries are stored backwards, in the order of use.
    upper: Sparse<f64>,
    diagonal: Vec<f64>,
    /// The largest entry of `L` or `U`.
    pub largest: f64,
}

impl Krylov {
    /// Scales unknown `i` by `2^scale[i]`, and leaves out those that are not `active`.
    pub fn new(
        equations: &Equations<'_>,
        scale: &[i64],
        active: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let Equations { matrix, diagonal, pivots, .. } = equations;
        let size = equations.size();
        let triangle = |is_upper: bool| {
            let mut triangle = Sparse::with_capacity(size, matrix.values.len());
            for step in 0..size {
                let i = if is_upper { size - 1 - step } else { step };
                let (d, span) = (diagonal[i], matrix.pattern.span(i));
                let factor = (d.high * pivots[i]).recip();
                for k in 0..if active(i) { span.len() } else { 0 } {
                    let index = if is_upper { span.end - 1 - k } else { span.start + k };
                    let j = matrix.pattern.columns[index] as usize;
                    if (j > i) != is_upper {
                        break;
                    }
                    if active(j) {
                        let (mantissa, twos) = matrix.values[index].to_parts();
                        let twos = twos + scale[j] - scale[i] - d.exponent;
                        triangle.push(j, shifted(mantissa * factor, twos));
                    }
                }
                triangle.end_row();
            }
            triangle
        };
        let (lower, upper) = rayon::join(|| triangle(false), || triangle(true));
        let largest = largest(&lower.values).max(largest(&upper.values));
        Self { lower, upper, diagonal: pivots.iter().map(|pivot| pivot.recip()).collect(), largest }
    }

    /// Improves `start`, or zero, towards `A x = source`, whose rows are divided by the `dᵢ`.
    ///
    /// Returns the new `x`, and whether it met the target.
    pub fn improve(
        &self,
        source: &[f64],
        start: Option<&[f64]>,
        target: Target,
        retreat: &mut Retreat,
        effort: &Effort<'_>,
    ) -> Result<(Vec<f64>, bool), Error> {
        let size = source.len();
        let [mut y, mut goal, mut image] = [(); 3].map(|()| vec![0.0; size]);
        let mut scratch = [(); 2].map(|()| vec![0.0; size]);
        for i in 0..size {
            goal[i] = row_times(&self.lower, i, &goal, source[i] * self.diagonal[i]);
        }
        if let Some(x) = start {
            for (step, i) in (0..size).rev().enumerate() {
                y[i] = x[i] - row_times(&self.upper, step, x, 0.0);
            }
            self.apply(&y, &mut image, &mut scratch);
        }
        let residual: Vec<f64> =
            goal.iter().zip(&image).map(|(goal, image)| goal - image).collect();
        let before = largest(&residual);
        let enough = target.absolute.max(before * target.reduction);
        let (step, mut after) = self.bicgstab(residual, enough, &mut scratch, effort)?;
        if after <= enough.max(before / 2.0) {
            y.iter_mut().zip(step).for_each(|(y, step)| *y += step);
        } else {
            for _ in 0..retreat.0 {
                self.apply(&y, &mut image, &mut scratch);
                image.iter_mut().zip(&goal).for_each(|(image, goal)| *image = goal - *image);
                y.iter_mut().zip(&image).for_each(|(y, residual)| *y += residual);
                after = largest(&image);
                if !(after > enough && after < RUNAWAY && effort.spend(1)?) {
                    break;
                }
            }
            retreat.0 = retreat.0.saturating_mul(2);
        }
        self.solve_upper(&y, &mut image);
        Ok((image, after <= enough))
    }

    /// A step that would shrink the preconditioned residual `r`, and the largest entry left.
    fn bicgstab(
        &self,
        mut r: Vec<f64>,
        enough: f64,
        scratch: &mut [Vec<f64>; 2],
        effort: &Effort<'_>,
    ) -> Result<(Vec<f64>, f64), Error> {
        let size = r.len();
        let [mut y, mut v, mut t] = [(); 3].map(|()| vec![0.0; size]);
        // Any fixed vector would do as the shadow. One without a pattern avoids exact breakdowns.
        let shadow = |i: usize| 1.0 + f64::from((i as u32).wrapping_mul(0x9e37_79b9) >> 24) / 256.0;
        let mut p = r.clone();
        let mut rho = sums(size, |i| [shadow(i) * r[i]])[0];
        let mut norm = largest(&r);
        let (mut best, mut best_at, mut iteration) = (f64::INFINITY, 0, 0);
        while norm > enough
            && norm < RUNAWAY
            && iteration < PATIENCE + 2 * best_at
            && effort.spend(2)?
        {
            iteration += 1;
            self.apply(&p, &mut v, scratch);
            let alpha = rho / sums(size, |i| [shadow(i) * v[i]])[0];
            if !alpha.is_finite() {
                break;
            }
            r.iter_mut().zip(&v).for_each(|(r, v)| *r -= alpha * v);
            self.apply(&r, &mut t, scratch);
            let [tr, tt, rr] = sums(size, |i| [t[i] * r[i], t[i] * t[i], r[i] * r[i]]);
            // A tiny ω would cost the next step its digits (Sleijpen and van der Vorst 1995).
            let omega = (tr / tt).abs().max(0.7 * (rr / tt).sqrt()).copysign(tr);
            let omega = if omega.is_finite() { omega } else { 0.0 };
            for i in 0..size {
                y[i] += alpha * p[i] + omega * r[i];
                r[i] -= omega * t[i];
            }
            let next = sums(size, |i| [shadow(i) * r[i]])[0];
            let beta = next / rho * (alpha / omega);
            (rho, norm) = (next, largest(&r));
            if norm < best / 2.0 {
                (best, best_at) = (norm, iteration);
            }
            if !beta.is_finite() {
                break;
            }
            for i in 0..size {
                p[i] = r[i] + beta * (p[i] - omega * v[i]);
            }
        }
        Ok((y, norm))
    }

    /// `result = (I - L)⁻¹ A (I - U)⁻¹ vector`.
    fn apply(&self, vector: &[f64], result: &mut [f64], [a, b]: &mut [Vec<f64>; 2]) {
        self.solve_upper(vector, a);
        for i in 0..vector.len() {
            b[i] = row_times(&self.lower, i, b, vector[i] + (self.diagonal[i] - 2.0) * a[i]);
            result[i] = a[i] + b[i];
        }
    }

    fn solve_upper(&self, vector: &[f64], result: &mut [f64]) {
        for (step, i) in (0..vector.len()).rev().enumerate() {
            result[i] = row_times(&self.upper, step, result, vector[i]);
        }
    }
}

#[inline(always)]
fn row_times(matrix: &Sparse<f64>, row: usize, vector: &[f64], start: f64) -> f64 {
    matrix.row(row).fold(start, |sum, (column, value)| sum + value * vector[column])
}

/// Several sums over `0..size`, each in four strands so that the additions overlap.
#[inline(always)]
fn sums<const N: usize>(size: usize, terms: impl Fn(usize) -> [f64; N]) -> [f64; N] {
    let mut strands = [[0.0; 4]; N];
    let mut add = |i: usize, strand: usize| {
        strands.iter_mut().zip(terms(i)).for_each(|(sums, term)| sums[strand] += term);
    };
    (0..size / 4).for_each(|quad| (0..4).for_each(|strand| add(4 * quad + strand, strand)));
    (size / 4 * 4..size).for_each(|i| add(i, 0));
    strands.map(|sums| sums.iter().sum())
}

/// The largest magnitude, or NaN if there is one. The bits of magnitudes sort as they do.
pub(super) fn largest(values: &[f64]) -> f64 {
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}
