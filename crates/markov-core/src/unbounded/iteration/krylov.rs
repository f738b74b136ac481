//! BiCGStab (van der Vorst 1992) in plain `f64`, on equations scaled by powers of two.
//!
//! With each row divided by its pivot, `A = D - L - U` and the preconditioner is
//! `(I - L)(I - U)`. Eisenstat's form of the preconditioned product then costs no more than a
//! product with `A` alone.
//!
//! BiCGStab can diverge where the flow has a strong drift. Its work is then dropped for some steps
//! of the plain preconditioned iteration, which is slower but always converges on these matrices.

use std::ops::Range;

use rayon::prelude::*;

use super::certified::Effort;
use super::equations::{Equations, shifted};
use crate::Error;
use crate::sparse::Sparse;

/// A system this large is preconditioned in two halves, so that two threads can share the work.
/// Their number is fixed, or results would depend on the threads.
const SPLIT_FROM: usize = 50_000;
/// A correction this large calls for a new scale.
const RUNAWAY: f64 = 1e100;

/// When the residual is small enough.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// Once no entry is above this,
    pub absolute: f64,
    /// or above this share of the largest at the start.
    pub reduction: f64,
    /// Iterations without a new best residual before BiCGStab is given up, at the least.
    pub patience: usize,
}

/// The plain steps to take after BiCGStab fails. They double each time.
#[derive(Clone, Copy)]
pub(super) struct Retreat(usize);

impl Retreat {
    pub fn steps(self) -> usize {
        self.0
    }
}

impl Default for Retreat {
    fn default() -> Self {
        Self(64)
    }
}

/// Consecutive rows. The preconditioner leaves out what joins them to the others.
struct Part {
    first: usize,
    /// Their columns count from `first`.
    lower: Sparse<f64>,
    /// Its rows and their entries are stored backwards, in the order of use.
    upper: Sparse<f64>,
    /// The row from `first`, the column and the value of each entry that is left out.
    outside: Vec<(u32, u32, f64)>,
    diagonal: Vec<f64>,
}

pub(super) struct Krylov {
    parts: Vec<Part>,
    /// The largest entry off the diagonal.
    pub largest: f64,
}

/// The rows in each part but the last.
pub(super) fn part_size(size: usize) -> usize {
    if size < SPLIT_FROM { size } else { size.div_ceil(2) }
}

impl Part {
    fn new(
        equations: &Equations<'_>,
        rows: Range<usize>,
        scale: &[i64],
        active: impl Fn(usize) -> bool,
    ) -> Self {
        let Equations { matrix, diagonal, pivots, .. } = equations;
        let first = rows.start;
        let room = (matrix.pattern.starts[rows.end] - matrix.pattern.starts[first]) as usize;
        let [mut lower, mut upper] = [(); 2].map(|()| Sparse::with_capacity(rows.len(), room));
        let mut outside = Vec::new();
        for i in rows.clone() {
            let (d, count) = (diagonal[i], if active(i) { usize::MAX } else { 0 });
            let factor = (d.high * pivots[i]).recip();
            for (j, rate) in matrix.row(i).take(count).filter(|&(j, _)| active(j)) {
                let (mantissa, twos) = rate.to_parts();
                let value = shifted(mantissa * factor, twos + scale[j] - scale[i] - d.exponent);
                match j {
                    _ if !rows.contains(&j) => outside.push(((i - first) as u32, j as u32, value)),
                    _ if j < i => lower.push(j - first, value),
                    _ => upper.push(j - first, value),
                }
            }
            lower.end_row();
            upper.end_row();
        }
        upper.reverse();
        Self {
            first,
            lower,
            upper,
            outside,
            diagonal: pivots[rows].iter().map(|pivot| pivot.recip()).collect(),
        }
    }

    /// `result = (I - L)⁻¹ result`.
    fn solve_lower(&self, result: &mut [f64]) {
        for i in 0..result.len() {
            result[i] = row_times(&self.lower, i, result, result[i]);
        }
    }

    /// `result = (I - U)⁻¹ vector`.
    fn solve_upper(&self, vector: &[f64], result: &mut [f64]) {
        for (step, i) in (0..result.len()).rev().enumerate() {
            result[i] = row_times(&self.upper, step, result, vector[i]);
        }
    }

    fn rows(&self) -> Range<usize> {
        self.first..self.first + self.diagonal.len()
    }
}

impl Krylov {
    /// Scales unknown `i` by `2^scale[i]`, and leaves out those that are not `active`.
    pub fn new(
        equations: &Equations<'_>,
        scale: &[i64],
        active: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let (size, each) = (equations.size(), part_size(equations.size()));
        let part =
            |first: usize| Part::new(equations, first..size.min(first + each), scale, &active);
        let parts: Vec<Part> = (0..size).into_par_iter().step_by(each).map(part).collect();
        let largest_in = |part: &Part| {
            let inside = largest(&part.lower.values).max(largest(&part.upper.values));
            part.outside.iter().map(|entry| entry.2).fold(inside, f64::max)
        };
        Self { largest: parts.par_iter().map(largest_in).reduce(|| 0.0, f64::max), parts }
    }

    /// Runs `work` on each part's share of the `outputs`, and returns its results in order.
    fn by_parts<const N: usize, R: Send>(
        &self,
        outputs: [&mut [f64]; N],
        work: impl Fn(&Part, [&mut [f64]; N]) -> R + Sync,
    ) -> Vec<R> {
        let [first, second] = &self.parts[..] else { return vec![work(&self.parts[0], outputs)] };
        let mut halves = outputs.map(|output| output.split_at_mut(second.first));
        let lower = halves.each_mut().map(|half| std::mem::take(&mut half.0));
        <[R; 2]>::from(rayon::join(
            || work(first, lower),
            || work(second, halves.map(|half| half.1)),
        ))
        .into()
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
        let [mut y, mut goal, mut image, mut scratch] = [(); 4].map(|()| vec![0.0; source.len()]);
        self.by_parts([&mut goal, &mut y], |part, [goal, y]| {
            goal.iter_mut()
                .zip(&source[part.rows()])
                .zip(&part.diagonal)
                .for_each(|((goal, b), d)| *goal = b * d);
            part.solve_lower(goal);
            if let Some(x) = start.map(|x| &x[part.rows()]) {
                (0..x.len())
                    .rev()
                    .enumerate()
                    .for_each(|(step, i)| y[i] = x[i] - row_times(&part.upper, step, x, 0.0));
            }
        });
        if start.is_some() {
            self.apply(&y, &mut image, &mut scratch, |_, _| [0.0]);
        }
        let residual: Vec<f64> =
            goal.iter().zip(&image).map(|(goal, image)| goal - image).collect();
        let before = largest(&residual);
        let enough = target.absolute.max(before * target.reduction);
        let (step, mut after) =
            self.bicgstab(residual, enough, target.patience, &mut scratch, effort)?;
        if after <= enough.max(before / 2.0) {
            y.iter_mut().zip(step).for_each(|(y, step)| *y += step);
        } else {
            for _ in 0..retreat.0 {
                self.apply(&y, &mut image, &mut scratch, |_, _| [0.0]);
                after = largest(&self.by_parts([&mut y, &mut image], |part, [y, image]| {
                    image
                        .iter_mut()
                        .zip(&goal[part.rows()])
                        .for_each(|(image, goal)| *image = goal - *image);
                    y.iter_mut().zip(&*image).for_each(|(y, residual)| *y += residual);
                    largest(image)
                }));
                if !(after > enough && after < RUNAWAY && effort.spend(1)?) {
                    break;
                }
            }
            retreat.0 = retreat.0.saturating_mul(2);
        }
        self.by_parts([&mut image], |part, [x]| part.solve_upper(&y[part.rows()], x));
        Ok((image, after <= enough))
    }

    /// A step that would shrink the preconditioned residual `r`, and the largest entry left.
    fn bicgstab(
        &self,
        mut r: Vec<f64>,
        enough: f64,
        patience: usize,
        scratch: &mut [f64],
        effort: &Effort<'_>,
    ) -> Result<(Vec<f64>, f64), Error> {
        let [mut y, mut v, mut t] = [(); 3].map(|()| vec![0.0; r.len()]);
        // Any fixed vector would do as the shadow. One without a pattern avoids exact breakdowns.
        let shadow = |i: usize| 1.0 + f64::from((i as u32).wrapping_mul(0x9e37_79b9) >> 24) / 256.0;
        let mut p = r.clone();
        let [mut rho] = sums(r.len(), |i| [shadow(i) * r[i]]);
        let mut norm = largest(&r);
        let (mut best, mut best_at, mut iteration) = (f64::INFINITY, 0, 0);
        while norm > enough
            && norm < RUNAWAY
            && iteration < patience + 2 * best_at
            && effort.spend(2)?
        {
            iteration += 1;
            let alpha = rho / self.apply(&p, &mut v, scratch, |i, v| [shadow(i) * v])[0];
            if !alpha.is_finite() {
                break;
            }
            self.by_parts([&mut r], |part, [r]| {
                r.iter_mut().zip(&v[part.rows()]).for_each(|(r, v)| *r -= alpha * v)
            });
            let terms =
                |i: usize, t: f64| [t * r[i], t * t, r[i] * r[i], shadow(i) * r[i], shadow(i) * t];
            let [tr, tt, rr, shadow_r, shadow_t] = self.apply(&r, &mut t, scratch, terms);
            // A tiny ω would cost the next step its digits (Sleijpen and van der Vorst 1995).
            let omega = (tr / tt).abs().max(0.7 * (rr / tt).sqrt()).copysign(tr);
            let omega = if omega.is_finite() { omega } else { 0.0 };
            let next = shadow_r - omega * shadow_t;
            let beta = next / std::mem::replace(&mut rho, next) * (alpha / omega);
            norm = largest(&self.by_parts([&mut y, &mut r, &mut p], |part, [y, r, p]| {
                let (v, t) = (&v[part.rows()], &t[part.rows()]);
                for ((((y, r), p), v), t) in y.iter_mut().zip(&mut *r).zip(p).zip(v).zip(t) {
                    *y += alpha * *p + omega * *r;
                    *r -= omega * t;
                    *p = *r + beta * (*p - omega * v);
                }
                largest(r)
            }));
            if norm < best / 2.0 {
                (best, best_at) = (norm, iteration);
            }
            if !beta.is_finite() {
                break;
            }
        }
        Ok((y, norm))
    }

    /// `result = (I - L)⁻¹ A (I - U)⁻¹ vector`. Returns the sums of some `terms` of its entries.
    fn apply<const N: usize>(
        &self,
        vector: &[f64],
        result: &mut [f64],
        scratch: &mut [f64],
        terms: impl Fn(usize, f64) -> [f64; N] + Sync,
    ) -> [f64; N] {
        self.by_parts([&mut *scratch], |part, [a]| part.solve_upper(&vector[part.rows()], a));
        let totals = self.by_parts([result], |part, [result]| {
            let (vector, a) = (&vector[part.rows()], &scratch[part.rows()]);
            for (((result, v), a), d) in result.iter_mut().zip(vector).zip(a).zip(&part.diagonal) {
                *result = v + (d - 2.0) * a;
            }
            part.outside
                .iter()
                .for_each(|&(i, j, value)| result[i as usize] -= value * scratch[j as usize]);
            part.solve_lower(result);
            result.iter_mut().zip(a).for_each(|(result, a)| *result += a);
            sums(result.len(), |i| terms(part.first + i, result[i]))
        });
        std::array::from_fn(|k| totals.iter().map(|total| total[k]).sum())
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
