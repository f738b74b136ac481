//! The equations `dᵢ xᵢ - Σⱼ aᵢⱼ xⱼ = bᵢ` of a component without its anchors, in wide numbers.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::double::{Double, shifted};
use super::system::AnchoredSystem;
use crate::number::Wide;
use crate::solve::StateSet;
use crate::solve::sparse::{Pattern, Sparse};

/// Rows that are worth a task.
const CHUNK: usize = 1 << 13;
/// Keeps a pivot that cancellation has wiped out from ruining the preconditioner.
const SMALLEST_PIVOT: f64 = 1e-10;
/// A system this large is preconditioned in two halves, so that two threads can share the work.
/// Their number is fixed, or results would depend on the threads.
const SPLIT_FROM: usize = 50_000;

/// The side on which the unknown multiplies the generator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// Times spent in states.
    Left,
    /// Rewards to come from states.
    Right,
}

pub(super) struct Equations<'a> {
    /// The `aᵢⱼ`. Those of anchors are there too, and meet unknowns that are held at zero.
    pub matrix: &'a Sparse<Wide>,
    /// Whose equation each unknown enters.
    dependents: &'a Pattern,
    pub anchors: StateSet,
    /// The `dᵢ`, whose rounding would act as a leak.
    pub diagonal: Vec<Double>,
    /// The pivots of an incomplete LU factorization that changes only the diagonal (D-ILU), over
    /// the `dᵢ`.
    pub pivots: Vec<f64>,
}

/// The rows in each part of the preconditioner but the last.
pub(super) fn part_size(size: usize) -> usize {
    if size < SPLIT_FROM { size } else { size.div_ceil(2) }
}

impl<'a> Equations<'a> {
    /// With a `leak`, paths end with about that probability at each jump.
    pub fn new(system: &'a AnchoredSystem, side: Side, leak: f64) -> Self {
        Self::holding(system, &system.anchors, side, leak)
    }

    /// The same, with other states in the place of the system's anchors.
    pub fn holding(system: &'a AnchoredSystem, held: &[usize], side: Side, leak: f64) -> Self {
        let (rates, anchors) = (&system.rates, system.set_of(held));
        let factor = || {
            let states = (0..system.size()).into_par_iter().with_min_len(CHUNK);
            let diagonal: Vec<Double> =
                states.map(|state| total_rate(system, state, leak)).collect();
            let pivots = pivots(rates, &diagonal, &anchors);
            (diagonal, pivots)
        };
        let ((diagonal, pivots), arrivals) = rayon::join(factor, || system.arrivals());
        let (matrix, dependents) = match side {
            Side::Left => (arrivals, &rates.pattern),
            Side::Right => (rates, &arrivals.pattern),
        };
        Self { matrix, dependents, anchors, diagonal, pivots }
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// A first guess from below, positive exactly where the solution is.
    pub fn first_guess(&self, source: &[Wide]) -> Vec<Wide> {
        // One solve with the incomplete factors: forward, then backward.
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
        self.fill_zeros(source, &mut x);
        x
    }

    /// Spreads positive values, breadth first, to every unknown that depends on one.
    fn fill_zeros(&self, source: &[Wide], x: &mut [Wide]) {
        let unknowns = self.size() - self.anchors.len();
        let mut positive: Vec<usize> = (0..self.size()).filter(|&i| !x[i].is_zero()).collect();
        let mut next = 0;
        while positive.len() < unknowns && next < positive.len() {
            for &i in self.dependents.row(positive[next]) {
                if x[i as usize].is_zero() && !self.anchors.contains(i as usize) {
                    self.relax(i as usize, source, x);
                    positive.push(i as usize);
                }
            }
            next += 1;
        }
    }

    /// A Gauss-Seidel sweep each way.
    pub fn smooth(&self, source: &[Wide], x: &mut [Wide]) {
        for i in (0..self.size()).chain((0..self.size()).rev()) {
            if !self.anchors.contains(i) {
                self.relax(i, source, x);
            }
        }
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
        let mut sum = Double::zero_at(d.exponent + scale);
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

/// `dᵢ`: all the rates from a state, and a share `leak` on top.
fn total_rate(system: &AnchoredSystem, state: usize, leak: f64) -> Double {
    let (rates, exit) = (system.rates.row_values(state), system.exits[state]);
    let exponent = rates.iter().copied().fold(exit, Wide::max).to_parts().1;
    let mut sum = Double::zero_at(exponent);
    for rate in rates.iter().chain([&exit]) {
        let (mantissa, twos) = rate.to_parts();
        sum.add(shifted(mantissa, twos - exponent));
    }
    sum.add(sum.high * leak);
    sum.normalized()
}

/// `pᵢ = 1 - Σⱼ Pᵢⱼ Pⱼᵢ / pⱼ` over the earlier states `j` of the same part, for jump probabilities
/// `P`.
fn pivots(rates: &Sparse<Wide>, diagonal: &[Double], anchors: &StateSet) -> Vec<f64> {
    let jump = |from: usize, rate: &Wide| {
        let (mantissa, twos) = rate.to_parts();
        shifted(mantissa, twos - diagonal[from].exponent) / diagonal[from].high
    };
    let mut pivots = vec![1.0; diagonal.len()];
    let each = part_size(diagonal.len());
    pivots.par_chunks_mut(each).enumerate().for_each(|(part, pivots)| {
        let first = part * each;
        for i in first..first + pivots.len() {
            let mut pivot = 1.0;
            for (j, there) in
                rates.row(i).skip_while(|&(j, _)| j < first).take_while(|&(j, _)| j < i)
            {
                if let Some(back) = rates.pattern.find(j, i).filter(|_| !anchors.contains(j)) {
                    pivot -= jump(i, there) * jump(j, &rates.values[back]) / pivots[j - first];
                }
            }
            pivots[i - first] = pivot.max(SMALLEST_PIVOT);
        }
    });
    pivots
}
