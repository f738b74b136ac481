//! How many majority gates see two or more ones, when wires are dealt out by permutations.
//!
//! If one bundle with `z` ones feeds all three inputs, the chance that `k` gates see a majority is
//! a sum over `d`, the number of gates whose first two inputs are 1 and 0. As many have 0 and 1,
//! and the third input decides in those `2d` gates alone. Up to a factor that depends only on `z`,
//! a term is
//!
//! ```text
//!                                (2d)! (N - 2d)! / d!²
//! -------------------------------------------------------------------------------------
//! (d + z - k)! (d - z + k)! (z - d)! (N - z - d)! (2z - k - d)! (N - 2z + k - d)!
//! ```

use std::collections::BTreeMap;
use std::ops::Range;

use markov_core::{Arithmetic, Scalar};

use super::table::{Table, Workspace};
use super::{Counts, support};
use crate::Error;

/// Terms below the largest by this much in the logarithm are less than a rounding together.
const NEGLIGIBLE: f64 = 60.0;
/// The window of a row is widened by this many terms at a time.
const WIDEN: usize = 16;
/// The sum over three bundles looks for a cancellation after each so many outcomes of two.
const POLL_PAIRS: usize = 256;

/// The terms for one `z` and one `k`. Their logarithm is concave in `d`, so they have one peak.
struct Row {
    z: usize,
    /// `|z - k|`. The factorials of `d + gap` and of `d - gap` divide a term.
    gap: usize,
    /// The factorial of each of these less `d` divides it too.
    tops: [usize; 4],
    /// The `d` for which no factorial has a negative argument.
    terms: Range<usize>,
}

impl Row {
    /// `None` if there is no term.
    fn new(wires: usize, z: usize, k: usize) -> Option<Self> {
        let other = (2 * z).checked_sub(k)?;
        let (gap, tops) = (z.abs_diff(k), [z, wires - z, other, wires.checked_sub(other)?]);
        let terms = gap..tops.into_iter().min()? + 1;
        (!terms.is_empty()).then_some(Self { z, gap, tops, terms })
    }
}

/// The factors of the terms, and their logarithms, which tell cheaply which terms matter.
struct Terms<'a, T> {
    counts: &'a Counts<'a, T>,
    /// The factor of each `z`, and the range in which it is not zero.
    weights: Vec<T>,
    possible: Range<usize>,
    /// The numerator for each `d`.
    numerators: Table<T>,
    ln_weights: Vec<f64>,
    ln_numerators: Vec<f64>,
    /// `-ln n!`
    ln_inverse: Vec<f64>,
}

fn logarithms<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_wide().ln()).collect()
}

impl<'a, T: Scalar> Terms<'a, T> {
    fn new(counts: &'a Counts<'a, T>, law: &[T]) -> Self {
        let Counts { wires, factorials, inverse, .. } = counts;
        let weights = counts.per_arrangement(law, 3).values;
        let numerators: Table<T> = (0..=wires / 2)
            .map(|d| {
                let ways = factorials[2 * d].clone().times(&factorials[wires - 2 * d]);
                ways.times(&inverse.values[d]).times(&inverse.values[d])
            })
            .collect();
        Self {
            counts,
            possible: support(law),
            ln_weights: logarithms(&weights),
            ln_numerators: logarithms(&numerators.values),
            ln_inverse: logarithms(&inverse.values),
            weights,
            numerators,
        }
    }

    /// In proportion, the probability that `k` gates see a majority.
    fn entry(&self, workspace: &mut Workspace, k: usize) -> T {
        // The largest term of all is known only after a pass over the peaks of the rows.
        let (mut peak, mut highest, mut rows) = (0, f64::NEG_INFINITY, Vec::new());
        for z in self.possible.clone().filter(|&z| !self.weights[z].is_zero()) {
            let Some(row) = Row::new(self.counts.wires, z, k) else { continue };
            // The peak moves little from one row to the next.
            let (own_peak, height) = self.climb(&row, peak);
            peak = own_peak;
            highest = highest.max(self.ln_weights[z] + height);
            if !T::is_wide() || self.ln_weights[z] + height > highest - NEGLIGIBLE {
                rows.push((row, peak));
            }
        }
        let mut sum = self.counts.zero.clone();
        for (row, peak) in rows {
            if let Some(window) = self.window(&row, peak, highest - NEGLIGIBLE) {
                sum.add_product(&self.sum(workspace, &row, window), &self.weights[row.z]);
            }
        }
        sum
    }

    #[inline(always)]
    fn ln_term(&self, Row { gap, tops, .. }: &Row, d: usize) -> f64 {
        let falling: f64 = tops.iter().map(|top| self.ln_inverse[top - d]).sum();
        self.ln_numerators[d] + self.ln_inverse[d + gap] + self.ln_inverse[d - gap] + falling
    }

    /// The `d` of the largest term of a row, and its logarithm, by walking uphill from `start`.
    #[inline]
    fn climb(&self, row: &Row, start: usize) -> (usize, f64) {
        let mut peak = start.clamp(row.terms.start, row.terms.end - 1);
        let mut height = self.ln_term(row, peak);
        for step in [1, -1] {
            while let Some(next) = peak.checked_add_signed(step)
                && row.terms.contains(&next)
                && let higher = self.ln_term(row, next)
                && higher > height
            {
                (peak, height) = (next, higher);
            }
        }
        (peak, height)
    }

    /// A range of `d` that holds every weighted term whose logarithm is above `floor`, if there is
    /// one. Scalars other than `Wide` have more digits, and keep all terms.
    #[inline]
    fn window(&self, row: &Row, peak: usize, floor: f64) -> Option<Range<usize>> {
        let matters = |d| !T::is_wide() || self.ln_weights[row.z] + self.ln_term(row, d) > floor;
        if !matters(peak) {
            return None;
        }
        let (mut first, mut last) = (peak, peak);
        while first > row.terms.start && matters(first) {
            first = first.saturating_sub(WIDEN).max(row.terms.start);
        }
        while last + 1 < row.terms.end && matters(last) {
            last = (last + WIDEN).min(row.terms.end - 1);
        }
        Some(first..last + 1)
    }

    #[inline]
    fn sum(&self, workspace: &mut Workspace, row: &Row, window: Range<usize>) -> T {
        let Counts { wires, inverse, inverse_falling, zero, .. } = self.counts;
        let first = window.start;
        let falling = row.tops.map(|top| (inverse_falling, wires - top + first));
        let factors = [
            (&self.numerators, first),
            (inverse, first + row.gap),
            (inverse, first - row.gap),
            falling[0],
            falling[1],
            falling[2],
            falling[3],
        ];
        workspace.dot(factors, window.len(), zero)
    }
}

impl<T: Scalar> Counts<'_, T> {
    /// For three inputs that all come from one bundle.
    ///
    /// It is a double sum, but for [`Wide`](markov_core::Wide) only the terms near its peak count.
    pub fn majority_of_one(&self, law: &[T]) -> Result<Vec<T>, Error> {
        let terms = Terms::new(self, law);
        self.tabulate(0..self.wires + 1, &|workspace, k| terms.entry(workspace, k))
    }

    /// For inputs from three independent bundles, given by their possible counts.
    pub fn majority_of_three(&self, [xs, ys, ws]: [&[(usize, T)]; 3]) -> Result<Vec<T>, Error> {
        // By the gates whose first two inputs are both ones, and those where they differ.
        let mut pairs = BTreeMap::new();
        for ((x, p), (y, q)) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
            for (both, chance) in self.hypergeometric(*x, *y, p.clone().times(q)) {
                *pairs.entry((both, x + y - 2 * both)).or_insert_with(|| self.zero.clone()) +=
                    &chance;
            }
        }
        // Where they differ, a one of the third input tips the gate.
        let mut law = self.law([]);
        for (index, ((both, differing), p)) in pairs.into_iter().enumerate() {
            for (w, q) in ws {
                for (tipped, chance) in self.hypergeometric(differing, *w, p.clone().times(q)) {
                    law[both + tipped] += &chance;
                }
            }
            if (index + 1) % POLL_PAIRS == 0 {
                self.tracker.poll()?;
            }
        }
        self.normalized(law)
    }

    /// The overlaps of two random sets of wires, with their probabilities in proportion to
    /// `weight`.
    fn hypergeometric(&self, x: usize, y: usize, weight: T) -> impl Iterator<Item = (usize, T)> {
        let wires = self.wires;
        let scale = [x, wires - x, y, wires - y]
            .iter()
            .fold(weight, |scale, &n| scale.times(&self.factorials[n]));
        ((x + y).saturating_sub(wires)..=x.min(y)).map(move |both| {
            let cells = [both, x - both, y - both, wires + both - x - y];
            (
                both,
                cells
                    .iter()
                    .fold(scale.clone(), |chance, &n| chance.times(&self.inverse.values[n])),
            )
        })
    }
}
