//! The equations `dᵢ xᵢ - Σⱼ aᵢⱼ xⱼ = bᵢ` of a block without its anchors, in wide numbers.

use std::borrow::Cow;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::Iteration;
use super::krylov::part_size;
use crate::sparse::Sparse;
use crate::wide::power_of_two;
use crate::{StateSet, Wide};

/// Rows that are worth a task.
pub(super) const CHUNK: usize = 1 << 13;
/// Keeps a pivot that cancellation has wiped out from ruining the preconditioner.
const SMALLEST_PIVOT: f64 = 1e-10;

/// The side on which the unknown multiplies the generator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// Times spent in states.
    Left,
    /// Rewards to come from states.
    Right,
}

/// `(high + low) × 2^exponent`, with twice the digits of `f64`.
#[derive(Clone, Copy, Default)]
pub(super) struct Double {
    pub high: f64,
    pub low: f64,
    pub exponent: i64,
}

/// `value × 2^twos`, for a result that may leave the range only where it does not matter.
#[inline(always)]
pub(super) fn shifted(value: f64, twos: i64) -> f64 {
    value * if twos < -900 { 0.0 } else { power_of_two(twos.min(900)) }
}

impl Double {
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let part = sum - self.high;
        self.low += (self.high - (sum - part)) + (term - part);
        self.high = sum;
    }

    /// Adds `sign × factor × value`, keeping the rounding error of the product.
    #[inline(always)]
    fn add_product(&mut self, factor: f64, twos: i64, value: &Self) {
        let factor = shifted(factor, twos + value.exponent - self.exponent);
        let product = factor * value.high;
        self.add(product);
        self.low += factor.mul_add(value.high, -product) + factor * value.low;
    }

    /// The same number with `high` in ±[1, 2) or zero, and `low` below its last digit.
    #[inline]
    pub fn normalized(self) -> Self {
        let mut sum = Self { low: 0.0, ..self };
        sum.add(self.low);
        let (high, twos) = Wide::from(sum.high).to_parts();
        Self { high, low: shifted(sum.low, -twos), exponent: self.exponent + twos }
    }

    #[inline]
    pub fn to_wide(self) -> Wide {
        Wide::from_parts(self.high + self.low, self.exponent)
    }
}

impl From<Wide> for Double {
    #[inline]
    fn from(value: Wide) -> Self {
        let (high, exponent) = value.to_parts();
        Self { high, low: 0.0, exponent }
    }
}

pub(super) struct Equations<'a> {
    /// The `aᵢⱼ`. Those of anchors are there too, and meet unknowns that are held at zero.
    pub matrix: Cow<'a, Sparse<Wide>>,
    /// Whose equation each unknown enters.
    dependents: Cow<'a, crate::sparse::Pattern>,
    pub anchors: StateSet,
    /// The `dᵢ`, whose rounding would act as a leak.
    pub diagonal: Vec<Double>,
    /// The pivots of an incomplete LU factorization that changes only the diagonal, over the `dᵢ`.
    pub pivots: Vec<f64>,
}

impl<'a> Equations<'a> {
    /// With a `leak`, paths end with about that probability at each jump.
    pub fn new(block: &'a Iteration, side: Side, leak: f64) -> Self {
        let Iteration { rates, exits, .. } = block;
        let mut anchors = StateSet::empty(exits.len());
        block.anchors.iter().for_each(|&anchor| _ = anchors.insert(anchor));
        let total = |state: usize| {
            let terms = || rates.row_values(state).iter().chain([&exits[state]]);
            let exponent = terms().copied().fold(Wide::ZERO, Wide::max).to_parts().1;
            let mut sum = Double { exponent, ..Double::default() };
            terms()
                .map(|term| term.to_parts())
                .for_each(|(m, e)| sum.add(shifted(m, e - exponent)));
            sum.add(sum.high * leak);
            sum.normalized()
        };
        let factors = || {
            let diagonal: Vec<Double> = (0..exits.len()).map(total).collect();
            let pivots = pivots(rates, &diagonal, &anchors);
            (diagonal, pivots)
        };
        let orient = || match side {
            Side::Left => {
                (Cow::Owned(rates.transposed(&Wide::ZERO)), Cow::Borrowed(&rates.pattern))
            }
            Side::Right => (Cow::Borrowed(rates), Cow::Owned(rates.pattern.transposed())),
        };
        let ((diagonal, pivots), (matrix, dependents)) = rayon::join(factors, orient);
        Self { matrix, dependents, anchors, diagonal, pivots }
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// A first guess from below, positive exactly where the solution is.
    pub fn seed(&self, source: &[Wide]) -> Vec<Wide> {
        let size = self.size();
        let pivot = |i: usize| self.diagonal[i].to_wide() * self.pivots[i];
        let mut x = vec![Wide::ZERO; size];
        for i in (0..size).filter(|&i| !self.anchors.contains(i)) {
            let earlier = self.matrix.row(i).take_while(|&(j, _)| j < i);
            x[i] = earlier.fold(source[i], |sum, (j, a)| sum + a * x[j]) / pivot(i);
        }
        for i in (0..size).rev().filter(|&i| !self.anchors.contains(i)) {
            let later = self.matrix.row(i).skip_while(|&(j, _)| j < i);
            x[i] = later.map(|(j, a)| a * x[j]).sum::<Wide>() / pivot(i) + x[i];
        }
        let mut queue: Vec<usize> = (0..size).filter(|&i| !x[i].is_zero()).collect();
        let mut head = 0;
        while queue.len() + self.anchors.len() < size && head < queue.len() {
            let level = head..queue.len();
            head = level.end;
            for index in level {
                for &i in self.dependents.row(queue[index]) {
                    if x[i as usize].is_zero() && !self.anchors.contains(i as usize) {
                        self.relax(i as usize, source, &mut x);
                        queue.push(i as usize);
                    }
                }
            }
        }
        x
    }

    /// A Gauss-Seidel sweep each way.
    pub fn smooth(&self, source: &[Wide], x: &mut [Wide]) {
        let there_and_back = (0..self.size()).chain((0..self.size()).rev());
        there_and_back
            .filter(|&i| !self.anchors.contains(i))
            .for_each(|i| self.relax(i, source, x));
    }

    #[inline]
    fn relax(&self, i: usize, source: &[Wide], x: &mut [Wide]) {
        x[i] = self.matrix.row_times(i, x, source[i]) / self.diagonal[i].to_wide();
    }

    /// `(b - A x)ᵢ / (dᵢ 2^scaleᵢ)` in doubled precision, or zero where `x` is.
    pub fn residual(&self, source: Option<&[Wide]>, x: &[Double], scale: &[i64]) -> Vec<f64> {
        let level = Level::new();
        let mut residual = vec![0.0; self.size()];
        residual.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, residual)| {
            // Only inside the dispatch is a fused multiply-add one instruction.
            dispatch!(level, _simd => {
                for (i, residual) in (chunk * CHUNK..).zip(residual.iter_mut()) {
                    let source = source.map_or(Wide::ZERO, |source| source[i]);
                    *residual = self.row_residual(i, source, x, scale[i]);
                }
            });
        });
        residual
    }

    #[inline(always)]
    fn row_residual(&self, i: usize, source: Wide, x: &[Double], scale: i64) -> f64 {
        if x[i].high == 0.0 {
            return 0.0;
        }
        let (d, (b, twos)) = (self.diagonal[i], source.to_parts());
        let mut sum = Double { exponent: d.exponent + scale, ..Double::default() };
        sum.add(shifted(b, twos - sum.exponent));
        sum.add_product(-d.high, d.exponent, &x[i]);
        sum.add_product(-d.low, d.exponent, &x[i]);
        for (j, a) in self.matrix.row(i) {
            let (mantissa, twos) = a.to_parts();
            sum.add_product(mantissa, twos, &x[j]);
        }
        (sum.high + sum.low) / d.high
    }
}

fn pivots(rates: &Sparse<Wide>, diagonal: &[Double], anchors: &StateSet) -> Vec<f64> {
    let jump = |from: usize, rate: &Wide| {
        let (mantissa, twos) = rate.to_parts();
        shifted(mantissa, twos - diagonal[from].exponent) / diagonal[from].high
    };
    let mut pivots = vec![1.0; diagonal.len()];
    let each = part_size(diagonal.len());
    for i in 0..diagonal.len() {
        let first = i / each * each;
        for (j, there) in rates.row(i).skip_while(|&(j, _)| j < first).take_while(|&(j, _)| j < i) {
            if let Some(back) = rates.pattern.find(j, i).filter(|_| !anchors.contains(j)) {
                pivots[i] -= jump(i, there) * jump(j, &rates.values[back]) / pivots[j];
            }
        }
        pivots[i] = pivots[i].max(SMALLEST_PIVOT);
    }
    pivots
}
